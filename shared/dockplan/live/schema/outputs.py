"""The `data` of the messages that the scheduler publishes. `type` is the CloudEvents type."""

from typing import ClassVar, Literal

from pydantic import ConfigDict, Field

from dockplan.live.schema.inputs import Clock, ProgressMode
from dockplan.model.fields import DoorSide, Record, Time
from dockplan.model.instance import Crews, Timing, Window
from dockplan.model.schedule import Costs, Operation, Schedule

Status = Literal["expected", "waiting", "called", "at_door", "done", "held"]
Instruction = Literal["wait", "get_ready", "go", "stay", "leave", "see_office"]
AssignmentFlag = Literal["unconfirmed_finish", "no_manifest"]
Hold = Literal["no_manifest", "no_appointment", "no_show", "no_door", "no_goods", "too_long"]
Topic = Literal["assignments", "doors", "plans", "metrics"]
Fallback = Literal["error", "overrun"]


class Goods(Record):
    """Units of a product, and the truck that brought them; null for stock."""

    source: str | None
    product: str
    quantity: int


class FloorGoods(Goods):
    """Goods on the floor, and the door at which they were unloaded."""

    door: str | None


class Money(Record):
    """A cost and its parts at the site's prices."""

    currency: str
    total: float
    earliness: float
    tardiness: float
    detention: float
    shortage: float
    travel: float


class AssignmentUpdated(Record):
    """Where and when a truck is served, and why. Sent only on change."""

    type: ClassVar[str] = "dockplan.assignment.updated"
    site: str
    truck: str
    version: int
    status: Status
    operations: tuple[Operation, ...] = Field(description="Unfinished work, the next first.")
    earliness: int
    tardiness: int
    reason: str
    finished: tuple[Operation, ...] = Field(default=(), description="Work done at a known door.")
    arrival: Time | None = Field(default=None, description="The real arrival, or else the ETA.")
    arrived: bool = False
    window: Window | None = None
    tag: str | None = None
    needs: tuple[str, ...] = ()
    pinned: tuple[str, ...] = Field(default=(), description="The doors it is pinned to.")
    moved_from: str | None = Field(default=None, description="Its door before the last move.")
    at_risk: bool = Field(default=False, description="It is late, or close to it.")
    short: dict[str, int] = Field(default_factory=dict, description="What it goes without.")
    instruction: Instruction = Field(default="wait", description="What the driver should do now.")
    flags: tuple[AssignmentFlag, ...] = Field(
        default=(), description="What a dispatcher has to put right."
    )
    appointment: Time | None = Field(default=None, description="The booked time.")
    detention: int = Field(default=0, description="How long it stays past its free time.")
    left_behind: tuple[Goods, ...] = Field(
        default=(), description="The part of `short` that the plan chooses not to load."
    )
    overrun_since: Time | None = Field(
        default=None, description="When its work in progress should have ended, once that is past."
    )
    free_until: Time | None = Field(
        default=None, description="When its detention starts, once it has arrived."
    )
    hold: Hold | None = Field(default=None, description="Why its work cannot be planned.")
    awaits: str | None = Field(default=None, description="The truck whose goods it waits for.")


class AnnouncedClosure(Record):
    """A closure that is still to come. With no `until` it lasts until the door is opened."""

    model_config = ConfigDict(validate_by_name=True, serialize_by_alias=True)

    from_: Time = Field(alias="from")
    until: Time | None
    regular: bool = Field(default=False, description="By its hours, so no event withdraws it.")


class DoorUpdated(Record):
    """What a door is doing and will do. Sent only on change."""

    type: ClassVar[str] = "dockplan.door.updated"
    site: str
    door: str
    version: int
    open: bool
    current: Operation | None
    queue: tuple[Operation, ...] = Field(description="The next operations, 200 at most.")
    side: DoorSide
    tags: tuple[str, ...] = ()
    closed_until: Time | None = None
    go: str | None = Field(default=None, description="The truck that is told to come now.")
    get_ready: str | None = Field(default=None, description="The truck that is told it is next.")
    closures: tuple[AnnouncedClosure, ...] = ()
    position: tuple[int, int] | None = None


class PlanUpdated(Schedule):
    """A schedule of all unfinished work, started work included."""

    type: ClassVar[str] = "dockplan.plan.updated"
    site: str
    version: int
    now: Time | None = Field(description="The site's time at planning; null until it has one.")
    clock: Clock
    progress: ProgressMode
    time_zone: str
    timing: Timing
    at_risk: tuple[str, ...] = ()
    held: tuple[str, ...] = ()
    complete: bool = Field(default=True, description="False if lists were cut to fit a message.")
    money: Money | None = Field(default=None, description="`costs`, if the site has prices.")
    crews: tuple[Crews, ...] = Field(default=(), description="Those of the next days.")
    loading: Literal["staged", "rolling"] = "staged"
    left_on_floor: tuple[FloorGoods, ...] = Field(
        default=(), description="Unloaded goods that no planned loading takes, 200 lines at most."
    )


class SolveCompleted(Record):
    """One re-plan, whether or not it changed anything."""

    type: ClassVar[str] = "dockplan.solve.completed"
    site: str
    version: int
    latency: float = Field(description="Seconds in the solver.")
    moves_tried: int
    cost_before: int = Field(description="Of the last plan, re-timed to the news.")
    cost_after: int
    doors_changed: int
    doors_changed_after_arrival: int
    operations: int = Field(description="How many the solver placed.")
    late_trucks: int
    short_trucks: int
    held_trucks: int
    repaired: bool = Field(description="The dock moved on during the solve.")
    fallback: Fallback | None = Field(description="Why the solver's answer was not to be had.")
    costs: Costs | None = Field(default=None, description="The parts of `cost_after`.")
    money: Money | None = Field(default=None, description="`costs`, if the site has prices.")
    detained_trucks: int = 0
    left_behind_units: int = Field(default=0, description="That the plan chooses not to load.")
    left_on_floor_units: int = Field(default=0, description="That no planned loading takes.")
    idle: bool = Field(default=False, description="It was a search in idle time.")


OUTPUT_TYPES: dict[Topic, type[AssignmentUpdated | DoorUpdated | PlanUpdated | SolveCompleted]] = {
    "assignments": AssignmentUpdated,
    "doors": DoorUpdated,
    "plans": PlanUpdated,
    "metrics": SolveCompleted,
}
