"""Whatever the intake lets through must be countable: it would come back after every restart."""

import json
import math

import pytest

from cablelife.intake.router import Router
from cablelife.ledger.store import inbox, outbox
from cablelife.ledger.store.batch import Batch
from cablelife.mqtt.message import Message, Moment
from cablelife.outputs.points import lines_for
from cablelife.service.alarming import Alarming
from cablelife.service.count_scheduler import CountScheduler, drain
from cablelife.times import DAY, MINUTE, SECOND
from tests.ledger.books import START, Books

SIZES = [0, 5e-324, 1e-9, 5.000001, 3599, 86_400, 1e9, 1e19, 1e154, 1.7e308, -1]
TRIPS = [
    *(
        {key: size, "duration_s": duration_s}
        for key in ("current_a", "i2t_a2s")
        for size in SIZES
        for duration_s in SIZES
    ),
    *({"id": name} for name in ("\ud800", "\0", "", "x" * 10**5, 1e308, 10**30)),
]


@pytest.mark.parametrize("model", ["transient", "steady"])
def test_extreme_trips_and_readings_are_rejected_or_counted_to_finite_figures(tmp_path, model):
    with Books(tmp_path, thermal_model=model) as books:
        ledger, keys, now_us = books.ledger, {"feeder-1": books.key}, START + DAY
        outbox.use_influxdb(ledger, "anywhere")
        router, batch = Router(books.plant, {}), Batch()
        messages = [("trip", trip) for trip in TRIPS]
        messages += [("current", {"current_a": size}) for size in SIZES]
        messages += [("ambient", {"temperature_c": size}) for size in (*SIZES, -50, 70)]
        for number, (kind, fields) in enumerate(messages):
            payload = json.dumps(fields | {"time": START / SECOND + number * 7 % 600}).encode()
            moment = Moment(now_us, START, now_us + 5 * MINUTE)
            router.read(Message(f"cablelife/feeder-1/{kind}", payload), moment, batch)
        inbox.store(ledger, keys, batch, now_us)
        drain(CountScheduler(ledger, books.plant, keys), now_us, seconds=600)
        alarming = Alarming(books.plant, keys, ledger)
        while alarming.poll(now_us):
            pass
        alarming.close()
        _, lines = lines_for(ledger, outbox.waiting(ledger, 10**6), 10**6)
        status = books.status()
    assert "internal_error" not in status["rejected_by_reason"]
    assert "withstand_exceeded" in status["alarms"]
    assert math.isfinite(status["ll_h"])
    assert len(lines) > 1440
    assert not [line for line in lines if b"=inf" in line or b"=nan" in line.lower()]
