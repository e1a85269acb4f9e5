"""What the times in an event do to its site's clock."""

from dataclasses import replace
from datetime import datetime

from dockplan.live.limits import MAX_SPAN
from dockplan.live.state.clock import BEFORE_CLOCK, SiteClock, real_order
from dockplan.live.state.event_log import SIGHTINGS, Fact
from dockplan.live.state.site import DockState
from dockplan.model.errors import InputError
from dockplan.model.fields import ticks


def clock_after(state: DockState, times: list[int | datetime], received: datetime) -> SiteClock:
    """A copy of the site's clock that has seen the times in an event's data."""
    clock = replace(state.clock)
    if not times:
        return clock
    integers = isinstance(times[0], int)
    for configured in state.settings.period_starts[:1]:
        check_kind(state.site, times[0], integers=isinstance(configured, int))
    if integers != clock.integers and all(v.eta is None for v in state.visits.values()):
        clock = clock.anchored(times[0], received)
    known = clock.now(state.settings.clock, received) or clock.origin or 0
    for time in times:
        check_kind(state.site, time, integers=clock.integers)
        if abs(ticks(time) - known) > MAX_SPAN:
            raise InputError(f"the time {time} lies too far from the site's present to be meant")
    if clock.origin is None or ticks(times[0]) < clock.origin:
        clock.origin = ticks(times[0])
    return clock


def check_kind(site: str, time: int | datetime, *, integers: bool | None) -> None:
    """Refuse a timestamp at a site of integers, and the reverse."""
    if isinstance(time, int) != integers:
        uses = "integers" if integers else "timestamps"
        raise InputError(f"the times of site {site} are {uses}, and {time} is not one")


def set_clock(state: DockState, clock: SiteClock, news: Fact) -> bool:
    """Adopt the clock that came with the fact `news`. True if the kind of time has changed."""
    old, state.clock = state.clock, clock
    if clock != old:
        state.touched.add("clock")
    if clock.integers == old.integers:
        return False
    if clock.detached > old.detached or (clock.latest or 0) < (old.latest or 0):
        # Facts so far were timed in another era: they keep their order, ahead of all that follows.
        for subject, facts in list(state.log.subjects.items()):
            for fact in [fact for fact in facts if fact is not news and fact.at != BEFORE_CLOCK]:
                state.log.remove(subject, fact)
                fact.at, fact.tie = BEFORE_CLOCK, real_order(fact.at, fact.tie % 10**6)
                if fact.kind in SIGHTINGS:
                    fact.at = clock.origin or 0
                    if news.at != BEFORE_CLOCK:
                        fact.at = min(fact.at, news.at - 1)
                state.log.add(subject, fact)
            if subject != state.log.subject_of(news.id):
                state.refresh(subject)
    return True
