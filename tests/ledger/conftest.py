import pytest

from tests.ledger.books import SUMMARISING, Books


@pytest.fixture
def books(tmp_path):
    with Books(tmp_path / "plant", dict(SUMMARISING)) as books:
        yield books


@pytest.fixture
def operate(cli, books):
    """Runs a command on the books' circuit. Gives its JSON, or its error with a `status`."""

    def run(command, *arguments, status=0):
        whole = command in ("backup", "restore", "export", "audit", "undo")
        circuit = () if whole else ("--circuit", books.circuit.id)
        outcome = cli(command, *arguments, *circuit, "-c", books.config, "--json")
        assert outcome.status == status, outcome.err
        return outcome.err if status else outcome.json

    return run
