"""List scheduling in plain Python, without Numba: operations take doors in a given order."""

from dockplan.solver.evaluate import evaluate, to_solution
from dockplan.solver.goods import GoodsPool, allocate, goods_release
from dockplan.solver.problem import ALWAYS, Lot, Operation, Problem, Solution, Transfer
from dockplan.solver.timeline import Timeline


def greedy(problem: Problem) -> Solution:
    """Keep the last plan's order and doors, and give any other operation the first free door.

    It stands in when the local search raises, and as the last resort it refuses nothing.
    """
    ops, timeline, floor = problem.operations, Timeline(problem), GoodsPool(problem.lots)
    doors, starts = [min(doors) for doors in problem.door_choices], [op.release for op in ops]
    back, transfers = dict[str, int](), []
    coming: dict[str | None, int] = {op.truck: op.release for op in ops if op.on_road}

    def place(index: int, ready: int) -> int:
        op = ops[index]
        ready = max(ready, op.release, op.target)
        door = doors[index] = _choose_door(problem, timeline, index, ready)
        duration = op.duration_at(problem.doors[door].id)
        starts[index] = timeline.book(index, door, ready, duration)
        return starts[index] + duration - op.duration

    for index in _order(problem):
        op = ops[index]
        if op.side == "receiving":
            lags_from = place(index, ALWAYS)
            back[op.truck] = lags_from + op.truck_ready_lag
            for product, quantity in op.cargo.items():
                floor.add(Lot(op.truck, product, quantity, lags_from + op.goods_ready_lag))
        elif (taken := floor.take(op.cargo)) or not op.flexible:
            goods = goods_release(((t, n) for *_, n, t in taken), op.duration * problem.rolling)
            feeders = (coming.get(source, ALWAYS) for source, *_ in taken)
            place(index, max(goods, back.get(op.truck, ALWAYS), *feeders))
            transfers += [Transfer(source, op.truck, name, n) for source, name, n, _ in taken]
    plan = evaluate(problem, doors, starts, transfers)
    return to_solution(problem, plan, initial_cost=plan.cost)


def _order(problem: Problem) -> list[int]:
    """By priority, but a loading comes after its truck's unloading and those that supply it."""
    ops = problem.operations
    priorities = [_priority(op) for op in ops]
    if not problem.shares_resources:
        return sorted(range(len(ops)), key=lambda i: (ops[i].side == "shipping", priorities[i]))
    unloaded = {ops[index].truck: priorities[index] for index in problem.unloadings}
    supplied = dict(unloaded)
    for source, target, _, _ in allocate(problem, None, priorities):
        supplied[target] = max(supplied.get(target, ALWAYS), unloaded.get(source or "", ALWAYS))
    for index in problem.loadings:
        priorities[index] = max(priorities[index], supplied.get(ops[index].truck, ALWAYS))
    return sorted(range(len(ops)), key=lambda i: (priorities[i], ops[i].side == "shipping"))


def _choose_door(problem: Problem, timeline: Timeline, index: int, ready: int) -> int:
    """The last plan's door unless it would be closed, or else the one that is done first."""
    op, choices = problem.operations[index], problem.door_choices[index]
    # Once for all doors, since the wait for a crew can be long.
    ready = timeline.crew_ready(ready, op.duration)

    def end(door: int) -> int:
        duration = op.duration_at(problem.doors[door].id)
        return timeline.earliest(door, ready, duration) + duration

    if (previous := problem.door_index.get(op.previous_door, -1)) in choices:
        since, until = max(ready, timeline.free[previous]), end(previous)
        if not any(a < until and since < b for a, b in problem.doors[previous].closed):
            return previous
    return min(choices, key=lambda door: (end(door), door != previous, problem.doors[door].id))


def _priority(op: Operation) -> int:
    if op.previous_start is not None:
        return max(op.present, op.previous_start)
    window = op.start_window
    return max(op.present, window[0] + op.departure_lag) if window else op.present
