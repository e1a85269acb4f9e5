"""What a dock in mid-shift needs of the engine."""

import pytest

from dockplan import InputError, Timing
from dockplan.solver.engine import optimise
from dockplan.solver.workload import Bay, Haste, Job, Lot, Workload
from tests.unit.docks import TIMING

SHIPPING = [Bay("S1", "shipping", free_from=100), Bay("S2", "shipping")]
STOCK = [Lot(None, "P", 10)]
LOADING = Job("O", "shipping", 0, {"P": 10}, window=(0, 18))


def place(bays, jobs, floor=()):
    workload = Workload(bays, Timing(**TIMING), jobs, floor)
    return [(p.door, p.start) for p in optimise(workload, max_iterations=2000).placements]


def test_goods_under_way_are_waited_for_when_nothing_is_left_to_unload():
    assert place(SHIPPING[1:], [LOADING], [Lot("I", "P", 11, ready=100)]) == [("S2", 100)]


def test_a_pinned_job_waits_for_its_busy_door():
    assert place(SHIPPING, [LOADING._replace(doors=("S1",))], STOCK) == [("S1", 104)]


@pytest.mark.parametrize(("price", "expected"), [(99, ("S2", 4)), (101, ("S1", 104))])
def test_a_published_door_is_left_only_for_more_than_its_price(price, expected):
    job = LOADING._replace(last_door="S1", last_start=4, move_price=price)
    assert place(SHIPPING, [job], STOCK) == [expected]


@pytest.mark.parametrize("side", ["receiving", "shipping"])
@pytest.mark.parametrize(
    ("haste", "cost"),
    [
        (Haste(1004, waiting_price=0.5), 50),
        (Haste(1004, idle_until=1024, idle_price=3), 60),
        (Haste(1004, needed_by=1094, need_price=2), 20),
        (Haste(1004, 0.5, 1024, 3, 1094, 2), 130),
    ],
)
def test_haste_is_weighed_against_a_door_change(side, haste, cost):
    assert haste.cost(1104) == cost
    bays = [Bay("busy", side, free_from=1100), Bay("free", side)]
    job = Job("T", side, 1000, {"P": 10}, last_door="busy", last_start=1004, haste=haste)
    for price, door in ((cost - 1, "free"), (cost + 1, "busy")):
        assert place(bays, [job._replace(move_price=price, certainty=0.5)], STOCK)[0][0] == door


@pytest.mark.parametrize(
    ("job", "cause"),
    [
        (LOADING._replace(doors=("S9",)), "no shipping door suits O"),
        (LOADING._replace(cargo={"P": 11}), "more P is to be loaded than there is"),
        (LOADING._replace(window=(0, 10**30)), "the limit is"),
    ],
)
def test_what_would_lead_a_kernel_astray_is_refused(job, cause):
    with pytest.raises(InputError, match=cause):
        place(SHIPPING, [job], STOCK)


def test_an_uncertain_cost_counts_for_less_and_is_reported_in_full():
    jobs = [
        LOADING._replace(tardiness_weight=2, certainty=0.25),
        LOADING._replace(truck="sure"),
    ]
    workload = Workload(SHIPPING[1:], Timing(**TIMING), jobs, [Lot(None, "P", 20)])
    solution = optimise(workload, max_iterations=500)
    assert [place.start for place in solution.placements] == [22, 4]
    assert solution.cost == 2 * 18
