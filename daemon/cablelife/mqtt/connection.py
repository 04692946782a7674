"""One connection to the broker: paho, with a short cut for the messages that we receive.

paho keeps the session, TLS, the keepalive and all that we publish. But it spends four system calls
and several objects on each incoming message, which is more than counting it costs. So the socket is
read in blocks here. PUBLISH packets (MQTT 3.1.1, section 3.3) are taken out; paho gets the rest.
"""

import io
import select
import ssl
import time
from collections.abc import Callable

import paho.mqtt.client as paho
from paho.mqtt.enums import CallbackAPIVersion

from cablelife.mqtt.message import Message

_BLOCK_BYTES = 2**16
_WOULD_BLOCK = (BlockingIOError, ssl.SSLWantReadError, ssl.SSLWantWriteError)
_PUBLISH, _DUPLICATE, _QOS, _RETAINED = 0x30, 0x08, 0x06, 0x01
_PUBACK, _DISCONNECT = b"\x40\x02", b"\xe0\x00"
_PUBACK_BYTES = 4


class Connection(paho.Client):
    """Never reconnected, so that no message id of an earlier connection is ever acknowledged."""

    def __init__(self, client_id: str, on_message: Callable[[Message], None]) -> None:
        super().__init__(CallbackAPIVersion.VERSION2, client_id, clean_session=False)
        self.unsent = bytearray()
        self._hand_on = on_message
        self._unread = bytearray()
        self._for_paho = io.BytesIO()
        self._acknowledgements = bytearray()
        self._is_dry = True
        self._is_leaving = False

    @property
    def unconfirmed(self) -> int:
        """How many of our QoS 1 messages the broker has not acknowledged."""
        return len(self._out_messages)

    @property
    def unacknowledged(self) -> int:
        """How many of the broker's QoS 1 messages we have not acknowledged."""
        return len(self._acknowledgements) // _PUBACK_BYTES

    def receive(self, wait_s: float, budget_s: float) -> None:
        """Waits for messages, then hands them on until the socket runs dry or the time is up."""
        self.flush()
        if self._is_dry and (sock := self.socket()):
            select.select([sock], [sock] if self.unsent else [], [], wait_s)
        deadline_s, self._is_dry = time.monotonic() + budget_s, False
        while (sock := self.socket()) and time.monotonic() < deadline_s:
            try:
                block = sock.recv(_BLOCK_BYTES)
            except _WOULD_BLOCK:
                self._is_dry = True
                break
            except OSError:
                block = b""
            self._unread += block
            if not block or not self._take_packets():
                self._sock_close()
        self.loop_misc()

    def acknowledge(self) -> None:
        """All messages that were handed on so far."""
        self.unsent += self._acknowledgements
        self._acknowledgements.clear()
        self.flush()

    def flush(self) -> None:
        if self.want_write():
            self.loop_write()  # what was queued inside a callback
        sock = self.socket()
        try:
            while self.unsent and sock:
                del self.unsent[: sock.send(bytes(self.unsent[:_BLOCK_BYTES]))]
        except _WOULD_BLOCK:
            pass
        except OSError:
            self.unsent.clear()  # the next read finds the connection broken

    def leave(self, seconds: float) -> None:
        """Waits for the broker to close: closing with unread data would lose our last words.

        Messages of QoS 0 that come meanwhile are handed on, as nobody will send them again.
        """
        self.flush()
        self.unsent += _DISCONNECT
        self._is_leaving = True
        deadline_s = time.monotonic() + seconds
        while (sock := self.socket()) and time.monotonic() < deadline_s:
            self.flush()
            select.select([sock], [], [], 0.05)
            try:
                block = sock.recv(_BLOCK_BYTES)
            except _WOULD_BLOCK:
                continue
            except OSError:
                return
            self._unread += block
            if not block or not self._take_packets():
                return

    def _take_packets(self) -> bool:
        """All whole ones. Says whether it was MQTT."""
        unread, start = self._unread, 0
        while start + 1 < len(unread):
            kind, size, body = unread[start], 0, start + 1
            for shift in (0, 7, 14, 21):
                digit = unread[body] if body < len(unread) else 0
                size, body = size | (digit & 0x7F) << shift, body + 1
                if digit < 0x80:
                    break
            else:
                return False
            if body + size > len(unread):
                break
            end = body + size
            if self._is_leaving and kind & (0xF0 | _QOS) != _PUBLISH:
                pass  # nothing can be answered any more
            elif kind & 0xF0 != _PUBLISH:
                self._for_paho = io.BytesIO(unread[start:end])
                self.loop_read()
            elif not self._take_message(kind, bytes(unread[body:end])):
                return False
            start = end
        del unread[:start]
        return True

    def _take_message(self, flags: int, body: bytes) -> bool:
        topic_end = 2 + int.from_bytes(body[:2])
        payload_start = topic_end + 2 if flags & _QOS else topic_end
        if payload_start > len(body):
            return False
        topic, payload = body[2:topic_end].decode(errors="replace"), body[payload_start:]
        self._hand_on(Message(topic, payload, bool(flags & _RETAINED), bool(flags & _DUPLICATE)))
        if flags & _QOS:  # never 2, as we subscribe with 1
            self._acknowledgements += _PUBACK + body[topic_end:payload_start]
        return True

    def _sock_recv(self, bufsize: int) -> bytes:
        if data := self._for_paho.read(bufsize):
            return data
        raise BlockingIOError

    def _sock_send(self, buf: bytes | bytearray) -> int:
        self.unsent += buf
        return len(buf)
