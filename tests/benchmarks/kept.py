"""The room that readings take for good."""

from cablelife.times import DAY, SECOND
from tests.benchmarks.measuring import judge
from tests.ledger.books import Books
from tests.soaks import twenty_years as soak

DAYS, STEP_US = 60, 10 * SECOND


def bytes_kept(folder):
    """The file's growth, results included, for three noisy phases with one decimal every 10 s."""
    for name, jitter in (("on the second", False), ("up to 0.5 s late, in ms", True)):

        def day_of(day, jitter=jitter):
            rows = soak.metered(day, STEP_US).copy()
            if not jitter:
                rows["time_us"] -= rows["time_us"] % SECOND
            return rows

        with Books(folder / str(jitter)) as books:
            soak.live(books, 0, 10, day_of)
            filled = soak.size_bytes(books)
            soak.live(books, 10, 10 + DAYS, day_of)
            each = (soak.size_bytes(books) - filled) / (DAYS * DAY / STEP_US)
        judge(f"bytes for a reading, times {name}", each, at_most=8)
