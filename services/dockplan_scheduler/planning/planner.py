"""Keeps one site's plan fresh: solves off the loop whenever the dock changes or time passes."""

import asyncio
import logging
import time
from collections.abc import Awaitable, Callable
from contextlib import suppress
from datetime import UTC, datetime
from functools import partial

from dockplan.live import DockState, Publication, Request, Result, commit, next_wakeup, prepare
from dockplan_bus.lifetime import raise_if_cancelled
from dockplan_scheduler import metrics
from dockplan_scheduler.planning.solver_pool import SolverPool
from dockplan_scheduler.settings import SchedulerSettings
from dockplan_scheduler.turns import Turns

log = logging.getLogger(__name__)

# Queues a site's messages at once. The result is done when the broker has them.
Publish = Callable[[str, Publication], Awaitable[None]]

# With less, the solver would spend its whole box on setting up.
_SHORTEST_BOX = 0.02
_SHORTEST_BOX_PER_TRUCK = 50e-6
_OVERRUN_SECONDS = 2.0
_RETRY_SECONDS = 5.0
_SOONEST_WAKEUP = 0.05


class Planner:
    """Plans one site. It is `idle` while the published plan reflects every change."""

    def __init__(
        self,
        state: DockState,
        settings: SchedulerSettings,
        pool: SolverPool,
        turns: Turns,
        *,
        publish: Publish,
    ) -> None:
        self._state, self._settings, self._pool, self._publish = state, settings, pool, publish
        self._turns = turns
        self._changed = asyncio.Event()
        self._changed_at = 0.0
        # When each event was received that no published plan reflects yet.
        self._unplanned: list[float] = []
        # Since when a plan has been due, be it for an event, a takeover or the passing of time.
        self._due_since: float | None = None
        self._solve: asyncio.Future[Result] | None = None
        self.idle = False
        metrics.open_site(state.site)
        metrics.UNPLANNED_AGE.labels(state.site).set_function(self._unplanned_age)
        metrics.TRUCKS.labels(state.site).set_function(lambda: state.truck_count)

    def note_change(self, received_at: float) -> None:
        """Call for a new plan, for the sake of an event that was received at that time."""
        self._unplanned.append(received_at)
        if not self._changed.is_set():
            self._changed_at = time.monotonic()
        self._changed.set()
        self.idle = False

    async def run(self) -> None:
        """Plan at once, and again after each change or wake-up, until cancelled."""
        site = self._state.site
        while True:
            try:
                await self._replan()
                await self._wait_for_change()
            except Exception:
                raise_if_cancelled()
                log.exception("Planning failed, and will be tried again", extra={"site": site})
                metrics.FALLBACKS.labels(site, "error").inc()
                self.idle = True  # not stuck: a restart would not help
                await asyncio.sleep(_RETRY_SECONDS)

    async def _replan(self) -> None:
        state, self.idle = self._state, False
        self._due_since = self._due_since or time.time()
        wanted = (state.config and state.config.time_limit) or self._settings.time_limit
        least = max(_SHORTEST_BOX, state.truck_count * _SHORTEST_BOX_PER_TRUCK)
        async with self._pool.acquire(wanted, least) as box:
            await self._turns.for_planning()
            changed_at = self._changed_at if self._changed.is_set() else time.monotonic()
            self._changed.clear()
            metrics.TIME_BOX.labels(state.site).set(box)
            request = prepare(state, datetime.now(UTC))
            # The box runs from the change, so a wait does not add to it, unless for long.
            left = box - (time.monotonic() - changed_at)
            result = await self._solve_within(request, max(left, min(box, wanted / 2)))
        await self._turns.for_planning()
        # Events that came during the solve are in this plan too: `commit` repairs it.
        publication = commit(state, result, datetime.now(UTC))
        if publication.error:
            log.error("The solver failed: %s", publication.error, extra={"site": state.site})
        reflected = len(self._unplanned)
        await self._publish(state.site, publication)
        self._due_since = None
        latency, now = metrics.EVENT_TO_ASSIGNMENT.labels(state.site), time.time()
        for received_at in self._unplanned[:reflected]:
            latency.observe(max(0, now - received_at))
        del self._unplanned[:reflected]
        self._measure(publication)

    async def _solve_within(self, request: Request, box: float) -> Result | None:
        """None if the solver overran. Its thread cannot be stopped, so no second one is begun."""
        state = self._state
        if self._solve and not self._solve.done():
            return None
        algorithm = self._settings.algorithm
        work = partial(request.solve, time_limit=box, seed=state.version, algorithm=algorithm)
        self._solve = asyncio.get_running_loop().run_in_executor(self._pool.executor, work)
        await asyncio.wait([self._solve], timeout=2 * box + _OVERRUN_SECONDS)
        if not self._solve.done():
            log.warning("The solver overran its time box", extra={"site": state.site})
            return None
        result, self._solve = self._solve.result(), None
        return result

    async def _wait_for_change(self) -> None:
        now = datetime.now(UTC)
        wakeup = next_wakeup(self._state, now)
        seconds = max(_SOONEST_WAKEUP, (wakeup - now).total_seconds()) if wakeup else None
        self.idle = not self._changed.is_set()
        with suppress(TimeoutError):
            async with asyncio.timeout(seconds):
                await self._changed.wait()

    def _unplanned_age(self) -> float:
        now = time.time()
        return now - min([now, self._due_since or now, *self._unplanned[:1]])

    def _measure(self, publication: Publication) -> None:
        site, solve = self._state.site, publication.solve
        if solve:
            metrics.SOLVE_DURATION.labels(site).observe(solve.latency)
            metrics.SOLVER_MOVES.labels(site).inc(solve.moves_tried)
            metrics.DOOR_CHANGES.labels(site).inc(solve.doors_changed)
            metrics.PLAN_COST.labels(site).set(solve.cost_after)
            metrics.LATE_TRUCKS.labels(site).set(solve.late_trucks)
            metrics.SHORT_TRUCKS.labels(site).set(solve.short_trucks)
            metrics.HELD_TRUCKS.labels(site).set(solve.held_trucks)
            if solve.fallback:
                metrics.FALLBACKS.labels(site, solve.fallback).inc()
        metrics.PLAN_VERSION.labels(site).set(publication.version)
