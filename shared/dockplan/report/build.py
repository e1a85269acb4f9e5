"""Puts a site's report together."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import UTC, date, datetime
from operator import attrgetter
from typing import Any, Self

from dockplan.formats.options import zone_named
from dockplan.model.errors import InputError
from dockplan.model.fields import timestamp
from dockplan.model.instance import Timing
from dockplan.report.figures import DoorUse, Figures, HourUse, by_step, door_use, figures
from dockplan.report.handling import Fit, fit_handling
from dockplan.report.history import PastVisit, SiteHistory
from dockplan.report.period import Period, Span, calendar_period, undated_period
from dockplan.report.worst import Case, count_causes, worst_cases


@dataclass(frozen=True)
class SiteRecord:
    """All that a report is made from. A copy, so that another thread or process can work on it."""

    site: str
    # asyncio.run takes the repr of its result, which would spell out every visit.
    visits: list[PastVisit] = field(repr=False)
    time_zone: str
    dated: bool
    dropped_until: int | None
    timing: Timing | None
    rolling: bool

    @classmethod
    def of(cls, site: str, history: SiteHistory, plan: Mapping[str, Any] | None) -> Self:
        """`plan` is the data of the site's latest plan, which has its present settings."""
        return cls(
            site,
            history.visits(),
            plan["time_zone"] if plan else history.time_zone,
            history.dated,
            history.dropped_until,
            Timing.model_validate(plan["timing"]) if plan else None,
            plan is not None and plan.get("loading") == "rolling",
        )

    def between(self, start: int, end: int) -> list[PastVisit]:
        """The visits that ended from `start` until before `end`, in that order."""
        return sorted((v for v in self.visits if start <= v.ended < end), key=attrgetter("ended"))


@dataclass(frozen=True)
class Report:
    """Times are seconds since 1970 and durations seconds, unless `span` is "all"."""

    site: str
    time_zone: str
    span: Span
    first_day: date | None
    notes: list[str]
    # False if visits of the period have been dropped from memory.
    complete: bool
    total: Figures
    steps: list[Figures]
    hours: list[HourUse]
    doors: list[DoorUse]
    causes: dict[str, int]
    worst: dict[str, list[Case]]
    handling: list[Fit]


def build_report(record: SiteRecord, day: date | None = None, *, week: bool = False) -> Report:
    """Of `day` or its week. Without a day, of that on which the latest visit ended."""
    period = _period(record, day, week)
    visits = record.between(period.start, period.end)
    complete = record.dropped_until is None or record.dropped_until < period.start
    hours, doors = door_use(record.visits, period)
    return Report(
        site=record.site,
        time_zone=record.time_zone,
        span=period.span,
        first_day=period.first_day,
        notes=_notes(record, visits, complete),
        complete=complete,
        total=figures(visits, period.start, period.end),
        steps=by_step(visits, period),
        hours=hours,
        doors=doors,
        causes=count_causes(visits),
        worst=worst_cases(visits),
        handling=fit_handling(record.visits, record.timing, record.rolling),
    )


def _period(record: SiteRecord, day: date | None, week: bool) -> Period:
    latest = max((visit.ended for visit in record.visits), default=None)
    if not record.dated:
        if day or week:
            raise InputError(f"{record.site} has integer times, so it has no days or weeks")
        starts = (min([v.ended, *(work.start for work in v.operations)]) for v in record.visits)
        return undated_period(min(starts, default=0), latest or 0)
    zone = zone_named(record.time_zone)
    moment = datetime.now(UTC) if latest is None else timestamp(latest)
    return calendar_period(day or moment.astimezone(zone).date(), zone, week=week)


def _notes(record: SiteRecord, visits: list[PastVisit], complete: bool) -> list[str]:
    notes = []
    if not complete:
        notes.append("Older visits were dropped from memory, so this period may lack some.")
    if not record.dated:
        notes.append("This site's times are integers, so the report covers all its history.")
    if not visits:
        notes.append("No visit is known to have ended in this period.")
    works = [work for visit in visits for work in visit.operations]
    if inferred := sum(not work.reported for work in works):
        notes.append(
            f"The start or end of {inferred:,} of {len(works):,} operations was not reported. "
            "Their waiting and door use rest on inferred times."
        )
    if doorless := sum(work.door is None for work in works):
        notes.append(f"Door use leaves out {doorless:,} of them, whose door is not known.")
    return notes
