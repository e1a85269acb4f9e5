"""The sites of one partition: applies their events, and gathers what the next commit stores."""

import logging
from collections.abc import Callable, Sequence
from datetime import UTC, datetime
from typing import Any

from dockplan.live import LiveDock, Message, expire
from dockplan.live.schema.inputs import EVENT_TYPES, Event, parse_event
from dockplan.model.errors import InputError
from dockplan_bus.changelog import ChangelogView
from dockplan_bus.dead_letters import DeadLetter, Original
from dockplan_bus.entries import Changes
from dockplan_bus.envelopes import decode
from dockplan_bus.frames import StoredDataError
from dockplan_scheduler import metrics
from dockplan_scheduler.producing.dead_letters import report

log = logging.getLogger(__name__)

MAX_SITES = 1000


class PartialUpdateError(Exception):
    """An event or a commit failed half-way, so the sites in memory must not be stored."""

    def __str__(self) -> str:
        return "a change failed half-way"


def load_site(view: ChangelogView, site: str) -> LiveDock:
    """The site as stored: empty if it has none, and StoredDataError if it is unreadable."""
    try:
        return LiveDock.from_records(site, view.sites.get(site, {}))
    except InputError as error:
        raise StoredDataError(f"{view.place}: {error}") from error


class SiteStore:
    """The state of each site in memory, which is ahead of the changelog until the next commit."""

    def __init__(
        self,
        *,
        on_change: Callable[[LiveDock, float], None],
        on_removal: Callable[[str, Sequence[Message]], None],
    ) -> None:
        self.docks: dict[str, LiveDock] = {}
        self.changed: set[str] = set()
        self._on_change, self._on_removal = on_change, on_removal
        self._versions_seen: dict[str, int] = {}

    def apply(self, original: Original, received_at: float) -> list[DeadLetter]:
        """Apply an event, or say why not."""
        message = {}
        try:
            message = decode(original.value, original.headers)
            event = parse_event(message)
        except InputError as error:
            return [_invalid(original, message, str(error))]
        site = event.data.site
        if site not in self.docks:
            if len(self.docks) >= MAX_SITES:
                return [_refused(original, event, f"its partition is full: {MAX_SITES:,} sites")]
            self.docks[site] = LiveDock(site)
            self.docks[site].state.advance_version(self._versions_seen.pop(site, 0))
        dock = self.docks[site]
        outcome = dock.apply(event, datetime.fromtimestamp(received_at, UTC))
        self.changed.add(site)
        if outcome.status == "refused":
            return [_refused(original, event, outcome.reason or "refused")]
        metrics.EVENTS.labels(event.type, outcome.status).inc()
        level = logging.DEBUG if outcome.flags in ((), ("early",)) else logging.INFO
        if log.isEnabledFor(level):
            words = ", ".join((outcome.status, *outcome.flags))
            log.log(level, "%s: %s", event.type, words, extra={"site": site, "event_id": event.id})
        if outcome.removed:
            log.info("The site is removed", extra={"site": site, "event_id": event.id})
            self._on_removal(site, outcome.tombstones)
        if outcome.replan and dock.state.config:
            self._on_change(dock, received_at)
        return [_given_up(*reject) for reject in outcome.rejects]

    def note_version(self, site: str, version: int) -> None:
        """A plan of this version is out there. It can be ahead only if the changelog was lost."""
        if site in self.docks:
            self.docks[site].state.advance_version(version)
        else:
            self._versions_seen[site] = version

    def expire_unconfigured(self) -> list[DeadLetter]:
        """Configured sites drop what is old with each plan, but these are never planned."""
        sites = [site for site, dock in self.docks.items() if not dock.state.config]
        self.changed.update(sites)
        now = datetime.now(UTC)
        return [
            _given_up(*reject) for site in sites for reject in expire(self.docks[site].state, now)
        ]

    def take_changes(self) -> Changes:
        """The records that changed since the last call. A site that has none left is dropped."""
        changes = {}
        for site in self.changed:
            if records := self.docks[site].state.take_changes():
                changes[site] = records
            if self.docks[site].state.is_empty:
                del self.docks[site]
        self.changed = set()
        return changes

    def published(self, sites: set[str], max_bytes: dict[str, int]) -> list[Message]:
        """What the output topics should hold for these sites."""
        standing = (self.docks[site].current() for site in sites if site in self.docks)
        return [message for each in standing for message in each.messages(max_bytes=max_bytes)]


def _invalid(original: Original, message: dict[str, Any], cause: str) -> DeadLetter:
    kind, data = _text(message.get("type")), message.get("data")
    return report(
        DeadLetter("invalid", cause, original),
        kind if kind and kind in EVENT_TYPES else "unknown",
        site=_text(data.get("site")) if isinstance(data, dict) else None,
        event_id=_text(message.get("id")),
    )


def _text(value: object) -> str | None:
    return value[:200] if isinstance(value, str) else None


def _given_up(event: Event, cause: str) -> DeadLetter:
    """An event that waited for its site's configuration. Its place is no longer known."""
    return _refused(Original.unplaced(event.to_json(), event.data.site.encode()), event, cause)


def _refused(original: Original, event: Event, cause: str) -> DeadLetter:
    letter = DeadLetter("refused", cause, original)
    return report(letter, event.type, site=event.data.site, event_id=event.id)
