"""What an operator does about alarms. It goes through the ledger, so it needs no daemon."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from cablelife.alarms import machine
from cablelife.config.alarms import ALARM_NAMES
from cablelife.config.plant import Plant
from cablelife.config.spelling import suggest
from cablelife.errors import InputError
from cablelife.ledger.counting.catch_up import require_monitored
from cablelife.ledger.queries import viewing
from cablelife.ledger.store import alarm_events
from cablelife.ledger.store import alarms as alarm_store
from cablelife.ledger.store.alarms import Record
from cablelife.ledger.store.audit import audit
from cablelife.ledger.store.circuits import key_of
from cablelife.ledger.store.database import Ledger, opened
from cablelife.times import YEAR, format_duration, format_time, now_us

LONGEST_SHELF_US = YEAR


def acknowledge(
    plant: Plant, circuit_id: str | None, names: Sequence[str], note: str, dry_run: bool
) -> list[Record]:
    """Those of `names` that are active, or all. Gives each that it changed, as it is now."""
    _check(plant, circuit_id, names)
    done = []
    with _desk(plant, dry_run) as ledger:
        for record in alarm_store.active_alarms(ledger, circuit_id):
            circuit, name = record["circuit"], record["name"]
            if record["acknowledged"] or (names and name not in names):
                continue
            key = key_of(ledger, circuit)
            assert key is not None
            alarm = machine.acknowledged(alarm_store.load(ledger, key, name), now_us())
            if not dry_run:
                alarm_events.answer(ledger, key, name)
                alarm_store.save(ledger, key, name, alarm, "acknowledged", now_us())
                audit(ledger, key, "acknowledge", f"{name}: {record['message']}", note)
            done.append(alarm_store.record_of(circuit, name, alarm))
    return done


def shelve(
    plant: Plant, circuit_id: str, names: Sequence[str], duration_us: int, note: str, dry_run: bool
) -> list[Record]:
    """An alarm need not be active, so that planned work calls nobody. Zero ends a shelf."""
    _check(plant, circuit_id, names)
    if duration_us > LONGEST_SHELF_US:
        raise InputError(
            f"--for: a shelf lasts at most {format_duration(LONGEST_SHELF_US)}; to do without an "
            'alarm for good, list it under "disabled" in [circuit.alarms]'
        )
    done = []
    with _desk(plant, dry_run) as ledger:
        key = key_of(ledger, circuit_id)
        if key is None:
            raise InputError(f'circuit "{circuit_id}" has not been counted yet, so has no alarms')
        for name in dict.fromkeys(names):
            before = alarm_store.load(ledger, key, name)
            if not duration_us and before.shelved_until_us <= now_us():
                raise InputError(f'{name} of circuit "{circuit_id}" is not shelved')
            alarm = machine.shelved(before, duration_us, now_us())
            if not dry_run:
                until = f"until {format_time(alarm.shelved_until_us)}"
                change = "shelved" if duration_us else None  # the daemon records the end
                alarm_store.save(ledger, key, name, alarm, change, now_us())
                audit(ledger, key, "shelve", f"{name} {until if duration_us else 'no more'}", note)
            done.append(alarm_store.record_of(circuit_id, name, alarm))
    return done


def _check(plant: Plant, circuit_id: str | None, names: Sequence[str]) -> None:
    if circuit_id is not None:
        require_monitored(plant.find(circuit_id))
    for name in names:
        if name not in ALARM_NAMES:
            hint = suggest(name, ALARM_NAMES) or f"; the alarms are {', '.join(ALARM_NAMES)}"
            raise InputError(f'there is no alarm "{name}"{hint}')


@contextmanager
def _desk(plant: Plant, dry_run: bool) -> Iterator[Ledger]:
    if dry_run:
        with viewing(plant) as ledger:
            yield ledger
    else:
        with opened(plant.state_dir) as ledger, ledger.writing():
            yield ledger
