"""The records of trips, overloads and replaced cables.

The counter and the ledger time an event in microseconds. Users get a record with the circuit's id
and an ISO 8601 time in their place.
"""

from typing import Literal, NotRequired, TypeAlias, TypedDict


class _Trip(TypedDict):
    kind: Literal["trip"]
    duration_s: float
    id: str | None
    standing: str
    """Whether it is "counted", a "test", "held" as implausible, or of "unknown_size"."""
    estimated: bool
    origin: str
    i2t_a2s: float | None
    ti_c: float
    tf_c: float | None
    llr_h: float
    """The adiabatic loss."""
    cooling_h: float
    withstand_used: float | None
    """The share of K²S²."""


class _Overload(TypedDict):
    kind: Literal["overload"]
    duration_s: float
    llr_h: float
    te_max_c: float
    i_max_a: float
    standing: NotRequired[str]
    """Only one that is "held" as implausible has it."""


class _Replacement(TypedDict):
    """With the old cable's last figures."""

    kind: Literal["replacement"]
    duration_s: float
    age_h: float
    measured_h: float
    te_max_c: float | None
    ll_h: float
    ll_normal_h: float
    ll_overload_h: float
    ll_fault_h: float
    ll_assumed_h: float
    rl_h: float


class _Timed(TypedDict):
    time_us: int
    end_us: int


class TripEvent(_Trip, _Timed):
    pass


class OverloadEvent(_Overload, _Timed):
    opening_llr_h: NotRequired[float]
    """Only in a day's first count: what it had cost when it came over from the day before."""


class ReplacementEvent(_Replacement, _Timed):
    pass


class _Shown(TypedDict):
    circuit: str
    time: str


class TripRecord(_Trip, _Shown):
    pass


class OverloadRecord(_Overload, _Shown):
    pass


class ReplacementRecord(_Replacement, _Shown):
    pass


Overcurrent: TypeAlias = TripEvent | OverloadEvent
Event: TypeAlias = Overcurrent | ReplacementEvent
EventRecord: TypeAlias = TripRecord | OverloadRecord | ReplacementRecord


def is_held(event: Event | EventRecord) -> bool:
    """Whether a trip or an overload is too large to be believed, and waits to be confirmed."""
    return event.get("standing") == "held"
