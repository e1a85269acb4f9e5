"""A search's settings, fitted to its problem and budget. The constants were found by measuring."""

import math
from typing import NamedTuple

import numpy as np

from dockplan.solver.local_search.kernels.queues.layout import DoorQueues
from dockplan.solver.local_search.kernels.state import Row
from dockplan.solver.search import Search

UNLIMITED = 2**62
# Only to guess the effort that a time limit allows; the clock paces the search.
_MOVES_PER_SECOND = 500_000
_TENURE = 2
# From so many operations on, this share of the moves that look too dear get no trial.
_ESTIMATED_FROM, _TRUST = 40, 0.98


class _Profile(NamedTuple):
    """Settings for one kind of problem. Temperatures are shares of `_typical_cost`."""

    # At 300 moves an operation. The first grows with the effort, up to `max_scale` times.
    first_temperature: float = 0.025
    last_temperature: float = 0.003
    max_scale: float = 4
    # A cycle has this many moves for each pair of operations, and the next starts this hot.
    cycle: int = 40
    reheat: float = 0.3
    reheat_spread: float = 1.5
    # Tabu search's first and last sample.
    samples: tuple[float, float] = (30, 400)
    # The share of moves aimed at what is costly; how far a neighbour may be, in rounds of doors.
    critical: float = 0.6
    reach: float = 2
    # The share of relocations that pick a door and not a neighbour, and that exchange tails.
    by_door: float = 0.04
    tails: float = 0.15


_GOODS = _Profile(samples=(45, 100))
# The plan is good already, and is searched again at the next event.
_LIVE = _Profile(cycle=100, reheat_spread=0)
# Doors alone make deep local optima, which many short cycles get out of best.
_NO_GOODS = _Profile(
    first_temperature=0.1, cycle=8, reheat=0.5, reheat_spread=0, critical=0.2, reach=4, tails=0.03
)
# Where a door is chosen for more than being free.
_TERMINAL = _Profile(max_scale=2, samples=(15, 200), critical=0.35, by_door=0.7, tails=0.06)


def tune_lists(state: Row, queues: DoorQueues, search: Search) -> None:
    """Set the state of the priority lists that were made from `queues`."""
    # By a dozen cycles the lists have found what they can, and the queues may find more.
    state["cycle_moves"], state["max_cycles"] = 200 + state["operations"] ** 4 // 2, 12
    state["batch"], unit = 64, _typical_cost(queues)
    temperatures = 0.15 * unit, 0.3 * unit, 0.011 * unit
    # A move that changes the cost by this much is passed over for a round.
    state["cost_of_skip"] = 0.04 * unit
    _set_control(state, search, temperatures=temperatures, samples=(5, 40))


def tune_queues(queues: DoorQueues, search: Search, *, temperature_scale: float) -> None:
    """Set the state of the queues. `temperature_scale` is 1 for a cold start."""
    state = queues.state[0]
    count, profile, unit = int(state["operations"]), _profile(queues), _typical_cost(queues)
    state["cycle_moves"], state["max_cycles"] = 200 + profile.cycle * count**2, UNLIMITED
    # The clock is read between batches, and a move on a big dock can take long.
    state["batch"] = max(1, min(32, 20_000 // (count + len(queues.lines) // 4)))
    # On a live dock only the start of this plan will be carried out.
    state["favours_next"] = profile is _LIVE
    # What the rest of a trial may yet win back. Where trucks compete for goods, that is more.
    state["possible_gain"] = (1 if state["shares_goods"] else 0.15) * unit
    _choose_moves(state, queues, profile)
    is_staged = state["loading_offset"] and not state["traces_lots"] and len(queues.lines)
    if is_staged and count >= _ESTIMATED_FROM:
        state["trust"], state["next_refresh"] = _TRUST, 0
    # A high temperature undoes a good plan, and only pays with moves enough to cool again.
    effort = math.sqrt(_moves(state, search) / count / 300)
    scale = min(profile.max_scale, max(0.1, effort)) * temperature_scale
    first = profile.first_temperature * scale
    temperatures = (
        first * unit,
        profile.reheat * unit,
        min(profile.last_temperature, first / 3) * unit,
    )
    samples = min(300, profile.samples[0] / scale), profile.samples[1]
    _set_control(state, search, temperatures=temperatures, samples=samples)
    if search.algorithm != "ts" and not search.parameters.temperature:
        state["reheat_spread"] = profile.reheat_spread


def _profile(queues: DoorQueues) -> _Profile:
    state = queues.state[0]
    if len(queues.delay_penalties):
        return _LIVE
    if state["travel_weight"] or not state["loading_offset"]:
        return _TERMINAL
    return _GOODS if len(queues.lines) else _NO_GOODS


def _choose_moves(state: Row, queues: DoorQueues, profile: _Profile) -> None:
    """Give a share to each kind of move that the problem has a use for."""
    ops, travels = queues.ops[: state["operations"]], state["travel_weight"] > 0
    has_door_times = queues.durations.max() > 0
    state["critical"], state["reach"] = profile.critical, profile.reach
    state["by_door"] = 0.7 if has_door_times else profile.by_door
    state["door_samples"] = 6 if has_door_times else 1
    # That move picks a shipping door, and a dock with no loadings may have none.
    state["partners"] = 0.04 * travels * (len(ops) > state["unloadings"])
    totals = queues.ledger["total"][queues.accounts["end"] - 1]
    has_choice = state["shares_goods"] or (totals[::2] > totals[1::2]).any()
    is_exact = queues.doors["isolated"][state["first_shipping"] : -1].all()
    others = {
        "priorities": 0.02 * (len(queues.spare_crews) > 0),
        "claims": 0.03 * state["shares_goods"],
        "holds": 0.05 * (ops["best_end"].any() and not is_exact),
        "quantities": 0.08 * ops["flexible"].any(),
        "cutoffs": 0.08 * ops["flexible"].any(),
        "lot_times": 0.05 * (state["traces_lots"] and has_choice),
    }
    # The rest of the relocations swap two operations.
    relocations = {
        "insert": 0.23,
        "tails": profile.tails,
        "pairs": 0.05,
        "stretches": 0.15 * travels,
        "ratios": 0.5 * (ops["detention_weight"].any() and not len(queues.lines)),
    }
    for shares in (others, relocations):
        # The kernels take running totals.
        for name, total in zip(shares, np.cumsum(list(shares.values())), strict=True):
            state[name] = total


def _moves(state: Row, search: Search) -> float:
    """About how many moves the first cycle will have."""
    by_count = UNLIMITED if search.max_iterations is None else search.max_iterations
    by_time = UNLIMITED if search.time_limit is None else search.time_limit * _MOVES_PER_SECOND
    return float(min(state["cycle_moves"], by_count, by_time))


def _typical_cost(queues: DoorQueues) -> float:
    """What it costs to delay a truck by one operation, or to send its goods across the hall."""
    state = queues.state[0]
    ops = queues.ops[: state["operations"]]
    weights = ops["tardiness_weight"] + ops["detention_weight"]
    occupancy = ops["duration"] + ops["unit_time"] * ops["units"] + ops["door_gap"]
    cost = (occupancy * weights).sum() / (np.count_nonzero(weights) or 1)
    if state["travel_weight"]:
        doors = queues.doors[queues.doors["located"] > 0]
        spread = doors["x"].std() + doors["y"].std() if len(doors) else 0
        cost = max(cost, state["travel_weight"] * spread * ops["units"].mean())
    return max(1.0, float(cost))


def _set_control(
    state: Row,
    search: Search,
    *,
    temperatures: tuple[float, float, float],
    samples: tuple[float, float],
) -> None:
    """`temperatures` are the first, that of a restart and the last."""
    given = search.parameters
    if search.algorithm == "ts":
        first, restart, last = samples[0], 4.0, samples[1]
        if given.neighbourhood:
            first = restart = last = given.neighbourhood
    else:
        first, restart, last = temperatures
        if given.temperature:
            first = restart = given.temperature
            last = min(last, first)
    state["first_control"], state["restart_control"], state["last_control"] = first, restart, last
    state["uses_tabu"], state["best_delta"] = search.algorithm == "ts", math.inf
    state["tenure"] = _TENURE if given.tabu_size is None else given.tabu_size
