"""The headers of a table with a row for each day and a column for each period of it."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from cablelife.tables.names import key_of, plain, split_unit
from cablelife.times import DAY, HOUR, MINUTE

PERIODS_IN_A_DAY = (24, 48, 96, 144, 288)
_CLOCK = re.compile(r"(?i)(?<![\d:.])(\d\d?)[:.h](\d\d)(?::00)?(?: ?([ap])m)?(?![\d:.])")
_EXCEL_DAY = re.compile(r"^(1899-12-3[01]|1900-01-01)[T ]")
_NUMBERED = re.compile(r"(\D*)(\d{1,3})(\D*)")
_OF_A_PERIOD = re.compile(
    r"(h|hh|he|hr|hour|hourending|hora|ora|halfhour|p|sp|tp|per|period[eo]?|settlementperiod|int"
    r"|interval|slot|data|t|q|qh|v|val|value|read|reading|usage|consumption|demand|[km]?(w|va|var)h?)*"
)


@dataclass(frozen=True)
class DayColumns:
    ordinary: list[str]
    """One for each period of a day of 24 hours."""
    long_day: list[str]
    """Those of the day when the clocks go back, as far as the table has them."""
    step_us: int
    from_midnight: bool
    """The first is labelled 00:00 alone, which is taken for the start of its period."""


def day_columns(headers: Sequence[str]) -> DayColumns | None:
    if len(headers) <= min(PERIODS_IN_A_DAY):
        return None
    return _by_clock(headers) or _by_clock(headers[::-1]) or _by_number(headers)


def clock_labels(headers: Sequence[str]) -> list[str]:
    """The headers that are times of day, whether or not they make a whole day."""
    return [header for header in headers if re.fullmatch(r"\d\d?:\d\d[\d: -]*([AP]M)?", header)]


def _by_clock(headers: Sequence[str]) -> DayColumns | None:
    """Columns of flags may be labelled by the clock too, so those with like words go together."""
    alike: defaultdict[str, list[tuple[str, int]]] = defaultdict(list)
    for header in headers:
        text = _EXCEL_DAY.sub("", re.sub(r" #\d+$", "", plain(header)))
        if match := _CLOCK.search(text):
            hour = int(match[1])
            if match[3]:
                hour = hour % 12 + 12 * (match[3].lower() == "p")
            words = re.sub(r"\*|dst", "", key_of(_CLOCK.sub("", text)))
            alike[words].append((header, hour * HOUR + int(match[2]) * MINUTE))
    found = [day for labels in alike.values() if (day := _whole_day(labels, headers))]
    return found[0] if found else None


def _whole_day(labels: list[tuple[str, int]], headers: Sequence[str]) -> DayColumns | None:
    if len(labels) < min(PERIODS_IN_A_DAY):
        return None
    first_us, step_us = labels[0][1], labels[1][1] - labels[0][1]
    if step_us <= 0 or HOUR % step_us or first_us not in (0, step_us):
        return None
    ordinary: list[str] = []
    repeated: dict[str, int] = {}
    for header, clock_us in labels:
        due_us = first_us + len(ordinary) * step_us
        closes = due_us == DAY and clock_us in (0, DAY - MINUTE)
        if len(ordinary) < DAY // step_us and (clock_us == due_us or closes):
            ordinary.append(header)
        elif 0 < clock_us <= 4 * HOUR:
            repeated[header] = (clock_us - first_us) // step_us
    if len(ordinary) != DAY // step_us or len(repeated) > HOUR // step_us:
        return None
    after = max(repeated.values(), default=0) + 1
    long_day = [*ordinary[:after], *repeated, *ordinary[after:]]
    from_midnight = first_us == 0 and len(_CLOCK.findall(ordinary[0])) == 1
    return DayColumns(
        ordinary, long_day if repeated else _with_spares(ordinary, headers), step_us, from_midnight
    )


def _by_number(headers: Sequence[str]) -> DayColumns | None:
    alike: defaultdict[str, dict[int, str]] = defaultdict(dict)
    for header in headers:
        match = _NUMBERED.fullmatch(split_unit(plain(header))[0])
        if match and _OF_A_PERIOD.fullmatch(words := key_of(match[1] + match[3])):
            alike[words][int(match[2])] = header
    for numbered in alike.values():
        names, first = [numbered[number] for number in sorted(numbered)], min(numbered)
        if first <= 1 and max(numbered) == first + len(names) - 1:
            for count in PERIODS_IN_A_DAY:
                if len(names) in (count, count + count // 24):
                    long_day = names if names[count:] else _with_spares(names, headers)
                    return DayColumns(names[:count], long_day, DAY // count, False)
    return None


def _with_spares(ordinary: list[str], headers: Sequence[str]) -> list[str]:
    """With the columns for a 25th hour, which have no name, a number or a time past 24:00."""
    following = list(headers[headers.index(ordinary[-1]) + 1 :][: len(ordinary) // 24])
    spare = all(re.fullmatch(r"(column )?\d+|2[45]:\d\d(:00)?", name) for name in following)
    spare = spare and not set(following) & set(ordinary)
    return ordinary + following if spare else ordinary
