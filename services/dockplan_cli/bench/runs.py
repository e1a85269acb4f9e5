"""Timed and checked solves."""

import gc
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn

import dockplan
from dockplan.generate.paper import paper_instance
from dockplan.generate.shapes import Shape
from dockplan_cli.bench.entrants import Entrant
from dockplan_cli.bench.suite import Case
from dockplan_cli.compiling import ensure_compiled

# These report to a listener whether or not anyone hears, so tracing them changes nothing.
_ALWAYS_REPORTING = ("mip", "cp-sat")


@dataclass(frozen=True)
class Run:
    case: Case
    entrant: Entrant
    seed: int
    # None if the algorithm refused the instance; `status` then says why.
    cost: int | None
    status: str
    seconds: float
    lower_bound: int = 0
    iterations: int = 0
    faults: tuple[str, ...] = ()
    # Seconds, and the best cost by then.
    trace: tuple[tuple[float, int], ...] = ()


def rehearse(entrants: Sequence[Entrant]) -> None:
    """Find wrong settings before the first long run, and pay for imports and compilation."""
    ensure_compiled(*(entrant.algorithm for entrant in entrants))
    instance = paper_instance(Shape(2, 2, 1, 1))
    for entrant in entrants:
        _solve(instance, entrant.model_copy(update={"time_limit": 0.01}), 0, None)


def run_all(
    cases: Sequence[Case], entrants: Sequence[Entrant], *, traced: bool = False
) -> Iterator[Run]:
    """Every entrant takes a case in turn, so that a slow spell of the machine hits them alike."""
    turns = [(c, e, seed) for c in cases for e in entrants for seed in range(1, e.seeds + 1)]
    name = TextColumn("{task.description}", markup=False)
    columns = BarColumn(), MofNCompleteColumn(), TimeElapsedColumn(), name
    # Neither a drawing thread nor a sweep of all the loaded instances may run on a solve's clock.
    gc.collect()
    gc.freeze()
    try:
        with Progress(*columns, console=Console(stderr=True), auto_refresh=False) as bar:
            task = bar.add_task("", total=len(turns))
            for case, entrant, seed in turns:
                bar.update(task, description=f"{case.name}: {entrant.label}", refresh=True)
                run = measure(case, entrant, seed, traced=entrant.algorithm in _ALWAYS_REPORTING)
                if traced and seed == 1 and run.cost is not None and not run.trace:
                    # Listening interrupts a search, so the curve comes from a run of its own.
                    run = replace(run, trace=measure(case, entrant, seed, traced=True).trace)
                yield run
                bar.update(task, advance=1, description="")
    finally:
        gc.unfreeze()


def measure(case: Case, entrant: Entrant, seed: int, *, traced: bool = False) -> Run:
    heard: list[dockplan.Progress] = []
    began = time.perf_counter()
    try:
        result = _solve(case.instance, entrant, seed, heard.append if traced else None)
    except dockplan.InputError as error:
        return Run(case, entrant, seed, None, f"refused: {error}", time.perf_counter() - began)
    seconds = time.perf_counter() - began
    faults = dockplan.check(case.instance, result.schedule).faults
    least = result.cost if case.listed is None else min(result.cost, case.listed)
    if result.lower_bound > least:
        faults += (f"the lower bound {result.lower_bound} is above the known cost {least}",)
    trace = (*((point.seconds, point.cost) for point in heard), (seconds, result.cost))
    return Run(
        case=case,
        entrant=entrant,
        seed=seed,
        cost=result.cost,
        status="invalid" if faults else result.status,
        seconds=seconds,
        lower_bound=result.lower_bound,
        iterations=result.iterations,
        faults=faults,
        trace=trace if traced else (),
    )


def _solve(
    instance: dockplan.Instance,
    entrant: Entrant,
    seed: int,
    listener: Callable[[dockplan.Progress], None] | None,
) -> dockplan.Result:
    return dockplan.solve(
        instance,
        entrant.time_limit,
        seed=seed,
        algorithm=entrant.algorithm,
        max_iterations=entrant.max_iterations,
        threads=entrant.threads,
        parameters=entrant.parameters,
        on_progress=listener,
    )
