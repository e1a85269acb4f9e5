"""From a problem to the arrays of the door queues, and from those back to a plan."""

from collections import Counter
from collections.abc import Sequence
from itertools import chain, repeat
from typing import Any, NamedTuple

import numpy as np

from dockplan.model import limits
from dockplan.model.errors import InputError
from dockplan.solver.evaluate import evaluate
from dockplan.solver.features import BASIC, features
from dockplan.solver.goods import GoodsPool
from dockplan.solver.local_search.goods_arrays import cargo_lines, lot_places, lots_at_hand, matches
from dockplan.solver.local_search.kernels.queues import layout
from dockplan.solver.local_search.kernels.queues.layout import LAST_TIME, NOT_ALLOWED, DoorQueues
from dockplan.solver.local_search.kernels.state import NONE, SEARCH_STATE, Array, Row
from dockplan.solver.problem import NEVER, DelayPenalty, Lot, Operation, Plan, Problem, Transfer

SUPPORTED = BASIC | features(
    "door.available_from lot.ready move_price under_way certainty delay_penalty door_durations "
    "two_way_doors door.closed problem.crews detention flexible problem.rolling door.position "
    "lot.position problem.travel_weight units_per_pallet on_road"
)
# As many as keep the dearest plan that the limits allow inside 64 bits.
_CERTAINTY_STEPS = 8
# The field that has the end of work at which each part of the cost begins.
_COST_BEGINS = {"earliness": "target", "tardiness": "due", "detention": "detained_from"}
_DOOR_ORDER = {"receiving": 0, "both": 1, "shipping": 2}
# The search counts crews in cells of which an operation spans one to two times this many.
_CELLS_PER_OPERATION = 32
# An operation that is timed more often than this in one trial is taken to wait for itself.
_MAX_VISITS = 6
_MAX_CELLS = 2**19
_ANY_NUMBER_OF_CREWS = 30_000

# Each field of the operations, in the order of the rows.
_Columns = dict[str, Sequence[Any]]


class Packed(NamedTuple):
    """The queues of a problem, and what it takes to read a plan from them."""

    problem: Problem
    queues: DoorQueues
    # The row of each of the problem's operations.
    row_of: Array
    # The problem's index of each of the queues' doors, and the product of each pair of accounts.
    doors: Array
    products: list[str]
    # The lots that the last of the queues' lines stand for.
    lots: list[Lot]
    # What a cost of 1 is in the queues.
    cost_unit: int

    def best_plan(self, queues: DoorQueues) -> Plan:
        """The best plan that these queues, or a copy of them, have held."""
        problem, state, best = self.problem, queues.state[0], queues.best
        doors = self.doors[best["door"][self.row_of]].tolist()
        starts = (best["start"][self.row_of] + problem.origin).tolist()
        transfers = self._transfers(queues, starts) if state["traces_lots"] else None
        return evaluate(problem, doors, starts, transfers)

    def best_cost(self, queues: DoorQueues) -> int:
        """Its cost, without the prices that only steer the search."""
        if self.cost_unit > 1 or len(queues.delay_penalties) or queues.ops["move_price"].any():
            return self.best_plan(queues).cost
        return int(queues.state["best_cost"][0])

    def with_crew_cells(self, queues: DoorQueues, *, coarse: bool) -> DoorQueues:
        """The same queues with no crew booked. Coarse cells are quicker, but waste some time."""
        if not len(queues.spare_crews):
            return queues
        ops = self.problem.operations
        cell = sum(op.duration for op in ops) // len(ops) // _CELLS_PER_OPERATION * coarse
        queues.bookings[:] = 0
        spare = _spare_crews(self.problem, queues.state[0], max(0, cell.bit_length() - 1))
        return queues._replace(spare_crews=spare, starters=np.full(len(spare), NONE, np.int16))

    def _transfers(self, queues: DoorQueues, starts: Sequence[int]) -> list[Transfer]:
        """The allocation in the ledger, then first in, first out for products with no account."""
        problem, ledger = self.problem, queues.best_ledger[:-1]
        trucks = [problem.operations[i].truck for i in problem.unloadings + problem.loadings]
        of_ops = queues.lines["op"][: len(ledger) - len(self.lots)].tolist()
        owners = [*map(trucks.__getitem__, of_ops), *(lot.source for lot in self.lots)]
        givers, takers, quantities = matches(ledger, queues.accounts)
        fields = zip(
            map(owners.__getitem__, givers.tolist()),
            map(owners.__getitem__, takers.tolist()),
            map(self.products.__getitem__, (queues.lines["account"][takers] // 2).tolist()),
            quantities.tolist(),
            strict=True,
        )
        transfers = list(map(Transfer._make, fields))
        counted, pool = set(self.products), GoodsPool(lots_at_hand(problem))
        for index in sorted(problem.loadings, key=starts.__getitem__):
            op = problem.operations[index]
            if not counted.issuperset(op.cargo):
                rest = {name: units for name, units in op.cargo.items() if name not in counted}
                transfers += (Transfer(by, op.truck, name, n) for by, name, n, _ in pool.take(rest))
        return transfers


def pack(problem: Problem) -> Packed:
    """Kernels check no bounds, so whatever could lead one astray is refused here."""
    _check_size(problem)
    # The kernels want the receiving side first.
    door_order = sorted(range(len(problem.doors)), key=lambda i: _DOOR_ORDER[problem.doors[i].side])
    order = problem.unloadings + problem.loadings
    count, state, row_of = len(order), np.zeros(1, SEARCH_STATE), np.argsort(order)
    columns = _columns([problem.operations[index] for index in order])
    ops = np.zeros(count + len(door_order), layout.OPERATION)
    rows = ops[:count]
    _fill_operations(problem, columns, rows, row_of)
    durations = _door_sets(problem, order, door_order, columns, rows)
    cost_unit = _set_prices(columns, rows)
    lines, accounts, products, lots = cargo_lines(
        problem, columns["cargo"], columns["flexible"], rows
    )
    doors, closures = _doors(problem, door_order, rows, has_goods=len(lines) > 0)
    penalties = _delay_penalties(columns["delay_penalty"], problem.origin, cost_unit)
    _describe(state[0], problem, rows, doors, accounts)
    state["travel_weight"] *= cost_unit
    is_early = rows["target"] > rows["release"] + rows["duration"]
    state["may_hold"] = is_early.any() or len(penalties) > 0
    is_priced = bool(problem.travel_weight) or rows["move_price"].any()
    state["door_matters"] = is_priced or durations.max() > 0
    placed = np.zeros(len(ops), layout.PLACEMENT)
    placed["door"][count:] = range(len(door_order))
    available = np.array([problem.doors[index].available_from for index in door_order])
    placed["free"][count:] = np.maximum(0, available - problem.origin)
    spare_crews = _spare_crews(problem, state[0], 0)
    # Lists have a spare place, because a touch writes before it knows whether it counts.
    ledger = np.zeros(len(lines) + 1, layout.ENTRY)
    queues = DoorQueues(
        ops=ops,
        placed=placed,
        kept=placed.copy(),
        best=placed.copy(),
        delay_penalties=penalties,
        doors=doors,
        closures=closures,
        durations=durations,
        nearest=_nearest(doors[: -1 if problem.travel_weight else 0]),
        spare_crews=spare_crews,
        bookings=np.zeros(count if len(spare_crews) else 0, layout.BOOKING),
        starters=np.full(len(spare_crews), NONE, np.int16),
        accounts=accounts,
        ledger=ledger,
        kept_ledger=ledger.copy(),
        best_ledger=ledger.copy(),
        lines=lines,
        lot_places=lot_places(lots if problem.travel_weight else []),
        slopes=np.zeros(2 * (len(lines) + count), layout.SLOPE),
        lists=np.zeros((layout.COSTLY + 1, max(len(ops), len(accounts)) + 1), np.int32),
        pending=np.zeros(count + 1, np.int64),
        breakpoints=np.zeros(3 * count + len(lines) + 1, layout.BREAKPOINT),
        tabu_until=np.zeros(count, np.int64),
        moves=np.zeros(3, layout.MOVE),
        state=state,
    )
    return Packed(problem, queues, row_of, np.array(door_order), products, lots, cost_unit)


def _check_size(problem: Problem) -> None:
    if len(problem.operations) > 2 * limits.MAX_TRUCKS or len(problem.doors) > limits.MAX_DOORS:
        raise InputError(f"more than {limits.MAX_TRUCKS} trucks or {limits.MAX_DOORS} doors")
    times = (
        time for terms in problem.terms_by_part.values() for _, time, weight, _ in terms if weight
    )
    earliest = min(problem.origin, min(times, default=NEVER))
    if (span := problem.horizon - earliest) > limits.MAX_HORIZON:
        raise InputError(f"the work spans {span:,} time units; the limit is {limits.MAX_HORIZON:,}")


def _describe(state: Row, problem: Problem, rows: Array, doors: Array, accounts: Array) -> None:
    """Tell the kernels the sizes, and which rules they need to heed."""
    sides = Counter(door.side for door in problem.doors)
    state["operations"], state["unloadings"] = len(rows), len(problem.unloadings)
    state["door_count"], state["isolated_doors"] = len(problem.doors), doors["isolated"].sum()
    state["receiving_doors"] = sides["receiving"] + sides["both"]
    state["first_shipping"] = sides["receiving"]
    state["rolling"], state["travel_weight"] = problem.rolling, problem.travel_weight
    state["traces_lots"] = bool(problem.rolling or problem.travel_weight or rows["flexible"].any())
    state["shares_goods"] = (accounts["end"] - accounts["first"] > 1)[1::2].any()
    # Unloadings can all be timed first, unless one can wait for a loading.
    state["loading_offset"] = 0 if sides["both"] or problem.crews else LAST_TIME
    state["last_time"], state["max_visits"] = LAST_TIME // 4, _MAX_VISITS


def _columns(ops: Sequence[Operation]) -> _Columns:
    return dict(zip(ops[0]._fields, zip(*ops, strict=True), strict=True))


def _table(rows: Sequence[Sequence[float]], kind: type[np.generic]) -> Array:
    """Several times quicker than `np.array`."""
    return np.fromiter(chain.from_iterable(rows), kind).reshape(len(rows), -1)


def _fill_operations(problem: Problem, columns: _Columns, rows: Array, row_of: Array) -> None:
    origin = problem.origin
    duration = rows["duration"] = np.array(columns["duration"], np.int64)
    rows["under_way"], rows["release"] = columns["under_way"], np.array(columns["release"]) - origin
    rows["loaded_from"] = rows["release"] * columns["on_road"]
    rows["door_gap"] = columns["door_occupancy"] - duration
    rows["goods_gap"] = columns["goods_ready_lag"] - duration
    rows["truck_gap"] = columns["truck_ready_lag"] - duration
    rows["target"], rows["due"], rows["detained_from"] = -LAST_TIME, LAST_TIME, LAST_TIME
    for part, terms in problem.terms_by_part.items():
        table = _table(terms, np.int64)
        index, time, weight, _ = table[table[:, 2] > 0].T
        index = row_of[index]
        rows[_COST_BEGINS[part]][index] = np.minimum(time - origin + duration[index], LAST_TIME)
        rows[f"{part}_weight"][index] = weight
    rows["travel_weight"] = problem.travel_weight
    # None becomes NaN.
    previous = np.minimum(np.array(columns["previous_start"], np.float64), problem.horizon)
    rows["previous_start"] = np.where(np.isnan(previous), NONE, np.maximum(0, previous - origin))
    if any(columns["flexible"]):
        loads = [
            (index, load.time_per_unit, load.weight, sum(cargo.values()))
            for index, (load, cargo) in enumerate(
                zip(columns["flexible"], columns["cargo"], strict=True)
            )
            if load
        ]
        index, unit_time, weight, units = _table(loads, np.int64).T
        rows["flexible"][index], rows["unit_time"][index] = 1, unit_time
        rows["shortage_weight"][index] = weight
        rows["duration"][index] -= unit_time * units
    paired = rows["paired_operation"]
    paired[:] = NONE
    if pairs := list(problem.paired_unloading.items()):
        loadings, unloadings = row_of[_table(pairs, np.int64).T]
        paired[loadings], paired[unloadings] = unloadings, loadings


def _set_prices(columns: _Columns, rows: Array) -> int:
    """Kernels count in integers, so uncertain costs need a finer unit. Returns it."""
    certainty = np.array(columns["certainty"])
    unit = 1 if certainty.min() == 1 else _CERTAINTY_STEPS
    shares = np.rint(certainty * unit).clip(1, unit).astype(np.int64)
    for part in (*_COST_BEGINS, "shortage"):
        rows[f"{part}_weight"] *= shares
    rows["travel_weight"] = np.ceil(unit * rows["travel_weight"] / columns["units_per_pallet"])
    is_urged = rows["detention_weight"] > rows["earliness_weight"]
    urged = np.minimum(rows["target"], rows["detained_from"])
    rows["best_end"] = np.where(is_urged, urged, rows["target"]).clip(0)
    rows["move_price"] = unit * np.array(columns["move_price"], np.int64)
    rows["move_price"][rows["previous_door"] == NONE] = 0
    return unit


def _delay_penalties(
    penalties: Sequence[DelayPenalty | None], origin: int, cost_unit: int
) -> Array:
    if not any(penalties):
        return np.zeros(0, layout.DELAY_PENALTY)
    table = _table([penalty or DelayPenalty(origin) for penalty in penalties], np.float64)
    # Times and prices alternate.
    table[:, ::2] -= origin
    table[:, 1::2] *= cost_unit
    return table.view(layout.DELAY_PENALTY).ravel()


def _door_sets(
    problem: Problem, order: list[int], door_order: list[int], columns: _Columns, rows: Array
) -> Array:
    """Fill in the operations' door fields, and return what each set of doors adds to a duration."""
    keys: list[object] = list(zip(columns["side"], columns["allowed_doors"], strict=True))
    if any(columns["door_durations"]):
        keys = [row if own else keys[row] for row, own in enumerate(columns["door_durations"])]
    members = dict(zip(keys, order, strict=True))
    numbers = {key: number for number, key in enumerate(members)}
    rows["door_set"] = list(map(numbers.__getitem__, keys))
    table = np.full((len(members), len(problem.doors) + 1), NOT_ALLOWED, np.int64)
    door_of = np.argsort(door_order)
    for row, index in zip(table, members.values(), strict=True):
        op = problem.operations[index]
        if not (choices := list(problem.door_choices[index])):
            raise InputError(f"no {op.side} door suits {op.truck}")
        own = op.door_durations
        extra = [own[problem.doors[door].id] - op.duration for door in choices] if own else 0
        row[door_of[choices]] = extra
    names = {problem.doors[index].id: door for door, index in enumerate(door_order)}
    previous = np.array(list(map(names.get, columns["previous_door"], repeat(NONE))))
    previous[table[rows["door_set"], previous] == NOT_ALLOWED] = NONE
    rows["previous_door"] = rows["published_door"] = previous
    table[:, -1] = 0
    return table


def _doors(
    problem: Problem, door_order: list[int], rows: Array, *, has_goods: bool
) -> tuple[Array, Array]:
    given = [problem.doors[index] for index in door_order]
    doors = np.zeros(len(given) + 1, layout.DOOR)
    doors[-1]["timed_whole"] = doors[-1]["touched"] = 1
    real, origin = doors[:-1], problem.origin
    real["located"] = [door.position is not None for door in given]
    real["x"], real["y"] = zip(*(door.position or (0, 0) for door in given), strict=True)
    counts = np.array([len(door.closed) for door in given])
    real["end_closure"] = np.cumsum(counts)
    real["first_closure"] = real["end_closure"] - counts
    periods = [(a - origin, b - origin) for door in given for a, b in door.closed]
    doors[-1]["first_closure"] = len(periods)
    periods += sorted((limit.start - origin, limit.end - origin) for limit in problem.crews)
    doors[-1]["end_closure"] = len(periods)
    # Whole queues are timed exactly, which a closure would spoil if a truck could be held.
    supplies = has_goods or bool(problem.paired_unloading)
    real["isolated"] = [door.side == "shipping" or not supplies for door in given]
    real["isolated"] &= (not problem.crews) & ((counts == 0) | (rows["target"].max() <= 0))
    return doors, np.array(periods, layout.CLOSURE)


def _nearest(doors: Array) -> Array:
    apart = sum(abs(doors[axis][:, None] - doors[axis]) for axis in "xy")
    return np.argsort(apart * np.outer(doors["located"], doors["located"]), kind="stable").astype(
        np.int16
    )


def _spare_crews(problem: Problem, state: Row, least_bits: int) -> Array:
    """The crews in each cell, which is the fewest at any time in it. Sets the cells' size."""
    end = max((limit.end for limit in problem.crews), default=problem.origin) - problem.origin
    # Rounding to cells can lengthen a plan, so there is room to spare.
    if end > (room := 4 * (problem.horizon - problem.origin) + 4):
        end = state["last_time"] = room
    bits = state["cell_bits"] = max(least_bits, (max(0, end) // _MAX_CELLS).bit_length())
    spare = np.full(max(0, -(-end >> bits)), _ANY_NUMBER_OF_CREWS, np.int16)
    for start, stop, count in problem.crews:
        if stop > max(start, problem.origin):
            cells = spare[max(0, start - problem.origin) >> bits : -(problem.origin - stop >> bits)]
            np.minimum(cells, min(count, _ANY_NUMBER_OF_CREWS), out=cells)
    return spare
