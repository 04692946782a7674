"""The same good and bad data give the same result on native topics, mapped, and as a file."""

import math
import random
from collections import Counter
from dataclasses import replace
from datetime import UTC, datetime

import numpy as np
import pytest

from cablelife.counter.readings import READING, merge
from cablelife.counter.trips import resolve
from cablelife.errors import InputError
from cablelife.intake.comtrade.trips import read_trips
from cablelife.intake.history.reader import HistoryFile
from cablelife.intake.history.request import Request
from cablelife.tables import text_file
from cablelife.times import DAY, SECOND
from tests.records import fault, write_record
from tests.routing import NOW, Intake, T, plant_of

CODES = [65535, 6553.5, 655.35, -32768, 2147483647, 4294967295, 3.4028235e38, -9999]
WORDS = [None, "nan", "???", "N/A", "unavailable", "Comm Fail"]
GOOD = [192, 216, "Good", "GOOD_LocalOverride", "OK (0x0)", "valid", True, None]
BAD = [0, 24, 64, "Bad", "Uncertain", "Bad (0x80000000)", "stale", "invalid", False]
SEEDS = range(8)


def value(chance, low, high):
    sound = round(chance.uniform(low, high), 2)
    odd = [-sound, str(sound), 0, 50_000, chance.choice(CODES), chance.choice(WORDS)]
    return sound if chance.random() < 0.6 else chance.choice(odd)


def plain(rows):
    merged = merge(rows)[["time_us", "value", "hold_us", "channel", "spot"]].tolist()
    return [(t, None if math.isnan(v) else round(v, 6), *rest) for t, v, *rest in merged]


def live(intake, messages):
    """The readings, the rejections by reason, and the trips."""
    rows, reasons, trips = b"", Counter(), []
    for number, message in enumerate(messages):
        outcome = intake.send(*message, at=NOW + number)
        rows += outcome.batch.readings.get("feeder-1", b"")
        reasons.update(outcome.reasons)
        trips += outcome.trips
    return plain(np.frombuffer(rows, READING)), reasons, resolve(trips)


def imported(folder, rows, circuit=None, **flags):
    cells = (["null" if cell is None else str(cell) for cell in row.values()] for row in rows)
    path = folder / "history.csv"
    path.write_text("\n".join([",".join(rows[0]), *map(",".join, cells)]))
    plant = plant_of(circuit or {})
    history = HistoryFile(Request(path, **flags), plant, plant.circuit[0], (NOW + 999) * SECOND)
    return plain(np.concatenate(list(history.pieces()))), history.account.rejected, []


@pytest.mark.parametrize("sampling", ["spot", "on_change"])
@pytest.mark.parametrize("seed", SEEDS)
def test_currents_give_the_same_readings_and_rejections(tmp_path, seed, sampling):
    chance = random.Random(seed)
    rows = [{"time": T - 60 * n, "current_a": value(chance, 0, 900)} for n in range(150, 0, -1)]
    native = live(Intake(sampling=sampling), [("cablelife/feeder-1/current", r) for r in rows])
    source = {"topic": "m", "time": "time", "current": "current_a"}
    assert live(Intake(source, sampling=sampling), [("m", row) for row in rows]) == native
    assert imported(tmp_path, rows, {"sampling": sampling}) == native
    assert native[1].keys() == {"no_value", "not_a_number", "over_ceiling"}
    assert len(native[0]) > 100


@pytest.mark.parametrize("seed", SEEDS)
def test_phases_and_the_ambient_give_the_same_readings_and_rejections(tmp_path, seed):
    chance = random.Random(seed)
    rows = []
    for n in range(100, 0, -1):
        cells = {name: value(chance, 0, 60) for name in ("Ia", "Ib", "Ic", "ambient")}
        cells |= dict.fromkeys(chance.sample(("Ia", "Ib", "Ic"), chance.choice([0, 0, 0, 1, 2, 3])))
        rows.append({"time": T - 60 * n} | cells)
    messages = []
    for time, *amps, ambient in (row.values() for row in rows):
        messages.append(("cablelife/feeder-1/current", {"time": time, "current_a": amps}))
        messages.append(("cablelife/feeder-1/ambient", {"time": time, "temperature_c": ambient}))
    native = live(Intake(), messages)
    source = {"topic": "m", "time": "time", "current": ["Ia", "Ib", "Ic"], "ambient": "ambient"}
    assert live(Intake(source), [("m", row) for row in rows]) == native
    assert imported(tmp_path, rows) == native
    assert native[1]["ambient_out_of_range"]


@pytest.mark.parametrize("seed", SEEDS)
def test_quality_flags_pass_the_same_rows(tmp_path, seed):
    chance = random.Random(seed)
    flags = [192, *chance.choices(GOOD + BAD, k=99)]
    rows = [{"time": T - 6000 + 60 * n, "kW": 50 + n, "quality": q} for n, q in enumerate(flags)]
    supply = {"power": "kW", "unit": "kW", "voltage_v": 400, "phases": 3, "power_factor": 0.9}
    source = {"topic": "m", "time": "time", "quality": "quality"} | supply
    mapped = live(Intake(source), [("m", row) for row in rows])
    assert imported(tmp_path, rows, **supply) == mapped
    good_kw = [row["kW"] for row in rows if any(row["quality"] is flag for flag in GOOD)]
    assert [r[1] for r in mapped[0]] == pytest.approx([kw / 0.9 / 0.4 / 3**0.5 for kw in good_kw])


@pytest.mark.parametrize("seed", SEEDS)
def test_a_running_total_gives_the_same_means_and_never_more_than_the_load(tmp_path, seed):
    chance, rows, kwh, frozen = random.Random(seed), [], 5000.0, 0
    for n in range(200):
        kwh = round(kwh + chance.uniform(22, 28), 2)
        fault = chance.choice(["zero", "dip", "reset", "freeze", "code"]) if n % 12 == 8 else None
        kwh, frozen = 0.0 if fault == "reset" else kwh, 3 if fault == "freeze" else frozen - 1
        sent = {"zero": 0, "dip": round(kwh / 2, 2), "code": 4294967295}.get(fault, kwh)
        rows.append({"time": T - 900 * (200 - n), "kWh": rows[-1]["kWh"] if frozen > 0 else sent})
    supply = {"unit": "kWh", "voltage_v": 400, "phases": 3, "power_factor": 0.9}
    source = {"topic": "m", "time": "time", "energy_total": "kWh", "period": "15min"} | supply
    mapped = live(Intake(source), [("m", row) for row in rows])
    assert imported(tmp_path, rows, energy="kWh", cumulative=True, **supply) == mapped
    amps = [reading[1] * 0.9 * 0.4 * 3**0.5 / 4 for reading in mapped[0]]
    assert (len(amps) > 160, min(amps) > 21.9, max(amps) < 28.1) == (True, True, True)


@pytest.mark.parametrize("seed", SEEDS)
def test_trips_have_the_same_sizes_times_and_rejections(seed):
    chance, reports = random.Random(seed), []
    for number in range(40):
        report = {
            "id": number,
            "time": chance.choice([T - 100 * number, T + 3600, 946_685_100 + number, 14, "noon"]),
            "current_a": [value(chance, 1000, 30_000) for _ in range(3)],
            "i2t_a2s": chance.choice([None, None, 0, 5e6, -1, 65535]),
            "duration_s": chance.choice([None, 0, 0.2, "0.05", -1, 1e9, "?"]),
        }
        reports += [report] * chance.randint(1, 3)
    keys = {"id": "id", "time": "time", "current": "current_a", "i2t": "i2t_a2s"}
    mapped = Intake({"topic": "r", "trip": keys | {"duration": "duration_s"}})
    native = live(Intake(), [("cablelife/feeder-1/trip", report) for report in reports])
    assert live(mapped, [("r", report) for report in reports]) == native
    assert sorted(int(trip.id) for trip in native[2]) == list(range(40))
    assert all(abs(trip.time_us - NOW * SECOND) < DAY for trip in native[2])


@pytest.mark.parametrize("seed", SEEDS)
def test_a_fault_is_the_same_trip_in_a_message_and_in_a_record(tmp_path, seed):
    chance = random.Random(seed)
    rms_a, cycles = chance.uniform(3000, 30_000), chance.randint(3, 30)
    ago_s = chance.randint(9, 999)
    start = f"{datetime.fromtimestamp(T - ago_s, UTC):%d/%m/%Y,%H:%M:%S}.000000"
    path = write_record(tmp_path, [fault(0.1, cycles, rms_a)], start=start, time_code="0")
    report = {"time": T - ago_s + 0.1, "current_a": rms_a, "duration_s": cycles / 50}
    keys = {"time": "time", "current": "current_a", "duration": "duration_s"}
    (native,) = live(Intake(), [("cablelife/feeder-1/trip", report)] * 2)[2]
    assert live(Intake({"topic": "r", "trip": keys}), [("r", report)] * 2)[2] == [native]
    plant = plant_of()
    (recorded,), _ = read_trips(Request(path), plant, plant.circuit[0], NOW * SECOND)
    assert recorded.i2t_a2s == pytest.approx(native.i2t_a2s, rel=0.01)
    assert recorded.time_us == pytest.approx(native.time_us, abs=2000)
    assert resolve([native, recorded]) == resolve([recorded, native]) == [recorded]
    # In secondary amperes, it leaves the relay's size alone.
    assert resolve([replace(recorded, i2t_a2s=recorded.i2t_a2s / 400**2), native]) == [native]


def test_a_total_that_dips_in_a_file_gives_no_overload(tmp_path):
    totals = [7000, 7020, 7040, 7060, 6700, 7100, 7120, 7140]
    rows = [{"time": T - 3600 * (8 - n), "kWh": kwh} for n, kwh in enumerate(totals)]
    readings, rejected, _ = imported(tmp_path, rows, energy="kWh", cumulative=True, voltage_v=400)
    assert [reading[1] for reading in readings] == pytest.approx([28.87] * 5, abs=0.01)
    assert rejected == {"counter_jump": 1}


def test_an_import_says_where_it_has_spread_a_leap_of_a_total(tmp_path):
    totals = [7000, 7020, 7040, 7040, 7040, 7100, 7120, 7140]
    rows = "".join(f"{T - 3600 * (8 - n)},{kwh}\n" for n, kwh in enumerate(totals))
    (path := tmp_path / "totals.csv").write_text(f"time,kWh\n{rows}")
    plant, request = plant_of(), Request(path, energy="kWh", cumulative=True, voltage_v=400)
    history = HistoryFile(request, plant, plant.circuit[0], NOW * SECOND)
    assert np.concatenate(list(history.pieces()))["value"] == pytest.approx(28.87, abs=0.01)
    (finding,) = history.account.findings()
    assert finding.startswith("Noticed: 2 × a total that stood still") and "row 5" in finding


def flagged(flags):
    return [{"time": T - 9000 + n, "current": 5, "quality": q} for n, q in enumerate(flags)]


@pytest.mark.parametrize(
    ("flags", "good"),
    [
        ([192] * 10 + [24] * 2000, 10),
        ([24] * 2000 + [192] * 10, 10),
        ([192] * 10 + [0] * 2000, 10),
        ([0] * 2000 + [0x8000_0000] * 10, 2000),
        ([1] * 2000, 2000),
        ([3] * 2000, 2000),
        ([100] * 2000 + [0] * 10, 2000),
    ],
)
def test_a_files_quality_is_judged_alike_in_every_piece(tmp_path, monkeypatch, flags, good):
    monkeypatch.setattr(text_file, "PIECE_CHARACTERS", 4000)
    readings, rejected, _ = imported(tmp_path, flagged(flags))
    assert (len(readings), rejected["bad_quality"]) == (good, len(flags) - good)


@pytest.mark.parametrize("flags", [[0] * 2000 + [192] * 10, [0, 1] * 5 + [0] * 2000])
def test_a_zero_that_may_be_good_or_bad_is_left_to_the_user(tmp_path, monkeypatch, flags):
    monkeypatch.setattr(text_file, "PIECE_CHARACTERS", 4000)
    with pytest.raises(InputError, match='--where "quality=0"'):
        imported(tmp_path, flagged(flags))
    assert len(imported(tmp_path, flagged(flags), where=["quality=0"])[0]) == flags.count(0)
