from collections import Counter
from dataclasses import replace
from itertools import pairwise

import pytest

import dockplan
from dockplan import Operation, Schedule
from dockplan.generate.working_day import working_day
from dockplan.model.fields import ticks
from dockplan_yard.comparison import play
from dockplan_yard.day import Fault, Handling, TruckActuals, calm, disturbed
from dockplan_yard.physics.yard import Yard
from dockplan_yard.policies.dispatchers import Dispatcher, FirstComeFirstServed
from dockplan_yard.policies.follower import Follower
from tests.unit.yard.days import NO_SHOW_AFTER, busy_day, small_dock, starts, work_done

INBOUND = {"id": "I", "arrival": 0, "unload": {"P": 4}}
OUTBOUND = {"id": "O", "arrival": 0, "load": {"P": 4}, "window": {"start": 0, "end": 100}}


def plan(*operations, **fields):
    sides = {"R": "receiving", "S": "shipping"}
    operations = [
        Operation(truck=truck, side=sides[door[0]], door=door, start=start, end=start)
        for truck, door, start in operations
    ]
    return Schedule(cost=0, operations=operations, **fields)


@pytest.mark.parametrize("seed", range(3))
def test_a_calm_day_plays_out_exactly_as_it_was_planned(seed):
    booked = working_day(40, seed=seed, door_load=1.4, compound=0.3, cold=0.2)
    schedule = dockplan.solve(booked, max_iterations=2000).schedule
    yard = play(calm(booked), schedule)
    assert {op for op, _ in work_done(yard)} == set(schedule.operations)
    assert yard.stats.cost == schedule.cost > 0


@pytest.mark.parametrize("policy", [FirstComeFirstServed, Dispatcher])
@pytest.mark.parametrize("seed", range(6))
def test_what_happens_on_a_troubled_day_obeys_the_rules(policy, seed):
    day = busy_day(seed)
    timing, trucks = day.booked.timing, {truck.id: truck for truck in day.booked.trucks}
    yard = play(day, policy(NO_SHOW_AFTER))
    work = sorted(work_done(yard), key=lambda done: done[0].start)
    for door in day.booked.doors:
        queue = [op for op, _ in work if op.door == door.id]
        assert all(b.start >= a.end + timing.leave + timing.enter for a, b in pairwise(queue))
        assert all(set(trucks[op.truck].needs) <= set(door.tags) for op in queue)
    present = {name: actual.arrival for name, actual in day.actuals.items()}
    loaded, cost = Counter(), 0
    for op, goods in work:
        assert op.start >= present[op.truck] + timing.enter
        present[op.truck] = op.end + timing.leave + timing.truck_transfer
        sent = op.start - timing.enter
        assert not any(f.door == op.door and f.start <= sent < f.end for f in day.faults)
        if op.side == "shipping":
            loaded.update(goods)
            across = op.start - timing.goods_transfer
            ready = [g for other, g in work if other.side == "receiving" and other.end <= across]
            assert loaded <= sum(map(Counter, ready), Counter())
            window, departure = trucks[op.truck].window, op.end + timing.leave
            cost += max(0, ticks(window.start) - departure, departure - ticks(window.end))
    assert (yard.stats.cost, yard.stats.shipped) == (cost, loaded.total())


def test_a_plan_cannot_load_goods_that_are_not_there():
    day = calm(small_dock(INBOUND, OUTBOUND))
    day.actuals["I"] = TruckActuals(50, {"P": 4}, handling={"receiving": Handling(1.5, 2)})
    yard = play(day, plan(("I", "R1", 5), ("O", "S1", 5)))
    assert starts(yard) == {"I": 55, "O": 55 + 62 + 20}
    assert yard.stats.tardiness == 137 + 40 + 3 - 100


def test_a_closed_door_takes_no_truck_until_it_is_mended():
    day = replace(calm(small_dock(INBOUND)), faults=(Fault("R1", -1, 70, None),))
    assert starts(play(day, plan(("I", "R1", 5)))) == {"I": 75}


def test_a_truck_loads_its_order_less_the_planned_shortage():
    short = [{"truck": "O", "product": "P", "quantity": 1}]
    day = calm(small_dock(OUTBOUND, stock={"P": 4}))
    stats = play(day, plan(("O", "S1", 5), shortages=short)).stats
    assert (stats.shipped, stats.left_behind) == (3, 1)


def test_a_policy_that_strands_a_truck_gets_no_score():
    with pytest.raises(RuntimeError, match="O never left"):
        play(calm(small_dock(INBOUND, OUTBOUND)), plan(("I", "R1", 5)))


def test_door_changes_are_counted_by_where_the_truck_is():
    day = calm(small_dock(INBOUND))
    yard, follower = Yard(day.booked, day.opens), Follower()
    yard.book(day)
    for door in ("R1", "R2", "R1", "R2"):
        follower.adopt(yard, plan(("I", door, 500)))
    yard.run(follower, 10)
    for told in (plan(("I", "R1", 600)), plan(), plan(("I", "R2", 500)), plan(("I", "R1", 500))):
        follower.adopt(yard, told)
    assert (yard.stats.road_changes, yard.stats.gate_changes, yard.stats.yard_changes) == (3, 1, 2)


def test_troubles_are_seeded_and_come_at_their_stated_rates():
    booked = working_day(2000, hours=16)
    day = disturbed(booked, 1)
    assert day == disturbed(booked, 1) != disturbed(booked, 2)
    actuals = [(truck, day.actuals[truck.id]) for truck in booked.trucks]
    came = [(truck, actual) for truck, actual in actuals if actual.arrival is not None]
    assert 1 - len(came) / len(actuals) == pytest.approx(0.015, abs=0.008)
    short = [truck.unload != actual.unload for truck, actual in came if truck.unload]
    assert sum(short) / len(short) == pytest.approx(0.05, abs=0.02)
    errors = [eta - actual.arrival for _, actual in came for _, eta in actual.etas]
    assert min(errors) < -600 and max(errors) > 600
    assert len(day.faults) / len(booked.doors) == pytest.approx(0.1, abs=0.06)
