"""What a live dock charges a door's queue for starting late, beside its trucks' windows."""

from dockplan.solver.kernels.jit import inlined
from dockplan.solver.kernels.queues.dock import Dock

# With the most doors and the dearest plan that the limits allow, costs stay inside 64 bits.
_DEAREST = 2.0**49


@inlined
def haste_cost(dock: Dock, index: int) -> int:
    """Priced as if no truck left early, so that this never bears on the door's best times."""
    door = dock.doors[index]
    free, cost = door.opens, 0.0
    for position in range(door.length):
        member = dock.queues[index, position]
        job, haste = dock.jobs[member], dock.haste[member]
        start = max(free, job.release, job.target)
        cost += haste.waiting_price * max(0.0, start - haste.soonest)
        cost += haste.idle_price * max(0.0, min(start, haste.idle_until) - haste.soonest)
        cost += haste.need_price * max(0.0, start - haste.needed_by)
        free = start + job.span
    return int(min(cost, _DEAREST))
