"""Annealing for a day that is known in full.

The planner's own search cannot say that a truck may finish at a failed door while no other is sent
there. This one can, and being apart from the planner makes it a fairer yardstick. Unloadings take
doors in the order of a list; loadings as they become ready, each put back by its `deferral`.
"""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar, cast

import numba
import numpy as np

from dockplan.solver.local_search.kernels.state import Array, Row, record

# Times are starts, and fields that the solver's `Operation` has too mean the same. A loading is
# `ready` once its truck and goods are, and may start `advance` before its `target`.
OPERATION = record(
    i8="release door_occupancy goods_ready_lag truck_ready_lag paired_unloading target "
    "deferral advance ready key door start"
)
COST_TERM = record(i8="op time weight direction")
DOOR = record(i8="tags blocked_from blocked_until free")
LOT = record(i8="op quantity ready")
# A loading has a product once `total` of it has come from the lots `first` to `end`.
CLAIM = record(i8="op total first end")

# In seconds of lateness, and of time.
_FIRST_TEMPERATURE = 300.0
_COOLING = 10.0 / _FIRST_TEMPERATURE
_DEFERRAL_STEP, _ADVANCE_STEP = 900.0, 400.0
_REACH = 20

_Function = TypeVar("_Function", bound=Callable[..., Any])


def _compiled(function: _Function) -> _Function:
    return cast(_Function, numba.njit(function))


class KnownDay(NamedTuple):
    """The `unloadings` come first among the operations. `allowed` is by operation and door."""

    ops: Array
    unloadings: int
    cost_terms: Array
    doors: Array
    allowed: Array
    lots: Array
    claims: Array


@_compiled
def _place(day: KnownDay, index: int, ready: int) -> None:
    """To the door that is free first; then the plainest, and the one that idles least."""
    op, doors = day.ops[index], day.doors
    best = (2**62, 0, 0)
    for number in range(len(doors)):
        if day.allowed[index, number]:
            door = doors[number]
            start = max(ready, door.free)
            if door.blocked_from <= start < door.blocked_until:
                start = door.blocked_until
            if start <= best[0] and (start, door.tags, -door.free) < best:
                best, op.door = (start, door.tags, -door.free), number
    op.start = best[0]
    doors[op.door].free = op.start + op.door_occupancy


@_compiled
def _unload(day: KnownDay, order: Array) -> None:
    """Place the unloadings, and work out when each loading has its truck and its goods."""
    ops, lots = day.ops, day.lots
    for door in day.doors:
        door.free = 0
    for index in order:
        _place(day, index, ops[index].release)
    for index in range(day.unloadings, len(ops)):
        op = ops[index]
        op.ready = op.release
        if op.paired_unloading >= 0:
            unloading = ops[op.paired_unloading]
            op.ready = unloading.start + unloading.truck_ready_lag
    for lot in lots:
        lot.ready = ops[lot.op].start + ops[lot.op].goods_ready_lag
    for claim in day.claims:
        # The lots stay in order from one move to the next, so this sort is nearly free.
        for place in range(claim.first + 1, claim.end):
            while place > claim.first and lots[place - 1].ready > lots[place].ready:
                _exchange(lots[place - 1], lots[place])
                place -= 1
        place, total = claim.first, lots[claim.first].quantity
        while total < claim.total:
            place += 1
            total += lots[place].quantity
        ops[claim.op].ready = max(ops[claim.op].ready, lots[place].ready)


@_compiled
def _exchange(one: Row, other: Row) -> None:
    one.op, other.op = other.op, one.op
    one.quantity, other.quantity = other.quantity, one.quantity
    one.ready, other.ready = other.ready, one.ready


@_compiled
def _load(day: KnownDay, order: Array) -> int:
    """Place the loadings, and return the cost. `order` is sorted in place."""
    ops = day.ops
    for door in day.doors:
        door.free = 0
    for rank in range(len(order)):
        index, place = order[rank], rank
        op = ops[index]
        op.key = max(op.ready, op.target - op.advance) + op.deferral
        while place and (ops[order[place - 1]].key, order[place - 1]) > (op.key, index):
            order[place] = order[place - 1]
            place -= 1
        order[place] = index
    for index in order:
        _place(day, index, ops[index].key - ops[index].deferral)
    cost = 0
    for term in day.cost_terms:
        cost += term.weight * max(0, term.direction * (ops[term.op].start - term.time))
    return cost


def anneal(day: KnownDay, moves: int, seed: int) -> None:
    """Leave the best plan in the operations' `door` and `start`."""
    random = np.random.default_rng(seed)
    unloadings, loadings = np.split(np.arange(len(day.ops)), [day.unloadings])
    best = day.ops.copy()
    _search(day, unloadings, loadings, best, moves if len(loadings) else 0, random)
    day.ops[:] = best


@_compiled
def _search(
    day: KnownDay,
    unloadings: Array,
    loadings: Array,
    best: Array,
    moves: int,
    random: np.random.Generator,
) -> None:
    ops, trial = day.ops, unloadings.copy()
    _unload(day, unloadings)
    least = cost = _load(day, loadings)
    _copy(best, ops)
    is_stale = False
    for move in range(moves):
        temperature = _FIRST_TEMPERATURE * _COOLING ** (move / moves)
        # In runs, so that the unloadings are seldom placed again only to undo a move.
        reorders = len(unloadings) > 1 and move & 64
        op = ops[loadings[int(random.random() * len(loadings))]]
        before = op.deferral, op.advance
        if reorders:
            _copy(trial, unloadings)
            _reorder(trial, random)
            _unload(day, trial)
        else:
            if is_stale:
                _unload(day, unloadings)
            _retime(op, random)
        tried = _load(day, loadings)
        is_kept = tried <= cost - temperature * np.log(1 - random.random())
        is_stale = bool(reorders) and not is_kept
        if not is_kept:
            op.deferral, op.advance = before
            continue
        cost = tried
        if reorders:
            _copy(unloadings, trial)
        if cost < least:
            least = cost
            _copy(best, ops)


@_compiled
def _reorder(order: Array, random: np.random.Generator) -> None:
    """Swap two near unloadings, or move one to the other's place."""
    here, step = int(random.random() * len(order)), 1 if random.random() < 0.5 else -1
    reach = 1 + int(_REACH * random.random() * random.random())
    there = min(max(here + step * reach, 0), len(order) - 1)
    if random.random() < 0.5:
        order[here], order[there] = order[there], order[here]
    else:
        for place in range(here, there, step):
            order[place], order[place + step] = order[place + step], order[place]


@_compiled
def _retime(op: Row, random: np.random.Generator) -> None:
    """Let a loading leave early, or give way to others; or take that back."""
    kind, step = random.random(), random.standard_normal()
    if kind < 0.25:
        op.advance = max(0, int(op.advance + _ADVANCE_STEP * step)) * (kind < 0.125)
    else:
        op.deferral = max(0, int(op.deferral + _DEFERRAL_STEP * step)) * (kind < 0.85)


@_compiled
def _copy(target: Array, source: Array) -> None:
    """Slice assignment takes seconds to compile."""
    for index in range(len(source)):
        target[index] = source[index]
