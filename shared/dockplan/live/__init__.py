"""The live dock: events in, plans out. It does no I/O, and the time is always an argument."""

from dockplan.live.early import expire
from dockplan.live.events import Event, new_event, parse_event
from dockplan.live.intake import Outcome, apply
from dockplan.live.issuing import current
from dockplan.live.planning import Request, Result, commit, next_wakeup, prepare
from dockplan.live.publication import Message, Publication
from dockplan.live.state import DockState
from dockplan.live.whatif import Move, Preview, preview, to_instance

__all__ = [
    "DockState",
    "Event",
    "Message",
    "Move",
    "Outcome",
    "Preview",
    "Publication",
    "Request",
    "Result",
    "apply",
    "commit",
    "current",
    "expire",
    "new_event",
    "next_wakeup",
    "parse_event",
    "prepare",
    "preview",
    "to_instance",
]
