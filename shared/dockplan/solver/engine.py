"""Runs the kernels on a workload, inside a budget of time or of moves."""

import threading
import time
from concurrent.futures import ThreadPoolExecutor
from functools import cache

import numpy as np

from dockplan.model.instance import Timing
from dockplan.solver.allocation import allocate
from dockplan.solver.fitting import UNLIMITED
from dockplan.solver.improving import Budget, improve, rank
from dockplan.solver.kernels.queues.construct import construct
from dockplan.solver.kernels.queues.dock import Dock, copy_of
from dockplan.solver.packing import Packed, pack
from dockplan.solver.pausing import CollectorPause
from dockplan.solver.search import Search
from dockplan.solver.workload import Bay, Job, Placement, Solution, Workload

# Turning the best plan into a schedule takes about this many times as long as packing did, less
# the seconds that packing takes whatever the size.
_UNPACKING, _FIXED_PACKING = 3.0, 0.0007


@cache
def compile_kernels() -> None:
    """Compile the kernels, or load them from the cache, so that no solve has to."""
    timing = Timing.model_validate(dict.fromkeys(Timing.model_fields, 1))
    bays = [Bay("R", "receiving"), Bay("S", "shipping")]
    jobs = [Job(bay.door, bay.side, 0, {"P": 1}) for bay in bays]
    run(Workload(bays, timing, jobs), Search(max_iterations=1))


def warm_up(algorithm: str) -> None:
    compile_kernels()


def optimise(
    workload: Workload,
    *,
    algorithm: str = "auto",
    time_limit: float | None = None,
    max_iterations: int | None = None,
    seed: int = 0,
) -> Solution:
    """With `max_iterations=0` the warm start is only re-timed, and new jobs are fitted in."""
    return run(workload, Search(algorithm, time_limit, max_iterations, seed))


def run(workload: Workload, search: Search) -> Solution:
    if not workload.jobs:
        return Solution((), (), 0, 0, 0, 0)
    with CollectorPause():
        packing_began = time.thread_time()
        packed = pack(workload)
        packing = time.thread_time() - packing_began
    deadline = search.deadline - max(packing, _UNPACKING * (packing - _FIXED_PACKING))
    docks = [packed.dock]
    construct(packed.dock)
    initial_cost = _best_cost(packed, packed.dock)
    if search.max_iterations != 0 and time.monotonic() < deadline:
        docks += [copy_of(packed.dock) for _ in range(search.threads - 1)]
        _race(docks, search, deadline)
    best = min(docks, key=rank)
    with CollectorPause():
        placements = _placements(workload, packed, best)
        return Solution(
            placements=placements,
            handovers=allocate(workload, placements),
            cost=_best_cost(packed, best),
            initial_cost=initial_cost,
            lower_bound=int(best.tally["least_cost"][0]) // packed.unit,
            iterations=sum(int(dock.tally["moves"][0]) for dock in docks),
        )


def _race(docks: list[Dock], search: Search, deadline: float) -> None:
    """Search each dock on a thread of its own, with a seed of its own."""
    moves = UNLIMITED if search.max_iterations is None else search.max_iterations
    for number, dock in enumerate(docks):
        dock.tally["random"] = (search.seed + (number << 48)) % 2**64
    stopped, least = threading.Event(), int(docks[0].tally["best_cost"][0])

    def hear(_: int, cost: int) -> bool:
        nonlocal least
        least = min(least, cost)
        return stopped.is_set()

    def tell(iterations: int, cost: int) -> bool:
        if not hear(iterations, cost) and search.report(iterations * len(docks), least):
            stopped.set()
        return stopped.is_set()

    with ThreadPoolExecutor(len(docks)) as pool:
        others = [pool.submit(improve, d, search, Budget(deadline, moves, hear)) for d in docks[1:]]
        try:
            improve(docks[0], search, Budget(deadline, moves, tell if search.on_progress else None))
            for other in others:
                other.result()
        finally:
            stopped.set()


def _best_cost(packed: Packed, dock: Dock) -> int:
    jobs = dock.jobs
    early = np.maximum(0, jobs["target"] - jobs["best_start"]) * packed.weights[0]
    late = np.maximum(0, jobs["best_start"] - jobs["due"]) * packed.weights[1]
    return int(early.sum() + late.sum())


def _placements(workload: Workload, packed: Packed, dock: Dock) -> list[Placement]:
    rows = dock.jobs
    starts, doors = (rows["best_start"] + packed.origin).tolist(), rows["best_door"].tolist()
    placed = {
        (job.truck, job.side): Placement(
            job.truck, job.side, packed.bays[door].door, start, start + duration
        )
        for job, door, start, duration in zip(
            packed.jobs, doors, starts, packed.durations, strict=True
        )
    }
    return [placed[job.truck, job.side] for job in workload.jobs]
