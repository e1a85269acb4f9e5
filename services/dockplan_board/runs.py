"""Solves from the browser. Each is one request, answered line by line, and ends with it."""

import asyncio
import secrets
import time
from contextlib import suppress

import orjson
from aiohttp import web

from dockplan.model.errors import InputError
from dockplan_board import metrics, solving
from dockplan_board.crew import PATIENCE_SECONDS, Crew, Hand
from dockplan_board.replies import reply, required
from dockplan_board.settings import BoardSettings

# For an algorithm to notice the end, and to write up its schedule.
GRACE_SECONDS = 15
_WRITE_SECONDS = 30


class Runs:
    def __init__(self, settings: BoardSettings) -> None:
        most = settings.board_max_solves
        self.crew = Crew(most, 0, f"the board runs {most} solves at a time: wait for one to end")
        self._seconds = settings.board_max_solve_seconds
        self._hands: dict[str, Hand] = {}
        self._deadlines: dict[str, float] = {}

    async def start(self, request: web.Request) -> web.StreamResponse:
        body, name = await request.read(), secrets.token_hex(8)
        response = web.StreamResponse(
            headers={"Content-Type": "application/x-ndjson", "X-Accel-Buffering": "no"}
        )
        outcome = "abandoned"
        with suppress(ConnectionError, TimeoutError):
            async with self.crew.hand() as hand:
                self._hands[name], self._deadlines[name] = hand, time.monotonic() + PATIENCE_SECONDS
                metrics.SOLVES_RUNNING.inc()
                try:
                    await response.prepare(request)
                    hand.begin(solving.run, body, self._seconds)
                    await _write(response, orjson.dumps({"run": name}))
                    last, outcome = await self._relay(name, request, response), "solved"
                except (InputError, ChildProcessError) as error:
                    last, outcome = orjson.dumps({"error": str(error)}), "failed"
                finally:
                    del self._hands[name], self._deadlines[name]
                    metrics.SOLVES_RUNNING.dec()
                    metrics.SOLVES.labels(outcome).inc()
            await _write(response, last)
            return response
        if request.transport:
            request.transport.abort()
        return response

    async def stop(self, request: web.Request) -> web.Response:
        if hand := self._hands.get(name := required(request, "run")):
            hand.ask_to_stop()
            self._hasten(name, GRACE_SECONDS)
        return reply({"running": hand is not None})

    def _hasten(self, name: str, seconds: float) -> None:
        self._deadlines[name] = min(self._deadlines[name], time.monotonic() + seconds)

    async def _relay(self, name: str, request: web.Request, response: web.StreamResponse) -> bytes:
        """Pass the notes on, and return the result."""
        hand = self._hands[name]
        hearing = asyncio.create_task(hand.hear())
        try:
            while time.monotonic() < self._deadlines[name]:
                if request.transport is None or request.transport.is_closing():
                    raise ConnectionResetError
                if not (await asyncio.wait([hearing], timeout=0.25))[0]:
                    continue
                heard = hearing.result()
                if isinstance(heard, bytes):
                    return heard
                if "phase" in heard:
                    self._deadlines[name] = time.monotonic() + self._seconds + GRACE_SECONDS
                await _write(response, orjson.dumps(heard))
                hearing = asyncio.create_task(hand.hear())
        finally:
            hearing.cancel()
        raise ChildProcessError("the algorithm was ended before it gave a schedule")


async def _write(response: web.StreamResponse, line: bytes) -> None:
    async with asyncio.timeout(_WRITE_SECONDS):
        await response.write(line + b"\n")
