"""The one place where a dock's timing and a truck's attributes become a `Problem`."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from dockplan.model.fields import Side, ticks
from dockplan.model.instance import Door, DoorIndex, Instance, Timing, Truck
from dockplan.model.periods import join_periods
from dockplan.model.schedule import Schedule, Shortage
from dockplan.solver.goods import ration, top_up
from dockplan.solver.problem import (
    NEVER,
    CostTerm,
    CrewLimit,
    DoorAvailability,
    FlexibleLoad,
    Lot,
    Operation,
    Problem,
)


def cost_terms(
    truck: Truck, side: Side, departure_lag: int = 0, *, is_last: bool = True
) -> dict[str, CostTerm]:
    """What a truck's work on one side costs, as terms in the time at which it leaves the door.

    With `departure_lag` they are in the time that much sooner, which is the operation's start.
    """
    terms = {}
    if side == "shipping":
        window = truck.window
        if window:
            opens = ticks(window.start) - departure_lag
            terms["earliness"] = CostTerm(opens, truck.earliness_weight, -1)
        due = ticks(window.end) - departure_lag if window else NEVER
        terms["tardiness"] = CostTerm(due, truck.tardiness_weight)
    if is_last and (until := free_until(truck)) is not None:
        terms["detention"] = CostTerm(until - departure_lag, truck.detention_weight)
    return terms


def free_until(truck: Truck) -> int | None:
    """When its detention starts; None if that costs nothing."""
    if not truck.detention_weight:
        return None
    times = (ticks(time) for time in (truck.arrival, truck.appointment) if time is not None)
    return max(times) + truck.free_time


class ProblemBuilder:
    """Makes the doors and operations of one dock's `Problem`.

    `doors` are those that can be used. `free_from` says until when each one is busy or closed.
    """

    def __init__(
        self, timing: Timing, doors: Iterable[Door], free_from: Mapping[str, int] | None = None
    ) -> None:
        doors = list(doors)
        self._timing, self._index = timing, DoorIndex(doors)
        self._order = {door.id: place for place, door in enumerate(doors)}
        self._suitable: dict[object, tuple[str, ...]] = {}
        self.doors = [
            DoorAvailability(
                door.id,
                door.side,
                closed=join_periods((ticks(c.start), ticks(c.end)) for c in door.closed),
                position=door.position,
            )
            for door in doors
        ]
        self.doors = self.doors_free_from(free_from or {})

    def doors_free_from(self, free_from: Mapping[str, int]) -> list[DoorAvailability]:
        """The doors, if these are busy or closed until then."""
        return [
            door._replace(available_from=free_from[door.id] + self._timing.enter)
            if door.id in free_from
            else door
            for door in self.doors
        ]

    def suitable_doors(self, truck: Truck, side: Side) -> tuple[str, ...]:
        """The doors that the truck can use on one side (rules 5, 8 and 9), in the dock's order."""
        times = truck.set_time(side)
        key = side, truck.needs, tuple(times) if isinstance(times, dict) else None
        if key not in self._suitable:
            doors = self._index.suitable(truck, side)
            self._suitable[key] = tuple(sorted(doors, key=self._order.__getitem__))
        return self._suitable[key]

    def allowed_doors(
        self, truck: Truck, side: Side, fixed_door: str | None = None
    ) -> tuple[str, ...] | None:
        """An operation's `allowed_doors`: `fixed_door` if that suits it, or else all that do."""
        if fixed_door is not None and fixed_door in self.suitable_doors(truck, side):
            return (fixed_door,)
        is_limited = truck.needs or isinstance(truck.set_time(side), dict)
        return self.suitable_doors(truck, side) if is_limited else None

    def operation(
        self,
        truck: Truck,
        side: Side,
        cargo: Mapping[str, int],
        *,
        present: int,
        fixed_door: str | None = None,
        duration: int | None = None,
        is_last: bool = True,
        **optional: Any,
    ) -> Operation:
        """The work on `cargo` of a truck that can be sent to a door from `present` on.

        The truck's own arrival and cargo are not read, since a live site knows better. `duration`
        is for one that is known in hindsight. `optional` are further fields of `Operation`.
        """
        timing, stated, doors = self._timing, truck.set_time(side), None
        if truck.needs or stated or fixed_door:
            doors = self.allowed_doors(truck, side, fixed_door)
        stated = stated if duration is None else duration
        if isinstance(stated, dict):
            times = {door: stated[door] for door in doors or ()} or stated
            stated = min(times.values())
            if stated != max(times.values()):
                optional["door_durations"] = times
        duration = timing.duration(side, cargo) if stated is None else stated
        if side == "shipping" and truck.shortage_weight is not None and truck.load:
            per_unit = timing.load_per_unit if stated is None else 0
            optional["flexible"] = FlexibleLoad(truck.load, truck.shortage_weight, per_unit)
        release, departure_lag = present + timing.enter, duration + timing.leave
        door_occupancy = departure_lag + timing.enter
        goods_ready_lag = duration + timing.goods_transfer
        truck_ready_lag = door_occupancy + timing.truck_transfer
        # By position, which is quicker than by name.
        return Operation(
            truck.id,
            side,
            cargo,
            present,
            release,
            duration,
            door_occupancy,
            departure_lag,
            goods_ready_lag,
            truck_ready_lag,
            cost_terms(truck, side, departure_lag, is_last=is_last),
            doors,
            **optional,
        )


def from_instance(
    instance: Instance, warm_start: Schedule | None = None
) -> tuple[Problem, list[Shortage]]:
    """Settle the shortages of rule 7, and make a problem of the work that remains."""
    granted, shortages = _share_supply(instance, warm_start)
    previous: dict[tuple[str, Side], dict[str, Any]] = {
        (op.truck, op.side): {"previous_door": op.door, "previous_start": ticks(op.start)}
        for op in (warm_start.operations if warm_start else ())
    }
    builder, operations = ProblemBuilder(instance.timing, instance.doors), []
    for truck in instance.trucks:
        share, present = granted[truck.id], ticks(truck.arrival)
        # With no share yet, a truck loads if the plan may give it one, or by appointment.
        loads = (
            bool(share) or (truck.shortage_weight if truck.load else truck.load_time) is not None
        )
        if truck.unload or truck.unload_time is not None:
            known = previous.get((truck.id, "receiving"), {})
            operations.append(
                builder.operation(
                    truck, "receiving", truck.unload, present=present, is_last=not loads, **known
                )
            )
        if loads:
            known = previous.get((truck.id, "shipping"), {})
            operations.append(builder.operation(truck, "shipping", share, present=present, **known))
    has_distances = len({door.position for door in instance.doors} - {None}) > 1
    problem = Problem(
        builder.doors,
        operations,
        lots=[Lot(None, product, quantity) for product, quantity in instance.stock.items()],
        crews=tuple(CrewLimit(ticks(c.start), ticks(c.end), c.count) for c in instance.crews),
        rolling=instance.loading == "rolling",
        travel_weight=instance.travel_weight if has_distances else 0,
    )
    return problem, shortages


def _share_supply(
    instance: Instance, warm_start: Schedule | None
) -> tuple[dict[str, dict[str, int]], list[Shortage]]:
    supply = defaultdict(int, instance.stock)
    for truck in instance.trucks:
        for product, quantity in truck.unload.items():
            supply[product] += quantity
    # A warm start's shortages are kept, so that its cost is too.
    left = defaultdict[str, dict[str, int]](dict)
    for shortage in warm_start.shortages if warm_start else ():
        left[shortage.truck][shortage.product] = max(0, shortage.quantity)
    return share_supply(supply, instance.trucks, left)


def share_supply(
    supply: Mapping[str, int], trucks: Sequence[Truck], *without: Mapping[str, Mapping[str, int]]
) -> tuple[dict[str, dict[str, int]], list[Shortage]]:
    """Rule 7, and then a first share of the rest for the trucks that may leave short.

    Each of `without` is one round, in which those get all but the units that it names for them.
    """
    granted, shortages = ration(supply, ((t, t.load) for t in trucks if t.shortage_weight is None))
    flexible = [truck for truck in trucks if truck.shortage_weight is not None]
    rest = defaultdict(int, supply)
    for share in granted.values() if flexible else ():
        for product, quantity in share.items():
            rest[product] -= quantity
    flexible.sort(key=lambda truck: -(truck.shortage_weight or 0))
    for missing in without:
        for truck in flexible:
            share = granted.setdefault(truck.id, {})
            top_up(share, truck.load, missing.get(truck.id, {}), rest)
    return granted, shortages
