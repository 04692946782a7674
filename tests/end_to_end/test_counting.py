"""MQTT in, life loss out, on real servers."""

import csv
import json
import subprocess
import sys
import time
from datetime import UTC, date, datetime

import pytest

from tests.daemons import Daemon, write_live_plant
from tests.plants import write_plant
from tests.servers import wait_for

HOUSE = {"insulation": "PVC", "section_mm2": 4, "ampacity_a": 32, "commissioned": date(2006, 1, 1)}
# Measured loss and peak temperature, from an independent fine-step calculation.
HOUSE_RESULTS = {"steady": (9.092, 90.64), "transient": (7.528, 89.16)}


def measured_loss(record):
    return record["ll_h"] - record["ll_assumed_h"]


@pytest.fixture(params=["broker", "nats"], ids=["mosquitto", "nats"])
def any_broker(request):
    return request.getfixturevalue(request.param)


def test_the_household_gives_one_loss_live_in_influxdb_and_imported(
    tmp_path, any_broker, influx, data, cli
):
    broker = any_broker
    file = data / "load" / "household.txt"
    with file.open() as text:
        rows = list(csv.DictReader(text, delimiter=";"))
    times = [
        datetime.strptime(f"{row['Date']} {row['Time']}", "%d/%m/%Y %H:%M:%S").replace(tzinfo=UTC)
        for row in rows
    ]
    shift = (time.time() - 3600 - times[-1].timestamp()) // 60 * 60
    messages = [
        {"time": moment.timestamp() + shift, "current_a": float(row["Global_intensity"])}
        for moment, row in zip(times, rows, strict=True)
    ]
    circuits = [HOUSE | {"id": model, "thermal_model": model} for model in HOUSE_RESULTS]
    config = write_live_plant(
        tmp_path, broker, *circuits, influx=influx, interval="60s", revision_window="30d"
    )
    with Daemon(config) as daemon:
        broker.publish("cablelife/transient/current", *messages)
        arrays = [messages[start : start + 500] for start in range(0, len(messages), 500)]
        broker.publish("cablelife/steady/current", *arrays)
        for model in HOUSE_RESULTS:
            daemon.status_when(lambda status: status["readings"] == len(rows), model)
        daemon.until(lambda: not daemon.backlog())

    offline = write_plant(tmp_path / "offline", *circuits)
    for model, (loss_h, peak_c) in HOUSE_RESULTS.items():
        [live] = cli("status", "-c", config, "--circuit", model, "--json").json
        assert measured_loss(live) == pytest.approx(loss_h, rel=0.005)
        assert live["te_max_c"] == pytest.approx(peak_c, abs=0.05)
        assert live["measured_h"] == pytest.approx(621.8, abs=0.05)

        for measurement in ("cable_life", "cable_life_hourly"):
            query = f"SELECT * FROM {measurement} WHERE circuit = '{model}' ORDER BY time DESC"
            [last] = influx.query(daemon.database, f"{query} LIMIT 1")
            # The last finished hour may end before the last reading's hold does.
            assert measured_loss(last) == pytest.approx(measured_loss(live), rel=1e-3)
        query = f"SELECT sum(llr_h) FROM cable_life WHERE circuit = '{model}' AND coverage = 1"
        [summed] = influx.query(daemon.database, query)
        assert summed["sum"] == pytest.approx(measured_loss(live), rel=1e-9)

        arguments = ("--circuit", model, "--current", "Global_intensity", "--dry-run", "--json")
        imported = cli("import", file, "-c", offline, *arguments).json
        assert measured_loss(imported) == pytest.approx(measured_loss(live), rel=1e-9)


def test_a_trip_counts_once_though_repeated_and_retained_over_a_restart(
    tmp_path, any_broker, influx
):
    broker = any_broker
    start = int(time.time()) - 1800
    trip = {"time": start + 30, "id": "r7-114", "current_a": 20000, "duration_s": 0.2}
    config = write_live_plant(tmp_path, broker, influx=influx)
    with Daemon(config) as daemon:
        broker.publish("cablelife/feeder-1/current", {"time": start, "current_a": 298})
        broker.publish("cablelife/feeder-1/trip", trip, trip)
        before = daemon.status_when(lambda status: status["ll_fault_h"] > 0 and status["readings"])
        daemon.stop()
        broker.publish("cablelife/feeder-1/trip", trip, retain=True)
        daemon.start()
        broker.publish("cablelife/feeder-1/current", {"time": start + 1700, "current_a": 100})
        after = daemon.status_when(lambda status: status["readings"] == 2)
        daemon.settle()
        [event] = daemon.events(kind="trip")

    assert after["ll_fault_h"] == pytest.approx(before["ll_fault_h"], rel=1e-9)
    assert event["llr_h"] == pytest.approx(0.015486, rel=0.005)
    assert after["ll_fault_h"] == pytest.approx(event["llr_h"] + event["cooling_h"], rel=1e-9)
    [point] = influx.query(daemon.database, "SELECT * FROM cable_event WHERE kind = 'trip'")
    assert (point["time"], point["tf_c"]) == (trip["time"] * 10**6, event["tf_c"])
    ends = [trip["time"] + seconds for seconds in (0, 1, 900)]
    query = "SELECT ll_h FROM cable_life WHERE time = {}s"
    ll_h = [influx.query(daemon.database, query.format(end))[0]["ll_h"] for end in ends]
    assert ll_h[1] - ll_h[0] > event["llr_h"]
    assert ll_h[2] - ll_h[0] == pytest.approx(0.015486 + 8.238, rel=0.005)


def test_a_trip_with_neither_id_nor_time_is_dropped_when_retained(tmp_path, broker):
    with Daemon(write_live_plant(tmp_path, broker)) as daemon:
        broker.publish("cablelife/feeder-1/trip", {"current_a": 9000}, retain=True)
        daemon.until(daemon.events)
        daemon.stop()
        daemon.start()
        broker.publish("cablelife/feeder-1/current", "100")
        daemon.status_when(lambda status: status["readings"] == 1)
        assert [event["duration_s"] for event in daemon.events(kind="trip")] == [0.1]


def test_the_state_is_retained_and_the_status_follows_the_daemon(tmp_path, broker):
    config = write_live_plant(tmp_path, broker, interval="15min")
    with broker.watch("cablelife/status") as statuses, Daemon(config) as daemon:
        broker.publish("cablelife/feeder-1/current", "238.4")
        daemon.status_when(lambda status: status["te_c"])
        daemon.stop()
        daemon.start()
        wait_for(lambda: len(statuses) == 3)
        daemon.kill()
        wait_for(lambda: len(statuses) == 4)
    assert [message.payload for message in statuses] == [b"online", b"offline"] * 2
    with broker.watch("cablelife/feeder-1/state") as states:
        message = wait_for(lambda: states)[0]
    assert message.retain
    assert json.loads(message.payload)["te_c"] == pytest.approx(68.4)


def test_rule_7_bad_input_costs_no_life_and_stops_nothing(tmp_path, broker, cli):
    start = int(time.time()) - 7200
    bad = ["nan", "1e999", "true", "<b>\nERROR forged", "65535", "2981", b"\xff\xfe", "[" * 9999]
    config = write_live_plant(tmp_path, broker, {"id": "noisy"}, {"id": "clean"})
    with Daemon(config) as daemon:
        for name in ("clean", "noisy"):
            broker.publish(f"cablelife/{name}/current", {"time": start, "current_a": 200})
        broker.publish("cablelife/noisy/current", *bad * 50)
        for name in ("clean", "noisy"):
            broker.publish(f"cablelife/{name}/current", {"time": start + 60, "current_a": 250})
        noisy, clean = (
            daemon.status_when(lambda status: status["readings"] == 2, name)
            for name in ("noisy", "clean")
        )
    assert noisy["rejected"] == 50 * len(bad)
    assert measured_loss(noisy) == pytest.approx(measured_loss(clean), rel=1e-9)
    assert len(cli("status", "-c", config, "--rejected", "--json").json) == 50 * len(bad)
    assert len(daemon.log.splitlines()) < 20
    assert "\nERROR forged" not in daemon.log


def test_rule_1_data_older_than_the_revision_window_is_refused_and_counted(tmp_path, broker):
    with Daemon(write_live_plant(tmp_path, broker, revision_window="1h")) as daemon:
        readings = [{"time": time.time() - age, "current_a": 100} for age in (3700, 3500)]
        broker.publish("cablelife/feeder-1/current", *readings)
        status = daemon.status_when(lambda status: status["readings"])
    assert (status["readings"], status["rejected_by_reason"]) == (1, {"too_old": 1})


def test_rule_2_time_is_the_devices_unless_it_is_missing_or_impossible(tmp_path, broker):
    broker.publish("cablelife/feeder-1/current", "999", retain=True)
    now = time.time()
    with Daemon(write_live_plant(tmp_path, broker)) as daemon:
        times = [now - 600, "1970-01-01T00:00:14", now + 3600]
        readings = [{"time": moment, "current_a": 100} for moment in times]
        broker.publish("cablelife/feeder-1/current", *readings, "100")
        status = daemon.status_when(lambda status: status["readings"] >= 4)
    assert (status["readings"], status["tallies"]["arrival_time"]) == (4, 3)
    assert datetime.fromisoformat(status["first_reading"]).timestamp() == pytest.approx(
        now - 600, abs=1e-5
    )
    assert now <= datetime.fromisoformat(status["last_reading"]).timestamp() <= time.time()


def test_a_second_daemon_on_the_same_ledger_is_refused(tmp_path, broker):
    config = write_live_plant(tmp_path, broker)
    with Daemon(config) as daemon:
        command = [sys.executable, "-m", "cablelife", "run", "-c", config]
        second = subprocess.run(command, capture_output=True, text=True, timeout=90)
        broker.publish("cablelife/feeder-1/current", "100")
        daemon.status_when(lambda status: status["readings"] == 1)
    assert second.returncode == 1
    assert "already running" in second.stderr


def test_users_text_stays_text_in_influxdb(tmp_path, broker, influx):
    name, site, trip_id = 'Bay 3, "north"=a\'b', "Köln, hall=2", 'x" y\\\n,z=1 5\\'
    config = write_live_plant(tmp_path, broker, {"id": name, "site": site}, influx=influx)
    with Daemon(config) as daemon:
        broker.publish(f"cablelife/{name}/trip", {"id": trip_id, "current_a": 9000})
        [event] = daemon.until(daemon.events)
        daemon.settle()
    [point] = influx.query(daemon.database, "SELECT * FROM cable_event")
    assert (point["circuit"], point["site"]) == (name, site)
    assert point["id"] == event["id"].replace("\n", "\\n")
    types = influx.query(daemon.database, "SHOW FIELD KEYS")
    assert {row["fieldType"] for row in types} <= {"float", "string", "boolean"}


def test_a_changed_site_moves_the_history_instead_of_doubling_it(tmp_path, broker, influx):
    database, start = influx.new_database(), int(time.time()) - 7200
    for site in ("north", "south"):
        config = write_live_plant(
            tmp_path, broker, {"site": site}, influx=influx, database=database
        )
        with Daemon(config) as daemon:
            broker.publish("cablelife/feeder-1/trip", {"time": start, "current_a": 9000})
            daemon.until(daemon.events)
            daemon.settle()
    for measurement in ("cable_life", "cable_life_hourly", "cable_event"):
        points = influx.query(database, f"SELECT llr_h, site FROM {measurement}")
        assert {point["site"] for point in points} == {"south"}
