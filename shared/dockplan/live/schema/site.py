"""Parts of a site's configuration: what trucks leave unsaid, the weekly hours, and prices."""

import re
from collections.abc import Mapping
from datetime import date, time
from fractions import Fraction
from math import gcd, lcm
from typing import Annotated, Any, Literal, NamedTuple, get_args

from pydantic import BeforeValidator, Field, StringConstraints

from dockplan.model import limits
from dockplan.model.fields import Duration, Id, Price, Quantity, Record, Weight
from dockplan.model.instance import Truck

Weekday = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
WEEKDAYS: tuple[Weekday, ...] = get_args(Weekday)
# Leaves room under the limit on weights for a truck that counts ten times.
_MAX_TIME_RATE = limits.MAX_WEIGHT // 10


class Defaults(Record):
    """The weights and the free time of trucks that state none."""

    earliness_weight: Weight | None = None
    tardiness_weight: Weight | None = None
    free_time: Duration | None = None
    detention_weight: Weight | None = None
    shortage_weight: Price | None = None


DEFAULTED = tuple(Defaults.model_fields)
# What a booking holds for such a field while the site's default applies.
UNSTATED = "default"


def _time_of_day(value: Any) -> str:
    text = value.isoformat() if isinstance(value, time) else value
    found = isinstance(text, str) and re.fullmatch(r"([0-9]{1,2}):([0-5][0-9])(:00)?", text.strip())
    if not found or (clock := f"{found[1]:0>2}:{found[2]}") > "24:00":
        raise ValueError('must be a time of day from "00:00" to "24:00", with no zone')
    return clock


TimeOfDay = Annotated[str, BeforeValidator(_time_of_day)]


class Shift(Record):
    """A local period that begins on each of `days`. An `end` not after `start` is next day's."""

    days: tuple[Weekday, ...] = Field(WEEKDAYS, min_length=1)
    start: TimeOfDay
    end: TimeOfDay


class DoorShift(Shift):
    """When these doors, or else all, are open."""

    doors: tuple[Id, ...] | None = Field(None, min_length=1)


class CrewShift(Shift):
    """How many operations can be in progress at once. Zero is a break."""

    count: Quantity


class Hours(Record):
    """A weekly calendar in the site's zone. A door that has any hours is closed outside them."""

    doors: tuple[DoorShift, ...] = Field((), max_length=200)
    crews: tuple[CrewShift, ...] = Field((), max_length=200)
    closed_days: tuple[date, ...] = Field((), max_length=1000)


class Rates(NamedTuple):
    """What a weight of 1 costs in each part, and how much money a cost of 1 is."""

    earliness: int = 1
    tardiness: int = 1
    detention: int = 1
    shortage: int = 1
    travel: int = 1
    money: float = 1.0


_Money = Annotated[float, Field(ge=0, le=1e9, strict=True)]


class Prices(Record):
    """What a weight of 1 costs in money. Times are then seconds, and positions metres.

    A weight whose price is left out counts in seconds late, as it does without prices.
    """

    currency: Annotated[str, StringConstraints(min_length=1, max_length=12)]
    late_hour: Annotated[float, Field(ge=0.01, le=1e9, strict=True)]
    early_hour: _Money | None = None
    detention_hour: _Money | None = None
    pallet_left: _Money | None = None
    pallet_km: _Money | None = None

    def rates(self) -> Rates:
        """The prices as whole numbers: exact if those are small enough, and else rounded."""
        late = Fraction(str(self.late_hour)) / 3600
        given = self.early_hour, self.late_hour, self.detention_hour, self.pallet_left
        each = [
            late if price is None else Fraction(str(price)) / per
            for price, per in zip(
                (*given, self.pallet_km), (3600, 3600, 3600, 1, 1000), strict=True
            )
        ]
        exact = Fraction(gcd(*(p.numerator for p in each)), lcm(*(p.denominator for p in each)))
        unit = max(exact, max(*each[:3], each[4]) / _MAX_TIME_RATE)
        # No price is rounded away.
        early, tardy, detained, left, moved = (max(p > 0, round(p / unit)) for p in each)
        return Rates(int(early), int(tardy), int(detained), int(left), int(moved), float(unit))


class Pricing:
    """Turns what a truck states into the weights that it is planned by."""

    def __init__(self, defaults: Defaults, prices: Prices | None) -> None:
        self.rates = rates = prices.rates() if prices else Rates()
        self._defaults = {name: Truck.model_fields[name].default for name in DEFAULTED}
        # A price would have no effect on a weight that is off by default.
        if prices and prices.detention_hour is not None:
            self._defaults["detention_weight"] = 1
        if prices and prices.pallet_left is not None:
            self._defaults["shortage_weight"] = 1
        self._defaults |= defaults.model_dump(exclude_none=True)
        self._scales = {
            "earliness_weight": (rates.earliness, limits.MAX_WEIGHT),
            "tardiness_weight": (rates.tardiness, limits.MAX_WEIGHT),
            "detention_weight": (rates.detention, limits.MAX_WEIGHT),
            "shortage_weight": (rates.shortage, limits.MAX_PRICE),
        }

    def weights(self, stated: Mapping[str, Any]) -> dict[str, Any]:
        """Each of the `DEFAULTED` fields. One that is missing or `UNSTATED` gets its default."""
        fields = {}
        for name, default in self._defaults.items():
            value = stated.get(name, UNSTATED)
            value = default if value == UNSTATED else value
            if value and name in self._scales:
                rate, most = self._scales[name]
                value = min(value * rate, most)
            fields[name] = value
        return fields
