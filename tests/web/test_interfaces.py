"""What programs read, and who may read it."""

import gzip
import re

import pytest
from prometheus_client.parser import text_string_to_metric_families

from cablelife.ledger.corrections.inspections import record_inspection
from cablelife.ledger.queries import read_statuses
from cablelife.ledger.store.database import LEDGER_FILE
from cablelife.times import DAY, SECOND, parse_time
from tests.pages import ask, on_a_free_port, plant_with_page, record, serving

ODD = 'pump "B", é'
PATHS = ["/", "/circuit?id=feeder-1", "/series?id=feeder-1", "/api/circuits", "/metrics"]
PATHS += ["/temperatures?id=feeder-1"]


@pytest.fixture(scope="module")
def plant(tmp_path_factory):
    folder = tmp_path_factory.mktemp("plant")
    # With an interval of an hour, the records stay fresh however slow the tests are.
    before = plant_with_page(folder, {}, {"id": ODD}, {"id": "retired"}, interval="1h")
    record(before, [268.2] * 1500)
    record_inspection(before, before.find("feeder-1"), parse_time("2024-01-01"), 0.9)
    record(before, [100] * 60, ODD, ago_us=DAY)
    record(before, [100] * 60, "retired")
    plant = plant_with_page(folder, {}, {"id": ODD}, interval="1h")
    with serving(plant):
        yield plant


def test_the_api_gives_the_status_records_of_the_configured_circuits(plant):
    records = read_statuses(plant)
    assert [r["circuit"] for r in records] == ["feeder-1", ODD]
    assert ask(plant.web.port, "/api/circuits").json == records
    assert ask(plant.web.port, "/api/circuits?circuit=feeder-1").json == records[:1]
    assert "retired" not in ask(plant.web.port, "/").text


def test_prometheus_can_read_the_metrics_and_gets_no_stale_temperature(plant):
    families = text_string_to_metric_families(ask(plant.web.port, "/metrics").text)
    samples = {(s.name, s.labels.get("circuit")): s.value for f in families for s in f.samples}
    assert samples["cablelife_healthy", None] == 1
    assert samples["cablelife_messages_total", None] == 12
    assert samples["cablelife_temperature_celsius", "feeder-1"] == pytest.approx(30 + 60 * 0.9**2)
    assert ("cablelife_temperature_celsius", ODD) not in samples
    for status in read_statuses(plant):
        ratio = samples["cablelife_residual_life_ratio", status["circuit"]]
        assert ratio == pytest.approx(1 - status["ll_h"] / status["nominal_life_h"])


def test_the_metrics_have_the_verdict_and_the_estimate_of_those_that_have_one(plant):
    families = text_string_to_metric_families(ask(plant.web.port, "/metrics").text)
    samples = [s for family in families for s in family.samples]
    status, _ = read_statuses(plant)
    verdicts = {(*s.labels.values(), s.value) for s in samples if s.name == "cablelife_verdict"}
    assert verdicts == {("feeder-1", status["verdict"], 1), (ODD, "unknown", 1)}
    expected = {}
    for end in ("", "_low", "_high"):
        expected[f"residual_life_estimate{end}_ratio"] = status[f"rl_estimate{end}_percent"] / 100
        expected[f"life_lost_estimate{end}_seconds"] = status[f"ll_estimate{end}_h"] * 3600
    for field in ("end_of_life_estimate", "end_of_life_earliest", "end_of_life_inspection"):
        expected[f"{field}_timestamp_seconds"] = parse_time(status[field]) / SECOND
    found = {
        (s.name.removeprefix("cablelife_"), s.labels["circuit"]): s.value
        for s in samples
        if "_estimate" in s.name or "end_of_life" in s.name
    }
    assert found == pytest.approx({(name, "feeder-1"): v for name, v in expected.items()})


@pytest.mark.parametrize(
    ("path", "status", "words"),
    [
        ("/api/circuits?circuit=nothing", 404, "no monitored circuit"),
        ("/circuit?id=retired", 404, "no monitored circuit"),
        ("/series?id=feeder-1&period=9y", 400, "period must be one of 1h, 24h"),
        ("/?order=colour", 400, "order must be one of"),
        ("/?page=999", 200, "feeder-1"),
        ("/?page=first", 200, "feeder-1"),
        ("/?search=nothing", 200, "No cable matches"),
        ("/nothing", 404, "not found"),
    ],
)
def test_a_wrong_address_gets_a_plain_answer(plant, path, status, words):
    answer = ask(plant.web.port, path)
    assert answer.status == status
    assert words in answer.text


def test_the_page_is_read_only_and_allows_only_its_own_scripts(plant):
    for path in PATHS:
        assert ask(plant.web.port, path, method="POST").status == 405
        policy = ask(plant.web.port, path).headers["Content-Security-Policy"]
        assert "default-src 'none'; script-src 'self';" in policy
        assert "unsafe" not in policy


def test_the_chart_library_comes_from_its_package_and_is_sent_compressed(plant):
    port = plant.web.port
    path = re.search(r'src="(plotly.*?)"', ask(port, "/circuit?id=feeder-1").text)[1]
    plain, packed = ask(port, f"/{path}"), ask(port, f"/{path}", **{"Accept-Encoding": "gzip"})
    assert b"plotly.js" in plain.body[:100]
    assert gzip.decompress(packed.body) == plain.body


@pytest.mark.parametrize(
    ("host", "status"),
    [
        ("localhost:9000", 200),
        ("[::1]:8420", 200),
        ("plant.example", 403),
        ("127.0.0.1.plant.example", 403),
        ("[", 403),
    ],
)
def test_without_a_password_only_loopback_names_are_answered(plant, host, status):
    assert ask(plant.web.port, "/api/circuits", Host=host).status == status


def test_a_password_guards_all_but_the_bare_verdict(tmp_path):
    (tmp_path / "secret").write_text("s3crét\r\n", encoding="utf-8-sig")
    plant = plant_with_page(tmp_path, web=on_a_free_port(password_file="secret"))
    record(plant, [200])
    with serving(plant) as port:
        for path in [*PATHS, "/static/page.css"]:
            assert [ask(port, path, p).status for p in (None, "", "s3cret")] == [401] * 3
            assert ask(port, path, "s3crét", Host="plant.example").status == 200
        assert ask(port, "/", Authorization="Basic ???").status == 401
        assert ask(port, "/healthz").json == {"status": "ok"}
        assert ask(port, "/healthz", "s3crét").json["broker_connected"]


def test_a_damaged_ledger_is_an_error_and_not_an_empty_plant(tmp_path):
    plant = plant_with_page(tmp_path)
    record(plant, [200])
    (plant.state_dir / LEDGER_FILE).write_bytes(b"not a database" * 1000)
    with serving(plant) as port:
        for path in PATHS:
            answer = ask(port, path)
            assert answer.status == 503
            assert "the ledger is damaged" in answer.text
