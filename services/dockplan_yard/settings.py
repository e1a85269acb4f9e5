"""The simulated yard's settings."""

from pydantic import HttpUrl, SecretStr

from dockplan_bus.settings import BusSettings


class YardSettings(BusSettings):
    gate_url: HttpUrl | None = None
    gate_token: SecretStr | None = None
