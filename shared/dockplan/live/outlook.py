"""How soon each operation could start if doors were no limit, and who waits for its goods."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field

from dockplan.live.survey import Survey
from dockplan.live.visits import duration
from dockplan.solver.workload import Job

# When it is ready, how much, the unloading job that brings it, and whether it has been counted.
_Lot = tuple[float, int, int | None, bool]


@dataclass(slots=True)
class Outlook:
    soonest: int
    # It needs nothing that is still to come: no arrival, and no unloading.
    is_sure: bool
    # For each loading that an unloading feeds: the last start that does not delay it, its weight.
    needs: list[tuple[int, int]] = field(default_factory=list)


def look_ahead(survey: Survey, jobs: Sequence[Job]) -> list[Outlook]:
    """Goods go first in, first out, to the earliest window end."""
    timing = survey.config.timing
    lengths = [duration(timing, job.side, job.cargo) for job in jobs]
    outlooks = [Outlook(job.present + timing.enter, _is_waiting(survey, job)) for job in jobs]
    piles = _piles(survey, jobs, [o.soonest + n for o, n in zip(outlooks, lengths, strict=True)])
    unloadings = {job.truck: index for index, job in enumerate(jobs) if job.side == "receiving"}
    loadings = [index for index, job in enumerate(jobs) if job.side == "shipping"]
    for index in sorted(loadings, key=lambda index: _turn(jobs[index])):
        job, outlook = jobs[index], outlooks[index]
        # By unloading job: from its end to the start of this loading.
        lags: dict[int, int] = {}
        for product, wanted in job.cargo.items():
            pile = piles[product]
            while wanted > 0:
                ready, quantity, feeder, is_counted = pile.pop()
                if quantity > wanted:
                    pile.append((ready, quantity - wanted, feeder, is_counted))
                wanted -= quantity
                outlook.soonest = int(max(outlook.soonest, ready))
                outlook.is_sure &= is_counted
                if feeder is not None:
                    lags[feeder] = timing.goods_transfer
        if (own := unloadings.get(job.truck)) is not None:
            lags[own] = max(lags.get(own, 0), timing.leave + timing.truck_transfer + timing.enter)
            outlook.soonest = max(outlook.soonest, outlooks[own].soonest + lengths[own] + lags[own])
        if job.window is None:
            continue
        target, due = (time - timing.leave - lengths[index] for time in job.window)
        for feeder, lag in lags.items():
            last = max(due - 2 * survey.config.policy.margin, outlook.soonest)
            outlooks[feeder].needs.append((last - lag - lengths[feeder], job.tardiness_weight))
        if job.earliness_weight:
            outlook.soonest = max(outlook.soonest, target)
    return outlooks


def _is_waiting(survey: Survey, job: Job) -> bool:
    case = survey.cases[job.truck]
    return case.visit.arrived is not None and case.is_next(job.side)


def _piles(survey: Survey, jobs: Sequence[Job], ends: list[int]) -> dict[str, list[_Lot]]:
    """Each product's lots, the one that is ready first at the end."""
    piles: dict[str, list[_Lot]] = defaultdict(list)
    for lot in survey.floor:
        is_counted = lot.source is None or survey.started[lot.source, "receiving"].done
        ready = -float("inf") if lot.ready is None else lot.ready
        piles[lot.product].append((ready, lot.quantity, None, is_counted))
    for index, job in enumerate(jobs):
        if job.side == "receiving":
            ready = ends[index] + survey.config.timing.goods_transfer
            for product, quantity in job.cargo.items():
                piles[product].append((ready, quantity, index, False))
    for pile in piles.values():
        pile.sort(key=lambda lot: lot[0], reverse=True)
    return piles


def _turn(job: Job) -> tuple[bool, int]:
    return job.window is None, job.window[1] if job.window else 0
