"""Every query of the dashboards and alert rules, on an InfluxDB that the daemon filled."""

import math
import re
import subprocess
import time
from datetime import date, timedelta

import pytest
from pytest import approx

from cablelife.times import DAY, HOUR, MINUTE, SECOND, YEAR, floor_to, format_time, parse_time
from tests.daemons import Daemon, write_live_plant
from tests.grafana import GRAFANA, Viewer, alert_rules, dashboard
from tests.servers import Mosquitto

WORN = """it's "A.1" (x|y)* [a]$ ^, é=?"""
TRIPPED = 'o\'clock "b" {2}.'
SPENT, OLD, SILENT = "a.c", "abc", "a.c 2"
LIGHT, HEAVY, RENEWED = "old and light", "young and heavy", "renewed"
NORTH = """l'"North" (1)/2"""
ALL = {WORN, TRIPPED, SPENT, OLD, SILENT, LIGHT, HEAVY, RENEWED}
BOARDS = ("sites", "plant", "cable")

# EPR, copper, 95 mm², at 0.8 of 298 A.
LOAD_A, RISE_K, TAU_S = 238.4, 60 * 0.8**2, 959.8
RTC = 10 ** (6127 * (1 / 363 - 1 / (303 + RISE_K)))
COMMISSIONED_US = parse_time("2020-01-01")


@pytest.fixture(scope="module")
def plant(influx, tmp_path_factory):
    now_us = floor_to(time.time_ns() // 1000, SECOND)
    start_us = floor_to(now_us, HOUR) - 26 * HOUR
    impatient = {"alarms": {"no_data_grace": "1s"}}
    circuits = [
        {"id": WORN, "site": NORTH, "initial_life_loss": "17y"},
        {"id": TRIPPED, "site": "south", "initial_life_loss": "1y"},
        {"id": SPENT, "site": "south", "initial_life_loss": "19y"},
        {"id": OLD, "commissioned": date.today() - timedelta(days=19 * 365)},
        {"id": SILENT, "site": "west", "initial_life_loss": "2y", "max_hold": "6s", **impatient},
        {"id": LIGHT, "commissioned": date.today() - timedelta(days=30 * 365), "sensor": "surface"},
        {"id": HEAVY, "commissioned": date.today() - timedelta(days=12 * 365)},
        {"id": RENEWED, "site": "east", "initial_life_loss": "19y"},
    ]

    def steady(current_a, from_us):
        times_us = range(from_us, now_us, 10 * MINUTE)
        return [{"time": time_us, "current_a": current_a} for time_us in times_us]

    with Mosquitto() as broker:
        folder = tmp_path_factory.mktemp("plant")
        config = write_live_plant(folder, broker, *circuits, influx=influx, interval="2s")
        with Daemon(config) as daemon:
            broker.publish(f"cablelife/{WORN}/current", steady(LOAD_A, start_us))
            broker.publish(f"cablelife/{OLD}/current", steady(LOAD_A, now_us - HOUR))
            for name, load in ((LIGHT, 0.3), (HEAVY, 1.05), (RENEWED, 0.8)):
                broker.publish(f"cablelife/{name}/current", steady(298 * load, start_us))
            warm = [
                {"time": start_us + 24 * HOUR + n * MINUTE, "temperature_c": 36} for n in range(9)
            ]
            broker.publish(f"cablelife/{LIGHT}/temperature", warm)
            # Too large to be believed: it costs nothing, and raises an alarm that can be answered.
            broker.publish(
                f"cablelife/{OLD}/trip", {"time": now_us - HOUR // 2 - 1, "i2t_a2s": 1e12}
            )
            broker.publish(f"cablelife/{SPENT}/current", steady(LOAD_A, now_us - HOUR))
            broker.publish(f"cablelife/{SPENT}/current", {"time": now_us, "current_a": 312.9})
            # At Iz until a trip, then an hour of nothing known, then off but for an overload.
            trip_us = start_us + 23 * HOUR
            before = [r for r in steady(298, trip_us - HOUR) if r["time"] < trip_us]
            broker.publish(f"cablelife/{TRIPPED}/current", before + steady(0, trip_us + HOUR))
            broker.publish(f"cablelife/{TRIPPED}/current", steady(400, trip_us + 2 * HOUR)[:2])
            trip = {"time": trip_us, "current_a": 20000, "duration_s": 0.2}
            broker.publish(f"cablelife/{TRIPPED}/trip", trip)

            def heard():
                broker.publish(f"cablelife/{SILENT}/current", "100")
                query = f"SELECT current_a FROM cable_status WHERE circuit = '{SILENT}'"
                return influx.query(daemon.database, query)

            daemon.until(heard, "a status with a current")
            for name, alarm in [
                (WORN, "residual_life"),
                (SPENT, "residual_life"),
                (OLD, "history_unknown"),
                (OLD, "withstand_exceeded"),
                (SILENT, "no_data"),
                (HEAVY, "residual_life"),
                (RENEWED, "residual_life"),
            ]:
                daemon.status_when(lambda status, alarm=alarm: alarm in status["alarms"], name)
            spent = f"SELECT rl_estimate_percent FROM cable_status WHERE circuit = '{RENEWED}'"
            daemon.until(lambda: influx.query(daemon.database, spent), "an estimate")
            replace = ["replace", "--circuit", RENEWED, "-c", config]
            subprocess.run([*daemon.command, *replace], check=True)
            daemon.status_when(lambda status: "residual_life" not in status["alarms"], RENEWED)
            for name in (WORN, LIGHT, HEAVY):
                daemon.status_when(lambda status: status["verdict"] != "unknown", name)
            answer = ["acknowledge", "withstand_exceeded", "--circuit", OLD, "-c", config]
            subprocess.run([*daemon.command, *answer], check=True)
            daemon.status_when(lambda status: "withstand_exceeded" not in status["alarms"], OLD)
            daemon.status_when(lambda status: status["current_a"] is None, SILENT)
            daemon.settle()
            daemon.until(lambda: not daemon.backlog(), "InfluxDB")
    viewer = Viewer(influx, daemon.database, time.time_ns() // 1000)
    viewer.start_us, viewer.step_us, viewer.trip_us = start_us, now_us, trip_us
    return viewer


def by_circuit(rows):
    assert len({row["circuit"] for row in rows}) == len(rows)
    return {row["circuit"]: row for row in rows}


def shown_verdict(rank):
    (panel,) = (p for p in dashboard("cable")["panels"] if p["title"] == "Verdict")
    (override,) = panel["fieldConfig"]["overrides"]
    ((mapping,),) = (p["value"] for p in override["properties"] if p["id"] == "mappings")
    return mapping["options"][f"{rank:.0f}"]["text"]


def worn_loss_h(plant, time_us):
    return 17 * 8760 + RTC * (time_us - plant.start_us) / HOUR


def can_carry_a(duration_s):
    kept = math.exp(-duration_s / TAU_S)
    return 298 * math.sqrt((60 - RISE_K * kept) / (60 * (1 - kept)))


def test_every_query_runs_and_gives_each_field_that_its_panel_styles(plant):
    for board in BOARDS:
        for panel in dashboard(board)["panels"]:
            rows = [
                row
                for circuit in (WORN, TRIPPED, LIGHT)
                for part in plant.panel(board, panel["title"], circuit=circuit).values()
                for row in part
            ]
            found = {key for row in rows for key, value in row.items() if value is not None}
            styled = {
                override["matcher"]["options"] for override in panel["fieldConfig"]["overrides"]
            }
            if panel["title"] != "Time to Tz":
                assert rows and styled <= found | {"Time"}, panel["title"]
            assert {target["datasource"]["uid"] for target in panel["targets"]} == {"cablelife"}


def test_the_variables_list_the_circuits_and_the_sites(plant):
    def listed(board):
        return {
            row["value"] for row in plant.run(dashboard(board)["templating"]["list"][0]["query"])
        }

    assert listed("cable") == ALL
    assert listed("plant") == {NORTH, "south", "west", "east"}


def test_the_plant_ranks_its_cables_by_verdict_with_the_count_beside(plant):
    rows = by_circuit(plant.rows("plant", "Cables by verdict"))
    verdicts = {name: shown_verdict(row["verdict_rank"]) for name, row in rows.items()}
    assert verdicts == dict.fromkeys(ALL, "unknown") | {WORN: "act", HEAVY: "act", LIGHT: "fine"}
    assert rows[HEAVY]["verdict_rank"] < rows[OLD]["verdict_rank"] < rows[LIGHT]["verdict_rank"]
    counted = {WORN: 15, TRIPPED: 95, SPENT: 5, OLD: 5, SILENT: 90, LIGHT: -50, HEAVY: 40}
    assert {name: rows[name]["rl_percent"] for name in counted} == approx(counted, abs=0.03)
    worn = rows[WORN]
    # All of its past is given or measured, so the estimate is the count.
    left_h = 175_200 - worn_loss_h(plant, worn["time"])
    assert worn["rl_estimate_percent"] == approx(left_h / 1752, abs=1e-6)
    assert worn["rl_estimate_low_percent"] < left_h / 1752 < worn["rl_estimate_high_percent"]
    assert worn["alarms"] == "residual_life"
    years = (parse_time(worn["end_of_life_estimate"]) - worn["time"]) / YEAR
    assert years == approx(left_h / RTC / 8760, rel=1e-5)


def test_the_plant_counts_each_verdict_and_shows_none_as_zero(plant):
    titles = ("Act", "Watch", "Unknown", "Fine")
    assert [plant.figure("plant", title) for title in titles] == [2, 0, 5, 1]
    assert [plant.figure("plant", title, site=NORTH) for title in titles] == [1, 0, 0, 0]


def test_a_new_cable_shows_nothing_of_the_old_ones_estimate(plant):
    stale = f"SELECT last(rl_estimate_percent) FROM cable_status WHERE circuit = '{RENEWED}'"
    assert plant.run(stale)[0]["last"] == approx(5, abs=0.01)
    assert shown_verdict(plant.figure("cable", "Verdict", circuit=RENEWED)) == "unknown"
    for title in ("Life left", "Range from", "Range to", "End of life", "Narrowed most by"):
        assert not plant.figure("cable", title, circuit=RENEWED), title
    assert plant.figure("plant", "Least life left", site="east") is None
    assert plant.figure("plant", "Least life left", site=["east", NORTH]) == approx(15, abs=0.01)


def test_a_choice_of_sites_narrows_every_table(plant):
    def shown(title, site):
        return {row["circuit"] for row in plant.rows("plant", title, site=site)}

    for panel in dashboard("plant")["panels"]:
        if panel["type"] == "table":
            assert shown(panel["title"], NORTH) == {WORN}
    assert shown("Cables by verdict", [NORTH, "south"]) == {WORN, TRIPPED, SPENT}


def test_the_sites_stand_side_by_side_with_their_verdicts_and_alarms(plant):
    rows = {row["site"]: row for row in plant.rows("sites", "Verdicts and alarms by site")}
    verdicts = {s: [r[v] for v in ("act", "watch", "unknown", "fine")] for s, r in rows.items()}
    unknown = [0, 0, 1, 0]
    assert verdicts == {
        **{NORTH: [1, 0, 0, 0], "south": [0, 0, 2, 0], "west": unknown, "east": unknown},
        "": [1, 0, 1, 1],
    }
    for site in (NORTH, "south", "west", "east"):
        assert rows[site]["alarm_count"] == len(plant.rows("plant", "Active alarms", site=site))
    assert rows[NORTH]["alarm_count"] == 1


def test_a_site_whose_daemon_has_died_shows_when_it_last_wrote(plant, influx):
    estate = Viewer(influx, influx.new_database(), plant.now_us)
    ages_us = {"alive": MINUTE, "dead": 30 * HOUR, "long dead": 20 * DAY}
    for site, age_us in ages_us.items():
        for circuit, earlier_us in (("a", HOUR), ("b", 0)):
            tags = f"circuit={site}-{circuit},site={site}".replace(" ", r"\ ")
            time_us = plant.now_us - age_us - earlier_us
            influx.write(estate.database, f"cable_status,{tags} rl_percent=50 {time_us}000")

    def silences(**view):
        rows = estate.rows("sites", "When each site last wrote", **view)
        return {row["site"]: plant.now_us - row["time"] for row in rows}

    assert silences() == {"alive": MINUTE, "dead": 30 * HOUR}
    assert silences(known="30 days") == ages_us


def test_all_sites_are_shown_where_no_pattern_matches_the_site_tag(plant):
    """InfluxDB 3 takes any pattern for false on a tag that no point has."""
    for panel in dashboard("plant")["panels"]:
        query = plant.expanded("plant", panel["targets"][0]["query"])
        as_on_3, patterns = re.subn(r"site =~ /.*?/", "site = 'no such site'", query)
        assert patterns == 1 and plant.run(as_on_3) == plant.run(query) != [], panel["title"]


def test_only_the_alarm_tables_reach_further_back_than_influxdb_3_core_reads(plant):
    queries = [
        (panel["title"], plant.expanded(board, target["query"], circuit=WORN))
        for board in BOARDS
        for panel in dashboard(board)["panels"]
        for target in panel["targets"]
        if "$timeFilter" not in target["query"]
    ]
    for uid, rule in alert_rules().items():
        queries += [(uid, s["model"]["query"]) for s in rule["data"] if "query" in s["model"]]
    beyond = set()
    for title, query in queries:
        since = re.search(r"time > now\(\) - (\d+)([mhd])", query)
        if not since or int(since[1]) * {"m": MINUTE, "h": HOUR, "d": DAY}[since[2]] >= 3 * DAY:
            beyond.add(title)
    assert beyond == {"Active alarms"}


def test_the_plants_summary_counts_circuits(plant):
    titles = ("Circuits being counted", "Without a reading", "Alarms")
    rows = plant.rows("plant", "Active alarms")
    in_alarm = len(rows)
    assert in_alarm >= 4
    assert [plant.figure("plant", title) for title in titles] == [8, 1, in_alarm]
    assert [plant.figure("plant", title, site=NORTH) for title in titles] == [1, 0, 1]
    assert [plant.figure("plant", title, site="west") for title in titles] == [1, 1, 1]
    heavy = plant.figure("cable", "Life left", circuit=HEAVY)
    assert plant.figure("plant", "Least life left") == heavy < 0


def test_the_alarm_tables_show_what_is_active_and_nothing_else(plant):
    rows = plant.rows("plant", "Active alarms")
    severities = {(row["circuit"], row["alarm"]): row["severity"] for row in rows}
    assert severities[WORN, "residual_life"] == "warning"
    assert severities[SPENT, "residual_life"] == "critical"
    assert (OLD, "withstand_exceeded") not in severities  # it came and went
    statuses = plant.rows("plant", "Cables by verdict")
    named = {(s["circuit"], a) for s in statuses for a in s["alarms"].split(", ") if a}
    assert set(severities) == named
    (row,) = plant.rows("cable", "Active alarms", circuit=WORN)
    assert row["alarm"] == "residual_life" and WORN in row["message"]


def test_coverage_shows_the_hour_that_is_missing(plant):
    rows = by_circuit(plant.rows("plant", "Coverage, last 24 h"))
    assert rows[WORN]["coverage"] == approx(1)
    hours = plant.panel("cable", "Coverage", circuit=TRIPPED, detail="Hours")["hours"]
    coverage = {row["time"]: row["Coverage"] for row in hours}
    assert coverage[plant.trip_us] == approx(1)
    assert coverage[plant.trip_us + 2 * HOUR] == approx(1)
    assert coverage[plant.trip_us + HOUR] < 0.34  # 0 A holds for 20 min after the trip
    assert rows[TRIPPED]["coverage"] == approx(sum(coverage.values()) / len(coverage))


def test_live_headroom_is_that_of_the_thermal_model(plant):
    expected = {
        ("Current now", "current_a"): LOAD_A,
        ("Te now", "te_c"): 30 + RISE_K,
        ("Can carry for 15 min", "current_15min_a"): can_carry_a(900),
        ("Can carry for 1 h", "current_1h_a"): can_carry_a(3600),
        ("Can carry for 4 h", "current_4h_a"): can_carry_a(14_400),
        ("Load factor by life", "load_factor_life"): 1 / 0.8,
    }
    rows = by_circuit(plant.rows("plant", "Load and headroom now"))
    for (title, field), value in expected.items():
        assert plant.figure("cable", title, circuit=WORN) == approx(value, rel=1e-3), title
        assert rows[WORN][field] == approx(value, rel=1e-3), field
    assert rows[WORN]["time_to_tz_s"] is plant.figure("cable", "Time to Tz", circuit=WORN) is None

    final_k = 60 * 1.05**2
    reached_s = TAU_S * math.log((final_k - RISE_K) / (final_k - 60))
    left_s = reached_s - (rows[SPENT]["time"] - plant.step_us) / SECOND
    assert rows[SPENT]["time_to_tz_s"] == approx(left_s, abs=0.2)
    assert plant.figure("cable", "Time to Tz", circuit=SPENT) == approx(left_s, abs=0.2)


def test_a_silent_meter_shows_no_old_current_or_headroom(plant):
    row = by_circuit(plant.rows("plant", "Load and headroom now"))[SILENT]
    assert (row["current_a"], row["te_c"], row["current_1h_a"]) == (None, None, None)
    for title in ("Current now", "Te now", "Can carry for 1 h"):
        assert plant.figure("cable", title, circuit=SILENT) is None


def test_a_stopped_daemon_shows_its_life_figures_but_nothing_as_live(plant):
    later = plant.later(10 * MINUTE)
    assert later.rows("plant", "Load and headroom now") == []
    assert later.figure("plant", "Without a reading") is None
    assert later.figure("cable", "Can carry for 1 h", circuit=WORN) is None
    assert later.figure("cable", "Current now", circuit=WORN, live="20 min") == approx(LOAD_A)
    assert later.figure("cable", "Life left", circuit=WORN) == approx(15, abs=0.01)


def test_one_cables_figures_follow_from_its_load(plant):
    def figure(title):
        return plant.figure("cable", title, circuit=WORN)

    time_us = figure("As of")
    assert plant.step_us < time_us <= plant.now_us
    loss_h = worn_loss_h(plant, time_us)
    assert figure("Life lost LL") == approx(loss_h, abs=1e-3)
    assert figure("Residual life RL") == approx(175_200 - loss_h, abs=1e-3)
    assert figure("Life left by the count") == approx(figure("Life left"))
    assert figure("Range from") < figure("Life left") < figure("Range to")
    assert figure("Earliest end") < figure("End of life")
    assert figure("Life left") == approx(100 - loss_h / 1752)
    assert figure("Of it, only assumed") == 17 * 8760
    assert figure("Life efficiency LE") == approx(loss_h / (time_us - COMMISSIONED_US) * HOUR)
    end_us = time_us + round((175_200 - loss_h) / RTC * HOUR)
    assert figure("End of life")[:7] == format_time(end_us)[:7]


@pytest.mark.parametrize(
    ("view", "source"),
    [
        ({"range_us": 3 * HOUR, "step_ms": 2000}, "intervals"),
        ({"range_us": 30 * DAY, "step_ms": 3_600_000}, "hours"),
        ({"range_us": 3 * HOUR, "step_ms": 2000, "detail": "Hours"}, "hours"),
    ],
)
def test_the_charts_read_one_measurement_and_show_the_closed_form(plant, view, source):
    row = {}
    for panel in dashboard("cable")["panels"]:
        if panel["type"] == "timeseries" and not panel["title"].startswith("Sensor"):
            answers = plant.panel("cable", panel["title"], circuit=WORN, **view)
            assert answers["hours" if source == "intervals" else "intervals"] == []
            (point,) = (r for r in answers[source] if r["time"] == plant.start_us + 25 * HOUR)
            row[panel["title"].split()[0]] = point | answers.get("limit", [{}])[0] | {"time": 0}
    time_us = plant.start_us + 25 * HOUR
    loss_h, age_h = worn_loss_h(plant, time_us), (time_us - COMMISSIONED_US) / HOUR
    shown = {key: value for point in row.values() for key, value in point.items()}
    assert (row["Current"]["Peak"], row["Temperature"]["Peak"]) == approx((LOAD_A, 68.4))
    expected = {"Mean": LOAD_A, "Iz": 298, "Te": 68.4, "Tz": 90, "Ambient": 30, "RTC": RTC}
    expected |= {"Coverage": 1, "LE": loss_h / age_h, "RL": 100 - loss_h / 1752}
    expected |= {"Assumed": 17 * 8760, "Normal": 25 * RTC, "Overload": 0, "Fault": 0}
    assert {key: shown[key] for key in expected} == approx(expected)
    calendar = plant.panel("cable", "Life lost LL against the calendar", circuit=WORN, **view)
    (point,) = (r for r in calendar[source] if r["time"] == time_us)
    assert (point["LL"], point["Age"]) == approx((loss_h, age_h), abs=1e-3)


@pytest.mark.parametrize("view", [{"step_ms": 2000}, {"step_ms": 3_600_000}], ids=str)
def test_a_sensor_is_drawn_beside_the_model_for_as_long_as_it_was_heard(plant, view):
    title = "Sensor on the cable against the model"
    answers = plant.panel("cable", title, circuit=LIGHT, range_us=5 * HOUR, **view)
    rows = answers["intervals"] + answers["hours"]
    heard = [(row["Sensor"], row["Te by the model"]) for row in rows if row["Sensor"] is not None]
    assert 0 < len(heard) < len(rows)
    assert heard == [approx((36, 30 + 60 * 0.3**2))] * len(heard)


def test_a_time_without_readings_is_a_gap_in_the_lines(plant):
    rows = plant.panel("cable", "Current against Iz", circuit=TRIPPED)["intervals"]
    means = {row["time"]: row["Mean"] for row in rows}
    assert means[plant.trip_us - 10 * MINUTE] == approx(298)
    assert means[plant.trip_us + 40 * MINUTE] is None


def test_a_trip_is_an_annotation_and_a_row_of_its_own_cable_only(plant):
    (annotation,) = dashboard("cable")["annotations"]["list"]
    target = annotation["target"]
    (mark,) = plant.run(plant.expanded("cable", target["query"], circuit=TRIPPED))
    assert mark["time"] == plant.trip_us
    assert (mark[target["titleColumn"]], mark[target["textColumn"]]) == ("trip", "counted")
    assert plant.run(plant.expanded("cable", target["query"], circuit=WORN)) == []
    rows = plant.rows("cable", "Trips and overloads", circuit=TRIPPED)
    overload, trip = rows
    assert (overload["kind"], trip["kind"]) == ("overload", "trip")
    peak_c = 30 + 60 * (400 / 298) ** 2 * (1 - math.exp(-1200 / TAU_S))
    assert overload["te_max_c"] == approx(peak_c, abs=0.1)
    assert (trip["i2t_a2s"], trip["duration_s"]) == approx((8e7, 0.2))
    assert trip["tf_c"] == approx(324.5 * 10 ** (8e7 / 117612 / 95**2) - 234.5)


def test_the_alert_rules_fire_for_the_right_circuits(plant):
    assert {uid: plant.firing(uid) for uid in alert_rules()} == {
        "life-warning": {WORN, SPENT, HEAVY},  # not OLD and LIGHT, whose loss is only assumed
        "life-critical": {SPENT, HEAVY},
        "no-readings": {SILENT},
        "not-counted": set(),
        "silent": set(),
    }


def test_a_stopped_daemon_fires_its_alerts_and_clears_none(plant):
    later = plant.later(21 * MINUTE)
    assert later.firing("not-counted") == ALL
    assert later.firing("silent") == {None}
    assert later.firing("life-critical") == {SPENT, HEAVY}


def test_the_manual_names_every_field_and_its_own_query_runs(plant):
    manual = (GRAFANA.parents[1] / "docs/influxdb.md").read_text(encoding="utf-8")
    fields = {row["fieldKey"] for row in plant.run("SHOW FIELD KEYS")}
    assert len(fields) > 40
    assert fields <= set(re.findall(r"`(\w+)`", manual))
    rows = by_circuit(plant.run(re.search(r"```sql\n(.*)", manual)[1]))
    assert (rows[WORN]["current_a"], rows[SILENT]["current_a"]) == (approx(LOAD_A), None)
