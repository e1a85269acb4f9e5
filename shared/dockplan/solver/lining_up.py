"""From a dock's queues to a lineup, where that is the better way to search it."""

import numpy as np

from dockplan.solver.kernels.lineup import replay
from dockplan.solver.kernels.lineup.lanes import VACANT, WIDTH
from dockplan.solver.kernels.lineup.replay import JOB_BITS, NO_JOB, Lineup
from dockplan.solver.kernels.lineup.walk import replay_all
from dockplan.solver.kernels.queues.dock import Dock
from dockplan.solver.kernels.tally import NOBODY, Array

# Times must fit a lane beside a job's number.
_LAST_TIME = VACANT >> JOB_BITS


def suits_lineup(dock: Dock) -> bool:
    """A lineup knows nothing of particular doors, goods under way or leaving early."""
    jobs, lines, tally = dock.jobs, dock.lines, dock.tally[0]
    receiving, shipping = np.split(jobs, [tally["receiving_jobs"]])
    doors = np.bincount(np.arange(len(dock.doors)) < tally["receiving_doors"], minlength=2)
    latest = max(jobs["present"].max(), jobs["target"].max(), dock.doors["opens"].max())
    return bool(
        0 < len(dock.accounts) <= 2 * WIDTH
        and len(receiving)
        and len(jobs) <= NO_JOB
        and doors.max() <= WIDTH
        and dock.allowed.sum() == len(dock.doors)
        and len(dock.allowed) == 2
        and not jobs["move_price"].any()
        and not len(dock.haste)
        and not lines["ready"].any()
        and lines["quantity"].sum() < VACANT
        and latest + jobs["span"].sum() + 2 * jobs["lag"].max() < _LAST_TIME
        and (shipping["target"] > shipping["release"]).mean() < 0.2
    )


def _table(rows: int) -> Array:
    """Rows that each fill one cache line, not halves of two."""
    cells = np.zeros((rows + 1) * WIDTH, np.int32)
    skip = -cells.ctypes.data // cells.itemsize % WIDTH
    return cells[skip : skip + rows * WIDTH].reshape(rows, WIDTH)


def line_up(dock: Dock) -> Lineup:
    jobs, lines, tally = dock.jobs, dock.lines, dock.tally.copy()
    receiving_jobs, receiving_doors = tally[0]["receiving_jobs"], tally[0]["receiving_doors"]
    trucks = np.zeros(len(jobs) + 1, replay.TRUCK)
    for name in ("present", "span", "lag", "tardiness_weight"):
        trucks[name][:-1] = jobs[name]
    trucks["target"][:-1] = np.maximum(jobs["target"], jobs["present"])
    trucks["due"][:-1] = jobs["due"].clip(-VACANT, VACANT)
    trucks["mate"][:-1] = np.where(jobs["mate"] == NOBODY, len(jobs), jobs["mate"])
    trucks["start"][-1] = trucks["kept_start"][-1] = -VACANT

    first_shipping = receiving_jobs + receiving_doors + 1
    steps = len(jobs) + receiving_doors + 2
    cargo, doors, goods, kept_goods = (
        _table(NO_JOB + 1),
        _table(steps),
        _table(steps),
        _table(steps),
    )
    stock = lines["job"] == NOBODY
    cargo[lines["job"][~stock], lines["account"][~stock] // 2] = lines["quantity"][~stock]
    np.add.at(goods[0], lines["account"][stock] // 2, lines["quantity"][stock])
    receiving, shipping = np.split(dock.doors["opens"], [receiving_doors])
    doors[:] = VACANT
    doors[0, : len(receiving)] = np.sort(receiving) << JOB_BITS | NO_JOB
    doors[first_shipping, : len(shipping)] = np.sort(shipping)

    tally["best_cost"] = 2**62
    lineup = Lineup(
        trucks=trucks,
        cargo=cargo,
        order=dock.order.copy(),
        best_order=dock.order.copy(),
        doors=_table(steps),
        kept_doors=doors,
        goods=goods,
        kept_goods=kept_goods,
        steps=np.zeros(steps, replay.STEP),
        kept_steps=np.zeros(steps, replay.STEP),
        tabu_until=np.zeros(len(jobs), np.int64),
        moves=np.zeros(2, replay.MOVE),
        tally=tally,
    )
    replay_all(lineup)
    return lineup


def best_starts(lineup: Lineup) -> Array:
    lineup.order[:] = lineup.best_order
    replay_all(lineup)
    return lineup.trucks["start"][:-1]
