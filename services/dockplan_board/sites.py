"""Each site as the output topics describe it, the frames for its displays, and who awaits them.

A frame is written once, whatever the number of displays that get it.
"""

import asyncio
import time
from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from datetime import datetime
from typing import Any, Literal

import orjson

from dockplan.model.schedule import Transfer
from dockplan_board.drivers.labels import LONGEST_WHOLE, labels_of

Data = dict[str, Any]
_CHANGES_KEPT = 16
_PLAN_FIELDS = (
    *("version", "cost", "costs", "money", "clock", "progress", "time_zone", "timing"),
    *("complete", "crews", "left_on_floor"),
)
_DOOR_FIELDS = ("door", "side", "tags", "position", "open", "closed_until", "closures")
STALE_AFTER_SECONDS = 6.0


class SiteView:
    """The latest message of each of a site's keys. Older versions are ignored."""

    def __init__(self) -> None:
        self.trucks: dict[str, Data] = {}
        self.doors: dict[str, Data] = {}
        self.plan: Data | None = None
        # What displays show for the long ids of trucks and doors.
        self.labels: dict[str, str] = {}
        self.now: int | datetime | None = None
        # When the scheduler last spoke for this site, on the monotonic clock.
        self.heard_at: float | None = None
        self.refusals = deque[Data](maxlen=5)
        self.revision = 0
        self._changes = deque[bytes](maxlen=_CHANGES_KEPT)
        self._trucks_changed: set[str] = set()
        self._doors_changed: set[str] = set()
        self._plan_as_sent: Data = {}
        self._dirty = False
        # By door; under None, the whole site's.
        self._frames: dict[str | None, bytes] = {}

    @property
    def is_empty(self) -> bool:
        """True once every key is deleted, as when the site is removed."""
        return not (self.trucks or self.doors or self.plan)

    def put_truck(self, name: str, data: Data | None) -> None:
        """Store an assignment, or with None delete it."""
        if _put(self.trucks, name, data):
            self._trucks_changed.add(name)
            self._dirty = True

    def put_door(self, name: str, data: Data | None) -> None:
        """Store a door, or with None delete it."""
        before = _without_queue(self.doors[name]) if name in self.doors else None
        if _put(self.doors, name, data):
            self._dirty = True
            if before != (data and _without_queue(data)):
                self._doors_changed.add(name)

    def put_plan(self, data: Data | None) -> None:
        """Store the plan, or with None delete it."""
        if not _is_older(data, self.plan):
            self.plan, self._dirty = data, True

    def commit(self) -> None:
        """Make what was put since the last call one revision."""
        if self._dirty:
            # Of the plan only what differs, since its lists are long and seldom change.
            plan, sent = self._plan_summary(), self._plan_as_sent
            news = plan and {k: v for k, v in plan.items() if k not in sent or sent[k] != v}
            changed = self._trucks_changed, self._doors_changed, self._relabel()
            self._changes.append(self._frame("change", news, *changed))
            self._plan_as_sent = plan or {}
            self._trucks_changed, self._doors_changed = set(), set()
            self._frames, self._dirty = {}, False
            self.revision += 1

    def frame_after(self, revision: int | None) -> tuple[int, bytes]:
        """The next step for a display that is behind: a change, or everything if that is gone."""
        if revision is not None and (behind := self.revision - revision) <= len(self._changes):
            return revision + 1, self._changes[-behind]
        if None not in self._frames:
            everything = self._plan_summary(), set(self.trucks), set(self.doors), self.labels
            self._frames[None] = self._frame("snapshot", *everything)
        return self.revision, self._frames[None]

    def door_frame(self, name: str) -> bytes:
        """All that one door's display shows. It stays the same while only other doors change."""
        if name in self._frames:
            return self._frames[name]
        frame: Data = {"type": "snapshot", "plan": None, "doors": [], "trucks": []}
        if self.plan:
            frame["plan"] = {key: self.plan[key] for key in ("time_zone", "timing", "crews")}
        if not (door := self.doors.get(name)):
            return orjson.dumps(frame)
        trucks = [op["truck"] for op in (door["current"], *door["queue"]) if op]
        shown = [name, door["go"], door["get_ready"], *trucks]
        frame["labels"] = [(each, self.labels[each]) for each in shown if each in self.labels]
        frame["doors"] = [door]
        frame["trucks"] = [self.trucks[truck] for truck in trucks if truck in self.trucks]
        return self._frames.setdefault(name, orjson.dumps(frame))

    def transfers_of(self, truck: str) -> list[Data]:
        """The goods that a truck gives or takes."""
        transfers = self.plan["transfers"] if self.plan else ()
        found = (t for t in transfers if truck in (t["source"], t["target"]))
        return [Transfer.model_validate(transfer).model_dump() for transfer in found]

    def _relabel(self) -> dict[str, str]:
        """Returns the labels that changed. A newcomer can change those of ids that are like it."""
        ids, before = self.trucks.keys() | self.doors.keys(), self.labels
        long_ids = {name for name in ids if len(name) > LONGEST_WHOLE}
        if long_ids == before.keys() and ids.isdisjoint(before.values()):
            return {}
        self.labels = labels_of(ids)
        return {name: label for name, label in self.labels.items() if before.get(name) != label}

    def _plan_summary(self) -> Data | None:
        return self.plan and {key: self.plan[key] for key in _PLAN_FIELDS}

    def _frame(
        self, kind: str, plan: Data | None, trucks: set[str], doors: set[str], labels: Data
    ) -> bytes:
        return orjson.dumps(
            {
                "type": kind,
                "plan": plan,
                "trucks": [self.trucks[name] for name in trucks if name in self.trucks],
                "doors": [_without_queue(self.doors[name]) for name in doors if name in self.doors],
                "labels": list(labels.items()),
                "ended": [name for name in trucks if name not in self.trucks],
                "removed": [name for name in doors if name not in self.doors],
            }
        )


def _without_queue(door: Data) -> Data:
    """A door without its queue, which follows from the trucks."""
    return {key: door[key] for key in _DOOR_FIELDS}


def _is_older(data: Data | None, held: Data | None) -> bool:
    return data is not None and held is not None and data["version"] < held["version"]


def _put(entries: dict[str, Data], name: str, data: Data | None) -> bool:
    if data is None:
        return entries.pop(name, None) is not None
    if _is_older(data, entries.get(name)):
        return False
    entries[name] = data
    return True


class Sites:
    """`loaded` is false until the topics have been read once."""

    def __init__(self) -> None:
        self.views: dict[str, SiteView] = {}
        self.loaded = False
        self.broker_heard_at: float | None = None
        self._subscribers: dict[str, set[asyncio.Event]] = {}

    @property
    def broker_up(self) -> bool:
        """Whether the broker has answered lately."""
        return _is_recent(self.broker_heard_at)

    def why_stale(self, site: str) -> Literal["broker", "scheduler"] | None:
        """What has fallen silent, or None if the site's view is current."""
        if not self.broker_up:
            return "broker"
        view = self.views.get(site)
        return None if view and _is_recent(view.heard_at) else "scheduler"

    def replace(self, views: dict[str, SiteView]) -> None:
        """Show the views of a fresh read of the topics."""
        self.views, self.loaded = views, True
        self.notify(self._subscribers)

    def notify(self, sites: Iterable[str]) -> None:
        """Wake the displays of these sites."""
        for site in sites:
            for changed in self._subscribers.get(site, ()):
                changed.set()

    @contextmanager
    def subscribe(self, site: str) -> Iterator[asyncio.Event]:
        """An event that is set whenever the site has news."""
        changed = asyncio.Event()
        self._subscribers.setdefault(site, set()).add(changed)
        try:
            yield changed
        finally:
            self._subscribers[site].discard(changed)
            if not self._subscribers[site]:
                del self._subscribers[site]

    def directory(self) -> list[Data]:
        """Each site in brief, for the home page."""
        return [
            {
                "site": site,
                "stale": self.why_stale(site),
                "trucks": len(view.trucks),
                "doors": [{"door": name, "side": d["side"]} for name, d in view.doors.items()],
            }
            for site, view in sorted(self.views.items())
        ]


def _is_recent(moment: float | None) -> bool:
    return moment is not None and time.monotonic() - moment < STALE_AFTER_SECONDS
