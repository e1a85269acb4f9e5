"""A site's settings for live planning. Durations are in the site's unit: seconds, as a rule."""

from typing import Annotated

from pydantic import Field

from dockplan.model.fields import Duration, Record

_Span = Annotated[Duration, Field(gt=0, le=10**9)]
_Offset = Annotated[Duration, Field(le=10**9)]
_Rate = Annotated[float, Field(ge=0, le=100)]


class Policy(Record):
    """How a site trades cost against calm, and how long it waits for what does not come."""

    lead_time: _Offset = Field(
        default=480, description="A truck in the yard is called this long before its start."
    )
    move_price: _Offset = Field(
        default=120, description="Cost of changing the door of a truck that is about to start."
    )
    move_half_life: _Span = Field(
        default=14_400, description="That cost halves for each such span until the start."
    )
    yard_move_price: _Offset = Field(
        default=660, description="Added to the cost of moving a truck that is in the yard."
    )
    settling_time: _Offset = Field(
        default=300,
        description="For this long after its booking, idle search moves a truck freely.",
    )
    certainty_half_life: _Span = Field(
        default=1500, description="Work that can only start this much later counts half."
    )
    waiting_price: _Rate = Field(
        default=0.14, description="Cost of each time unit that a truck waits for a door."
    )
    idle_price: _Rate = Field(
        default=4, description="Cost of each time unit that a door idles beside a ready truck."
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
    usual_duration: _Span = Field(
        default=2400, description="How long a truck that docks with no manifest is taken to need."
    )
    retention: _Span = Field(
        default=86_400, description="How long ended visits and event ids are remembered."
    )
