"""Which move to try next. How often each kind is tried is set in `tuning`."""

from ..jit import inlined
from ..state import NONE, Row, below, uniform
from . import layout
from .goods import first_reaching, last_supplier
from .layout import (
    COSTLY,
    LAST_TIME,
    NOT_ALLOWED,
    ORDER,
    DoorQueues,
    head_of,
)

# The chances: of an operation that starts soon, on a live dock; of a step back along what a costly
# one waits for; of a neighbour in time; of a door near the goods; of not waiting for the window.
_UPCOMING, _FOLLOW_CHAIN, _NEARBY, _NEAR_GOODS, _RUSH = 0.5, 0.65, 0.8, 0.6, 0.05
_NEAR_DOORS = 12


@inlined
def _critical_op(plan: DoorQueues) -> int:
    """A costly operation, or one on the chain of operations that it waits for."""
    state = plan.state[0]
    index = int(plan.lists[COSTLY, below(state, state.costly)])
    while uniform(state) < _FOLLOW_CHAIN:
        at, cause = plan.placed[index], NONE
        if at.start > at.ready and at.before < state.operations:
            cause = at.before
        elif index >= state.unloadings:
            cause = last_supplier(plan, index)
        if cause == NONE:
            break
        index = cause
    return index


@inlined
def _side_of(state: Row, index: int) -> tuple[int, int, int, int]:
    """The first and end of the operations of this one's side, and of the doors that serve it."""
    if index < state.unloadings:
        return 0, int(state.unloadings), 0, int(state.receiving_doors)
    return (
        int(state.unloadings),
        int(state.operations),
        int(state.first_shipping),
        int(state.door_count),
    )


@inlined
def _upcoming_op(plan: DoorQueues) -> int:
    """An operation of either side, most often one of the next to start."""
    state = plan.state[0]
    first, end, _, _ = _side_of(state, below(state, state.operations))
    return int(plan.lists[ORDER, first + int((end - first) * uniform(state) ** 3)])


@inlined
def _neighbour(plan: DoorQueues, index: int) -> int:
    """Another operation of the same side, most often one that starts at about the same time."""
    state = plan.state[0]
    first, end, first_door, end_door = _side_of(state, index)
    reach = end - first - 1
    if uniform(state) < _NEARBY:
        reach = min(reach, int(state.reach * (end_door - first_door) * uniform(state) ** 2) + 2)
    rank = plan.ops[index].rank
    low, high = max(first, rank - reach), min(end - 1, rank + reach)
    other = low + below(state, high - low)
    return int(plan.lists[ORDER, min(high, other + (other >= rank))])


@inlined
def _any_line(plan: DoorQueues, op: Row) -> int:
    return int(op.first_line + below(plan.state[0], op.end_line - op.first_line))


@inlined
def _matching_line(plan: DoorQueues, index: int) -> int:
    """The line that gives or takes a random unit of this one, if any."""
    line = plan.lines[index]
    entry, account = plan.ledger[line.position], plan.accounts[line.account ^ 1]
    place = first_reaching(plan.ledger, account, entry.total - below(plan.state[0], entry.quantity))
    return int(plan.ledger[place].line) if place < account.end else NONE


@inlined
def _partner(plan: DoorQueues, index: int) -> int:
    """An operation that shares a unit of goods with this one; itself if none is found."""
    op = plan.ops[index]
    if op.first_line == op.end_line:
        return index
    line = _matching_line(plan, _any_line(plan, op))
    partner = NONE if line == NONE else plan.lines[line].op
    return index if partner == NONE else int(partner)


@inlined
def _door_near(plan: DoorQueues, index: int, anchor: int) -> int:
    """A door of the operation's side, most often one of the nearest to `anchor`."""
    state = plan.state[0]
    _, _, first, end = _side_of(state, index)
    rank = int(min(state.door_count, _NEAR_DOORS) * uniform(state) ** 1.5)
    while rank + 1 < state.door_count and not first <= plan.nearest[anchor, rank] < end:
        rank += 1
    return int(plan.nearest[anchor, rank])


@inlined
def _any_door(plan: DoorQueues, index: int) -> int:
    """Its published door, one near its goods, or the quicker of a few."""
    state, op = plan.state[0], plan.ops[index]
    if op.published_door != NONE and below(state, 2):
        return int(op.published_door)
    if len(plan.nearest) and uniform(state) < _NEAR_GOODS:
        anchor = _partner(plan, index) if below(state, 4) else index
        return _door_near(plan, index, plan.placed[anchor].door)
    _, _, first, end = _side_of(state, index)
    best, least = first, LAST_TIME
    for _ in range(1 + below(state, state.door_samples)):
        door = first + below(state, end - first)
        duration = plan.durations[op.door_set, door]
        if duration != NOT_ALLOWED and duration < least:
            best, least = door, duration
    return best


@inlined
def _last_before(plan: DoorQueues, index: int, time: int) -> int:
    """From `index` on, the last in its queue that is more than half done by `time`."""
    after = plan.placed[index].after
    while after != NONE and plan.placed[after].start + plan.placed[after].free < 2 * time:
        index, after = after, plan.placed[after].after
    return index


@inlined
def _by_ratio(plan: DoorQueues, index: int, door: int, leaving: int) -> int:
    """Behind whom it belongs at a door by Smith's rule: the most weight for its time goes first."""
    op, before = plan.ops[index], head_of(plan, door)
    weight = op.detention_weight + op.tardiness_weight
    occupancy = op.duration + plan.durations[op.door_set, door] + op.door_gap
    after = plan.placed[before].after
    while after != NONE:
        other, at = plan.ops[after], plan.placed[after]
        is_lighter = (other.detention_weight + other.tardiness_weight) * occupancy < weight * (
            at.free - at.start
        )
        if after != leaving:
            if is_lighter and at.start >= op.release:
                break
            before = after
        after = at.after
    return before


@inlined
def _advance(plan: DoorQueues, index: int, steps: int) -> int:
    while steps and plan.placed[index].after != NONE:
        index, steps = plan.placed[index].after, steps - 1
    return index


@inlined
def _may_go(plan: DoorQueues, first: int, last: int, door: int) -> bool:
    index, end = first, plan.placed[last].after
    while index != end:
        op = plan.ops[index]
        if op.under_way or plan.durations[op.door_set, door] == NOT_ALLOWED:
            return False
        index = plan.placed[index].after
    return True


@inlined
def _is_taken(plan: DoorQueues, before: int) -> bool:
    after = plan.placed[before].after
    return bool(after != NONE and plan.ops[after].under_way)


@inlined
def set_exchange(
    plan: DoorQueues, move: Row, first: int, last: int, before: int, other_last: int
) -> bool:
    """Fill in the exchange of a stretch with the one behind `before`; False if it is no move.

    That one is empty if `other_last` is `before`.
    """
    ops, placed = plan.ops, plan.placed
    door, other_door = placed[first].door, placed[before].door
    other_first = NONE if other_last == before else int(placed[before].after)
    if _is_taken(plan, before) or not _may_go(plan, first, last, other_door):
        return False
    if other_first != NONE and not _may_go(plan, other_first, other_last, door):
        return False
    if door == other_door and ops[before].position < ops[last].position + (other_first == NONE):
        if ops[other_last].position >= ops[first].position - (other_first == NONE):
            return False
        if other_first != NONE:
            first, last, other_first, other_last = other_first, other_last, first, last
    move.kind, move.first, move.last, move.after = layout.RELOCATE, first, last, other_last
    move.other_first, move.other_last = other_first, other_last
    move.other_after, move.value = placed[first].before, 0
    return True


@inlined
def _propose_with_partner(plan: DoorQueues, move: Row, index: int) -> bool:
    """Move a loading and one of its unloadings to one door, or to two that are near each other."""
    state, partner = plan.state[0], _partner(plan, index)
    loading, unloading = max(index, partner), min(index, partner)
    door = other_door = state.first_shipping + below(state, state.door_count - state.first_shipping)
    if door >= state.receiving_doors or below(state, 2):
        other_door = _door_near(plan, unloading, door)
    before = _last_before(plan, head_of(plan, door), plan.placed[loading].start)
    other = _last_before(plan, head_of(plan, other_door), plan.placed[unloading].start)
    if partner == index or before in (index, partner) or other in (index, partner):
        return False
    if not set_exchange(plan, move, loading, loading, before, before):
        return False
    move.other_first, move.other_last, move.other_after = unloading, unloading, other
    return _may_go(plan, unloading, unloading, other_door) and not _is_taken(plan, other)


@inlined
def _propose_relocation(plan: DoorQueues, move: Row, index: int) -> bool:
    state, placed, at = plan.state[0], plan.placed, plan.placed[index]
    if uniform(state) < state.by_door:
        time, soonest = at.start, max(at.ready, at.hold - at.duration)
        if time > soonest and below(state, 2):
            time = soonest + int((time - soonest) * uniform(state))
        before = _last_before(plan, head_of(plan, _any_door(plan, index)), time)
    else:
        before = placed[_neighbour(plan, index)].before
    kind, last, other_last = uniform(state), index, _advance(plan, before, 1)
    door = placed[before].door
    if kind < state.insert:
        before = other_last = other_last if below(state, 2) else before
    elif kind < state.tails and door != at.door:
        before = _last_before(plan, before, at.start)
        last, other_last = _advance(plan, index, NONE), _advance(plan, before, NONE)
    elif state.tails <= kind < state.pairs:
        last, other_last = _advance(plan, index, 1), _advance(plan, before, 1 + below(state, 2))
    elif state.pairs <= kind < state.stretches and door != at.door:
        last = _advance(plan, index, below(state, 5))
        before = _last_before(plan, before, at.start)
        other_last = _last_before(plan, before, placed[last].free)
    elif state.stretches <= kind < state.ratios and door != at.door:
        other = other_last if other_last != before and below(state, 3) else NONE
        after = _by_ratio(plan, index, door, other)
        if not set_exchange(plan, move, index, index, after, after):
            return False
        if other == NONE:
            return True
        move.other_first = move.other_last = other
        move.other_after = _by_ratio(plan, other, at.door, index)
        return _may_go(plan, other, other, at.door) and not _is_taken(plan, move.other_after)
    return set_exchange(plan, move, index, last, before, other_last)


@inlined
def _propose_hold(plan: DoorQueues, move: Row, index: int) -> bool:
    """Let a truck leave early: not at all, at once, by what another is late, or by a step."""
    state, op, at = plan.state[0], plan.ops[index], plan.placed[index]
    kind, hold = below(state, 10), at.start + at.duration
    if kind < 2:
        hold = op.best_end * kind
    elif kind < 5:
        later = _advance(plan, index, 1 + below(state, 2)) if kind < 4 else _critical_op(plan)
        other, there = plan.ops[later], plan.placed[later]
        hold -= there.start + there.duration - min(other.due, other.detained_from)
    elif kind < 6 and at.after != NONE:
        follower = plan.placed[at.after]
        hold += max(follower.ready, follower.hold - follower.duration) - at.free
    elif kind >= 8:
        # End just as the door closes, or as the crews change.
        door = plan.doors[at.door if kind == 8 else state.door_count]
        for closure in plan.closures[door.first_closure : door.end_closure]:
            if closure.start >= at.start + at.duration:
                break
            hold = closure.start if closure.end >= at.hold - at.duration else hold
    else:
        hold += int((at.duration + 2.0) ** uniform(state)) * (2 * below(state, 2) - 1)
    move.kind, move.value = layout.HOLD, max(0, min(hold, op.best_end))
    is_idle = max(move.value, at.hold) <= at.ready + at.duration
    return not (is_idle or move.value == at.hold or plan.doors[at.door].timed_whole)


@inlined
def _propose_quantity(plan: DoorQueues, move: Row, index: int) -> bool:
    """Leave a lot, some units or everything behind, or take them after all."""
    state, op, ledger = plan.state[0], plan.ops[index], plan.ledger
    if not op.flexible or op.first_line == op.end_line:
        return False
    move.kind, move.line, move.donor = layout.QUANTITY, _any_line(plan, op), NONE
    line, kind = plan.lines[move.line], below(state, 12)
    claim, lots, claims = (
        ledger[line.position],
        plan.accounts[line.account - 1],
        plan.accounts[line.account],
    )
    if kind < 2:
        move.line, move.value = NONE, LAST_TIME * kind
        return bool(plan.placed[index].units != op.units * kind)
    if kind < 5:
        lot = ledger[first_reaching(ledger, lots, claim.total)]
        change = lot.total - lot.quantity - claim.total
    elif kind < 8:
        change = ledger[min(lots.end - 1, first_reaching(ledger, lots, claim.total + 1))].total
        change -= claim.total
    elif kind < 9:
        change = line.wanted
    else:
        change = int((line.wanted + 1.0) ** uniform(state) ** 2) * (2 * below(state, 2) - 1)
    donor = ledger[claims.first + below(state, claims.end - claims.first)].line
    if donor != move.line and plan.ops[plan.lines[donor].op].flexible:
        move.donor = donor
        if change == 0:
            change = ledger[plan.lines[donor].position].quantity
    move.value = max(0, min(claim.quantity + change, line.wanted))
    return bool(move.value != claim.quantity)


@inlined
def _propose_cutoff(plan: DoorQueues, move: Row, index: int) -> bool:
    """Wait for fewer lots or for more, and take the place in a queue that suits the last of them.

    Neither step pays alone: a truck that waits for a late lot stands late in its queue.
    """
    state, op, at, ledger = plan.state[0], plan.ops[index], plan.placed[index], plan.ledger
    if not op.flexible or op.first_line == op.end_line:
        return False
    line = plan.lines[_any_line(plan, op)]
    lots, step = plan.accounts[line.account - 1], 1 + int(3 * uniform(state) ** 3)
    if at.units == op.units or below(state, 2):
        step = -step
    place = first_reaching(ledger, lots, ledger[line.position].total) + step
    lot = ledger[max(lots.first, min(lots.end - 1, place))]
    duration = op.duration + op.unit_time * op.units
    work_before = state.rolling * duration * max(0, op.units - lot.quantity) // op.units
    soonest, flags = max(op.release, lot.ready - work_before), layout.BY_CUTOFF | layout.KEEP_CLAIMS
    if below(state, 4):
        soonest = max(soonest, op.best_end - duration)
    else:
        flags |= layout.RUSH
    door = _any_door(plan, index) if below(state, 4) else at.door
    before = _last_before(plan, head_of(plan, door), soonest)
    if not set_exchange(plan, move, index, index, before, before):
        move.kind, move.last, move.after = layout.RELOCATE, index, at.before
    move.value, move.cutoff = flags, lot.ready
    move.line = move.donor = NONE
    return True


@inlined
def _propose_lot_time(plan: DoorQueues, move: Row, index: int) -> bool:
    """Put a lot, or a claim on one product, before or after another, or back in its own place."""
    state, op = plan.state[0], plan.ops[index]
    if op.first_line == op.end_line:
        return False
    move.kind, move.line = layout.LOT_TIME, _any_line(plan, op)
    if len(plan.lot_places) and index >= state.unloadings and below(state, 2):
        # A lot on the floor has no operation of its own to be picked by.
        move.line = _matching_line(plan, move.line)
    line = plan.lines[move.line]
    lots, lot = plan.accounts[line.account], plan.ledger[line.position]
    own = plan.placed[index].claim_time if line.account & 1 else lot.ready
    step = (1 + below(state, 3)) * (2 * below(state, 2) - 1)
    other = plan.ledger[max(lots.first, min(lots.end - 1, line.position + step))]
    move.value = other.time + (1 if step > 0 else -1) if below(state, 4) else own
    return bool(move.value != lot.time)


@inlined
def propose(plan: DoorQueues, move: Row) -> bool:
    """Fill in a random move. False if it turns out to be no move."""
    state = plan.state[0]
    if state.favours_next and uniform(state) < _UPCOMING:
        index = _upcoming_op(plan)
    elif state.costly and uniform(state) < state.critical:
        index = _critical_op(plan)
    else:
        index = below(state, state.operations)
    kind, at, is_loading = uniform(state), plan.placed[index], index >= state.unloadings
    move.first, move.other_first = index, NONE
    if kind < state.priorities:
        # Ahead of those that started in the span before it could, which may last longer than it.
        span = max(at.duration, plan.placed[below(state, state.operations)].duration)
        ahead = int(span * uniform(state)) * below(state, 2) + (1 << state.cell_bits)
        move.kind, move.value = layout.PRIORITY, max(0, at.unhindered - ahead)
        return bool(at.unhindered < at.start)
    if is_loading and kind < state.claims:
        other = plan.placed[_neighbour(plan, index)]
        move.kind = layout.CLAIM_TIME
        move.value = other.claim_time + (1 if other.claim_time > at.claim_time else -1)
        return True
    if is_loading and kind < state.holds:
        return _propose_hold(plan, move, index)
    if is_loading and kind < state.quantities:
        return _propose_quantity(plan, move, index)
    if is_loading and kind < state.cutoffs:
        return _propose_cutoff(plan, move, index)
    if state.cutoffs <= kind < state.lot_times:
        return _propose_lot_time(plan, move, index)
    if kind > 1 - state.partners:
        return _propose_with_partner(plan, move, index)
    is_move = _propose_relocation(plan, move, index)
    if state.holds > state.claims and uniform(state) < _RUSH:
        move.value = layout.RUSH
    if state.traces_lots and below(state, 2):
        move.value |= layout.KEEP_CLAIMS
    return is_move
