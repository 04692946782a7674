"""The product works from an installation, away from the checkout."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.daemons import Daemon, write_live_plant
from tests.servers import program

CHECKOUT = Path(__file__).parents[2]


def call(*command, cwd):
    done = subprocess.run(command, cwd=cwd, capture_output=True, text=True, timeout=500)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def install(folder, requirement):
    """Into a new environment, with only what the package itself asks for."""
    call(sys.executable, "-m", "venv", "--without-pip", "venv", cwd=folder)
    pip = (sys.executable, "-m", "pip", "--python", folder / "venv" / "bin" / "python")
    pins = ["-c", CHECKOUT / "constraints.txt"] if sys.version_info < (3, 12) else []
    call(*pip, "install", "--quiet", "--no-compile", *pins, requirement, cwd=folder)
    return folder / "venv" / "bin" / "cablelife"


@pytest.fixture
def sources(tmp_path):
    folder = tmp_path / "sources"
    shutil.copytree(CHECKOUT / "daemon", folder / "daemon", ignore=lambda *_: ["__pycache__"])
    for name in ("pyproject.toml", "README.md", ".gitignore"):
        shutil.copy(CHECKOUT / name, folder)
    return folder


def assert_it_counts(cablelife, folder, broker, influx):
    config = write_live_plant(folder / "plant", broker, influx=influx)
    with Daemon(config, command=[cablelife]) as daemon:
        broker.publish("cablelife/feeder-1/current", "238.4")
        query = "SELECT te_c FROM cable_life"
        points = daemon.until(lambda: influx.query(daemon.database, query))
    assert points[0]["te_c"] == pytest.approx(68.4)
    [status] = json.loads(call(cablelife, "status", "-c", config, "--json", cwd=folder))
    assert status["readings"] == 1


def test_a_wheel_runs_the_daemon_and_names_the_extra_that_the_demo_needs(
    tmp_path, sources, broker, influx
):
    call(sys.executable, "-m", "build", "--wheel", "--outdir", tmp_path, cwd=sources)
    [wheel] = tmp_path.glob("*.whl")
    shutil.rmtree(sources)
    cablelife = install(tmp_path, wheel)
    assert_it_counts(cablelife, tmp_path, broker, influx)
    demo = subprocess.run([cablelife, "demo"], capture_output=True, text=True, timeout=120)
    assert demo.returncode == 1
    assert ".[demo]" in demo.stderr


def test_a_git_url_with_the_demo_extra_runs_the_daemon_and_the_demo(
    tmp_path, sources, broker, influx
):
    git = (program("git", "git"), "-c", "user.name=Test", "-c", f"user.email={os.devnull}")
    for arguments in (["init"], ["add", "."], ["commit", "-m", "Sources"]):
        call(*git, *arguments, cwd=sources)
    cablelife = install(tmp_path, f"cablelife[demo] @ git+file://localhost{sources}")
    shutil.rmtree(sources)
    assert_it_counts(cablelife, tmp_path, broker, influx)
    statuses = json.loads(call(cablelife, "demo", "--duration", "2s", "--json", cwd=tmp_path))
    assert len(statuses) >= 4
    assert {status["verdict"] for status in statuses} == {"act", "watch", "fine", "unknown"}
