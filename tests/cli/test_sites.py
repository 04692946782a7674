"""--site on the commands, and counts that move between the sites' ledgers."""

import inspect
import shutil
from unittest.mock import patch

import pytest

import cablelife
from cablelife.cli.main import build_app
from cablelife.errors import InputError
from cablelife.ledger.store.database import opened
from cablelife.ledger.store.lock import sole_daemon
from tests.plants import write_plant

DAY = "2026-03-10T"


class Estate:
    """Three circuits, each at the site that `configure` says."""

    def __init__(self, cli, folder):
        self.cli, self.folder, self.state_dir = cli, folder, folder / "state"
        self.configure()

    def configure(self, a="north", b="north", c="south", **settings):
        circuits = [
            {"id": name, "site": site, "commissioned": f"{DAY}00:00"}
            for name, site in {"a": a, "b": b, "c": c}.items()
        ]
        self.config = write_plant(self.folder, *circuits, **settings)

    def __call__(self, *arguments, site=None, status=0):
        flags = ("--site", site) if site else ()
        outcome = self.cli(*arguments, *flags, "-c", self.config, "--json")
        assert outcome.status == status, outcome.err
        return outcome.err if status else outcome.json

    def load(self, circuit, first_h, last_h, site=None):
        file = self.folder / "load.csv"
        rows = (
            f"{DAY}{minute // 60:02}:{minute % 60:02}Z,{200 + minute % 170}\n"
            for minute in range(60 * first_h, 60 * last_h, 5)
        )
        file.write_text("time,current_a\n" + "".join(rows))
        return self("import", file, "--circuit", circuit, site=site)

    def statuses(self, site=None):
        return {s["circuit"]: s | {"site": None} for s in self("status", site=site)}

    def undo_all(self, circuit, site=None):
        """The life lost after each correction is taken back, the last first."""
        entries = [e for e in self("audit", "--circuit", circuit, site=site) if e["can_undo"]]
        return [self("undo", e["entry"], site=site)["after"]["ll_h"] for e in entries[:0:-1]]


@pytest.fixture
def estate(cli, tmp_path):
    return Estate(cli, tmp_path / "estate")


@pytest.fixture
def split(estate):
    for circuit, site in (("a", "north"), ("b", "north"), ("c", "south")):
        estate.load(circuit, 0, 3, site)
    return estate


def test_every_command_that_reads_the_configuration_takes_a_site():
    commands = {c.name: inspect.signature(c.callback) for c in build_app([]).registered_commands}
    without = [n for n, s in commands.items() if {"config", "site"} & {*s.parameters} == {"config"}]
    assert without == ["init"]


def test_each_site_shows_its_own_ledger_and_none_is_shown_without_a_site(split, monkeypatch):
    assert [*split.statuses("north")] == ["a", "b"]
    assert 'circuit "c" belongs to the site "south"' in split(
        "status", "--circuit", "c", site="north", status=2
    )
    for command in (["status"], ["events"], ["backup", split.folder]):
        assert "--site NAME (sites: north, south)" in split(*command, status=2)
    assert "--site NAME" in split.cli("run", "-c", split.config).err
    assert "--site NAME" in split("check", status=1)
    assert not (split.state_dir / "ledger.sqlite").exists()

    with pytest.raises(InputError, match="a ledger of its own"):
        cablelife.read_statuses(cablelife.load_plant(split.config))
    monkeypatch.setenv("CABLELIFE_SITE", "south")
    (status,) = cablelife.read_statuses(cablelife.load_plant(split.config, site="south"))
    assert split("status") == [status] and status["readings"] == 36
    assert split.cli("report", split.folder / "r.csv", "-c", split.config).status == 0
    assert len((split.folder / "r.csv").read_text().splitlines()) == 2


def test_settings_for_a_site_ask_for_one_before_there_is_any_ledger(estate):
    estate.configure(site={"north": {"title": "North"}})
    assert "--site NAME" in estate("status", status=2)


def test_a_site_needs_no_secret_of_another(estate):
    estate.configure(
        notify=[{"url_file": "url", "sites": ["north"]}, {"url_env": "UNSET", "sites": ["south"]}],
        site={"south": {"web": {"password_file": "missing"}}},
    )
    (estate.folder / "url").write_text("json://127.0.0.1/alarms")
    assert estate("check", site="north")["ok"]
    error = estate("check", site="south", status=2)
    assert "notify 2.url_env" in error and "web.password_file" in error


def test_another_sites_column_is_not_taken_for_a_circuit_with_a_similar_name(cli, tmp_path):
    circuits = {"id": "Pump 1", "site": "north"}, {"id": "Pump 1 L2", "site": "south"}
    file = tmp_path / "all.csv"
    file.write_text(f"time,Pump 1,Pump 1 L2\n{DAY}00:00Z,10,290\n{DAY}00:05Z,10,290\n")
    config = write_plant(tmp_path, *circuits)
    done = cli("import", file, "--dry-run", "--json", "--site", "north", "-c", config)
    assert [(s["circuit"], s["current_a"]) for s in done.json] == [("Pump 1", 10)]
    assert "not of this site" in done.err


def test_a_count_cannot_be_renamed_to_another_sites_id(split):
    assert 'belongs to the site "south"' in split("rename", "a", "c", site="north", status=2)


def test_a_plant_splits_into_sites_and_comes_together_with_the_same_counts(estate):
    for circuit in "abc":
        estate.load(circuit, 0, 3)
    before, entries = estate.statuses(), estate("audit", "--circuit", "c")
    assert '"cablelife transfer"' in estate("status", site="north", status=2)
    assert '"cablelife transfer"' in estate.cli("run", "--site", "north", "-c", estate.config).err
    with sole_daemon(estate.state_dir):
        assert "a daemon is running" in estate("transfer", status=1)
    assert len(estate("transfer", "--dry-run")["transfers"]) == 2
    assert estate.statuses() == before

    estate("transfer")
    assert estate.statuses("north") | estate.statuses("south") == before
    assert estate("audit", site="south")[:-1] == entries
    assert estate("transfer")["transfers"] == []
    shutil.move(estate.state_dir / "sites/south", estate.folder / "on another machine")
    assert "--site NAME" in estate("status", status=2)

    shutil.move(estate.folder / "on another machine", estate.state_dir / "sites/incoming")
    estate("transfer", "--together")
    assert estate.statuses() == before


def test_a_circuit_moves_to_another_site_with_corrections_that_can_still_be_undone(split, cli):
    def correct(command, *arguments):
        return split(command, "--circuit", "b", *arguments, site="north")

    split("add-trip", "--circuit", "c", "--time", f"{DAY}01:00", "--i2t", 5e7, site="south")
    split.load("b", 3, 6, "north")
    entry = split("audit", site="north")[-1]["entry"]
    correct("add-trip", "--time", f"{DAY}01:30", "--i2t", 9e7)
    correct(
        "rescale", "--from", f"{DAY}02:00", "--to", f"{DAY}05:00", "--factor", 0.8, "--only", entry
    )
    correct("out-of-service", "--from", f"{DAY}06:00")
    correct("out-of-service", "--to", f"{DAY}07:00")
    correct("replace", "--time", f"{DAY}08:00")
    before = split.statuses("north") | split.statuses("south")
    unmoved = Estate(cli, shutil.copytree(split.folder, split.folder.with_name("unmoved")))

    split.configure(b="south")
    assert 'gives to the site "south"' in split("check", site="north", status=1)
    assert "the count of b is in the ledger in" in split("check", site="south", status=1)
    split("backup", split.folder / "north.sqlite", site="north")
    assert "transfer" in split("restore", split.folder / "north.sqlite", site="north", status=2)
    split("transfer")
    assert [*split.statuses("south")] == ["b", "c"]
    assert split.statuses("north") | split.statuses("south") == before
    assert [s["circuit"] for s in split("status", "--all", site="north")] == ["a"]
    expected = unmoved.undo_all("b", "north")
    assert len(expected) >= 5
    assert split.undo_all("b", "south") == pytest.approx(expected, rel=1e-6)
    assert split.statuses("south")["c"] == before["c"]

    restored = split("restore", split.folder / "north.sqlite", site="north")
    assert [c["circuit"] for c in restored["circuits"]] == ["a"]
    with opened(split.state_dir / "sites/north") as ledger:
        assert not ledger.value("SELECT count(*) FROM doubted_topic WHERE circuit = 'b'")


def test_a_count_that_another_machine_began_meanwhile_is_joined_to_the_one_that_comes(split, cli):
    far, single = (Estate(cli, split.folder.with_name(name)) for name in ("far", "single"))
    far.configure(b="east")
    far.load("b", 2, 6, "east")
    split.configure(b="east")
    split("transfer", site="north")
    shutil.copytree(split.state_dir / "sites/east", far.state_dir / "sites/incoming")
    far("transfer", site="east")
    joined, expected = far.statuses("east")["b"], single.load("b", 0, 6)
    for field in ("readings", "ll_h", "ll_assumed_h", "measured_h"):
        assert joined[field] == pytest.approx(expected[field], rel=1e-9)

    shutil.copytree(split.state_dir / "sites/east", far.state_dir / "sites/again")
    assert "copies of the same count of b" in far("transfer", status=2)


def test_counts_can_be_brought_from_another_machine_more_than_once(split, cli):
    far, before = Estate(cli, split.folder.with_name("far")), split.statuses("north")
    (far.state_dir / "sites").mkdir(parents=True)
    for sites in ({"a": "east"}, {"a": "east", "b": "east"}):
        split.configure(**sites)
        far.configure(**sites)
        split("transfer")
        shutil.move(split.state_dir / "sites/east", far.state_dir / "sites/incoming")
        far("transfer")
    assert far.statuses("east") == before


def test_a_transfer_that_died_halfway_is_ended_by_the_next(split):
    before = split.statuses("north")["b"]
    split.configure(b="south")
    with patch("cablelife.ledger.store.moves.remove", side_effect=OSError), pytest.raises(OSError):
        split("transfer")
    assert "transfer" in split("status", site="south", status=2)
    split("transfer")
    assert split.statuses("south")["b"] == before and [*split.statuses("north")] == ["a"]
