"""What a file may leave open, and its reader can settle. The commands make a flag of each field."""

import datetime as dt
import re
from collections.abc import Callable
from typing import Annotated, Any, Literal, Self, get_args, get_origin
from zoneinfo import ZoneInfo

from pydantic import AfterValidator, BeforeValidator, ConfigDict, Field, ValidationError

from dockplan.model import limits
from dockplan.model.errors import InputError
from dockplan.model.fields import Record

# Hears each assumption that a reader makes, as a sentence.
Note = Callable[[str], object]


def flag(field: str) -> str:
    """The command-line flag of a field."""
    return "--" + field.replace("_", "-")


def without_flags(text: str) -> str:
    """A note or an error for a page, whose form has a labelled field for each flag."""
    text = re.sub(r",? or --site-file", "", text)
    labels = {flag(name): name.replace("_", " ").capitalize() for name in ReadOptions.model_fields}
    return re.sub(
        r"(?<![\w-])--[a-z-]+", lambda m: f"“{labels[m[0]]}”" if m[0] in labels else m[0], text
    )


def zone_named(name: str) -> ZoneInfo:
    """An IANA time zone, or an `InputError`."""
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise InputError(f"{name!r:.60} is not an IANA time zone such as Europe/Istanbul") from None


def _encoding(name: str) -> str:
    try:
        "a".encode(name)
    except (LookupError, ValueError):
        raise ValueError(f"{name!r:.60} is not an encoding such as utf-8 or cp1252") from None
    return name


def _several(value: Any) -> Any:
    if isinstance(value, dict):
        lists = {k: v if isinstance(v, list | tuple) else [v] for k, v in value.items()}
        return [f"{name}={one}" for name, some in lists.items() for one in some]
    return [value] if isinstance(value, str) else value


def _direction(value: Any) -> Any:
    word = str(value).strip().lower()
    return {"unload": "inbound", "load": "outbound"}.get(word, word)


def _on_or_off(value: Any) -> Any:
    return ("on" if value else "off") if isinstance(value, bool) else value


_Several = Annotated[tuple[str, ...], BeforeValidator(_several)]


def _words_of(kind: Any) -> tuple[str, ...]:
    if get_origin(kind) is Literal:
        return get_args(kind)
    return tuple(word for part in get_args(kind) for word in _words_of(part))


def _count(description: str, most: int = limits.MAX_HORIZON) -> Any:
    return Field(None, ge=0, le=most, description=description)


class ReadOptions(Record):
    """Doors and timing that are given replace those of a site file or a JSON instance."""

    model_config = ConfigDict(extra="forbid", defer_build=True)

    receiving_doors: int | None = _count("How many doors unload.", limits.MAX_DOORS)
    shipping_doors: int | None = _count("How many doors load.", limits.MAX_DOORS)
    unload_per_unit: int | None = _count("Time to unload one unit.")
    load_per_unit: int | None = _count("Time to load one unit.")
    enter: int | None = _count("Time for a truck to reach its door.")
    leave: int | None = _count("Time for a truck to clear its door.")
    goods_transfer: int | None = _count("Time for goods to cross the floor.")
    truck_transfer: int | None = _count("Time for a truck to drive to the shipping side.")
    door_time: int | None = _count("Time at the door of a truck with no goods and no duration.")
    goods_flow: Annotated[Literal["on", "off"], BeforeValidator(_on_or_off)] | None = Field(
        None, description="Whether loads wait for goods from other trucks, or are ready."
    )
    pin_doors: bool = Field(False, description="Keep each truck to the door that it has booked.")
    time_zone: Annotated[str, AfterValidator(lambda name: zone_named(name).key)] | None = Field(
        None, description="The zone of local times, such as America/New_York."
    )
    date: dt.date | None = Field(None, description="The day of times that have none: 2026-03-02.")
    date_order: Literal["dmy", "mdy", "ymd"] | None = Field(
        None, description="How to read 03/04/2026."
    )
    dst: Literal["earlier", "later"] | None = Field(
        None, description="How to read a time that daylight saving skips or repeats."
    )
    decimal: Literal["point", "comma"] | None = Field(
        None, description="The decimal mark, which settles 1,000 and 1.000."
    )
    encoding: Annotated[str, AfterValidator(_encoding)] | None = Field(
        None, description="The code page of a CSV file that is not Unicode, such as cp1254."
    )
    sheet: _Several = Field(
        (), description="The worksheet to read. Repeat it to read several as one."
    )
    column: _Several = Field(
        (), description="FIELD=HEADER maps a column, and FIELD= leaves it out. Repeatable."
    )
    direction: Annotated[Literal["inbound", "outbound"], BeforeValidator(_direction)] | None = (
        Field(None, description="The direction of rows that give none.")
    )
    value: _Several = Field(
        (), description="WORD=MEANING maps a direction or a status, as in 90=cancelled. Repeatable."
    )
    where: _Several = Field(
        (), description="HEADER=VALUE reads only such rows, as in Site=Leeds. Repeatable."
    )
    day: dt.date | None = Field(None, description="Read only the trucks of this day: 2026-03-02.")

    @classmethod
    def repeatable(cls, name: str) -> bool:
        """Whether the option takes several values."""
        return bool(cls.model_fields[name].default == ())

    @classmethod
    def choices(cls, name: str) -> tuple[str, ...]:
        """The words that an option takes, or none if it takes any."""
        kind = cls.model_fields[name].annotation
        return ("yes", "no") if kind is bool else _words_of(kind)

    @classmethod
    def of(cls, **given: Any) -> Self:
        """From flags or a form, where None and "" mean not given. Raises `InputError`."""
        try:
            return cls(**{name: value for name, value in given.items() if value not in (None, "")})
        except ValidationError as error:
            faults = (
                f"{flag(str(fault['loc'][0]))}: {fault['msg'].removeprefix('Value error, ')}"
                for fault in error.errors()
            )
            raise InputError("\n  ".join(faults)) from error
