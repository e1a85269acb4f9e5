"""From a workload to the kernels' arrays."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain

import numpy as np

from dockplan.model import limits
from dockplan.model.errors import InputError
from dockplan.solver.kernels.queues import dock as layout
from dockplan.solver.kernels.queues.dock import NEVER, Dock
from dockplan.solver.kernels.tally import NOBODY, TALLY, Array
from dockplan.solver.workload import Bay, Haste, Job, Workload

# As many as keep the dearest plan that the limits allow inside 64 bits.
_CERTAINTY_STEPS = 8


@dataclass(frozen=True)
class Packed:
    """`jobs` and `bays` are in the dock's order, and its times count from `origin`."""

    dock: Dock
    jobs: Sequence[Job]
    bays: Sequence[Bay]
    durations: Sequence[int]
    origin: int
    # The jobs' own earliness and tardiness weights, and what a cost of 1 is in the dock.
    weights: Array
    unit: int


def pack(workload: Workload) -> Packed:
    """Kernels check no bounds, so whatever could lead one astray is refused here."""
    timing = workload.timing
    jobs = sorted(workload.jobs, key=lambda job: job.side)
    bays = sorted(workload.bays, key=lambda bay: bay.side)
    if len(jobs) > 2 * limits.MAX_TRUCKS or len(bays) > limits.MAX_DOORS:
        raise InputError(f"more than {limits.MAX_TRUCKS} trucks or {limits.MAX_DOORS} doors")
    per_unit = {"receiving": timing.unload_per_unit, "shipping": timing.load_per_unit}
    durations = [per_unit[job.side] * sum(job.cargo.values()) for job in jobs]
    origin = min(job.present for job in jobs)
    _check_horizon(workload, origin, sum(durations))

    rows = _job_rows(workload, jobs, durations, origin)
    allowed = _assign_doors(jobs, bays, rows)
    weights = np.array([(job.earliness_weight, job.tardiness_weight) for job in jobs], np.int64).T
    unit = _set_prices(jobs, weights, rows)
    lines, accounts = _cargo_lines(workload, jobs, rows, origin)
    doors = np.zeros(len(bays), layout.DOOR)
    doors["opens"] = [
        0 if bay.free_from is None else max(0, bay.free_from + timing.enter - origin)
        for bay in bays
    ]
    tally = np.zeros(1, TALLY)
    tally["receiving_jobs"] = sum(job.side == "receiving" for job in jobs)
    tally["receiving_doors"] = sum(bay.side == "receiving" for bay in bays)
    # Lists have a spare place, because a touch writes before it knows whether it counts.
    dock = Dock(
        jobs=rows,
        haste=_haste(jobs, origin, unit),
        doors=doors,
        queues=np.zeros((len(bays), len(jobs) + 1), np.uint16),
        kept_queues=np.zeros((len(bays), len(jobs) + 1), np.uint16),
        allowed=allowed,
        accounts=accounts,
        ledger=np.zeros(len(lines) + 1, layout.ENTRY),
        kept_ledger=np.zeros(len(lines) + 1, layout.ENTRY),
        lines=lines,
        touched_jobs=np.zeros(len(jobs) + 1, np.int32),
        touched_doors=np.zeros(len(bays) + 1, np.int32),
        touched_accounts=np.zeros(len(accounts) + 1, np.int32),
        breakpoints=np.zeros(2 * len(jobs) + 1, layout.BREAKPOINT),
        order=np.arange(len(jobs), dtype=np.int32),
        costly=np.zeros(len(jobs), np.int32),
        tabu_until=np.zeros(len(jobs), np.int64),
        moves=np.zeros(2, layout.MOVE),
        tally=tally,
    )
    return Packed(dock, jobs, bays, durations, origin, weights, unit)


def _check_horizon(workload: Workload, origin: int, work: int) -> None:
    timing, jobs = workload.timing, workload.jobs
    times = [
        origin,
        *(job.present for job in jobs),
        *(time for job in jobs if job.window for time in job.window),
        *(max(origin, bay.free_from) for bay in workload.bays if bay.free_from is not None),
        *(max(origin, lot.ready) for lot in workload.floor if lot.ready is not None),
    ]
    work += len(jobs) * (timing.enter + timing.leave)
    work += timing.goods_transfer + timing.truck_transfer
    if (horizon := max(times) - min(times) + work) > limits.MAX_HORIZON:
        raise InputError(
            f"the work spans {horizon:,} time units; the limit is {limits.MAX_HORIZON:,}"
        )


def _job_rows(workload: Workload, jobs: Sequence[Job], durations: list[int], origin: int) -> Array:
    timing = workload.timing
    rows = np.zeros(len(jobs), layout.JOB)
    duration = np.array(durations, np.int64)
    rows["present"] = [job.present - origin + timing.enter for job in jobs]
    rows["span"] = duration + timing.leave + timing.enter
    rows["lag"] = duration + timing.goods_transfer
    windows = np.array(
        [
            job.window if job.window and job.side == "shipping" else (origin, origin + NEVER)
            for job in jobs
        ],
        np.int64,
    )
    rows["target"], rows["due"] = (windows - origin).T - duration - timing.leave
    rows["last_start"] = [
        -1 if job.last_start is None else min(max(0, job.last_start - origin), limits.MAX_HORIZON)
        for job in jobs
    ]
    rows["under_way"] = [job.under_way for job in jobs]
    rows["mate"] = NOBODY
    unloading = {job.truck: index for index, job in enumerate(jobs) if job.side == "receiving"}
    for index, job in enumerate(jobs):
        if job.side == "shipping" and (mate := unloading.get(job.truck)) is not None:
            rows["mate"][index], rows["mate"][mate] = mate, index
            rows["lag"][index] = rows["span"][mate] + timing.truck_transfer
    return rows


def _set_prices(jobs: Sequence[Job], weights: Array, rows: Array) -> int:
    """Kernels count in integers, so uncertain costs need a finer unit. Returns it."""
    certainty = np.array([job.certainty for job in jobs])
    unit = 1 if certainty.min() == 1 else _CERTAINTY_STEPS
    shares = np.rint(certainty * unit).clip(1, unit).astype(np.int64)
    rows["earliness_weight"], rows["tardiness_weight"] = weights * shares
    rows["target"][rows["earliness_weight"] == 0] = 0
    rows["move_price"] = [unit * job.move_price for job in jobs]
    rows["move_price"][rows["last_door"] == NOBODY] = 0
    return unit


def _haste(jobs: Sequence[Job], origin: int, unit: int) -> Array:
    if not any(job.haste for job in jobs):
        return np.zeros(0, layout.HASTE)
    table = np.array([job.haste or Haste(origin) for job in jobs], np.float64)
    # Times and prices alternate.
    table[:, ::2] -= origin
    table[:, 1::2] *= unit
    return table.view(layout.HASTE).ravel()


def _assign_doors(jobs: Sequence[Job], bays: Sequence[Bay], rows: Array) -> Array:
    """Fill in the jobs' door fields, and return which doors each kind of job may use."""
    kinds: dict[tuple[str, tuple[str, ...] | None], int] = {}
    rows["access"] = access = [kinds.setdefault((j.side, j.doors), len(kinds)) for j in jobs]
    allowed = []
    for side, doors in kinds:
        names = frozenset(doors or ())
        allowed.append([b.side == side and (doors is None or b.door in names) for b in bays])
        if not any(allowed[-1]):
            raise InputError(f"no {side} door suits {jobs[access.index(len(allowed) - 1)].truck}")
    numbers: dict[str | None, int] = {bay.door: index for index, bay in enumerate(bays)}
    rows["last_door"] = rows["published_door"] = [
        numbers[job.last_door]
        if job.last_door in numbers and allowed[kind][numbers[job.last_door]]
        else NOBODY
        for job, kind in zip(jobs, access, strict=True)
    ]
    return np.array(allowed, np.bool_)


def _cargo_lines(
    workload: Workload, jobs: Sequence[Job], rows: Array, origin: int
) -> tuple[Array, Array]:
    """Lines and accounts for the products that can keep a truck waiting, and no others."""
    lacking = Counter[str]()
    for job in jobs:
        if job.side == "shipping":
            lacking.update(job.cargo)
    for lot in workload.floor:
        if lot.ready is None or lot.ready <= origin:
            lacking[lot.product] -= lot.quantity
    numbers = {product: 2 * index for index, product in enumerate(+lacking)}
    floor = sorted((lot for lot in workload.floor if lot.quantity), key=lambda lot: lot.ready or 0)
    products = chain(*(job.cargo for job in jobs), (lot.product for lot in floor))
    quantities = chain(*(job.cargo.values() for job in jobs), (lot.quantity for lot in floor))
    account = np.array([numbers.get(product, -2) for product in products], np.int64)
    owners = np.repeat(np.arange(len(jobs)), [len(job.cargo) for job in jobs])
    account[: len(owners)] += np.array([job.side == "shipping" for job in jobs])[owners]
    wanted = account >= 0

    lines = np.zeros(len(account), layout.LINE)
    lines["account"], lines["quantity"] = account, np.array(list(quantities), np.int64)
    lines["job"] = np.concatenate([owners, np.full(len(floor), NOBODY)])
    lines["ready"][len(owners) :] = [
        0 if lot.ready is None else max(0, lot.ready - origin) for lot in floor
    ]
    lines = lines[wanted]
    counts = np.bincount(owners[wanted[: len(owners)]], minlength=len(jobs))
    rows["end_line"] = np.cumsum(counts)
    rows["first_line"] = rows["end_line"] - counts

    accounts = np.zeros(2 * len(numbers), layout.ACCOUNT)
    totals = np.bincount(lines["account"], lines["quantity"], len(accounts))
    for product, number in numbers.items():
        if totals[number] < totals[number + 1]:
            raise InputError(f"more {product} is to be loaded than there is")
    sizes = np.bincount(lines["account"], minlength=len(accounts))
    accounts["end"] = accounts["low"] = np.cumsum(sizes)
    accounts["first"] = accounts["high"] = accounts["end"] - sizes
    return lines, accounts
