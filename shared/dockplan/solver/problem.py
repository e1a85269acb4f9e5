"""What every search is given, and what it gives back, in integer time.

The rules of the dock are already worked out, by `build`. A problem is wider than an `Instance`, so
that a dock in mid-shift fits: doors can be busy, goods under way, and a door change has a price.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from heapq import heappop, heappush
from itertools import chain
from typing import NamedTuple

from dockplan.model.fields import DoorSide, Side
from dockplan.model.periods import latest_finish

# Before and after any real time.
ALWAYS, NEVER = -(2**60), 2**60


class DoorAvailability(NamedTuple):
    """A usable door, and the earliest start of an operation there."""

    id: str
    side: DoorSide
    available_from: int = ALWAYS
    # The periods that no work there may overlap: in order, and none overlapping another.
    closed: tuple[tuple[int, int], ...] = ()
    position: tuple[int, int] | None = None


class CrewLimit(NamedTuple):
    """At no time from `start` up to `end` are more than `most` operations in progress."""

    start: int
    end: int
    most: int


class Lot(NamedTuple):
    """Goods that are not waiting to be unloaded: stock (`source` None), or from work begun."""

    source: str | None
    product: str
    quantity: int
    ready: int = ALWAYS
    # Where they lie, for travel. Only a lot with a source has one, the same for all of that source.
    position: tuple[int, int] | None = None


class CostTerm(NamedTuple):
    """`weight` for each time unit after `time`; or before it, if `direction` is -1."""

    time: int
    weight: int
    direction: int = 1


class DelayPenalty(NamedTuple):
    """Prices on each time unit by which an operation starts later. They only steer the search."""

    soonest: int
    # From `soonest` on.
    waiting_price: float = 0.0
    # From `soonest` until `idle_until`.
    idle_until: int = 0
    idle_price: float = 0.0
    # From `needed_by` on.
    needed_by: int = 0
    need_price: float = 0.0


class FlexibleLoad(NamedTuple):
    """A loading may take any part of `wanted`, at `weight` for each unit that it leaves (rule 13).

    Each unit more or less than its `cargo` changes its duration by `time_per_unit`. If it takes
    none, it is left out, and its detention is counted at the end of its truck's unloading.
    """

    wanted: Mapping[str, int]
    weight: int
    time_per_unit: int


class Operation(NamedTuple):
    """One side of a truck's work, still to be given a door and a start."""

    truck: str
    side: Side
    # Positive quantities. Shortages are settled beforehand, so supply covers every loading.
    cargo: Mapping[str, int]
    # When the truck is ready to be sent to a door, and so the earliest start.
    present: int
    release: int
    # These count from the start: until the work ends, the door's next operation can start, the
    # truck has left the door, its unloaded goods are ready, and its own loading can start.
    duration: int
    door_occupancy: int
    departure_lag: int
    goods_ready_lag: int
    truck_ready_lag: int
    # The cost of the start, by the name of each part.
    cost_terms: Mapping[str, CostTerm]
    # None is every door of its side.
    allowed_doors: tuple[str, ...] | None = None
    # The warm start: where and when the last plan had it.
    previous_door: str | None = None
    previous_start: int | None = None
    # Added to the objective if it ends at another door than `previous_door`.
    move_price: int = 0
    # On its way to its one allowed door, so that no other operation can go there first.
    under_way: bool = False
    # How much its cost, but for travel, counts in the search: up to 1. Reported costs ignore it.
    certainty: float = 1.0
    delay_penalty: DelayPenalty | None = None
    # Its duration at each allowed door, of which `duration` is the least. Where it lasts longer
    # than `duration`, the lags grow by as much, and the cost is that of a start that much later.
    door_durations: Mapping[str, int] | None = None
    # With this, `cargo` is only a share that the supply covers, to start from. It may be empty.
    flexible: FlexibleLoad | None = None
    # In the search, the travel of so many units of a loading counts as that of one.
    units_per_pallet: float = 1.0
    # An unloading whose truck is yet to come. No loading of its goods starts before its `release`,
    # not even a rolling one.
    on_road: bool = False

    @property
    def wanted(self) -> Mapping[str, int]:
        """The most that it can handle."""
        return self.flexible.wanted if self.flexible else self.cargo

    def duration_at(self, door: str, units: int | None = None) -> int:
        """How long it lasts at a door, with this many units or else with its `cargo`."""
        duration = self.door_durations[door] if self.door_durations else self.duration
        if self.flexible and units is not None:
            duration += self.flexible.time_per_unit * (units - sum(self.cargo.values()))
        return duration

    def with_share(self, cargo: Mapping[str, int]) -> "Operation":
        """A flexible loading with another share to start from."""
        assert self.flexible
        more = self.flexible.time_per_unit * (sum(cargo.values()) - sum(self.cargo.values()))
        return self._replace(
            cargo=cargo,
            duration=self.duration + more,
            door_occupancy=self.door_occupancy + more,
            departure_lag=self.departure_lag + more,
            goods_ready_lag=self.goods_ready_lag + more,
            truck_ready_lag=self.truck_ready_lag + more,
            cost_terms={
                part: term if term.time == NEVER else term._replace(time=term.time - more)
                for part, term in self.cost_terms.items()
            },
        )

    @property
    def duration_range(self) -> tuple[int, int]:
        """The least and the most that it can last. A loading that is left out counts as 0 units."""
        least = most = self.duration
        if self.door_durations:
            most = max(self.door_durations.values())
        if self.flexible:
            least -= self.flexible.time_per_unit * sum(self.cargo.values())
            most += least - self.duration + self.flexible.time_per_unit * sum(self.wanted.values())
        return least, most

    @property
    def start_window(self) -> tuple[int, int] | None:
        """The first and last start that let the truck depart inside its window, if it has one."""
        earliness = self.cost_terms.get("earliness")
        return (earliness.time, self.cost_terms["tardiness"].time) if earliness else None

    @property
    def target(self) -> int:
        """The start before which it pays to hold the truck back."""
        earliness = self.cost_terms.get("earliness")
        return earliness.time if earliness and earliness.weight else ALWAYS

    def weight(self, part: str) -> int:
        """The weight of one part of its cost; 0 for a part that it does not have."""
        term = self.cost_terms.get(part)
        return term.weight if term else 0


@dataclass(frozen=True)
class Problem:
    """Operations to place at doors. A search refers to both by their index."""

    doors: Sequence[DoorAvailability]
    operations: Sequence[Operation]
    lots: Sequence[Lot] = ()
    crews: Sequence[CrewLimit] = ()
    # Goods may still be on their way when a loading starts (rule 14).
    rolling: bool = False
    travel_weight: int = 0

    @cached_property
    def horizon(self) -> int:
        """Every operation can have ended by then, even one at a time."""
        ops = self.operations
        times = [door.available_from for door in self.doors] + [lot.ready for lot in self.lots]
        times += [op.present for op in ops]
        times += [time for _, time, weight, _ in self.terms_by_part.get("earliness", ()) if weight]
        work = sum(ops[index].door_occupancy for index in self.loadings)
        work += sum(max(ops[i].goods_ready_lag, ops[i].truck_ready_lag) for i in self.unloadings)
        extras = [ops[index].duration_range[1] - ops[index].duration for index in self.variable]
        breaks = ((start, end) for start, end, most in self.crews if not most and start < end)
        stops = {*chain(breaks, *(door.closed for door in self.doors))}
        longest = max((op.duration_range[1] for op in ops), default=0) if stops else 0
        return latest_finish(max(times, default=0), work + sum(extras), longest, stops)

    @cached_property
    def shares_resources(self) -> bool:
        """Whether an unloading can have to wait for a loading: for its door, or for its crew."""
        return bool(self.crews) or any(door.side == "both" for door in self.doors)

    @cached_property
    def variable(self) -> list[int]:
        """The operations whose duration depends on the plan, or that it may leave out."""
        return [i for i, op in enumerate(self.operations) if op.door_durations or op.flexible]

    @cached_property
    def crew_steps(self) -> list[tuple[int, int]]:
        """From `ALWAYS` on, each time at which the crews change, and how many there are then.

        Where periods overlap the fewest count. Outside all of them it is `NEVER`, for no limit.
        """
        waiting, steps = sorted(self.crews, reverse=True), [(ALWAYS, NEVER)]
        begun = [(NEVER, NEVER)]
        for time in sorted({time for limit in self.crews for time in (limit.start, limit.end)}):
            while waiting and waiting[-1].start <= time:
                limit = waiting.pop()
                heappush(begun, (limit.most, limit.end))
            while begun[0][1] <= time:
                heappop(begun)
            if begun[0][0] != steps[-1][1]:
                steps.append((time, begun[0][0]))
        return steps

    @cached_property
    def origin(self) -> int:
        """Nothing happens before this, so a search may count from it to keep its numbers small."""
        return min((op.present for op in self.operations), default=0)

    @cached_property
    def unloadings(self) -> list[int]:
        """The operations at receiving doors."""
        return [index for index, op in enumerate(self.operations) if op.side == "receiving"]

    @cached_property
    def loadings(self) -> list[int]:
        """The operations at shipping doors."""
        return [index for index, op in enumerate(self.operations) if op.side == "shipping"]

    @cached_property
    def paired_unloading(self) -> dict[int, int]:
        """For the loading of each compound truck, the unloading that must come first (rule 3)."""
        ops = self.operations
        own = {ops[index].truck: index for index in self.unloadings}
        return {index: own[ops[index].truck] for index in self.loadings if ops[index].truck in own}

    @cached_property
    def door_index(self) -> dict[str | None, int]:
        """The index of each door, by its id."""
        return {door.id: index for index, door in enumerate(self.doors)}

    @cached_property
    def door_choices(self) -> list[frozenset[int]]:
        """For each operation, the doors that it may use."""

        @cache
        def of_side(side: Side) -> frozenset[int]:
            return frozenset(i for i, d in enumerate(self.doors) if d.side in (side, "both"))

        # Not by calling itself: that cycle would keep the problem until the collector runs.
        @cache
        def choices(side: Side, allowed: tuple[str, ...] | None) -> frozenset[int]:
            doors = of_side(side)
            return (
                doors if allowed is None else doors.intersection(map(self.door_index.get, allowed))
            )

        return [choices(op.side, op.allowed_doors) for op in self.operations]

    @cached_property
    def terms_by_part(self) -> dict[str, list[tuple[int, int, int, int]]]:
        """Each cost term that can ever apply: the index of its operation, and then its fields."""
        terms: dict[str, list[tuple[int, int, int, int]]] = {}
        for index, op in enumerate(self.operations):
            for part, (time, weight, direction) in op.cost_terms.items():
                if time != NEVER:
                    terms.setdefault(part, []).append((index, time, weight, direction))
        return terms

    @cached_property
    def cost_terms(self) -> list[tuple[int, int, int, int]]:
        """Those of all parts, by operation."""
        return sorted(chain(*self.terms_by_part.values()))

    @cached_property
    def stock(self) -> Counter[str]:
        """The units of each product in the lots."""
        units = Counter[str]()
        for lot in self.lots:
            units[lot.product] += lot.quantity
        return units

    def truck_ready(self, index: int, starts: Sequence[int]) -> int:
        """The earliest start but for doors and goods, given the unloadings' starts."""
        ops = self.operations
        if index not in self.paired_unloading:
            return ops[index].release
        first = self.paired_unloading[index]
        return max(ops[index].release, starts[first] + ops[first].truck_ready_lag)


class ScheduledOperation(NamedTuple):
    """A schedule's operation, in ticks and without validation."""

    truck: str
    side: Side
    door: str
    start: int
    end: int


class Transfer(NamedTuple):
    """A schedule's transfer, without validation."""

    source: str | None
    target: str
    product: str
    quantity: int


class Plan(NamedTuple):
    """The door and the start of each operation, as a search holds them, and the cost by part.

    With no `transfers`, each loading takes its `cargo`, first in, first out.
    """

    doors: Sequence[int]
    starts: Sequence[int]
    costs: Mapping[str, int]
    transfers: Sequence[Transfer] | None = None

    @property
    def cost(self) -> int:
        """The sum of the parts."""
        return sum(self.costs.values())


class Solution(NamedTuple):
    """`operations` are in the problem's order, without the loadings that are left out.

    Costs leave out the prices that only steer the search.
    """

    operations: Sequence[ScheduledOperation]
    transfers: Sequence[Transfer]
    cost: int
    initial_cost: int
    lower_bound: int = 0
    iterations: int = 0
    costs: Mapping[str, int] = {}
    # What flexible loadings leave behind: the truck, the product and the quantity.
    shortages: Sequence[tuple[str, str, int]] = ()

    def shortages_by_truck(self) -> dict[str, dict[str, int]]:
        """`shortages`, as the units of each product that each truck goes without."""
        short: dict[str, dict[str, int]] = {}
        for truck, product, quantity in self.shortages:
            short.setdefault(truck, {})[product] = quantity
        return short
