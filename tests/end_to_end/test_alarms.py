import json
import time
from pathlib import Path

import numpy as np
import pytest

from cablelife.config.toml_file import read_toml
from cablelife.ledger.queries import viewing
from cablelife.physics.fire_curves import CURVES
from cablelife.times import parse_time
from tests.alarm_rig import IZ, Webhook
from tests.daemons import Daemon, write_live_plant
from tests.servers import wait_for

FIRE_EXAMPLE = Path(__file__).parents[2] / "config/examples/fire.toml"
NOTIFY = [{"url_env": "ALARM_HOOK"}]


def payloads(seen, name):
    return [json.loads(m.payload) for m in list(seen) if m.topic.endswith(f"/alarm/{name}")]


def all_sent(daemon):
    with viewing(daemon.plant) as ledger:
        return not ledger.value("SELECT count(*) FROM notification")


def test_an_overload_that_crosses_the_threshold_alarms_once_everywhere(tmp_path, broker, influx):
    # The warning is at 16 y, or 140,160 h, of loss: ten hours away.
    others = ["over_temperature", "event_allowance"]
    circuit = {"initial_life_loss": "140150h", "alarms": {"disabled": others}}
    config = write_live_plant(tmp_path, broker, circuit, influx=influx, notify=NOTIFY)
    with (
        Webhook() as hook,
        broker.watch("cablelife/+/alarm/#") as seen,
        Daemon(config, {"ALARM_HOOK": hook.url}) as daemon,
    ):
        now = round(time.time())
        calm = [{"time": now - 3600 + 60 * n, "current_a": 0.5 * IZ} for n in range(20)]
        broker.publish("cablelife/feeder-1/current", calm)
        daemon.status_when(lambda status: status["readings"] == 20)
        daemon.settle()
        assert seen == []

        hot = [{"time": now - 2400 + 60 * n, "current_a": 1.4 * IZ} for n in range(41)]
        broker.publish("cablelife/feeder-1/current", hot)
        daemon.until(lambda: seen and hook.received and all_sent(daemon), "the alarm")
        daemon.settle()
        assert len(seen) == 1

        daemon.stop()
        daemon.start()
        daemon.settle()
        daemon.settle()
        assert daemon.status()["alarms"] == ["residual_life"] and all_sent(daemon)
        # The retained message may be renewed on connecting, and then it is the very same one.
        assert len({(message.topic, message.payload) for message in seen}) == 1

    (alarm, *_) = payloads(seen, "residual_life")
    assert (alarm["active"], alarm["severity"]) == (True, "warning")
    (point,) = influx.query(daemon.database, "SELECT * FROM cable_alarm")
    assert (point["alarm"], point["active"], point["severity"]) == ("residual_life", 1, "warning")
    (notification,) = hook.received
    assert alarm["message"] == point["message"] == notification["message"]
    with broker.watch("cablelife/+/alarm/#") as later:
        wait_for(lambda: later, "the retained alarm")
    assert later[0].retain and payloads(later, "residual_life") == [alarm]


def test_a_trip_alarms_before_the_interval_ends_until_it_is_acknowledged(tmp_path, broker, cli):
    config = write_live_plant(tmp_path, broker, {"initial_life_loss": "1y"}, interval="1h")
    with broker.watch("cablelife/+/alarm/#") as seen, Daemon(config) as daemon:
        broker.publish("cablelife/feeder-1/trip", {"current_a": 35_000, "duration_s": 0.2})
        (raised,) = daemon.until(lambda: payloads(seen, "withstand_exceeded"), "the alarm")
        assert (raised["active"], raised["severity"]) == (True, "critical")
        assert cli("acknowledge", "-c", config, "--circuit", "feeder-1").status == 0
        daemon.until(lambda: not payloads(seen, "withstand_exceeded")[-1]["active"], "the clearing")


def test_a_furnace_curve_raises_fire_with_a_prediction_that_closes_in(tmp_path, broker, cli):
    (circuit,) = read_toml(FIRE_EXAMPLE)["circuit"]
    config = write_live_plant(tmp_path, broker, circuit, interval="1h", notify=NOTIFY)
    study = cli(
        "fire", "-c", config, "--circuit", "fire-pump", "--exposure", "furnace-3.6", "--json"
    )
    study_s, start = study.json["failure_time_s"], round(time.time()) - 600
    errors = {}
    with (
        Webhook() as hook,
        broker.watch("cablelife/+/alarm/#") as seen,
        Daemon(config, {"ALARM_HOOK": hook.url}) as daemon,
    ):
        sent_s = -30
        for until_s in (30, 120, 300, 500):
            times_s = np.arange(sent_s + 10, until_s + 1, 10)
            curve_c = CURVES["furnace-3.6"](np.maximum(times_s, 0.0)).round(1).tolist()
            readings = zip(times_s.tolist(), curve_c, strict=True)
            broker.publish(
                "cablelife/fire-pump/ambient",
                *({"time": start + t, "temperature_c": c} for t, c in readings),
            )
            sent_s = until_s
            (alarm, *_) = daemon.until(
                lambda c=curve_c[-1]: [a for a in payloads(seen, "fire") if a["temperature_c"] == c]
            )
            errors[until_s] = parse_time(alarm["failure_time"]) / 1e6 - start - study_s
        daemon.until(lambda: hook.received and all_sent(daemon), "the notification")
    print(f"study {study_s:.0f} s; errors of the predictions: {errors}")
    assert abs(errors[30]) > abs(errors[120]) > abs(errors[300])
    assert [errors[300], errors[500]] == pytest.approx([0, 0], abs=0.01 * study_s)
    assert alarm["time_to_failure_s"] == pytest.approx(study_s - 500, abs=0.01 * study_s)
    assert [n["title"] for n in hook.received] == ["cablelife: fire-pump: fire (critical)"]
