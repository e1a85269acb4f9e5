"""A small seeded generator (SplitMix64). Its state is in the dock, so threads do not share it."""

import numpy as np

from dockplan.solver.kernels.jit import inlined
from dockplan.solver.kernels.tally import Row


@inlined
def _bits(tally: Row) -> int:
    tally.random += np.uint64(0x9E3779B97F4A7C15)
    mixed = (tally.random ^ (tally.random >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    mixed = (mixed ^ (mixed >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return int(np.int64(mixed >> np.uint64(32)))


@inlined
def below(tally: Row, bound: int) -> int:
    return (_bits(tally) * bound) >> 32


@inlined
def uniform(tally: Row) -> float:
    """Strictly between 0 and 1."""
    return (_bits(tally) + 0.5) * 2.0**-32
