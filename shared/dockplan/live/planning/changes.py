"""A solution by door and by truck, and which trucks it treats otherwise than the last one."""

from itertools import pairwise
from operator import itemgetter

from dockplan.live.planning.goods import PlannedGoods
from dockplan.live.snapshot.active import ActiveVisit
from dockplan.live.snapshot.snapshot import Snapshot
from dockplan.live.state.published import DoorQueue
from dockplan.solver.problem import Problem, ScheduledOperation, Solution

_BY_START, _SOURCE = itemgetter(3, 0), itemgetter(0)


class PlannedWork:
    """The operations of one solution, with those that have begun."""

    def __init__(self, snapshot: Snapshot, problem: Problem, solution: Solution) -> None:
        self.snapshot, self.has_crews = snapshot, bool(problem.crews)
        self.goods = PlannedGoods(snapshot, problem, solution)
        self.of_truck: dict[str, list[ScheduledOperation]] = {}
        at_door: dict[str, list[ScheduledOperation]] = {}
        for op in solution.operations:
            self.of_truck.setdefault(op[0], []).append(op)
            at_door.setdefault(op[2], []).append(op)
        # Of the work that has begun, only what is recent can hold up any other.
        self.unloadings, self._last = dict(self.goods.unloadings), dict[str, ScheduledOperation]()
        current: dict[str, ScheduledOperation] = {}
        for work in sorted(snapshot.use.recent, key=lambda work: (work.end, work.start)):
            op = ScheduledOperation(work.truck, work.side, work.door or "", work.start, work.end)
            if work is snapshot.started.get(op[:2]):
                self._last[op.door] = op
                self.unloadings.update([(op.truck, op)] if op.side == "receiving" else [])
                current.update([] if work.done else [(op.door, op)])
        self.queues = {
            door: DoorQueue(current.get(door), sorted(at_door.get(door, ()), key=_BY_START))
            for door in at_door | current
        }

    def ahead_of(self, op: ScheduledOperation) -> ScheduledOperation | None:
        """The operation before a planned one at its door."""
        queue = self.queues[op.door].queue
        return queue[place - 1] if (place := queue.index(op)) else self._last.get(op.door)

    def changed_since(self, last: "PlannedWork | None") -> set[str]:
        """The trucks whose assignments may differ from those that `last` gave them."""
        visits = self.snapshot.visits
        if last is None or self._setting() != last._setting():
            return set(visits)
        known, changed = last.snapshot.visits, {*self.goods.short, *last.goods.short}
        feeders = set(known.keys() - visits.keys())
        for truck, active in visits.items():
            if (was := known.get(truck)) is active:
                continue
            if not was or was.visit is not active.visit or was.overdue or active.overdue:
                feeders.add(truck)
            elif (was.short, was.hold) != (active.short, active.hold) or not (
                active.visit.arrived is None or self._stands_by(was, active)
            ):
                changed.add(truck)
        feeders.update(truck for truck, _ in self.unloadings.items() ^ last.unloadings.items())
        moved = self.snapshot.floor.doors.items() ^ last.snapshot.floor.doors.items()
        feeders.update(source for source, _ in moved if source)
        before = last.goods.transfers
        changed.update(
            truck
            for truck, transfers in self.goods.transfers.items()
            if transfers != before.get(truck) or not feeders.isdisjoint(map(_SOURCE, transfers))
        )
        for door in self.queues.keys() | last.queues.keys():
            if (turns := self._turns(door)) != (old := last._turns(door)):
                changed.update(op.truck for _, op in {*pairwise(turns)} ^ {*pairwise(old)} if op)
        return changed | feeders

    def _stands_by(self, was: ActiveVisit, active: ActiveVisit) -> bool:
        """Whether a truck in the yard is still far from being called, with nothing in progress."""
        last, now = active.published, self.snapshot.now
        if not last or last.status != "waiting" or active.current or now is None:
            return False
        is_far = last.operations[0].start - now > self.snapshot.lead_time
        return is_far and was.unconfirmed == active.unconfirmed

    def _setting(self) -> tuple[object, ...]:
        """What bears on every truck."""
        snapshot = self.snapshot
        return snapshot.hours, snapshot.use.parked, snapshot.too_late, self.has_crews

    def _turns(self, door: str) -> list[ScheduledOperation | None]:
        return [self._last.get(door), *(self.queues[door].queue if door in self.queues else ())]
