from dataclasses import replace

import pytest

import dockplan
from dockplan_yard.comparison import HUB_POLICIES, Trial, play
from dockplan_yard.day import Fault, TruckActuals, calm
from dockplan_yard.physics.state import Statistics
from dockplan_yard.policies.dispatchers import Dispatcher, FirstComeFirstServed, MorningPlan
from dockplan_yard.policies.hindsight import hindsight_plan
from dockplan_yard.tables import hub_table
from tests.unit.yard.days import NO_SHOW_AFTER, busy_day, small_dock, starts, work_done

BASELINES = pytest.mark.parametrize("policy", [FirstComeFirstServed, Dispatcher])


def outbound(name, arrival, window, **load):
    window = dict(zip(("start", "end"), window, strict=True))
    return {"id": name, "arrival": arrival, "load": load, "window": window}


@BASELINES
def test_a_baseline_holds_a_truck_back_and_lets_another_pass(policy):
    trucks = outbound("later", 0, (500, 600), P=4), outbound("soon", 10, (0, 100), P=4)
    yard = play(calm(small_dock(*trucks, stock={"P": 8})), policy(NO_SHOW_AFTER))
    assert starts(yard) == {"soon": 15, "later": 500 - 3 - 40}
    assert yard.stats.cost == 0


@BASELINES
def test_a_baseline_settles_shortages_by_the_earliest_window(policy):
    inbound = {"id": "I", "arrival": 0, "unload": {"P": 9}}
    trucks = [
        outbound(name, 0, (0, end), P=3) for name, end in (("c", 900), ("b", 800), ("a", 700))
    ]
    day = calm(small_dock(inbound, *trucks))
    day.actuals["I"] = TruckActuals(0, {"P": 5})
    yard = play(day, policy(NO_SHOW_AFTER))
    loads = {op.truck: goods for op, goods in work_done(yard) if op.side == "shipping"}
    assert loads == {"a": {"P": 3}, "b": {"P": 2}}
    assert yard.stats.left_behind == 4


@BASELINES
def test_a_baseline_gives_up_on_a_silent_no_show(policy):
    inbound = {"id": "I", "arrival": 0, "unload": {"P": 1}}
    day = calm(small_dock(inbound, outbound("O", 0, (0, 100), P=3), stock={"P": 2}))
    day.actuals["I"] = TruckActuals(None, {})
    assert starts(play(day, policy(no_show_after=300))) == {"O": 305}


def test_the_dispatcher_unloads_first_what_is_needed_first():
    inbound = [{"id": p, "arrival": n, "unload": {p: 4}} for n, p in enumerate("ABC")]
    day = calm(
        small_dock(*inbound, outbound("b", 0, (0, 900), B=4), outbound("c", 0, (0, 160), C=4))
    )
    assert play(day, Dispatcher(NO_SHOW_AFTER)).stats.cost == 0
    assert play(day, FirstComeFirstServed(NO_SHOW_AFTER)).stats.cost == 44


def test_the_morning_plan_keeps_every_door():
    day = busy_day(1)
    plan = dockplan.solve(day.booked, max_iterations=2000).schedule
    done = work_done(play(day, MorningPlan(NO_SHOW_AFTER, plan)))
    assert len(done) > 35
    doors = {(op.truck, op.door) for op in plan.operations}
    assert {(op.truck, op.door) for op, _ in done} <= doors


def test_hindsight_knows_how_the_day_really_goes():
    days = [busy_day(seed) for seed in range(8)]
    assert any(day.faults for day in days)
    for day in days:
        plan = hindsight_plan(day, 20_000, seed=0)
        assert play(day, plan).stats.cost == plan.cost
        assert plan.cost <= play(day, Dispatcher(10**6)).stats.cost


def test_hindsight_takes_stock_first_and_waits_out_a_fault():
    trucks = outbound("first", 0, (0, 50), P=4), outbound("second", 0, (0, 60), P=4)
    day = calm(small_dock({"id": "I", "arrival": 0, "unload": {"P": 4}}, *trucks, stock={"P": 4}))
    faults = tuple(Fault(d.id, -10, 500, None) for d in day.booked.doors if d.side == "receiving")
    day = replace(day, faults=faults)
    times = starts(play(day, hindsight_plan(day, 500, seed=0)))
    assert (times["first"], times["I"]) == (5, 505)
    assert times["second"] > times["I"]


@pytest.mark.parametrize("policy", HUB_POLICIES)
def test_each_policy_clears_the_yard_and_does_so_alike_every_time(policy):
    trial = Trial(trucks=16, iterations=100)
    stats = trial.run((policy, 3))
    assert stats == trial.run((policy, 3))
    assert stats.shipped == trial.run(("fcfs", 3)).shipped > 100


def test_the_table_sets_each_policy_against_the_baselines():
    changes = {"road_changes": 7, "gate_changes": 1, "yard_changes": 2}
    results = {
        "fcfs": [Statistics(arrived=10, tardiness=6000, late=3, shipped=50)] * 5,
        "warm": [Statistics(arrived=10, earliness=600, tardiness=3000, **changes)] * 5,
    }
    assert hub_table(results).splitlines()[2:] == [
        "| First come, first served | 100 |  | 3.0 | 50 | 0.00 | 0.00 | 0.00 |",
        "| Warm re-solves (dockplan) | 60 | -40% (-40% to -40%) | 0.0 | 0 | 0.70 | 0.30 | 0.10 |",
    ]
