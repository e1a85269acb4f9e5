"""Which goods each loading takes, when they are ready, and how far they travel.

A claim gets the units that stand at the same running totals among its product's lots. With both in
the order of their times that is first in, first out, the best allocation for staged loading.
"""

from ..jit import copy_row, inlined
from ..state import NONE, Array, Row
from .layout import (
    TOUCHED_ACCOUNTS,
    UNMATCHED,
    DoorQueues,
    enqueue,
    touch_account,
    touch_op,
)


@inlined
def _disturb(plan: DoorQueues, index: int, low: int, high: int) -> None:
    account, state = plan.accounts[index], plan.state[0]
    account.low, account.high = min(account.low, low), max(account.high, high)
    touch_account(plan, index)
    plan.lists[UNMATCHED, state.unmatched] = index
    state.unmatched += 1 - account.unmatched
    account.unmatched = 1


@inlined
def move_entry(plan: DoorQueues, index: int, time: int, ready: int) -> None:
    """Give a line's entry new times, and slide it to its place in its account."""
    ledger, line = plan.ledger, plan.lines[index]
    account = plan.accounts[line.account]
    was = place = int(line.position)
    quantity, total = ledger[was].quantity, ledger[was].total
    while place > account.first and ledger[place - 1].time > time:
        entry = ledger[place]
        copy_row(entry, ledger[place - 1])
        entry.total = total
        total -= entry.quantity
        plan.lines[entry.line].position = place
        place -= 1
    while place + 1 < account.end and ledger[place + 1].time < time:
        entry = ledger[place]
        copy_row(entry, ledger[place + 1])
        total = entry.total
        entry.total -= quantity
        plan.lines[entry.line].position = place
        place += 1
    entry = ledger[place]
    entry.time, entry.total, entry.ready = time, total, ready
    entry.quantity, entry.line = quantity, index
    line.position = place
    _disturb(plan, line.account, min(was, place), max(was, place))


@inlined
def set_claim_time(plan: DoorQueues, index: int, claim_time: int) -> None:
    """Move a loading to another place in the line for goods."""
    op = plan.ops[index]
    touch_op(plan, index)
    plan.placed[index].claim_time = claim_time
    plan.state[0].goods_may_gain = 1
    for line in range(op.first_line, op.end_line):
        move_entry(plan, line, claim_time, plan.ledger[plan.lines[line].position].ready)


@inlined
def changes_turn(plan: DoorQueues, op: Row, claim_time: int) -> bool:
    """Whether a loading would pass another in the line for any product."""
    passes = False
    for index in range(op.first_line, op.end_line):
        place, claims = plan.lines[index].position, plan.accounts[plan.lines[index].account]
        passes |= (place > claims.first) & (plan.ledger[place - 1].time > claim_time)
        passes |= (place + 1 < claims.end) & (plan.ledger[place + 1].time < claim_time)
    return passes


@inlined
def set_quantity(plan: DoorQueues, index: int, quantity: int) -> None:
    """Let a loading's line take another number of units. There must be that many to spare."""
    line = plan.lines[index]
    end, change = plan.accounts[line.account].end, quantity - plan.ledger[line.position].quantity
    plan.ledger[line.position].quantity = quantity
    for place in range(line.position, end):
        plan.ledger[place].total += change
    _disturb(plan, line.account, line.position, end - 1)
    plan.state[0].goods_may_gain = 1
    touch_op(plan, line.op)
    plan.placed[line.op].units += change
    enqueue(plan, line.op, True)


@inlined
def first_reaching(ledger: Array, account: Row, total: int) -> int:
    """The first entry of an account whose running total is at least `total`, or its end."""
    place, count = int(account.first), account.end - account.first
    while count > 1:
        half = count >> 1
        place += half * (ledger[place + half - 1].total < total)
        count -= half
    return int(place + (ledger[place].total < total))


@inlined
def ready_by(ledger: Array, lots: Row, time: int) -> int:
    """The units of a product up to its first lot that is ready only after `time`."""
    place = int(lots.first)
    while place < lots.end and ledger[place].ready <= time:
        place += 1
    return int(ledger[place - 1].total) if place > lots.first else 0


@inlined
def _match_claims(plan: DoorQueues, index: int) -> None:
    """Have the loadings timed again that the changes to an account can affect."""
    ledger, account, state = plan.ledger, plan.accounts[index], plan.state[0]
    lots, claims = plan.accounts[index & ~1], plan.accounts[index | 1]
    low, last_unit = int(account.low), ledger[account.high].total
    if index & 1:
        claim, lot = low, first_reaching(ledger, lots, ledger[low].total)
    else:
        claim = first_reaching(ledger, claims, ledger[low].total - ledger[low].quantity + 1)
        lot = low
    if state.traces_lots:
        while claim < claims.end and ledger[claim].total - ledger[claim].quantity < last_unit:
            enqueue(plan, plan.lines[ledger[claim].line].op, state.goods_may_gain > 0)
            claim += 1
        return
    # Only a claim's last lot matters.
    while claim < claims.end and ledger[claim].total <= last_unit:
        entry = ledger[claim]
        while ledger[lot].total < entry.total:
            lot += 1
        if entry.ready != ledger[lot].time:
            loading = plan.lines[entry.line].op
            if max(entry.ready, ledger[lot].time) >= plan.placed[loading].ready:
                enqueue(plan, loading, ledger[lot].time < entry.ready)
            entry.ready = ledger[lot].time
            claims.low, claims.high = min(claims.low, claim), max(claims.high, claim)
            touch_account(plan, index | 1)
        claim += 1


@inlined
def match_accounts(plan: DoorQueues) -> None:
    """Pass the changes to the ledger on to the loadings."""
    state = plan.state[0]
    for place in range(state.unmatched):
        index = plan.lists[UNMATCHED, place]
        plan.accounts[index].unmatched = 0
        _match_claims(plan, index)
    state.unmatched = state.goods_may_gain = 0


@inlined
def last_lot_ready(plan: DoorQueues, op: Row) -> int:
    """When a loading's goods are all ready, where its lots are not traced."""
    ready = 0
    for index in range(op.first_line, op.end_line):
        ready = max(ready, plan.ledger[plan.lines[index].position].ready)
    return ready


@inlined
def distance(one: Row, other: Row) -> int:
    """Rule 15, between two doors, or a door and the place of a lot."""
    return int((abs(one.x - other.x) + abs(one.y - other.y)) * (one.located & other.located))


@inlined
def trace_lots(plan: DoorQueues, index: int, door: int, duration: int) -> tuple[int, int]:
    """The first start that a loading's lots allow (rules 4 and 14), and their travel cost."""
    op, ledger, parts, state = plan.ops[index], plan.ledger, plan.breakpoints, plan.state[0]
    units = before = plan.placed[index].units
    count = travel = ready = 0
    for number in range(op.first_line, op.end_line):
        line = plan.lines[number]
        claim = ledger[line.position]
        unit = claim.total - claim.quantity
        place = first_reaching(ledger, plan.accounts[line.account - 1], unit + 1)
        while unit < claim.total:
            lot = ledger[place]
            quantity, source = min(lot.total, claim.total) - unit, plan.lines[lot.line].op
            if source != NONE:
                there = plan.doors[plan.placed[source].door]
                travel += quantity * distance(plan.doors[door], there)
                ready = max(ready, plan.ops[source].loaded_from)
            elif len(plan.lot_places):
                lies = plan.lot_places[lot.line - len(plan.lines) + len(plan.lot_places)]
                travel += quantity * distance(plan.doors[door], lies)
            if state.rolling:
                slot = count
                while slot and parts[slot - 1].time > lot.ready:
                    copy_row(parts[slot], parts[slot - 1])
                    slot -= 1
                parts[slot].time, parts[slot].weight = lot.ready, quantity
                count += 1
                before -= quantity
            else:
                ready = max(ready, lot.ready)
            unit += quantity
            place += 1
    # `before` is now the units that have no line, being in stock.
    for slot in range(count):
        ready = max(ready, parts[slot].time - duration * before // units)
        before += parts[slot].weight
    return ready, travel * op.travel_weight


@inlined
def close_accounts(plan: DoorQueues, keep: bool) -> None:
    """Keep or undo a trial's changes to the ledger."""
    state = plan.state[0]
    for number in range(state.touched_accounts):
        account = plan.accounts[plan.lists[TOUCHED_ACCOUNTS, number]]
        for place in range(account.low, account.high + 1):
            if keep:
                copy_row(plan.kept_ledger[place], plan.ledger[place])
            else:
                copy_row(plan.ledger[place], plan.kept_ledger[place])
                plan.lines[plan.ledger[place].line].position = place
        account.low, account.high = account.end, account.first
        account.touched = account.unmatched = 0
        account.unsaved |= keep
    state.touched_accounts = state.unmatched = state.goods_may_gain = 0


@inlined
def last_supplier(plan: DoorQueues, index: int) -> int:
    """The unloading whose goods or truck are the last to be ready for a loading, if any."""
    op = plan.ops[index]
    supplier, latest = int(op.paired_operation), 0
    if supplier != NONE:
        at = plan.placed[supplier]
        latest = at.start + at.duration + plan.ops[supplier].truck_gap
    for number in range(op.first_line, op.end_line):
        line = plan.lines[number]
        claim = plan.ledger[line.position]
        if claim.quantity:
            lot = plan.ledger[
                first_reaching(plan.ledger, plan.accounts[line.account - 1], claim.total)
            ]
            if lot.ready > latest:
                supplier, latest = plan.lines[lot.line].op, lot.ready
    return supplier
