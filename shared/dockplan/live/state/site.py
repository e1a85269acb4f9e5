"""Everything that is known about one site, and its stored form."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from itertools import chain
from operator import attrgetter
from typing import Any, Self

import orjson

from dockplan.live.schema.inputs import SiteConfigured
from dockplan.live.state import published, storage
from dockplan.live.state.clock import BEFORE_CLOCK, SiteClock
from dockplan.live.state.closures import Closure, closures_of
from dockplan.live.state.event_log import Bucket, EventLog, Fact, SeenIds, encode_facts
from dockplan.live.state.matching import Matching
from dockplan.live.state.memo import Memo
from dockplan.live.state.outbox import Outbox
from dockplan.live.state.storage import InventoryPage, PendingEvent, Removal
from dockplan.live.state.visit_index import VisitIndex
from dockplan.live.state.visits import Visit
from dockplan.model.errors import InputError
from dockplan.model.fields import timestamp
from dockplan.model.instance import Door

# The records of which a site has one, by key, and the attribute that holds each.
_SINGLE_RECORDS = {"clock": "clock", "plan": "header", "removed": "removal"}
# The settings by which facts are read as visits.
_reading = attrgetter("timing", "progress", "defaults", "prices", "time_zone")


@dataclass(slots=True)
class IdleSearch:
    """How far the search in idle time has come since the last change."""

    # Whether the plan has any cost to save, and any choice.
    is_open: bool = False
    rounds: float = 0
    misses: float = 0


class DockState:
    """One site. Use it from one thread, through the functions of `dockplan.live`.

    Services may use `site`, `config`, `version`, `needs_plan`, `truck_count`, `is_empty`,
    `site_time`, `advance_version`, `outbox` and the three methods for records. The rest is this
    package's.
    """

    def __init__(self, site: str) -> None:
        self.site = site
        self.touched: set[str] = set()
        self.removal: Removal | None = None
        self.revision = 0
        self._clear()

    def _clear(self) -> None:
        # What events said.
        self.log = EventLog(self.touched)
        self.clock = SiteClock()
        self.pending: dict[str, PendingEvent] = {}
        self.pending_bytes = 0
        self.inventory: dict[str, InventoryPage] = {}
        # What follows from it.
        self.config: SiteConfigured | None = None
        self.doors: dict[str, Door] = {}
        self.closures: dict[str, tuple[Closure, ...]] = {}
        # When each door was last opened by an event.
        self.opened: dict[str, int] = {}
        self.counts: dict[str, Fact] = {}
        self.index: VisitIndex | None = None
        # What was published.
        self.header: published.PlanHeader | None = None
        self.assignments: dict[str, published.Assignment] = {}
        self.published_doors: dict[str, published.PublishedDoor] = {}
        self.door_queues: dict[str, published.DoorQueue] = {}
        self.completions: dict[str, dict[str, published.Completion]] = {}
        self.outbox = Outbox(self.touched)
        # What a recovered site finds out again with its first plan.
        self.prepared_revision = -1
        self.commits = 0
        self.deadline: int | None = None
        self.forget_at = BEFORE_CLOCK
        self.least_version = 0
        self.memo = Memo()
        self.idle = IdleSearch()

    @property
    def version(self) -> int:
        """That of the last plan; 0 before the first."""
        last = self.header or self.removal
        return last.version if last else 0

    @property
    def needs_plan(self) -> bool:
        """Whether anything has changed since the last `prepare`."""
        return self.config is not None and self.revision != self.prepared_revision

    @property
    def truck_count(self) -> int:
        """Visits remembered, ended ones included."""
        return len(self.visits)

    @property
    def is_empty(self) -> bool:
        """Whether there is nothing to store."""
        return not (self.log.subjects or self.pending or self.header or self.removal)

    @property
    def visits(self) -> dict[str, Visit]:
        """The latest visit of each truck."""
        return self.index.visits if self.index else {}

    @property
    def matching(self) -> Matching:
        """In what each product is matched. Stock is stored as it was told, and needs converting."""
        return self.index.matching if self.index else Matching()

    @property
    def settings(self) -> SiteConfigured:
        """The configuration. Raises `InputError` if there is none."""
        if self.config is None:
            raise InputError(f"site {self.site} is not configured: send site.configured")
        return self.config

    def now(self, wall: datetime) -> int | None:
        """The site's present in ticks; None until its clock has started."""
        return self.clock.now(self.settings.clock, wall)

    def site_time(self, wall: datetime) -> int | datetime | None:
        """The site's present, in its kind of time; None until it has one."""
        now = self.now(wall) if self.config else None
        return now if now is None or self.clock.integers else timestamp(now)

    def advance_version(self, version: int) -> None:
        """A plan of this version is out there: make the next higher, and publish it whole."""
        if version > self.version:
            self.least_version = max(self.least_version, version + 1)
            self.revision += 1

    def erase(self, removal: Removal) -> None:
        """Forget the site, but for the record of its removal."""
        self.touched.update(self.records(), ["removed"])
        self._clear()
        self.removal = removal
        self.revision += 1

    def assignment_of(self, visit: Visit) -> published.Assignment | None:
        """What was last published about this visit, and not about another under its id."""
        if (last := self.assignments.get(visit.id)) is None:
            return None
        is_latest = all(visit is not other for other in self.visits[visit.id].earlier)
        begin, end = visit.facts[0].at, None if is_latest else visit.ended
        for one in (last, *last.earlier):
            arrived = one.arrival if one.arrived else None
            if arrived is not None and begin <= arrived and (end is None or arrived <= end):
                return one
        return last if is_latest and not last.arrived else None

    def refresh(self, subject: str) -> bool:
        """Derive again what the subject's facts bear on. True if the dock is any different."""
        kind, _, name = subject.partition("/")
        if kind == "truck" and self.index:
            return self.index.refresh_truck(name)
        if kind == "tag" and self.index:
            return self.index.refresh_tag(name)
        if kind == "void":
            target = self.log.subject_of(name)
            recounted = target == "site" and self.refresh("count/" + name)
            return (target is not None and self._refresh_target(target)) or recounted
        facts = self.log.valid_facts(subject)
        if kind == "count":
            before = self.counts.pop(name, None)
            self.counts.update((name, fact) for fact in facts)
            return before != self.counts.get(name)
        if kind == "door":
            return self._refresh_door(name, facts)
        return kind == "site" and bool(facts) and self._configure(facts[-1])

    def _refresh_door(self, name: str, facts: list[Fact]) -> bool:
        was, was_opened = self.closures.pop(name, ()), self.opened.pop(name, None)
        if closures := closures_of(facts):
            self.closures[name] = closures
        self.opened.update((name, fact.at) for fact in facts if fact.kind == "opened")
        has_hours = name in self.doors and (self.settings.has_hours or self.doors[name].closed)
        return was != closures or bool(has_hours and was_opened != self.opened.get(name))

    def _refresh_target(self, subject: str) -> bool:
        """Follow retractions of retractions to the fact at their end, if they have one."""
        passed = set()
        while subject.startswith("void/") and subject not in passed:
            passed.add(subject)
            subject = self.log.subject_of(subject.removeprefix("void/")) or subject
        return subject not in passed and self.refresh(subject)

    def _configure(self, fact: Fact) -> bool:
        before, self.config = self.config, SiteConfigured(site=self.site, **fact.data)
        self.doors = {door.id: door for door in self.config.doors}
        if before is None or _reading(before) != _reading(self.config):
            self.index = VisitIndex(self.log, self.config)
        return before is None or before.model_dump() != self.config.model_dump()

    def take_changes(self) -> dict[str, bytes | None]:
        """The records written (JSON) or deleted (None) since the last call."""
        changes = {key: storage.encode(self._stored(key)) for key in sorted(self.touched)}
        self.touched.clear()
        return changes

    def records(self) -> dict[str, bytes]:
        """The whole state, as `from_records` takes it."""
        keys = chain(
            _SINGLE_RECORDS,
            self.log.subjects,
            (f"spent/{number}" for number in self.log.seen_ids.buckets),
            (f"{kind}/{name}" for kind, group in self._record_groups().items() for name in group),
        )
        return {key: value for key in keys if (value := storage.encode(self._stored(key)))}

    @classmethod
    def from_records(cls, site: str, stored: Mapping[str, bytes]) -> Self:
        """Raises `InputError` for a record that is damaged or from a later release."""
        state = cls(site)
        groups = state._record_groups()
        buckets: dict[int, Bucket] = {}
        for key in sorted(stored):
            kind, _, name = key.partition("/")
            value = storage.decode(site, key, stored[key])
            if kind in groups:
                groups[kind][name] = value
            elif kind in _SINGLE_RECORDS:
                setattr(state, _SINGLE_RECORDS[kind], value)
            elif kind == "spent":
                buckets[int(name)] = value
            else:
                for fact in value:
                    state.log.add(key, fact)
        state.log.seen_ids = SeenIds(buckets)
        state.pending_bytes = sum(len(pending.event) for pending in state.pending.values())
        state.door_queues = published.door_queues(state.assignments)
        for subject in state.log.subjects:
            if subject.partition("/")[0] in ("site", "door", "count"):
                state.refresh(subject)
        state.touched.clear()
        return state

    def _record_groups(self) -> dict[str, dict[str, Any]]:
        return {
            "early": self.pending,
            "floor": self.inventory,
            "plan-truck": self.assignments,
            "plan-door": self.published_doors,
            "completed": self.completions,
            "outbox": self.outbox.messages,
        }

    def _stored(self, key: str) -> object:
        if facts := self.log.subjects.get(key):
            return orjson.Fragment(encode_facts(facts))
        kind, _, name = key.partition("/")
        if kind in _SINGLE_RECORDS:
            value = getattr(self, _SINGLE_RECORDS[kind])
            return None if value == SiteClock() else value
        if kind == "spent":
            return self.log.seen_ids.buckets.get(int(name))
        return self._record_groups().get(kind, {}).get(name)
