"""A meter of whose values so many are rejected that the others are not to be believed either."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from cablelife.counter.readings import is_current, is_over
from cablelife.meters.findings import Evidence, Finding
from cablelife.times import DAY

OVER_CEILING = "over_ceiling"
_GARBLED = ("not_a_number", "malformed", "bad_quality", "out_of_range", "counter_jump")
"""The reasons that tell of a faulty meter. An empty value or a late one does not."""
_LEAST, _MANY_OVER, _MANY_GARBLED = 10, 0.1, 0.2
_BATCH = 100
_DAYS_BACK = 28


class Mark(NamedTuple):
    """A circuit's totals when its rejections were last judged."""

    time_us: int = 0
    readings: int = 0
    garbled: int = 0


def over_the_ceiling(
    evidence: Evidence, ceiling_a: float, end_us: int, known: Finding | None
) -> Iterator[Finding]:
    """In the last day of readings. What was `known` stands until its readings are corrected."""

    def of_the_day_until(until_us: int) -> Finding | None:
        rows = evidence.readings(until_us - DAY, until_us)
        times_us = rows["time_us"][is_over(rows, ceiling_a)]
        if len(times_us) < max(_LEAST, _MANY_OVER * is_current(rows).sum()):
            return None
        share = float(len(times_us) / is_current(rows).sum())
        return Finding("rejections", int(times_us.min()), until_us, share, OVER_CEILING)

    if known and not of_the_day_until(min(known.end_us, end_us)):
        known = None
    if (found := of_the_day_until(end_us)) is None:
        yield from [known] if known else []
    elif known:
        yield found._replace(start_us=min(known.start_us, found.start_us))
    else:
        for day in range(1, _DAYS_BACK):
            rows = evidence.readings(end_us - (day + 1) * DAY, end_us - day * DAY)
            if not len(times_us := rows["time_us"][is_over(rows, ceiling_a)]):
                break
            found = found._replace(start_us=int(times_us.min()))
        yield found


def garbled(
    rejected: Mapping[str, int], readings: int, end_us: int, mark: Mark, known: Finding | None
) -> tuple[Finding | None, Mark]:
    """Such values are only counted, so each hundred or more since the `mark` are judged at once."""
    now = Mark(end_us, readings, sum(rejected.get(reason, 0) for reason in _GARBLED))
    if now.readings < mark.readings or now.garbled < mark.garbled:  # an import was taken back
        return None, now
    bad, good = now.garbled - mark.garbled, now.readings - mark.readings
    if bad + good < _BATCH:
        return known, mark
    if not good:  # that is silence, which has its own alarm
        return known, now
    if bad < _MANY_GARBLED * (bad + good):
        return None, now
    reason = max(_GARBLED, key=lambda reason: rejected.get(reason, 0))
    start_us = known.start_us if known else mark.time_us
    return Finding("rejections", start_us, end_us, bad / (bad + good), reason), now
