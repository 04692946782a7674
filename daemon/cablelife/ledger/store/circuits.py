"""A circuit's row, its parameters through time, and where its count stands."""

from typing import NamedTuple

from cablelife.counter.rules import Rules
from cablelife.counter.state import State
from cablelife.ledger.store import sensor_spans
from cablelife.ledger.store.database import Ledger
from cablelife.ledger.store.encoding import decode_rules, decode_state, encode_rules, encode_state
from cablelife.ledger.store.held_surges import release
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
    knowledge: str | None = None
    basis: str | None = None
    basis_us: int = 0
    review: str | None = None
    review_us: int | None = None


class RulesInForce(NamedTuple):
    rules: Rules
    end_us: int


def stored_circuit(ledger: Ledger, circuit: int) -> StoredCircuit:
    row = ledger.execute("SELECT * FROM circuit WHERE id = ?", (circuit,)).fetchone()
    return StoredCircuit(*row)


def circuit_names(ledger: Ledger) -> dict[int, str]:
    """The id of every circuit that the ledger has ever counted, by its key, oldest first."""
    return dict(ledger.execute("SELECT id, name FROM circuit ORDER BY id"))


def name_and_site(ledger: Ledger, circuit: int) -> tuple[str, str | None]:
    query = "SELECT name, site FROM circuit WHERE id = ?"
    name, site = ledger.execute(query, (circuit,)).fetchone()
    return name, site


def add_circuit(ledger: Ledger, name: str, commissioned_us: int) -> int:
    """Makes the row of a new circuit. Returns its key."""
    insert = "INSERT INTO circuit (name, description, commissioned_us) VALUES (?, '', ?)"
    key = ledger.execute(insert, (name, commissioned_us)).lastrowid
    assert key is not None
    return key


def update_circuit(ledger: Ledger, circuit: int, **columns: object) -> None:
    """Sets fields of StoredCircuit."""
    settings = ", ".join(f"{name} = ?" for name in columns)
    ledger.execute(f"UPDATE circuit SET {settings} WHERE id = ?", (*columns.values(), circuit))


def latest_counted_us(ledger: Ledger) -> int:
    return int(ledger.value("SELECT max(counted_us) FROM circuit") or 0)


def key_of(ledger: Ledger, name: str) -> int | None:
    key: int | None = ledger.value("SELECT id FROM circuit WHERE name = ?", name)
    return key


def rules_at(ledger: Ledger, circuit: int, time_us: int) -> RulesInForce:
    """The rules in force, and when they end."""
    text, end_us = ledger.execute(
        "SELECT rules, (SELECT min(from_us) FROM rules WHERE circuit = :c AND from_us > :t) "
        "FROM rules WHERE circuit = :c AND from_us <= :t ORDER BY from_us DESC LIMIT 1",
        {"c": circuit, "t": time_us},
    ).fetchone()
    return RulesInForce(decode_rules(text), FOREVER if end_us is None else end_us)


def set_rules(ledger: Ledger, circuit: int, rules: Rules, from_us: int) -> None:
    """Puts rules in force from that time on, in place of all that applied since."""
    ledger.execute("DELETE FROM rules WHERE circuit = ? AND from_us >= ?", (circuit, from_us))
    ledger.execute("INSERT INTO rules VALUES (?, ?, ?)", (circuit, from_us, encode_rules(rules)))
    if rules.sensor_drop is None:
        sensor_spans.forget(ledger, circuit, from_us, FOREVER)
    reopen(ledger, circuit, from_us)


def adopt_ceiling(ledger: Ledger, circuit: int, max_current_a: float) -> None:
    """Format 1 applied the ceiling as readings arrived, and so did not have it among the rules."""
    ledger.execute(
        "UPDATE rules SET rules = json_insert(rules, '$.max_current_a', json(?)) WHERE circuit = ?",
        (repr(max_current_a), circuit),
    )


def rules_since(ledger: Ledger, circuit: int, from_us: int) -> list[tuple[int, str]]:
    """The start and the stored text of each set of rules that begins at or after that time."""
    query = "SELECT from_us, rules FROM rules WHERE circuit = ? AND from_us >= ?"
    return ledger.execute(query, (circuit, from_us)).fetchall()


def put_rules_back(
    ledger: Ledger, circuit: int, from_us: int, text: str, earlier: list[tuple[int, str]]
) -> None:
    """Exchanges one stored set of rules for those that it displaced, if it still stands."""
    delete = "DELETE FROM rules WHERE circuit = ? AND from_us = ? AND rules = ?"
    if ledger.execute(delete, (circuit, from_us, text)).rowcount:
        ledger.executemany(
            "INSERT OR IGNORE INTO rules VALUES (?, ?, ?)", ((circuit, *row) for row in earlier)
        )
        sensor_spans.forget(ledger, circuit, from_us, FOREVER)


def save_state(ledger: Ledger, circuit: int, state: State) -> None:
    blob = encode_state(state)
    ledger.execute(
        "UPDATE circuit SET state = ?, state_us = ? WHERE id = ?", (blob, state.time_us, circuit)
    )
    if state.time_us % HOUR == 0:
        save_checkpoint(ledger, circuit, state, blob)


def save_checkpoint(ledger: Ledger, circuit: int, state: State, blob: bytes | None = None) -> None:
    """`blob` is the encoded state, if the caller has it."""
    ledger.execute(
        "INSERT OR REPLACE INTO checkpoint (circuit, time_us, state) VALUES (?, ?, ?)",
        (circuit, state.time_us, blob or encode_state(state)),
    )


def checkpoint_before(ledger: Ledger, circuit: int, time_us: int) -> State | None:
    """The latest stored state at or before that time."""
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
    take_back(ledger, circuit, release(ledger, circuit, time_us))


def take_back(ledger: Ledger, circuit: int, time_us: int) -> None:
    """Like `reopen`, where no data has changed."""
    if time_us >= (ledger.value("SELECT state_us FROM circuit WHERE id = ?", circuit) or -FOREVER):
        return
    ledger.execute("DELETE FROM checkpoint WHERE circuit = ? AND time_us > ?", (circuit, time_us))
    ledger.execute(
        "UPDATE circuit SET (state, state_us) = "
        "(SELECT state, time_us FROM checkpoint WHERE circuit = :c ORDER BY time_us DESC LIMIT 1), "
        f"load_factor_us = iif(:t < counted_us - {DAY}, 0, load_factor_us), "
        f"basis_us = iif(:t < counted_us - {DAY}, 0, basis_us) WHERE id = :c",
        {"c": circuit, "t": time_us},
    )


def admit(ledger: Ledger, circuit: int, time_us: int) -> None:
    """Makes the count take in new data of that time, also from before its start."""
    ledger.execute(
        "UPDATE circuit SET since_us = :t WHERE id = :c AND coalesce(since_us > :t, TRUE)",
        {"c": circuit, "t": time_us},
    )
    reopen(ledger, circuit, time_us)
