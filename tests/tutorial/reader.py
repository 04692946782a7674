"""A reader who follows docs/tutorial.md in one terminal."""

import os
import queue
import re
import shutil
import signal
import subprocess
import sys
import threading
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from markdown_it import MarkdownIt

from tests.servers import free_port

ROOT = Path(__file__).parents[2]
PAGE = ROOT / "docs" / "tutorial.md"
INPUTS = Path("config/examples/tutorial")
_INSTALLING = (
    "make install\n. .venv/bin/activate\n",
    "sudo apt-get install mosquitto mosquitto-clients\n",
)
"""The only blocks that are not run. The tests' own environment has what they install."""
_END = "--- end of block ---"


@dataclass
class Step:
    language: str
    text: str
    shown: str = ""
    """What the page shows of the output."""


def steps():
    found = []
    for token in MarkdownIt().parse(PAGE.read_text("utf-8")):
        if token.type == "fence" and token.info == "text":
            found[-1].shown = token.content
        elif token.type == "fence" and token.content not in _INSTALLING:
            found.append(Step(token.info, token.content))
    return found


def shows(output, shown):
    """Whether the output has the lines in this order. Spacing is free, and … is any text."""
    parts = (" ".join(part.split()) for part in re.split("[…\n]", shown))
    pattern = ".*?".join(rf"(?<![\w.]){re.escape(part)}(?!\w)" for part in parts if part)
    return bool(re.search(pattern, " ".join(output.split())))


class Reader:
    """Has a home folder and a clone of the inputs. Free ports take the place of the page's."""

    def __init__(self, home):
        self.folder = home / "cablelife-tutorial"
        self.broker_port, self.page_port = free_port(), free_port()
        config = shutil.copytree(ROOT / INPUTS, home / "clone" / INPUTS) / "cablelife.toml"
        config.write_text(self._with_free_ports(config.read_text("utf-8")), "utf-8")
        inherited = {key: value for key, value in os.environ.items() if key != "CABLELIFE_CONFIG"}
        path = f"{Path(sys.executable).parent}:{os.environ['PATH']}"
        self.shell = subprocess.Popen(
            ["bash", "-e"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            cwd=home / "clone",
            env=inherited | {"HOME": str(home), "PATH": path},
            encoding="utf-8",
            start_new_session=True,
        )
        self._lines = queue.Queue()
        threading.Thread(target=self._listen, daemon=True).start()

    def _with_free_ports(self, text):
        ports = {"18830": self.broker_port, "8421": self.page_port}
        return re.sub(r"\b(18830|8421)\b", lambda found: str(ports[found[0]]), text)

    def _listen(self):
        with self.shell.stdout:
            for line in self.shell.stdout:
                self._lines.put(line)
        self._lines.put(None)

    def type(self, commands):
        """Returns what the commands print. Each must succeed."""
        assert all("-p 18830" in line for line in re.findall("mosquitto(?:_pub)? .*", commands))
        print(self._with_free_ports(commands), f"\necho {_END}", file=self.shell.stdin, flush=True)
        output = ""
        while (line := self._lines.get(timeout=120)) != f"{_END}\n":
            assert line is not None, f"{commands}failed:\n{output}"
            output += line
        return output

    def do(self, step):
        if step.language == "sh":
            return self.type(step.text)
        assert step.language == "toml"
        with (self.folder / "cablelife.toml").open("a", encoding="utf-8") as config:
            config.write(step.text)
        return ""


@contextmanager
def reading(home):
    """A reader, whose terminal is closed afterwards with all that it started."""
    reader = Reader(home)
    try:
        yield reader
    finally:
        with suppress(ProcessLookupError):
            os.killpg(reader.shell.pid, signal.SIGKILL)
        reader.shell.stdin.close()
        reader.shell.wait()
