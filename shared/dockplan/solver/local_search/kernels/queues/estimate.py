"""A quick estimate of what a move of unloadings costs, so that most bad ones need no trial.

Their trials are the dearest: each shifts many lots, and so loadings at many doors. A refresh
therefore notes how the loadings' cost rises with the end of each unloading, as a sum of slopes.
This needs staged loading, and sides that share neither doors nor crews.
"""

from ..jit import inlined, subroutine
from ..state import NONE, WAITING_WEIGHT, Row
from .crews import after_closures
from .goods import first_reaching
from .layout import LAST_TIME, DoorQueues, head_of
from .timing import delay_cost, duration_at, end_cost

# Lots that are late for the same loading are each charged for it, so each pays only a share.
_LOSS_SHARE = 0.5


@inlined
def _price_queue(plan: DoorQueues, door: int) -> None:
    """For each loading, what a later or a sooner start does to it and to those behind it."""
    index = head = head_of(plan, door)
    while plan.placed[index].after != NONE:
        index = plan.placed[index].after
    latest, later_price, sooner_price, next_start = LAST_TIME, 0.0, 0.0, LAST_TIME
    while index != head:
        op, at = plan.ops[index], plan.placed[index]
        weight = op.tardiness_weight + op.detention_weight
        own = max(at.start, min(op.due, op.detained_from) - at.duration)
        latest -= at.free - at.start
        if own <= latest:
            latest, later_price = own, weight + later_price * (own == latest)
        sooner_price = sooner_price * (next_start == at.free) + weight * (own == at.start)
        if len(plan.delay_penalties):
            penalty = plan.delay_penalties[index]
            sooner_price += penalty.waiting_price
            sooner_price += penalty.idle_price * (at.start <= penalty.idle_until)
            sooner_price += penalty.need_price * (at.start > penalty.needed_by)
        op.latest_start, op.later_price, op.sooner_price = latest, later_price, sooner_price
        next_start, index = at.start, at.before


@inlined
def _add_slope(plan: DoorQueues, op: Row, start: int, end: int, price: float) -> None:
    if start < end and price > 0:
        slope = plan.slopes[op.end_slope]
        slope.start, slope.end, slope.price = start, end, price
        op.end_slope += 1


@inlined
def _add_gain(plan: DoorQueues, op: Row, loading: int, ready: int, gap: int) -> None:
    """A loading that waits for what is `ready` then can start sooner, until its door is in use."""
    at = plan.placed[loading]
    if ready == at.start:
        soonest = max(plan.ops[loading].release, plan.placed[at.before].free)
        _add_slope(plan, op, soonest - gap, ready - gap, plan.ops[loading].sooner_price)


@inlined
def _add_loss(plan: DoorQueues, op: Row, loading: int, until: int, gap: int) -> None:
    other = plan.ops[loading]
    price = _LOSS_SHARE * other.later_price
    _add_slope(plan, op, other.latest_start - gap, until - gap, price)


@subroutine
def note_slopes(plan: DoorQueues) -> None:
    """Work out each unloading's slopes from the present plan."""
    state, ledger, count = plan.state[0], plan.ledger, 0
    for door in range(state.first_shipping, state.door_count):
        _price_queue(plan, door)
    for index in range(state.unloadings):
        op, at = plan.ops[index], plan.placed[index]
        op.first_slope = op.end_slope = count
        if op.paired_operation != NONE:
            back = at.start + at.duration + op.truck_gap
            _add_gain(plan, op, op.paired_operation, back, op.truck_gap)
            _add_loss(plan, op, op.paired_operation, LAST_TIME, op.truck_gap)
        for line in plan.lines[op.first_line : op.end_line]:
            lots, claims = plan.accounts[line.account], plan.accounts[line.account + 1]
            lot = ledger[line.position]
            served = first_reaching(ledger, claims, lot.total - lot.quantity + 1)
            if served < claims.end:
                # The claim waits for this lot only until others make up for it.
                other = first_reaching(ledger, lots, ledger[served].total + lot.quantity)
                until = ledger[other].time if other < lots.end else LAST_TIME
                _add_loss(plan, op, plan.lines[ledger[served].line].op, until, op.goods_gap)
            # It can hasten the claims that it completes, and overtake the last lot of one before.
            place = max(claims.first, served - 1)
            while place < claims.end and ledger[place].total <= lot.total:
                claim = ledger[place]
                _add_gain(plan, op, plan.lines[claim.line].op, claim.ready, op.goods_gap)
                place += 1
        count = op.end_slope


@inlined
def estimate_rise(plan: DoorQueues, number: int) -> float:
    """About how much dearer the plan gets by a receiving door's new order, which is yet untimed."""
    door = plan.doors[number]
    before = plan.placed[door.unchanged_to]
    index, free, rise = before.after, before.free, 0.0
    while index != NONE:
        op, at = plan.ops[index], plan.placed[index]
        duration = duration_at(plan, index, number)
        start = after_closures(plan, door, max(free, op.release), duration)
        end, was_end = start + duration, at.start + at.duration
        cost = end_cost(op, end) + op.move_price * (op.published_door != number)
        if len(plan.delay_penalties):
            cost += delay_cost(plan.delay_penalties[index], start)
        rise += cost - at.cost + WAITING_WEIGHT * (start - at.start)
        for place in range(op.first_slope, op.end_slope):
            slope = plan.slopes[place]
            climbed = min(max(end, slope.start), slope.end)
            rise += slope.price * (climbed - min(max(was_end, slope.start), slope.end))
        index, free = at.after, end + op.door_gap
    return rise
