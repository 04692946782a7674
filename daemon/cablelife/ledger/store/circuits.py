"""A circuit's row, its parameters through time, and where its count stands."""

from typing import NamedTuple

from cablelife.counter.rules import Rules
from cablelife.counter.state import State
from cablelife.ledger.store.database import Ledger
from cablelife.ledger.store.encoding import decode_rules, decode_state, encode_rules, encode_state
from cablelife.times import DAY, FOREVER, HOUR


class StoredCircuit(NamedTuple):
    """A row of the `circuit` table, which explains the fields."""

    id: int
    name: str
    site: str | None
    description: str
    commissioned_us: int
    initial_loss_h: float | None
    since_us: int | None
    watched_us: int | None
    counted_us: int
    newest_us: int
    readings: int
    sealed_us: int
    load_factor: float | None
    load_factor_us: int
    state_us: int | None
    state: bytes | None


def stored_circuit(ledger: Ledger, circuit: int) -> StoredCircuit:
    return StoredCircuit(
        *ledger.execute("SELECT * FROM circuit WHERE id = ?", (circuit,)).fetchone()
    )


def key_of(ledger: Ledger, name: str) -> int | None:
    key: int | None = ledger.value("SELECT id FROM circuit WHERE name = ?", name)
    return key


def rules_at(ledger: Ledger, circuit: int, time_us: int) -> tuple[Rules, int]:
    """The rules in force, and when they end."""
    text, end_us = ledger.execute(
        "SELECT rules, (SELECT min(from_us) FROM rules WHERE circuit = :c AND from_us > :t) "
        "FROM rules WHERE circuit = :c AND from_us <= :t ORDER BY from_us DESC LIMIT 1",
        {"c": circuit, "t": time_us},
    ).fetchone()
    return decode_rules(text), FOREVER if end_us is None else end_us


def set_rules(ledger: Ledger, circuit: int, rules: Rules, from_us: int) -> None:
    """In place of all that applied from that time on."""
    ledger.execute("DELETE FROM rules WHERE circuit = ? AND from_us >= ?", (circuit, from_us))
    ledger.execute("INSERT INTO rules VALUES (?, ?, ?)", (circuit, from_us, encode_rules(rules)))
    reopen(ledger, circuit, from_us)


def save_state(ledger: Ledger, circuit: int, state: State) -> None:
    blob = encode_state(state)
    ledger.execute(
        "UPDATE circuit SET state = ?, state_us = ? WHERE id = ?", (blob, state.time_us, circuit)
    )
    if state.time_us % HOUR == 0:
        ledger.execute(
            "INSERT OR REPLACE INTO checkpoint (circuit, time_us, state) VALUES (?, ?, ?)",
            (circuit, state.time_us, blob),
        )


def checkpoint_before(ledger: Ledger, circuit: int, time_us: int) -> State | None:
    """The latest at or before that time."""
    blob = ledger.value(
        "SELECT state FROM checkpoint WHERE circuit = ? AND time_us <= ? ORDER BY time_us DESC",
        circuit,
        time_us,
    )
    return None if blob is None else decode_state(blob)


def reopen(ledger: Ledger, circuit: int, time_us: int) -> None:
    """Takes the count back to before something that changed at `time_us`.

    The results from there on stay readable until counting again overwrites them.
    """
    if time_us >= (ledger.value("SELECT state_us FROM circuit WHERE id = ?", circuit) or -FOREVER):
        return
    ledger.execute("DELETE FROM checkpoint WHERE circuit = ? AND time_us > ?", (circuit, time_us))
    ledger.execute(
        "UPDATE circuit SET (state, state_us) = "
        "(SELECT state, time_us FROM checkpoint WHERE circuit = :c ORDER BY time_us DESC LIMIT 1), "
        f"load_factor_us = iif(:t < counted_us - {DAY}, 0, load_factor_us) WHERE id = :c",
        {"c": circuit, "t": time_us},
    )


def admit(ledger: Ledger, circuit: int, time_us: int) -> None:
    """Makes the count take in new data of that time, also from before its start."""
    ledger.execute(
        "UPDATE circuit SET since_us = :t WHERE id = :c AND coalesce(since_us > :t, TRUE)",
        {"c": circuit, "t": time_us},
    )
    reopen(ledger, circuit, time_us)
