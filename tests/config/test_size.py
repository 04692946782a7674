import random
from datetime import date

import pytest
from pytest import approx

from cablelife.config.load import validate_plant
from cablelife.config.size import parse_size
from cablelife.errors import InputError

CIRCUIT = {"id": "a", "insulation": "EPR", "ampacity_a": 250, "commissioned": date(2020, 1, 1)}


@pytest.fixture
def circuit(tmp_path):
    def circuit(defaults=None, **keys):
        document = {"defaults": {"conductor": "copper"} | (defaults or {})}
        return validate_plant(document | {"circuit": [CIRCUIT | keys]}, tmp_path / "p").circuit[0]

    return circuit


def each(texts):
    return [text.strip() for text in texts.split("|")]


@pytest.mark.parametrize(
    ("texts", "section_mm2", "runs"),
    [
        ("95 | 95 mm² | 95sq.mm | 4x95 | 4 × 95 mm2 | 4*95 | 4X95 | 4c 95 | 4-core 95", 95, None),
        ("3x95+50 | 3x95/50 | 3x95+1G50 | 3x95 + 1x50 mm² | 3x95+2x50 | 3x95+3x16", 95, None),
        ("3x95+E | 4x95 + 50 PE | 3x95+1x95 | 3x95mm²+50mm² | 95/50 | 2C x 95 | 1x95", 95, None),
        ("3C x 185 | 3Cx185 | 3.5C x 185 | 3½C x 185 | 185 x 3C | 185 mm² 3 core", 185, None),
        ("3x1x300 | 3x(1x300) | 4 x 1C x 300 | 3(1x300)+1x150 | 3x1x300/25", 300, None),
        ("4G16 | 5 G 16 | 2x16 | 3x16/16", 16, None),
        ("3G2,5 | 3x2.5 | 12x2,5 | 2.5", 2.5, None),
        ("2x(3x240) | 2(3x240) | 2 x (3x240+120) mm² | 2x3x240 | 2//3x240", 240, 2),
        ("2x(3x1x240) | 2x3x1x240 | 2x[3x(1x240)] | 2R x 3.5C x 240 | 2 x 4C x 240", 240, 2),
        ("2 runs of 4x240 | 2 sets 3x1x240 | 2x(4G240) | 2x(3x240/120) | 2R x 1C x 240", 240, 2),
        ("3x(3x240) | 3x3x240 | 3x(4x240) | 3 x 4C x 240 | 3x(3x1x240)", 240, 3),
    ],
)
def test_a_metric_size_gives_the_phase_conductor_and_the_runs(texts, section_mm2, runs):
    for text in each(texts):
        size = parse_size(text)
        assert (size.section_mm2, size.runs, size.runs_in_doubt) == (section_mm2, runs, False), text
        assert size.designation is None


# The areas are those of the NEC's Chapter 9, Table 8, in circular mils.
@pytest.mark.parametrize(
    ("texts", "designation", "circular_mils", "runs"),
    [
        (
            "#12 AWG | 12AWG | #12 | AWG 12 | No. 12 AWG | 3/C #12 | 2#12 + 1#12 G",
            "12 AWG",
            6530,
            None,
        ),
        ("#1 | 1 AWG | 3-#1 | 3C #1 w/ #6 GND", "1 AWG", 83_690, None),
        ("1/0 | 0 AWG | #1/0", "1/0 AWG", 105_600, None),
        (
            "4/0 | 4/0 AWG | #4/0 | 0000 AWG | 3-1/C 4/0 | 3#4/0 & 1#4G | 3x4/0",
            "4/0 AWG",
            211_600,
            None,
        ),
        (
            "350 kcmil | 350MCM | 350 kcm | #350 MCM | 3-350 kcmil | (3) 350 kcmil",
            "350 kcmil",
            350_000,
            None,
        ),
        ("2 sets of 4#500 kcmil | 2x(3x500 MCM) | (2) sets 3-500 kcmil", "500 kcmil", 500_000, 2),
        ("1,000 kcmil | 1000 MCM", "1000 kcmil", 1_000_000, None),
    ],
)
def test_an_american_size_keeps_its_designation(texts, designation, circular_mils, runs):
    for text in each(texts):
        size = parse_size(text)
        assert (size.designation, size.runs, size.runs_in_doubt) == (designation, runs, False), text
        assert size.section_mm2 == approx(circular_mils * 5.067075e-4, rel=1e-3)


@pytest.mark.parametrize(
    "text",
    each("2x240 | 6x1x300 | 2x1x300 | 3x2x240 | 3x(2x240) | 3x4x240 | 3x95+3x95 | 3R x 1C x 300")
    + each("2-500 kcmil | 7x240 | 3x(2x1x300) | 95+95"),
)
def test_runs_that_a_size_leaves_in_doubt_must_be_given(circuit, text):
    with pytest.raises(InputError, match="does not show how many cables share each phase"):
        circuit(size=text)
    assert circuit(size=text, parallel=2).parallel == 2


@pytest.mark.parametrize(
    ("texts", "cause"),
    [
        ("12 | 10 | 350 | 500 | 3x12 | 3/C 10", "write its unit"),
        ("95x4 | 16x4 | 25x5", "section first"),
        ("1x50+3x95", "phases first"),
        ("1.000 | 1,000 mm²", "thousands separator"),
        (
            "7/1.04 | 5/0 | 0 | -95 | 2x(3x240 | NYY 4x95 | 4x | 0x95 | 95 Cu/Al | 70-95",
            "not a size",
        ),
        ("95 AWG | 2.5 AWG", "no usual size"),
    ],
)
def test_a_size_that_could_be_misread_is_refused(circuit, texts, cause):
    for text in each(texts):
        with pytest.raises(InputError, match=f'circuit "a": size: .*{cause}'):
            circuit(size=text)


def test_any_text_gives_a_size_or_a_message():
    pieces = [*"0123456789x()+/#-., ", "95", "240", "4/0", "C", "G", "AWG", "kcmil", "mm²", "runs"]
    rng, read = random.Random(1), 0
    for _ in range(5000):
        try:
            size = parse_size("".join(rng.choices(pieces, k=rng.randint(0, 7))))
        except ValueError as error:
            assert "write" in str(error)
        else:
            read += 1
            assert size.section_mm2 > 0
    assert read > 100


def test_the_key_size_stands_for_the_section_the_runs_and_the_metal(circuit):
    assert circuit(size="2x(3x240) Al") == circuit(section_mm2=240, parallel=2, conductor="Al")
    american = circuit(size="#4/0")
    assert (american.size, american.section_mm2) == ("4/0 AWG", 107.2)


def test_a_circuits_size_or_section_outranks_the_other_in_the_defaults(circuit):
    assert circuit({"section_mm2": 95}, size="4/0").section_mm2 == 107.2
    assert circuit({"size": "4/0"}, section_mm2=95) == circuit(section_mm2=95)
    assert circuit({"size": "2x(3x240)"}, size="4x95") == circuit(section_mm2=95)
    assert circuit({"parallel": 1}, size="2x(3x240)").parallel == 2


@pytest.mark.parametrize("keys", [{"section_mm2": 95}, {"parallel": 3}, {"conductor": "Cu"}])
def test_a_key_that_contradicts_the_size_is_refused(circuit, keys):
    with pytest.raises(InputError, match=f"means {next(iter(keys))} = .*, but that is given as"):
        circuit(size="2x(3x240) Al", **keys)
