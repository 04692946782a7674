"""What stands between the daemon and a real server, for faults that the server cannot be given."""

import json
import select
import socket
import socketserver
import threading
import time
import urllib.error
import urllib.request
from contextlib import suppress
from http.server import BaseHTTPRequestHandler
from typing import NamedTuple
from urllib.parse import parse_qsl, urlsplit


class Listener(socketserver.ThreadingTCPServer):
    daemon_threads = True

    def __init__(self, handler):
        super().__init__(("127.0.0.1", 0), handler)
        self.port = self.server_address[1]
        self.closing = threading.Event()

    def __enter__(self):
        threading.Thread(target=self.serve_forever, args=(0.02,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self.closing.set()
        self.shutdown()
        self.server_close()


class TcpRelay(Listener):
    def __init__(self, target_port):
        super().__init__(_Pipe)
        self.target_port, self.pipes = target_port, []

    def fall_silent(self, both_ways):
        """The open connections stay open, but pass nothing to the server, or nothing at all."""
        for pipe in self.pipes:
            pipe.passes_up, pipe.passes_down = False, not both_ways


class _Pipe(socketserver.BaseRequestHandler):
    passes_up = passes_down = True

    def handle(self):
        relay, near = self.server, self.request
        relay.pipes.append(self)
        with suppress(OSError), socket.create_connection(("127.0.0.1", relay.target_port)) as far:
            while self.passes_down and not relay.closing.is_set():
                for source in select.select([near, far], [], [], 0.02)[0]:
                    if not (data := source.recv(2**16)):
                        return
                    if source is far:
                        near.sendall(data)
                    elif self.passes_up:
                        far.sendall(data)
            relay.closing.wait()


class Request(NamedTuple):
    method: str
    target: str
    headers: dict
    body: bytes
    at_s: float

    @property
    def path(self):
        return urlsplit(self.target).path

    @property
    def query(self):
        return dict(parse_qsl(urlsplit(self.target).query))


class Answer(NamedTuple):
    status: int
    body: bytes | dict = b""
    headers: dict = {}


class HttpRelay(Listener):
    """`fault(request)` gives an Answer, or None to pass the request on to the real InfluxDB."""

    def __init__(self, influx, fault=lambda request: None):
        super().__init__(_Exchange)
        self.influx, self.fault = influx, fault
        self.url = f"http://127.0.0.1:{self.port}"


def ask(influx, method, target, body, headers=None):
    request = urllib.request.Request(influx.url + target, body, headers or {}, method=method)
    try:
        answer = urllib.request.urlopen(request, timeout=60)
    except urllib.error.HTTPError as error:
        answer = error
    with answer:
        version = {"X-Influxdb-Version": answer.headers["X-Influxdb-Version"]}
        return Answer(answer.status, answer.read(), version)


class _Exchange(BaseHTTPRequestHandler):
    def do_POST(self):
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        request = Request(self.command, self.path, dict(self.headers), body, time.monotonic())
        status, body, headers = self.server.fault(request) or ask(
            self.server.influx, self.command, self.path, body, request.headers
        )
        body = body if isinstance(body, bytes) else json.dumps(body).encode()
        with suppress(OSError):
            self.send_response(status)
            for name, value in (headers | {"Content-Length": len(body)}).items():
                self.send_header(name, str(value))
            self.end_headers()
            self.wfile.write(body)

    do_GET = do_POST

    def log_message(self, *_):
        pass
