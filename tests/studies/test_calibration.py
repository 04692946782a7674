import re
from dataclasses import replace

import numpy as np
import pytest

from cablelife.errors import InputError
from cablelife.studies.calibration.fit import Trial, fit
from cablelife.studies.calibration.record import Record
from cablelife.studies.calibration.report import calibration_record
from cablelife.studies.calibration.study import calibrate
from cablelife.times import HOUR
from tests.buried import example
from tests.heat_runs import KINDS, START_US, HeatRun, feeder, trials

EXACT = HeatRun(warming=False, noise_k=0)


def test_a_record_without_noise_gives_its_cable_back():
    result = EXACT.calibrated()
    assert (result.as_measured_a, result.time_constant_s.best) == pytest.approx((270, 1500), 1e-4)
    assert result.rms_error_k < 0.001


def test_a_small_rise_is_carried_on_to_the_resistance_at_the_rated_temperature():
    result = HeatRun(loads=(0.1, 0.5), noise_k=0).calibrated()
    assert result.as_measured_a > 1.08 * 270
    assert result.ampacity_a.best == pytest.approx(270, rel=0.01)


@pytest.mark.parametrize("warming", [True, False])
def test_a_large_rise_shows_whether_the_resistance_tells(warming):
    assert HeatRun(warming=warming).calibrated().ampacity_a.best == pytest.approx(270, rel=0.005)


def test_only_a_record_near_the_rated_temperature_narrows_the_usual_doubt():
    hot, cool = (HeatRun(loads=loads).calibrated() for loads in ((0.5, 1.15), (0.1, 0.5)))
    assert hot.ampacity_doubt < 0.05 < 0.1 < cool.ampacity_doubt


def test_a_sensor_on_the_surface_gives_the_conductors_ampacity():
    assert HeatRun(drop=0.2).calibrated().ampacity_a.best == pytest.approx(270, rel=0.01)


def test_the_error_is_that_of_a_fit_which_never_saw_the_end():
    record = EXACT.record()
    record.sensor_c[len(record.sensor_c) * 3 // 4 :] += 1
    result = calibrate(*feeder(), record, "conductor", hold_out=0.25)
    assert result.rms_error_k == pytest.approx(1, abs=0.01)


def test_the_load_during_a_gap_does_not_matter():
    record = EXACT.record()
    record.current_a[100:130] = record.current_a[400:402] = np.nan
    result = calibrate(*feeder(), record, "conductor")
    assert result.as_measured_a == pytest.approx(270, rel=1e-4)


def test_the_fits_own_range_holds_nine_times_in_ten_although_errors_last():
    cable, held = feeder()[1], []
    for seed in range(150):
        trial = Trial(HeatRun(warming=False, noise_k=1).record(seed), cable, 0.0)
        found = fit(trial)
        held.append(abs(found.gains[0] - (298 / 270) ** 2) < found.margins[0])
    assert 0.85 <= np.mean(held) <= 0.96


@pytest.mark.parametrize(
    "kind",
    [
        "The same, with 1 K of noise",
        "Load up to half of Iz",
        "A sensor on the surface, with a drop of 30 %",
        "An ambient that reads 2 K high",
        "An ambient with a false daily swing of 4 K",
    ],
)
def test_the_range_of_iz_holds_the_truth_at_least_nine_times_in_ten(kind):
    held, doubt = trials(KINDS[kind], 20).T
    assert len(held) >= 15  # the others were refused
    assert held.mean() >= 0.9
    assert np.median(doubt) < 0.25


def test_surroundings_that_warm_slowly_count_in_iz_and_are_named():
    result = HeatRun(slow_share=1 / 3, hours=96).calibrated()
    assert result.ampacity_a.best == pytest.approx(270, rel=0.03)
    assert "warm slowly" in str(calibration_record(feeder()[0], result)["warnings"])


def test_hourly_samples_give_iz_but_no_short_time_constant():
    result = HeatRun(step_s=3600, tau_s=400, warming=False).calibrated()
    assert result.as_measured_a == pytest.approx(270, rel=0.01)
    assert "time_constant" not in calibration_record(feeder()[0], result)["lines"]


def test_parallel_cables_get_the_ampacity_of_one():
    circuit, cable = feeder()
    pair = replace(cable, parallel=2, ampacity_a=596)
    result = calibrate(circuit, pair, EXACT.record(), "conductor")
    assert result.as_measured_a == pytest.approx(135, rel=1e-4)


def test_a_buried_cable_keeps_its_modes_and_needs_weeks():
    plant = example()
    circuit, cable = plant.circuit[0], plant.cable(plant.circuit[0])
    hours = np.arange(24 * 400)
    load = 0.7 + 0.3 * np.sin(hours * np.pi / 12)
    cold_k = np.zeros(len(cable.modes.taus_s))
    rise_k = cable.modes.respond(cold_k, load[:-1] ** 2, np.full(len(load) - 1, 3600.0)).sum(axis=0)
    soil_c = np.full(len(load), 12.0)
    columns = START_US + hours * HOUR, 750 * load, soil_c, soil_c + cable.modes.idle_rise_k + rise_k

    def last(days):
        record = Record(*(column[-24 * days :] for column in columns))
        return calibrate(circuit, cable, record, "conductor")

    assert last(28).as_measured_a == pytest.approx(750, rel=0.01)
    assert last(28).time_constant_s is None
    with pytest.raises(InputError, match="the soil takes weeks to warm"):
        last(3)


@pytest.mark.parametrize(
    ("run", "message"),
    [
        (HeatRun(loads=(0.8, 0.8)), "the load is nearly constant"),
        (HeatRun(loads=(0, 0)), "the load is nearly constant"),
        (HeatRun(loads=(0, 0.15), noise_k=0.1), "warms the sensor by only 1."),
        (HeatRun(ambient_error_k=8), "K below the ambient"),
        (HeatRun(ambient_error_k=-8), "K above the ambient"),
        (HeatRun(loads=(0, 0.2), ambient_error_k=8), "the soil's if it is buried"),
        (HeatRun(hours=2), "only 23 temperatures"),
        (HeatRun(hours=3, tau_s=40_000, noise_k=0), "too short"),
    ],
)
def test_a_record_that_cannot_tell_is_refused_with_what_is_missing(run, message):
    with pytest.raises(InputError, match=re.escape(message)):
        run.calibrated()


@pytest.mark.parametrize(
    ("column", "change", "message"),
    [
        ("sensor_c", lambda _: HeatRun().record(2).sensor_c, "check"),
        ("sensor_c", lambda values: np.roll(values, 12), "share a clock"),
        ("sensor_c", lambda values: np.full_like(values, 40), "never changes"),
        ("current_a", lambda values: values / 1000, "--unit and --scale"),
    ],
    ids=["another cable's", "an hour late", "stuck", "in kA"],
)
def test_a_column_that_does_not_belong_is_refused(column, change, message):
    record = HeatRun().record()
    record = replace(record, **{column: change(getattr(record, column))})
    with pytest.raises(InputError, match=message):
        calibrate(*feeder(), record, "conductor")


def test_stray_values_bring_a_warning():
    record = HeatRun().record()
    record.sensor_c[7::97] = 85
    result = calibrate(*feeder(), record, "conductor")
    assert "stray values" in str(calibration_record(feeder()[0], result)["warnings"])
