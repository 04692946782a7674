"""An operator's statements about a stretch of time: bad readings, a wrong ratio, out of service."""

from collections.abc import Iterator

from cablelife.counter.readings import is_current, is_of
from cablelife.counter.summary import SUMMARY_STEP_US
from cablelife.errors import InputError
from cablelife.ledger.corrections.apply import Corrected, Order
from cablelife.ledger.counting.stepper import Stepper
from cablelife.ledger.store.amendments import LIVE, VOIDS, Lot
from cablelife.ledger.store.audit import Edit, EditKind, numbered_edits, remove_edit
from cablelife.ledger.store.database import Ledger
from cablelife.ledger.store.held_surges import held_overloads
from cablelife.ledger.store.readings import lots_by_day
from cablelife.times import DAY, FOREVER, ceil_to, floor_to, format_time, now_us

_LARGEST_FACTOR = 1e6


_VOIDED: dict[EditKind, str] = {
    "void_currents": "current readings",
    "void_ambient": "ambient readings",
    "void_temperature": "readings of the cable's sensor",
}


def void_kind(ambient: bool, temperature: bool) -> EditKind:
    if ambient and temperature:
        raise InputError("give one of --ambient and --temperature, and void the other after it")
    return "void_ambient" if ambient else "void_temperature" if temperature else "void_currents"


def void_readings(
    order: Order, start_us: int, end_us: int, *, ambient: bool = False, temperature: bool = False
) -> Corrected:
    """Voids the readings of that time: the count goes on as if they had never come."""
    _require_order(start_us, end_us)
    kind = void_kind(ambient, temperature)
    what = _VOIDED[kind]

    def change(ledger: Ledger, key: int) -> tuple[str, Edit]:
        stepper = Stepper(ledger, key)
        first_us, last_us, remark = _fitted(stepper, start_us, end_us)
        standing = (rows for _, rows in _standing(stepper, first_us, last_us))
        if not any(is_of(rows, VOIDS[kind]).any() for rows in standing):
            raise InputError(f"there are no {what} left to void {span_of(start_us, end_us)}")
        return f"voided the {what} {span_of(first_us, last_us)}{remark}", Edit(
            kind, first_us, last_us
        )

    return order.carry_out("void", change)


def rescale(
    order: Order, start_us: int, end_us: int, factor: float, origin: int | None = None
) -> Corrected:
    """Multiplies the currents of that time; with `origin`, only one import's, or the LIVE ones."""
    _require_order(start_us, end_us)
    if not 1 / _LARGEST_FACTOR <= factor <= _LARGEST_FACTOR or factor == 1:
        raise InputError(
            "--factor: must lie between a millionth and a million, and differ from 1; it is "
            f"{factor:g}. For a meter that read double, give 0.5"
        )

    def change(ledger: Ledger, key: int) -> tuple[str, Edit]:
        stepper = Stepper(ledger, key)
        first_us, last_us, remark = _fitted(stepper, start_us, end_us)
        found = {n for n, rows in _standing(stepper, first_us, last_us) if is_current(rows).any()}
        if not found:
            raise InputError(
                f"there are no current readings to rescale {span_of(start_us, end_us)}"
            )
        if origin is not None and origin not in found:
            raise InputError(f"--only: the currents of that time are {_origins(found)}")
        whose = _origins(found if origin is None else {origin})
        detail = f"multiplied the currents {span_of(first_us, last_us)} by {factor:g}{remark}"
        edit = Edit("rescale", first_us, last_us, value=factor, origin=origin)
        return f"{detail}: {whose}", edit

    return order.carry_out("rescale", change, end_of_readings=True)


def confirm_currents(order: Order, start_us: int, end_us: int) -> Corrected:
    """Says that the meter was right then: a held overload counts, and no doubt of it stands."""
    _require_order(start_us, end_us)

    def change(ledger: Ledger, key: int) -> tuple[str, Edit]:
        stepper = Stepper(ledger, key)
        first_us, last_us, remark = _fitted(stepper, start_us, end_us)
        held = [e for e in held_overloads(ledger, key, 0, last_us) if e["end_us"] > first_us]
        standing = _standing(stepper, first_us, last_us)
        if not held and not any(is_current(rows).any() for _, rows in standing):
            raise InputError(
                f"there are no current readings to confirm {span_of(start_us, end_us)}"
            )
        if held:  # each is confirmed whole
            first_us, last_us = min(first_us, held[0]["time_us"]), max(last_us, held[-1]["end_us"])
            remark = f", with {len(held):,} held overload{'s' * (len(held) > 1)}"
        detail = f"confirmed the currents {span_of(first_us, last_us)}{remark}"
        return detail, Edit("confirm_currents", first_us, last_us)

    return order.carry_out("confirm", change)


def mark_out_of_service(order: Order, start_us: int, end_us: int = FOREVER) -> Corrected:
    _require_order(start_us, end_us)

    def change(ledger: Ledger, key: int) -> tuple[str, Edit]:
        for number, edit in _outages(ledger, key).items():
            if edit.start_us <= start_us and end_us <= edit.end_us:
                raise InputError(
                    f"entry {number} has it out of service {span_of(edit.start_us, edit.end_us)} "
                    "already" + ("; --to alone ends that" if edit.end_us == FOREVER else "")
                )
            if edit.end_us == end_us == FOREVER:
                raise InputError(f"entry {number} is still open; end it with --to, or undo it")
        return _outage(ledger, key, start_us, end_us)

    return order.carry_out("out-of-service", change, end_us)


def end_out_of_service(order: Order, end_us: int) -> Corrected:
    """The closed period takes the open one's place, and keeps its number for an undo."""

    def change(ledger: Ledger, key: int) -> tuple[str, Edit]:
        for number, edit in _outages(ledger, key).items():
            if edit.end_us == FOREVER:
                _require_order(edit.start_us, end_us)
                remove_edit(ledger, number)
                detail, closed = _outage(ledger, key, edit.start_us, end_us)
                return f"ended entry {number}: {detail}", closed._replace(value=number)
        raise InputError("there is no open period out of service to end; give --from as well")

    return order.carry_out("out-of-service", change, end_us)


def span_of(start_us: int, end_us: int) -> str:
    end = "until further notice" if end_us == FOREVER else f"to {format_time(end_us)}"
    return f"from {format_time(start_us)} {end}"


def _fitted(stepper: Stepper, start_us: int, end_us: int) -> tuple[int, int, str]:
    """The stretch of readings that a statement can be about, and a remark if it had to grow."""
    # Readings that are yet to come cannot be known to be bad.
    asked = first_us, last_us = start_us, min(end_us, max(now_us(), stepper.circuit.newest_us + 1))
    if stepper.is_sealed(floor_to(first_us, DAY)):
        first_us = floor_to(first_us, SUMMARY_STEP_US)
    if stepper.is_sealed(floor_to(last_us, DAY)):
        last_us = ceil_to(last_us, SUMMARY_STEP_US)
    widened = ", widened to whole five minutes, as only summaries are left"
    return first_us, last_us, widened * ((first_us, last_us) != asked)


def _standing(stepper: Stepper, start_us: int, end_us: int) -> Iterator[Lot]:
    for day in lots_by_day(stepper.ledger, stepper.circuit.id, start_us, end_us):
        yield from (Lot(lot.entry, stepper.amendments.amended(lot)) for lot in day)


def _origins(entries: set[int]) -> str:
    names = ["the live ones" if n == LIVE else f"those of entry {n}" for n in sorted(entries)]
    return " and ".join(names)


def _outage(ledger: Ledger, key: int, start_us: int, end_us: int) -> tuple[str, Edit]:
    detail = f"out of service {span_of(start_us, end_us)}"
    for _, rows in _standing(Stepper(ledger, key), start_us, end_us):
        if (rows["value"][is_current(rows)] > 0).any():
            detail += "; readings show current in that time, and they still count"
            break
    return detail, Edit("out_of_service", start_us, end_us)


def _outages(ledger: Ledger, key: int) -> dict[int, Edit]:
    edits = numbered_edits(ledger, key)
    return {number: edit for number, edit in edits.items() if edit.kind == "out_of_service"}


def _require_order(start_us: int, end_us: int) -> None:
    if end_us <= start_us:
        raise InputError(
            f"the end, {format_time(end_us)}, must be after the start, {format_time(start_us)}"
        )
