"""Secrets in the wrong key, and paths that are none."""

import pytest

from cablelife.config.load import load_plant
from tests.plants import write_plant

LOGIN = {"username": "daemon"}
INFLUX = LOGIN | {"url": "https://127.0.0.1:1"}
SECRETS = {
    "notify.url": lambda key, value: {"notify": [{key: value}]},
    "mqtt.password": lambda key, value: {"mqtt": LOGIN | {key: value}},
    "influxdb.password": lambda key, value: {"influxdb": INFLUX | {key: value}},
    "influxdb.token": lambda key, value: {"influxdb": INFLUX | {key: value}},
    "web.password": lambda key, value: {"web": {key: value}},
}
PATHS = {f"{name}_file": settings for name, settings in SECRETS.items()} | {
    "mqtt.ca_file": SECRETS["mqtt.password"],
    "mqtt.cert_file": SECRETS["mqtt.password"],
    "influxdb.ca_file": SECRETS["influxdb.token"],
    ".state_dir": lambda key, value: {key: value},
    ".schedule": lambda key, value: {key: value},
}
URL = "json://daemon:s3cr3t@127.0.0.1/hook"


def refusal(cli, config):
    outcome = cli("check", "-c", config)
    assert outcome.status and "s3cr3t" not in outcome.out + outcome.err
    return outcome.err


@pytest.mark.parametrize("suffix", ["", "_env", "_file"])
@pytest.mark.parametrize("name", SECRETS)
def test_a_url_or_password_in_place_of_its_file_or_variable_is_not_printed(
    tmp_path, cli, name, suffix
):
    key = name.partition(".")[2] + suffix
    for secret in (URL, "s3cr3t", "~s3cr3t", ["s3cr3t"]):
        assert key in refusal(cli, write_plant(tmp_path, **SECRETS[name](key, secret)))


@pytest.mark.parametrize(
    ("circuit", "settings"),
    [
        ({}, {"mqtt": URL}),
        ({}, {"mqtt": {"port": URL, "host": URL, "ca_file": URL, URL: 1}}),
        ({}, {"timezone": "tgram://1:s3cr3t/2", "interval": {"a": URL}, "state_dir": URL}),
        ({}, {"influxdb": {"url": "http://daemon:s3cr3t/x@127.0.0.1"}}),
        ({}, {"influxdb": {"url": "http://daemon:1/s3cr3t@127.0.0.1"}}),
        ({}, {"influxdb": {"url": "http://daemon:s3cr3t"}}),
        ({"site": "a"}, {"site": {"a": {"mqtt": {"port": URL}}}}),
        ({}, {"influxdb": INFLUX | {"ca_file": "s3cr3t"}}),
        ({}, {"influxdb": INFLUX | {"ca_file": "plant.toml"}}),
        ({"id": URL, "insulation": URL, "size": URL}, {}),
    ],
)
def test_a_secret_in_another_key_is_not_printed(tmp_path, cli, circuit, settings):
    assert refusal(cli, write_plant(tmp_path, circuit, **settings))


@pytest.mark.parametrize("name", PATHS)
def test_a_path_that_cannot_be_used_is_an_error_that_names_its_key(tmp_path, cli, name):
    key = name.partition(".")[2]
    for path in ("~no-such-user/ca.pem", "a\0b", "x" * 300):
        assert key in refusal(cli, write_plant(tmp_path, **PATHS[name](key, path)))


def test_an_amount_of_life_is_written_like_any_other_percentage(tmp_path, cli):
    config = write_plant(tmp_path, {"alarms": {"event_allowance": "+0,5 %"}})
    assert load_plant(config).circuit[0].alarms.event_allowance.share == 0.005
    assert "event_allowance" in refusal(
        cli, write_plant(tmp_path, {"alarms": {"event_allowance": "-1%"}})
    )
