"""One thread's search: the lineup where it suits, then the queues, then tidying."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Self, TypeVar

from dockplan.solver.fitting import UNLIMITED, fit_lineup, fit_queues
from dockplan.solver.kernels.lineup.replay import Lineup
from dockplan.solver.kernels.lineup.walk import walk_lineup
from dockplan.solver.kernels.queues.construct import construct
from dockplan.solver.kernels.queues.dock import Dock, copy_of
from dockplan.solver.kernels.queues.tidy import tidy
from dockplan.solver.kernels.queues.walk import walk_queues
from dockplan.solver.kernels.tally import NOBODY
from dockplan.solver.lining_up import best_starts, line_up, suits_lineup
from dockplan.solver.search import Search

_Plan = TypeVar("_Plan", Dock, Lineup)

_LINEUP_SHARE = 0.985
_WARM = 0.3
_FEW_NEW = 0.05
# Tidying takes about this long a job, and gets at most a tenth of the time.
_TIDYING_SECONDS = 10e-6


@dataclass(frozen=True)
class Budget:
    deadline: float
    moves: int
    # Hears the moves and the best cost so far. True means stop.
    report: Callable[[int, int], bool] | None

    def share(self, of_time: float, of_moves: float = 1) -> Self:
        now = time.monotonic()
        deadline = now + of_time * (self.deadline - now)
        return type(self)(deadline, min(UNLIMITED, int(of_moves * self.moves)), self.report)


def rank(plan: Dock | Lineup) -> tuple[int, int]:
    """The objective of the best plan so far: less is better."""
    tally = plan.tally[0]
    return tally["best_cost"], tally["best_waiting"]


def improve(dock: Dock, search: Search, budget: Budget) -> None:
    """Search on from a constructed dock, and leave the best plan in its jobs' `best_*`."""
    jobs = dock.jobs
    new = (jobs["last_start"] < 0).mean()
    is_warm = bool(new <= _FEW_NEW)
    if _FEW_NEW < new < 1:
        _start_afresh_if_better(dock)
    if not is_warm and suits_lineup(dock):
        lineup = line_up(dock)
        fit_lineup(lineup, dock, search)
        _walk(walk_lineup, lineup, budget.share(_LINEUP_SHARE, _LINEUP_SHARE))
        if rank(lineup) < rank(dock):
            jobs["last_start"], jobs["last_door"] = best_starts(lineup), NOBODY
            construct(dock)
        dock.tally["moves"], is_warm = lineup.tally["moves"], True

    time_left = max(1e-6, budget.deadline - time.monotonic())
    searching = budget.share(1 - min(0.1, len(jobs) * _TIDYING_SECONDS / time_left))
    fit_queues(dock, search, _WARM if is_warm else 1)
    # On a live dock only the start of this plan will be carried out.
    dock.tally["favours_soon"] = len(dock.haste) > 0
    _walk(walk_queues, dock, searching)
    jobs["last_start"], jobs["last_door"] = jobs["best_start"], jobs["best_door"]
    construct(dock)
    # A millisecond more, so that a small dock is tidied even if the process was held up.
    dock.tally["pause"] = max(budget.deadline, time.monotonic() + 0.001)
    tidy(dock)


def _start_afresh_if_better(dock: Dock) -> None:
    """A plan for half a timetable can be a worse start than none, even with its doors priced."""
    rival = copy_of(dock)
    rival.jobs["last_start"], rival.jobs["last_door"] = -1, NOBODY
    construct(rival)
    if rank(rival) < rank(dock):
        for part, better in zip(dock, rival, strict=True):
            part[:] = better


def _walk(kernel: Callable[[_Plan], None], plan: _Plan, budget: Budget) -> None:
    tally, began = plan.tally[0], time.monotonic()
    tally["cycle_began"], tally["cycle_first_move"] = began, tally["moves"]
    tally["deadline"], tally["most_moves"] = budget.deadline, budget.moves
    while not (budget.report and budget.report(int(tally["moves"]), int(tally["best_cost"]))):
        # Coming back costs a wait for the GIL, so it is rare unless somebody listens; but it lets
        # Ctrl-C through.
        now = time.monotonic()
        stretch = min(0.1, 0.001 + (now - began) / 4) if budget.report else 0.5
        pause = tally["pause"] = min(budget.deadline, now + stretch)
        kernel(plan)
        if pause == budget.deadline or time.monotonic() < pause:
            break
