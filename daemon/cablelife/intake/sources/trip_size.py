"""From what a relay tells of a fault to a trip (counting rule 8)."""

from typing import NamedTuple

from cablelife.config.circuit import Circuit
from cablelife.counter.trips import Trip
from cablelife.intake.sources.feed import When
from cablelife.intake.sources.payloads import Refused, shown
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


def make_trip(circuit: Circuit, when: When, size: Size, name: str | None, test: bool) -> Trip:
    current_a, i2t_a2s, duration_s = size
    if duration_s is None:
        duration_s = circuit.clearing_time / SECOND
    elif not _MIN_DURATION_S <= duration_s <= _MAX_DURATION_S:
        raise Refused("bad_trip", f"a fault cannot last {duration_s:g} s")
    if i2t_a2s is None and current_a is not None:
        i2t_a2s = current_a * current_a * duration_s
    if i2t_a2s is not None and not 0 <= i2t_a2s <= _MAX_I2T_A2S:
        raise Refused("bad_trip", f"a fault cannot let through {i2t_a2s:g} A²s")
    estimated = i2t_a2s is None and circuit.let_through_a2s is not None
    if estimated:
        i2t_a2s = circuit.let_through_a2s
    return Trip(when.time_us, i2t_a2s, duration_s, name, when.timed, estimated, test)


def trip_id(value: object) -> str | None:
    """114, 114.0 and "114" are one id."""
    if value is None:
        return None
    if type(value) is float and value.is_integer():
        value = int(value)
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        raise Refused("bad_trip", f"the id {shown(value)} is neither text nor a number")
    if len(name := str(value)) > _MAX_ID_LENGTH:
        raise Refused("bad_trip", f"the id is longer than {_MAX_ID_LENGTH} characters")
    return name or None
