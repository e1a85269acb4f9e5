"""What a set of visits adds up to."""

import math
from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from statistics import fmean, median

from dockplan.report.history import PastVisit
from dockplan.report.period import Period


@dataclass(frozen=True)
class Spread:
    """Of a duration. Nine trucks in ten took no longer than `p90`."""

    mean: float
    median: float
    p90: int
    longest: int


@dataclass(frozen=True)
class Figures:
    """Of the visits that ended from `start` until before `end`."""

    start: int
    end: int
    departed: int
    cancelled: int
    no_shows: int
    with_window: int
    on_time: int
    on_time_share: float | None
    waiting: Spread | None
    dwell: Spread | None
    detained_trucks: int
    detention: int
    short_trucks: int
    pallets_left_behind: int
    cost: int
    money: dict[str, float]


@dataclass(frozen=True)
class HourUse:
    """How many doors had work in progress, on average."""

    start: int
    end: int
    doors_in_use: float


@dataclass(frozen=True)
class DoorUse:
    """How long a door had work in progress, and what share of the period that is."""

    door: str
    operations: int
    busy: int
    share: float


def figures(visits: Sequence[PastVisit], start: int, end: int) -> Figures:
    """The figures of all of `visits`."""
    outcomes = Counter(visit.outcome for visit in visits)
    punctual = [on_time for visit in visits if (on_time := visit.on_time) is not None]
    money = defaultdict[str, float](float)
    for visit in visits:
        if visit.currency:
            money[visit.currency] += visit.money
    return Figures(
        start=start,
        end=end,
        departed=outcomes["departed"],
        cancelled=outcomes["cancelled"],
        no_shows=outcomes["no_show"],
        with_window=len(punctual),
        on_time=sum(punctual),
        on_time_share=round(fmean(punctual), 4) if punctual else None,
        waiting=_spread(visit.wait for visit in visits),
        dwell=_spread(visit.dwell for visit in visits),
        detained_trucks=sum(visit.detention > 0 for visit in visits),
        detention=sum(visit.detention for visit in visits),
        short_trucks=sum(visit.is_short for visit in visits),
        pallets_left_behind=sum(visit.pallets_short for visit in visits),
        cost=sum(visit.cost for visit in visits),
        money={currency: round(total, 2) for currency, total in money.items()},
    )


def _spread(durations: Iterable[int | None]) -> Spread | None:
    if not (known := sorted(each for each in durations if each is not None)):
        return None
    p90 = known[math.ceil(len(known) * 9 / 10) - 1]
    return Spread(round(fmean(known), 1), median(known), p90, known[-1])


def by_step(visits: Sequence[PastVisit], period: Period) -> list[Figures]:
    """The figures of each step. Every visit must have ended in the period."""
    groups: list[list[PastVisit]] = [[] for _ in period.steps[1:]]
    for visit in visits:
        groups[bisect_right(period.steps, visit.ended) - 1].append(visit)
    steps = zip(groups, pairwise(period.steps), strict=True)
    return [figures(group, *bounds) for group, bounds in steps]


def door_use(visits: Iterable[PastVisit], period: Period) -> tuple[list[HourUse], list[DoorUse]]:
    """By the hour, and by door with the busiest first. Work counts where it lies in the period."""
    hours, first, last = period.hours, period.start, period.end
    spans = defaultdict[str, list[tuple[int, int]]](list)
    for work in (work for visit in visits for work in visit.operations):
        if work.door is not None and work.start < last and work.end > first:
            spans[work.door].append((max(work.start, first), min(work.end, last)))
    by_hour, doors = [0] * (len(hours) - 1), []
    for door, own in spans.items():
        busy = 0
        for start, end in _without_overlap(own):
            busy += end - start
            for hour in range(bisect_right(hours, start) - 1, bisect_right(hours, end - 1)):
                by_hour[hour] += min(end, hours[hour + 1]) - max(start, hours[hour])
        doors.append(DoorUse(door, len(own), busy, round(busy / (last - first), 4)))
    used = zip(pairwise(hours), by_hour, strict=True)
    return (
        [HourUse(start, end, round(time / (end - start), 3)) for (start, end), time in used],
        sorted(doors, key=lambda use: (-use.busy, use.door)),
    )


def _without_overlap(spans: list[tuple[int, int]]) -> Iterator[tuple[int, int]]:
    """Inferred times can put two trucks at a door, which is still only one door in use."""
    spans.sort()
    reached = spans[0][0]
    for start, end in spans:
        if end > (start := max(start, reached)):
            yield start, end
            reached = end
