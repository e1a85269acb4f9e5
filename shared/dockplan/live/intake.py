"""Taking in one event."""

from dataclasses import dataclass, replace
from datetime import datetime
from typing import Literal

import orjson

from dockplan.live import bounds
from dockplan.live.clock import DAWN, SiteClock, real_order
from dockplan.live.early import keep, release
from dockplan.live.events import Event, SiteConfigured
from dockplan.live.facts import SIGHTINGS, Fact, identity
from dockplan.live.filing import check_room, check_size, file_under, times_in
from dockplan.live.floor import on_floor
from dockplan.live.progress import started_work
from dockplan.live.state import DockState
from dockplan.model.errors import InputError
from dockplan.model.fields import ticks

Flag = Literal["implausible_time", "early", "stale", "unknown_truck", "unknown_event"]


@dataclass(frozen=True, slots=True)
class Outcome:
    """`unchanged` is news that alters nothing; `refused` leaves the state as it was.

    `rejects` are events that were kept for want of a configuration and are refused now that it
    has come, each with its reason.
    """

    status: Literal["applied", "duplicate", "unchanged", "refused"]
    replan: bool = False
    reason: str | None = None
    flags: tuple[Flag, ...] = ()
    rejects: tuple[tuple[Event, str], ...] = ()


def apply(state: DockState, event: Event, received_at: datetime) -> Outcome:
    """Take in an event. The same events with the same times of receipt give the same state."""
    name = identity(event.source, event.id)
    if state.journal.knows(name) or name in state.early:
        return Outcome("duplicate")
    try:
        if event.data.site != state.site:
            raise InputError(f"the event is for site {event.data.site}, not {state.site}")
        if state.config is None and not isinstance(event.data, SiteConfigured):
            keep(state, name, event, received_at)
            return Outcome("applied", flags=("early",))
        outcome = _take(state, name, event, received_at)
    except InputError as error:
        return Outcome("refused", reason=str(error))
    if state.early and state.config:
        tried = [(early, apply(state, early, time).reason) for early, time in release(state)]
        return replace(outcome, rejects=tuple((early, why) for early, why in tried if why))
    return outcome


def _take(state: DockState, name: str, event: Event, received: datetime) -> Outcome:
    data = event.data
    subject, words = file_under(state, data, name)
    check_size(len(orjson.dumps(words)))
    check_room(state, subject)
    clock = _clock_for(state, times_in(data), received)
    kind = data.clock if isinstance(data, SiteConfigured) else state.settings.clock
    stamp = clock.stamp(kind, event.time, received, words.get("arrival") or _due(state, subject))
    fact = Fact(name, event.type.rpartition(".")[2], stamp.at, stamp.tie, words)
    flags: list[Flag] = []
    if event.time and not stamp.trusted and not clock.detached:
        flags.append("implausible_time")
    if fact.kind in SIGHTINGS:
        if fact.at == DAWN:
            # Something has happened on the ground, so the site's day must have begun.
            fact.at = clock.latest = ticks(received) if clock.origin is None else clock.origin
        if _is_stale(state, subject, fact, received):
            return Outcome("unchanged", flags=(*flags, "stale"))
    if stamp.trusted and not clock.on_wall(kind):
        clock.latest = fact.at if clock.latest is None else max(clock.latest, fact.at)

    _file(state, subject, fact)
    _set_clock(state, clock, fact)
    changed = _derive(state, subject, fact, received)
    if fact.kind == "retracted" and not state.journal.knows(subject.removeprefix("void/")):
        flags.append("unknown_event")
    if fact.kind == "pinned" and subject.removeprefix("truck/") not in state.visits:
        flags.append("unknown_truck")
    # A repeated read never costs a solve; other news does if it shows that a deadline has passed.
    replan = changed or (fact.kind not in SIGHTINGS and _is_past_deadline(state))
    state.revision += replan
    return Outcome("applied" if changed else "unchanged", replan, flags=tuple(flags))


def _clock_for(state: DockState, times: list[int | datetime], received: datetime) -> SiteClock:
    """A copy of the site's clock that has seen the times in an event's data."""
    old = state.clock
    clock = SiteClock(old.integers, old.detached, old.origin, old.latest)
    if not times:
        return clock
    integers = isinstance(times[0], int)
    if integers != clock.integers and all(v.eta is None for v in state.visits.values()):
        clock = clock.anchored(times[0], received)
    known = clock.now(state.settings.clock, received) or clock.origin or 0
    for time in times:
        if isinstance(time, int) != clock.integers:
            uses = "integers" if clock.integers else "timestamps"
            raise InputError(f"the times of site {state.site} are {uses}, and {time} is not one")
        if abs(ticks(time) - known) > bounds.MAX_SPAN:
            raise InputError(f"the time {time} lies too far from the site's present to be meant")
    if clock.origin is None or ticks(times[0]) < clock.origin:
        clock.origin = ticks(times[0])
    return clock


def _set_clock(state: DockState, clock: SiteClock, news: Fact) -> None:
    old, state.clock = state.clock, clock
    if clock != old:
        state.touched.add("clock")
    if clock.integers == old.integers:
        return
    if clock.detached > old.detached or (clock.latest or 0) < (old.latest or 0):
        # Facts so far were timed in another era: they keep their order, ahead of all that follows.
        for subject, facts in list(state.journal.subjects.items()):
            for fact in [fact for fact in facts if fact is not news and fact.at != DAWN]:
                state.journal.remove(subject, fact)
                fact.at, fact.tie = DAWN, real_order(fact.at, fact.tie % 10**6)
                if fact.kind in SIGHTINGS:
                    fact.at = clock.origin or 0
                state.journal.add(subject, fact)
            if subject != state.journal.home(news.id):
                state.refresh(subject)


def _due(state: DockState, subject: str) -> int | None:
    visit = state.visits.get(subject.removeprefix("truck/"))
    return visit.eta if visit else None


def _is_stale(state: DockState, subject: str, fact: Fact, received: datetime) -> bool:
    """Is this a read of a visit that has been forgotten?"""
    now = state.now(received)
    if now is None or fact.at >= now - state.settings.policy.retention:
        return False
    return subject.removeprefix("truck/") not in state.visits


def _is_past_deadline(state: DockState) -> bool:
    if state.clock.on_wall(state.settings.clock):
        return False
    now = state.clock.latest
    return now is not None and state.deadline is not None and now >= state.deadline


def _file(state: DockState, subject: str, fact: Fact) -> None:
    journal = state.journal
    journal.add(subject, fact)
    journal.thin(subject)
    facts = journal.subjects[subject]
    while len(facts) > bounds.MAX_FACTS or len(orjson.dumps(facts)) > bounds.MAX_SUBJECT_BYTES:
        if not journal.shed(subject):
            journal.remove(subject, fact)
            raise InputError(f"{subject.replace('/', ' ', 1)} has too many differing events")


def _derive(state: DockState, subject: str, fact: Fact, received: datetime) -> bool:
    if fact.kind == "counted":
        work = started_work(state, state.now(received))
        before = on_floor(state, work)
        state.refresh(subject)
        return on_floor(state, work) != before
    old = state.config
    changed = state.refresh(subject)
    if fact.kind == "configured" and changed:
        # Stock that is only repeated from the last configuration is not a new count.
        stock = state.settings.stock
        if news := {p: n for p, n in stock.items() if old is None or old.stock.get(p) != n}:
            at, tie = (fact.at, fact.tie) if old else (DAWN, -1)
            state.journal.add("count/" + fact.id, Fact(fact.id, "counted", at, tie, news))
            state.refresh("count/" + fact.id)
    return changed
