"""Work that has begun: as reported, as implied by later events, or as assumed from the plan."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

from dockplan.live.limits import MAX_SPAN
from dockplan.live.state.clock import postpone
from dockplan.live.state.door_events import Goods, ReportedWork
from dockplan.live.state.published import Assignment
from dockplan.live.state.site import DockState
from dockplan.live.state.visits import SIDES, Visit
from dockplan.model.fields import Side
from dockplan.solver.problem import NEVER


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
    # When it should have ended, once that has passed.
    overrun_since: int | None = None
    # Its end was assumed from the plan, or inferred from the docking of `displaced_by`.
    unconfirmed: bool = False
    displaced_by: str | None = None

    @property
    def overrunning(self) -> bool:
        """Whether it is taking longer than it should."""
        return self.overrun_since is not None


class Started(dict[tuple[str, Side], StartedWork]):
    """The work of each truck's latest visit, by truck and side."""

    def __init__(self) -> None:
        self.earlier: list[StartedWork] = []

    def all(self) -> list[StartedWork]:
        """That of earlier visits too."""
        return [*self.earlier, *self.values()]


class _Ended(NamedTuple):
    """The work of those visits of one id that have ended, and what it was derived from."""

    visit: Visit
    published: Assignment | None
    latest: dict[tuple[str, Side], StartedWork]
    earlier: list[StartedWork]


_UNREPORTED = ReportedWork()


def started_work(
    state: DockState, now: int | None, visits: Mapping[str, Visit] | None = None
) -> Started:
    """All work that has begun by `now`. `visits` stand in for the state's own."""
    started, assignments, open_visits = Started(), state.assignments, []
    # The work of a visit that has ended stays as it is until more is heard of it.
    known, ended = state.memo.get("ended", (state.config, now is None), dict[str, _Ended]), {}
    for truck, visit in (visits or state.visits).items():
        if visit.arrived is None and not visit.earlier:
            continue
        kept, last = known.get(truck), assignments.get(truck)
        if not (kept and kept.visit is visit and kept.published is last):
            kept = _ended(state, visit, now)
        ended[truck] = kept
        started.update(kept.latest)
        started.earlier += kept.earlier
        if visit.ended is None and visit.arrived is not None:
            open_visits.append(visit)
    known.clear()
    known.update(ended)
    # Unloading first: a loading is assumed only if its goods have come.
    for side in SIDES:
        for visit in open_visits:
            if work := _work(state, visit, side, now, started):
                started[visit.id, side] = work
    for work in _still_going(started):
        if now is not None and work.end < now:
            work.overrun_since = work.end
            work.end = postpone(work.end, now, state.settings.policy.recheck)
    return started


def _ended(state: DockState, latest: Visit, now: int | None) -> _Ended:
    kept = _Ended(latest, state.assignments.get(latest.id), {}, [])
    for visit in latest.history():
        if visit is latest:
            kept.latest.update(((w.truck, w.side), w) for w in ended_work(state, visit, now))
        else:
            kept.earlier.extend(ended_work(state, visit, now))
    return kept


def ended_work(state: DockState, visit: Visit, now: int | None) -> list[StartedWork]:
    """The work of a visit that has ended, the unloading first."""
    sides = SIDES if visit.ended is not None and visit.arrived is not None else ()
    return [work for side in sides if (work := _work(state, visit, side, now, None))]


def _work(
    state: DockState, visit: Visit, side: Side, now: int | None, started: Started | None
) -> StartedWork | None:
    """`started` is the other work so far, and None for a visit that has ended."""
    report, cargo = visit.reported.get(side, _UNREPORTED), visit.cargo(side)
    if report is _UNREPORTED and not visit.has_work(side):
        return None
    config, last = state.settings, state.assignment_of(visit)
    door, start, end = report.door, report.start, report.end
    # Up to when the plan is taken to have been followed.
    assumed = now if config.progress == "assumed" else None
    unloading = started.get((visit.id, "receiving")) if started else None
    if assumed is not None and last and door is None and (not unloading or unloading.done):
        until = min(assumed if visit.ended is None else visit.ended, NEVER if end is None else end)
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
    state: DockState, last: Assignment, side: Side, by: int, started: Started | None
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
    if (
        begun
        or started is None
        or all(_has_come(state, f, planned.start, started) for f in feeders)
    ):
        return planned.door, planned.start
    return None, None


def _has_come(state: DockState, feeder: str, by: int, started: Started) -> bool:
    """Whether a loading can have begun on this truck's goods."""
    if (feeder, "receiving") in started or (visit := state.visits.get(feeder)) is None:
        return True
    return state.settings.loading == "rolling" and visit.arrived is not None and visit.arrived <= by


def _still_going(started: Started) -> Iterator[StartedWork]:
    """A door holds one truck, so a docking there ends the work of the one before."""
    going = [work for work in started.values() if not work.done]
    last, since = (
        dict[str | None, StartedWork](),
        min((work.start for work in going), default=NEVER),
    )
    for work in [work for work in started.all() if work.start >= since]:
        other = last.setdefault(work.door, work)
        if (work.start, work.truck) > (other.start, other.truck):
            last[work.door] = work
    for work in going:
        if last[work.door] is work:
            yield work
        else:
            work.end, work.done = min(work.end, last[work.door].start), True
            work.unconfirmed, work.displaced_by = True, last[work.door].truck
