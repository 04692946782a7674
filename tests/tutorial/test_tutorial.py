"""The tutorial's commands, taken from its page and run as written.

To follow it on another day: `faketime "2035-07-04 12:00" pytest tests/tutorial`.
"""

import csv
import math
import re
import shutil
import subprocess
import sys
from dataclasses import dataclass

import pytest

from tests.pages import ask
from tests.servers import listening, program, wait_for
from tests.tutorial.made_up_history import INPUTS, history
from tests.tutorial.reader import PAGE, reading, shows, steps

TEXT = " ".join(PAGE.read_text("utf-8").split())


@dataclass
class Followed:
    printed: list
    """Each step, with its output."""
    report: str
    pump: dict
    """The page's record of the pump after each live step, by the step's first two words."""
    pump_alarms: dict

    def output(self, command):
        return next(output for step, output in self.printed if step.text.startswith(command))


def follow(reader):
    printed, pump, pump_alarms, live = [], {}, {}, False
    for step in steps():
        if step.text.startswith("kill"):  # After it, the daemon may see the broker go first.
            log = (reader.folder / "daemon.log").read_text()
        output = reader.do(step)
        if step.text.startswith("/usr/sbin/mosquitto"):
            wait_for(lambda: listening(reader.broker_port), "the broker")
        elif step.text.startswith("cablelife run"):
            port = reader.page_port
            wait_for(lambda p=port: listening(p) and ask(p, "/healthz").status == 200, "the page")
            live = True
        elif step.text.startswith("kill"):
            reader.type("wait")
            assert not listening(reader.broker_port) and not listening(reader.page_port)
        elif live:
            for _ in range(5):  # A message may still be on its way, so the reader looks again.
                if not shows(output, step.shown):
                    output = reader.do(step)
            name = " ".join(step.text.split()[:2])
            (pump[name],) = ask(reader.page_port, "/api/circuits?circuit=pump").json
            metrics = ask(reader.page_port, "/metrics").text
            pump_alarms[name] = re.findall(r'alarm_active{alarm="(\w+)",circuit="pump"', metrics)
        printed.append((step, output))
    assert not re.search("WARNING|ERROR|Traceback", log)
    report = re.sub("<[^>]*>", " ", (reader.folder / "plant.html").read_text("utf-8"))
    return Followed(printed, report, pump, pump_alarms)


def test_the_tutorial_gives_what_its_page_says(tmp_path):
    program("mosquitto", "mosquitto")
    program("mosquitto_pub", "mosquitto-clients")
    with reading(tmp_path) as reader:
        followed = follow(reader)

    for step, output in followed.printed:
        assert shows(output, step.shown), f"{step.text}should print\n{step.shown}but gave\n{output}"

    assert "offices' cable only 10 % of its life" in TEXT
    assert re.search(r"offices .* 10(\.\d| %)", followed.output("cablelife status"))
    for on_the_page, in_the_report in {
        "Inspect it soon. Reduce its load": "furnace … Inspect it soon … Reduce its load",
        "They took it to 103.7 °C": "furnace … up to 103.7 °C",
        "`compressor` | Firm up the estimate": "compressor Air compressor watch … Firm up the",
        "`workshop` | Get the load": "Get the load of workshop",
        "`offices` | 113 A are spare": "offices 212 A … 113 A",
        "`pump` | 35.7 A are spare": "pump 100 A … 35.7 A",
    }.items():
        assert on_the_page in TEXT
        assert shows(followed.report, in_the_report), in_the_report

    pump, alarms = followed.pump, followed.pump_alarms
    assert "withstand_exceeded" in alarms["cablelife alarms"]
    assert "withstand_exceeded" not in alarms["cablelife acknowledge"]
    assert pump["cablelife acknowledge"]["ll_fault_h"] > 0
    assert pump["cablelife void"]["ll_fault_h"] == 0
    assert alarms["cablelife void"] == []


def test_the_furnaces_life_left_follows_from_the_methods_equations():
    """Steps of 10 s through the history, with the constants of docs/method.md."""
    rows = csv.DictReader((INPUTS / "history.csv").read_text("utf-8").splitlines()[1:])
    tau_s = 117_612 / math.log(10) * 120**2 * 60 / (346**2 * (234.5 + 90))
    te_c, hottest_c, speeds = 41.0, 0.0, []
    for row in rows:
        steady_c = 30 + 60 * (float(row["furnace (A)"]) / 346) ** 2
        for _ in range(180):
            te_c += (steady_c - te_c) * (1 - math.exp(-10 / tau_s))
            speeds.append(10 ** (6127 * (1 / 363 - 1 / (te_c + 273))))
        hottest_c = max(hottest_c, te_c)
    left = 1 - 15 / 20 * sum(speeds) / len(speeds)
    assert f"furnace act {math.floor(100 * left)} % (" in TEXT
    assert f"took it to {hottest_c:.1f} °C" in TEXT


def test_a_changed_figure_or_order_is_not_taken_for_the_one_shown():
    output = "a   act  13 % (0 to 97 %)  2029\nb   fine  99 %"
    assert shows(output, "a act 13 % …\nb fine …")
    assert not shows(output, "… 3 % …")
    assert not shows(output, "a act 13 % (0 to 9 …")
    assert not shows(output, "b fine …\na act …")


def test_the_history_is_the_one_that_its_script_makes():
    assert (INPUTS / "history.csv").read_text("utf-8") == history()


@pytest.mark.parametrize(
    ("name", "cause"), [("cables.csv", "not marked as made up"), ("state", "has a ledger already")]
)
def test_no_date_is_moved_in_a_real_schedule_or_beside_a_ledger(tmp_path, name, cause):
    folder = shutil.copytree(INPUTS, tmp_path / "plant")
    (folder / name).write_text("id,commissioned\nreal,2001-02-03\n")
    before = {path: path.read_bytes() for path in folder.glob("*.csv")}
    done = subprocess.run([sys.executable, folder / "redate.py"], capture_output=True, text=True)
    assert done.returncode == 1 and cause in done.stderr
    assert {path: path.read_bytes() for path in before} == before
