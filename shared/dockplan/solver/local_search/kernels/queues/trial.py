"""Try a move, learn what it costs, then keep it or undo it."""

from ..jit import copy_row, inlined, subroutine
from ..state import NONE, Row, record_move, uniform
from . import layout
from .crews import match_booking, rebook, release_crew
from .estimate import estimate_rise
from .goods import (
    changes_turn,
    close_accounts,
    match_accounts,
    move_entry,
    ready_by,
    set_claim_time,
    set_quantity,
)
from .layout import (
    INDEX_MASK,
    TOUCHED_DOORS,
    TOUCHED_OPS,
    DoorQueues,
    dequeue,
    enqueue,
    head_of,
    touch_door,
    touch_op,
)
from .timing import fix_starts, time_door, time_operation

NO_LIMIT = 2.0**63


@inlined
def link(plan: DoorQueues, before: int, after: int) -> None:
    """Make one row follow another in a queue."""
    touch_op(plan, before)
    plan.placed[before].after = after
    if after != NONE:
        touch_op(plan, after)
        plan.placed[after].before = before


@inlined
def _reorder_behind(plan: DoorQueues, before: int) -> None:
    touch_door(plan, plan.kept[before].door, before)
    plan.doors[plan.kept[before].door].reordered = 1


@inlined
def _relocate(plan: DoorQueues, first: int, last: int, after: int, rush: bool) -> None:
    placed, doors = plan.placed, plan.doors
    _reorder_behind(plan, plan.kept[first].before)
    _reorder_behind(plan, after)
    if after != placed[first].before:
        link(plan, placed[first].before, placed[last].after)
        link(plan, last, placed[after].after)
        link(plan, after, first)
    index, end, door = first, placed[last].after, placed[after].door
    is_alike = doors[door].timed_whole & doors[placed[first].door].timed_whole
    while index != end:
        touch_op(plan, index)
        op, at = plan.ops[index], placed[index]
        at.door, at.hold = door, 0 if rush and not doors[door].timed_whole else op.best_end
        if not is_alike or plan.state[0].door_matters:
            op.moved = 1
            if doors[door].timed_whole:
                enqueue(plan, index, True)
            elif len(plan.spare_crews):
                release_crew(plan, index)
        index = at.after


@inlined
def _enqueue_changes(plan: DoorQueues, door: Row) -> None:
    """Enqueue what is new in a reordered queue, with a guess at its start to order it by."""
    before = int(door.unchanged_to)
    index, free = plan.placed[before].after, plan.placed[before].free
    while index != NONE:
        op, at = plan.ops[index], plan.placed[index]
        if op.moved:
            at.priority = max(free, at.ready, at.hold - at.duration)
        if (op.moved or at.before != plan.kept[index].before) and not plan.ops[before].moved:
            enqueue(plan, index, True)
        free = at.priority + at.duration + op.door_gap
        before, index = index, at.after


@inlined
def _estimate_claim_times(plan: DoorQueues, move: Row, number: int) -> None:
    """Line a reordered queue up for goods by a guess at its new starts."""
    before = plan.doors[number].unchanged_to
    index, free, replaced = (
        plan.placed[before].after,
        plan.placed[before].free,
        plan.kept[before].after,
    )
    while index != NONE:
        op, at = plan.ops[index], plan.placed[index]
        start = max(free, op.release, at.hold - at.duration)
        if replaced != NONE:
            # The goods that the replaced one waited for are the best guess of when any are there.
            start, replaced = max(start, plan.kept[replaced].ready), NONE
        elif at.ready == at.start and plan.kept[index].door == number:
            start = max(start, at.start)
        if index >= plan.state[0].unloadings and start != at.claim_time:
            # Most that only shift keep their turn, and their claims can wait for the next refresh.
            is_moved = index == move.first or index == move.other_first
            if is_moved or plan.state[0].traces_lots or changes_turn(plan, op, start):
                set_claim_time(plan, index, start)
        index, free = at.after, start + at.duration + op.door_gap


@inlined
def _set_quantities(plan: DoorQueues, move: Row) -> None:
    """One line's, with what the stock lacks taken from a donor; or else those of all lines."""
    op = plan.ops[move.first]
    first, end = (op.first_line, op.end_line) if move.line == NONE else (move.line, move.line + 1)
    for index in range(first, end):
        line = plan.lines[index]
        lots, claims = plan.accounts[line.account - 1], plan.accounts[line.account]
        spare = plan.ledger[lots.end - 1].total - plan.ledger[claims.end - 1].total
        claim, wanted = plan.ledger[line.position], move.value
        if move.kind == layout.RELOCATE:
            wanted = max(0, ready_by(plan.ledger, lots, move.cutoff) - claim.total + claim.quantity)
        most, wanted = claim.quantity + spare, min(wanted, line.wanted)
        if wanted > most and move.donor != NONE:
            held = plan.ledger[plan.lines[move.donor].position].quantity
            set_quantity(plan, move.donor, max(0, held + most - wanted))
            most += held
        set_quantity(plan, index, min(wanted, most))


@inlined
def _looks_too_dear(plan: DoorQueues, move: Row, limit: float) -> bool:
    state, rise = plan.state[0], 0.0
    if move.first >= state.unloadings or limit >= NO_LIMIT or not state.trust:
        return False
    for number in range(state.touched_doors):
        rise += estimate_rise(plan, plan.lists[TOUCHED_DOORS, number])
    return bool(rise > limit and uniform(state) < state.trust)


@inlined
def make_move(plan: DoorQueues, move: Row, limit: float) -> bool:
    """Change the plan. `propagate` and `end_trial` must follow.

    False if the cost is unlikely to rise by `limit` or less. The move must then be undone at once.
    """
    state, index = plan.state[0], int(move.first)
    if move.kind == layout.RELOCATE:
        for second in range(1 + (move.other_first != NONE)):
            _relocate(
                plan,
                move.other_first if second else move.first,
                move.other_last if second else move.last,
                move.other_after if second else move.after,
                move.value & layout.RUSH > 0,
            )
        if _looks_too_dear(plan, move, limit):
            return False
        for number in range(state.touched_doors):
            door = plan.lists[TOUCHED_DOORS, number]
            if not plan.doors[door].timed_whole:
                _enqueue_changes(plan, plan.doors[door])
            if (
                state.shares_goods
                and door >= state.first_shipping
                and not move.value & layout.KEEP_CLAIMS
            ):
                _estimate_claim_times(plan, move, door)
    elif move.kind == layout.CLAIM_TIME:
        set_claim_time(plan, index, move.value)
    elif move.kind == layout.HOLD:
        touch_op(plan, index)
        plan.placed[index].hold = move.value
        enqueue(plan, index, True)
    elif move.kind == layout.PRIORITY:
        plan.placed[index].priority = move.value
        rebook(plan, index, True)
    elif move.kind == layout.LOT_TIME:
        state.goods_may_gain = 1
        move_entry(plan, move.line, move.value, plan.ledger[plan.lines[move.line].position].ready)
    if move.kind == layout.QUANTITY or (
        move.kind == layout.RELOCATE and move.value & layout.BY_CUTOFF
    ):
        _set_quantities(plan, move)
    return True


@inlined
def propagate(plan: DoorQueues, limit: float, max_visits: int) -> bool:
    """Time all that the changes bear on, and leave in the state what that does to the cost.

    False if the plan cannot be carried out, or if its cost rises past `limit` and is unlikely to
    come back. It is then left half timed. An operation that is timed more than `max_visits`
    times is taken to wait for itself.
    """
    state = plan.state[0]
    while state.pending or state.deferred or state.unmatched:
        # Goods are matched as late as can be, so that one match serves many unloadings.
        if state.unmatched and (
            not state.pending or plan.pending[0] & INDEX_MASK >= state.unloadings
        ):
            match_accounts(plan)
            continue
        index = dequeue(plan)
        touch_op(plan, index)
        plan.ops[index].visits += 1
        if plan.ops[index].visits > max_visits:
            return False
        time_operation(plan, index)
        if plan.placed[index].free > state.last_time:
            return False
        if state.cost_change > limit and state.pending and not state.isolated_doors:
            may_gain = state.may_gain or state.goods_may_gain
            if not may_gain or state.cost_change > limit + state.possible_gain:
                return False
    for number in range(state.touched_doors):
        door = plan.lists[TOUCHED_DOORS, number]
        if plan.doors[door].timed_whole:
            time_door(plan, door)
    return True


@inlined
def renumber(plan: DoorQueues, index: int) -> None:
    """Count the positions in a queue on from one that is right."""
    position = plan.ops[index].position
    while index != NONE:
        plan.ops[index].position = position
        index, position = plan.placed[index].after, position + 1


@inlined
def end_trial(plan: DoorQueues, keep: bool) -> None:
    """Keep or undo all that the trial has touched."""
    state = plan.state[0]
    while state.pending or state.deferred:
        dequeue(plan)
    for number in range(state.touched_doors):
        index = plan.lists[TOUCHED_DOORS, number]
        door = plan.doors[index]
        if keep and door.timed_whole:
            fix_starts(plan, door)
        if keep and door.reordered:
            renumber(plan, door.unchanged_to)
        door.touched = door.reordered = 0
    for number in range(state.touched_ops):
        index = plan.lists[TOUCHED_OPS, number]
        op, at = plan.ops[index], plan.placed[index]
        if keep:
            at.priority = at.start
            copy_row(plan.kept[index], at)
            plan.doors[at.door].unsaved = 1
        else:
            copy_row(at, plan.kept[index])
        if len(plan.spare_crews) and index < state.operations:
            match_booking(plan, index)
        op.touched = op.moved = op.visits = 0
    close_accounts(plan, keep)
    if keep and record_move(state):
        save_best(plan)
    state.touched_doors = state.touched_ops = state.cost_change = state.waiting_change = 0


@inlined
def save_best(plan: DoorQueues) -> None:
    """Make the present plan the best, by copying what has changed since the last."""
    state = plan.state[0]
    state.best_cost, state.best_waiting = state.cost, state.waiting
    for number in range(len(plan.doors) - 1):
        index = head_of(plan, number) if plan.doors[number].unsaved else NONE
        plan.doors[number].unsaved = 0
        while index != NONE:
            copy_row(plan.best[index], plan.placed[index])
            index = plan.placed[index].after
    for account in plan.accounts:
        if account.unsaved:
            account.unsaved = 0
            for place in range(account.first, account.end):
                copy_row(plan.best_ledger[place], plan.ledger[place])


@subroutine
def settle(plan: DoorQueues, max_rise: float, max_visits: int) -> bool:
    """End a trial off the hot path. It is kept if it can be carried out and is not too dear.

    A `max_rise` below 0 asks for a better plan.
    """
    state = plan.state[0]
    keep = propagate(plan, max(0.0, max_rise), max_visits)
    is_calmer = state.cost_change == 0 and state.waiting_change < 0
    keep = keep and (state.cost_change <= max_rise or is_calmer)
    end_trial(plan, keep)
    return keep


@subroutine
def keep_if_better(plan: DoorQueues, move: Row) -> bool:
    """Try a move off the hot path."""
    make_move(plan, move, NO_LIMIT)
    return settle(plan, -1.0, int(plan.state[0].max_visits))
