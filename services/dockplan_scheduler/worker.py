"""One scheduler process, from its first connection to its last commit."""

import asyncio
import gc
import logging
import sys
import threading
import time
from concurrent.futures import Future
from contextlib import suppress

from aiohttp import web

from dockplan_bus.connection import reach
from dockplan_bus.lifetime import raise_if_cancelled
from dockplan_bus.patches.requests import reuse_refused_sequence_numbers, shorten_request_timeouts
from dockplan_bus.provision import ensure_topics
from dockplan_bus.web import add_health_routes, serve
from dockplan_scheduler import metrics
from dockplan_scheduler.context import WorkerContext
from dockplan_scheduler.faust_app.app import SchedulerApp
from dockplan_scheduler.health import Health
from dockplan_scheduler.partition.recovery import check_partitions
from dockplan_scheduler.routing.router import Router
from dockplan_scheduler.settings import SchedulerSettings

log = logging.getLogger(__name__)

_TICK_SECONDS = 0.05
_LEAVE_SECONDS = 5


async def run(settings: SchedulerSettings, stop: asyncio.Event) -> None:
    """Serve until `stop` is set. Raises InputError or OSError for what a user has to mend."""
    health, pages = Health(settings), web.Application()
    add_health_routes(pages, ready=health.unready, alive=health.stuck)
    embedded = await reach(settings)
    async with serve(pages, settings):
        layout = await ensure_topics(settings, stores_state=True)
        context = WorkerContext(settings, layout, embedded=embedded)
        health.partition_count = context.partition_count
        await check_partitions(settings, context.partition_count)
        health.phase = "compiling the solver"
        log.info("Loading the solver; the first run compiles it, which takes a while")
        compiled = _compile_in_background()
        while not compiled.done():
            if stop.is_set():
                return
            await _tick(health)
        compiled.result()
        _tune_interpreter()
        shorten_request_timeouts(settings.broker_timeout)
        reuse_refused_sequence_numbers()
        metrics.WAITING_SITES.set_function(lambda: context.solver_pool.waiting)
        metrics.DROPPED.labels(settings.topics.dead_letters)
        await _work(context, health, stop)


async def _work(context: WorkerContext, health: Health, stop: asyncio.Event) -> None:
    health.router = Router(context)
    routing = asyncio.create_task(health.router.run())
    side_topics = context.solve_reports, context.heartbeats
    sending = [asyncio.create_task(topic.run()) for topic in side_topics]
    watches = health.watch_broker(), context.limits.watch(context.settings), context.visits.run()
    tasks = [routing, *map(asyncio.create_task, watches)]
    health.phase = None
    try:
        while not stop.is_set():
            app = health.app = SchedulerApp(context)
            app_tasks = [asyncio.create_task(job) for job in (app.start(), _commit_positions(app))]
            try:
                while not stop.is_set() and not (fault := _fault(app, app_tasks[0])):
                    _raise_failures(*tasks, *sending, *(s.task for s in app.supervisors.values()))
                    await _tick(health)
                if stop.is_set():
                    health.phase = "stopping"
                    health.router.stop()
                    await _drain(app, routing, health)
                else:
                    log.warning("Faust starts again: %s", fault)
            finally:
                health.app = None
                await _leave(app, app_tasks)
            again_at = time.monotonic() + 1
            while not stop.is_set() and (time.monotonic() < again_at or not health.broker_up):
                await _tick(health)
    finally:
        for topic in side_topics:
            topic.stop()
        await asyncio.wait(sending, timeout=1)
        for task in tasks + sending:
            task.cancel()
        await asyncio.wait(tasks + sending, timeout=_LEAVE_SECONDS)
    log.info("Stopped")


async def _tick(health: Health) -> None:
    health.review()
    await asyncio.sleep(_TICK_SECONDS)


def _fault(app: SchedulerApp, starting: asyncio.Task[None]) -> str | None:
    if starting.cancelled():
        return "it cancelled its own start"
    if error := app.crash_reason or (starting.done() and starting.exception()):
        return repr(error)
    return "its recovery hangs" if app.recovery_hangs() else None


def _raise_failures(*tasks: asyncio.Task[None]) -> None:
    for task in tasks:
        if task.done() and not task.cancelled():
            task.result()


async def _commit_positions(app: SchedulerApp) -> None:
    while True:
        await asyncio.sleep(1)
        await app.commit_positions()
        raise_if_cancelled()


async def _drain(app: SchedulerApp, routing: asyncio.Task[None], health: Health) -> None:
    """Finish what has been read. What is left when time is up waits safely in the inbox."""
    deadline = time.monotonic() + app.settings.drain_timeout
    with suppress(OSError):
        async with asyncio.timeout(app.settings.drain_timeout if health.broker_up else 0):
            await asyncio.wait([routing])
            await asyncio.gather(*(each.drain() for each in app.supervisors.values()))
    if time.monotonic() >= deadline:
        log.warning("Stopping with work left in the inbox, for the next worker")


async def _leave(app: SchedulerApp, app_tasks: list[asyncio.Task[None]]) -> None:
    for task in app_tasks:
        task.cancel()
    await app.close_supervisors(for_good=True)
    # Not awaited to its end, which may never come while the broker is away.
    await asyncio.wait([asyncio.create_task(app.stop())], timeout=_LEAVE_SECONDS)


def _compile_in_background() -> Future[None]:
    """In a daemon thread, so that the probes answer and a signal need not wait for it."""
    compiled: Future[None] = Future()

    def work() -> None:
        try:
            from dockplan.solver.local_search.driver import compile_kernels

            compile_kernels()
            compiled.set_result(None)
        except Exception as error:
            compiled.set_exception(error)

    threading.Thread(target=work, daemon=True).start()
    return compiled


def _tune_interpreter() -> None:
    # Numba leaves a great many objects, and a full collection would stop the loop to visit them.
    gc.collect()
    gc.freeze()
    # Plans make no cycles, so a collection finds little, and visits all that they have renewed.
    gc.set_threshold(100_000, 20, 20)
    # An event passes between three threads, and each hand-over can wait this long.
    sys.setswitchinterval(0.001)
