"""Hindsight under rules 8 to 15: the day as it really was, given to `dockplan.solve`."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import replace

import dockplan
from dockplan.model.fields import Side, timestamp
from dockplan.model.instance import Instance, Period, Truck
from dockplan.model.schedule import Schedule, Shortage
from dockplan_yard.day import Day, Handling
from dockplan_yard.physics.yard import sides_of, work_time


def solve_in_hindsight(day: Day, iterations: int, seed: int) -> tuple[Day, Schedule]:
    """The same day with its real durations stated beforehand, and the best plan found for it."""
    booked = day.booked
    supply = sum((Counter(actual.unload) for actual in day.actuals.values()), Counter(booked.stock))
    loads = {truck.id: Counter(truck.load) & supply for truck in booked.trucks}
    # A set time does not shrink with the load, so the loads are chosen at the usual pace first.
    usual = tuple(
        timed.model_copy(update={"load_time": truck.load_time})
        for truck, timed in zip(booked.trucks, _timed(day, loads), strict=True)
    )
    half = iterations // 2
    plan = dockplan.solve(_real(day, usual, loads), max_iterations=half, seed=seed).schedule
    loads = _loads(plan)
    real, start = _real(day, _timed(day, loads), loads), plan.model_copy(update={"shortages": ()})
    plan = dockplan.solve(real, max_iterations=half, seed=seed, warm_start=start).schedule
    loads = _loads(plan)
    shortages = tuple(
        Shortage(truck=truck.id, product=product, quantity=quantity)
        for truck in booked.trucks
        for product, quantity in (Counter(truck.load) - loads[truck.id]).items()
    )
    known = replace(
        day,
        booked=booked.model_copy(update={"trucks": _timed(day, loads)}),
        actuals={name: replace(actual, handling={}) for name, actual in day.actuals.items()},
    )
    return known, plan.model_copy(update={"shortages": shortages})


def _loads(plan: Schedule) -> dict[str, Counter[str]]:
    loads = defaultdict[str, Counter[str]](Counter)
    for transfer in plan.transfers:
        loads[transfer.target][transfer.product] += transfer.quantity
    return loads


def _timed(day: Day, loads: Mapping[str, Mapping[str, int]]) -> tuple[Truck, ...]:
    """The booked trucks, with set times that say how long their work really takes."""

    def real_time(truck: Truck, side: Side) -> int | dict[str, int]:
        actual, stated = day.actuals[truck.id], truck.set_time(side)
        goods = actual.unload if side == "receiving" else loads[truck.id]
        duration = actual.handling.get(side, Handling()).duration
        if isinstance(stated, dict):
            return {door: duration(time) for door, time in stated.items()}
        return duration(work_time(day.booked.timing, truck, side, goods))

    fields = {"receiving": "unload_time", "shipping": "load_time"}
    return tuple(
        truck.model_copy(update={fields[side]: real_time(truck, side) for side in sides_of(truck)})
        for truck in day.booked.trucks
    )


def _real(day: Day, timed: tuple[Truck, ...], loads: Mapping[str, Mapping[str, int]]) -> Instance:
    """The trucks that came, when they came and with what, and the faults as closed periods."""
    booked = day.booked
    time = timestamp if booked.uses_timestamps else int
    trucks = []
    for truck in timed:
        actual, load = day.actuals[truck.id], dict(loads[truck.id])
        if actual.arrival is not None:
            real = {"arrival": time(actual.arrival), "unload": actual.unload, "load": load}
            unloaded = {"load_time": None} if truck.load and not load else {}
            trucks.append(truck.model_copy(update=real | unloaded))
    doors = []
    for door in booked.doors:
        faults = (
            Period(start=time(start + booked.timing.enter), end=time(end + booked.timing.enter))
            for at, start, end, _ in day.faults
            if at == door.id
        )
        doors.append(door.model_copy(update={"closed": (*door.closed, *faults)}))
    return booked.model_copy(update={"trucks": tuple(trucks), "doors": tuple(doors)})
