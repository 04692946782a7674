import pytest

from cablelife.config.source import Keepalive, Source, TripKeys
from cablelife.errors import InputError
from tests.routing import plant_of, source_pages

POWER = {"power": "p", "unit": "kW", "phases": 3, "voltage_v": 400, "power_factor": 0.9}


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"format": "shely"}, '.format: unknown format "shely"; did you mean "shelly"?'),
        ({"format": ["x"]}, "choose one of json"),
        ({"curent": "i"}, 'unknown key "curent"; did you mean "current"?'),
        ({"trip": {"flg": "f"}}, '.trip: unknown key "flg"; did you mean "flag"?'),
        ({"topic": None}, 'missing key "topic"'),
        ({"topic": "a/b+"}, '.topic: "+" and "#" stand for whole levels'),
        ({"topic": "a/#/b"}, '"#" comes last'),
        ({"topic": "$share/g/a"}, 'start with "$"'),
        ({"current": ["a", "params.em:0.b"]}, "current: 'params.em:0.b' is not a JMESPath"),
        ({"trip": {"flag": "a =="}}, "trip.flag: 'a ==' is not a JMESPath"),
        ({"records": "a["}, ".records: 'a[' is not a JMESPath"),
        ({"match": {"a b": 1}}, "'a b' is not a JMESPath"),
        ({"time": "maxx(t)"}, 'no function "maxx"; did you mean "max"?'),
        ({"current": "max(a, b)"}, "max() takes 1 arguments, not 2"),
        ({"quality": "q == true"}, "write `true` in backquotes"),
        ({"quality": 'q == "ok"'}, "use single quotes"),
        ({"current": list("abcde")}, "at most 4"),
        ({"current": ["a", "b"], "phase": "L2"}, "phase is for a single current"),
        ({"time_format": "%H:%M"}, "must give the date"),
        ({"format": "kepware"}, "say what to read"),
        ({"format": "kepware", "trip": {"current": "I"}}, "needs flag, counter or event"),
        ({"format": "topics", "current": "L1"}, 'needs a "+"'),
        ({"format": "sparkplug", "current": "Ia"}, "spBv1.0/GROUP/+/NODE/DEVICE"),
        ({"format": "native", "scale": 2}, 'scale has no meaning with format = "native"'),
        ({"ambient": "t", "scale": 0.1}, "scale needs current"),
        ({"breaker": "p"}, "breaker needs breaker_open"),
        ({"unit": "kW"}, "current needs a unit out of A, mA, kA"),
        (POWER | {"unit": None}, "power needs a unit"),
        (POWER | {"power_factor": None}, "exactly one of reactive, power_factor"),
        (POWER | {"phases": None}, "needs phases"),
        (POWER | {"voltage_v": None, "voltage": "v"}, "line-to-line"),
        (POWER | {"current": "i"}, "choose one of current, power"),
        (POWER | {"power": None, "energy": "e", "unit": "kWh"}, "energy needs a period"),
        ({"trip": {"flag": "f", "counter": "n"}}, "choose one of flag"),
        ({"trip": {"i2t": "e", "unit": "kA"}}, "for i2t, use i2t_scale"),
        ({"keepalive": {"topic": "R/+"}}, "is published to"),
    ],
)
def test_a_wrong_source_is_refused_with_its_place_and_cause(keys, message):
    source = {key: value for key, value in ({"topic": "m"} | keys).items() if value is not None}
    with pytest.raises(InputError) as caught:
        plant_of({"source": [{"topic": "fine"}, source]})
    assert str(caught.value).startswith('plant.toml: circuit "feeder-1": source 2')
    assert message in str(caught.value)


def test_the_manual_names_every_key():
    page = source_pages()
    keys = [*Source.model_fields, *TripKeys.model_fields, *Keepalive.model_fields]
    assert [key for key in keys if f"`{key}`" not in page] == []
