"""One file with many circuits."""

import math
from datetime import datetime, timedelta

import pytest

from cablelife.intake.history import shapes
from cablelife.ledger.store.database import opened
from cablelife.tables import text_file
from tests.plants import write_plant

TIMES = [f"{datetime(2025, 3, 1) + n * timedelta(minutes=15)}" for n in range(200)]
IDS = ("feeder-1", "feeder-10", "pump")


def wide(columns):
    """Each column is one value for all rows, or a function of the row's index."""
    rows = [
        [time, *(str(value(n) if callable(value) else value) for value in columns.values())]
        for n, time in enumerate(TIMES)
    ]
    return "\n".join(",".join(row) for row in [["time", *columns], *rows])


def long(header, *rows):
    return "\n".join([f"time,{header}", *(f"{time},{row}" for time in TIMES for row in rows)])


@pytest.fixture
def run(cli, tmp_path):
    def run(text, *flags, circuits=IDS, store=False):
        (tmp_path / "history.csv").write_text(text, encoding="utf-8")
        tables = [{"id": c} if isinstance(c, str) else c for c in circuits]
        flags += ("-c", write_plant(tmp_path, *tables), "--json", *["--dry-run"] * (not store))
        return cli("import", tmp_path / "history.csv", *flags)

    return run


def peak_c(current_a, ambient_c=30):
    """Equation 3 for the tests' cable, which is EPR with an Iz of 298 A."""
    return pytest.approx(ambient_c + 60 * (current_a / 298) ** 2, abs=1e-6)


def peaks(outcome):
    assert outcome.status == 0, outcome.err
    return {status["circuit"]: status["te_max_c"] for status in outcome.json}


def refusal(outcome):
    assert outcome.status == 2, outcome.err
    return outcome.err


def test_columns_named_after_circuits_need_no_flag_and_are_accounted_for(run):
    columns = {"Feeder 10": 200, "feeder-1 (A)": 100, "feeder-1 (V)": 400, "feeder-100": 5}
    outcome = run(wide(columns | {"pump (kW)": 90}))
    assert peaks(outcome) == {"feeder-1": peak_c(100), "feeder-10": peak_c(200)}
    for sentence in (
        'feeder-1: current "feeder-1 (A)" in A.',
        'feeder-10: current "Feeder 10" in A.',
        'Ignored, as they are in another unit: "feeder-1 (V)".',
        'Ignored, as no circuit has such a name: "feeder-100".',
        'Ignored, as power and energy need --voltage: "pump (kW)".',
        'Nothing for: "pump".',
    ):
        assert sentence in outcome.err


@pytest.mark.parametrize(
    "names",
    [
        ("pump L1 (A)", "pump L2 (A)", "pump L3 (A)"),
        ("pump.IA", "pump.IB", "pump.IC"),
        ("pump (A)", "pump (B)", "pump (C)"),
        ("pump A (A)", "pump B (A)", "pump C (A)"),
        ("Current R pump", "Current Y pump", "Current B pump"),
        ("PUMP_I1", "PUMP_I2", "PUMP_I3"),
        ("pump phase U", "pump phase V", "pump phase W"),
    ],
)
def test_a_circuit_may_have_a_column_for_each_phase(run, names):
    outcome = run(wide(dict(zip(names, (100, 110, 120), strict=True))))
    assert peaks(outcome) == {"pump": peak_c(120)}
    assert 'pump: L1 "{}" in A; L2 "{}" in A; L3 "{}" in A.'.format(*names) in outcome.err


@pytest.mark.parametrize(
    "name",
    [
        *("feeder-1 voltage", "feeder-1 V", "feeder-1_kW", "feeder-1 P", "feeder-1 (%)"),
        *("feeder-1 L1-N", "feeder-1 L1 (V)", "feeder-1 (°C)", "feeder-1 load", "feeder-1 (bar)"),
        *("feeder-1.2", "feeder-1A", "feeder-11", "old feeder-1", "feeder-1 max", "feeder-1 In"),
    ],
)
def test_what_is_not_plainly_a_circuits_current_is_ignored(run, name):
    outcome = run(wide({"pump": 100, name: 250}))
    assert peaks(outcome) == {"pump": peak_c(100)}
    assert f'"{name}"' in outcome.err.split("Ignored")[1]


def test_a_row_of_units_tells_volts_from_amperes(run):
    header, rest = wide({"pump": 0.1, "feeder-1": 400, "feeder-10 (L1)": 230}).split("\n", 1)
    assert peaks(run(f"{header}\n,kA,V,V\n{rest}")) == {"pump": peak_c(100)}


def test_a_unit_is_not_read_from_a_circuits_id(run):
    outcome = run(wide({"MA-1": 100, "KW 2": 120}), circuits=("MA-1", "KW 2"))
    assert peaks(outcome) == {"MA-1": peak_c(100), "KW 2": peak_c(120)}


def test_a_longer_id_is_not_a_phase_of_a_shorter_one(run):
    outcome = run(
        wide({"pump (A)": 100, "pump A": 110, "pump B L1": 120}),
        circuits=("pump", "pump A", "pump B"),
    )
    assert peaks(outcome) == {"pump": peak_c(100), "pump A": peak_c(110), "pump B": peak_c(120)}


@pytest.mark.parametrize(
    ("names", "circuits", "cause"),
    [
        (("pump", "pump current"), IDS, 'both "pump" and "pump current"'),
        (("pump A", "pump B"), IDS, 'whether "pump B" is a phase'),
        (("f 1",), ("F-1", "F1"), 'any of the circuits "F-1", "F1"'),
        (("Current",), IDS, "Give --circuit"),
    ],
)
def test_a_doubtful_name_stops_the_import(run, names, circuits, cause):
    assert cause in refusal(run(wide(dict.fromkeys(names, 100)), circuits=circuits))


def test_other_names_are_mapped_by_a_key_or_a_flag(run):
    circuits = [{"id": "pump", "historian_tag": "IT-1, IT-2, IT-3"}, "feeder-1", "feeder-10"]
    columns = {"IT-1": 90, "IT-2 (A)": 95, "IT-3": 80, "Q7": 150, "feeder-1": 1, "feeder-10": 2}
    outcome = run(wide(columns), "--map", "q7=feeder-1", "--map", "feeder-10=", circuits=circuits)
    assert peaks(outcome) == {"pump": peak_c(95), "feeder-1": peak_c(150)}
    assert 'pump: L1 "IT-1" in A; L2 "IT-2 (A)" in A; L3 "IT-3" in A.' in outcome.err
    assert '--map names "Q8"' in refusal(run(wide(columns), "--map", "Q8=pump"))
    assert 'no circuit "pumb"' in refusal(run(wide(columns), "--map", "Q7=pumb"))


def test_a_schedules_column_gives_the_tags(cli, tmp_path):
    (tmp_path / "cables.csv").write_text(
        "Cable,Insulation,Conductor,Size,Iz,Installed,Historian tag\n"
        "W1,EPR,Cu,95,298,2020-01-01,MCC1.Q1\nW2,EPR,Cu,95,298,2020-01-01,\n"
    )
    (tmp_path / "plant.toml").write_text('schedule = "cables.csv"')
    (tmp_path / "h.csv").write_text(long("Tag,Value", "MCC1.Q1.Current,100", "W2,50"))
    outcome = cli("import", tmp_path / "h.csv", "-c", tmp_path / "plant.toml", "--json")
    assert peaks(outcome) == {"W1": peak_c(100), "W2": peak_c(50)}


@pytest.mark.parametrize(
    "text",
    [
        long("Circuit,Current (A)", "pump,120", "feeder-1,100", "other,9"),
        long("Circuit,Current,Value", "pump,120,1", "feeder-1,100,1"),
        long("Meter,L1,L2,L3", "pump,1,120,1", "feeder-1,1,1,100"),
        long("Tag,Value", "pump.IA,1", "pump.IB,120", "feeder-1.I,100", "feeder-1.kV,11"),
        long("Tag,Value,Unit", "pump,0.12,kA", "pump,400,V", "feeder-1,100,A"),
        long("Tag,Parameter,Value", "pump,Current,120", "pump,Voltage,400", "feeder-1,Amps,100"),
        long("Tag,Phase,Value", "pump,1,5", "pump,2,120", "feeder-1,A,100", "feeder-1,B,7"),
    ],
    ids=lambda text: text.split("\n")[0],
)
def test_a_tag_names_the_circuit_of_each_row(run, text):
    assert peaks(run(text)) == {"feeder-1": peak_c(100), "pump": peak_c(120)}


def test_two_quantities_under_one_tag_are_refused_until_one_is_chosen(run):
    text = long("Asset,Kind,Value", "pump,x,120", "pump,y,400")
    assert "several values for each time" in refusal(run(text, "--tag", "Asset"))
    assert peaks(run(text, "--tag", "Asset", "--where", "Kind=x")) == {"pump": peak_c(120)}


@pytest.mark.parametrize(
    "text",
    [
        wide({"pump": 120, "feeder-1": 100, "Ambient (°F)": 68, "pump ambient (°C)": 40}),
        long("Tag,Value", "Ambient (°F),68", "pump,120", "feeder-1,100", "pump ambient,40"),
    ],
    ids=("wide", "long"),
)
def test_an_ambient_is_shared_by_the_circuits_that_have_none_of_their_own(run, text):
    assert peaks(run(text)) == {"feeder-1": peak_c(100, 20), "pump": peak_c(120, 40)}


@pytest.mark.parametrize(
    ("text", "flags"),
    [
        (wide({"pump (kW)": 80, "pump (kvar)": 60, "feeder-1 (kVAh)": 12.5, "pump (A)": 1}), ()),
        (wide({"pump": 100, "feeder-1": 50}), ("--unit", "kVA")),
        (long("Tag,Value,Unit", "pump,25,kWh", "feeder-1,50000,W", "pump,7,A"), ()),
        (
            long("Tag,P (kW),Q", "pump,80,60", "feeder-1,30,40"),
            ("--power", "P", "--reactive", "Q", "--unit", "kW"),
        ),
    ],
    ids=range(4),
)
def test_a_voltage_turns_each_circuits_power_or_energy_into_its_current(run, text, flags):
    a_per_kva = 1000 / (400 * math.sqrt(3))
    expected = {"feeder-1": peak_c(50 * a_per_kva), "pump": peak_c(100 * a_per_kva)}
    assert peaks(run(text, "--voltage", "400", *flags)) == expected


def test_a_column_that_is_filled_only_each_hour_has_the_energy_of_an_hour(run):
    columns = {"pump (kWh)": lambda n: "" if n % 4 else 100, "feeder-1 (kWh)": 25}
    outcome = run(wide(columns), "--voltage", "400")
    assert peaks(outcome) == dict.fromkeys(("feeder-1", "pump"), peak_c(250 / math.sqrt(3)))
    assert [status["measured_h"] for status in outcome.json] == pytest.approx([50, 50])


def test_a_meter_that_was_fitted_later_has_no_rejected_readings_before_that(run, monkeypatch):
    monkeypatch.setattr(text_file, "PIECE_CHARACTERS", 300)
    _, late = run(wide({"feeder-1": 25, "pump": lambda n: 50 if 120 <= n != 150 else ""})).json
    assert (late["readings"], late["rejected"]) == (79, 1)


def test_each_circuit_counts_as_it_would_alone_whatever_the_shape_and_the_pieces(run, monkeypatch):
    monkeypatch.setattr(text_file, "PIECE_CHARACTERS", 300)
    monkeypatch.setattr(shapes, "_CELLS_AT_A_TIME", 1)
    loads = {"pump": lambda n: n * 37 % 330, "feeder-1": lambda n: "?" if n % 50 == 7 else n}
    rows = [f"{t},{name},{load(n)}" for name, load in loads.items() for n, t in enumerate(TIMES)]
    alone = [run(wide(loads), "--circuit", id_, "--current", id_).json for id_ in sorted(loads)]
    assert alone[0]["rejected"] == 4
    assert run(wide(loads)).json == alone
    assert run("\n".join(["time,tag,value", *rows])).json == alone
    assert run("\n".join(["time,tag,value", *sorted(rows)])).json == alone


def test_each_circuit_gets_one_audit_entry_and_an_empty_column_none(run, cli, tmp_path):
    text = wide({"pump": 120, "feeder-1": 100, "feeder-10": "", "Ambient": 20})
    first = run(text, store=True)
    assert 'Nothing for: "feeder-10".' in first.err
    assert "Stored: 400 new readings, 0 known, of 2 circuits." in first.err
    entries = cli("audit", "-c", tmp_path / "plant.toml", "--json").json
    assert sorted((e["circuit"], e["action"]) for e in entries) == [
        ("feeder-1", "import"),
        ("pump", "import"),
    ]
    again = run(text, store=True)
    assert "Stored: 0 new readings, 400 known" in again.err
    assert again.json == first.json


@pytest.mark.parametrize(
    ("last_row", "cause"),
    [
        ("2025-03-04 00:00:00,pump,1,5,5", "more cells"),
        ("2001-01-01 00:00:00,pump,1", "clock that was reset"),
    ],
)
def test_an_error_in_the_last_row_leaves_the_ledger_as_it_was(
    run, tmp_path, monkeypatch, last_row, cause
):
    def dump():
        with opened(tmp_path / "state") as ledger:
            return list(ledger.iterdump())

    monkeypatch.setattr(text_file, "PIECE_CHARACTERS", 2000)
    monkeypatch.setattr(shapes, "_CELLS_AT_A_TIME", 1)
    run(wide({"feeder-10": 50}), store=True)
    before = dump()
    text = long("tag,value", "feeder-1,100", "feeder-10,90", "pump,120")
    assert cause in refusal(run(f"{text}\n{last_row}", store=True))
    assert dump() == before
