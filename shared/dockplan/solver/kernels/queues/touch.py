"""Lists of what a trial has disturbed, so that only that is recomputed, kept or undone."""

from dockplan.solver.kernels.jit import inlined
from dockplan.solver.kernels.queues.dock import Dock


@inlined
def touch_job(dock: Dock, index: int) -> None:
    job, tally = dock.jobs[index], dock.tally[0]
    # Written without a branch, which would be mispredicted half the time.
    dock.touched_jobs[tally.touched_jobs] = index
    tally.touched_jobs += 1 - job.touched
    job.touched = 1


@inlined
def touch_door(dock: Dock, index: int) -> None:
    door, tally = dock.doors[index], dock.tally[0]
    dock.touched_doors[tally.touched_doors] = index
    tally.touched_doors += 1 - door.touched
    door.touched = 1


@inlined
def touch_account(dock: Dock, index: int) -> None:
    account, tally = dock.accounts[index], dock.tally[0]
    dock.touched_accounts[tally.touched_accounts] = index
    tally.touched_accounts += 1 - account.touched
    account.touched = 1
