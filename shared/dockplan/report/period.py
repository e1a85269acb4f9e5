"""The day or week of a report, on the site's own calendar."""

from dataclasses import dataclass
from datetime import date, datetime, time, timedelta, tzinfo
from itertools import count
from typing import Literal

from dockplan.model.errors import InputError
from dockplan.model.fields import ticks

Span = Literal["day", "week", "all"]
HOUR = 3600
_MOST_STEPS = 30


@dataclass(frozen=True)
class Period:
    """Each list has the bounds of its intervals: one more time than there are intervals."""

    span: Span
    # None where times have no dates.
    first_day: date | None
    # The hours of a day, or the days of a week.
    steps: list[int]
    hours: list[int]

    @property
    def start(self) -> int:
        """Its first moment."""
        return self.steps[0]

    @property
    def end(self) -> int:
        """The first moment after it."""
        return self.steps[-1]


def read_day(text: str) -> date:
    """A date as a user types it."""
    try:
        day = date.fromisoformat(text)
    except ValueError:
        raise InputError(f"{text!r:.40} is not a day: write it as 2026-03-02") from None
    if not 1 < day.year < 9000:
        raise InputError("the day must lie between the years 1 and 9000")
    return day


def calendar_period(day: date, zone: tzinfo, *, week: bool) -> Period:
    """That day, or its week from Monday. When the clocks change, a day has 23 or 25 hours."""
    first = day - timedelta(days=day.weekday() if week else 0)
    days = (first + timedelta(days=n) for n in range(8 if week else 2))
    midnights = [ticks(datetime.combine(each, time(), zone)) for each in days]
    hours = [*range(midnights[0], midnights[-1], HOUR), midnights[-1]]
    return Period("week" if week else "day", first, midnights if week else hours, hours)


def undated_period(first: int, last: int) -> Period:
    """From `first` to `last` in round steps, for times of an unknown unit."""
    sizes = (factor * 10**power for power in count() for factor in (1, 2, 5))
    step = next(size for size in sizes if (last - first) // size < _MOST_STEPS)
    steps = list(range(first // step * step, last + step + 1, step))
    return Period("all", None, steps, steps)
