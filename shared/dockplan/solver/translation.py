"""From an instance to a workload, and from a solution to a schedule."""

from collections import Counter
from collections.abc import Sequence
from functools import cache

from dockplan.model.fields import Side, ticks, timestamp
from dockplan.model.instance import Instance
from dockplan.model.schedule import Schedule, Shortage
from dockplan.solver.rationing import ration
from dockplan.solver.workload import Bay, Job, Lot, Solution, Workload


def to_workload(
    instance: Instance, warm_start: Schedule | None = None
) -> tuple[Workload, list[Shortage]]:
    """Settle the shortages, and make a job of each operation that remains."""

    @cache
    def doors_with(needs: tuple[str, ...]) -> tuple[str, ...] | None:
        suitable = (door.id for door in instance.doors if set(needs).issubset(door.tags))
        return tuple(suitable) if needs else None

    supply = Counter(instance.stock)
    for truck in instance.trucks:
        for product, quantity in truck.unload.items():
            supply[product] += quantity
    granted, shortages = ration(
        supply, ((t.id, ticks(t.window.end) if t.window else None, t.load) for t in instance.trucks)
    )
    last = {(op.truck, op.side): op for op in warm_start.operations} if warm_start else {}
    jobs = []
    for truck in instance.trucks:
        work: dict[Side, dict[str, int]] = {
            "receiving": truck.unload,
            "shipping": granted[truck.id],
        }
        for side, cargo in work.items():
            if not cargo:
                continue
            window = truck.window if side == "shipping" else None
            operation = last.get((truck.id, side))
            job = Job(
                truck=truck.id,
                side=side,
                present=ticks(truck.arrival),
                cargo=cargo,
                doors=doors_with(truck.needs),
                window=(ticks(window.start), ticks(window.end)) if window else None,
                earliness_weight=truck.earliness_weight,
                tardiness_weight=truck.tardiness_weight,
                last_door=operation.door if operation else None,
                last_start=ticks(operation.start) if operation else None,
            )
            jobs.append(job)
    bays = [Bay(door.id, door.side) for door in instance.doors]
    floor = [Lot(None, product, quantity) for product, quantity in instance.stock.items()]
    return Workload(bays, instance.timing, jobs, floor), shortages


def to_schedule(instance: Instance, solution: Solution, shortages: Sequence[Shortage]) -> Schedule:
    moment = timestamp if instance.uses_timestamps else int
    placements = sorted(solution.placements, key=lambda placement: placement.start)
    # One validation of plain dicts is several times quicker than a call for each model.
    return Schedule.model_validate(
        {
            "cost": solution.cost,
            "operations": [
                {"truck": t, "side": side, "door": d, "start": moment(start), "end": moment(end)}
                for t, side, d, start, end in placements
            ],
            "transfers": [
                {"source": source, "target": target, "product": product, "quantity": quantity}
                for source, target, product, quantity in solution.handovers
            ],
            "shortages": shortages,
        }
    )
