import json
import math

import numpy as np
import pytest

from cablelife.ledger.store.encoding import parse_json, quick_json


def test_every_float_is_stored_and_read_to_the_last_bit():
    numbers = np.random.default_rng(1).integers(0, 2**64, 20_000, np.uint64).view(float)
    numbers = [*numbers[np.isfinite(numbers)].tolist(), 0.1, -0.0, 1e22, 5e-324, 298.0]
    text = quick_json(numbers)
    for read in (json.loads(text), parse_json(text), parse_json(json.dumps(numbers))):
        assert list(map(repr, read)) == list(map(repr, numbers))


@pytest.mark.parametrize("text", ["Kühlhaus", "NaN Infinity", "half a pair: \udc80", '"\\\n'])
def test_any_text_comes_back(text):
    assert parse_json(quick_json({"description": text}).decode()) == {"description": text}


@pytest.mark.parametrize("number", [math.nan, math.inf, -math.inf])
def test_a_number_that_is_none_is_never_stored(number):
    with pytest.raises(ValueError, match="Out of range"):
        quick_json({"ll_h": [number]})
