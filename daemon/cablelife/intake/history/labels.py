"""What the words around a circuit's name say, in a header such as "feeder-1 L2 (kA)"."""

import re
from dataclasses import dataclass

from cablelife.counter.readings import Channel
from cablelife.intake.history.units import base_unit
from cablelife.tables.names import key_of, plain
from cablelife.tables.temperatures import SCALES

_L1, _L2, _L3 = Channel.L1, Channel.L2, Channel.L3
# B is the second of A, B and C, but the third of R, Y and B.
_CONDUCTORS = {
    **dict.fromkeys("1aru", (_L1,)),
    **dict.fromkeys("2sv", (_L2,)),
    **dict.fromkeys("3ctw", (_L3,)),
    **dict.fromkeys("by", (_L2, _L3)),
    "n": (Channel.NEUTRAL,),
}
# Alone, A, V and W are units, and a digit may be part of another circuit's name.
_CONDUCTOR = re.compile(
    r"\b(?:(?:i?l|i|ph|phase|current) (?P<digit>[123])|(?:i|ph|phase) ?(?P<named>[abc]|(?<= )n)"
    r"|(?:i|ph|phase|current) ?(?P<late>[rstyuvw])|(?P<bare>[bcrstyn])|(?P<neutral>n)eutral)\b"
)
_KINDS = {
    "current": {"current", "currents", "amperage", "i", "irms", "strom", "corrente", "courant"},
    "power": {"power", "p", "q", "energy", "active", "reactive", "apparent", "demand", "usage"},
    "ambient": {"ambient", "tambient"},
}
_FILLERS = {"avg", "average", "mean", "rms", "value", "pv", "line", "sensor", "default"}
_FILLERS_OF = {
    "current": {"load"},
    "power": {"load", "total", "consumption"},
    "ambient": {"temp", "temperature", "deg"},
}


@dataclass(frozen=True)
class Decoration:
    kind: str | None = None
    """ "current", "power" (also for energy), "ambient" or "other"; None if nothing says."""
    unit: str | None = None
    """In lower case."""
    conductor: str | None = None
    doubtful: bool = False
    """Whether the conductor's letter could mean something else, unless its fellows are there."""

    @property
    def channels(self) -> tuple[Channel, ...]:
        """Those that it could be, the likeliest first."""
        return _CONDUCTORS[self.conductor or "1"]


def words_of(text: str) -> list[str]:
    return re.findall(r"[^\W_]+|[%°]", plain(text))


def atoms_of(text: str) -> tuple[str, ...]:
    """Alike for "Feeder 1" and "feeder1", but not for "feeder-1-1" and "feeder-11"."""
    return tuple(re.findall(r"[^\W\d_]+|\d+|[%°]", plain(text).casefold()))


def decoration_of(text: str, unit: str | None) -> Decoration | None:
    """None if a word is unknown, so that the name may well be that of something else."""
    # Without a word for the current, the MA or KA of "MA feeder-1" is part of a tag.
    tagged = not unit and re.search(r"(?<![A-Za-z])(MA|KA|Ma|Ka)(?![A-Za-z])", text)
    if tagged and not _KINDS["current"].intersection(atoms_of(text[: tagged.start()])):
        return None
    text = re.sub(r"\bIN\b", "I N", re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", text))
    text = " ".join(atoms_of(text))
    if _KINDS["ambient"].intersection(text.split()):
        words = set(text.split()) - _KINDS["ambient"] - _FILLERS - _FILLERS_OF["ambient"] - {"°"}
        scales = words | ({key_of(unit)} if unit else set())
        known = len(scales) <= 1 and scales <= set(SCALES)
        return Decoration("ambient", min(scales, default=None)) if known else None

    text = re.sub(r"\bin (?=\w+$)", "", text)
    marks = list(_CONDUCTOR.finditer(text))
    words = set(_CONDUCTOR.sub("", text).split()) - _FILLERS
    units = {word for word in words if base_unit(word)}
    words -= units
    if unit:
        units = (units - {"a"}) | {key_of(unit)}  # beside a stated unit, an A is the phase
    kinds = {kind for kind in ("current", "power") if words & _KINDS[kind]}
    kinds |= set(map(_kind_of_unit, units))
    if len(marks) > 1:
        return None
    kind = "other" if len(kinds) > 1 or len(units) > 1 else min(kinds, default=None)
    if words - _KINDS["current"] - _KINDS["power"] - _FILLERS_OF.get(kind or "", set()):
        return None
    group = marks[0].lastgroup if marks else None
    conductor = marks[0][group] if group else None
    doubtful = group in ("late", "bare") and conductor != "n"
    return Decoration(kind, min(units, default=None), conductor, doubtful)


def _kind_of_unit(unit: str) -> str:
    base = base_unit(unit) or ""
    return "current" if base == "a" else "power" if base.startswith(("w", "va")) else "other"
