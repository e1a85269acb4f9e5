"""From a solver's answer to a plan."""

from collections.abc import Sequence

from dockplan.solver.exact.bounds import pools
from dockplan.solver.paper.problem import Goods, Plan, Problem


def settle(problem: Problem, doors: Sequence[int], wishes: Sequence[int]) -> Plan:
    """Keep the order of `wishes` and the kind of each door, and start as early as costs nothing.

    A model leaves whatever is free of cost to chance, and a MIP's times are only nearly feasible.
    This plan always obeys the rules, and costs no more than `wishes` if those do too.
    """
    doors, starts = list(doors), list(wishes)
    free = [0] * len(problem.workload.bays)
    for tasks in (problem.inbound, problem.outbound):
        alike = {door: pool for pool in pools(tasks) for door in pool}
        goods = Goods(problem, starts) if tasks is problem.outbound else None
        for task in sorted(tasks, key=lambda task: wishes[task.number]):
            door = min(alike[doors[task.number]], key=free.__getitem__)
            start = max(free[door], problem.earliest(task, starts))
            if goods:
                start = max(start, goods.ready(task.job.cargo))
                goods.claim(task.job.cargo)
            if task.on_time and task.job.earliness_weight:
                start = max(start, min(wishes[task.number], task.on_time[0]))
            doors[task.number], starts[task.number] = door, start
            free[door] = start + task.duration + problem.changeover
    return problem.plan(doors, starts)
