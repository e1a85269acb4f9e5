"""Every site's picture, whether it can be trusted, and who waits for it to change."""

import asyncio
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Literal

from dockplan_board.picture import Data, Picture

STALE_AFTER_SECONDS = 6.0


class Sites:
    def __init__(self) -> None:
        self.pictures: dict[str, Picture] = {}
        self.loaded = False
        self.broker_heard_at: float | None = None
        self._bells: dict[str, set[asyncio.Event]] = {}

    @property
    def broker_up(self) -> bool:
        return _is_recent(self.broker_heard_at)

    def why_stale(self, site: str) -> Literal["broker", "scheduler"] | None:
        if not self.broker_up:
            return "broker"
        picture = self.pictures.get(site)
        return None if picture and _is_recent(picture.heard_at) else "scheduler"

    def replace(self, pictures: dict[str, Picture]) -> None:
        self.pictures, self.loaded = pictures, True
        self.ring(self._bells)

    def ring(self, sites: Iterable[str]) -> None:
        for site in sites:
            for bell in self._bells.get(site, ()):
                bell.set()

    @contextmanager
    def bell(self, site: str) -> Iterator[asyncio.Event]:
        """An event that is set whenever the site has news."""
        bell = asyncio.Event()
        self._bells.setdefault(site, set()).add(bell)
        try:
            yield bell
        finally:
            self._bells[site].discard(bell)
            if not self._bells[site]:
                del self._bells[site]

    def directory(self) -> list[Data]:
        return [
            {
                "site": site,
                "stale": self.why_stale(site),
                "trucks": len(picture.trucks),
                "doors": [{"door": name, "side": d["side"]} for name, d in picture.doors.items()],
            }
            for site, picture in sorted(self.pictures.items())
        ]


def _is_recent(moment: float | None) -> bool:
    return moment is not None and time.monotonic() - moment < STALE_AFTER_SECONDS
