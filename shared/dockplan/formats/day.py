"""What a file says of a day, beyond the fields of an instance."""

from dataclasses import dataclass, field
from datetime import datetime
from fractions import Fraction
from typing import Any

from dockplan.model.fields import Side
from dockplan.model.instance import Instance, Truck

# Half pallets, stacked two high, fill a trailer at 132.
MOST_PALLETS = 140
SIDES: dict[str, Side] = {"unload": "receiving", "load": "shipping"}
# Integers this large can only be counted from 1970.
_EPOCH_SECONDS, _EPOCH_MILLISECONDS = 10**9, 10**12

# The door of each truck on each side, by the truck's id.
Pins = dict[str, dict[Side, str]]


def tick_of(time: int | datetime | None) -> Fraction:
    """The seconds in a time unit of a sheet that has this time, and does not name its unit."""
    if not isinstance(time, int):
        return Fraction(1)
    if time >= _EPOCH_MILLISECONDS:
        return Fraction(1, 1000)
    return Fraction(1 if time >= _EPOCH_SECONDS else 60)


@dataclass(frozen=True)
class ActualWork:
    """Where and when an operation really took place, as far as the sheet says."""

    door: str | None = None
    start: int | datetime | None = None
    end: int | datetime | None = None


@dataclass
class Actual:
    """What a truck really did. `expected` is its ETA, where the sheet has one beside a booking."""

    arrived: int | datetime | None = None
    departed: int | datetime | None = None
    work: dict[Side, ActualWork] = field(default_factory=dict)
    expected: int | datetime | None = None


@dataclass
class SheetTruck:
    """`fields` are those of a `Truck` that its rows give, and `doors` the doors that it booked.

    `untimed` are the directions in which it has neither goods nor a time at the door. `stay` is
    the time from its arrival to its departure, where the sheet has both.
    """

    fields: dict[str, Any]
    doors: dict[Side, str] = field(default_factory=dict)
    untimed: list[str] = field(default_factory=list)
    stay: int | None = None
    actual: Actual = field(default_factory=Actual)


@dataclass(frozen=True)
class Sheet:
    """A sheet as it was read. `breaks` are periods of `crews`; a time unit is `tick` seconds."""

    trucks: list[SheetTruck]
    no_shows: list[SheetTruck]
    stock: dict[str, int]
    breaks: list[dict[str, Any]]
    tick: Fraction
    has_products: bool
    # Whether it gives the trucks' times at the door, or else no goods to reckon them by.
    lists_appointments: bool


@dataclass(frozen=True)
class Day:
    """An instance, with what its sheet says really happened, by the id of each truck."""

    instance: Instance
    actuals: dict[str, Actual] = field(default_factory=dict)
    no_shows: tuple[Truck, ...] = ()
