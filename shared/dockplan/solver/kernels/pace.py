"""The stop rule, and the cycles in which a search goes from bold to careful."""

from dockplan.solver.kernels.clock import monotonic
from dockplan.solver.kernels.dock import Dock, Row
from dockplan.solver.kernels.jit import inlined
from dockplan.solver.kernels.review import review


@inlined
def is_least(tally: Row) -> bool:
    return bool(tally.best_cost + tally.waiting_price * tally.best_waiting <= tally.least_cost)


@inlined
def pace(dock: Dock) -> bool:
    """Whether to go on. `progress` runs from 0 to 1 in each cycle; the last one fits the budget."""
    tally = dock.tally[0]
    now = monotonic()
    if tally.moves >= tally.most_moves or now >= tally.pause or is_least(tally):
        return False
    if tally.moves >= tally.next_review:
        review(dock)
    if tally.moves - tally.cycle_first_move >= tally.cycle_moves:
        tally.cycle_first_move, tally.cycle_began = tally.moves, now
        tally.cycles += 1
    length = min(tally.cycle_moves, tally.most_moves - tally.cycle_first_move)
    by_time = (now - tally.cycle_began) / (tally.deadline - tally.cycle_began)
    tally.progress = max((tally.moves - tally.cycle_first_move) / length, by_time)
    return True
