"""A large plant in real time, with the page open in a browser."""

import json
import time
from contextlib import ExitStack, closing

import numpy as np
from playwright.sync_api import sync_playwright

from cablelife.ledger.store.copies import untouched
from cablelife.ledger.store.database import LEDGER_FILE
from tests.benchmarks.measuring import judge, usage
from tests.daemons import Daemon, write_live_plant
from tests.release import RELEASE, unpack_release
from tests.servers import Influx, Mosquitto, free_port, program

CIRCUITS = 10_000
MINUTES = 30.0
_WARMING_MIN, _COMPARED_MIN = 2, 4
_TICK_S = 0.002
_TRIP_EVERY_S = 3.7


def ten_thousand_circuits(folder):
    """10,000 circuits that report every 10 s, with the page open"""
    with Mosquitto() as broker, Influx() as influx, sync_playwright() as playwright:
        config, page = _write_plant(folder, broker, influx)
        daemon, started_s = Daemon(config), time.perf_counter()
        with daemon, broker.client() as meters, broker.client() as watcher:
            judge("seconds until ready", time.perf_counter() - started_s, at_most=10)
            alarmed = {}

            def on_alarm(_client, _data, message):
                if json.loads(message.payload)["active"]:
                    alarmed.setdefault(message.topic.split("/")[1], time.time())

            watcher.on_message = on_alarm
            watcher.subscribe("cablelife/+/alarm/withstand_exceeded", 1)
            browser = playwright.chromium.launch(executable_path=program("chromium", "chromium"))
            browser.new_page().goto(page)
            sent, tripped, samples = _report([daemon], [meters], MINUTES)
            daemon.until(lambda: _stored(daemon) == sent, "every reading", timeout=180)
            browser.close()
        ledger_bytes = (folder / "state" / "ledger.sqlite").stat().st_size

    seconds, cpu_s, memory_mb = samples[0]
    judge("cores", (cpu_s[-1] - cpu_s[0]) / (seconds[-1] - seconds[0]), at_most=0.5)
    judge("peak memory of the daemon and the page's process, MB", memory_mb.max(), at_most=400)
    for third, part in enumerate(np.array_split(memory_mb, 3), 1):
        judge(f"mean memory in third {third} of {MINUTES:g} min, MB", part.mean())
    delays_s = [alarmed.get(name, np.inf) - time_s for name, time_s in tripped.items()]
    percentile_s = np.percentile(delays_s, 99, method="higher")
    judge(
        f"seconds from trip to alarm, 99th percentile of {len(delays_s)}", percentile_s, at_most=1
    )
    judge("seconds from trip to alarm, median", np.median(delays_s))
    judge("ledger, bytes per three-phase reading", ledger_bytes / sent)


def beside_the_release(folder):
    """the same plant, counted at the same time by this version and by the released one"""
    folder.joinpath("release").mkdir()
    if (release := unpack_release(folder / "release")) is None:
        print("  skipped: it needs the git history, and a Python before 3.15")
        return
    with ExitStack() as stack:
        influx, playwright = stack.enter_context(Influx()), stack.enter_context(sync_playwright())
        browser = playwright.chromium.launch(executable_path=program("chromium", "chromium"))
        daemons, meters = [], []
        for name, env in (("ours", {}), ("released", release)):
            broker = stack.enter_context(Mosquitto())
            config, page = _write_plant(folder / name, broker, influx)
            daemons.append(stack.enter_context(Daemon(config, env)))
            meters.append(stack.enter_context(broker.client()))
            browser.new_page().goto(page)
        sent, _, samples = _report(daemons, meters, _WARMING_MIN + _COMPARED_MIN)
        browser.close()
        for daemon in daemons:
            daemon.until(lambda d=daemon: _stored(d) == sent, "every reading", timeout=180)
    cores = []
    for name, (seconds, cpu_s, memory_mb) in zip(("this version", RELEASE), samples, strict=True):
        first = seconds.searchsorted(60 * _WARMING_MIN)
        cores.append((cpu_s[-1] - cpu_s[first]) / (seconds[-1] - seconds[first]))
        judge(f"{name}, cores", cores[-1])
        judge(f"{name}, peak memory, MB", memory_mb.max())
    judge(f"CPU time, over that of {RELEASE}", cores[0] / cores[1], at_most=0.75)


def _write_plant(folder, broker, influx):
    """Gives the configuration and the address of its page."""
    circuits = [{"id": f"c{n}", "ampacity_a": 250 + n % 100} for n in range(CIRCUITS)]
    web = {"listen": f"127.0.0.1:{free_port()}"}
    config = write_live_plant(folder, broker, *circuits, influx=influx, interval="60s", web=web)
    return config, f"http://{web['listen']}/"


def _report(daemons, clients, minutes):
    """Each client sends the same. Samples are rows of seconds, CPU seconds and MB, by daemon."""

    def publish(topic, document):
        payload = json.dumps(document)
        for client in clients:
            client.publish(f"cablelife/{topic}", payload, 1)

    random = np.random.default_rng(1)
    sent, tripped, samples, start_s = 0, {}, [], time.time()
    while (elapsed_s := time.time() - start_s) < minutes * 60:
        due = int(elapsed_s * CIRCUITS / 10)
        for number, amps in enumerate(random.uniform(100, 250, (due - sent, 3)).round(1), sent):
            time_s = round(start_s + number * 10 / CIRCUITS, 3)
            publish(f"c{number % CIRCUITS}/current", {"time": time_s, "current_a": amps.tolist()})
        sent = due
        if elapsed_s > (len(tripped) + 1) * _TRIP_EVERY_S:
            name = f"c{len(tripped) * 7 % CIRCUITS}"
            tripped[name] = time.time()
            trip = {"time": time.time() - 0.2, "current_a": 32_000, "duration_s": 0.2}
            publish(f"{name}/trip", trip)
        if elapsed_s > len(samples):
            samples.append([(elapsed_s, *usage(daemon.process)) for daemon in daemons])
        time.sleep(_TICK_S)
    return sent, tripped, np.array(samples).transpose(1, 2, 0)


def _stored(daemon):
    with closing(untouched(daemon.plant.state_dir / LEDGER_FILE)) as ledger:  # of any format
        return ledger.value("SELECT sum(readings) FROM circuit")
