"""`cablelife report`, on ledgers that were filled by imports."""

import csv
import html
import re
import shlex
import sqlite3
from contextlib import closing
from datetime import datetime

import numpy as np
import openpyxl
import pytest

from cablelife.config.load import load_plant
from cablelife.counter.readings import Channel, make_readings
from cablelife.counter.trips import Trip
from cablelife.ledger.importing import import_history
from cablelife.ledger.store import alarms
from cablelife.ledger.store.circuits import key_of
from cablelife.ledger.store.database import LEDGER_FILE, opened
from cablelife.times import DAY, HOUR, parse_time
from tests.ledger.make_format_1 import DUMP, NEW_CABLE, SETTINGS
from tests.plants import FEEDER, write_plant

START = parse_time("2025-03-01")
IZ = FEEDER["ampacity_a"]
MARKUP = "<img src=x onerror=alert(1)> {{7*7}}"


def load(config, name, share_of_iz, days, first_day=0, trips=(), ambient_c=None):
    plant = load_plant(config)
    times_us = START + first_day * DAY + HOUR * np.arange(round(days * 24))
    pieces = [make_readings(times_us, share_of_iz * IZ, HOUR, spot=False)]
    if ambient_c is not None:
        pieces.append(make_readings(times_us, ambient_c, HOUR, Channel.AMBIENT, spot=False))
    import_history(plant, plant.find(name), pieces, trips, source="test", dry_run=False)


@pytest.fixture(scope="module")
def works(tmp_path_factory):
    """A cable of each verdict, one that a fault has damaged, and one without readings."""
    config = write_plant(
        tmp_path_factory.mktemp("works"),
        {"id": "light", "commissioned": "1995-01-01", "site": "north", "description": MARKUP},
        {"id": "silent", "commissioned": "2010-01-01", "description": "=1+1"},
        {"id": "struck", "site": "south"},
        {"id": "new", "site": "north"},
        {"id": "full", "commissioned": "2017-01-01"},
        {"id": "hot", "commissioned": "1995-01-01", "site": "south"},
        {"id": "spare", "monitored": False},
    )
    load(config, "light", 0.4, 30)
    load(config, "struck", 0.3, 30, trips=[Trip(START + 3 * DAY, 1.2 * (143 * 95) ** 2, 0.2)])
    load(config, "new", 0.5, 0.25)
    load(config, "full", 0.97, 30)
    load(config, "hot", 1.1, 30)
    return config


@pytest.fixture
def made(cli, tmp_path):
    """Runs the command; gives the file and what was said."""

    def make(config, ending, *flags):
        file = tmp_path / f"report.{ending}"
        outcome = cli("report", file, "-c", config, "--overwrite", *flags)
        assert outcome.status == 0, outcome.err
        return file, outcome.err

    return make


@pytest.fixture
def table(made):
    def rows(config, *flags):
        with made(config, "csv", *flags)[0].open(encoding="utf-8") as file:
            return {row["circuit"]: row for row in csv.DictReader(file)}

    return rows


def section(file, name):
    """The words of one section of the document."""
    source = re.search(f'<section id="{name}".*?</section>', file.read_text("utf-8"), re.S)[0]
    return " ".join(html.unescape(re.sub("<[^>]*>", " ", source)).split())


def test_cables_are_ranked_by_verdict_and_each_gets_its_steps(works, table):
    rows = table(works)
    assert [(name, row["verdict"]) for name, row in rows.items()][:4] == [
        ("hot", "act"),
        ("full", "watch"),
        ("silent", "unknown"),
        ("new", "unknown"),
    ]
    assert "Reduce its load; Find the cause of its overloads" in rows["hot"]["next_steps"]
    assert rows["full"]["next_steps"] == "Firm up the estimate"
    assert rows["silent"]["next_steps"] == "Get its load"
    assert rows["new"]["next_steps"] == "Go on measuring; Check its meter"
    assert rows["struck"]["next_steps"] == "Test it for fault damage"
    assert (rows["light"]["verdict"], rows["light"]["next_steps"]) == ("fine", "")


def test_the_first_page_says_which_cables_need_action_and_what_next(works, made):
    file, said = made(works, "html")
    summary = section(file, "summary")
    assert "1 of 6 cables needs action" in summary
    assert re.search("hot .* struck .* Test it for fault damage full .* load of silent", summary)
    assert "The latest count is from 2025-03-31" in summary
    assert "Not monitored, and so not in this report: spare" in section(file, "ranking")
    assert "120 %" in section(file, "trips")
    assert "act: 1, watch: 1, unknown: 2, fine: 2" in said


def test_a_cable_without_an_estimate_shows_no_percentage(works, made):
    ranking = section(made(works, "html")[0], "ranking")
    assert "unknown no readings – – – 4 new north unknown no estimate yet – – – 5" in ranking


def test_the_document_stands_alone_and_draws_each_estimate(works, made):
    source = made(works, "html")[0].read_text("utf-8")
    assert not re.search(r"<script|<img|<link|url\(|https?:", source)
    assert html.escape(MARKUP) in source
    assert set(re.findall('href="#(.*?)"', source)) <= set(re.findall('id="(.*?)"', source))
    ranking = source.partition('id="ranking"')[2]
    assert ranking.count('class="life-range"') == 4
    assert ranking.count('class="life-projection"') + ranking.count("none to project") == 4


def test_a_report_changes_nothing_in_the_ledger(works, made):
    def dump():
        with closing(sqlite3.connect(load_plant(works).state_dir / LEDGER_FILE)) as ledger:
            return list(ledger.iterdump())

    before = dump()
    made(works, "html")
    assert dump() == before


def test_text_stays_text_and_numbers_are_numbers_in_a_spreadsheet(works, made, table):
    assert table(works)["silent"]["description"] == "'=1+1"
    names, *lines = openpyxl.load_workbook(made(works, "xlsx")[0]).active.rows
    rows = {line[1].value: {n.value: c for n, c in zip(names, line, strict=True)} for line in lines}
    formula = rows["silent"]["description"]
    assert (formula.value, formula.data_type) == ("=1+1", "s")
    assert rows["silent"]["rl_estimate_percent"].value is None
    assert rows["light"]["period_peak_a"].value == pytest.approx(0.4 * IZ)
    assert rows["light"]["as_of"].value == datetime(2025, 3, 31)


def test_a_site_has_only_its_cables(works, table):
    assert list(table(works, "--site", "north")) == ["new", "light"]


def test_a_period_changes_its_own_figures_and_not_the_verdict(tmp_path, table):
    config = write_plant(tmp_path, {"thermal_model": "steady"})
    load(config, "feeder-1", 1.2, 2)
    load(config, "feeder-1", 1.0, 4.02, first_day=2)
    whole = table(config)["feeder-1"]
    part = table(config, "--from", "2025-03-04", "--to", "2025-03-10")["feeder-1"]
    # At Iz an hour costs an hour, and three of the six days were measured.
    used_h = float(part["period_ll_normal_h"]) + float(part["period_ll_overload_h"])
    assert used_h == pytest.approx(72)
    assert float(part["period_coverage"]) == pytest.approx(0.5)
    assert float(part["period_te_max_c"]) == pytest.approx(90)
    assert float(whole["period_te_max_c"]) == pytest.approx(30 + 60 * 1.2**2)
    assert float(whole["period_ll_overload_h"]) == pytest.approx(float(whole["ll_overload_h"]))
    assert part["rl_estimate_percent"] == whole["rl_estimate_percent"]


def test_a_replaced_cable_is_not_charged_with_the_old_ones_overloads(tmp_path, cli, made, table):
    config = write_plant(tmp_path)
    load(config, "feeder-1", 1.3, 2, trips=[Trip(START + DAY, 1.2 * (143 * 95) ** 2, 0.2)])
    load(config, "feeder-1", 0.5, 10, first_day=2)
    write_plant(tmp_path, {"ampacity_a": 400})
    assert cli("replace", "--circuit", "feeder-1", "--time", "2025-03-04", "-c", config).status == 0
    row = table(config)["feeder-1"]
    assert (row["next_steps"], row["changed_parameters"], row["period_trips"]) == ("", "", "0")
    assert float(row["period_ll_normal_h"]) == pytest.approx(float(row["ll_normal_h"]))
    assert float(row["period_coverage"]) == pytest.approx(1)
    assert "only from then on: feeder-1" in section(made(config, "html")[0], "summary")


def test_spare_capacity_needs_a_sound_cable_and_a_week_of_readings(works, table):
    spare = {name: row["period_spare_a"] for name, row in table(works).items()}
    assert float(spare.pop("light")) == pytest.approx(0.6 * IZ)
    assert set(spare.values()) == {""}
    assert table(works, "--from", "2025-03-25")["light"]["period_spare_a"] == ""


def test_a_hot_ambient_and_the_breaker_limit_the_spare_capacity(tmp_path, table):
    config = write_plant(tmp_path, {"id": "warm"}, {"id": "fused", "rated_current_a": 200})
    load(config, "warm", 0.3, 7, ambient_c=50)
    load(config, "fused", 0.3, 7, ambient_c=10)
    spare = {name: float(row["period_spare_a"]) for name, row in table(config).items()}
    derated_a = IZ * ((90 - 50) / (90 - 30)) ** 0.5
    assert spare == pytest.approx({"warm": derated_a - 0.3 * IZ, "fused": 200 - 0.3 * IZ})


@pytest.mark.parametrize(
    ("ambient_c", "sensed_c", "limiting_c"),
    [(50, None, 50), (50, 50, 50), (40, 50, 50), ([10] * 11 + [50], None, 50), (10, None, 30)],
)
def test_the_spare_capacity_allows_once_for_the_years_highest_ambient(
    tmp_path, table, ambient_c, sensed_c, limiting_c
):
    config = write_plant(tmp_path, {"ambient_c": ambient_c})
    load(config, "feeder-1", 0.3, 7, ambient_c=sensed_c)
    spare_a = float(table(config)["feeder-1"]["period_spare_a"])
    assert spare_a == pytest.approx(IZ * (((90 - limiting_c) / 60) ** 0.5 - 0.3))


@pytest.mark.parametrize(
    ("sensor", "value_c", "share"),
    [("conductor", 60, 0.5**0.5), ("surface", 57, 0.5**0.5), ("conductor", 40, 1)],
)
def test_a_cable_that_its_sensor_shows_hot_has_less_to_spare(
    tmp_path, table, sensor, value_c, share
):
    """Half of Iz should give 15 K. With 30 K, the cable reaches Tz at Iz / √2."""
    plant = load_plant(config := write_plant(tmp_path, {"sensor": sensor}))
    times_us = START + HOUR * np.arange(7 * 24)
    pieces = [
        make_readings(times_us, value, HOUR, channel, spot=False)
        for value, channel in ((IZ / 2, Channel.L1), (value_c, Channel.TEMPERATURE))
    ]
    import_history(plant, plant.circuit[0], pieces, (), source="test", dry_run=False)
    assert float(table(config)["feeder-1"]["period_spare_a"]) == pytest.approx(IZ * (share - 0.5))


@pytest.mark.parametrize(
    ("mended", "change"),
    [
        ({"ampacity_a": 250}, "ampacity_a 298 -> 250"),
        ({"commissioned": "2001-01-01"}, "commissioned 2020-01-01 -> 2001-01-01"),
    ],
)
def test_a_mended_parameter_is_pointed_out_until_the_named_command_is_run(
    tmp_path, cli, made, table, mended, change
):
    config = write_plant(tmp_path, {"id": "pump 3"})
    load(config, "pump 3", 0.4, 8)
    write_plant(tmp_path, {"id": "pump 3"} | mended)
    file, said = made(config, "html")
    command = re.search("run: (.*)", said)[1]
    assert f"({change})" in said
    assert f"{command} ({change})" in section(file, "summary")
    assert table(config)["pump 3"]["period_spare_a"] == ""

    assert cli(*shlex.split(command)[1:], "-c", config).status == 0
    file, said = made(config, "html")
    assert "recount" not in said + file.read_text("utf-8")


def test_a_parameter_that_applies_only_to_later_time_is_pointed_out_too(tmp_path, cli, made):
    config = write_plant(tmp_path)
    load(config, "feeder-1", 0.4, 4)
    write_plant(tmp_path, {"ampacity_a": 250})
    cli("recount", "--circuit", "feeder-1", "--from", "2025-03-03", "-c", config)
    file, said = made(config, "html")
    finding = "Until 2025-03-03 it was counted with other parameters (ampacity_a 298 -> 250)"
    assert finding in said
    assert "feeder-1 changed" in section(file, "ranking")
    assert finding in section(file, "parameters")


def test_many_changed_cables_get_one_command_for_all(tmp_path, cli, made):
    names = "abcde"
    config = write_plant(tmp_path, *({"id": name} for name in names))
    for name in names:
        load(config, name, 0.4, 1)
    write_plant(tmp_path, *({"id": name, "ampacity_a": 250} for name in names))
    file, said = made(config, "html")
    command = re.findall("run: (.*)", said)[-1]
    assert command == "cablelife recount --all"
    assert command in section(file, "summary")
    assert cli(*shlex.split(command)[1:], "-c", config).status == 0
    assert "recount" not in made(config, "html")[1]


def test_a_verdict_that_time_has_overtaken_is_pointed_out(tmp_path, cli, made, table):
    born = {"commissioned": "2004-01-01", "initial_life_loss": "1y"}
    config = write_plant(tmp_path, born | {"id": "full"}, born | {"id": "light"})
    for name, share_of_iz in (("full", 0.99), ("light", 0.4)):
        load(config, name, share_of_iz, 8, first_day=-20 * 365)
    rows = table(config)
    assert [(r["verdict"], r["next_steps"], bool(r["period_spare_a"])) for r in rows.values()] == [
        ("fine", "Bring it up to date", False),
        ("fine", "", True),
    ]
    file, said = made(config, "html")
    assert "By today, 1 cable with old figures may need action: full." in section(file, "summary")
    for text in (said, cli("status", "-c", config).err):
        assert re.findall("warning: (.*): Its figures are those of 2005-03-14", text) == ["full"]


def test_a_cable_that_is_spent_even_at_the_good_end_is_to_be_replaced(tmp_path, table):
    old = {"commissioned": "1995-01-01"}
    config = write_plant(tmp_path, old | {"id": "sure", "load_growth": "0%"}, old | {"id": "open"})
    for name in ("sure", "open"):
        load(config, name, 1.2, 8)
    first = {name: row["next_steps"].split(";")[0] for name, row in table(config).items()}
    assert first == {"sure": "Plan its replacement", "open": "Inspect it soon"}


def test_inspections_that_put_the_end_near_give_a_step_beside_the_verdict(tmp_path, cli, table):
    config = write_plant(tmp_path)
    load(config, "feeder-1", 0.4, 2)
    cli("inspect", "-c", config, "--circuit", "feeder-1", "--index", 0.5, "--time", "2023-01-01")
    row = table(config)["feeder-1"]
    assert (row["verdict"], row["next_steps"]) == ("fine", "Act on its inspections")


def test_an_earlier_end_of_life_by_inspections_is_shown_in_place_of_the_estimated_one(
    tmp_path, cli, made, table
):
    """Commissioned in 2020, and a tenth worn after three years: by inspections it lasts 30."""
    names = ("tripped", "idle", "new", "spent")
    config = write_plant(tmp_path, *({"id": name} for name in names))
    load(config, "tripped", 0.4, 2, trips=[Trip(START + DAY, None, 0.1)])
    load(config, "idle", 0.4, 2)
    load(config, "spent", 1.2, 2)
    for name in names:
        cli("inspect", "-c", config, "--circuit", name, "--index", 0.9, "--time", "2023-01-01")
    file, _ = made(config, "html")
    summary, ranking = section(file, "summary"), section(file, "ranking")
    assert re.search(r"tripped fine [^A-Z]* 2050 by inspections Settle its trips", summary)
    named = re.search("earlier end of life than the load does for (.*?)[.]", summary)[1]
    assert sorted(named.split(", ")) == ["idle (2050)", "new (2050)", "tripped (2050)"]
    assert ranking.count("2050 by inspections") == 3
    assert re.search(r"spent act [^a-z]*(to [^a-z]*)?now now", ranking)
    assert "End of life: 2050 by inspections" in section(file, "steps")
    assert "End of life 2050 by inspections" in section(file, "sound")
    assert table(config)["idle"]["end_of_life_inspection"].startswith("2050-01")
    assert cli("status", "-c", config).out.count("2050-01 by") == 3
    plan = cli("rating", "-c", config, "--circuit", "idle", "--until", 2080)
    assert "Inspections put its end of life at 2050-01" in " ".join((plan.out + plan.err).split())


def test_the_future_of_a_derated_cable_is_its_duty_at_the_new_ampacity(tmp_path, cli, table):
    new = {"commissioned": "2025-03-01"}
    config = write_plant(tmp_path, new)
    load(config, "feeder-1", 0.7, 60)
    write_plant(tmp_path, new | {"ampacity_a": 160, "reference_ambient_c": 35})
    cli("recount", "--circuit", "feeder-1", "--from", "2025-04-28", "-c", config)
    row, te_c = table(config)["feeder-1"], 35 + 55 * (0.7 * IZ / 160) ** 2
    rtc = 10 ** (6127 * (te_c - 90) / ((te_c + 273) * 363))
    assert float(row["rtc_estimate"]) == pytest.approx(rtc, rel=0.01)
    assert row["verdict"] == "act"
    counted_h = float(row["ll_normal_h"]) + float(row["ll_overload_h"])
    assert float(row["ll_estimate_h"]) == pytest.approx(counted_h)


def test_active_alarms_and_uncounted_trips_are_shown_with_a_step(tmp_path, made):
    config = write_plant(tmp_path)
    load(config, "feeder-1", 0.4, 2, trips=[Trip(START + DAY, None, 0.1)])
    with opened(load_plant(config).state_dir) as ledger, ledger.writing():
        alarm = alarms.Alarm(active=True, since_us=START, message="No reading <since> noon.")
        alarms.save(ledger, key_of(ledger, "feeder-1"), "no_data", alarm, "raised", START)
    file, _ = made(config, "html")
    assert "no data warning No reading <since> noon." in section(file, "alarms")
    assert "no, size unknown" in section(file, "trips")
    assert "Answer its alarms Settle its trips" in section(file, "summary")


def test_a_plant_without_a_ledger_gets_a_report_that_says_so(tmp_path, made):
    config = write_plant(tmp_path)
    file, said = made(config, "html")
    assert "No cable can be judged yet" in section(file, "summary")
    assert "no cable has readings yet" in said
    assert not load_plant(config).state_dir.exists()


def test_a_ledger_of_the_first_format_gets_a_report(tmp_path, made, table):
    (tmp_path / "state").mkdir()
    with closing(sqlite3.connect(tmp_path / "state" / LEDGER_FILE)) as ledger:
        ledger.executescript(DUMP.read_text("utf-8"))
    config = write_plant(tmp_path, NEW_CABLE, **SETTINGS)
    assert "feeder-1" in section(made(config, "html")[0], "causes")
    row = table(config)["feeder-1"]
    assert float(row["period_measured_h"]) == pytest.approx(float(row["measured_h"]))


def test_a_period_without_readings_is_pointed_out(works, made):
    assert "nothing was measured in the period" in made(works, "html", "--from", "2025-06-01")[1]


@pytest.mark.parametrize(
    ("arguments", "error"),
    [
        (["r.pdf"], "must end in .html, .csv or .xlsx"),
        (["old.html"], "the file exists"),
        (["missing/r.html"], "there is no folder"),
        (["r.html", "--site", "nort"], 'no site "nort"; did you mean "north"?'),
        (["r.html", "--from", "2025-03-09", "--to", "2025-03-02"], "--to must be after --from"),
        (["r.html", "--from", "2199-01-01"], "is in the future"),
        (["r.html", "--to", "2020-01-01"], "the readings only begin at 2025-03-01"),
        (["r.html", "--to", "March"], "is not a time"),
    ],
)
def test_a_wrong_request_names_its_cause_and_writes_nothing(works, cli, tmp_path, arguments, error):
    (tmp_path / "old.html").write_text("kept")
    outcome = cli("report", tmp_path / arguments[0], *arguments[1:], "-c", works)
    assert (outcome.status, error in outcome.err) == (2, True), outcome.err
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"old.html": "kept"}


def test_a_suspect_meter_is_named_with_its_remedy_and_offers_no_spare_capacity(tmp_path, made):
    config = write_plant(tmp_path, {"id": "tiny"})
    load(config, "tiny", 0.001, 10)
    file, _ = made(config, "html")
    text = html.unescape(file.read_text())
    assert "Check its suspect meter" in text
    assert "cablelife rescale --circuit tiny --from 2025-03-01T00:00:00Z" in text
    assert "spare capacity on 1 cable" not in text
    assert "Get the load" not in text
