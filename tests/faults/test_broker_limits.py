"""A broker that refuses, changes or forgets something: the log, the page and `check` say so."""

import json
import os
import signal
import time
from datetime import datetime

from cablelife.config.load import load_plant
from cablelife.ledger.store.database import opened
from tests.daemons import Daemon, write_live_plant
from tests.nats import Nats
from tests.pages import ask, on_a_free_port

OVERLAPPING = {"source": [{"topic": "a/+/c"}, {"topic": "a/b/+", "phase": "L2"}]}


def health_with_problems(daemon):
    def degraded():
        health = ask(daemon.plant.web.port, "/healthz").json
        return health["status"] == "degraded" and health

    return daemon.until(degraded, "a degraded health")


def test_a_subscription_past_the_limit_is_named_and_a_wildcard_mends_it(tmp_path, nats, cli):
    circuits = [{"id": f"c{n}", "source": [{"topic": f"m/{n:02}"}]} for n in range(64)]
    config = write_live_plant(tmp_path, nats, *circuits, web=on_a_free_port(), interval="1min")
    refusal = 'refuses a subscription to "m/63", so no readings come from there'
    outcome = cli("check", "--connect", "-c", config)
    assert (outcome.status, refusal in outcome.err, "mqtt.filters" in outcome.err) == (1, 1, 1)
    with Daemon(config) as daemon:
        assert refusal in health_with_problems(daemon)["problems"][0]
        assert "m/63" in ask(daemon.plant.web.port, "/").text
        assert refusal in daemon.log
        daemon.stop()

        # The session is full of the old filters, which have to go before the new one fits.
        write_live_plant(tmp_path, nats, *circuits, mqtt={"filters": ["m/+"]}, interval="1min")
        daemon.start()

        def is_heard():
            nats.publish("m/63", "100")
            return daemon.status("c63")["readings"]

        daemon.until(is_heard, "a reading")


def test_an_acl_of_just_the_configured_filters_serves_and_a_copy_counts_once(tmp_path, cli):
    allowed = json.dumps(["a.*.c", "a.b.*", "$MQTT.sub.>"])
    login = f"{{user: daemon, password: key, permissions: {{subscribe: {allowed}}}}}"
    with Nats(settings=f"authorization {{users: [{login}]}}\nno_auth_user: daemon") as nats:
        config = write_live_plant(tmp_path, nats, OVERLAPPING)
        with Daemon(config) as daemon:
            nats.publish("a/b/c", "100")
            daemon.status_when(lambda status: status["readings"])
            nats.publish("a/x/c", "last of one filter")
            nats.publish("a/b/x", "last of the other")
            status = daemon.status_when(lambda status: status["rejected"] == 2)
    assert status["readings"] == 1
    assert "ERROR" not in daemon.log
    assert 'WARNING the topics "a/+/c" and "a/b/+" overlap' in daemon.log


def test_the_check_warns_of_an_overlap_until_one_filter_covers_it(tmp_path, broker, cli):
    for filters, warns in ([], True), (["a/+/+"], False):
        config = write_live_plant(tmp_path, broker, OVERLAPPING, mqtt={"filters": filters})
        outcome = cli("check", "--connect", "-c", config)
        assert (outcome.status, '"a/b/+" overlap' in outcome.out) == (0, warns)


def test_a_flag_that_rises_during_a_reload_counts_once_on_nats(tmp_path, nats):
    """NATS sends what was left unread only after 30 s, when newer messages have overtaken it."""
    source, start_s = {"topic": "f", "time": "t", "trip": {"flag": "f"}}, int(time.time()) - 3600
    config = write_live_plant(tmp_path, nats, {"source": [source]})

    def send(*flags):
        nats.publish("f", *({"t": start_s + second, "f": flag} for second, flag in flags))

    def trips():
        times = (datetime.fromisoformat(event["time"]) for event in daemon.events(kind="trip"))
        return {at.timestamp() - start_s for at in times}

    with Daemon(config) as daemon:
        send((0, 1), (100, 0))
        daemon.until(trips)
        text = config.read_text()
        config.unlink()
        os.mkfifo(config)  # the reload waits here, and reads no message meanwhile
        daemon.process.send_signal(signal.SIGHUP)
        with config.open("w") as pipe:
            send((200, 1))
            config.unlink()
            config.write_text(text)
            pipe.write(text)
        daemon.until(lambda: daemon.log.count("connected to the broker") == 2)
        send((300, 1), (400, 0), (500, 1))
        daemon.until(lambda: 500 in trips())
        assert trips() == {0, 200, 500}


def test_an_upgrade_drops_a_widened_filter_and_keeps_what_it_had_queued(tmp_path):
    """NATS deletes a filter's queue with the filter."""
    server, start_s = Nats("max_ack_pending: 20"), time.time() - 3600
    source = {"current": "i", "time": "t"}

    def plant_on(*topics):
        return write_live_plant(
            tmp_path, server, {"source": [source | {"topic": t} for t in topics]}
        )

    def subscribed():
        with opened(load_plant(daemon.config).state_dir) as ledger:
            return json.loads(ledger.meta("subscriptions"))

    with server, Daemon(plant_on("a/+/+")) as daemon:
        daemon.stop()
        server.publish("a/x/c", *({"t": start_s + n, "i": 100} for n in range(300)))
        plant_on("a/+/c", "a/b/+")
        daemon.start()
        daemon.until(lambda: subscribed() == ["a/+/c", "a/b/+"], "the old filter to go")
        daemon.status_when(lambda status: status["readings"] == 300)


def test_a_topic_that_nats_hangs_up_on_is_named_and_the_other_circuits_count(tmp_path, nats, cli):
    """Every NATS hangs up on the space; from 2.10 on, it carries the dot."""
    config = write_live_plant(tmp_path, nats, {"id": "Q1.2 a"}, {}, web=on_a_free_port())
    cause = 'a space, so "cablelife/Q1.2 a/current"'
    outcome = cli("check", "--connect", "-c", config)
    assert (outcome.status, cause in outcome.err) == (1, True)
    with Daemon(config) as daemon, nats.watch("cablelife/feeder-1/state") as states:
        assert cause in health_with_problems(daemon)["problems"][0]
        nats.publish("cablelife/feeder-1/current", "100")
        daemon.until(lambda: any(json.loads(state.payload)["readings"] for state in states))
    assert cause in daemon.log
    assert "closes the connection on a topic with" in daemon.log
    assert "lost the broker" not in daemon.log


def test_the_round_trip_passes_a_dot_on_mosquitto_and_leaves_nothing(tmp_path, broker, cli):
    config = write_live_plant(tmp_path, broker, {"id": "Q1.2 a*"})
    with broker.watch("#") as seen:
        outcome = cli("check", "--connect", "-c", config)
    assert (outcome.status, "a message made the round trip" in outcome.out) == (0, True)
    assert {message.topic.rsplit("/", 2)[0] for message in seen} == {"cablelife/status/check"}
    assert not broker.retained("#")


def test_a_wide_filter_does_not_hide_a_topic_that_cannot_work(tmp_path, nats, cli):
    config = write_live_plant(tmp_path, nats, {"id": "Q1 a"}, mqtt={"filters": ["cablelife/#"]})
    outcome = cli("check", "--connect", "-c", config)
    assert (outcome.status, 'a space, so "cablelife/Q1 a/current"' in outcome.err) == (1, True)


def test_no_round_trip_is_tried_where_a_source_would_read_it(tmp_path, broker, cli):
    config = write_live_plant(tmp_path, broker, {"source": [{"topic": "#"}]})
    with broker.watch("#") as seen:
        assert "No round trip was tried" in cli("check", "--connect", "-c", config).out
    assert not seen


def test_a_lost_session_is_told_everywhere_but_a_first_or_kept_one_is_not(tmp_path, broker, cli):
    config = write_live_plant(tmp_path, broker, web=on_a_free_port())

    def losses():
        return [e for e in cli("audit", "-c", config, "--json").json if "session" in e["action"]]

    with Daemon(config) as daemon:
        daemon.stop()
        daemon.start()
        broker.publish("cablelife/feeder-1/current", "100")
        daemon.status_when(lambda status: status["readings"])
        assert ("has lost" in daemon.log, losses()) == (False, [])
        broker.stop()
        (broker.folder / "mosquitto.db").unlink()
        broker.start()
        assert "had lost the daemon's session" in health_with_problems(daemon)["problems"][0]
    assert "WARNING the broker has lost the session" in daemon.log
    assert len(losses()) == 1
    assert "had lost the daemon's session" in cli("check", "--connect", "-c", config).out
