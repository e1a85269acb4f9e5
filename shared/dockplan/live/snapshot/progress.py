"""Work that has begun: as reported, as implied by later events, or as assumed from the plan."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import partial

from dockplan.live.limits import MAX_SPAN
from dockplan.live.state.clock import postpone
from dockplan.live.state.door_events import Goods, ReportedWork
from dockplan.live.state.published import Assignment
from dockplan.live.state.site import DockState
from dockplan.live.state.visits import SIDES, Visit
from dockplan.model.fields import Side


@dataclass(slots=True)
class StartedWork:
    """An operation that has begun. Until it is done, `end` is an estimate."""

    truck: str
    side: Side
    door: str | None
    start: int
    end: int
    cargo: Goods
    done: bool = True
    overrunning: bool = False
    # Its end was assumed from the plan, or inferred from the docking of `displaced_by`.
    unconfirmed: bool = False
    displaced_by: str | None = None


class Started(dict[tuple[str, Side], StartedWork]):
    """The work of each truck's latest visit, by truck and side."""

    def __init__(self) -> None:
        self.earlier: list[StartedWork] = []

    def all(self) -> list[StartedWork]:
        """That of earlier visits too."""
        return [*self.earlier, *self.values()]


_UNREPORTED = ReportedWork()


def started_work(
    state: DockState, now: int | None, visits: Mapping[str, Visit] | None = None
) -> Started:
    """All work that has begun by `now`. `visits` stand in for the state's own."""
    started, latest = Started(), (visits or state.visits).values()
    on_site = [visit for visit in latest if visit.arrived is not None]
    earlier = [old for visit in latest for old in visit.earlier if old.arrived is not None]
    # Unloading first: a loading is assumed only if its goods have come.
    for side in SIDES:
        for visit in on_site:
            if work := _work(state, visit, side, now, started):
                started[visit.id, side] = work
        started.earlier += filter(None, (_work(state, old, side, now, started) for old in earlier))
    for work in _still_going(started):
        if now is not None and work.end < now:
            work.end = postpone(work.end, now, state.settings.policy.recheck)
            work.overrunning = True
    return started


def _work(
    state: DockState, visit: Visit, side: Side, now: int | None, started: Started
) -> StartedWork | None:
    report, cargo = visit.reported.get(side, _UNREPORTED), visit.cargo(side)
    if report is _UNREPORTED and not visit.has_work(side):
        return None
    config, last = state.settings, state.assignment_of(visit)
    door, start, end = report.door, report.start, report.end
    # Up to when the plan is taken to have been followed.
    assumed = now if config.progress == "assumed" else None
    unloading = started.get((visit.id, "receiving")) if visit.ended is None else None
    if assumed is not None and last and door is None and (not unloading or unloading.done):
        until = min(time for time in (assumed, end, visit.ended) if time is not None)
        door, start = _as_planned(state, last, side, until, started)
    if start is None and end is None and (visit.ended is None or visit.cancelled):
        return None
    missing = last.not_loaded if last and visit.not_loaded is None else visit.not_loaded
    if report.counted is not None:
        cargo = report.counted
    elif side == "shipping" and missing:
        rest = Counter(cargo) - Counter(state.matching.convert(missing))
        # One that docks though there was nothing for it has evidently found something.
        cargo = rest if rest or report.door is None else cargo
    length = min(visit.duration(side, config.timing, cargo, door), MAX_SPAN)
    if not visit.has_work(side) and not cargo:
        length = config.policy.usual_duration
    work = partial(StartedWork, visit.id, side, door)
    if end is None and start is not None:
        by = assumed if assumed is None or visit.ended is None else visit.ended
        if by is not None and start + length <= by:
            return work(start, start + length, cargo, unconfirmed=True)
        if visit.ended is None:
            return work(start, start + length, cargo, done=False)
    if end is None:
        # To depart is to have finished; to be cancelled is to stop, with the goods as they were.
        end, cargo = visit.ended or 0, {} if visit.cancelled else cargo
    return work(end - length if start is None else start, end, cargo)


def _as_planned(
    state: DockState, last: Assignment, side: Side, by: int, started: Started
) -> tuple[str | None, int | None]:
    """Where and when a truck began, if it kept to a plan that was made with it in the yard."""
    for op in last.finished:
        if op.side == side:
            return op.door, op.start
    planned = last.operation(side)
    if planned is None or not last.arrived or planned.start > by:
        return None, None
    begun = last.status == "at_door" and planned is last.operations[0]
    feeders = (t.source for t in last.transfers if t.source and side == "shipping")
    if begun or all(_has_delivered(state, feeder, planned.start, started) for feeder in feeders):
        return planned.door, planned.start
    return None, None


def _has_delivered(state: DockState, feeder: str, by: int, started: Started) -> bool:
    """Whether a loading can have begun on this truck's goods."""
    if (feeder, "receiving") in started or (visit := state.visits.get(feeder)) is None:
        return True
    return state.settings.loading == "rolling" and visit.arrived is not None and visit.arrived <= by


def _still_going(started: Started) -> Iterator[StartedWork]:
    """A door holds one truck, so a docking there ends the work of the one before."""
    last: dict[str | None, StartedWork] = {}
    for work in started.all():
        other = last.setdefault(work.door, work)
        if (work.start, work.truck) > (other.start, other.truck):
            last[work.door] = work
    for work in started.values():
        if not work.done:
            if last[work.door] is work:
                yield work
            else:
                work.end, work.done = min(work.end, last[work.door].start), True
                work.unconfirmed, work.displaced_by = True, last[work.door].truck
