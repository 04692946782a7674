"""An import is all or nothing, wherever a signal finds it."""

import resource
import signal
import subprocess
import sys
from contextlib import nullcontext

import pytest

from cablelife.ledger.store.database import opened
from cablelife.ledger.store.lock import sole_daemon
from tests.ledger.books import when
from tests.plants import write_plant

# The command signals itself at the second call of a function, so the place is the same each time.
INTERRUPTED = """
import importlib, os, sys
from cablelife.cli.main import main
from cablelife.ledger import staging
from cablelife.ledger.counting import catch_up
staging._AT_A_TIME, catch_up._SLICE_S = 100, 0
number, place = int(sys.argv.pop(1)), sys.argv.pop(1)
module, name = importlib.import_module(place.rpartition(".")[0]), place.rpartition(".")[2]
real, calls = getattr(module, name), []
def interrupting(*arguments, **keywords):
    calls.append(1)
    if len(calls) == 2:
        os.kill(os.getpid(), number)
    return real(*arguments, **keywords)
setattr(module, name, interrupting)
sys.exit(main())
"""
PLACES = {
    "storing": "cablelife.ledger.store.imports.begin",
    "completing": "cablelife.ledger.store.imports.complete",
    "counting": "cablelife.ledger.counting.statuses.refresh",
}


@pytest.mark.parametrize("beside_a_daemon", [False, True])
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGKILL])
@pytest.mark.parametrize("place", PLACES)
def test_an_interrupted_import_is_all_or_nothing(tmp_path, cli, place, number, beside_a_daemon):
    flags = ("-c", write_plant(tmp_path, {"id": "a"}, {"id": "b"}), "--json")
    for name, first, current_a in (("old", 30, 100), ("new", 0, 320)):
        rows = [f"{when(first, hour)},{current_a},{current_a}" for hour in range(480)]
        (tmp_path / f"{name}.csv").write_text("\n".join(["time,a,b", *rows]))
    cli("import", tmp_path / "old.csv", *flags)

    def seen():
        readings = cli("export", "-", "--data", "readings", *flags[:2]).out
        imports = [entry for entry in cli("audit", *flags).json if entry["action"] == "import"]
        return cli("status", *flags).json, len(imports), readings.count("\n") - 1

    before = seen()
    whole = [
        part["after"] for part in cli("import", tmp_path / "new.csv", "--preview", *flags).json
    ]
    command = (sys.executable, "-c", INTERRUPTED, int(number), PLACES[place], "import", "new.csv")
    # Holding the daemon's lock is all that a command can see of a daemon.
    with sole_daemon(tmp_path / "state") if beside_a_daemon else nullcontext():
        done = subprocess.run(map(str, command + flags), cwd=tmp_path, capture_output=True)
    assert done.returncode != 0
    assert b"Traceback" not in done.stderr

    if beside_a_daemon and place == "counting":
        assert seen()[1:] == (4, 1920)
        assert (b"stored whole" in done.stderr) == (number == signal.SIGINT)
        cli("recount", "--all", *flags)
    else:
        assert seen() == before
        cli("import", tmp_path / "new.csv", *flags)
    assert seen() == (whole, 4, 1920)
    with opened(tmp_path / "state") as ledger:
        assert ledger.value("SELECT count(*) FROM reading") == 80


def test_an_import_without_room_for_its_temporary_file_says_so(tmp_path):
    rows = (f"{1_700_000_000 + 10 * n},100,110,120" for n in range(300_000))
    (tmp_path / "long.csv").write_text("\n".join(["time,L1,L2,L3", *rows]))
    command = ("-m", "cablelife", "import", "long.csv", "--circuit", "feeder-1")
    done = subprocess.run(
        (sys.executable, *command, "-c", write_plant(tmp_path)),
        cwd=tmp_path,
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (500_000, 500_000)),
    )
    assert (done.returncode, "TMPDIR" in done.stderr) == (1, True)
    assert "Traceback" not in done.stderr
    assert not (tmp_path / "state").exists()
