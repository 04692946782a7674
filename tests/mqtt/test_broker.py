"""The MQTT session, against a scripted peer."""

from concurrent.futures import ThreadPoolExecutor
from threading import Thread

import pytest

from cablelife.config.servers import Mqtt
from cablelife.mqtt import subscriptions
from cablelife.mqtt.broker import Broker
from tests.faults.peer import DISCONNECT, PINGREQ, PUBLISH, SUBSCRIBE, WINDOW, Peer
from tests.servers import wait_for


class Session:
    def __init__(self, peer, filters=("meter",), carried=(), **settings):
        self.peer, self.payloads = peer, []
        mqtt = Mqtt(port=peer.port, **settings)
        self.broker = Broker(mqtt, "test", lambda m: self.payloads.append(m.payload), lambda: None)
        self.broker.subscribe(filters, [], carried)

    def until(self, condition):
        wait_for(lambda: self.broker.receive(0, 1) or condition())

    def during(self, script, condition):
        """Turns the loop until the condition holds, while the peer plays its part."""
        with ThreadPoolExecutor() as thread:
            played = thread.submit(script)
            self.until(condition)
            return played.result()

    def reconnect(self):
        self.peer.hang_up()
        self.until(lambda: not self.broker.is_ready)
        self.during(self.peer.accept, lambda: self.broker.is_ready)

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


def test_leaving_takes_what_nobody_will_send_again(session):
    def answer_the_goodbye():
        while session.peer.packet()[0] != DISCONNECT:
            pass
        session.peer.publish(1, "meter", "of QoS 1")
        session.peer.send_bytes(b"\x30\x0b\x00\x01mof QoS 0")
        session.peer.hang_up()

    with ThreadPoolExecutor() as thread:
        thread.submit(answer_the_goodbye)
        session.broker.close()
    assert session.payloads == [b"of QoS 0"]


def test_a_broker_that_answers_pings_but_no_subscription_has_failed():
    def only_pings():
        peer.admit()
        while packet := peer.packet():
            if packet[0] == PINGREQ:
                peer.send_bytes(b"\xd0\x00")

    with Peer() as peer:
        session = Session(peer, keepalive="3s")
        session.during(only_pings, lambda: session.broker.problem)
    assert "did not answer the subscriptions" in session.broker.problem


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


def test_a_packet_asks_for_eight_filters_at_most():
    with Peer() as peer:
        session = Session(peer, [f"m/{n}" for n in range(20)])
        packets = session.during(
            lambda: peer.admit() or [peer.grant() for _ in range(3)],
            lambda: session.broker.is_ready,
        )
    assert [len(filters) for filters in packets] == [8, 8, 4]


def test_a_subscription_of_qos_0_is_a_problem():
    with Peer() as peer:
        session = Session(peer)
        session.during(lambda: peer.accept(granted=0), lambda: session.broker.is_ready)
    assert 'grants only QoS 0 for "meter"' in session.broker.subscription_problem


def test_a_refused_subscription_is_asked_for_again(monkeypatch):
    with Peer() as peer:
        session = Session(peer)
        session.during(lambda: peer.accept(granted=0x80), lambda: session.broker.is_ready)
        assert 'refuses a subscription to "meter"' in session.broker.subscription_problem
        monkeypatch.setattr(subscriptions, "_ASK_AGAIN_S", 0)
        again = session.during(
            lambda: peer.packet() and peer.grant(),  # the first is "online"
            lambda: not session.broker.subscription_problem,
        )
    assert again == ["meter"]


def test_hanging_up_past_50_filters_gets_its_cause():
    """As AWS IoT Core does."""

    def grant_48():
        peer.admit()
        for _ in range(6):
            peer.grant()
        assert peer.packet()[0] == SUBSCRIBE
        peer.hang_up()

    with Peer() as peer:
        session = Session(peer, [f"m/{n}" for n in range(51)])
        session.during(grant_48, lambda: session.broker.problem)
    assert 'closed the connection on a subscription to "m/48"' in session.broker.problem
    assert "limit on subscriptions, as there are 51" in session.broker.problem


def test_a_dot_that_comes_back_as_a_slash_is_a_problem():
    """As with RabbitMQ."""

    def echo_twice():
        peer.accept()
        for _ in range(2):
            while b"/check/" not in (packet := peer.packet())[1] or packet[0] != PUBLISH:
                pass
            topic = packet[1][2 + int.from_bytes(packet[1][:2]) :].decode()
            peer.publish(1, topic.replace(".", "/"), topic)

    with Peer() as peer:
        session = Session(peer, carried=["Q1.2", "Q3"])
        session.during(echo_twice, lambda: session.broker.topic_problem)
    assert 'changes a topic with a dot, so "Q1.2" cannot work' in session.broker.topic_problem
    assert not session.payloads
