"""Counting rule 1, through the real ledger."""

from dataclasses import replace

import numpy as np
import pytest

from cablelife.counter.trips import Trip
from cablelife.ledger.corrections.recount import recount
from cablelife.times import DAY, HOUR, MINUTE, SECOND
from tests.ledger.books import START, Books, assert_same_record, at, between, rough_load

MODELS = ["transient", "steady"]
WINDOW = {"revision_window": "2d", "summarise_after": "0s"}


def trips_of(seed, days):
    random = np.random.default_rng(seed)
    times_us = [int(t) for t in random.integers(START, at(days), 3)]
    first = Trip(times_us[0], 8e7, 0.2, "r1")
    return [
        first,
        replace(first, time_us=first.time_us + 2 * SECOND, i2t_a2s=1.1e8),  # sent again, larger
        Trip(times_us[1], 900.0**2 * 40, 40.0),  # too long to be adiabatic
        Trip(times_us[2] // DAY * DAY + DAY - 90 * SECOND, 1.5e8, 0.3),  # it cools past midnight
    ]


def in_one_go(folder, rows, trips, until_us, model):
    with Books(folder, thermal_model=model) as books:
        books.receive(rows, trips)
        books.count(until_us)
        return books.record()


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("seed", range(6))
def test_any_order_repetition_and_batching_give_one_record(tmp_path, seed, model):
    rows, trips, random = rough_load(seed, 3), trips_of(seed, 3), np.random.default_rng(seed)
    expected = in_one_go(tmp_path / "a", rows, trips, at(4), model)

    shuffled = rows[random.permutation(len(rows))] if seed % 2 else rows[rows["time_us"].argsort()]
    cuts = np.sort(random.integers(1, len(rows), 11))
    parcels = [(part, []) for part in np.split(shuffled, cuts) if len(part)]
    parcels += [(None, [trip]) for trip in trips]
    parcels += [parcels[i] for i in random.integers(0, len(parcels), 5)]
    with Books(tmp_path / "b", WINDOW, thermal_model=model) as books:
        books.now_us = at(4)
        for index in random.permutation(len(parcels)):
            random.choice([books.receive, books.import_file])(*parcels[index])
            if random.random() < 0.5:
                books.count()
        books.count()
        assert_same_record(books.record(), expected)
        assert books.status()["readings"] == expected[0]["readings"]


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("seed", range(4))
def test_late_readings_sealing_and_a_later_import_of_it_all_change_nothing(tmp_path, seed, model):
    days, random = 9, np.random.default_rng(seed)
    rows, trips = rough_load(seed, days), trips_of(seed, 3)
    expected = in_one_go(tmp_path / "a", rows, trips, at(days + 2), model)
    currents = rows[(rows["channel"] < 4) & ~np.isnan(rows["value"])]
    assert expected[0]["readings"] == len(set(currents["time_us"].tolist()))

    delays_us = random.choice(
        [0, 10 * MINUTE, 5 * HOUR, 40 * HOUR], len(rows), p=[0.7, 0.1, 0.1, 0.1]
    )
    arrival_us = rows["time_us"] + delays_us
    trip_arrivals_us = [trip.time_us + int(random.integers(0, DAY)) for trip in trips]
    ticks_us = [*np.sort(random.integers(START, at(days + 2), 40)).tolist(), at(days + 2)]
    with Books(tmp_path / "b", WINDOW, thermal_model=model) as books:
        for tick_us in ticks_us:
            last_us = books.now_us
            books.receive(
                rows[(arrival_us >= last_us) & (arrival_us < tick_us)],
                [
                    t
                    for t, us in zip(trips, trip_arrivals_us, strict=True)
                    if last_us <= us < tick_us
                ],
            )
            books.receive(between(rows, tick_us - 2 * DAY, tick_us - 45 * HOUR))  # a redelivery
            books.count(tick_us)
            books.seal()
        assert len(books.sealed_days()) >= 5
        assert_same_record(books.record(), expected)

        assert books.import_file(rows, trips).new_readings == 0
        assert_same_record(books.record(), expected)
        assert recount(books.order()).summarised == []
        assert_same_record(books.record(), expected)
        assert books.status()["readings"] == expected[0]["readings"]


@pytest.mark.parametrize("model", MODELS)
def test_counting_every_minute_equals_counting_in_one_go(tmp_path, model):
    rows = between(rough_load(3, 1, MINUTE), START, at(0, 5))
    trips = [Trip(at(0, 2) - 10_000, 1.2e8, 0.3), Trip(at(0, 3) - 20 * SECOND, 3e7, 50.0)]
    expected = in_one_go(tmp_path / "a", rows, trips, at(0, 6), model)
    with Books(tmp_path / "b", thermal_model=model) as books:
        books.receive(trips=trips)
        for now_us in range(START + MINUTE, at(0, 6) + 1, MINUTE):
            books.receive(between(rows, now_us - MINUTE, now_us))
            books.count(now_us)
        assert_same_record(books.record(), expected)
