"""The contract of `dockplan.solve`."""

import math
import threading
import time
from datetime import UTC, datetime

import pytest

import dockplan
from dockplan.generate.paper import paper_family
from dockplan.generate.working_day import working_day
from dockplan.solver.build import from_instance
from dockplan.solver.local_search.arrays import pack
from dockplan.solver.local_search.driver import construct, optimise
from dockplan.solver.local_search.kernels.queues.search import restore_best, search_queues
from dockplan.solver.local_search.tuning import UNLIMITED, tune_queues
from dockplan.solver.search import Search
from tests.unit.docks import dock

INBOUND = {"id": "I1", "arrival": 5, "unload": {"P1": 80}}
OUTBOUND = {"id": "O1", "arrival": 72, "load": {"P1": 80}, "window": {"start": 0, "end": 190}}


@pytest.fixture(scope="module")
def busy():
    return paper_family("large")[11]


def spans(result):
    return {(op.truck, op.side): (op.start, op.end) for op in result.schedule.operations}


def test_loading_waits_for_the_goods():
    result = dockplan.solve(dock([INBOUND, OUTBOUND]))
    assert spans(result) == {("I1", "receiving"): (9, 89), ("O1", "shipping"): (114, 194)}
    assert (result.cost, result.status) == (8, "optimal")


def test_a_truck_is_held_back_so_as_not_to_leave_early():
    late_window = OUTBOUND | {"window": {"start": 500, "end": 600}}
    assert spans(dockplan.solve(dock([INBOUND, late_window])))["O1", "shipping"] == (416, 496)


def test_a_compound_truck_crosses_the_yard():
    compound = INBOUND | {"load": {"P2": 5}}
    result = dockplan.solve(dock([compound], stock={"P2": 5}))
    assert spans(result)["I1", "shipping"] == (103, 108)


def test_the_earliest_window_is_served_first_and_an_empty_truck_stays_away():
    orders = [
        OUTBOUND | {"id": "A", "window": None},
        OUTBOUND | {"id": "B", "load": {"P1": 50}, "window": {"start": 0, "end": 900}},
        OUTBOUND | {"id": "C", "load": {"P1": 50}},
    ]
    result = dockplan.solve(dock([INBOUND, *orders]))
    assert {(s.truck, s.quantity) for s in result.schedule.shortages} == {("A", 80), ("B", 20)}
    assert ("A", "shipping") not in spans(result)


def test_timestamps_in_give_timestamps_out():
    instance = dock([INBOUND | {"arrival": "2026-03-02T09:00:00+03:00"}])
    (operation,) = dockplan.solve(instance).schedule.operations
    assert operation.start == datetime(2026, 3, 2, 6, 0, 4, tzinfo=UTC)


def test_it_stops_at_a_cost_that_it_knows_is_the_least():
    assert dockplan.solve(dock([INBOUND, OUTBOUND]), max_iterations=10**12).iterations == 0


@pytest.mark.parametrize("algorithm", ["sa", "ts"])
@pytest.mark.parametrize("threads", [1, 2])
def test_a_seed_and_iterations_give_one_schedule(busy, algorithm, threads):
    for instance in (busy, working_day(100, door_load=1.2)):
        options = {"algorithm": algorithm, "max_iterations": 8000, "threads": threads}
        first = dockplan.solve(instance, seed=1, **options)
        watched = dockplan.solve(instance, seed=1, on_progress=lambda _: None, **options)
        assert first.schedule == watched.schedule
        assert first.schedule != dockplan.solve(instance, seed=2, **options).schedule
        assert first.iterations == 8000 * threads


def test_more_threads_never_do_worse_and_sometimes_better(busy):
    gains = [
        dockplan.solve(busy, max_iterations=5000, seed=seed).cost
        - dockplan.solve(busy, max_iterations=5000, seed=seed, threads=3).cost
        for seed in range(6)
    ]
    assert min(gains) >= 0 < max(gains)


def test_a_listener_can_stop_the_search(busy):
    result = dockplan.solve(busy, 3600, threads=2, on_progress=lambda now: now.iterations > 0)
    assert dockplan.check(busy, result.schedule).valid


@pytest.mark.parametrize("algorithm", ["sa", "ts"])
def test_another_thread_can_stop_the_search_and_gets_its_best_plan(busy, algorithm):
    for instance in (busy, working_day(100, door_load=1.3)):
        problem, _ = from_instance(instance)
        stop, heard = threading.Event(), []

        def listen(now, stop=stop, heard=heard):
            heard.append(now.cost)
            if now.cost < heard[0]:
                threading.Thread(target=stop.set).start()

        options = {"algorithm": algorithm, "time_limit": 3600, "threads": 2, "stop": stop}
        solution = optimise(problem, on_progress=listen, **options)
        assert solution.cost <= heard[-1] < solution.initial_cost
        assert optimise(problem, **options).iterations == 0


def test_the_kernels_release_the_gil():
    problem, _ = from_instance(working_day(100, door_load=1.3))
    queues = pack(problem).queues
    construct(queues)
    tune_queues(queues, Search(), temperature_scale=1)
    restore_best(queues)
    state = queues.state[0]
    state["deadline"] = state["pause_at"] = time.monotonic() + 60
    state["max_moves"] = UNLIMITED
    search = threading.Thread(target=search_queues, args=(queues,))
    search.start()
    seen = set()
    while search.is_alive() and len(seen) < 3:
        seen.add(int(state["moves"]))
    state["pause_at"] = 0
    search.join()
    # Holding the GIL, one call would show two counts at most: its first and its last.
    assert len(seen) == 3


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"time_limit": math.nan}, "finite number of seconds"),
        ({"time_limit": -1}, "finite number of seconds"),
        ({"max_iterations": -1}, "iterations must be"),
        ({"threads": 0}, "threads must be"),
        ({"algorithm": "ga"}, "choose auto, sa, ts"),
        ({"parameters": dockplan.Parameters(cooling=0.5)}, "cooling is a parameter of paper-sa"),
    ],
)
def test_senseless_arguments_are_refused(options, cause):
    with pytest.raises(dockplan.InputError, match=cause):
        dockplan.solve(dock([INBOUND]), **options)


def test_the_largest_numbers_allowed_do_not_overflow():
    trucks = [
        {"id": f"O{n}", "arrival": 10**15, "load": {"P": 1}, "tardiness_weight": 10_000}
        | {"window": {"start": 10**15 - 9 * 10**9, "end": 10**15 - 9 * 10**9}}
        for n in range(10_000)
    ]
    instance = dock(trucks, shipping=999, stock={"P": 10**9})
    result = dockplan.solve(instance, max_iterations=1000)
    assert result.cost > 9 * 10**17
    assert dockplan.check(instance, result.schedule).valid
