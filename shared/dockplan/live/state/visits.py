"""What the facts about one truck id add up to: its visits, one after another."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from dockplan.live.schema.inputs import SiteConfigured
from dockplan.live.schema.site import Pricing
from dockplan.live.state.booking import UNBOOKED, day_of, to_fields
from dockplan.live.state.door_events import Goods, ReportedWork, reported_work
from dockplan.live.state.event_log import SIGHTINGS, Fact, pinned_sides
from dockplan.live.state.manifest import CARGO_FIELDS, Line, Manifest, action_of, in_pallets
from dockplan.model.fields import Side
from dockplan.model.instance import Timing, Truck

SIDES: tuple[Side, Side] = ("receiving", "shipping")
# For this long after a truck has left, news of its arrival or docking is about the visit that is
# over. An RFID reader sees a trailer for as long as it stands near; other senders' clocks differ.
READ_LINGER, _REPORT_LINGER = 1800, 300
# A time this far from a visit's is about another day's.
SAME_DAY = 12 * 3600
# A truck that is not heard of for this long after it should have been done may have gone.
_SILENCE = 4 * 3600
_ANY_TRUCK = Truck(id="any", arrival=0)


@dataclass
class Visit:
    """One stay of a truck at the site, from its booking on. Never changed once it is derived."""

    id: str
    pricing: Pricing = field(compare=False, repr=False)
    booking: dict[str, Any] = field(default_factory=UNBOOKED.copy)
    # Parts of the booking that are read often.
    eta: int | None = None
    window: tuple[int, int] | None = None
    unload: Goods = field(default_factory=dict)
    load: Goods = field(default_factory=dict)
    tag: str | None = None
    # The day on which a notice says that it comes, from its first second to its last.
    day: tuple[int, int] | None = None
    pins: dict[Side, str] = field(default_factory=dict)
    arrived: int | None = None
    reported: dict[Side, ReportedWork] = field(default_factory=dict)
    # A door at which it docked with its work finished, and when.
    parked: tuple[str, int] | None = None
    ended: int | None = None
    cancelled: bool = False
    earlier: tuple["Visit", ...] = ()
    departed: int | None = field(default=None, compare=False)
    # The units that it was not due when its loading was reported to have begun.
    not_loaded: Goods | None = field(default=None, compare=False)
    # Where shipments make up its cargo: their lines, and how many matched units make a pallet.
    lines: dict[Side, list[Line]] = field(default_factory=dict, compare=False)
    units_per_pallet: float = field(default=1, compare=False)
    _manifest: Manifest | None = field(default=None, compare=False)
    facts: list[Fact] = field(default_factory=list, compare=False)
    # Its dockings and finishes, each with the time at which it counts.
    _door_events: list[tuple[Fact, int]] = field(default_factory=list, compare=False)

    @cached_property
    def truck(self) -> Truck:
        """The booking as the solver reads it: priced, and with the real arrival once it is in."""
        fields = to_fields(self.booking) | self.pricing.weights(self.booking)
        fields["unload_time"], fields["load_time"] = map(self.set_time, SIDES)
        fields["arrival"] = self.arrival
        if price := fields["shortage_weight"]:
            fields["shortage_weight"] = max(1, round(price / self.units_per_pallet))
        # Several times quicker than constructing one.
        return _ANY_TRUCK.model_copy(update=fields | {"id": self.id})

    @cached_property
    def may_leave_short(self) -> bool:
        """Whether the plan may send it off without some of its load (rule 13)."""
        return bool(self.load) and self.truck.shortage_weight is not None

    @property
    def arrival(self) -> int | None:
        """The real arrival, or else the ETA."""
        return self.eta if self.arrived is None else self.arrived

    @property
    def key(self) -> str:
        """What tells it from other visits under its id: the event that began it."""
        return self.facts[0].id

    @property
    def known(self) -> bool:
        """False while all that is known is a dispatcher's correction."""
        return any(fact.kind not in ("pinned", "unpinned", "undocked") for fact in self.facts)

    @property
    def began_loading(self) -> bool:
        """Whether a docking, a finish or its departure says so."""
        has_left = self.ended is not None and not self.cancelled
        return bool(self.load) and ("shipping" in self.reported or has_left)

    def is_no_show(self, now: int | None, patience: int) -> bool:
        """Whether it is still expected, and overdue by more than `patience`."""
        if now is None or self.eta is None or now - self.eta <= patience:
            return False
        return self.arrived is None and self.ended is None

    def cargo(self, side: Side) -> Goods:
        """What it brings or takes."""
        return self.unload if side == "receiving" else self.load

    def set_time(self, side: Side) -> int | dict[str, int] | None:
        """The duration that it states for one side (rule 8), or that its pallets take."""
        name = "unload_time" if side == "receiving" else "load_time"
        stated: int | dict[str, int] | None = self.booking[name]
        return stated

    def has_work(self, side: Side) -> bool:
        """Whether it has goods or a plain appointment on that side."""
        return bool(self.cargo(side)) or self.set_time(side) is not None

    def duration(
        self, side: Side, timing: Timing, cargo: Goods | None = None, door: str | None = None
    ) -> int:
        """How long its work lasts: on `cargo` or else all, at `door` or else at its quickest."""
        stated = self.set_time(side)
        if isinstance(stated, dict):
            return stated.get(door or "", min(stated.values(), default=0))
        if stated is None:
            return timing.duration(side, self.cargo(side) if cargo is None else cargo)
        return stated

    def history(self) -> tuple["Visit", ...]:
        """Every remembered visit under this id, this one last."""
        return (*self.earlier, self)


def derive(
    truck: str, facts: Sequence[Fact], config: SiteConfigured, origins: Mapping[str, str]
) -> Visit:
    """The latest visit, which holds the earlier ones. `facts` are in the order of their times.

    `origins` has the truck id of each fact that named another shipment of the same trailer.
    """
    *earlier, latest = visits = split(truck, facts, config, origins)
    for visit in visits:
        _derive_work(visit, config.timing)
    latest.earlier = tuple(earlier)
    return latest


def split(
    truck: str, facts: Sequence[Fact], config: SiteConfigured, origins: Mapping[str, str]
) -> list[Visit]:
    """Share a truck's facts among its visits, without their reported work or shipments' goods."""
    has_shipments = any("shipment" in fact.data for fact in facts)

    def begin() -> Visit:
        visits.append(Visit(truck, config.pricing, _manifest=Manifest() if has_shipments else None))
        return visits[-1]

    visits: list[Visit] = []
    first = begin()
    if not has_shipments and {fact.kind for fact in facts} == {"expected"}:
        # Most events are new ETAs of a truck on the road, and those simply add up.
        first.facts += facts
        _book(first, {name: value for fact in facts for name, value in fact.data.items()})
        return visits
    for fact in facts:
        visit = visits[-1]
        if len(visits) > 1 and _is_about_previous(visits[-2], visit, fact):
            visit = visits[-2]
        elif visit.ended is None and visit.arrived is None:
            pass  # only a truck that has come or is cancelled can begin again
        elif has_shipments and _is_no_new_trip(visit, fact):
            pass
        elif visit.ended is None and (finish := _left_unseen(visit, fact, config)) is not None:
            visit.ended = visit.departed = finish
            visit = begin()
        elif _revives(visit, fact):
            visit.ended, visit.cancelled = None, False
            if fact.kind == "updated" or _brings_goods(fact):
                _book(visit, {"unload": {}, "load": {}})
                visit._manifest = Manifest() if has_shipments else None
            elif fact.kind == "arrived" and not visit._door_events:
                visit.arrived = None
        elif _begins_next(visit, fact):
            visit = begin()
        if visit._manifest is None:
            _note(visit, fact)
        else:
            _note_with_shipments(visit, visit._manifest, fact, origins.get(fact.id), config)
    return visits


def _brings_goods(fact: Fact) -> bool:
    return action_of(fact) in ("original", "replace", "add", "change")


def _is_no_new_trip(visit: Visit, fact: Fact) -> bool:
    """Whether a shipment's news is about this visit, even if the visit is over."""
    action, data = action_of(fact), fact.data
    if action == "status":
        time = data.get("appointment") or data.get("arrival") or fact.at
        if visit.cancelled and visit.departed is None:
            return data.get("appointment") is None
        return time <= fact.at or visit.arrived is None or time - visit.arrived < SAME_DAY
    is_repeat = visit._manifest is not None and visit._manifest.repeats(fact)
    return action in ("cancel", "delete") or (is_repeat and not visit.cancelled)


def _lingers(since: int, fact: Fact) -> bool:
    return fact.at - since <= (READ_LINGER if "tag" in fact.data else _REPORT_LINGER)


def _is_about_previous(previous: Visit, booked: Visit, fact: Fact) -> bool:
    """Whether a sighting is the tail of the last visit, though the next is already booked."""
    if booked.arrived is not None or previous.arrived is None or previous.ended is None:
        return False
    if fact.kind not in SIGHTINGS or fact.kind == "cancelled":
        return False
    if booked.eta is not None and abs(booked.eta - fact.at) <= fact.at - previous.ended:
        return False
    is_ending = fact.kind in ("finished", "departed") and booked.eta is not None
    return is_ending or _lingers(previous.ended, fact)


def _left_unseen(visit: Visit, fact: Fact, config: SiteConfigured) -> int | None:
    """By when a truck had finished, if a booking of a new arrival shows that it has left since."""
    arrival = fact.data.get("arrival")
    if arrival is None or arrival == visit.eta or visit.arrived is None:
        return None
    _derive_work(visit, config.timing)
    ends = [work.end for work in visit.reported.values() if work.end is not None]
    has_begun_all = bool(visit.reported) and (
        not visit.has_work("shipping") or "shipping" in visit.reported
    )
    is_another_day = arrival - visit.arrived >= SAME_DAY
    if has_begun_all and len(ends) == len(visit.reported):
        return max(ends) if arrival > fact.at or is_another_day else None
    if not is_another_day or not (has_begun_all or config.progress == "assumed"):
        return None
    seen = max(other.at for other in visit.facts if other.kind in SIGHTINGS)
    due = seen + sum(visit.duration(side, config.timing) for side in SIDES)
    gone = max(due, visit.window[1] if visit.window else due) + _SILENCE
    return gone if gone <= fact.at else None


def _revives(visit: Visit, fact: Fact) -> bool:
    """Whether a fact takes back the cancellation of a truck that has not been seen to leave."""
    if visit.ended is None or visit.departed is not None:
        return False
    if fact.kind == "arrived":
        return visit.arrived is None or not _lingers(visit.ended, fact)
    return fact.kind in ("docked", "updated", "shipment")


def _begins_next(visit: Visit, fact: Fact) -> bool:
    if visit.ended is None:
        return False
    if fact.kind in ("arrived", "docked"):
        return visit.departed is not None and not _lingers(visit.departed, fact)
    # A day's sheet that is sent again repeats the ETAs of the trucks that have been and gone.
    arrival = fact.data.get("arrival")
    is_repeat = arrival is not None and arrival == visit.eta and arrival <= fact.at
    is_news = fact.kind in ("expected", "updated", "shipment")
    return is_news and (visit.cancelled or not is_repeat)


def _note_with_shipments(
    visit: Visit, manifest: Manifest, fact: Fact, origin: str | None, config: SiteConfigured
) -> None:
    data, is_off = fact.data, False
    if fact.kind == "cancelled" and origin:
        visit.facts.append(fact)
        manifest.drop(origin)
        is_off = not manifest
    elif fact.kind not in ("expected", "updated", "shipment"):
        _note(visit, fact)
    else:
        visit.facts.append(fact)
        if manifest.repeats(fact) or manifest.contradicts(fact):
            return
        told = data.get("shipment", {})
        fields = {name: data[name] for name in data.keys() - {"shipment", "ends", "unload", "load"}}
        if manifest.repeats_arrival(fact):
            del fields["arrival"]  # or it would undo a later estimate
        manifest.take(fact, origin)
        if action_of(fact) == "status" and "appointment" in data and "arrival" not in data:
            # An appointment that is withdrawn or moved takes the ETA that it gave with it.
            is_withdrawn = data["appointment"] is None
            is_moved = data["appointment"] != visit.booking["appointment"] == visit.eta
            fields |= {"arrival": None} if is_withdrawn or is_moved else {}
            is_off = is_withdrawn and not manifest
        _book(visit, fields)
        if "date" in told:
            visit.day = day_of(told["date"], config.time_zone)
        is_off |= "ends" in data and not manifest
    if is_off and visit.ended is None:
        visit.ended, visit.cancelled = fact.at, True


def _note(visit: Visit, fact: Fact) -> None:
    visit.facts.append(fact)
    if fact.kind == "pinned":
        visit.pins.update(dict.fromkeys(pinned_sides(fact), fact.data["door"]))
    elif fact.kind == "unpinned":
        visit.pins.clear()
    elif fact.kind == "undocked":
        _undock(visit)
    elif fact.kind in SIGHTINGS:
        _note_sighting(visit, fact)
    else:
        _book(visit, fact.data)


def _book(visit: Visit, fields: dict[str, Any]) -> None:
    booking = visit.booking
    booking.update(fields)
    visit.tag = booking.pop("tag", visit.tag)
    visit.eta = booking["appointment"] if booking["arrival"] is None else booking["arrival"]
    visit.unload, visit.load = booking["unload"], booking["load"]
    visit.window = booking["window"] and tuple(booking["window"])


def _undock(visit: Visit) -> None:
    """Take back the last docking, however many reads told of it, unless its work has finished."""
    events = visit._door_events
    door = events[-1][0].data.get("door") if events and visit.ended is None else None
    while door and events and events[-1][0].data.get("door") == door:
        if "short" in events.pop()[0].data:
            visit.not_loaded = None


def _note_sighting(visit: Visit, fact: Fact) -> None:
    visit.tag = visit.tag or fact.data.get("tag")
    visit.not_loaded = fact.data.get("short", visit.not_loaded)
    if fact.kind == "departed" and visit.departed is None:
        visit.departed = fact.at
    if visit.ended is not None:
        if fact.kind == "finished":
            visit._door_events.append((fact, visit.ended))
        return
    if visit.arrived is None and fact.kind != "cancelled":
        visit.arrived = fact.at
    if fact.kind in ("docked", "finished"):
        visit._door_events.append((fact, fact.at))
    elif fact.kind in ("departed", "cancelled"):
        visit.ended, visit.cancelled = fact.at, fact.kind == "cancelled"


def _derive_work(visit: Visit, timing: Timing) -> None:
    """A pass of its own, because a manifest that comes later says which side a docking was."""
    if visit._manifest is not None:
        visit.lines = {side: visit._manifest.lines(side) for side in SIDES}
        _book(visit, {name: in_pallets(visit.lines[side]) for side, name in CARGO_FIELDS.items()})
    if events := visit._door_events:
        durations = {side: visit.duration(side, timing) for side in SIDES if visit.has_work(side)}
        visit.reported, visit.parked = reported_work(events, durations, timing)
    else:
        visit.reported, visit.parked = {}, None
