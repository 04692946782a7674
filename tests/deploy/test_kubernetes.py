"""The manifests against their schema, and the pod's commands and probes without a cluster."""

import copy
import urllib.error
import urllib.request
from pathlib import Path

import kubernetes_validate
import pytest
import yaml

from tests.daemons import Daemon
from tests.servers import free_port, listening

FOLDER = Path(__file__).parents[2] / "deploy/kubernetes"
SERVICE, STATEFUL_SET = yaml.safe_load_all((FOLDER / "site.yaml").read_text())
POD = STATEFUL_SET["spec"]["template"]["spec"]
(INIT,), (CONTAINER,) = POD["initContainers"], POD["containers"]
MOUNTS = {mount["name"]: mount["mountPath"] for mount in CONTAINER["volumeMounts"]}


@pytest.mark.parametrize("version", ["1.27", "1.37"])
def test_the_manifests_follow_kubernetes_schema(version):
    for manifest in (SERVICE, STATEFUL_SET):
        assert kubernetes_validate.validate(manifest, version, strict=True) == version


def test_the_schema_finds_a_misspelt_key():
    wrong = copy.deepcopy(STATEFUL_SET)
    wrong["spec"]["template"]["spec"]["containers"][0]["livenessProbe"]["period"] = 30
    with pytest.raises(kubernetes_validate.ValidationError, match="'period' was unexpected"):
        kubernetes_validate.validate(wrong, "1.37", strict=True)


def test_the_manifests_agree_with_each_other_and_with_the_image():
    spec, dockerfile = STATEFUL_SET["spec"], (FOLDER.parent / "Dockerfile").read_text()
    assert spec["replicas"] == 1 and spec["serviceName"] == SERVICE["metadata"]["name"]
    assert SERVICE["spec"]["selector"] == spec["template"]["metadata"]["labels"]
    claims = {claim["metadata"]["name"] for claim in spec["volumeClaimTemplates"]}
    assert claims == {"ledger"}
    assert MOUNTS.keys() == claims | {volume["name"] for volume in POD["volumes"]}
    assert f"USER {POD['securityContext']['runAsUser']}:" in dockerfile
    assert f"CABLELIFE_CONFIG={MOUNTS['configuration']}/cablelife.toml" in dockerfile


def status_of(url):
    try:
        with urllib.request.urlopen(url, timeout=10) as answer:
            return answer.status
    except urllib.error.HTTPError as error:
        return error.code


def test_the_pod_passes_check_and_without_its_broker_is_alive_but_not_ready(
    cli, broker, tmp_path, monkeypatch
):
    port, text = free_port(), (FOLDER / "cablelife.toml").read_text()
    for old, new in {
        f'"{MOUNTS["ledger"]}"': f'"{tmp_path}/ledger"',
        f"{MOUNTS['secrets']}/": f"{tmp_path}/",
        '"broker"': f'"127.0.0.1"\nport = {broker.port}',
        "influxdb:8086": f"127.0.0.1:{broker.port}",  # no InfluxDB answers there
        f"0.0.0.0:{CONTAINER['ports'][0]['containerPort']}": f"127.0.0.1:{port}",
    }.items():
        assert old in text
        text = text.replace(old, new)
    config = tmp_path / "cablelife.toml"
    config.write_text(text)
    for name in ("mqtt-password", "influxdb-token", "web-password"):
        (tmp_path / name).write_text("secret")
    (site,) = CONTAINER["env"]
    monkeypatch.setenv(site["name"], site["value"])

    report = cli("check", "-c", config, "--json").json
    assert report["ok"] and [c["circuit"] for c in report["circuits"]] == ["feeder-1"]
    assert cli(*INIT["args"], "-c", config).out == "No count needs to move.\n"

    def probe(kind):
        return status_of(f"http://127.0.0.1:{port}{CONTAINER[f'{kind}Probe']['httpGet']['path']}")

    with Daemon(config) as daemon:
        daemon.until(lambda: listening(port) and probe("startup") == probe("readiness") == 200)
        broker.kill()
        daemon.until(lambda: probe("readiness") == 503)
        assert probe("liveness") == 200
    assert (tmp_path / "ledger/sites/north/ledger.sqlite").exists()
