"""A sensor on the cable in files, corrections, sources, the estimate and a calibration."""

from datetime import date

import numpy as np
import pytest

import cablelife
from cablelife.errors import InputError
from cablelife.times import format_time
from tests.heat_runs import HeatRun
from tests.plants import FEEDER, write_plant
from tests.routing import Intake

SENSED = {"sensor": "conductor", "commissioned": date(2026, 3, 10), "sampling": "average"}
CIRCUIT = ("--circuit", "feeder-1")
DAY = ("--from", "2026-03-10", "--to", "2026-03-11")


def day_at(folder, sensor="194"):
    """Half of Iz, for which the model gives 45 °C. 194 °F is Tz."""
    rows = (f"2026-03-10T{hour:02}:00Z,149,{sensor}" for hour in range(24))
    path = folder / f"day-{sensor}.csv"
    path.write_text("\n".join(["time,current,PT100 (°F)", *rows]), encoding="utf-8")
    return path, *CIRCUIT, "--temperature", "PT100 (°F)"


@pytest.fixture
def lost_h(cli, tmp_path):
    """Runs a command, and gives the measured loss after it."""
    config = write_plant(tmp_path, SENSED)

    def run(*arguments):
        outcome = cli(*arguments, "-c", config)
        assert outcome.status == 0, outcome.err
        return cli("status", "--json", "-c", config).json[0]["ll_normal_h"]

    return run


def test_a_sensors_readings_can_be_voided_and_replaced_but_are_not_rescaled(lost_h, tmp_path):
    assert lost_h("import", *day_at(tmp_path)) == pytest.approx(24)
    assert lost_h("rescale", *CIRCUIT, *DAY, "--factor", 1.1) == pytest.approx(24)
    assert lost_h("void", *CIRCUIT, *DAY, "--temperature") < 0.3
    assert lost_h("void", *CIRCUIT, *DAY, "--temperature", "--undo") == pytest.approx(24)
    assert lost_h("import", *day_at(tmp_path, "122"), "--replace") < 0.3


def test_an_export_brings_the_sensors_readings_back(cli, lost_h, tmp_path):
    lost_h("import", *day_at(tmp_path))
    lost_h("export", path := tmp_path / "export.csv", "--data", "readings")
    again = cli("import", path, *CIRCUIT, "--dry-run", "--json", "-c", tmp_path / "plant.toml")
    assert again.json["ll_normal_h"] == pytest.approx(24)


def test_a_sensor_without_a_place_is_refused(cli, tmp_path):
    outcome = cli("import", *day_at(tmp_path), "-c", write_plant(tmp_path))
    assert (outcome.status, 'sensor = "surface"' in outcome.err) == (2, True)
    with pytest.raises(InputError, match="where that sensor sits"):
        Intake({"topic": "probe", "temperature": "t"})


def test_a_source_gives_the_sensors_temperature_in_its_own_unit():
    keys = {"temperature": "t", "temperature_unit": "F", "temperature_scale": 0.1}
    intake = Intake({"topic": "probe"} | keys, sensor="surface")
    assert intake.send("probe", {"t": 1940}).amps == {6: pytest.approx(90)}
    assert intake.send("probe", {"t": 9000}).reasons == ["temperature_out_of_range"]


def test_a_sensor_narrows_the_estimates_range():
    times = np.arange("2026-03-10", "2026-03-13", dtype="datetime64[h]")
    keys = {k: v for k, v in FEEDER.items() if k != "id"} | {"commissioned": date(2026, 3, 10)}

    def spread(**more):
        status = cablelife.life_loss(times, np.full(72, 298), **keys, **more).status
        assert status["ll_estimate_h"] == pytest.approx(72)
        return status["ll_estimate_high_h"] / 72

    on_conductor = spread(sensor="conductor", temperature_c=90)
    assert on_conductor == pytest.approx(1.11, abs=0.01)  # one kelvin
    assert on_conductor < spread(sensor="surface", temperature_c=78) < 0.7 * spread()


def test_the_ledger_calibrates_as_the_file_that_it_came_from(cli, tmp_path):
    record, path = HeatRun(warming=False, noise_k=0).record(), tmp_path / "log.csv"
    times = map(format_time, record.time_us.tolist())
    rows = map("{},{},{},{}".format, times, record.current_a, record.ambient_c, record.sensor_c)
    path.write_text("\n".join(["time,current,ambient,conductor", *rows]))
    flags = (*CIRCUIT, "--json", "-c", write_plant(tmp_path, SENSED))
    assert "has no readings" in cli("calibrate", *flags).err
    assert cli("import", path, "--temperature", "conductor", *flags).status == 0
    from_file, stored = cli("calibrate", path, *flags).json, cli("calibrate", *flags).json
    for name in ("ampacity_a", "time_constant_s"):
        assert stored[name] == pytest.approx(from_file[name])


def test_a_sensors_own_log_joins_the_currents_of_another_file(cli, lost_h, tmp_path):
    assert lost_h("import", day_at(tmp_path)[0], *CIRCUIT) < 0.3
    rows = (f"2026-03-10T{hour:02}:00Z,90" for hour in range(24))
    (path := tmp_path / "log.csv").write_text("\n".join(["time,PT100", *rows]))
    flags = (*CIRCUIT, "--temperature", "PT100")
    assert lost_h("import", path, *flags, "--replace") == pytest.approx(24)


def test_the_load_factor_allows_for_an_excess_that_grows_with_the_load(cli, lost_h, tmp_path):
    lost_h("import", *day_at(tmp_path, "140"))  # twice the model's rise of 15 K
    (status,) = cli("status", "--json", "-c", tmp_path / "plant.toml").json
    assert status["load_factor_life"] == pytest.approx(2**0.5, abs=0.003)


def test_a_cable_that_its_sensor_finds_at_tz_has_no_load_to_spare(cli, lost_h, tmp_path):
    lost_h("import", *day_at(tmp_path))
    (status,) = cli("status", "--json", "-c", tmp_path / "plant.toml").json
    assert status["load_factor_life"] == pytest.approx(1, abs=0.002)
    shown = cli("status", *CIRCUIT, "-c", tmp_path / "plant.toml").out
    assert "90.0 °C, counting; the model alone gives Te 45.0 °C" in shown
