"""Try a move, learn what it costs, then keep it or undo it."""

from dockplan.solver.kernels.jit import inlined
from dockplan.solver.kernels.queues.dock import Dock
from dockplan.solver.kernels.queues.goods import close_accounts, cover, refile, release_of
from dockplan.solver.kernels.queues.haste import haste_cost
from dockplan.solver.kernels.queues.timing import fix_shipping_starts, time_receiving, time_shipping
from dockplan.solver.kernels.queues.touch import touch_door, touch_job
from dockplan.solver.kernels.tally import Row, book


@inlined
def _append(dock: Dock, door: int, length: int, source: int, first: int, end: int) -> int:
    for position in range(first, end):
        dock.queues[door, length] = dock.kept_queues[source, position]
        length += 1
    return length


@inlined
def _exchange(dock: Dock, move: Row) -> None:
    door, first, end = move.door, move.position, move.position + move.length
    other, other_first = move.other_door, move.other_position
    other_end = other_first + move.other_length
    length = _append(dock, door, first, other, other_first, other_end)
    if door == other:
        length = _append(dock, door, length, door, end, other_first)
        _append(dock, door, length, door, first, end)
    else:
        here, there = dock.doors[door], dock.doors[other]
        here.length = _append(dock, door, length, door, end, here.kept_length)
        length = _append(dock, other, other_first, door, first, end)
        there.length = _append(dock, other, length, other, other_end, there.kept_length)
    for index in (door, other):
        touch_door(dock, index)
        dock.doors[index].reordered = 1


@inlined
def take_turn(dock: Dock, index: int, turn: int) -> None:
    """Move a shipping job to another place in the line for goods."""
    job = dock.jobs[index]
    touch_job(dock, index)
    job.turn = turn
    for line in range(job.first_line, job.end_line):
        refile(dock, line, turn)


@inlined
def _retake_turns(dock: Dock, index: int, first: int) -> None:
    """Line a reordered queue up for goods by a guess at its new starts."""
    door = dock.doors[index]
    free = door.opens
    if first:
        before = dock.jobs[dock.queues[index, first - 1]]
        free = before.start + before.span
    for position in range(first, door.length):
        member = dock.queues[index, position]
        job = dock.jobs[member]
        turn = max(free, job.present, job.target)
        if position == first and position < door.kept_length:
            # The goods that the replaced job waited for are the best guess of when any are there.
            turn = max(turn, dock.jobs[dock.kept_queues[index, first]].release)
        elif job.release == job.start and job.door == index:
            turn = max(turn, job.start)
        if turn != job.turn:
            take_turn(dock, member, turn)
        free = turn + job.span


@inlined
def propagate(dock: Dock) -> None:
    """Follow the touched receiving doors through the goods to the shipping doors."""
    tally = dock.tally[0]
    for index in dock.touched_doors[: tally.touched_doors]:
        if index < tally.receiving_doors:
            time_receiving(dock, index)
    for index in dock.touched_accounts[: tally.touched_accounts]:
        cover(dock, index)
    for index in dock.touched_jobs[: tally.touched_jobs]:
        if index >= tally.receiving_jobs:
            job = dock.jobs[index]
            job.release = release_of(dock, job)
            # A release before the start binds nothing, so the door's best times stand.
            if job.release > job.start or job.release < job.kept_release == job.start:
                touch_door(dock, job.door)
    cost = waiting = 0
    for index in dock.touched_doors[: tally.touched_doors]:
        if index >= tally.receiving_doors:
            time_shipping(dock, index)
        door = dock.doors[index]
        if len(dock.haste):
            door.cost += haste_cost(dock, index)
        cost += door.cost - door.kept_cost
        waiting += door.waiting - door.kept_waiting
    tally.cost_change, tally.waiting_change = cost, waiting


@inlined
def attempt(dock: Dock, move: Row) -> None:
    """Make a move, and leave in the tally what it changes. `conclude` must follow."""
    tally = dock.tally[0]
    if move.job >= 0:
        take_turn(dock, move.job, move.turn)
    else:
        _exchange(dock, move)
        if move.door >= tally.receiving_doors and len(dock.accounts):
            for side in range(1 + (move.door != move.other_door)):
                door = move.other_door if side else move.door
                _retake_turns(dock, door, move.other_position if side else move.position)
    propagate(dock)


@inlined
def _close_door(dock: Dock, index: int, keep: bool) -> None:
    door = dock.doors[index]
    if keep:
        door.kept_cost, door.kept_waiting, door.kept_length = door.cost, door.waiting, door.length
        door.unsaved = 1
        if door.reordered:
            for position in range(door.length):
                member = dock.kept_queues[index, position] = dock.queues[index, position]
                dock.jobs[member].door, dock.jobs[member].position = index, position
        if index >= dock.tally[0].receiving_doors:
            fix_shipping_starts(dock, index)
    else:
        door.cost, door.waiting, door.length = door.kept_cost, door.kept_waiting, door.kept_length
        if door.reordered:
            _append(dock, index, 0, index, 0, door.length)
    door.touched = door.reordered = 0


@inlined
def conclude(dock: Dock, keep: bool) -> None:
    tally = dock.tally[0]
    for index in dock.touched_doors[: tally.touched_doors]:
        _close_door(dock, index, keep)
    for index in dock.touched_jobs[: tally.touched_jobs]:
        job = dock.jobs[index]
        if keep:
            job.kept_start, job.kept_release, job.kept_turn = job.start, job.release, job.turn
        else:
            job.start, job.release, job.turn = job.kept_start, job.kept_release, job.kept_turn
        job.touched = 0
    close_accounts(dock, keep)
    tally.touched_doors = tally.touched_jobs = 0
    if keep and book(tally):
        save_best(dock)


@inlined
def save_best(dock: Dock) -> None:
    tally = dock.tally[0]
    tally.best_cost, tally.best_waiting = tally.cost, tally.waiting
    for index in range(len(dock.doors)):
        door = dock.doors[index]
        if door.unsaved:
            door.unsaved = 0
            for position in range(door.length):
                job = dock.jobs[dock.queues[index, position]]
                job.best_door, job.best_start = index, job.start
