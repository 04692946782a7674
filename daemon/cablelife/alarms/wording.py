"""The phrases that all messages share."""

import re
from datetime import tzinfo

from cablelife.config.circuit import Circuit
from cablelife.counter.status import BareStatus
from cablelife.text import printable
from cablelife.times import HOURS_PER_YEAR, to_datetime

_CLOSING = re.compile(r" Of the [^()]{1,60} \(\d+ %\) is assumed, not measured\.$")


def message(circuit: Circuit, what: str, status: BareStatus | None) -> str:
    """Which cable, what happened, and how much of its loss is only assumed."""
    text = _opening(circuit.id, circuit.description, circuit.site) + what
    if status and status["ll_h"] > 0:
        lost_h, assumed_h = status["ll_h"], status["ll_assumed_h"]
        text += (
            f" Of the {life(lost_h)} of life lost so far by the count, {life(assumed_h)}"
            f" ({100 * assumed_h / lost_h:.0f} %) is assumed, not measured."
        )
    return printable(text)


def what_happened(text: str, status: BareStatus) -> str:
    """A message without its opening and its closing sentence, for the cable's own page."""
    opening = printable(_opening(status["circuit"], status["description"], status["site"]))
    text = _CLOSING.sub("", text)
    if not text.startswith(opening):  # it was raised under another description
        return text
    what = text.removeprefix(opening)
    return what[:1].upper() + what[1:]


def _opening(circuit_id: str, description: str, site: str | None) -> str:
    about = ", ".join(filter(None, (description[:200], site)))
    return f"{circuit_id} ({about}): " if about else f"{circuit_id}: "


def life(hours: float) -> str:
    if hours >= HOURS_PER_YEAR:
        return f"{hours / HOURS_PER_YEAR:.1f} y"
    if hours >= 100:
        return f"{hours:,.0f} h"
    return f"{hours:.3g} h" if hours >= 0.01 else f"{hours * 3600:.0f} s"


def share(hours: float, status: BareStatus) -> str:
    return f"{100 * hours / status['nominal_life_h']:.3g} %"


def moment(time_us: int, zone: tzinfo) -> str:
    return f"{to_datetime(time_us).astimezone(zone):%Y-%m-%d %H:%M:%S %Z}"
