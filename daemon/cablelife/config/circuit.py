"""[[circuit]]: one monitored cable, or several in parallel."""

import re
from datetime import date, datetime
from typing import Annotated, Literal, Self

from pydantic import Field, PlainValidator, field_validator, model_validator

from cablelife.config.alarms import Alarms, TrustedSign
from cablelife.config.construction import Construction, Laying
from cablelife.config.fire import Fire
from cablelife.config.installation import Installation
from cablelife.config.material import Temperature
from cablelife.config.protection import Protection
from cablelife.config.section import (
    Duration,
    Positive,
    PositiveDuration,
    Section,
    Share,
    share_within,
)
from cablelife.config.size import with_size
from cablelife.config.source import Source
from cablelife.physics.insulation import Limits
from cablelife.times import MINUTE, SECOND

# What a topic level or an InfluxDB tag cannot carry.
_UNFIT_FOR_A_TAG = re.compile(r"[\\\x00-\x1f\x7f-\x9f]|^\s|\s$|^$")
_UNFIT_FOR_A_TOPIC = re.compile(r"[/+#]")


def _tags_in(text: str | None) -> list[str]:
    return [tag.strip() for tag in re.split("[,;]", text or "") if tag.strip()]


def _temperature_c(value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float) or not -50 <= value <= 200:
        shown = f'"{value}"' if isinstance(value, str) else value
        raise ValueError(f"must be a number from -50 to 200 °C, not {shown}")
    return float(value)


def _by_month(value: object) -> tuple[float, ...]:
    if not isinstance(value, list | tuple) or len(value) != 12:
        given = f"{len(value)} values" if isinstance(value, list | tuple) else value
        raise ValueError(f"must be a list of twelve monthly means, from January, not {given}")
    return tuple(map(_temperature_c, value))


def _constant_or_by_month(value: object) -> float | tuple[float, ...]:
    return _by_month(value) if isinstance(value, list | tuple) else _temperature_c(value)


class Circuit(Section):
    id: str = Field(max_length=100)
    description: str = ""
    site: str | None = Field(None, max_length=100)
    monitored: bool = True
    historian_tag: str | None = None
    """Its name in a history of many circuits; or its phases' and neutral's, between commas."""

    insulation: str
    conductor: Literal["copper", "aluminium"]
    section_mm2: float = Field(ge=0.05, le=10_000)
    size: str | None = None
    """Given in place of `section_mm2`. It is held as the designation of an American size, such as
    "12 AWG", "4/0 AWG" or "350 kcmil", and is None for a metric one."""
    ampacity_a: float | None = Field(None, ge=0.1, le=100_000)
    """Required, unless `installation`, or `construction` and `laying`, give it."""
    parallel: int = Field(1, ge=1, le=100)
    reference_ambient_c: float = Field(30.0, ge=-50)
    ambient_c: (
        Annotated[float | tuple[float, ...], PlainValidator(_constant_or_by_month)] | None
    ) = None
    """Where no sensor gives it: a constant, or twelve monthly means."""
    ground_surface_c: Annotated[list[float], PlainValidator(_by_month)] | None = None
    """Twelve monthly means above a buried cable, which give the ambient at its depth."""
    commissioned: datetime
    initial_life_loss: Duration | None = None

    load_growth: Annotated[Share, share_within(-0.2, 0.2)] | None = None
    load_changed: datetime | None = None
    load_before: Annotated[Share, share_within(0, 10)] | None = None
    off_when_silent: bool | None = None
    """By default it is so if `gap_load` is 0."""
    ampacity_doubt: Annotated[Share, share_within(0, 0.5)] = 0.05
    ambient_doubt_k: float = Field(5.0, ge=0, le=50)

    limits: Limits = "IEC"
    rated_temperature_c: Temperature | None = None
    short_circuit_temperature_c: Temperature | None = None
    nominal_life: PositiveDuration | None = None
    field_kv_mm: Positive | None = None

    thermal_model: Literal["transient", "steady", "iec60853"] = "transient"
    time_constant: PositiveDuration | None = None
    emergency_temperature_c: Temperature | None = None
    sensor: Literal["conductor", "surface"] | None = None
    """Where a temperature sensor sits on the cable. Without it, none is read."""
    surface_drop: Annotated[Share, share_within(0.01, 0.6)] | None = None
    """The share of the conductor's steady rise that lies between it and the cable's surface."""

    sampling: Literal["spot", "average", "on_change"] = "spot"
    max_hold: PositiveDuration = 20 * MINUTE
    gap_load: float = Field(1.0, ge=0, le=2)
    max_current_a: Positive | None = None
    max_ambient_c: float = Field(70.0, gt=-50, le=600)
    trust_meter: list[TrustedSign] = []
    """The signs of a suspect meter that are normal for this circuit."""
    clearing_time: PositiveDuration = SECOND // 10
    let_through_a2s: Positive | None = None
    rated_current_a: Positive | None = None
    """In of the protective device."""

    source: list[Source] = []
    alarms: Alarms = Alarms()
    protection: Protection | None = None
    installation: Installation | None = None
    construction: Construction | None = None
    laying: Laying | None = None
    fire: Fire | None = None

    @model_validator(mode="before")
    @classmethod
    def _sized(cls, keys: object) -> object:
        return with_size(keys) if isinstance(keys, dict) else keys

    @model_validator(mode="after")
    def _buried_in_soil(self) -> Self:
        if self.laying is None:
            return self
        soil_c = self.laying.soil_temperature_c
        if "reference_ambient_c" in self.model_fields_set and self.reference_ambient_c != soil_c:
            raise ValueError(
                f"reference_ambient_c ({self.reference_ambient_c:g}) differs from "
                f"laying.soil_temperature_c ({soil_c:g}), which is a buried cable's reference "
                "ambient; leave it out, or make the two equal"
            )
        self.__dict__["reference_ambient_c"] = soil_c  # the model is frozen
        return self

    @model_validator(mode="after")
    def _rated_by_a_table(self) -> Self:
        if self.installation is None:
            return self
        if self.laying is not None:
            raise ValueError(
                "[circuit.installation] and [circuit.laying] are two ways to Iz; keep one of them"
            )
        table_c = self.installation.reference_ambient_c
        if "reference_ambient_c" not in self.model_fields_set:
            self.__dict__["reference_ambient_c"] = table_c  # the model is frozen
        elif self.ampacity_a is None and self.reference_ambient_c != table_c:
            raise ValueError(
                f"reference_ambient_c ({self.reference_ambient_c:g}) differs from the {table_c:g} "
                "°C for which the table is stated; give the cable's own ambient as ambient_c"
            )
        return self

    @model_validator(mode="after")
    def _change_has_a_date(self) -> Self:
        if self.load_before is not None and self.load_changed is None:
            raise ValueError("load_before needs load_changed, the date before which it holds")
        return self

    @model_validator(mode="after")
    def _sensor_has_a_place(self) -> Self:
        if self.sensor is None and any(source.temperature for source in self.source):
            raise ValueError(
                "a source gives a temperature, so say where that sensor sits: "
                'sensor = "conductor" or sensor = "surface"'
            )
        return self

    @property
    def historian_tags(self) -> list[str]:
        return _tags_in(self.historian_tag)

    @field_validator("historian_tag")
    @classmethod
    def _one_for_each_conductor(cls, text: str | None) -> str | None:
        if len(_tags_in(text)) > 4:
            raise ValueError("names at most three phases and then the neutral")
        return text

    @field_validator("id", "site")
    @classmethod
    def _fits_a_tag(cls, text: str | None) -> str | None:
        if text is not None and _UNFIT_FOR_A_TAG.search(text):
            raise ValueError(
                "must not be empty, start or end with a space, "
                "or hold a backslash or a control character"
            )
        return text

    @field_validator("id")
    @classmethod
    def _fits_a_topic(cls, text: str) -> str:
        if _UNFIT_FOR_A_TOPIC.search(text):
            raise ValueError('is part of an MQTT topic, so it must hold no "/", "+" or "#"')
        return text

    @field_validator("conductor", mode="before")
    @classmethod
    def _any_spelling(cls, name: object) -> object:
        if not isinstance(name, str):
            return name
        spellings = {"cu": "copper"} | dict.fromkeys(("al", "alu", "aluminum"), "aluminium")
        return spellings.get(name.lower().removesuffix("."), name.lower())

    @field_validator("commissioned", "load_changed", mode="before")
    @classmethod
    def _date_or_time(cls, value: object) -> datetime:
        try:
            moment = datetime.fromisoformat(str(value)) if isinstance(value, str | date) else None
        except ValueError:
            moment = None
        if moment is None or not 1900 <= moment.year <= 2200:
            raise ValueError(f"must be a date such as 2020-01-31, not {value}")
        return moment
