"""Lengths of time: `90`, `1:30` or `1h 30m`, in the unit that the cell or its header names."""

import re
from decimal import Decimal
from fractions import Fraction
from functools import partial
from statistics import median_low

from dockplan.formats.sheets.cells.dates import DAY
from dockplan.formats.sheets.cells.numbers import Numbers, narrow, nearest, readings, within
from dockplan.formats.sheets.cells.words import TIME_UNITS
from dockplan.formats.sheets.header.columns import Header
from dockplan.formats.sheets.report import CellError, Line, Report
from dockplan.model import limits

_CLOCK = re.compile(
    r"(?:(\d{1,3}) days?,? )?(\d{1,3}):([0-5]\d)(?::([0-5]\d)(?:\.\d+)?)?(?: ?h\w*)?"
)
_PART = re.compile(r"(\d{1,9}(?:[.,]\d{1,2})?) ?([a-z]*)\.?,? ?(?:and )?")
_NAMES = {1: "seconds", 60: "minutes", 3600: "hours", DAY: "days"}
# A column with no unit is in the largest one in which its middle value is at most this.
_USUAL = ((DAY, Decimal("0.2")), (3600, Decimal(8)), (60, Decimal(480)))


class Durations:
    """Reads them in the sheet's own unit, which is `tick` seconds long."""

    def __init__(
        self, tick: Fraction, are_integers: bool, decimal: str | None, report: Report
    ) -> None:
        self._tick, self._are_integers = tick, are_integers
        self._decimal, self._report = decimal, report
        self._columns: dict[tuple[int, str], tuple[Numbers, int | None]] = {}

    def read(self, line: Line, field: str, *, needed: bool = True) -> int | None:
        """The cell's duration, or None where it is empty or is rejected."""
        if ":" in line.cells.get(field, "") and field != "duration":
            title = line.header.parsed(field)
            if not (title.seconds or ":" in title.remark):
                cause = "may be a time of day: for a duration, put (h:mm) in the header"
                self._report.reject(line, field, cause, needed=False)
                return None
        return self._report.read(line, field, partial(self._parse, line, field), needed=needed)

    def seconds(self, length: int) -> Fraction:
        """A length in the sheet's unit, as seconds."""
        return length * self._tick

    def _parse(self, line: Line, field: str, text: str) -> int:
        if not readings(text):
            return self._ticks(_spelt(text, line.header.parsed(field).remark))
        if (column := (id(line.header), field)) not in self._columns:
            self._columns[column] = self._judge(line.header, field)
        numbers, unit = self._columns[column]
        if unit and (field == "duration" or not line.header.parsed(field).seconds):
            title = line.header.title(line.header.columns[field])
            other = "; if not, put the unit in its header" * (not line.header.parsed(field).seconds)
            what = "the time at the door, in " * (field == "duration")
            self._report.note(f"{title} is read as {what}{_NAMES[unit]}{other}")
        value = numbers.value(text)
        return self._ticks(value * unit) if unit else self._whole(value)

    def _judge(self, header: Header, field: str) -> tuple[Numbers, int | None]:
        """How a column writes numbers, and their unit in seconds, or None for the sheet's own."""
        cells = header.sample(header.columns[field])
        numbers, unit = Numbers(cells, self._decimal), header.parsed(field).seconds
        if unit or self._are_integers:
            return numbers, unit
        # Under its name in JSON, a field has the unit that it has there.
        if field != "duration" and header.titles[header.columns[field]] == field:
            return numbers, 1
        values = [value for text in cells if (value := _value(numbers, text)) > 0]
        middle = median_low(values or [Decimal(60)])
        return numbers, next((unit for unit, most in _USUAL if middle <= most), 1)

    def _ticks(self, seconds: Decimal) -> int:
        return self._whole(seconds * self._tick.denominator / self._tick.numerator)

    def _whole(self, value: Decimal) -> int:
        if self._are_integers and value != int(value):
            self._report.note("times with a fraction are rounded to whole units")
        return nearest(within(value, limits.MAX_HORIZON))


def _value(numbers: Numbers, text: str) -> Decimal:
    try:
        return numbers.value(text)
    except CellError:
        return Decimal(0)


def _spelt(text: str, remark: str) -> Decimal:
    """The seconds of a duration that is more than a number."""
    plain = narrow(text[:60]).lower()
    if clock := _CLOCK.fullmatch(plain):
        days, hours, minutes, seconds = (int(part or 0) for part in clock.groups())
        if not clock[4] and remark.lower() == "mm:ss":
            return Decimal(hours * 60 + minutes)
        if hours >= 24:
            raise CellError("is a day or more as hours and minutes: write it as 45 min")
        return Decimal(days * DAY + hours * 3600 + minutes * 60 + seconds)
    plain, total, unit = plain.removeprefix("pt"), Decimal(0), 0
    while part := _PART.match(plain):
        # In 1h30, the rest is minutes.
        if not (unit := TIME_UNITS.get(part[2], 60 * (not part[2] and unit == 3600))):
            break
        total += Decimal(part[1].replace(",", ".")) * unit
        plain = plain[part.end() :]
    if plain or not unit:
        raise CellError("is not a duration such as 90, 1:30 or 1h 30m")
    return total
