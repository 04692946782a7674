import pytest

from cablelife.web import wording
from cablelife.web.ranking import ORDERS, Badge, Glance, Overview


def row(circuit, **fields):
    usual = {"time_us": 10, "description": "", "ampacity_a": 100, "rated_c": 90, "rl_percent": 50}
    usual |= {"ll_h": 10, "ll_assumed_h": 1, "verdict": "unknown"}
    return Glance(**dict.fromkeys(Glance._fields) | usual | {"circuit": circuit} | fields)


def judged(verdict, percent, end=None):
    return {"verdict": verdict, "rl_estimate_percent": percent, "end_of_life_estimate": end}


OVERVIEW = Overview(
    [
        row("silent"),
        row("spent", current_a=0, te_c=30, **judged("act", 5, "2040-01-01T00:00:00Z")),
        row(
            "pvc", current_a=90, te_c=72, rated_c=70, description="Boiler House", site="north"
        )._replace(**judged("fine", 40)),
        row(
            "loaded", current_a=120, te_c=85, **judged("watch", 70, "2050-01-01T00:00:00Z")
        )._replace(end_of_life_inspection="2030-01-01T00:00:00Z"),
        row("Old", time_us=1, current_a=500, te_c=200, rl_percent=-50),
    ],
    {
        "spent": [Badge("residual_life", "warning", False)],
        "silent": [Badge("withstand_exceeded", "critical", False)],
    },
)
FIRST_TWO = {
    "verdict": ["spent", "loaded"],
    "residual_life": ["spent", "pvc"],
    "end_of_life": ["loaded", "spent"],
    "temperature": ["pvc", "loaded"],
    "load": ["loaded", "pvc"],
    "alarms": ["silent", "spent"],
    "name": ["loaded", "Old"],
}


@pytest.mark.parametrize("order", ORDERS)
def test_each_order_puts_the_most_urgent_first_and_goes_by_no_old_reading(order):
    assert [r.circuit for r in OVERVIEW.select("", order, 5)[:2]] == FIRST_TWO[order]


def test_cables_without_an_estimate_come_before_the_fine_ones():
    assert [r.circuit for r in OVERVIEW.select("", "verdict", 5)[2:]] == ["Old", "silent", "pvc"]
    assert OVERVIEW.verdicts() == {"act": 1, "watch": 1, "unknown": 2, "fine": 1}


def test_within_a_verdict_the_soonest_end_or_the_lowest_bad_end_comes_first():
    rows = [
        row("narrow", **judged("fine", 60), rl_estimate_low_percent=55),
        row("wide", **judged("fine", 95), rl_estimate_low_percent=30),
        row("resting", **judged("act", 5)),
        row("racing", **judged("act", 50, "2027-01-01T00:00:00Z")),
        row("spent", **judged("act", -5, "2026-01-01T00:00:00Z")),
    ]
    assert Overview(rows, {}).select("", "verdict", 5) == rows[::-1]


def test_a_search_needs_every_word_in_any_case():
    assert [r.circuit for r in OVERVIEW.select("NORTH boiler", "name", 5)] == ["pvc"]
    assert OVERVIEW.select("south boiler", "name", 5) == []


def test_the_totals_leave_old_temperatures_out():
    assert OVERVIEW.totals(fresh_from_us=5) == {
        "circuits": 5,
        "stale": 1,
        "live": 3,
        "hot": 1,
        "alarmed": 2,
        "critical": 1,
        "assumed": 0.1,
    }


@pytest.mark.parametrize(
    ("written", "text"),
    [
        (wording.share(0.9999), ">99 %"),
        (wording.share(0.0001), "<1 %"),
        (wording.share(1), "100 %"),
        (wording.share(0), "0 %"),
        (wording.allowed_current(1298.9), "1,298 A"),
        (wording.allowed_current(15.99), "15.9 A"),
        (wording.figure(123456.7), "123,457"),
        (wording.figure(0.00123456), "0.00123"),
        (wording.life(-17520), "-2.0 years"),
    ],
)
def test_rounding_flatters_nothing(written, text):
    assert written.replace("\N{NO-BREAK SPACE}", " ") == text
