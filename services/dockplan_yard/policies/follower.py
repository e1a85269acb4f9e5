"""A yard that does what the latest plan says, as soon as the physics allow."""

from collections import Counter

from dockplan.model.fields import Side, ticks
from dockplan.model.schedule import Operation, Schedule
from dockplan_yard.physics.state import Visit
from dockplan_yard.physics.yard import Yard


class Follower:
    """It never picks a door, and never starts before the planned time."""

    def __init__(self) -> None:
        self._operations: list[Operation] = []
        self._shortages: dict[str, Counter[str]] = {}
        self._told: dict[tuple[str, Side], str] = {}
        self._in_yard: set[str] = set()

    def adopt(self, yard: Yard, plan: Schedule) -> None:
        """Follow this plan from now on, and count its door changes."""
        self._operations = sorted(plan.operations, key=lambda op: ticks(op.start))
        self._shortages = {}
        for lack in plan.shortages:
            self._shortages.setdefault(lack.truck, Counter())[lack.product] += lack.quantity
        # A door stays told while its truck is out of the plan: coming back elsewhere is a change.
        self._told = {job: door for job, door in self._told.items() if job[0] in yard.visits}
        for op in plan.operations:
            before = self._told.get((op.truck, op.side), op.door)
            self._told[op.truck, op.side] = op.door
            if before != op.door and (visit := yard.visits.get(op.truck)):
                if op.truck in self._in_yard:
                    yard.stats.yard_changes += 1
                elif visit.arrived is not None:
                    yard.stats.gate_changes += 1
                else:
                    yard.stats.road_changes += 1
        self._in_yard = {name for name, visit in yard.visits.items() if visit.arrived is not None}

    def act(self, yard: Yard) -> None:
        """Send the trucks whose time has come."""
        for op in self._operations:
            if (due := ticks(op.start) - yard.timing.enter) > yard.now:
                yard.wake_at(due)
                break
            visit, door = yard.visits.get(op.truck), yard.doors.get(op.door)
            if visit and door and visit.present is not None and visit.sides[0] == op.side:
                goods = self._goods(visit) if op.side == "shipping" else {}
                if yard.can_send(visit, door, goods):
                    yard.send(visit, door, goods)
        for name in self._shortages:
            visit = yard.visits.get(name)
            if visit and visit.present is not None and not self._goods(visit):
                dismiss(yard, visit)

    def _goods(self, visit: Visit) -> Counter[str]:
        return Counter(visit.truck.load) - self._shortages.get(visit.truck.id, Counter())


def dismiss(yard: Yard, visit: Visit) -> None:
    """A truck for which there is nothing waits out its window, in case goods turn up."""
    closes = visit.window[1] if visit.window else yard.now
    if visit.sides == ["shipping"] and closes <= yard.now:
        yard.turn_away(visit)
    else:
        yard.wake_at(closes)
