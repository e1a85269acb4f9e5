"""Fitting a solution to the dock as it is now, without searching."""

from dataclasses import replace
from typing import Any

from dockplan.live.planning.build import LiveProblem, share_again
from dockplan.live.snapshot.snapshot import Snapshot
from dockplan.model.fields import Side
from dockplan.solver.evaluate import delay_cost
from dockplan.solver.greedy import greedy
from dockplan.solver.problem import NEVER, Operation, Problem, ScheduledOperation, Solution

# The fields of an operation that change as time passes, and cannot make a plan invalid.
_MOVED_BY_TIME = ("present", "release", "move_price", "certainty", "delay_penalty")


def try_optimise(problem: Problem, **options: Any) -> tuple[Solution | None, str | None]:
    """The local search's solution, or else why it failed."""
    try:
        # Imported late, so that a service that only reads or writes events never loads Numba.
        from dockplan.solver.local_search import driver

        return driver.optimise(problem, **options), None
    except Exception as error:
        return None, f"{type(error).__name__}: {error}"


def repair(problem: Problem, found: Solution | None) -> tuple[Solution, str | None]:
    """Fit the doors, order and shares of `found`, or else of the last plan, to the problem.

    If the solver fails, a greedy plan is returned with the cause.
    """
    placed = {(op.truck, op.side): op for op in (found.operations if found else ())}
    ops = [
        op._replace(previous_door=at.door, previous_start=at.start)
        if (at := placed.get((op.truck, op.side)))
        and (at.door != op.previous_door or at.start != op.previous_start)
        and at.door in (op.allowed_doors or [at.door])
        else op
        for op in problem.operations
    ]
    if found and any(op.flexible for op in ops):
        share_again(problem.lots, ops, found.shortages_by_truck())
    problem = replace(problem, operations=ops)
    solution, error = try_optimise(problem, max_iterations=0)
    return solution or greedy(problem), error


def still_fits(asked: Problem, problem: Problem, found: Solution) -> bool:
    """Whether a solution of one problem is a valid one of another, which only time has changed."""
    if replace(asked, operations=()) != replace(problem, operations=()):
        return False
    if len(asked.operations) != len(problem.operations):
        return False
    pairs = zip(asked.operations, problem.operations, strict=True)
    changed = [(old, new) for old, new in pairs if old is not new and old != new]
    starts = {op[:2]: op.start for op in found.operations} if changed else {}
    for old, new in changed:
        unpriced = {name: getattr(old, name) for name in _MOVED_BY_TIME}
        if not old.release <= new.release <= starts.get(old[:2], NEVER):
            return False
        if new._replace(**unpriced) != old or (new.on_road and new.release != old.release):
            return False
    return True


def after_closing(snapshot: Snapshot, solution: Solution) -> set[tuple[str, Side]]:
    """The work that waits out a closure with no end. Unloadings first, as they hold loadings up."""
    if not (closing := snapshot.hours.closing):
        return set()
    late = [op for op in solution.operations if op.end > closing.get(op.door, op.end)]
    side = min((op.side for op in late), default=None)
    return {(op.truck, op.side) for op in late if op.side == side}


def fill_idle_doors(
    snapshot: Snapshot, live: LiveProblem, solution: Solution
) -> tuple[Solution, str | None]:
    """Give a free door that is kept for an overdue truck to one that can start at once."""
    now, timing, ops = snapshot.now, snapshot.config.timing, list(live.problem.operations)
    if now is None or not any(active.overdue for active in snapshot.visits.values()):
        return solution, None
    firsts: dict[str, ScheduledOperation] = {}
    for at in sorted(solution.operations, key=lambda at: at.start):
        firsts.setdefault(at.door, at)
    placed = {at[:2]: at for at in solution.operations}
    staying = {index: placed[op[:2]] for index, op in enumerate(ops) if op[:2] in placed}
    ready = [(index, at) for index, at in staying.items() if live.forecasts[index].is_sure]
    for door in live.problem.doors:
        first, start = firsts.get(door.id), max(now + timing.enter, door.available_from)
        is_free = (
            start <= now + timing.leave + timing.enter and door.id not in snapshot.hours.closed
        )
        if not (is_free and first and snapshot.visits[first.truck].overdue):
            continue
        waiting = [
            # The door's own queue comes first, since that changes nobody's door.
            (at.door != door.id, at.start, index)
            for index, at in ready
            if index in staying
            and door.side in (at.side, "both")
            and live.forecasts[index].soonest <= start
            and not snapshot.hours.closes(door.id, start, start + at.end - at.start)
            and (at.door == door.id or _would_move(ops[index], door.id, start, at.start))
        ]
        if waiting:
            *_, index = min(waiting)
            del staying[index]
            sent = ops[index]._replace(previous_door=door.id, previous_start=start)
            ops[index] = sent._replace(allowed_doors=(door.id,), under_way=True)
    if len(staying) == len(placed):
        return solution, None
    kept = solution._replace(operations=list(staying.values()))
    return repair(replace(live.problem, operations=ops), kept)


def _would_move(op: Operation, door: str, start: int, planned: int) -> bool:
    """Whether the operation would leave its own door for this one, if nobody else wanted it."""
    assert op.delay_penalty
    saving = delay_cost(op.delay_penalty, planned) - delay_cost(op.delay_penalty, start)
    price = op.move_price * (op.previous_door != door)
    return door in (op.allowed_doors or [door]) and saving > price
