"""The stop rule, and the cycles in which a search goes from bold to careful."""

from dockplan.solver.kernels.clock import monotonic
from dockplan.solver.kernels.jit import inlined
from dockplan.solver.kernels.tally import Row


@inlined
def next_batch(tally: Row) -> int:
    """How many moves to try before asking again; 0 to stop.

    `setting` (a temperature, or the size of a sample) glides geometrically through each cycle, and
    the last cycle is fitted to what is left of the budget.
    """
    now = monotonic()
    if tally.moves - tally.cycle_first_move >= tally.cycle_moves:
        tally.cycle_first_move, tally.cycle_began = tally.moves, now
        tally.first_setting = tally.restart_setting
        tally.cycles += 1
    if (
        now >= tally.pause
        or tally.moves >= tally.most_moves
        or tally.cycles >= tally.most_cycles
        or tally.best_cost <= tally.least_cost
    ):
        return 0
    length = min(tally.cycle_moves, tally.most_moves - tally.cycle_first_move)
    by_time = (now - tally.cycle_began) / (tally.deadline - tally.cycle_began)
    progress = max((tally.moves - tally.cycle_first_move) / length, by_time)
    tally.setting = tally.first_setting * (tally.last_setting / tally.first_setting) ** progress
    return int(min(tally.batch, tally.most_moves - tally.moves))
