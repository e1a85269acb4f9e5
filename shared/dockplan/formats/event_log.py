"""Files as events: a recorded log in JSON or JSON Lines, or an instance told as appointments."""

from collections.abc import Iterable, Sequence
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any

import orjson

from dockplan.formats.appointments import drop_goods, find_pins, give_door_time, has_no_flow
from dockplan.formats.day import SIDES, Pins, Sheet
from dockplan.formats.dock import default_timing, describes_dock, with_dock
from dockplan.formats.documents import repeated_keys, validated
from dockplan.formats.files import naming, parse_fields, warn, with_site
from dockplan.formats.options import Note, ReadOptions
from dockplan.formats.site_file import ANY_SITE, SiteFile
from dockplan.formats.text import decode, is_sheet, read_bytes
from dockplan.live.schema.inputs import (
    Clock,
    Event,
    EventData,
    SiteConfigured,
    StockCounted,
    TruckExpected,
    TruckPinned,
    check_site,
    new_event,
    parse_event,
)
from dockplan.live.schema.site import DEFAULTED
from dockplan.model import limits
from dockplan.model.errors import MAX_FAULTS_SHOWN, InputError
from dockplan.model.instance import Instance, Truck

_SOURCE = "dockplan/publish"
_STALE = timedelta(hours=12)


def read_events(
    path: str | Path,
    site: str | None,
    clock: Clock | None = None,
    options: ReadOptions | None = None,
    site_file: SiteFile | None = None,
    note: Note = warn,
) -> list[Event]:
    """Every event of a file, or an `InputError` that names each fault: never a part of them.

    An instance needs `site` or a site file. A log's events move to `site` if it is given.
    """
    if site is not None:
        check_site(site, "--site")
    content, options = read_bytes(path), with_site(options or ReadOptions(), site_file)
    with naming(path):
        if not content.strip():
            raise InputError("it is empty")
        if not is_sheet(content, str(path)) and (entries := _entries(decode(content))) is not None:
            if site_file or clock or options != ReadOptions():
                raise InputError("an event log is sent as it is: of the flags, only --site applies")
            return _parse(entries, site)
        site = site or (site_file.site if site_file and site_file.site != ANY_SITE else None)
        if site is None:
            raise InputError("an instance names no site: give one with --site")
    return day_events(content, str(path), site, clock, options, site_file, note)


def parse_log(content: bytes, name: str) -> list[Event] | None:
    """The events of a log, or None for any other kind of file."""
    entries = None if is_sheet(content, name) else _entries(decode(content))
    return None if entries is None else _parse(entries, None)


def _entries(text: str) -> list[tuple[str, Any]] | None:
    """A log's entries, each with its place; None where the text is no log."""
    if isinstance(whole := _json(text), list):
        return [(f"event {number}", entry) for number, entry in enumerate(whole, 1)]
    if isinstance(whole, dict):
        is_event = "trucks" not in whole and not whole.keys().isdisjoint(("specversion", "data"))
        return [("the event", whole)] if is_event else None
    # Not str.splitlines: JSON strings may hold the rarer line breaks that it knows.
    lines = text.replace("\r\n", "\n").replace("\r", "\n").split("\n")
    entries = [(f"line {n}", _json(line)) for n, line in enumerate(lines, 1) if line.strip()]
    if text.lstrip().startswith("["):
        return None
    is_log = any(isinstance(entry, dict) and "specversion" in entry for _, entry in entries)
    return entries if is_log else None


def _json(text: str) -> Any:
    try:
        value = orjson.loads(text)
    except orjson.JSONDecodeError as error:
        return error
    if faults := repeated_keys(text):
        raise InputError("\n  ".join(faults[:MAX_FAULTS_SHOWN]))
    return value


def _parse(entries: Iterable[tuple[str, Any]], site: str | None) -> list[Event]:
    events, faults = [], []
    for place, entry in entries:
        if site and isinstance(entry, dict) and isinstance(entry.get("data"), dict):
            entry["data"]["site"] = site
        try:
            if isinstance(entry, orjson.JSONDecodeError):
                raise InputError(f"not JSON: {entry.msg} at column {entry.colno}")
            events.append(parse_event(entry))
        except InputError as error:
            faults.append(f"{place}: {error}")
    if (more := len(faults) - MAX_FAULTS_SHOWN) > 0:
        faults[MAX_FAULTS_SHOWN:] = [f"and {more} more"]
    if faults or not events:
        raise InputError("\n  ".join(faults) or "it holds no events")
    return events


def day_events(
    content: bytes,
    name: str,
    site: str,
    clock: Clock | None,
    options: ReadOptions,
    site_file: SiteFile | None,
    note: Note,
) -> list[Event]:
    """From a JSON instance or a sheet. A sheet configures the site only if it is given doors."""
    configuration = site_file.configuration() if site_file and site_file.doors else None
    with naming(name):
        day, sheet = parse_fields(content, name, options, note)
        has_dock = not sheet or describes_dock(options, site_file)
        lacks_doors = None in (options.receiving_doors, options.shipping_doors)
        if sheet and has_dock and lacks_doors and not configuration:
            raise InputError("to configure the site, give --receiving-doors and --shipping-doors")
        day = with_dock(day, sheet, options, site_file, note) if has_dock else day
        pins = _for_live_site(day, sheet, options, note)
        if not has_dock:
            return _appointments(day, pins, site, clock, note)
        settings = configuration.model_dump() if configuration else {}
        settings |= {"time_zone": options.time_zone} if options.time_zone else {}
        return instance_events(validated(Instance, day), site, clock, settings, note, pins)


def day_at_site(
    content: bytes, name: str, config: SiteConfigured, options: ReadOptions, note: Note
) -> list[EventData]:
    """A file's stock, trucks and pins, checked against a site whose configuration stays."""
    with naming(name):
        day, sheet = parse_fields(content, name, options, note)
        if not sheet or sheet.breaks:
            left = "breaks" if sheet else "doors, timing and crews"
            note(f"the file's {left} are not sent, as the site has its own configuration")
        day |= config.model_dump(include={"doors", "timing"})
        pins = _for_live_site(day, sheet, options, note)
        instance, site = validated(Instance, day), config.site
        if not instance.trucks:
            raise InputError("it has no trucks")
        if not instance.uses_timestamps and config.clock == "wall":
            raise InputError("the site keeps real time, and these times have no day: give --date")
    counts = [StockCounted(site=site, stock=day["stock"])] if day["stock"] else []
    return [*counts, *_bookings(site, instance.trucks, pins)]


def _for_live_site(
    day: dict[str, Any], sheet: Sheet | None, options: ReadOptions, note: Note
) -> Pins:
    """Settle the trucks' goods and times at the door, and find their pins."""
    if has_no_flow(sheet, options, note):
        timing = default_timing({}, sheet, note) if sheet and "timing" not in day else day["timing"]
        drop_goods(day["trucks"], timing, clear=options.goods_flow == "off")
    elif sheet and not sheet.has_products and any(truck.get("load") for truck in day["trucks"]):
        note(
            "no column holds the product, so each load waits for any units that come in; "
            "if loads come from the warehouse, give --goods-flow off"
        )
    if not sheet:
        return {}
    give_door_time(sheet, options, note, live=True)
    if sheet.breaks and "doors" not in day:
        note("breaks are part of a site's configuration, so without doors they are not sent")
    return find_pins(sheet, day.get("doors"), options, note)


def instance_events(
    instance: Instance,
    site: str,
    clock: Clock | None = None,
    settings: dict[str, Any] | None = None,
    note: Note = warn,
    pins: Pins | None = None,
) -> list[Event]:
    """`settings` are further fields of `site.configured`, as a site file has them."""
    settings = settings or {}
    clock = clock or settings.get("clock", "events")
    if instance.trucks and not instance.uses_timestamps and clock == "wall":
        raise InputError(
            "the wall clock needs timestamps, and this instance has integer times: "
            "give --clock events"
        )
    dock = instance.model_dump(exclude={"name", "trucks"}) | {"site": site, "clock": clock}
    configured = validated(SiteConfigured, settings | dock, extra="forbid")
    return _events([configured], instance.trucks, pins or {}, site, clock, note)


def _appointments(
    day: dict[str, Any], pins: Pins, site: str, clock: Clock | None, note: Note
) -> list[Event]:
    """A sheet's trucks and stock, for a site that has its doors already."""
    if len(day["trucks"]) > limits.MAX_TRUCKS:
        raise InputError(f"it has more trucks than the limit of {limits.MAX_TRUCKS:,}")
    trucks = [validated(Truck, truck) for truck in day["trucks"]]
    note(
        "no doors are given, so only the trucks are sent; for a site that is not configured yet, "
        "give --site-file, or --receiving-doors and --shipping-doors"
    )
    counts = [{"site": site, "stock": day["stock"]}] if day["stock"] else []
    return _events(
        [validated(StockCounted, count) for count in counts], trucks, pins, site, clock, note
    )


def _events(
    first: Sequence[EventData],
    trucks: Sequence[Truck],
    pins: Pins,
    site: str,
    clock: Clock | None,
    note: Note,
) -> list[Event]:
    time = datetime.now(UTC)
    arrivals = [truck.arrival for truck in trucks if isinstance(truck.arrival, datetime)]
    if arrivals and clock == "events":
        # The clock stands at the start of the day, so that no truck is overdue.
        time = min(arrivals)
    elif arrivals and max(arrivals) < time - _STALE:
        note("every truck is long overdue by the wall clock; to replay a day, give --clock events")
    news = *first, *_bookings(site, trucks, pins)
    events = [new_event(data, source=_SOURCE, time=time) for data in news]
    if clock is None:
        # The site's clock is not known, and may be ahead of this one. With no time, a booking
        # happens at the site's present, and so after the departure of that truck's last visit.
        return [Event(**{k: v for k, v in event if k != "time"}) for event in events]
    return events


def _bookings(site: str, trucks: Sequence[Truck], pins: Pins) -> list[EventData]:
    pinned = (
        validated(TruckPinned, {"site": site, "truck": truck, "door": door, "side": side})
        for truck, doors in pins.items()
        for side, door in doors.items()
    )
    return [*(booking_of(site, truck) for truck in trucks), *pinned]


def booking_of(site: str, truck: Truck) -> TruckExpected:
    """With what the truck leaves unsaid, so that a changed file clears what it no longer says.

    Cargo is the exception: a truck that says nothing of it keeps that of its ship notice.
    """
    unsaid = set(DEFAULTED) - truck.model_fields_set
    if truck.model_fields_set.isdisjoint(SIDES):
        unsaid.update(SIDES)
    fields = truck.model_dump(exclude={"id", *unsaid})
    fields |= {"site": site, "truck": truck.id, "use_defaults": True}
    return validated(TruckExpected, fields, extra="forbid")
