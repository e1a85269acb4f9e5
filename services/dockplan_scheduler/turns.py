"""Turns at the solver: first come, first served, and shorter when many wait."""

import asyncio
from collections.abc import AsyncIterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import asynccontextmanager

# For solves that go on after their turn has passed to the next site.
_SPARE_THREADS = 8


class Turns:
    def __init__(self, threads: int, usual_box: float) -> None:
        self.pool = ThreadPoolExecutor(threads + _SPARE_THREADS, thread_name_prefix="solver")
        self.waiting = 0
        self._threads = threads
        self._free = asyncio.Semaphore(threads)
        self._longest_turn = 2 * usual_box

    @asynccontextmanager
    async def take(self, wanted: float, least: float) -> AsyncIterator[float]:
        """Wait for a turn, and yield the time box for it.

        The boxes of all who wait add up to about one that is wanted, but none falls below
        `least`. A site that has asked for a long box keeps it, but its turn passes on, and the
        system shares the cores from there.
        """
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

        timer = asyncio.get_running_loop().call_later(self._longest_turn, release)
        try:
            share = self._threads / (self._threads + self.waiting)
            yield min(wanted, max(least, wanted * share))
        finally:
            timer.cancel()
            release()
