"""Tabu search over a sampled neighbourhood."""

from dockplan.solver.kernels.chance import below
from dockplan.solver.kernels.dock import NOBODY, Dock, Row
from dockplan.solver.kernels.jit import entry, inlined
from dockplan.solver.kernels.pace import pace
from dockplan.solver.kernels.propose import propose
from dockplan.solver.kernels.trial import attempt, conclude


@inlined
def _movers(dock: Dock, move: Row) -> tuple[int, int]:
    """The first job of each stretch; where there is one stretch, its first job twice."""
    if move.job != NOBODY:
        return int(move.job), int(move.job)
    one = int(dock.kept_queues[move.door, move.position])
    other = int(dock.kept_queues[move.other_door, move.other_position])
    return one if move.length else other, other if move.other_length else one


@entry
def tabu_search(dock: Dock) -> None:
    """Take the first allowed move that does no harm, or else the least harmful of a sample.

    The sample grows through a cycle, so the forced steps uphill get smaller. Jobs that made such a
    step stay put for a few more, unless moving them gives the best plan yet.
    """
    tally = dock.tally[0]
    current, sampled, least = 0, 0, 1e300
    while pace(dock):
        sample = dock.knobs[10] * (dock.knobs[11] / dock.knobs[10]) ** tally.progress
        for _ in range(min(tally.batch, tally.most_moves - tally.moves)):
            tally.moves += 1
            forced = sampled >= sample
            move = dock.moves[1 - current if forced else current]
            if not forced and propose(dock, move) == NOBODY:
                continue
            one, other = _movers(dock, move)
            worsening = attempt(dock, move)
            allowed = max(dock.tabu[one], dock.tabu[other]) <= tally.steps
            record = tally.cost + tally.cost_change < tally.best_cost
            keep = forced or record or (allowed and worsening <= 0)
            conclude(dock, keep)
            if forced:
                tally.steps += 1
                dock.tabu[one] = dock.tabu[other] = (
                    tally.steps + 1 + below(tally, int(dock.knobs[12]))
                )
            if keep:
                sampled, least = 0, 1e300
            elif allowed:
                sampled += 1
                if worsening < least:
                    current, least = 1 - current, worsening
