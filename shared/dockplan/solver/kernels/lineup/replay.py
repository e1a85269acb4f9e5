"""Replaying the lines from the first step that a move has changed."""

from typing import NamedTuple

from dockplan.solver.kernels.jit import inlined
from dockplan.solver.kernels.lineup.lanes import (
    VACANT,
    add,
    exceeds,
    lane,
    load,
    replace_least,
    row,
    store,
)
from dockplan.solver.kernels.tally import Array, record

# A receiving door's lane holds when it is free and, in these low bits, which job it had.
JOB_BITS = 7
NO_JOB = 2**JOB_BITS - 1

# As in the queues' jobs. A truck without a mate has the spare last row, whose start is long past.
TRUCK = record(i4="present span lag target due tardiness_weight mate start kept_start")
# The state before a step: the waiting or cost so far, and the lot that covers the goods so far.
STEP = record(i8="sum", i4="lot ready")
MOVE = record(i4="position other_position is_swap")


class Lineup(NamedTuple):
    """Receiving has a step for each job and then one for each door; shipping's steps follow."""

    trucks: Array
    # By job, and then zeros up to NO_JOB.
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
    moves: Array
    tally: Array


@inlined
def receiving_steps(lineup: Lineup) -> int:
    return int(lineup.tally[0].receiving_jobs + lineup.tally[0].receiving_doors)


@inlined
def shipping_offset(lineup: Lineup) -> int:
    """From a shipping job's position to its step."""
    return int(lineup.tally[0].receiving_doors + 1)


@inlined
def replay_receiving(lineup: Lineup, first: int) -> int:
    """Returns the waiting. A door yields its job's goods when reused, so lots come in order."""
    jobs = lineup.tally[0].receiving_jobs
    doors, goods = load(lineup.kept_doors, first), load(lineup.goods, first)
    head, waiting = lane(doors, 0), lineup.kept_steps[first].sum
    goods_lag = lineup.trucks[0].lag - lineup.trucks[0].span
    for step in range(first, receiving_steps(lineup)):
        done, free, taken = head & NO_JOB, head >> JOB_BITS, VACANT
        goods = add(goods, load(lineup.cargo, done))
        if step < jobs:
            job = lineup.order[step]
            truck = lineup.trucks[job]
            start = truck.start = max(free, truck.present)
            waiting += start - truck.present
            taken = (start + truck.span) << JOB_BITS | job
        head = min(lane(doors, 1), taken)
        doors = replace_least(doors, taken)
        store(row(lineup.doors, step + 1), doors)
        store(row(lineup.goods, step + 1), goods)
        after = lineup.steps[step + 1]
        after.sum, after.ready = waiting, free + goods_lag
    return int(waiting)


@inlined
def find_lots(lineup: Lineup, first: int, end: int) -> None:
    """For shipping positions `first` up to `end`, the lot that completes the truck's goods."""
    offset = shipping_offset(lineup)
    goods, lot = load(lineup.kept_goods, first + offset), lineup.kept_steps[first + offset].lot
    for position in range(first, end):
        goods = add(goods, load(lineup.cargo, lineup.order[position]))
        while exceeds(goods, load(lineup.goods, lot)):
            lot += 1
        store(row(lineup.goods, position + offset + 1), goods)
        lineup.steps[position + offset + 1].lot = lot


@inlined
def replay_shipping(lineup: Lineup, first: int) -> int:
    """Returns the cost. No truck leaves early: each is held until its window."""
    offset = shipping_offset(lineup)
    doors, cost = load(lineup.kept_doors, first + offset), lineup.kept_steps[first + offset].sum
    free = lane(doors, 0)
    for position in range(first, len(lineup.order)):
        truck, after = lineup.trucks[lineup.order[position]], lineup.steps[position + offset + 1]
        release = max(truck.target, lineup.trucks[truck.mate].start + truck.lag)
        start = truck.start = max(free, max(release, lineup.steps[after.lot].ready))
        cost = after.sum = cost + truck.tardiness_weight * max(0, start - truck.due)
        free = min(lane(doors, 1), start + truck.span)
        doors = replace_least(doors, start + truck.span)
        store(row(lineup.doors, position + offset + 1), doors)
    return int(cost)


@inlined
def first_affected(lineup: Lineup, changed: int) -> int:
    """The first shipping position that waits for a receiving step from `changed` on."""
    position, offset = int(lineup.tally[0].receiving_jobs), shipping_offset(lineup)
    while position < len(lineup.order):
        mate = lineup.trucks[lineup.trucks[lineup.order[position]].mate]
        if lineup.kept_steps[position + offset + 1].lot > changed or mate.start != mate.kept_start:
            break
        position += 1
    return position


@inlined
def keep_steps(lineup: Lineup, first: int, end: int) -> None:
    for step in range(first + 1, end + 1):
        store(row(lineup.kept_doors, step), load(lineup.doors, step))
        store(row(lineup.kept_goods, step), load(lineup.goods, step))
        kept, tried = lineup.kept_steps[step], lineup.steps[step]
        kept.sum, kept.lot, kept.ready = tried.sum, tried.lot, tried.ready


@inlined
def undo_goods(lineup: Lineup, first: int, end: int) -> None:
    """Doors and sums need no undoing: they are always written before they are read."""
    for step in range(first + 1, end + 1):
        store(row(lineup.goods, step), load(lineup.kept_goods, step))
        kept, tried = lineup.kept_steps[step], lineup.steps[step]
        tried.lot, tried.ready = kept.lot, kept.ready
