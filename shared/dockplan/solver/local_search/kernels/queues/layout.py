"""The arrays of the door queues.

`placed` and `ledger` are the plan. While a trial move changes them, `kept` and `kept_ledger` hold
the accepted one. What a trial changes is listed as touched, and only that is kept or undone.

Operations are numbered with the unloadings first. After them, each door has a row as the head of
its queue, which is a linked list. Times count from the problem's origin.
"""

from typing import NamedTuple

from ..jit import inlined
from ..state import Array, record

LAST_TIME = 2**40
# The duration of a loading that takes nothing, and of an operation at a door that it may not use.
LEFT_OUT = NOT_ALLOWED = -1
INDEX_BITS = 15
INDEX_MASK = 2**INDEX_BITS - 1

# Fields that an `Operation` has too mean the same. The gaps count from the end of the work.
# `target`, `due` and `detained_from` are the ends at which the cost terms begin, and `best_end` is
# the first end that is cheapest for the truck itself. A `flexible` loading may take fewer than its
# `units`, each of which adds `unit_time`. `paired_operation` is a compound truck's other one.
# No loading that takes an unloading's goods starts before that one's `loaded_from`.
# A loading's queue gets dearer by `later_price` for each time unit that it starts after
# `latest_start`, and cheaper by `sooner_price` for each that it starts sooner than now.
OPERATION = record(
    i8="release duration unit_time door_gap target due earliness_weight tardiness_weight "
    "detained_from detention_weight move_price goods_gap truck_gap best_end units shortage_weight "
    "travel_weight previous_start sort_key urgency preferred_start trial_cost trial_waiting "
    "latest_start loaded_from",
    f8="later_price sooner_price",
    i4="touched queued may_gain moved visits position door_set published_door first_line end_line "
    "paired_operation flexible under_way rank previous_door next_at_previous_door "
    "first_slope end_slope",
)
# An operation is `ready` once its truck and goods are, does not end before `hold`, and leaves its
# door `free` for the next. It could start at `unhindered` if it had a crew. Crews go by `priority`
# and goods by `claim_time`, the least first. A queue's head has the door's `free`, and the `cost`
# and `waiting` of a door that is timed as a whole; there each operation has those `so_far`,
# with a cost of NONE if the ones behind it can still change that.
PLACEMENT = record(
    i8="start duration free ready hold unhindered priority claim_time units cost waiting "
    "cost_so_far waiting_so_far",
    i4="door before after",
)
# The times at an `isolated` door bear on no other, so it can be timed as a whole. A trial leaves
# its queue `unchanged_to` a row. The last door is no real one: it has the operations that are
# still to be placed, and the crews' periods as its closures.
DOOR = record(
    i8="x y",
    i4="located isolated timed_whole first_closure end_closure unchanged_to last touched "
    "reordered unsaved",
)
# The cells that an operation holds a crew for, and its neighbours among those that begin with it.
BOOKING = record(i4="first end before after")
CLOSURE = record(i8="start end")
# A product has two accounts in the ledger: lots that arrive, then claims on them. A trial
# disturbs the entries `low` to `high`.
ACCOUNT = record(i4="first end low high touched unmatched unsaved")
# `time` orders an account, and `total` is the quantity up to and including the entry. A lot's time
# is when it is `ready`, unless a move has set it off from that. A claim is `ready` when covered.
ENTRY = record(i8="time total ready", i4="quantity line")
# One product of one operation's cargo, or a lot on the floor, and where its entry stands.
LINE = record(i8="ready", i4="op account position quantity wanted")
PLACE = record(i8="x y located")
DELAY_PENALTY = record(f8="soonest waiting_price idle_until idle_price needed_by need_price")
BREAKPOINT = record(i8="time weight")
# Each time unit by which an unloading ends later, from `start` up to `end`, costs about `price`.
SLOPE = record(i8="start end", f8="price")

# RELOCATE puts the stretch `first` to `last` behind `after`, and then the `other_*` one if there is
# one. Its `value` has the flags below. The other kinds give `value` to the operation `first`, or to
# its `line`, with units from the line `donor` if none are spare.
RELOCATE, CLAIM_TIME, HOLD, PRIORITY, QUANTITY, LOT_TIME = range(6)
# The moved trucks do not wait for their windows; they keep their place in the line for goods; the
# first takes the goods that are ready by `cutoff`, and leaves the rest.
RUSH, KEEP_CLAIMS, BY_CUTOFF = 1, 2, 4
MOVE = record(
    i8="value cutoff", i4="kind first last after other_first other_last other_after line donor"
)


class DoorQueues(NamedTuple):
    """A problem, a plan for it as a queue at each door, and the state of the search."""

    ops: Array
    placed: Array
    kept: Array
    best: Array
    # One for each operation, or none at all.
    delay_penalties: Array
    doors: Array
    closures: Array
    # durations[op.door_set, door] is added to an operation's own.
    durations: Array
    # For each door the others, nearest first. Empty where travel is free.
    nearest: Array
    # See `crews`. They are empty where crews are no limit.
    spare_crews: Array
    starters: Array
    bookings: Array
    accounts: Array
    ledger: Array
    kept_ledger: Array
    best_ledger: Array
    lines: Array
    # Where the lots on the floor lie, which are the last lines. Empty if none has to travel.
    lot_places: Array
    # See `estimate`.
    slopes: Array
    # Rows of indices, named below.
    lists: Array
    # A heap of the operations to time again, each as its key with its index in the low bits.
    pending: Array
    # Scratch, for a door's cost or a loading's lots.
    breakpoints: Array
    # Per operation, the tabu search step until which it must stay put.
    tabu_until: Array
    moves: Array
    state: Array


# ORDER has each side by start, and COSTLY the operations that cost something, as of the last
# refresh. DEFERRED are pending operations at doors that are timed as a whole.
TOUCHED_OPS, TOUCHED_DOORS, TOUCHED_ACCOUNTS, UNMATCHED, DEFERRED, ORDER, COSTLY = range(7)


def copy_of(plan: DoorQueues) -> DoorQueues:
    """A copy that another search can change."""
    return DoorQueues(*(part.copy() for part in plan))


@inlined
def head_of(plan: DoorQueues, door: int) -> int:
    """The row that a door's queue begins with."""
    return int(plan.state[0].operations + door)


@inlined
def touch_op(plan: DoorQueues, index: int) -> None:
    """List a row as changed by this trial."""
    op, state = plan.ops[index], plan.state[0]
    # Written without a branch, which would be mispredicted half the time.
    plan.lists[TOUCHED_OPS, state.touched_ops] = index
    state.touched_ops += 1 - op.touched
    op.touched = 1


@inlined
def touch_door(plan: DoorQueues, index: int, before: int) -> None:
    """Note a change at a door, behind the row that is `before` it in the kept plan."""
    door, state = plan.doors[index], plan.state[0]
    if not door.touched or plan.ops[before].position < plan.ops[door.unchanged_to].position:
        door.unchanged_to = before
    plan.lists[TOUCHED_DOORS, state.touched_doors] = index
    state.touched_doors += 1 - door.touched
    door.touched = 1


@inlined
def touch_account(plan: DoorQueues, index: int) -> None:
    """List an account as changed by this trial."""
    account, state = plan.accounts[index], plan.state[0]
    plan.lists[TOUCHED_ACCOUNTS, state.touched_accounts] = index
    state.touched_accounts += 1 - account.touched
    account.touched = 1


@inlined
def enqueue(plan: DoorQueues, index: int, may_gain: bool) -> None:
    """Have an operation timed again. `may_gain` says that this could lower the cost."""
    op, at, state = plan.ops[index], plan.placed[index], plan.state[0]
    gains = may_gain and not op.may_gain
    state.may_gain += gains
    op.may_gain += gains
    if op.queued:
        return
    op.queued = 1
    if plan.doors[at.door].timed_whole:
        plan.lists[DEFERRED, state.deferred] = index
        state.deferred += 1
        return
    key = (at.priority + state.loading_offset * (index >= state.unloadings)) << INDEX_BITS | index
    heap, place = plan.pending, int(state.pending)
    state.pending += 1
    while place > 0 and heap[(place - 1) >> 1] > key:
        heap[place] = heap[(place - 1) >> 1]
        place = (place - 1) >> 1
    heap[place] = key


@inlined
def dequeue(plan: DoorQueues) -> int:
    """The pending operation that is first in time, or else a deferred one."""
    heap, state = plan.pending, plan.state[0]
    if state.pending:
        state.pending -= 1
        index, size, place, child = heap[0] & INDEX_MASK, int(state.pending), 0, 1
        while child < size:
            child += heap[child + 1] < heap[child]
            if heap[child] >= heap[size]:
                break
            heap[place] = heap[child]
            place, child = child, 2 * child + 1
        heap[place] = heap[size]
    else:
        state.deferred -= 1
        index = plan.lists[DEFERRED, state.deferred]
    op = plan.ops[index]
    state.may_gain -= op.may_gain
    op.queued = op.may_gain = 0
    return int(index)
