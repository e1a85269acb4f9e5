"""What no dock could mean is refused, with the cause."""

import math

import pytest
from pydantic import ValidationError

from dockplan.model.errors import describe
from tests.unit.docks import dock

TRUCK = {"id": "I", "arrival": 0, "unload": {"P": 1}}


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"unload": {"P": -1}}, "trucks[1].unload.P: Input should be greater than or equal to 0"),
        ({"unload": {"P": True}}, "trucks[1].unload.P: Input should be a valid integer"),
        ({"unload": {"P": 10**20}}, "less than or equal to 1000000000"),
        ({"arrival": math.nan}, "trucks[1].arrival: a time must be an integer or a timestamp"),
        ({"arrival": 10**19}, "a time must lie within"),
        ({"arrival": 10**12}, "look for a wrong time or quantity"),
        ({"arrival": "2026-03-02T06:00:00"}, "needs an offset"),
        ({"arrival": "9999-03-02T06:00:00Z"}, "before the year 9000"),
        ({"arrival": "2026-03-02T06:00:00Z"}, "truck J: times must be all integers or all"),
        ({"tardiness_weight": math.inf}, "tardiness_weight: Input should be a valid integer"),
        ({"window": {"start": 9, "end": 8}}, "the window ends (8) before it starts (9)"),
        ({"needs": ["cold"]}, "truck J needs a receiving door tagged cold, and there is none"),
        ({"id": "I"}, "truck id I is used 2 times"),
    ],
)
def test_a_fault_is_named(change, cause):
    with pytest.raises(ValidationError) as caught:
        dock([TRUCK, TRUCK | {"id": "J"} | change])
    assert cause in describe(caught.value)


def test_too_many_trucks_are_refused():
    with pytest.raises(ValidationError, match="at most 10000 items"):
        dock([TRUCK | {"id": str(n)} for n in range(10_001)])


def test_whole_floats_count_and_zeros_are_dropped():
    (truck,) = dock([TRUCK | {"arrival": 5.0, "unload": {"P": 2.0, "Q": 0}}], shipping=0).trucks
    assert (truck.arrival, truck.unload) == (5, {"P": 2})
