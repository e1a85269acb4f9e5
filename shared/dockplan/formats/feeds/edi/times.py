"""Dates and times as X12 and EDIFACT write them, and which of a message's several counts."""

import re
from collections.abc import Iterable
from datetime import UTC, date, datetime, timedelta, timezone, tzinfo
from typing import NamedTuple
from zoneinfo import ZoneInfo

from dockplan.formats.feeds.edi.segments import Segment

# X12 element 623. A letter names the zone, and T, S or D its clock: local, standard or daylight.
_X12_ZONES = {
    "N": ("America/St_Johns", -3.5),
    "T": ("America/Halifax", -4),
    "E": ("America/New_York", -5),
    "C": ("America/Chicago", -6),
    "M": ("America/Denver", -7),
    "P": ("America/Los_Angeles", -8),
    "A": ("America/Anchorage", -9),
    "H": ("Pacific/Honolulu", -10),
}
_X12_HOURS = {
    **{f"{n:02}": n if n <= 12 else n - 25 for n in range(1, 25)},
    **{"25": -2.5, "26": -3.5, "27": 5.5, "28": 9.5, "29": 10.5, "UT": 0, "GM": 0},
}
# EDIFACT element 2379: the digits of each format's first moment, and whether it has a century.
_FORMATS = {
    **dict.fromkeys(("102", "711", "718"), (8, True)),
    **dict.fromkeys(("101", "717"), (6, False)),
    **dict.fromkeys(("203", "205", "303", "719"), (12, True)),
    **dict.fromkeys(("201", "301", "713"), (10, False)),
    **dict.fromkeys(("204", "208", "304"), (14, True)),
    **dict.fromkeys(("202", "302"), (12, False)),
}
_PERIODS = ("711", "713", "717", "718", "719")
_NAMED_HOURS = {"Z": 0, "UTC": 0, "GMT": 0, "WET": 0, "BST": 1, "CET": 1, "CEST": 2, "EET": 2}
# What senders write when they know only the day.
_NO_TIME = ("", "0000", "2359", "2400")
# Added to the rank of a time that is stated for one line of goods, and not for the shipment.
ON_A_LINE = 100


class Moment(NamedTuple):
    """A day, and the time if one is given: naive where it is the site's local time."""

    day: date
    time: datetime | None


class Stated(NamedTuple):
    """A moment that a message gives. The lowest `rank` is the most to be believed."""

    rank: int
    moment: Moment


def best(stated: Iterable[Stated]) -> Moment | None:
    """The most believed gives the day. If it has no time, the next on that day may give it."""
    moments = [moment for _, moment in sorted(stated, key=lambda one: one.rank)]
    timed = (moment for moment in moments if moment.time and moment.day == moments[0].day)
    return next(timed, moments[0] if moments else None)


def is_disputed(stated: list[Stated]) -> bool:
    """Whether those that are the most believed differ."""
    least = min((one.rank for one in stated), default=0)
    return len({one.moment for one in stated if one.rank == least}) > 1


def x12_moment(segment: Segment, day: str, time: str, code: str, notes: list[str]) -> Moment | None:
    """From a date, a time and a time code. What cannot be read gets a note."""
    zone: tzinfo | None = None
    if code in _X12_HOURS:
        zone = _offset(_X12_HOURS[code])
    elif len(code) == 2 and code[0] in _X12_ZONES and code[1] in "TSD":
        name, hours = _X12_ZONES[code[0]]
        zone = ZoneInfo(name) if code[1] == "T" else _offset(hours + (code[1] == "D"))
    elif time and code not in ("", "LT"):
        notes.append(f"{segment}: the time code {code:.10} is not known, so the time is not used")
        time = ""
    return _moment(segment, "20" + day if len(day) == 6 else day, time, zone, notes)


def edifact_moment(segment: Segment, notes: list[str]) -> Moment | None:
    """From a DTM segment. A period gives its start. What cannot be read gets a note."""
    value, form = segment.get(1, 1), segment.get(1, 2)
    digits = re.match("[0-9]*", value)
    assert digits is not None
    length, has_century = _FORMATS.get(form, (0 if form else digits.end(), True))
    # Senders often name one format and write another, so only a period is cut by its format.
    start = value[:length] if form in _PERIODS else digits[0]
    suffix = "" if form in _PERIODS else value[len(start) :]
    offset = re.fullmatch(r"(?:UTC|GMT)?([-+PM])([01]?[0-9])(?::?([0-5][0-9]))?", suffix)
    zone = None
    if offset:
        hours = int(offset[2]) + int(offset[3] or 0) / 60
        zone = _offset(-hours if offset[1] in "-M" else hours)
    elif suffix in _NAMED_HOURS:
        zone = _offset(_NAMED_HOURS[suffix])
    if not length or (suffix and zone is None) or len(start) > 14:
        notes.append(f"{segment}: {value:.30} in format {form:.10} is not used as the arrival")
        return None
    start = start if has_century else "20" + start
    return _moment(segment, start[:8], start[8:], zone, notes)


def _offset(hours: float) -> tzinfo:
    return timezone(timedelta(hours=hours)) if hours else UTC


def _moment(
    segment: Segment, day: str, time: str, zone: tzinfo | None, notes: list[str]
) -> Moment | None:
    try:
        if re.fullmatch("(19|20)[0-9]{6}", day) and re.fullmatch("|[0-9]{4}|[0-9]{6,8}", time):
            if time[:4] in _NO_TIME:
                return Moment(date.fromisoformat(day), None)
            moment = datetime.fromisoformat(f"{day}T{time[:6]}").replace(tzinfo=zone)
            return Moment(moment.date(), moment)
    except ValueError:
        pass
    notes.append(f"{segment}: {day + time!r:.40} is no date and time, and is not used")
    return None
