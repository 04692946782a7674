"""Every module path and name of an earlier release still imports, and takes its old arguments."""

import inspect
import re
import subprocess
import sys
from functools import reduce
from importlib import import_module
from pathlib import Path

import pytest

from cablelife.ledger.store.audit import Edit
from tests.ledger.books import Books, at, steady_load

LINES = Path(__file__).with_name("released_names.txt").read_text().splitlines()
RELEASED = {module: names for module, *names in (line.split() for line in LINES if line[0] != "#")}


@pytest.mark.parametrize("path", RELEASED)
def test_a_released_module_has_its_names_with_their_parameters(path):
    module = import_module(path)
    for entry in RELEASED[path]:
        name, listed = re.fullmatch(r"([\w.]+)(?:\((.*)\))?", entry).groups()
        found = reduce(getattr, name.split("."), module)
        if listed is None:
            continue
        in_order, _, by_keyword = (part.strip(",") for part in listed.partition("*"))
        in_order, by_keyword = (part.split(",") if part else [] for part in (in_order, by_keyword))
        signature = inspect.signature(found)
        signature.bind(*in_order, **dict.fromkeys(by_keyword))
        if not hasattr(found, "__wrapped__"):
            assert list(signature.parameters)[: len(in_order)] == in_order, entry


def test_old_keywords_and_attributes_reach_the_new_ones(tmp_path):
    walk, statuses = (import_module(f"cablelife.ledger.{name}") for name in ("walk", "statuses"))
    bookkeeper = import_module("cablelife.service.bookkeeper")
    with Books(tmp_path) as books:
        books.receive(steady_load(1, 1.0))
        keeper = bookkeeper.Bookkeeper(books.ledger, books.plant, {"feeder-1": books.key})
        bookkeeper.drain(keeper=keeper, now_us=at(0, 2.01), seconds=60)
        old = walk.Walk(books.ledger, books.key)
        assert old.account.name == "feeder-1"
        assert statuses.status_at(walk=old, state=old.state)["ll_h"] == pytest.approx(2)


def test_old_functions_that_only_wrap_new_ones_give_what_they_gave():
    from cablelife.config.schedule import Schedule, read_schedule

    rows = steady_load(1, 0.5)
    edits = [Edit("void_currents", at(0, 1), at(1)), Edit("out_of_service", at(0), at(1))]
    kept = import_module("cablelife.ledger.raw").without_voided(rows, edits)
    assert kept.tolist() == rows[:12].tolist()
    schedule = Schedule(file=Path(__file__).parents[1] / "config/examples/schedule.csv")
    assert [keys["id"] for _, keys in read_schedule(schedule)] == ["feeder-1", "main-2", "pump-3"]


def test_every_form_of_import_works_in_a_new_process():
    program = """
import cablelife.ledger.raw
from cablelife.ledger import alarm_store, corrections
from cablelife.counter.state import Fault, FaultLoad
from cablelife.ledger.store import alarms, readings
assert cablelife.ledger.raw is readings and alarm_store is alarms and Fault is FaultLoad
assert corrections.Order.carry_out and readings.__spec__.name == readings.__name__
"""
    subprocess.run([sys.executable, "-c", program], check=True)
