"""The paper's mixed integer model, solved by SCIP."""

import ctypes
import math
from collections import Counter
from contextlib import suppress
from datetime import timedelta

from ortools.math_opt.core.python import solver as native  # type: ignore[import-untyped]
from ortools.math_opt.python import mathopt  # type: ignore[import-untyped]
from ortools.util.python.solve_interrupter import SolveInterrupter  # type: ignore[import-untyped]

from dockplan.model.errors import InputError
from dockplan.solver import engine
from dockplan.solver.exact.attempt import Attempt
from dockplan.solver.exact.bounds import start_ranges
from dockplan.solver.exact.mip_model import PaperModel
from dockplan.solver.exact.settling import settle
from dockplan.solver.search import Search
from dockplan.solver.workload import Solution, Workload

MAX_VARIABLES = 200_000
# SCIP works in floating point, to about one part in a million.
MAX_NUMBER = 10**7
_TOLERANCE = 1e-6
_FOREVER = 10**8
_SOUND = (
    mathopt.TerminationReason.OPTIMAL,
    mathopt.TerminationReason.FEASIBLE,
    mathopt.TerminationReason.NO_SOLUTION_FOUND,
)


def warm_up(algorithm: str) -> None:
    engine.warm_up("auto")
    # Whenever it may be interrupted, OR-Tools 9.15 subscribes to one event that SCIP 10 refuses,
    # and SCIP prints an error though all goes well. Real errors are raised either way.
    with suppress(OSError, AttributeError):
        ctypes.CDLL(native.__file__).SCIPmessageSetErrorPrinting(None, None)


def run(workload: Workload, search: Search) -> Solution:
    attempt = Attempt(workload, search)
    _check_size(attempt)
    return attempt.pursue(_solve)


def _solve(attempt: Attempt) -> None:
    problem, search = attempt.problem, attempt.search
    paper = PaperModel(problem, attempt.best, attempt.checkpoint)
    parameters = mathopt.SolveParameters(
        time_limit=timedelta(seconds=min(attempt.checkpoint(), _FOREVER)),
        node_limit=search.max_iterations,
        random_seed=search.seed % 2**31,
        relative_gap_tolerance=0,
    )
    # Cuts do little against so many Ms. Without them, the time goes to branching.
    parameters.gscip.separating = parameters.gscip.OFF

    def hear(data: mathopt.CallbackData) -> mathopt.CallbackResult:
        if data.solution:
            _offer(attempt, paper, data.solution)
        return mathopt.CallbackResult()

    interrupter = SolveInterrupter()
    result = attempt.watch(
        lambda: mathopt.solve(
            paper.model,
            mathopt.SolverType.GSCIP,
            params=parameters,
            model_params=mathopt.ModelSolveParameters(
                solution_hints=[mathopt.SolutionHint(variable_values=paper.hint)]
            ),
            callback_reg=mathopt.CallbackRegistration(events={mathopt.Event.MIP_SOLUTION}),
            cb=hear,
            interrupter=interrupter,
        ),
        interrupter.interrupt,
    )
    attempt.iterations = result.solve_stats.node_count
    if result.has_primal_feasible_solution():
        _offer(attempt, paper, result.variable_values())
    bound = result.termination.objective_bounds.dual_bound
    if result.termination.reason in _SOUND and math.isfinite(bound):
        # Costs are whole numbers. A bound above a real plan's cost would be rounding gone wrong.
        whole = math.ceil(bound - max(0.01, _TOLERANCE * bound))
        if attempt.bound < whole <= attempt.best.cost:
            attempt.bound = whole


def _offer(attempt: Attempt, paper: PaperModel, values: dict[mathopt.Variable, float]) -> None:
    doors = [max(at, key=lambda door: values[at[door]]) for at in paper.at]
    # (4) lets a truck linger at its door. To start later comes to the same.
    tasks = attempt.problem.tasks
    starts = [round(values[paper.end[task.number]]) - task.duration for task in tasks]
    attempt.offer(settle(attempt.problem, doors, starts))
    attempt.heard = attempt.best.cost


def _check_size(attempt: Attempt) -> None:
    problem = attempt.problem
    if not problem.tasks:
        return
    kinds = Counter(task.doors for task in problem.tasks)
    users = Counter[int]()
    for doors, count in kinds.items():
        users.update(dict.fromkeys(doors, count))
    brought = Counter(product for task in problem.inbound for product in task.job.cargo)
    variables = sum(count * (count + 1) for count in users.values())
    variables += 2 * sum(brought[k] for task in problem.outbound for k in task.job.cargo)
    if variables > MAX_VARIABLES:
        raise InputError(
            f"the mip model would have about {variables:,} variables, and the limit is "
            f"{MAX_VARIABLES:,}: use cp-sat or auto"
        )
    largest = max(
        *(last for _, last in start_ranges(problem, attempt.best)),
        *(max(task.duration, *task.job.cargo.values()) for task in problem.tasks),
        *(-task.on_time[1] for task in problem.outbound if task.on_time),
    )
    if largest > MAX_NUMBER:
        raise InputError(
            f"mip is not exact with times or quantities above {MAX_NUMBER:,}, and this instance "
            f"needs {largest:,}: use larger units, or cp-sat"
        )
