"""The live dock: events in, plans out. It does no I/O, and the time is always an argument."""

from dockplan.live.dock import LiveDock
from dockplan.live.ingest.apply import Outcome, apply
from dockplan.live.ingest.pending import expire
from dockplan.live.planning.replan import Request, SolveResult, commit, next_wakeup, prepare
from dockplan.live.publish.diff import current
from dockplan.live.publish.messages import Message, Publication
from dockplan.live.schema.inputs import Event, new_event, parse_event
from dockplan.live.state.site import DockState
from dockplan.live.whatif import Move, Preview, preview, terms_of, to_instance

# Its first name, which is also that of the solver's result.
Result = SolveResult

__all__ = [
    "DockState",
    "Event",
    "LiveDock",
    "Message",
    "Move",
    "Outcome",
    "Preview",
    "Publication",
    "Request",
    "Result",
    "SolveResult",
    "apply",
    "commit",
    "current",
    "expire",
    "new_event",
    "next_wakeup",
    "parse_event",
    "prepare",
    "preview",
    "terms_of",
    "to_instance",
]
