"""What must hold when rules 8 to 15 are mixed at random."""

import random
from functools import cache
from pathlib import Path
from unittest.mock import patch

import pytest

import dockplan
from dockplan.solver.build import from_instance
from dockplan.solver.greedy import greedy
from dockplan.solver.local_search.arrays import pack
from dockplan.solver.local_search.tuning import tune_queues
from dockplan.solver.search import Search
from dockplan.solver.solve import _to_schedule
from tests.unit.docks import dock, mixed_dock

ENGINE = ["auto", "sa", "ts"]
TINY = range(100)
INSTANCES = Path(__file__).parents[2] / "benchmarks" / "instances"


def solved(instance, **options):
    result = dockplan.solve(instance, **options)
    assert dockplan.check(instance, result.schedule).faults == (), options
    assert result.lower_bound <= result.cost <= result.initial_cost, options
    return result


@cache
def optimum(seed):
    """From the greedy plan, so that the proof takes nothing on trust from the local search."""
    pytest.importorskip("ortools", reason="needs the extra `exact`")
    with patch("dockplan.solver.exact.incumbent.optimise", lambda problem, **_: greedy(problem)):
        result = solved(mixed_dock(seed, 4), time_limit=60, algorithm="cp-sat", seed=seed)
    assert result.status == "optimal", seed
    return result.cost


def damaged(schedule, instance, rng):
    """With operations lost, repeated, at any door and any time, and shortages of any size."""
    doors = [door.id for door in instance.doors] + ["gone"]
    operations = [
        op.model_copy(
            update={"door": rng.choice(doors), "start": rng.choice([op.start, -(10**15), 10**15])}
        )
        for op in rng.choices(schedule.operations, k=len(schedule.operations))
    ]
    shortages = [
        dockplan.Shortage(truck=truck.id, product=product, quantity=rng.choice([-5, 1, 10**30]))
        for truck in instance.trucks
        for product in truck.load
    ]
    return dockplan.Schedule(cost=0, operations=operations, shortages=shortages)


def test_the_mixed_docks_cover_the_awkward_cases():
    docks = [mixed_dock(seed, 4) for seed in TINY]
    results = [dockplan.solve(instance, max_iterations=500) for instance in docks]
    trucks = [truck for instance in docks for truck in instance.trucks]
    assert any(instance.uses_timestamps and instance.crews for instance in docks)
    assert any(c.start == c.end for instance in docks for d in instance.doors for c in d.closed)
    assert any(t.unload and t.load and t.shortage_weight and t.detention_weight for t in trucks)
    assert any(not truck.load and isinstance(truck.load_time, dict) for truck in trucks)
    assert any(op.start == op.end for result in results for op in result.schedule.operations)
    paid = {part for result in results for part, amount in result.schedule.costs if amount}
    assert paid == set(dockplan.Costs.model_fields)


@pytest.mark.parametrize("algorithm", ENGINE)
def test_the_engine_obeys_every_rule(algorithm):
    for seed in range(200):
        instance = mixed_dock(seed, 10 if seed % 5 else 40, 6)
        limits = {"max_iterations": 1000 * (seed % 3), "threads": 1 + (seed % 7 == 0)}
        solved(instance, algorithm=algorithm, seed=seed, **limits)


@pytest.mark.parametrize("algorithm", ["auto", "cp-sat", "greedy"])
def test_a_strange_or_damaged_warm_start_does_no_harm(algorithm):
    for seed in range(25 if algorithm == "cp-sat" else 120):
        instance = mixed_dock(seed)
        own, stranger = (dockplan.solve(i, max_iterations=0) for i in (instance, mixed_dock(~seed)))
        for warm in (stranger.schedule, damaged(own.schedule, instance, random.Random(seed))):
            if algorithm == "greedy":
                problem, shortages = from_instance(instance, warm)
                schedule = _to_schedule(instance, greedy(problem), shortages)
                assert dockplan.check(instance, schedule).faults == (), seed
            else:
                limits = {"max_iterations": 200 * (seed % 2), "threads": 1 + (seed % 7 == 0)}
                solved(instance, algorithm=algorithm, seed=seed, warm_start=warm, **limits)


def test_cp_sat_proves_the_same_optimum_from_either_first_plan():
    for seed in TINY:
        cost = optimum(seed)
        result = solved(mixed_dock(seed, 4), time_limit=60, algorithm="cp-sat", seed=seed)
        assert (result.lower_bound, result.cost) == (cost, cost), seed


@pytest.mark.parametrize("algorithm", ENGINE)
def test_no_bound_is_above_the_optimum_and_no_plan_below(algorithm):
    for seed in TINY:
        result = solved(mixed_dock(seed, 4), algorithm=algorithm, seed=seed, max_iterations=2000)
        assert result.lower_bound <= optimum(seed) <= result.cost, seed


@pytest.mark.parametrize("algorithm", ENGINE)
def test_the_search_finds_the_optimum_of_a_tiny_dock(algorithm):
    options = {"algorithm": algorithm, "max_iterations": 20_000}
    costs = {seed: solved(mixed_dock(seed, 4), seed=seed, **options).cost for seed in TINY}
    assert {seed: (c, optimum(seed)) for seed, c in costs.items() if c != optimum(seed)} == {}


@pytest.mark.parametrize("algorithm", [*ENGINE, "cp-sat"])
def test_periods_far_from_the_work_change_nothing(algorithm):
    trucks = [
        {"id": f"O{n}", "arrival": n, "load_time": 10 + n, "detention_weight": 1 + n % 3}
        for n in range(5)
    ]
    far = [
        {"start": day * 1440 + 900, "end": day * 1440 + 1440}
        for day in range(-365, 365)
        if day != -1
    ]
    far += [{"start": -(10**15), "end": -(10**14)}, {"start": 10**6, "end": 10**15}]
    crews = [period | {"count": 0} for period in far] + [{"start": 0, "end": 10**15, "count": 1}]
    instance = dock(trucks, doors=[{"id": "S", "side": "shipping", "closed": far}], crews=crews)
    options = {"algorithm": algorithm, "max_iterations": 5000}
    assert solved(instance, **options).cost == solved(dock(trucks), **options).cost


@pytest.mark.parametrize("algorithm", [*ENGINE, "cp-sat"])
@pytest.mark.parametrize("iterations", [0, 3000])
def test_a_door_that_closes_until_further_notice_is_used_until_then(algorithm, iterations):
    trucks = [
        {"id": f"O{n}", "arrival": 0, "load_time": 10, "detention_weight": 1} for n in range(6)
    ]
    before = solved(dock(trucks, shipping=2), max_iterations=0).schedule
    doors = [{"id": "S1", "side": "shipping"}, {"id": "S2", "side": "shipping"}]
    doors[1]["closed"] = [{"start": 20, "end": 10**15}]
    options = {"algorithm": algorithm, "max_iterations": iterations, "warm_start": before}
    # Each takes 18 at a door, and only one fits at S2.
    assert solved(dock(trucks, doors=doors), **options).cost == 18 * (1 + 1 + 2 + 3 + 4 + 5)


@pytest.mark.parametrize("name", ["terminal-0100-1", "terminal-0200-1"])
def test_a_short_search_of_a_day_in_seconds_keeps_to_the_crews(name):
    # Tiny docks count crews by the unit. Here the search uses coarser cells than its first plan.
    instance = dockplan.read_instance(INSTANCES / f"{name}.json")
    plan = None
    for seed in range(40):
        plan = solved(
            instance, max_iterations=3000, seed=seed, warm_start=plan if seed % 2 else None
        ).schedule


def test_the_greedy_plan_leaves_a_closed_door_and_does_not_wait_for_a_later_truck():
    trucks = [
        {"id": "I", "arrival": 200, "unload": {"P": 5}},
        {"id": "O", "arrival": 0, "load_time": 30},
    ]
    doors = [{"id": "S", "side": "shipping"}, {"id": "W", "side": "both"}]
    before = {"truck": "O", "side": "shipping", "door": "S", "start": 4, "end": 34}
    doors[0]["closed"] = [{"start": 20, "end": 900}]
    warm = dockplan.Schedule(cost=0, operations=[before])
    problem, _ = from_instance(dock(trucks, doors=doors), warm)
    assert [(op.door, op.start) for op in greedy(problem).operations] == [("W", 204), ("W", 4)]


@pytest.mark.parametrize("algorithm", [*ENGINE, "cp-sat"])
def test_goods_from_a_slow_door_are_not_handed_out_as_if_from_the_quickest(algorithm):
    trucks = [
        {"id": "slow", "arrival": 0, "unload": {"P": 7}, "unload_time": {"R1": 100, "R2": 5}},
        {"id": "quick", "arrival": 0, "unload": {"P": 7}, "unload_time": {"R3": 20}},
        {"id": "O", "arrival": 0, "load": {"P": 7}, "window": {"start": 0, "end": 1}},
    ]
    doors = [{"id": f"R{n}", "side": "receiving"} for n in (1, 2, 3)]
    doors[1]["closed"] = [{"start": 0, "end": 900}]
    instance = dock(trucks, doors=[*doors, {"id": "S", "side": "shipping"}])
    (transfer,) = solved(instance, algorithm=algorithm, max_iterations=500).schedule.transfers
    assert transfer.source == "quick"


def test_a_dock_with_travel_that_only_receives_gets_no_move_to_a_shipping_door():
    doors = [{"id": f"R{n}", "side": "receiving", "position": [n, 0]} for n in (1, 2)]
    trucks = [{"id": t, "arrival": 0, "unload_time": 9, "detention_weight": 1} for t in "ABC"]
    instance = dock(trucks, doors=doors, travel_weight=1)
    queues = pack(from_instance(instance)[0]).queues
    tune_queues(queues, Search(), temperature_scale=1)
    # The kernels check no bounds, so the fault itself would show only now and then.
    assert queues.state["partners"] == 0
    solved(instance, max_iterations=2000)
