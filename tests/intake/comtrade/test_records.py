import re

import numpy as np
import pytest

from cablelife.config.load import load_plant
from cablelife.errors import InputError
from cablelife.intake.comtrade.trips import read_trips
from cablelife.intake.history.request import Request
from cablelife.times import HOUR, SECOND, parse_time
from tests.plants import write_plant
from tests.records import OMEGA, fault, write_record

START = parse_time("2026-03-14T10:00")
PLAIN = fault(0.2, 5, 8000)


@pytest.fixture
def read(tmp_path):
    plant = load_plant(write_plant(tmp_path))
    now_us = parse_time("2026-12-01")
    return lambda path, **flags: read_trips(Request(path, **flags), plant, plant.circuit[0], now_us)


@pytest.mark.parametrize(
    ("name", "phase", "i2t_a2s"),
    [
        ("line-275kv/test1.cfg", "LINE SUM ILC", 222_703),
        ("no-sample-rate/3.cfg", "F2-IB", 40_177),
        ("short-ascii/sample_ascii.cfg", "IA", 9_930_354),
    ],
)
def test_real_records_give_the_i2t_of_their_fault_windows(read, data, name, phase, i2t_a2s):
    (trip,), said = read(data / "comtrade" / name)
    assert trip.i2t_a2s == pytest.approx(i2t_a2s, rel=0.05)
    assert f'in "{phase}"' in said[1]


@pytest.mark.parametrize("rate", [600, 1000, 4000, 9600])
@pytest.mark.parametrize(
    "faults",
    [
        [PLAIN],
        [fault(0.2137, 3, 20_000, tau_s=0.045)],
        [fault(0.2031, 1, 20_000, tau_s=0.01)],
        [fault(0.2052, 10, 700)],
        [fault(0.1, 4, 15_000, tau_s=0.03), fault(0.5, 3, 1200), fault(1.1, 6, 9000, tau_s=0.1)],
    ],
    ids=["plain", "offset", "one cycle", "weak", "reclose"],
)
def test_each_shot_has_the_i2t_of_the_closed_form(read, tmp_path, faults, rate):
    trips, _ = read(write_record(tmp_path, faults, [(rate, 1.5)]))
    assert [trip.i2t_a2s for trip in trips] == pytest.approx([f[2] for f in faults], rel=0.01)
    starts_s = [(trip.time_us - START) / SECOND for trip in trips]
    assert starts_s == pytest.approx([f[0] for f in faults], abs=0.01)
    assert {trip.origin for trip in trips} == {"record"}


@pytest.mark.parametrize(
    "options",
    [
        *({"kind": kind} for kind in ("BINARY", "BINARY32", "FLOAT32")),
        {"rates": [(4000, 0.25), (1000, 0.6), (200, 1.5)]},
        {"station": "Подстанция", "encoding": "cp1251"},
        {"station": "Süd, Feld 3", "encoding": "cp1252"},
        {"encoding": "utf-16"},
        {"start": "14/03/26,10:00:00"},
        {"load_a": 0},
    ],
    ids=str,
)
def test_the_form_of_a_record_does_not_change_its_trip(read, tmp_path, options):
    (trip,), _ = read(write_record(tmp_path, [PLAIN], **options))
    assert trip.i2t_a2s == pytest.approx(8000**2 * 0.1, rel=0.01)
    assert trip.duration_s == pytest.approx(0.1, abs=0.005)
    assert (trip.time_us - START) / SECOND == pytest.approx(0.2, abs=0.005)


@pytest.mark.parametrize("kind", ["ASCII", "BINARY"])
def test_a_single_file_record_reads_like_the_pair(read, tmp_path, kind):
    pair = write_record(tmp_path, [PLAIN], kind=kind)
    single = tmp_path / "fault.CFF"
    single.write_bytes(
        b"--- file type: CFG ---\r\n"
        + pair.read_bytes()
        + f"--- file type: INF ---\r\n--- file type: DAT {kind} ---\r\n".encode()
        + pair.with_suffix(".dat").read_bytes()
    )
    assert read(single) == read(pair)


def test_the_records_own_time_code_places_it(read, tmp_path):
    (trip,), _ = read(write_record(tmp_path, [PLAIN], time_code="-5h30"))
    assert (trip.time_us - START) / HOUR == pytest.approx(5.5, abs=0.001)


@pytest.mark.parametrize("kind", ["ASCII", "BINARY"])
def test_a_truncated_record_is_refused(read, tmp_path, kind):
    samples = write_record(tmp_path, [PLAIN], kind=kind).with_suffix(".dat")
    samples.write_bytes(samples.read_bytes()[:-7])
    with pytest.raises(InputError, match="truncated: it has 3,000 of its 3,001 samples"):
        read(tmp_path / "fault.cfg")


def test_a_header_cut_at_any_line_is_refused(read, tmp_path):
    path = write_record(tmp_path, [PLAIN])
    lines = path.read_text().splitlines()
    for kept in range(len(lines) - 1):
        path.write_text("\n".join(lines[:kept]))
        with pytest.raises(InputError, match="not a whole COMTRADE record"):
            read(path)


def test_one_missing_sample_is_bridged_and_many_are_refused(read, tmp_path):
    path = write_record(tmp_path, [PLAIN])
    lines = path.with_suffix(".dat").read_text().splitlines()

    def without(samples):
        for n in samples:
            lines[n] = f"{n + 1},{n * 500},0,,0,0"
        path.with_suffix(".dat").write_text("\n".join(lines))
        return read(path)[0]

    assert without([450])[0].i2t_a2s == pytest.approx(PLAIN[2], rel=0.01)
    with pytest.raises(InputError, match='"IB" are missing during the fault'):
        without(range(460, 560))


def test_a_fault_that_outlasts_the_record_is_a_lower_bound(read, tmp_path):
    _, said = read(write_record(tmp_path, [PLAIN], rates=[(2000, 0.26)]))
    assert any("lower bound" in sentence for sentence in said)


@pytest.mark.parametrize(
    ("faults", "options", "cause"),
    [
        ([], {}, "found no fault"),
        ([fault(0.2, 500, 150)], {"load_a": 0}, "found no fault"),
        ([PLAIN], {"start": "01/01/1994,00:00:00.0"}, "dated 1994"),
    ],
)
def test_load_alone_or_an_unset_clock_makes_no_trip(read, tmp_path, faults, options, cause):
    with pytest.raises(InputError, match=cause):
        read(write_record(tmp_path, faults, **options))


def test_a_1991_record_has_the_month_first_and_needs_the_ct_ratio(read, tmp_path):
    path = write_record(tmp_path, [PLAIN], kind="BINARY", start="03/14/26,10:00:00.000000")
    path.write_text(path.read_text().replace(",1999", "").replace(",400,1,S", ""))
    with pytest.raises(InputError, match="no CT ratio"):
        read(path)
    (trip,), _ = read(path, scale=400)
    assert trip.i2t_a2s == pytest.approx(PLAIN[2], rel=0.01)
    assert (trip.time_us - START) / SECOND == pytest.approx(0.2, abs=0.005)


def pause(path, after_s, pause_s):
    """Lets the recorder rest, as only the samples' own stamps show."""
    samples = path.with_suffix(".dat")
    if "BINARY" in path.read_text():
        rows = np.frombuffer(samples.read_bytes(), "<u4").reshape(-1, 4).copy()
        rows[rows[:, 1] > after_s * SECOND, 1] += pause_s * SECOND
        samples.write_bytes(rows.tobytes())
    else:
        rows = np.loadtxt(samples, int, delimiter=",")
        rows[rows[:, 1] > after_s * SECOND, 1] += pause_s * SECOND
        np.savetxt(samples, rows, "%d", ",")
    return path


@pytest.mark.parametrize("kind", ["ASCII", "BINARY"])
@pytest.mark.parametrize("rates", [[(1000, 0.42)], [(1000, 0.22), (1000, 0.42)]], ids=["1", "2"])
def test_a_pause_between_a_records_segments_is_kept(read, tmp_path, kind, rates):
    faults = [fault(0.1, 3, 3000), fault(0.3, 3, 3000)]
    trips, _ = read(pause(write_record(tmp_path, faults, rates, kind), 0.22, 5))
    assert [(trip.time_us - START) / SECOND for trip in trips] == pytest.approx([0.101, 5.301])
    assert [trip.i2t_a2s for trip in trips] == pytest.approx([3000**2 * 0.06] * 2, rel=0.01)


def test_a_pause_within_a_fault_is_not_counted_as_fault(read, tmp_path):
    trips, said = read(pause(write_record(tmp_path, [PLAIN]), 0.245, 5))
    assert sum(trip.i2t_a2s for trip in trips) == pytest.approx(PLAIN[2], rel=0.01)
    assert any("lower bound" in sentence for sentence in said)


def swing(mean_a, slip_hz):
    """From 0.06 s until the record ends, the current swings by 75 % about its mean."""

    def current(time_s):
        rms_a = mean_a * (1 + 0.75 * np.sin(2 * np.pi * slip_hz * (time_s - 0.06)))
        return np.where(time_s > 0.06, np.sqrt(2) * rms_a * np.sin(OMEGA * time_s), 0)

    return 0.06, current, None


@pytest.mark.parametrize("slip_hz", [1, 2.2, 4])
def test_a_power_swing_is_one_event_or_none(read, tmp_path, slip_hz):
    with pytest.raises(InputError, match="found no fault"):
        read(write_record(tmp_path, [swing(170, slip_hz)], load_a=100))
    (trip,), _ = read(write_record(tmp_path, [swing(600, slip_hz)], load_a=200))
    assert trip.duration_s > 1


def test_two_faults_with_a_steady_load_between_them_are_two(read, tmp_path):
    load = (0.2, lambda time_s: (time_s >= 0.2) * 283 * np.sin(OMEGA * time_s), None)
    assert len(read(write_record(tmp_path, [PLAIN, fault(0.6, 5, 8000), load]))[0]) == 2


def test_a_fault_under_the_ampacity_with_no_ct_ratio_needs_the_users_word(read, tmp_path):
    path = write_record(tmp_path, [PLAIN])
    path.write_text(path.read_text().replace("400,1,S", "1,1,S"))
    with pytest.raises(InputError, match="secondary amperes; give the CT ratio with --scale"):
        read(path)
    assert read(path, scale_given=True)[0][0].i2t_a2s == pytest.approx(40, rel=0.01)


def test_a_large_fault_with_no_ct_ratio_is_said_to_be_taken_as_primary(read, tmp_path):
    path = write_record(tmp_path, [fault(0.2, 5, 400 * 8000)])
    path.write_text(path.read_text().replace("400,1,S", "1,1,S"))
    assert any("no CT ratio (--scale)" in sentence for sentence in read(path)[1])


def test_garbled_channel_names_point_to_the_encoding(read, tmp_path):
    path = write_record(tmp_path, [PLAIN])
    names = {"IA": "一线_Ia", "IB": "一线_N", "IC": "一线_Ic", "IN": "二线_Ia"}
    path.write_bytes(re.sub("I[ABCN]", lambda name: names[name[0]], path.read_text()).encode("gbk"))
    with pytest.raises(InputError, match="--encoding"):
        read(path, current=["二线_Ia"])
    (trip,), _ = read(path, current=["二线_Ia"], encoding="gbk")
    assert trip.i2t_a2s == pytest.approx(PLAIN[2], rel=0.01)


def test_a_channel_in_per_unit_is_named_with_its_unit_and_needs_its_base(read, tmp_path):
    path = write_record(tmp_path, [PLAIN])
    path.write_text(path.read_text().replace(",,,A,", ",,,p.u.,"))
    for flags in ({}, {"current": ["IB"], "scale_given": True}):
        with pytest.raises(InputError, match=r'"IB" .*p\.u\.'):
            read(path, **flags)
    (trip,), _ = read(path, current=["IB"], scale=400)
    assert trip.i2t_a2s == pytest.approx(PLAIN[2], rel=0.01)
    path.write_text(path.read_text().replace("p.u.", "kV"))
    with pytest.raises(InputError, match='has the unit "kV", not amperes; choose from'):
        read(path, current=["IB"], scale=400)
