import re
from pathlib import Path

from cablelife.counter.status import Status
from tests.pictures.plots import example_day

DOCS = Path(__file__).parents[1] / "docs"


def test_the_manual_lists_every_field_of_the_status_record():
    listed = set(re.findall(r"`(\w+)`", (DOCS / "status.md").read_text("utf-8")))
    assert Status.__required_keys__ - listed == set()


def test_the_worked_example_has_the_figures_that_cablelife_calculates():
    day = example_day()
    (overload,) = day.events
    text = " ".join((DOCS / "method.md").read_text("utf-8").split())
    assert f"the hour at noon reaches {day.status['te_max_c']:.1f} °C" in text
    assert f"the whole day costs {day.status['ll_h']:.1f} h" in text
    assert (
        f"{overload['llr_h']:.1f} h are lost in the {overload['duration_s'] / 60:.0f} min" in text
    )
    for minutes, current_a in ((300, 120), (700, 240)):
        steady = example_day(minutes).status
        assert f"| {current_a} A | {steady['te_c']:.1f} °C | {steady['rtc']:.2g} |" in text
