"""[mqtt] and [influxdb]."""

import re
from typing import Annotated, Self
from urllib.parse import urlsplit

from pydantic import Field, field_validator, model_validator

from cablelife.config.secrets import read_secret
from cablelife.config.section import FilePath, PositiveDuration, Section
from cablelife.config.source import Filter
from cablelife.times import SECOND

Topic = Annotated[str, Field(pattern=r"^[^#+$\x00-\x1f][^#+\x00-\x1f]*$", max_length=200)]


class _Login(Section):
    username: str | None = None
    password_env: str | None = None
    password_file: FilePath | None = None
    ca_file: FilePath | None = None

    @model_validator(mode="after")
    def _password_has_a_user(self) -> Self:
        if self.username is None and (self.password_env or self.password_file):
            raise ValueError("a password needs a username")
        return self


class Mqtt(_Login):
    host: str = Field("127.0.0.1", min_length=1, max_length=253)
    port: int = Field(1883, ge=1, le=65535)
    tls: bool = False
    cert_file: FilePath | None = None
    key_file: FilePath | None = None
    keepalive: PositiveDuration = Field(30 * SECOND, ge=SECOND, le=65535 * SECOND)
    client_id: str | None = Field(None, min_length=1)
    topic_prefix: Topic = "cablelife"
    status_topic: Topic | None = None
    filters: list[Filter] = Field(default_factory=list)

    @field_validator("host")
    @classmethod
    def _host_alone(cls, host: str) -> str:
        if "/" in host or "@" in host or " " in host or host.count(":") == 1:
            raise ValueError('write the name or address alone, such as "broker.plant.example"')
        return host

    @model_validator(mode="after")
    def _key_has_a_certificate(self) -> Self:
        if self.key_file and not self.cert_file:
            raise ValueError("key_file needs cert_file")
        return self

    @property
    def uses_tls(self) -> bool:
        return self.tls or self.ca_file is not None or self.cert_file is not None

    @property
    def will_topic(self) -> str:
        return self.status_topic or f"{self.topic_prefix}/status"

    def password(self) -> str | None:
        return read_secret("mqtt.password", self.password_env, self.password_file)


class InfluxDb(_Login):
    url: str
    bucket: str = Field("cablelife", pattern=r'^[^"\\\x00-\x1f]+$')
    org: str | None = None
    token_env: str | None = None
    token_file: FilePath | None = None
    retention_policy: str | None = None
    timeout: PositiveDuration = 30 * SECOND

    @field_validator("url")
    @classmethod
    def _plain_url(cls, url: str) -> str:
        try:
            parts = urlsplit(url)
            sound = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
        except ValueError:  # its message quotes what may be a part of a password
            sound = False
        if re.search(r"://.*:.*@", url) or (sound and (parts.username or parts.query)):
            raise ValueError("must hold no login; use username and password_env, or token_env")
        if not sound or not url.isprintable():
            raise ValueError('must be like "http://127.0.0.1:8086"')
        return url.rstrip("/")

    @property
    def target(self) -> str:
        """What tells one database from another."""
        return f"{self.url} {self.org or ''} {self.bucket} {self.retention_policy or ''}"

    def password(self) -> str | None:
        return read_secret("influxdb.password", self.password_env, self.password_file)

    def token(self) -> str | None:
        return read_secret("influxdb.token", self.token_env, self.token_file)
