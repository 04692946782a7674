"""A scripted MQTT 3.1.1 broker for one client.

Mosquitto 2.0.11 does not keep its window of unacknowledged messages, and no broker lets a test
choose message ids or see each acknowledgement.
"""

import socket

CONNECT, PUBLISH, PUBACK, SUBSCRIBE, UNSUBSCRIBE, PINGREQ, DISCONNECT = 1, 3, 4, 8, 10, 12, 14
WINDOW = 20


class Peer:
    def __init__(self):
        self._listener = socket.create_server(("127.0.0.1", 0))
        self._listener.settimeout(60)
        self.port = self._listener.getsockname()[1]
        self._socket = None

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.hang_up()
        self._listener.close()

    def fileno(self):
        return self._socket.fileno()

    def accept(self, session_present=False, granted=1):
        """Returns once the client has subscribed, with one packet."""
        self.admit(session_present)
        self.grant(granted)

    def admit(self, session_present=False):
        """Returns once the client has connected."""
        self.hang_up()
        self._socket = self._listener.accept()[0]
        self._socket.settimeout(60)
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        assert self.packet()[0] == CONNECT
        self._socket.sendall(bytes([0x20, 2, session_present, 0]))

    def grant(self, code=1):
        """Answers the next packet, a SUBSCRIBE, with one code for all. Returns its filters."""
        kind, body = self.packet()
        assert kind == SUBSCRIBE
        filters, rest = [], body[2:]
        while rest:
            end = 2 + int.from_bytes(rest[:2])
            filters.append(rest[2:end].decode())
            rest = rest[end + 1 :]
        self._send(0x90, body[:2] + bytes([code] * len(filters)))
        return filters

    def hang_up(self):
        if self._socket:
            self._socket.close()
        self._socket = None

    def publish(self, message_id, topic, payload):
        name = topic.encode()
        self._send(0x32, len(name).to_bytes(2) + name + message_id.to_bytes(2) + payload.encode())

    def send_bytes(self, data):
        self._socket.sendall(data)

    def confirm(self, publish_body):
        start = 2 + int.from_bytes(publish_body[:2])
        self._send(0x40, publish_body[start : start + 2])

    def acknowledged(self):
        """The next id, or None once the client has gone."""
        while packet := self.packet():
            if packet[0] == PUBACK:
                return int.from_bytes(packet[1])
        return None

    def deliver(self, messages, sent=0):
        """Keeps the window, and yields each message as it is acknowledged."""
        for done in range(len(messages)):
            while sent < min(done + WINDOW, len(messages)):
                try:
                    self.publish(sent + 1, *messages[sent])
                except ConnectionError:
                    break
                sent += 1
            if (message_id := self.acknowledged()) is None:
                return
            assert message_id == done + 1
            yield messages[done]

    def packet(self):
        try:
            if not (first := self._read(1)):
                return None
            size = 0
            for shift in range(0, 28, 7):
                byte = self._read(1)[0]
                size += (byte & 0x7F) << shift
                if byte < 0x80:
                    break
            return first[0] >> 4, self._read(size)
        except ConnectionError:
            return None

    def _read(self, size):
        """Unbuffered, so that `select` tells whether a packet waits."""
        data = b""
        while len(data) < size and (more := self._socket.recv(size - len(data))):
            data += more
        return data

    def _send(self, first, body):
        assert len(body) < 2**14
        size = [len(body)] if len(body) < 0x80 else [len(body) & 0x7F | 0x80, len(body) >> 7]
        self._socket.sendall(bytes([first, *size]) + body)
