"""What both exact solvers share: a plan to start from and fall back on, the clock, reports."""

import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from typing import TypeVar

from dockplan.solver import engine
from dockplan.solver.paper.problem import Plan, Problem
from dockplan.solver.search import Search
from dockplan.solver.workload import Solution, Workload

_Answer = TypeVar("_Answer")
_LONGEST_SILENCE = 0.1


class _Over(Exception):
    """The search ended before the model was built."""


class Attempt:
    """A solver improves `best` and `bound`, and says in `heard` what it holds while it runs."""

    def __init__(self, workload: Workload, search: Search) -> None:
        self.problem, self.search = Problem(workload), search
        self.opening = engine.optimise(workload, max_iterations=0)
        self.best, self.bound = self.problem.plan_of(self.opening), self.opening.lower_bound
        self.heard, self.iterations = self.best.cost, 0
        self._next_report = -1.0

    def pursue(self, solver: Callable[["Attempt"], None]) -> Solution:
        with suppress(_Over):
            self.checkpoint()
            if self.best.cost > self.bound and self.search.max_iterations != 0:
                solver(self)
        return self.problem.solution(self.best, self.opening.cost, self.bound, self.iterations)

    def offer(self, plan: Plan) -> None:
        if plan.cost <= self.best.cost:
            self.best = plan

    def checkpoint(self) -> float:
        """Call this often while building. It gives the seconds left, or ends the attempt."""
        now = time.monotonic()
        # Handing a model over and freeing it take about as long as building it, and neither
        # can be cut short.
        left = self.search.deadline - now - (now - self.search.began)
        if left <= 0 or (now >= self._next_report and self._report()):
            raise _Over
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
        now = time.monotonic()
        self._next_report = now + min((now - self.search.began) / 4, _LONGEST_SILENCE)
        return self.search.report(self.iterations, self.heard)
