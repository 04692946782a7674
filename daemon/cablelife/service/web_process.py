"""The page runs in a process of its own, so that it cannot hold up the intake."""

import errno
import logging
import os
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

from cablelife.config.plant import Plant
from cablelife.config.web import Web
from cablelife.errors import RunError
from cablelife.service.health import Health
from cablelife.web.pulse import report_line
from cablelife.web.settings import Settings

log = logging.getLogger(__name__)

_LONGEST_PAUSE_S = 300.0


class WebProcess:
    """Started when there is a [web] section, and anew after a reload."""

    def __init__(self, plant: Plant, config_file: Path) -> None:
        web = plant.web or Web()
        self._settings = Settings.of(plant, web.password()).to_json()
        # Bound here, so that a taken port is an error at start, and stays ours across restarts.
        self._listener = _listen(web, config_file, plant.site)
        self._pause_s = 0.0
        self._restart_at: float | None = None
        try:
            self._start()
        except OSError as error:
            self._listener.close()
            raise RunError(f"cannot start the page: {error}") from None
        log.info("the page is at http://%s/", web.listen)

    def report(self, health: Health) -> None:
        """Once a second. It never blocks."""
        if self._child.poll() is not None:
            self._revive()
        # A full pipe or a dead child loses this report, and the next one replaces it.
        with suppress(BlockingIOError, BrokenPipeError):
            os.write(self._pipe.fileno(), report_line(health))

    def close(self) -> None:
        self._pipe.close()
        self._child.kill()  # it only reads, so it has nothing to finish
        self._child.wait()
        self._listener.close()

    def _start(self) -> None:
        # The ids of a large plant would not fit into the pipe, nor on the command line.
        with tempfile.TemporaryFile() as settings:
            settings.write(self._settings)
            settings.seek(0)
            descriptors = (self._listener.fileno(), settings.fileno())
            self._child = subprocess.Popen(
                [sys.executable, "-P", "-m", "cablelife.web", *map(str, descriptors)],
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                pass_fds=descriptors,
                start_new_session=True,  # Ctrl-C is for the daemon, which then closes the page
                env=os.environ | {"OPENBLAS_NUM_THREADS": "1", "MALLOC_ARENA_MAX": "1"},
            )
        assert self._child.stdin is not None
        self._pipe = self._child.stdin
        os.set_blocking(self._pipe.fileno(), False)
        self._started_at = time.monotonic()

    def _revive(self) -> None:
        now = time.monotonic()
        if self._restart_at is None:
            settled = now - self._started_at > _LONGEST_PAUSE_S
            self._pause_s = 1.0 if settled else min(2 * self._pause_s or 1.0, _LONGEST_PAUSE_S)
            self._restart_at = now + self._pause_s
            log.warning(
                "the page stopped with status %d, and starts again in %g s; counting goes on",
                self._child.returncode,
                self._pause_s,
            )
        elif now >= self._restart_at:
            self._restart_at, old_pipe = None, self._pipe
            try:
                self._start()
            except OSError as error:
                self._started_at = now
                log.warning("cannot start the page: %s", error)
            else:
                old_pipe.close()


def require_free_port(plant: Plant, serving: Web | None, config_file: Path) -> None:
    """Raises RunError if a reload would move the page to a port that it cannot have."""
    web = plant.web
    if web and not (serving and serving.port == web.port):
        _listen(web, config_file, plant.site).close()


def _listen(web: Web, config_file: Path, site: str | None) -> socket.socket:
    family = socket.AF_INET6 if ":" in web.host else socket.AF_INET
    try:
        return socket.create_server((web.host, web.port), family=family)
    except OSError as error:
        causes: dict[int | None, str] = {
            errno.EADDRINUSE: "another program uses that port; stop it, or choose another port",
            errno.EADDRNOTAVAIL: "this machine has no such address",
            errno.EACCES: "this user may not open that port; choose one above 1023",
        }
        cause = causes.get(error.errno, error.strerror)
        if site and error.errno == errno.EADDRINUSE:
            cause = f'{cause}. A site\'s own port goes under [site."{site}".web]'
        raise RunError(
            f"{config_file}: web.listen: cannot listen on {web.listen}: {cause}"
        ) from None
