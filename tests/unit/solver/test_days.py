"""What only shows on docks the size of a day's work."""

import pytest

import dockplan
from dockplan.generate.working_day import working_day
from dockplan.solver.local_search import tuning
from tests.unit.docks import dock, mixed_dock, random_dock


@pytest.mark.parametrize("make", [random_dock, mixed_dock])
def test_a_long_day_with_any_rules_gets_a_valid_plan(make):
    for seed in range(24):
        instance, plan = make(seed, 150), None
        for algorithm in ("sa", "ts"):
            options = {"algorithm": algorithm, "seed": seed, "warm_start": plan}
            plan = dockplan.solve(instance, max_iterations=1500, **options).schedule
            assert dockplan.check(instance, plan).faults == (), seed


def test_a_queue_for_the_cold_doors_holds_up_no_other_truck():
    cold = [{"id": f"F{n}", "arrival": 0, "load_time": 92, "needs": ["cold"]} for n in range(3)]
    window = {"start": 0, "end": 50}
    other = {"id": "O", "arrival": 10, "load_time": 20, "window": window}
    doors = [{"id": "S1", "side": "shipping", "tags": ["cold"]}, {"id": "S2", "side": "shipping"}]
    late = {"id": "P", "arrival": 90, "load_time": 5, "window": {"start": 0, "end": 105}}
    assert dockplan.solve(dock([*cold, other, late], doors=doors), max_iterations=0).cost == 0


def test_moves_that_get_no_trial_are_no_loss(monkeypatch):
    # Receiving doors are scarce, so nearly all that can be gained is in moving unloadings.
    day = working_day(120, seed=5, door_load=0.7)
    receiving = [door for door in day.doors if door.side == "receiving"]
    day = day.model_copy(update={"doors": tuple(d for d in day.doors if d not in receiving[:4])})

    def gain():
        results = [dockplan.solve(day, max_iterations=10_000, seed=seed) for seed in range(4)]
        return sum(result.initial_cost - result.cost for result in results)

    monkeypatch.setattr(tuning, "_TRUST", 1.0)
    estimated = gain()
    monkeypatch.setattr(tuning, "_TRUST", 0.0)
    assert estimated > 0.9 * gain() > 0


def test_a_truck_leaves_a_late_lot_behind_and_goes_ahead_in_its_queue():
    inbound = {"id": "I", "arrival": 2000, "unload": {"P": 2, "Q": 1}}
    short = {"id": "O", "arrival": 0, "load": {"P": 12, "Q": 6}, "shortage_weight": 500}
    short |= {"window": {"start": 0, "end": 30}}
    # Ahead of these it would delay them all, unless it needs none of the late goods.
    others = [
        {"id": f"B{n}", "arrival": 50 * n, "load_time": 42, "detention_weight": 9, "free_time": 50}
        for n in range(1, 41)
    ]
    instance = dock([inbound, short, *others], stock={"P": 10, "Q": 5})
    result = dockplan.solve(instance, max_iterations=5000)
    assert {(s.product, s.quantity) for s in result.schedule.shortages} == {("P", 2), ("Q", 1)}
    assert result.cost == 1500
