"""Tabu search's rule, over a sampled neighbourhood. `tally.setting` is the size of the sample.

It takes the first allowed move that improves the plan, or else the least harmful of the sample.
The sample grows through a cycle, so these forced steps get smaller. The jobs of a forced step stay
put for the next few, unless moving them gives the best plan yet.

There are two slots for moves: `tally.slot` takes proposals, and the other holds the least harmful.
"""

import math

from dockplan.solver.kernels.chance import below
from dockplan.solver.kernels.jit import inlined
from dockplan.solver.kernels.tally import Array, Row, harm


@inlined
def step_is_forced(tally: Row) -> bool:
    return bool(tally.uses_tabu and tally.sampled >= tally.setting)


@inlined
def forget_sample(tally: Row) -> None:
    tally.sampled, tally.least_harm = 0, math.inf


@inlined
def tabu_keeps(tally: Row, tabu_until: Array, one: int, other: int) -> bool:
    """Judge the move on trial, which is about the jobs `one` and `other`."""
    worsening = harm(tally)
    if step_is_forced(tally):
        tally.steps += 1
        tabu_until[one] = tabu_until[other] = tally.steps + below(tally, tally.tenure + 1)
    elif tally.cost + tally.cost_change >= tally.best_cost:
        if max(tabu_until[one], tabu_until[other]) > tally.steps:
            return False
        if worsening > 0:
            tally.sampled += 1
            if worsening < tally.least_harm:
                tally.slot, tally.least_harm = 1 - tally.slot, worsening
            return False
    # A sampled move names positions, which this one may have changed.
    forget_sample(tally)
    return True
