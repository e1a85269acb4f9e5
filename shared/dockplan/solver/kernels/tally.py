"""The running state of one search, whichever way it holds its plan."""

from typing import Any

import numpy as np

from dockplan.solver.kernels.jit import inlined

# Numba types records and arrays itself; mypy cannot follow their fields.
Array = Any
Row = Any

NOBODY = -1
# Waiting is free, but it steers the search a little, because early goods leave room to move.
_GUIDE = 0.005


def record(**fields: str) -> np.dtype[np.void]:
    """A record type from the names of its fields, listed by type."""
    named = [(name, kind) for kind, names in fields.items() for name in names.split()]
    return np.dtype(named, align=True)


TALLY = record(
    i8="cost waiting best_cost best_waiting least_cost cost_change waiting_change "
    "moves most_moves batch next_review cycle_first_move cycle_moves cycles most_cycles "
    "steps sampled tenure",
    f8="deadline pause cycle_began first_setting restart_setting last_setting setting least_harm",
    u8="random",
    i4="uses_tabu favours_soon slot receiving_jobs receiving_doors "
    "touched_jobs touched_doors touched_accounts costly",
)


@inlined
def is_better(cost_change: int, waiting_change: int) -> bool:
    """The true objective: cost, then the time that inbound trucks wait."""
    return cost_change < 0 or (cost_change == 0 and waiting_change < 0)


@inlined
def harm(tally: Row) -> float:
    """By how much the move on trial worsens the plan, as the search sees it."""
    return float(tally.cost_change + _GUIDE * tally.waiting_change)


@inlined
def book(tally: Row) -> bool:
    """Count the move on trial as kept. True if the plan is now the best yet."""
    tally.cost += tally.cost_change
    tally.waiting += tally.waiting_change
    return is_better(tally.cost - tally.best_cost, tally.waiting - tally.best_waiting)
