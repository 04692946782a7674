"""From what a relay tells of a fault to a trip (counting rule 8)."""

from collections.abc import Callable, Collection, Sequence
from typing import NamedTuple

from cablelife.config.circuit import Circuit
from cablelife.counter.trips import Trip
from cablelife.intake.sources.feed import When
from cablelife.intake.sources.payloads import Refused, number_of, shown
from cablelife.times import DAY, SECOND

# Far beyond any fault, so that a wrong unit still reaches the operator (counting rule 9).
_MAX_I2T_A2S = 1e30
_MAX_DURATION_S = DAY / SECOND
_MIN_DURATION_S = 1e-6
_MAX_ID_LENGTH = 200


class Size(NamedTuple):
    """None for what the relay did not tell."""

    current_a: float | None = None
    """RMS, in the worst phase."""
    i2t_a2s: float | None = None
    duration_s: float | None = None


class Figures(NamedTuple):
    """What a message gives for a fault's size, unread. Each is a list, as of several phases."""

    currents: Sequence[object] = ()
    i2ts: Sequence[object] = ()
    durations: Sequence[object] = ()
    amps: float = 1.0
    a2s: float = 1.0
    seconds: float = 1.0
    """The three factors to A, A²s and s."""


def size_of(
    figures: Figures, codes: Collection[float]
) -> tuple[Size, list[Refused], Refused | None]:
    """The size, each figure that is rejected, and the one that leaves the size in doubt.

    The worst phase counts. Relays put 0 where they have no figure.
    """
    refusals: list[Refused] = []

    def worst(
        values: Sequence[object], factor: float, check: Callable[[float], float]
    ) -> float | None:
        found = 0.0
        for given in values:
            for value in given[:4] if isinstance(given, list) else [given]:
                try:
                    if value is not None and (number := number_of(value, codes) * factor):
                        found = max(found, check(number))
                except Refused as refusal:
                    refusals.append(refusal)
        return found or None

    current_a = worst(figures.currents, figures.amps, _checked_current)
    i2t_a2s = worst(figures.i2ts, figures.a2s, checked_i2t)
    lost = refusals[0] if refusals and not (current_a or i2t_a2s) else None
    duration_s = worst(figures.durations, figures.seconds, checked_duration)
    if not lost and not i2t_a2s and not duration_s:
        lost = next((r for r in refusals[::-1] if r.reason == "bad_trip"), None)
    return Size(current_a, i2t_a2s, duration_s), refusals, lost


def checked_duration(duration_s: float) -> float:
    if not _MIN_DURATION_S <= duration_s <= _MAX_DURATION_S:
        raise Refused("bad_trip", f"a fault cannot last {duration_s:g} s")
    return duration_s


def checked_i2t(i2t_a2s: float) -> float:
    if not 0 <= i2t_a2s <= _MAX_I2T_A2S:
        raise Refused("bad_trip", f"a fault cannot let through {i2t_a2s:g} A²s")
    return i2t_a2s


def _checked_current(current_a: float) -> float:
    if not current_a * current_a * _MAX_DURATION_S <= _MAX_I2T_A2S:
        raise Refused("bad_trip", f"a fault cannot carry {current_a:g} A")
    return abs(current_a)


def make_trip(circuit: Circuit, when: When, size: Size, name: str | None, test: bool) -> Trip:
    """What the size leaves out comes from the circuit's configuration."""
    current_a, i2t_a2s, duration_s = size
    duration_s = checked_duration(duration_s) if duration_s else circuit.clearing_time / SECOND
    if i2t_a2s is None and current_a is not None:
        i2t_a2s = current_a * current_a * duration_s
    estimated = i2t_a2s is None and circuit.let_through_a2s is not None
    i2t_a2s = circuit.let_through_a2s if i2t_a2s is None else checked_i2t(i2t_a2s)
    return Trip(when.time_us, i2t_a2s, duration_s, name, when.timed, estimated, test)


def trip_id(value: object) -> str | None:
    """114, 114.0 and "114" are one id."""
    if value is None:
        return None
    if isinstance(value, Refused):
        raise Refused(value.reason, value.detail)
    if type(value) is float and value.is_integer():
        value = int(value)
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        raise Refused("bad_trip", f"the id {shown(value)} is neither text nor a number")
    if len(name := str(value)) > _MAX_ID_LENGTH:
        raise Refused("bad_trip", f"the id is longer than {_MAX_ID_LENGTH} characters")
    return name or None
