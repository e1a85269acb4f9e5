"""When operations start, and what that costs: one at a time, or an isolated door as a whole."""

from ..jit import copy_row, inlined
from ..state import NONE, Array, Row
from .crews import after_closures, take_crew
from .goods import last_lot_ready, move_entry, trace_lots
from .layout import (
    LAST_TIME,
    LEFT_OUT,
    DoorQueues,
    enqueue,
    head_of,
    touch_door,
    touch_op,
)

# With the most operations and the dearest plan that the limits allow, costs stay inside 64 bits.
_MAX_DELAY_COST = 2.0**44


@inlined
def late_cost(op: Row, end: int) -> int:
    """The tardiness and detention of work that ends then."""
    tardiness = op.tardiness_weight * max(0, end - op.due)
    return int(tardiness + op.detention_weight * max(0, end - op.detained_from))


@inlined
def end_cost(op: Row, end: int) -> int:
    """Rules 6 and 12."""
    return int(op.earliness_weight * max(0, op.target - end) + late_cost(op, end))


@inlined
def delay_cost(penalty: Row, start: int) -> int:
    """What a live dock charges for a start, beside its cost."""
    cost = penalty.waiting_price * max(0.0, start - penalty.soonest)
    cost += penalty.idle_price * max(0.0, min(start, penalty.idle_until) - penalty.soonest)
    cost += penalty.need_price * max(0.0, start - penalty.needed_by)
    return int(min(cost, _MAX_DELAY_COST))


@inlined
def duration_at(plan: DoorQueues, index: int, door: int) -> int:
    """How long an operation lasts at a door, with the units that it has now."""
    op = plan.ops[index]
    per_unit = op.unit_time * plan.placed[index].units
    return int(op.duration + plan.durations[op.door_set, door] + per_unit)


@inlined
def _prepare_loading(plan: DoorQueues, index: int, duration: int) -> tuple[int, int, int]:
    """When a loading is ready, how long it lasts, and what its goods or their lack cost."""
    op, at = plan.ops[index], plan.placed[index]
    if plan.state[0].traces_lots:
        ready, cost = trace_lots(plan, index, at.door, duration)
    else:
        ready, cost = last_lot_ready(plan, op), 0
    if op.flexible:
        cost += op.shortage_weight * (op.units - at.units)
        duration = duration if at.units else LEFT_OUT
    if op.paired_operation != NONE:
        unloading = plan.placed[op.paired_operation]
        unloaded = unloading.start + unloading.duration
        ready = max(ready, unloaded + plan.ops[op.paired_operation].truck_gap)
        if duration == LEFT_OUT:
            cost += op.detention_weight * max(0, unloaded - op.detained_from)
    return max(ready, op.release), duration, cost


@inlined
def _deliver(plan: DoorQueues, index: int, end: int, may_gain: bool) -> None:
    """Pass an unloading's new end on to its goods and its truck."""
    op = plan.ops[index]
    plan.state[0].goods_may_gain |= may_gain
    for line in range(op.first_line, op.end_line):
        lot, ready = plan.ledger[plan.lines[line].position], end + op.goods_gap
        move_entry(plan, line, ready + lot.time - lot.ready, ready)
    if op.paired_operation != NONE:
        enqueue(plan, op.paired_operation, may_gain)


@inlined
def time_operation(plan: DoorQueues, index: int) -> None:
    """Start an operation as soon as it can and may, and enqueue those that depend on it."""
    op, at, state = plan.ops[index], plan.placed[index], plan.state[0]
    door = plan.doors[at.door]
    ready, duration, cost, waiting = op.release, duration_at(plan, index, at.door), 0, 0
    if index >= state.unloadings:
        ready, duration, cost = _prepare_loading(plan, index, duration)
    cost += op.move_price * (op.published_door != at.door)
    if door.timed_whole:
        # A release before the start binds nothing, so the door's best times stand.
        is_bound = at.ready == at.start or door.first_closure != door.end_closure
        is_changed = ready > at.start or (ready < at.ready and is_bound) or duration != at.duration
        if is_changed and at.door == plan.kept[index].door:
            touch_door(plan, at.door, plan.kept[index].before)
    else:
        start = free = plan.placed[at.before].free
        if duration != LEFT_OUT:
            start = after_closures(plan, door, max(free, ready, at.hold - duration), duration)
        if len(plan.spare_crews):
            start = take_crew(plan, index, start, duration)
        end = start + duration
        if duration != LEFT_OUT:
            cost += end_cost(op, end)
            free = end + op.door_gap
            if len(plan.delay_penalties):
                cost += delay_cost(plan.delay_penalties[index], start)
        if index < state.unloadings:
            waiting, was_end = start - op.release, at.start + at.duration
            changed_door = state.travel_weight > 0 and at.door != plan.kept[index].door
            if end != was_end or (changed_door and op.moved):
                _deliver(plan, index, end, end < was_end or changed_door)
        if at.after != NONE:
            follower = plan.placed[at.after]
            own_start = max(follower.ready, follower.hold - follower.duration)
            binds = max(free, at.free) > own_start or follower.duration == LEFT_OUT
            if op.moved or (binds and free != at.free):
                enqueue(plan, at.after, op.moved > 0 or free < at.free)
        at.start, at.free = start, free
    state.cost_change += cost - at.cost
    state.waiting_change += waiting - at.waiting
    at.ready, at.duration, at.cost, at.waiting, op.moved = ready, duration, cost, waiting, 0


@inlined
def _push(heap: Array, size: int, time: int, weight: int) -> int:
    place = size
    while place > 0 and heap[(place - 1) >> 1].time < time:
        copy_row(heap[place], heap[(place - 1) >> 1])
        place = (place - 1) >> 1
    heap[place].time, heap[place].weight = time, weight
    return size + 1


@inlined
def _pop(heap: Array, size: int) -> int:
    size -= 1
    place, child = 0, 1
    while child < size:
        child += heap[child + 1].time > heap[child].time
        if heap[child].time <= heap[size].time:
            break
        copy_row(heap[place], heap[child])
        place, child = child, 2 * child + 1
    heap[place].time, heap[place].weight = heap[size].time, heap[size].weight
    return size


@inlined
def _trade(heap: Array, size: int, floor: int, due: int, weight: int) -> tuple[int, int]:
    """Set a price on starts after `due` against the earliness so far. Returns the size and cost."""
    limit, unpaid, cost = max(floor, due), weight, 0
    while unpaid and size and heap[0].time > limit:
        paid = min(unpaid, heap[0].weight)
        cost += paid * (heap[0].time - limit)
        unpaid -= paid
        heap[0].weight -= paid
        if not heap[0].weight:
            size = _pop(heap, size)
    if unpaid < weight and due > floor:
        size = _push(heap, size, due, weight - unpaid)
    return size, cost


@inlined
def _time_unheld(plan: DoorQueues, door: Row) -> tuple[int, int]:
    """The cost and waiting of a queue in which nobody gains by waiting, from its first change."""
    last, unloadings = int(door.unchanged_to), plan.state[0].unloadings
    cost, waiting = plan.placed[last].cost_so_far, plan.placed[last].waiting_so_far
    free, index = plan.placed[last].free, int(plan.placed[last].after)
    while index != NONE:
        op, at = plan.ops[index], plan.placed[index]
        start = free
        if at.duration != LEFT_OUT:
            start = after_closures(plan, door, max(free, at.ready), at.duration)
            cost += late_cost(op, start + at.duration)
            waiting += (start - op.release) * (index < unloadings)
            free = start + at.duration + op.door_gap
        op.preferred_start, op.trial_cost, op.trial_waiting = start, cost, waiting
        last, index = index, at.after
    door.last = last
    return cost, waiting


@inlined
def _time_held(plan: DoorQueues, door: Row) -> tuple[int, int]:
    """The least cost of a queue, where holding one truck back can make the next one late.

    With the work so far subtracted from every time, starts only have to be in order, and the cost
    of the operations so far is convex in the last start. The heap holds its breakpoints. Where
    it is empty, nothing later bears on the starts so far, and the next trial can begin there.
    """
    heap, unloadings, last = plan.breakpoints, plan.state[0].unloadings, int(door.unchanged_to)
    while plan.placed[last].cost_so_far == NONE:
        last = plan.placed[last].before
    door.unchanged_to, index = last, int(plan.placed[last].after)
    cost, waiting = plan.placed[last].cost_so_far, plan.placed[last].waiting_so_far
    work = size = 0
    # Delay is priced as if no truck left early, so that it never bears on the door's best times.
    floor = unrushed = plan.placed[last].free
    while index != NONE:
        op, at = plan.ops[index], plan.placed[index]
        op.preferred_start = floor + work
        if at.duration != LEFT_OUT:
            start = after_closures(plan, door, max(floor + work, at.ready), at.duration)
            floor, until_end, op.preferred_start = start - work, work + at.duration, start
            cost += late_cost(op, floor + until_end)
            waiting += (start - op.release) * (index < unloadings)
            if size and heap[0].time <= floor:
                size = 0
            if size or op.target - until_end > floor:
                size, traded = _trade(heap, size, floor, op.due - until_end, op.tardiness_weight)
                if op.target - until_end > floor:
                    size = _push(heap, size, op.target - until_end, op.earliness_weight)
                cost += traded
                if op.detention_weight:
                    limit = op.detained_from - until_end
                    size, traded = _trade(heap, size, floor, limit, op.detention_weight)
                    cost += traded
                if size:
                    op.preferred_start = max(floor, heap[0].time) + work
            if len(plan.delay_penalties):
                unrushed = max(unrushed, floor, op.best_end - until_end)
                cost += delay_cost(plan.delay_penalties[index], unrushed + work)
            work = until_end + op.door_gap
        op.trial_cost, op.trial_waiting = NONE if size or unrushed > floor else cost, waiting
        last, index = index, at.after
    door.last = last
    return cost, waiting


@inlined
def time_door(plan: DoorQueues, number: int) -> None:
    """Work out the cost of a door that is timed as a whole. Its starts wait for `fix_starts`."""
    state, index = plan.state[0], head_of(plan, number)
    if state.may_hold:
        cost, waiting = _time_held(plan, plan.doors[number])
    else:
        cost, waiting = _time_unheld(plan, plan.doors[number])
    head = plan.placed[index]
    touch_op(plan, index)
    state.cost_change += cost - head.cost
    state.waiting_change += waiting - head.waiting
    head.cost, head.waiting = cost, waiting


@inlined
def fix_starts(plan: DoorQueues, door: Row) -> None:
    """Each operation starts when it would like to, or earlier if the next one must."""
    index, following = int(door.last), LAST_TIME
    while index != door.unchanged_to:
        op, at = plan.ops[index], plan.placed[index]
        start = free = op.preferred_start
        if at.duration != LEFT_OUT:
            following = start = min(start, following - at.duration - op.door_gap)
            free = start + at.duration + op.door_gap
        sums = op.trial_cost, op.trial_waiting
        if start != at.start or free != at.free or sums != (at.cost_so_far, at.waiting_so_far):
            touch_op(plan, index)
            at.start, at.free = start, free
            at.cost_so_far, at.waiting_so_far = sums
        index = at.before
