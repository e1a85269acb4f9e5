"""The first plan: the warm start where there is one, and a dispatcher's rule for the rest."""

from dockplan.solver.kernels.jit import entry, inlined, routine
from dockplan.solver.kernels.queues.bounds import least_cost, needed_by
from dockplan.solver.kernels.queues.dock import NEVER, RECEIVING, SHIPPING, Dock
from dockplan.solver.kernels.queues.filing import file_side
from dockplan.solver.kernels.queues.review import review, settle, sort_side
from dockplan.solver.kernels.queues.touch import touch_door
from dockplan.solver.kernels.queues.trial import save_best
from dockplan.solver.kernels.tally import NOBODY, Row

# How many waiting jobs are compared for a free door.
_GLANCE = 200


@inlined
def _first_free(dock: Dock, job: Row) -> int:
    first = NEVER
    for index in range(len(dock.doors)):
        if dock.allowed[job.access, index]:
            first = min(first, _slot(dock, index, NEVER)[1])
    return first


@inlined
def _slot(dock: Dock, index: int, wish: int) -> tuple[int, int]:
    """The position at a door for a job that would start at `wish`, and when the door is free."""
    position = int(dock.doors[index].length)
    while position:
        before = dock.jobs[dock.queues[index, position - 1]]
        if before.sort_key <= wish or before.under_way:
            return position, before.start + before.span
        position -= 1
    return 0, dock.doors[index].opens


@inlined
def _best_door(dock: Dock, job: Row) -> int:
    """The door with the least delay to the job and its follower, then the least idle time."""
    best, least = 0, (2 * NEVER, 0)
    for index in range(len(dock.doors)):
        if dock.allowed[job.access, index]:
            position, free = _slot(dock, index, job.sort_key)
            start = delay = max(free, job.sort_key)
            if position < dock.doors[index].length:
                delay += max(0, start + job.span - dock.jobs[dock.queues[index, position]].start)
            if (delay, start - free) < least:
                best, least = index, (delay, start - free)
    return best


@inlined
def _call_most_urgent(dock: Dock, rank: int, end: int) -> None:
    """Of the jobs that are waiting when a door comes free, bring the most urgent to `rank`."""
    order, jobs = dock.order, dock.jobs
    free, chosen = _first_free(dock, jobs[order[rank]]), rank
    for other in range(rank + 1, min(end, rank + _GLANCE)):
        if jobs[order[other]].sort_key > free:
            break
        if jobs[order[other]].urgency < jobs[order[chosen]].urgency:
            chosen = other
    member = order[chosen]
    for other in range(chosen, rank, -1):
        order[other] = order[other - 1]
    order[rank] = member
    jobs[member].sort_key = max(jobs[member].sort_key, free)


@inlined
def _enqueue(dock: Dock, member: int, index: int) -> None:
    door = dock.doors[index]
    job = dock.jobs[member]
    position, free = _slot(dock, index, job.sort_key - NEVER * job.under_way)
    for later in range(door.length, position, -1):
        dock.queues[index, later] = dock.queues[index, later - 1]
    dock.queues[index, position] = member
    job.door = index
    door.length += 1
    door.reordered = 1
    touch_door(dock, index)
    for queued in dock.queues[index, position : door.length]:
        job = dock.jobs[queued]
        job.start = max(free, job.sort_key)
        free = job.start + job.span


@routine
def _place(dock: Dock, side: int) -> None:
    """Queue one side's jobs, each wishing to start at its `sort_key`; those with a door first."""
    first, end = sort_side(dock, side)
    is_cold = True
    for member in dock.order[first:end]:
        is_cold &= dock.jobs[member].last_start < 0 and dock.jobs[member].last_door == NOBODY
        if dock.jobs[member].last_door != NOBODY:
            _enqueue(dock, member, dock.jobs[member].last_door)
    for rank in range(first, end):
        if is_cold:
            _call_most_urgent(dock, rank, end)
        job = dock.jobs[dock.order[rank]]
        if job.last_door == NOBODY:
            _enqueue(dock, dock.order[rank], _best_door(dock, job))


@entry
def construct(dock: Dock) -> None:
    """Build the queues anew from `last_door` and `last_start`, and call them the best so far."""
    tally, jobs = dock.tally[0], dock.jobs
    count = tally.receiving_jobs
    for index in range(len(dock.doors)):
        dock.doors[index].length = 0
        dock.doors[index].reordered = 1
    for job in jobs:
        job.present = job.release = job.start = max(job.present, _first_free(dock, job))
        job.sort_key = job.last_start if job.last_start >= 0 else job.due
    file_side(dock, RECEIVING)
    file_side(dock, SHIPPING)
    tally.least_cost = least_cost(dock)

    for job in jobs[:count]:
        job.sort_key, job.urgency = max(job.present, job.last_start), needed_by(dock, job)
    _place(dock, RECEIVING)
    file_side(dock, RECEIVING)
    settle(dock)

    for job in jobs[count:]:
        job.sort_key = max(job.release, job.last_start if job.last_start >= 0 else job.target)
        job.urgency = job.due
    _place(dock, SHIPPING)
    for index in range(len(dock.doors)):
        touch_door(dock, index)
    settle(dock)
    review(dock)
    save_best(dock)
