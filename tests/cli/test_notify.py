import base64

import pytest

from tests.alarm_rig import Webhook
from tests.mail_server import MailServer
from tests.outputs.test_notifications import target
from tests.plants import write_plant
from tests.servers import free_port


def plant_with(folder, *urls):
    return write_plant(folder, notify=[target(folder, u, f"url{n}") for n, u in enumerate(urls)])


def test_a_trial_goes_to_each_target_or_to_the_one_that_is_named(tmp_path, cli):
    with Webhook() as first, Webhook() as second:
        config = plant_with(tmp_path, first.url, second.url)
        each = cli("notify", "-c", config)
        one = cli("notify", "2", "-c", config, "--json")
        assert "no notify 3" in cli("notify", "3", "-c", config).err
    assert each.status == 0 and "OK: notify 1 (JSON): the server took the message" in each.out
    assert [(result["notify"], result["ok"]) for result in one.json] == [(2, True)]
    assert (len(first.received), len(second.received)) == (1, 2)
    assert not (tmp_path / "state").exists()


@pytest.mark.parametrize("flags", [[], ["--json"]])
def test_a_trial_shows_each_answer_without_the_secrets_that_it_echoes(tmp_path, cli, flags):
    basic = base64.b64encode(b"daemon:p/w-s3cr3t").decode()
    echo = f"unknown hook /hook/T0K3N-s3cr3t?key=k-s3cr3t for p/w-s3cr3t, {basic}"
    mail = MailServer({"gone@plant.example": "550 No such user"})
    with Webhook(judge=lambda _: (403, echo)) as hook, mail:
        config = plant_with(
            tmp_path,
            hook.url.replace("//", "//daemon:p%2Fw-s3cr3t@") + "/T0K3N-s3cr3t?-key=k-s3cr3t",
            f"json://127.0.0.1:{free_port()}/s3cr3t",
            mail.url("to=good@plant.example,gone@plant.example"),
            mail.url("to=good@plant.example", "daemon:s3cr3t@"),
            "s3cr3t://s3cr3t",
        )
        outcome = cli("notify", "-c", config, *flags)
    assert outcome.status == 1 and "5 of 5" in outcome.err
    for words in (
        "HTTP 403 unknown",
        "no answer: Connection refused",
        "gone@plant.example: SMTP 550 No such user; 1 other recipient(s) took it",
        "SMTP 535",
        "notify 5: Apprise does not accept the URL",
    ):
        assert words in outcome.out
    assert "s3cr3t" not in outcome.out + outcome.err and basic not in outcome.out
