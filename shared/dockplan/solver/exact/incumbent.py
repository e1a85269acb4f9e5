"""What both exact solvers share: the best plan so far, the clock, and reports of progress."""

import time
from collections import defaultdict
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from typing import TypeVar

from dockplan.solver.evaluate import evaluate, plan_durations, to_solution
from dockplan.solver.exact.bounds import door_groups
from dockplan.solver.goods import allocate, goods_release
from dockplan.solver.local_search.driver import optimise
from dockplan.solver.problem import ALWAYS, Plan, Problem, Solution, Transfer
from dockplan.solver.search import Search
from dockplan.solver.timeline import Timeline

_Answer = TypeVar("_Answer")


class _Stopped(Exception):
    """The search ended before the model was built."""


class Incumbent:
    """A solver improves `plan` and `bound`, and keeps `reported_cost` up to date while it runs."""

    def __init__(self, problem: Problem, search: Search) -> None:
        self.problem, self.search = problem, search
        first = optimise(problem, max_iterations=0)
        placed = {(op.truck, op.side): op for op in first.operations}
        doors = [min(choices) for choices in problem.door_choices]
        starts = [op.release for op in problem.operations]
        for index, op in enumerate(problem.operations):
            if place := placed.get((op.truck, op.side)):
                doors[index], starts[index] = problem.door_index[place.door], place.start
        self.plan = Plan(doors, starts, first.costs, first.transfers)
        self.bound, self.reported_cost, self.iterations = first.lower_bound, first.cost, 0
        self._next_report = -1.0

    def improve(self, solver: Callable[["Incumbent"], None]) -> Solution:
        """Run the solver, unless there is no time or the first plan is known to be optimal."""
        initial_cost = self.plan.cost
        with suppress(_Stopped):
            self.checkpoint()
            if self.plan.cost > self.bound and self.search.max_iterations != 0:
                solver(self)
        return to_solution(
            self.problem,
            self.plan,
            initial_cost=initial_cost,
            lower_bound=self.bound,
            iterations=self.iterations,
        )

    def offer(
        self,
        doors: Sequence[int],
        starts: Sequence[int],
        transfers: Sequence[Transfer] | None = None,
    ) -> None:
        """Take a model's answer, whose starts count from the origin, if it is no worse."""
        starts = [self.problem.origin + start for start in starts]
        if transfers is None:
            transfers = allocate(self.problem, doors, starts)
        plan = _retimed(self.problem, list(doors), starts, transfers)
        if plan.cost <= self.plan.cost:
            self.plan = plan

    def checkpoint(self) -> float:
        """Call this often while building. It gives the seconds left, or ends the search."""
        now = time.monotonic()
        # Handing a model over and freeing it take about as long as building it, and neither
        # can be cut short.
        left = self.search.deadline - now - (now - self.search.began)
        if left <= 0 or (now >= self._next_report and self._report()):
            raise _Stopped
        return left

    def watch(self, solve: Callable[[], _Answer], stop: Callable[[], object]) -> _Answer:
        """Solve in another thread, so that this one can report, and hear a stop or Ctrl-C."""
        with ThreadPoolExecutor(1) as pool:
            answer = pool.submit(solve)
            try:
                while not self._report():
                    if wait([answer], max(self._next_report - time.monotonic(), 0.002)).done:
                        break
            finally:
                # A solver that has not begun yet misses the first call.
                while not answer.done():
                    stop()
                    wait([answer], 0.01)
            return answer.result()

    def _report(self) -> bool:
        self._next_report = self.search.next_report()
        return self.search.report(self.iterations, self.reported_cost)


def _retimed(
    problem: Problem, doors: list[int], starts: list[int], transfers: Sequence[Transfer]
) -> Plan:
    """The same order, groups of doors and transfers, with every start as early as costs nothing.

    A model leaves whatever is free of cost to chance, and a MIP's times are only nearly feasible.
    """
    ops, timeline = problem.operations, Timeline(problem)
    alike = {door: group for group in door_groups(problem) for door in group}
    planned = enumerate(plan_durations(problem, doors, transfers))
    durations = {index: duration for index, duration in planned if duration is not None}
    unloading = {ops[index].truck: index for index in problem.unloadings}
    lots = defaultdict[tuple[str, str], list[tuple[int | None, int]]](list)
    for source, truck, _, quantity in transfers:
        lots[truck, "shipping"].append((unloading.get(source or ""), quantity))

    def order(index: int) -> tuple[bool, int, int]:
        goes_last = ops[index].side == "shipping" and not problem.shares_resources
        return goes_last, starts[index], durations[index]

    def lags_from(index: int) -> int:
        return starts[index] + durations[index] - ops[index].duration

    for index in sorted(durations, key=order):
        op, duration = ops[index], durations[index]
        goods = (
            (ALWAYS if source is None else lags_from(source) + ops[source].goods_ready_lag, units)
            for source, units in lots[op.truck, op.side]
        )
        target = min(op.target + op.duration - duration, starts[index])
        ready = max(op.release, target, goods_release(goods, problem.rolling * duration))
        if (own := problem.paired_unloading.get(index)) is not None:
            ready = max(ready, lags_from(own) + ops[own].truck_ready_lag)
        doors[index] = min(alike[doors[index]], key=timeline.free.__getitem__)
        starts[index] = timeline.book(index, doors[index], ready, duration)
    return evaluate(problem, doors, starts, transfers)
