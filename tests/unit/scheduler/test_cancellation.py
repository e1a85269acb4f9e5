"""Each loop that rides out faults ends when cancelled, even if a fault hides the cancellation."""

import asyncio
from contextlib import asynccontextmanager, suppress
from types import SimpleNamespace

import pytest
from aiokafka import AIOKafkaClient, TopicPartition

from dockplan.live import LiveDock
from dockplan_bus.changelog import ChangelogView
from dockplan_bus.clients import close
from dockplan_scheduler import health, worker
from dockplan_scheduler.partition.supervisor import PartitionSupervisor
from dockplan_scheduler.planning.planner import Planner
from dockplan_scheduler.producing import limits
from dockplan_scheduler.routing.router import Router
from dockplan_scheduler.settings import SchedulerSettings

SETTINGS = SchedulerSettings()


class Step:
    """Waits, and fails as it is cancelled. Begun a second time, it lets the test end."""

    def __init__(self):
        self.begun, self.repeated = asyncio.Event(), False

    async def __call__(self, *_):
        if self.begun.is_set():
            self.repeated = True
            raise asyncio.CancelledError
        self.begun.set()
        try:
            await asyncio.Event().wait()
        finally:
            raise OSError("the broker failed")


def planning(step, patch):
    patch.setattr(Planner, "_replan", step)
    return Planner(LiveDock("esk-1"), SETTINGS, None, None, publish=None).run()


def routing(step, patch):
    patch.setattr(Router, "_route_until_fault", step)
    return Router(SimpleNamespace(settings=SETTINGS)).run()


def watching_the_broker(step, patch):
    @asynccontextmanager
    async def consumer(_):
        yield SimpleNamespace(end_offsets=step)

    patch.setattr(health, "consumer", consumer)
    return health.Health(SETTINGS).watch_broker()


def committing_positions(step, _):
    async def commit_positions():
        with suppress(OSError):
            await step()

    return worker._commit_positions(SimpleNamespace(commit_positions=commit_positions))


def watching_the_limits(step, patch):
    patch.setattr(limits, "describe_limits", step)
    patch.setattr(limits, "_DESCRIBE_SECONDS", 0)
    return limits.MessageLimits({}).watch(SETTINGS)


@pytest.mark.parametrize(
    "loop", [planning, routing, watching_the_broker, committing_positions, watching_the_limits]
)
async def test_a_cancelled_loop_does_not_try_again(loop, monkeypatch):
    task = asyncio.create_task(loop(step := Step(), monkeypatch))
    await step.begun.wait()
    task.cancel()
    await asyncio.wait([task])
    assert task.cancelled() and not step.repeated


async def test_a_closed_supervisor_does_not_start_again(monkeypatch):
    monkeypatch.setattr(PartitionSupervisor, "_run_session", step := Step())
    view = ChangelogView(TopicPartition("changelog", 0))
    supervisor = PartitionSupervisor(SimpleNamespace(settings=SETTINGS), view, lambda: True)
    await step.begun.wait()
    await supervisor.close(5)
    assert supervisor.task.done() and not step.repeated


async def test_closing_a_client_does_not_swallow_a_cancellation():
    client, closing, closed = AIOKafkaClient(), asyncio.Event(), asyncio.Event()

    async def slow_to_end():
        try:
            await asyncio.Event().wait()
        finally:
            closing.set()
            await closed.wait()

    client._sync_task = asyncio.create_task(slow_to_end())
    task = asyncio.create_task(close(client))
    await closing.wait()
    task.cancel()
    closed.set()
    await asyncio.wait([task])
    assert task.cancelled()
