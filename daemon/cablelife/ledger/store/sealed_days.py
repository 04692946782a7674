"""Days that have left the revision window: what is dropped of them, and their first count."""

from collections.abc import Iterator

from cablelife.counter.summary import FirstCount
from cablelife.ledger.store.circuits import update_circuit
from cablelife.ledger.store.database import Ledger
from cablelife.ledger.store.encoding import decode_first_count, encode_first_count
from cablelife.times import DAY, floor_to


def is_summarised(ledger: Ledger, circuit: int, day_us: int) -> bool:
    query = "SELECT 1 FROM first_count WHERE circuit = ? AND day_us = ?"
    return bool(ledger.value(query, circuit, day_us))


def summarised_days(ledger: Ledger, circuit: int, start_us: int, end_us: int) -> list[int]:
    """The start of each summarised day that the stretch touches, in order."""
    query = "SELECT day_us FROM first_count WHERE circuit = ? AND day_us >= ? AND day_us < ?"
    rows = ledger.execute(f"{query} ORDER BY 1", (circuit, floor_to(start_us, DAY), end_us))
    return [day_us for (day_us,) in rows]


def first_count(ledger: Ledger, circuit: int, day_us: int) -> FirstCount | None:
    query = "SELECT record FROM first_count WHERE circuit = ? AND day_us = ?"
    blob = ledger.value(query, circuit, day_us)
    return None if blob is None else decode_first_count(blob)


def first_counts(ledger: Ledger, circuit: int, from_us: int) -> Iterator[tuple[int, FirstCount]]:
    """Each summarised day from that of `from_us` on, with its first count."""
    for day_us, blob in ledger.execute(
        "SELECT day_us, record FROM first_count WHERE circuit = ? AND day_us >= ? ORDER BY day_us",
        (circuit, floor_to(from_us, DAY)),
    ):
        yield day_us, decode_first_count(blob)


def save_first_count(ledger: Ledger, circuit: int, day_us: int, first: FirstCount) -> None:
    ledger.execute(
        "INSERT OR REPLACE INTO first_count VALUES (NULL, ?, ?, ?)",
        (circuit, day_us, encode_first_count(first)),
    )


def first_live_us(ledger: Ledger, circuit: int, start_us: int, end_us: int) -> int | None:
    """A time on the first day of that stretch which still has live readings."""
    time_us: int | None = ledger.value(
        "SELECT last_us FROM reading WHERE circuit = ? AND last_us >= ? AND last_us < ? "
        "AND kind = 'live' ORDER BY last_us",
        *(circuit, start_us, end_us),
    )
    return time_us


def circuits_to_seal(ledger: Ledger, oldest_us: int) -> list[int]:
    """The circuits with a day to seal."""
    query = "SELECT id FROM circuit WHERE sealed_us < min(?, state_us / ? * ?)"
    return [key for (key,) in ledger.execute(query, (floor_to(oldest_us, DAY), DAY, DAY))]


def drop_details(ledger: Ledger, circuit: int, start_us: int, end_us: int, unsent_us: int) -> None:
    """Drops the intervals and the hourly checkpoints of that time, and marks it as sealed."""
    ledger.execute(
        "DELETE FROM span WHERE circuit = ? AND hourly = 0 AND last_us <= ?",
        (circuit, min(end_us, unsent_us - 1)),
    )
    ledger.execute(
        "DELETE FROM sensor_span WHERE circuit = ? AND hourly = 0 AND time_us <= ?",
        (circuit, min(end_us, unsent_us - 1)),
    )
    ledger.execute(
        "DELETE FROM checkpoint WHERE circuit = ? AND time_us BETWEEN ? AND ? AND time_us % ?",
        (circuit, start_us, end_us, DAY),
    )
    update_circuit(ledger, circuit, sealed_us=end_us)
