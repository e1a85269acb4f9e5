"""`solve`: the one way in to every algorithm."""

import importlib
import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from types import ModuleType
from typing import Literal

from dockplan.model.errors import InputError
from dockplan.model.fields import timestamp
from dockplan.model.instance import Instance
from dockplan.model.schedule import Schedule, Shortage
from dockplan.solver.build import from_instance
from dockplan.solver.open_ended import around_open_ended_closures
from dockplan.solver.problem import Solution
from dockplan.solver.search import CollectorPause, Parameters, Progress, Search

DEFAULT_TIME_LIMIT = 0.1
MAX_THREADS = 64
# In a longer box a garbage collection is a small share, and going without one is a risk.
_SHORT_BOX = 2.0

# Each algorithm's module, which is imported on first use, and the parameters that it takes. A
# module has `warm_up()`, which compiles, and `run(problem, search) -> Solution`.
ALGORITHMS: dict[str, tuple[str, tuple[str, ...]]] = {
    "auto": ("local_search.driver", ()),
    "sa": ("local_search.driver", ("temperature",)),
    "ts": ("local_search.driver", ("tabu_size", "neighbourhood")),
    "paper-sa": ("paper.heuristics", ("temperature", "cooling")),
    "paper-ts": ("paper.heuristics", ("tabu_size", "neighbourhood")),
    "mip": ("exact.mip", ()),
    "cp-sat": ("exact.cp_sat", ()),
}


@dataclass(frozen=True)
class Result:
    """A schedule that obeys the rules, and how it was found. No cost is below `lower_bound`."""

    schedule: Schedule
    algorithm: str
    lower_bound: int
    initial_cost: int
    iterations: int
    seconds: float

    @property
    def cost(self) -> int:
        """The cost of the schedule."""
        return self.schedule.cost

    @property
    def status(self) -> Literal["optimal", "feasible"]:
        """`optimal` only where the bound proves it."""
        return "optimal" if self.cost <= self.lower_bound else "feasible"


def solve(
    instance: Instance,
    time_limit: float | None = None,
    *,
    seed: int = 0,
    algorithm: str = "auto",
    warm_start: Schedule | None = None,
    max_iterations: int | None = None,
    threads: int = 1,
    parameters: Parameters | None = None,
    on_progress: Callable[[Progress], bool | None] | None = None,
) -> Result:
    """Find the schedule with the least cost that the limits allow.

    `time_limit` is in seconds and covers the whole call but for first-time compilation. Without
    either limit it is 0.1. With `max_iterations` alone, a seed always gives the same schedule.
    `warm_start` may come from another version of the instance: what still fits is used.
    `on_progress` hears the best cost now and then, and ends the search by returning True.
    Raises `InputError` for arguments that make no sense.
    """
    parameters = parameters or Parameters()
    _check_algorithm(algorithm, parameters)
    check_limits(time_limit, max_iterations, threads)
    if time_limit is None and max_iterations is None:
        time_limit = DEFAULT_TIME_LIMIT
    backend = ready_backend(algorithm)
    search = Search(
        algorithm=algorithm,
        time_limit=time_limit,
        max_iterations=max_iterations,
        seed=seed,
        threads=threads,
        parameters=parameters,
        on_progress=on_progress,
    )
    with CollectorPause(wanted=time_limit is not None and time_limit <= _SHORT_BOX):
        problem, shortages = from_instance(instance, warm_start)
        solution = around_open_ended_closures(problem, partial(backend.run, search=search))
        return Result(
            schedule=_to_schedule(instance, solution, shortages),
            algorithm=algorithm,
            lower_bound=solution.lower_bound,
            initial_cost=solution.initial_cost,
            iterations=solution.iterations,
            seconds=time.monotonic() - search.began,
        )


def ready_backend(algorithm: str) -> ModuleType:
    """The module of an algorithm, imported and compiled."""
    backend = importlib.import_module(f"dockplan.solver.{ALGORITHMS[algorithm][0]}")
    backend.warm_up()
    return backend


def _to_schedule(instance: Instance, solution: Solution, shortages: list[Shortage]) -> Schedule:
    moment = timestamp if instance.uses_timestamps else int
    # One validation of plain dicts is several times quicker than a call for each model.
    return Schedule.model_validate(
        {
            "cost": solution.cost,
            "operations": [
                {"truck": t, "side": side, "door": d, "start": moment(start), "end": moment(end)}
                for t, side, d, start, end in sorted(solution.operations, key=lambda op: op.start)
            ],
            "transfers": [
                {"source": source, "target": target, "product": product, "quantity": quantity}
                for source, target, product, quantity in solution.transfers
            ],
            "shortages": [
                *shortages,
                *({"truck": t, "product": p, "quantity": n} for t, p, n in solution.shortages),
            ],
            "costs": dict(solution.costs),
        }
    )


def _check_algorithm(algorithm: str, parameters: Parameters) -> None:
    if algorithm not in ALGORITHMS:
        raise InputError(f"no algorithm is called {algorithm!r}: choose {', '.join(ALGORITHMS)}")
    for name in parameters.model_dump(exclude_none=True):
        if name not in ALGORITHMS[algorithm][1]:
            takers = " and ".join(key for key, (_, names) in ALGORITHMS.items() if name in names)
            raise InputError(f"{name} is a parameter of {takers}, not of {algorithm}")


def check_limits(time_limit: float | None, max_iterations: int | None, threads: int = 1) -> None:
    """Raise `InputError` for limits of a search that make no sense."""
    if time_limit is not None and not 0 <= time_limit < math.inf:
        raise InputError(f"the time limit must be a finite number of seconds, not {time_limit}")
    if max_iterations is not None and not 0 <= max_iterations < 2**60:
        raise InputError(f"the iterations must be from 0 to 10^18, not {max_iterations}")
    if not 1 <= threads <= MAX_THREADS:
        raise InputError(f"threads must be from 1 to {MAX_THREADS}, not {threads}")
