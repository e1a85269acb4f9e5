"""From the two sequences to times: the product assignment algorithm of section 4.2."""

from heapq import heappop, heappush

from dockplan.solver.paper.encoding import Line
from dockplan.solver.paper.problem import Goods, Plan, Problem


def timetable(problem: Problem, inbound: Line, outbound: Line) -> Plan:
    tasks = problem.tasks
    doors, starts = [0] * len(tasks), [0] * len(tasks)
    for door, queue in inbound.queues():
        free = 0
        for number in queue:
            task = tasks[number]
            doors[number], starts[number] = door, max(task.earliest, free)
            free = starts[number] + task.duration + problem.changeover

    # The paper steps a clock. This jumps to the next time at which a truck at a door can act.
    goods, queues = Goods(problem, starts), dict(outbound.queues())
    decisions: list[tuple[int, int, int]] = []

    def call(door: int, place: int, free: int) -> None:
        if place < len(queues[door]):
            at_door = max(free, problem.earliest(tasks[queues[door][place]], starts))
            heappush(decisions, (at_door, door, place))

    for door in queues:
        call(door, 0, 0)
    while decisions:
        now, door, place = heappop(decisions)
        task = tasks[queues[door][place]]
        ready = goods.ready(task.job.cargo)
        if ready > now and task.on_time and now < task.on_time[0]:
            # Ahead of its window, a truck waits for goods without reserving them.
            heappush(decisions, (min(ready, task.on_time[0]), door, place))
            continue
        goods.claim(task.job.cargo)
        doors[task.number], starts[task.number] = door, max(now, ready)
        call(door, place + 1, starts[task.number] + task.duration + problem.changeover)
    return problem.plan(doors, starts)
