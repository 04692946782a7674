"""Which column of a cable schedule gives which key, and why the others are ignored."""

import math
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from difflib import get_close_matches

from cablelife.config.spelling import suggest
from cablelife.errors import InputError
from cablelife.tables import Table
from cablelife.tables.names import is_unit, key_of, listed, plain, split_unit

TOTAL = "total_ampacity_a"
"""No key of a circuit, but a column's meaning: the ampacity of all its parallel cables."""
GROUPED = r"^[1-9][.,][0-9]{3}$"
"""A cell whose mark may be a thousands separator."""

INSTALLATION = "installation."
REFERENCE = "reference_ambient_c"

_RUNS = (
    *("runs", "sets", "parallel runs", "parallel sets", "parallel cables", "parallel conductors"),
    *("parallels", "runs in parallel", "cables in parallel", "in parallel"),
    *(
        f"{what} {per}"
        for what in ("cables", "conductors", "runs", "cores")
        for per in ("per phase", "/phase", "/ph")
    ),
)
_OTHER_NAMES = {
    "id": ("circuit id", "circuit", "cable id", "cable tag", "cable no", "tag", "cable"),
    "historian_tag": ("historian tags", "scada tag", "pi tag"),
    "conductor": ("conductor material",),
    "insulation": ("insulation type", "insulation material"),
    "section_mm2": (
        *("cross-section", "size", "conductor size", "csa", "cable size", "wire size"),
        *("cross-sectional area", "cable csa", "conductor csa", "cable section", "phase size"),
        *("cores x size", "no of cores x size", "cores x csa", "awg", "awg/kcmil", "kcmil"),
    ),
    "ampacity_a": ("iz", "current rating", "current-carrying capacity", "ccc", "cable ampacity"),
    "parallel": (
        *("cables per phase", "per phase", *_RUNS, "no of run"),
        *(f"{count} {name}" for count in ("no of", "number of", "no", "of") for name in _RUNS),
    ),
    "commissioned": ("commissioning date", "in service", "installed", "installation date"),
    "reference_ambient_c": ("ambient", "ambient temperature"),
    "rated_current_a": ("in",),
    "installation.standard": ("ampacity standard",),
    "installation.method": (
        *("reference method", "ref method", "install method", "method of installation", "method"),
    ),
    "installation.loaded_conductors": (
        *("loaded conductors", "loaded cores", "current-carrying conductors"),
    ),
    "installation.circuits": (
        "circuits in group",
        "grouped circuits",
        "grouping",
        "no of circuits",
        "circuits",
    ),
    "installation.arrangement": ("arrangement",),
    "installation.clearance_m": ("clearance",),
    "installation.soil_resistivity_k_m_w": (
        *("soil resistivity", "soil thermal resistivity", "soil_resistivity_k_m_w"),
    ),
    "installation.depth_m": ("burial depth", "depth"),
    "installation.third_harmonic_percent": ("third harmonic", "third_harmonic_percent"),
    "installation.insulation_type": ("wire type",),
    "installation.rating_c": ("temperature rating", "insulation rating"),
}
UNITS = {
    "a": ("a", "amp", "amps", "amperes"),
    "mm2": ("mm2", "sqmm"),
    "c": ("c", "degc", "oc"),
    **{unit: (unit,) for unit in ("ka", "a2s", "m", "mm", "v", "kv", "s")},
}
"""The unit that ends a key, and how a header may spell it."""

# These are matched against a header's words, in lower case and between single spaces.
_RATING = r"\b(rating|ampacity|ccc|iz|(current|carrying|cable) capacity)\b"
_CURRENT = rf"{_RATING}|\b(current|capacity|a|amps?|amperes)\b"
_DERATED = r"\b(de ?rated|(after|with|incl|including) (de ?rating|corrections?|factors))\b"
_CORRECTED = r"\b(corrected|adjusted|installed|effective|site|final|actual|reduced)\b"
_OF_SOMETHING_ELSE = r"\b(load|design|breaker|mcc?b|cb|fuse|motor|fault|short|required|min|ib)\b"
_TABULATED = r"\b(tabulated|table|base|basic|catalog(ue)?|uncorrected|before|it|i0|iz0)\b"
_FACTOR = r"\b(factors?|de ?rating|correction|adjustment|coeff\w*|k ?\d|k[tg]|c[agi]|f\d)\b"
_OTHER_FACTOR = r"\b(power|load|demand|diversity|service|utili[sz]ation|fill|safety)\b"
_OF_ALL_RUNS = r"\b(total|combined|overall|all runs)\b"
_COUNT_OF_CABLES = r"^((no|number|qty) (of )?|of )?cables?( qty| count)?$|^(qty|quantity)$"
_COUNT_OF_CABLES += r"|\b(parallel|runs)\b"
_ROUGH_NUMBER = re.compile(r"([-+]?\d*[.,]?\d+(?:[eE][-+]?\d+)?) ?(%?)\D*")
_FACTORS_UP_TO = 1.6
_MOST_RUNS = 12


@dataclass(frozen=True)
class Column:
    header: str
    key: str | None = None
    """None for a column that is ignored."""
    remark: str | None = None
    plain: bool = False
    """The header is no key, and what it means depends on whether a row has an ampacity."""


@dataclass(frozen=True)
class Columns:
    headers: dict[str, str]
    """The header for each key that has one."""
    every: list[Column]
    factors: list[str]
    """The ignored columns of derating factors."""
    derated: bool
    """The ampacity's header says that it is derated."""
    tabulated: str | None
    """The column that the derated one was preferred to."""
    other_sizes: list[str]
    doubts: dict[str, str] = field(default_factory=dict)
    """The ignored columns that may change Iz, each with the key that it may give."""


def how_to_name(header: str, key: str) -> str:
    return f'write columns = {{ "{header}" = "{key}" }} under [schedule]'


def choose_columns(
    table: Table, keys: Sequence[str], named: Mapping[str, str], all_rated: bool = False
) -> Columns:
    """`named` has the user's word on some headers: a key, or "" to ignore the column.

    `all_rated` says that the defaults give an ampacity to each row that has none.
    """
    headers, remarks = _named(table, keys, named)
    free = [header for header in table.headers if header not in remarks]
    factors = [h for h in free if h not in keys and is_factor(table, h)]
    remarks |= dict.fromkeys(factors, "a factor, which is not applied")
    free = [header for header in free if header not in factors]

    derated, tabulated = None, None
    if not {"ampacity_a", TOTAL} & {*headers, *free}:
        derated = _derated(table, free)
    if derated:
        total = _says(derated, _OF_ALL_RUNS)
        headers[TOTAL if total else "ampacity_a"] = derated
        remarks[derated] = "derated" + ", and divided by the row's runs" * total
        rivals = [h for h in free if h != derated and _is_other_rating(table, h)]
        # Beside a derated current and no other rating, "Rated current" is not the breaker's.
        rivals = rivals or [h for h in _matching(table, free, "rated current") if h not in keys]
        remarks |= dict.fromkeys(rivals, f'"{derated}" is taken in its place')
        tabulated = next((h for h in rivals if not _says(h, f"{_DERATED}|{_OF_ALL_RUNS}")), None)
        free = [header for header in free if header not in remarks]

    sizes = [h for name in _spellings("section_mm2") for h in _matching(table, free, name)]
    sizes = [header for header in dict.fromkeys(sizes) if not _is_a_length(table, header)]
    # Beside a size in a unit, a bare "Section" is that of the switchboard or the works.
    in_a_unit = any(_says(header, r"\b(mm2|sq ?mm|awg|kcmil)\b") for header in sizes)
    if in_a_unit and key_of(sizes[0]) == "section" and not table.unit(sizes[0]):
        free.remove(sizes.pop(0))
    # Alone, "ambient_c" is one more spelling of "Ambient", and so gives the reference ambient.
    others = [header for header in free if header != "ambient_c"]
    if others != free and (REFERENCE in headers or _find(table, others, REFERENCE)):
        headers.setdefault("ambient_c", free.pop(free.index("ambient_c")))
    rated = bool({"ampacity_a", TOTAL} & {*headers} or _find(table, free, "ampacity_a"))
    if rated and not all_rated:
        ampacity = _find(table, free, "ampacity_a")
        all_rated = not ampacity or None not in numbers_in(table, ampacity)
    for key in keys:
        settled = key in headers or key == "ambient_c" or (key == "ampacity_a" and TOTAL in headers)
        if not settled and (header := _find(table, _fit_for(free, key, all_rated), key)):
            headers[key] = header
    if "id" not in headers:
        table.require(*_names("id"))
        raise InputError(f"{table.path}: no column is left for the circuits' ids")

    left = [h for h in free if h not in headers.values()]
    doubts = _doubts(table, headers, left, derated is not None)
    _refuse_slips(
        table, [key for key in keys if key not in headers and not _has_plain_names(key)], left
    )
    for header in left:
        if _says(header, _TABULATED) and _says(header, _CURRENT):
            remarks[header] = "a tabulated rating, while Iz is the ampacity as installed"
    taken = {header: key for key, header in headers.items()}
    plain = {h for h, key in taken.items() if h not in remarks and is_plain(h, key)}
    for header in plain:
        if taken[header] != REFERENCE:
            remarks |= {header: "in rows without an ampacity"} if rated else {}
        elif not (rated or all_rated) or "installation.method" in headers:
            remarks[header] = "or as ambient_c, where the tables give Iz"
    every = [Column(h, taken.get(h), remarks.get(h), h in plain) for h in table.headers]
    other_sizes = [header for header in sizes if header in left]
    return Columns(headers, every, factors, derated is not None, tabulated, other_sizes, doubts)


def numbers_in(table: Table, header: str) -> list[float | None]:
    """A rough reading of each cell, to judge what a column holds. 87 % is 0.87."""
    per_cent = "%" in header or table.unit_below(header) == "%"
    numbers: list[float | None] = []
    for index in range(len(table)):
        match = _ROUGH_NUMBER.fullmatch(plain(table.cell(header, index)))
        scale = 100 if per_cent or (match and match[2]) else 1
        numbers.append(float(match[1].replace(",", ".")) / scale if match else None)
    if not per_cent and table.matches(header, GROUPED).any():
        with suppress(InputError):  # the file may show whether 1,100 has a decimal mark
            exact = table.numbers_and_text(header).values.tolist()
            return [None if math.isnan(value) else value for value in exact]
    return numbers


def _named(
    table: Table, keys: Sequence[str], named: Mapping[str, str]
) -> tuple[dict[str, str], dict[str, str]]:
    headers: dict[str, str] = {}
    remarks = {}
    for name, key in named.items():
        header, key = table.require(name), "section_mm2" if key == "size" else key
        if key and key not in (*keys, TOTAL):
            raise InputError(f'schedule: columns: unknown key "{key}"{suggest(key, keys)}')
        if key in headers or {"ampacity_a", TOTAL} <= {key, *headers}:
            raise InputError(f"schedule: columns: two columns give {key}; choose one")
        headers |= {key: header} if key else {}
        remarks[header] = "as [schedule] says"
    return headers, remarks


def _has_plain_names(key: str) -> bool:
    """Headers such as "Installation date" come close to these keys without being a slip."""
    return key.startswith(INSTALLATION) or key == "ambient_c"


def is_plain(header: str, key: str) -> bool:
    """Whether the column's meaning depends on where a row's Iz comes from."""
    if key in (REFERENCE, "ambient_c"):
        return "ref" not in header.lower()
    return key.startswith(INSTALLATION) and not header.lower().startswith(INSTALLATION)


def _fit_for(free: list[str], key: str, all_rated: bool) -> list[str]:
    """Where every row has its ampacity, no plainly headed column describes the installation."""
    if not all_rated or not key.startswith(INSTALLATION):
        return free
    return [header for header in free if not is_plain(header, key)]


def _says(header: str, pattern: str) -> bool:
    return re.search(pattern, " ".join(re.findall(r"[^\W_]+", plain(header).lower()))) is not None


def _names(key: str) -> list[str]:
    stem, _, unit = key.rpartition("_")
    return [key, *([stem] if stem and unit in UNITS else []), *_OTHER_NAMES.get(key, ())]


def _spellings(key: str) -> list[str]:
    """The key's names, each first with a unit and then without."""
    units = UNITS.get(key.rpartition("_")[2], ()) if key in _OTHER_NAMES else ()
    units += ("awg", "kcmil", "mcm", "awg/kcmil") if key == "section_mm2" else ()
    return [f"{name} {unit}".strip() for name in _names(key) for unit in (*units, "")]


def _matching(table: Table, headers: Sequence[str], name: str) -> list[str]:
    """The headers with that name, whatever their case, spacing and unit."""
    wanted = key_of(name)
    found = [h for h in headers if h == name] or [h for h in headers if key_of(h) == wanted]
    for header in () if found else headers:
        bare = re.sub(r" #\d+$", "", header)
        forms = (bare, split_unit(bare)[0], bare + (table.unit_below(header) or ""))
        found += [header] if wanted in map(key_of, forms) else []
    return found


def _find(table: Table, free: Sequence[str], key: str) -> str | None:
    for name in _spellings(key):
        found = _matching(table, free, name)
        if len(found) > 1:
            raise InputError(
                f"{table.path}: {key} could be any of {listed(found)}; "
                f"to choose, {how_to_name(found[0], key)}"
            )
        if found:
            return found[0]
    return None


def _is_a_length(table: Table, header: str) -> bool:
    return (table.unit(header) or "").lower() in ("mm", "m", "in", "ft")


def is_factor(table: Table, header: str) -> bool:
    """By its name or, under the name of an ambient or a derating, by its values alone."""
    values = [value for value in numbers_in(table, header) if value is not None]
    small = bool(values) and all(0 < value <= _FACTORS_UP_TO for value in values)
    if _says(header, _OTHER_FACTOR) or ("." in header.strip(".") and " " not in header):
        return False
    if _says(header, r"\b(amb|ambient|temp|temperature|grouping|de ?rated)\b") and small:
        return key_of(table.unit(header) or "") not in (*UNITS["c"], *UNITS["a"], "ka")
    return small and _says(header, _FACTOR)


def _in_amperes(table: Table, header: str) -> bool:
    unit = table.unit(header)
    if unit and is_unit(unit) and key_of(unit) not in (*UNITS["a"], "ka"):
        return False
    return any(numbers_in(table, header)) and not _says(header, _OF_SOMETHING_ELSE)


def _is_derated(table: Table, header: str) -> bool:
    with_unit = f"{header} {table.unit(header) or ''}"
    named = _says(header, _DERATED) and (_says(with_unit, _CURRENT) or key_of(header) == "derated")
    named |= _says(header, _CORRECTED) and _says(header, _RATING)
    named |= re.match(r"(?i)i ?(z ?['’′]|['’′] ?z)", plain(header)) is not None
    return named and _in_amperes(table, header)


def _derated(table: Table, free: Sequence[str]) -> str | None:
    found = [header for header in free if _is_derated(table, header)]
    found = [header for header in found if not _says(header, _OF_ALL_RUNS)] or found
    if len(found) > 1:
        raise InputError(
            f"{table.path}: the ampacity as installed could be any of {listed(found)}; "
            f"to choose, {how_to_name(found[0], 'ampacity_a')}"
        )
    return found[0] if found else None


def _is_other_rating(table: Table, header: str) -> bool:
    tabulated = _says(header, _TABULATED) and _says(f"{header} {table.unit(header)}", _CURRENT)
    named = tabulated or _says(header, _RATING) or _is_derated(table, header)
    return named and _in_amperes(table, header)


def _doubts(
    table: Table, headers: Mapping[str, str], left: list[str], derated: bool
) -> dict[str, str]:
    rating = None if derated else headers.get("ampacity_a")
    doubts = {}
    for header in left:
        if "parallel" not in headers and _may_be_runs(table, header):
            doubts[header] = "parallel"
        elif rating and _may_be_derated(table, header, rating):
            doubts[header] = "ampacity_a"
    return doubts


def _may_be_runs(table: Table, header: str) -> bool:
    if not _says(header, _COUNT_OF_CABLES) or _is_a_length(table, header):
        return False
    counts = [value for value in numbers_in(table, header) if value is not None]
    return 1 < max(counts, default=0) <= _MOST_RUNS and all(map(float.is_integer, counts))


def _may_be_derated(table: Table, header: str, rating: str) -> bool:
    """A "Corrected current" is the cable's to some, and the load's to others."""
    if not _says(header, r"\b(corrected|adjusted)\b.*\bcurrent\b") or not _in_amperes(
        table, header
    ):
        return False
    pairs = zip(numbers_in(table, header), numbers_in(table, rating), strict=True)
    return any(own and taken and own < taken for own, taken in pairs)


def _refuse_slips(table: Table, unused_keys: Sequence[str], left: Sequence[str]) -> None:
    """Other columns are the plant's own, unless one looks like a slip of the pen."""
    unused = {key_of(name): key for key in unused_keys for name in _names(key)[:2]}
    for header in left:
        near = get_close_matches(key_of(split_unit(header)[0]), unused, n=1, cutoff=0.88)
        counts_cores = key_of(header) == "conductors" and any(numbers_in(table, header))
        if near and not counts_cores and not _says(header, _DERATED):
            raise InputError(
                f'{table.path}: unknown column "{header}"; did you mean "{unused[near[0]]}"? '
                f"If not, {how_to_name(header, '')}"
            )
