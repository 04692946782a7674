"""When a group of messages is committed, under a clock that the test moves."""

import pytest

from cablelife.service.grouping import Grouping
from cablelife.times import MINUTE

TICK_S = 0.01


def groups(arrivals_s, window=20):
    """The time and size of each commit, behind a broker that keeps its window."""
    now_s, held, commits, arrivals_s = 0.0, 0, [], sorted(arrivals_s, reverse=True)
    grouping = Grouping(MINUTE, lambda: now_s)
    while arrivals_s or held:
        while arrivals_s and arrivals_s[-1] <= now_s and held < window:
            held += 1
            arrivals_s.pop()
        if held and (grouping.is_complete(held, held) or grouping.is_quiet(held)):
            commits.append((now_s, held))
            grouping.committed(held)
            held = 0
        now_s += TICK_S
    return commits


def test_five_messages_a_second_share_a_commit_every_three_seconds():
    commits = [(t, size) for t, size in groups(n / 5 for n in range(1500)) if 60 <= t < 240]
    assert len(commits) <= 180 / 3
    assert max(size for _, size in commits) <= 16


def test_a_lone_meter_never_waits():
    times_s = [time_s for time_s, _ in groups(range(0, 600, 10))]
    assert times_s == pytest.approx(range(0, 600, 10), abs=2 * TICK_S)


def test_the_last_message_of_a_burst_waits_three_seconds_at_most():
    assert groups(n / 20 for n in range(100))[-1][0] <= 5 + 3


def test_meters_that_report_together_do_not_seem_quiet_in_between():
    commits = groups(minute * 60 + n / 50 for minute in range(5) for n in range(50))
    assert len([time_s for time_s, _ in commits if time_s >= 60]) <= 4 * 4


@pytest.mark.parametrize("window", [1, 10])
def test_a_broker_with_a_small_window_is_not_throttled(window):
    """If every group waited its 3 s, these two minutes would take at least ten."""
    assert groups((n / 20 for n in range(2400)), window)[-1][0] < 120 + 4


def test_the_pause_between_reads_is_short_and_dies_away_while_a_queue_is_waiting():
    now_s = 0.0
    grouping = Grouping(MINUTE, lambda: now_s)
    now_s += 3
    grouping.committed(16)
    assert 0 < grouping.pause_s < 0.01
    for _ in range(10):  # The broker refills its window at once, so a group takes just the pause.
        now_s += grouping.pause_s
        grouping.committed(16)
    assert grouping.pause_s < 1e-5
