import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from tests.nats import Nats
from tests.servers import Influx, Mosquitto

NO_DATA = "set CABLELIFE_TEST_DATA to the folder of public data (docs/development.md)"

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=60,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if report.skipped and os.environ.get("CI") and NO_DATA not in str(report.longrepr):
        report.outcome = "failed"
        report.longrepr = f"A skip is a failure in CI: {report.longrepr}"
    return report


@pytest.fixture(scope="session")
def data():
    """The folder of public test data."""
    folder = os.environ.get("CABLELIFE_TEST_DATA")
    if not folder:
        pytest.skip(NO_DATA)
    return Path(folder)


@pytest.fixture
def cli(capsys):
    """Runs a command in this process; the result has status, out, err and json."""
    from tests.commands import run_in_process

    return lambda *arguments: run_in_process(capsys, arguments)


@pytest.fixture
def broker():
    with Mosquitto() as server:
        yield server


@pytest.fixture
def nats():
    with Nats() as server:
        yield server


@pytest.fixture(scope="session")
def influx():
    """One server for many tests; each takes its own `influx.new_database()`."""
    with Influx() as server:
        yield server
