"""The events that a yard sends: their data, their CloudEvents envelope, and how to read one."""

import difflib
import uuid
from collections import Counter
from datetime import UTC, datetime
from functools import cached_property
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Literal, Self
from zoneinfo import ZoneInfo

import orjson
from pydantic import (
    AfterValidator,
    AwareDatetime,
    BeforeValidator,
    ConfigDict,
    Field,
    SerializeAsAny,
    StringConstraints,
    TypeAdapter,
    ValidationError,
    create_model,
    model_validator,
)

from dockplan.live.schema.policy import Policy
from dockplan.live.schema.shipment import Shipment
from dockplan.live.schema.site import Defaults, Hours, Prices, Pricing
from dockplan.model import limits
from dockplan.model.errors import InputError, as_input_error, describe
from dockplan.model.fields import Cargo, Id, Quantity, Record, Side, Tag, Time, Weight, ticks
from dockplan.model.instance import Crews, Door, Timing, Truck


def _site(name: str) -> str:
    if "/" in name:
        raise ValueError("a site id cannot hold '/', which parts it from the truck in output keys")
    return name


def _zone(name: str) -> str:
    try:
        ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise ValueError("not an IANA time zone such as Europe/Istanbul") from None
    return name


def _moment(value: Any) -> datetime:
    try:
        moment = datetime.fromisoformat(value.strip().upper()) if isinstance(value, str) else value
    except ValueError:
        moment = None
    if not isinstance(moment, datetime) or moment.utcoffset() is None:
        raise ValueError("must be a timestamp with an offset, such as 2026-03-02T06:14:09Z")
    return moment


SiteId = Annotated[Id, AfterValidator(_site)]
_SITE_ID: TypeAdapter[str] = TypeAdapter(SiteId)
Clock = Literal["wall", "events"]
ProgressMode = Literal["reported", "assumed"]
_Name = Annotated[str, StringConstraints(min_length=1, max_length=1000)]
# Unlike cargo, a count keeps its zeros: they say that a product has run out.
_Count = dict[Id, Quantity]


def check_site(site: str, name: str = "site") -> str:
    """Raise `InputError` unless `site` can be a site's id. `name` is what the user calls it."""
    with as_input_error(f"{name}: "):
        return _SITE_ID.validate_python(site)


class EventData(Record):
    """The `data` of an input event. `type` is its CloudEvents type."""

    type: ClassVar[str]
    site: SiteId


class SiteConfigured(EventData):
    """A site's doors, timing and settings. Sent again, it replaces them."""

    type = "dockplan.site.configured"
    doors: tuple[Door, ...] = Field(max_length=limits.MAX_DOORS)
    timing: Timing
    stock: _Count = Field(default_factory=dict)
    time_zone: Annotated[Id, AfterValidator(_zone)] = "UTC"
    clock: Clock = "wall"
    progress: ProgressMode = "reported"
    time_limit: float | None = Field(default=None, gt=0, le=60)
    policy: Policy = Policy()
    crews: tuple[Crews, ...] = Field((), max_length=limits.MAX_CREW_PERIODS)
    loading: Literal["staged", "rolling"] = "staged"
    travel_weight: Weight = 0
    defaults: Defaults = Defaults()
    hours: Hours = Hours()
    prices: Prices | None = None

    @cached_property
    def pricing(self) -> Pricing:
        """The defaults and prices, ready to apply."""
        return Pricing(self.defaults, self.prices)

    @property
    def money(self) -> tuple[str, float] | None:
        """The currency of its prices, and how much of it a cost of 1 is."""
        return (self.prices.currency, self.pricing.rates.money) if self.prices else None

    @cached_property
    def has_hours(self) -> bool:
        """Whether it has a weekly calendar."""
        return self.hours != Hours()

    @cached_property
    def travel_price(self) -> int:
        """The weight of rule 15 at the site's prices; 0 where all doors are at one place."""
        is_priced = self.prices is not None and self.prices.pallet_km is not None
        weight = self.travel_weight or int(is_priced)
        has_distances = len({door.position for door in self.doors} - {None}) > 1
        return min(weight * self.pricing.rates.travel, limits.MAX_WEIGHT) * has_distances

    @cached_property
    def dearest_travel(self) -> int:
        """The most that one unit's travel can cost."""
        places = [door.position for door in self.doors if door.position]
        return self.travel_price * sum(max(axis) - min(axis) for axis in zip(*places, strict=True))

    @cached_property
    def period_starts(self) -> list[int | datetime]:
        """Those of the crews and of the doors' closed periods."""
        closed = (period for door in self.doors for period in door.closed)
        return [period.start for period in (*self.crews, *closed)]

    @model_validator(mode="after")
    def _distinct_doors(self) -> Self:
        names = Counter(door.id for door in self.doors)
        for name, times in names.items():
            if times > 1:
                raise ValueError(f"door id {name} is used {times} times")
        for shift in self.hours.doors if names else ():
            if unknown := [name for name in shift.doors or () if name not in names]:
                raise ValueError(f"hours.doors: there is no door {unknown[0]}")
        if len({isinstance(time, int) for time in self.period_starts}) > 1:
            raise ValueError("the times of crews and doors must be all integers or all timestamps")
        return self


class SiteRemoved(EventData):
    """A site ends. All that is known of it is erased, and all that was published is withdrawn."""

    type = "dockplan.site.removed"


_truck_fields: dict[str, Any] = {
    name: (field.rebuild_annotation() | None, None)
    for name, field in Truck.model_fields.items()
    if name != "id"
}
if TYPE_CHECKING:

    class _Booking(EventData):
        truck: Id

        def __getattr__(self, name: str) -> Any: ...
else:
    _Booking = create_model("_Booking", __base__=EventData, truck=Id, **_truck_fields)


class Place(Record):
    """Where and when one operation could begin."""

    door: Id
    start: Time


class Suggestion(Record):
    """A truck's part of a plan that was made elsewhere."""

    receiving: Place | None = None
    shipping: Place | None = None
    short: Cargo | None = Field(default=None, description="What it leaves without (rule 13).")


class TruckExpected(_Booking):
    """An appointment. Sent again, it updates the fields it carries; a null `window` clears it.

    Stamped after the truck's departure or cancellation, it begins a new visit.
    """

    type = "dockplan.truck.expected"
    tag: Tag | None = None
    shipment: Shipment | None = None
    use_defaults: bool | None = Field(
        default=None, description="The weights that it does not carry go back to the site's."
    )
    suggested: Suggestion | None = Field(
        default=None, description="Doors and starts for the next plan to begin from. It is no pin."
    )

    @model_validator(mode="after")
    def _says_something(self) -> Self:
        if self.arrival is None and self.model_fields_set <= {"site", "truck", "arrival"}:
            raise ValueError("needs `arrival`, or another field to update")
        return self


class ManifestUpdated(EventData):
    """What a truck brings, takes or both, each replacing the last unless it is one `shipment`."""

    type = "dockplan.manifest.updated"
    truck: Id
    unload: Cargo | None = None
    load: Cargo | None = None
    tag: Tag | None = None
    shipment: Shipment | None = None

    @model_validator(mode="after")
    def _has_cargo(self) -> Self:
        if self.unload is None and self.load is None:
            raise ValueError("needs `unload`, `load` or both")
        return self


class Sighting(EventData):
    """News of a truck that is named by its visit, by its RFID tag, or by both."""

    truck: Id | None = None
    tag: Tag | None = None

    @model_validator(mode="after")
    def _named(self) -> Self:
        if self.truck is None and self.tag is None:
            raise ValueError("needs `truck` or `tag`")
        return self


class TruckArrived(Sighting):
    """The truck is in the yard."""

    type = "dockplan.truck.arrived"


class TruckDocked(Sighting):
    """The truck is at a door, and its operation starts."""

    type = "dockplan.truck.docked"
    door: Id
    side: Side | None = Field(default=None, description="Read only at a two-way door.")


class TruckUndocked(EventData):
    """The truck's last docking was a mistake: it is where it was before."""

    type = "dockplan.truck.undocked"
    truck: Id


class TruckFinished(Sighting):
    """An operation has ended. `counted` is all that was handled; `side` says which operation."""

    type = "dockplan.truck.finished"
    counted: Cargo | None = None
    side: Side | None = None


class TruckDeparted(Sighting):
    """The truck has left the site, which ends its visit."""

    type = "dockplan.truck.departed"


class TruckCancelled(Sighting):
    """The visit is off. With a `shipment`, only that is, unless the truck has no other."""

    type = "dockplan.truck.cancelled"
    shipment: Shipment | None = None


class TruckPinned(EventData):
    """A dispatcher fixes a truck's door on that door's side."""

    type = "dockplan.truck.pinned"
    truck: Id
    door: Id
    side: Side | None = Field(
        default=None, description="Read only at a two-way door, where the default is both sides."
    )


class TruckUnpinned(EventData):
    """A dispatcher frees a truck of its pins."""

    type = "dockplan.truck.unpinned"
    truck: Id


class DoorClosed(EventData):
    """A door takes no trucks: now or from `from`, and until `until` or until it is opened."""

    model_config = ConfigDict(validate_by_name=True, serialize_by_alias=True)

    type = "dockplan.door.closed"
    door: Id
    from_: Time | None = Field(default=None, alias="from")
    until: Time | None = None

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        start, until = self.from_, self.until
        if start is not None and until is not None and ticks(until) < ticks(start):
            raise ValueError(f"the closure ends ({until}) before it starts ({start})")
        return self


class DoorOpened(EventData):
    """A closed door takes trucks again."""

    type = "dockplan.door.opened"
    door: Id


class StockCounted(EventData):
    """What lies on the floor, for the products named."""

    type = "dockplan.stock.counted"
    stock: _Count


class EventRetracted(EventData):
    """An earlier event did not occur."""

    type = "dockplan.event.retracted"
    event_source: _Name
    event_id: _Name


EVENT_TYPES: dict[str, type[EventData]] = {
    model.type: model
    for model in (
        SiteConfigured,
        SiteRemoved,
        TruckExpected,
        ManifestUpdated,
        TruckArrived,
        TruckDocked,
        TruckUndocked,
        TruckFinished,
        TruckDeparted,
        TruckCancelled,
        TruckPinned,
        TruckUnpinned,
        DoorClosed,
        DoorOpened,
        StockCounted,
        EventRetracted,
    )
}


class Event(Record):
    """A CloudEvent. Its identity is `source` plus `id`; with no `time`, it happened on receipt."""

    specversion: Literal["1.0"]
    id: _Name
    source: _Name
    type: str
    time: Annotated[AwareDatetime, BeforeValidator(_moment)] | None = None
    data: SerializeAsAny[EventData]

    def to_dict(self) -> dict[str, Any]:
        """The structured form, with only the fields that were given."""
        return self.model_dump(mode="json", exclude_unset=True)

    def to_json(self) -> bytes:
        """The structured form, encoded."""
        return orjson.dumps(self.to_dict())


def new_event(
    data: EventData, *, source: str, time: datetime | None = None, id: str | None = None
) -> Event:
    """Wrap `data`. The time defaults to the present, and the id to a random one."""
    return Event(
        specversion="1.0",
        id=id or uuid.uuid4().hex,
        source=source,
        type=data.type,
        time=time or datetime.now(UTC),
        data=data,
    )


def parse_event(message: object) -> Event:
    """Read a decoded CloudEvent in structured form, or raise an `InputError` that says why not."""
    if not isinstance(message, dict):
        raise InputError("an event must be a JSON object with specversion, id, source, type, data")
    kind = message.get("type")
    if not isinstance(kind, str):
        raise InputError("type: an event needs a type, such as dockplan.truck.arrived")
    if kind not in EVENT_TYPES:
        meant = difflib.get_close_matches(kind[:60].lower(), EVENT_TYPES, 1, 0.7)
        hint = f"did you mean {meant[0]}?" if meant else f"known are {', '.join(EVENT_TYPES)}"
        raise InputError(f"type: unknown event type {kind!r:.80}; {hint}")
    if not isinstance(message.get("data"), dict):
        raise InputError(f"data: {kind} needs a JSON object as its data")
    try:
        data = EVENT_TYPES[kind].model_validate(message["data"])
    except ValidationError as error:
        raise InputError(f"data of {kind}: {describe(error)}") from error
    try:
        return Event.model_validate({**message, "data": data})
    except ValidationError as error:
        raise InputError(describe(error)) from error
