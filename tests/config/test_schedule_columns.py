"""Cable schedules as designers write them."""

import logging

import pytest

from cablelife.config.load import load_plant
from cablelife.errors import InputError
from cablelife.service import daemon

DEFAULTS = '[defaults]\ninsulation = "EPR"\nconductor = "copper"\ncommissioned = 2020-01-01\n'
START = "Cable tag,Size (mm²)"


@pytest.fixture
def write(tmp_path):
    def write(table, keys=""):
        (tmp_path / "cables.csv").write_text(table, encoding="utf-8")
        toml = f'[schedule]\nfile = "cables.csv"\n{keys}\n{DEFAULTS}'
        (tmp_path / "plant.toml").write_text(toml, encoding="utf-8")
        return tmp_path / "plant.toml"

    return write


@pytest.fixture
def cables(write):
    def cables(table, keys=""):
        plant = load_plant(write(table, keys))
        return [plant.cable(circuit) for circuit in plant.circuit]

    return cables


def test_check_says_how_it_took_each_column_and_that_factors_are_not_applied(cli, write):
    factors = ["Ambient temperature (K1)", "Grouping factor (K2)"]
    config = write(f"{START},Iz (A),{','.join(factors)},Drawing\nf,95,298,0.87,0.80,E-1")
    report = cli("check", "-c", config, "--json").json
    (figures,) = report["circuits"]
    assert (figures["reference_ambient_c"], figures["ampacity_a"]) == (30, 298)
    keys = [column["key"] for column in report["schedule"]["columns"]]
    assert keys == ["id", "section_mm2", "ampacity_a", None, None, None]
    assert report["schedule"]["ignored"] == [*factors, "Drawing"]
    assert [(note["name"], note["circuits"]) for note in report["notes"]] == [("derating", ["f"])]
    text = cli("check", "-c", config).out
    assert '"Iz (A)" is taken as ampacity_a' in text and '"Drawing" is ignored' in text


@pytest.mark.parametrize(
    ("headers", "cells", "ambient_c"),
    [
        ("Ambient", "0.87", 30),
        ("Ambient (Ca)", "1", 30),
        ("Ambient temperature", "87 %", 30),
        ("Ambient (K)", "1.04", 30),
        ("Ambient temperature (°C),Ambient temperature (K1)", "45,0.87", 45),
        ("Ambient (°F)", "104", 40),
        ("Ambient (°C)", "1", 1),
    ],
)
def test_a_factor_is_no_temperature(cables, headers, cells, ambient_c):
    (cable,) = cables(f"{START},Iz,{headers}\nf,95,298,{cells}")
    assert cable.reference_ambient_c == ambient_c


@pytest.mark.parametrize(
    "header",
    ["No. of Runs", "Number of runs", "# of Sets", "Cables/phase", "Conductors per phase", "Runs"],
)
@pytest.mark.parametrize("cell", ["2", "2 runs"])
def test_runs_in_parallel_multiply_the_ampacity(cables, header, cell):
    assert cables(f"{START},Iz (A),{header}\nf,95,298,{cell}")[0].ampacity_a == 596


def test_sizes_of_both_systems_share_a_column(cables):
    rows = "a,4x95,250\nb,3C x 185,400\nc,#12 AWG,25\nd,4/0,260\ne,2x(3x240),400\nf,70,200"
    found = cables(f"Cable tag,Size,Iz (A)\n{rows}")
    assert [cable.section_mm2 for cable in found] == [95, 185, 3.31, 107.2, 240, 70]
    assert found[4].ampacity_a == 800


@pytest.mark.parametrize("header", ["Size (AWG/kcmil)", "Wire size AWG", "AWG"])
def test_the_header_gives_the_unit_of_bare_sizes(write, header):
    plant = load_plant(write(f"Tag,{header},Iz\na,10,30\nb,00,175\nc,500,380\nd,4/0,230"))
    assert [c.size for c in plant.circuit] == ["10 AWG", "2/0 AWG", "500 kcmil", "4/0 AWG"]


@pytest.mark.parametrize(
    ("headers", "cells", "ampacity_a"),
    [
        ("Current rating,Derated current (A)", "298,207", 207),
        ("Iz (A),Iz' (A)", "298,207", 207),
        ("Ampacity,Adjusted ampacity", "298,207", 207),
        ("Current rating (base),Current rating (derated)", "298,207", 207),
        ("Tabulated current It (A),Iz (A)", "298,207", 207),
        ("Rated current (A),Derating factor,De-rated current (A)", "298,0.69,207", 207),
        ("Iz,Derated current (A)", "298,", 298),
        ("Iz,Runs,K1,Derated current", '"1,100",2,0.91,"1,001"', 2002),
        ("Iz,Derated Iz", "2.98E+02,2.07E+02", 207),
        ("Iz,Derated", "298,0.7", 298),
        ("Iz,Installed capacity (kVA),Corrected load current (A)", "298,100,150", 298),
        ("Current rating,Runs,Derated current (A)", "298,2,207", 414),
        ("Current rating,Runs,Total derated current (A)", "298,2,414", 414),
    ],
)
def test_the_derated_current_is_the_ampacity_and_never_the_breakers(
    write, headers, cells, ampacity_a
):
    plant = load_plant(write(f"{START},{headers}\nf,95,{cells}"))
    assert plant.cable(plant.circuit[0]).ampacity_a == ampacity_a
    assert plant.circuit[0].rated_current_a is None


def test_a_second_column_of_sizes_gives_its_runs_and_a_bare_section_yields(cables):
    (cable,) = cables("Tag,Section,CSA (mm²),Cable size,Iz\nf,4,240,2x(3x240),400")
    assert (cable.section_mm2, cable.ampacity_a) == (240, 800)


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ("Tag,Size,Iz\na,4/0,230\nb,10,30", 'row 3: "10" .* may be 10 mm² or 10 AWG'),
        ("Tag,Size,Iz\na,630,1.001", "read as 1.001, which cannot be right"),
        ("Tag,Size,Iz\na,1.200,1175", "read as 1.2, which cannot be right"),
        ("Tag,Size,Iz\na,2x240,400", 'row 2: circuit "a": .*how many cables share each phase'),
        ("Tag,Size,Iz,Runs\na,2x(3x240),400,3", "means parallel = 2, but that is given as 3"),
        (f"{START},Iz,Ambient\nf,95,298,40\ng,95,298,0.87", "row 3: .* like a derating factor"),
        (f"{START},Iz,Ambient (°C)\nf,95,298,0.87", "like a derating factor"),
        (f"{START},Derated Iz (air),Derated Iz (duct)\nf,95,207,190", "could be any of"),
        (f"{START},Tabulated current\nf,95,298", '"ampacity_a"\n.*ignored "Tabulated current"'),
    ],
)
def test_what_is_ambiguous_stops_with_a_message(cables, table, cause):
    with pytest.raises(InputError, match=cause):
        cables(table)


@pytest.mark.parametrize(
    ("columns", "ampacity_a"),
    [
        ('"Qty" = "parallel", "Carico" = "ampacity_a"', 596),
        ('"Qty" = "parallel", "Carico" = "total_ampacity_a"', 298),
        ('"qty" = "", "Carico" = "ampacity_a"', 298),
    ],
)
def test_the_schedule_table_says_what_a_column_means(cables, columns, ampacity_a):
    (cable,) = cables(f"{START},Carico,Qty\nf,95,298,2", f"columns = {{ {columns} }}")
    assert cable.ampacity_a == ampacity_a


def test_a_circuit_table_settles_the_runs_of_its_row(cables):
    table = '[[circuit]]\nid = "a"\nparallel = 2'
    assert cables("Tag,Size,Iz\na,2x240,400", table)[0].ampacity_a == 800


@pytest.mark.parametrize(
    ("table", "section_mm2", "ampacity_a", "cause"),
    [
        *((f"Tag,Size,Iz\nf,{n},90", n, 90, "has no unit") for n in (3, 12, 18, 350, 750)),
        (f"{START},Iz,No. of cables\nf,95,298,3", 95, 298, '"No. of cables" = "parallel"'),
        ("Tag,Size,Iz,Sets\nf,3.50E+02,500,2", 350, 1000, "has no unit"),
        (f"{START},Iz,Qty\nf,95,298,2", 95, 298, '"Qty" = "parallel"'),
        (f"{START},Iz,Corrected current\nf,95,298,207", 95, 298, "the ampacity as installed"),
        (f"{START},Iz,Derated Iz\nf,95,298,\ng,95,298,207", 95, 298, '"Derated Iz" is empty'),
        (f"{START},Iz,Runs,Derated Iz\nf,95,298,2,414", 95, 596, "of all runs together"),
        (f"{START},Iz,Runs,K1,Derated Iz\nf,95,298,2,0.45,268", 95, 596, "of all runs together"),
        (f"{START},Iz,Derated Iz (air),Derated Iz (duct)\nf,95,298,207,190", 95, 298, "any of"),
        (f"{START},Iz,Derated Iz\nf,95,298,#REF!\ng,95,298,207", 95, 298, "formula's error"),
        (f"{START},Iz,Sets\nf,95,298,A\ng,95,298,2", 95, 298, 'not "Sets"'),
        ("Tag,CSA,Cable size,Iz\nf,240,2x240,400", 240, 400, "how many cables"),
        (f"{START},Iz,Load growth\nf,95,298,high", 95, 298, 'not "Load growth"'),
    ],
)
def test_a_schedule_whose_basic_columns_may_be_right_loads_with_a_warning(
    cli, write, caplog, table, section_mm2, ampacity_a, cause
):
    config = write(table)
    with caplog.at_level(logging.WARNING):
        plant = daemon._load(config, None)
    cable = plant.cable(plant.circuit[0])
    assert (cable.section_mm2, cable.ampacity_a) == (section_mm2, ampacity_a)
    assert cause in caplog.text
    last = cli("check", "-c", config).out.splitlines()[-1]
    assert last.startswith("WARNING: f") and cause in last
    assert cause in cli("report", config.with_name("report.csv"), "-c", config).err


@pytest.mark.parametrize("header", ["section_mm2", "Size (mm²)", "CSA sq mm"])
def test_an_odd_size_under_a_metric_header_needs_no_warning(cli, write, header):
    report = cli("check", "-c", write(f"Tag,{header},Iz\nf,12,70"), "--json").json
    assert (report["circuits"][0]["section_mm2"], report["notes"]) == (12, [])


def test_one_unreadable_cell_leaves_the_other_rows_their_runs_and_derating(cables):
    rows = "f,95,298,207,two\ng,95,298,207,2"
    found = cables(f"{START},Iz,Derated Iz,No. of Runs\n{rows}")
    assert [cable.ampacity_a for cable in found] == [298, 414]
