from datetime import date, datetime
from pathlib import Path

import openpyxl
import pytest

from cablelife.config.load import load_plant
from cablelife.errors import InputError
from cablelife.times import YEAR

HEADER = "id,insulation,conductor,section_mm2,ampacity_a,commissioned"
ROW = "a,EPR,copper,95,298,2020-01-31"


@pytest.fixture
def load(tmp_path):
    def load(table, toml='schedule = "cables.csv"'):
        (tmp_path / "cables.csv").write_text(table, encoding="utf-8")
        (tmp_path / "plant.toml").write_text(toml)
        return load_plant(tmp_path / "plant.toml").circuit

    return load


def test_a_plants_own_headers_give_the_same_circuit_as_the_keys(load):
    theirs = "Cable Tag;From;Insulation;Conductor;Size (mm²);Iz [A];In service\n"
    assert load(theirs + "a;MCC 1;EPR;Cu;95,0 mm²;298;31.01.2020") == load(f"{HEADER}\n{ROW}")


@pytest.mark.parametrize(
    ("written", "metal"), [("Cu.", "copper"), ("Al.", "aluminium"), ("ALU", "aluminium")]
)
def test_the_conductor_may_be_abbreviated(load, written, metal):
    (circuit,) = load(f"{HEADER}\na,EPR,{written},95,230,2020-01-31")
    assert circuit.conductor == metal


def test_a_circuit_table_outranks_its_row_which_outranks_the_defaults(load):
    toml = """schedule = "cables.csv"
    [defaults]
    gap_load = 0.1
    [[circuit]]
    id = "c"
    gap_load = 0.3
    """
    rows = [f"{name}{ROW[1:]},{load}" for name, load in (("007", ""), ("b", 0.2), ("c", 0.2))]
    circuits = load("\n".join([f"{HEADER},gap_load", *rows]), toml)
    assert [(c.id, c.gap_load) for c in circuits] == [("007", 0.1), ("b", 0.2), ("c", 0.3)]


def test_cells_take_the_type_of_their_key(load):
    header = f"{HEADER},Runs,Monitored,Nominal life (years),Thermal model,Site"
    (circuit,) = load(f"{header}\n{ROW},2.0,No,30,Steady,12")
    assert (circuit.parallel, circuit.monitored, circuit.site) == (2, False, "12")
    assert (circuit.nominal_life, circuit.thermal_model) == (30 * YEAR, "steady")


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        (f"{HEADER},parallel\n{ROW},#REF!", "row 2: .* is a formula's error"),
        (f"{HEADER},paralel\n{ROW},2", 'did you mean "parallel"'),
        (f"{HEADER.replace('section_mm2', 'Size (mm)')}\n{ROW}", "is in mm,"),
        (f"{HEADER}\n{ROW}\n{ROW}", 'row 3: circuit "a": another circuit has the same id'),
        (f"{HEADER}\n{ROW.replace('95', 'big')}", 'row 2: "big" .* is not a size'),
        (f"{HEADER}\n{ROW[:-10]}03/04/2020", r"set day_first = true or false under \[schedule\]"),
        (f"{HEADER}\n{ROW[:-10]}\n{ROW[1:]}", 'row 2.*"commissioned"\n.*row 3: missing key "id"'),
    ],
)
def test_a_wrong_schedule_is_refused_with_the_row_and_the_cause(load, table, cause):
    with pytest.raises(InputError, match=cause):
        load(table)


def test_the_schedule_table_settles_what_is_ambiguous(load):
    toml = '[schedule]\nfile = "cables.csv"\nday_first = false'
    assert load(f"{HEADER}\n{ROW[:-10]}03/04/2020", toml)[0].commissioned == datetime(2020, 3, 4)


def test_a_workbook_is_a_schedule(load, tmp_path):
    book = openpyxl.Workbook()
    for row in (
        ["Cable schedule"],
        HEADER.split(","),
        [101, "EPR", "Al", 95, 230, date(2020, 3, 4)],
    ):
        book.active.append(row)
    book.save(tmp_path / "cables.xlsx")
    (circuit,) = load("", 'schedule = "cables.xlsx"')
    assert (circuit.id, circuit.commissioned) == ("101", datetime(2020, 3, 4))


def test_the_example_schedule_loads():
    plant = load_plant(Path(__file__).parents[2] / "config/examples/schedule.toml")
    assert [circuit.parallel for circuit in plant.circuit] == [1, 2, 1]


def test_a_dotted_header_sets_a_key_of_a_sub_table(load):
    header = f"{HEADER},fire.diameter_mm,fire.mass_kg_m,fire.jacket_mm"
    assert load(f"{header}\n{ROW},16.3,0.529,1.5")[0].fire.diameter_mm == 16.3


def test_per_cent_is_refused_for_a_key_that_is_a_share(load):
    with pytest.raises(InputError, match="is in %, but gap_load is not"):
        load(f"{HEADER},gap_load\n{ROW},1 %")
