"""The first plan: the warm start where there is one, and greedy insertion for the rest."""

import numpy as np

from dockplan.solver.kernels.dock import NEVER, NOBODY, Dock, Row
from dockplan.solver.kernels.goods import first_reaching, refile, release_of
from dockplan.solver.kernels.jit import entry, inlined, routine
from dockplan.solver.kernels.review import review, settle, sort_jobs
from dockplan.solver.kernels.touch import touch_door, touch_job
from dockplan.solver.kernels.trial import save_best

# Typed, because Numba compiles a function anew for each literal that it is given.
_LOTS, _CLAIMS = np.arange(2)


@routine
def _file_lines(dock: Dock, claims: int) -> None:
    """Write the accounts of one side afresh, in the order of its jobs' `sort_key`."""
    count = dock.tally[0].receiving_jobs
    first, end = claims * count, len(dock.jobs) if claims else count
    for index in range(claims, len(dock.accounts), 2):
        dock.accounts[index].end = dock.accounts[index].first
    sort_jobs(dock, first, end, (end - first) // 2)
    for index in range(len(dock.lines)):
        if dock.lines[index].job == NOBODY and not claims:
            _file(dock, index, dock.lines[index].ready)
    for member in dock.order[first:end]:
        job = dock.jobs[member]
        job.turn = job.sort_key
        touch_job(dock, member)
        for index in range(job.first_line, job.end_line):
            _file(dock, index, job.sort_key)


@inlined
def _file(dock: Dock, index: int, time: int) -> None:
    line = dock.lines[index]
    account = dock.accounts[line.account]
    line.position = account.end
    entry = dock.ledger[account.end]
    entry.line, entry.quantity, entry.total, entry.ready = (
        index,
        line.quantity,
        line.quantity,
        NEVER,
    )
    if account.end > account.first:
        entry.total += dock.ledger[account.end - 1].total
    account.end += 1
    refile(dock, index, time)


@routine
def _file_lots(dock: Dock) -> None:
    count = dock.tally[0].receiving_jobs
    for job in dock.jobs[:count]:
        job.sort_key = job.start + job.lag
    _file_lines(dock, _LOTS)


@inlined
def _own_goods_ready(dock: Dock, job: Row) -> int:
    """When a job's goods would be ready if no other job took any."""
    ready = 0
    for index in range(job.first_line, job.end_line):
        line = dock.lines[index]
        lot = first_reaching(dock.ledger, dock.accounts[line.account - 1], line.quantity)
        ready = max(ready, dock.ledger[lot].time)
    return ready


@inlined
def _first_opening(dock: Dock, job: Row) -> int:
    opens = NEVER
    for index in range(len(dock.doors)):
        if dock.allowed[job.access, index]:
            opens = min(opens, dock.doors[index].opens)
    return opens


@routine
def _least_cost(dock: Dock) -> int:
    """The tardiness that remains when no job ever waits for another: a lower bound."""
    count, cost = dock.tally[0].receiving_jobs, 0
    for job in dock.jobs[:count]:
        job.start = job.present
    _file_lots(dock)
    for job in dock.jobs[count:]:
        start = max(job.present, _own_goods_ready(dock, job))
        if job.mate >= 0:
            start = max(start, dock.jobs[job.mate].start + job.lag)
        cost += job.tardiness_weight * max(0, start - job.due)
    return cost


@inlined
def _slot(dock: Dock, index: int, wish: int) -> tuple[int, int]:
    """The position at a door for a job that would start at `wish`, and when the door is free."""
    position = int(dock.doors[index].length)
    while position and dock.jobs[dock.queues[index, position - 1]].sort_key > wish:
        position -= 1
    if not position:
        return 0, dock.doors[index].opens
    before = dock.jobs[dock.queues[index, position - 1]]
    return position, before.start + before.span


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


@routine
def _place(dock: Dock, first: int, end: int) -> None:
    """Queue one side's jobs, each wishing to start at its `sort_key`; those with a door first."""
    sort_jobs(dock, first, end, (end - first) // 2)
    for has_door in (True, False):
        for member in dock.order[first:end]:
            job = dock.jobs[member]
            if (job.last_door != NOBODY) != has_door:
                continue
            index = job.door = job.last_door if has_door else _best_door(dock, job)
            door = dock.doors[index]
            position, free = _slot(dock, index, job.sort_key)
            for later in range(door.length, position, -1):
                dock.queues[index, later] = dock.queues[index, later - 1]
            dock.queues[index, position] = member
            door.length += 1
            door.reordered = 1
            touch_door(dock, index)
            for queued in dock.queues[index, position : door.length]:
                dock.jobs[queued].start = max(free, dock.jobs[queued].sort_key)
                free = dock.jobs[queued].start + dock.jobs[queued].span


@entry
def construct(dock: Dock) -> None:
    tally, jobs = dock.tally[0], dock.jobs
    count = tally.receiving_jobs
    for job in jobs:
        job.present = job.release = max(job.present, _first_opening(dock, job))
    tally.least_cost = _least_cost(dock)

    for job in jobs[:count]:
        job.sort_key = max(job.present, job.last_start)
    _place(dock, 0, count)
    _file_lots(dock)
    for job in jobs[count:]:
        job.sort_key = job.last_start if job.last_start >= 0 else job.due
    _file_lines(dock, _CLAIMS)
    settle(dock)

    for job in jobs[count:]:
        job.release = release_of(dock, job)
        job.sort_key = max(job.release, job.last_start if job.last_start >= 0 else job.target)
    _place(dock, count, len(jobs))
    settle(dock)
    review(dock)
    save_best(dock)


@routine
def return_to_best(dock: Dock) -> None:
    tally, jobs = dock.tally[0], dock.jobs
    for index in range(len(dock.doors)):
        dock.doors[index].length = 0
        dock.doors[index].reordered = 1
        touch_door(dock, index)
    for job in jobs:
        job.sort_key = job.start = job.best_start
    sort_jobs(dock, 0, tally.receiving_jobs, tally.receiving_jobs // 2)
    _file_lines(dock, _CLAIMS)
    for member in dock.order:
        door = dock.doors[jobs[member].best_door]
        dock.queues[jobs[member].best_door, door.length] = member
        jobs[member].door = jobs[member].best_door
        door.length += 1
    _file_lots(dock)
    settle(dock)
    review(dock)
