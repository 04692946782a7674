"""Three sites on a NATS cluster of three nodes, one of which is killed, against one on Mosquitto.

python -m tests.soaks.estate [SEED]

Every client reaches the cluster through a TCP balancer, as it would through a Kubernetes Service.
The balancer also notes what the cluster sends, which tells its losses from the daemons'.
"""

import io
import json
import math
import random
import re
import select
import socket
import socketserver
import sys
import tempfile
import time
from contextlib import ExitStack, contextmanager, redirect_stdout, suppress
from pathlib import Path
from typing import NamedTuple

import paho.mqtt.client as mqtt

from cablelife.counter.spans import fields_of
from cablelife.ledger.queries import events_in, viewing
from cablelife.ledger.store.circuits import key_of, stored_circuit
from cablelife.ledger.store.results import load_spans
from cablelife.times import HOUR, SECOND, format_time
from tests.daemons import Daemon, write_live_plant
from tests.faults.relays import Listener
from tests.faults.story import send
from tests.nats import NatsCluster
from tests.servers import Mosquitto, wait_for

SITES = ("north", "south", "west")
CIRCUITS = {f"{site}-{number}": site for site in SITES for number in (1, 2)}
STEPS, STEP_S, SENDING_S = 600, 10, 20
QUIET_S = 45
"""Without a new message for so long, the rest are lost. NATS repeats one after 30 s."""


class Message(NamedTuple):
    circuit: str
    kind: str
    payload: str

    @property
    def topic(self):
        return f"cablelife/{self.circuit}/{self.kind}"


class Load:
    """Readings with overloads and trips, which end shortly before now. Each payload is unique."""

    def __init__(self, seed):
        chance, self.messages = random.Random(seed), []
        self.end_s = int(time.time()) // 60 * 60 - 60
        self.start_s = self.end_s - STEPS * STEP_S
        for step in range(STEPS + 1):
            time_s = self.start_s + step * STEP_S
            for number, name in enumerate(CIRCUITS):
                load_a = 250 + 110 * math.sin(step / 50 + number)
                phases = [round(load_a * chance.uniform(0.9, 1.1), 3) for _ in range(3)]
                self._add(name, "current", time=time_s, current_a=phases)
                if step % 100 == 50:
                    size = {"current_a": chance.randrange(9_000, 15_000), "duration_s": 0.2}
                    self._add(name, "trip", time=time_s + 5, id=f"{name}-{step}", **size)

    def _add(self, name, kind, **fields):
        self.messages.append(Message(name, kind, json.dumps(fields)))

    def plant(self, folder, broker, **settings):
        """A reading holds for one step alone, so that each one that is lost leaves a gap."""
        keys = {"commissioned": format_time(self.start_s * SECOND), "max_hold": f"{STEP_S}s"}
        circuits = [{"id": name, "site": site, **keys} for name, site in CIRCUITS.items()]
        return write_live_plant(folder, broker, *circuits, interval=f"{STEP_S}s", **settings)

    def totals(self, daemon, messages):
        """Of the daemon's circuits at the load's end, once it has counted those messages."""
        return {
            name: daemon.until(lambda name=name: self._counted(daemon.plant, name, messages), name)
            for name in daemon.plant.monitored
        }

    def _counted(self, plant, name, messages):
        kinds = [message.kind for message in messages if message.circuit == name]
        with viewing(plant) as ledger:
            row, trips = (
                stored_circuit(ledger, key_of(ledger, name)),
                events_in(ledger, name, "trip"),
            )
            found = {"readings": row.readings, "trips": len(trips)}
            if found != {"readings": kinds.count("current"), "trips": kinds.count("trip")}:
                return None
            if (row.state_us or 0) < self.end_s * SECOND:
                return None
            spans = load_spans(ledger, row.id, False, 0, self.end_s * SECOND)
        return found | {
            "ll_h": fields_of(spans)["ll_h"][-1],
            "fault_h": spans["ll_fault_h"][-1],
            "assumed_h": spans["ll_assumed_h"][-1],
            "unmeasured_h": (1 - spans["coverage"]).sum() * STEP_S * SECOND / HOUR,
        }


class Balancer(Listener):
    """Passes a connection to the first node that takes it, and keeps what the nodes send."""

    def __init__(self, nodes):
        super().__init__(_Passage)
        self.nodes, self.streams = nodes, []

    def payloads(self):
        found = (re.findall(rb'\{"time": [^{}]*\}', bytes(stream)) for stream in self.streams)
        return {payload.decode() for payloads in found for payload in payloads}


class _Passage(socketserver.BaseRequestHandler):
    def handle(self):
        for node in self.server.nodes:
            with socket.socket() as far:
                if far.connect_ex(("127.0.0.1", node.port)) == 0:
                    with suppress(OSError):
                        self._pass(self.request, far)
                    return

    def _pass(self, near, far):
        self.server.streams.append(stream := bytearray())
        while not self.server.closing.is_set():
            for source in select.select([near, far], [], [], 0.1)[0]:
                if not (data := source.recv(2**16)):
                    return
                (near if source is far else far).sendall(data)
                stream += data if source is far else b""


@contextmanager
def plain_client(name, port, topic=None):
    """paho alone, with a stored session, which connects again by itself."""
    client, subscribed = mqtt.Client(mqtt.CallbackAPIVersion.VERSION2, name, False), []
    client.reconnect_delay_set(1, 2)
    client.on_connect = lambda *_: topic and client.subscribe(topic, 1)
    client.on_subscribe = lambda *_: subscribed.append(True)
    client.connect("127.0.0.1", port, 10)
    client.loop_start()
    try:
        wait_for(lambda: subscribed if topic else client.is_connected(), name)
        yield client
    finally:
        client.disconnect()
        client.loop_stop()


def leader_of_the_messages(cluster):
    """The node whose loss is the worst: it leads the stream that stores messages of QoS 1."""
    said = r"^\S+ (\S+ \S+) .*new stream leader for '\$G > \$MQTT_msgs'"
    elected = {
        time_text: node
        for node in cluster.nodes
        for time_text in re.findall(said, (node.folder / "log").read_text(), re.M)
    }
    return elected[max(elected)]


def on_mosquitto(load, messages, folder):
    with Mosquitto() as broker, Daemon(load.plant(folder, broker)) as daemon:
        send(broker, [(message.topic, message.payload) for message in messages])
        return load.totals(daemon, messages)


def on_the_cluster(load, qos, folder):
    """Gives the sites' totals, the messages that the cluster sent them, and a sentence on it."""
    with ExitStack() as stack:
        cluster = stack.enter_context(NatsCluster())
        victim = leader_of_the_messages(cluster)
        nodes = sorted(cluster.nodes, key=lambda node: node is not victim)
        # Each site begins on another node. The meters and the witness begin on the one that dies.
        starts = {**{site: n for n, site in enumerate(SITES)}, "meters": 0, "witness": 0}
        ways = {k: stack.enter_context(Balancer(nodes[n:] + nodes[:n])) for k, n in starts.items()}
        tables = {site: {"mqtt": {"port": ways[site].port}} for site in SITES}
        config = load.plant(folder, victim, site=tables)
        daemons = [stack.enter_context(Daemon(config, site=site)) for site in SITES]
        stack.enter_context(plain_client("witness", ways["witness"].port, "cablelife/+/+"))
        meters = stack.enter_context(plain_client("meters", ways["meters"].port))

        began_s = time.monotonic()
        for number, message in enumerate(load.messages):
            time.sleep(max(began_s + SENDING_S * number / len(load.messages) - time.monotonic(), 0))
            meters.publish(message.topic, message.payload, qos)
            if number == len(load.messages) // 3:
                victim.kill()

        def sent_to(way_of):
            seen = {name: way.payloads() for name, way in ways.items()}
            return [m for m in load.messages if m.payload in seen[way_of(m)]]

        delivered, news_s = [], time.monotonic()
        while len(delivered) < len(load.messages) and time.monotonic() < news_s + QUIET_S:
            time.sleep(1)
            if len(now := sent_to(lambda message: CIRCUITS[message.circuit])) > len(delivered):
                delivered, news_s = now, time.monotonic()
        waited_s = news_s - began_s - SENDING_S
        totals = {k: v for daemon in daemons for k, v in load.totals(daemon, delivered).items()}
        witnessed = len(sent_to(lambda message: "witness"))
    lost = len(load.messages) - len(delivered)
    return (
        totals,
        delivered,
        f"QoS {qos}: of {len(load.messages):,} messages the cluster never sent {lost:,} to their "
        f"sites, and by then {len(load.messages) - witnessed:,} not to a plain paho client. "
        f"The last came {waited_s:.0f} s after the meters' last",
    )


def compare(load, qos, folder, whole):
    """`whole` has the totals of one daemon on Mosquitto that got every message."""
    totals, delivered, sentence = on_the_cluster(load, qos, folder / "sites")
    lost = set(load.messages) - set(delivered)
    expected = on_mosquitto(load, delivered, folder / "same") if lost else whole
    for name, figures in expected.items():
        for key, value in figures.items():
            assert math.isclose(totals[name][key], value, rel_tol=1e-9, abs_tol=1e-12), (name, key)
        times_s = [json.loads(m.payload)["time"] for m in lost if m[:2] == (name, "current")]
        gap_h = sum(time_s < load.end_s for time_s in times_s) * STEP_S / 3600
        assert math.isclose(totals[name]["unmeasured_h"], gap_h, abs_tol=1e-6), (name, gap_h)
        assert (totals[name]["assumed_h"] > 0) == (gap_h > 0), name
    ours = {key: sum(figures[key] for figures in totals.values()) for key in figures}
    theirs = {key: sum(figures[key] for figures in whole.values()) for key in figures}
    return (
        f"{sentence}.\n  The sites have {ours['readings']:,} readings and {ours['trips']} trips, "
        f"and the totals of one daemon on Mosquitto{' that got the same' * bool(lost)}.\n"
        f"  LL is {ours['ll_h']:.6f} h, of which {ours['assumed_h']:.6f} h is assumed for "
        f"{ours['unmeasured_h']:.4f} h without readings. With every message it is "
        f"{theirs['ll_h']:.6f} h, with {theirs['trips']} trips."
    )


def main(seed=1):
    load = Load(seed)
    with tempfile.TemporaryDirectory() as folder:
        with _logs_on_failure():
            whole = on_mosquitto(load, load.messages, Path(folder, "whole"))
        # At QoS 0 nothing is sent again, so messages are sure to be lost with the node.
        for qos in (1, 0):
            with _logs_on_failure():
                outcome = compare(load, qos, Path(folder, f"qos{qos}"), whole)
            print(outcome, flush=True)


@contextmanager
def _logs_on_failure():
    logs = io.StringIO()
    try:
        with redirect_stdout(logs):
            yield
    except Exception:
        print(logs.getvalue())
        raise


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
