"""The connection to the MQTT broker, driven by the daemon's loop."""

import logging
import ssl
import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from typing import Any

import paho.mqtt.client as paho
from paho.mqtt.enums import CallbackAPIVersion
from paho.mqtt.reasoncodes import ReasonCode

from cablelife.config.servers import Mqtt
from cablelife.errors import InputError
from cablelife.mqtt.connection import Connection
from cablelife.mqtt.filters import doubt_about
from cablelife.mqtt.message import Message
from cablelife.mqtt.round_trip import RoundTrip
from cablelife.mqtt.subscriptions import UNANSWERED, Subscriptions
from cablelife.text import printable
from cablelife.times import SECOND

log = logging.getLogger(__name__)

_RETRY_S = (0.25, 0.5, 1.0, 2.0, 5.0)
_UNSENT_BYTES = 2**20
_UNCONFIRMED_MESSAGES = 1000
_STEADY_S = 10.0


def make_client(settings: Mqtt, client_id: str, *, clean: bool) -> paho.Client:
    """With its login and TLS set, and not yet connected."""
    return _prepared(paho.Client(CallbackAPIVersion.VERSION2, client_id, clean), settings)


def name_of(settings: Mqtt) -> str:
    return f"the broker at {settings.host}:{settings.port}"


def explain(settings: Mqtt, problem: Exception | ReasonCode | None) -> str:
    """Why there is no connection, and what to look at."""
    broker = name_of(settings)
    if problem is None:
        return f"{broker} did not answer; check the port, tls and any client certificate"
    if isinstance(problem, ssl.SSLCertVerificationError):
        return f"the certificate of {broker} is not trusted ({problem.verify_message}); see ca_file"
    if isinstance(problem, ssl.SSLError):
        return f"TLS with {broker} failed ({problem.reason}); check the port and the certificates"
    if isinstance(problem, Exception):
        return f"cannot reach {broker}: {getattr(problem, 'strerror', None) or problem}"
    if problem in ("Not authorized", "Bad user name or password"):
        return f"{broker} refused the login ({problem}); check the username and password in [mqtt]"
    return f"{broker} refused the connection: {problem}"


def _prepared(client: paho.Client, settings: Mqtt) -> paho.Client:
    if settings.username is not None:
        client.username_pw_set(settings.username, settings.password())
    if settings.uses_tls:
        key = "ca_file"
        try:
            context = ssl.create_default_context(cafile=settings.ca_file)
            if settings.cert_file:
                key = "cert_file or key_file"
                context.load_cert_chain(settings.cert_file, settings.key_file, password="")
        except OSError as error:
            raise InputError(f"mqtt.{key}: cannot be loaded: {error.strerror or error}") from None
        client.tls_set_context(context)
    return client


class Broker:
    """A persistent session, reconnected as needed. It acknowledges only when told to."""

    def __init__(
        self,
        settings: Mqtt,
        client_id: str,
        on_message: Callable[[Message], None],
        on_ready: Callable[[], None],
    ) -> None:
        self.settings = settings
        self.problem: str | None = None
        """Why there is no connection."""
        self.subscription_problem: str | None = None
        self.topic_problem: str | None = None
        """These two keep some messages from us, though there is a connection."""
        self.is_ready = False
        """Connected and subscribed."""
        self.session_present = False
        """Whether the broker has kept our session since we were last ready."""
        self._has_kept_session = True
        self._client_id, self._on_message, self._on_ready = client_id, on_message, on_ready
        self._subscriptions = Subscriptions()
        self._carried: Sequence[str] = ()
        self._round_trip: RoundTrip | None = None
        self._client: Connection | None = None
        self._attempt: Future[Connection] | None = None
        self._failures = 0
        self._retry_s = self._ready_s = self._heard_s = 0.0
        self._new_client()  # a missing password or certificate is an error now, not later

    @property
    def has_room(self) -> bool:
        """Whether more can be published without piling up."""
        client = self._client
        if client is None or not self.is_ready:
            return False
        if self._round_trip and not self._round_trip.is_done:
            return False  # or we could not tell which message the broker hangs up on
        return len(client.unsent) < _UNSENT_BYTES and client.unconfirmed < _UNCONFIRMED_MESSAGES

    @property
    def has_delivered(self) -> bool:
        """Whether the broker has confirmed all that this connection published with QoS 1."""
        return self.is_ready and self._client is not None and not self._client.unconfirmed

    @property
    def unacknowledged(self) -> int:
        """How many messages take up the broker's window until `acknowledge` is called."""
        return self._client.unacknowledged if self._client else 0

    @property
    def obsolete(self) -> list[str]:
        """The filters that we no longer want, but that the session may still have."""
        return self._subscriptions.obsolete

    def subscribe(
        self, topics: Sequence[str], obsolete: Sequence[str], carried: Sequence[str] = ()
    ) -> None:
        """Now and on every connection. The session remembers `obsolete` until it is told not to.

        `carried` are the topics that must get through, in either direction.
        """
        self._subscriptions, self._carried = Subscriptions(topics, obsolete), carried
        if self._client and self._client.is_connected():
            self._subscriptions.begin(self._client, session_present=True)

    def receive(self, wait_s: float, budget_s: float) -> None:
        """Waits for messages, then hands them on until the socket runs dry or the time is up."""
        client = self._client or self._connect()
        if client is None:
            time.sleep(min(wait_s, 0.01) if self._attempt else wait_s)
            return
        client.receive(wait_s, budget_s)
        if client.socket() is None:
            self._lost()
        elif self.is_ready:
            self._subscriptions.tend(client, is_busy=bool(client.unacknowledged))
            if self._round_trip:
                self._round_trip.tend(client)
        elif client.is_connected():
            self._await_subscriptions(client)

    def acknowledge(self) -> None:
        """All messages handed on so far, if they came over the present connection."""
        if self._client:
            self._client.acknowledge()

    def publish(self, topic: str, payload: str | bytes, qos: int = 0, retain: bool = False) -> None:
        """A topic for which the broker would close the connection is left out."""
        if self._client and (not self._round_trip or self._round_trip.fatal.isdisjoint(topic)):
            self._client.publish(topic, payload, qos, retain)

    def drop(self) -> None:
        """Leaves at once. The broker then sends the last will, and keeps what comes for us."""
        if self._client and (sock := self._client.socket()):
            sock.close()
        self._client, self.is_ready = None, False

    def close(self) -> None:
        if self._client and self._client.is_connected():
            self.publish(self.settings.will_topic, "offline", retain=True)
            self._client.leave(seconds=2)
        self.drop()

    def _new_client(self) -> Connection:
        client = Connection(self._client_id, self._take)
        _prepared(client, self.settings)
        client.will_set(self.settings.will_topic, "offline", qos=1, retain=True)
        client.on_connect = self._connected
        client.on_subscribe = self._subscribed
        client.on_unsubscribe = lambda _c, _d, mid, *_: self._subscriptions.unsubscribed(mid)
        return client

    def _connect(self) -> Connection | None:
        """In a thread, because a name or a dead host can keep us waiting."""
        if self._attempt is None and time.monotonic() >= self._retry_s:
            self._attempt = Future()
            threading.Thread(target=self._dial, args=(self._attempt,), daemon=True).start()
        if self._attempt and self._attempt.done():
            attempt, self._attempt = self._attempt, None
            try:
                self._client = attempt.result()
            except (OSError, ValueError) as error:
                self._failed(explain(self.settings, error))
        return self._client

    def _dial(self, attempt: Future[Connection]) -> None:
        try:
            client = self._new_client()
            client.connect(
                self.settings.host, self.settings.port, self.settings.keepalive // SECOND
            )
            attempt.set_result(client)
        except Exception as error:
            attempt.set_exception(error)

    def _await_subscriptions(self, client: Connection) -> None:
        """A broker that answers only our pings would otherwise never count as failed."""
        if client.unacknowledged:  # its answer may wait behind a backlog
            self._heard_s = time.monotonic()
        elif time.monotonic() > self._heard_s + self.settings.keepalive / SECOND:
            self._failed(f"{name_of(self.settings)} {UNANSWERED}")
            self.drop()

    def _connected(self, client: Any, _data: Any, flags: Any, reason: ReasonCode, _: Any) -> None:
        if reason.is_failure:
            self._failed(explain(self.settings, reason))
        else:
            self._heard_s = time.monotonic()
            self._has_kept_session &= flags.session_present
            self._subscriptions.begin(client, flags.session_present)

    def _subscribed(
        self, client: Any, _data: Any, mid: int, codes: list[ReasonCode], _: Any
    ) -> None:
        self._heard_s = time.monotonic()
        if not self._subscriptions.subscribed(mid, codes):
            return
        was_ready, self.is_ready = self.is_ready, True
        if not was_ready:
            log.info("connected to %s", name_of(self.settings))
        self.subscription_problem = _told(self._subscriptions.problem, self.subscription_problem)
        if was_ready:
            return
        self.problem, self._ready_s = None, time.monotonic()
        self.session_present, self._has_kept_session = self._has_kept_session, True
        self.publish(self.settings.will_topic, "online", 1, retain=True)
        self._try_topics(client)
        self._on_ready()

    def _try_topics(self, client: Connection) -> None:
        """Only once, and only if a topic has a character that some brokers mishandle."""
        if self._round_trip is None:
            topics = [*dict.fromkeys([*self._carried, *self._subscriptions.refused])]
            round_trip = RoundTrip(self.settings.topic_prefix, self._client_id, topics)
            self._round_trip = round_trip if round_trip.has_doubts else None
        if self._round_trip and not self._round_trip.is_done:
            self._round_trip.begin(client)

    def _take(self, message: Message) -> None:
        if self._round_trip and self._round_trip.take(message.topic, message.payload):
            self.topic_problem = _told(self._round_trip.problem, self.topic_problem)
        else:
            self._on_message(message)

    def _lost(self) -> None:
        broker = name_of(self.settings)
        if self._round_trip and self._round_trip.cut_off():
            self.problem = f"{broker} closed the connection on a trial message"
            self.topic_problem = _told(self._round_trip.problem, self.topic_problem)
            self._retry_s = time.monotonic() + _RETRY_S[0]
        elif not self._subscriptions.is_answered:
            self._failed(printable(f"{broker} {self._subscriptions.cut_off()}"))
        elif self.is_ready:
            problem = f"lost {broker}"
            if time.monotonic() > self._ready_s + _STEADY_S:
                self._failures = 0
            elif self._failures > 1:
                problem += (
                    " at once; check that no other daemon has this client_id or ledger, and that "
                    "the broker lets us publish retained messages"
                )
            self._failed(problem)
        elif time.monotonic() >= self._retry_s:  # else a refusal has just been reported
            self._failed(explain(self.settings, None) + doubt_about([self.settings.will_topic]))
        self.drop()

    def _failed(self, problem: str) -> None:
        if problem != self.problem:
            log.error("%s; trying again until it works", problem)
        self.problem = problem
        self._retry_s = time.monotonic() + _RETRY_S[min(self._failures, len(_RETRY_S) - 1)]
        self._failures += 1


def _told(finding: str | None, before: str | None) -> str | None:
    """A finding as a sentence, which is logged if it is new."""
    problem = finding and printable(f"the broker {finding}")
    if problem and problem != before:
        log.error("%s", problem)
    return problem
