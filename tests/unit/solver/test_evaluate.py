"""The one evaluation and the one pool of goods, and the kernels and greedy plan held to them."""

import math
import random
from dataclasses import replace

import pytest

import dockplan
from dockplan import Truck, Window
from dockplan.generate.paper import paper_family
from dockplan.solver import evaluate
from dockplan.solver.build import cost_terms, from_instance
from dockplan.solver.goods import GoodsPool
from dockplan.solver.greedy import greedy
from dockplan.solver.local_search import driver
from dockplan.solver.local_search.arrays import pack
from dockplan.solver.local_search.list_arrays import best_starts, suits_lists, to_lists
from dockplan.solver.local_search.tuning import tune_lists, tune_queues
from dockplan.solver.problem import ALWAYS, DelayPenalty, Lot
from dockplan.solver.search import Search
from dockplan.solver.solve import _to_schedule
from tests.unit.docks import mixed_dock, random_dock

BUDGET = driver.Budget(math.inf, 600, None)


@pytest.mark.parametrize(
    ("departure", "expected"), [(93, (7, 0, 21)), (110, (0, 0, 0)), (124, (0, 4, 20))]
)
def test_a_departure_is_priced_by_its_parts(departure, expected):
    window = Window(start=100, end=120)
    truck = Truck(id="O", arrival=0, window=window, earliness_weight=3, tardiness_weight=5)
    terms = cost_terms(truck, "shipping")
    parts = (evaluate.deviation(terms, part, departure) for part in ("earliness", "tardiness"))
    assert (*parts, evaluate.cost(terms, departure)) == expected
    assert evaluate.cost(cost_terms(truck, "receiving"), departure) == 0


def test_goods_are_taken_in_the_order_in_which_they_are_ready():
    pool = GoodsPool([Lot("B", "P", 5, 40), Lot(None, "P", 2), Lot("A", "P", 3, 30)])
    assert [pool.ready({"P": units}) for units in (2, 3, 6)] == [ALWAYS, 30, 40]
    assert pool.take({"P": 4}) == [(None, "P", 2, ALWAYS), ("A", "P", 2, 30)]
    pool.claim({"P": 2})
    assert pool.take({"P": 0, "Q": 1}) == []
    assert pool.remaining() == [Lot("B", "P", 4, 40)]
    assert pool.take({"P": 1}) == []


@pytest.mark.parametrize("make", [random_dock, mixed_dock])
def test_the_greedy_plan_obeys_the_rules(make):
    for seed in range(200):
        instance = make(seed, 12)
        warm = dockplan.solve(instance, max_iterations=50).schedule if seed % 2 else None
        problem, shortages = from_instance(instance, warm)
        schedule = _to_schedule(instance, greedy(problem), shortages)
        assert dockplan.check(instance, schedule).faults == ()


def searched_queues(problem, algorithm):
    packed = pack(problem)
    driver.construct(packed.queues)
    tune_queues(packed.queues, Search(algorithm), temperature_scale=1)
    driver._run_kernel(driver.search_queues, packed.queues, BUDGET)
    return packed.best_plan(packed.queues), packed.queues.state[0]["best_cost"]


@pytest.mark.parametrize("algorithm", ["sa", "ts"])
@pytest.mark.parametrize("make", [random_dock, mixed_dock])
def test_the_queues_price_their_moves_as_the_evaluation_does(algorithm, make):
    for seed in range(200):
        problem, _ = from_instance(make(seed, 20))
        if problem.operations:
            plan, cost = searched_queues(problem, algorithm)
            assert cost == plan.cost, seed


def test_the_queues_price_delays_and_door_changes_as_the_evaluation_does():
    for seed in range(100):
        rng, (problem, _) = random.Random(seed), from_instance(random_dock(seed, 20))
        operations = [
            op._replace(
                # Delay penalties are priced as if no truck were sent off early.
                cost_terms={},
                previous_door=problem.doors[min(doors)].id,
                move_price=rng.randint(0, 90),
                delay_penalty=DelayPenalty(op.release, 1, op.release + 30, 2, op.release + 50, 3),
            )
            for op, doors in zip(problem.operations, problem.door_choices, strict=True)
        ]
        if operations:
            plan, cost = searched_queues(replace(problem, operations=operations), "sa")
            assert cost == sum(
                evaluate.delay_cost(op.delay_penalty, start)
                + op.move_price * (problem.doors[door].id != op.previous_door)
                for op, door, start in zip(operations, plan.doors, plan.starts, strict=True)
            ), seed


@pytest.mark.parametrize("algorithm", ["sa", "ts"])
def test_the_priority_lists_price_their_moves_as_the_evaluation_does(algorithm):
    for instance in paper_family("large")[::6]:
        problem, _ = from_instance(instance)
        queues = pack(problem).queues
        driver.construct(queues)
        assert suits_lists(problem, queues)
        lists = to_lists(queues)
        tune_lists(lists.state[0], queues, Search(algorithm))
        driver._run_kernel(driver.search_lists, lists, BUDGET)
        starts = zip(
            problem.unloadings + problem.loadings, best_starts(lists).tolist(), strict=True
        )
        assert lists.state[0]["best_cost"] == sum(
            evaluate.cost(problem.operations[index].cost_terms, problem.origin + start)
            for index, start in starts
        )


def test_goods_that_are_added_later_take_their_place_among_the_unclaimed():
    pool = GoodsPool([Lot("A", "P", 5, 30), Lot("B", "P", 4, 50)])
    assert pool.take({"P": 2}) == [("A", "P", 2, 30)]
    pool.add(Lot("C", "P", 1, 20))
    pool.add(Lot("D", "P", 6, 50))
    taken = [("C", "P", 1, 20), ("A", "P", 3, 30), ("D", "P", 6, 50), ("B", "P", 4, 50)]
    assert pool.take({"P": 99}) == taken
    pool.add(Lot("E", "P", 7, 10))
    assert pool.remaining() == [Lot("E", "P", 7, 10)]
