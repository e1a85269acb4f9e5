"""The last pass: no inbound truck waits beside a free door for nothing."""

from dockplan.solver.kernels.clock import monotonic
from dockplan.solver.kernels.construct import return_to_best
from dockplan.solver.kernels.dock import Dock
from dockplan.solver.kernels.jit import entry, inlined
from dockplan.solver.kernels.propose import frame
from dockplan.solver.kernels.trial import attempt, conclude, is_better


@inlined
def _move_up(dock: Dock, index: int, door: int) -> bool:
    """Try a job, alone or with its followers, wherever a door stands idle while it waits."""
    job, tally, move = dock.jobs[index], dock.tally[0], dock.moves[0]
    length, free = int(dock.doors[door].length), dock.doors[door].opens
    for position in range(length + 1):
        idle_from = max(free, job.present)
        if idle_from >= job.start:
            break
        if position < length:
            follower = dock.jobs[dock.queues[door, position]]
            free = follower.start + follower.span
            if follower.start <= idle_from:
                continue
        for tails in range(1 + (door != job.door)):
            tail = dock.doors[job.door].length - job.position if tails else 1
            here = int(job.door), int(job.position), int(tail)
            if frame(dock, move, here, (door, position, tails * (length - position))):
                attempt(dock, move)
                keep = is_better(tally, tally.cost_change, tally.waiting_change)
                conclude(dock, keep)
                if keep:
                    return True
    return False


@entry
def tidy(dock: Dock) -> None:
    tally = dock.tally[0]
    return_to_best(dock)
    improved = True
    while improved:
        improved = False
        for index in dock.order[: tally.receiving_jobs]:
            if monotonic() >= tally.pause:
                return
            for door in range(tally.receiving_doors):
                improved |= _move_up(dock, index, door)
