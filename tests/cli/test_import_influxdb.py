"""History from a real InfluxDB."""

import urllib.parse
import urllib.request

import pytest

from cablelife.intake.history import influx as influx_history
from cablelife.times import SECOND, format_time, parse_time
from tests.plants import write_plant
from tests.servers import Influx, free_port

START_S = parse_time("2025-03-01") // SECOND
SECONDS = range(START_S, START_S + 5 * 86_400, 900)


def load_a(second):
    return 65535 if second == START_S + 9000 else second // 900 * 37 % 330


def filled(server, *lines, seconds=SECONDS):
    """A new database with those lines at each of the times; {} stands for a changing load."""
    database = server.new_database()
    add(server, database, lines, seconds)
    return database


def add(server, database, lines, seconds):
    body = "\n".join(f"{line.format(load_a(s))} {s}" for s in seconds for line in lines).encode()
    urllib.request.urlopen(f"{server.url}/write?db={database}&precision=s", body).close()


@pytest.fixture
def run(cli, influx, tmp_path):
    def run(database, *flags, measurement="power", server=influx, **login):
        settings = {"url": server.url, "bucket": database} | login
        plant = write_plant(tmp_path, {}, {"id": "pump"}, influxdb=settings)
        return cli("import", "--measurement", measurement, "-c", plant, "--json", *flags)

    return run


def refusal(outcome):
    assert outcome.status == 2, outcome.err
    return outcome.err


def test_points_count_as_the_same_rows_of_a_file_do(run, cli, influx, tmp_path, monkeypatch):
    monkeypatch.setattr(influx_history, "_MOST_IN_A_SERIES", 40)
    monkeypatch.setattr(influx_history, "_CELLS_AT_A_TIME", 500)
    database = filled(
        influx, "power,meter=m1 i_l1={},i_l2=100i,u=400,ambient=21.5", "power,meter=m2 i_l1=900"
    )
    flags = ("--circuit", "feeder-1", "--dry-run")
    outcome = run(database, *flags, "--field", "i_l1", "--field", "i_l2", "--where", "meter=m1")
    rows = (f"{format_time(s * SECOND)},{load_a(s)},100,21.5\n" for s in SECONDS)
    (tmp_path / "h.csv").write_text("time,a,b,ambient\n" + "".join(rows))
    flags += ("--current", "a", "--current", "b", "-c", tmp_path / "plant.toml", "--json")
    assert outcome.json == cli("import", tmp_path / "h.csv", *flags).json
    assert (outcome.json["readings"], outcome.json["rejected"]) == (480, 1)
    assert '(first in the point of 2025-03-01T02:30:00Z: "65535")' in outcome.err


@pytest.mark.parametrize(
    ("lines", "flags"),
    [
        (("power,meter=feeder-1 current=100,u=400", "power,meter=pump current=200"), ()),
        (("power,a=feeder-1 x=100", "power,a=pump x=200"), ("--tag", "a", "--field", "x")),
        (
            (
                "power,meter=feeder-1,phase=L1 value=100",
                "power,meter=pump,phase=L1 value=5",
                "power,meter=pump,phase=L2 value=200",
            ),
            (),
        ),
        (("power feeder-1=100,pump_current=200,pump_voltage=400",), ()),
    ],
    ids=range(4),
)
def test_a_tag_or_the_fields_name_many_circuits(run, influx, lines, flags):
    outcome = run(filled(influx, *lines, seconds=SECONDS[:50]), "--dry-run", *flags)
    peaks_c = {status["circuit"]: status["te_max_c"] for status in outcome.json}
    rises_k = {"feeder-1": 60 * (100 / 298) ** 2, "pump": 60 * (200 / 298) ** 2}
    assert peaks_c == pytest.approx({name: 30 + rise_k for name, rise_k in rises_k.items()})


def test_a_period_of_another_database_is_stored_and_its_results_go_to_ours(
    run, cli, influx, tmp_path
):
    theirs, ours = filled(influx, "power,meter=pump current=100"), influx.new_database()
    outcome = run(ours, "--bucket", theirs, "--from", "2025-03-02", "--to", "2025-03-03")
    assert "Read: 96 rows, from 2025-03-02T00:00:00Z to 2025-03-02T23:45:00Z." in outcome.err
    (entry,) = cli("audit", "-c", tmp_path / "plant.toml", "--json").json
    assert entry["detail"].startswith(f'InfluxDB "{theirs}", measurement "power": 96 new')
    assert influx.query(ours, "SELECT count(llr_h) FROM cable_life_hourly")[0]["count"] == 24
    assert influx.query(theirs, "SHOW MEASUREMENTS") == [{"name": "power"}]


def test_series_may_follow_one_another_but_not_overlap(run, influx):
    database = filled(influx, "power,host=old current=100", seconds=SECONDS[:30])
    add(influx, database, ["power,host=new current=100"], SECONDS[30:60])
    assert run(database, "--circuit", "pump", "--dry-run").json["readings"] == 60
    add(influx, database, ["power,host=other current=200"], SECONDS[40:50])
    assert 'differ in the tag "host"' in refusal(run(database, "--circuit", "pump"))


def test_names_with_quotes_stay_text(run, influx):
    lines = [rf"""it's\ "a";\ b,t"'={v} i\ "x"'=100""" for v in (r"x'\ OR\ 1\=1\ --", "y")]
    database = filled(influx, *lines, seconds=SECONDS[:10])
    flags = ("--circuit", "pump", "--dry-run", "--field", 'i "x"\'', "--where")
    outcome = run(database, *flags, "t\"'=x' OR 1=1 --", measurement='it\'s "a"; b')
    assert outcome.json["readings"] == 10
    assert "no point fits" in refusal(run(database, *flags, "t\"'=y\\", measurement='it\'s "a"; b'))


def test_a_wrong_name_is_answered_with_the_right_ones(run, influx, tmp_path):
    database = filled(influx, "power,meter=pump current=100", seconds=SECONDS[:3])
    assert 'did you mean "power"' in refusal(run(database, measurement="powr"))
    assert 'no field "i"; its fields are "current"' in refusal(run(database, "--field", "i"))
    assert 'no tag "site"; its tags are "meter"' in refusal(run(database, "--where", "site=a"))
    assert "no point fits" in refusal(run(database, "--to", "2025-01-01"))
    assert "database not found" in refusal(run("absent"))
    assert "cannot reach" in refusal(run(database, url=f"http://127.0.0.1:{free_port()}"))
    assert not (tmp_path / "state").exists()


def test_a_server_with_a_login_and_a_row_limit_gives_every_point(run, monkeypatch):
    with Influx("auth-enabled = true\nmax-row-limit = 7") as server:
        login = urllib.parse.urlencode({"u": "ann", "p": "s3cret"})
        for statement in (
            "CREATE USER ann WITH PASSWORD 's3cret' WITH ALL PRIVILEGES",
            "CREATE DATABASE d",
        ):
            form = urllib.parse.urlencode({"q": statement}).encode()
            with urllib.request.urlopen(f"{server.url}/query?{login}", form) as answer:
                answer.read()  # InfluxDB sends its headers before the statement is done
        add(server, f"d&{login}", ["power,meter=pump current=100"], SECONDS)
        settings = {"server": server, "username": "ann", "password_env": "PASSWORD"}
        monkeypatch.setenv("PASSWORD", "s3cret")
        assert run("d", "--dry-run", **settings).json[0]["readings"] == 480
        monkeypatch.setenv("PASSWORD", "n0t-it")
        message = refusal(run("d", **settings))
    assert "check the login" in message
    assert "n0t-it" not in message
