"""Two times in one cell, such as `08:00-09:00` or `2 - 3 PM`."""

import re
from collections.abc import Iterable
from datetime import datetime, time, timedelta
from functools import lru_cache
from zoneinfo import ZoneInfo

from dockplan.formats.sheets.cells.dates import DAY, ParsedTime, holds_time

SEPARATOR = re.compile(r"(?i) (?:-|to|until|bis) | ?[\u2013\u2014~] ?|\.\.")
_ANY_SEPARATOR = re.compile(rf"{SEPARATOR.pattern}| ?- ?|/(?=\d{{4}}-)")
_HALF = re.compile(r"(?i)(?<=\d) ?([ap])\.? ?m?\.?(?: \w+)?$")
_HOUR = re.compile(r"(?:^|(?<= ))(\d\d?)([:.]\d\d(?::\d\d)?)?$")
_ZONE = re.compile(r"(?i) (?:utc|gmt|[a-z]{2,4}t)$")
# After a date, this is a slot or a time with its offset from UTC. ISO 8601 would have a T.
_DOUBTFUL = re.compile(r"(.* \d\d?:\d\d)-(\d\d?:\d\d|\d\d)")
_HOURS = 3600


@lru_cache(maxsize=2**16, typed=True)
def split_range(text: str) -> tuple[str, str] | None:
    """Its start and end, each whole. None if it is no range, or can be read as one time."""
    if len(text) > 100 or not _ANY_SEPARATOR.search(text) or holds_time(text):
        return None
    for found in reversed(list(_ANY_SEPARATOR.finditer(text))):
        first, last = _shared(text[: found.start()], text[found.end() :])
        if all((end := holds_time(half)) and end.seconds is not None for half in (first, last)):
            return first, last
    return None


def first_time(text: str) -> ParsedTime | None:
    """The cell's time, or the start of its range."""
    return holds_time((split_range(text) or (text,))[0])


def _shared(first: str, last: str) -> tuple[str, str]:
    """A zone, an AM or a PM that is written once holds for both ends."""
    zone = found[0] if (found := _ZONE.search(last)) and not _ZONE.search(first) else ""
    last = last.removesuffix(zone)
    if has_half(first) or has_half(last):
        first, last = share_half(first, last)
    elif ":" in first + last or last.endswith("h"):
        first, last = (re.sub(r"^(\d\d?)h?$", r"\1:00", half) for half in (first, last))
    return first + zone, last + zone


def has_half(text: str) -> bool:
    """Whether a time says AM or PM."""
    return bool(_HALF.search(text))


def share_half(first: str, last: str) -> tuple[str, str]:
    """Two times in their order, with AM or PM for the one that lacks what the other has."""
    if has_half(first) == has_half(last):
        return first, last
    if has_half(last):
        return _with_half(first, last, -1), last
    return first, _with_half(last, first, 1)


def nearest_half(text: str, other: str) -> str:
    """With the AM or PM that brings it nearest to the other: 2:10 beside 2:00 PM, or 1:50."""
    choices = (_with_half(text, other, sign) for sign in (1, -1))
    known = holds_time(other)

    def distance(choice: str) -> int:
        own = holds_time(choice)
        apart = abs((own.seconds or 0) - (known.seconds or 0)) % DAY if own and known else 0
        return min(apart, DAY - apart)

    return min(choices, key=distance)


def _with_half(text: str, other: str, sign: int) -> str:
    """The half of the day that makes the range shortest: `11 - 1 PM` starts in the morning."""
    hour, known = _HOUR.search(text), holds_time(other)
    if not hour or not 0 < int(hour[1]) <= 12 or not known:
        return text

    def length(choice: str) -> int:
        own = holds_time(choice)
        return sign * (((own.seconds or 0) if own else 0) - (known.seconds or 0)) % DAY

    return min(f"{text} am", f"{text} pm", key=length)


def doubtful_slots(texts: Iterable[str], zone: ZoneInfo) -> tuple[dict[str, tuple[str, str]], str]:
    """Of a column's cells like `2026-05-11 08:00-09:00`, those that are slots, with a note."""
    halves = {text: (m[1], m[2]) for text in set(texts) if (m := _DOUBTFUL.fullmatch(text))}
    ends, fitting, local = set(), 0, 0
    for text, (first, last) in list(halves.items()):
        halves[text] = first, (last := last if ":" in last else f"{last}:00")
        start, end = holds_time(first), holds_time(last)
        if not (start and end and start.days):
            del halves[text]
            continue
        begins, stops = start.seconds or 0, end.seconds or 0
        ends.add(stops)
        fitting += begins < stops or 0 < (stops - begins) % DAY <= 4 * _HOURS
        wall = datetime.combine(min(start.days.values()), time()) + timedelta(seconds=begins)
        local += zone.utcoffset(wall) == timedelta(seconds=-stops)
    if not halves:
        return {}, ""
    # No zone is further west, or at such minutes; and a site's offset changes by an hour at most.
    can_be_offsets = all(0 < end <= 12 * _HOURS and end % 1800 == 0 for end in ends)
    is_spread = max(ends) - min(ends) > _HOURS and 2 * fitting > len(halves)
    if not can_be_offsets or (local < len(halves) and (fitting == len(halves) or is_spread)):
        return halves, "a cell such as 08:00-09:00 is read as a slot, not as an offset from UTC"
    said = "a cell such as 13:00-05:00 is read with an offset from UTC; write a slot with spaces"
    return {}, said if fitting or local < len(halves) else ""
