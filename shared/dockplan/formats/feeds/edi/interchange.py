"""From bytes to messages. Each interchange of a payload names its own separators."""

import re
from collections.abc import Iterator

from pydifact.control import Characters
from pydifact.exceptions import EDISyntaxError
from pydifact.parser import Parser
from pydifact.tokenizer import Tokenizer

from dockplan.formats.feeds.edi.segments import EDIFACT, X12, Message, Segment, messages
from dockplan.formats.feeds.payloads import MAX_ELEMENTS, MAX_ITEMS, MAX_SEGMENTS, check_count
from dockplan.formats.text import decode
from dockplan.model.errors import InputError

_START = re.compile(
    r"(?<![A-Za-z0-9])"
    r"(?:ISA([^A-Za-z0-9 ])[0-9]{2}\1.{0,10}\1[0-9]{2}\1.{0,10}\1[A-Za-z0-9]{2}\1"
    r"|UNA[^A-Za-z0-9]{6}[ \t\r\n]{0,80}UN[BH]"
    r"|UNB[+\x1d]UNO[A-Z][:\x1f])",
    re.DOTALL,
)
# Blanks, and the marks with which DOS, tapes and modems end or pad a file. Not `str.strip`'s
# blanks, among which are the control characters that some senders use as separators.
_PADDING = " \t\r\n\0\x03\x04\x0c\x1a\ufeff"


def is_edi(content: bytes) -> bool:
    """Told by the first tag, past any byte-order mark and the zeros of UTF-16."""
    start = content[:200].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    return start[:3] in (b"ISA", b"UNA", b"UNB", b"UNH")


def read_messages(content: bytes) -> list[Message]:
    """The messages of one interchange or several, in either syntax."""
    if not is_edi(content):
        raise InputError("neither X12, which begins with ISA, nor EDIFACT: UNA, UNB or UNH")
    text = _text(content).lstrip(_PADDING)
    starts = sorted({0, *(found.start() for found in _START.finditer(text))})
    check_count(len(starts), MAX_ITEMS, "interchanges")
    splitter, found = _Splitter(), []
    for start, end in zip(starts, [*starts[1:], len(text)], strict=True):
        part = text[start:end].rstrip(_PADDING)
        is_x12 = part.startswith("ISA")
        segments = list(splitter.x12(part) if is_x12 else splitter.edifact(part))
        syntax = X12 if is_x12 else EDIFACT
        # Beside others, an interchange may hold only an acknowledgement.
        envelope = (syntax.interchange, syntax.group, *syntax.other)
        if len(starts) == 1 or any(segment.tag not in envelope for segment in segments):
            found += messages(segments, syntax)
    check_count(len(found), MAX_ITEMS, "messages")
    return found


def _text(content: bytes) -> str:
    try:
        return decode(content)
    except InputError:
        # EDI's older character sets differ only in names and addresses.
        return decode(content, encoding="latin-1")


class _Splitter:
    """Numbers a payload's segments, and checks its size before each interchange is split."""

    def __init__(self) -> None:
        self._number = self._segments = self._elements = 0

    def x12(self, text: str) -> Iterator[Segment]:
        """The ISA segment gives the separators: its fourth character, and its last two."""
        between = text[3:4]
        head = text.split(between, 16) if between else []
        last = head[16] if len(head) > 16 else ""
        ending = re.match(r"[\r\n]*([^\r\n]) *([\r\n]*)([^\r\n])", last)
        if ending is None or between.isalnum():
            raise InputError("the ISA segment is incomplete: it needs 16 elements and a terminator")
        component, line_break, terminator = ending.groups()
        if line_break and (terminator.isalnum() or terminator in " \t"):
            text, terminator = re.sub(r"[\r\n]+", "\n", text), "\n"
        elif terminator.isalnum() or terminator in (between, component, " "):
            raise InputError("the ISA segment has no terminator after its 16th element")
        else:
            text = _unwrapped(text)
        self._check_size(text, terminator, between)
        for row in text.split(terminator):
            if row := row.strip(_PADDING):
                yield self._segment([[element] for element in row.split(between)])

    def edifact(self, text: str) -> Iterator[Segment]:
        """UNA gives the separators. Without it they are those of level A, or of level B."""
        marks = Characters()
        if text.startswith("UNA"):
            if len(text) < 9 or len({*text[3:5], text[6], text[8]}) < 4:
                raise InputError("the UNA segment needs six characters, with distinct separators")
            marks, text = Characters.from_str(text[:9]), text[9:]
        elif text[3:4] == "\x1d":
            marks = Characters.from_str("UNA\x1f\x1d.  \x1c")
        if marks.escape_character == " ":
            marks.escape_character = None
        terminator = marks.segment_terminator
        if terminator in "\r\n":
            text, marks.segment_terminator = re.sub(r"[\r\n]+", "\n", text).strip() + "\n", "\n"
        else:
            text = _unwrapped(text).lstrip(_PADDING)
        self._check_size(
            text, marks.segment_terminator, marks.data_separator, marks.component_separator
        )
        # Not Parser.parse, which holds each segment against a directory that real senders bend.
        rows = Parser().convert_tokens_to_raw_segments(Tokenizer().get_tokens(text, marks))
        try:
            for row in rows:
                yield self._segment([[part] if isinstance(part, str) else part for part in row])
        except EDISyntaxError:
            raise InputError(
                "the interchange is cut off: its last segment has no terminator"
            ) from None

    def _segment(self, elements: list[list[str]]) -> Segment:
        self._number += 1
        return Segment(self._number, elements)

    def _check_size(self, text: str, terminator: str, *separators: str) -> None:
        self._segments += text.count(terminator)
        self._elements += sum(map(text.count, separators))
        check_count(self._segments, MAX_SEGMENTS, "segments")
        check_count(self._elements, MAX_ELEMENTS, "elements")


def _unwrapped(text: str) -> str:
    """Some networks wrap lines at a fixed width, wherever that falls."""
    return text.replace("\r", "").replace("\n", "")
