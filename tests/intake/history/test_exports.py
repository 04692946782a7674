"""Periods, blocks, several series and units, as utilities and historians write them."""

import math
from datetime import datetime, timedelta
from itertools import pairwise

import pytest
from pytest import approx

from cablelife.errors import InputError
from cablelife.tables import text_file
from cablelife.times import HOUR, MINUTE, parse_time

START = parse_time("2025-03-03")
KW_PER_A = math.sqrt(3) * 0.4
USAGE = {"energy": "Usage", "voltage_v": 400}


def at(minutes):
    return datetime(2025, 3, 3) + timedelta(minutes=minutes)


@pytest.mark.parametrize(
    ("header", "form"),
    [
        ("Period", "{0:%Y-%m-%d %H:%M} to {1:%Y-%m-%d %H:%M}"),
        ("Period", "{0:%d.%m.%Y %H:%M} - {1:%d.%m.%Y %H:%M}"),
        ("Period", "{0:%Y-%m-%dT%H:%M:%SZ}/{1:%Y-%m-%dT%H:%M:%SZ}"),
        ("Period", "{0:%Y-%m-%d %H:%M}-{1:%H:%M}"),
        ("Date,Time", "{0:%Y-%m-%d},{0:%H:%M}-{1:%H:%M}"),
        ("Date,Time", "{0:%Y-%m-%d},{0:%I:%M %p} to {1:%I:%M %p}"),
        ("Datum,von,bis", "{0:%d.%m.%Y},{0:%H:%M},{1:%H:%M}"),
        ("From,To", "{0},{1}"),
        ("interval_start", "{0}"),
        ("Period ending", "{1}"),
        ("TYPE,DATE,START TIME,END TIME", "Electric usage,{0:%Y-%m-%d},{0:%H:%M},{2:%H:%M}"),
        ("Date,Period Start,Period End", "{0:%Y-%m-%d},{0},{1}"),
        ("StartDate,StartTime,EndDate,EndTime", "{0:%Y-%m-%d,%H:%M},{1:%Y-%m-%d,%H:%M}"),
    ],
)
def test_energy_counts_in_the_period_that_its_row_names(export, header, form):
    hours = range(21, 26)
    rows = (form.format(at(60 * n), at(60 * n + 60), at(60 * n + 59)) for n in hours)
    lines = [f"{header},Usage (kWh)", *(f"{row},69.3" for row in rows)]
    readings = export.one(lines, **USAGE)
    assert readings["time_us"].tolist() == [START + n * HOUR for n in hours]
    assert set(readings["hold_us"]) == {HOUR}
    assert readings["value"] == approx([100.0] * 5, abs=0.05)


def test_a_start_time_that_is_named_is_not_taken_for_the_end(export):
    lines = ["DATE,START TIME,END TIME,USAGE,UNITS", "2025-03-03,08:00,08:59,69.3,kWh"]
    (reading,) = export.one(lines, time=["DATE", "START TIME"], **USAGE)
    assert (reading["time_us"], reading["hold_us"]) == (START + 8 * HOUR, HOUR)
    assert reading["value"] == approx(100.0, abs=0.05)


def test_periods_of_unlike_lengths_each_keep_their_own(export):
    rows = (f"{at(a)},{at(b)},{b - a}" for a, b in ((0, 60), (60, 75), (75, 80), (200, 320)))
    readings = export.one(["Start,End,Usage (kWh)", *rows], **USAGE)
    assert (readings["hold_us"] // MINUTE).tolist() == [60, 15, 5, 120]
    assert readings["value"] == approx([60 / KW_PER_A] * 4)


@pytest.mark.parametrize(
    ("date", "hours"), [("2025-03-30", [0, 1, 3, 4, 5]), ("2025-10-26", [0, 1, 2, 2, 3, 4])]
)
def test_a_period_across_a_change_of_the_clocks_lasts_its_true_time(export, date, hours):
    rows = (f"{date},{a:02}:00,{b:02}:00,60" for a, b in pairwise(hours))
    readings = export.one(["Date,From,To,Usage (kWh)", *rows], "Europe/Rome", **USAGE)
    assert readings["value"] == approx([60 / KW_PER_A] * (len(hours) - 1))
    assert set(readings["time_us"][1:] - readings["time_us"][:-1]) == {HOUR}


def test_the_end_of_a_report_is_not_that_of_each_period(export):
    rows = (f"{at(60 * n)},{at(6000)},60" for n in range(8))
    readings = export.one(["Start,Report end,Usage (kWh)", *rows], **USAGE)
    assert readings["value"] == approx([60 / KW_PER_A] * 8)


def test_a_time_with_its_offset_is_no_period(export):
    lines = ["Time,Current", *(f"2025-03-03 0{n}:00-05:00,7" for n in range(5))]
    assert export.one(lines)["time_us"][0] == START + 5 * HOUR


def test_a_lone_period_of_the_clock_is_no_time_with_an_offset(export):
    (reading,) = export.one(["Date,Time,Current", "2025-03-03,07:00-08:00,5"])
    assert (reading["time_us"], reading["hold_us"]) == (START + 7 * HOUR, HOUR)


def test_the_columns_of_many_circuits_may_share_a_period(export):
    lines = ["From,To,pump (kWh),kiln (kWh)", f"{at(0)},{at(30)},10,20"]
    assert export.many(lines, voltage_v=400) == {
        "pump": approx([20 / KW_PER_A]),
        "kiln": approx([40 / KW_PER_A]),
    }


def block(title, hours, value):
    return ["", title, "Time,Current", *(f"{at(60 * n)},{value}" for n in hours)]


def test_blocks_that_go_on_in_time_are_one_series_and_their_titles_no_rejections(export):
    lines = [row for n in (0, 2, 4) for row in block(f"Data for part {n}", (n, n + 1), 40)]
    assert export.one(lines)["value"].tolist() == [40] * 6
    assert not export.rejected


def test_blocks_that_cover_the_same_time_are_not_merged(export):
    lines = [*block("Meter: Pump", range(4), 40), *block("Meter: Kiln", range(4), 350)]
    with pytest.raises(InputError, match=r'row 10: block 2 .* --where "Block=1"'):
        export.one(lines)
    assert export.one(lines, where=["Block=2"])["value"].tolist() == [350] * 4


@pytest.mark.parametrize("size", range(240, 300, 11))
def test_blocks_that_are_longer_than_a_piece_are_not_merged(export, monkeypatch, size):
    monkeypatch.setattr(text_file, "PIECE_CHARACTERS", size)
    with pytest.raises(InputError, match="block 2 begins here"):
        export.one([*block("Pump", range(40), 40), *block("Kiln", range(40), 350)])


def series(names, minutes, offset_s=0, by_time=False):
    rows = [
        (at(minute + n * offset_s / 60), name, 40 + 360 * n)
        for n, name in enumerate(names)
        for minute in minutes
    ]
    return [f"{name},{time},{value}" for time, name, value in (sorted(rows) if by_time else rows)]


EVEN, UNEVEN = range(0, 400, 10), [n * n for n in range(20)]


@pytest.mark.parametrize("in_pieces", [False, True])
@pytest.mark.parametrize(
    ("column", "names", "layout"),
    [
        ("Series", ("Pump", "Kiln"), (EVEN,)),
        ("Messstelle", ("P1", "P2"), (EVEN, 0, True)),
        ("path", ("a/b", "a/c"), (UNEVEN, 7)),
        ("path", ("a/b", "a/c"), (UNEVEN, 7, True)),
        ("polled", ("x", "y"), (EVEN, 300, True)),
        ("tagid", ("17", "18"), (UNEVEN, 7, True)),
        ("k", ("17", "18"), (EVEN, 0, True)),
    ],
)
def test_several_series_are_told_by_their_content(
    export, monkeypatch, column, names, layout, in_pieces
):
    if in_pieces:
        monkeypatch.setattr(text_file, "PIECE_CHARACTERS", 400)
    lines = [f"{column},Time,Value", *series(names, *layout)]
    with pytest.raises(InputError, match=f'column "{column}" .* --where "{column}='):
        export.one(lines, current=["Value"])
    chosen = export.one(lines, current=["Value"], where=[f"{column}={names[0]}"])
    assert set(chosen["value"]) == {40}


@pytest.mark.parametrize(
    "cell",
    [
        lambda n: ("Light", "Medium", "Peak")[n // 5 % 3],
        lambda n: ("Monday", "Tuesday")[n // 20],
        lambda n: "estimated" if n % 7 == 0 else "actual",
        lambda n: f"$0.1{n % 4}",
        lambda n: 229 + n % 3,
    ],
)
def test_a_column_that_only_describes_the_rows_of_one_series_is_no_mix(export, cell):
    lines = ["Time,Current,About", *(f"{at(15 * n)},{n},{cell(n)}" for n in range(40))]
    assert len(export.one(lines)) == 40


def test_a_historians_flags_on_uneven_rows_are_no_mix(export):
    rows = (f"Pump.I,{at(m):%d-%b-%y %H:%M:%S},40,{m % 3 == 0}" for m in UNEVEN)
    assert len(export.one(["Tag,Timestamp,Value,Substituted", *rows], current=["Value"])) == 20


def test_a_where_on_one_column_does_not_hide_the_meters_of_another(export):
    meters = ("North,Pump,40", "North,Furnace,350", "South,Pump,60")
    lines = ["Time,Site,Meter,Current", *(f"{at(n)},{row}" for n in (0, 15) for row in meters)]
    with pytest.raises(InputError, match='column "Meter"'):
        export.one(lines, where=["Site=North"])
    with pytest.raises(InputError, match='column "Site"'):
        export.one(lines, where=["Meter=Pump"])
    with pytest.raises(InputError, match='column "Site"'):
        export.many(lines)
    assert export.one(lines, where=["Site=North", "Meter=Pump"])["value"].tolist() == [40, 40]


def test_a_where_finds_its_name_however_it_was_typed(export):
    names = ("Pump", "PUMP", "Pump.", "\uff30ump", "Pump2")
    lines = ["Time,Meter,Current", *(f"{at(n)},{name},{n}" for n, name in enumerate(names))]
    assert export.one(lines, where=["Meter=pump"])["value"].tolist() == [0, 1, 2, 3]


def test_a_meter_that_was_exchanged_is_one_series_once_the_user_says_so(export):
    lines = ["Time,Meter,Current", *(f"{at(15 * n)},M{n // 3},40" for n in range(6))]
    with pytest.raises(InputError, match=r'--where "Meter=\*"'):
        export.one(lines)
    assert len(export.one(lines, where=["Meter=*"])) == 6


def test_a_wincc_log_loses_its_own_marks_and_its_failed_reads(export):
    lines = ['"VarName";"TimeString";"VarValue";"Validity";"Time_ms"']
    for n in range(4):
        for name, value in (("Pump_U", "401,2"), ("Pump_I", "0" if n == 2 else "40,5")):
            lines.append(f'"{name}";"13.03.2025 08:{n}0:00";{value};{int(n != 2)};4572933333{n},3')
    lines += ['"$RT_OFF$";"13.03.2025 08:31:00";0;2;45729333339,3', '"$RT_COUNT$";10;;;']
    with pytest.raises(InputError, match='--where "VarName=Pump_I"'):
        export.one(lines, current=["VarValue"])
    chosen = export.one(lines, current=["VarValue"], where=["VarName=Pump_I"])
    assert chosen["value"].tolist() == [40.5] * 3
    assert export.many(lines) == {"pump": [40.5] * 3}


@pytest.mark.parametrize(
    ("header", "names"),
    [
        ("entity_id,last_changed,state", ("sensor.pump_current", "sensor.pump_voltage")),
        ("path,timestamp,value", ("[default]Pump/Current", "[default]Pump/Voltage")),
    ],
)
def test_a_historians_own_name_for_the_tag_is_found(export, header, names):
    assert export.many([header, *series(names, UNEVEN, 1)]) == {"pump": [40] * 20}


def test_values_with_times_of_their_own_do_not_take_those_of_another_column(export):
    lines = ["T1,pump,T2,kiln", *(f"{at(n)},40,{at(3 * n)},350" for n in range(5))]
    with pytest.raises(InputError, match='"kiln" has its own times in "T2"'):
        export.many(lines, time=["T1"])


def steady(header, cells="320"):
    return [f"Time,{header}", *(f"{at(15 * n)},{cells}" for n in range(4))]


@pytest.mark.parametrize(
    ("header", "amperes"),
    [
        *((name, 320) for name in ("MA1 Current", "Current MA-1", "KA Feeder Current", "1MA I")),
        *((name, 320) for name in ("Current (MA1)", "11kV feeder current", "Fan 250 kW current")),
        *((name, 0.32) for name in ("MA1 Current (mA)", "MA1 mA", "Current mA (A)", "I_L1_MA")),
    ],
)
def test_a_tag_or_a_rating_is_no_unit(export, header, amperes):
    assert export.one(steady(header), current=[header])["value"] == approx([amperes] * 4)


def test_a_motors_current_is_found_beside_its_tag(export):
    assert export.one(steady("MA1 Current"))["value"].tolist() == [320] * 4


def test_a_phases_letter_is_no_unit(export):
    lines = ["Time,Active energy Wh (A)", *(f"{at(10 * n)},460" for n in range(4))]
    readings = export.one(lines, energy="Active energy Wh (A)", voltage_v=230, phases=1)
    assert readings["value"] == approx([12.0] * 4)
    with pytest.raises(InputError, match="in Wh, which is not a unit of current; use --energy"):
        export.one(lines, current=["Active energy Wh (A)"])


@pytest.mark.parametrize(
    ("header", "cells", "flags", "cause"),
    [
        ("Active energy (A)", "1", {"energy": "Active energy", "voltage_v": 230}, "no unit"),
        ("Import (A)", "1", {"energy": "Import", "voltage_v": 230}, "if A names a phase"),
        ("P (U),P (W)", "1,1", {"power": "P (W)", "voltage_v": 230}, "no unit"),
        ("MW1 Power", "1", {"power": "MW1 Power", "voltage_v": 400}, "no unit"),
        ("Voltage (A)", "230", {}, "cannot tell which column"),
        ("Load (A),Load (B),Load (C)", "1,2,3", {}, "cannot tell which column"),
        ("Pump MA", "1", {"current": ["Pump MA"]}, "its unit or in a tag"),
        ("Value,Unit", "400,V", {"current": ["Value"]}, "are in V, which is not a unit of current"),
        ("Tag,Value", "Pump_kW,9", {"current": ["Value"]}, 'give --power "Value"'),
    ],
)
def test_a_unit_in_doubt_stops_the_import(export, header, cells, flags, cause):
    with pytest.raises(InputError, match=cause):
        export.one(steady(header, cells), **flags)


@pytest.mark.parametrize("unit", ["Real energy in kilowatt-hours", "k Wh", "kW h", "KWH"])
def test_a_unit_may_be_spelt_in_other_ways(export, unit):
    readings = export.one(steady(f"Usage({unit})", "10"), **USAGE)
    assert readings["value"] == approx([40 / KW_PER_A] * 4)


def test_a_unit_may_stand_in_a_column(export):
    assert export.one(steady("Value,Unit", "0.3,kA"))["value"] == approx([300] * 4)
