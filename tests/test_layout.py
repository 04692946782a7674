"""What import-linter cannot hold of the layout."""

import ast
import re
import subprocess
import sys
import tomllib
from importlib.metadata import packages_distributions
from pathlib import Path

ROOT = Path(__file__).parents[1]
SOURCE = ROOT / "daemon" / "cablelife"


def test_all_sql_is_in_the_store():
    outside = [
        path.name
        for path in SOURCE.rglob("*.py")
        if "store" not in path.relative_to(SOURCE).parts
        and re.search(r"\.execute(many)?\(|ledger\.value\(", path.read_text())
    ]
    assert outside == []


def test_every_library_that_is_imported_is_declared():
    def plain(name):
        return re.match(r"[\w.-]+", name)[0].lower().replace("_", "-")

    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    extras = project["optional-dependencies"]
    declared = set(map(plain, project["dependencies"] + extras["demo"] + extras["studies"]))
    imported = set()
    for path in SOURCE.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import):
                imported |= {alias.name.partition(".")[0] for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                imported.add(node.module.partition(".")[0])
    providers = packages_distributions()
    foreign = imported - sys.stdlib_module_names - {"cablelife"}
    assert [name for name in foreign if declared.isdisjoint(map(plain, providers[name]))] == []


def test_importing_the_package_loads_no_library():
    program = "import sys, cablelife; assert not {'numpy', 'pydantic', 'polars'} & {*sys.modules}"
    subprocess.run([sys.executable, "-c", program], check=True)
