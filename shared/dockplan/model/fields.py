"""Field types shared by instances, schedules and events."""

import re
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from typing import Annotated, Any, Literal

import pydantic
from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Discriminator,
    Field,
    StringConstraints,
)

from dockplan.model import gs1, limits

EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_SECOND = timedelta(seconds=1)
# A plan may run MAX_HORIZON past its instance's times, and must still be a date.
_LAST_YEAR = 9000
_YEAR = 360 * 86_400
_AS_PUBLISHED = re.compile(r"2\d{3}-\d\d-\d\dT\d\d:\d\d:\d\dZ", re.ASCII)


class Record(BaseModel):
    """Immutable data. Unknown fields are ignored, so that senders can run ahead of us."""

    model_config = ConfigDict(frozen=True)


def ticks(time: int | datetime) -> int:
    """A time as an integer: itself, or seconds since 1970."""
    return time if isinstance(time, int) else (time - EPOCH) // _SECOND


def timestamp(seconds: int) -> datetime:
    """The moment so many seconds after 1970 began."""
    return EPOCH + seconds * _SECOND


def _whole(value: Any) -> Any:
    """Let 5.0 pass a strict check for integers, which stops true and "5"."""
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _time(value: Any, overhang: int = 0) -> int | datetime:
    value = _whole(value)
    if type(value) is int:
        if abs(value) > limits.MAX_TIME + overhang:
            raise ValueError(f"a time must lie within {limits.MAX_TIME:,} of zero")
        return value
    if isinstance(value, str):
        try:
            value = datetime.fromisoformat(value.strip().upper())
        except ValueError:
            value = None
    if not isinstance(value, datetime):
        raise ValueError("a time must be an integer or a timestamp such as 2026-03-02T06:14:00Z")
    if value.utcoffset() is None:
        raise ValueError("a timestamp needs an offset, such as Z or +03:00")
    if not 1 < value.year < _LAST_YEAR + overhang // _YEAR:
        raise ValueError(f"a timestamp must lie before the year {_LAST_YEAR} and after the year 1")
    return value.astimezone(UTC).replace(microsecond=0)


def _planned_time(value: Any) -> int | datetime:
    # A search's own times come this way by the thousand, inside its time box.
    if type(value) is int and abs(value) <= limits.MAX_TIME:
        return value
    # So do the timestamps of our own messages, when a report reads them.
    if type(value) is str and _AS_PUBLISHED.fullmatch(value):
        with suppress(ValueError):
            return datetime.fromisoformat(value)
    return _time(value, limits.MAX_HORIZON)


def _tag(value: Any) -> Any:
    return gs1.canonical(value) if isinstance(value, str) else value


def _without_zeros(cargo: dict[str, int]) -> dict[str, int]:
    return {product: quantity for product, quantity in cargo.items() if quantity}


def _count(most: int) -> tuple[Any, BeforeValidator]:
    return Field(strict=True, ge=0, le=most), BeforeValidator(_whole)


Side = Literal["receiving", "shipping"]
DoorSide = Literal["receiving", "shipping", "both"]
Id = Annotated[str, StringConstraints(min_length=1, max_length=limits.MAX_ID_LENGTH)]
# An RFID tag in its one spelling, so that a booking meets its reads whoever sent them.
Tag = Annotated[Id, BeforeValidator(_tag)]
Time = Annotated[int | datetime, BeforeValidator(_time)]
# A plan may end later than any time that it was given.
PlannedTime = Annotated[int | datetime, BeforeValidator(_planned_time)]
Duration = Annotated[int, *_count(limits.MAX_HORIZON)]
# One duration, or one for each door. Told apart first, so that a fault is reported once.
SetTime = Annotated[
    Annotated[Duration, pydantic.Tag("duration")]
    | Annotated[dict[Id, Duration], pydantic.Tag("by_door")],
    Discriminator(lambda value: "by_door" if isinstance(value, dict) else "duration"),
]
Quantity = Annotated[int, *_count(limits.MAX_QUANTITY)]
Weight = Annotated[int, *_count(limits.MAX_WEIGHT)]
Price = Annotated[int, *_count(limits.MAX_PRICE)]
Coordinate = Annotated[
    int,
    Field(strict=True, ge=-limits.MAX_COORDINATE, le=limits.MAX_COORDINATE),
    BeforeValidator(_whole),
]
Cargo = Annotated[dict[Id, Quantity], AfterValidator(_without_zeros)]
