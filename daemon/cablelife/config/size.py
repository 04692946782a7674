"""A cable's size as designers write it: 95, 3x95+50, 2x(3x240), 4G16, 4/0 AWG or 350 kcmil."""

import math
import re
import unicodedata
from dataclasses import dataclass, replace
from typing import Any, Literal

Unit = Literal["mm2", "AWG", "kcmil"]
"""Of a number that names none. Under "AWG", one that is too large for a gauge is in kcmil."""

_IEC_MM2 = (
    *(0.5, 0.75, 1, 1.5, 2.5, 4, 6, 10, 16, 25, 35, 50, 70, 95, 120, 150, 185, 240, 300, 400),
    *(500, 630, 800, 1000, 1200, 1400, 1600, 2000, 2500),
)
ONLY_AMERICAN = (3, 12, 18, 350, 750)
_ALSO_AMERICAN = (1, 2, 4, 6, 8, 10, 14, 16, 250, 300, 400, 500, 600, 700, 800, 900, 1000)
_THINNEST_GAUGE = 40
_MM2_PER_KCMIL = math.pi / 4 * 0.0254**2 * 1000

_METALS = {"cu": "copper", "copper": "copper", "al": "aluminium", "alu": "aluminium"}
_METALS |= {"aluminium": "aluminium", "aluminum": "aluminium"}
_METAL = re.compile(rf"(?<![a-z])({'|'.join(_METALS)})(?![a-z])")
_SPELLINGS = {
    r"[×*✕х]": "x",
    r"[–—−]": "-",
    r"31⁄2|3 1[⁄/]2": "3.5",
    r"\[": "(",
    r"\]": ")",
    r"sq\.? ?mm\.?|mm ?(\^?2|sq\.?|q)|мм2|mm\b": "mm2",
    r"mcm|kcm(ils?)?": "kcmil",
    r"\bno\. ?(?=\d)": "#",
    r"awg ?#?(\d+(/0)?)$": r"\1 awg",
    r"\b(\d),(\d{3}) ?kcmil": r"\1\2 kcmil",
    r"(?<=\d),(?=\d)": ".",
    r"-? ?cores?\b": "c",
    r"^(.+?) ?[x,]? ?(?<![\d./])(\d(?:\.5)?) ?/?c$": r"\2c \1",
}
_CONDUCTOR = re.compile(r"(#)? ?(\d/0|\d+(?:\.\d+)?) ?(mm2|awg|kcmil)?")
_COUNT = re.compile(
    r"(?:\((?P<bracketed>\d+)\)|(?P<count>\d+(?:\.5)?)) ?(?:"
    r"(?P<runs>(?:runs?|sets?|r)(?![a-wyz])(?: of)?|//|\|\|) ?[x:-]?"
    r"|(?P<cores>/?c|g) ?[x,-]?|x|-|(?=[(#])|(?<=\) )) ?"
)
_REDUCED = re.compile(r"(.*?(\d+(?:\.\d+)?)(?: ?mm2)?) ?/ ?([1-9]\d*(?:\.\d+)?)(\)*)")
_EARTH = r"(?:pen?|ecc|egc|cpc|gnd|grd|ground|earth|[egnt])"
_FURTHER = re.compile(rf"\(?(.*?) ?(?:\(?{_EARTH}\)?)?\)?")
_UNREADABLE = (
    "is not a size that can be read; write it as 95, 4x95, 3x95+50, 2x(3x240), 4/0 AWG or "
    "350 kcmil, without the cable's type"
)


@dataclass(frozen=True)
class Size:
    text: str
    section_mm2: float
    """Of one phase conductor."""
    designation: str | None = None
    """Of an American size, as the NEC's tables have it: "12 AWG", "4/0 AWG" or "350 kcmil"."""
    runs: int | None = None
    """Cables per phase, where the text gives them."""
    runs_in_doubt: bool = False
    """The text may mean cables in parallel, but does not settle how many."""
    conductor: str | None = None


def parse_size(text: str, unit: Unit | None = None, *, maybe_american: bool = False) -> Size:
    """With `maybe_american` and no `unit`, a number that fits both systems is an error."""
    rest = " ".join(unicodedata.normalize("NFKC", text).lower().split())
    metals = {_METALS[name] for name in _METAL.findall(rest)}
    if metals:
        rest = " ".join(_METAL.sub(" ", rest).replace("( )", "").split()).strip(" ,/")
    for pattern, spelling in _SPELLINGS.items():
        rest = re.sub(pattern, spelling, rest)
    # A unit at the very end, as in "2x(3x95+50) mm2", is that of every number.
    if last := re.search(r"(?:\)|[+/] ?[1-9][\dx.]*) ?(mm2)$", rest):
        rest, unit = rest[: last.start(1)].strip(), "mm2"
    balanced = rest.count("(") == rest.count(")")
    phases, *further = re.split(r" ?(?:\+|&|w/|with) ?", rest)
    reduced = _REDUCED.fullmatch(phases)
    # 7/1.04 is no pair of sections, but strands and their diameter.
    if reduced and {float(reduced[2]), float(reduced[3])} <= {*_IEC_MM2}:
        phases, further = reduced[1] + reduced[4], [reduced[3], *further]
    counts, conductor = _split(phases)
    if conductor is None or len(metals) > 1 or not balanced:
        raise ValueError(_UNREADABLE)
    size = _conductor(text, conductor, unit, maybe_american or "/c" in phases)
    size = _with_runs(size, counts)
    for part in further:
        size = _with_further(size, part, "AWG" if size.designation else "mm2")
    return replace(size, conductor=next(iter(metals), None))


def with_size(keys: dict[str, Any], runs_given: bool = False) -> dict[str, Any]:
    """A circuit's keys with all that its `size` says, which is left as its designation alone.

    `runs_given` says that `parallel` is set elsewhere, and outranks these keys.
    """
    size = keys.get("size")
    if isinstance(size, str):
        try:
            size = parse_size(size, maybe_american=size.strip().isdigit())
        except ValueError as error:
            raise ValueError(f'size: "{size}" {error}') from None
    if not isinstance(size, Size):
        return keys
    if size.runs_in_doubt and "parallel" not in keys and not runs_given:
        raise ValueError(
            f'size: "{size.text}" does not show how many cables share each phase; give that '
            "number as parallel, or write the size as 2x(3x240), 2x(3x1x300) or 2C x 95"
        )
    said = {"section_mm2": size.section_mm2, "parallel": size.runs, "conductor": size.conductor}
    said = {key: value for key, value in said.items() if value is not None}
    for key, value in said.items():
        given = keys.get(key, value)
        if _METALS.get(str(given).lower(), given) != value:
            raise ValueError(
                f'size: "{size.text}" means {key} = {value}, but that is given as {given}; '
                "mend one of them, or leave one out"
            )
    return keys | said | {"size": size.designation}


@dataclass(frozen=True)
class _Count:
    number: float
    of: Literal["runs", "cores"] | None
    before_bracket: bool


def _split(text: str) -> tuple[list[_Count], re.Match[str] | None]:
    """The multipliers, from the outermost, and the conductor that follows them."""
    counts: list[_Count] = []
    while True:
        match = _COUNT.match(text) or _COUNT.match(text := text.lstrip("( "))
        if not match:
            return counts, _CONDUCTOR.fullmatch(text.rstrip(") "))
        text = text[match.end() :]
        number = float(match["count"] or match["bracketed"])
        of: Any = "runs" if match["runs"] else "cores" if match["cores"] else None
        counts.append(_Count(number, of, text.startswith("(")))


def _conductor(text: str, match: re.Match[str], unit: Unit | None, maybe_american: bool) -> Size:
    mark, digits, own_unit = match.groups()
    if re.fullmatch(r"\d\.\d{3}", digits) and digits[0] != "0":
        raise ValueError("may have a decimal mark or a thousands separator; write it without")
    is_gauge = "/" in digits or mark or own_unit or unit == "AWG"
    if is_gauge and re.fullmatch(r"[1-4]/0|0{1,4}", digits) and own_unit in (None, "awg"):
        return _gauge(text, 1 - (int(digits[0]) if "/" in digits else len(digits)))
    if "/" in digits or not (number := float(digits)) or (mark and own_unit == "mm2"):
        raise ValueError(_UNREADABLE)
    system = own_unit or ("awg" if mark else unit and unit.lower())
    doubtful = ONLY_AMERICAN + (_ALSO_AMERICAN if maybe_american else ())
    if system is None and number in doubtful:
        american = "AWG" if number <= _THINNEST_GAUGE else "kcmil"
        raise ValueError(f"may be {digits} mm² or {digits} {american}; write its unit")
    if system in (None, "mm2"):
        return Size(text, number)
    if system == "awg" and number <= _THINNEST_GAUGE and number.is_integer():
        return _gauge(text, int(number))
    if (number >= 250 and own_unit != "awg") or own_unit == "kcmil":
        return Size(text, _rounded(number * _MM2_PER_KCMIL), f"{number:g} kcmil")
    raise ValueError("is no usual size in AWG or kcmil; write its unit")


def _gauge(text: str, gauge: int) -> Size:
    """Gauge 36 has a diameter of 5 mils and 4/0, here -3, of 460, with 39 even ratios between."""
    diameter_mm = 0.127 * 92 ** ((36 - gauge) / 39)
    name = gauge if gauge > 0 else f"{1 - gauge}/0"
    return Size(text, _rounded(math.pi / 4 * diameter_mm**2), f"{name} AWG")


def _rounded(section_mm2: float) -> float:
    return float(f"{section_mm2:.{3 if section_mm2 < 10 else 4}g}")


def _with_runs(size: Size, counts: list[_Count]) -> Size:
    """Tells cables in parallel from the cores of one cable and the single cores of one circuit."""
    if not all(count.number >= 1 for count in counts) or any(c.number % 1 for c in counts[:-1]):
        raise ValueError(_UNREADABLE)
    in_doubt = replace(size, runs_in_doubt=True)
    if counts and counts[0].of == "runs":
        runs, each = int(counts[0].number), _with_runs(size, counts[1:])
        if len(counts) == 2 and counts[1].number == 1 and runs >= 3:
            return in_doubt  # "3R x 1C x 300" is also written for one core in each phase
        return in_doubt if each.runs_in_doubt or (each.runs or 1) > 1 else replace(size, runs=runs)
    single_cores = len(counts) > 1 and counts[-1].number == 1
    match counts[:-1] if single_cores else counts:
        case []:
            return size
        case [only]:
            if only.of is None and only.number in _IEC_MM2[7:] and 2.5 < size.section_mm2 <= 5:
                raise ValueError("seems to have the section first; write the cores first, as 4x95")
            if only.number in (1, 3, 3.5, 4, 5):
                return size
            thin = size.section_mm2 <= (35 if only.number == 2 else 6)
            if not single_cores and (only.of == "cores" or thin):
                return size
            if single_cores or only.number not in _IEC_MM2[7:]:  # 70-95 is a range
                return in_doubt
        case [outer, inner] if outer.of is None and inner.of != "runs":
            runs = int(outer.number)
            if runs == 1:
                return _with_runs(size, counts[1:])
            # "3x2x240" is three cables of two cores to some, and two for each phase to others.
            marked = inner.of == "cores" or (outer.before_bracket and inner.number >= 3)
            per_phase = runs in (3, 4) and runs != inner.number and not marked
            pairs = inner.number == 2 and inner.of is None
            return in_doubt if per_phase or pairs or inner.number > 5 else replace(size, runs=runs)
    raise ValueError(_UNREADABLE)


def _with_further(size: Size, part: str, unit: Unit) -> Size:
    """A neutral or an earth changes nothing, but as many conductors again may be a second cable."""
    match = _FURTHER.fullmatch(part.rstrip(") "))
    if match and not match[1]:
        return size
    counts, conductor = _split(match[1] if match else part)
    if conductor is None:
        raise ValueError(_UNREADABLE)
    section_mm2 = _conductor(size.text, conductor, unit, False).section_mm2
    number = math.prod(count.number for count in counts)
    if section_mm2 > size.section_mm2:
        raise ValueError("has a larger conductor after the first; write the phases first")
    like_phases = number >= 3 and section_mm2 > size.section_mm2 / 2
    like_phases |= section_mm2 == size.section_mm2 and "x" not in size.text.lower() and not counts
    return replace(size, runs=None, runs_in_doubt=True) if like_phases else size
