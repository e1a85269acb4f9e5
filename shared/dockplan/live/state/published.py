"""What was last published, in ticks: the warm start, and the measure of what has changed."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from operator import attrgetter, itemgetter
from typing import Any, NamedTuple

from dockplan.live.schema.inputs import Clock, ProgressMode
from dockplan.live.schema.outputs import (
    AssignmentFlag,
    AssignmentUpdated,
    Hold,
    Instruction,
    Status,
)
from dockplan.model.fields import DoorSide, Side
from dockplan.solver.problem import CrewLimit, Lot, ScheduledOperation, Transfer

MESSAGE_FIELDS = [
    f for f in AssignmentUpdated.model_fields if f not in ("site", "truck", "version")
]
_BY_START = itemgetter(3, 0)
message_values = attrgetter(*MESSAGE_FIELDS)
# An operation in the plan's message: its start, its JSON, and that of its transfers if it has any.
PlanShare = tuple[int, Any, Any]


class LeftBehind(NamedTuple):
    """Goods that a truck leaves without, and the truck that brought them."""

    source: str | None
    product: str
    quantity: int


@dataclass(slots=True, kw_only=True)
class Published:
    """In which plan something last changed, and when its tombstone went out."""

    version: int = field(default=0, compare=False)
    published_at: str = field(default="", compare=False)
    removed_at: int | None = None


@dataclass(slots=True, kw_only=True)
class Assignment(Published):
    """A truck's place in the plan: the fields of its message, then what the next plan needs."""

    status: Status
    operations: list[ScheduledOperation]
    finished: list[ScheduledOperation]
    earliness: int = 0
    tardiness: int = 0
    reason: str = ""
    arrival: int | None
    arrived: bool
    window: tuple[int, int] | None
    tag: str | None
    needs: tuple[str, ...]
    pinned: tuple[str, ...]
    moved_from: str | None = None
    at_risk: bool = False
    short: dict[str, int]
    # None in format 1, whose messages had neither of the next two.
    instruction: Instruction | None = None
    flags: tuple[AssignmentFlag, ...] = ()
    appointment: int | None = None
    detention: int = 0
    left_behind: tuple[LeftBehind, ...] = ()
    overrun_since: int | None = None
    free_until: int | None = None
    hold: Hold | None = None
    awaits: str | None = None

    transfers: list[Transfer]
    # Units missing in the last plan before an assumed loading began. Format 1 has them for
    # reported loadings too.
    not_loaded: dict[str, int]
    # The side and the cause of its last move.
    move: tuple[Side, str] | None = None
    # The start that it was given on missing the one before.
    not_before: int | None = None
    # What its unfinished work costs, by part.
    costs: dict[str, int] = field(default_factory=dict)
    # For when its visit has ended: its loading's travel cost, and its last reason for waiting.
    travel: int = 0
    waited_for: str | None = None
    # The assignments of the remembered visits that this id made before, for the goods they took.
    earlier: list["Assignment"] = field(default_factory=list)
    # Kept by `Publication`. With the underscore, orjson does not store it.
    _shares: list[PlanShare] | None = field(default=None, init=False, compare=False, repr=False)

    def operation(self, side: Side) -> ScheduledOperation | None:
        """Its unfinished work on one side."""
        for op in self.operations:
            if op.side == side:
                return op
        return None

    def left_within(self, short: Mapping[str, int]) -> tuple[LeftBehind, ...]:
        """What it was to leave behind, as far as it goes without that in the end."""
        missing, kept = Counter(short), []
        for goods in self.left_behind:
            if quantity := min(goods.quantity, missing[goods.product]):
                missing[goods.product] -= quantity
                kept.append(goods._replace(quantity=quantity))
        return tuple(kept)

    def is_bound_for(self, op: ScheduledOperation) -> bool:
        """Whether its next operation is this one, at the same door."""
        return (self.operations[0].side, self.operations[0].door) == (op.side, op.door)


@dataclass(slots=True, kw_only=True)
class PublishedDoor(Published):
    """A door as published, but for its queue, which follows from the assignments."""

    side: DoorSide
    tags: tuple[str, ...]
    open: bool
    until: int | None
    go: str | None = None
    get_ready: str | None = None
    # None in format 1, whose messages had none of these three.
    closures: tuple[tuple[int, int | None], ...] | None = None
    # The starts of those closures that come from the configuration.
    regular: tuple[int, ...] = ()
    position: tuple[int, int] | None = None


@dataclass(slots=True, kw_only=True)
class PlanHeader(Published):
    """The fields of the plan that are not about any one truck."""

    integers: bool
    clock: Clock
    progress: ProgressMode
    time_zone: str
    timing: dict[str, int]
    now: int | None = field(default=None, compare=False)
    # False in format 1, whose message did not give the cost by part.
    has_costs: bool = False
    # The first version whose messages have the fields of rules 8 to 15. Earlier releases had none.
    newer_fields_since: int | None = field(default=None, compare=False)
    # The currency, and how much of it a cost of 1 is.
    money: tuple[str, float] | None = None
    crews: tuple[CrewLimit, ...] = ()
    loading: str = "staged"
    # The source, product, quantity and door of the goods that no loading takes.
    left_on_floor: tuple[tuple[str | None, str, int, str | None], ...] = ()


class Completion(NamedTuple):
    """A visit's last message on the visits topic. A withdrawal has no digest."""

    revision: int
    digest: str


class DoorQueue(NamedTuple):
    """The operation in progress at a door, and those to come."""

    current: ScheduledOperation | None
    queue: list[ScheduledOperation]


class NewPlan(NamedTuple):
    """A plan that is about to be published."""

    assignments: dict[str, Assignment]
    queues: dict[str, DoorQueue]
    left_on_floor: list[Lot]


def door_queues(assignments: dict[str, Assignment]) -> dict[str, DoorQueue]:
    """The queue of each door that has any work."""
    current: dict[str, ScheduledOperation] = {}
    queues: dict[str, list[ScheduledOperation]] = {}
    for assignment in assignments.values():
        for index, op in enumerate(assignment.operations if assignment.removed_at is None else ()):
            queue = queues.setdefault(op.door, [])
            if index == 0 and assignment.status == "at_door":
                current[op.door] = op
            else:
                queue.append(op)
    return {
        door: DoorQueue(current.get(door), sorted(queue, key=_BY_START))
        for door, queue in queues.items()
    }
