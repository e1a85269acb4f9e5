"""The limits on a payload, and what all JSON payloads share."""

import json
import re
from datetime import UTC, datetime
from typing import Annotated, Any

from pydantic import BeforeValidator

from dockplan.formats.documents import parse_json
from dockplan.formats.text import decode
from dockplan.model.errors import InputError

MAX_BODY_BYTES = 8 * 2**20
MAX_ITEMS = 10_000
MAX_DEPTH = 64
MAX_BRACKETS = 300_000
MAX_SEGMENTS = 100_000
MAX_ELEMENTS = 500_000
_BLANKS = re.compile(r"[ \t\r\n\x1e]*")


class TooLarge(InputError):
    """A payload is past a limit on size."""


def load(content: bytes) -> Any:
    """Parse JSON within the limits on its size and depth."""
    # Counted first, since millions of small arrays fit in a body and take seconds to build.
    check_count(content.count(b"[") + content.count(b"{"), MAX_BRACKETS, "objects and arrays")
    too_deep = InputError(f"the JSON is nested deeper than the limit of {MAX_DEPTH} levels")
    try:
        document = parse_json(content)
    except InputError as error:
        raise too_deep if "depth" in str(error) or "recursion" in str(error) else error from None
    if isinstance(document, list):
        check_count(len(document), MAX_ITEMS, "items")
    level = [document] if isinstance(document, dict | list) else []
    for _ in range(MAX_DEPTH):
        level = [
            inner
            for outer in level
            for inner in (outer.values() if isinstance(outer, dict) else outer)
            if inner and isinstance(inner, dict | list)
        ]
    if level:
        raise too_deep
    return document


def load_stream(content: bytes) -> Any:
    """As `load`, but objects or arrays that follow one another, on lines or not, are one array."""
    try:
        return load(content)
    except TooLarge:
        raise
    except InputError:
        parts = _documents(decode(content))
        if len(parts) < 2:
            raise
    inner = (part[1:-1] if part[0] == "[" else part for part in parts)
    return load(f"[{','.join(part for part in inner if part.strip())}]".encode())


def _documents(text: str) -> list[str]:
    """The objects and arrays that the text is made of, or none if it holds anything else."""
    parts: list[str] = []
    decoder, end = json.JSONDecoder(), 0
    while (blanks := _BLANKS.match(text, end)) and (start := blanks.end()) < len(text):
        if text[start] not in "[{":
            return []
        try:
            end = decoder.raw_decode(text, start)[1]
        except (ValueError, RecursionError) as error:
            if parts:
                raise InputError(f"not JSON, in document {len(parts) + 1}: {error}") from None
            return []
        parts.append(text[start:end])
    return parts


def batch(document: Any) -> list[Any]:
    """The items of an array, or the one item that stands alone."""
    items = document if isinstance(document, list) else [document]
    check_count(len(items), MAX_ITEMS, "items")
    return items


def check_count(count: int, limit: int, things: str) -> None:
    """Raise `TooLarge` if `count` is past `limit`."""
    if count > limit:
        raise TooLarge(f"the payload has {count:,} {things}; the limit is {limit:,}")


def _instant(value: Any) -> datetime:
    try:
        moment = datetime.fromisoformat(value.strip().upper())
        if moment.utcoffset() is not None:
            return moment.astimezone(UTC)
    except (AttributeError, ValueError, OverflowError):
        pass
    raise ValueError("must be a timestamp with an offset, such as 2026-03-02T06:14:09Z")


Instant = Annotated[datetime, BeforeValidator(_instant)]
