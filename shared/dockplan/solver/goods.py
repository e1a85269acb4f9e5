"""Who gets which goods: first in, first out (rule 4), and rationing (rule 7)."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from operator import itemgetter
from typing import Self

from dockplan.model.fields import ticks
from dockplan.model.instance import Truck
from dockplan.model.schedule import Shortage
from dockplan.solver.problem import ALWAYS, NEVER, Lot, Problem, Transfer

# When some goods are ready, the truck that brought them, and what they are.
_Delivery = tuple[int, str | None, Mapping[str, int]]


class GoodsPool:
    """Goods that are taken in the order in which they are ready; of equals, the last one given."""

    def __init__(self, lots: Iterable[Lot], unloaded: Iterable[_Delivery] = ()) -> None:
        lots = [lot for lot in lots if lot.quantity]
        given = [(lot.ready, lot.source, {lot.product: lot.quantity}) for lot in lots]
        self._positions = {lot.source: lot.position for lot in lots if lot.position}
        self._claimed = defaultdict[str, int](int)
        # By product: its deliveries in order, and the units up to and including each.
        self._products: dict[str, tuple[list[_Delivery], list[int]]] = {}
        last_first = reversed([*given, *unloaded])
        for delivery in sorted(last_first, key=itemgetter(0)):
            for product, quantity in delivery[2].items():
                if known := self._products.get(product):
                    known[0].append(delivery)
                    known[1].append(known[1][-1] + quantity)
                else:
                    self._products[product] = [delivery], [quantity]

    @classmethod
    def after_unloading(cls, problem: Problem, starts: Sequence[int]) -> Self:
        """All the goods of a problem, if its unloadings start at these times."""
        unloaded = [
            (start + op.goods_ready_lag, op.truck, op.cargo)
            for op, start in zip(problem.operations, starts, strict=True)
            if op.side == "receiving"
        ]
        return cls(problem.lots, unloaded)

    def add(self, lot: Lot) -> None:
        """Put a lot in its place among the goods that are still unclaimed."""
        deliveries, totals = self._products.setdefault(lot.product, ([], []))
        claimed = self._claimed[lot.product]
        if lot.position:
            self._positions[lot.source] = lot.position
        place = bisect_left(deliveries, lot.ready, bisect_right(totals, claimed), key=itemgetter(0))
        before = max(claimed, totals[place - 1] if place else 0)
        deliveries.insert(place, (lot.ready, lot.source, {lot.product: lot.quantity}))
        totals[place:] = [total + lot.quantity for total in (before, *totals[place:])]

    def ready(self, cargo: Mapping[str, int]) -> int:
        """When the first unclaimed units make up this cargo. There must be enough."""
        latest = ALWAYS
        for product, wanted in cargo.items():
            deliveries, totals = self._products[product]
            ready = deliveries[bisect_left(totals, self._claimed[product] + wanted)][0]
            if ready > latest:
                latest = ready
        return latest

    def claim(self, cargo: Mapping[str, int]) -> None:
        """Remove the cargo. This is `take` for a caller that need not know whose goods they are."""
        for product, wanted in cargo.items():
            self._claimed[product] += wanted

    def take(self, cargo: Mapping[str, int]) -> list[tuple[str | None, str, int, int]]:
        """Remove the cargo, or as much as there is. Returns the first four fields of its lots."""
        lots = []
        for product, wanted in cargo.items():
            deliveries, totals = self._products.get(product, ((), ()))
            taken = self._claimed[product]
            end = self._claimed[product] = taken + wanted
            for place in range(bisect_right(totals, taken), len(totals) if wanted else 0):
                ready, source, _ = deliveries[place]
                if totals[place] >= end:
                    lots.append((source, product, end - taken, ready))
                    break
                lots.append((source, product, totals[place] - taken, ready))
                taken = totals[place]
        return lots

    def remaining(self) -> list[Lot]:
        """Take all that is left, each product's lots in order."""
        everything = {product: totals[-1] for product, (_, totals) in self._products.items()}
        return [Lot(*lot, self._positions.get(lot[0])) for lot in self.take(everything)]


def goods_release(lots: Iterable[tuple[int, int]], rolling_duration: int) -> int:
    """The earliest start of a loading, given when each of its lots is ready and how many units.

    `rolling_duration` is how long it lasts under rule 14, and 0 under rule 4.
    """
    lots = sorted(lots)
    offsets = lot_offsets([quantity for _, quantity in lots], rolling_duration)
    return max((lot[0] - offset for lot, offset in zip(lots, offsets, strict=True)), default=ALWAYS)


def lot_offsets(quantities: Sequence[int], rolling_duration: int) -> list[int]:
    """How long after its start a loading reaches each of its lots, taken in this order."""
    offsets, before, units = [], 0, sum(quantities)
    for quantity in quantities:
        offsets.append(rolling_duration * before // units)
        before += quantity
    return offsets


def allocate(
    problem: Problem, doors: Sequence[int] | None, starts: Sequence[int]
) -> list[Transfer]:
    """Hand the goods out in the order of loading. If any allocation fits the times, this does.

    With no `doors`, each unloading is taken to be at its quickest.
    """
    lags_from = list(starts)
    for index in problem.variable:
        if doors and (op := problem.operations[index]).door_durations:
            lags_from[index] += op.duration_at(problem.doors[doors[index]].id) - op.duration
    pool = GoodsPool.after_unloading(problem, lags_from)
    loadings = (problem.operations[i] for i in sorted(problem.loadings, key=starts.__getitem__))
    return [
        Transfer(source, op.truck, product, quantity)
        for op in loadings
        for source, product, quantity, _ in pool.take(op.cargo)
    ]


def ration(
    supply: Mapping[str, int], orders: Iterable[tuple[Truck, Mapping[str, int]]]
) -> tuple[dict[str, dict[str, int]], list[Shortage]]:
    """Share `supply` among trucks and their loads: what each truck gets, and what it lacks."""
    left = dict(supply)
    granted: dict[str, dict[str, int]] = {}
    shortages = []
    for truck, load in sorted(orders, key=lambda order: _priority(order[0])):
        share = granted[truck.id] = {}
        for product, wanted in load.items():
            if quantity := min(wanted, left.get(product, 0)):
                share[product] = quantity
                left[product] -= quantity
            if missing := wanted - quantity:
                shortages.append(Shortage(truck=truck.id, product=product, quantity=missing))
    return granted, shortages


def top_up(
    share: dict[str, int],
    load: Mapping[str, int],
    without: Mapping[str, int],
    supply: defaultdict[str, int],
) -> None:
    """Move goods from `supply` into a share, until it is all of `load` but `without`."""
    for product, wanted in load.items():
        wanted -= share.get(product, 0) + without.get(product, 0)
        if (quantity := min(supply[product], wanted)) > 0:
            share[product] = share.get(product, 0) + quantity
            supply[product] -= quantity


def _priority(truck: Truck) -> tuple[int, str]:
    return ticks(truck.window.end) if truck.window else NEVER, truck.id
