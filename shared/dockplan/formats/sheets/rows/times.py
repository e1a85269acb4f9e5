"""A row's times: integers, full dates, or times of day beside a date."""

import re
from collections.abc import Iterable
from datetime import date, datetime, time, timedelta
from functools import partial
from itertools import pairwise
from typing import NamedTuple

from dockplan.formats.attributes import of_kind
from dockplan.formats.options import ReadOptions
from dockplan.formats.sheets.cells.dates import (
    PLAIN_CLOCK,
    SERIALS,
    DateResolver,
    ParsedTime,
    holds_time,
    is_integer_time,
    parse_time,
)
from dockplan.formats.sheets.cells.numbers import Numbers, nearest, readings, within
from dockplan.formats.sheets.grid import key
from dockplan.formats.sheets.header.columns import ARRIVALS, DATED, WINDOW, Header
from dockplan.formats.sheets.header.vocabulary import Title
from dockplan.formats.sheets.report import CellError, Line, Report
from dockplan.model import limits

_REQUIRED = (*(name for name in of_kind("time") if name not in DATED), *WINDOW)
TIMES = (*DATED, *_REQUIRED)
_DATES = ("date", "window_date", *(f"{name}_date" for name in DATED))
# The times that each one follows, the nearest first.
_FOLLOWS = {
    "end": ("start",),
    "actual_start": ("actual_arrival",),
    "actual_end": ("actual_start", "actual_arrival"),
    "actual_departure": ("actual_end", "actual_start", "actual_arrival"),
}
_DAY, _HALF_DAY = timedelta(days=1), timedelta(hours=12)
# A truck may well be this late for its deadline. A deadline further back is the next day's.
_LATE = timedelta(hours=4)
_HOUR = 3600
_CLOCK_LIKE = re.compile(r"([01]?\d|2[0-3])[0-5]\d")


class _Moment(NamedTuple):
    """What a cell says: perhaps a day, the time since its midnight, and perhaps a zone."""

    day: date | None
    clock: timedelta
    zone: str

    def on(self, day: date) -> datetime:
        return datetime.combine(self.day or day, time()) + self.clock


def planned_cells(lines: Iterable[Line]) -> set[str]:
    """The times without which the rows cannot be planned. Only these decide how times are read."""
    return {line.cells[f] for line in lines for f in (line.lead, *_REQUIRED) if f in line.cells}


class Times:
    """Reads every row on the one scale that the file as a whole uses."""

    def __init__(
        self, lines: list[Line], numbers: Numbers, options: ReadOptions, report: Report
    ) -> None:
        self._numbers, self._date, self._report = numbers, options.date, report
        dates = {line.cells[f] for line in lines for f in _DATES if f in line.cells}
        texts = planned_cells(lines)
        parsed = {text: found for text in texts | dates if (found := holds_time(text))}
        self.unit = next(
            (line.header.parsed(line.lead).seconds for line in lines if line.lead), None
        )
        self.are_integers = not (options.date or dates) and self._are_counts(texts, parsed.keys())
        self._scale = 1
        # Whole hours are too coarse for work at a door, unless the options time that in hours too.
        is_coarse = options.unload_per_unit is None or not all(map(is_integer_time, texts))
        if self.are_integers and self.unit and self.unit >= _HOUR and is_coarse:
            self._scale, self.unit = self.unit // 60, 60
            report.note("the times are turned into minutes")
        elif self.are_integers and not self.unit and all(map(_CLOCK_LIKE.fullmatch, texts)):
            report.note(
                f"times such as {min(texts)} are read as counts of minutes or another unit; "
                "if they are hours and minutes, give --date"
            )
        _note_twelve_hours(lines, report)
        _note_night(lines, report)
        others = {line.cells[f] for line in lines for f in DATED if f in line.cells} - texts
        headers = {id(line.header): line.header for line in lines}.values()
        orders = {h.parsed(name).date_order for h in headers for name in (*TIMES, *_DATES)} - {None}
        if len(orders) == 1 and not options.date_order:
            options = options.model_copy(update={"date_order": orders.pop()})
        zones = {h.parsed(name).zone for h in headers for name in (*TIMES, *_DATES)} - {""}
        # Failing the site's zone, the one that the headers name is a better guess than UTC.
        self._headers_zone = zones.pop() if len(zones) == 1 and not options.time_zone else ""
        self._resolver = DateResolver(
            parsed.values(), filter(None, map(holds_time, others)), options, report
        )

    def _are_counts(self, texts: set[str], parsed: Iterable[str]) -> bool:
        """The majority decides, so that a fault is laid on the odd cell out."""
        numbers = {text: min(found.values()) for text in texts if (found := readings(text))}
        if self.unit in (1, 60) or (self.unit == _HOUR and any(n % 1 for n in numbers.values())):
            return 2 * len(numbers) > len(texts)
        counts = set(filter(is_integer_time, numbers))
        dated = set(parsed) - counts
        if any(text.isdigit() and len(text) == 4 for text in dated):
            return False
        if fractions := numbers.keys() - counts - dated:
            # Beside 12.4, neither 0.5 nor 8.30 is a time of day.
            counts |= fractions | {text for text in dated if 0 <= numbers.get(text, -1) < 30}
            dated -= counts
        plain = [text for text in counts if int(numbers[text]) not in SERIALS]
        return bool(counts) and (not dated or len(plain) > len(dated))

    def read(self, line: Line, first: Line) -> dict[str, int | datetime]:
        """The times that the row gives. `first` is the row that has its truck's arrival."""
        if "window" in line.cells:
            beside = "stands beside another window: give --column window="
            has_other = line.cells.keys() & WINDOW
            cause = beside if has_other else "is not a range such as 08:00 - 09:00"
            self._report.fault(line, "window", cause)
        times: dict[str, int | datetime] = {}
        if self.are_integers:
            for field in (field for field in TIMES if field in line.cells):
                needed = _is_needed(line, field)
                count = self._report.read(line, field, self._count, needed=needed)
                times |= {} if count is None else {field: count}
            return times
        for field, (wall, zone) in self._local(line, first).items():
            try:
                times[field] = self._resolver.instant(wall, zone)
            except CellError as error:
                self._report.reject(line, field, str(error), needed=_is_needed(line, field))
        return times

    def due(self, line: Line, first: Line) -> int | datetime | None:
        """When the row's truck is due. Its faults are left for `read` to report."""
        with self._report.muted():
            due = self.read(line, line).get(line.lead or "")
            # It may leave the date to the first row of its truck.
            return self.read(line, first).get(line.lead or "") if due is None else due

    def day(self, line: Line) -> date | None:
        """The local day for which the row's truck is booked, if that can be read."""
        with self._report.muted():
            found = self._local(line, line)
            moment = found.get(line.header.booked or "") or found.get(line.lead or "")
            try:
                return self._resolver.local_day(*moment) if moment else None
            except CellError:
                return None

    def _count(self, text: str) -> int:
        value = within(self._numbers.value(text) * self._scale, limits.MAX_TIME, -limits.MAX_TIME)
        if value != int(value):
            self._report.note("times with a fraction are rounded to whole units")
        return nearest(value)

    def _parse(self, text: str) -> tuple[date | None, ParsedTime]:
        parsed = parse_time(text)
        if parsed.assumption:
            self._report.note(parsed.assumption)
        return self._resolver.day(parsed) if parsed.days else None, parsed

    def _day(self, text: str) -> date:
        day, parsed = self._parse(text)
        if not day:
            raise CellError("is not a date")
        # Programs write a local day as the instant of its midnight: 22:00Z of the day before.
        wall = datetime.combine(day, time()) + timedelta(seconds=parsed.seconds or 0)
        return self._resolver.local_day(wall, parsed.zone) if parsed.seconds else day

    def _cell(self, header: Header, field: str, text: str) -> _Moment:
        unit = header.parsed(field).seconds
        if unit in (1, 60) and readings(text):
            seconds = within(self._numbers.value(text) * (unit or 1), 48 * _HOUR)
            return _Moment(None, timedelta(seconds=nearest(seconds)), "")
        day, parsed = self._parse(text)
        if parsed.seconds is None:
            raise CellError("has no time of day: add one, or map it with --column FIELD=HEADER")
        return _Moment(day, timedelta(seconds=parsed.seconds), parsed.zone)

    def _moment(self, line: Line, field: str) -> _Moment | None:
        """With the date of its own column of dates, and the zone of its header."""
        header, needed = line.header, _is_needed(line, field)
        moment = self._report.read(line, field, partial(self._cell, header, field), needed=needed)
        if not moment:
            return None
        day, zone = moment.day, moment.zone
        if not day and f"{field}_date" in line.cells:
            day = self._report.read(line, f"{field}_date", self._day, needed=needed)
            if not day:
                return None
        if not zone:
            beside = (f"{field}_date", "start" if field == "end" else "date" * (not moment.day))
            names = [header.parsed(name).zone for name in (field, *beside)]
            if not any(names):
                names = [self._report.read(line, "time_zone", _zone_in_cell) or ""]
            zone = self._resolver.header_zone(next(filter(None, names), ""))
        return _Moment(day, moment.clock, zone)

    def _anchor(self, line: Line, first: Line, known: dict[str, _Moment]) -> datetime | None:
        """The truck's booked time or else its arrival, by which bare times get their day."""
        names = dict.fromkeys(name for name in (first.header.booked, first.lead) if name)
        read = known.get if line is first else partial(self._moment, first)
        moments = [moment for name in names if (moment := read(name))]
        if dated := [moment.on(moment.day) for moment in moments if moment.day]:
            return dated[0]
        source = line if "date" in line.cells else first
        day = self._report.read(source, "date", self._day) if "date" in source.cells else self._date
        if moments and not day and "date" not in source.cells:
            self._report.fault(first, first.lead or "", "has no date: add a column, or give --date")
        elif moments and "date" not in source.cells and first.header.has("date"):
            self._report.note("the date is empty, so that of --date is taken", first)
        return moments[0].on(day) if moments and day else None

    def _local(self, line: Line, first: Line) -> dict[str, tuple[datetime, str]]:
        """Each time as the clock on the wall shows it, with its zone."""
        moments = {f: m for f in TIMES if f in line.cells and (m := self._moment(line, f))}
        if not (anchor := self._anchor(line, first, moments)):
            return {}
        walls = self._window(line, moments, anchor)
        for field, moment in moments.items():
            if field not in WINDOW:
                before = next((walls[f] for f in _FOLLOWS.get(field, ()) if f in walls), anchor)
                walls[field] = wall = moment.on(before.date())
                if not moment.day and field in DATED:
                    # Arrivals lie near the booking. The rest come after what they follow.
                    slack = _HALF_DAY if field in ARRIVALS else _LATE
                    walls[field] = before - slack + (wall - before + slack) % _DAY
        # The end of a slot is in the zone of its start.
        zones = {field: moment.zone for field, moment in moments.items()}
        if "end" in moments and not moments["end"].day:
            zones["end"] = zones["end"] or zones.get("start") or zones.get(line.lead or "", "")
        return {field: (wall, zones[field] or self._local_zone()) for field, wall in walls.items()}

    def _local_zone(self) -> str:
        if not self._headers_zone:
            return ""
        self._report.note(
            "times with no zone are read in the one that another column's header names; "
            "if they are not, give --time-zone"
        )
        return self._resolver.header_zone(self._headers_zone)

    def _window(
        self, line: Line, moments: dict[str, _Moment], anchor: datetime
    ) -> dict[str, datetime]:
        if "window_date" in line.cells and moments.keys() & WINDOW:
            if not (day := self._report.read(line, "window_date", self._day)):
                return {}
        else:
            day = anchor.date()
        start, end = map(moments.get, WINDOW)
        walls = {"window_start": start.on(day)} if start else {}
        if not end:
            return walls
        opens = walls.get("window_start")
        closes = unmoved = end.on(start.day if start and start.day else day)
        if opens and not end.day and closes < opens - _LATE:
            closes += _DAY
        is_bare = not (end.day or (start and start.day) or "window_date" in line.cells)
        if is_bare and closes < anchor - _LATE:
            walls, closes = {name: wall + _DAY for name, wall in walls.items()}, closes + _DAY
        elif is_bare and closes < anchor:
            self._report.note("the window ends before the truck arrives, on the same day", line)
        if closes != unmoved:
            self._report.note("the window is taken to lie past midnight", line)
        return walls | {"window_end": closes}


def _note_twelve_hours(lines: list[Line], report: Report) -> None:
    """A list that runs from 12:00 on to 1:00 more likely means the afternoon than the night."""
    clocks = [(line, PLAIN_CLOCK.fullmatch(line.cells[line.lead])) for line in lines if line.lead]
    hours = [(line, int(clock[1])) for line, clock in clocks if clock]
    if len(hours) == len(clocks) and all(hour <= 12 for _, hour in hours):
        for (above, before), (line, hour) in pairwise(hours):
            if before >= 10 and hour <= 4 and above.cells.get("date") == line.cells.get("date"):
                report.note("the time has no PM, so it is read as AM", line)


def _note_night(lines: list[Line], report: Report) -> None:
    """A list that is in order but for a step from 23:30 to 01:00 is more likely one night's."""
    clocks = [
        (line, time.seconds)
        for line in lines
        if line.lead and (time := holds_time(line.cells[line.lead])) and not time.days
    ]
    steps = [(a, b) for a, b in pairwise(clocks) if (b[1] or 0) < (a[1] or 0)]
    for (above, before), (line, after) in steps if len(steps) == 1 else ():
        is_same_day = above.cells.get("date") == line.cells.get("date")
        if is_same_day and (before or 0) - (after or 0) >= 18 * _HOUR:
            report.note("the times pass midnight here, but stay on the same date", line)


def _zone_in_cell(text: str) -> str:
    # In Windows' `(UTC+01:00) Amsterdam`, the offset is that of winter.
    title = Title("", re.sub(r"^\(.*?\)(?=.)", "", text[:200]))
    if not title.zone and key(text) != "local":
        raise CellError("is no zone such as Europe/Berlin or UTC+2: give --column time_zone=")
    return title.zone


def _is_needed(line: Line, field: str) -> bool:
    """Whether the truck cannot be planned without this cell."""
    if field == "end":
        return line.cells.keys().isdisjoint(("quantity", "duration"))
    return field == line.lead or field in _REQUIRED
