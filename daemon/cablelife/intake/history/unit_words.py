"""Which word of a header is its unit, and which only looks like one.

"MA1" is a motor, "11kV" a switchboard's rating, and the A of "Energy Wh (A)" a phase.
"""

import re
from collections.abc import Collection, Sequence

from cablelife.tables.names import plain

_SPELT_OUT = (
    (r"(?i)(?<![^\W_])([km])[ _.-](wh?|vah?|varh?)(?![^\W_])", r"\1\2"),
    (r"(?i)(?<![^\W_])([km]?(?:w|va|var))[ _.·*-]h(?![^\W_])", r"\1h"),
    (r"(?<![^\W_])([km])[ _]A(?![^\W_])", r"\1A"),
    (r"(?i)\bkilo[- ]?(?=watt|volt|var|amp)", "k"),
    (r"(?i)\bmega[- ]?(?=watt|volt|var)", "M"),
    (r"(?i)\bmilli[- ]?amp(ere)?s?\b", "mA"),
    (r"(?i)\bkamp(ere)?s?\b", "kA"),
    (r"(?i)\b([kM]?)watt[- ]?hours?\b", r"\1Wh"),
    (r"(?i)\b([kM]?)watts?\b", r"\1W"),
    (r"(?i)\b(k?)volts?\b(?![- ]?amp)", r"\1V"),
)
_LETTERS = ("a", "v", "w")
_LIKE_TAGS = {"ma", "ka", "mw", "kw", "va", "kv", "wh", "pu", "hz", "mva", "kva", "var"}
_CONVENTIONAL = {"mA", "kA", "kW", "kV", "Wh", "Hz", "kVA"}
_CURRENT = re.compile(r"current|amp(s|ere.*|erage)?$|^i(rms|[abcn]|l?\d)?$|strom|corrente|courant")
_NO_CURRENT = re.compile(r"^(power|energy|voltage|volts?|pf|usage|consumption|leistung|energie)$")
_DESCRIBING = re.compile(
    r"l\d|[abcnrstuvwy]|ph(ase)?[\dabc]?|avg|average|mean|rms|max|min|total|tot|sum|net|value|pv"
    r"|demand|load|power|energy|usage|import(ed)?|export(ed)?|del(ivered)?|rec(eived)?|active"
)


def find_unit(name: str, stated: str, known: Collection[str]) -> str | None:
    """In lower case. `stated` is from the brackets after `name`, a row of units or the cells."""
    in_name = _in_words(name, known)
    words = [word.lower() for word in _words(stated)]
    letters = [word for word in words if word in _LETTERS and "phase" not in words]
    said = _in_words(stated, known) or (words[0] if words[:1] and not words[1:] else None)
    if said in known and said not in _LETTERS:
        return said
    if in_name or not letters:
        return in_name
    named = [word.lower() for word in _words(name)]
    if letters[0] == "a" and named and _NO_CURRENT.search(named[-1]):
        return None
    return letters[0]


def is_phase_letter(letter: str, header: str, headers: Sequence[str]) -> bool:
    """Whether another column has the same name with the letter of another phase."""
    fellow = {"a": "b", "v": "u", "w": "u"}.get(letter.lower())
    if not fellow:
        return False
    other = re.sub(rf"{letter.lower()}(?=\W*$)", fellow, header.lower())
    return other != header.lower() and any(other == name.lower() for name in headers)


def may_end_in_a_unit(header: str) -> bool:
    """As "Pump MA" does, for which `find_unit` finds none."""
    words = [word.lower() for word in _words(header)]
    return words[-1:] in (["ma"], ["ka"])


def _words(text: str) -> list[str]:
    text = plain(text)
    for pattern, symbol in _SPELT_OUT:
        text = re.sub(pattern, symbol, text)
    return re.findall(r"[^\W_]+|%", text)


def _in_words(text: str, known: Collection[str]) -> str | None:
    """The last word that is a unit. A single letter is more often a phase."""
    words = _words(text)
    lower = [word.lower() for word in words]
    for index in reversed(range(len(words))):
        # "L1kW" and "kWh1" hold a unit, while "250kW" is a rating.
        match = re.fullmatch(r"(?:[^\W\d]+\d+)?([^\W\d]+|%)(\d*)", words[index])
        if not match or (unit := match[1].lower()) not in known or unit in _LETTERS:
            continue
        if unit not in _LIKE_TAGS:
            return unit
        conventional, after = match[1] in _CONVENTIONAL, lower[index + 1 :]
        closes = all(_DESCRIBING.fullmatch(word) for word in after)
        rating = index > 0 and lower[index - 1].isdigit() and not closes
        if conventional and not rating:
            return unit
        of_a_current = any(_CURRENT.search(word) for word in lower[:index])
        if unit == "var" and after:
            continue  # as in WinCC's "Var Value"
        if closes and not match[2] and (of_a_current or unit not in ("ma", "ka")):
            return unit
    return None
