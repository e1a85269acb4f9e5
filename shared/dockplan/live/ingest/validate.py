"""The fact that an event becomes, or why the site cannot take it."""

import sys
from datetime import datetime
from typing import Any

from dockplan.live import limits
from dockplan.live.ingest.event_time import check_kind
from dockplan.live.schema import inputs as ev
from dockplan.live.state.booking import times_of, to_booking
from dockplan.live.state.clock import BEFORE_CLOCK
from dockplan.live.state.closures import closures_of, remaining
from dockplan.live.state.event_log import Fact, identity, order, pinned_sides
from dockplan.live.state.site import DockState
from dockplan.live.state.visits import SIDES, Visit
from dockplan.model.errors import InputError
from dockplan.model.fields import Side, ticks
from dockplan.model.instance import Door

_WITH_SHIPMENT = (ev.TruckExpected, ev.ManifestUpdated, ev.TruckCancelled)


def to_fact(state: DockState, data: ev.EventData, event: str) -> tuple[str, dict[str, Any]]:
    """The subject and the data of the event's fact. Raises `InputError` to refuse it."""
    match data:
        case ev.TruckExpected() | ev.ManifestUpdated():
            fields = to_booking(data)
            for name in ("unload_time", "load_time"):
                if isinstance(times := fields.get(name), dict):
                    if not times:
                        raise InputError(f"truck {data.truck}: {name} lists no door")
                    for door_id in times:
                        _door(state, door_id)
            if data.shipment and data.shipment.lines and ("unload" in fields) == ("load" in fields):
                raise InputError("a shipment's `lines` need either `unload` or `load` beside them")
            if "suggested" in data.model_fields_set:
                fields["suggested"] = _suggestion(state, data)
            return "truck/" + data.truck, fields
        case ev.TruckCancelled(shipment=shipment) if shipment:
            if not (data.truck and shipment.number):
                raise InputError("to cancel a shipment, give `truck` and the shipment's `number`")
            fields = to_booking(data) | {"ends": True}
            fields["shipment"]["action"] = "cancel"
            return "truck/" + data.truck, fields
        case ev.Sighting():
            subject = f"truck/{data.truck}" if data.truck else f"tag/{data.tag}"
            fields = to_booking(data)
            if isinstance(data, ev.TruckDocked):
                fields |= _side_at(_door(state, data.door), data.side)
            return subject, fields
        case ev.TruckPinned():
            door = _door(state, data.door)
            return "truck/" + data.truck, {"door": door.id} | _side_at(door, data.side)
        case ev.TruckUnpinned() | ev.TruckUndocked():
            return "truck/" + data.truck, {}
        case ev.DoorClosed():
            ends = {"from": data.from_, "until": data.until}
            fields = {name: ticks(time) for name, time in ends.items() if time is not None}
            return "door/" + _door(state, data.door).id, fields
        case ev.DoorOpened():
            return "door/" + _door(state, data.door).id, {}
        case ev.StockCounted():
            return "count/" + event, dict(data.stock)
        case ev.EventRetracted():
            target = retracted_id(data)
            if [fact.id for fact in state.log.valid_facts("site")] == [target]:
                raise InputError("a site's only configuration cannot be retracted: send a new one")
            return "void/" + target, {}
        case ev.SiteConfigured() if any(v.eta is not None for v in state.visits.values()):
            for time in data.period_starts[:1]:
                check_kind(state.site, time, integers=state.clock.integers)
    return "site", data.model_dump(mode="json", exclude={"site"}, exclude_unset=True)


def _suggested(data: ev.EventData) -> dict[str, ev.Place]:
    suggestion = data.suggested if isinstance(data, ev.TruckExpected) else None
    return {side: place for side, place in suggestion or () if isinstance(place, ev.Place)}


def _suggestion(state: DockState, data: ev.EventData) -> dict[str, Any] | None:
    """With the version of the plan that it came after."""
    if not isinstance(data, ev.TruckExpected) or data.suggested is None:
        return None
    fields: dict[str, Any] = {"version": state.version, "short": data.suggested.short or {}}
    for side, place in _suggested(data).items():
        if _door(state, place.door).side not in (side, "both"):
            raise InputError(f"suggested.{side}: {place.door} is no {side} door")
        fields[side] = [place.door, ticks(place.start)]
    return fields


def kind_of(event: ev.Event, fields: dict[str, Any]) -> str:
    """The kind of the event's fact. News of one shipment among others is a kind of its own."""
    told = fields.get("shipment") if isinstance(event.data, _WITH_SHIPMENT) else None
    is_of_shipment = told and told.keys() & {"number", "action"}
    return "shipment" if is_of_shipment else sys.intern(event.type.split(".")[-1])


def _side_at(door: Door, stated: Side | None) -> dict[str, Any]:
    side = stated if door.side == "both" else door.side
    return {"side": side} if side else {}


def retracted_id(data: ev.EventRetracted) -> str:
    """The identity of the event that it is about."""
    return identity(data.event_source, data.event_id)


def times_in(data: ev.EventData) -> list[int | datetime]:
    """The times in an event's data."""
    if isinstance(data, ev.DoorClosed):
        return [time for time in (data.from_, data.until) if time is not None]
    return times_of(data) + [place.start for place in _suggested(data).values()]


def check_room(state: DockState, subject: str) -> None:
    """Refuse a new subject if the site has as many of its kind as it may."""
    kind = subject.partition("/")[0]
    limit, things = {
        "truck": (limits.MAX_VISITS, "trucks"),
        "tag": (limits.MAX_VISITS, "tags"),
        "count": (limits.MAX_STOCK_COUNTS, "stock counts"),
        "void": (limits.MAX_RETRACTIONS, "retractions"),
    }.get(kind, (0, ""))
    if limit and state.log.sizes[kind] >= limit and subject not in state.log.subjects:
        raise InputError(
            f"site {state.site} holds its limit of {limit:,} {things}; "
            "old ones make room after policy.retention"
        )


def check_size(size: int) -> None:
    """Refuse an event's data of this many bytes if that is too many."""
    if size > limits.MAX_EVENT_BYTES:
        raise InputError(f"the data takes {size:,} bytes; the limit is {limits.MAX_EVENT_BYTES:,}")


def _door(state: DockState, name: str) -> Door:
    if name not in state.doors:
        known = ", ".join(list(state.doors)[:10]) + (", ..." if len(state.doors) > 10 else "")
        raise InputError(f"site {state.site} has no door {name}; its doors are: {known}")
    return state.doors[name]


def check_pin(state: DockState, truck: str, pin: Fact) -> None:
    """Judge a pin by the dock as it was at the pin's own time, whatever has happened since."""
    door = state.doors[pin.data["door"]]
    if obstacle := _obstacle(state, truck, door, pin):
        raise InputError(f"{truck} cannot be pinned to {door.id}: {obstacle}")


def _obstacle(state: DockState, truck: str, door: Door, pin: Fact) -> str | None:
    def before(facts: list[Fact]) -> list[Fact]:
        return [fact for fact in facts if order(fact) <= order(pin)]

    closures = closures_of(before(state.log.valid_facts("door/" + door.id)))
    if (BEFORE_CLOCK, None) in remaining(closures, pin.at):
        return "the door is closed"
    assert state.index is not None
    truck = next((visit.id for visit in state.index.concerned("truck/" + truck)), truck)
    visit = state.index.derive(truck, before(state.index.facts(truck)))
    if not visit.known:
        return None
    if visit.ended is not None:
        return "its visit has ended"
    # A pin on both sides needs to suit only one, and the last is the one that lasts.
    sides = [side for side in pinned_sides(pin) if visit.has_work(side)] or pinned_sides(pin)
    obstacles = [_obstacle_on_side(visit, door, side) for side in sides]
    return obstacles[-1] if all(obstacles) else None


def _obstacle_on_side(visit: Visit, door: Door, side: Side) -> str | None:
    work = "unload" if side == "receiving" else "load"
    if any(map(visit.has_work, SIDES)) and not visit.has_work(side):
        kind = "" if door.side == "both" else f"that is a {side} door, and "
        return f"{kind}the truck has nothing to {work}"
    if missing := [tag for tag in visit.truck.needs if tag not in door.tags]:
        return f"the door lacks {', '.join(missing)}"
    if isinstance(times := visit.set_time(side), dict) and door.id not in times:
        return f"its {work}_time does not list that door"
    if (report := visit.reported.get(side)) and report.door != door.id:
        return f"it has already begun to {work}" + (f" at {report.door}" if report.door else "")
    return None
