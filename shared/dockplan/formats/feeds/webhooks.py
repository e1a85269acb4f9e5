"""Any JSON that tells of a truck at a gate or door, read by the paths in the site file."""

import re
from datetime import UTC, datetime
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

import jmespath

from dockplan.formats.feeds.payloads import batch
from dockplan.formats.feeds.receipt import Skip
from dockplan.formats.site_file import Reader, SiteFile, Webhook, plain
from dockplan.model import gs1, limits
from dockplan.model.errors import InputError

# As seconds this is the year 5138, and as milliseconds 1973.
_MILLISECONDS_FROM = 10**11
# `fromisoformat` takes any character after the date, even the first digit of the hour.
_DATE_AND_TIME = re.compile(r"[0-9]{4}-?[0-9]{2}-?[0-9]{2}[Tt _][0-9]")


class Sighted(NamedTuple):
    """`name` is a tag, or a visit's id if the webhook says so."""

    name: str
    place: str
    time: datetime


def items(document: Any, webhook: Webhook) -> list[Any]:
    """The payload's sightings. An empty array is a sign of life."""
    if webhook.items is None or document == []:
        return batch(document)
    if (found := _search(webhook.items, document)) is None:
        raise InputError(f"the payload has nothing at {webhook.items}")
    return batch(found)


def read_item(item: Any, reader: Reader, site: SiteFile) -> Sighted:
    """Raises `Skip` for an item that the site file passes over."""
    webhook, place = reader.webhook, reader.at
    assert webhook is not None
    if not isinstance(item, dict):
        raise InputError("a sighting must be a JSON object")
    if webhook.when and not _search(webhook.when, item):
        raise Skip("irrelevant", f"{webhook.when} does not hold")
    if webhook.place:
        value = _text(webhook.place, item)
        if (place := webhook.places.get(value, place)) is None:
            raise Skip("unmapped", f"{webhook.place} is {value:.60}, which `places` does not have")
    assert place is not None
    name = _text(webhook.id, item)
    if webhook.id_is == "trailer":
        # A plate can look like hex, but is never as long as a tag.
        name = site.tag_of(name) or gs1.canonical(name if len(name) >= 24 else plain(name))
    if not 0 < len(name) <= limits.MAX_ID_LENGTH:
        raise InputError(f"{webhook.id}: an id has 1 to {limits.MAX_ID_LENGTH} characters")
    return Sighted(name, place, _time(webhook.time, item, site))


def _search(path: str, item: Any) -> Any:
    try:
        return jmespath.search(path, item)
    except (ValueError, TypeError) as error:
        raise InputError(f"{path}: {error!s:.200}") from None


def _text(path: str, item: Any) -> str:
    value = _search(path, item)
    if not isinstance(value, str | int | float) or not (text := str(value).strip()):
        raise InputError(f"{path}: must be a text or a number (got {value!r:.60})")
    return text.lower() if isinstance(value, bool) else text


def _time(path: str, item: Any, site: SiteFile) -> datetime:
    text = _text(path, item)
    try:
        if text.replace(".", "", 1).isdecimal() and len(text.partition(".")[0]) in (10, 13):
            since = float(text)
            return datetime.fromtimestamp(since / (1000 if since > _MILLISECONDS_FROM else 1), UTC)
        if _DATE_AND_TIME.match(text):
            time = datetime.fromisoformat(text.upper())
            return time.replace(tzinfo=time.tzinfo or ZoneInfo(site.time_zone)).astimezone(UTC)
    except (ValueError, OverflowError):
        pass
    raise InputError(
        f"{path}: must be an ISO 8601 date and time, or seconds or milliseconds since 1970 "
        f"(got {text!r:.60})"
    )
