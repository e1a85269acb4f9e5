"""What the ledger tells about a dock where no job ever waits for another."""

from dockplan.solver.kernels.jit import inlined
from dockplan.solver.kernels.queues.dock import NEVER, Dock
from dockplan.solver.kernels.queues.goods import first_reaching
from dockplan.solver.kernels.tally import Row


@inlined
def least_cost(dock: Dock) -> int:
    """The tardiness that remains even if each truck has first pick of the goods."""
    cost = 0
    for job in dock.jobs[dock.tally[0].receiving_jobs :]:
        start = job.present
        if job.mate >= 0:
            start = max(start, dock.jobs[job.mate].start + job.lag)
        for index in range(job.first_line, job.end_line):
            line = dock.lines[index]
            lot = first_reaching(dock.ledger, dock.accounts[line.account - 1], line.quantity)
            start = max(start, dock.ledger[lot].time)
        cost += job.tardiness_weight * max(0, start - job.due)
    return cost


@inlined
def needed_by(dock: Dock, job: Row) -> int:
    """The last start of a receiving job that makes no truck late."""
    needed = NEVER
    if job.mate >= 0:
        needed = dock.jobs[job.mate].due - dock.jobs[job.mate].lag
    for index in range(job.first_line, job.end_line):
        line = dock.lines[index]
        claims = dock.accounts[line.account + 1]
        first_unit = dock.ledger[line.position].total - line.quantity + 1
        claim = first_reaching(dock.ledger, claims, first_unit)
        if claim < claims.end:
            needed = min(needed, dock.jobs[dock.lines[dock.ledger[claim].line].job].due - job.lag)
    return needed
