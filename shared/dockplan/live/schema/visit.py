"""The `data` of the messages on the visits topic: what really happened, once a visit is over."""

from typing import ClassVar, Literal

from pydantic import Field

from dockplan.live.schema.outputs import Goods, Money
from dockplan.model.fields import PlannedTime, Record, Side
from dockplan.model.instance import Window
from dockplan.model.schedule import Costs

VisitOutcome = Literal["departed", "cancelled", "no_show"]
Cause = Literal["late_arrival", "waiting", "slow_handling", "slow_departure"]


class PastOperation(Record):
    """An operation as it happened. What was not reported is inferred."""

    truck: str
    side: Side
    door: str | None
    start: PlannedTime
    end: PlannedTime
    pallets: int
    reported: bool = Field(description="Both its start and its end were reported.")
    set_time: bool = Field(description="It was booked with a duration of its own.")


class VisitWithdrawn(Record):
    """A visit that was published as completed is not over after all."""

    type: ClassVar[str] = "dockplan.visit.withdrawn"
    site: str
    truck: str
    visit: str = Field(description="Tells apart the visits of one truck id.")
    revision: int = Field(description="Of a visit's messages, the highest stands.")


class VisitCompleted(VisitWithdrawn):
    """A visit has ended. It is sent again, with a higher revision, if later news corrects it."""

    type: ClassVar[str] = "dockplan.visit.completed"
    outcome: VisitOutcome
    corrects: bool = Field(description="The revision before this one was a completed visit too.")
    ended: PlannedTime = Field(description="Its departure or cancellation, or a no-show's ETA.")
    time_zone: str
    tag: str | None
    appointment: PlannedTime | None
    eta: PlannedTime | None
    window: Window | None = Field(description="Null too for a truck that did not load.")
    arrived: PlannedTime | None
    operations: tuple[PastOperation, ...]
    departed: PlannedTime | None
    short: dict[str, int] = Field(description="What it left without.")
    left_behind: tuple[Goods, ...] = Field(description="The part that the plan chose to leave.")
    pallets_short: int
    waiting: int = Field(
        description="From its arrival, or a later appointment, to its first start."
    )
    earliness: int
    tardiness: int
    detention: int
    cause: Cause | None = Field(description="What most of its lateness or detention came from.")
    waited_for: str | None = Field(description="The last reason that it was given for waiting.")
    costs: Costs
    money: Money | None
