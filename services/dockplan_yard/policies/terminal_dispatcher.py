"""A dispatcher for rules 8 to 15, who decides truck by truck and makes no plan.

The settings are the best that were found on days other than those in the manual.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from dockplan.model.fields import ticks
from dockplan.model.instance import Door
from dockplan.solver.goods import goods_release
from dockplan_yard.physics.floor import Floor, Lot, distance
from dockplan_yard.physics.state import DoorState, Visit
from dockplan_yard.physics.yard import Yard, work_time
from dockplan_yard.policies.dispatchers import still_coming
from dockplan_yard.policies.follower import dismiss

_LOOK_EVERY = 60


@dataclass(frozen=True)
class Habits:
    """How a dispatcher judges. Times are in seconds."""

    # A truck waits for more goods while that makes it no later than this. With None, it waits
    # while the lateness costs less than `price_patience` times the goods that it would leave.
    patience: int | None = None
    price_patience: float = 0.8
    # A truck that would leave goods behind is held until this long before its window ends.
    short_margin: int = 900
    # An overdue truck is taken to need this long yet, and this share of its delay so far.
    overdue_by: int = 1200
    overdue_share: float = 1.0
    # Trucks go by arrival if this is None. Otherwise they go by their last start that costs
    # nothing, and an unloading counts as due this much sooner.
    unloading_lead: int | None = 600
    # A truck counts as due this much sooner for each doubling of its weight.
    weight_lead: int = 600
    # A truck with more time in hand than this waits for a nearer door, if the free one costs
    # more than `detour` a unit above the best.
    slack: int = 900
    detour: int = 25


# The plain rule: by arrival, to the nearest free door, with one patience for every truck.
BY_ARRIVAL = Habits(patience=5400, unloading_lead=None, slack=10**9)


class _Load(NamedTuple):
    """The lots that a truck should take, and the first start that they and its window allow."""

    lots: list[Lot]
    start: int
    duration: int


class TerminalDispatcher:
    """Sends the most pressing truck to the free door that is nearest to its goods."""

    def __init__(self, no_show_after: int, habits: Habits) -> None:
        self._no_show_after = no_show_after
        self._habits = habits

    def act(self, yard: Yard) -> None:
        """Send each waiting truck that should start, in turn."""
        while self._send_next(yard):
            pass
        if any(visit.present is not None for visit in yard.visits.values()):
            yard.wake_at(yard.now - yard.now % _LOOK_EVERY + _LOOK_EVERY)

    def _send_next(self, yard: Yard) -> bool:
        coming = list(still_coming(yard, self._no_show_after))
        waiting = [v for v in coming if v.present is not None and v.present <= yard.now]
        if not waiting:
            return False
        loads = self._share_goods(yard, _concerned(coming, waiting))
        deadlines = self._deadlines(yard, waiting, loads)
        for visit in sorted(waiting, key=lambda visit: self._rank(visit, deadlines)):
            lots: list[Lot] = []
            if visit.sides[0] == "shipping":
                lots, start, _ = loads[visit.truck.id]
                if visit.truck.load and not lots:
                    dismiss(yard, visit)
                    continue
                if start > yard.now + yard.timing.enter:
                    yard.wake_at(start - yard.timing.enter)
                    continue
                if any(_is_on_the_road(yard, lot) for lot in lots):
                    continue
            goods = _units(lots)
            if free := [door for door in yard.doors.values() if yard.can_send(visit, door, goods)]:
                due = min(time for time, _ in deadlines[visit.truck.id])
                if door := self._choose_door(yard, visit, free, loads, due):
                    yard.send(visit, door, goods)
                    return True
        return False

    def _share_goods(self, yard: Yard, coming: list[Visit]) -> dict[str, _Load]:
        """Goods go to the earliest window, but first to the trucks that may not leave short."""
        supply, products = Floor(), {p for visit in coming for p in visit.truck.load}
        for lot in sorted(self._lots(yard, coming, products), key=lambda lot: lot.ready):
            supply.add(lot)
        for job in yard.jobs:
            supply.take(job.lacks)
        loads = {}
        for visit in sorted(coming, key=_claim):
            if "shipping" in visit.sides and not visit.loading:
                lots = sorted(supply.take(visit.truck.load), key=lambda lot: lot.ready)
                load = self._choose_load(yard, visit, lots)
                for lot in (left := lots[len(load.lots) :]):
                    supply.add(lot)
                if left and visit.window:
                    spare = visit.window[1] - self._habits.short_margin - _departure(yard, load)
                    load = load._replace(start=load.start + max(0, spare))
                loads[visit.truck.id] = load
        return loads

    def _lots(self, yard: Yard, coming: list[Visit], products: set[str]) -> Iterator[Lot]:
        """The goods of these products, each with a guess at when it will be ready."""
        timing = yard.timing
        for floor in (yard.floor, yard.crossing):
            for product, lots in floor.lots.items():
                yield from lots if product in products else ()
        jobs = {job.visit.truck.id: job for job in yard.jobs}
        for visit in coming:
            if "receiving" in visit.sides:
                truck, door = visit.truck, None
                if job := jobs.get(truck.id):
                    end, door = job.expected(yard.now)[1], job.door.spec
                else:
                    end = self._arrival(yard, visit) + timing.enter
                    end += work_time(timing, truck, "receiving", truck.unload)
                for product, quantity in truck.unload.items():
                    if product in products:
                        yield Lot(product, quantity, end + timing.goods_transfer, truck.id, door)

    def _arrival(self, yard: Yard, visit: Visit) -> int:
        if visit.arrived is not None:
            return yard.now
        if visit.eta > yard.now:
            return visit.eta
        habits = self._habits
        return yard.now + habits.overdue_by + round(habits.overdue_share * (yard.now - visit.eta))

    def _choose_load(self, yard: Yard, visit: Visit, lots: list[Lot]) -> _Load:
        """All the lots, or as many of the first as are worth waiting for."""
        truck, habits = visit.truck, self._habits
        whole = self._load(yard, visit, lots)
        if truck.shortage_weight is None or not _delay_cost(yard, visit, whole):
            return whole
        options = [self._load(yard, visit, lots[:count]) for count in range(len(lots), 0, -1)]
        if habits.patience is not None:
            last = max(_closes(visit), _departure(yard, (options or [whole])[-1])) + habits.patience
            return next((load for load in options if _departure(yard, load) <= last), whole)
        price = habits.price_patience * truck.shortage_weight

        def cost(load: _Load) -> float:
            units = sum(lot.quantity for lot in load.lots)
            return _delay_cost(yard, visit, load) - price * units if units else 0

        return min([*options, whole._replace(lots=[])], key=cost)

    def _load(self, yard: Yard, visit: Visit, lots: list[Lot]) -> _Load:
        timing = yard.timing
        duration = work_time(timing, visit.truck, "shipping", _units(lots))
        start = max(
            self._arrival(yard, visit) + timing.enter,
            goods_release(((lot.ready, lot.quantity) for lot in lots), duration * yard.rolling),
        )
        if visit.window and visit.truck.earliness_weight:
            on_time = visit.window[0] - timing.leave - duration
            if visit.truck.detention_weight > visit.truck.earliness_weight:
                on_time = min(on_time, _free_until(yard, visit) - timing.leave - duration)
            start = max(start, on_time)
        return _Load(lots, start, duration)

    def _deadlines(
        self, yard: Yard, waiting: list[Visit], loads: dict[str, _Load]
    ) -> dict[str, list[tuple[float, int]]]:
        """For each waiting truck, the starts after which something costs, with their weights."""
        timing, needed = yard.timing, defaultdict[str | None, list[tuple[float, int]]](list)
        for name, (lots, _, duration) in loads.items():
            visit, before, units = yard.visits[name], 0, sum(lot.quantity for lot in lots)
            last = _closes(visit) - timing.leave - duration - timing.goods_transfer
            for lot in lots:
                reached = duration * before // units * yard.rolling
                needed[lot.source].append((last + reached, visit.truck.tardiness_weight))
                before += lot.quantity
        deadlines = {}
        for visit in waiting:
            truck = visit.truck
            own = [(_closes(visit), truck.tardiness_weight)]
            own = own if "shipping" in visit.sides else [(math.inf, 0)]
            if truck.detention_weight:
                own.append((_free_until(yard, visit), truck.detention_weight))
            rest = timing.leave + (loads[truck.id].duration if truck.id in loads else 0)
            ends = [(time - rest, weight) for time, weight in own]
            if visit.sides[0] == "receiving":
                lead = self._habits.unloading_lead or 0
                ends += [(time - lead, weight) for time, weight in needed[truck.id]]
                duration = work_time(timing, truck, "receiving", truck.unload)
                ends = [(time - duration, weight) for time, weight in ends]
            deadlines[truck.id] = ends
        return deadlines

    def _rank(
        self, visit: Visit, deadlines: dict[str, list[tuple[float, int]]]
    ) -> tuple[float, int]:
        habits, own = self._habits, deadlines[visit.truck.id]
        due = min(time - habits.weight_lead * math.log2(max(1, weight)) for time, weight in own)
        return (0 if habits.unloading_lead is None else due), visit.present or 0

    def _choose_door(
        self, yard: Yard, visit: Visit, free: list[DoorState], loads: dict[str, _Load], due: float
    ) -> DoorState | None:
        """The nearest; of equals the plainest, which keeps special doors free."""
        truck, side = visit.truck, visit.sides[0]
        suitable = [door.spec for door in yard.doors.values() if yard.suits(visit, door.spec, side)]
        if not yard.travel_weight:
            travel = dict.fromkeys((door.id for door in suitable), 0)
        elif side == "shipping":
            travel = {door.id: _travel(loads[truck.id].lots, door) for door in suitable}
        else:
            travel = _onward_travel(yard, visit, suitable, loads)

        def rank(door: DoorState) -> tuple[int, int, int, bool]:
            spec, time = door.spec, work_time(yard.timing, truck, side, {}, door.spec.id)
            return time, travel[spec.id], len(spec.tags), spec.side == "both"

        best = min(free, key=rank)
        units = sum((truck.unload if side == "receiving" else truck.load).values())
        is_far = travel[best.spec.id] - min(travel.values()) > self._habits.detour * units
        return None if is_far and self._habits.slack < due - yard.now < math.inf else best


def _concerned(coming: list[Visit], waiting: list[Visit]) -> list[Visit]:
    """The waiting trucks, the loads that have a product in common with them, and their sources."""
    names = {visit.truck.id for visit in waiting}
    products = {p for visit in waiting for p in (*visit.truck.unload, *visit.truck.load)}
    products.update(*[v.truck.load for v in coming if not products.isdisjoint(v.truck.load)])
    return [
        visit
        for visit in coming
        if visit.truck.id in names
        or not (products.isdisjoint(visit.truck.unload) and products.isdisjoint(visit.truck.load))
    ]


def _onward_travel(
    yard: Yard, visit: Visit, doors: list[Door], loads: dict[str, _Load]
) -> dict[str, int]:
    """By the door where a trailer unloads: the travel of the loads that it has goods for."""
    name, travel = visit.truck.id, dict.fromkeys((door.id for door in doors), 0)
    for job in yard.jobs:
        if units := (job.lacks & Counter(visit.truck.unload)).total():
            for door in doors:
                travel[door.id] += units * distance(door, job.door.spec)
    for target, load in loads.items():
        if units := sum(lot.quantity for lot in load.lots if lot.source == name):
            exits = [
                (state.spec, _travel(load.lots, state.spec))
                for state in yard.doors.values()
                if yard.suits(yard.visits[target], state.spec, "shipping")
            ]
            for door in doors:
                # It cannot count on this very door, which it may still hold itself.
                ways = [(far, units * distance(door, out)) for out, far in exits if out is not door]
                travel[door.id] += min(map(sum, ways), default=0)
    return travel


def _travel(lots: Iterable[Lot], door: Door) -> int:
    return sum(lot.quantity * distance(lot.door, door) for lot in lots)


def _units(lots: Iterable[Lot]) -> Counter[str]:
    units = Counter[str]()
    for lot in lots:
        units[lot.product] += lot.quantity
    return units


def _is_on_the_road(yard: Yard, lot: Lot) -> bool:
    source = yard.visits.get(lot.source or "")
    return source is not None and source.arrived is None


def _claim(visit: Visit) -> tuple[bool, float, str]:
    return visit.truck.shortage_weight is not None, _closes(visit), visit.truck.id


def _closes(visit: Visit) -> float:
    return visit.window[1] if visit.window else math.inf


def _free_until(yard: Yard, visit: Visit) -> int:
    """When its detention begins."""
    truck, came = visit.truck, max(visit.eta, yard.now) if visit.arrived is None else visit.arrived
    booked = came if truck.appointment is None else ticks(truck.appointment)
    return max(came, booked) + truck.free_time


def _departure(yard: Yard, load: _Load) -> int:
    return load.start + load.duration + yard.timing.leave


def _delay_cost(yard: Yard, visit: Visit, load: _Load) -> float:
    truck, departure = visit.truck, _departure(yard, load)
    tardiness = truck.tardiness_weight * max(0, departure - _closes(visit))
    return tardiness + truck.detention_weight * max(0, departure - _free_until(yard, visit))
