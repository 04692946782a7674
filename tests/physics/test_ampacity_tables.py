"""Every confirmed cell, against the transcription that comes with the test data."""

import csv

import pytest

from cablelife.physics import ampacity_tables as tables
from cablelife.physics.ambient import ambient_factor
from cablelife.physics.insulation import NEC_TYPES
from tests.conftest import NO_DATA

TZ = {"PVC": 70, "XLPE": 90}
METALS = {"cu": "copper", "al": "aluminium"}


@pytest.fixture
def rows(data):
    folder = next((f for f in (data / "tables", data.parent / "tables") if f.is_dir()), None)
    if folder is None:
        pytest.skip(f"{NO_DATA}, with a folder tables in or beside it")
    return lambda name: list(csv.DictReader((folder / f"{name}.csv").read_text().splitlines()))


def test_every_confirmed_iec_ampacity_is_read_back_and_no_other(rows):
    cells = {
        (
            *(TZ[row["insulation"]], METALS[row["metal"].lower()], row["method"]),
            *(int(row["loaded"]), float(row["section_mm2"])),
        ): float(row["ampacity_a"])
        for row in rows("iec_ampacity")
    }
    assert len(cells) == 1219
    for column in {key[:4] for key in cells}:
        for section_mm2 in {key[4] for key in cells}:
            if expected := cells.get((*column, section_mm2)):
                assert tables.iec_ampacity_a(*column, section_mm2) == expected
            else:
                with pytest.raises(ValueError, match="no confirmed value"):
                    tables.iec_ampacity_a(*column, section_mm2)


def test_every_iec_factor_is_read_back(rows):
    for row in rows("iec_grouping"):
        how, circuits, gap = row["arrangement"], int(row["circuits"]), row["clearance_m"]
        if gap:
            gap = {"touching": 0.0, "one-diameter": gap}.get(gap) if gap.islower() else float(gap)
            factor = tables.grouping_in_ground(how, circuits, gap)
        else:
            factor = tables.grouping_in_air(how, circuits)
        assert factor.value == float(row["factor"])
        assert row["table"] in factor.basis
    for row in rows("iec_soil"):
        for method, column in (("D1", "in_ducts"), ("D2", "direct")):
            assert tables.soil(method, float(row["soil_k_m_w"])).value == float(row[column])
    for row in rows("iec_harmonics"):
        for percent in (float(row["third_from_percent"]) + 1, float(row["third_to_percent"] or 99)):
            sized_on = 3 * percent / 100 if row["size_on"] == "neutral" else 1
            assert tables.harmonics(percent).value * sized_on == pytest.approx(float(row["factor"]))


def test_every_nec_cell_is_read_back(rows):
    for row in rows("nec_310_16"):
        size = f"{row['size']} {row['unit']}"
        for column in list(row)[3:]:
            cell = (int(column[3:]), METALS[column[:2]], size)
            if row[column]:
                assert tables.nec_ampacity_a(*cell) == float(row[column])
            else:
                with pytest.raises(ValueError, match=f"has no {size}"):
                    tables.nec_ampacity_a(*cell)
    for row in rows("nec_bundling"):
        for count in (row["conductors_from"], row["conductors_to"] or 500):
            assert tables.nec_bundling(int(count)).value == float(row["factor"])
    ratings = {row["type"]: float(row["rating_c"]) for row in rows("nec_types")}
    assert {name: kind.rated_c for name, kind in NEC_TYPES.items()} == ratings


def test_both_standards_ambient_factors_are_the_root_to_their_last_digit(rows):
    cells = [
        (TZ[r["insulation"]], 30 if r["medium"] == "air" else 20, r["ambient_c"], r["factor"])
        for r in rows("iec_ambient")
    ]
    cells += [(c, 30, r["up_to_c"], r[f"f_{c}"]) for r in rows("nec_ambient") for c in (60, 75, 90)]
    for rated_c, reference_c, ambient_c, factor in cells:
        if factor:
            root = ambient_factor(rated_c, reference_c, float(ambient_c))
            assert root == pytest.approx(float(factor), abs=0.01)
