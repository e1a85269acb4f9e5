"""Which truck gives what to which: first in, first out."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from dockplan.solver.workload import Handover, Placement, Workload


def allocate(workload: Workload, placements: Sequence[Placement]) -> list[Handover]:
    """Hand the goods out in the order of loading. If any allocation fits the times, this does."""
    transfer = workload.timing.goods_transfer
    sources: list[tuple[float, str | None, Any]] = [
        (-float("inf") if lot.ready is None else lot.ready, lot.source, {lot.product: lot.quantity})
        for lot in workload.floor
        if lot.quantity
    ]
    loadings = []
    for job, placement in zip(workload.jobs, placements, strict=True):
        if job.side == "receiving":
            sources.append((placement.end + transfer, job.truck, job.cargo))
        else:
            loadings.append((placement.start, job.truck, job.cargo))

    # Latest first, so that the next lot is at the end of its list.
    lots = defaultdict(list)
    for _, source, cargo in sorted(sources, key=lambda source: source[0], reverse=True):
        for product, quantity in cargo.items():
            lots[product].append((source, quantity))
    handovers = []
    for _, target, cargo in sorted(loadings, key=lambda loading: loading[0]):
        for product, wanted in cargo.items():
            pile = lots[product]
            while wanted:
                source, quantity = pile.pop()
                if quantity > wanted:
                    pile.append((source, quantity - wanted))
                    quantity = wanted
                handovers.append(Handover(source, target, product, quantity))
                wanted -= quantity
    return handovers
