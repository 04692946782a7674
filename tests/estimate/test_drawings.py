"""The geometry of the two drawings."""

from xml.etree.ElementTree import fromstring

import numpy as np

from cablelife.estimate.drawings import projection_chart, range_bar
from cablelife.estimate.figures import NO_ESTIMATE, Projection
from cablelife.times import YEAR, parse_time

STATUS = {
    "verdict": "watch",
    "rl_estimate_low_percent": -30.0,
    "rl_estimate_percent": 40.0,
    "rl_estimate_high_percent": 75.0,
}


def test_the_bar_spans_the_range_and_stops_at_zero():
    bar = fromstring(range_bar(STATUS, 20))
    band = bar.find(".//*[@class='band']")
    assert (band.get("x"), band.get("width")) == ("0.0%", "75.0%")
    assert bar.find(".//circle").get("cx") == "40.0%"
    assert bar.find(".//*[@class='limit']").get("x") == "20.0%"


def test_the_projection_meets_zero_when_the_life_is_used_up():
    time_us = parse_time("2026-06-01") + np.array([0, 10 * YEAR])
    course = Projection(
        time_us, np.array([-30, -200.0]), np.array([40, -60.0]), np.array([75, 50.0])
    )
    chart = fromstring(projection_chart(STATUS, course))
    assert chart.find(".//polyline").get("points") == "0,600 400,1000 1000,1000"
    years = [text.text for text in chart.iter("text") if "%" not in text.text]
    assert years == ["2028", "2030", "2032", "2034", "2036"]


def test_nothing_is_drawn_before_there_is_an_estimate():
    assert range_bar(NO_ESTIMATE) == projection_chart(NO_ESTIMATE, None) == ""
