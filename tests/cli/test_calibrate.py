from pathlib import Path

import numpy as np
import pytest

from cablelife.config.load import load_plant
from cablelife.physics.surface import USUAL_SURFACE_DROP, rise_to_conductor_k
from cablelife.physics.thermal import Modes
from cablelife.times import format_time
from tests.heat_runs import HeatRun

CIRCUIT = """
[[circuit]]
id = "feeder"
insulation = "XLPE"
conductor = "copper"
commissioned = 2020-01-01
"""
RUN = HeatRun(warming=False, noise_k=0)


@pytest.fixture
def calibrate(cli, tmp_path):
    def run(file, *flags, sensor="conductor", keys="section_mm2 = 95\nampacity_a = 298"):
        config = tmp_path / "plant.toml"
        config.write_text(CIRCUIT + keys)
        return cli("calibrate", file, "-c", config, "--circuit=feeder", "--sensor", sensor, *flags)

    return run


def log(folder, header="time,current,ambient,conductor", row="{},{},{},{}", run=RUN):
    record, path = run.record(), folder / "log.csv"
    times = map(format_time, record.time_us.tolist())
    rows = map(row.format, times, record.current_a, record.ambient_c, record.sensor_c)
    path.write_text("\n".join([header, *rows]), encoding="utf-8")
    return path


@pytest.mark.parametrize(
    ("section", "table_a", "last_steps", "samples"), [(70, 268, 36.9, 31), (150, 444, 31.1, 19)]
)
def test_three_steps_of_a_laboratorys_test_predict_the_last_two(
    calibrate, data, section, table_a, last_steps, samples
):
    found = calibrate(
        data / f"thermal/cable{section}.csv",
        *("--stamped", "end", "--hold-out", last_steps, "--json"),
        keys=f"section_mm2 = {section}\nampacity_a = {table_a}",
    ).json
    assert found["samples_held_out"] == samples
    assert found["rms_error_k"] < 0.6 < 4 < found["rms_error_configured_k"]


@pytest.mark.parametrize("section", [70, 150])
def test_the_laboratorys_jacket_gives_what_its_conductor_does(calibrate, data, section):
    file, keys = data / f"thermal/cable{section}.csv", f"section_mm2 = {section}\nampacity_a = 400"
    inside, outside = (
        calibrate(file, "--json", sensor=sensor, keys=keys).json
        for sensor in ("conductor", "surface")
    )
    assert outside["ampacity_a"] == pytest.approx(inside["ampacity_a"], rel=0.12)
    assert outside["ampacity_low_a"] < inside["ampacity_a"] < outside["ampacity_high_a"]


@pytest.mark.parametrize(("section", "ampacity_a", "tau_s"), [(70, 341, 1230), (150, 606, 870)])
def test_the_usual_drop_errs_hot_on_the_laboratorys_cables(data, section, ampacity_a, tau_s):
    rows = np.genfromtxt(data / f"thermal/cable{section}.csv", delimiter=",", names=True)
    held = (rows["current_a"] / ampacity_a) ** 2, np.diff(rows["time_s"], prepend=0)
    rise_k = rise_to_conductor_k(Modes((60,), (tau_s,)), USUAL_SURFACE_DROP, *held)[1:]
    measured_k = rows["conductor_c"] - rows["jacket_c"]
    assert 1 < rise_k[~np.isnan(measured_k)].mean() / np.nanmean(measured_k) < 2.5


def test_the_lines_can_be_pasted_and_nothing_else_is_changed(calibrate, tmp_path):
    file = log(tmp_path)
    found, printed = calibrate(file, "--json").json, calibrate(file).out
    assert {path.name for path in tmp_path.iterdir()} == {"log.csv", "plant.toml"}
    config = tmp_path / "plant.toml"
    config.write_text(CIRCUIT + "section_mm2 = 95\n" + printed[printed.index("# For") :])
    circuit = load_plant(config).circuit[0]
    assert circuit.ampacity_a == pytest.approx(found["ampacity_a"], abs=0.5)
    assert circuit.time_constant == 1500e6
    assert circuit.ampacity_a * (1 + circuit.ampacity_doubt) >= 270


def test_the_file_is_read_with_the_flags_of_import(calibrate, tmp_path):
    file = log(tmp_path, "When;CT;Room;PT100", "{};{:.4f};{:.3f};{:.3f}")
    flags = "--current", "CT", "--scale", 2, "--ambient", "Room", "--temperature", "PT100"
    found = calibrate(file, *flags, "--json").json
    assert found["ampacity_as_measured_a"] == pytest.approx(540, rel=1e-3)


def test_a_loggers_minutes_and_fahrenheit_are_understood(calibrate, tmp_path):
    record, file = RUN.record(), tmp_path / "log.csv"
    minutes = 5 * np.arange(len(record.time_us))
    columns = minutes, record.current_a, record.ambient_c, record.sensor_c * 1.8 + 32
    columns[3][50] = 9999
    header = "Elapsed (min),Current (A),Ambient,Conductor (°F)"
    np.savetxt(file, np.transpose(columns), "%.4f", ",", header=header, comments="")
    found = calibrate(file, "--json").json
    assert (found["ampacity_as_measured_a"], found["time_constant_s"]) == pytest.approx(
        (270, 1500), rel=1e-3
    )


def test_the_report_has_a_plot(calibrate, tmp_path):
    assert calibrate(log(tmp_path), "--report", tmp_path / "fit.html").status == 0
    assert "The sensor against the model" in (tmp_path / "fit.html").read_text(encoding="utf-8")


def test_a_long_record_also_gets_a_plot_of_its_hottest_day(calibrate, tmp_path):
    calibrate(log(tmp_path, run=HeatRun(hours=96, step_s=900)), "--report", tmp_path / "fit.html")
    assert (tmp_path / "fit.html").read_text(encoding="utf-8").count("<img") == 2


def test_the_example_gives_back_the_270_a_of_the_cable_that_it_was_made_from(cli):
    examples = Path(__file__).parents[2] / "config" / "examples"
    flags = "-c", examples / "minimal.toml", "--circuit=feeder-1", "--sensor=surface", "--json"
    found = cli("calibrate", examples / "calibration.csv", *flags).json
    assert found["ampacity_a"] == pytest.approx(270, rel=0.01)


@pytest.mark.parametrize(
    ("file", "flags", "message"),
    [
        ({"run": HeatRun(loads=(0.8, 0.8))}, [], 'cannot calibrate "feeder": the load is nearly'),
        ({"header": "time,current,room,conductor"}, [], "below the ambient"),
        ({"header": "time,current,ambient,jacket"}, [], "name it with --temperature"),
        ({"row": "{},{},{},"}, [], 'no usable temperature in "conductor"'),
        ({}, ["--temperature", "ambient"], "already read as"),
        ({}, ["--hold-out", "0.3"], "from 10 to 50 per cent"),
    ],
)
def test_data_that_cannot_tell_end_with_status_2(calibrate, tmp_path, file, flags, message):
    outcome = calibrate(log(tmp_path, **file), *flags, "--json")
    assert (outcome.status, outcome.out) == (2, "")
    assert message in outcome.err


@pytest.mark.parametrize("row", ["E,40", "D2,15", "D2,"])
def test_the_pasted_lines_leave_a_scheduled_cable_its_ambients(cli, tmp_path, row):
    (tmp_path / "cables.csv").write_text(f"Cable,Size,Method,Ambient\nfeeder,95,{row}")
    (config := tmp_path / "plant.toml").write_text(toml := f'schedule = "cables.csv"\n{CIRCUIT}')

    def ambients():
        plant = load_plant(config)
        cable = plant.cable(plant.circuit[0])
        return cable.reference_ambient_c, cable.ambient_span_c

    before = ambients()
    flags = ("--circuit=feeder", "--sensor=conductor", "--json")
    lines = cli("calibrate", log(tmp_path), "-c", config, *flags).json["lines"]
    config.write_text(toml + lines)
    assert ambients() == before
