import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from cablelife.counter.readings import READING, sort_key
from cablelife.ledger.store.columns import from_columns, to_columns
from cablelife.ledger.store.encoding import pack_readings, unpack
from cablelife.times import DAY, FOREVER, SECOND
from tests.soaks.twenty_years import metered

values = st.floats() | st.integers(0, 9999).map(lambda n: n / 10) | st.floats(width=32)
holds = st.sampled_from([0, 1200 * SECOND, FOREVER]) | st.integers(0, FOREVER)
readings = st.tuples(st.integers(0, DAY), values, holds, st.integers(0, 5), st.booleans())


@given(st.lists(readings, min_size=1, max_size=40), st.sampled_from([1, 1000, DAY]))
def test_every_bit_of_every_reading_comes_back(listed, unit_us):
    rows = np.array(listed, READING)
    rows["time_us"] = 1_773_100_800 * SECOND + rows["time_us"] // unit_us * unit_us
    assert (
        from_columns(to_columns(rows)).tobytes()
        == rows.take(sort_key(rows).argsort(kind="stable")).tobytes()
    )


def test_three_noisy_phases_with_one_decimal_take_under_eight_bytes():
    rows = metered(0, 10 * SECOND)
    assert len(pack_readings(rows)) < 8 * 8640
    assert unpack(pack_readings(rows)) == rows.tobytes()
