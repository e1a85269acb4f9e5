"""Writing the ledger afresh."""

from dockplan.solver.kernels.jit import inlined, routine
from dockplan.solver.kernels.queues.dock import NEVER, RECEIVING, Dock
from dockplan.solver.kernels.queues.goods import refile
from dockplan.solver.kernels.queues.review import sort_side
from dockplan.solver.kernels.queues.touch import touch_job
from dockplan.solver.kernels.tally import NOBODY


@inlined
def _file(dock: Dock, index: int, time: int) -> None:
    line = dock.lines[index]
    account = dock.accounts[line.account]
    line.position = account.end
    entry = dock.ledger[account.end]
    entry.line, entry.ready = index, NEVER
    entry.quantity = entry.total = line.quantity
    if account.end > account.first:
        entry.total += dock.ledger[account.end - 1].total
    account.end += 1
    refile(dock, index, time)


@routine
def file_side(dock: Dock, side: int) -> None:
    """File the lots by when they are ready, or the claims by their jobs' `sort_key`."""
    for index in range(side, len(dock.accounts), 2):
        dock.accounts[index].end = dock.accounts[index].first
    if side == RECEIVING:
        for job in dock.jobs[: dock.tally[0].receiving_jobs]:
            job.sort_key = job.start + job.lag
        for index in range(len(dock.lines)):
            if dock.lines[index].job == NOBODY:
                _file(dock, index, dock.lines[index].ready)
    first, end = sort_side(dock, side)
    for member in dock.order[first:end]:
        job = dock.jobs[member]
        job.turn = job.sort_key
        touch_job(dock, member)
        for index in range(job.first_line, job.end_line):
            _file(dock, index, job.sort_key)
