"""What X12 and EDIFACT share: segments, and the messages that they form."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from dockplan.model.errors import InputError


class Segment(NamedTuple):
    """`number` counts from the start of the payload. Each element is a list of components."""

    number: int
    elements: list[list[str]]

    @property
    def tag(self) -> str:
        """The segment's name, such as BSN."""
        return self.get(0)

    def get(self, element: int, component: int = 0) -> str:
        """One value, or "" where the segment is too short."""
        parts = self.elements[element] if element < len(self.elements) else []
        return parts[component].strip() if component < len(parts) else ""

    def __str__(self) -> str:
        return f"segment {self.number} ({self.tag:.10})"


def split_at(segments: Iterable[Segment], tag: str) -> list[list[Segment]]:
    """What comes before the first segment with this tag, and then the loop that each begins."""
    loops: list[list[Segment]] = [[]]
    for segment in segments:
        if segment.tag == tag:
            loops.append([])
        loops[-1].append(segment)
    return loops


class Syntax(NamedTuple):
    """The tags of a syntax's envelope, and the element of a message's head that has its type."""

    interchange: str
    group: str
    head: str
    tail: str
    other: tuple[str, ...]
    type_element: int


X12 = Syntax("ISA", "GS", "ST", "SE", ("GE", "IEA", "TA1", "ISB", "ISE"), 1)
EDIFACT = Syntax("UNB", "UNG", "UNH", "UNT", ("UNE", "UNZ"), 2)


@dataclass
class Message:
    """A transaction set or message. `control` is what its envelope says of this sending."""

    syntax: Syntax
    segments: list[Segment]
    sender: str = ""
    control: tuple[str, ...] = ()
    notes: list[str] = field(default_factory=list)

    @property
    def type(self) -> str:
        """Such as 856 or DESADV. Raises `InputError` for segments that no message holds."""
        first = self.segments[0]
        if first.tag != self.syntax.head:
            raise InputError(
                f"{first} begins text that looks like a message and cannot be read as one: "
                "an interchange with other separators needs its own ISA or UNA"
            )
        return first.get(self.syntax.type_element)

    def check_complete(self) -> None:
        """Refuse a message that is cut off, and note a wrong count of segments."""
        last, tail, count = self.segments[-1], self.syntax.tail, len(self.segments)
        if last.tag != tail:
            raise InputError(f"the message is cut off: no {tail} follows {last}")
        # Senders often miscount, so this alone refuses nothing.
        if (stated := last.get(1)).lstrip("0") != str(count):
            self.notes.append(f"{tail} counts {stated:.20} segments, and the message has {count}")

    def content(self) -> list[object]:
        """All that it says, less its own control number."""
        body = self.segments[1:-1]
        return [[[part.strip() for part in parts] for parts in s.elements] for s in body]


def messages(segments: Iterable[Segment], syntax: Syntax) -> list[Message]:
    """The runs from head to tail. One that was cut off lacks its tail, and stray text its head."""
    found: list[Message] = []
    sender = group = ""
    control: tuple[str, ...] = ()
    is_open = False
    for segment in segments:
        tag = segment.tag
        if tag == syntax.head:
            whole = f"{sender}/{group}" if group and group != sender else sender
            found.append(Message(syntax, [segment], whole[:80], control))
            is_open = True
        elif tag == syntax.interchange:
            elements = (6, 9, 10, 13) if syntax is X12 else (2, 4, 5)
            sender, *rest = (segment.get(element) for element in elements)
            group, control, is_open = "", tuple(rest), False
        elif tag == syntax.group:
            group, is_open = segment.get(2), False
        elif is_open:
            found[-1].segments.append(segment)
            is_open = tag != syntax.tail
        elif tag == syntax.tail:
            raise InputError(f"{segment} ends a message that no {syntax.head} began")
        elif tag not in syntax.other:
            text = " ".join(part for parts in segment.elements for part in parts)
            if re.search(r"(?<![A-Za-z0-9])(ST\W[0-9]{3}|UNH)\W", text):
                found.append(Message(syntax, [segment]))
    if not found:
        raise InputError(f"the interchange holds no message: there is no {syntax.head} segment")
    return found
