"""The last pass: no inbound truck waits beside a free door for nothing."""

from dockplan.solver.kernels.clock import monotonic
from dockplan.solver.kernels.jit import entry, inlined
from dockplan.solver.kernels.queues.dock import NEVER, Dock
from dockplan.solver.kernels.queues.propose import frame
from dockplan.solver.kernels.queues.trial import attempt, conclude
from dockplan.solver.kernels.tally import is_better


@inlined
def _move_up(dock: Dock, index: int, door: int, may_delay: bool) -> bool:
    """Try a job, alone or with its followers, wherever a door stands idle while it waits."""
    job, tally, move = dock.jobs[index], dock.tally[0], dock.moves[0]
    length, free = int(dock.doors[door].length), dock.doors[door].opens
    for position in range(length + 1):
        idle_from, idle_until = max(free, job.present), NEVER
        if idle_from >= job.start:
            break
        if position < length:
            follower = dock.jobs[dock.queues[door, position]]
            idle_until, free = follower.start, follower.start + follower.span
        if idle_until <= idle_from:
            continue
        for tails in range(1 + (door != job.door)):
            delays_nobody = idle_until >= (job.start if tails else idle_from + job.span)
            tail = dock.doors[job.door].length - job.position if tails else 1
            here = int(job.door), int(job.position), int(tail)
            there = door, position, tails * (length - position)
            if (may_delay or delays_nobody) and frame(dock, move, here, there):
                attempt(dock, move)
                keep = is_better(tally.cost_change, tally.waiting_change)
                conclude(dock, keep)
                if keep:
                    return True
    return False


@entry
def tidy(dock: Dock) -> None:
    """Moves that delay nobody come first: they are sure to pay, and time may run out."""
    tally = dock.tally[0]
    for may_delay in (False, True):
        improved = True
        while improved:
            improved = False
            for index in dock.order[: tally.receiving_jobs]:
                if monotonic() >= tally.pause:
                    return
                for door in range(tally.receiving_doors):
                    improved |= _move_up(dock, index, door, may_delay)
