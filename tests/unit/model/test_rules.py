"""The checker accepts a right schedule, and names the rule that each wrong one breaks."""

import copy

import pytest

import dockplan
from tests.unit.docks import dock

INSTANCE = dock(
    [
        {"id": "C", "arrival": 0, "unload": {"A": 10}, "load": {"B": 5}},
        {"id": "O", "arrival": 0, "load": {"A": 12}, "needs": ["cold"]}
        | {"window": {"start": 0, "end": 50}, "tardiness_weight": 2},
    ],
    stock={"B": 5},
    doors=[
        {"id": "R1", "side": "receiving"},
        {"id": "S1", "side": "shipping", "tags": ["cold"]},
        {"id": "S2", "side": "shipping"},
    ],
)
SCHEDULE = {
    "cost": 10,
    "operations": [
        {"truck": "C", "side": "receiving", "door": "R1", "start": 4, "end": 14},
        {"truck": "C", "side": "shipping", "door": "S1", "start": 28, "end": 33},
        {"truck": "O", "side": "shipping", "door": "S1", "start": 41, "end": 51},
    ],
    "transfers": [
        {"source": None, "target": "C", "product": "B", "quantity": 5},
        {"source": "C", "target": "O", "product": "A", "quantity": 10},
    ],
    "shortages": [{"truck": "O", "product": "A", "quantity": 2}],
}


def test_a_right_schedule_passes():
    assert dockplan.check(INSTANCE, dockplan.Schedule(**SCHEDULE)) == dockplan.Verdict(10, ())


@pytest.mark.parametrize(
    ("part", "index", "change", "fault"),
    [
        ("operations", 0, {"end": 13}, "rule 1: C takes 9 at R1, not 10"),
        ("operations", 0, {"start": 3, "end": 13}, "rule 2: C starts at R1 before it can be"),
        ("operations", 2, {"start": 40, "end": 50}, "rule 2: O starts at S1 before C has made"),
        ("operations", 1, {"start": 27, "end": 32}, "rule 3: C starts at S1"),
        ("operations", 2, {"start": 38, "end": 48}, "rule 4: O starts before the goods of C"),
        ("operations", 2, {"door": "S2"}, "rule 5: O needs cold, which S2 lacks"),
        ("operations", 2, {"start": 42, "end": 52}, "the stated cost is 10, and the true cost 12"),
        ("operations", 2, {"door": "R1"}, "O uses R1, which is not a shipping door"),
        ("operations", 2, {"truck": "C"}, "C has 2 shipping operations, not 1"),
        ("operations", 2, {"truck": "X"}, "O has 0 shipping operations, not 1"),
        ("operations", 0, {"start": "1970-01-01T00:00:04Z"}, "times of another kind"),
        ("transfers", 1, {"source": None}, "stock gives 10 of A and holds 0"),
        ("transfers", 1, {"quantity": 9}, "rule 7: O is given {'A': 9}"),
        ("transfers", 0, {"quantity": 0}, "C is given 0 of B"),
        ("shortages", 0, {"quantity": 1}, "rule 7: O is short of 2 of A, which is not stated"),
    ],
)
def test_a_broken_rule_is_named(part, index, change, fault):
    schedule = copy.deepcopy(SCHEDULE)
    schedule[part][index] |= change
    assert fault in "\n".join(dockplan.check(INSTANCE, dockplan.Schedule(**schedule)).faults)
