"""The search loop over door queues."""

from dockplan.solver.kernels.annealing import annealing_keeps
from dockplan.solver.kernels.jit import entry, inlined
from dockplan.solver.kernels.pace import next_batch
from dockplan.solver.kernels.queues.dock import Dock
from dockplan.solver.kernels.queues.propose import propose
from dockplan.solver.kernels.queues.review import review
from dockplan.solver.kernels.queues.trial import attempt, conclude
from dockplan.solver.kernels.tabu import step_is_forced, tabu_keeps
from dockplan.solver.kernels.tally import NOBODY, Row


@inlined
def _movers(dock: Dock, move: Row) -> tuple[int, int]:
    """The first job of each stretch; where there is one stretch, its first job twice."""
    if move.job != NOBODY:
        return int(move.job), int(move.job)
    one = int(dock.kept_queues[move.door, move.position])
    other = int(dock.kept_queues[move.other_door, move.other_position])
    return one if move.length else other, other if move.other_length else one


@entry
def walk_queues(dock: Dock) -> None:
    tally = dock.tally[0]
    batch = next_batch(tally)
    while batch:
        if tally.moves >= tally.next_review:
            review(dock)
        for _ in range(batch):
            forced = step_is_forced(tally)
            move = dock.moves[tally.slot ^ forced]
            if forced or propose(dock, move):
                attempt(dock, move)
                if tally.uses_tabu:
                    one, other = _movers(dock, move)
                    keep = tabu_keeps(tally, dock.tabu_until, one, other)
                else:
                    keep = annealing_keeps(tally)
                conclude(dock, keep)
        tally.moves += batch
        batch = next_batch(tally)
