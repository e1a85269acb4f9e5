"""The board's settings."""

import os
import re
from pathlib import Path

from pydantic import Field, SecretStr, field_validator

from dockplan_bus.settings import BusSettings, Port


def _default_folder() -> Path:
    # Unlike Path.home, expanduser does not fail for a container's user who has no home.
    shared = os.environ.get("XDG_DATA_HOME") or os.path.expanduser("~/.local/share")  # noqa: PTH111
    return Path(shared, "dockplan", "data-sets")


class BoardSettings(BusSettings):
    port: Port = 8082
    board_token: SecretStr | None = None
    board_read_only: bool = False
    board_hosts: str = ""
    board_data: Path = Field(default_factory=_default_folder)
    board_max_displays: int = Field(1000, ge=1, le=100_000)
    board_max_solves: int = Field(2, ge=1, le=64)
    board_max_solve_seconds: float = Field(60, gt=0, le=86_400)

    @field_validator("board_token")
    @classmethod
    def _fits_a_header(cls, token: SecretStr | None) -> SecretStr | None:
        if token is None:
            return None
        text = token.get_secret_value().strip()
        if not re.fullmatch(r"[!-~]{16,}", text):
            raise ValueError("the token needs 16 or more ASCII characters, and no spaces")
        return SecretStr(text)
