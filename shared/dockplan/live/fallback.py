"""A valid plan without the solver, for when it raises."""

from collections import defaultdict

from dockplan.live.visits import duration
from dockplan.solver.workload import Handover, Job, Placement, Solution, Workload


def greedy(workload: Workload) -> Solution:
    """Keep the last plan's order and doors, and give any other job the door that is free first."""
    timing = workload.timing
    free = {bay.door: bay.free_from for bay in workload.bays}
    piles: dict[str, list[tuple[float, str | None, int]]] = defaultdict(list)
    for lot in workload.floor:
        ready = -float("inf") if lot.ready is None else lot.ready
        piles[lot.product].append((ready, lot.source, lot.quantity))
    placed: dict[tuple[str, str], Placement] = {}
    handovers: list[Handover] = []
    cost = 0

    def soonest(door: str, start: int) -> int:
        since = free[door]
        return start if since is None else max(start, since + timing.enter)

    for job in sorted(workload.jobs, key=_turn):
        length = duration(timing, job.side, job.cargo)
        start = job.present + timing.enter
        if job.side == "shipping":
            if first := placed.get((job.truck, "receiving")):
                start = max(start, first.end + timing.leave + timing.truck_transfer + timing.enter)
            start = int(max(start, _take(job, piles, handovers)))
            if job.window and job.earliness_weight:
                start = max(start, job.window[0] - timing.leave - length)
        doors = job.doors or [bay.door for bay in workload.bays if bay.side == job.side]
        door = (
            job.last_door
            if job.last_door in doors
            else min((soonest(d, start), d) for d in doors)[1]
        )
        assert door is not None
        start = soonest(door, start)
        end = start + length
        placed[job.truck, job.side] = Placement(job.truck, job.side, door, start, end)
        free[door] = end + timing.leave
        if job.side == "receiving":
            for product, quantity in job.cargo.items():
                piles[product].append((end + timing.goods_transfer, job.truck, quantity))
        elif job.window:
            cost += job.tardiness_weight * max(0, end + timing.leave - job.window[1])
    placements = [placed[job.truck, job.side] for job in workload.jobs]
    return Solution(placements, handovers, cost, cost, 0, 0)


def _turn(job: Job) -> tuple[str, int]:
    wish = max(job.present, job.window[0]) if job.window else job.present
    return job.side, wish if job.last_start is None else max(job.present, job.last_start)


def _take(
    job: Job, piles: dict[str, list[tuple[float, str | None, int]]], handovers: list[Handover]
) -> float:
    """Hand the job the goods that are ready first, and say when the last of them is."""
    latest = -float("inf")
    for product, wanted in job.cargo.items():
        pile = piles[product]
        pile.sort(key=lambda lot: lot[0], reverse=True)
        while wanted:
            ready, source, quantity = pile.pop()
            if quantity > wanted:
                pile.append((ready, source, quantity - wanted))
            handovers.append(Handover(source, job.truck, product, min(quantity, wanted)))
            wanted -= min(quantity, wanted)
            latest = max(latest, ready)
    return latest
