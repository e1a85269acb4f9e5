"""Files as events: a recorded log in JSON or JSON Lines, or an instance told as appointments."""

from collections.abc import Iterable
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import orjson
from pydantic import TypeAdapter, ValidationError

from dockplan.formats.documents import parse_document
from dockplan.formats.files import naming
from dockplan.formats.text import decode, read_bytes
from dockplan.live.events import (
    Clock,
    Event,
    EventData,
    SiteConfigured,
    SiteId,
    TruckExpected,
    new_event,
    parse_event,
)
from dockplan.model.errors import MAX_FAULTS_SHOWN, InputError, describe
from dockplan.model.fields import ticks, timestamp
from dockplan.model.instance import Instance

_SOURCE = "dockplan/publish"


def read_events(path: str | Path, site: str | None, clock: Clock = "events") -> list[Event]:
    """Every event of a file, or an `InputError` that names each fault: never a part of them.

    An instance needs `site`, and runs on `clock`. A log's events move to `site` if it is given.
    """
    if site is not None:
        check_site(site)
    content = read_bytes(path)
    with naming(path):
        if (entries := _entries(decode(content))) is not None:
            return _parse(entries, site)
        instance = parse_document(Instance, content)
        if site is None:
            raise InputError("an instance names no site: give one with --site")
        return instance_events(instance, site, clock)


def check_site(site: str) -> None:
    try:
        TypeAdapter(SiteId).validate_python(site)
    except ValidationError as error:
        raise InputError(f"--site: {describe(error)}") from error


def instance_events(instance: Instance, site: str, clock: Clock = "events") -> list[Event]:
    """The site's configuration, then an appointment for each truck."""
    time = datetime.now(UTC)
    if instance.uses_timestamps and clock == "events":
        # The clock stands at the start of the day, so that no truck is overdue.
        time = timestamp(min(ticks(truck.arrival) for truck in instance.trucks))
    elif instance.trucks and not instance.uses_timestamps and clock == "wall":
        raise InputError("the wall clock needs timestamps, and this instance has integer times")
    told: list[EventData] = [
        SiteConfigured(
            site=site,
            doors=instance.doors,
            timing=instance.timing,
            stock=instance.stock,
            clock=clock,
        )
    ]
    for truck in instance.trucks:
        # Defaults too, so that publishing a changed file clears what it no longer says.
        told.append(TruckExpected(site=site, truck=truck.id, **truck.model_dump(exclude={"id"})))
    return [new_event(data, source=_SOURCE, time=time) for data in told]


def _entries(text: str) -> list[tuple[str, Any]] | None:
    """A log's entries, each with its place; None where the text is no log."""
    if isinstance(whole := _json(text), list):
        return [(f"event {number}", entry) for number, entry in enumerate(whole, 1)]
    if isinstance(whole, dict):
        is_event = "trucks" not in whole and not whole.keys().isdisjoint(("specversion", "data"))
        return [("the event", whole)] if is_event else None
    # Not str.splitlines: JSON strings may hold the rarer line breaks that it knows.
    lines = text.replace("\r\n", "\n").replace("\r", "\n").split("\n")
    entries = [(f"line {n}", _json(line)) for n, line in enumerate(lines, 1) if line.strip()]
    if text.lstrip().startswith("["):
        return None
    is_log = any(isinstance(entry, dict) and "specversion" in entry for _, entry in entries)
    return entries if is_log else None


def _json(text: str) -> Any:
    try:
        return orjson.loads(text)
    except orjson.JSONDecodeError as error:
        return error


def _parse(entries: Iterable[tuple[str, Any]], site: str | None) -> list[Event]:
    events, faults = [], []
    for place, entry in entries:
        if site and isinstance(entry, dict) and isinstance(entry.get("data"), dict):
            entry["data"]["site"] = site
        try:
            if isinstance(entry, orjson.JSONDecodeError):
                raise InputError(f"not JSON: {entry.msg} at column {entry.colno}")
            events.append(parse_event(entry))
        except InputError as error:
            faults.append(f"{place}: {error}")
    if (more := len(faults) - MAX_FAULTS_SHOWN) > 0:
        faults[MAX_FAULTS_SHOWN:] = [f"and {more} more"]
    if faults or not events:
        raise InputError("\n  ".join(faults) or "it holds no events")
    return events
