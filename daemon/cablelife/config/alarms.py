"""[circuit.alarms] and [[notify]]."""

import hashlib
from functools import cached_property
from typing import Annotated, Literal, NamedTuple, Self, get_args

from pydantic import Field, PlainValidator, model_validator

from cablelife.config.secrets import read_secret
from cablelife.config.section import Duration, FilePath, PositiveDuration, Section, parse_share
from cablelife.physics.insulation import EVENT_ALLOWANCE, OVERCURRENT_ALLOWANCE
from cablelife.times import DAY, HOUR, MINUTE, YEAR, parse_duration

AlarmName = Literal[
    "residual_life",
    "history_unknown",
    "end_of_life",
    "over_temperature",
    "hotter_than_model",
    "event_allowance",
    "overcurrent_allowance",
    "withstand_exceeded",
    "trip_refused",
    "no_data",
    "suspect_meter",
    "fire",
]
ALARM_NAMES: tuple[str, ...] = get_args(AlarmName)

TrustedSign = Literal["frozen", "pinned", "dead_phase", "negligible", "jump", "rejections", "clock"]
"""The signs of a suspect meter that a circuit can switch off."""
Sign = TrustedSign | Literal["overload"]


class Life(NamedTuple):
    """An amount of life: a share of the nominal life, or hours at the rated temperature."""

    share: float = 0.0
    fixed_h: float = 0.0

    def hours(self, nominal_life_h: float) -> float:
        return self.share * nominal_life_h + self.fixed_h


def _life(value: object) -> Life:
    if isinstance(value, str):
        share = parse_share(value)
        if share is not None and 0 <= share <= 1:
            return Life(share=share)
        try:
            return Life(fixed_h=parse_duration(value) / HOUR)
        except ValueError:
            pass
    raise ValueError(
        f'must be in quotes, as a share of the life up to 100 ("20%") or a time ("4y"), not {value}'
    )


AmountOfLife = Annotated[Life, PlainValidator(_life)]


class Alarms(Section):
    residual_life_warning: AmountOfLife = Life(0.2)
    residual_life_critical: AmountOfLife = Life(0.1)
    end_of_life_horizon: PositiveDuration = 2 * YEAR
    end_of_life_min_data: Duration = Field(DAY, le=YEAR // 2)
    over_temperature_delay: Duration = MINUTE
    over_temperature_hysteresis_k: float = Field(2.0, ge=0, le=50)
    hotter_than_model_k: float = Field(10.0, gt=0, le=200)
    hotter_than_model_delay: Duration = HOUR
    event_allowance: AmountOfLife = Life(EVENT_ALLOWANCE)
    overcurrent_allowance: AmountOfLife = Life(OVERCURRENT_ALLOWANCE)
    no_data_grace: Duration = 10 * MINUTE
    no_data_forget: PositiveDuration = 30 * DAY
    disabled: list[AlarmName] = []

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        warning, critical = self.residual_life_warning, self.residual_life_critical
        both_given = {"residual_life_warning", "residual_life_critical"} <= self.model_fields_set
        same_unit = bool(critical.share) == bool(warning.share)
        if both_given and same_unit and critical > warning:
            raise ValueError("residual_life_critical must not be above residual_life_warning")
        if self.no_data_forget <= self.no_data_grace:
            raise ValueError("no_data_forget must be longer than no_data_grace")
        return self


class Notify(Section):
    url_env: str | None = None
    url_file: FilePath | None = None
    severity: Literal["warning", "critical"] = "warning"
    """The least that is sent."""
    alarms: list[AlarmName] | None = Field(None, min_length=1)
    sites: list[str] | None = Field(None, min_length=1)
    cleared: bool = True

    @model_validator(mode="before")
    @classmethod
    def _no_url_in_the_file(cls, table: object) -> object:
        if isinstance(table, dict) and "url" in table:
            raise ValueError(
                'a URL holds secrets, so it does not go in this file: use "url_env" or "url_file"'
            )
        return table

    @model_validator(mode="after")
    def _has_one_url(self) -> Self:
        if (self.url_env is None) == (self.url_file is None):
            raise ValueError('needs one of "url_env" and "url_file"')
        return self

    @cached_property
    def target(self) -> str:
        """Names its queue. A digest, since people put the secret itself in `url_env` by mistake."""
        return hashlib.sha256(f"{self.url_env}\0{self.url_file}".encode()).hexdigest()[:16]

    def url(self, place: str) -> str:
        return (read_secret(f"{place}.url", self.url_env, self.url_file) or "").strip()

    def wants(self, site: str | None, name: str, severity: str, active: bool) -> bool:
        return (
            (active or self.cleared)
            and self.severity in ("warning", severity)
            and (self.alarms is None or name in self.alarms)
            and (self.sites is None or site in self.sites)
        )
