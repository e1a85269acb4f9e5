from collections import Counter
from dataclasses import replace

import pytest

import dockplan
from dockplan import Instance, Schedule, Shortage, Transfer
from dockplan.generate.small_docks import rules_family
from dockplan_yard.comparison import TERMINAL_POLICIES, Trial, play
from dockplan_yard.day import Handling, TruckActuals, calm, day_at_terminal, price_of_missing_goods
from dockplan_yard.physics.state import Statistics
from dockplan_yard.policies.terminal_dispatcher import BY_ARRIVAL, Habits, TerminalDispatcher
from dockplan_yard.policies.terminal_hindsight import solve_in_hindsight
from dockplan_yard.tables import PARTS, cost_tables
from tests.unit.yard.days import DAWN, NO_SHOW_AFTER, small_dock, starts, work_done

TUNED = Habits()
SMALL_DOCKS = list(rules_family(seed=1))[::2]


class Watched(TerminalDispatcher):
    """Remembers each job, since the yard reports no transfers."""

    def __init__(self, habits=TUNED):
        super().__init__(NO_SHOW_AFTER, habits)
        self.jobs = {}

    def act(self, yard):
        super().act(yard)
        self.jobs |= dict.fromkeys(yard.jobs)


def dock(*trucks, **fields):
    return Instance(**small_dock().model_dump() | {"trucks": trucks} | fields)


def inbound(name, arrival, **unload):
    return {"id": name, "arrival": arrival, "unload": unload}


def outbound(closes, **fields):
    window = {"start": 0, "end": closes}
    return {"id": "O", "arrival": 0, "load": {"P": 8}, "window": window} | fields


def parts(stats):
    return {part: getattr(stats, part) for part in PARTS}


@pytest.mark.parametrize("seed", range(3))
def test_a_calm_terminal_day_plays_out_exactly_as_it_was_planned(seed):
    day = day_at_terminal(40, seed, DAWN, troubles=False)
    schedule = dockplan.solve(day.booked, max_iterations=2000).schedule
    yard = play(day, schedule)
    done = {(op.truck, op.door, op.start, op.end) for op, _ in work_done(yard)}
    assert done == {
        (op.truck, op.door, op.start.timestamp(), op.end.timestamp()) for op in schedule.operations
    }
    assert parts(yard.stats) == dict(schedule.costs)
    assert yard.stats.travel > 0


@pytest.mark.parametrize("booked", SMALL_DOCKS, ids=lambda dock: dock.name)
def test_what_the_dispatcher_does_passes_the_checker_at_the_yards_cost(booked):
    yard = play(calm(booked), dispatcher := Watched())
    loads = {job.visit.truck.id: job.lots for job in dispatcher.jobs if job.side == "shipping"}
    transfers, shortages = [], []
    for truck in booked.trucks:
        missing = Counter(truck.load)
        for product, quantity, _, source, _ in loads.get(truck.id, ()):
            lot = {"product": product, "quantity": quantity}
            transfers.append(Transfer(source=source, target=truck.id, **lot))
            missing[product] -= quantity
        shortages += (
            Shortage(truck=truck.id, product=p, quantity=n) for p, n in (+missing).items()
        )
    done = Schedule(
        cost=yard.stats.cost,
        costs=parts(yard.stats),
        operations=[op for op, _ in work_done(yard)],
        transfers=transfers,
        shortages=shortages,
    )
    assert dockplan.check(booked, done).faults == ()


def test_an_overrun_keeps_the_next_truck_waiting_for_the_crew():
    trucks = inbound("I", 0, Q=4), outbound(900, load={"P": 2}, arrival=1)
    day = calm(dock(*trucks, stock={"P": 2}, crews=[{"start": 0, "end": 999, "count": 1}]))
    assert starts(play(day, Watched())) == {"I": 5, "O": 45}
    day.actuals["I"] = TruckActuals(0, {"Q": 4}, handling={"receiving": Handling(stoppage=17)})
    assert starts(play(day, Watched())) == {"I": 5, "O": 62}


def test_a_rolling_load_stalls_for_goods_that_are_slow_to_come():
    day = calm(dock(inbound("I", 0, P=4), outbound(100), stock={"P": 4}, loading="rolling"))
    day.actuals["I"] = TruckActuals(0, {"P": 4}, handling={"receiving": Handling(stoppage=100)})
    times = {op.truck: (op.start, op.end) for op, _ in work_done(play(day, Watched()))}
    assert times == {"I": (5, 145), "O": (25, 145 + 20 + 40)}


@pytest.mark.parametrize(("price", "loaded"), [(None, 8), (3, 4)])
def test_only_a_load_that_may_leave_short_gives_up_on_a_truck_in_the_yard(price, loaded):
    trucks = inbound("I", 0, P=4), outbound(100, shortage_weight=price)
    day = calm(dock(*trucks, stock={"P": 4}, loading="rolling"))
    operations = [
        {"truck": "O", "side": "shipping", "door": "S1", "start": 5, "end": 85},
        {"truck": "I", "side": "receiving", "door": "R1", "start": 300, "end": 340},
    ]
    assert play(day, Schedule(cost=0, operations=operations)).stats.shipped == loaded


@pytest.mark.parametrize(("price", "loaded"), [(10, 5), (1000, 8)])
def test_the_dispatcher_waits_for_goods_that_are_worth_the_lateness(price, loaded):
    day = calm(dock(inbound("I", 300, P=3), outbound(100, shortage_weight=price), stock={"P": 5}))
    assert play(day, Watched()).stats.shipped == loaded


@pytest.mark.parametrize(("patience", "loaded"), [(300, 5), (400, 8)])
def test_a_fixed_patience_ignores_the_price(patience, loaded):
    day = calm(dock(inbound("I", 300, P=3), outbound(100, shortage_weight=10), stock={"P": 5}))
    assert play(day, Watched(replace(BY_ARRIVAL, patience=patience))).stats.shipped == loaded


def test_the_dispatcher_takes_the_nearest_door_though_it_works_both_ways():
    doors = [
        {"id": "R1", "side": "receiving", "position": (0, 0)},
        {"id": "far", "side": "shipping", "position": (9, 20)},
        {"id": "near", "side": "both", "position": (4, 1), "closed": [{"start": 0, "end": 50}]},
    ]
    day = calm(dock(inbound("I", 0, P=8), outbound(900), doors=doors, travel_weight=3))
    assert play(day, Watched()).stats.travel == 3 * 8 * 5


def test_the_dispatcher_knows_nothing_of_a_delay_until_it_is_told():
    day = day_at_terminal(30, 2, DAWN, troubles=False)
    truck = day.booked.trucks[8]
    due, before = day.actuals[truck.id].arrival, []
    for delay in (3000, 6000):
        day.actuals[truck.id] = TruckActuals(due + delay, truck.unload)
        before.append([r for r in play(day, Watched()).take_reports() if r.time < due + 3000])
    assert before[0] == before[1]


def test_hindsight_beats_the_dispatcher_and_its_plan_holds():
    day = day_at_terminal(30, 5, DAWN)
    known, plan = solve_in_hindsight(day, 40_000, seed=0)
    stats = play(known, plan).stats
    assert stats.tardiness == plan.costs.tardiness
    # Of the goods on the floor, the yard leaves the newest behind, and a plan may leave others.
    assert stats.travel == pytest.approx(plan.costs.travel, rel=0.03)
    assert price_of_missing_goods(day) <= stats.cost < play(day, Watched()).stats.cost


def test_goods_that_never_came_are_missed_by_the_truck_that_minds_least():
    takers = outbound(100, shortage_weight=7), outbound(200, id="dear", shortage_weight=50)
    day = calm(dock(inbound("I", 0, P=16), *takers))
    day.actuals["I"] = TruckActuals(0, {"P": 6})
    assert price_of_missing_goods(day) == 2 * 50 + 8 * 7


@pytest.mark.parametrize("policy", TERMINAL_POLICIES)
def test_each_policy_clears_a_terminal_and_does_so_alike_every_time(policy):
    trial = Trial(trucks=12, iterations=100, terminal=True)
    stats = trial.run((policy, 3))
    assert stats == trial.run((policy, 3))
    assert stats.shipped > 100


def test_the_tables_give_the_parts_and_the_door_changes():
    costs = dict(zip(PARTS, (60, 120, 180, 1800, 240), strict=True))
    changes = {"road_changes": 7, "gate_changes": 1, "yard_changes": 2}
    results = {
        "dispatcher": [Statistics(arrived=10, shortage=6000, never_came=1200)] * 2,
        "warm": [Statistics(10, late=3, left_behind=9, never_came=1200, **costs, **changes)] * 2,
    }
    lines = cost_tables(results).splitlines()
    assert [line for line in lines if "dockplan" in line] == [
        "| Warm re-solves (dockplan) | 40 | -60% | 1 | 2 | 3 | 30 | 4 |",
        "| Warm re-solves (dockplan) | 3.0 | 9.0 | 0.70 | 0.30 | 0.10 |",
    ]
    assert lines[-1] == "Of each policy's cost, 20 is for pallets that never came."
