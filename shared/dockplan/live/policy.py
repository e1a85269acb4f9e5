"""A site's settings for live planning. Durations are in the site's unit: seconds, as a rule."""

from typing import Annotated

from pydantic import Field

from dockplan.model.fields import Duration, Record

_Span = Annotated[Duration, Field(gt=0, le=10**9)]
_Offset = Annotated[Duration, Field(le=10**9)]


class Policy(Record):
    """How a site trades cost against calm, and how long it waits for what does not come."""

    lead_time: _Offset = Field(
        default=480, description="A truck in the yard is called this long before its start."
    )
    move_price: _Offset = Field(
        default=120, description="Cost of changing the door of a truck that is about to start."
    )
    half_life: _Span = Field(
        default=7200,
        description="What lies this much further ahead counts half: moves, and lateness.",
    )
    yard_move_price: _Offset = Field(
        default=900, description="Added to the price of moving a truck that is in the yard."
    )
    waiting_price: float = Field(
        default=0.05, ge=0, le=100, description="Cost of one time unit of waiting to unload."
    )
    idle_limit: _Offset = Field(
        default=180, description="The longest that a door idles beside a truck that could use it."
    )
    margin: _Offset = Field(
        default=300, description="A truck that leaves this near its window's end is at risk."
    )
    recheck: _Span = Field(
        default=60, description="The step by which the estimate of anything late is put back."
    )
    no_show_after: _Span = Field(
        default=7200, description="A truck this long overdue is a no-show."
    )
    retention: _Span = Field(
        default=86_400, description="How long ended visits and event ids are remembered."
    )
