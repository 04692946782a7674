import re
from pathlib import Path

import pytest

from cablelife.config.installation import METHODS
from cablelife.config.load import load_plant, validate_plant
from cablelife.config.review import notes_on
from cablelife.errors import InputError
from cablelife.studies.protection import coordinate
from cablelife.times import now_us

CIRCUIT = {"id": "a", "insulation": "XLPE", "conductor": "copper", "commissioned": "2010-01-01"}
MANUAL = (Path(__file__).parents[2] / "docs/installation.md").read_text("utf-8")
NEC = {"standard": "NEC"}
SURFACE_C = [3, 4, 6, 10, 14, 17, 19, 18, 15, 11, 7, 4]


def plant_of(installation, **keys):
    size = {} if "size" in keys else {"section_mm2": 95}
    keys |= {"installation": installation} if installation else {}
    return validate_plant({"circuit": [CIRCUIT | size | keys]}, Path("plant.toml"))


def cable_of(installation, **keys):
    plant = plant_of(installation, **keys)
    return plant.cable(plant.circuit[0])


def notes_of(installation, **keys):
    notes = notes_on(plant_of(installation, **keys), now_us())
    return {note["name"]: note["message"] for note in notes if note["name"] != "own_life"}


@pytest.mark.parametrize(
    ("percent", "section_mm2", "design_a"),
    [(0, 6, 39), (20, 10, 45.3), (40, 10, 54.4), (50, 16, 58.5)],
)
def test_annex_e_sizes_a_load_of_39_a_by_its_third_harmonic(percent, section_mm2, design_a):
    installation = {"method": "C", "third_harmonic_percent": percent}
    cables = [cable_of(installation, insulation="PVC", section_mm2=s) for s in (4, 6, 10, 16)]
    chosen = next(cable for cable in cables if cable.ampacity_a >= 39)
    assert chosen.section_mm2 == section_mm2
    assert 39 / chosen.harmonic_factor == pytest.approx(design_a, abs=0.05)


@pytest.mark.parametrize(
    ("installation", "keys", "ampacity_a"),
    [
        ({"method": "E", "circuits": 4}, {}, 298 * 0.65),
        ({"method": "E", "circuits": 10}, {"insulation": "EPR"}, 298 * 0.45),
        ({"method": "E", "circuits": 14, "arrangement": "layer-ladder"}, {}, 298 * 0.78),
        ({"method": "E"}, {"parallel": 2}, 2 * 298 * 0.8),
        ({"method": "C", "arrangement": "layer-ceiling"}, {}, 278 * 0.95),
        (
            {"method": "D2", "circuits": 3, "clearance_m": 0.3, "soil_resistivity_k_m_w": 1.2},
            {},
            226 * 0.8 * 1.28,
        ),
        (NEC | {"loaded_conductors": 4}, {"insulation": "THHN", "size": "12 AWG"}, 24),
        (NEC | {"circuits": 2}, {"size": "4/0 AWG"}, 208),
        (NEC | {"rating_c": 75}, {"size": "350 kcmil", "conductor": "Al"}, 250),
        (NEC | {"insulation_type": "TW"}, {"insulation": "PVC", "section_mm2": 107.2}, 195),
    ],
)
def test_iz_is_the_tables_value_times_its_factors(installation, keys, ampacity_a):
    assert cable_of(installation, **keys).ampacity_a == pytest.approx(ampacity_a)


def test_10_awg_thhn_at_50_c_carries_82_per_cent_of_40_a():
    cable = cable_of(NEC, insulation="THHN", size="10 AWG", ambient_c=50)
    assert (cable.rated_c, cable.ampacity_a) == (90, 40)
    assert cable.derated_ampacity_a == pytest.approx(32.8, abs=0.005 * 40)


def test_each_description_in_the_manual_chooses_its_method():
    rows = re.findall(r"^\| `([A-G][\w-]*)` \| (.+?) \| (.+?) \|", MANUAL, re.MULTILINE)
    assert [row[0] for row in rows] == list(METHODS)
    for code, description, others in rows:
        for text in (description.upper(), *re.findall('"(.+?)"', others), f"Method {code}"):
            assert plant_of({"method": text}, ampacity_a=250).circuit[0].installation.method == code


@pytest.mark.parametrize(
    ("installation", "keys", "message"),
    [
        ({"method": "G-vertical"}, {"section_mm2": 70}, "no confirmed value .* 70 mm²"),
        ({"method": "D"}, {}, "choose from D1 .* D2"),
        ({"method": "F"}, {}, "F-trefoil"),
        ({"circuits": 2}, {}, 'missing key "method"'),
        ({"method": "E", "circuits": 21}, {}, "circuits = 21.* ends at 20"),
        ({"method": "G-vertical", "circuits": 2}, {}, "no factors for a group"),
        ({"method": "B1", "circuits": 2, "arrangement": "layer-ladder"}, {}, 'takes "bunched"'),
        ({"method": "D1", "soil_resistivity_k_m_w": 4}, {}, "from 0.5 to 3"),
        ({"method": "D1", "depth_m": 3}, {}, "depth_m = 3"),
        ({"method": "E", "loaded_conductors": 4}, {}, "loaded_conductors = 4"),
        ({"method": "E"}, {"insulation": "XLPE-eb"}, "rated_temperature_c is 80"),
        ({"method": "E"}, {"size": "4/0 AWG"}, 'standard = "NEC"'),
        ({"method": "E"}, {"reference_ambient_c": 40}, "as ambient_c"),
        ({"method": "E"}, {"ambient_c": 95}, "°F"),
        ({"method": "E"}, {"ambient_c": [20] * 11}, "twelve monthly means.* 11 values"),
        (NEC, {}, "no 95 mm²"),
        (NEC | {"method": "E"}, {"size": "2 AWG"}, "method does not go"),
        (NEC, {"size": "2 AWG", "insulation": "PVC"}, "insulation_type or rating_c"),
        (NEC | {"rating_c": 90}, {"size": "2 AWG", "insulation": "TW"}, "TW is rated at 60"),
    ],
)
def test_what_lies_outside_the_tables_is_refused_by_name(installation, keys, message):
    with pytest.raises(InputError, match=message):
        plant_of(installation, **keys)


def test_a_given_ampacity_stands_with_a_note_if_it_is_far_off():
    bunched = {"method": "E", "circuits": 4}
    assert cable_of(bunched, ampacity_a=298).ampacity_a == 298
    assert "54% above the 194 A" in notes_of(bunched, ampacity_a=298)["installation"]
    assert not notes_of(bunched, ampacity_a=158, reference_ambient_c=50)
    assert "not compared" in notes_of(bunched, section_mm2=400, ampacity_a=450)["installation"]
    assert "at most 430 A" in notes_of(None, ampacity_a=480)["ampacity"]


def test_protection_checks_against_the_iz_of_the_warmest_month():
    device = {"device": "breaker", "min_fault_current_a": 3000, "max_fault_current_a": 10_000}
    keys = {"rated_current_a": 250, "protection": device, "ambient_c": [20] * 11 + [50]}
    plant = plant_of({"method": "E"}, **keys)
    study = coordinate(plant, plant.circuit[0], overloads=[1])
    (check,) = (check for check in study.checks if check.name == "rated_current")
    assert (check.limit, check.passed) == (pytest.approx(298 * (40 / 60) ** 0.5), False)
    assert study.withstand.overloads[0].te_c == pytest.approx(90)


def test_only_a_buried_cable_takes_the_grounds_temperature():
    keys = {"ambient_c": 35, "ground_surface_c": SURFACE_C}
    buried = cable_of({"method": "D2"}, **keys)
    assert buried.reference_ambient_c == 20
    assert buried.ambient_span_c == pytest.approx((4.8, 16.6), abs=0.2)
    assert cable_of({"method": "E"}, **keys).ambient_span_c == (35, 35)
    assert "ground" in notes_of({"method": "E"}, **keys)


def test_check_prints_the_steps_that_the_manual_shows(cli, tmp_path):
    toml, shown = re.findall(r"```(?:toml)?\n(.*?)```", MANUAL, re.DOTALL)[:2]
    (path := tmp_path / "plant.toml").write_text(toml, "utf-8")
    assert shown in cli("check", "-c", path).out
    (circuit,) = cli("check", "-c", path, "--json").json["circuits"]
    table = circuit["installation"]
    assert (table["table_a"], [factor["value"] for factor in table["factors"]]) == (298, [0.65])
    assert circuit["derated_ampacity_a"] == pytest.approx(193.7 * (55 / 60) ** 0.5)


def scheduled(tmp_path, *lines, defaults="", columns=""):
    (tmp_path / "cables.csv").write_text("\n".join(lines), "utf-8")
    defaults += '\ninsulation = "XLPE"\nconductor = "copper"\ncommissioned = 2010-01-01'
    schedule = f'[schedule]\nfile = "cables.csv"\n{columns}'
    (tmp_path / "plant.toml").write_text(f"{schedule}\n[defaults]\n{defaults}")
    plant = load_plant(tmp_path / "plant.toml")
    cables = map(plant.cable, plant.circuit)
    return [(c.ampacity_a, c.reference_ambient_c, c.ambient_span_c[1]) for c in cables]


def test_a_schedules_plain_columns_describe_only_the_rows_without_an_ampacity(tmp_path):
    assert scheduled(
        tmp_path,
        "Cable,Size,Iz (A),Installation method,Circuits in group,Ambient (°C),Third harmonic (%)",
        "a,95,,Multicore in free air,4,40,",
        "b,95,250,Tray 7,4,40,",
        "c,95,200,D1,,,",
        "d,95,,E,,,20",
    ) == [(193.7, 30, 40), (250, 40, 40), (200, 30, 30), (256.28, 30, 30)]


def test_a_schedule_takes_the_keys_themselves_and_the_nec(tmp_path):
    assert scheduled(
        tmp_path,
        "id,size,ampacity_a,ambient_c,installation.standard,installation.rating_c,"
        "installation.method,installation.circuits,installation.clearance_m",
        "a,4/0 AWG,,35,nec,75,,,",
        "b,95 mm2,200,15,,,D2,,",
        "c,95 mm2,,,,,D2,2,one diameter",
    ) == [(230, 30, 35), (200, 15, 15), (180.8, 20, 20)]


AS_OWN = {"columns": 'columns = { ambient_c = "ambient_c" }'}


@pytest.mark.parametrize(
    ("table", "keys", "ambients_c", "noted"),
    [
        ("id,size,Iz,ambient_c\na,95,250,40", {}, (40, 40), True),
        ("id,size,ambient_c\na,95,40", {"defaults": "ampacity_a = 250"}, (40, 40), True),
        ("id,size,Iz,ambient_c,Ambient\na,95,250,40,35", {}, (35, 35), True),
        ("id,size,Iz,ambient_c,Sets\na,95,250,40,A", {}, (40, 40), True),
        ("id,size,Iz,ambient_c\na,95,250,40", AS_OWN, (30, 40), False),
        ("id,size,Iz,ambient_c,Ambient\na,95,250,40,35", AS_OWN, (35, 40), False),
        ("id,size,Iz,ambient_c\na,95,250,40", {"defaults": "ambient_c = 35"}, (30, 40), False),
        ("id,size,Method,ambient_c\na,95,E,40", {}, (30, 40), False),
        ("id,size,Method,ambient_c,reference_ambient_c\na,95,E,40,", {}, (30, 40), False),
    ],
)
def test_beside_an_ampacity_a_column_ambient_c_is_the_reference_unless_asked_otherwise(
    cli, tmp_path, table, keys, ambients_c, noted
):
    assert scheduled(tmp_path, table, **keys)[0][1:] == ambients_c
    notes = cli("check", "-c", tmp_path / "plant.toml", "--json").json["notes"]
    assert ("ambient" in [note["name"] for note in notes]) == noted


def test_beside_a_default_ampacity_plain_columns_are_the_designers_notes(cli, tmp_path):
    table = "id,size,Depth (mm),Method,Clearance (mm),No. of Runs\na,95,700,Tray 7,50,2"
    assert scheduled(tmp_path, table, defaults="ampacity_a = 250") == [(500, 30, 30)]
    assert "WARNING" not in cli("check", "-c", tmp_path / "plant.toml").out


@pytest.mark.parametrize("header", ["Sensor", "sensor", "Sensors"])
def test_a_plants_own_column_of_sensors_does_not_stop_its_schedule(tmp_path, header):
    assert scheduled(tmp_path, f"id,size,Iz,{header}", "a,95,250,PT100") == [(250, 30, 30)]


def test_the_protection_command_takes_iz_from_a_schedules_installation(cli, tmp_path):
    scheduled(tmp_path, "Cable,Size,Method,Ambient,In", "a,95,E,45,250")
    device = 'device = "breaker"\nmin_fault_current_a = 3000\nmax_fault_current_a = 9000'
    with (tmp_path / "plant.toml").open("a") as file:
        file.write(f"\n[defaults.protection]\n{device}")
    result = cli("protection", "-c", tmp_path / "plant.toml", "--circuit", "a", "--json")
    assert result.json[0]["ampacity_a"] == pytest.approx(298 * (45 / 60) ** 0.5)
