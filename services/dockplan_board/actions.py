"""What a dispatcher asks for, as events."""

import uuid
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

from dockplan.formats.documents import parse_json
from dockplan.live import Event, parse_event
from dockplan.live.schema import inputs as ev
from dockplan.model.errors import InputError

SOURCE = "dockplan/board"
_MAX_BYTES = 10_000
_MAX_EVENTS = 4
_MAX_TITLE = 500
_TYPES = tuple(
    model.type
    for model in (
        ev.TruckPinned,
        ev.TruckUnpinned,
        ev.DoorClosed,
        ev.DoorOpened,
        ev.TruckExpected,
        ev.TruckArrived,
        ev.TruckDocked,
        ev.TruckUndocked,
        ev.TruckFinished,
        ev.TruckDeparted,
        ev.TruckCancelled,
    )
)


@dataclass(frozen=True, slots=True)
class Action:
    """Events of one site that are sent, logged and undone together.

    They have no time, so they happen at the site's present, whichever clock the site is on.
    """

    title: str
    events: tuple[Event, ...]

    @classmethod
    def of(cls, title: str, parts: Sequence[tuple[str, Any]]) -> Self:
        """From the type and the data of each event. `action_of` finds it again by any of them."""
        name, head = uuid.uuid4().hex, {"specversion": "1.0", "source": SOURCE}
        events = tuple(
            parse_event(head | {"id": f"{name}-{n}" if n else name, "type": kind, "data": data})
            for n, (kind, data) in enumerate(parts)
        )
        if len({event.data.site for event in events}) > 1:
            raise InputError("the events of an action must be for one site")
        return cls(title, events)

    @classmethod
    def retracting(cls, title: str, site: str, event_ids: Sequence[str]) -> Self:
        """Takes back the board's own events, the last first."""
        data = {"site": site, "event_source": SOURCE}
        kind = ev.EventRetracted.type
        return cls.of(title, [(kind, data | {"event_id": name}) for name in reversed(event_ids)])

    @property
    def id(self) -> str:
        """That of its first event."""
        return self.events[0].id

    @property
    def site(self) -> str:
        """The site of all its events."""
        return self.events[0].data.site


@dataclass(frozen=True, slots=True)
class Undo:
    """A request to undo an action of the log, or with `redo` to take that back."""

    action: str
    redo: bool


def action_of(event_id: str) -> str:
    """The id of the action that an event belongs to."""
    return event_id.partition("-")[0]


def read_action(body: bytes) -> Action | Undo:
    """From `{"type", "data"}`, from a list of those as `events`, or from `undo` or `redo`."""
    if len(body) > _MAX_BYTES:
        raise InputError(f"an action takes at most {_MAX_BYTES:,} bytes")
    given = parse_json(body)
    fields = given if isinstance(given, dict) else {}
    for verb in ("undo", "redo"):
        if verb in fields:
            if not (isinstance(name := fields[verb], str) and name.isascii()):
                raise InputError(f"`{verb}` takes the id of an action")
            return Undo(name, redo=verb == "redo")
    parts = fields.get("events", [fields])
    if not isinstance(parts, list) or not 0 < len(parts) <= _MAX_EVENTS:
        raise InputError(f"`events` takes a list of 1 to {_MAX_EVENTS} events")
    if not all(isinstance(part, dict) and part.get("type") in _TYPES for part in parts):
        raise InputError(f"an action needs `data` and a `type` from: {', '.join(_TYPES)}")
    title = fields.get("title", parts[0]["type"])
    if not isinstance(title, str) or len(title) > _MAX_TITLE or not _is_text(title):
        raise InputError(f"`title` takes a text of at most {_MAX_TITLE} characters")
    return Action.of(title, [(part["type"], part.get("data")) for part in parts])


def _is_text(text: str) -> bool:
    """JSON can hold half a surrogate pair, which cannot be stored."""
    return text.encode(errors="replace").decode() == text
