"""A site's weekly hours as periods of real time, which daylight saving lengthens and shortens."""

from collections.abc import Iterator
from datetime import date, datetime, timedelta
from itertools import pairwise
from zoneinfo import ZoneInfo

from dockplan.live.schema.inputs import SiteConfigured
from dockplan.live.schema.site import WEEKDAYS, Shift
from dockplan.model.fields import ticks, timestamp
from dockplan.solver.problem import NEVER, CrewLimit

_Periods = list[tuple[int, int]]
# Open days after the last truck is due: every weekday, so that all work finds its hours.
_DAYS_AFTER = 8
_DAY = 86_400
# The times that a date can have, with room for those days.
_LAST_TIME = 10**11


class Calendar:
    """The hours from the day before `first` until a week after `last`."""

    def __init__(self, config: SiteConfigured, first: int, last: int) -> None:
        self._hours, self._zone = config.hours, ZoneInfo(config.time_zone)
        closed = set(config.hours.closed_days)
        self._days, after = [self._date(first) - timedelta(1)], 0
        while after < _DAYS_AFTER:
            self._days.append(day := self._days[-1] + timedelta(1))
            after += day > self._date(last) and day not in closed
        self._closed_days = [self._period(d, "00:00", "24:00") for d in self._days if d in closed]
        self._open = [(shift.doors, list(self._periods(shift))) for shift in config.hours.doors]

    def closures(self, door: str) -> _Periods:
        """When a door is closed by the calendar. The periods may overlap."""
        return sorted(self._between_shifts(door) + self._closed_days)

    def longest_opening(self, door: str) -> int:
        """The longest that the door's weekly hours keep it open."""
        gaps = self._between_shifts(door)
        opens = [after[0] - before[1] for before, after in pairwise(gaps)]
        return max(opens, default=NEVER)

    def crews(self) -> list[CrewLimit]:
        """The limits of rule 11."""
        shifts = self._hours.crews
        return [CrewLimit(*period, one.count) for one in shifts for period in self._periods(one)]

    def _between_shifts(self, door: str) -> _Periods:
        shifts = [periods for doors, periods in self._open if doors is None or door in doors]
        if not shifts:
            return []
        # The first day is there only for the shifts that run on into the second.
        gaps, since = [], self._moment(self._days[1], "00:00")
        last = self._moment(self._days[-1], "24:00")
        for start, end in [*sorted(period for some in shifts for period in some), (last, last)]:
            if start > since:
                gaps.append((since, start))
            since = max(since, end)
        return gaps

    def _periods(self, shift: Shift) -> Iterator[tuple[int, int]]:
        for day in self._days:
            start, end = self._period(day, shift.start, shift.end)
            if WEEKDAYS[day.weekday()] in shift.days and start < end:
                yield start, end

    def _period(self, day: date, start: str, end: str) -> tuple[int, int]:
        return self._moment(day, start), self._moment(day + timedelta(end <= start), end)

    def _moment(self, day: date, clock: str) -> int:
        # Adding to a time with a zone goes by the clock on the wall.
        midnight = datetime(day.year, day.month, day.day, tzinfo=self._zone)
        return ticks(midnight + timedelta(hours=int(clock[:2]), minutes=int(clock[3:])))

    def _date(self, time: int) -> date:
        return timestamp(max(-_DAY, min(time, _LAST_TIME))).astimezone(self._zone).date()
