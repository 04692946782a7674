"""config/reference.toml is the manual of the configuration, so it must follow the models."""

import re
import tomllib
from pathlib import Path
from typing import get_args

from pydantic import TypeAdapter

from cablelife.config.plant import Plant
from cablelife.config.schedule import Schedule
from cablelife.config.section import Section

REFERENCE = Path(__file__).parents[2] / "config/reference.toml"
TEXT = REFERENCE.read_text(encoding="utf-8")
UNCOMMENTED = re.sub(r"^# (?=\[\[?[\w.]+\]|\w+ = )", "", TEXT, flags=re.M)


def sections_in(annotation):
    if isinstance(annotation, type) and issubclass(annotation, Section):
        return [annotation]
    return [section for part in get_args(annotation) for section in sections_in(part)]


def fields_of(model, path=()):
    found = {}
    for name, field in model.model_fields.items():
        found[*path, name] = field
        for section in sections_in(field.annotation):
            found |= fields_of(section, (*path, name))
    return found


FIELDS = fields_of(Plant) | fields_of(Schedule, ("schedule",))


def entries():
    """Each key's path, without a material's name, and its line."""
    table = ()
    for line in UNCOMMENTED.splitlines():
        if header := re.match(r"\[+([\w.-]+)\]", line):
            table = tuple(re.sub(r"^material\.[^.]+", "material", header[1]).split("."))
            yield table, line
        elif key := re.match(r"(\w+) = ", line):
            yield (*table, key[1]), line


def test_the_reference_passes_check_as_it_stands(cli):
    report = cli("check", "-c", REFERENCE, "--json").json
    assert report["ok"] and len(report["circuits"]) == 5


def test_the_reference_has_every_key_of_the_models_and_no_other():
    shown = {path for path, _ in entries() if path[0] not in ("defaults", "site")} - {("schedule",)}
    assert shown == set(FIELDS)


def test_every_value_has_its_keys_type_and_every_stated_default_is_true():
    defaults = 0
    for path, line in entries():
        if path not in FIELDS or line.startswith("["):
            continue
        field = FIELDS[path]
        adapter = TypeAdapter(field.rebuild_annotation())
        if path[-1] != "commissioned":  # its date is read by the circuit's own validator
            adapter.validate_python(tomllib.loads(line)[path[-1]])
        stated = re.search(r' \(("[^"]*"|[\d.e-]+|true|false|\[\])\)$', line)
        if stated and field.default is not None:
            value = tomllib.loads(f"value = {stated[1]}")["value"]
            assert adapter.validate_python(value) == field.default, line
            defaults += 1
    assert defaults > 50
