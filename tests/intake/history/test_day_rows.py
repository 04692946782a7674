"""A row for each day: half-hourly exports and NEM12."""

import math
from datetime import UTC

import pytest
from pytest import approx

from cablelife.errors import InputError
from cablelife.times import DAY, HOUR, MINUTE, parse_time

KWH = {"unit": "kWh", "voltage_v": 400}
A_PER_KWH = 2 / (math.sqrt(3) * 0.4)
"""For the energy of half an hour."""
SHIFT = [10] * 16 + [80] * 20 + [10] * 12
MARCH_13 = parse_time("2025-03-13")


def clock(minutes):
    return f"{minutes // 60:02}:{minutes % 60:02}"


def line(*cells):
    return ",".join(map(str, cells))


ENDS = [clock(30 * n) for n in range(1, 49)]
STARTS = [clock(30 * n) for n in range(48)]
NUMBERS = [f"HH{n:02}" for n in range(1, 51)]


@pytest.mark.parametrize(
    "labels",
    [
        ENDS,
        [*ENDS[:-1], "00:00"],
        [f"{label}:00" for label in STARTS],
        [f"{start}-{end}" for start, end in zip(STARTS, ENDS, strict=True)],
        [f"{(n // 2 - 1) % 12 + 1}:{n % 2 * 30:02} {'AP'[n // 24]}M" for n in range(48)],
        list(range(1, 49)),
        [f"kWh_{n}" for n in range(1, 49)],
        NUMBERS,
    ],
    ids=lambda labels: f"{labels[0]}..{labels[-1]}",
)
def test_a_row_for_each_day_gives_each_half_hour_its_current(export, labels):
    days = (line(1900012345678, f"{day}/03/2025", *SHIFT) for day in (13, 14, 15))
    readings = export.one(["Half-hourly data", line("MPAN", "Date", *labels), *days], **KWH)
    assert readings["time_us"].tolist() == list(range(MARCH_13, MARCH_13 + 3 * DAY, 30 * MINUTE))
    assert set(readings["hold_us"]) == {30 * MINUTE}
    assert readings["value"] == approx([kwh * A_PER_KWH for kwh in SHIFT] * 3)
    assert (readings["value"].min(), readings["value"].max()) == approx((28.9, 230.9), abs=0.05)
    assert not readings["spot"].any()


def test_day_rows_may_have_no_header_or_a_flag_beside_each_value(export):
    bare = export.one([line("2025-03-13", *SHIFT), line("2025-03-14", *SHIFT)], **KWH)
    header = line("Date", "Total kWh", *(f"{label},Type" for label in ENDS))
    days = (line(f"2025-03-{day}", 1880, *(f"{kwh},A" for kwh in SHIFT)) for day in (13, 14))
    assert export.one([header, *days], **KWH).tolist() == bare.tolist()
    assert len(bare) == 96


def test_naming_one_periods_column_does_not_spread_it_over_the_day(export):
    lines = [line("Date", "Total", *ENDS), line("2025-03-13", 1880, *SHIFT)]
    assert export.one(lines, energy="00:30", **KWH)["value"].max() == approx(80 * A_PER_KWH)
    with pytest.raises(InputError, match='not in "Total"'):
        export.one(lines, energy="Total", **KWH)
    with pytest.raises(InputError, match="no unit is named; pass --unit"):
        export.one(lines)


@pytest.mark.parametrize(
    ("date", "labels", "cells", "count"),
    [
        ("2025-03-30", NUMBERS, range(1, 47), 46),
        ("2025-03-30", NUMBERS, [*range(1, 47), 0, 0, 0, 0], 46),
        ("2025-03-30", ENDS, [1, 2, "", "", *range(3, 47)], 46),
        ("2025-03-30", STARTS, [1, 2, 0, 0, *range(3, 47)], 46),
        ("2025-10-26", NUMBERS, range(1, 51), 50),
        ("2025-10-26", ENDS, range(1, 51), 50),
        ("2025-10-26", [*STARTS[:4], *STARTS[2:]], range(1, 51), 50),
        ("2025-10-26", [*STARTS, *STARTS[2:4]], [1, 2, 3, 4, *range(7, 51), 5, 6], 50),
    ],
)
def test_the_days_on_which_the_clocks_change_have_46_and_50_periods(
    export, date, labels, cells, count
):
    lines = [line("Date", *labels), line(date, *cells)]
    readings = export.one(lines, "Europe/London", KWH, cumulative=False)
    midnight_us = parse_time(date) - HOUR * (count == 50)
    assert readings["time_us"].tolist() == [midnight_us + n * 30 * MINUTE for n in range(count)]
    assert readings["value"] == approx([n * A_PER_KWH for n in range(1, count + 1)])


def test_a_day_whose_length_belies_the_zone_is_refused(export):
    spring = [line("Date", *ENDS), line("2025-03-30", *SHIFT)]
    with pytest.raises(InputError, match=r"row 2: .* only 23 hours .* --timezone \+00:00"):
        export.one(spring, "Europe/London", **KWH)
    assert len(export.one(spring, "Europe/London", KWH | {"zone": UTC})) == 48
    with pytest.raises(InputError, match=r"more than 24 hours .* --timezone"):
        export.one([line("Date", *NUMBERS), line("2025-10-26", *[5] * 50)], **KWH)


def test_day_rows_of_several_meters_and_quantities_are_kept_apart(export):
    lines = [line("Site", "Units", "Date", *ENDS)]
    for day in (13, 14):
        for site, unit, value in (("pump", "kWh", 10), ("pump", "kVArh", 99), ("kiln", "kWh", 40)):
            lines.append(line(site, unit, f"2025-03-{day}", *[value] * 48))
    with pytest.raises(InputError, match='--where "Units=kWh"'):
        export.one(lines, voltage_v=400, where=["Site=pump"])
    with pytest.raises(InputError, match='column "Site"'):
        export.one(lines, voltage_v=400, where=["Units=kWh"])
    chosen = export.one(lines, voltage_v=400, where=["Site=pump", "Units=kWh"])
    assert chosen["value"] == approx([10 * A_PER_KWH] * 96)
    assert export.many(lines, voltage_v=400) == {
        "pump": approx([10 * A_PER_KWH] * 96),
        "kiln": approx([40 * A_PER_KWH] * 96),
    }


@pytest.mark.parametrize("date", ["20250313", "45729", "2025-03-13 00:00:00", "3/13/2025 12:00 AM"])
def test_the_day_of_a_row_may_be_written_in_any_way(export, date):
    readings = export.one([line("Date", *ENDS), line(date, *SHIFT)], **KWH)
    assert readings["time_us"].tolist() == list(range(MARCH_13, MARCH_13 + DAY, 30 * MINUTE))


def test_day_rows_that_lack_a_column_are_not_spread_over_the_day(export):
    lines = [line("Date", *ENDS[:-1]), *(line(f"2025-03-{d}", *SHIFT[:-1]) for d in (13, 14, 15))]
    with pytest.raises(InputError, match="do not cover it in even steps"):
        export.one(lines, energy="00:30", **KWH)


def test_numbered_meters_with_a_time_of_day_are_no_periods(export):
    header = line("Time", *(f"P{n}" for n in range(1, 49)))
    rows = (line(f"2025-03-13 0{hour}:00", *range(1, 49)) for hour in range(3))
    assert export.one([header, *rows], current=["P7"])["value"].tolist() == [7] * 3


def test_settlement_periods_count_from_midnight_as_they_pass(export):
    days = (("25/10/2025", 48), ("26/10/2025", 50), ("27/10/2025", 48))
    rows = (f"{day};{n + 1};pump;10,5" for day, count in days for n in range(count))
    lines = ["Settlement Date;Settlement Period;Meter;Import (kWh)", *rows]
    flags = {"energy": "Import", "voltage_v": 400}
    readings = export.one(lines, "Europe/London", **flags)
    first_us = parse_time("2025-10-25") - HOUR
    assert readings["time_us"].tolist() == [first_us + n * 30 * MINUTE for n in range(146)]
    assert export.many(lines, "Europe/London", **flags) == {
        "pump": approx([10.5 * A_PER_KWH] * 146)
    }
    with pytest.raises(InputError, match=r'"49" .* is not a period of that day in UTC'):
        export.one(lines, **flags)


@pytest.mark.parametrize("first", [0, 1])
def test_numbered_hours_are_those_of_the_clock(export, first):
    lines = ["Date,Hour,kWh", *(f"2025-03-13,{first + n},20" for n in range(24))]
    readings = export.one(lines, "Europe/Rome", energy="kWh", voltage_v=400)
    assert readings["time_us"].tolist() == [MARCH_13 + n * HOUR for n in range(-1, 23)]
    assert readings["value"] == approx([10 * A_PER_KWH] * 24)


def test_blocks_of_day_rows_for_the_same_days_are_not_merged(export):
    lines = []
    for title, kwh in (("Meter: Pump", 10), ("Meter: Kiln", 80)):
        lines += [title, line("Date", *ENDS), line("2025-03-13", *[kwh] * 48), ""]
    with pytest.raises(InputError, match="row 6: block 2"):
        export.one(lines, **KWH)
    assert export.one(lines, where=["Block=1"], **KWH)["value"] == approx([10 * A_PER_KWH] * 48)


def channel(name, values, unit="kWh", nmi="NMI0000001", quality="A", days=(13,)):
    return [
        line(200, nmi, "E1B1Q1", 1, name, "N1", "M0001", unit, 1440 // len(values), ""),
        *(line(300, f"202503{day}", *values, quality, "", "", 20250316090000, "") for day in days),
    ]


def nem12(*channels):
    return ["100,NEM12,202503160900,MDP,RETAILER", *(row for c in channels for row in c), "900"]


def test_nem12_is_in_market_time_and_gives_each_interval_its_current(export):
    lines = nem12(channel("E1", SHIFT, days=(13, 14, 15)))
    readings = export.one(lines, "Australia/Sydney", **KWH)
    first_us = MARCH_13 - 10 * HOUR
    assert readings["time_us"].tolist() == list(range(first_us, first_us + 3 * DAY, 30 * MINUTE))
    assert readings["value"] == approx([kwh * A_PER_KWH for kwh in SHIFT] * 3)
    assert export.one(lines[1:-1], voltage_v=400).tolist() == readings.tolist()


def test_nem12_may_change_its_interval_and_its_unit(export):
    lines = nem12(
        channel("E1", [30] * 48),
        channel("E1", [15_000] * 96, "WH", days=(14,)),
        channel("E1", [0.005] * 288, "MWh", days=(15,)),
    )
    readings = export.one(lines, voltage_v=400)
    assert readings["value"] == approx([30 * A_PER_KWH] * (48 + 96 + 288))
    assert readings["hold_us"].sum() == 3 * DAY


def test_nem12_joins_a_meters_import_export_and_reactive_energy(export):
    lines = nem12(
        channel("B1", [0] * 24 + [30] * 24),
        channel("E1", [30] * 24 + [0] * 24),
        channel("Q1", [20] * 96, "kVArh"),
        channel("V1", [230] * 48, "V"),
    )
    assert export.one(lines, voltage_v=400)["value"] == approx([50 * A_PER_KWH] * 96)
    assert "E1 and B1 are added up" in export.account
    assert "V1, in V, was left out" in export.account


def test_nem12_with_two_meters_asks_which_the_cable_feeds(export):
    lines = nem12(channel("E1", [30] * 48), channel("E2", [10] * 48))
    with pytest.raises(InputError, match='--where "Channel=E1"'):
        export.one(lines, voltage_v=400)
    for choice, kwh in (("E2", 10), ("E1+E2", 40), ("*", 40)):
        readings = export.one(lines, voltage_v=400, where=[f"Channel={choice}"])
        assert readings["value"] == approx([kwh * A_PER_KWH] * 48)


def test_nem12_names_circuits_by_their_nmi(export):
    lines = nem12(channel("E1", [30] * 48), channel("E1", [10] * 48, nmi="NMI0000002"))
    with pytest.raises(InputError, match='--where "NMI=NMI0000001"'):
        export.one(lines, voltage_v=400)
    assert export.many(lines, voltage_v=400, mappings=["NMI0000001=kiln", "NMI0000002=pump"]) == {
        "kiln": approx([30 * A_PER_KWH] * 48),
        "pump": approx([10 * A_PER_KWH] * 48),
    }


def test_nem12_intervals_that_were_not_measured_are_unknown_and_not_zero(export):
    lines = nem12(
        channel("E1", [30] * 20 + [0] * 28, quality="V"),
        ["400,1,10,A,,", "400,11,20,S14,32,", "400,21,48,N,,"],
        channel("E1", [0] * 48, quality="N", days=(14,)),
    )
    assert export.one(lines, voltage_v=400)["value"] == approx([30 * A_PER_KWH] * 20)
    assert "10 values that the utility substituted" in export.account


@pytest.mark.parametrize(
    ("lines", "flags", "cause"),
    [
        ([*channel("E1", [1] * 48)[:1], *channel("E1", [1] * 96)[1:]], {}, "row 3: .* 96 values"),
        (channel("E1", [1] * 48)[1:], {}, "must follow a record 200"),
        (channel("E1", [1] * 48, days=(32,)), {}, "row 3: day"),
        (channel("E1", [1] * 48, "Wh"), {"unit": "kWh"}, "is in Wh; leave out --unit"),
        (channel("E1", [1] * 48), {"where": ["Channel=E7"]}, 'it has "E1"'),
        ([*channel("E1", [1] * 48), line("3OO", 20250314, *SHIFT)], {}, "must begin with 300"),
        (["250,NMI0000001,11,1,11,11,M1,E,100"], {}, "NEM13"),
    ],
)
def test_nem12_that_could_be_misread_is_refused(export, lines, flags, cause):
    with pytest.raises(InputError, match=cause):
        export.one(nem12(lines), voltage_v=400, **flags)
