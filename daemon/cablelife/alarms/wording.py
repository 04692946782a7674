"""The phrases that all messages share."""

from datetime import tzinfo

from cablelife.config.circuit import Circuit
from cablelife.counter.status import BareStatus
from cablelife.text import printable
from cablelife.times import HOURS_PER_YEAR, to_datetime


def message(circuit: Circuit, what: str, status: BareStatus | None) -> str:
    """Which cable, what happened, and how much of its loss is only assumed."""
    about = ", ".join(filter(None, (circuit.description[:200], circuit.site)))
    text = f"{circuit.id} ({about}): {what}" if about else f"{circuit.id}: {what}"
    if status and status["ll_h"] > 0:
        lost_h, assumed_h = status["ll_h"], status["ll_assumed_h"]
        text += (
            f" Of the {life(lost_h)} of life lost so far, {life(assumed_h)}"
            f" ({100 * assumed_h / lost_h:.0f} %) is assumed, not measured."
        )
    return printable(text)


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
