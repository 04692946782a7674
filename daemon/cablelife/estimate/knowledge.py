"""What the configuration tells the estimate about a circuit."""

from dataclasses import dataclass

from cablelife.times import DAY, YEAR


@dataclass(frozen=True)
class Knowledge:
    """The ledger stores it as JSON, so a new field needs a default."""

    growth: float | None = None
    """Of the current, as a share for each year. None says nothing, while 0 says "steady"."""
    changed_us: int | None = None
    """Before this the load was different."""
    load_before: float | None = None
    """The current before that change, over the current after it."""
    off_when_silent: bool = False
    ampacity_doubt: float = 0.05
    ambient_doubt_k: float = 5.0
    """Of an ambient that no sensor gives."""
    trusted: tuple[str, ...] = ()
    """The signs of a suspect meter that are normal for this circuit."""

    act_below_h: float = 0.0
    """The residual life that is a threshold for the verdict, as the next two are for its end."""
    horizon_us: int = 2 * YEAR
    least_data_us: int = DAY
