"""The search loop over the two priority lists.

Moves are tried in turn, round after round. One that changed the cost by much is likely to do so
again, and one that changed nothing likewise, so both are passed over for some rounds.
"""

import math

from ..control import acceptable_rise, accepts, next_batch, step_is_forced
from ..jit import copy_row, entry, inlined, subroutine
from ..state import Array, Row, record_move, uniform
from .decode import (
    PriorityLists,
    decode_receiving,
    decode_shipping,
    find_lots,
    first_affected,
    keep_doors,
    keep_goods,
    receiving_steps,
    shipping_offset,
)

# The rounds for which a move is passed over if it changed nothing, and at most.
_IDLE_SKIPS, _MOST_SKIPS = 3.0, 60.0
# A shift disturbs more than a swap and pays less often, so it is passed over for longer.
_SHIFT_FACTOR = 4.0
_MOVES_BETWEEN_SORTS = 128


@inlined
def _propose(plan: PriorityLists, move: Row) -> None:
    index, skips = int(plan.state[0].last_tried), plan.skips
    while True:
        index = index + 1 if index + 1 < len(skips) else 0
        skips[index] -= 1
        if skips[index] < 0:
            break
    plan.state[0].last_tried = index
    copy_row(move, plan.neighbourhood[index])


@inlined
def _pass_over(plan: PriorityLists, is_swap: bool) -> None:
    """Set for how long the move on trial is not proposed again."""
    state = plan.state[0]
    rounds = min(_MOST_SKIPS, math.sqrt(abs(state.cost_change) / state.cost_of_skip))
    rounds = (rounds if state.cost_change else _IDLE_SKIPS) * (1.0 if is_swap else _SHIFT_FACTOR)
    plan.skips[state.last_tried] = int(rounds * (0.5 + uniform(state)) + 0.5)


@inlined
def _rearrange(order: Array, source: int, target: int, is_swap: bool) -> None:
    index = order[source]
    if is_swap:
        order[source] = order[target]
    else:
        direction = 1 if source < target else -1
        while source != target:
            order[source] = order[source + direction]
            source += direction
    order[target] = index


@inlined
def _decode(plan: PriorityLists, changed: int, end: int) -> tuple[int, int, int]:
    """Try an order that differs from `changed` up to `end`.

    Returns the first loading that was timed, and from and up to which lots were looked up.
    """
    state, first, first_found = plan.state[0], changed, changed
    if changed < state.unloadings:
        state.waiting_change = decode_receiving(plan, changed) - state.waiting
        (first, first_found), end = first_affected(plan, changed), len(plan.order)
        find_lots(plan, first_found, end, changed + 1, True)
    else:
        state.waiting_change = 0
        find_lots(plan, first, end, plan.kept_steps[first + shipping_offset(plan)].lot, False)
    state.cost_change = decode_shipping(plan, first, first_found, end) - state.cost
    return first, first_found, end


@inlined
def _keep(plan: PriorityLists, changed: int, first: int, first_found: int, end_found: int) -> None:
    state, offset = plan.state[0], shipping_offset(plan)
    if changed < state.unloadings:
        keep_doors(plan, changed, receiving_steps(plan))
        keep_goods(plan, changed, receiving_steps(plan))
    for position in range(changed, state.unloadings if changed < state.unloadings else end_found):
        op = plan.ops[plan.order[position]]
        op.position, op.kept_start = position, op.start
    for position in range(first, len(plan.order)):
        plan.ops[plan.order[position]].start = plan.steps[position + offset + 1].start
    keep_doors(plan, first + offset, len(plan.order) + offset)
    keep_goods(plan, first_found + offset, end_found + offset)
    if record_move(state):
        state.best_cost, state.best_waiting = state.cost, state.waiting
        for position in range(len(plan.order)):
            plan.best_order[position] = plan.order[position]


@entry
def decode_all(plan: PriorityLists) -> None:
    """Work out and keep the times of the present order."""
    state, first, end = plan.state[0], int(plan.state[0].unloadings), len(plan.order)
    state.waiting_change = decode_receiving(plan, 0) - state.waiting
    find_lots(plan, first, end, 0, True)
    state.cost_change = decode_shipping(plan, first, first, end) - state.cost
    _keep(plan, 0, first, first, end)
    for position in range(first, end):
        plan.ops[plan.order[position]].position = position


@subroutine
def _sort_by_start(plan: PriorityLists) -> None:
    """Delays nobody, and makes neighbours in a list neighbours in time."""
    order, ops, state = plan.order, plan.ops, plan.state[0]
    decode_all(plan)
    for position in range(len(order)):
        first = 0 if position < state.unloadings else state.unloadings
        place = position
        while place > first and ops[order[place - 1]].start > ops[order[position]].start:
            place -= 1
        _rearrange(order, position, place, False)
    decode_all(plan)
    state.next_refresh = state.moves + _MOVES_BETWEEN_SORTS


@entry
def search_lists(plan: PriorityLists) -> None:
    """Try moves until `next_batch` says to stop."""
    state, order = plan.state[0], plan.order
    batch = next_batch(state)
    while batch:
        if state.moves >= state.next_refresh:
            _sort_by_start(plan)
        for _ in range(batch):
            forced = step_is_forced(state)
            move = plan.moves[state.proposal ^ forced]
            if not forced:
                _propose(plan, move)
            one, other, is_swap = move.operation, move.other_operation, move.is_swap
            source, target = plan.ops[one].position, plan.ops[other].position
            _rearrange(order, source, target, is_swap)
            changed = min(source, target)
            first, first_found, end_found = _decode(plan, changed, max(source, target) + 1)
            if not forced:
                _pass_over(plan, is_swap)
            limit = acceptable_rise(state)
            if accepts(state, limit, plan.tabu_until, one, other if is_swap else one):
                _keep(plan, changed, first, first_found, end_found)
            else:
                _rearrange(order, target, source, is_swap)
                for position in range(changed, state.unloadings):
                    plan.ops[order[position]].start = plan.ops[order[position]].kept_start
        state.moves += batch
        batch = next_batch(state)
