"""The model of section 2.3 of Ozden & Saricicek (2019), with its letters and its numbers.

It departs in two places: every truck pays `enter`, in (6), (7) and (22), and a door may stay
unused, in (10) and (14). Weights enter (1), stock (18) and tags (9) and (13), and (17) lets a
surplus stay. Each M is the least that the bounds on the variables allow.
"""

from collections import defaultdict
from collections.abc import Callable, Sequence
from itertools import pairwise, permutations, product

from ortools.math_opt.python.mathopt import LinearSum, Model, Variable, fast_sum  # type: ignore[import-untyped]

from dockplan.solver.exact.bounds import start_ranges
from dockplan.solver.paper.problem import Plan, Problem, Task


class PaperModel:
    """`start` holds a and b, `end` L and C, `at` y and z. `hint` has the known plan's binaries."""

    def __init__(self, problem: Problem, known: Plan, checkpoint: Callable[[], object]) -> None:
        self.problem, self.known, self.checkpoint = problem, known, checkpoint
        self.model = Model()
        self.hint: dict[Variable, float] = {}
        self.start: list[Variable] = []
        self.end: list[Variable] = []
        self.at: list[dict[int, Variable]] = [{} for _ in problem.tasks]
        self._times()
        self._sequences(problem.inbound)
        self._sequences(problem.outbound)
        self._transfers()
        self._objective()

    def _binary(self, hint: bool) -> Variable:
        self.checkpoint()
        variable = self.model.add_binary_variable()  # (23) to (27)
        self.hint[variable] = float(hint)
        return variable

    def _times(self) -> None:
        model, problem = self.model, self.problem
        for task, (first, last) in zip(
            problem.tasks, start_ranges(problem, self.known), strict=True
        ):
            start = model.add_variable(lb=first, ub=last)  # (6), (7), (28), (29)
            end = model.add_variable(lb=first + task.duration, ub=last + task.duration)
            model.add_linear_constraint(start + task.duration <= end)  # (2), (4)
            self.start.append(start)
            self.end.append(end)
        for task in problem.outbound:
            if task.after is not None:
                back = self.start[task.after] + problem.turnaround(task.after)
                model.add_linear_constraint(back <= self.start[task.number])  # (22)

    def _precede(self, i: int, gap: int, j: int, chosen: Variable | LinearSum) -> None:
        end, start = self.end[i], self.start[j]
        big_m = max(0, end.upper_bound + gap - start.lower_bound)
        self.model.add_linear_constraint(end + gap <= start + big_m * (1 - chosen))

    def _sequences(self, tasks: Sequence[Task]) -> None:
        """One side's doors: p and y, or q and z."""
        add, known = self.model.add_linear_constraint, self.known
        links = defaultdict(list)
        for door in sorted(frozenset[int]().union(*(task.doors for task in tasks))):
            users = [task.number for task in tasks if door in task.doors]
            queue = sorted(
                (i for i in users if known.doors[i] == door), key=known.starts.__getitem__
            )
            hinted = set(pairwise(queue[:1] + queue))
            p = {pair: self._binary(pair in hinted) for pair in product(users, users)}
            add(fast_sum(p[i, i] for i in users) <= 1)  # (10), (14)
            for i in users:
                y = self.at[i][door] = self._binary(known.doors[i] == door)
                add(fast_sum(p[j, i] for j in users) == y)  # (11), (15)
                add(fast_sum(p[i, j] for j in users if j != i) <= y)  # (12), (16)
            for pair in permutations(users, 2):
                links[pair].append(p[pair])
        for task in tasks:
            add(fast_sum(self.at[task.number].values()) == 1)  # (9), (13)
        for (i, j), at_doors in links.items():
            self.checkpoint()
            self._precede(i, self.problem.changeover, j, fast_sum(at_doors))  # (3), (5)

    def _transfers(self) -> None:
        problem, add, starts = self.problem, self.model.add_linear_constraint, self.known.starts
        crossing = problem.timing.goods_transfer
        moved = defaultdict(list)
        for giver in problem.inbound:
            for taker in problem.outbound:
                self.checkpoint()
                r, s, i, j = giver.job.cargo, taker.job.cargo, giver.number, taker.number
                if most := {k: min(r[k], s[k]) for k in r if k in s}:
                    x = {k: self.model.add_variable(lb=0) for k in most}  # (30)
                    g = self._binary(starts[i] + giver.duration + crossing <= starts[j])
                    add(fast_sum(x.values()) <= sum(most.values()) * g)  # (19)
                    self._precede(i, crossing, j, g)  # (8)
                    for k, units in x.items():
                        moved[i, k].append(units)
                        moved[j, k].append(units)
        from_stock = defaultdict(list)
        for task in problem.tasks:
            for k, quantity in task.job.cargo.items():
                self.checkpoint()
                total = fast_sum(moved[task.number, k])
                if task.job.side == "receiving":
                    add(total <= quantity)  # (17)
                else:
                    from_stock[k].append(self.model.add_variable(lb=0))
                    add(total + from_stock[k][-1] == quantity)  # (18)
        for k, taken in from_stock.items():
            add(fast_sum(taken) <= problem.stock.get(k, 0))

    def _objective(self) -> None:
        model, costs = self.model, []
        for task in self.problem.outbound:
            if task.on_time:
                # `on_time` is the window less `leave` and the duration.
                start = self.end[task.number] - task.duration
                early, late = model.add_variable(lb=0), model.add_variable(lb=0)
                model.add_linear_constraint(early >= task.on_time[0] - start)  # (20)
                model.add_linear_constraint(late >= start - task.on_time[1])  # (21)
                costs.append(task.job.earliness_weight * early + task.job.tardiness_weight * late)
        model.minimize(fast_sum(costs))  # (1)
