"""Simulated annealing's rule. `tally.setting` is the temperature."""

import math

from dockplan.solver.kernels.chance import uniform
from dockplan.solver.kernels.jit import inlined
from dockplan.solver.kernels.tally import Row, harm

# Past this many temperatures the chance is too small to be worth a logarithm.
_HOPELESS = 12


@inlined
def annealing_keeps(tally: Row) -> bool:
    worsening = harm(tally)
    if worsening > _HOPELESS * tally.setting:
        return False
    return bool(worsening <= 0 or worsening < -tally.setting * math.log(uniform(tally)))
