"""From door queues to priority lists, for the problems that those support and search better."""

import numpy as np

from dockplan.solver.features import BASIC, features, unsupported
from dockplan.solver.local_search.kernels.lists import decode
from dockplan.solver.local_search.kernels.lists.decode import INDEX_BITS, NO_INDEX, PriorityLists
from dockplan.solver.local_search.kernels.lists.search import decode_all
from dockplan.solver.local_search.kernels.lists.vectors import UNUSED, WIDTH
from dockplan.solver.local_search.kernels.queues.layout import NOT_ALLOWED, ORDER, DoorQueues
from dockplan.solver.local_search.kernels.state import NONE, Array
from dockplan.solver.problem import Problem

# `allowed_doors`, `lot.ready` and `move_price` only with values that make no difference.
SUPPORTED = BASIC | features("door.available_from lot.ready move_price")
# Times must fit a lane beside an operation's index.
_LAST_TIME = UNUSED >> INDEX_BITS
# The lists hold every truck until its window, which is poor where many could leave early.
_MAX_EARLY_SHARE = 0.2


def suits_lists(problem: Problem, queues: DoorQueues) -> bool:
    """Whether the problem fits vector registers, and uses only what the lists support."""
    lines, state = queues.lines, queues.state[0]
    count, unloadings, receiving_doors = state[["operations", "unloadings", "receiving_doors"]]
    if not (
        0 < len(queues.accounts) <= 2 * WIDTH
        and 0 < unloadings < count
        and 2 < count <= NO_INDEX
        and max(receiving_doors, state["door_count"] - receiving_doors) <= WIDTH
        and not unsupported(problem, SUPPORTED)
    ):
        return False
    ops, allowed = _columns(queues), queues.durations[:, :-1] != NOT_ALLOWED
    latest = max(ops["target"].max(), queues.placed["free"][count:].max())
    lag = max(ops["goods_ready_lag"].max(), ops["truck_ready_lag"].max())
    is_early = ops["target"] > queues.placed["ready"][:count]
    return bool(
        lines["quantity"].sum() < UNUSED
        and latest + ops["door_occupancy"].sum() + 2 * lag < _LAST_TIME
        and is_early[unloadings:].mean() < _MAX_EARLY_SHARE
        and (len(allowed), allowed.sum()) == (2, state["door_count"])
        and not (lines["ready"].any() or queues.ops["move_price"].any())
    )


def _columns(queues: DoorQueues) -> dict[str, Array]:
    """The fields of the lists' operations, which count from the start of the work."""
    ops = queues.ops[: queues.state[0]["operations"]]
    duration, paired = ops["duration"], ops["paired_operation"]
    return {
        "release": ops["release"],
        "door_occupancy": duration + ops["door_gap"],
        "goods_ready_lag": duration + ops["goods_gap"],
        "truck_ready_lag": duration + ops["truck_gap"],
        "target": np.maximum(ops["target"] - duration, ops["release"]),
        "due": ops["due"] - duration,
        "tardiness_weight": ops["tardiness_weight"],
        "paired_operation": np.where(paired == NONE, len(ops), paired),
    }


def _table(rows: int) -> Array:
    """Rows that each fill one cache line, not halves of two."""
    cells = np.zeros((rows + 1) * WIDTH, np.int32)
    skip = -cells.ctypes.data // cells.itemsize % WIDTH
    return cells[skip : skip + rows * WIDTH].reshape(rows, WIDTH)


def _neighbourhood(count: int, unloadings: int, seed: int) -> Array:
    """Every swap and every shift within a side, in a random order."""
    is_loading = np.arange(count) >= unloadings
    pairs = (is_loading[:, None] == is_loading) & ~np.eye(count, dtype=bool)
    is_swap, one, other = np.nonzero([pairs, np.triu(pairs)])
    moves = np.zeros(len(one), decode.MOVE)
    moves["operation"], moves["other_operation"], moves["is_swap"] = one, other, is_swap
    return moves[np.random.default_rng(seed).permutation(len(moves))]


def to_lists(queues: DoorQueues) -> PriorityLists:
    """The operations of each side in the order in which the queues start them."""
    lines, state = queues.lines, queues.state.copy()
    ops = queues.ops[: state[0]["operations"]]
    order = queues.lists[ORDER, : len(ops)]
    unloadings, receiving_doors = state[0]["unloadings"], state[0]["receiving_doors"]
    padded = np.zeros(len(ops) + 1, decode.OPERATION)
    for name, column in _columns(queues).items():
        padded[name][:-1] = column.clip(-UNUSED, UNUSED)
    padded["start"][-1] = padded["kept_start"][-1] = -UNUSED

    steps = len(ops) + receiving_doors + 2
    cargo, doors, goods = _table(NO_INDEX + 1), _table(steps), _table(steps)
    stock = lines["op"] == NONE
    cargo[lines["op"][~stock], lines["account"][~stock] // 2] = lines["quantity"][~stock]
    np.add.at(goods[0], lines["account"][stock] // 2, lines["quantity"][stock])
    tried_goods = _table(steps)
    tried_goods[0] = goods[0]
    receiving, shipping = np.split(queues.placed["free"][len(ops) :], [receiving_doors])
    doors[:] = UNUSED
    doors[0, : len(receiving)] = np.sort(receiving) << INDEX_BITS | NO_INDEX
    doors[unloadings + receiving_doors + 1, : len(shipping)] = np.sort(shipping)

    state["best_cost"] = 2**62
    neighbourhood = _neighbourhood(len(ops), unloadings, state[0]["random"])
    lists = PriorityLists(
        ops=padded,
        cargo=cargo,
        order=order.copy(),
        best_order=order.copy(),
        doors=_table(steps),
        kept_doors=doors,
        goods=tried_goods,
        kept_goods=goods,
        steps=np.zeros(steps, decode.STEP),
        kept_steps=np.zeros(steps, decode.STEP),
        tabu_until=np.zeros(len(ops), np.int64),
        neighbourhood=neighbourhood,
        skips=np.zeros(len(neighbourhood), np.int32),
        moves=np.zeros(2, decode.MOVE),
        state=state,
    )
    decode_all(lists)
    return lists


def best_starts(lists: PriorityLists) -> Array:
    """The start of each operation in the best order found."""
    lists.order[:] = lists.best_order
    decode_all(lists)
    return lists.ops["start"][:-1]
