"""What a dock in mid-shift needs of the local search, and of the greedy plan that stands in."""

import subprocess
import sys
from dataclasses import replace

import pytest

from dockplan import Door, InputError, Timing, Truck, Window
from dockplan.solver.build import ProblemBuilder
from dockplan.solver.evaluate import delay_cost
from dockplan.solver.goods import GoodsPool
from dockplan.solver.greedy import greedy
from dockplan.solver.local_search.driver import optimise
from dockplan.solver.problem import ALWAYS, CostTerm, DelayPenalty, Lot, Problem
from tests.unit.docks import TIMING

TRUCK = Truck(id="O", arrival=0, window=Window(start=0, end=18))
STOCK = [Lot(None, "P", 10)]


def builder(side="shipping", **free_from):
    doors = [Door(id=door, side=side) for door in free_from]
    return ProblemBuilder(Timing(**TIMING), doors, {d: t for d, t in free_from.items() if t})


def loading(dock, truck=TRUCK, **options):
    return dock.operation(truck, "shipping", {"P": 10}, present=0, **options)


def search(problem):
    return optimise(problem, max_iterations=2000)


def place(dock, operations, lots=STOCK, solver=search):
    return [(op.door, op.start) for op in solver(Problem(dock.doors, operations, lots)).operations]


@pytest.mark.parametrize("solver", [search, greedy])
def test_goods_under_way_are_waited_for_when_nothing_is_left_to_unload(solver):
    dock = builder(S2=None)
    assert place(dock, [loading(dock)], [Lot("I", "P", 11, ready=100)], solver) == [("S2", 100)]


@pytest.mark.parametrize("solver", [search, greedy])
def test_a_pinned_operation_waits_for_its_busy_door(solver):
    dock = builder(S1=100, S2=None)
    assert place(dock, [loading(dock, fixed_door="S1")], solver=solver) == [("S1", 104)]


def test_a_fixed_door_that_does_not_suit_the_truck_is_passed_over():
    doors = [Door(id="S1", side="shipping"), Door(id="S2", side="shipping", tags=["cold"])]
    cold = TRUCK.model_copy(update={"needs": ("cold",)})
    dock = ProblemBuilder(Timing(**TIMING), doors)
    assert loading(dock, cold, fixed_door="S1").allowed_doors == ("S2",)


@pytest.mark.parametrize("solver", [search, greedy])
@pytest.mark.parametrize("side", ["receiving", "shipping"])
def test_an_operation_without_goods_takes_up_its_door(side, solver):
    dock = builder(side, D1=None, D2=None)
    options = {"fixed_door": "D2", "delay_penalty": DelayPenalty(54, waiting_price=100)}
    block = dock.operation(Truck(id="B", arrival=0), side, {}, present=50, duration=70, **options)
    truck = dock.operation(TRUCK, side, {"P": 10}, present=60, fixed_door="D2")
    assert place(dock, [block], (), solver) == [("D2", 54)]
    assert place(dock, [truck, block], STOCK, solver) == [("D2", 132), ("D2", 54)]


@pytest.mark.parametrize(("price", "expected"), [(99, ("S2", 4)), (101, ("S1", 104))])
def test_a_published_door_is_left_only_for_more_than_its_price(price, expected):
    dock = builder(S1=100, S2=None)
    op = loading(dock, previous_door="S1", previous_start=4, move_price=price)
    assert place(dock, [op]) == [expected]


@pytest.mark.parametrize("side", ["receiving", "shipping"])
@pytest.mark.parametrize(
    ("penalty", "cost"),
    [
        (DelayPenalty(1004, waiting_price=0.5), 50),
        (DelayPenalty(1004, idle_until=1024, idle_price=3), 60),
        (DelayPenalty(1004, needed_by=1094, need_price=2), 20),
        (DelayPenalty(1004, 0.5, 1024, 3, 1094, 2), 130),
    ],
)
def test_a_delay_penalty_is_weighed_against_a_door_change(side, penalty, cost):
    assert delay_cost(penalty, 1104) == cost
    dock = builder(side, busy=1100, free=None)
    op = dock.operation(Truck(id="T", arrival=0), side, {"P": 10}, present=1000)._replace(
        previous_door="busy", previous_start=1004, delay_penalty=penalty, certainty=0.5
    )
    for price, door in ((cost - 1, "free"), (cost + 1, "busy")):
        assert place(dock, [op._replace(move_price=price)])[0][0] == door


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"allowed_doors": ("S9",)}, "no shipping door suits O"),
        ({"cargo": {"P": 11}}, "more P is to be loaded than there is"),
        ({"cost_terms": {"tardiness": CostTerm(-(10**30), 1)}}, "the limit is"),
        ({"cost_terms": {"earliness": CostTerm(10**30, 1, -1)}}, "the limit is"),
    ],
)
def test_what_would_lead_a_kernel_astray_is_refused(change, cause):
    dock = builder(S1=100, S2=None)
    with pytest.raises(InputError, match=cause):
        place(dock, [loading(dock)._replace(**change)])


def test_an_uncertain_cost_counts_for_less_and_is_reported_in_full():
    dock = builder(S2=None)
    operations = [
        loading(dock, TRUCK.model_copy(update={"tardiness_weight": 2}), certainty=0.25),
        loading(dock, TRUCK.model_copy(update={"id": "sure"})),
    ]
    solution = search(Problem(dock.doors, operations, [Lot(None, "P", 20)]))
    assert [op.start for op in solution.operations] == [22, 4]
    assert solution.cost == 2 * 18


def test_the_greedy_plan_does_not_load_numba():
    script = "import sys, dockplan.solver.greedy; sys.exit('numba' in sys.modules)"
    subprocess.run([sys.executable, "-c", script], check=True)


def hall(lots, **fields):
    """A loading of ten units, with a door at either end of a hall."""
    doors = [Door(id=f"S{x}", side="shipping", position=(x, 0)) for x in (0, 50)]
    dock = ProblemBuilder(Timing(**TIMING), doors)
    return Problem(dock.doors, [loading(dock)], lots, **fields)


@pytest.mark.parametrize("ready", [ALWAYS, 3])
def test_goods_on_the_floor_draw_their_truck_to_the_nearer_door(ready):
    lots = [Lot("A", "P", 3, ready, (1, 2)), Lot("B", "P", 7, ready, (46, 5))]
    problem = hall(lots, travel_weight=2)
    solution = search(problem)
    assert solution.operations[0].door == "S50"
    assert sorted(solution.transfers) == [("A", "O", "P", 3), ("B", "O", "P", 7)]
    assert solution.cost == solution.initial_cost == 2 * (3 * 51 + 7 * 9)
    assert greedy(problem).costs["travel"] == 2 * (3 * 3 + 7 * 51)


def test_a_truck_takes_the_nearer_of_the_lots_on_the_floor():
    lots = [Lot("far", "P", 10, -9, (25, 30)), Lot("near", "P", 10, -5, (48, 1))]
    solution = search(hall(lots, travel_weight=1))
    assert (solution.transfers, solution.cost) == ([("near", "O", "P", 10)], 30)


@pytest.mark.parametrize("fields", [{}, {"rolling": True}, {"travel_weight": 1}])
@pytest.mark.parametrize("ready", [-5, 3])
def test_a_transfer_out_of_a_lot_names_its_source(fields, ready):
    lots = [Lot("B", "P", 9, ready), Lot(None, "P", 1), Lot("A", "P", 4, -7)]
    transfers = search(hall(lots, **fields)).transfers
    assert transfers == [(None, "O", "P", 1), ("A", "O", "P", 4), ("B", "O", "P", 5)]


def test_what_is_left_in_a_pool_keeps_its_position():
    pool = GoodsPool([Lot("A", "P", 5, 30, (1, 2))])
    pool.add(Lot("B", "P", 4, 40, (3, 4)))
    pool.claim({"P": 2})
    assert pool.remaining() == [Lot("A", "P", 3, 30, (1, 2)), Lot("B", "P", 4, 40, (3, 4))]


@pytest.mark.parametrize(("price", "door"), [(499, "S50"), (501, "S0")])
def test_the_travel_of_an_uncertain_loading_counts_in_full(price, door):
    problem = hall([Lot("I", "P", 10, position=(50, 0))], travel_weight=1)
    op = problem.operations[0]._replace(certainty=0.25, previous_door="S0", move_price=price)
    solution = search(replace(problem, operations=[op]))
    assert (solution.operations[0].door, solution.cost) == (door, 500 * (door == "S0"))


@pytest.mark.parametrize("solver", [search, greedy])
@pytest.mark.parametrize("on_road", [False, True])
def test_a_rolling_load_starts_ahead_of_an_unloading_unless_its_truck_is_on_the_road(
    solver, on_road
):
    doors = [Door(id="R", side="receiving"), Door(id="S", side="shipping")]
    dock = ProblemBuilder(Timing(**TIMING), doors)
    feeder = dock.operation(Truck(id="I", arrival=30), "receiving", {"P": 1}, present=30)
    load = dock.operation(TRUCK, "shipping", {"P": 200}, present=0)
    ops = [feeder._replace(on_road=on_road), load]
    found = solver(Problem(dock.doors, ops, [Lot(None, "P", 199)], rolling=True))
    assert found.operations[1].start == (feeder.release if on_road else load.release)
