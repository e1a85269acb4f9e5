"""An event log as a recorded day. A live dock reads it, so tags and corrections count as live."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from typing import Any

from dockplan import LiveDock
from dockplan.formats.appointments import listed
from dockplan.formats.documents import validated
from dockplan.formats.options import Note
from dockplan.formats.site_file import SiteFile
from dockplan.formats.site_terms import with_terms
from dockplan.live.schema import inputs as ev
from dockplan.live.state.booking import to_fields
from dockplan.live.state.event_log import identity
from dockplan.live.state.visits import Visit
from dockplan.model.errors import InputError
from dockplan.model.fields import ticks, timestamp
from dockplan.model.instance import Instance, Truck
from dockplan_yard.day import SOURCE, Fault
from dockplan_yard.recorded.record import RecordedDay, RecordedVisit, RecordedWork

# Bookings with no time of their own were made before the day.
_UNTIMED = (ev.SiteConfigured, ev.TruckExpected, ev.ManifestUpdated, ev.StockCounted)
# Decisions that each policy makes for itself, and what is read apart from the dock.
_SET_ASIDE = (ev.TruckPinned, ev.TruckUnpinned, ev.SiteRemoved, ev.SiteConfigured)
# For each visit, by its truck and its number: when each ETA was given, and that ETA.
_Etas = dict[tuple[str, int], list[tuple[int, int]]]


def record_of_log(
    events: Sequence[ev.Event], site_file: SiteFile | None, note: Note
) -> RecordedDay:
    """The site file's settings replace those of the log's last `site.configured`."""
    config, events = _configuration(events, site_file), _in_order(events)
    dock, etas, events = _applied(config, events, note)
    if dock.state.clock.integers:
        raise InputError("its times are integers, and a day is compared only by timestamps")
    trucks, visits, unused, later, log_ends = [], {}, [], [], _last_time(events)
    for _, latest in sorted(dock.state.visits.items()):
        for number, visit in enumerate(latest.history()):
            name = f"{visit.id} (visit {number + 1})" if number else visit.id
            if visit.arrival is None or not (
                visit.has_work("receiving") or visit.has_work("shipping")
            ):
                unused.append(name)
            elif visit.arrived is None and visit.ended is None and visit.arrival > log_ends:
                later.append(name)
            else:
                told = etas[visit.id, number] or [(visit.arrival, visit.arrival)]
                trucks.append(_booking(name, visit, eta=told[0][1]))
                visits[name] = _recorded(visit, told)
    if unused:
        note(f"left out, for want of a time or of any work: {listed(unused)}")
    if later:
        note(f"left out, as they are due after the log ends: {listed(later)}")
    arrivals = [visit.arrived for visit in visits.values() if visit.arrived is not None]
    if not arrivals:
        raise InputError("no booked truck arrives in it, so it is no record of a day")
    fields = config.model_dump(include={"doors", "timing", "crews", "loading", "travel_weight"})
    faults = []
    for door in fields["doors"]:
        for fault, is_announced in _closures(door["id"], events):
            if is_announced:
                door["closed"] += ({"start": timestamp(fault.start), "end": timestamp(fault.end)},)
            else:
                faults.append(fault)
    stock = dock.state.matching.convert(_stock(config, events, min(arrivals), note))
    fields |= {"stock": stock, "trucks": trucks}
    booked = with_terms(validated(Instance, fields | {"name": config.site}), config, note)
    return RecordedDay(booked, visits, config, tuple(faults))


def _configuration(events: Sequence[ev.Event], site_file: SiteFile | None) -> ev.SiteConfigured:
    given = [event.data for event in events if isinstance(event.data, ev.SiteConfigured)][-1:]
    if site_file and site_file.doors:
        given.append(site_file.configuration())
    if not given:
        raise InputError("it has no site.configured: give the doors with --site-file")
    fields: dict[str, Any] = {}
    for config in given:
        fields = config.model_dump() | fields | config.model_dump(exclude_unset=True)
    if len(given) > 1 and site_file and "timing" not in site_file.model_fields_set:
        fields["timing"] = given[0].timing
    return validated(ev.SiteConfigured, fields | {"site": events[0].data.site, "clock": "wall"})


def _in_order(events: Sequence[ev.Event]) -> list[ev.Event]:
    first = min((event.time for event in events if event.time), default=datetime.now(UTC))
    for number, event in enumerate(events, 1):
        if event.time is None and not isinstance(event.data, _UNTIMED):
            raise InputError(f"event {number}, a {event.type}, does not say its `time`")
    timed = (event.model_copy(update={"time": event.time or first}) for event in events)
    return sorted(timed, key=lambda event: event.time or first)


def _applied(
    config: ev.SiteConfigured, events: list[ev.Event], note: Note
) -> tuple[LiveDock, _Etas, list[ev.Event]]:
    """The dock after all the events, the ETAs on the way, and the events that stand."""
    dock, taken, refused = LiveDock(config.site), [], Counter[str]()
    etas: _Etas = defaultdict(list)
    opening = ev.new_event(config, source=SOURCE, time=events[0].time)
    for event in (opening, *(e for e in events if not isinstance(e.data, _SET_ASIDE))):
        assert event.time
        outcome = dock.apply(event, event.time)
        if outcome.reason:
            refused[outcome.reason] += 1
        elif outcome.status != "duplicate":
            taken.append(event)
            data = event.data
            visit = (
                dock.state.visits.get(data.truck) if isinstance(data, ev.TruckExpected) else None
            )
            if visit and visit.eta is not None:
                told = etas[visit.id, len(visit.earlier)]
                if not told or told[-1][1] != visit.eta:
                    told.append((ticks(event.time), visit.eta))
    for reason, count in refused.most_common(5):
        note(f"{count} event{'s' * (count > 1)} left out: {reason}")
    if (others := len(refused) - 5) > 0:
        note(f"more events are left out, for {others} other causes")
    is_retracted = dock.state.log.is_retracted
    return dock, etas, [e for e in taken if not is_retracted(identity(e.source, e.id))]


def _last_time(events: list[ev.Event]) -> int:
    return max((ticks(event.time) for event in events if event.time), default=0)


def _booking(name: str, visit: Visit, eta: int) -> dict[str, Any]:
    """With the weights that it states, and no others."""
    fields = to_fields(visit.booking, timestamp) | {"id": name, "arrival": timestamp(eta)}
    fields |= {"unload": visit.unload, "load": visit.load}
    times = {"unload_time": visit.set_time("receiving"), "load_time": visit.set_time("shipping")}
    return {key: value for key, value in (fields | times).items() if key in Truck.model_fields}


def _recorded(visit: Visit, etas: list[tuple[int, int]]) -> RecordedVisit:
    work = {
        side: RecordedWork(w.door, w.start, w.end, None if w.counted is None else dict(w.counted))
        for side, w in visit.reported.items()
        if visit.has_work(side)
    }
    # One that was turned away unserved is no truck that any policy should serve.
    arrived = None if visit.cancelled and not work else visit.arrived
    until = visit.ended if visit.arrived is None else visit.arrived
    return RecordedVisit(
        arrived,
        work,
        visit.departed,
        booked_at=etas[0][0] if until is None else min(etas[0][0], until),
        etas=tuple(eta for eta in etas[1:] if until is None or eta[0] < until),
        cancelled=visit.ended if arrived is None else None,
    )


def _closures(door: str, events: list[ev.Event]) -> Iterator[tuple[Fault, bool]]:
    """Each closure of a door, and whether it was announced ahead."""
    news = [
        (ticks(event.time), event.data)
        for event in events
        if isinstance(event.data, ev.DoorClosed | ev.DoorOpened)
        and event.data.door == door
        and event.time
    ]
    for place, (time, data) in enumerate(news):
        if isinstance(data, ev.DoorClosed):
            start = time if data.from_ is None else max(time, ticks(data.from_))
            promised = None if data.until is None else ticks(data.until)
            ends = [max(start, _last_time(events)) if promised is None else promised]
            for at, later in news[place + 1 :]:
                since = later.from_ if isinstance(later, ev.DoorClosed) else None
                if since is not None and since == data.from_:
                    ends.append(at if start == time else start)
                elif since is None and at >= start:
                    ends.append(at)
            if start < min(ends):
                yield Fault(door, start, min(ends), promised), start > time


def _stock(
    config: ev.SiteConfigured, events: list[ev.Event], first_arrival: int, note: Note
) -> dict[str, int]:
    stock, later = dict(config.stock), 0
    for event in events:
        if isinstance(event.data, ev.StockCounted) and event.data.stock and event.time:
            if ticks(event.time) <= first_arrival:
                stock |= event.data.stock
            else:
                later += 1
    if later:
        note(f"stock counts during the day are not used, as they follow its real order: {later}")
    return stock
