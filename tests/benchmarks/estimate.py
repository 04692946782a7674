"""How well the estimate finds the life that real buildings' loads used."""

import os
from itertools import product
from pathlib import Path

import numpy as np

from cablelife.estimate.doubt import CAPS, Caps
from tests import back_test
from tests.back_test import WIDEST, score

CANDIDATES = [Caps(*caps) for caps in product((1.0, 1.05, 1.1), (0.7, 0.8), (1.1, 1.2))]


def on_buildings(_folder):
    """The back-test of the estimate. It needs CABLELIFE_TEST_DATA."""
    if not (data := os.environ.get("CABLELIFE_TEST_DATA")):
        print("  skipped")
        return
    buildings = back_test.buildings(Path(data))
    cases = [case for building in buildings for case in building]
    building = np.repeat(np.arange(len(buildings)), [len(own) for own in buildings])
    true_h = np.array([case.true_h for case in cases])
    found_h = {
        (caps, shown_h): np.array([back_test.estimated_h(case, shown_h, caps) for case in cases])
        for caps, shown_h in product(CANDIDATES, WIDEST)
    }

    def chosen(among):
        """The constants that leave the most room to the nearest of the four limits."""

        def room(caps):
            scores = {h: score(true_h[among], found_h[caps, h][among]) for h in WIDEST}
            return min(
                min((s.coverage - 0.9) / 0.1, 1 - s.median_width / WIDEST[h])
                for h, s in scores.items()
            )

        return max(CANDIDATES, key=room)

    without = [chosen(building != left_out) for left_out in range(len(buildings))]
    print(f"  in use: {CAPS}\n  chosen on all buildings: {chosen(building >= 0)}")
    print(f"  the same is chosen in {without.count(CAPS)} of {len(without)} runs without one")
    for shown_h in WIDEST:
        left_out_h = [found_h[without[own], shown_h][n] for n, own in enumerate(building)]
        for name, estimates_h in (
            ("each building left out of the choice", left_out_h),
            ("the constants in use", found_h[CAPS, shown_h]),
            ("those, through life_loss", [back_test.counted_h(case, shown_h) for case in cases]),
        ):
            error, coverage, width = score(true_h, estimates_h)
            print(
                f"  {shown_h:5} h, {name:<38} mean error {error:.2f} points, "
                f"truth in range {coverage:.1%}, median width {width:.1f} points",
                flush=True,
            )
