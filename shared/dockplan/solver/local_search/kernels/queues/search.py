"""The search loop over door queues, and the last pass over its best plan."""

from ..clock import monotonic
from ..control import GIVEN_UP, acceptable_rise, accepts, next_batch, step_is_forced
from ..jit import copy_row, entry, inlined
from ..state import NONE
from .crews import match_booking
from .layout import (
    LAST_TIME,
    NOT_ALLOWED,
    ORDER,
    DoorQueues,
    head_of,
)
from .moves import propose, set_exchange
from .refresh import refresh
from .trial import (
    end_trial,
    keep_if_better,
    make_move,
    propagate,
    renumber,
)


@entry
def search_queues(plan: DoorQueues) -> None:
    """Try moves until `next_batch` says to stop."""
    state = plan.state[0]
    batch = next_batch(state)
    while batch:
        if state.moves >= state.next_refresh:
            refresh(plan)
        for _ in range(batch):
            forced = step_is_forced(state)
            move = plan.moves[state.proposal ^ forced]
            if forced or propose(plan, move):
                limit = acceptable_rise(state)
                if not (make_move(plan, move, limit) and propagate(plan, limit, state.max_visits)):
                    limit = GIVEN_UP
                other = move.first if move.other_first == NONE else move.other_first
                end_trial(plan, accepts(state, limit, plan.tabu_until, move.first, other))
        state.moves += batch
        batch = next_batch(state)


@entry
def restore_best(plan: DoorQueues) -> None:
    """Make the best plan the present one, and book its crews."""
    state = plan.state[0]
    for index in range(len(plan.placed)):
        copy_row(plan.placed[index], plan.best[index])
        copy_row(plan.kept[index], plan.best[index])
        if len(plan.spare_crews) and index < state.operations:
            match_booking(plan, index)
    for place in range(len(plan.lines)):
        copy_row(plan.ledger[place], plan.best_ledger[place])
        copy_row(plan.kept_ledger[place], plan.best_ledger[place])
        plan.lines[plan.ledger[place].line].position = place
    for door in range(state.door_count):
        renumber(plan, head_of(plan, door))
    state.cost, state.waiting = state.best_cost, state.best_waiting


@inlined
def _move_up(plan: DoorQueues, index: int, door: int, may_delay: bool) -> bool:
    """Try an operation, alone or with its followers, wherever a door stands idle while it waits."""
    op, at, move, placed = plan.ops[index], plan.placed[index], plan.moves[2], plan.placed
    before = head_of(plan, door)
    while before != NONE and max(placed[before].free, op.release) < at.start:
        after = placed[before].after
        idle_from = max(placed[before].free, op.release)
        idle_until = LAST_TIME if after == NONE else placed[after].start
        for tails in range((idle_until > idle_from) * (1 + (door != at.door))):
            delays_nobody = idle_until >= (at.start if tails else idle_from + at.free - at.start)
            last, other_last = index, before
            while tails and placed[last].after != NONE:
                last = placed[last].after
            while tails and placed[other_last].after != NONE:
                other_last = placed[other_last].after
            if (
                (may_delay or delays_nobody)
                and set_exchange(plan, move, index, last, before, other_last)
                and keep_if_better(plan, move)
            ):
                return True
        before = after
    return False


@entry
def finish(plan: DoorQueues) -> None:
    """Close the gaps that coarse crew cells left, and move inbound trucks up where that is free.

    Moves that delay nobody come first: they are sure to pay, and time may run out.
    """
    state = plan.state[0]
    refresh(plan)
    for may_delay in (False, True):
        # With travel, a change of door is hardly ever free.
        improved = state.travel_weight == 0
        while improved:
            improved = False
            for index in plan.lists[ORDER, : state.unloadings]:
                if monotonic() >= state.deadline:
                    return
                for door in range(state.receiving_doors):
                    if plan.durations[plan.ops[index].door_set, door] != NOT_ALLOWED:
                        improved |= _move_up(plan, index, door, may_delay)
