"""Which doors are closed or occupied, and when each is free."""

from functools import cached_property

from dockplan.live.snapshot.progress import Started
from dockplan.live.state.clock import BEFORE_CLOCK
from dockplan.live.state.closures import Closure, remaining
from dockplan.live.state.site import DockState
from dockplan.model.fields import Side
from dockplan.model.instance import DoorIndex, Period, Truck
from dockplan.solver.build import ProblemBuilder

# The solver takes a closure with no end to last this long. Work that it puts after one is held.
_LONG = 30 * 86_400


class DoorStatus:
    """The doors at one moment. One that is closed until a known time is planned from then on."""

    def __init__(self, state: DockState, started: Started, now: int | None) -> None:
        timing, work = state.settings.timing, started.all()
        # Until when each closed door is, and the closures that are still to come.
        self.closed: dict[str, int | None] = {}
        self.announced: dict[str, list[Closure]] = {}
        for name in state.closures.keys() & state.doors.keys():
            for closure in remaining(state.closures[name], now):
                if closure.start == BEFORE_CLOCK:
                    self.closed[name] = closure.until
                else:
                    self.announced.setdefault(name, []).append(closure)
        # By door: a truck that stands there with its work finished.
        self.parked = {
            visit.parked[0]: visit.id
            for visit in state.visits.values()
            if visit.parked and visit.ended is None
            if not any(w.door == visit.parked[0] and w.start > visit.parked[1] for w in work)
        }
        self._occupied = set(self.parked)
        free = {door: until for door, until in self.closed.items() if until is not None}
        for one in work:
            if one.door is not None:
                free[one.door] = max(free.get(one.door, BEFORE_CLOCK), one.end + timing.leave)
                if not one.done or now is None or now < one.end + timing.leave:
                    self._occupied.add(one.door)
        # From when each door is closed until further notice.
        self.closing = {
            name: closures[-1].start
            for name, closures in self.announced.items()
            if closures[-1].until is None
        }
        self._doors = [
            door.model_copy(update={"closed": self._periods(name, timing.enter)})
            for name, door in state.doors.items()
        ]
        usable = (door for door in self._doors if self.closed.get(door.id, 0) is not None)
        self.builder = ProblemBuilder(timing, usable, free)

    def _periods(self, door: str, enter: int) -> tuple[Period, ...]:
        """Nobody is sent to a closed door, so work can only start `enter` after it opens."""
        return tuple(
            Period.model_construct(
                start=start, end=start + _LONG if until is None else until + enter
            )
            for start, until in self.announced.get(door, ())
        )

    def usable(self, truck: Truck, side: Side, end: int) -> tuple[str, ...]:
        """The doors that suit a truck, and are not closed until further notice before `end`."""
        doors = self.builder.suitable_doors(truck, side)
        return tuple(d for d in doors if self.closing.get(d, end) >= end) if self.closing else doors

    def unblocked(self, doors: tuple[str, ...], pin: str | None) -> tuple[str, ...]:
        """Leave out the doors where a finished truck stands, unless there is no choice."""
        return tuple(door for door in doors if door == pin or door not in self.parked) or doors

    def closes(self, door: str, start: int, end: int) -> bool:
        """Whether an announced closure would meet work from `start` to `end`."""
        return any(closure.overlaps(start, end) for closure in self.announced.get(door, ()))

    def is_clear(self, door: str) -> bool:
        """Whether the door is open and empty."""
        return door not in self.closed and door not in self._occupied

    def fitting(self, side: Side, truck: Truck | None = None) -> list[str]:
        """The doors of a side, open or not; with a truck, those that suit it."""
        doors = [door.id for door in self._doors if door.side == side]
        if truck is None:
            return doors
        suitable = self._index.suitable(truck, side)
        return [door for door in doors if door in suitable]

    @cached_property
    def _index(self) -> DoorIndex:
        """Unlike the builder's, it has the closed doors too."""
        return DoorIndex(self._doors)
