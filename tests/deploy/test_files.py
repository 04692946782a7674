"""The unit and the container files, as far as they can be checked without running them."""

import json
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

from tests.servers import program

ROOT = Path(__file__).parents[2]
DEPLOY = ROOT / "deploy"
SERVICES = yaml.safe_load((DEPLOY / "compose.yaml").read_text())["services"]


def analyse(folder, *arguments, slip=("", "")):
    unit = (DEPLOY / "systemd/cablelife.service").read_text().replace(*slip)
    path = folder / "cablelife.service"
    path.write_text(unit.replace("/opt/cablelife/bin", str(Path(sys.executable).parent)))
    command = [program("systemd-analyze", "systemd"), *arguments, path]
    return subprocess.run(command, capture_output=True, text=True)


def test_the_unit_passes_systemd_analyze_verify_without_a_warning(tmp_path):
    done = analyse(tmp_path, "verify")
    assert done.returncode == 0, done.stderr
    assert "cablelife" not in done.stderr
    # An unknown key is only a warning, which is why the exit status is not enough.
    assert (
        "WatchdogSecs" in analyse(tmp_path, "verify", slip=("WatchdogSec", "WatchdogSecs")).stderr
    )


def test_systemd_rates_the_units_exposure_under_2_of_10(tmp_path):
    done = analyse(tmp_path, "security", "--offline=true", "--threshold=20")
    assert done.returncode == 0, done.stdout + done.stderr


def test_every_image_is_pinned_and_every_mounted_folder_exists():
    base = re.search(r"ARG BASE=(.*)", (DEPLOY / "Dockerfile").read_text())[1]
    for service in SERVICES.values():
        assert re.search(r":\d+\.\d+\.\d+", service.get("image", base))
        for volume in service["volumes"]:
            source = volume.partition(":")[0]
            assert not source.startswith(".") or (DEPLOY / source).is_dir()


def test_no_secret_has_a_default_and_the_script_makes_each_once(tmp_path):
    secrets = [
        value
        for service in SERVICES.values()
        for name, value in service["environment"].items()
        if re.search("PASSWORD|TOKEN|SECRET", name)
    ]
    needed = {re.fullmatch(r"\$\{(\w+):\?.*\}", value)[1] for value in secrets}
    script, file = shutil.copy(DEPLOY / "make-secrets.sh", tmp_path), tmp_path / ".env"
    subprocess.run([script], check=True)
    text = file.read_text()
    made = dict(line.split("=") for line in text.splitlines())
    assert set(made) == needed
    assert len({value for value in made.values() if len(value) == 32}) == len(needed)
    assert file.stat().st_mode & 0o077 == 0
    assert subprocess.run([script]).returncode == 1
    assert file.read_text() == text


@pytest.mark.parametrize(
    ("service", "file"),
    [
        ("grafana", "grafana/provisioning/datasources/cablelife.yaml"),
        ("mosquitto", "mosquitto/start.sh"),
        ("influxdb", "influxdb/reader.sh"),
    ],
)
def test_compose_sets_every_variable_that_a_file_reads(service, file):
    read = set(re.findall(r"\$([A-Z_]+)", (DEPLOY / file).read_text()))
    set_by_the_image = {"DOCKER_INFLUXDB_INIT_BUCKET_ID"}
    assert read and read <= set(SERVICES[service]["environment"]) | set_by_the_image


def test_the_containers_configuration_passes_check_in_its_environment(cli, tmp_path, monkeypatch):
    for name in SERVICES["cablelife"]["environment"]:
        monkeypatch.setenv(name, "secret")
    text = (DEPLOY / "cablelife/cablelife.toml").read_text()
    config = tmp_path / "cablelife.toml"
    config.write_text(text.replace('"/var/lib/cablelife"', json.dumps(str(tmp_path))))
    assert cli("check", "-c", config, "--json").json["ok"]


def test_the_image_is_built_from_files_that_exist_and_runs_as_a_plain_user():
    dockerfile = (DEPLOY / "Dockerfile").read_text()
    copied = re.findall(r"^COPY (?!--from)(.*) \S+$", dockerfile, re.M)
    sources = {name for line in copied for name in line.split()}
    assert sources == set(re.findall(r"^!(.*)", (ROOT / ".dockerignore").read_text(), re.M))
    assert [name for name in sources if not (ROOT / name).exists()] == []
    assert re.findall(r"^USER (.*)", dockerfile, re.M) == ["10001:10001"]


def test_the_unit_as_a_template_passes_verify_and_gives_its_instance_as_the_site(tmp_path):
    shutil.copytree(DEPLOY / "systemd/cablelife@.service.d", tmp_path / "cablelife@.service.d")
    unit = (DEPLOY / "systemd/cablelife.service").read_text()
    unit = unit.replace("/opt/cablelife/bin", str(Path(sys.executable).parent))
    (tmp_path / "cablelife@.service").write_text(unit)
    command = [
        program("systemd-analyze", "systemd"),
        "verify",
        tmp_path / "cablelife@north.service",
    ]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0 and "cablelife" not in done.stderr, done.stderr
    shown = subprocess.run(["env", "SYSTEMD_LOG_LEVEL=debug", *command], capture_output=True)
    assert b"Environment: CABLELIFE_SITE=north" in shown.stdout
