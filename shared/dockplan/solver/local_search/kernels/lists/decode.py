"""From priority lists to times, from the first step that a move has changed."""

from typing import NamedTuple

from ..jit import inlined
from ..state import Array, record
from .vectors import UNUSED, add, exceeds, lane, load, replace_least, row, store

# A receiving door's lane holds when it is free and, in these low bits, which operation it had.
INDEX_BITS = 7
NO_INDEX = 2**INDEX_BITS - 1

# As in the queues. An unpaired operation is paired with a spare last row, whose start is long past.
OPERATION = record(
    i4="release door_occupancy goods_ready_lag truck_ready_lag target due tardiness_weight "
    "paired_operation start kept_start position"
)
# The state before a step: the waiting or cost so far, the lot that covers the goods so far, when
# that lot is ready, and the start of the last loading.
STEP = record(i8="sum", i4="lot ready start")
# Swap two operations of one list, or else shift the first to the place of the other.
MOVE = record(i4="operation other_operation is_swap")


class PriorityLists(NamedTuple):
    """Decoding takes a step for each unloading, then each receiving door, then each loading.

    A trial reads the `kept_*` arrays and writes the others, so there is nothing to undo in them.
    """

    ops: Array
    # By operation, and then zeros up to NO_INDEX.
    cargo: Array
    order: Array
    best_order: Array
    # By step: the doors' free times in order, and the goods unloaded or loaded so far.
    doors: Array
    kept_doors: Array
    goods: Array
    kept_goods: Array
    steps: Array
    kept_steps: Array
    tabu_until: Array
    # Every possible move, and for how many more rounds through them each is passed over.
    neighbourhood: Array
    skips: Array
    moves: Array
    state: Array


@inlined
def receiving_steps(plan: PriorityLists) -> int:
    """How many steps come before the loadings."""
    return int(plan.state[0].unloadings + plan.state[0].receiving_doors)


@inlined
def shipping_offset(plan: PriorityLists) -> int:
    """From a loading's position to its step."""
    return int(plan.state[0].receiving_doors + 1)


@inlined
def decode_receiving(plan: PriorityLists, first: int) -> int:
    """Returns the waiting. Goods are counted when their door is reused, so they come in order."""
    unloadings = plan.state[0].unloadings
    doors, goods = load(plan.kept_doors, first), load(plan.kept_goods, first)
    head, waiting = lane(doors, 0), plan.kept_steps[first].sum
    goods_lag = plan.ops[0].goods_ready_lag - plan.ops[0].door_occupancy
    for step in range(first, receiving_steps(plan)):
        done, free, taken = head & NO_INDEX, head >> INDEX_BITS, UNUSED
        goods = add(goods, load(plan.cargo, done))
        if step < unloadings:
            index = plan.order[step]
            op = plan.ops[index]
            start = op.start = max(free, op.release)
            waiting += start - op.release
            taken = (start + op.door_occupancy) << INDEX_BITS | index
        head = min(lane(doors, 1), taken)
        doors = replace_least(doors, taken)
        store(row(plan.doors, step + 1), doors)
        store(row(plan.goods, step + 1), goods)
        after = plan.steps[step + 1]
        after.sum, after.ready = waiting, free + goods_lag
    return int(waiting)


@inlined
def find_lots(plan: PriorityLists, first: int, end: int, least: int, is_tried: bool) -> None:
    """For shipping positions `first` up to `end`, the lot that completes the truck's goods.

    It is none before `least`, of the unloadings as they are tried or else as they are kept.
    """
    offset = shipping_offset(plan)
    supply, lots = (plan.goods, plan.steps) if is_tried else (plan.kept_goods, plan.kept_steps)
    goods = load(plan.kept_goods, first + offset)
    for position in range(first, end):
        goods = add(goods, load(plan.cargo, plan.order[position]))
        # Most often it is the kept one or next to it, which is found with no branch to mispredict.
        step = position + offset + 1
        lot = max(least, plan.kept_steps[step].lot - 1)
        if (lot > least) & ~exceeds(goods, load(supply, max(least, lot - 1))):
            lot = least
        is_short = exceeds(goods, load(supply, lot))
        lot += is_short + (is_short & exceeds(goods, load(supply, lot + 1)))
        while exceeds(goods, load(supply, lot)):
            lot += 1
        store(row(plan.goods, step), goods)
        after = plan.steps[step]
        after.lot, after.ready = lot, lots[lot].ready


@inlined
def decode_shipping(plan: PriorityLists, first: int, first_found: int, end_found: int) -> int:
    """Returns the cost. No truck leaves early: each is held until its window.

    Lots were looked up for the positions `first_found` up to `end_found`.
    """
    offset = shipping_offset(plan)
    doors, cost = load(plan.kept_doors, first + offset), plan.kept_steps[first + offset].sum
    free = lane(doors, 0)
    for position in range(first, len(plan.order)):
        step = position + offset + 1
        op, after = plan.ops[plan.order[position]], plan.steps[step]
        found, kept = after.ready, plan.kept_steps[step].ready
        goods_ready = found if (first_found <= position) & (position < end_found) else kept
        unloading = plan.ops[op.paired_operation]
        ready = max(op.target, unloading.start + unloading.truck_ready_lag)
        start = after.start = max(free, max(ready, goods_ready))
        cost = after.sum = cost + op.tardiness_weight * max(0, start - op.due)
        free = min(lane(doors, 1), start + op.door_occupancy)
        doors = replace_least(doors, start + op.door_occupancy)
        store(row(plan.doors, step), doors)
    return int(cost)


@inlined
def first_affected(plan: PriorityLists, changed: int) -> tuple[int, int]:
    """The first shipping positions that wait for a receiving step from `changed` on.

    The first does so for its truck or its goods, and the second for its goods.
    """
    position, offset = int(plan.state[0].unloadings), shipping_offset(plan)
    first = len(plan.order)
    while position < len(plan.order) and plan.kept_steps[position + offset + 1].lot <= changed:
        paired = plan.ops[plan.ops[plan.order[position]].paired_operation]
        first = min(first, position) if paired.start != paired.kept_start else first
        position += 1
    return min(first, position), position


@inlined
def keep_doors(plan: PriorityLists, first: int, end: int) -> None:
    """Accept the doors and sums that a trial wrote after step `first`, up to and with `end`."""
    for step in range(first + 1, end + 1):
        store(row(plan.kept_doors, step), load(plan.doors, step))
        plan.kept_steps[step].sum = plan.steps[step].sum


@inlined
def keep_goods(plan: PriorityLists, first: int, end: int) -> None:
    """The same for the goods and their lots."""
    for step in range(first + 1, end + 1):
        store(row(plan.kept_goods, step), load(plan.goods, step))
        kept, tried = plan.kept_steps[step], plan.steps[step]
        kept.lot, kept.ready = tried.lot, tried.ready
