import math
import re
from datetime import date
from pathlib import Path

import pytest
from pytest import approx

from cablelife.ledger.store.database import LEDGER_FILE, opened
from cablelife.times import SECOND
from tests.daemons import Daemon, write_live_plant
from tests.ledger.books import Books
from tests.plants import write_plant
from tests.servers import Influx, free_port
from tests.soaks import twenty_years as soak

EXAMPLES = sorted((Path(__file__).parents[2] / "config/examples").glob("*.toml"))


def findings(outcome):
    return {check["name"]: check for check in outcome.json["checks"]}


def test_it_shows_the_derived_figures_and_writes_nothing(cli, tmp_path):
    config = write_plant(tmp_path, {"parallel": 2})
    (figures,) = cli("check", "-c", config, "--json").json["circuits"]
    assert figures == {
        "installation": None,
        "ambient_min_c": 30,
        "ambient_max_c": 30,
        "ambient_factor": 1,
        "derated_ampacity_a": 596,
        "circuit": "feeder-1",
        "thermal_model": "transient",
        "section_mm2": 95,
        "size": None,
        "parallel": 2,
        "ampacity_a": 596,
        "reference_ambient_c": 30,
        "rated_c": 90,
        "short_circuit_c": 250,
        "nominal_life_h": 175_200,
        "time_constant_s": approx(959.8, abs=0.05),
        "withstand_a2s": approx(117612 * math.log10(484.5 / 324.5) * 95**2),
    }
    outcome = cli("check", "-c", config)
    assert outcome.status == 0
    assert "feeder-1 transient 596 30 90 250 20 959.8 1.848e+08" in " ".join(outcome.out.split())
    assert list(tmp_path.iterdir()) == [config]


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda path: path.name)
def test_every_example_passes_with_a_plausible_ampacity(cli, example, monkeypatch):
    for variable in re.findall(r'url_env = "(\w+)"', example.read_text()):
        monkeypatch.setenv(variable, "json://127.0.0.1/hook")
    report = cli("check", "-c", example, "--json").json
    assert report["ok"]
    assert "ampacity" not in [note["name"] for note in report["notes"]]


@pytest.mark.parametrize(
    ("circuit", "name", "words"),
    [
        ({"insulation": "XLPE"}, "own_life", "7.53 years at 90 °C"),
        ({"nominal_life": "45y"}, "own_life", "takes 45 years"),
        ({"insulation": "xlpe-eb"}, "rated_temperature", "at 80 °C, but ampacity tables"),
        ({"thermal_model": "steady"}, "steady", "slowly changing loads only"),
        ({"commissioned": date(2199, 1, 1)}, "commissioned", "(2199-01-01) is in the future"),
        ({"ampacity_a": 2980}, "ampacity", "implausibly high"),
        ({"ampacity_a": 596, "parallel": 2}, "ampacity", "implausibly high"),
        ({"ampacity_a": 29.8}, "ampacity", "implausibly low"),
        ({"monitored": False}, "not_monitored", "no life is counted"),
    ],
)
def test_a_doubtful_value_is_noted_once_and_does_not_fail(cli, tmp_path, circuit, name, words):
    config = write_plant(tmp_path, {"id": "a"} | circuit, {"id": "b"} | circuit, {})
    (note,) = cli("check", "-c", config, "--json").json["notes"]
    assert (note["name"], note["circuits"]) == (name, ["a", "b"])
    outcome = cli("check", "-c", config)
    assert (outcome.status, outcome.out.count(words)) == (0, 1)


@pytest.mark.parametrize(
    "circuit",
    [
        {"insulation": "XLPE", "nominal_life": "10y"},
        {"insulation": "PVC-eb"},
        {"insulation": "PVC-vb", "limits": "ANSI"},
        {"insulation": "PVC", "section_mm2": 1.5, "ampacity_a": 13},
        {"insulation": "PVC", "section_mm2": 4, "ampacity_a": 32},
        {"section_mm2": 240, "ampacity_a": 538, "parallel": 2},
        {"ampacity_a": 0.4 * 298},
    ],
)
def test_an_ordinary_circuit_gets_no_note(cli, tmp_path, circuit):
    assert cli("check", "-c", write_plant(tmp_path, circuit), "--json").json["notes"] == []


def test_a_bad_file_exits_2_and_names_the_key(cli, tmp_path):
    outcome = cli("check", "-c", write_plant(tmp_path, {"ampacity": 298}))
    assert (outcome.status, outcome.out) == (2, "")
    assert 'circuit "feeder-1": unknown key "ampacity"; did you mean "ampacity_a"?' in outcome.err


def test_all_that_would_stop_the_start_is_told_at_once_and_no_secret(cli, tmp_path):
    (tmp_path / "url").write_text("nonsense://hunter2@127.0.0.1")
    config = write_plant(
        tmp_path,
        {"source": [{"topic": "relay", "trip": {"current": "i", "unit": "In"}}]},
        mqtt={"username": "me", "password_env": "hunter2"},
        influxdb={"url": "http://127.0.0.1:8086", "token_file": "missing"},
        web={"password_file": "missing"},
        notify=[{"url_file": "url"}],
    )
    outcome = cli("check", "-c", config)
    assert outcome.status == 2
    causes = ["rated_current_a", "mqtt.password_env", "influxdb.token_file", "web.password_file"]
    for line, cause in zip(outcome.err.splitlines(), [*causes, "notify 1"], strict=True):
        assert line.startswith(str(config)) and cause in line
    assert "hunter2" not in outcome.err


def test_damage_inside_the_ledger_exits_1_and_is_left_as_it_is(cli, tmp_path):
    config = write_plant(tmp_path)
    with opened(tmp_path / "state", create=True) as ledger:
        page = ledger.value("SELECT rootpage FROM sqlite_master WHERE name = 'span'")
        offset = (page - 1) * ledger.value("PRAGMA page_size")
    assert "is sound" in cli("check", "-c", config).out
    path = tmp_path / "state" / LEDGER_FILE
    with path.open("r+b") as file:
        file.seek(offset)
        file.write(b"\xff" * 100)
    damaged = path.read_bytes()
    outcome = cli("check", "-c", config, "--json")
    assert (outcome.status, outcome.json["ok"]) == (1, False)
    assert "the ledger is damaged" in outcome.err
    assert path.read_bytes() == damaged


def test_a_state_dir_that_is_a_file_exits_1(cli, tmp_path):
    outcome = cli("check", "-c", write_plant(tmp_path, state_dir="plant.toml"))
    assert (outcome.status, "is not a folder" in outcome.err) == (1, True)


def test_connect_leaves_the_daemons_session_and_queue_alone(cli, tmp_path, broker, influx):
    config = write_live_plant(tmp_path, broker, influx=influx, mqtt={"client_id": "fixed"})
    with Daemon(config) as daemon, broker.watch("cablelife/status") as statuses:
        outcome = cli("check", "--connect", "-c", config, "--json")
        assert outcome.status == 0
        assert list(findings(outcome)) == ["ledger", "mqtt", "influxdb"]
        broker.publish("cablelife/feeder-1/current", "100")
        daemon.status_when(lambda status: status["readings"] == 1)
        assert {message.payload for message in statuses} == {b"online"}
        daemon.stop()
        broker.publish("cablelife/feeder-1/current", "200")
        assert cli("check", "--connect", "-c", config).status == 0
        daemon.start()
        daemon.status_when(lambda status: status["readings"] == 2)


def test_connect_names_both_servers_that_are_down(cli, tmp_path):
    port = free_port()
    config = write_plant(
        tmp_path, mqtt={"port": port}, influxdb={"url": f"http://127.0.0.1:{port}"}
    )
    assert cli("check", "-c", config).status == 0
    outcome = cli("check", "--connect", "-c", config)
    assert outcome.status == 1
    assert f"cannot reach the broker at 127.0.0.1:{port}: Connection refused" in outcome.err
    assert f"cannot reach InfluxDB at http://127.0.0.1:{port}" in outcome.err


def test_connect_tells_when_the_two_ports_are_swapped(cli, tmp_path, broker, influx):
    url = f"http://127.0.0.1:{broker.port}"
    config = write_plant(
        tmp_path, mqtt={"port": influx.port}, influxdb={"url": url, "timeout": "2s"}
    )
    found = findings(cli("check", "--connect", "-c", config, "--json"))
    assert "did not answer; check the port" in found["mqtt"]["message"]
    assert not found["influxdb"]["ok"]


def test_connect_leaves_a_missing_database_for_the_daemon_to_create(cli, tmp_path, broker, influx):
    config = write_live_plant(tmp_path, broker, influx=influx, database="not_yet")
    outcome = cli("check", "--connect", "-c", config)
    assert (outcome.status, 'no database "not_yet" yet' in outcome.out) == (0, True)
    assert {"name": "not_yet"} not in influx.query("", "SHOW DATABASES")


def test_connect_tells_a_wrong_login_from_a_missing_database(cli, tmp_path, broker, monkeypatch):
    with Influx("auth-enabled = true") as influx:
        influx.query("", "CREATE USER me WITH PASSWORD 'right-key' WITH ALL PRIVILEGES")
        login = {"username": "me", "password_env": "KEY"}
        config = write_live_plant(tmp_path, broker, influx=influx, database="none", influxdb=login)
        for password, words in (("wrong-key", "check the login"), ("right-key", "create it")):
            monkeypatch.setenv("KEY", password)
            outcome = cli("check", "--connect", "-c", config)
            assert (outcome.status, words in outcome.err) == (1, True)
            assert password not in outcome.out + outcome.err


@pytest.mark.parametrize("settings", [{}, {"summarise_after": "0s"}])
def test_the_forecast_is_within_a_fifth_of_how_the_ledger_grows(tmp_path, cli, settings):
    with Books(tmp_path, settings | {"revision_window": "1d"}) as books:
        assert "With three phases every 10 s" in cli("check", "-c", books.config).out
        soak.live(books, 0, 4, lambda day: soak.metered(day, 20 * SECOND))
        filled = soak.size_bytes(books)
        soak.live(books, 4, 44, lambda day: soak.metered(day, 20 * SECOND))
        disk = cli("check", "-c", books.config, "--json").json["disk"]
        yearly = disk["yearly_summarised_bytes" if settings else "yearly_bytes"]
        assert yearly == pytest.approx((soak.size_bytes(books) - filled) * 365 / 40, rel=0.2)
