"""Passwords, TLS and client certificates, on the real Mosquitto."""

import subprocess

import pytest

from cablelife.config.servers import Mqtt
from cablelife.mqtt.short_connection import visiting
from tests.daemons import Daemon
from tests.faults.story import send
from tests.servers import Mosquitto, program

PASSWORD, WRONG = "right-pässword 81#", "wrong-password-17"


@pytest.fixture(scope="module")
def keys(tmp_path_factory):
    folder = tmp_path_factory.mktemp("keys")

    def certify(name, *more):
        command = [program("openssl", "openssl"), "req", "-x509", "-newkey", "ec", "-nodes"]
        command += ["-pkeyopt", "ec_paramgen_curve:P-256", "-subj", f"/CN={name}", "-days", "2"]
        command += ["-keyout", f"{name}.key", "-out", f"{name}.crt", *more]
        subprocess.run(command, cwd=folder, check=True, capture_output=True)

    signed = ("-CA", "ca.crt", "-CAkey", "ca.key", "-addext", "basicConstraints=CA:FALSE")
    certify("ca", "-addext", "keyUsage=keyCertSign")
    certify("other-ca")
    certify("broker", *signed, "-addext", "subjectAltName=IP:127.0.0.1")
    certify("client", *signed)
    command = [program("mosquitto_passwd", "mosquitto"), "-c", "-b", "passwords", "plant", PASSWORD]
    subprocess.run(command, cwd=folder, check=True)
    (folder / "password").write_text(f"{PASSWORD}\n", "utf-8")
    return folder


@pytest.fixture
def guarded(keys):
    settings = f"password_file {keys}/passwords\nrequire_certificate true\ncafile {keys}/ca.crt\n"
    with Mosquitto(f"{settings}certfile {keys}/broker.crt\nkeyfile {keys}/broker.key") as server:
        yield server


def login(keys, **changes):
    files = {"ca_file": "ca.crt", "cert_file": "client.crt", "key_file": "client.key"}
    files |= {"password_file": "password"} | changes
    return {"username": "plant"} | {key: str(keys / name) for key, name in files.items() if name}


def test_a_wrong_password_is_named_and_the_right_one_then_works_over_tls(
    tmp_path, guarded, keys, influx, story, undisturbed
):
    def log_in(client):
        client.username_pw_set("plant", PASSWORD)
        client.tls_set(keys / "ca.crt", keys / "client.crt", keys / "client.key")

    password = tmp_path / "password"
    password.write_text(WRONG)
    config = story.plant(tmp_path, guarded, influx, mqtt=login(keys, password_file=password))
    with Daemon(config, wait=False) as daemon:
        daemon.until(lambda: "check the username and password in [mqtt]" in daemon.log)
        password.unlink()  # as happens for a moment when a secret is renewed
        daemon.until(lambda: "mqtt.password_file: cannot read" in daemon.log)
        password.symlink_to(keys / "password")
        daemon.until(lambda: "connected to the broker" in daemon.log)
        send(guarded, story.messages, log_in)
        undisturbed.is_matched_by(daemon, influx)
    assert daemon.log.count("refused the login") == 1
    written = b"".join(file.read_bytes() for file in [daemon.log_file, *tmp_path.glob("state/*")])
    assert PASSWORD.encode() not in written
    assert WRONG.encode() not in written


@pytest.mark.parametrize(
    ("changes", "advice"),
    [
        ({"ca_file": "other-ca.crt"}, "is not trusted .* see ca_file"),
        ({"cert_file": None, "key_file": None}, "certificate"),
        ({"ca_file": None, "cert_file": None, "key_file": None}, "check the port, tls"),
        ({"password_file": None}, "check the username and password"),
    ],
)
def test_a_failed_login_says_what_to_check(guarded, keys, changes, advice):
    settings = Mqtt(port=guarded.port, **login(keys, **changes))
    with pytest.raises(ConnectionError, match=advice), visiting(settings):
        pass
