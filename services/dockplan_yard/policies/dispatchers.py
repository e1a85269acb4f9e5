"""Ways to run a dock without re-planning. They see what the scheduler sees, and no more.

None lets a truck block a door while its goods are missing, or leave before its window.
"""

import math
from collections import defaultdict
from collections.abc import Iterator

from dockplan.model.fields import ticks
from dockplan.model.schedule import Schedule
from dockplan.solver.goods import ration
from dockplan_yard.physics.state import DoorState, Visit
from dockplan_yard.physics.yard import Yard
from dockplan_yard.policies.follower import dismiss


class FirstComeFirstServed:
    """A free door takes the truck that has waited longest, of those that can start."""

    def __init__(self, no_show_after: int) -> None:
        self._no_show_after = no_show_after

    def act(self, yard: Yard) -> None:
        """Send each waiting truck that can start, in turn."""
        coming = list(still_coming(yard, self._no_show_after))
        supply = yard.floor.units + yard.crossing.units
        for visit in coming:
            if "receiving" in visit.sides:
                supply.update(visit.truck.unload)
        orders = [
            (visit.truck, visit.truck.load)
            for visit in coming
            if "shipping" in visit.sides and not visit.loading
        ]
        due, _ = ration(supply, orders)
        waiting = [visit for visit in coming if visit.present is not None]
        for visit in self._in_order(yard, waiting, coming):
            goods = due[visit.truck.id] if visit.sides[0] == "shipping" else None
            if goods == {}:
                dismiss(yard, visit)
            elif goods and (soonest := self._soonest(yard, visit, goods)) > yard.now:
                yard.wake_at(soonest)
            elif door := self._choose_door(yard, visit, goods or {}):
                yard.send(visit, door, goods or {})

    def _in_order(self, yard: Yard, waiting: list[Visit], coming: list[Visit]) -> list[Visit]:
        return sorted(waiting, key=lambda visit: visit.present or 0)

    def _soonest(self, yard: Yard, visit: Visit, goods: dict[str, int]) -> int:
        return visit.window[0] - _turnaround(yard, goods) if visit.window else yard.now

    def _choose_door(self, yard: Yard, visit: Visit, goods: dict[str, int]) -> DoorState | None:
        """The plainest door that will do, which leaves cold doors for cold trucks."""
        usable = (door for door in yard.doors.values() if yard.can_send(visit, door, goods))
        return min(usable, key=lambda door: len(door.spec.tags), default=None)


class Dispatcher(FirstComeFirstServed):
    """Loads the earliest window whose goods are ready; unloads for the earliest that lacks some."""

    def _in_order(self, yard: Yard, waiting: list[Visit], coming: list[Visit]) -> list[Visit]:
        secured = yard.floor.units + yard.crossing.units
        for visit in coming:
            if visit.unloading:
                secured.update(visit.truck.unload)
        needed_by = defaultdict[str, float](lambda: math.inf)
        for visit in sorted(coming, key=_closes):
            if "shipping" in visit.sides and not visit.loading:
                for product, count in visit.truck.load.items():
                    secured[product] -= count
                    if secured[product] < 0:
                        needed_by[product] = min(needed_by[product], _closes(visit))

        def urgency(visit: Visit) -> float:
            feeds = visit.truck.unload if visit.sides[0] == "receiving" else {}
            return min([_closes(visit), *(needed_by[product] for product in feeds)])

        return sorted(super()._in_order(yard, waiting, coming), key=urgency)


class MorningPlan(FirstComeFirstServed):
    """Trucks keep their planned doors and order, but a door skips one that cannot start yet."""

    def __init__(self, no_show_after: int, plan: Schedule) -> None:
        super().__init__(no_show_after)
        self._planned = {(op.truck, op.side): op for op in plan.operations}

    def _in_order(self, yard: Yard, waiting: list[Visit], coming: list[Visit]) -> list[Visit]:
        return sorted(waiting, key=self._start)

    def _soonest(self, yard: Yard, visit: Visit, goods: dict[str, int]) -> int:
        # The plan may send a truck off early on purpose, to make room for the next.
        return int(
            min(super()._soonest(yard, visit, goods), self._start(visit) - yard.timing.enter)
        )

    def _choose_door(self, yard: Yard, visit: Visit, goods: dict[str, int]) -> DoorState | None:
        if not (op := self._planned.get((visit.truck.id, visit.sides[0]))):
            return super()._choose_door(yard, visit, goods)
        return yard.doors[op.door] if yard.can_send(visit, yard.doors[op.door], goods) else None

    def _start(self, visit: Visit) -> float:
        op = self._planned.get((visit.truck.id, visit.sides[0]))
        return ticks(op.start) if op else math.inf


def still_coming(yard: Yard, no_show_after: int) -> Iterator[Visit]:
    """The trucks in the yard, and those on the road that have not been given up."""
    for visit in yard.visits.values():
        if visit.arrived is not None:
            yield visit
        elif (given_up := visit.eta + no_show_after) > yard.now:
            if visit.eta <= yard.now:
                yard.wake_at(given_up)
            yield visit


def _closes(visit: Visit) -> float:
    return visit.window[1] if visit.window else math.inf


def _turnaround(yard: Yard, goods: dict[str, int]) -> int:
    """From being sent to a door to departure."""
    return yard.timing.enter + yard.timing.duration("shipping", goods) + yard.timing.leave
