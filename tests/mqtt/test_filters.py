from itertools import product

from hypothesis import given, settings
from hypothesis import strategies as st
from paho.mqtt.client import topic_matches_sub

from cablelife.mqtt.filters import without_overlap
from tests.routing import Intake

TOPICS = ["/".join(levels) for depth in range(1, 5) for levels in product("abc", repeat=depth)]
filters = st.builds(
    lambda levels, end: "/".join([*levels, end]),
    st.lists(st.sampled_from("ab+"), max_size=2),
    st.sampled_from("ab+#"),
)


@settings(max_examples=200)
@given(st.lists(filters, max_size=5))
def test_each_wanted_topic_is_in_exactly_one_subscription(wanted):
    subscribed = without_overlap(wanted)
    for topic in TOPICS:
        needed = any(topic_matches_sub(one, topic) for one in wanted)
        assert needed <= sum(topic_matches_sub(one, topic) for one in subscribed) <= 1


def test_filters_that_do_not_overlap_are_not_widened():
    assert without_overlap(["a/b", "a/+/c", "a/b/c", "b/#", "a/b"]) == ["a/+/c", "a/b", "b/#"]


def test_a_topic_in_two_sources_reaches_each_once():
    intake = Intake({"topic": "a/+/c"}, {"topic": "a/b/+", "phase": "L2"})
    assert intake.router.topics == ["a/+/+"]
    assert [reading.channel for reading in intake.send("a/b/c", "5").readings] in ([0, 1], [1, 0])
    assert intake.send("a/x/y", "5").readings == []
