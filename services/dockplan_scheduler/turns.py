"""Shares the event loop between applying events, planning, and talking to the broker.

A request to the broker takes a dozen passes of the loop, each of them very short. If every pass
also ran all the long steps that are ready, a busy worker would route and store ever more slowly.
"""

import asyncio
from collections import deque

# Between two long steps: enough for a reply of the broker to lead to the next request.
_FREE_PASSES = 4
# Events go first, since one plan serves any number of them. But a flood must not stop all plans.
_EVENT_TURNS_IN_A_ROW = 20


class Turns:
    """Lets one long step run at a time. A turn lasts until its task next waits for anything."""

    def __init__(self) -> None:
        self._events: deque[asyncio.Future[None]] = deque()
        self._planning: deque[asyncio.Future[None]] = deque()
        self._passed_over = 0
        self._running = False

    async def for_events(self) -> None:
        """Wait for a turn to apply events."""
        await self._wait_in(self._events)

    async def for_planning(self) -> None:
        """Wait for a turn to prepare a solve, or to make a plan of its result."""
        await self._wait_in(self._planning)

    async def _wait_in(self, queue: deque[asyncio.Future[None]]) -> None:
        queue.append(turn := asyncio.get_running_loop().create_future())
        if not self._running:
            self._give_turn(after_passes=0)
        await turn

    def _give_turn(self, after_passes: int) -> None:
        call_soon = asyncio.get_running_loop().call_soon
        self._running = bool(after_passes or self._events or self._planning)
        if after_passes:
            call_soon(self._give_turn, after_passes - 1)
        elif self._running:
            if not (turn := self._next_queue().popleft()).cancelled():
                turn.set_result(None)
            call_soon(self._give_turn, _FREE_PASSES)

    def _next_queue(self) -> deque[asyncio.Future[None]]:
        if self._events and self._planning and self._passed_over < _EVENT_TURNS_IN_A_ROW:
            self._passed_over += 1
            return self._events
        self._passed_over = 0
        return self._planning or self._events
