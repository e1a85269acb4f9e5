"""A search's settings, fitted to its dock and budget. The constants were found by measuring."""

import math

from dockplan.solver.kernels.lineup.replay import Lineup
from dockplan.solver.kernels.queues.dock import Dock
from dockplan.solver.kernels.tally import Row
from dockplan.solver.search import Search

UNLIMITED = 2**62
# Only to guess the effort that a time limit allows; the clock paces the search.
_MOVES_PER_SECOND = 500_000
_TENURE = 2
# Temperatures are shares of what it costs to delay a truck by one operation.
_REHEAT = 0.3


def fit_lineup(lineup: Lineup, dock: Dock, search: Search) -> None:
    tally, jobs = lineup.tally[0], len(dock.jobs)
    # By a dozen cycles the lineup has found what it can, and the queues may find more.
    tally["cycle_moves"], tally["most_cycles"], tally["batch"] = 200 + jobs**4 // 2, 12, 64
    _set_rule(tally, dock, search, temperatures=(0.1, 0.006), samples=(10, 150))


def fit_queues(dock: Dock, search: Search, daring: float) -> None:
    """`daring` scales the heat, and is 1 for a cold start."""
    tally, jobs = dock.tally[0], len(dock.jobs)
    tally["cycle_moves"], tally["most_cycles"] = 200 + 100 * jobs**2, UNLIMITED
    # The clock is read between batches, and a move on a big dock can take long.
    tally["batch"] = max(1, min(32, 20_000 // (jobs + len(dock.lines) // 4)))
    moves = min(
        tally["cycle_moves"],
        UNLIMITED if search.max_iterations is None else search.max_iterations,
        UNLIMITED if search.time_limit is None else search.time_limit * _MOVES_PER_SECOND,
    )
    # Heat undoes a good plan, and only pays where there are moves enough to cool again.
    boldness = min(4.0, max(0.1, math.sqrt(moves / jobs / 300))) * daring
    heat = 0.025 * boldness
    samples = (min(300, 30 / boldness), 400)
    _set_rule(tally, dock, search, temperatures=(heat, min(0.003, heat / 3)), samples=samples)


def _set_rule(
    tally: Row,
    dock: Dock,
    search: Search,
    temperatures: tuple[float, float],
    samples: tuple[float, float],
) -> None:
    given = search.parameters
    if search.algorithm == "ts":
        first, restart, last = samples[0], 4.0, samples[1]
        if given.neighbourhood:
            first = restart = last = given.neighbourhood
    else:
        shipping = dock.jobs[tally["receiving_jobs"] :]
        scale = max(
            1.0, (shipping["span"] * shipping["tardiness_weight"]).sum() / (len(shipping) or 1)
        )
        first, restart, last = (
            scale * share for share in (temperatures[0], _REHEAT, temperatures[1])
        )
        if given.temperature:
            first = restart = given.temperature
            last = min(last, first)
    tally["first_setting"], tally["restart_setting"], tally["last_setting"] = first, restart, last
    tally["uses_tabu"], tally["least_harm"] = search.algorithm == "ts", math.inf
    tally["tenure"] = _TENURE if given.tabu_size is None else given.tabu_size
