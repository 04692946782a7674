"""Carrying a duty that was measured in some seasons over the others, by the cable's ambient."""

from dataclasses import replace

import numpy as np

from cablelife.estimate.duty import Duty, temperature_c
from cablelife.physics.ambient import YEAR_OF_DAYS_US
from cablelife.physics.arrays import Ints
from cablelife.times import DAY, YEAR

_SEEN_FOR = 7 * DAY
_PARTS_OF_THE_YEAR = 12


def over_the_year(duty: Duty, time_us: Ints) -> Duty:
    """The duty of the hours at `time_us`, and the same load in the seasons that they leave out.

    What a sensor read above the usual ambient is taken to be there in those seasons too.
    """
    cable = duty.cable
    if not cable.ambient.seasonal:
        return duty
    seen_us = np.sort(time_us % YEAR)
    noon_us = YEAR_OF_DAYS_US + DAY // 2
    since_us = (noon_us - seen_us[seen_us.searchsorted(noon_us, "right") - 1]) % YEAR
    # After the last hour there is no next one to bridge to, so that week is not seen.
    until_us = (seen_us[seen_us.searchsorted(noon_us) % len(seen_us)] - noon_us) % YEAR
    unseen = (since_us + until_us > _SEEN_FOR) & (np.minimum(since_us, until_us) > DAY // 2)
    unseen_c = np.sort(cable.usual_ambient_c(noon_us[unseen]))
    if not len(unseen_c):
        return duty
    parts = np.array_split(unseen_c, min(_PARTS_OF_THE_YEAR, len(unseen_c)))
    shares = np.array([(~unseen).sum(), *map(len, parts)]) / len(noon_us)
    ambients_c = [duty.ambient_c, *(part.mean() + duty.above_usual_k for part in parts)]
    return replace(
        duty,
        ambient_c=np.concatenate(ambients_c),
        above_usual_k=np.tile(duty.above_usual_k, len(shares)),
        rise_k=np.tile(duty.rise_k, len(shares)),
        weight=np.outer(shares, duty.weight).ravel(),
        worst=duty.worst and over_the_year(duty.worst, time_us),
    )


def season_weight(duty: Duty, start_us: int, end_us: int) -> float:
    """How much faster than over a whole year the duty ages the cable in some period."""
    cable = duty.cable
    if not cable.ambient.seasonal or end_us <= start_us:
        return 1.0
    year_c = cable.usual_ambient_c(YEAR_OF_DAYS_US)
    period_c = cable.usual_ambient_c(np.arange(start_us, end_us, DAY))
    above_k = temperature_c(cable, duty.pace(duty.rise_k)) - year_c.mean()
    return float(cable.rtc(period_c + above_k).mean() / cable.rtc(year_c + above_k).mean())
