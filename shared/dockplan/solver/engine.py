"""Runs the kernels on a workload, inside a budget of time or of moves."""

import math
import time
from functools import cache

import numpy as np

from dockplan.model.instance import Timing
from dockplan.solver.allocation import allocate
from dockplan.solver.kernels.annealing import anneal
from dockplan.solver.kernels.construct import construct
from dockplan.solver.kernels.dock import Dock
from dockplan.solver.kernels.tabu import tabu_search
from dockplan.solver.kernels.tidy import tidy
from dockplan.solver.packing import Packed, pack
from dockplan.solver.search import Search
from dockplan.solver.workload import Bay, Job, Placement, Solution, Workload

_SEARCHES = {"auto": anneal, "sa": anneal, "ts": tabu_search}
KNOBS = np.zeros(32)
KNOBS[:19] = [
    4,
    0.3,
    0.7,
    0.8,
    1.5,
    0.05,
    0.2,
    0.03,
    0.15,
    0.1,
    20,
    300,
    3,
    0.1,
    0.003,
    0.001,
    100,
    0.01,
    2,
]


@cache
def warm_up(algorithm: str) -> None:
    timing = Timing.model_validate(dict.fromkeys(Timing.model_fields, 1))
    workload = Workload([Bay("R", "receiving")], timing, [Job("I", "receiving", 0, {"P": 1})])
    run(workload, Search(algorithm, max_iterations=1))


def compile_kernels() -> None:
    """Compile the kernels, or load them from the cache, so that no solve has to."""
    for algorithm in _SEARCHES:
        warm_up(algorithm)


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
    began, time_limit, max_iterations = search.began, search.time_limit, search.max_iterations
    seed, algorithm = search.seed, search.algorithm
    if not workload.jobs:
        return Solution((), (), 0, 0, 0, 0)
    packed = pack(workload)
    dock = packed.dock
    dock.knobs[:] = KNOBS
    tally = dock.tally[0]
    tally["random"] = seed % 2**64
    construct(dock)
    initial_cost = _best_cost(dock)
    now = time.monotonic()
    deadline = math.inf if time_limit is None else began + time_limit - (now - began)
    jobs = dock.jobs
    scale = max(1.0, float(jobs["span"].mean()) * float(jobs["tardiness_weight"].mean()))
    warm = (jobs["last_start"] >= 0).mean() > 0.5
    tally["heat"], tally["chill"] = scale * KNOBS[17 if warm else 13], scale * KNOBS[14]
    tally["guide"] = max(workload.waiting_price, KNOBS[15])
    tally["cycle_moves"] = KNOBS[16] * len(jobs) ** KNOBS[18]
    tally["cycle_began"], tally["batch"] = now, 16
    tally["most_moves"] = 2**62 if max_iterations is None else max_iterations
    tally["deadline"] = tally["pause"] = now + 0.98 * (deadline - now)
    if max_iterations != 0:
        _SEARCHES[algorithm](dock)
        tally["pause"] = deadline + 0.001
        tidy(dock)
    placements = _placements(workload, packed)
    return Solution(
        placements=placements,
        handovers=allocate(workload, placements),
        cost=_best_cost(dock),
        initial_cost=initial_cost,
        lower_bound=int(tally["least_cost"]),
        iterations=int(tally["moves"]),
    )


def _best_cost(dock: Dock) -> int:
    jobs = dock.jobs
    early = np.maximum(0, jobs["target"] - jobs["best_start"]) * jobs["earliness_weight"]
    late = np.maximum(0, jobs["best_start"] - jobs["due"]) * jobs["tardiness_weight"]
    return int(early.sum() + late.sum())


def _placements(workload: Workload, packed: Packed) -> list[Placement]:
    rows = packed.dock.jobs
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
