"""The constraint model, solved by CP-SAT."""

import math

from ortools.sat.python import cp_model

from dockplan.model.errors import InputError
from dockplan.solver import engine
from dockplan.solver.exact.attempt import Attempt
from dockplan.solver.exact.bounds import pools
from dockplan.solver.exact.cp_model import DockModel
from dockplan.solver.exact.settling import settle
from dockplan.solver.search import Search
from dockplan.solver.workload import Solution, Workload

MAX_CARGO_LINES = 50_000
MAX_DOOR_CHOICES = 200_000
# An iteration is this much of CP-SAT's deterministic time, which does not depend on the machine.
_ITERATION = 1e-5
# Up to so many tasks a proof is in reach. Above, the search is set to find good plans.
_PROVABLE = 20
# Linear relaxations tell little here, so the searches without one come first.
_FINDERS = ("quick_restart_no_lp", "no_lp", "max_lp", "core", "fixed", "quick_restart")
_PROVERS = ("no_lp", "quick_restart_no_lp", "max_lp", "core", "fixed", "quick_restart")


def warm_up(algorithm: str) -> None:
    engine.warm_up("auto")


def run(workload: Workload, search: Search) -> Solution:
    attempt = Attempt(workload, search)
    _check_size(attempt)
    return attempt.pursue(_solve)


class _Listener(cp_model.CpSolverSolutionCallback):
    def __init__(self, attempt: Attempt) -> None:
        super().__init__()
        self._attempt = attempt

    def on_solution_callback(self) -> None:
        attempt = self._attempt
        attempt.heard = min(attempt.heard, round(self.objective_value))
        attempt.iterations = round(self.deterministic_time / _ITERATION)


def _solve(attempt: Attempt) -> None:
    dock = DockModel(attempt.problem, attempt.best, attempt.checkpoint)
    provable = len(dock.starts) <= _PROVABLE
    if not provable:
        # One of the searches then fills the doors from the morning on, as a dispatcher would.
        soonest = cp_model.CHOOSE_LOWEST_MIN, cp_model.SELECT_MIN_VALUE
        dock.model.add_decision_strategy(dock.starts, *soonest)
    solver, listener = _solver(attempt, provable), _Listener(attempt)
    status = attempt.watch(lambda: solver.solve(dock.model, listener), solver.stop_search)
    if status == cp_model.MODEL_INVALID:
        raise InputError(
            "the times, weights and quantities are too large for cp-sat's 64 bits: "
            "use larger units, or auto"
        )
    attempt.iterations = round(solver.deterministic_time / _ITERATION)
    if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return
    doors = [next(door for door, there in c if solver.boolean_value(there)) for c in dock.choices]
    attempt.offer(settle(attempt.problem, doors, [solver.value(start) for start in dock.starts]))
    if status == cp_model.OPTIMAL:
        attempt.bound = attempt.best.cost
    else:
        # A float of this size may have been rounded up.
        bound = solver.best_objective_bound
        attempt.bound = max(attempt.bound, math.floor(bound) - math.floor(math.ulp(bound)))


def _solver(attempt: Attempt, provable: bool) -> cp_model.CpSolver:
    search, solver = attempt.search, cp_model.CpSolver()
    settings = solver.parameters
    settings.max_time_in_seconds = attempt.checkpoint()
    settings.random_seed = search.seed % 2**31
    settings.num_workers = search.threads
    settings.catch_sigint_signal = False
    # Expanded, a reservoir takes a variable for every pair of trucks, and is slower.
    settings.expand_reservoir_constraints = False
    settings.use_dynamic_precedence_in_cumulative = provable
    settings.linearization_level = 0
    if search.max_iterations is not None:
        settings.max_deterministic_time = search.max_iterations * _ITERATION
        # Threads repeat a result only if they take turns.
        settings.interleave_search = search.threads > 1
    if search.threads > 1:
        # CP-SAT takes as many of these as fit, and gives its other threads to neighbourhoods.
        settings.subsolvers.extend(_PROVERS if provable else _FINDERS)
    elif not provable:
        settings.search_branching = type(settings).PORTFOLIO_WITH_QUICK_RESTART_SEARCH
    return solver


def _check_size(attempt: Attempt) -> None:
    tasks = attempt.problem.tasks
    samples = {pool[0] for pool in pools(tasks)}
    choices = sum(len(samples & task.doors) for task in tasks)
    for name, count, most in (
        ("cargo lines", sum(len(task.job.cargo) for task in tasks), MAX_CARGO_LINES),
        ("choices of a kind of door", choices, MAX_DOOR_CHOICES),
    ):
        if count > most:
            raise InputError(
                f"the cp-sat model would have {count:,} {name}, and the limit is {most:,}: use auto"
            )
