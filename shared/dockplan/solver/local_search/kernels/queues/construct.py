"""The first plan: the warm start where there is one, and a dispatcher's rule for the rest.

Operations join the ends of the queues one by one, and a loading only after the unloadings that it
waits for, so the plan can always be carried out. Until then they count as starting after LAST_TIME.
"""

from ..jit import copy_row, entry, inlined, subroutine
from ..state import NONE, Row
from .crews import after_closures, match_booking
from .goods import (
    first_reaching,
    last_supplier,
    move_entry,
    trace_lots,
)
from .layout import (
    LAST_TIME,
    LEFT_OUT,
    NOT_ALLOWED,
    ORDER,
    DoorQueues,
    enqueue,
    head_of,
    touch_door,
    touch_op,
)
from .refresh import refresh, sort_order
from .timing import duration_at, late_cost
from .trial import NO_LIMIT, link, save_best, settle

# How many waiting operations are compared for a free door.
_LOOKAHEAD = 200


@inlined
def _free(plan: DoorQueues, door: int) -> int:
    """While queues are built, the `before` of a head is the last in its queue."""
    return int(plan.placed[plan.placed[head_of(plan, door)].before].free)


@inlined
def _first_free(plan: DoorQueues, op: Row) -> int:
    first = LAST_TIME
    for door in range(plan.state[0].door_count):
        if plan.durations[op.door_set, door] != NOT_ALLOWED:
            first = min(first, _free(plan, door))
    return first


@inlined
def _clear(plan: DoorQueues) -> None:
    state = plan.state[0]
    for door in range(state.door_count):
        head = plan.placed[head_of(plan, door)]
        head.before, head.after, head.cost, head.waiting = head_of(plan, door), NONE, 0, 0
        plan.ops[head_of(plan, door)].next_at_previous_door = NONE
        plan.doors[door].timed_whole = 0
    for index in range(state.operations):
        op, at = plan.ops[index], plan.placed[index]
        plan.lists[ORDER, index] = index
        op.release = at.ready = max(op.release, _first_free(plan, op))
        at.door, at.after, at.cost, at.waiting = state.door_count, NONE, 0, 0
        at.units = op.units
        for line in plan.lines[op.first_line : op.end_line]:
            at.units -= line.wanted - line.quantity
        at.duration = duration_at(plan, index, at.door)
    state.cost = state.waiting = 0


@inlined
def _add_entry(plan: DoorQueues, index: int, time: int) -> None:
    line = plan.lines[index]
    account = plan.accounts[line.account]
    line.position = account.end
    entry = plan.ledger[account.end]
    entry.line, entry.quantity, entry.total = index, line.quantity, line.quantity
    if account.end > account.first:
        entry.total += plan.ledger[account.end - 1].total
    account.end += 1
    move_entry(plan, index, time, NONE if line.account & 1 else time)


@subroutine
def _fill_ledger(plan: DoorQueues, offset: int) -> None:
    """Enter the lots as if each unloading began `offset` after its `sort_key`, then the claims."""
    state, ops = plan.state[0], plan.ops
    for account in plan.accounts:
        account.end = account.first
    for index in range(len(plan.lines)):
        if plan.lines[index].op == NONE:
            _add_entry(plan, index, plan.lines[index].ready)
    for rank in range(state.operations):
        index = plan.lists[ORDER, rank]
        op, at = ops[index], plan.placed[index]
        at.start, at.claim_time = offset + op.sort_key, op.sort_key
        time = at.start + at.duration + op.goods_gap if rank < state.unloadings else at.claim_time
        for line in range(op.first_line, op.end_line):
            _add_entry(plan, line, time)


@inlined
def _least_cost(plan: DoorQueues, index: int) -> int:
    """What an operation costs even if it has first pick of the doors and goods."""
    op, at, state = plan.ops[index], plan.placed[index], plan.state[0]
    if op.flexible:
        return int(min(op.shortage_weight * op.units, late_cost(op, op.release + op.duration)))
    end = op.release + at.duration
    if index >= state.unloadings:
        if op.paired_operation != NONE:
            first = plan.placed[op.paired_operation]
            gap = plan.ops[op.paired_operation].truck_gap
            end = max(end, first.start + first.duration + gap + at.duration)
        for line in plan.lines[op.first_line : op.end_line]:
            lot = first_reaching(plan.ledger, plan.accounts[line.account - 1], line.quantity)
            end = max(end, plan.ledger[lot].time + at.duration * (1 - state.rolling))
    return late_cost(op, end)


@inlined
def _latest_start(plan: DoorQueues, index: int) -> int:
    op = plan.ops[index]
    return int(min(op.due, op.detained_from) - plan.placed[index].duration)


@inlined
def _needed_by(plan: DoorQueues, index: int) -> int:
    """The last start of an unloading that makes no truck late."""
    op = plan.ops[index]
    needed = op.detained_from
    if op.paired_operation != NONE:
        needed = min(needed, _latest_start(plan, op.paired_operation) - op.truck_gap)
    for line in plan.lines[op.first_line : op.end_line]:
        claims = plan.accounts[line.account + 1]
        first_unit = plan.ledger[line.position].total - line.quantity + 1
        claim = first_reaching(plan.ledger, claims, first_unit)
        if claim < claims.end:
            loading = plan.lines[plan.ledger[claim].line].op
            needed = min(needed, _latest_start(plan, loading) - op.goods_gap)
    return int(needed - plan.placed[index].duration)


@inlined
def _best_door(plan: DoorQueues, index: int) -> int:
    """The door that least delays it and its follower, travel counted, and then idles least."""
    op, state = plan.ops[index], plan.state[0]
    best, least = 0, (4 * LAST_TIME, 0)
    for door in range(state.door_count):
        if plan.durations[op.door_set, door] != NOT_ALLOWED:
            free, duration = _free(plan, door), duration_at(plan, index, door)
            start = after_closures(plan, plan.doors[door], max(free, op.sort_key), duration)
            delay = start + duration
            follower = plan.ops[head_of(plan, door)].next_at_previous_door
            if follower != NONE:
                delay += max(0, delay + op.door_gap - plan.ops[follower].sort_key)
            if state.travel_weight and index >= state.unloadings:
                travel = trace_lots(plan, index, door, duration)[1]
                delay += min(LAST_TIME, travel // (1 + op.tardiness_weight + op.detention_weight))
            if (delay, start - free) < least:
                best, least = door, (delay, start - free)
    return best


@inlined
def _pick_most_urgent(plan: DoorQueues, rank: int, end: int) -> None:
    """Of a side's operations that wait when a door comes free, bring the most urgent to `rank`."""
    order, ops, unloadings = plan.lists[ORDER], plan.ops, plan.state[0].unloadings
    free, chosen = _first_free(plan, ops[order[rank]]), rank
    for other in range(rank + 1, min(end, rank + _LOOKAHEAD)):
        index = order[other]
        if ops[index].sort_key > free:
            break
        can_start = (index < unloadings) == (order[rank] < unloadings)
        can_start &= plan.placed[index].ready <= free
        if can_start and ops[index].urgency < ops[order[chosen]].urgency:
            # One that has other doors may have to wait longer for them, or not at all.
            is_alike = ops[index].door_set == ops[order[rank]].door_set
            chosen = other if is_alike or _first_free(plan, ops[index]) == free else chosen
    member = order[chosen]
    for other in range(chosen, rank, -1):
        order[other] = order[other - 1]
    order[rank] = member
    ops[member].sort_key = max(ops[member].sort_key, free)


@inlined
def _defer(plan: DoorQueues, rank: int, end: int) -> bool:
    """Move a loading back in the order, if it is not ready when its turn comes."""
    order, ops = plan.lists[ORDER], plan.ops
    index = order[rank]
    op, at = ops[index], plan.placed[index]
    if at.duration == LEFT_OUT and op.paired_operation == NONE:
        return False
    if at.ready > LAST_TIME // 2:
        op.sort_key = max(at.ready - LAST_TIME, ops[last_supplier(plan, index)].sort_key)
    elif at.ready > op.sort_key and not op.under_way:
        op.sort_key = at.ready
    else:
        return False
    while rank + 1 < end and ops[order[rank + 1]].sort_key <= op.sort_key:
        order[rank] = order[rank + 1]
        rank += 1
    order[rank] = index
    return True


@inlined
def _append(plan: DoorQueues, index: int, door: int) -> None:
    op, at, head = plan.ops[index], plan.placed[index], plan.placed[head_of(plan, door)]
    op.position = plan.ops[head.before].position + 1
    link(plan, head.before, index)
    head.before, at.door, at.priority, op.moved = index, door, LAST_TIME, 1
    warm = op.previous_start >= 0
    at.hold = op.previous_start + duration_at(plan, index, door) if warm else op.best_end
    enqueue(plan, index, True)
    settle(plan, NO_LIMIT, int(plan.state[0].max_visits))
    # Nothing that joins later may move it.
    at.hold, at.unhindered = at.start + at.duration, at.start
    copy_row(plan.kept[index], at)
    if len(plan.spare_crews):
        match_booking(plan, index)


@subroutine
def _place(plan: DoorQueues, first: int, end: int) -> None:
    """Queue a part of ORDER."""
    order, ops, state, is_cold = plan.lists[ORDER], plan.ops, plan.state[0], True
    for index in order[first:end]:
        op, at = ops[index], plan.placed[index]
        is_cold &= op.previous_start < 0 and op.previous_door == NONE
        wish = op.previous_start if op.previous_start >= 0 else op.best_end - at.duration
        op.sort_key = max(wish, at.ready if at.ready < LAST_TIME // 2 else op.release)
        op.sort_key = NONE if op.under_way else op.sort_key
    sort_order(plan, first, end)
    for rank in range(end - 1, first - 1, -1):
        op = ops[order[rank]]
        if op.previous_door != NONE:
            head = ops[head_of(plan, op.previous_door)]
            op.next_at_previous_door, head.next_at_previous_door = (
                head.next_at_previous_door,
                order[rank],
            )
    rank = first
    while rank < end:
        if order[rank] >= state.unloadings and _defer(plan, rank, end):
            continue
        if is_cold:
            _pick_most_urgent(plan, rank, end)
        op = ops[order[rank]]
        door = _best_door(plan, order[rank]) if op.previous_door == NONE else op.previous_door
        if op.previous_door != NONE:
            ops[head_of(plan, door)].next_at_previous_door = op.next_at_previous_door
        _append(plan, order[rank], door)
        rank += 1


@inlined
def _start_sooner(plan: DoorQueues) -> None:
    """Let go of the times at which the operations joined. If that fails, they are still valid."""
    state = plan.state[0]
    for door in range(state.door_count):
        plan.doors[door].timed_whole = plan.doors[door].isolated
        touch_door(plan, door, head_of(plan, door))
    for index in range(state.operations):
        touch_op(plan, index)
        at, best_end = plan.placed[index], plan.ops[index].best_end
        # A truck that left early in the warm start still may.
        may_rush = at.duration != LEFT_OUT and not plan.doors[at.door].isolated
        at.hold = min(at.hold, best_end) if may_rush else best_end
        enqueue(plan, index, True)
    if not settle(plan, NO_LIMIT, 10 * state.max_visits):
        for door in range(state.door_count):
            plan.doors[door].timed_whole = 0


@entry
def construct(plan: DoorQueues) -> None:
    """Build the queues from `previous_door` and `previous_start`, and save them as the best."""
    state, ops = plan.state[0], plan.ops
    unloadings, operations = int(state.unloadings), int(state.operations)
    _clear(plan)
    for index in range(operations):
        op = ops[index]
        op.sort_key = op.previous_start if op.previous_start >= 0 else _latest_start(plan, index)
        op.sort_key = op.release if index < unloadings else op.sort_key
    sort_order(plan, 0, unloadings)
    sort_order(plan, unloadings, operations)
    _fill_ledger(plan, 0)
    state.lower_bound = 0
    for index in range(operations):
        op = ops[index]
        state.lower_bound += _least_cost(plan, index)
        op.urgency = _needed_by(plan, index) if index < unloadings else _latest_start(plan, index)

    for op in ops[:unloadings]:
        op.sort_key = max(op.release, op.previous_start)
    sort_order(plan, 0, unloadings)
    _fill_ledger(plan, LAST_TIME)
    for index in range(len(ops)):
        touch_op(plan, index)
        if unloadings <= index < operations:
            enqueue(plan, index, True)
    # No plan on the way is the best.
    state.best_cost = NONE
    settle(plan, NO_LIMIT, int(state.max_visits))

    # Where the sides share neither doors nor crews, all the goods' times can be known first.
    middle = unloadings if state.loading_offset else operations
    _place(plan, 0, middle)
    _place(plan, middle, operations)
    for index in range(len(ops)):
        copy_row(plan.kept[index], plan.placed[index])
        plan.lists[ORDER, index] = index
    _start_sooner(plan)
    refresh(plan)
    save_best(plan)
