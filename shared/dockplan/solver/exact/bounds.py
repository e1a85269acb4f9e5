"""What both models know beforehand: which doors are alike, and when each task can start."""

from collections import defaultdict
from collections.abc import Sequence

from dockplan.solver.paper.problem import Goods, Plan, Problem, Task


def pools(tasks: Sequence[Task]) -> list[list[int]]:
    """The doors that these tasks can use, in groups that none of them can tell apart."""
    kinds = list({task.doors for task in tasks})
    groups = defaultdict(list)
    for door in sorted(frozenset[int]().union(*kinds)):
        groups[tuple(door in kind for kind in kinds)].append(door)
    return list(groups.values())


def start_ranges(problem: Problem, known: Plan) -> list[tuple[int, int]]:
    """Each task's first and last start. They hold both `known` and some optimal plan."""
    first = [task.earliest for task in problem.tasks]
    goods = Goods(problem, first)
    for task in problem.outbound:
        first[task.number] = max(problem.earliest(task, first), goods.ready(task.job.cargo))

    last = list(first)
    _wait_for_doors(problem, problem.inbound, max(first[t.number] for t in problem.tasks), last)
    crossing = problem.timing.goods_transfer
    events = [
        *(last[task.number] + task.duration + crossing for task in problem.inbound),
        *(problem.earliest(task, last) for task in problem.outbound),
        *(task.on_time[0] for task in problem.outbound if task.on_time),
    ]
    _wait_for_doors(problem, problem.outbound, max(events), last)

    # No truck can be earlier or later than the whole of the known cost pays for.
    for task in problem.outbound:
        number, job = task.number, task.job
        if task.on_time and job.earliness_weight:
            first[number] = max(first[number], task.on_time[0] - known.cost // job.earliness_weight)
        if task.on_time and job.tardiness_weight:
            last[number] = min(last[number], task.on_time[1] + known.cost // job.tardiness_weight)
    return [(a, max(b, start)) for a, b, start in zip(first, last, known.starts, strict=True)]


def _wait_for_doors(problem: Problem, tasks: Sequence[Task], calm: int, last: list[int]) -> None:
    """From `calm` on, a task need only wait while the others fill every door that it can use."""
    work = sum(task.duration + problem.changeover for task in tasks)
    for task in tasks:
        last[task.number] = calm + (work - task.duration - problem.changeover) // len(task.doors)
