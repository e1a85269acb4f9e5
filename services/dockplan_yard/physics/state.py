"""What the people in a yard know about its trucks and doors, and what they count."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

from dockplan.model.fields import Side, ticks
from dockplan.model.instance import Door, Truck
from dockplan_yard.physics.floor import Lot, distance


class Report(NamedTuple):
    """Something that happened, as an event's type (without `dockplan.`) and data."""

    time: int
    kind: str
    data: dict[str, Any]


@dataclass
class Visit:
    """A truck that is expected or in the yard."""

    truck: Truck
    eta: int
    # The operations that it has not finished, in order.
    sides: list[Side]
    arrived: int | None = None
    # Since when it has been waiting for a door; None on the road and at a door.
    present: int | None = None
    # When it last left a door.
    cleared: int | None = None

    @property
    def unloading(self) -> bool:
        """Whether it has been sent to a door to unload."""
        return self._at_door and self.sides[0] == "receiving"

    @property
    def loading(self) -> bool:
        """Whether it has been sent to a door to load."""
        return self._at_door and self.sides[0] == "shipping"

    @property
    def _at_door(self) -> bool:
        return self.arrived is not None and self.present is None and bool(self.sides)

    @cached_property
    def window(self) -> tuple[int, int] | None:
        """Its window in seconds."""
        window = self.truck.window
        return (ticks(window.start), ticks(window.end)) if window else None


@dataclass
class DoorState:
    """A door, and whether a truck can be sent there."""

    spec: Door
    open: bool = True
    # When the last truck was out of the way; None while one is at work here.
    free_from: int | None = 0


@dataclass(eq=False)
class Job:
    """One side of a truck's work, from when it is sent to a door until the work ends."""

    visit: Visit
    door: DoorState
    side: Side
    # The manifest of an unloading, or what a loading was sent for.
    goods: dict[str, int]
    # Until it has begun, the start is when the truck reaches the door.
    start: int
    planned_duration: int
    has_begun: bool = False
    # Of a loading: the lots that it has been given, in order, and what it still lacks.
    lots: list[Lot] = field(default_factory=list)
    lacks: Counter[str] = field(default_factory=Counter)

    def expected(self, now: int) -> tuple[int, int]:
        """Its start and end, as far as anyone can tell."""
        start = self.start if self.has_begun else max(self.start, now)
        return start, max(start + self.planned_duration, now)

    def out_of_work(self, duration: int) -> int:
        """When it is through with the goods that it has, if all of them take `duration`."""
        units, done, stalled = sum(self.goods.values()), 0, 0
        if self.side == "receiving" or not units:
            return self.start + duration
        for lot in self.lots:
            stalled = max(stalled, lot.ready - self.start - duration * done // units)
            done += lot.quantity
        return self.start + stalled + duration * done // units


@dataclass
class Statistics:
    """What really happened. The five parts of the cost are weighted, as in a schedule."""

    arrived: int = 0
    departures: int = 0
    late: int = 0
    earliness: int = 0
    tardiness: int = 0
    detention: int = 0
    shortage: int = 0
    travel: int = 0
    # The part of `shortage` that is for pallets which never came, and so the same for any policy.
    never_came: int = 0
    shipped: int = 0
    left_behind: int = 0
    no_shows: int = 0
    # Changes of a published door: before the truck came, in the first plan after, and later.
    road_changes: int = 0
    gate_changes: int = 0
    yard_changes: int = 0
    door_faults: int = 0

    @property
    def cost(self) -> int:
        """The sum of the parts."""
        return self.earliness + self.tardiness + self.detention + self.shortage + self.travel

    @property
    def changes_after_arrival(self) -> int:
        """Door changes for trucks that had come, with the one that a driver learns at the gate."""
        return self.gate_changes + self.yard_changes

    def depart(self, visit: Visit, time: int, loaded: int) -> None:
        """Count a loaded truck's departure. Like the physics, this does not use the solver."""
        self.departures += 1
        self.shipped += loaded
        self.leave_behind(visit, loaded)
        if window := visit.window:
            self.late += time > window[1]
            self.earliness += visit.truck.earliness_weight * max(0, window[0] - time)
            self.tardiness += visit.truck.tardiness_weight * max(0, time - window[1])

    def leave_behind(self, visit: Visit, loaded: int) -> None:
        """Count what a truck goes without, whether or not those goods ever came."""
        missing = max(0, sum(visit.truck.load.values()) - loaded)
        self.left_behind += missing
        self.shortage += missing * (visit.truck.shortage_weight or 0)

    def detain(self, visit: Visit) -> None:
        """Count a truck's detention, which ends when it leaves its last door."""
        truck = visit.truck
        if visit.arrived is not None and visit.cleared is not None:
            booked = visit.arrived if truck.appointment is None else ticks(truck.appointment)
            stay = visit.cleared - max(visit.arrived, booked)
            self.detention += truck.detention_weight * max(0, stay - truck.free_time)

    def carry(self, lots: Iterable[Lot], door: Door | None, weight: int) -> None:
        """Count the travel of lots to the door where they are loaded."""
        self.travel += weight * sum(lot.quantity * distance(lot.door, door) for lot in lots)
