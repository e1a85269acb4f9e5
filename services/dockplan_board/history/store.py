"""The history that the board holds, and what a live page is told of it."""

import uuid
from collections.abc import Iterator
from itertools import islice

from dockplan.report.history import History, PastVisit, SiteHistory
from dockplan_board.sites import Data

SHIFT_SECONDS = 12 * 3600
MOST_SHOWN = 2000
_SHOWN = (
    *("truck", "tag", "outcome", "ended", "arrived", "appointment", "on_time"),
    *("waiting", "tardiness", "detention", "pallets_short"),
)


class HistoryStore:
    """`fault` says why the history is missing or out of date."""

    def __init__(self) -> None:
        self.fault: str | None = "the board has not read the visits yet"
        self.loaded = False
        self._history = History(0)
        self._edition = ""

    def replace(self, history: History) -> None:
        """Hold this read of the topic, which is current."""
        if history is not self._history:
            self._history, self._edition = history, uuid.uuid4().hex[:8]
        self.fault, self.loaded = None, True

    def site(self, name: str) -> SiteHistory:
        """An empty one for a site of which nothing is known."""
        return self._history.sites.get(name) or SiteHistory()

    def cursor(self, name: str) -> str:
        """Changes whenever the site's history does."""
        return f"{self._edition}-{self.site(name).changes}"

    def news(self, name: str, cursor: str, now: int | None) -> Data:
        """What a page that was last given `cursor` lacks of the shift before `now`."""
        site, (edition, _, number) = self.site(name), cursor.partition("-")
        known = edition == self._edition and number.isdecimal() and len(number) < 20
        whole = not known or not 0 <= site.changes - int(number) <= MOST_SHOWN
        since = None if now is None else now - SHIFT_SECONDS
        changes = site.news(0 if whole else int(number))
        return {
            "cursor": self.cursor(name),
            "fault": self.fault,
            "whole": whole,
            "since": since,
            "most": MOST_SHOWN,
            "changes": list(islice(_shown(changes, since, whole), MOST_SHOWN))[::-1],
        }


def _shown(
    changes: Iterator[tuple[tuple[str, str], PastVisit | None]], since: int | None, whole: bool
) -> Iterator[tuple[str, Data | None]]:
    for key, visit in changes:
        if visit and (since is None or visit.ended >= since):
            window = visit.window and {"start": visit.window[0], "end": visit.window[1]}
            parts = {"window": window, "operations": [op._asdict() for op in visit.operations]}
            yield "/".join(key), {field: getattr(visit, field) for field in _SHOWN} | parts
        elif not whole:
            yield "/".join(key), None
