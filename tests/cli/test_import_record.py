"""A fault record of a trip that the ledger knows already."""

import pytest

from tests.plants import write_plant
from tests.records import fault, write_record


@pytest.fixture
def run(cli, tmp_path):
    config = write_plant(tmp_path)

    def run(command, *arguments):
        return cli(command, *arguments, "--circuit", "feeder-1", "-c", config)

    assert run("add-trip", "--time", "2026-03-14T10:00:00Z", "--i2t", "4e7").status == 0
    return run


def sizes(run):
    return [event["i2t_a2s"] for event in run("events", "--json").json if event["kind"] == "trip"]


def test_a_record_in_secondary_amperes_needs_its_ratio_to_replace_a_trip(run, tmp_path):
    record = write_record(tmp_path, [fault(0.1, 5, 8000)])
    record.write_text(record.read_text().replace("400,1,S", "1,1,S"))
    for flags in ((), ("--scale", "1"), ("--scale", "80"), ("--scale", "80", "--preview")):
        outcome = run("import", record, *flags)
        assert outcome.status == 2 and "--scale" in outcome.err
    assert sizes(run) == [4e7]
    assert "takes the place of the known trip" in run("import", record, "--scale", "400").err
    assert sizes(run) == pytest.approx([6.4e6], rel=0.01)


def test_a_record_shrinks_a_trip_tenfold_only_when_told_to_and_can_be_undone(run, cli, tmp_path):
    record = write_record(tmp_path, [fault(0.1, 5, 1000)])
    assert "give --replace" in run("import", record).err
    entry = run("import", record, "--replace").err.split("cablelife undo ")[1].split('"')[0]
    assert sizes(run) == pytest.approx([1e5], rel=0.01)
    assert cli("undo", entry, "-c", tmp_path / "plant.toml").status == 0
    assert sizes(run) == [4e7]


def test_a_small_first_shot_does_not_stop_the_record_of_a_reclose(run, tmp_path):
    run("import", write_record(tmp_path, [fault(0.1, 5, 1000), fault(0.6, 5, 20_000)]))
    assert sorted(sizes(run)) == pytest.approx([1e5, 4e7], rel=0.01)


def test_a_far_smaller_record_does_not_shrink_a_trip_that_is_reported_later(cli, tmp_path):
    def run(command, *arguments):
        return cli(command, *arguments, "--circuit", "feeder-1", "-c", write_plant(tmp_path))

    record = write_record(tmp_path, [fault(0.1, 5, 1000)])
    assert run("import", record).status == 0
    assert run("add-trip", "--time", "2026-03-14T10:00:00Z", "--i2t", "4e7").status == 0
    assert sizes(run) == [4e7]
    assert "give --replace" in run("import", record).err
    assert run("import", record, "--replace").status == 0
    assert sizes(run) == pytest.approx([1e5], rel=0.01)
