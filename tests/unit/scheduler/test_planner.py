import asyncio
from dataclasses import replace
from datetime import UTC, datetime

import pytest
from prometheus_client import REGISTRY

from dockplan.live import DockState, Request, apply, commit, parse_event
from dockplan_scheduler import metrics
from dockplan_scheduler.planning import planner
from dockplan_scheduler.planning.planner import Planner
from dockplan_scheduler.planning.solver_pool import SolverPool
from dockplan_scheduler.settings import SchedulerSettings
from dockplan_scheduler.turns import Turns
from tests.support.traffic import Site


@pytest.fixture
def state():
    state = DockState("esk-9")
    for event in Site(state.site).opening():
        apply(state, parse_event(event), datetime.now(UTC))
    yield state
    metrics.forget_site(state.site)


async def test_a_failed_solve_is_logged_and_an_unsent_plan_counts_as_waiting(
    state, caplog, monkeypatch
):
    def failed(state, _, now):
        return replace(commit(state, None, now), error="IndexError: provoked")

    monkeypatch.setattr(Request, "solve", lambda *_, **__: None)
    monkeypatch.setattr(planner, "commit", failed)
    published = asyncio.Queue()

    async def publish(_, publication):
        published.put_nowait(publication)
        await asyncio.Event().wait()

    task = asyncio.create_task(
        Planner(
            state, SchedulerSettings(), SolverPool(1, usual_box=1), Turns(), publish=publish
        ).run()
    )
    await published.get()
    task.cancel()
    (line,) = (r for r in caplog.records if r.message.startswith("The solver failed"))
    assert (line.site, line.levelname) == (state.site, "ERROR") and "provoked" in line.message
    age = REGISTRY.get_sample_value("dockplan_unplanned_change_age_seconds", {"site": state.site})
    assert age > 0, "though no event has come"
