"""Taking in one event."""

from dataclasses import dataclass, replace
from datetime import datetime
from typing import Literal

import orjson

from dockplan.live import limits
from dockplan.live.ingest.event_time import clock_after, set_clock
from dockplan.live.ingest.pending import keep, release
from dockplan.live.ingest.validate import (
    check_pin,
    check_room,
    check_size,
    kind_of,
    retracted_id,
    times_in,
    to_fact,
)
from dockplan.live.publish.diff import current
from dockplan.live.publish.messages import Message
from dockplan.live.schema.inputs import Event, EventRetracted, SiteConfigured, SiteRemoved
from dockplan.live.snapshot.inventory import inventory_at
from dockplan.live.snapshot.progress import started_work
from dockplan.live.snapshot.snapshot import take_snapshot
from dockplan.live.state.clock import BEFORE_CLOCK
from dockplan.live.state.event_log import SIGHTINGS, Fact, encode_facts, identity
from dockplan.live.state.site import DockState
from dockplan.live.state.storage import Removal
from dockplan.live.state.visits import Visit
from dockplan.model.errors import InputError
from dockplan.model.fields import ticks

Flag = Literal[
    "implausible_time", "early", "stale", "after_departure", "unknown_truck", "unknown_event"
]
_REMEMBERED_REMOVALS = 100


@dataclass(frozen=True, slots=True)
class Outcome:
    """What became of an event. `unchanged` alters nothing, and `refused` leaves no trace.

    `rejects` are events that were kept for want of a configuration and are refused now that it
    has come, each with its reason. `tombstones` withdraw all that a `removed` site had published.
    """

    status: Literal["applied", "duplicate", "unchanged", "refused"]
    replan: bool = False
    reason: str | None = None
    flags: tuple[Flag, ...] = ()
    rejects: tuple[tuple[Event, str], ...] = ()
    removed: bool = False
    tombstones: tuple[Message, ...] = ()


def apply(state: DockState, event: Event, received_at: datetime) -> Outcome:
    """Take in an event. The same events with the same times of receipt give the same state."""
    name = identity(event.source, event.id)
    removals = state.removal.ids if state.removal else []
    if state.log.knows(name) or name in state.pending or name in removals:
        return Outcome("duplicate")
    try:
        if (data := event.data).site != state.site:
            raise InputError(f"the event is for site {data.site}, not {state.site}")
        if isinstance(data, SiteRemoved):
            return _remove(state, [*removals, name], event, received_at)
        if isinstance(data, EventRetracted) and retracted_id(data) in removals:
            raise InputError("a site's removal cannot be retracted: configure or import it anew")
        if state.config is None and not isinstance(data, SiteConfigured):
            keep(state, name, event, received_at)
            return Outcome("applied", flags=("early",))
        outcome = _take(state, name, event, received_at)
    except InputError as error:
        return Outcome("refused", reason=str(error))
    if state.pending and state.config:
        tried = [(pending, apply(state, pending, time).reason) for pending, time in release(state)]
        return replace(outcome, rejects=tuple((pending, why) for pending, why in tried if why))
    return outcome


def _remove(state: DockState, ids: list[str], event: Event, received: datetime) -> Outcome:
    if state.config and state.clock.on_wall(state.config.clock):
        stamp = state.clock.stamp("wall", event.time, received, None)
        if stamp.at < state.log.valid_facts("site")[-1].at:
            raise InputError(f"site {state.site} was configured again after this event's time")
    tombstones = tuple(message._replace(value=None) for message in current(state).messages())
    rejects = tuple((pending, f"site {state.site} was removed") for pending, _ in release(state))
    state.erase(Removal(received.isoformat(), state.version, ids[-_REMEMBERED_REMOVALS:]))
    return Outcome("applied", rejects=rejects, removed=True, tombstones=tombstones)


def _take(state: DockState, name: str, event: Event, received: datetime) -> Outcome:
    data = event.data
    subject, fields = to_fact(state, data, name)
    check_size(len(orjson.dumps(fields)))
    check_room(state, subject)
    clock = clock_after(state, times_in(data), received)
    kind = data.clock if isinstance(data, SiteConfigured) else state.settings.clock
    stamp = clock.stamp(kind, event.time, received, fields.get("arrival") or _due(state, subject))
    fact = Fact(name, kind_of(event, fields), stamp.at, stamp.tie, fields)
    flags: list[Flag] = []
    if event.time and not stamp.trusted and not clock.detached:
        flags.append("implausible_time")
    if fact.kind in SIGHTINGS:
        if fact.at == BEFORE_CLOCK:
            # Something has happened on the ground, so the site's day must have begun.
            fact.at = clock.latest = ticks(received) if clock.origin is None else clock.origin
        if _is_stale(state, subject, fact, received):
            return Outcome("unchanged", flags=(*flags, "stale"))
    if fact.kind == "pinned":
        check_pin(state, subject.removeprefix("truck/"), fact)
    if stamp.trusted and not clock.on_wall(kind):
        clock.latest = fact.at if clock.latest is None else max(clock.latest, fact.at)

    _make_room(state, subject, fact)
    if fact.kind == "expected" and len(_visits(state, subject)) == 1:
        # Here and not only below, so that a truck with many ETAs is derived once for each.
        _drop_redundant(state, subject, limits.USUAL_FACTS - 1)
    state.log.add(subject, fact)
    changed = set_clock(state, clock, fact)
    changed |= _derive(state, subject, fact, received)
    if visit := next((v for v in _visits(state, subject) if fact in reversed(v.facts)), None):
        if visit.ended is not None and fact.kind in ("expected", "arrived", "docked"):
            flags += ["after_departure"] * (fact.at >= visit.ended)
        _note_shortage(state, visit, fact, received)
    while _drop_redundant(state, subject, limits.USUAL_FACTS):
        changed |= state.refresh(subject)
    if fact.kind == "retracted" and not state.log.knows(subject.removeprefix("void/")):
        flags.append("unknown_event")
    if fact.kind == "pinned" and not _visits(state, subject):
        flags.append("unknown_truck")
    # A repeated read never costs a solve; other news does if it shows that a deadline has passed.
    replan = changed or (fact.kind not in SIGHTINGS and _is_past_deadline(state))
    state.revision += replan
    return Outcome("applied" if changed else "unchanged", replan, flags=tuple(flags))


def _due(state: DockState, subject: str) -> int | None:
    visit = state.visits.get(subject.removeprefix("truck/"))
    return visit.eta if visit else None


def _is_stale(state: DockState, subject: str, fact: Fact, received: datetime) -> bool:
    """Is this a read of a visit that has been forgotten?"""
    now = state.now(received)
    if now is None or fact.at >= now - state.settings.policy.retention:
        return False
    visit = state.visits.get(subject.removeprefix("truck/"))
    return visit is None or fact.at < visit.history()[0].facts[0].at


def _is_past_deadline(state: DockState) -> bool:
    if state.clock.on_wall(state.settings.clock):
        return False
    now = state.clock.latest
    return now is not None and state.deadline is not None and now >= state.deadline


def _visits(state: DockState, subject: str) -> list[Visit]:
    return state.index.concerned(subject) if state.index else []


def _drop_redundant(state: DockState, subject: str, usual: int) -> bool:
    visits = [visit.facts for visit in _visits(state, subject)]
    return state.log.drop_redundant(subject, visits, usual)


def _make_room(state: DockState, subject: str, fact: Fact) -> None:
    facts = state.log.subjects.get(subject, [])
    while len(facts) >= limits.MAX_FACTS or _is_too_large([*facts, fact]):
        if not _drop_redundant(state, subject, 0):
            raise InputError(f"{subject.replace('/', ' ', 1)} has too many differing events")
        state.refresh(subject)


def _is_too_large(facts: list[Fact]) -> bool:
    return len(encode_facts(facts)) > limits.MAX_SUBJECT_BYTES


def _note_shortage(state: DockState, visit: Visit, fact: Fact, received: datetime) -> None:
    """If the fact begins a loading, keep with it the units that the truck was not due.

    They are worked out here, and not taken from the last plan, so that the floor does not depend
    on when plans were made.
    """
    config = state.settings
    if fact.kind not in SIGHTINGS or not visit.began_loading or config.progress != "reported":
        return
    assert state.index is not None
    before = state.index.derive(visit.id, [other for other in visit.facts if other is not fact])
    if visit is state.visits[visit.id] and before.facts and not before.began_loading:
        before.earlier = visit.earlier
        snapshot = take_snapshot(state, state.now(received), state.visits | {visit.id: before})
        active = snapshot.visits.get(visit.id)
        visit.not_loaded = active.short if active else {}
        fact.amend("short", visit.not_loaded)


def _derive(state: DockState, subject: str, fact: Fact, received: datetime) -> bool:
    if fact.kind == "counted":
        work = started_work(state, state.now(received))
        before = inventory_at(state, work)
        state.refresh(subject)
        return inventory_at(state, work) != before
    old = state.config
    changed = state.refresh(subject)
    if fact.kind == "configured" and changed:
        # Stock that is only repeated from the last configuration is not a new count.
        stock = state.settings.stock
        if news := {p: n for p, n in stock.items() if old is None or old.stock.get(p) != n}:
            at, tie = (fact.at, fact.tie) if old else (BEFORE_CLOCK, -1)
            state.log.add("count/" + fact.id, Fact(fact.id, "counted", at, tie, news))
            state.refresh("count/" + fact.id)
    return changed
