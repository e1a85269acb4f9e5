"""Bookkeeping too dear for every move: the order of starts, turns for goods, who is costly."""

from ..clock import monotonic
from ..jit import inlined, subroutine
from ..state import Row
from . import layout
from .estimate import note_slopes
from .goods import set_claim_time
from .layout import COSTLY, LAST_TIME, LEFT_OUT, ORDER, DoorQueues
from .timing import end_cost
from .trial import NO_LIMIT, keep_if_better, settle

_MOVES_PER_OP = 2


@inlined
def _after(op: Row, other: Row) -> bool:
    if op.sort_key != other.sort_key:
        return bool(op.sort_key > other.sort_key)
    return bool(
        (op.previous_start, op.duration + op.door_gap > 0, op.due)
        > (other.previous_start, other.duration + other.door_gap > 0, other.due)
    )


@subroutine
def sort_order(plan: DoorQueues, first: int, end: int) -> None:
    """Shell sort of a part of ORDER by `sort_key`."""
    order, ops = plan.lists[ORDER], plan.ops
    gap = 1 + (end - first) // 8
    while gap:
        for rank in range(first + gap, end):
            index, place = order[rank], rank
            while place - gap >= first and _after(ops[order[place - gap]], ops[index]):
                order[place] = order[place - gap]
                place -= gap
            order[place] = index
        gap = (gap + 1) // 3


@subroutine
def refresh(plan: DoorQueues) -> None:
    """Bring the lists that guide the moves up to date."""
    state, ops, placed = plan.state[0], plan.ops, plan.placed
    unloadings, operations = int(state.unloadings), int(state.operations)
    for index in range(operations):
        ops[index].sort_key = placed[index].start
    sort_order(plan, 0, unloadings)
    sort_order(plan, unloadings, operations)
    state.costly = 0
    for rank in range(operations):
        index = plan.lists[ORDER, rank]
        op, at = ops[index], placed[index]
        op.rank = rank
        # Serving goods in the order of the starts keeps every staged start possible.
        if state.shares_goods and index >= unloadings and at.claim_time != at.start:
            set_claim_time(plan, index, at.start)
        is_moved = op.move_price and at.door != op.published_door
        is_short = op.flexible and at.units < op.units
        if (
            is_moved
            or is_short
            or (at.duration != LEFT_OUT and end_cost(op, at.start + at.duration))
        ):
            plan.lists[COSTLY, state.costly] = index
            state.costly += 1
    settle(plan, 0.0 if state.traces_lots else NO_LIMIT, int(state.max_visits))
    # A crew that comes free wakes only one operation, so others may wait for nothing.
    move = plan.moves[2]
    for rank in range(operations * (len(plan.spare_crews) > 0)):
        index = plan.lists[ORDER, rank]
        if placed[index].unhindered < placed[index].start and monotonic() < state.deadline:
            move.kind, move.first, move.value = layout.PRIORITY, index, LAST_TIME
            keep_if_better(plan, move)
    if state.trust:
        note_slopes(plan)
    state.next_refresh = state.moves + _MOVES_PER_OP * operations
