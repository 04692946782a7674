"""Watching a circuit's ambient sensor for a fire, and foreseeing when the cable fails in it."""

import json
from bisect import bisect_left
from dataclasses import dataclass
from typing import NamedTuple

from cablelife.alarms.fire import signs as fire_signs
from cablelife.alarms.fire.course import Course
from cablelife.alarms.fire.signs import Sample, Signs, jumped, too_fast
from cablelife.config.ambient import hottest_ambient_c
from cablelife.config.circuit import Circuit
from cablelife.physics.fire_curves import HOTTEST_FIRE_C
from cablelife.times import HOUR, MINUTE, SECOND

SETTLING_US = 10 * MINUTE
"""Ordinary readings for this long end a fire, or the doubt about a sensor."""
_KEPT = 64
_COLDEST_C = -90.0


@dataclass(frozen=True)
class Verdict:
    fire: bool
    sensor_fault: str | None
    """Why the sensor is not believed. It may come with a fire, which then goes on without it."""
    since_us: int | None
    failure_time_us: int | None
    """None when the cable outlasts the next four hours."""
    failure_time_s: float | None
    """From the fire's start."""
    insulation_c: float | None
    temperature_c: float
    """The newest reading; in a fire, the newest that is believed."""


class _Doubt(NamedTuple):
    time_us: int
    temperature_c: float
    reason: str


def signs_for(circuit: Circuit) -> Signs:
    """The temperatures by which a fire around that circuit is known."""
    given_c = circuit.fire.alarm_c if circuit.fire else None
    return Signs(given_c or max(circuit.max_ambient_c + 30, 100))


class FireWatch:
    """Has no clock: all times are the readings' own."""

    def __init__(self, circuit: Circuit, saved: str | None = None) -> None:
        if circuit.fire is None:
            raise ValueError(f'circuit "{circuit.id}" has no [circuit.fire]')
        self._cable = circuit.fire.cable(circuit.conductor, circuit.insulation)
        self._signs = signs_for(circuit)
        self._sensor_max_c = circuit.fire.sensor_max_c
        self._room_c = hottest_ambient_c(circuit)
        self._samples: list[Sample] = []
        """In order of time. In a fire the first is its start."""
        self._course: Course | None = None
        self._start_unseen = False
        self._blind = False
        self._doubt: _Doubt | None = None
        self._newest = (0, self._room_c)
        self._hot_us = 0
        self._closed_us = 0
        """Readings up to here belong to a fire that is over."""
        if saved is not None:
            self._restore(saved)

    @property
    def newest_us(self) -> int:
        return self._newest[0]

    def observe(self, time_us: int, temperature_c: float, conductor_c: float | None) -> Verdict:
        if time_us > self._closed_us:
            if self._course and time_us - self._newest[0] > 6 * HOUR:
                self._close()
            self._newest = max(self._newest, (time_us, temperature_c))
            self._take(Sample(time_us, temperature_c, conductor_c))
        fault = None
        if self._doubt and self._newest[0] - self._doubt.time_us < SETTLING_US:
            fault = self._doubt.reason
        if self._course is None:
            return Verdict(False, fault, None, None, None, None, self._newest[1])
        return self._predict(self._course, fault)

    def save(self) -> str:
        """Readings, not the model's state, so that corrected dimensions apply after a restart."""
        state = {
            "fire": self._course is not None,
            "samples": self._samples,
            "start_unseen": self._start_unseen,
            "doubt": self._doubt,
            "newest": self._newest,
            "hot_us": self._hot_us,
            "closed_us": self._closed_us,
        }
        return json.dumps(state, separators=(",", ":"))

    def _restore(self, saved: str) -> None:
        try:
            state = json.loads(saved)
            samples = [Sample(int(time), float(c), te) for time, c, te in state["samples"]]
            doubt = _Doubt(*state["doubt"]) if state["doubt"] else None
            newest = int(state["newest"][0]), float(state["newest"][1])
            burning, hot_us, closed_us = state["fire"], state["hot_us"], state["closed_us"]
            self._start_unseen = state["start_unseen"]
        except (ValueError, TypeError, LookupError):
            # Watching afresh finds a fire again within a few readings; refusing to start does not.
            return
        self._samples, self._doubt, self._newest = samples, doubt, newest
        self._hot_us, self._closed_us = hot_us, closed_us
        self._course = Course(self._cable) if burning else None

    def _take(self, sample: Sample) -> None:
        possible = _COLDEST_C <= sample.temperature_c <= HOTTEST_FIRE_C
        if not possible:
            self._distrust(sample, f"it read {sample.temperature_c:g} °C, which no air reaches")
        if self._course is None:
            if possible:
                self._watch(sample)
            return
        if possible:
            self._burn(self._course, sample)
        # A burnt-out sensor says nothing of the fire's end, but it must come some time.
        if sample.time_us - self._hot_us >= (SETTLING_US if possible else 6 * HOUR):
            self._close()

    def _distrust(self, sample: Sample, reason: str) -> None:
        if self._doubt is None or sample.time_us >= self._doubt.time_us:
            self._doubt = _Doubt(sample.time_us, sample.temperature_c, reason)

    def _insert(self, sample: Sample) -> int | None:
        """Its place, or None for a repeat. Of two values for one instant the larger stands."""
        samples = self._samples
        index = bisect_left(samples, (sample.time_us,))
        if index == len(samples) or samples[index].time_us != sample.time_us:
            samples.insert(index, sample)
        elif sample.temperature_c > samples[index].temperature_c:
            samples[index] = sample
        else:
            return None
        return index

    def _watch(self, sample: Sample) -> None:
        samples, doubt = self._samples, self._doubt
        index = self._insert(sample)
        if index is None:
            return
        newest = index == len(samples) - 1
        if newest and index and samples[-2].temperature_c >= self._signs.warm_c:
            self._look_back()
        if sample.temperature_c < self._signs.warm_c:
            # Of a steady stretch only the two ends matter.
            if newest and index > 1:
                steady_c = samples[-3].temperature_c
                if all(abs(s.temperature_c - steady_c) < 2 for s in samples[-2:]):
                    del samples[-2]
            if not newest and (streak := self._signs.streak(samples, index + 1)):
                self._judge(streak)
            if self._course is None:
                del samples[:-_KEPT]
            return
        if streak := self._signs.streak(samples, index):
            self._judge(streak)
        elif doubt and 0 < sample.time_us - doubt.time_us < SETTLING_US:
            # A scale may end below `alarm_c`, where a jump is fire-like for a minute only.
            still_there = abs(sample.temperature_c - doubt.temperature_c) < 1
            if still_there:
                self._doubt = doubt._replace(time_us=sample.time_us)
        if self._course is None and len(samples) > _KEPT:
            stale = samples[1].temperature_c < self._signs.warm_c > samples[2].temperature_c
            old = sample.time_us - samples[2].time_us > HOUR
            del samples[0 if stale and old else fire_signs.least_telling(samples)]

    def _look_back(self) -> None:
        """A jump that the newest reading does not bear out was wild."""
        samples = self._samples
        last = len(samples) - 1
        fell = samples[-2].temperature_c - samples[-1].temperature_c > 10
        if fell and not self._signs.streak(samples, last):
            streak = self._signs.streak(samples, last - 1)
            if streak and jumped(samples, streak[0]):
                wild_c = samples[-2].temperature_c
                self._distrust(
                    samples[-1]._replace(temperature_c=wild_c),
                    f"it jumped to {wild_c:g} °C and fell back",
                )

    def _judge(self, streak: range) -> None:
        samples, first = self._samples, streak[0]
        last = samples[streak[-1]]
        if fire_signs.is_fire(samples, streak):
            self._hot_us, self._doubt = last.time_us, None
            self._begin(first)
            self._course = Course(self._cable)
        elif len(streak) > 1:
            self._distrust(last, f"it jumped to {last.temperature_c:g} °C and stays there")
        elif first and too_fast(samples[first - 1], last):
            self._distrust(last, f"it jumped to {last.temperature_c:g} °C, too fast for a fire")
        elif not first:
            self._distrust(last, f"its first reading is {last.temperature_c:g} °C")

    def _begin(self, first: int) -> None:
        """Makes the first sample the fire's start, given the first that is fire-like."""
        samples = self._samples
        recent = bisect_left(samples, (samples[first].time_us - HOUR,))
        self._start_unseen = recent == first
        if self._start_unseen:
            # The fire cannot have been hot from its first instant.
            samples[:first] = [Sample(samples[first].time_us - MINUTE, self._room_c, None)]
        else:
            del samples[: recent + fire_signs.start_of_climb(samples[recent:first])]

    def _burn(self, course: Course, sample: Sample) -> None:
        samples, warm_c = self._samples, self._signs.warm_c
        hot = sample.temperature_c >= warm_c
        last_c = samples[-1].temperature_c
        if hot:
            self._hot_us = max(self._hot_us, sample.time_us)
        elif sample.time_us > samples[-1].time_us and last_c > warm_c + 100:
            reason = f"it fell from {last_c:g} to {sample.temperature_c:g} °C at once, in a fire"
            self._distrust(sample, reason)
            return
        if sample.time_us <= samples[-1].time_us:
            self._fill_in(course, sample)
            return
        samples.append(sample)
        if len(samples) > 3 and fire_signs.is_spike(*samples[-3:]):
            spike = samples.pop(-2)
            self._distrust(spike, f"it jumped to {spike.temperature_c:g} °C and back")
            course.redo_from(len(samples) - 1)

    def _fill_in(self, course: Course, late: Sample) -> None:
        """A late reading may change the exposure, or show that the fire began at another time."""
        samples, start = self._samples, self._samples[0]
        if self._start_unseen and start.time_us - HOUR < late.time_us < samples[1].time_us:
            del samples[0]
        elif not fire_signs.is_news(samples, late):
            return
        index = self._insert(late)
        hot = (i for i, s in enumerate(samples) if s.temperature_c >= self._signs.alarm_c)
        first = next(hot, len(samples) - 1)
        if samples[0] != start or (not self._start_unseen and (index or 0) < first):
            self._begin(first)
        if index is not None:
            course.redo_from(index if samples[0] == start else 0)

    def _close(self) -> None:
        self._course, self._blind, self._closed_us = None, False, self._newest[0]
        self._samples = [s for s in self._samples[-1:] if s.temperature_c < self._signs.warm_c]

    def _predict(self, course: Course, fault: str | None) -> Verdict:
        samples = self._samples
        since_us, now_c = samples[0].time_us, samples[-1].temperature_c
        stuck = self._end_of_scale()
        # Without `sensor_max_c` a level reading may be true. It is taken at its word only where
        # it still foretells a failure soon.
        believed = self._sensor_max_c is None and now_c >= self._cable.failure_c + 50
        blind_from = None if believed else stuck
        if stuck is not None:
            fault = f"it stays at {now_c:g} °C, and the fire may be hotter than its scale"
        if blind_from is not None and not self._blind:
            course.redo_from(blind_from)
        self._blind = blind_from is not None
        failure_s = course.follow(samples, blind_from)
        while len(samples) > _KEPT:
            index = fire_signs.least_telling(samples)
            del samples[index]
            course.forget(index)
        failure_us = None if failure_s is None else since_us + round(failure_s * SECOND)
        return Verdict(True, fault, since_us, failure_us, failure_s, course.insulation_c, now_c)

    def _end_of_scale(self) -> int | None:
        """The first of the readings, up to the last, that are at the end of the sensor's scale."""
        samples = self._samples
        if self._sensor_max_c is None:
            return fire_signs.stuck_from(samples)
        first = len(samples)
        while first > 1 and samples[first - 1].temperature_c >= self._sensor_max_c - 1:
            first -= 1
        return first if first < len(samples) else None
