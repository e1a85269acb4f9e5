"""The limits on a payload, and what all JSON payloads share."""

from collections.abc import Sized
from datetime import UTC, datetime
from typing import Annotated, Any

from pydantic import BeforeValidator

from dockplan.formats.documents import parse_json
from dockplan.model.errors import InputError

MAX_BODY_BYTES = 8 * 2**20
MAX_ITEMS = 10_000
MAX_DEPTH = 64
MAX_SEGMENTS = 100_000


class TooLarge(InputError):
    """A payload is past a limit on size."""


def load(content: bytes) -> Any:
    too_deep = InputError(f"the JSON is nested deeper than the limit of {MAX_DEPTH} levels")
    try:
        document = parse_json(content)
    except InputError as error:
        raise too_deep if "depth" in str(error) or "recursion" in str(error) else error from None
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


def batch(document: Any) -> list[Any]:
    """The items of an array, or the one item that stands alone."""
    items = document if isinstance(document, list) else [document]
    check_length(items)
    return items


def check_length(items: Sized, of: str = "items") -> None:
    if len(items) > MAX_ITEMS:
        raise TooLarge(f"the payload has {len(items):,} {of}; the limit is {MAX_ITEMS:,}")


def _instant(value: Any) -> datetime:
    try:
        moment = datetime.fromisoformat(value.strip().upper())
        if moment.utcoffset() is not None:
            return moment.astimezone(UTC)
    except (AttributeError, ValueError, OverflowError):
        pass
    raise ValueError("must be a timestamp with an offset, such as 2026-03-02T06:14:09Z")


Instant = Annotated[datetime, BeforeValidator(_instant)]
