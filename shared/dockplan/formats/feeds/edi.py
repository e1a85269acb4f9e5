"""The syntax that X12 and EDIFACT share: segments, in messages that begin and end with one."""

from collections.abc import Iterable
from datetime import datetime
from typing import NamedTuple

from dockplan.formats.feeds.payloads import MAX_ELEMENTS, MAX_SEGMENTS, check_count
from dockplan.model.errors import InputError


class Segment(NamedTuple):
    """`number` counts from the start of the payload. Each element is a list of components."""

    number: int
    elements: list[list[str]]

    @property
    def tag(self) -> str:
        return self.get(0)

    def get(self, element: int, component: int = 0) -> str:
        parts = self.elements[element] if element < len(self.elements) else []
        return parts[component].strip() if component < len(parts) else ""

    def __str__(self) -> str:
        return f"segment {self.number} ({self.tag:.10})"


def check_size(text: str, terminator: str, *separators: str) -> None:
    check_count(text.count(terminator), MAX_SEGMENTS, "segments")
    check_count(sum(map(text.count, separators)), MAX_ELEMENTS, "elements")


def messages(segments: Iterable[Segment], head: str, tail: str) -> list[list[Segment]]:
    """The runs from `head` to `tail`. One that was cut off lacks its tail."""
    found: list[list[Segment]] = []
    for segment in segments:
        if segment.tag == head:
            found.append([segment])
        elif found and found[-1][-1].tag != tail:
            found[-1].append(segment)
        elif segment.tag == tail:
            raise InputError(f"{segment} ends a message that no {head} began")
    if not found:
        raise InputError(f"the interchange holds no message: there is no {head} segment")
    return found


def check_complete(message: list[Segment], tail: str, notes: list[str]) -> None:
    if message[-1].tag != tail:
        raise InputError(f"the message is cut off: no {tail} follows {message[-1]}")
    # Senders often miscount, so this alone refuses nothing.
    if (stated := message[-1].get(1)).lstrip("0") != str(len(message)):
        notes.append(f"{tail} counts {stated:.20} segments, and the message has {len(message)}")


def local_time(digits: str, segment: Segment) -> datetime:
    """From CCYYMMDDHHMM, with or without seconds."""
    try:
        if digits.isascii() and digits.isdigit() and len(digits) >= 12:
            return datetime.fromisoformat(f"{digits[:8]}T{digits[8:14]}")
    except ValueError:
        pass
    raise InputError(f"{segment}: {digits!r:.40} is no date and time")
