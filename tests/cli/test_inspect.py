import pytest

from tests.plants import write_plant


@pytest.fixture
def plant(tmp_path):
    return write_plant(tmp_path)


@pytest.fixture
def inspect(cli, plant):
    return lambda *flags: cli("inspect", "-c", plant, "--circuit", "feeder-1", *flags)


def status(cli, plant):
    return cli("status", "-c", plant, "--json").json[0]


@pytest.mark.parametrize("index", ["0.5", "0,5", "50%"])
def test_half_worn_after_four_years_ends_after_eight(cli, plant, inspect, index):
    assert "2028-01-01" in inspect("--index", index, "--time", "2024-01-01").out
    record = status(cli, plant)
    assert record["end_of_life_inspection"][:10] == record["end_of_life"][:10] == "2028-01-01"


def test_the_earlier_of_the_two_estimates_is_used(cli, plant, inspect, tmp_path):
    rows = "".join(f"2024-06-01T00:{minute:02}:00Z,298\n" for minute in range(60))
    (tmp_path / "load.csv").write_text("time,current_a\n" + rows)
    assert cli("import", tmp_path / "load.csv", "-c", plant, "--circuit", "feeder-1").status == 0
    good = inspect("--index", 0.95, "--time", "2024-01-01", "--json").json
    assert good["end_of_life"] == good["end_of_life_counter"] < good["end_of_life_inspection"]
    bad = inspect("--index", 0.4, "--time", "2024-05-01", "--json").json
    assert bad["end_of_life"] == bad["end_of_life_inspection"] < bad["end_of_life_counter"]


def test_the_date_by_inspections_stands_beside_the_estimates_and_the_counts(inspect):
    shown = " ".join(inspect("--index", 0.5, "--time", "2024-01-01").out.split())
    assert "By inspections 2028-01-01 By the estimate – By the count no data yet" in shown


def test_a_cable_as_good_as_new_sets_no_limit(inspect):
    assert inspect("--index", 1, "--json").json["end_of_life_inspection"] is None


def test_a_dry_run_shows_the_date_and_records_nothing(cli, plant, inspect):
    inspect("--index", 1, "--time", "2021-01-01")
    assert "2028-01-01" in inspect("--index", 0.5, "--time", "2024-01-01", "--dry-run").out
    assert status(cli, plant)["end_of_life_inspection"] is None


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        *((("--index", bad), "is not from 0") for bad in ("140%", "80", "nan", "good", "5%5")),
        (("--index", 0.8, "--time", "2019-01-01"), "after the cable was commissioned"),
        (("--index", 0.8, "--time", "2199-01-01"), "in the future"),
        (("--index", 0.8, "--time", "03/04/2024"), "--time: "),
    ],
)
def test_bad_input_names_the_cause(inspect, flags, cause):
    outcome = inspect(*flags)
    assert outcome.status == 2
    assert cause in outcome.err
