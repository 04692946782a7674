"""The status record: a state as people read it."""

from collections.abc import Iterable, Mapping
from typing import Any, Literal, NamedTuple, TypeAlias, TypedDict

from cablelife.counter.readings import CHANNEL_NAMES, Channel, unpack_readings
from cablelife.counter.rules import Rules
from cablelife.counter.state import Losses, SensorState, State
from cablelife.physics.headroom import current_for_a, sensed_gain, time_to_rated_s
from cablelife.physics.insulation import OVERCURRENT_ALLOWANCE
from cablelife.times import HOUR, HOURS_PER_YEAR, SECOND, YEAR, floor_to, format_time

HORIZON_US = 100 * YEAR


class Headroom(TypedDict):
    time_to_tz_s: float | None
    current_15min_a: float | None
    current_1h_a: float | None
    current_4h_a: float | None


class Figures(Losses, Headroom):
    """The fields that follow from the counter's state. docs/status.md explains them."""

    time: str
    commissioned: str
    age_h: float
    measured_h: float
    current_a: float | None
    ambient_c: float | None
    te_c: float | None
    sensor_state: SensorState | None
    sensor_c: float | None
    te_model_c: float | None
    te_max_c: float | None
    rtc: float | None
    ll_h: float
    ll_guessed_h: float
    le: float
    rl_h: float
    rl_percent: float
    overcurrent_allowance_used: float
    rtc_mean: float | None
    rtc_mean_over_h: float
    end_of_life: str | None
    end_of_life_counter: str | None
    end_of_life_inspection: str | None
    ampacity_a: float
    rated_c: float
    short_circuit_c: float
    nominal_life_h: float
    first_reading: str | None
    out_of_service: bool
    breaker_open: bool
    silent_since: dict[str, str]


Verdict: TypeAlias = Literal["act", "watch", "fine", "unknown"]
MainDoubt: TypeAlias = Literal["history", "seasons", "gaps", "ampacity", "ambient"]


class Estimate(TypedDict):
    """The fields of the estimate. All but the verdict are None until a day is measured."""

    verdict: Verdict
    ll_estimate_h: float | None
    ll_estimate_low_h: float | None
    ll_estimate_high_h: float | None
    rl_estimate_percent: float | None
    rl_estimate_low_percent: float | None
    rl_estimate_high_percent: float | None
    end_of_life_estimate: str | None
    end_of_life_earliest: str | None
    rtc_estimate: float | None
    unmeasured_h: float | None
    silent_share: float | None
    main_doubt: MainDoubt | None


class Suspicion(TypedDict):
    """One reason to doubt a circuit's meter. docs/meters.md explains them."""

    sign: str
    since: str | None
    reason: str
    remedy: str


NO_HEADROOM = Headroom(
    time_to_tz_s=None, current_15min_a=None, current_1h_a=None, current_4h_a=None
)


class BareStatus(Figures, Estimate):
    """A circuit's status record as it is stored."""

    circuit: str
    site: str | None
    description: str
    ll_initial_h: float | None
    load_factor_life: float | None
    watched_since: str | None
    last_reading: str | None
    readings: int
    suspect_meter: list[Suspicion]


class Status(BareStatus):
    """The status record as users get it, with the fields that change without any counting."""

    rejected: int
    rejected_by_reason: dict[str, int]
    tallies: dict[str, int]
    alarms: list[str]


def picked(record: Mapping[str, Any], names: Iterable[str]) -> dict[str, Any]:
    """Some fields of a record, by names that are only known at run time."""
    return {name: record[name] for name in names}


class Pace(NamedTuple):
    """How fast the last year's measured time in service aged the cable, as RTC (rule 11)."""

    of_load: float | None
    of_faults: float
    over_h: float


def recent_pace(state: State, year_ago: State | None, costliest_h: float | None = None) -> Pace:
    """One fault is no pace, so the year's costliest is left out; by default there was only one."""
    if year_ago is None or year_ago.born_us != state.born_us:
        year_ago = State(state.born_us, state.born_us)
    over_h = (state.measured_h - state.idle_h) - (year_ago.measured_h - year_ago.idle_h)
    loss_h = (state.load_loss_h - state.idle_loss_h) - (year_ago.load_loss_h - year_ago.idle_loss_h)
    fault_h = state.losses["ll_fault_h"] - year_ago.losses["ll_fault_h"]
    repeated_h = 0.0 if costliest_h is None else max(fault_h - costliest_h, 0)
    of_load = max(loss_h, 0) / over_h if over_h > 1e-9 else None
    return Pace(of_load, repeated_h / HOURS_PER_YEAR, max(over_h, 0.0))


def status_of(
    rules: Rules,
    state: State,
    year_ago: State | None,
    inspected_end_us: int | None = None,
    costliest_fault_h: float | None = None,
) -> Figures:
    """A state's figures as people read them.

    Temperatures and headroom are None while no reading holds: they would only be assumed.
    """
    cable, latest, sensing = rules.cable, state.latest, state.sensing
    ll_h, age_h = state.ll_h, max(state.time_us - state.born_us, 0) / HOUR
    rl_h = cable.nominal_life_h - ll_h
    recent = recent_pace(state, year_ago, costliest_fault_h)
    pace = None if recent.of_load is None else recent.of_load + recent.of_faults
    counted_end_us = end_of_life_us(state.time_us, rl_h, pace)
    if inspected_end_us is not None and inspected_end_us > state.time_us + HORIZON_US:
        inspected_end_us = None
    ends_us = [end_us for end_us in (counted_end_us, inspected_end_us) if end_us is not None]
    losses = state.losses
    overcurrent_h = losses["ll_overload_h"] + losses["ll_fault_h"]
    breaker_open, silent_since = _silence(state)
    return {
        "time": format_time(state.time_us),
        "commissioned": format_time(state.born_us),
        "age_h": age_h,
        "measured_h": state.measured_h,
        "current_a": latest.current_a if latest.covered else None,
        "ambient_c": latest.ambient_c if latest.covered else None,
        "te_c": latest.te_c if latest.covered else None,
        "sensor_state": sensing.state if sensing else None,
        "sensor_c": sensing.sensor_c if sensing else None,
        "te_model_c": sensing.model_c if sensing and latest.covered else None,
        "te_max_c": state.te_max_c,
        "rtc": float(cable.rtc(latest.te_c)) if latest.covered else state.rtc,
        "ll_h": ll_h,
        **losses,
        "ll_guessed_h": state.guessed_h,
        "le": ll_h / age_h if age_h else 0.0,
        "rl_h": rl_h,
        "rl_percent": 100 * rl_h / cable.nominal_life_h,
        "overcurrent_allowance_used": overcurrent_h
        / (OVERCURRENT_ALLOWANCE * cable.nominal_life_h),
        "rtc_mean": pace,
        "rtc_mean_over_h": recent.over_h,
        "end_of_life": end_date(min(ends_us, default=None)),
        "end_of_life_counter": end_date(counted_end_us),
        "end_of_life_inspection": end_date(inspected_end_us),
        **headroom_of(rules, state),
        "ampacity_a": cable.ampacity_a,
        "rated_c": cable.rated_c,
        "short_circuit_c": cable.short_circuit_c,
        "nominal_life_h": cable.nominal_life_h,
        "first_reading": format_time(state.first_reading_us) if state.first_reading_us else None,
        "out_of_service": latest.out_of_service,
        "breaker_open": breaker_open,
        "silent_since": silent_since,
    }


def end_of_life_us(now_us: int, rl_h: float, pace: float | None) -> int | None:
    """Rule 11. A life that is used up ends now."""
    if rl_h <= 0:
        return now_us
    if not pace or rl_h / pace * HOUR > HORIZON_US:
        return None
    return now_us + round(rl_h / pace * HOUR)


def end_date(time_us: int | None) -> str | None:
    """An end of life as the record has it."""
    return None if time_us is None else format_time(floor_to(time_us, SECOND))


def headroom_of(rules: Rules, state: State) -> Headroom:
    cable, latest, theta_k = rules.cable, state.latest, state.theta_k
    if not latest.covered or len(theta_k) != len(cable.modes.rises_k):
        return NO_HEADROOM
    # What a sensor shows over the model may stay, or grow with the load, and the worse counts.
    # What it shows under it is not offered.
    cases = [(theta_k, latest.ambient_c, 1.0)]
    if state.sensing and (excess_k := latest.te_c - state.sensing.model_c) > 0:
        gain = float(sensed_gain(sum(theta_k), excess_k))
        cases = [
            (theta_k, latest.ambient_c + excess_k, 1.0),
            (tuple(gain * k for k in theta_k), latest.ambient_c, gain**0.5),
        ]

    def current_a(duration_s: float) -> float:
        return min(current_for_a(cable, k, c, duration_s) / scale for k, c, scale in cases)

    times_s = (time_to_rated_s(cable, k, c, scale * latest.current_a) for k, c, scale in cases)
    return Headroom(
        time_to_tz_s=min((time_s for time_s in times_s if time_s is not None), default=None),
        current_15min_a=current_a(900.0),
        current_1h_a=current_a(3600.0),
        current_4h_a=current_a(14_400.0),
    )


def _silence(state: State) -> tuple[bool, dict[str, str]]:
    """Whether the breaker is open, and since when each known channel has had no reading."""
    ends_us, breaker_open = {}, False
    for time_us, value, hold_us, channel, _ in unpack_readings(state.carry.held):
        usable = value == value
        if channel == Channel.BREAKER:
            breaker_open = usable
        elif usable and (channel != Channel.TEMPERATURE or state.sensing):
            ends_us[CHANNEL_NAMES[channel]] = time_us + hold_us
    silent = {
        name: format_time(end_us) for name, end_us in ends_us.items() if end_us < state.time_us
    }
    return breaker_open, silent
