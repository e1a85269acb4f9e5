"""From cells to instants: what one cell says, and then what the rest of the file settles."""

import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, timedelta, timezone
from functools import lru_cache
from zoneinfo import ZoneInfo

from dockplan.formats.options import ReadOptions, zone_named
from dockplan.formats.sheets.cells.numbers import narrow, readings
from dockplan.formats.sheets.cells.words import MONTHS, WEEKDAYS, ZONES
from dockplan.formats.sheets.grid import Number, key
from dockplan.formats.sheets.report import CellError, Report
from dockplan.model.errors import InputError

DAY = 86_400
# Excel's day numbers for 1982 to 2119.
SERIALS = range(30_000, 80_000)
# With no leading zero, it may be from a twelve-hour clock.
PLAIN_CLOCK = re.compile(r"([1-9]\d?):\d\d")
_SERIAL_EPOCH = date(1899, 12, 30)
_YEARS = range(1970, 2200)
_COMPACT = re.compile(r"^((?:19|20)\d\d)(\d\d)(\d\d)(?:[t ]?(\d\d)(\d\d)(\d\d)?)?(?=$|[z+-])")
_BARE_CLOCK = re.compile(r"^(\d{1,4}[-/.]\d\d?[-/.]\d{2,4} |)(\d\d?)(\d\d)( ?(?:hrs?|h|[ap]m))?$")
_NOON = re.compile(r"\b(?:12(?::00)? ?)?noon\b")
_SHORT_HALF = re.compile(r"(?<=\d)(?:\.(\d\d))?( ?[ap])m?$")
# After an offset, as JavaScript and Java write it.
_ZONE_IN_WORDS = re.compile(r"(?:(?<=[+-]\d{4})|(?<=[+-]\d\d:\d\d)) ?[(\[][\w /]+[)\]]$")
# Databases write a time of day on the day from which they count.
_DAY_ZERO = re.compile(r"^(1899-12-3[01]|1900-01-01|12/30/1899|30/12/1899)[ t]")
_DOTTED_CLOCK = re.compile(r"(?<=\d\d[ t])(\d\d?)\.(\d\d)(?:\.(\d\d))?$")
_CLOCK = re.compile(
    r"(?<![\d:])(?P<hour>\d\d?)"
    r"(?:[:h](?P<minute>\d\d)(?::(?P<second>\d\d)(?:[.,]\d+)?)?|(?= ?[ap]\.?m\b))(?![\d:])"
    r"(?: ?(?P<half>[ap])\.? ?m\b\.?)?(?: ?(?:uhr|hrs|h)\b)?"
    r"(?: ?(?P<zone>(?:utc|gmt)?[+-]\d\d?(?::?\d\d)?|z|[a-z]{2,4}t|utc|msk)(?=$| \d{4}$))?"
)
_FILLER = re.compile(r"(?<=\d)(st|nd|rd|th|er|t)\b|\b(at|of|de|um)\b|[年月日]")
_UNREADABLE = "is not a date or time such as 2026-03-02 06:14"
_OFFSET = re.compile(r"(?:utc|gmt|z)?(?:([+-])(\d\d?):?(\d\d)?)?")
# A two-digit year is taken to stand last unless that puts it before this one.
_RECENT = 2020


@dataclass(frozen=True)
class ParsedTime:
    """`days` has the date under each order that gives one, or under "" where no order matters."""

    days: dict[str, date] = field(default_factory=dict)
    seconds: int | None = None
    zone: str = ""
    # The order that is usual with these separators, and a note for the user if a guess was made.
    customary_order: str = ""
    assumption: str = ""


def is_integer_time(text: str) -> bool:
    """Whether it can be a time on a scale of integers: 0600 and 202603020600 are not."""
    if re.fullmatch(r"0\d{3}|20\d\d[01]\d[0-3]\d(\d{4}|\d{6})?", text):
        return False
    return any(value == value.to_integral_value() for value in readings(text).values())


def holds_time(text: str) -> ParsedTime | None:
    """As `parse_time`, with None for a cell that is no date and no time."""
    try:
        return parse_time(text)
    except CellError:
        return None


@lru_cache(maxsize=2**16, typed=True)
def parse_time(text: str) -> ParsedTime:
    """Every reading of a cell as a date, a time of day or both; or a `CellError`."""
    plain = _ZONE_IN_WORDS.sub("", narrow(text[:200]).lower().removeprefix("'"))
    if len(plain) > 80:
        raise CellError(_UNREADABLE)
    if not _COMPACT.match(plain) and (found := readings(text)):
        return _from_number(text, float(min(found.values())))
    plain = _COMPACT.sub(lambda m: "{}-{}-{} ".format(*m.groups()) + _colons(m, 3), plain)
    plain = _NOON.sub("12:00 pm", plain)
    plain = _DOTTED_CLOCK.sub(_colons, _DAY_ZERO.sub("", plain))
    plain = _BARE_CLOCK.sub(r"\1\2:\3\4", plain)
    plain = _SHORT_HALF.sub(lambda m: f"{':' + m[1] if m[1] else ''}{m[2]}m", plain)
    seconds, zone = None, ""
    if clock := _CLOCK.search(plain):
        seconds, zone = _seconds(clock), clock["zone"] or ""
        plain = f"{plain[: clock.start()]} {plain[clock.end() :]}"
    if not plain.strip():
        # Without a date, 08:00-09:00 is a range rather than an offset.
        if seconds is None or "-" in zone[:1]:
            raise CellError(_UNREADABLE)
        return ParsedTime({}, seconds, zone)
    if seconds is not None and seconds > DAY:
        raise CellError("is not a time of day")
    dotted = re.search(r"\d\. ?\d\d?\. ?\d", plain)
    return ParsedTime(_days(plain), seconds, zone, customary_order="dmy" if dotted else "")


def _colons(match: re.Match[str], skip: int = 0) -> str:
    return ":".join(filter(None, match.groups()[skip:]))


def _from_number(text: str, value: float) -> ParsedTime:
    if int(value) in SERIALS:
        day = _SERIAL_EPOCH + timedelta(int(value))
        said = "numbers such as 46083.25 are read as Excel's dates"
        return ParsedTime({"": day}, round(value % 1 * DAY), assumption=said)
    if re.fullmatch(r"([01]?\d|2[0-3])[0-5]\d|2400", text):
        said = "numbers such as 0830 are read as hours and minutes"
        return ParsedTime({}, int(text[:-2]) * 3600 + int(text[-2:]) * 60, assumption=said)
    if value >= 1 and not isinstance(text, Number) and re.fullmatch(r"[012]?\d\.[0-5]\d", text):
        said = "numbers such as 8.30 are read as hours and minutes"
        return ParsedTime({}, int(text[:-3]) * 3600 + int(text[-2:]) * 60, assumption=said)
    # Typed as 0.30, it is as likely half past midnight.
    if 0 <= value < 1 and (isinstance(text, Number) or len(text) != 4):
        said = "numbers such as 0.25 are read as Excel's fractions of a day"
        return ParsedTime({}, round(value * DAY), assumption=said)
    raise CellError("is not a date or a time of day such as 08:30")


def _seconds(clock: re.Match[str]) -> int:
    hour, minute, second = (int(clock[part] or 0) for part in ("hour", "minute", "second"))
    # Timetables write the small hours of the next day as 25:00.
    if minute > 59 or second > 59 or hour > (12 if clock["half"] else 47):
        raise CellError("is not a time of day")
    if clock["half"]:
        hour = hour % 12 + 12 * (clock["half"] == "p")
    return hour * 3600 + minute * 60 + second


def _days(text: str) -> dict[str, date]:
    text = _FILLER.sub(" ", text)
    if re.search(r"[^\w\s,./'-]", text):
        raise CellError(_UNREADABLE)
    parts, month, weekday = re.findall(r"[0-9]+", text), None, None
    for word in map(key, re.findall(r"[^\W0-9]+", text)):
        if weekday is None and (found := _named(word, WEEKDAYS)) is not None:
            weekday = found
        elif month is None and (found := _named(word, MONTHS)) is not None:
            month = str(found + 1)
        else:
            raise CellError(_UNREADABLE)
    if re.fullmatch(r"\d\d? ?- ?\d\d?", text):
        raise CellError("has no year, or no minutes: write a slot as 08:00-09:00")
    if len(parts) + bool(month) != 3:
        raise CellError("has no year" if len(parts) + bool(month) == 2 else _UNREADABLE)
    if month:
        day, year = reversed(parts) if len(parts[0]) == 4 else parts
        orders = {"": (year, month, day)}
    elif len(parts[0]) == 4:
        orders = {"": (parts[0], parts[1], parts[2])}
    else:
        a, b, c = parts
        orders = {"dmy": (c, b, a), "mdy": (c, a, b), "ymd": (a, b, c)}
    days = {order: valid for order, ymd in orders.items() if (valid := _date(*ymd))}
    if not days:
        raise CellError("is not a date of the calendar")
    if not (days := {o: d for o, d in days.items() if weekday in (None, d.weekday())}):
        raise CellError("does not fall on that day of the week")
    return days


def _named(word: str, names: tuple[str, ...]) -> int | None:
    """The one entry with a name that begins so."""
    found = [n for n, entry in enumerate(names) if f" {word}" in f" {entry}"]
    return found[0] if len(found) == 1 and len(word) > 2 else None


def _date(year: str, month: str, day: str) -> date | None:
    number = int(year) + 2000 * (len(year) == 2)
    if number in _YEARS and len(month) <= 2 and len(day) <= 2:
        with suppress(ValueError):
            return date(number, int(month), int(day))
    return None


def _folds(wall: datetime, zone: ZoneInfo, name: str) -> list[datetime]:
    """Both readings of a local time, or with a `name` those at which the zone is called so."""
    folds = (wall.replace(tzinfo=zone, fold=fold) for fold in (0, 1))
    return [fold for fold in folds if not name or fold.tzname() == name.upper()]


class DateResolver:
    """Settles what one cell leaves open by the options and the file's other dates."""

    def __init__(
        self,
        parsed_times: Iterable[ParsedTime],
        hints: Iterable[ParsedTime],
        options: ReadOptions,
        report: Report,
    ) -> None:
        """`hints` are from cells that the plan can do without: they count only if they agree."""
        self._options, self._report = options, report
        self._zone = zone_named(options.time_zone or "UTC")
        ambiguous = [parsed for parsed in parsed_times if parsed.days.keys() - {""}]
        orders = {"dmy", "mdy", "ymd"}.intersection(*(parsed.days for parsed in ambiguous))
        if any(all(s.days[order].year >= _RECENT for s in ambiguous) for order in orders - {"ymd"}):
            orders.discard("ymd")
        orders = orders.intersection(*(h.days for h in hints if h.days.keys() - {""})) or orders
        self._orders = {options.date_order} if options.date_order else orders

    def day(self, parsed: ParsedTime) -> date:
        """The one date that the cell can mean, or a `CellError`."""
        if "" in parsed.days:
            return parsed.days[""]
        days = {day for order, day in parsed.days.items() if order in self._orders}
        if len(days) == 1:
            return days.pop()
        if order := self._options.date_order:
            raise CellError(f"is not a date in the order {order}: give another --date-order")
        if not days:
            raise CellError("is among dates in differing orders: --date-order shows which are odd")
        if parsed.customary_order in self._orders and "ymd" not in self._orders:
            self._report.note("dates with dots are read day first; if not, give --date-order")
            return parsed.days[parsed.customary_order]
        orders = " or ".join(sorted(self._orders))
        raise CellError(f"is ambiguous, and no other date settles it: give --date-order {orders}")

    def header_zone(self, name: str) -> str:
        """The zone that a header means, for `instant`. People write EST in summer too."""
        if name not in ZONES:
            return name
        if ZONES[name] == "UTC":
            return "z"
        own = {datetime(_RECENT, month, 1, tzinfo=self._zone).tzname() for month in (1, 7)}
        if name.upper() in own or ZONES[name] == self._zone.key:
            return ""
        if ZONES[name]:
            self._report.note(f"{name.upper()} is taken for the time of {ZONES[name]}")
        return ZONES[name] or name

    def local_day(self, wall: datetime, zone: str) -> date:
        """The day at the site, or as it is written if the site's zone is not known."""
        if zone and self._options.time_zone:
            return self.instant(wall, zone).astimezone(self._zone).date()
        return wall.date()

    def instant(self, wall: datetime, zone: str) -> datetime:
        """`zone` is nothing, an offset, an IANA name, or a name such as EST."""
        if zone and (offset := _OFFSET.fullmatch(zone)):
            hours, minutes = int(offset[2] or 0), int(offset[3] or 0)
            if hours > 14 or minutes > 59:
                raise CellError("has an offset that no zone has")
            shift = timedelta(hours=hours, minutes=minutes) * (-1 if offset[1] == "-" else 1)
            return wall.replace(tzinfo=timezone(shift)).astimezone(UTC)
        if "/" in zone:
            try:
                return self._in_zone(wall, zone_named(zone), "")
            except InputError:
                raise CellError("is under a header whose time zone is not known") from None
        elsewhere = ZoneInfo(ZONES.get(zone) or "UTC")
        if zone and not _folds(wall, self._zone, zone) and _folds(wall, elsewhere, zone):
            self._report.note(f"{zone.upper()} is taken for the time of {elsewhere}")
            return self._in_zone(wall, elsewhere, zone)
        instant = self._in_zone(wall, self._zone, zone)
        if not self._options.time_zone:
            self._report.note("local times are read as UTC; if they are not, give --time-zone")
        return instant

    def _in_zone(self, wall: datetime, zone: ZoneInfo, name: str) -> datetime:
        if not (folds := _folds(wall, zone, name)):
            raise CellError(f"is in {name.upper()}, which {zone} is not in then: give --time-zone")
        instants = sorted({fold.astimezone(UTC) for fold in folds})
        if len(instants) > 1 and not self._options.dst:
            exists = instants[0].astimezone(zone).replace(tzinfo=None) == wall
            raise CellError(
                f"{'comes twice' if exists else 'does not exist'} in {zone}, as daylight "
                f"saving {'repeats' if exists else 'skips'} that hour: give --dst earlier or later"
            )
        return instants[-1 if self._options.dst == "later" else 0]
