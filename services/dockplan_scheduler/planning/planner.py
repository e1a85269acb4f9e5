"""Keeps one site's plan fresh, and improves it in idle time. Searches run off the loop."""

import asyncio
import itertools
import logging
import time
from collections.abc import Awaitable, Callable
from contextlib import suppress
from datetime import UTC, datetime
from functools import partial

from dockplan.live import LiveDock, Publication, Request, SolveResult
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
# Of an event's age, no more than this is taken off its box: the sender's clock may be behind.
_LONGEST_DELIVERY = 0.025
_FADING = 0.95
_OVERRUN_SECONDS = 2.0
_RETRY_SECONDS = 5.0
_SOONEST_WAKEUP = 0.05


class Planner:
    """Plans one site. It is `idle` while the published plan reflects every change."""

    def __init__(
        self,
        dock: LiveDock,
        settings: SchedulerSettings,
        pool: SolverPool,
        turns: Turns,
        *,
        publish: Publish,
    ) -> None:
        self._dock, self._state, self._settings = dock, dock.state, settings
        self._pool, self._turns, self._publish = pool, turns, publish
        self._changed = asyncio.Event()
        # When the first change came that the last plan does not reflect.
        self._changed_at: float | None = None
        # When each event was received that no published plan reflects yet.
        self._unplanned: list[float] = []
        # Since when a plan has been due, be it for an event, a takeover or the passing of time.
        self._due_since: float | None = None
        self._solve: asyncio.Future[SolveResult] | None = None
        self._search: asyncio.Future[SolveResult] | None = None
        # Runs out when the next plan is due, which ends whatever is done in the meantime.
        self._rest: asyncio.Timeout | None = None
        # The most that it has lately taken from the end of a search's time to the plan.
        self._extra_seconds = 0.0
        self._idle_seeds = itertools.count(1)
        self.idle, state = False, dock.state
        metrics.open_site(state.site)
        metrics.UNPLANNED_AGE.labels(state.site).set_function(self._unplanned_age)
        metrics.TRUCKS.labels(state.site).set_function(lambda: state.truck_count)

    def note_change(self, received_at: float) -> None:
        """Call for a new plan, for the sake of an event that was received at that time."""
        self._unplanned.append(received_at)
        if self._changed_at is None:
            on_the_way = min(max(0, time.time() - received_at), _LONGEST_DELIVERY)
            self._changed_at = time.monotonic() - on_the_way
        self._changed.set()
        self.idle = False
        if self._rest and not self._rest.expired():
            self._rest.reschedule(0)
        self._rest = None

    async def run(self) -> None:
        """Plan at once, and again after each change or wake-up, until cancelled."""
        site = self._state.site
        while True:
            try:
                await self._replan()
                await self._improve_until_due()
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
        async with self._pool.acquire(wanted, least, self._turns.for_planning) as box:
            changed_at = self._changed_at or time.monotonic()
            self._changed.clear()
            metrics.TIME_BOX.labels(state.site).set(box)
            request = self._dock.prepare(datetime.now(UTC))
            # The box runs from the change to the plan, so only a long wait adds to it.
            left = box - (time.monotonic() - changed_at) - min(self._extra_seconds, box / 3)
            limit = max(left, min(box, wanted / 2, max(least, wanted / 4)))
            result = await self._solve_within(request, limit)
        # The next site prepares first, so that its search runs while this plan is made.
        await asyncio.sleep(0)
        await self._turns.for_planning()
        # Events that came during the solve are in this plan too: `commit` repairs it.
        began = time.thread_time()
        publication = self._dock.commit(result, datetime.now(UTC))
        extra = time.thread_time() - began + (max(0, result.latency - limit) if result else 0)
        self._extra_seconds, self._changed_at = max(extra, _FADING * self._extra_seconds), None
        if publication.error:
            log.error("The solver failed: %s", publication.error, extra={"site": state.site})
        reflected = len(self._unplanned)
        await self._publish(state.site, publication)
        self._due_since = None
        latency, now = metrics.EVENT_TO_ASSIGNMENT.labels(state.site), time.time()
        for received_at in self._unplanned[:reflected]:
            latency.observe(max(0, now - received_at))
        del self._unplanned[:reflected]
        metrics.note_solve(publication)

    async def _solve_within(self, request: Request, box: float) -> SolveResult | None:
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

    async def _improve_until_due(self) -> None:
        """Returns at the next change or wake-up, even from the middle of a search."""
        if self._changed.is_set():
            return
        self.idle = True
        try:
            with suppress(TimeoutError):
                async with asyncio.timeout_at(self._wakeup()) as self._rest:
                    is_allowed = self._settings.idle_search
                    while is_allowed and self._dock.can_improve and await self._improve():
                        if self._rest and not self._rest.expired():
                            self._rest.reschedule(self._wakeup())
                    await self._changed.wait()
        finally:
            self._rest = None

    async def _improve(self) -> bool:
        """One idle search. False after a fault, which must not hold up the next plan."""
        dock, site = self._dock, self._state.site
        # A solver that hangs must not take one more thread after each change.
        if unfinished := [job for job in (self._solve, self._search) if job and not job.done()]:
            await asyncio.wait(unfinished)
        try:
            async with self._pool.acquire_idle() as stop:
                await self._turns.for_planning()
                if stop.is_set() or not dock.can_improve:
                    return True
                request = dock.prepare_improvement(datetime.now(UTC))
                seed, algorithm = next(self._idle_seeds), self._settings.algorithm
                work = partial(request.solve, seed=seed, algorithm=algorithm, stop=stop)
                self._search = asyncio.get_running_loop().run_in_executor(self._pool.executor, work)
                result, self._search = await asyncio.shield(self._search), None
            await self._turns.for_planning()
            publication = dock.commit_improvement(result, datetime.now(UTC))
        except Exception:
            log.exception("An idle search failed", extra={"site": site})
            return False
        metrics.note_idle_search(publication, result.latency)
        if result.error:
            log.error("An idle search failed: %s", result.error, extra={"site": site})
        if publication.changed:
            await self._publish(site, publication)
        return not result.error

    def _wakeup(self) -> float | None:
        """When time alone calls for a plan, by the loop's clock."""
        now = datetime.now(UTC)
        if (wakeup := self._dock.next_wakeup(now)) is None:
            return None
        seconds = max(_SOONEST_WAKEUP, (wakeup - now).total_seconds())
        return asyncio.get_running_loop().time() + seconds

    def _unplanned_age(self) -> float:
        now = time.time()
        return now - min([now, self._due_since or now, *self._unplanned[:1]])
