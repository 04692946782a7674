"""One set of data, and what a run made of it in the ledger and in InfluxDB."""

import json
import math
import random
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from cablelife.counter.spans import fields_of
from cablelife.ledger.queries import events_in, viewing
from cablelife.ledger.store import outbox
from cablelife.ledger.store import readings as reading_store
from cablelife.ledger.store.circuits import key_of, stored_circuit
from cablelife.ledger.store.results import load_spans
from cablelife.times import FOREVER, SECOND, format_time
from tests.daemons import Daemon, write_live_plant
from tests.servers import Mosquitto

CIRCUITS = {"feeder-1": "transient", "feeder-2": "steady"}
TOLERANCE = 1e-9


class Story:
    """Three-phase readings with overloads, a gap and trips, which end shortly before now.

    The cables are commissioned when it starts, so no initial loss hides an error in LL.
    """

    def __init__(self, minutes=75, step_s=5, interval_s=2):
        self.interval_s = interval_s
        self.end_s = int(time.time()) // 60 * 60 - 60
        self.start_s = self.end_s - 60 * minutes
        self.messages, self.readings, self.trips = [], dict.fromkeys(CIRCUITS, 0), 0
        chance, steps = random.Random(3), 60 * minutes // step_s
        for step in range(steps):
            time_s, share = self.start_s + step * step_s, step / steps
            for name in CIRCUITS:
                if name == "feeder-2" and 0.4 < share < 0.75:
                    continue
                # It ends cool, so that no event is still growing when two runs are compared.
                load_a = 250 + 110 * math.sin(15 * share) if share < 0.7 else 60
                phases = [round(load_a * chance.uniform(0.9, 1.1), 1) for _ in range(3)]
                self._add(name, "current", time=time_s, current_a=phases)
                self.readings[name] += 1
                if step % (steps // 4) == steps // 9 and share < 0.7:
                    size = {"current_a": chance.randrange(15_000, 22_000), "duration_s": 0.2}
                    self._add(name, "trip", time=time_s + step_s / 2, id=f"r7-{step}", **size)
                    self.trips += 1

    def _add(self, name, kind, **fields):
        self.messages.append((f"cablelife/{name}/{kind}", json.dumps(fields)))

    def parts(self, count):
        edges = [len(self.messages) * part // count for part in range(count + 1)]
        return [self.messages[edges[part] : edges[part + 1]] for part in range(count)]

    def plant(self, folder, broker, influx, *more_circuits, **settings):
        born = format_time(self.start_s * SECOND)
        circuits = [
            {"id": n, "thermal_model": m, "commissioned": born} for n, m in CIRCUITS.items()
        ]
        settings = {"interval": f"{self.interval_s}s", "influx": influx} | settings
        return write_live_plant(folder, broker, *circuits, *more_circuits, **settings)

    def is_counted(self, plant, sent=True):
        """Whether the ledger has counted all of it, and has nothing left for InfluxDB."""
        with viewing(plant) as ledger:
            rows = [stored_circuit(ledger, key_of(ledger, name)) for name in CIRCUITS]
            return (
                all(row.readings >= self.readings[row.name] for row in rows)
                and all((row.state_us or 0) >= self.end_s * SECOND for row in rows)
                and ledger.value("SELECT count(*) FROM trip") >= self.trips
                and not (sent and outbox.backlog(ledger))
            )

    def in_ledger(self, plant):
        tables = {}
        with viewing(plant) as ledger:
            for name in CIRCUITS:
                row = stored_circuit(ledger, key_of(ledger, name))
                tables[name, "readings"] = [{"readings": row.readings}]
                tables[name, "trips"] = events_in(ledger, name, "trip")
                tables[name, "overloads"] = events_in(ledger, name, "overload")
                for hourly in (False, True):
                    spans = load_spans(ledger, row.id, hourly, 0, self.end_s * SECOND)
                    columns = {"time": spans["time_us"], **fields_of(spans)}
                    tables[name, "hours" if hourly else "intervals"] = [
                        dict(zip(columns, values, strict=True))
                        for values in zip(*(c.tolist() for c in columns.values()), strict=True)
                    ]
        return tables

    def in_influxdb(self, influx, database):
        """Alarms and status records are left out: they tell when the daemon learnt of things."""
        query = "SELECT * FROM {} WHERE circuit = '{}' AND time <= {}s"
        return {
            (name, measurement): influx.query(database, query.format(measurement, name, self.end_s))
            for name in CIRCUITS
            for measurement in (outbox.INTERVALS, outbox.HOURS, outbox.EVENTS)
        }


@dataclass
class Undisturbed:
    story: Story
    state_dir: Path
    ledger: dict
    points: dict

    @classmethod
    def run(cls, story, folder, influx):
        with Mosquitto() as broker, Daemon(story.plant(folder, broker, influx)) as daemon:
            send(broker, story.messages)
            daemon.until(lambda: story.is_counted(daemon.plant), "the count")
        ledger, points = story.in_ledger(daemon.plant), story.in_influxdb(influx, daemon.database)
        intervals = (story.end_s - story.start_s) // story.interval_s
        assert sum(len(ledger[name, "trips"]) for name in CIRCUITS) == story.trips
        for name in CIRCUITS:
            assert ledger[name, "readings"] == [{"readings": story.readings[name]}]
            assert (
                len(points[name, outbox.INTERVALS]) == len(ledger[name, "intervals"]) == intervals
            )
            assert (
                points[name, outbox.INTERVALS][-1]["ll_h"] == ledger[name, "intervals"][-1]["ll_h"]
            )
        return cls(story, daemon.plant.state_dir, ledger, points)

    def is_matched_by(self, daemon, influx):
        """Waits for the count, then fails on the first difference. Gives the largest in LL."""
        daemon.until(lambda: self.story.is_counted(daemon.plant), "the count")
        # A repeated message may be in the middle of being counted, but it changes nothing.
        ledger = self.story.in_ledger(daemon.plant)
        assert_same(ledger, self.ledger)
        assert_same(self.story.in_influxdb(influx, daemon.database), self.points)
        return max(
            abs(ledger[key][-1]["ll_h"] / self.ledger[key][-1]["ll_h"] - 1)
            for key in ((name, "intervals") for name in CIRCUITS)
        )


def assert_same(tables, expected_tables):
    assert tables.keys() == expected_tables.keys()
    for key, expected in expected_tables.items():
        rows = tables[key]
        assert len(rows) == len(expected), f"{key}: {len(rows)} rows, not {len(expected)}"
        for row, wanted in zip(rows, expected, strict=True):
            for field in row.keys() | wanted.keys():
                ours, theirs = row.get(field), wanted.get(field)
                assert _is_same(ours, theirs), f"{key}, {row.get('time')}: {field} {ours} {theirs}"


def _is_same(ours, theirs):
    if ours == theirs or (ours != ours and theirs != theirs):
        return True
    numbers = isinstance(ours, int | float) and isinstance(theirs, int | float)
    is_time = numbers and abs(theirs) > 1e12 and isinstance(theirs, int)
    return numbers and not is_time and math.isclose(ours, theirs, rel_tol=TOLERANCE, abs_tol=1e-12)


def send(broker, messages, prepare=lambda client: None):
    """Returns once the broker has them all."""
    with broker.client(prepare) as client:
        for start in range(0, len(messages), 500):
            for sent in [client.publish(*message, 1) for message in messages[start : start + 500]]:
                sent.wait_for_publish(60)


def stored_times(plant, name="feeder-1"):
    """In seconds, of all readings that the ledger holds, whether or not they are counted."""
    with viewing(plant) as ledger:
        days = list(reading_store.day_by_day(ledger, key_of(ledger, name), 0, FOREVER))
    return set((np.concatenate([day["time_us"] for day in days]) / SECOND).tolist() if days else [])


def wait_until_stored(daemon, messages):
    wanted = {json.loads(text)["time"] for topic, text in messages if topic.endswith("1/current")}
    daemon.until(lambda: wanted <= stored_times(daemon.plant), "the readings to be stored")
