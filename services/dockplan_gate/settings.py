"""The gate's settings."""

import ipaddress
import re
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import SecretStr, field_validator, model_validator
from pydantic_settings import NoDecode

from dockplan_bus.settings import BusSettings, Port


class GateSettings(BusSettings):
    port: Port = 8081
    gate_token: SecretStr | None = None
    gate_site_files: Annotated[tuple[Path, ...], NoDecode] = ()

    @field_validator("gate_site_files", mode="before")
    @classmethod
    def _split(cls, value: Any) -> Any:
        if isinstance(value, str):
            return [part.strip() for part in value.split(",") if part.strip()]
        return value

    @field_validator("gate_token")
    @classmethod
    def _fits_a_header(cls, token: SecretStr | None) -> SecretStr | None:
        if token is None:
            return None
        # A secret that was read from a file often ends in a line break.
        text = token.get_secret_value().strip()
        if not re.fullmatch(r"[!-~]{16,}", text):
            raise ValueError("the token needs 16 or more ASCII characters, and no spaces")
        return SecretStr(text)

    @model_validator(mode="after")
    def _guarded(self) -> Self:
        if self.gate_token is None and not _is_loopback(self.host):
            raise ValueError(
                f"a gate on {self.host or 'every interface'} can be reached from other machines: "
                "set DOCKPLAN_GATE_TOKEN, for example to the output of `openssl rand -hex 24`"
            )
        return self


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"
