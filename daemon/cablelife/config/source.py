"""[[circuit.source]]: where a circuit's messages come from, and how to read them."""

import re
from datetime import UTC, datetime
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import AfterValidator, BeforeValidator, Field, field_validator, model_validator

from cablelife.config.expressions import compile_expression
from cablelife.config.ready_formats import QUANTITIES, with_ready_keys
from cablelife.config.section import Positive, PositiveDuration, Section, ZoneName
from cablelife.config.spelling import suggest
from cablelife.physics.units import SIZES, is_apparent, is_reactive
from cablelife.times import SECOND

Format = Literal[
    "json", "topics", "native", "shelly", "tasmota", "kepware", "opcua", "telegraf", "sparkplug"
]
Phase = Literal["L1", "L2", "L3", "N"]

UNITS = {
    key: {unit: size for unit, size in SIZES[quantity].items() if not is_reactive(unit)}
    for key, quantity in {**{name: name for name in SIZES}, "energy_total": "energy"}.items()
}
"""By the key that gives the load."""

_FOR_ANY_FORMAT = {"format", "topic", "time", "timezone", "max_hold", "sampling", "no_value"}
_LAYOUT = ("records", "match", "points", "point_name", "point_value", "quality")
_NOT_FOR = {
    "topics": ("records", "match", "points", "point_name"),
    "sparkplug": (*_LAYOUT, "time_format"),
}
_NEEDS = {
    **dict.fromkeys(("unit", "scale", "period"), tuple(UNITS)),
    **dict.fromkeys(
        ("reactive", "power_factor", "voltage", "voltage_v", "phases"), tuple(UNITS)[1:]
    ),
    **dict.fromkeys(("ambient_unit", "ambient_scale"), ("ambient",)),
    **dict.fromkeys(("offset", "valid_range"), ("current", "power", "ambient", "temperature")),
    **dict.fromkeys(("temperature_unit", "temperature_scale"), ("temperature",)),
    "stamp": ("period",),
    "breaker": ("breaker_open",),
    "breaker_open": ("breaker",),
}
_SPARKPLUG_TOPIC = re.compile(r"spBv1\.0/[^/+#]+/(\+|[ND]DATA)/[^/+#]+(/[^/+#]+)?")


def _expression(text: str) -> str:
    compile_expression(text)
    return text


def _one_or_more(value: object) -> object:
    return value if isinstance(value, list) else [value]


def _word(value: object) -> object:
    """A value from a message or the configuration, in the form in which the two are compared."""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return str(value) if isinstance(value, int | float) else value


def word_of(value: object) -> str | None:
    """7, 7.0 and "7" are one word, as are true and "true"."""
    word = _word(value)
    return word if isinstance(word, str) else None


def topic_filter(topic: str) -> str:
    if not topic or topic.startswith("$") or not topic.isprintable() or topic != topic.strip():
        raise ValueError(
            'must not be empty, start with "$", have a space at an end or hold a control character'
        )
    if re.search(r"[^/][+#]|\+[^/]|#.", topic):
        raise ValueError('"+" and "#" stand for whole levels, as in "a/+/c/#", and "#" comes last')
    return topic


Expression = Annotated[str, AfterValidator(_expression)]
Word = Annotated[str, BeforeValidator(_word)]
Place = Word
"""Where a value is: a point's name if the source has points, and otherwise an expression."""
Places = Annotated[list[Place], BeforeValidator(_one_or_more), Field(min_length=1, max_length=4)]
Filter = Annotated[str, Field(max_length=1000), AfterValidator(topic_filter)]


class Keepalive(Section):
    topic: Filter
    payload: str = ""
    first_payload: str | None = None
    every: PositiveDuration = Field(30 * SECOND, ge=SECOND)

    @field_validator("topic")
    @classmethod
    def _no_wildcard(cls, topic: str) -> str:
        if "+" in topic or "#" in topic:
            raise ValueError('is published to, so it must hold no "+" or "#"')
        return topic


class TripKeys(Section):
    flag: Place | None = None
    counter: Place | None = None
    event: Place | None = None
    id: Place | None = None
    time: Place | None = None
    test: Place | None = None
    current: Places = []
    unit: Literal["A", "kA", "In"] = "A"
    scale: Positive = 1.0
    peak: bool = False
    i2t: Places = []
    i2t_scale: Positive = 1.0
    duration: Place | None = None
    duration_unit: Literal["s", "ms"] = "s"

    @property
    def places(self) -> list[str]:
        single = (self.flag, self.counter, self.event, self.id, self.time, self.test, self.duration)
        return [place for place in (*single, *self.current, *self.i2t) if place is not None]

    @property
    def trigger(self) -> str | None:
        return self.flag or self.counter or self.event

    @model_validator(mode="after")
    def _tells_of_a_trip(self) -> Self:
        if sum(place is not None for place in (self.flag, self.counter, self.event)) > 1:
            raise ValueError("choose one of flag, counter and event")
        if not (self.trigger or self.current or self.i2t or self.id):
            raise ValueError("needs flag, counter, event, current, i2t or id")
        if not self.current and {"unit", "scale", "peak"} & self.model_fields_set:
            raise ValueError("unit, scale and peak need current; for i2t, use i2t_scale")
        return self


class Source(Section):
    format: Format = "json"
    topic: Filter | None = None

    records: Expression | None = None
    match: dict[Expression, Word] = {}
    points: Expression | None = None
    point_name: Expression | None = None
    point_value: Expression = "@"
    quality: Expression | None = None
    time: str | None = None
    time_format: str | None = None
    timezone: ZoneName | None = None

    current: Places = []
    power: Place | None = None
    energy: Place | None = None
    energy_total: Place | None = None
    reactive: Place | None = None
    power_factor: float | None = Field(None, gt=0, le=1)
    voltage: Place | None = None
    voltage_v: Positive | None = None
    phases: Literal[1, 3] | None = None
    phase: Phase | None = None
    unit: str | None = None
    scale: Positive = 1.0
    offset: float = Field(0.0, allow_inf_nan=False)
    """Added after `scale`, as for a 4 to 20 mA loop."""
    valid_range: Annotated[list[float], Field(min_length=2, max_length=2)] | None = None
    """The least and the most that the device sends when it works, before any scaling."""
    period: PositiveDuration | None = None
    stamp: Literal["end", "start"] = "end"
    no_value: Annotated[list[float], BeforeValidator(_one_or_more)] = []
    max_hold: PositiveDuration | None = None
    sampling: Literal["spot", "average", "on_change"] | None = None

    ambient: Place | None = None
    ambient_unit: Literal["C", "F", "K"] = "C"
    ambient_scale: Positive = 1.0
    temperature: Place | None = None
    """Of the sensor on the cable."""
    temperature_unit: Literal["C", "F", "K"] = "C"
    temperature_scale: Positive = 1.0
    breaker: Place | None = None
    breaker_open: Annotated[list[Word], BeforeValidator(_one_or_more)] = []
    trip: TripKeys | None = None
    keepalive: Keepalive | None = None
    rebirth: bool = True

    @property
    def has_points(self) -> bool:
        """Values come with names, by which the source picks them."""
        return self.format in ("topics", "sparkplug") or bool(self.points or self.point_name)

    @property
    def load(self) -> str | None:
        """The key that gives the current."""
        return next((key for key in UNITS if getattr(self, key)), None)

    @property
    def places(self) -> list[str]:
        """Every value that the source reads."""
        single = (self.power, self.energy, self.energy_total, self.reactive, self.voltage)
        trip = self.trip.places if self.trip else ()
        found = (*self.current, *single, self.ambient, self.temperature, self.breaker, *trip)
        return list(dict.fromkeys(place for place in found if place is not None))

    @model_validator(mode="before")
    @classmethod
    def _completed_by_its_format(cls, table: Any) -> Any:
        return with_ready_keys(table) if isinstance(table, dict) else table

    @field_validator("format", mode="before")
    @classmethod
    def _known_format(cls, name: object) -> object:
        known = get_args(Format)
        if name not in known:
            hint = suggest(str(name), known) or f"; choose one of {', '.join(known)}"
            raise ValueError(f'unknown format "{name}"{hint}')
        return name

    @field_validator("time")
    @classmethod
    def _expression_or_arrival(cls, text: str) -> str:
        return text if text == "arrival" else _expression(text)

    @field_validator("time_format")
    @classmethod
    def _gives_a_whole_time(cls, pattern: str) -> str:
        probe = datetime(2026, 3, 14, 15, 9, tzinfo=UTC)
        try:
            whole = datetime.strptime(probe.strftime(pattern), pattern).replace(tzinfo=UTC) == probe
        except (ValueError, re.error):
            whole = False
        if not whole:
            raise ValueError('must give the date, hour and minute, as "%d/%m/%Y %H:%M:%S" does')
        return pattern

    @model_validator(mode="after")
    def _keys_agree(self) -> Self:
        self._check_keys()
        self._check_topic()
        if self.format != "native":
            self._check_places()
        if self.load:
            self._check_load(self.load)
        return self

    def _check_keys(self) -> None:
        given = self.model_fields_set
        unfit = given.intersection(_NOT_FOR.get(self.format, ()))
        if self.format == "native":
            unfit = given - _FOR_ANY_FORMAT - {"keepalive"}
        if self.format != "sparkplug":
            unfit |= given & {"rebirth"}
        if unfit:
            raise ValueError(f'{min(unfit)} has no meaning with format = "{self.format}"')
        if self.format in ("native", "sparkplug") and self.time not in (None, "arrival"):
            raise ValueError(f'with format = "{self.format}", time can only be "arrival"')
        for key, needs in _NEEDS.items():
            if key in given and not any(getattr(self, need) for need in needs):
                raise ValueError(f"{key} needs {' or '.join(needs)}")
        if self.valid_range and not self.valid_range[0] < self.valid_range[1]:
            raise ValueError("valid_range is the least value and then the most, as in [3.8, 20.5]")
        if self.offset and not self.valid_range:
            raise ValueError(
                "offset needs valid_range, such as [3.8, 20.5] for 4 to 20 mA; "
                "without it, a broken loop would pass for a reading"
            )
        if self.valid_range and self.load in ("energy", "energy_total"):
            raise ValueError(f"offset and valid_range are not for {self.load}")
        if self.points and self.point_name:
            raise ValueError("choose one of points and point_name")
        if "point_value" in given and not self.has_points:
            raise ValueError("point_value needs points or point_name")

    def _check_topic(self) -> None:
        if self.topic is None and self.format != "native":
            raise ValueError('missing key "topic"')
        topic = self.topic or ""
        wild = "+" in topic or "#" in topic
        if self.format == "native" and wild:
            raise ValueError('topic: with format = "native" it must hold no "+" or "#"')
        if self.format == "topics" and not wild:
            raise ValueError('topic: with format = "topics" it needs a "+" where the names differ')
        if self.format == "sparkplug" and not _SPARKPLUG_TOPIC.fullmatch(topic):
            raise ValueError(
                'topic: write "spBv1.0/GROUP/+/NODE/DEVICE", or "spBv1.0/GROUP/+/NODE" '
                "for a node's own metrics"
            )

    def _check_places(self) -> None:
        if not any(getattr(self, key) for key in QUANTITIES):
            raise ValueError('say what to read, as in current = ["Ia", "Ib", "Ic"]')
        if "" in self.places:
            raise ValueError("a name or an expression is empty")
        if self.has_points:
            if self.trip and not self.trip.trigger:
                raise ValueError(
                    "trip: needs flag, counter or event, as a point repeats the last fault's size"
                )
            return
        for place in self.places:
            try:
                compile_expression(place)
            except ValueError as error:
                raise ValueError(f"{self._key_of(place)}: {error}") from None

    def _key_of(self, place: str) -> str:
        keys = dict(self) | {f"trip.{key}": value for key, value in self.trip or ()}
        return next(
            key
            for key, value in keys.items()
            if key != "topic" and place in (value if isinstance(value, list) else [value])
        )

    def _check_load(self, key: str) -> None:
        if sum(bool(getattr(self, other)) for other in UNITS) > 1:
            raise ValueError(f"choose one of {', '.join(UNITS)}")
        if (self.unit or "A") not in UNITS[key]:
            raise ValueError(f"{key} needs a unit out of {', '.join(UNITS[key])}")
        if key == "current":
            if self.phase and len(self.current) > 1:
                raise ValueError("phase is for a single current; a list is L1, L2, L3, N")
            return
        if key != "power" and self.period is None:
            raise ValueError(f'{key} needs a period, such as "15min"')
        if self.phases is None or (self.voltage is None) == (self.voltage_v is None):
            raise ValueError(f"{key} needs phases (1 or 3), and either voltage_v or voltage")
        if self.voltage and self.phases == 3:
            raise ValueError("with phases = 3, give the line-to-line voltage as voltage_v")
        ways = (
            is_apparent(self.unit or ""),
            self.reactive is not None,
            self.power_factor is not None,
        )
        if sum(ways) != 1:
            raise ValueError(f"{key} needs exactly one of reactive, power_factor and a unit in VA")
