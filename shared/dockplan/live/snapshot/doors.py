"""Which doors are closed or occupied, and when each is free."""

from collections.abc import Iterable
from functools import cached_property

from dockplan.live.limits import HOURS_AHEAD, MAX_QUEUE, MAX_SPAN
from dockplan.live.snapshot.progress import Started, StartedWork
from dockplan.live.state.clock import BEFORE_CLOCK
from dockplan.live.state.closures import Closure, remaining
from dockplan.live.state.hours import Calendar
from dockplan.live.state.site import DockState
from dockplan.model.fields import Side, ticks
from dockplan.model.instance import DoorIndex, Period, Truck
from dockplan.solver.build import ProblemBuilder
from dockplan.solver.problem import NEVER, CrewLimit, DoorAvailability

_DAY = 86_400
# The solver takes a closure with no end to last this long. Work that it puts after one is held.
_LONG = 30 * _DAY
# Of the weekly hours, messages carry the days that a display can show.
_DAYS_SHOWN = 3


class DoorHours:
    """When doors are closed and crews are there, by events and by the site's configuration.

    A door that is closed until a known time is planned from then on.
    """

    def __init__(self, state: DockState, now: int | None, days: tuple[int, int]) -> None:
        config, first = state.settings, days[0] * _DAY
        self._enter = config.timing.enter
        self._first, self._last = first - MAX_SPAN, first + MAX_SPAN
        calendar = Calendar(config, first, (days[1] + 1) * _DAY) if config.has_hours else None
        # Until when each closed door is, and the closures that are still to come.
        self.closed: dict[str, int | None] = {}
        self.announced: dict[str, list[Closure]] = {}
        # The closed doors that an event has closed, and not their hours alone.
        self.out_of_use: set[str] = set()
        changes: list[int | None] = []
        for name, door in state.doors.items():
            hours = [(ticks(period.start), ticks(period.end)) for period in door.closed]
            hours += calendar.closures(name) if calendar else ()
            told = remaining(state.closures.get(name, ()), now)
            if told and told[0].start == BEFORE_CLOCK:
                self.out_of_use.add(name)
            changes += (c.until if c.start == BEFORE_CLOCK else c.start for c in told[:1])
            own = self._unopened(hours, state.opened.get(name, BEFORE_CLOCK))
            for closure in remaining(sorted(told + own, key=lambda c: c.start), now):
                if closure.start == BEFORE_CLOCK:
                    self.closed[name] = closure.until
                else:
                    self.announced.setdefault(name, []).append(closure)
        # From when each door is closed until further notice.
        self.closing = {
            name: closures[-1].start
            for name, closures in self.announced.items()
            if closures[-1].until is None
        }
        # When a door next opens or closes.
        changes += [*self.closed.values(), *(ahead[0].start for ahead in self.announced.values())]
        self.next_change = min((time for time in changes if time is not None), default=NEVER)
        shown_until = first + _DAYS_SHOWN * _DAY if calendar else NEVER
        self.shown = {
            name: tuple(closure for closure in closures if closure.start < shown_until)
            for name, closures in self.announced.items()
        }
        told_at = {(name, c.start) for name, told in state.closures.items() for c in told}
        self.regular = {
            name: tuple(start for start, _ in closures if (name, start) not in told_at)
            for name, closures in self.shown.items()
        }
        crews = [CrewLimit(ticks(c.start), ticks(c.end), c.count) for c in config.crews]
        self.crews = [
            CrewLimit(max(start, self._first), min(end, self._last), most)
            for start, end, most in sorted(crews + (calendar.crews() if calendar else []))
            if start < min(end, self._last) and end > (self._first if now is None else first)
        ]
        self.shown_crews = tuple(c for c in self.crews if c.start < shown_until)[:MAX_QUEUE]
        self.places = {
            name: DoorAvailability(name, door.side, position=door.position)
            for name, door in state.doors.items()
        }
        self._longest = {name: calendar.longest_opening(name) for name in state.doors if calendar}
        self._doors = [
            door.model_copy(update={"closed": self._periods(name)})
            for name, door in state.doors.items()
        ]
        usable = [d for d in self._doors if self.closed.get(d.id, 0) is not None]
        self.builder = ProblemBuilder(config.timing, usable)

    def _unopened(self, hours: Iterable[tuple[int, int]], opened: int) -> list[Closure]:
        """`door.opened` ends the closure in force, even one of the door's hours."""
        clipped = ((max(start, self._first), min(end, self._last)) for start, end in sorted(hours))
        closures = remaining((Closure(start, end) for start, end in clipped if start < end), None)
        return [closure for closure in closures if closure.start > opened]

    def _periods(self, door: str) -> tuple[Period, ...]:
        """Nobody is sent to a closed door, so work can only start `enter` after it opens."""
        return tuple(
            Period.model_construct(
                start=start, end=start + _LONG if until is None else until + self._enter
            )
            for start, until in self.announced.get(door, ())
        )

    def usable(self, truck: Truck, side: Side, duration: int, end: int) -> tuple[str, ...]:
        """The doors that suit a truck, open for so long, and do not close for good before `end`."""
        doors = self.builder.suitable_doors(truck, side)
        if self._longest:
            doors = tuple(d for d in doors if self._longest[d] >= duration + self._enter)
        return tuple(d for d in doors if self.closing.get(d, end) >= end) if self.closing else doors

    def closes(self, door: str, start: int, end: int) -> bool:
        """Whether an announced closure would meet work from `start` to `end`."""
        return any(closure.overlaps(start, end) for closure in self.announced.get(door, ()))

    def is_lost(self, door: str, start: int) -> bool:
        """Whether a door has closed on work that was to start there then."""
        until = self.closed.get(door, start)
        return door in self.out_of_use or until is None or start < until

    def fitting(self, side: Side, truck: Truck | None = None) -> list[str]:
        """The doors of a side, open or not; with a truck, those that suit it."""
        doors = [door.id for door in self._doors if door.side in (side, "both")]
        if truck is None:
            return doors
        suitable = self._index.suitable(truck, side)
        return [door for door in doors if door in suitable]

    @cached_property
    def _index(self) -> DoorIndex:
        """Unlike the builder's, it has the closed doors too."""
        return DoorIndex(self._doors)


def door_hours(state: DockState, now: int | None) -> DoorHours:
    """The same object for as long as nothing that it says changes."""
    first = last = (state.clock.origin or 0) if now is None else now
    if state.settings.has_hours:
        due = (v.eta for v in state.visits.values() if v.ended is None and v.eta is not None)
        last = max(first, min(max(due, default=first), first + HOURS_AHEAD))
    days = first // _DAY, last // _DAY
    key = state.config, dict(state.closures), dict(state.opened), days, now is None
    since, hours = state.memo.get("hours", key, lambda: (now, DoorHours(state, now, days)))
    if now is not None and since is not None and not since <= now < hours.next_change:
        state.memo.drop("hours")
        return door_hours(state, now)
    return hours


class DoorUse:
    """Who stands at which door."""

    def __init__(self, state: DockState, started: Started, now: int | None) -> None:
        self._leave, self._now, work = state.settings.timing.leave, now, started.all()
        # By door: a truck that stands there with its work finished.
        self.parked = {
            visit.parked[0]: visit.id
            for visit in state.visits.values()
            if visit.parked and visit.ended is None
            if not any(w.door == visit.parked[0] and w.start > visit.parked[1] for w in work)
        }
        # The work that can still hold up other work: by its door, its crew or its goods.
        timing = state.settings.timing
        lag = (
            max(timing.leave + timing.enter, timing.goods_transfer)
            + state.settings.policy.lead_time
        )
        since = BEFORE_CLOCK if now is None else now - lag
        self.recent = [one for one in work if not one.done or one.end >= since]
        self.occupied = {w.door for w in self.recent if self._holds_door(w)} | {*self.parked}

    def _holds_door(self, work: StartedWork) -> bool:
        return not work.done or self._now is None or self._now < work.end + self._leave

    def unblocked(self, doors: tuple[str, ...], pin: str | None) -> tuple[str, ...]:
        """Leave out the doors where a finished truck stands, unless there is no choice."""
        return tuple(door for door in doors if door == pin or door not in self.parked) or doors

    def availability(self, hours: DoorHours) -> list[DoorAvailability]:
        """The usable doors, each with the time from which it is free."""
        free = {door: until for door, until in hours.closed.items() if until is not None}
        for work in self.recent:
            if work.door is not None:
                free[work.door] = max(free.get(work.door, BEFORE_CLOCK), work.end + self._leave)
        return hours.builder.doors_free_from(free)

    def spare_crews(self, hours: DoorHours) -> tuple[CrewLimit, ...]:
        """The crews' limits, less the crews that work in progress keeps until its end."""
        now = BEFORE_CLOCK if self._now is None else self._now
        limits = [limit for limit in hours.crews if limit.end > now]
        ends = sorted((work.end for work in self.recent if not work.done), reverse=True)
        # Where limits overlap, the fewest count.
        return tuple(limits) + tuple(
            CrewLimit(start, min(end, until), max(0, most - busy))
            for start, end, most in limits
            for busy, until in enumerate(ends, 1)
            if start < until
        )
