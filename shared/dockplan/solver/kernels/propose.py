"""Which move to try next."""

from dockplan.solver.kernels.chance import below, uniform
from dockplan.solver.kernels.dock import NOBODY, Dock, Row
from dockplan.solver.kernels.goods import supplier_of
from dockplan.solver.kernels.jit import inlined


@inlined
def _culprit(dock: Dock) -> int:
    """A costly job, or one on the chain of jobs that it waits for."""
    tally = dock.tally[0]
    index = int(dock.costly[below(tally, tally.costly)])
    while uniform(tally) < dock.knobs[2]:
        job = dock.jobs[index]
        cause = NOBODY
        if job.start > job.release and job.position:
            cause = dock.queues[job.door, job.position - 1]
        elif index >= tally.receiving_jobs:
            cause = supplier_of(dock, job)
        if cause == NOBODY:
            break
        index = cause
    return index


@inlined
def _neighbour(dock: Dock, index: int) -> int:
    """Another job of the same side, most often one that starts at about the same time."""
    tally = dock.tally[0]
    first, end, doors = 0, int(tally.receiving_jobs), int(tally.receiving_doors)
    if index >= end:
        first, end, doors = end, len(dock.jobs), len(dock.doors) - doors
    reach = end - first - 1
    if uniform(tally) < dock.knobs[3]:
        reach = min(reach, int(dock.knobs[4] * doors) + 2)
    rank = dock.jobs[index].rank
    low, high = max(first, rank - reach), min(end - 1, rank + reach)
    other = low + below(tally, high - low)
    return int(dock.order[min(high, other + (other >= rank))])


@inlined
def _any_door(dock: Dock, index: int) -> int:
    tally = dock.tally[0]
    if dock.jobs[index].last_door != NOBODY and below(tally, 2):
        return int(dock.jobs[index].last_door)
    if index < tally.receiving_jobs:
        return below(tally, tally.receiving_doors)
    return int(tally.receiving_doors + below(tally, len(dock.doors) - tally.receiving_doors))


@inlined
def _may_use(dock: Dock, door: int, source: int, position: int, length: int) -> bool:
    for member in dock.queues[source, position : position + length]:
        if not dock.allowed[dock.jobs[member].access, door]:
            return False
    return True


@inlined
def frame(dock: Dock, move: Row, here: tuple[int, int, int], there: tuple[int, int, int]) -> bool:
    """Fill in the exchange of two (door, position, length) stretches; False if it is no move."""
    if there < here:
        here, there = there, here
    move.job = NOBODY
    move.door, move.position, move.length = here
    move.other_door, move.other_position, move.other_length = there
    if here[0] == there[0]:
        between = there[1] - here[1] - here[2]
        return between > 0 or (between == 0 and here[2] > 0 and there[2] > 0)
    return _may_use(dock, there[0], here[0], here[1], here[2]) and _may_use(
        dock, here[0], there[0], there[1], there[2]
    )


@inlined
def propose(dock: Dock, move: Row) -> int:
    """Fill in a random move. Returns the job that it is about, or NOBODY if it is no move."""
    tally, knobs = dock.tally[0], dock.knobs
    if tally.costly and uniform(tally) < knobs[1]:
        index = _culprit(dock)
    else:
        index = below(tally, len(dock.jobs))
    job, other = dock.jobs[index], dock.jobs[_neighbour(dock, index)]
    door, position, length = int(job.door), int(job.position), 1
    other_door, other_position, other_length = int(other.door), int(other.position), 1
    kind = uniform(tally)
    if kind < knobs[5] and index >= tally.receiving_jobs and len(dock.accounts):
        move.job, move.turn = index, other.turn + (1 if other.turn > job.turn else -1)
        return index
    if kind < knobs[5] + knobs[6]:
        other_position += below(tally, 2)
        other_length = 0
    elif kind < knobs[5] + knobs[6] + knobs[7]:
        other_door, other_position, other_length = _any_door(dock, index), 0, 0
        for member in dock.queues[other_door, : dock.doors[other_door].length]:
            other_position += dock.jobs[member].start < job.start
    elif kind < knobs[5] + knobs[6] + knobs[7] + knobs[8] and door != other_door:
        other_position += other.start + other.span // 2 < job.start
        length = other_length = len(dock.jobs)
    elif kind > 1 - knobs[9]:
        length, other_length = 2, 1 + below(tally, 2)
    length = min(length, dock.doors[door].length - position)
    other_length = min(other_length, dock.doors[other_door].length - other_position)
    if frame(dock, move, (door, position, length), (other_door, other_position, other_length)):
        return index
    return NOBODY
