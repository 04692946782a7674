"""The committed Grafana files: current, and valid by Grafana's own TypeScript types."""

import fcntl
import json
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.grafana import GRAFANA, dashboard
from tests.servers import program

SCHEMA = Path(__file__).parent / "schema"
MANIFEST = json.loads((SCHEMA / "package.json").read_text())


@pytest.fixture(scope="module")
def modules():
    def installed(name):
        manifest = SCHEMA / "node_modules" / name / "package.json"
        return manifest.exists() and json.loads(manifest.read_text())["version"]

    with (SCHEMA / "package.json").open() as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)  # other workers want the same folder
        if any(installed(name) != version for name, version in MANIFEST["dependencies"].items()):
            flags = ["--no-package-lock", "--ignore-scripts", "--no-audit", "--no-fund"]
            subprocess.run([program("npm", "npm"), "install", *flags], cwd=SCHEMA, check=True)
    return SCHEMA / "node_modules"


def typed(board):
    """The dashboard's own type leaves options and overrides open, so each gets its panel's."""
    board = json.loads(json.dumps(board))
    for annotation in board["annotations"].get("list", []):
        # The schema leaves a query's keys to its data source, and has no type for InfluxDB's.
        annotation["target"] = {key: annotation["target"][key] for key in ("refId", "datasource")}
    parts = [("Dashboard", board)]
    for panel in board["panels"]:
        kind, fields = panel["type"], panel["fieldConfig"]
        parts.append((f'Options["{kind}"]', panel["options"]))
        parts.append((f'Fields["{kind}"]', fields["defaults"]))
        for override in fields["overrides"]:
            for setting in override["properties"]:
                value = setting["value"]
                for key in reversed(setting["id"].split(".")):
                    value = {key: value}
                parts.append((f'Fields["{kind}"]', value))
    return 'import type { Dashboard, Fields, Options } from "./types";\n' + "".join(
        f"export const part{number}: {kind} = {json.dumps(value, indent=1)};\n"
        for number, (kind, value) in enumerate(parts)
    )


def complaints(modules, folder, *boards):
    (folder / "node_modules").symlink_to(modules)
    shutil.copy(SCHEMA / "types.ts", folder)
    names = [f"board{number}.ts" for number in range(len(boards))]
    for name, board in zip(names, boards, strict=True):
        (folder / name).write_text(typed(board))
    flags = ["--noEmit", "--strict", "--skipLibCheck", "--target", "es2020"]
    flags += ["--moduleResolution", "node10"]
    command = [program("node", "nodejs"), modules / "typescript/bin/tsc", *flags, *names]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    assert bool(done.returncode) == bool(done.stdout), done.stderr
    return done.stdout


def test_the_committed_files_are_what_the_script_makes(tmp_path):
    subprocess.run([sys.executable, GRAFANA / "source/build.py", tmp_path], check=True)
    made, committed = (
        {path.relative_to(folder): path.read_text() for path in folder.rglob("*.json")}
        for folder in (tmp_path, GRAFANA)
    )
    assert len(made) == 4
    assert [name for name in made | committed if made.get(name) != committed.get(name)] == [], (
        "run: python deploy/grafana/source/build.py"
    )


def test_both_dashboards_pass_grafanas_schema(modules, tmp_path):
    assert complaints(modules, tmp_path, *map(dashboard, ("sites", "plant", "cable"))) == ""


def test_a_misspelt_key_or_value_fails_at_every_level(modules, tmp_path):
    slips = {
        '"graphTooltip"': '"graphTooltipp"',
        '"gridPos"': '"gridPoss"',
        '"iconColor"': '"iconColour"',
        '"allowCustomValue"': '"allowCustomValues"',
        '"wideLayout"': '"wideLayot"',
        '"scaleDistribution"': '"scaleDistributon"',
        '"custom.transform"': '"custom.transfrom"',
        '"custom.minWidth"': '"custom.minWidht"',
        '"decimals"': '"decimal"',
        '"constant"': '"constantly"',
    }
    text = json.dumps(dashboard("cable"))
    boards = [json.loads(text.replace(right, wrong, 1)) for right, wrong in slips.items()]
    found = complaints(modules, tmp_path, *boards)
    for number, wrong in enumerate(slips.values()):
        word = wrong.strip('"').removeprefix("custom.")
        assert re.search(rf'board{number}\.ts.*"{word}"', found), word


def test_the_schema_is_that_of_the_grafana_in_the_compose_file():
    version = MANIFEST["dependencies"]["@grafana/schema"]
    assert f"image: grafana/grafana:{version}\n" in (GRAFANA.parent / "compose.yaml").read_text()
