"""The board's settings."""

import os
from pathlib import Path

from pydantic import Field, HttpUrl

from dockplan_bus.settings import BusSettings, Port, Token


def _default_folder() -> Path:
    # Unlike Path.home, expanduser does not fail for a container's user who has no home.
    shared = os.environ.get("XDG_DATA_HOME") or os.path.expanduser("~/.local/share")  # noqa: PTH111
    return Path(shared, "dockplan", "data-sets")


class BoardSettings(BusSettings):
    """Each field is set by `DOCKPLAN_` and its name in capitals."""

    port: Port = 8082
    board_token: Token | None = None
    board_read_only: bool = False
    board_hosts: str = ""
    board_url: HttpUrl | None = None
    board_user_header: str = Field("", pattern=r"^[A-Za-z0-9_-]*$")
    board_data: Path = Field(default_factory=_default_folder)
    board_max_displays: int = Field(1000, ge=1, le=100_000)
    board_max_visits: int = Field(50_000, ge=100, le=10_000_000)
    board_max_solves: int = Field(2, ge=1, le=64)
    board_max_solve_seconds: float = Field(60, gt=0, le=86_400)
