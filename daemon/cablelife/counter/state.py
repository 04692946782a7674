"""All that the counter must know at one instant to go on from there."""

from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple, TypeAlias, TypedDict

from cablelife.counter.events import OverloadEvent, TripEvent
from cablelife.counter.rules import Periods
from cablelife.times import HOUR

CAUSES = ("normal", "overload", "fault", "assumed")


class Losses(TypedDict):
    """Life lost by cause (rule 10), as records name it."""

    ll_normal_h: float
    ll_overload_h: float
    ll_fault_h: float
    ll_assumed_h: float


class FaultLoad(NamedTuple):
    """A trip as the load sees it."""

    start_us: int
    end_us: int
    load: float | None
    """I / Iz of a trip that is too long to be adiabatic; None for the others."""


class Surge(NamedTuple):
    """A run of readings over Iz, as far as it has come."""

    start_us: int
    end_us: int
    i_max_a: float
    held: bool = False
    """As implausible (rule 9)."""


@dataclass(frozen=True)
class Carry:
    """What earlier readings and trips still say about the load."""

    held: bytes = b""
    """The last readings of each channel."""
    heard_us: int = 0
    """When a phase or the breaker last showed whether the circuit is live."""
    cut_us: int = 0
    """When a trip or the breaker last ended every hold."""
    faults: tuple[FaultLoad, ...] = ()


class Gap(NamedTuple):
    """The time without a reading that leads up to the state's instant. It may be of no length."""

    since_us: int = 0
    current_a: float | None = None
    """The load just before it; None if there never was one."""
    assumed_k: tuple[float, ...] = ()
    """The part of each mode's rise that its assumed load made."""


class Latest(NamedTuple):
    """The circuit at the state's instant."""

    covered: bool = False
    current_a: float = 0.0
    ambient_c: float = 0.0
    te_c: float = 0.0
    out_of_service: bool = False


SensorState: TypeAlias = Literal["counting", "silent", "too_cool", "frozen", "standing_by"]


class Unchanged(NamedTuple):
    """A sensor's latest value, with the time and the model's Te when it first came."""

    value_c: float | None = None
    since_us: int = 0
    model_c: float = 0.0
    frozen: bool = False


class Sensing(NamedTuple):
    """A sensor on the cable at the state's instant."""

    state: SensorState = "silent"
    sensor_c: float | None = None
    model_c: float = 0.0
    """Te by the model alone."""
    inside_k: float | None = None
    """The rise from a sensor on the surface to the conductor; None without a current."""
    too_cool: bool = False
    hotter: bool = False
    """These two are the latest verdicts against the model."""
    unchanged: Unchanged = Unchanged()
    hour: tuple[float, ...] = ()
    """The sums of the unfinished hour."""


@dataclass(frozen=True)
class State:
    time_us: int
    born_us: int
    """When the cable's age was zero."""
    loss_h: tuple[float, ...] = (0.0, 0.0, 0.0, 0.0)
    """By CAUSES."""
    guessing: bool = False
    """Whether the time before the first reading costs its own length (rule 6)."""
    guessed_h: float = 0.0
    """The part of the assumed loss that came so."""
    first_reading_us: int | None = None
    measured_h: float = 0.0
    te_max_c: float | None = None
    theta_k: tuple[float, ...] = ()
    """The thermal modes' rises."""
    carry: Carry = Carry()
    latest: Latest = field(default_factory=Latest)
    rtc: float | None = None
    """The mean of the last interval."""
    episode: OverloadEvent | None = None
    """An overload that is still going on."""
    cooling: TripEvent | None = None
    """A trip whose heat is still above Tz."""
    hour: bytes = b""
    """The summary of the unfinished hour."""
    gap: Gap = field(default_factory=Gap)
    sensed_h: float = 0.0
    """The part of `measured_h` with a measured ambient."""
    idle_h: float = 0.0
    """The part of `measured_h` that was out of service."""
    idle_loss_h: float = 0.0
    """The normal loss of that time."""
    surge: Surge | None = None
    """The latest, while it may go on or its heat keeps the conductor over Tk."""
    over_tk_us: int | None = None
    """Since when the measured load has had the conductor over Tk."""
    sensing: Sensing | None = None
    """None for a circuit without a sensor."""

    @property
    def ll_h(self) -> float:
        return sum(self.loss_h)

    @property
    def measured_loss_h(self) -> float:
        normal_h, overload_h, fault_h, _ = self.loss_h
        return normal_h + overload_h + fault_h

    @property
    def load_loss_h(self) -> float:
        """The measured loss without that of faults."""
        normal_h, overload_h, _, _ = self.loss_h
        return normal_h + overload_h

    @property
    def losses(self) -> Losses:
        normal_h, overload_h, fault_h, assumed_h = self.loss_h
        return Losses(
            ll_normal_h=normal_h,
            ll_overload_h=overload_h,
            ll_fault_h=fault_h,
            ll_assumed_h=assumed_h,
        )


def opening(
    time_us: int, commissioned_us: int, initial_loss_h: float | None = None, outages: Periods = ()
) -> State:
    """The state at any instant up to the first reading. Which instant does not change the total."""
    if initial_loss_h is not None:
        return State(time_us, commissioned_us, (0.0, 0.0, 0.0, initial_loss_h))
    in_service_us, reached_us = 0, commissioned_us
    for start_us, end_us in sorted([*outages, (time_us, time_us)]):
        in_service_us += max(0, min(start_us, time_us) - reached_us)
        reached_us = max(reached_us, end_us)
    guess_h = in_service_us / HOUR
    return State(time_us, commissioned_us, (0.0, 0.0, 0.0, guess_h), True, guess_h)


def with_new_cable(state: State) -> State:
    """The count starts again, while the meter's readings go on holding."""
    return State(
        state.time_us,
        born_us=state.time_us,
        guessing=True,
        first_reading_us=None if state.first_reading_us is None else state.time_us,
        theta_k=state.theta_k,
        carry=replace(state.carry, faults=()),
        latest=state.latest,
        hour=state.hour,
        gap=state.gap,
        sensing=state.sensing,
    )
