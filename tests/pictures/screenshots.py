"""The page and the report of the demo's and the tutorial's plants, as Chromium shows them."""

import subprocess
import sys
import tempfile
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import sync_playwright

from tests.pages import ask
from tests.servers import free_port, listening, program, wait_for
from tests.tutorial.reader import reading, steps
from tests.web.conftest import QUIET

CABLELIFE = [sys.executable, "-m", "cablelife"]


@contextmanager
def demo():
    """Gives the page's port and the configuration, once every cable has a live reading."""
    with tempfile.TemporaryDirectory() as folder:
        port = free_port()
        command = [*CABLELIFE, "demo", "--json", "--port", str(port), "--state-dir", folder]

        def is_live():
            if not listening(port) or (health := ask(port, "/healthz")).status != 200:
                return False
            statuses = ask(port, "/api/circuits").json
            return health.json["messages"] > 3 * len(statuses) and all(s["te_c"] for s in statuses)

        with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
            try:
                wait_for(is_live, "the demo")
                yield port, Path(folder) / "demo.toml"
            finally:
                process.terminate()


@contextmanager
def tab(width, scale):
    with sync_playwright() as playwright:
        path = program("chromium", "chromium")
        browser = playwright.chromium.launch(executable_path=path, args=QUIET)
        yield browser.new_page(viewport={"width": width, "height": 400}, device_scale_factor=scale)


def page():
    with tab(1280, 1) as shown, demo() as (port, _):
        shown.goto(f"http://127.0.0.1:{port}/")
        last = shown.locator("section", has=shown.locator(".name")).last.bounding_box()
        return shown.screenshot(full_page=True, clip=_down_to(last, 1280))


def report():
    with tab(860, 1.25) as shown, demo() as (_, config):
        file = config.with_name("plant.html")
        subprocess.run(
            [*CABLELIFE, "report", file, "-c", config], check=True, stdout=subprocess.DEVNULL
        )
        return _first_page(shown, file)


def tutorial_report():
    with tab(860, 1.25) as shown, tempfile.TemporaryDirectory() as home:
        with reading(Path(home)) as reader:
            for step in steps():
                reader.do(step)
                if step.text.startswith("cablelife report"):
                    break
        return _first_page(shown, reader.folder / "plant.html")


def _first_page(shown, report_file):
    shown.set_content(report_file.read_text("utf-8"))
    first = shown.locator("section").first.bounding_box()
    return shown.screenshot(full_page=True, clip=_down_to(first, 860))


def _down_to(box, width):
    return {"x": 0, "y": 0, "width": width, "height": box["y"] + box["height"] + 11}
