"""The running state of one search, whichever way it holds its plan, and its random numbers."""

from typing import Any

import numpy as np

from .jit import inlined

# Numba types records and arrays itself; mypy cannot follow their fields.
Array = Any
Row = Any

NONE = -1
# Waiting is free, but it steers the search a little, because early goods leave room to move.
WAITING_WEIGHT = 0.005


def record(**fields: str) -> np.dtype[np.void]:
    """A record type from the names of its fields, listed by type."""
    named = [(name, kind) for kind, names in fields.items() for name in names.split()]
    return np.dtype(named, align=True)


SEARCH_STATE = record(
    i8="cost waiting best_cost best_waiting lower_bound cost_change waiting_change "
    "moves max_moves batch next_refresh cycle_first_move cycle_moves cycles max_cycles "
    "steps sampled tenure "
    # The problem, as `arrays` describes it.
    "operations unloadings door_count receiving_doors first_shipping isolated_doors rolling "
    "travel_weight traces_lots shares_goods may_hold door_matters loading_offset "
    "last_time cell_bits "
    # The lengths of the queues' lists, and how many pending changes could lower the cost.
    "touched_ops touched_doors touched_accounts unmatched pending deferred costly "
    "may_gain goods_may_gain "
    "uses_tabu favours_next proposal max_visits door_samples last_tried",
    f8="deadline pause_at cycle_began first_control restart_control last_control control "
    "best_delta possible_gain trust cost_of_skip "
    # The queues' choice of moves: see `tuning`.
    "critical reach by_door priorities claims holds quantities cutoffs "
    "lot_times partners reheat_spread insert tails pairs stretches ratios",
    u8="random",
)


@inlined
def is_better(cost_change: int, waiting_change: int) -> bool:
    """The true objective: cost, then the time that inbound trucks wait."""
    return cost_change < 0 or (cost_change == 0 and waiting_change < 0)


@inlined
def move_delta(state: Row) -> float:
    """By how much the move on trial worsens the plan, as the search sees it."""
    return float(state.cost_change + WAITING_WEIGHT * state.waiting_change)


@inlined
def record_move(state: Row) -> bool:
    """Count the move on trial as kept. True if the plan is now the best yet."""
    state.cost += state.cost_change
    state.waiting += state.waiting_change
    return is_better(state.cost - state.best_cost, state.waiting - state.best_waiting)


@inlined
def _bits(state: Row) -> int:
    """SplitMix64. Each search has its own generator, so that a seed repeats on any thread."""
    state.random += np.uint64(0x9E3779B97F4A7C15)
    mixed = (state.random ^ (state.random >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    mixed = (mixed ^ (mixed >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return int(np.int64(mixed >> np.uint64(32)))


@inlined
def below(state: Row, bound: int) -> int:
    """A random integer from 0 up to `bound`."""
    return (_bits(state) * bound) >> 32


@inlined
def uniform(state: Row) -> float:
    """A random number strictly between 0 and 1."""
    return (_bits(state) + 0.5) * 2.0**-32
