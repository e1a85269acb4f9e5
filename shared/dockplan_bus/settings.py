"""The settings that every service shares. Each is also a `DOCKPLAN_*` environment variable."""

import ipaddress
import re
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    Field,
    FilePath,
    HttpUrl,
    SecretStr,
    ValidationError,
    field_validator,
    model_validator,
)
from pydantic_settings import BaseSettings, SettingsConfigDict

from dockplan.model.errors import InputError
from dockplan_bus.topics import Topics

_ADDRESS = re.compile(r"(?:[\w.-]+|\[[0-9a-fA-F:]+\]):(?P<port>[0-9]{1,5})")
_EXTENSION = re.compile(r"(?!auth=)[A-Za-z]+=[ -~]+")  # RFC 7628


def _fit_for_a_header(token: SecretStr) -> SecretStr:
    # A secret that was read from a file often ends in a line break.
    text = token.get_secret_value().strip()
    if not re.fullmatch(r"[!-~]{16,}", text):
        raise ValueError("the token needs 16 or more ASCII characters, and no spaces")
    return SecretStr(text)


Port = Annotated[int, Field(ge=0, le=65535)]
Token = Annotated[SecretStr, AfterValidator(_fit_for_a_header)]


def is_loopback(host: str) -> bool:
    """True for a name or address that only this machine can reach."""
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


class BusSettings(BaseSettings):
    """A service subclasses this to add its own settings, and to give `port` a default."""

    model_config = SettingsConfigDict(
        env_prefix="DOCKPLAN_", env_ignore_empty=True, frozen=True, hide_input_in_errors=True
    )

    broker: str = "127.0.0.1:9092"
    broker_timeout: float = Field(10, gt=0, le=3600)
    topic_prefix: str = Field("dockplan", pattern=r"^[A-Za-z0-9][A-Za-z0-9._-]*$", max_length=200)
    partitions: int | None = Field(None, ge=1, le=1000)
    replication: int | None = Field(None, ge=1, le=100)
    # The defaults are within the limits of Confluent Cloud.
    segment_bytes: int = Field(50 * 2**20, ge=2**20, lt=2**31)
    segment_ms: int = Field(4 * 3_600_000, ge=1, lt=2**63)
    max_message_bytes: int = Field(8 * 2**20, ge=1_000_000, le=16 * 2**20)
    visits_retention_days: float = Field(90, gt=0, le=36_500)
    trust_cleanup_policy: bool = False

    tls: bool = False
    tls_ca_file: FilePath | None = None
    tls_cert_file: FilePath | None = None
    tls_key_file: FilePath | None = None
    tls_key_password: SecretStr | None = None
    sasl_mechanism: Literal["PLAIN", "SCRAM-SHA-256", "SCRAM-SHA-512", "OAUTHBEARER"] | None = None
    sasl_username: str | None = None
    sasl_password: SecretStr | None = None
    sasl_token_url: HttpUrl | None = None
    sasl_token_file: FilePath | None = None
    sasl_scopes: str | None = None
    sasl_extensions: str | None = None

    host: str = "127.0.0.1"
    port: Port = 0
    log_format: Literal["auto", "json", "text"] = "auto"
    log_level: Literal["debug", "info", "warning", "error"] = "info"

    @classmethod
    def load(cls, **flags: Any) -> Self:
        """Read the environment. A flag overrides it, unless the flag is None."""
        try:
            return cls(**{name: value for name, value in flags.items() if value is not None})
        except ValidationError as error:
            # Values stay out of the message, since any of them may be a misplaced secret.
            faults = (
                (f"DOCKPLAN_{str(fault['loc'][0]).upper()}: " if fault["loc"] else "")
                + fault["msg"].removeprefix("Value error, ")
                for fault in error.errors()
            )
            raise InputError("; ".join(faults)) from None

    @property
    def topics(self) -> Topics:
        """The topics' names."""
        return Topics(self.topic_prefix)

    @property
    def retry_timeout(self) -> float:
        """How long a request may take together with its retries."""
        return 3 * self.broker_timeout

    @property
    def uses_tls(self) -> bool:
        """Naming a certificate turns TLS on, so a forgotten switch cannot mean plain text."""
        return bool(self.tls or self.tls_ca_file or self.tls_cert_file)

    @field_validator("broker")
    @classmethod
    def _addresses(cls, value: str) -> str:
        addresses = [address.strip() for address in value.split(",")]
        for address in addresses:
            match = _ADDRESS.fullmatch(address)
            if not match or not 0 < int(match["port"]) < 65536:
                raise ValueError("the broker must be HOST:PORT, or several joined by commas")
        return ",".join(addresses)

    @field_validator("port", mode="before")
    @classmethod
    def _not_a_service_link(cls, value: Any) -> Any:
        """Kubernetes sets DOCKPLAN_PORT=tcp://… in each pod beside a Service named dockplan."""
        linked = isinstance(value, str) and value.startswith("tcp://")
        return cls.model_fields["port"].default if linked else value

    @field_validator("log_format", "log_level", mode="before")
    @classmethod
    def _lower(cls, value: Any) -> Any:
        return value.lower() if isinstance(value, str) else value

    @field_validator("sasl_mechanism", mode="before")
    @classmethod
    def _upper(cls, value: Any) -> Any:
        return value.upper() if isinstance(value, str) else value

    @field_validator("sasl_token_url")
    @classmethod
    def _without_a_login(cls, url: HttpUrl | None) -> HttpUrl | None:
        if url and (url.username or url.password):
            raise ValueError("the login goes in DOCKPLAN_SASL_USERNAME and DOCKPLAN_SASL_PASSWORD")
        return url

    @field_validator("sasl_extensions")
    @classmethod
    def _pairs(cls, value: str | None) -> str | None:
        pairs = [pair.strip() for pair in value.split(",")] if value else []
        if not all(map(_EXTENSION.fullmatch, pairs)):
            raise ValueError("write NAME=VALUE, or several joined by commas; a name is all letters")
        return ",".join(pairs) or None

    @model_validator(mode="after")
    def _complete_credentials(self) -> Self:
        oauth = self.sasl_mechanism == "OAUTHBEARER"
        for name in ("token_url", "token_file", "scopes", "extensions"):
            if getattr(self, f"sasl_{name}") and not oauth:
                raise ValueError(
                    f"DOCKPLAN_SASL_{name.upper()} needs DOCKPLAN_SASL_MECHANISM=OAUTHBEARER"
                )
        if oauth and bool(self.sasl_token_url) == bool(self.sasl_token_file):
            raise ValueError(
                "OAUTHBEARER needs either DOCKPLAN_SASL_TOKEN_URL or DOCKPLAN_SASL_TOKEN_FILE"
            )
        sasl = (self.sasl_mechanism, self.sasl_username, self.sasl_password)
        if self.sasl_token_file:
            if self.sasl_username or self.sasl_password or self.sasl_scopes:
                raise ValueError(
                    "DOCKPLAN_SASL_TOKEN_FILE is the whole login: unset DOCKPLAN_SASL_USERNAME, "
                    "DOCKPLAN_SASL_PASSWORD and DOCKPLAN_SASL_SCOPES"
                )
        elif any(sasl) and not all(sasl):
            raise ValueError(
                "set all of DOCKPLAN_SASL_MECHANISM, DOCKPLAN_SASL_USERNAME "
                "and DOCKPLAN_SASL_PASSWORD, or none"
            )
        if self.tls_key_file and not self.tls_cert_file:
            raise ValueError("DOCKPLAN_TLS_KEY_FILE needs DOCKPLAN_TLS_CERT_FILE")
        return self
