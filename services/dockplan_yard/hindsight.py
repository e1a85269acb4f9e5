"""The day planned by someone who knew every arrival, count, duration and fault beforehand."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

from dockplan.model.fields import Side, ticks
from dockplan.model.instance import Truck
from dockplan.model.schedule import Operation, Schedule
from dockplan.solver.engine import optimise
from dockplan.solver.rationing import ration
from dockplan.solver.workload import Bay, Job, Lot, Workload
from dockplan_yard.day import Day, Fault, Handling

# The solver derives durations from cargo. At one second a unit, padding the cargo with a product
# that is never scarce gives each operation the duration that it really had.
_PADDING = Lot(None, "(padding)", 10**9)
_REPAIR_WEIGHT = 10


def hindsight_plans(day: Day, iterations: int, seed: int) -> Iterator[Schedule]:
    """Plans to try in the yard: one that ignores the door faults, and one that keeps clear of them.

    Neither is always better, since a truck that is at a door when it fails may finish there.
    """
    booked = day.booked
    came = [truck for truck in booked.trucks if day.fates[truck.id].arrival is not None]
    supply = sum((Counter(day.fates[truck.id].unload) for truck in came), Counter(booked.stock))
    due, shortages = ration(
        supply, [(t.id, ticks(t.window.end) if t.window else None, t.load) for t in came]
    )
    work = Workload(
        bays=[Bay(door.id, door.side) for door in booked.doors],
        timing=booked.timing.model_copy(update={"unload_per_unit": 1, "load_per_unit": 1}),
        jobs=[job for truck in came for job in _jobs(day, truck, due[truck.id])],
        floor=[_PADDING, *(Lot(None, *lot) for lot in booked.stock.items())],
    )
    repairs = [job for fault in day.faults for job in _repair(day, fault)]
    desks = [Bay(_name(fault), "shipping") for fault in day.faults]
    for workload in (work, replace(work, jobs=[*work.jobs, *repairs], bays=[*work.bays, *desks])):
        solution = optimise(workload, max_iterations=iterations, seed=seed)
        operations = (Operation(**op._asdict()) for op in solution.placements[: len(work.jobs)])
        yield Schedule(cost=solution.cost, operations=tuple(operations), shortages=tuple(shortages))


def _jobs(day: Day, truck: Truck, load: dict[str, int]) -> Iterator[Job]:
    timing, fate, window = day.booked.timing, day.fates[truck.id], truck.window
    work: dict[Side, tuple[dict[str, int], int]] = {
        "receiving": (fate.unload, timing.unload_per_unit),
        "shipping": (load, timing.load_per_unit),
    }
    for side, (cargo, per_unit) in work.items():
        if units := sum(cargo.values()):
            duration = fate.handling.get(side, Handling()).duration(per_unit * units)
            suited = (door for door in day.booked.doors if set(truck.needs) <= set(door.tags))
            yield Job(
                truck.id,
                side,
                fate.arrival or 0,
                {**cargo, _PADDING.product: duration - units},
                tuple(door.id for door in suited if door.side == side),
                (ticks(window.start), ticks(window.end)) if window else None,
                truck.earliness_weight,
                truck.tardiness_weight,
            )


def _repair(day: Day, fault: Fault) -> Iterator[Job]:
    """A fault as a job that fills its door, and is dear to put off."""
    timing, name = day.booked.timing, _name(fault)
    side = next(door.side for door in day.booked.doors if door.id == fault.door)
    work = {_PADDING.product: max(1, fault.end - fault.start - timing.enter - timing.leave)}
    job = Job(name, side, fault.start, work, (fault.door,), None, 0, _REPAIR_WEIGHT)
    if side == "shipping":
        yield job._replace(window=(fault.start, fault.end))
    else:
        # Only loading has a window, so this repair is signed off at a desk of its own.
        signed = fault.end + timing.truck_transfer + timing.enter + 1 + timing.leave
        yield job
        yield job._replace(
            side="shipping", cargo={_PADDING.product: 1}, doors=(name,), window=(fault.end, signed)
        )


def _name(fault: Fault) -> str:
    return f"(repair of {fault.door})"
