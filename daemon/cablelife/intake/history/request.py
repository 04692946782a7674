"""What the user has said about a file to import. Each field is a flag of `cablelife import`."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import tzinfo
from pathlib import Path

from cablelife.errors import InputError


@dataclass(frozen=True)
class Request:
    path: Path
    time: Sequence[str] = ()
    current: Sequence[str] = ()
    neutral: str | None = None
    ambient: str | None = None
    quality: str | None = None
    where: Sequence[str] = ()
    unit: str | None = None
    scale: float = 1.0
    no_value: Sequence[float] = ()

    power: str | None = None
    energy: str | None = None
    reactive: str | None = None
    voltage_v: float | None = None
    phases: int = 3
    power_factor: float | None = None
    cumulative: bool | None = None

    zone: tzinfo | None = None
    sampling: str | None = None
    stamped: str | None = None
    step_us: int | None = None

    sheet: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    day_first: bool | None = None

    tag: str | None = None
    mappings: Sequence[str] = ()
    """Each is NAME=CIRCUIT."""
    scale_given: bool = field(default=False, compare=False)
    """With it, a `scale` of 1 is the user's word that a record is in primary amperes."""
    temperature: str | None = None
    """The column of the sensor on the cable."""
    elapsed_unit_us: int | None = None
    """Where the time is a count of this unit since a logger was started, and has no date."""

    @property
    def stamped_at_end(self) -> bool:
        return self.stamped == "end" or (self.stamped is None and self.energy is not None)

    @property
    def is_fault_record(self) -> bool:
        return self.path.suffix.lower() in (".cfg", ".cff")

    def check(self, many: bool = False) -> None:
        """Refuses flags that contradict each other, or that would have no effect.

        With `many`, the history itself names its circuits.
        """
        for wrong, cause in self._rules(many):
            if wrong:
                raise InputError(cause)

    def _rules(self, many: bool) -> Iterator[tuple[object, str]]:
        for flag, number in (
            ("--scale", self.scale),
            ("--voltage", self.voltage_v),
            ("--step", self.step_us),
        ):
            yield number is not None and not 0 < number < math.inf, f"{flag} must be above zero"
        factor = self.power_factor
        yield factor is not None and not 0 < factor <= 1, "--power-factor must be from 0 to 1"
        yield self.phases not in (1, 3), "--phases must be 1 or 3"
        yield len(self.time) > 2, "--time names one column, or a date and a time of day"
        naming = self.tag or self.mappings
        yield naming and not many, "--tag and --map are for many circuits; leave out --circuit"
        yield self.temperature and many, "--temperature is one cable's; name it with --circuit"
        if self.is_fault_record:
            yield many, "a fault record does not name its circuit; give it with --circuit"
            of_records = Request(
                self.path,
                current=self.current,
                scale=self.scale,
                zone=self.zone,
                encoding=self.encoding,
            )
            flags = "--current, --scale, --timezone and --encoding"
            yield self != of_records, f"a fault record takes only {flags}"
            return
        if self.path.suffix.lower() == ".dat":
            header = self.path.with_suffix(".CFG" if self.path.suffix.isupper() else ".cfg")
            cause = f"{self.path} holds the samples of a fault record; import {header}"
            yield header.exists(), cause
        conductors = len(self.current) + (self.neutral is not None)
        yield conductors > 4, "--current names at most three phases and then the neutral"
        loads = [load for load in (conductors, self.power, self.energy) if load]
        yield len(loads) > 1, "give only one of --current, --power and --energy"
        yield self.reactive and factor, "give --reactive or --power-factor, not both"
        by_unit = self.voltage_v and not any(loads)
        if not self.power and not self.energy and not by_unit:
            given = self.reactive or self.voltage_v or factor
            yield many and factor and not any(loads), "--power-factor needs --voltage"
            yield given, "--reactive, --voltage and --power-factor need --power or --energy"
        yield self.cumulative and not self.energy and not by_unit, "--cumulative needs --energy"
        timed = self.stamped or self.step_us
        yield self.cumulative and timed, "--cumulative takes neither --stamped nor --step"
