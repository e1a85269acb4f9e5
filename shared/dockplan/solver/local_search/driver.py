"""Runs the kernels on a problem, inside a budget of time or of moves."""

import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from typing import Any, NamedTuple, TypeVar

from dockplan.model.instance import DEFAULT_TIMING, Door, Instance, Truck
from dockplan.solver.build import from_instance
from dockplan.solver.evaluate import to_solution
from dockplan.solver.features import require_support
from dockplan.solver.local_search.arrays import SUPPORTED, Packed, pack
from dockplan.solver.local_search.kernels.lists.decode import PriorityLists
from dockplan.solver.local_search.kernels.lists.search import search_lists
from dockplan.solver.local_search.kernels.queues.construct import construct
from dockplan.solver.local_search.kernels.queues.layout import DoorQueues, copy_of
from dockplan.solver.local_search.kernels.queues.search import finish, restore_best, search_queues
from dockplan.solver.local_search.kernels.state import NONE
from dockplan.solver.local_search.list_arrays import best_starts, suits_lists, to_lists
from dockplan.solver.local_search.tuning import UNLIMITED, tune_lists, tune_queues
from dockplan.solver.problem import Problem, Solution
from dockplan.solver.search import CollectorPause, Search

_Form = TypeVar("_Form", DoorQueues, PriorityLists)

# The share of the budget that the priority lists get, where they are used.
_LISTS_SHARE = 0.985
# A start is warm if no more than this share of the operations is new.
_MAX_NEW_SHARE = 0.05
_WARM_TEMPERATURE_SCALE = 0.3
# The last pass takes about this long an operation, and gets at most a tenth of the time.
_LAST_PASS_SECONDS = 4e-6
# Seconds between looks at `Search.stop`.
_STOP_INTERVAL = 0.003


class Budget(NamedTuple):
    """`report` hears the moves and the best cost so far, and ends the search by returning True."""

    deadline: float
    moves: int
    report: Callable[[int, int], bool] | None
    stop: threading.Event | None = None

    def share(self, *, of_time: float, of_moves: float = 1) -> "Budget":
        """A part of what is left."""
        now = time.monotonic()
        deadline = now + of_time * (self.deadline - now)
        return self._replace(deadline=deadline, moves=min(UNLIMITED, int(of_moves * self.moves)))


@cache
def compile_kernels() -> None:
    """Compile the kernels, or load them from the cache, so that no solve has to."""
    doors = Door(id="R", side="receiving"), Door(id="S", side="shipping")
    # Three trucks are the fewest for which the priority lists are used.
    outbound = (Truck(id=name, arrival=0, load={"P": 1}) for name in ("O1", "O2"))
    trucks = Truck(id="I", arrival=0, unload={"P": 2}), *outbound
    problem, _ = from_instance(Instance(doors=doors, timing=DEFAULT_TIMING, trucks=trucks))
    run(problem, Search(max_iterations=1))


warm_up = compile_kernels


def optimise(problem: Problem, **options: Any) -> Solution:
    """`run` with the fields of `Search` as keywords.

    With `max_iterations=0` the warm start is only re-timed, and new operations are fitted in.
    """
    return run(problem, Search(**options), for_schedule=False)


def run(problem: Problem, search: Search, *, for_schedule: bool = True) -> Solution:
    """Construct a first plan, and improve it while the budget lasts.

    With `for_schedule`, time is left for the caller to make a `Schedule` of the solution.
    """
    require_support(search.algorithm, problem, SUPPORTED)
    if not problem.operations:
        return Solution(operations=(), transfers=(), cost=0, initial_cost=0)
    with CollectorPause():
        packing_began = time.thread_time()
        packed = pack(problem)
        packing = time.thread_time() - packing_began
    deadline = search.deadline - packing * _unpacking_ratio(problem) * (2 if for_schedule else 1)
    construct(packed.queues)
    copies, initial_cost = [packed.queues], None
    if search.max_iterations != 0 and time.monotonic() < deadline and not search.is_stopped:
        initial_cost = packed.best_cost(packed.queues)
        copies += [copy_of(packed.queues) for _ in range(search.threads - 1)]
        _improve_in_threads(packed, copies, search, deadline)
    best = min(copies, key=_objective)
    with CollectorPause():
        plan = packed.best_plan(best)
        return to_solution(
            problem,
            plan,
            initial_cost=plan.cost if initial_cost is None else initial_cost,
            lower_bound=int(best.state["lower_bound"][0]) // packed.cost_unit,
            iterations=sum(int(queues.state["moves"][0]) for queues in copies),
        )


def _unpacking_ratio(problem: Problem) -> float:
    """How many times as long as packing it takes to make a solution, or a schedule of that.

    Both are counted in what it takes to pack an operation. The weights were found by measuring.
    """
    operations = len(problem.operations)
    lines = sum([len(op.cargo) for op in problem.operations])
    return (operations + lines / 2) / (350 + operations + lines / 12)


def _improve_in_threads(
    packed: Packed, copies: list[DoorQueues], search: Search, deadline: float
) -> None:
    """Search each copy on a thread of its own, with a seed of its own. Only the first reports."""
    moves = UNLIMITED if search.max_iterations is None else search.max_iterations
    for number, queues in enumerate(copies):
        queues.state["random"] = (search.seed + (number << 48)) % 2**64
    stopped, least = threading.Event(), int(copies[0].state["best_cost"][0])

    def record(_: int, cost: int) -> bool:
        nonlocal least
        least = min(least, cost)
        return stopped.is_set()

    def report(iterations: int, cost: int) -> bool:
        if not record(iterations, cost) and search.report(iterations * len(copies), least):
            stopped.set()
        return stopped.is_set()

    first = Budget(deadline, moves, report if search.on_progress else None, search.stop)
    rest = first._replace(report=record)
    with ThreadPoolExecutor(len(copies)) as pool:
        others = [pool.submit(improve, packed, queues, search, rest) for queues in copies[1:]]
        try:
            improve(packed, copies[0], search, first)
            for other in others:
                other.result()
        finally:
            stopped.set()


def improve(packed: Packed, queues: DoorQueues, search: Search, budget: Budget) -> None:
    """One thread's search from constructed queues. The best plan is left in their `best`."""
    ops = queues.ops[: queues.state[0]["operations"]]
    new = (ops["previous_start"] < 0).mean()
    is_warm = bool(new <= _MAX_NEW_SHARE)
    if _MAX_NEW_SHARE < new < 1:
        _start_cold_if_better(queues)
    if not is_warm and suits_lists(packed.problem, queues):
        lists = to_lists(queues)
        tune_lists(lists.state[0], queues, search)
        _run_kernel(search_lists, lists, budget.share(of_time=_LISTS_SHARE, of_moves=_LISTS_SHARE))
        if _objective(lists) < _objective(queues):
            _reconstruct(queues, doors=NONE, starts=best_starts(lists))
        queues.state["moves"], is_warm = lists.state["moves"], True

    time_left = max(1e-6, budget.deadline - time.monotonic())
    searching = budget.share(of_time=1 - min(0.1, len(ops) * _LAST_PASS_SECONDS / time_left))
    tune_queues(queues, search, temperature_scale=_WARM_TEMPERATURE_SCALE if is_warm else 1)
    coarse = packed.with_crew_cells(queues, coarse=True)
    restore_best(coarse)
    _run_kernel(search_queues, coarse, searching)
    queues = packed.with_crew_cells(queues, coarse=False)
    restore_best(queues)
    # A millisecond more, so that a small dock gets its last pass even if the process was held up.
    deadline = 0 if search.is_stopped else budget.deadline
    queues.state["deadline"] = max(deadline, time.monotonic() + 0.001)
    finish(queues)


def _objective(form: DoorQueues | PriorityLists) -> tuple[int, int]:
    state = form.state[0]
    return state["best_cost"], state["best_waiting"]


def _reconstruct(queues: DoorQueues, *, doors: object, starts: object) -> None:
    ops = queues.ops[: queues.state[0]["operations"]]
    ops["previous_door"], ops["previous_start"] = doors, starts
    construct(queues)


def _start_cold_if_better(queues: DoorQueues) -> None:
    """A plan for half a timetable can be a worse start than none, even with its doors priced."""
    cold = copy_of(queues)
    _reconstruct(cold, doors=NONE, starts=NONE)
    if _objective(cold) < _objective(queues):
        for array, better in zip(queues, cold, strict=True):
            array[:] = better


def _run_kernel(kernel: Callable[[_Form], None], form: _Form, budget: Budget) -> None:
    state, began = form.state[0], time.monotonic()
    state["cycle_began"], state["cycle_first_move"] = began, state["moves"]
    state["deadline"], state["max_moves"] = budget.deadline, budget.moves
    while not (budget.report and budget.report(int(state["moves"]), int(state["best_cost"]))):
        # Coming back costs a wait for the GIL, so it is rare unless somebody listens; but it lets
        # Ctrl-C through.
        now = time.monotonic()
        stretch = min(0.1, 0.001 + (now - began) / 4) if budget.report else 0.5
        if budget.stop:
            if budget.stop.is_set():
                break
            stretch = min(stretch, _STOP_INTERVAL)
        pause_at = state["pause_at"] = min(budget.deadline, now + stretch)
        kernel(form)
        if pause_at == budget.deadline or time.monotonic() < pause_at:
            break
