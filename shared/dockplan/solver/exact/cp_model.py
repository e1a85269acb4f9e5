"""The dock as a constraint model. It has no variable for a door or for a transfer."""

from collections import defaultdict
from collections.abc import Callable, Sequence

from ortools.sat.python.cp_model import CpModel, IntVar, LinearExpr

from dockplan.solver.exact.bounds import pools, start_ranges
from dockplan.solver.paper.problem import Plan, Problem, Task


class DockModel:
    """Every variable is hinted with its value in `hint`, so that the search starts from it."""

    def __init__(self, problem: Problem, hint: Plan, checkpoint: Callable[[], object]) -> None:
        self.problem, self.hint, self.checkpoint = problem, hint, checkpoint
        self.model = CpModel()
        self.ranges = start_ranges(problem, hint)
        self.starts = [self._new(*r, at) for r, at in zip(self.ranges, hint.starts, strict=True)]
        # For each task, a door of every pool that it can use, and whether it goes there.
        self.choices: list[list[tuple[int, IntVar | bool]]] = [[] for _ in problem.tasks]
        self._doors(problem.inbound)
        self._doors(problem.outbound)
        self._goods()
        self._objective()

    def _new(self, least: int, most: int, hint: int) -> IntVar:
        self.checkpoint()
        variable = self.model.new_int_var(least, most, "")
        self.model.add_hint(variable, hint)
        return variable

    def _doors(self, tasks: Sequence[Task]) -> None:
        """Doors that are alike are one cumulative resource, which leaves no symmetry."""
        model, groups = self.model, pools(tasks)
        stays = defaultdict(list)
        whole = []
        for task in tasks:
            start, span = self.starts[task.number], task.duration + self.problem.changeover
            if task.after is not None:
                model.add(start >= self.starts[task.after] + self.problem.turnaround(task.after))
            whole.append(model.new_fixed_size_interval_var(start, span, ""))
            usable = [pool for pool in groups if pool[0] in task.doors]
            for pool in usable:
                there = len(usable) == 1 or self._new(0, 1, self.hint.doors[task.number] in pool)
                self.choices[task.number].append((pool[0], there))
                stay = model.new_optional_fixed_size_interval_var(start, span, there, "")
                stays[pool[0]].append(stay)
            model.add_exactly_one(there for _, there in self.choices[task.number])
        resources = [(whole, sum(map(len, groups)))]
        if len(groups) > 1:
            resources += [(stays[pool[0]], len(pool)) for pool in groups]
        for intervals, doors in resources:
            if doors == 1:
                model.add_no_overlap(intervals)
            elif doors < len(intervals):
                model.add_cumulative(intervals, [1] * len(intervals), doors)

    def _goods(self) -> None:
        """Each product is a reservoir that must not run dry."""
        changes = defaultdict(list)
        for task in self.problem.tasks:
            self.checkpoint()
            time, sign = self.starts[task.number] + 0, -1
            if task.job.side == "receiving":
                time, sign = time + task.duration + self.problem.timing.goods_transfer, 1
            for product, units in task.job.cargo.items():
                changes[product].append((time, sign * units))
        for product, events in changes.items():
            self.checkpoint()
            times, steps = zip(*events, strict=True)
            stock = self.problem.stock.get(product, 0)
            if stock + sum(n for n in steps if n < 0) < 0:
                self.model.add_reservoir_constraint(times, steps, -stock, sum(map(abs, steps)))

    def _objective(self) -> None:
        terms, weights = [], []
        for task in self.problem.outbound:
            if task.on_time is None:
                continue
            start, hint = self.starts[task.number], self.hint.starts[task.number]
            (first, last), (opens, closes) = self.ranges[task.number], task.on_time
            for weight, miss, most, hinted in (
                (task.job.earliness_weight, opens - start, opens - first, opens - hint),
                (task.job.tardiness_weight, start - closes, last - closes, hint - closes),
            ):
                if weight and most > 0:
                    terms.append(self._new(0, most, max(0, hinted)))
                    weights.append(weight)
                    self.model.add(terms[-1] >= miss)
        self.model.minimize(LinearExpr.weighted_sum(terms, weights))
