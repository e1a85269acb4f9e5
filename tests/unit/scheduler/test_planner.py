import asyncio
import queue
import threading
import time
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import pytest
from prometheus_client import REGISTRY

from dockplan.live import LiveDock, Request
from dockplan_scheduler import metrics
from dockplan_scheduler.planning import planner
from dockplan_scheduler.planning.planner import Planner
from dockplan_scheduler.planning.solver_pool import SolverPool
from dockplan_scheduler.settings import SchedulerSettings
from dockplan_scheduler.turns import Turns
from tests.support.traffic import Site
from tests.support.waiting import eventually

SOLVE = Request.solve


class Running:
    """The planner of a terminal day whose solves only re-time, which leaves much to improve."""

    def __init__(self, name, pool, **configuration):
        self.site, self.dock = Site(name, 30, day="terminal", **configuration), LiveDock(name)
        for event in self.site.opening():
            self.dock.apply(event, datetime.now(UTC))
        self.published, self.acknowledged = asyncio.Queue(), asyncio.Event()
        self.acknowledged.set()
        self.planner = Planner(
            self.dock, SchedulerSettings.load(), pool, Turns(), publish=self._publish
        )
        self.task = asyncio.create_task(self.planner.run())

    async def _publish(self, _, publication):
        self.published.put_nowait(publication)
        await self.acknowledged.wait()

    def change(self, event=None):
        assert self.dock.apply(event or self.site.new_eta(), datetime.now(UTC)).replan
        self.planner.note_change(time.time())

    def metric(self, name, **labels):
        return REGISTRY.get_sample_value(f"dockplan_{name}", {"site": self.site.name} | labels)


def search_in_idle_time(monkeypatch, search):
    def solve(request, stop=None, **_):
        return search(request, stop) if stop else SOLVE(request, max_iterations=0)

    monkeypatch.setattr(Request, "solve", solve)


@pytest.fixture
async def start(monkeypatch):
    pool, started = SolverPool(1, usual_box=60), []
    search_in_idle_time(monkeypatch, lambda request, _: SOLVE(request, max_iterations=3000))

    def start_planner(name="esk-9", **configuration):
        started.append(Running(name, pool, **configuration))
        return started[-1]

    yield start_planner
    for running in started:
        running.task.cancel()
        metrics.forget_site(running.site.name)


@pytest.fixture
def endless(monkeypatch, start):
    """Idle searches end only when stopped. Each call waits for one, and gives its `stop`."""
    begun = queue.Queue()

    def search(request, stop):
        begun.put(stop)
        stop.wait(60)
        return SOLVE(request, max_iterations=0)

    search_in_idle_time(monkeypatch, search)
    return lambda: asyncio.to_thread(begun.get, timeout=60)


async def test_a_failed_solve_is_logged_and_an_unsent_plan_counts_as_waiting(
    start, caplog, monkeypatch
):
    commit = LiveDock.commit
    monkeypatch.setattr(LiveDock, "commit", lambda *a: replace(commit(*a), error="provoked"))
    running = start()
    running.acknowledged.clear()
    await running.published.get()
    (line,) = (r for r in caplog.records if r.message.startswith("The solver failed"))
    assert (line.site, line.levelname) == ("esk-9", "ERROR") and "provoked" in line.message
    assert running.metric("unplanned_change_age_seconds") > 0, "though no event has come"


async def test_it_improves_the_plan_until_that_no_longer_pays(start):
    running = start()
    first = await running.published.get()
    await eventually(lambda: not running.dock.can_improve)
    better = [running.published.get_nowait() for _ in range(running.published.qsize())]
    costs = [each.solve.cost_after for each in (first, *better)]
    assert better and costs == sorted(set(costs), reverse=True)
    assert running.metric("plan_improvements_total") == len(better)
    assert running.metric("plan_cost") == costs[-1]
    assert running.metric("solve_duration_seconds_count") == 1
    assert running.metric("solver_moves_total") == first.solve.moves_tried
    searched = running.metric("idle_search_seconds_total")
    await asyncio.sleep(0.2)
    assert running.metric("idle_search_seconds_total") == searched > 0


async def test_a_change_of_any_site_breaks_off_an_idle_search(start, endless):
    running = start()
    await running.published.get()
    stop = await endless()
    assert running.planner.idle and running.metric("unplanned_change_age_seconds") == 0
    running.change()
    assert not (await running.published.get()).solve.idle and stop.is_set()
    stop = await endless()
    await start("esk-10").published.get()
    assert stop.is_set()


async def test_a_wake_up_breaks_off_an_idle_search(start, endless, monkeypatch):
    monkeypatch.setattr(LiveDock, "next_wakeup", lambda _, now: now + timedelta(seconds=0.3))
    running = start()
    stop = await endless()
    await eventually(stop.is_set)
    await eventually(lambda: running.metric("solve_duration_seconds_count") > 1)


async def test_a_failed_idle_search_is_not_repeated_and_holds_up_no_plan(
    start, caplog, monkeypatch
):
    search_in_idle_time(monkeypatch, lambda *_: 1 / 0)
    running = start()
    await eventually(lambda: "An idle search failed" in caplog.text)
    await asyncio.sleep(0.1)
    assert caplog.text.count("An idle search failed") == 1
    running.change()
    await eventually(lambda: running.published.qsize() == 2)
    assert running.metric("fallback_plans_total", reason="error") == 0


async def test_costs_are_measured_by_part_and_in_money_and_go_with_the_site(start, endless):
    prices = {"currency": "EUR", "late_hour": 72, "pallet_km": 5}
    running = start(prices=prices)
    solve = (await running.published.get()).solve
    await endless()
    assert running.metric("plan_cost_part", part="travel") == solve.costs.travel > 0
    assert running.metric("plan_money", part="travel", currency="EUR") == solve.money.travel > 0
    configured = running.site.opening()[0]
    configured["data"]["prices"] = prices | {"currency": "TRY"}
    running.change(configured)
    await endless()
    assert running.metric("plan_money", part="travel", currency="EUR") is None
    assert running.metric("plan_money", part="travel", currency="TRY") > 0
    metrics.forget_site("esk-9")
    samples = (sample for family in REGISTRY.collect() for sample in family.samples)
    assert [sample for sample in samples if sample.labels.get("site") == "esk-9"] == []


async def test_the_way_of_an_event_comes_out_of_its_box_but_a_slow_clock_does_not(
    start, monkeypatch
):
    limits = []

    def solve(request, time_limit=None, **_):
        limits.append(time_limit)
        return SOLVE(request, max_iterations=0)

    monkeypatch.setattr(Request, "solve", solve)
    monkeypatch.setenv("DOCKPLAN_IDLE_SEARCH", "false")
    running = start(time_limit=60)
    await running.published.get()
    running.planner.note_change(time.time() - 3600)
    await running.published.get()
    assert 45 < limits[1] < 60 - 0.025
    await asyncio.sleep(0.2)
    assert len(limits) == 2 and running.dock.can_improve, "idle search is off"


async def test_a_change_that_a_repair_took_in_does_not_shorten_the_next_box(start, monkeypatch):
    limits, release = [], threading.Event()

    def solve(request, time_limit=None, **_):
        limits.append(time_limit)
        release.wait(60)
        return SOLVE(request, max_iterations=0)

    monkeypatch.setattr(Request, "solve", solve)
    monkeypatch.setattr(planner, "_LONGEST_DELIVERY", 30)
    monkeypatch.setenv("DOCKPLAN_IDLE_SEARCH", "false")
    running = start(time_limit=60)
    await eventually(lambda: limits)
    running.planner.note_change(time.time() - 30)
    release.set()
    await eventually(lambda: len(limits) == 2)
    assert limits[1] > 35


async def test_an_idle_search_that_hangs_holds_up_no_plan_and_is_not_begun_twice(
    start, monkeypatch
):
    release, begun = threading.Event(), []
    search_in_idle_time(monkeypatch, lambda *_: begun.append(1) or release.wait(60))
    running = start()
    try:
        await eventually(lambda: begun)
        running.change()
        await eventually(lambda: running.published.qsize() == 2)
        await asyncio.sleep(0.2)
        assert len(begun) == 1
    finally:
        release.set()
