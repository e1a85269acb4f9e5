"""The visits that have ended, from messages that may repeat, correct or withdraw one another."""

import sys
from collections import OrderedDict
from collections.abc import Iterator
from typing import NamedTuple, Self

from dockplan.live.schema.visit import Cause, VisitCompleted, VisitOutcome, VisitWithdrawn
from dockplan.model.fields import Side, ticks

# Integer times from 2001 to 2096 are taken to be seconds since 1970.
_UNIX_TIMES = range(1_000_000_000, 4_000_000_000)


class Work(NamedTuple):
    """A `PastOperation`, with its times as ticks."""

    side: Side
    door: str | None
    start: int
    end: int
    pallets: int
    reported: bool
    set_time: bool


class PastVisit(NamedTuple):
    """What a report needs of a `VisitCompleted`, in a fraction of its memory. Times are ticks."""

    truck: str
    visit: str
    tag: str | None
    outcome: VisitOutcome
    ended: int
    appointment: int | None
    arrived: int | None
    window: tuple[int, int] | None
    operations: tuple[Work, ...]
    waiting: int
    tardiness: int
    detention: int
    pallets_short: int
    is_short: bool
    short_by_choice: bool
    cause: Cause | None
    waited_for: str | None
    cost: int
    currency: str | None
    money: float

    @classmethod
    def of(cls, message: VisitCompleted) -> Self:
        """The visit that a message tells of."""
        window, money = message.window, message.money
        operations = (
            Work(
                op.side,
                op.door and sys.intern(op.door),
                ticks(op.start),
                ticks(op.end),
                op.pallets,
                op.reported,
                op.set_time,
            )
            for op in message.operations
        )
        return cls(
            truck=message.truck,
            visit=message.visit,
            tag=message.tag,
            outcome=message.outcome,
            ended=ticks(message.ended),
            appointment=None if message.appointment is None else ticks(message.appointment),
            arrived=None if message.arrived is None else ticks(message.arrived),
            window=None if window is None else (ticks(window.start), ticks(window.end)),
            operations=tuple(operations),
            waiting=message.waiting,
            tardiness=message.tardiness,
            detention=message.detention,
            pallets_short=message.pallets_short,
            is_short=bool(message.short),
            short_by_choice=bool(message.left_behind),
            cause=message.cause,
            waited_for=message.waited_for,
            cost=sum(vars(message.costs).values()),
            currency=sys.intern(money.currency) if money else None,
            money=money.total if money else 0,
        )

    @property
    def on_time(self) -> bool | None:
        """Whether it left by the end of its window; None unless it departed and had one."""
        return not self.tardiness if self.outcome == "departed" and self.window else None

    @property
    def dwell(self) -> int | None:
        """From its arrival to its departure."""
        has_both = self.outcome == "departed" and self.arrived is not None
        return max(0, self.ended - (self.arrived or 0)) if has_both else None

    @property
    def wait(self) -> int | None:
        """`waiting`; None for a truck that never had a door, which must not count as 0."""
        return self.waiting if self.operations else None


class _Entry(NamedTuple):
    revision: int
    number: int
    # None once withdrawn. The entry stays, so that a repeat cannot bring the visit back.
    visit: PastVisit | None


class SiteHistory:
    """One site's visits, in the order of their latest news."""

    def __init__(self) -> None:
        self.time_zone = "UTC"
        # False if its times are integers of an unknown unit.
        self.dated = True
        # Visits that ended up to then may be missing.
        self.dropped_until: int | None = None
        self.changes = 0
        self._entries = OrderedDict[tuple[str, str], _Entry]()

    def __len__(self) -> int:
        return len(self._entries)

    def take(self, message: VisitWithdrawn) -> None:
        """Of the messages about one visit, the highest revision stands."""
        key, visit = (message.truck, message.visit), None
        if key in self._entries and self._entries[key].revision >= message.revision:
            return
        if isinstance(message, VisitCompleted):
            visit, self.time_zone = PastVisit.of(message), message.time_zone
            self.dated = not isinstance(message.ended, int) or message.ended in _UNIX_TIMES
        self.changes += 1
        self._entries[key] = _Entry(message.revision, self.changes, visit)
        self._entries.move_to_end(key)

    def drop_oldest(self) -> None:
        """Forget the visit that has gone longest without news."""
        if visit := self._entries.popitem(last=False)[1].visit:
            until = self.dropped_until
            self.dropped_until = visit.ended if until is None else max(until, visit.ended)

    def visits(self) -> list[PastVisit]:
        """Those that stand."""
        return [entry.visit for entry in self._entries.values() if entry.visit]

    def news(self, after: int) -> Iterator[tuple[tuple[str, str], PastVisit | None]]:
        """By truck and visit, what came since `changes` was `after`, the latest first."""
        for key, entry in reversed(self._entries.items()):
            if entry.number <= after:
                return
            yield key, entry.visit


class History:
    """Every site's visits, `most` in all. A busy site cannot push out a quiet one's."""

    def __init__(self, most: int) -> None:
        self.sites: dict[str, SiteHistory] = {}
        self.most = most
        self._count = 0

    def take(self, message: VisitWithdrawn, *, after_gap: bool = False) -> None:
        """`after_gap` says that the messages before those given were skipped."""
        if (site := self.sites.get(message.site)) is None:
            site = self.sites[message.site] = SiteHistory()
        if after_gap and site.dropped_until is None and isinstance(message, VisitCompleted):
            site.dropped_until = ticks(message.ended)
        before = len(site)
        site.take(message)
        self._count += len(site) - before
        if self._count > self.most:
            name = max(self.sites, key=lambda each: len(self.sites[each]))
            self.sites[name].drop_oldest()
            self._count -= 1
            if not self.sites[name]:
                del self.sites[name]
