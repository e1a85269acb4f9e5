"""The search loop over the two lines."""

from dockplan.solver.kernels.annealing import annealing_keeps
from dockplan.solver.kernels.chance import below, uniform
from dockplan.solver.kernels.jit import entry, inlined, routine
from dockplan.solver.kernels.lineup.replay import (
    Lineup,
    find_lots,
    first_affected,
    keep_steps,
    receiving_steps,
    replay_receiving,
    replay_shipping,
    shipping_offset,
    undo_goods,
)
from dockplan.solver.kernels.pace import next_batch
from dockplan.solver.kernels.tabu import step_is_forced, tabu_keeps
from dockplan.solver.kernels.tally import Array, Row, book

# A receiving move replays both lines, and so costs three times as much.
_RECEIVING = 0.36
_NEARBY = 0.88
_SWAPS = 0.7
_MOVES_BETWEEN_SORTS = 128


@inlined
def _propose(lineup: Lineup, move: Row) -> None:
    """Swap two trucks of one line or shift one, most often by about a round of the doors."""
    tally = lineup.tally[0]
    receiving = uniform(tally) < _RECEIVING
    first = 0 if receiving else tally.receiving_jobs
    last = (tally.receiving_jobs if receiving else len(lineup.order)) - 1
    position = first + below(tally, last - first + 1)
    reach = tally.receiving_doors * 4 // 3 + 1 if uniform(tally) < _NEARBY else last
    low, high = max(first, position - reach), min(last, position + reach)
    if receiving and position < tally.receiving_doors < last:
        # The first trucks all find a door free, so their order hardly matters.
        low, high = tally.receiving_doors - 1, min(last, tally.receiving_doors + reach)
    other = low + below(tally, high - low)
    move.position, move.other_position = position, min(high, other + (other >= position))
    move.is_swap = uniform(tally) < _SWAPS


@inlined
def _rearrange(order: Array, source: int, target: int, is_swap: bool) -> None:
    job = order[source]
    if is_swap:
        order[source] = order[target]
    else:
        direction = 1 if source < target else -1
        while source != target:
            order[source] = order[source + direction]
            source += direction
    order[target] = job


@inlined
def _replay(lineup: Lineup, first: int, end: int) -> tuple[int, int]:
    """Try an order that differs from `first` up to `end`. Returns which lots were looked up."""
    tally = lineup.tally[0]
    tally.waiting_change = 0
    if first < tally.receiving_jobs:
        tally.waiting_change = replay_receiving(lineup, first) - tally.waiting
        first, end = first_affected(lineup, first), len(lineup.order)
    find_lots(lineup, first, end)
    tally.cost_change = replay_shipping(lineup, first) - tally.cost
    return first, end


@inlined
def _undo(lineup: Lineup, changed: int, first_shipping: int, end_shipping: int) -> None:
    tally, offset = lineup.tally[0], shipping_offset(lineup)
    if changed < tally.receiving_jobs:
        undo_goods(lineup, changed, receiving_steps(lineup))
        for job in range(tally.receiving_jobs):
            lineup.trucks[job].start = lineup.trucks[job].kept_start
    undo_goods(lineup, first_shipping + offset, end_shipping + offset)


@inlined
def _keep(lineup: Lineup, changed: int, first_shipping: int) -> None:
    tally, offset = lineup.tally[0], shipping_offset(lineup)
    if changed < tally.receiving_jobs:
        keep_steps(lineup, changed, receiving_steps(lineup))
        for job in range(tally.receiving_jobs):
            lineup.trucks[job].kept_start = lineup.trucks[job].start
    keep_steps(lineup, first_shipping + offset, len(lineup.order) + offset)
    if book(tally):
        tally.best_cost, tally.best_waiting = tally.cost, tally.waiting
        for position in range(len(lineup.order)):
            lineup.best_order[position] = lineup.order[position]


@entry
def replay_all(lineup: Lineup) -> None:
    tally = lineup.tally[0]
    tally.waiting_change = replay_receiving(lineup, 0) - tally.waiting
    find_lots(lineup, tally.receiving_jobs, len(lineup.order))
    tally.cost_change = replay_shipping(lineup, tally.receiving_jobs) - tally.cost
    _keep(lineup, 0, tally.receiving_jobs)


@routine
def _sort_by_start(lineup: Lineup) -> None:
    """Delays nobody, and makes neighbours in a line neighbours in time."""
    order, trucks, tally = lineup.order, lineup.trucks, lineup.tally[0]
    replay_all(lineup)
    for position in range(len(order)):
        first = 0 if position < tally.receiving_jobs else tally.receiving_jobs
        place = position
        while place > first and trucks[order[place - 1]].start > trucks[order[position]].start:
            place -= 1
        _rearrange(order, position, place, False)
    replay_all(lineup)
    tally.next_review = tally.moves + _MOVES_BETWEEN_SORTS


@entry
def walk_lineup(lineup: Lineup) -> None:
    tally, order = lineup.tally[0], lineup.order
    batch = next_batch(tally)
    while batch:
        if tally.moves >= tally.next_review:
            _sort_by_start(lineup)
        for _ in range(batch):
            forced = step_is_forced(tally)
            move = lineup.moves[tally.slot ^ forced]
            if not forced:
                _propose(lineup, move)
            source, target, is_swap = move.position, move.other_position, move.is_swap
            one, other = order[source], order[target if is_swap else source]
            _rearrange(order, source, target, is_swap)
            changed = min(source, target)
            first_shipping, end_shipping = _replay(lineup, changed, max(source, target) + 1)
            if tally.uses_tabu:
                keep = tabu_keeps(tally, lineup.tabu_until, one, other)
            else:
                keep = annealing_keeps(tally)
            if keep:
                _keep(lineup, changed, first_shipping)
            else:
                _rearrange(order, target, source, is_swap)
                _undo(lineup, changed, first_shipping, end_shipping)
        tally.moves += batch
        batch = next_batch(tally)
