"""The page in headless Chromium."""

import math
import re
import time
from datetime import UTC, datetime, timedelta

import pytest
from playwright.sync_api import expect

from cablelife.counter.trips import Trip
from cablelife.ledger.corrections.inspections import record_inspection
from cablelife.times import DAY, HOUR, MINUTE, YEAR
from tests.daemons import Daemon, write_live_plant
from tests.pages import ask, on_a_free_port, plant_with_page, record, serving

MARKUP = "<img src=x onerror=alert(1)><script>alert(2)</script> {{7*7}} &amp;"


def traces(tab, chart):
    expect(tab.locator("#chart-note")).to_contain_text("in steps of")
    return {t["name"]: t["y"] for t in tab.locator(f"#chart-{chart}").evaluate("div => div.data")}


def test_markup_in_names_descriptions_and_rejected_payloads_stays_text(tab, broker, tmp_path):
    name = '<b id="x">&?%é'
    circuit = {"id": name, "description": MARKUP, "site": "<i>north</i>"}
    config = write_live_plant(tmp_path, broker, circuit, web=on_a_free_port(), title=MARKUP)
    with Daemon(config) as daemon:
        broker.publish(f"cablelife/{name}/current", "200", MARKUP)
        broker.publish(f"cablelife/{name}/trip", {"id": "<u>r7</u>", "i2t_a2s": 1e9})
        tab.goto(f"http://{daemon.plant.web.listen}/")
        expect(tab.locator("#rejections code")).to_have_text(MARKUP)
        expect(tab.locator(".name small")).to_have_text(f"<i>north</i> · {MARKUP}")
        assert tab.title() == MARKUP
        assert tab.locator("body script, img[src=x], #x").count() == 0

        tab.get_by_role("link", name=name).click()
        expect(tab.locator("h1")).to_have_text(name)
        expect(tab.locator("#description")).to_contain_text(MARKUP)
        expect(tab.locator("#rejections code")).to_have_text(MARKUP)
        expect(tab.locator("#events")).to_contain_text("id <u>r7</u>")
        expect(tab.locator("#summary .notice.critical").first).to_contain_text("withstand exceeded")
        for notice in tab.locator("#summary .notice").all_inner_texts():
            assert name not in notice and "north" not in notice and "lost so far" not in notice
        assert tab.locator("body script, img[src=x], #x, u").count() == 0


def test_two_thousand_circuits_are_ranked_paged_and_searched(tab, broker, tmp_path):
    # 7 and 2,000 share no factor, so the losses are all different, and in no order.
    circuits = [{"id": f"c{n}", "initial_life_loss": f"{n * 7 % 2000 * 50}h"} for n in range(2000)]
    worst = sorted(circuits, key=lambda circuit: -int(circuit["initial_life_loss"][:-1]))
    config = write_live_plant(tmp_path, broker, *circuits, web=on_a_free_port(), interval="60s")
    with Daemon(config) as daemon:
        tab.goto(f"http://{daemon.plant.web.listen}/")
        names = tab.locator(".name a")
        expect(tab.get_by_label("Pages")).to_contain_text("Page 1 of 40, 2,000 cables")
        expect(names).to_have_text([circuit["id"] for circuit in worst[:50]])
        tab.get_by_role("link", name="Next").click()
        expect(names).to_have_text([circuit["id"] for circuit in worst[50:100]])

        tab.get_by_label("Search").fill("C199")
        tab.get_by_label("Order").select_option("name")
        expect(names).to_have_text(["c199", *(f"c199{n}" for n in range(10))])
        records = ask(daemon.plant.web.port, "/api/circuits").json
        assert [r["circuit"] for r in records] == [circuit["id"] for circuit in circuits]


def test_the_page_follows_the_readings_and_says_when_the_daemon_is_gone(tab, broker, tmp_path):
    with Daemon(write_live_plant(tmp_path, broker, web=on_a_free_port())) as daemon:
        tab.goto(f"http://{daemon.plant.web.listen}/")
        row = tab.locator(".ranking tbody tr")
        expect(row).to_contain_text("no reading")
        tab.get_by_label("Search").fill("half typed")
        broker.publish("cablelife/feeder-1/current", "149")
        expect(row).to_contain_text("50 % of Iz")
        expect(tab.get_by_label("Search")).to_have_value("half typed")
        expect(tab.locator("#lost")).to_be_hidden()

        daemon.stop()
        expect(tab.locator("#lost")).to_be_visible()
        daemon.start()
        expect(tab.locator("#lost")).to_be_hidden()


def test_headroom_and_both_ends_of_life_are_shown(tab, tmp_path):
    born = datetime.now(UTC) - timedelta(days=3650)
    keys = {"time_constant": "1h", "commissioned": born, "initial_life_loss": "10y"}
    plant = plant_with_page(tmp_path, keys)
    record(plant, [238.4] * 2880)
    status = record_inspection(plant, plant.find("feeder-1"), time.time_ns() // 1000 - YEAR, 0.3)
    with serving(plant) as port:
        tab.goto(f"http://127.0.0.1:{port}/circuit?id=feeder-1")
        # Steady at 0.8 Iz, the rise is 0.64 of the rated one, and decays with the time constant.
        for hours in (0.25, 1, 4):
            kept = math.exp(-hours)
            current_a = 298 * math.sqrt((1 - 0.64 * kept) / (1 - kept))
            expect(tab.locator("#headroom")).to_contain_text(f"{math.floor(current_a)} A")
        expect(tab.locator("#now b")).to_have_text("68.4 °C")
        expect(tab.locator("#time-to-tz")).to_have_text("never")
        expect(tab.locator("#assumed")).to_contain_text(">99 % of the loss is assumed")

        ends = [status[f"end_of_life_{by}"] for by in ("inspection", "counter")]
        assert ends[0] < (ends[1] or "9")
        inspected = f"{datetime.fromisoformat(ends[0]):%b %Y}"
        counted = f"{datetime.fromisoformat(ends[1]):%b %Y}" if ends[1] else "over 100 years"
        # Its past is given and the rest is measured, so the estimate is the count.
        expect(tab.locator("#given")).to_have_text("10.0 years")
        expect(tab.locator("#end-estimate")).to_have_text(counted)
        expect(tab.locator("#end-inspection")).to_have_text(inspected)
        expect(tab.locator("#end-counter")).to_have_text(counted)
        tab.get_by_role("link", name="All cables").click()
        expect(tab.locator(".ranking")).to_contain_text(
            f"{inspected} by inspections; estimate: {counted}"
        )


def test_the_verdict_and_the_estimate_lead_and_the_count_stands_beside(tab, tmp_path):
    def aged(name, years):
        return {"id": name, "commissioned": datetime.now(UTC) - timedelta(days=365 * years)}

    plant = plant_with_page(tmp_path, aged("light", 18), aged("new", 19), aged("heavy", 12))
    record(plant, [0.3 * 298] * 24 * 28, "light", HOUR)
    record(plant, [1.05 * 298] * 24 * 28, "heavy", HOUR)
    record(plant, [100] * 60, "new")
    with serving(plant) as port:
        tab.goto(f"http://127.0.0.1:{port}/")
        expect(tab.locator(".name a")).to_have_text(["heavy", "new", "light"])
        expect(tab.locator(".ranking .verdict")).to_have_text(["act", "unknown", "fine"])
        expect(tab.locator("#verdicts b")).to_have_text(["1", "0", "1", "1"])
        expect(tab.locator(".life")).to_contain_text(["0 % (0 to", "no estimate yet", "99 % ("])
        expect(tab.locator("td.end").first).to_contain_text("used up")
        # At Iz, the count takes a twentieth of the life for each unmeasured year.
        expect(tab.locator("td.counted")).to_contain_text(["39.", "5.0 %", "10.4 %"])

        tab.get_by_role("link", name="light").click()
        expect(tab.locator("#estimate .big")).to_contain_text("fine 99 % (")
        expect(tab.locator(".advice")).to_have_text(re.compile("^To narrow the range, import"))
        expect(tab.locator("#projection polyline")).to_have_count(1)
        expect(tab.locator("#bands-note")).to_contain_text("From the 67")
        (bars,) = tab.locator("#chart-band-hours").evaluate("div => div.data")
        assert bars["x"][bars["y"].index(max(bars["y"]))] == 37.5  # 30 + 60 * 0.3² is 35.4 °C

        tab.goto(f"http://127.0.0.1:{port}/circuit?id=new")
        expect(tab.locator("#estimate .big")).to_have_text("unknown no estimate yet")
        assert "%" not in tab.locator("#estimate").inner_text()


def test_a_meter_that_is_silent_at_night_gets_a_suggestion(tab, tmp_path):
    plant = plant_with_page(tmp_path, {}, {"id": "told", "off_when_silent": True})
    with serving(plant) as port:
        for name, suggestions in (("feeder-1", 1), ("told", 0)):
            record(plant, ([math.nan] * 14 + [150] * 10) * 7, name, HOUR)
            tab.goto(f"http://127.0.0.1:{port}/circuit?id={name}")
            expect(tab.locator("#estimate .big")).to_contain_text("%")
            expect(tab.locator(".advice", has_text="as at night")).to_have_count(suggestions)


def test_an_old_count_is_shown_as_old_and_gives_no_headroom(tab, tmp_path):
    plant = plant_with_page(tmp_path)
    record(plant, [238.4] * 60, ago_us=2 * DAY)
    with serving(plant) as port:
        for path in ("", "circuit?id=feeder-1"):
            tab.goto(f"http://127.0.0.1:{port}/{path}")
            expect(tab.locator("#stale")).to_contain_text("Out of date")
            assert "238" not in tab.locator("#ranking, #summary").inner_text()
        expect(tab.locator("#headroom b")).to_have_text("unknown")


@pytest.mark.parametrize("width", [360, 1280])
def test_both_views_fit_the_screen_and_chart_the_history(tab, tmp_path, width):
    plant = plant_with_page(tmp_path, {"id": "long" * 20, "description": "x" * 300})
    trip = Trip(time.time_ns() // 1000 - 100 * MINUTE, 5e7, 0.2)
    currents_a = [200] * 600 + [math.nan] * 300 + [340] * 300
    record(plant, currents_a, "long" * 20, trips=[trip])
    tab.set_viewport_size({"width": width, "height": 800})
    with serving(plant) as port:
        tab.goto(f"http://127.0.0.1:{port}/")
        assert tab.evaluate("document.documentElement.scrollWidth") <= width
        tab.locator(".name a").click()
        current = traces(tab, "current")
        assert {200, None, 340} <= set(current["RMS"])
        assert current["Iz"] == [298, 298]
        assert traces(tab, "temperature")["Tz"] == [90, 90]
        # Five hours without readings are taken at Iz, which costs up to an hour each.
        assert 4 < traces(tab, "loss")["assumed"][-1] <= 5
        assert tab.locator("#chart-current .layer-below path").count() == 2  # the gap and the trip
        assert tab.evaluate("document.documentElement.scrollWidth") <= width


def test_a_browser_with_the_password_gets_the_charts(browser, tmp_path, monkeypatch):
    monkeypatch.setenv("PAGE", "pässword")
    plant = plant_with_page(tmp_path, web=on_a_free_port(password_env="PAGE"))
    record(plant, [200] * 60)
    login = {"username": "anyone", "password": "pässword"}
    with serving(plant) as port, browser.new_context(http_credentials=login) as context:
        tab = context.new_page()
        tab.goto(f"http://127.0.0.1:{port}/circuit?id=feeder-1")
        tab.locator("#chart-efficiency svg").first.wait_for(timeout=90_000)
        assert 200 in traces(tab, "current")["RMS"]
