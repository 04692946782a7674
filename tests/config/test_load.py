from datetime import date

import pytest

from cablelife.config.load import load_plant
from cablelife.errors import InputError
from cablelife.times import DAY, HOUR, MINUTE, SECOND, parse_duration
from tests.plants import write_plant


def problems(path):
    with pytest.raises(InputError) as caught:
        load_plant(path)
    return [line.removeprefix(f"{path}: ") for line in str(caught.value).splitlines()]


def test_six_keys_are_all_that_a_circuit_needs(tmp_path):
    plant = load_plant(write_plant(tmp_path))
    cable = plant.cable(plant.circuit[0])
    assert (plant.interval, plant.revision_window) == (MINUTE, 7 * DAY)
    assert plant.state_dir == tmp_path / "state"
    assert (cable.rated_c, cable.short_circuit_c, cable.nominal_life_h) == (90, 250, 175_200)
    assert plant.max_current_a(plant.circuit[0]) == 2980


def test_defaults_apply_unless_the_circuit_has_its_own(tmp_path):
    circuits = ({"id": "a", "insulation": None}, {"id": "b", "parallel": 3})
    plant = load_plant(
        write_plant(tmp_path, *circuits, defaults={"insulation": "pvc", "parallel": 2})
    )
    cables = [plant.cable(circuit) for circuit in plant.circuit]
    assert [(cable.rated_c, cable.ampacity_a) for cable in cables] == [(70, 596), (90, 894)]


def test_all_errors_come_at_once_with_their_places(tmp_path):
    path = write_plant(
        tmp_path,
        {"ampacity": 298, "section_mm2": "95"},
        {"id": "b", "insulation": "XPLE"},
        {"id": None, "commissioned": "last spring"},
        {"id": "c"},
        {"id": "c"},
        intervall="60s",
        timezone="Europe/Rom",
        mqtt={"prot": 1883},
        defaults={"gap_lod": 1},
    )
    assert 'defaults: unknown key "gap_lod"; did you mean "gap_load"?' in problems(path)
    path.write_text(path.read_text().replace("gap_lod", "gap_load"))
    assert problems(path) == [
        'timezone: unknown time zone "Europe/Rom"; did you mean "Europe/Rome"?',
        'mqtt: unknown key "prot"; did you mean "port"?',
        'unknown key "intervall"; did you mean "interval"?',
        'circuit "feeder-1": section_mm2: must be a number, not "95"',
        'circuit "feeder-1": unknown key "ampacity"; did you mean "ampacity_a"?',
        'circuit "b": insulation: unknown material "XPLE"; did you mean "XLPE"?',
        'circuit 3: missing key "id"',
        "circuit 3: commissioned: must be a date such as 2020-01-31, not last spring",
        'circuit "c": another circuit has the same id',
    ]


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"ampacity_a": None}, 'missing key "ampacity_a"'),
        ({"ampacity_a": True}, "ampacity_a: must be a number, not true"),
        ({"ampacity_a": -5}, "ampacity_a: must be greater than"),
        ({"id": "a/b"}, "MQTT topic"),
        ({"site": "hall\\2"}, "backslash"),
        ({"max_hold": 20}, "max_hold: 20 has no unit"),
        ({"max_hold": "20 minutes"}, "is not a duration"),
        ({"reference_ambient_c": 95}, "must be below the rated temperature"),
        ({"short_circuit_temperature_c": 80}, "must be above rated_temperature_c"),
        ({"insulation": "silicone"}, "has no ageing law"),
        ({"commissioned": date(1020, 1, 1)}, "commissioned: must be a date"),
    ],
)
def test_a_wrong_key_is_named_with_its_cause(tmp_path, keys, words):
    [problem] = problems(write_plant(tmp_path, keys))
    assert words in problem


def test_a_secret_in_the_file_is_refused_and_not_repeated(tmp_path):
    path = write_plant(
        tmp_path, mqtt={"password": "hunter2"}, influxdb={"url": "http://me:hunter2@127.0.0.1"}
    )
    found = "\n".join(problems(path))
    assert "password_env" in found
    assert "must hold no login" in found
    assert "hunter2" not in found


def test_an_interval_must_divide_an_hour(tmp_path):
    assert "must divide an hour" in problems(write_plant(tmp_path, interval="7min"))[0]


def test_durations():
    texts = ("500ms", "60s", "15min", "2h", "7d", "20y")
    expected = [SECOND // 2, MINUTE, 15 * MINUTE, 2 * HOUR, 7 * DAY, 175_200 * HOUR]
    assert [parse_duration(text) for text in texts] == expected


@pytest.mark.parametrize("command", ["run", "check", "status", "events"])
def test_a_wrong_configuration_is_exit_status_2_without_a_traceback(tmp_path, cli, command):
    outcome = cli(command, "-c", write_plant(tmp_path, {"conductor": "gold"}))
    assert outcome.status == 2
    assert outcome.err.endswith('conductor: must be "copper" or "aluminium", not "gold"\n')
    assert not (tmp_path / "state").exists()


def test_a_circuits_key_under_a_later_table_is_sent_back_to_its_circuit(tmp_path):
    (problem,) = problems(write_plant(tmp_path, web={"gap_load": 0.5}))
    assert problem.startswith('web: unknown key "gap_load"; it belongs right under a [[circuit]]')


def test_a_zones_abbreviation_is_not_taken_for_another(tmp_path):
    (problem,) = problems(write_plant(tmp_path, timezone="CEST"))
    assert problem == 'timezone: unknown time zone "CEST"; write one such as "Europe/Rome"'


def test_a_missing_file_says_how_to_name_or_make_one(tmp_path):
    (problem,) = problems(tmp_path / "cablelife.toml")
    assert 'Name yours with -c, or write one with "cablelife init"' in problem
