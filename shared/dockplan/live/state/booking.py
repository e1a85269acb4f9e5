"""A truck's fields as facts hold them: plain JSON, with times in ticks.

Everything here follows from `Truck`, so a new field needs no change.
"""

from collections.abc import Callable, Mapping
from datetime import datetime, timedelta
from typing import Any, get_args
from zoneinfo import ZoneInfo

from pydantic import BaseModel

from dockplan.live.schema.site import DEFAULTED, UNSTATED
from dockplan.model.fields import ticks
from dockplan.model.instance import Truck, Window


def _mentions(annotation: object, kind: type) -> bool:
    return annotation is kind or any(_mentions(part, kind) for part in get_args(annotation))


_FIELDS = {name: field for name, field in Truck.model_fields.items() if name != "id"}
_TIMES = [name for name, field in _FIELDS.items() if _mentions(field.annotation, datetime)]
_WINDOWS = [name for name, field in _FIELDS.items() if _mentions(field.annotation, Window)]


def to_booking(data: BaseModel) -> dict[str, Any]:
    """The fields that an event sets. A null clears one whose default is null, and no other."""
    resets = DEFAULTED if vars(data).get("use_defaults") else ()
    booking: dict[str, Any] = dict.fromkeys(resets, UNSTATED)
    for name, value in vars(data).items():
        if name in _FIELDS and value is None:
            if name in data.model_fields_set and _FIELDS[name].default is None:
                booking[name] = None
        elif name in _WINDOWS:
            booking[name] = [ticks(value.start), ticks(value.end)]
        elif name == "shipment" and value is not None:
            booking[name] = value.model_dump(mode="json", exclude_defaults=True)
        elif value is not None and name not in ("site", "truck", "use_defaults", "suggested"):
            plain = list(value) if isinstance(value, tuple) else value
            booking[name] = ticks(value) if name in _TIMES else plain
    return booking


def day_of(date: str, zone: str) -> tuple[int, int]:
    """The first and the last second of a shipment's date at the site."""
    start = datetime.fromisoformat(date).replace(tzinfo=ZoneInfo(zone))
    return ticks(start), ticks(start + timedelta(days=1)) - 1


def times_of(data: BaseModel) -> list[int | datetime]:
    """The times in an event's truck fields, the arrival first."""
    windows = (window for name in _WINDOWS if (window := getattr(data, name, None)))
    times = [getattr(data, name, None) for name in _TIMES]
    return [t for t in (*times, *(t for w in windows for t in (w.start, w.end))) if t is not None]


def to_fields(
    booking: Mapping[str, Any], time: Callable[[int], int | datetime] = int
) -> dict[str, Any]:
    """What a booking states, as fields of a `Truck`. Its events were checked, so these are not."""
    fields = {name: booking[name] for name in _FIELDS if booking[name] != UNSTATED}
    for name, value in fields.items():
        if name in _WINDOWS and value:
            fields[name] = Window.model_construct(start=time(value[0]), end=time(value[1]))
        elif isinstance(value, list):
            fields[name] = tuple(value)
        elif name in _TIMES and value is not None:
            fields[name] = time(value)
    return fields


# What holds before any event has said otherwise.
UNBOOKED = to_booking(Truck(id="none", arrival=0)) | {
    name: None for name, field in _FIELDS.items() if field.default is None or field.is_required()
}
UNBOOKED |= dict.fromkeys(DEFAULTED, UNSTATED)
del UNBOOKED["id"]
