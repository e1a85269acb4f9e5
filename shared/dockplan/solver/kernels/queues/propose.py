"""Which move to try next."""

from dockplan.solver.kernels.chance import below, uniform
from dockplan.solver.kernels.jit import inlined
from dockplan.solver.kernels.queues.dock import Dock
from dockplan.solver.kernels.queues.goods import supplier_of
from dockplan.solver.kernels.tally import NOBODY, Row

_SOON = 0.5
_AIMED = 0.6
_FOLLOW_CHAIN = 0.65
_NEARBY = 0.8
_ROUNDS_OF_DOORS = 2
# Running shares of the kinds of move. The rest are swaps of two jobs.
_TURN, _INSERT, _ANY_DOOR, _TAILS, _PAIRS = 0.03, 0.22, 0.26, 0.41, 0.46


@inlined
def _culprit(dock: Dock) -> int:
    """A costly job, or one on the chain of jobs that it waits for."""
    tally = dock.tally[0]
    index = int(dock.costly[below(tally, tally.costly)])
    while uniform(tally) < _FOLLOW_CHAIN:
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
def _early_job(dock: Dock) -> int:
    """A job of either side, most often one of the next to start."""
    tally = dock.tally[0]
    first, end = 0, int(tally.receiving_jobs)
    if below(tally, len(dock.jobs)) >= end:
        first, end = end, len(dock.jobs)
    return int(dock.order[first + int((end - first) * uniform(tally) ** 3)])


@inlined
def _neighbour(dock: Dock, index: int) -> int:
    """Another job of the same side, most often one that starts at about the same time."""
    tally = dock.tally[0]
    first, end, doors = 0, int(tally.receiving_jobs), int(tally.receiving_doors)
    if index >= end:
        first, end, doors = end, len(dock.jobs), len(dock.doors) - doors
    reach = end - first - 1
    if uniform(tally) < _NEARBY:
        reach = min(reach, int(_ROUNDS_OF_DOORS * doors * uniform(tally) ** 2) + 2)
    rank = dock.jobs[index].rank
    low, high = max(first, rank - reach), min(end - 1, rank + reach)
    other = low + below(tally, high - low)
    return int(dock.order[min(high, other + (other >= rank))])


@inlined
def _any_door(dock: Dock, index: int) -> int:
    tally = dock.tally[0]
    if dock.jobs[index].published_door != NOBODY and below(tally, 2):
        return int(dock.jobs[index].published_door)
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
def _is_taken(dock: Dock, door: int, position: int) -> bool:
    if position or not dock.doors[door].length:
        return False
    return bool(dock.jobs[dock.queues[door, 0]].under_way)


@inlined
def frame(dock: Dock, move: Row, here: tuple[int, int, int], there: tuple[int, int, int]) -> bool:
    """Fill in the exchange of two (door, position, length) stretches; False if it is no move."""
    if there < here:
        here, there = there, here
    if _is_taken(dock, here[0], here[1]) or _is_taken(dock, there[0], there[1]):
        return False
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
def propose(dock: Dock, move: Row) -> bool:
    """Fill in a random move. False if it turns out to be no move."""
    tally = dock.tally[0]
    if tally.favours_soon and uniform(tally) < _SOON:
        index = _early_job(dock)
    elif tally.costly and uniform(tally) < _AIMED:
        index = _culprit(dock)
    else:
        index = below(tally, len(dock.jobs))
    job, other = dock.jobs[index], dock.jobs[_neighbour(dock, index)]
    door, position, length = int(job.door), int(job.position), 1
    other_door, other_position, other_length = int(other.door), int(other.position), 1
    kind = uniform(tally)
    if kind < _TURN and index >= tally.receiving_jobs and len(dock.accounts):
        move.job, move.turn = index, other.turn + (1 if other.turn > job.turn else -1)
        return True
    if kind < _INSERT:
        other_position += below(tally, 2)
        other_length = 0
    elif kind < _ANY_DOOR:
        other_door, other_position, other_length = _any_door(dock, index), 0, 0
        for member in dock.queues[other_door, : dock.doors[other_door].length]:
            other_position += dock.jobs[member].start < job.start
    elif kind < _TAILS and door != other_door:
        other_position += other.start + other.span // 2 < job.start
        length = other_length = len(dock.jobs)
    elif _TAILS <= kind < _PAIRS:
        length, other_length = 2, 1 + below(tally, 2)
    length = min(length, dock.doors[door].length - position)
    other_length = min(other_length, dock.doors[other_door].length - other_position)
    return frame(dock, move, (door, position, length), (other_door, other_position, other_length))
