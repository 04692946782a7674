"""Whatever is done to a ledger, it equals a fresh count of the inputs that still stand."""

from dataclasses import dataclass, field

import numpy as np
import pytest

from cablelife.counter.count import count
from cablelife.counter.readings import NO_READINGS, Channel, join, make_readings
from cablelife.counter.state import opening
from cablelife.counter.trips import Trip, resolve
from cablelife.errors import InputError
from cablelife.ledger.corrections.periods import rescale, void_readings
from cablelife.ledger.corrections.recount import recount
from cablelife.ledger.corrections.undo import undo
from cablelife.ledger.counting.parameters import rules_of
from cablelife.ledger.store import sensor_spans
from cablelife.ledger.store.database import opened
from cablelife.times import DAY, FOREVER, HOUR, MINUTE, ceil_to
from tests.ledger.books import IZ, START, Books

STEP_US = 15 * MINUTE
SETTINGS = {"revision_window": "2d", "interval": "15min"}
SENSOR = {"sensor": "surface"}


@dataclass
class Inputs:
    """All that was given to the ledger and not taken back, in plain lists."""

    rules: list
    live: np.ndarray = field(default_factory=NO_READINGS.copy)
    statements: dict = field(default_factory=dict)
    """By entry: a kind, a start, an end, and an import's rows and trips or a rescale's factor."""

    def readings(self):
        """Goes through the statements in the order in which they were made."""
        rows, voids, marks = self.live.copy(), [], []
        for kind, start_us, end_us, content in self.statements.values():
            during = (rows["time_us"] >= start_us) & (rows["time_us"] < end_us)
            currents = during & (rows["channel"] < Channel.AMBIENT)
            if kind == "rescale":
                rows["value"][currents] *= content
            elif kind == "void":
                rows, voids = rows[~currents], [*voids, (start_us, end_us)]
            elif kind == "import":
                new = content[0]
                for from_us, to_us in voids:
                    voided = (new["time_us"] >= from_us) & (new["time_us"] < to_us)
                    new = new[~voided | (new["channel"] >= Channel.AMBIENT)]
                rows = join(rows, new).copy()
            else:
                channels = list({0, 1, 2, 3, *content[0]["channel"].tolist()})
                rows = join(rows[~(during & np.isin(rows["channel"], channels))], content[0]).copy()
                marks.append(make_readings([start_us] * len(channels), np.nan, 0, channels))
        return join(rows, *marks)

    def counted(self, until_us, held_us=()):
        """Counts all over again for each overload that has to be held."""
        rows, state, hours, events = self.readings(), opening(START, START), [], {}
        files = [content for kind, *_, content in self.statements.values() if kind[0] in "is"]
        trips = resolve([trip for _, own in files for trip in own])
        self.sensed = []
        ends_us = [from_us for from_us, _ in self.rules[1:]] + [FOREVER]
        for (_, rules), end_us in zip(self.rules, ends_us, strict=True):
            if state.time_us < min(end_us, until_us):
                step = count(rules, state, rows, trips, min(end_us, until_us), (), held_us)
                if step.unsurvivable:
                    return self.counted(until_us, {*held_us, step.unsurvivable[0].start_us})
                state = step.state
                hours += step.hours["llr_h"].tolist()
                self.sensed += step.sensor.hours["sensor_c"].tolist() if step.sensor else []
                events |= {(event["time_us"], event["kind"]): event for event in step.events}
        return state, hours, [events[key]["llr_h"] for key in sorted(events)]


class Operator:
    def __init__(self, books, seed, keys):
        self.books, self.random = books, np.random.default_rng(seed)
        self.inputs = Inputs([(-FOREVER, rules_of(books.plant, books.circuit))])
        self.keys = keys

    def stretch(self):
        hours = (self.books.now_us - START) // HOUR
        start = self.random.integers(max(hours - self.random.choice([30, 400]), 0), hours - 1)
        end = min(start + self.random.choice([2, 9, 60]), hours)
        return START + int(start) * HOUR, START + int(end) * HOUR

    def load(self, start_us, end_us):
        time_us, random = np.arange(start_us, end_us, STEP_US), self.random
        levels = [0.3, 0.8, 1.1, 1.6, 12], len(time_us), True, [0.4, 0.35, 0.2, 0.03, 0.02]
        parts = [
            make_readings(time_us, (random.choice(*levels) * IZ).round(1), 20 * MINUTE, phase)
            for phase in range(random.choice([1, 3]))
        ]
        if random.random() < 0.4:
            parts.append(make_readings(time_us, random.uniform(15, 40), 2 * HOUR, Channel.AMBIENT))
        if self.keys and random.random() < 0.7:
            values = random.uniform(25, 100, len(time_us)).round(1)
            parts.append(make_readings(time_us, values, 20 * MINUTE, Channel.TEMPERATURE))
        return join(*parts)

    def listen(self):
        now_us = self.books.now_us
        end_us = now_us + int(self.random.choice([3, 20, 50])) * HOUR
        rows = self.load(now_us, end_us)
        self.inputs.live = join(self.inputs.live, rows)
        self.books.live_through(rows, end_us)

    def wait(self):
        self.books.count(self.books.now_us + int(self.random.integers(3, 20)) * DAY)
        self.books.seal()

    def restart(self):
        self.books.ledger.close()
        self.books.ledger = self.books._stack.enter_context(opened(self.books.plant.state_dir))
        self.books.ledger.execute("PRAGMA synchronous = OFF")

    def bring_in(self, replace=False):
        start_us, end_us = self.stretch()
        rows = self.load(start_us, end_us)
        trips = [Trip(start_us + 70 * MINUTE, 9e7, 0.2)] if self.random.random() < 0.3 else []
        entry = self.books.import_file(rows, trips, replace=replace).entry
        kind = "supersede" if replace else "import"
        self.inputs.statements[entry] = kind, start_us, end_us, (rows, trips)

    def replace(self):
        self.bring_in(replace=True)

    def rescale(self):
        stretch, factor = self.stretch(), float(self.random.choice([0.1, 0.5, 1.2, 3]))
        entry = rescale(self.books.order(), *stretch, factor).entry
        self.inputs.statements[entry] = "rescale", *stretch, factor

    def void(self):
        stretch = self.stretch()
        entry = void_readings(self.books.order(), *stretch).entry
        self.inputs.statements[entry] = "void", *stretch, None

    def undo(self):
        if self.inputs.statements:
            entry = int(self.random.choice(list(self.inputs.statements)))
            undo(self.books.order(), entry)
            del self.inputs.statements[entry]

    def change_a_parameter(self):
        books = self.books
        keys = self.keys if self.keys and self.random.random() < 0.7 else {}
        books.configure(ampacity_a=float(self.random.choice([45, 250, 298, 420])), **keys)
        books.enrol()
        rules = rules_of(books.plant, books.circuit)
        self.inputs.rules.append((ceil_to(books.now_us, STEP_US), rules))

    def recount(self):
        recount(self.books.order())
        self.inputs.rules = [(-FOREVER, rules_of(self.books.plant, self.books.circuit))]


ACTIONS = ["listen", "wait", "restart", "bring_in", "replace", "rescale", "void", "undo", "undo"]
ACTIONS += ["listen", "change_a_parameter", "recount"]


@pytest.mark.parametrize(
    ("seed", "keys"), [*((n, {}) for n in range(6)), *((n, SENSOR) for n in (6, 7))]
)
def test_after_each_step_the_ledger_equals_a_fresh_count(tmp_path, seed, keys):
    with Books(tmp_path, SETTINGS, **keys) as books:
        operator, done = Operator(books, seed, keys), []
        books.count()
        for action in ["listen", *operator.random.permutation(ACTIONS * 3)]:
            done.append(action)
            try:
                getattr(operator, action)()
            except InputError as error:
                assert "there are no current readings" in str(error)
            books.count()
            state, hours, events = operator.inputs.counted(books.now_us)
            status = books.status()
            expected = state.losses | {"measured_h": state.measured_h}
            assert {name: status[name] for name in expected} == pytest.approx(expected, 1e-9), done
            assert books.hours()["llr_h"] == pytest.approx(np.array(hours), 1e-9), done
            assert [e["llr_h"] for e in books.events()] == pytest.approx(events, 1e-9), done
            sensed = sensor_spans.load(books.ledger, books.key, True, 0, FOREVER)["sensor_c"]
            assert sensed == pytest.approx(np.array(operator.inputs.sensed)), done
