"""The solver's threads: first come, first served, with shorter time boxes when many wait.

Time that no change needs goes to searches that improve the standing plans.
"""

import asyncio
import math
import threading
import time
from collections.abc import AsyncIterator, Awaitable, Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, asynccontextmanager

# For solves that go on after their slot has passed to the next site.
_SPARE_THREADS = 8
# After a solve, its plan is still to be published, and changes tend to come in runs.
_CALM_SECONDS = 0.05
_Turn = Callable[[], Awaitable[object]]


class SolverPool:
    """One slot for each of `threads`. No site holds one for longer than two usual boxes."""

    def __init__(self, threads: int, *, usual_box: float) -> None:
        self.executor = ThreadPoolExecutor(threads + _SPARE_THREADS, thread_name_prefix="solver")
        self.waiting = 0
        self._threads = threads
        self._free = asyncio.Semaphore(threads)
        self._longest_hold = 2 * usual_box
        # How many sites wait or solve for a change, and when the last such solve ended.
        self._urgent, self._solved_at = 0, -math.inf
        # The event that stops each idle search.
        self._idle_searches: list[threading.Event] = []
        self._idle_line, self._thread_freed = asyncio.Lock(), asyncio.Event()

    @asynccontextmanager
    async def acquire(
        self, wanted: float, least: float, turn: _Turn | None = None
    ) -> AsyncIterator[float]:
        """Wait for a slot and then for `turn`, and yield the time box.

        The boxes of all who wait add up to about one that is wanted, but none falls below
        `least`. A site that has asked for a long box keeps it, but its slot passes on, and the
        system shares the cores from there.
        """
        self._urgent += 1
        while self._idle_searches and self._unused_threads < 0:
            self._idle_searches.pop().set()
        try:
            async with self._slot(turn):
                share = self._threads / (self._threads + self.waiting)
                yield min(wanted, max(least, wanted * share))
        finally:
            self._urgent, self._solved_at = self._urgent - 1, time.monotonic()
            self._thread_freed.set()

    @asynccontextmanager
    async def acquire_idle(self) -> AsyncIterator[threading.Event]:
        """Wait, in order of arrival, for a thread that no change needs.

        The event is set as soon as one does, and when the block is left. Nobody waits for the
        search to notice.
        """
        async with self._idle_line:
            while True:
                self._thread_freed.clear()
                if self._unused_threads <= 0:
                    await self._thread_freed.wait()
                elif (rest := self._solved_at + _CALM_SECONDS - time.monotonic()) > 0:
                    await asyncio.sleep(rest)
                else:
                    break
            self._idle_searches.append(stop := threading.Event())
        try:
            yield stop
        finally:
            if not stop.is_set():
                self._idle_searches.remove(stop)
                stop.set()
            self._thread_freed.set()

    @property
    def _unused_threads(self) -> int:
        return self._threads - self._urgent - len(self._idle_searches)

    @asynccontextmanager
    async def _slot(self, turn: _Turn | None) -> AsyncIterator[None]:
        self.waiting += 1
        try:
            await self._free.acquire()
        finally:
            self.waiting -= 1
        released = False

        def release() -> None:
            nonlocal released
            if not released:
                released = True
                self._free.release()

        with ExitStack() as stack:
            stack.callback(release)
            # Not counted as holding the slot. Or on a busy loop every site would pass through
            # here to wait there instead, and the worker would take itself for idle.
            if turn:
                await turn()
            timer = asyncio.get_running_loop().call_later(self._longest_hold, release)
            stack.callback(timer.cancel)
            yield
