"""Reading a configuration file, with all of its errors at once."""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from pydantic import ValidationError

from cablelife.config import sites
from cablelife.config.cable import cable_of, insulation_of
from cablelife.config.circuit import Circuit
from cablelife.config.material import Material
from cablelife.config.plant import Plant
from cablelife.config.problems import describe, without_urls
from cablelife.config.size import with_size
from cablelife.config.toml_file import read_toml
from cablelife.errors import InputError
from cablelife.text import some

if TYPE_CHECKING:
    from cablelife.config.schedule import ScheduleAccount

Keys = dict[str, Any]


def load_plant(path: Path, site: str | None = None) -> Plant:
    """The whole plant, or the part of it that one site counts."""
    return validate_plant(read_toml(path), path, site)


def load_with_warnings(path: Path, site: str | None = None) -> tuple[Plant, list[str]]:
    """The plant, and a sentence on each doubt about its schedule, and on what no site counts."""
    plant, schedule = plant_and_account(read_toml(path), path, site)
    siteless = [
        f"{path}: {some(note['circuits'])}: {note['message']}"
        for note in sites.siteless_note(plant)
    ]
    return plant, siteless + [
        f'{path}: {len(note["circuits"])} circuit(s), which "cablelife check" names: '
        + note["message"]
        for note in (schedule.warnings if schedule else ())
    ]


def validate_plant(document: Keys, path: Path, site: str | None = None) -> Plant:
    """The plant that a parsed file describes; `path` places relative paths and names errors."""
    return plant_and_account(document, path, site)[0]


def plant_and_account(
    document: Keys, path: Path, site: str | None = None
) -> tuple[Plant, "ScheduleAccount | None"]:
    """Like `validate_plant`, and with it how the cable schedule was read, if there is one."""
    shared = {key: value for key, value in document.items() if key != "site"}
    plant, account = _whole_plant(shared, path)
    if "site" in document:
        context = {"folder": path.absolute().parent}
        settings, problems = sites.settings_by_site(document["site"], shared, context)
        if problems := problems + sites.unknown_sites(plant, settings):
            lines = "\n".join(f"{path}: {problem}" for problem in problems)
            raise InputError(without_urls(lines, document))
        plant = plant.with_site_settings(settings)
    return plant if site is None else sites.of_site(plant, site), account


def _whole_plant(document: Keys, path: Path) -> tuple[Plant, "ScheduleAccount | None"]:
    """Rows that fail take the schedule's basic reading, with a warning, if that is all valid."""
    full = _attempt(document, path, basic=False)
    if full.plant is not None:
        return full.plant, full.account
    setting = document.get("schedule")
    if setting is not None and not (isinstance(setting, dict) and "columns" in setting):
        plant, account, circuits, _ = _attempt(document, path, basic=True)
        if plant is not None and account is not None:
            ids = [name for name in circuits if name not in full.circuits]
            account = (full.account or account).with_basic_rows(ids, account, full.problems)
            chosen = [full.circuits.get(name, circuit) for name, circuit in circuits.items()]
            return plant.model_copy(update={"circuit": chosen}), account
    raise InputError(without_urls("\n".join(full.problems), document))


class _Attempt(NamedTuple):
    plant: Plant | None
    """None if there are problems."""
    account: "ScheduleAccount | None"
    circuits: dict[str, Circuit]
    """The sound ones, by their ids."""
    problems: list[str]


def _attempt(document: Keys, path: Path, basic: bool) -> _Attempt:
    document = dict(document)
    context = {"folder": path.absolute().parent}
    defaults, tables = document.pop("defaults", {}), document.pop("circuit", [])
    schedule = document.pop("schedule", None)
    problems: list[str] = []
    if not isinstance(defaults, dict):
        problems.append("defaults: must be a table, written [defaults]")
        defaults = {}
    if not isinstance(tables, list) or not all(isinstance(table, dict) for table in tables):
        problems.append("circuit: write [[circuit]], in double brackets, above each circuit")
        tables = []
    elif not tables and schedule is None:
        problems.append("no circuits; add a [[circuit]]")

    plant = None
    try:
        plant = Plant.model_validate(document, context=context)
    except ValidationError as error:
        problems += describe(Plant, error, extra=["defaults", "schedule", "site"])
    materials, broken = _materials(document.get("material"))
    shared = _problems_of_defaults(defaults, context)
    problems += [f"defaults: {problem}" for problem in shared]

    problems = [f"{path}: {problem}" for problem in problems]
    rated = "ampacity_a" in defaults or "construction" in defaults
    try:
        rows, account = (
            ([], None)
            if schedule is None
            else _schedule_rows(schedule, path, context, basic, rated)
        )
    except InputError as error:
        # Without its row, a [[circuit]] would only add a false error for every key.
        return _Attempt(None, None, {}, [*problems, *str(error).splitlines()])

    circuits: dict[str, Circuit] = {}
    ids: set[str] = set()
    joined = [(name, [defaults, *own]) for name, own in _joined(rows, tables, path)]
    account = account and account.with_notes_on([layers for _, layers in joined[: len(rows)]])
    for number, (name, layers) in enumerate(joined):
        if account and number < len(rows):
            layers = account.as_rated(layers)
        try:
            circuit = Circuit.model_validate(_layered(layers), context=context)
            if circuit.id in ids:
                raise ValueError("another circuit has the same id")
            ids.add(circuit.id)
            if circuit.insulation not in broken:
                insulation = insulation_of(circuit, materials)
                if circuit.monitored:
                    cable_of(circuit, insulation)
            circuits[circuit.id] = circuit
        except ValidationError as error:
            own = [problem for problem in describe(Circuit, error) if problem not in shared]
            problems += [f"{name}: {problem}" for problem in own]
        except ValueError as error:
            problems.append(f"{name}: {error}")
    if account and any("missing key" in problem for problem in problems):
        problems += _about_ignored(account)
    if problems or plant is None:
        return _Attempt(None, account, circuits, problems)
    plant = plant.model_copy(update={"circuit": list(circuits.values())})
    return _Attempt(plant, account, circuits, [])


def _about_ignored(account: "ScheduleAccount") -> list[str]:
    from cablelife.config.schedule_columns import how_to_name
    from cablelife.tables.names import listed

    ignored = [column.header for column in account.columns if column.key is None]
    advice = f"if one of them gives a missing key, {how_to_name('its header', 'the key')}"
    return [f"{account.file}: ignored {listed(ignored)}; {advice}"] if ignored else []


def _schedule_rows(
    setting: object, path: Path, context: Keys, basic: bool, rated: bool
) -> tuple[list[tuple[str, Keys]], "ScheduleAccount"]:
    # The table reader is slow to import, and most configurations have no schedule.
    from cablelife.config.schedule import Schedule, read_with_account

    try:
        keys = setting if isinstance(setting, dict) else {"file": setting}
        schedule = Schedule.model_validate(keys, context=context)
    except ValidationError as error:
        lines = [f"{path}: schedule: {problem}" for problem in describe(Schedule, error)]
        raise InputError("\n".join(lines)) from None
    return read_with_account(schedule, basic, rated)


def _joined(
    rows: list[tuple[str, Keys]], tables: list[Keys], path: Path
) -> Iterator[tuple[str, list[Keys]]]:
    """Each circuit's name in errors, and its keys: those of its row, then of its [[circuit]]."""
    left = dict(enumerate(tables, 1))
    numbers = {
        str(table["id"]): number for number, table in reversed(left.items()) if "id" in table
    }
    for place, row in rows:
        name = f': circuit "{row["id"]}"' if "id" in row else ""
        if (number := numbers.pop(row.get("id", ""), None)) is None:
            yield place + name, [row]
        else:
            yield f"{path} and {place}{name}", [row, left.pop(number)]
    for number, table in left.items():
        name = f'"{table["id"]}"' if "id" in table else str(number)
        yield f"{path}: circuit {name}", [table]


def _materials(tables: object) -> tuple[dict[str, Material], set[str]]:
    """The sound materials and the names of the others, whose errors `Plant` has reported."""
    sound, broken = {}, set()
    for name, table in tables.items() if isinstance(tables, dict) else ():
        try:
            sound[name] = Material.model_validate(table)
        except ValidationError:
            broken.add(name)
    return sound, broken


def _problems_of_defaults(defaults: Keys, context: Keys) -> list[str]:
    """Told once, instead of once for every circuit."""
    try:
        # A size is judged with each circuit's own keys, and must not hide the other problems.
        Circuit.model_validate(defaults | {"size": None}, context=context)
    except ValidationError as error:
        # Defaults are a part of a circuit, so a key that they lack is no error, nor is a
        # sub-table whose keys make sense only with the circuit's own.
        return [
            problem
            for problem, details in zip(describe(Circuit, error), error.errors(), strict=True)
            if details["type"] == "extra_forbidden"
            or (details["type"] != "missing" and not isinstance(details["input"], dict))
        ]
    return []


def _layered(layers: list[Keys]) -> Keys:
    """Each layer outranks those before it, also where one has `size` and another `section_mm2`.

    An `ambient_c` likewise outranks the ground's temperature in an earlier layer.
    """
    merged: Keys = {}
    for place, layer in enumerate(layers):
        above = {key for later in layers[place + 1 :] for key in later}
        if "size" in above:
            layer = {key: value for key, value in layer.items() if key != "size"}
        if "section_mm2" in layer:
            merged.pop("size", None)
        if "ambient_c" in layer:
            merged.pop("ground_surface_c", None)
        merged = _merge(merged, with_size(layer, runs_given="parallel" in above))
    return merged


def _merge(defaults: Keys, table: Keys) -> Keys:
    merged = defaults | table
    for key, value in table.items():
        if isinstance(value, dict) and isinstance(defaults.get(key), dict):
            merged[key] = _merge(defaults[key], value)
    return merged
