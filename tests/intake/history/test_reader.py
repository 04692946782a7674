import math
from datetime import date, datetime, time, timedelta

import numpy as np
import openpyxl
import pytest

from cablelife.config.load import load_plant
from cablelife.counter.readings import Channel
from cablelife.errors import InputError
from cablelife.intake.history.reader import HistoryFile
from cablelife.intake.history.request import Request
from cablelife.tables import text_file
from cablelife.times import DAY, HOUR, MINUTE, parse_time
from tests.plants import write_plant

NOW = parse_time("2026-12-01")
START = parse_time("2026-03-01")
KW_PER_A = math.sqrt(3) * 0.4


def rows(values, minutes=15, form="%Y-%m-%d %H:%M"):
    times = (datetime(2026, 3, 1) + timedelta(minutes=n * minutes) for n in range(len(values)))
    return [f"{moment:{form}},{value}" for moment, value in zip(times, values, strict=True)]


@pytest.fixture(params=["whole", "in pieces"])
def read(request, tmp_path, monkeypatch):
    if request.param == "in pieces":
        monkeypatch.setattr(text_file, "PIECE_CHARACTERS", 250)

    def read(header, lines, zone="UTC", **flags):
        path = tmp_path / "load.csv"
        path.write_text("\n".join([header, *lines]))
        plant = load_plant(write_plant(tmp_path, timezone=zone))
        history = HistoryFile(Request(path, **flags), plant, plant.circuit[0], NOW)
        readings = np.concatenate(list(history.pieces()))
        return np.sort(readings, order=["channel", "time_us"]), history.account

    return read


@pytest.mark.parametrize(("minutes", "hold_us"), [(1, 20 * MINUTE), (60, HOUR)])
def test_every_row_holds_for_max_hold_or_the_even_step(read, minutes, hold_us):
    lines = rows([100] * 40, minutes)
    readings, _ = read("time,current", lines[:20] + lines[25:])
    assert set(readings["hold_us"]) == {hold_us}
    assert readings["spot"].all()


def test_uneven_rows_hold_only_for_max_hold(read):
    lines = rows([100] * 40, 60)
    readings, _ = read("time,current", [lines[n] for n in (0, 1, 4, 9, 20, 39)])
    assert set(readings["hold_us"]) == {20 * MINUTE}


def test_bad_values_are_skipped_and_counted_by_reason(read):
    lines = rows(["?", "", "Bad", 65535, 2981, -999, -32, 2980])
    lines += ["1970-01-01 00:00,5", "2026-12-02 00:00,5", "end of report"]
    readings, account = read("time,current", lines, no_value=[-999])
    assert readings["value"].tolist() == [2981, 32, 2980]  # the first is kept, and not counted
    assert account.rejected == {"no_value": 4, "not_a_number": 1, "over_ceiling": 1, "no_time": 3}
    assert 'Skipped: 1 × text for a number (first in row 4: "Bad").' in account.sentences()


@pytest.mark.parametrize(
    "names",
    ["IL1,IL2,IL3,IN", "current_a,current_b,current_c,current_n", "L1 (A),L2 (A),L3 (A),Neutral"],
)
def test_phases_are_found_by_name(read, names):
    readings, _ = read(f"time,{names},Voltage L1 (V)", rows(["1,2,3,4,230"]))
    assert readings[["channel", "value"]].tolist() == [(0, 1), (1, 2), (2, 3), (3, 4)]


@pytest.mark.parametrize(
    ("header", "flags", "amperes"),
    [
        ("Current (kA)", {}, 2000),
        ("CURRENT_MA", {}, 0.002),
        ("Current (avg)", {"scale": 80}, 160),
        ("Phase W", {"current": ["phase w"]}, 2),
        ("P (kW)", {"power": "p", "voltage_v": 400, "power_factor": 0.8}, 2.5 / KW_PER_A),
        ("P", {"power": "p", "voltage_v": 250, "phases": 1, "unit": "kVA"}, 8),
        ("E_kWh", {"energy": "e_kwh", "voltage_v": 400}, 8 / KW_PER_A),
    ],
)
def test_a_columns_unit_is_honoured(read, header, flags, amperes):
    readings, _ = read(f"time,{header}", rows([2] * 3), **flags)
    assert readings["value"] == pytest.approx([amperes] * 3)


def test_energy_covers_just_the_period_before_its_stamp(read):
    flags = {"energy": "kWh", "reactive": "kvarh", "voltage_v": 400}
    lines = rows(["3,4"] * 30)
    readings, _ = read("time,kWh,kvarh", lines[:9] + lines[12:], **flags)
    assert readings["time_us"][0] == START - 15 * MINUTE
    assert set(readings["hold_us"]) == {15 * MINUTE}
    assert readings["value"] == pytest.approx([20 / KW_PER_A] * 27)
    assert not readings["spot"].any()


def test_a_meter_whose_period_changes_gives_the_same_current(read):
    lines = rows([10] * 41)[:41:2] + rows([5] * 70)[41:]
    readings, _ = read("time,kWh", lines, energy="kWh", voltage_v=400, cumulative=False)
    assert readings["value"] == pytest.approx([20 / KW_PER_A] * len(lines))


@pytest.mark.parametrize("direction", [1, -1])
def test_a_running_total_is_refused_until_the_flag_says_so(read, direction):
    lines = rows([1000 + 5 * n for n in range(30)] + [0, 5, 10])[::direction]
    with pytest.raises(InputError, match="--cumulative"):
        read("time,kWh", lines, energy="kWh", voltage_v=400)
    readings, account = read("time,kWh", lines, energy="kWh", voltage_v=400, cumulative=True)
    assert readings["value"] == pytest.approx([20 / KW_PER_A] * 30)
    assert readings["time_us"].tolist() == [START + n * 15 * MINUTE for n in [*range(29), 31]]
    assert account.rejected == {"counter_jump": 1}


@pytest.mark.parametrize("direction", [1, -1])
def test_a_midnight_dated_on_the_day_just_ended_is_moved_and_reported(read, direction):
    lines = rows(range(49), 60)[1:]
    lines[23], lines[47] = "2026-03-01 00:00,24", "2026-03-02 00:00,48"
    readings, account = read("time,current", lines[::direction])
    assert readings["time_us"].tolist() == [START + n * HOUR for n in range(1, 49)]
    assert readings["value"].tolist() == list(range(1, 49))
    assert any("2 × a midnight that" in sentence for sentence in account.sentences())


def test_repeated_and_shuffled_rows_give_the_same_readings(read):
    lines = rows(range(9), 60)
    clean, _ = read("time,current", lines)
    mixed, _ = read("time,current", [lines[n] for n in (3, 1, 1, 8, 0, 2, 7, 5, 6, 4, 3)])
    assert np.unique(mixed).tolist() == clean.tolist()


def test_the_date_order_is_found_far_down_the_file(read):
    readings, _ = read("Date,Time,Amps", rows([1] * 330, 60, "%m/%d/%Y,%H:%M"))
    assert readings["time_us"].tolist() == list(range(START, START + 330 * HOUR, HOUR))


def test_local_times_follow_the_plants_zone_unless_the_header_names_one(read):
    assert read("time,I", rows([1]), "Europe/Rome")[0]["time_us"] == START - HOUR
    assert read("time (UTC),I", rows([1]), "Europe/Rome")[0]["time_us"] == START
    assert read("time (UTC-5),I", rows([1]), "Europe/Rome")[0]["time_us"] == START + 5 * HOUR


def test_ambient_is_converted_and_kept_within_its_range(read):
    readings, account = read("time,I,Ambient (°F)", rows(["1,95", "1,400"]))
    ambient = readings[readings["channel"] == Channel.AMBIENT]
    assert ambient[["value", "hold_us"]].tolist() == [(35, 2 * HOUR)]
    assert account.rejected == {"ambient_out_of_range": 1}


def test_a_historians_export_is_narrowed_to_one_tag_and_its_good_rows(read):
    lines = rows(["pump,1,Good", "fan,2,Good", "pump,3,Bad", "pump,4,Good"])
    with pytest.raises(InputError, match='--where "Tag=fan"'):
        read("time,Tag,Value,Quality", lines, current=["value"])
    readings, account = read("time,Tag,Value,Quality", lines, current=["value"], where=["tag=Pump"])
    assert readings["value"].tolist() == [1, 4]
    assert account.rejected == {"bad_quality": 1}


@pytest.mark.parametrize(
    ("header", "lines", "flags", "cause"),
    [
        ("time,Pump current,Fan (A)", rows(["1,2"]), {}, "--current"),
        (
            "time,P (kW)",
            rows([1]),
            {"current": ["P"]},
            "in kW, which is not a unit of current; use --power",
        ),
        ("time,P", rows([1]), {"power": "P", "voltage_v": 400}, "--unit"),
        ("time,kWh", rows([1]), {"energy": "kWh"}, "--voltage"),
        ("time,kWh", rows([1]), {"energy": "kWh", "voltage_v": 400}, "--step"),
        ("read,logged,I", rows(["2026-03-01 00:15,1"]), {}, "several columns hold times"),
        ("day,n,I", rows(["1,5"] * 9, form="%Y-%m-%d"), {}, "no time of day"),
        ("time,I", rows([1] * 15, 1440, "%m/%d/%Y"), {"day_first": True}, "has the month first"),
        ("time,I", [*rows([1, 2]), "time,U", *rows([230])], {}, "row 4: another table"),
        ("time,I", rows([9999]), {}, "no usable reading\n.*over max_current_a"),
    ],
)
def test_what_could_be_misread_is_refused(read, header, lines, flags, cause):
    with pytest.raises(InputError, match=cause):
        read(header, lines, **flags)


def test_a_workbook_with_date_and_time_cells_is_read(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Date", "Time", "Current"])
    for day, clock in [(1, time(23, 45)), (2, time(0)), (2, time(0, 15))]:
        book.active.append([date(2026, 3, day), clock, 1.125])
    book.save(tmp_path / "load.xlsx")
    plant = load_plant(write_plant(tmp_path))
    (readings,) = HistoryFile(
        Request(tmp_path / "load.xlsx"), plant, plant.circuit[0], NOW
    ).pieces()
    assert (readings["time_us"] - START - DAY).tolist() == [-15 * MINUTE, 0, 15 * MINUTE]
    assert readings["value"].tolist() == [1.125] * 3
