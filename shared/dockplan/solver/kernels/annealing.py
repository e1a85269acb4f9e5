"""Simulated annealing."""

import math

from dockplan.solver.kernels.chance import uniform
from dockplan.solver.kernels.dock import NOBODY, Dock
from dockplan.solver.kernels.jit import entry
from dockplan.solver.kernels.pace import pace
from dockplan.solver.kernels.propose import propose
from dockplan.solver.kernels.trial import attempt, conclude


@entry
def anneal(dock: Dock) -> None:
    tally, move = dock.tally[0], dock.moves[0]
    while pace(dock):
        temperature = tally.heat * (tally.chill / tally.heat) ** tally.progress
        for _ in range(min(tally.batch, tally.most_moves - tally.moves)):
            tally.moves += 1
            if propose(dock, move) != NOBODY:
                worsening = attempt(dock, move)
                keep = worsening <= 0 or worsening < -temperature * math.log(uniform(tally))
                tally.accepted += keep
                conclude(dock, keep)
