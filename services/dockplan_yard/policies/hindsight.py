"""The day planned by someone who knew every arrival, count, duration and fault beforehand."""

from collections import Counter, defaultdict

import numpy as np

from dockplan.model.fields import Side
from dockplan.model.instance import Truck
from dockplan.model.schedule import Operation, Schedule, Shortage
from dockplan.solver import problem as solver
from dockplan.solver.build import ProblemBuilder
from dockplan.solver.evaluate import evaluate
from dockplan.solver.features import BASIC, require_support
from dockplan.solver.goods import ration
from dockplan.solver.local_search.kernels.state import Array
from dockplan.solver.problem import ALWAYS, Lot, Problem
from dockplan_yard.day import Day, Handling
from dockplan_yard.policies import hindsight_search as search


def hindsight_plan(day: Day, iterations: int, seed: int) -> Schedule:
    """The best schedule found in so many moves. The yard can carry it out to the second."""
    problem, shortages = _actual_problem(day)
    require_support("hindsight", problem, BASIC)
    allowed = np.zeros((len(problem.operations), len(problem.doors)), np.bool_)
    for row, choices in zip(allowed, problem.door_choices, strict=True):
        row[list(choices)] = True
    lots, claims = _goods(problem)
    known = search.KnownDay(
        ops=_operation_rows(problem),
        unloadings=len(problem.unloadings),
        cost_terms=np.array(problem.cost_terms, search.COST_TERM),
        doors=_door_rows(day),
        allowed=allowed,
        lots=lots,
        claims=claims,
    )
    search.anneal(known, iterations, seed)
    plan = evaluate(problem, known.ops["door"].tolist(), known.ops["start"].tolist())
    operations = tuple(
        Operation(
            truck=op.truck,
            side=op.side,
            door=problem.doors[door].id,
            start=start,
            end=start + op.duration,
        )
        for op, door, start in zip(problem.operations, plan.doors, plan.starts, strict=True)
    )
    return Schedule(cost=plan.cost, operations=operations, shortages=tuple(shortages))


def _actual_problem(day: Day) -> tuple[Problem, list[Shortage]]:
    """The unloadings by arrival, and then the loadings by the earliest window end."""
    booked, builder = day.booked, ProblemBuilder(day.booked.timing, day.booked.doors)

    def arrival(truck: Truck) -> int:
        return day.actuals[truck.id].arrival or 0

    def operation(truck: Truck, side: Side, cargo: dict[str, int]) -> solver.Operation:
        handling = day.actuals[truck.id].handling.get(side, Handling())
        duration = handling.duration(booked.timing.duration(side, cargo))
        return builder.operation(truck, side, cargo, present=arrival(truck), duration=duration)

    came = {t.id: t for t in booked.trucks if day.actuals[t.id].arrival is not None}
    supply = sum((Counter(day.actuals[name].unload) for name in came), Counter(booked.stock))
    granted, shortages = ration(supply, [(truck, truck.load) for truck in came.values()])
    inbound = sorted((truck for truck in came.values() if truck.unload), key=arrival)
    ops = [operation(truck, "receiving", day.actuals[truck.id].unload) for truck in inbound]
    ops += [operation(came[name], "shipping", load) for name, load in granted.items() if load]
    stock = [Lot(None, product, quantity) for product, quantity in booked.stock.items()]
    return Problem(builder.doors, ops, stock), shortages


def _operation_rows(problem: Problem) -> Array:
    ops = problem.operations
    rows = np.zeros(len(ops), search.OPERATION)
    for name in ("release", "door_occupancy", "goods_ready_lag", "truck_ready_lag"):
        rows[name] = [getattr(op, name) for op in ops]
    rows["target"] = [op.start_window[0] if op.start_window else ALWAYS for op in ops]
    rows["paired_unloading"] = [problem.paired_unloading.get(i, -1) for i in range(len(ops))]
    return rows


def _door_rows(day: Day) -> Array:
    rows, enter = np.zeros(len(day.booked.doors), search.DOOR), day.booked.timing.enter
    faults = {fault.door: fault for fault in day.faults}
    for row, door in zip(rows, day.booked.doors, strict=True):
        row["tags"] = len(door.tags)
        if fault := faults.get(door.id):
            row["blocked_from"], row["blocked_until"] = fault.start + enter, fault.end + enter
    return rows


def _goods(problem: Problem) -> tuple[Array, Array]:
    """Each product's lots, and the loadings' claims on them."""
    ops, brought = problem.operations, defaultdict(list)
    for index in problem.unloadings:
        for product, quantity in ops[index].cargo.items():
            brought[product].append((index, quantity, 0))
    lots: list[tuple[int, int, int]] = []
    claims = []
    for product, same_product in brought.items():
        total = -problem.stock[product]
        for index in problem.loadings:
            if product in ops[index].cargo and (total := total + ops[index].cargo[product]) > 0:
                claims.append((index, total, len(lots), len(lots) + len(same_product)))
        lots += same_product
    return np.array(lots, search.LOT), np.array(claims, search.CLAIM)
