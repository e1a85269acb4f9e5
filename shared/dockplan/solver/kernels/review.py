"""Bookkeeping too dear for every move: the order of starts, turns for goods, who is costly."""

from dockplan.solver.kernels.dock import Dock, Row
from dockplan.solver.kernels.jit import inlined, routine
from dockplan.solver.kernels.timing import lateness_cost
from dockplan.solver.kernels.trial import conclude, propagate, take_turn


@inlined
def _after(job: Row, other: Row) -> bool:
    return bool(
        (job.sort_key, job.last_start, job.due, job.span)
        > (other.sort_key, other.last_start, other.due, other.span)
    )


@routine
def sort_jobs(dock: Dock, first: int, end: int, gap: int) -> None:
    """Shell sort of `order` by `sort_key`; a `gap` of 1 suits an order that is nearly right."""
    while gap:
        for rank in range(first + gap, end):
            index, place = dock.order[rank], rank
            while place - gap >= first and _after(
                dock.jobs[dock.order[place - gap]], dock.jobs[index]
            ):
                dock.order[place] = dock.order[place - gap]
                place -= gap
            dock.order[place] = index
        gap = 1 if gap == 2 else gap * 4 // 11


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
    sort_jobs(dock, 0, tally.receiving_jobs, 1)
    sort_jobs(dock, tally.receiving_jobs, len(jobs), 1)
    tally.costly = 0
    for rank in range(len(jobs)):
        index = dock.order[rank]
        job = jobs[index]
        job.rank = rank
        # Serving goods in the order of the starts keeps every start possible.
        if index >= tally.receiving_jobs and job.turn != job.start:
            take_turn(dock, index, job.start)
        if lateness_cost(job) or (job.move_price and job.door != job.last_door):
            dock.costly[tally.costly] = index
            tally.costly += 1
    settle(dock)
    tally.next_review = tally.moves + int(dock.knobs[0] * len(jobs))
