from functools import cache
from itertools import product

from hypothesis import given, settings
from hypothesis import strategies as st
from paho.mqtt.client import topic_matches_sub

from cablelife.mqtt.filters import without_covered
from tests.routing import Intake, plant_of

TOPICS = ["/".join(levels) for depth in range(1, 5) for levels in product("abc", repeat=depth)]
filters = st.builds(
    lambda levels, end: "/".join([*levels, end]),
    st.lists(st.sampled_from("ab+"), max_size=2),
    st.sampled_from("ab+#"),
)


@settings(max_examples=200)
@given(st.lists(filters, max_size=5))
def test_the_subscriptions_bring_just_the_wanted_topics(wanted):
    subscribed = without_covered(wanted)
    assert set(subscribed) <= set(wanted)
    assert set().union(*map(topics_of, subscribed)) == set().union(*map(topics_of, wanted))


@cache
def topics_of(topic_filter):
    return {topic for topic in TOPICS if topic_matches_sub(topic_filter, topic)}


def test_a_filter_within_another_is_left_out():
    assert without_covered(["a/b", "a/+/c", "a/b/c", "b/#", "b", "a/b"]) == ["a/+/c", "a/b", "b/#"]


def test_a_filter_in_the_settings_stands_for_the_topics_that_it_covers():
    circuits = [{"id": f"c{n}", "source": [{"topic": f"m/{n}"}]} for n in range(70)]
    plant = plant_of(*circuits, {"source": [{"topic": "other"}]}, mqtt={"filters": ["m/+"]})
    intake = Intake(plant=plant)
    assert intake.router.topics == ["m/+", "other"]
    assert [reading.value for reading in intake.send("m/69", "5").of("c69")] == [5]


def test_a_topic_in_two_sources_reaches_each_once():
    intake = Intake({"topic": "a/+/c"}, {"topic": "a/b/+", "phase": "L2"})
    assert intake.router.topics == ["a/+/c", "a/b/+"]
    assert [reading.channel for reading in intake.send("a/b/c", "5").readings] in ([0, 1], [1, 0])
    assert intake.send("a/x/y", "5").readings == []
