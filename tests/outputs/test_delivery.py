"""Notifications against servers that limit, refuse and fail, over real HTTP and SMTP."""

import sqlite3
from contextlib import closing

import pytest
from apprise.plugins.custom_json import NotifyJSON
from apprise.plugins.telegram import NotifyTelegram
from apprise.url import URLBase

from cablelife.ledger.store import alarms as alarm_store
from cablelife.ledger.store.alarms import Notification
from cablelife.outputs import notifications
from cablelife.times import DAY, now_us
from tests.alarm_rig import Rig, Webhook
from tests.mail_server import MailServer
from tests.outputs.test_notifications import SPENT, target, waiting
from tests.servers import wait_for

GOOD, BAD, COPY = "good@plant.example", "gone@plant.example", "copy@plant.example"
FIFTEEN = [SPENT | {"id": f"c{n:02}"} for n in range(15)]


@pytest.fixture(autouse=True)
def short_pauses(monkeypatch):
    monkeypatch.setattr(notifications, "_SHORTEST_PAUSE_S", 0.02)
    monkeypatch.setattr(notifications, "_LONGEST_PAUSE_S", 0.1)
    monkeypatch.setattr(URLBase, "throttle", lambda *_, **__: None)


def rig(folder, url, *circuits):
    return closing(Rig(folder, *circuits, notify=[target(folder, url)]))


def queue(plant, *changes):
    """Leaves (circuit, severity, message) in the ledger, and starts again to find them."""
    with plant.ledger.writing():
        for number, (circuit, severity, message) in enumerate(changes):
            change = Notification(plant.now + number, circuit, "no_data", severity, message)
            alarm_store.enqueue(plant.ledger, plant.plant.notify[0].target, change)
    plant.restart()
    plant.turn()


def drained(plant):
    wait_for(lambda: not waiting(plant), "an empty queue", timeout=20)


def told(hook, text, key="message"):
    return sum(text in body[key] for body in hook.received)


def more_refusals(server, count):
    count += server.refused
    wait_for(lambda: server.refused >= count, "more attempts", timeout=20)


@pytest.mark.parametrize("status", [400, 413, 500])
def test_15_alarms_and_a_later_critical_one_reach_a_webhook_that_takes_2000_characters(
    tmp_path, status
):
    hook = Webhook(judge=lambda body: status if len(body["message"]) > 2000 else 200)
    with hook, rig(tmp_path, hook.url, *FIFTEEN) as plant:
        queue(plant, *((f"m{n}", "warning", f"m{n}: " + "x" * 900) for n in range(3)))
        wait_for(lambda: hook.refused)
        plant.send("trip", {"current_a": 40_000, "duration_s": 0.2}, circuit="c03")
        plant.turn(1)
        drained(plant)
    assert told(hook, "K²S²") >= 1
    assert all(told(hook, f"{circuit['id']}: ") for circuit in FIFTEEN)
    assert [told(hook, f"m{n}: ") for n in range(3)] == [1] * 3


def test_messages_are_made_to_fit_a_limit_that_apprise_knows(tmp_path, monkeypatch):
    def judge(body):
        return 400 if len(body["text"]) > NotifyTelegram.body_maxlen else (200, '{"ok": true}')

    with Webhook(judge=judge) as hook:
        monkeypatch.setattr(NotifyTelegram, "notify_url", hook.url.replace("json", "http"))
        with rig(tmp_path, "tgram://123456789:abcdefg_hijklmnop/100") as plant:
            changes = [
                (f"m{n}", "warning", f"m{n}:" + " word" * 80 + f"end{n}.") for n in range(15)
            ]
            queue(plant, *changes, ("long", "warning", "long: " + "x" * 9000))
            drained(plant)
    assert not hook.refused and told(hook, "long:", "text") == 1
    assert [told(hook, f"end{n}.", "text") for n in range(15)] == [1] * 15


def test_a_long_title_is_cut_to_the_limit(tmp_path):
    with Webhook() as hook:
        notify = [target(tmp_path, hook.url)]
        with closing(Rig(tmp_path, SPENT, notify=notify, title="Plant " * 100)) as plant:
            plant.turn()
            drained(plant)
    assert len(hook.received[0]["title"]) <= NotifyJSON.title_maxlen


def test_a_single_message_is_shortened_until_it_is_taken(tmp_path):
    hook = Webhook(judge=lambda body: 400 if len(body["message"]) > 160 else 200)
    with hook, rig(tmp_path, hook.url) as plant:
        queue(plant, ("a", "critical", "a: burning. " + "x" * 900))
        drained(plant)
    assert told(hook, "a: burning.") == 1


def test_a_message_that_is_refused_for_good_is_named_and_blocks_no_other(
    tmp_path, caplog, monkeypatch
):
    hook = Webhook(judge=lambda body: (400, "no such word") if "taboo" in str(body) else 200)
    with hook, rig(tmp_path, hook.url) as plant:
        refused = [(f"bad{n}", "critical", "taboo") for n in range(5)]
        queue(plant, *refused, ("good", "warning", "harmless"))
        wait_for(lambda: told(hook, "harmless") and "refused for good" in caplog.text, timeout=20)
        queue(plant, ("good", "cleared", "over"))
        drained(plant)
        for circuit, *_ in refused:
            line = f"refused for good (HTTP 400 no such word): {circuit}: no_data (critical)"
            wait_for(lambda line=line: line in caplog.text, timeout=20)
        plant.restart()
        assert plant.alarming.problem.startswith("notify 1: refused for good: bad")
        monkeypatch.setattr(notifications, "now_us", lambda: now_us() + DAY)
        assert plant.alarming.problem is None
    assert [told(hook, text) for text in ("harmless", "over")] == [1, 1]


@pytest.mark.parametrize("status", [400, 401, 403, 404, 429, 500, 503])
def test_nothing_is_lost_while_a_server_takes_no_message_at_all(tmp_path, status):
    with Webhook(judge=lambda _: status) as hook, rig(tmp_path, hook.url) as plant:
        queue(plant, *((f"m{n}", "warning", f"m{n}: text") for n in range(5)))
        more_refusals(hook, 8)
        wait_for(lambda: f"HTTP {status}" in (plant.alarming.problem or ""))
        plant.restart()
        assert waiting(plant) == 5
        hook.judge = lambda _: 200
        plant.turn()
        drained(plant)
    assert [told(hook, f"m{n}: ") for n in range(5)] == [1] * 5


def test_a_critical_alarm_is_in_the_first_message_after_a_long_backlog(tmp_path):
    with Webhook() as hook, rig(tmp_path, hook.url) as plant:
        backlog = [(f"m{n}", "warning", "old") for n in range(21_000)]
        queue(plant, *backlog, ("hot", "critical", "burning"))
        drained(plant)
    assert "burning" in hook.received[0]["message"]


def test_the_changes_of_one_alarm_keep_their_order_in_separate_messages(tmp_path):
    hook = Webhook(judge=lambda body: 413 if "alarm changes" in body["title"] else 200)
    with hook, rig(tmp_path, hook.url) as plant:
        story = [("a", "critical", "raised"), ("a", "cleared", "gone"), ("a", "critical", "back")]
        queue(plant, ("b", "warning", "other"), *story)
        drained(plant)
    assert [body["message"] for body in hook.received] == ["raised", "gone", "back", "other"]


def test_a_full_disk_does_not_repeat_what_was_sent(tmp_path, monkeypatch):
    def fail(*_):
        raise sqlite3.OperationalError("database or disk is full")

    with Webhook() as hook, rig(tmp_path, hook.url) as plant:
        with monkeypatch.context() as disk:
            disk.setattr(alarm_store, "save_progress", fail)
            queue(plant, ("a", "warning", "once"))
            wait_for(lambda: "full" in (plant.alarming.problem or ""))
            plant.restart()
        plant.turn()
        drained(plant)
    assert len(hook.received) == 1


@pytest.mark.parametrize(
    "recipients", [f"to={GOOD},{BAD}", f"to={BAD}&cc={GOOD}", f"to={GOOD}&bcc={BAD}"]
)
def test_mail_reaches_one_address_once_while_another_gets_550(tmp_path, recipients, caplog):
    server = MailServer({BAD: "550 5.1.1 No such user"})
    with server, rig(tmp_path, server.url(recipients), SPENT) as plant:
        plant.turn()
        drained(plant)
        assert f"{BAD}: SMTP 550 5.1.1 No such user" in wait_for(lambda: plant.alarming.problem)
    assert server.subjects(GOOD) == ["cablelife: feeder-1: residual_life (warning)"]
    assert "refused for good" in caplog.text


def test_an_address_that_is_put_off_gets_its_mail_later_and_the_others_once(tmp_path):
    server = MailServer({BAD: "450 4.2.0 Greylisted"})
    with server, rig(tmp_path, server.url(f"to={BAD},{GOOD}&cc={COPY}")) as plant:
        for circuit in "ab":
            queue(plant, (circuit, "warning", "text"))
            more_refusals(server, 3)
        server.refusals = {}
        drained(plant)
    each = [f"cablelife: {circuit}: no_data (warning)" for circuit in "ab"]
    assert server.subjects(GOOD) == server.subjects(COPY) == each
    assert server.subjects(BAD) == ["cablelife: 2 alarm changes"]


@pytest.mark.parametrize(
    ("refusals", "password"), [({}, "renewed"), ({GOOD: "550 5.7.1 Relaying denied"}, "s3cr3t")]
)
def test_mail_waits_for_a_wrong_password_or_a_closed_relay(tmp_path, refusals, password):
    server = MailServer(refusals, password)
    with server, rig(tmp_path, server.url(f"to={GOOD}", "daemon:s3cr3t@"), SPENT) as plant:
        plant.turn()
        more_refusals(server, 6)
        assert "SMTP 5" in plant.alarming.problem and waiting(plant) == 1
        server.refusals, server.password = {}, "s3cr3t"
        drained(plant)
    assert len(server.mails) == 1


@pytest.mark.parametrize("status", [400, 403])
def test_a_bad_chat_does_not_flood_the_others_in_its_url(tmp_path, monkeypatch, status):
    hook = Webhook(judge=lambda body: status if body["chat_id"] == 200 else (200, '{"ok": true}'))
    monkeypatch.setattr(NotifyTelegram, "notify_url", hook.url.replace("json", "http"))
    with hook, rig(tmp_path, "tgram://123456789:abcdefg_hijklmnop/100/200/300") as plant:
        for word in ("first", "second"):
            queue(plant, ("a", "warning", word))
            if status == 400:
                drained(plant)
            else:
                more_refusals(hook, 8)
    for word in ("first", "second"):
        assert [b["chat_id"] for b in hook.received if word in b["text"]] == [100, 300]
