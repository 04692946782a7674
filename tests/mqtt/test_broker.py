"""The MQTT session, against a scripted peer."""

from concurrent.futures import ThreadPoolExecutor
from threading import Thread

import pytest

from cablelife.config.servers import Mqtt
from cablelife.mqtt.broker import Broker
from tests.faults.peer import WINDOW, Peer
from tests.servers import wait_for


class Session:
    def __init__(self, peer):
        self.peer, self.payloads = peer, []
        self.broker = Broker(
            Mqtt(port=peer.port), "test", lambda m: self.payloads.append(m.payload), lambda: None
        )
        self.broker.subscribe(["meter"], [])

    def until(self, condition):
        wait_for(lambda: self.broker.receive(0, 1) or condition())

    def reconnect(self):
        self.peer.hang_up()
        self.until(lambda: not self.broker.is_ready)
        with ThreadPoolExecutor() as thread:
            accepted = thread.submit(self.peer.accept)
            self.until(lambda: self.broker.is_ready)
            accepted.result()

    def acknowledged(self):
        self.broker.drop()
        return list(iter(self.peer.acknowledged, None))


@pytest.fixture
def session():
    with Peer() as peer:
        session = Session(peer)
        session.reconnect()
        yield session
        session.broker.drop()


def test_nothing_is_acknowledged_unasked(session):
    session.peer.publish(1, "meter", "stored")
    session.until(lambda: session.payloads)
    session.broker.acknowledge()
    session.peer.publish(2, "meter", "not stored")
    session.until(lambda: len(session.payloads) == 2)
    session.broker.receive(0, 1)
    assert session.acknowledged() == [1]


def test_receiving_ends_when_the_socket_runs_dry(session):
    for number in range(1, WINDOW + 1):
        session.peer.publish(number, "meter", "238.4")
    patient = Thread(target=session.broker.receive, args=(3600, 3600), daemon=True)
    patient.start()
    wait_for(lambda: not patient.is_alive(), "receiving to end")
    session.until(lambda: len(session.payloads) == WINDOW)
    session.broker.acknowledge()
    assert session.acknowledged() == list(range(1, WINDOW + 1))


def test_pending_acknowledgements_are_dropped_after_a_reconnect(session):
    """On the new connection, the old id may stand for a message that we have not seen."""
    session.peer.publish(7, "meter", "before")
    session.until(lambda: session.payloads)
    session.reconnect()
    session.peer.publish(8, "meter", "after")
    session.until(lambda: len(session.payloads) == 2)
    session.broker.acknowledge()
    assert session.acknowledged() == [8]


def test_being_thrown_out_again_and_again_points_to_a_second_daemon(session, caplog):
    for _ in range(3):
        session.reconnect()
    assert "check that no other daemon has this client_id" in caplog.text


def test_packets_are_read_however_the_stream_is_cut(session):
    long = b"7" * 20_000  # its length takes three bytes
    stream = b"\x32\xa5\x9c\x01\x00\x01m\x01\x02" + long + b"\xd0\x00" + b"\x30\x04\x00\x01m8"
    for cut in (*range(1, 10), *range(len(stream) - 9, len(stream))):
        session.payloads.clear()
        for part in (stream[:cut], stream[cut:]):
            session.peer.send_bytes(part)
            session.broker.receive(1, 1)
        session.until(lambda: len(session.payloads) == 2)
        assert session.payloads == [long, b"8"]
    session.broker.acknowledge()
    assert session.acknowledged() == [0x0102] * 18


@pytest.mark.parametrize("garbage", [b"\x30\xff\xff\xff\xff\x01", b"\x32\x03\x00\x09m"])
def test_a_stream_that_is_not_mqtt_ends_the_connection(session, garbage):
    session.peer.send_bytes(garbage)
    session.until(lambda: not session.broker.is_ready)
    assert not session.payloads
