"""The whole configuration."""

import hashlib
from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import NamedTuple
from zoneinfo import ZoneInfo

from pydantic import Field, PrivateAttr, field_validator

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


class SiteShare(NamedTuple):
    """What one site's part of a shared configuration knows of the whole."""

    site: str
    state_dir: Path
    """As the configuration gives it. The site's own lies within it."""
    elsewhere: Mapping[str, Circuit]
    """The circuits of other sites or of none, by id."""
    notify_numbers: list[int]
    """Where each [[notify]] of the site stands in the file, from 1."""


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

    _share: SiteShare | None = PrivateAttr(None)
    _site_settings: Mapping[str, "Plant"] = PrivateAttr({})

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

    @property
    def share(self) -> SiteShare | None:
        """None for a whole configuration."""
        return self._share

    @property
    def site(self) -> str | None:
        """The site that was chosen, if one was."""
        return self._share.site if self._share else None

    @property
    def elsewhere(self) -> Mapping[str, Circuit]:
        """The circuits that choosing a site has left out, by id."""
        return self._share.elsewhere if self._share else {}

    @property
    def site_settings(self) -> Mapping[str, "Plant"]:
        """The settings of each site that has a [site.NAME], without circuits."""
        return self._site_settings

    @property
    def numbered_notify(self) -> dict[int, Notify]:
        """Each [[notify]] by its number in the file, which choosing a site does not change."""
        numbers = self._share.notify_numbers if self._share else range(1, len(self.notify) + 1)
        return dict(zip(numbers, self.notify, strict=True))

    def client_id(self, ledger_id: str | None) -> str:
        """The daemon's at the broker. Sites whose ledgers are copies of one still differ in it."""
        if self.site is not None:
            # MQTT promises only 23 letters and digits, which leaves no room for the name itself.
            mixed = f"{ledger_id}/{self.state_dir.name}"
            ledger_id = hashlib.sha256(mixed.encode()).hexdigest()[:12]
        return self.mqtt.client_id or f"cablelife{ledger_id}"

    def other_site_of(self, circuit_id: str) -> str | None:
        """The site that a circuit belongs to, if that is not the chosen one."""
        circuit = self.elsewhere.get(circuit_id)
        return circuit.site if circuit else None

    def with_site_settings(self, settings: Mapping[str, "Plant"]) -> "Plant":
        plant = self.model_copy()
        plant._site_settings = settings
        return plant

    def with_share(self, share: SiteShare, **fields: object) -> "Plant":
        plant = self.model_copy(update=fields)
        plant.__dict__.pop("monitored", None)
        plant._share = share
        return plant

    @cached_property
    def monitored(self) -> dict[str, Circuit]:
        """The circuits whose life is counted, by id."""
        return {circuit.id: circuit for circuit in self.circuit if circuit.monitored}

    def find(self, circuit_id: str) -> Circuit:
        for circuit in self.circuit:
            if circuit.id == circuit_id:
                return circuit
        self.require_not_elsewhere(circuit_id)
        hint = suggest(circuit_id, (circuit.id for circuit in self.circuit))
        raise InputError(f'the configuration has no circuit "{circuit_id}"{hint}')

    def require_not_elsewhere(self, circuit_id: str) -> None:
        if circuit := self.elsewhere.get(circuit_id):
            place = f'the site "{circuit.site}"' if circuit.site else "no site"
            raise InputError(f'circuit "{circuit_id}" belongs to {place}, not to "{self.site}"')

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
