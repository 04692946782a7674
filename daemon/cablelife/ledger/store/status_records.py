"""Each circuit's latest status record. A changed one gets a new id, so an id serves as a cursor."""

from collections.abc import Iterator
from typing import NamedTuple

from cablelife.counter.status import BareStatus, Status
from cablelife.estimate.figures import NO_ESTIMATE
from cablelife.ledger.store import outbox
from cablelife.ledger.store.circuits import update_circuit
from cablelife.ledger.store.database import Ledger
from cablelife.ledger.store.encoding import parse_json, quick_json
from cablelife.times import FOREVER


class StatusChange(NamedTuple):
    cursor: int
    circuit: int
    status: BareStatus


def save(ledger: Ledger, circuit: int, status: BareStatus, time_us: int) -> None:
    same_time = time_us == ledger.value("SELECT counted_us FROM circuit WHERE id = ?", circuit)
    if same_time and (old := bare(ledger, circuit)) and outbox.lacks_a_field(status, old):
        outbox.notify(ledger, circuit, outbox.STATUS, time_us, time_us, erase=True)
    insert = "INSERT OR REPLACE INTO status (circuit, record) VALUES (?, ?)"
    ledger.execute(insert, (circuit, quick_json(status).decode()))
    update_circuit(ledger, circuit, counted_us=time_us)
    outbox.notify(ledger, circuit, outbox.STATUS, 0, FOREVER)


def forget(ledger: Ledger, circuit: int) -> None:
    ledger.execute("DELETE FROM status WHERE circuit = ?", (circuit,))


def bare(ledger: Ledger, circuit: int) -> BareStatus | None:
    """The stored record, without what `completed` adds."""
    record = ledger.value("SELECT record FROM status WHERE circuit = ?", circuit)
    return None if record is None else _decoded(record)


def stored(ledger: Ledger, circuit: int) -> Status | None:
    """The whole record, as users get it."""
    status = bare(ledger, circuit)
    return None if status is None else completed(ledger, circuit, status)


def counted_circuits(ledger: Ledger) -> dict[str, int]:
    """The key of each circuit that has a record, by its id."""
    return dict(ledger.execute("SELECT name, circuit FROM status, circuit c ON c.id = circuit"))


def changed_since(ledger: Ledger, cursor: int, most: int = -1) -> Iterator[StatusChange]:
    """The bare records that were stored after `cursor`."""
    query = "SELECT id, circuit, record FROM status WHERE id > ? LIMIT ?"
    for position, circuit, record in ledger.execute(query, (cursor, most)).fetchall():
        yield StatusChange(position, circuit, _decoded(record))


def touch(ledger: Ledger, circuit: int) -> None:
    """Has the outputs send the record again, after a change in what `completed` adds."""
    ledger.execute(
        "INSERT OR REPLACE INTO status (circuit, record) "
        "SELECT circuit, record FROM status WHERE circuit = ?",
        (circuit,),
    )
    outbox.notify(ledger, circuit, outbox.STATUS, 0, FOREVER)


def completed(ledger: Ledger, circuit: int, status: BareStatus) -> Status:
    """Adds the fields that change without any counting: rejections, tallies and alarms."""
    tallies = ledger.execute(
        "SELECT rejected, name, count FROM tally WHERE circuit = ?", (status["circuit"],)
    ).fetchall()
    reasons = {name: count for rejected, name, count in tallies if rejected}
    alarms = ledger.execute("SELECT name FROM alarm WHERE circuit = ? AND active", (circuit,))
    return {
        **status,
        "rejected": sum(reasons.values()),
        "rejected_by_reason": reasons,
        "tallies": {name: count for rejected, name, count in tallies if not rejected},
        "alarms": [name for (name,) in alarms],
    }


def _decoded(record: str) -> BareStatus:
    status: BareStatus = parse_json(record)
    if "verdict" not in status:  # as format 1 stored it
        status = {**status, **NO_ESTIMATE, "ll_initial_h": None}
    status.setdefault("suspect_meter", [])
    if "sensor_state" not in status:
        status = {**status, "sensor_state": None, "sensor_c": None, "te_model_c": None}
    return status
