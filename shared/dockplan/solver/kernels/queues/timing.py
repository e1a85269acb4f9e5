"""The best start times for one door's queue."""

from dockplan.solver.kernels.jit import inlined
from dockplan.solver.kernels.queues.dock import NEVER, Dock
from dockplan.solver.kernels.queues.goods import refile
from dockplan.solver.kernels.queues.touch import touch_job
from dockplan.solver.kernels.tally import Array, Row


@inlined
def lateness_cost(job: Row) -> int:
    early, late = max(0, job.target - job.start), max(0, job.start - job.due)
    return int(job.earliness_weight * early + job.tardiness_weight * late)


@inlined
def start_unloading(dock: Dock, index: int, start: int) -> None:
    job = dock.jobs[index]
    touch_job(dock, index)
    job.start = start
    for line in range(job.first_line, job.end_line):
        refile(dock, line, start + job.lag)
    if job.mate >= 0:
        touch_job(dock, job.mate)


@inlined
def time_receiving(dock: Dock, index: int) -> None:
    """Unloading never gains by waiting, so every job starts as soon as it can."""
    door = dock.doors[index]
    free, cost, waiting = door.opens, 0, 0
    for position in range(door.length):
        member = dock.queues[index, position]
        job = dock.jobs[member]
        start = max(free, job.present)
        if start != job.start:
            start_unloading(dock, member, start)
        free = start + job.span
        waiting += start - job.present
        cost += job.move_price * (job.published_door != index)
    door.cost, door.waiting = cost, waiting


@inlined
def _push(heap: Array, size: int, time: int, weight: int) -> int:
    place = size
    while place > 0 and heap[(place - 1) >> 1].time < time:
        parent = (place - 1) >> 1
        heap[place].time, heap[place].weight = heap[parent].time, heap[parent].weight
        place = parent
    heap[place].time, heap[place].weight = time, weight
    return size + 1


@inlined
def _pop(heap: Array, size: int) -> int:
    size -= 1
    place, child = 0, 1
    while child < size:
        child += heap[child + 1].time > heap[child].time
        if heap[child].time <= heap[size].time:
            break
        heap[place].time, heap[place].weight = heap[child].time, heap[child].weight
        place, child = child, 2 * child + 1
    heap[place].time, heap[place].weight = heap[size].time, heap[size].weight
    return size


@inlined
def time_shipping(dock: Dock, index: int) -> None:
    """The least cost of a queue, where holding one truck back can make the next one late.

    With the work so far subtracted from every time, starts only have to be in order, and the cost
    of the jobs so far is convex in the last start. The heap holds its breakpoints.
    """
    door, heap = dock.doors[index], dock.breakpoints
    floor, work, cost, size = door.opens, 0, 0, 0
    for position in range(door.length):
        job = dock.jobs[dock.queues[index, position]]
        floor = max(floor, job.release - work)
        due = job.due - work
        cost += job.move_price * (job.published_door != index)
        cost += job.tardiness_weight * max(0, floor - due)
        if size and heap[0].time <= floor:
            size = 0
        job.hold = floor + work
        if size or job.target - work > floor:
            limit, unpaid = max(floor, due), job.tardiness_weight
            while unpaid and size and heap[0].time > limit:
                paid = min(unpaid, heap[0].weight)
                cost += paid * (heap[0].time - limit)
                unpaid -= paid
                heap[0].weight -= paid
                if not heap[0].weight:
                    size = _pop(heap, size)
            if unpaid < job.tardiness_weight and due > floor:
                size = _push(heap, size, due, job.tardiness_weight - unpaid)
            if job.target - work > floor:
                size = _push(heap, size, job.target - work, job.earliness_weight)
            if size:
                job.hold = max(floor, heap[0].time) + work
        work += job.span
    door.cost = cost


@inlined
def fix_shipping_starts(dock: Dock, index: int) -> None:
    """Turn the holds that `time_shipping` left into starts. Only a kept move needs them."""
    following = NEVER
    for position in range(dock.doors[index].length - 1, -1, -1):
        job = dock.jobs[dock.queues[index, position]]
        following = job.start = job.kept_start = min(job.hold, following - job.span)
