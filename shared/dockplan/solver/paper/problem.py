"""A workload in the paper's terms: inbound and outbound trucks, numbered doors, time from zero."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from operator import itemgetter

from dockplan.model.fields import Side
from dockplan.solver.allocation import allocate
from dockplan.solver.workload import Job, Placement, Solution, Workload


@dataclass(frozen=True, slots=True)
class Task:
    """A job. `number` is its place in the workload, and its times are those of its start."""

    number: int
    job: Job
    earliest: int
    duration: int
    doors: frozenset[int]
    # The starts that let it depart inside its window.
    on_time: tuple[int, int] | None
    # For a compound truck's loading, the number of its unloading.
    after: int | None

    def cost(self, start: int) -> int:
        if self.on_time is None:
            return 0
        first, last = self.on_time
        if start < first:
            return (first - start) * self.job.earliness_weight
        return (start - last) * self.job.tardiness_weight if start > last else 0


@dataclass(frozen=True)
class Plan:
    """The door and the start of each task, by its number."""

    doors: Sequence[int]
    starts: Sequence[int]
    cost: int


class Problem:
    """For workloads made from instances: all doors are free, and the floor holds only stock."""

    def __init__(self, workload: Workload) -> None:
        self.workload, self.timing = workload, workload.timing
        self.changeover = self.timing.leave + self.timing.enter
        self.origin = min((job.present for job in workload.jobs), default=0)
        self.door_numbers = {bay.door: n for n, bay in enumerate(workload.bays)}
        self.stock = defaultdict[str, int](int)
        for lot in workload.floor:
            self.stock[lot.product] += lot.quantity
        self.tasks = self._tasks()
        self.inbound = [task for task in self.tasks if task.job.side == "receiving"]
        self.outbound = [task for task in self.tasks if task.job.side == "shipping"]

    def doors(self, side: Side) -> list[int]:
        return [n for n, bay in enumerate(self.workload.bays) if bay.side == side]

    def turnaround(self, unloading: int) -> int:
        """The least time from the start of a compound truck's unloading to that of its loading."""
        return self.tasks[unloading].duration + self.changeover + self.timing.truck_transfer

    def earliest(self, task: Task, starts: Sequence[int]) -> int:
        """When the truck can start at a free door, given the starts of the unloadings."""
        if task.after is None:
            return task.earliest
        return starts[task.after] + self.turnaround(task.after)

    def plan(self, doors: Sequence[int], starts: Sequence[int]) -> Plan:
        return Plan(doors, starts, sum(task.cost(starts[task.number]) for task in self.outbound))

    def plan_of(self, solution: Solution) -> Plan:
        doors = [self.door_numbers[placement.door] for placement in solution.placements]
        return self.plan(doors, [p.start - self.origin for p in solution.placements])

    def solution(self, plan: Plan, initial_cost: int, bound: int, iterations: int) -> Solution:
        placements = []
        for task, door, start in zip(self.tasks, plan.doors, plan.starts, strict=True):
            times = self.origin + start, self.origin + start + task.duration
            bay = self.workload.bays[door]
            placements.append(Placement(task.job.truck, bay.side, bay.door, *times))
        handovers = allocate(self.workload, placements)
        return Solution(placements, handovers, plan.cost, initial_cost, bound, iterations)

    def _tasks(self) -> list[Task]:
        @cache
        def suitable(side: Side, names: tuple[str, ...] | None) -> frozenset[int]:
            doors = frozenset(self.doors(side))
            return doors if names is None else doors & {self.door_numbers[n] for n in names}

        jobs, timing, tasks = self.workload.jobs, self.timing, []
        unloadings = {job.truck: n for n, job in enumerate(jobs) if job.side == "receiving"}
        for number, job in enumerate(jobs):
            loads = job.side == "shipping"
            per_unit = timing.load_per_unit if loads else timing.unload_per_unit
            duration = per_unit * sum(job.cargo.values())
            lead = self.origin + duration + timing.leave
            task = Task(
                number=number,
                job=job,
                earliest=job.present - self.origin + timing.enter,
                duration=duration,
                doors=suitable(job.side, job.doors),
                on_time=(job.window[0] - lead, job.window[1] - lead) if job.window else None,
                after=unloadings.get(job.truck) if loads else None,
            )
            tasks.append(task)
        return tasks


class Goods:
    """Each product's units in the order in which they become ready, given the unloadings."""

    def __init__(self, problem: Problem, starts: Sequence[int]) -> None:
        self._claimed = defaultdict[str, int](int)
        self._piles = {product: ([0], [units]) for product, units in problem.stock.items()}
        transfer = problem.timing.goods_transfer
        lots = [(starts[t.number] + t.duration + transfer, t.job.cargo) for t in problem.inbound]
        for ready, cargo in sorted(lots, key=itemgetter(0)):
            for product, units in cargo.items():
                if pile := self._piles.get(product):
                    pile[0].append(ready)
                    pile[1].append(pile[1][-1] + units)
                else:
                    self._piles[product] = [ready], [units]

    def ready(self, cargo: Mapping[str, int]) -> int:
        """When the first units that nobody has claimed make up this cargo."""
        latest = 0
        for product, units in cargo.items():
            times, totals = self._piles[product]
            ready = times[bisect_left(totals, self._claimed[product] + units)]
            if ready > latest:
                latest = ready
        return latest

    def claim(self, cargo: Mapping[str, int]) -> None:
        for product, units in cargo.items():
            self._claimed[product] += units
