"""Bookkeeping too dear for every move: the order of starts, turns for goods, who is costly."""

from dockplan.solver.kernels.jit import inlined, routine
from dockplan.solver.kernels.queues.dock import RECEIVING, SHIPPING, Dock
from dockplan.solver.kernels.queues.timing import lateness_cost
from dockplan.solver.kernels.queues.trial import conclude, propagate, take_turn
from dockplan.solver.kernels.tally import Row

_MOVES_PER_JOB = 2


@inlined
def _after(job: Row, other: Row) -> bool:
    return bool(
        (job.sort_key, job.last_start, job.span > 0, job.due)
        > (other.sort_key, other.last_start, other.span > 0, other.due)
    )


@routine
def sort_side(dock: Dock, side: int) -> tuple[int, int]:
    """Shell sort of one side's jobs by `sort_key`. Returns where they stand in `order`."""
    order, jobs, count = dock.order, dock.jobs, dock.tally[0].receiving_jobs
    first, end = side * count, len(jobs) if side == SHIPPING else count
    gap = 1 + (end - first) // 8
    while gap:
        for rank in range(first + gap, end):
            index, place = order[rank], rank
            while place - gap >= first and _after(jobs[order[place - gap]], jobs[index]):
                order[place] = order[place - gap]
                place -= gap
            order[place] = index
        gap = (gap + 1) // 3
    return first, end


@routine
def settle(dock: Dock) -> None:
    """Work out and keep whatever has been touched."""
    propagate(dock)
    conclude(dock, True)


@routine
def review(dock: Dock) -> None:
    tally, jobs = dock.tally[0], dock.jobs
    for job in jobs:
        job.sort_key = job.start
    sort_side(dock, RECEIVING)
    sort_side(dock, SHIPPING)
    tally.costly = 0
    for rank in range(len(jobs)):
        index = dock.order[rank]
        job = jobs[index]
        job.rank = rank
        # Serving goods in the order of the starts keeps every start possible.
        if index >= tally.receiving_jobs and job.turn != job.start:
            take_turn(dock, index, job.start)
        if lateness_cost(job) or (job.move_price and job.door != job.published_door):
            dock.costly[tally.costly] = index
            tally.costly += 1
    settle(dock)
    tally.next_review = tally.moves + _MOVES_PER_JOB * len(jobs)
