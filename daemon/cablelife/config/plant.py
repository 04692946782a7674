"""The whole configuration."""

from functools import cached_property
from pathlib import Path
from zoneinfo import ZoneInfo

from pydantic import Field, field_validator

from cablelife.config.alarms import Notify
from cablelife.config.cable import cable_of, insulation_of
from cablelife.config.circuit import Circuit
from cablelife.config.material import Material
from cablelife.config.section import Duration, FilePath, PositiveDuration, Section, ZoneName
from cablelife.config.servers import InfluxDb, Mqtt
from cablelife.config.spelling import suggest
from cablelife.config.web import Web
from cablelife.errors import InputError
from cablelife.physics.cable import CEILING_LOAD, Cable
from cablelife.physics.insulation import Insulation
from cablelife.times import DAY, HOUR, MINUTE, SECOND


class Plant(Section):
    state_dir: FilePath = Field(Path("state"), validate_default=True)
    interval: PositiveDuration = MINUTE
    revision_window: PositiveDuration = 7 * DAY
    summarise_after: Duration | None = None
    timezone: ZoneName = "UTC"
    title: str = "cablelife"
    mqtt: Mqtt = Mqtt()
    influxdb: InfluxDb | None = None
    web: Web | None = None
    notify: list[Notify] = []
    material: dict[str, Material] = {}
    circuit: list[Circuit] = []

    @field_validator("interval")
    @classmethod
    def _divides_an_hour(cls, interval_us: int) -> int:
        if HOUR % interval_us or interval_us < SECOND // 10:
            raise ValueError(
                'must divide an hour evenly, as "10s", "60s" and "15min" do, '
                'and be at least "100ms"'
            )
        return interval_us

    @property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.timezone)

    @cached_property
    def monitored(self) -> dict[str, Circuit]:
        """The circuits whose life is counted, by id."""
        return {circuit.id: circuit for circuit in self.circuit if circuit.monitored}

    def find(self, circuit_id: str) -> Circuit:
        for circuit in self.circuit:
            if circuit.id == circuit_id:
                return circuit
        hint = suggest(circuit_id, (circuit.id for circuit in self.circuit))
        raise InputError(f'the configuration has no circuit "{circuit_id}"{hint}')

    def insulation(self, circuit: Circuit) -> Insulation:
        return insulation_of(circuit, self.material)

    def cable(self, circuit: Circuit) -> Cable:
        try:
            return cable_of(circuit, self.insulation(circuit))
        except ValueError as error:
            raise InputError(f'circuit "{circuit.id}": {error}') from None

    def max_current_a(self, circuit: Circuit) -> float:
        """The ceiling of counting rule 7."""
        return circuit.max_current_a or CEILING_LOAD * self.cable(circuit).ampacity_a
