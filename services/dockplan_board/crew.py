"""Child processes for whatever is slow, so that the displays never wait for the interpreter."""

import asyncio
import pickle
import sys
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, suppress
from typing import Any, TypeVarTuple, cast

from dockplan_board.replies import Refusal

_Ts = TypeVarTuple("_Ts")
# Enough for the first compilation of the solver on a busy machine.
PATIENCE_SECONDS = 240
_IDLE_SECONDS = 900


class Hand:
    """One process that runs `child.main`."""

    def __init__(self, process: asyncio.subprocess.Process) -> None:
        self.process = process
        self.busy = False
        self.retirement: asyncio.TimerHandle | None = None

    def begin(self, job: Callable[..., object], *arguments: object) -> None:
        self.busy = True
        self._tell((job, arguments))

    def ask_to_stop(self) -> None:
        self._tell(None)

    async def hear(self) -> Any:
        """The job's next note or, with `busy` cleared, its result. Raises what the job raised."""
        assert self.process.stdout
        try:
            size = int.from_bytes(await self.process.stdout.readexactly(8))
            kind, content = pickle.loads(await self.process.stdout.readexactly(size))
        except asyncio.IncompleteReadError:
            raise ChildProcessError("the process that did the work ended unexpectedly") from None
        self.busy = kind == "note"
        if kind == "error":
            raise content
        return content

    def dismiss(self) -> None:
        with suppress(ProcessLookupError):
            self.process.kill()

    def _tell(self, message: object) -> None:
        assert self.process.stdin
        self.process.stdin.write(pickle.dumps(message))


class Crew:
    """At most `size` hands, started when needed, with room for `waiting` more jobs in line."""

    def __init__(self, size: int, waiting: int, when_full: str) -> None:
        self._turns = asyncio.Semaphore(size)
        self._room, self._when_full = size + waiting, when_full
        self._idle: list[Hand] = []
        self._hands: set[Hand] = set()

    @asynccontextmanager
    async def hand(self) -> AsyncIterator[Hand]:
        """A hand that is still busy at the end of the block is killed."""
        if not self._room:
            raise Refusal(429, self._when_full)
        self._room -= 1
        try:
            async with self._turns:
                hand = await self._hire()
                try:
                    yield hand
                finally:
                    self._release(hand)
        finally:
            self._room += 1

    async def do(self, job: Callable[[*_Ts], bytes], *arguments: *_Ts) -> bytes:
        try:
            async with asyncio.timeout(PATIENCE_SECONDS), self.hand() as hand:
                hand.begin(job, *arguments)
                return cast(bytes, await hand.hear())
        except TimeoutError:
            raise Refusal(503, f"that took more than {PATIENCE_SECONDS} s") from None

    async def close(self, _: object = None) -> None:
        hands = list(self._hands)
        for hand in hands:
            hand.dismiss()
        await asyncio.gather(*(hand.process.wait() for hand in hands))

    async def _hire(self) -> Hand:
        self._hands = {hand for hand in self._hands if hand.process.returncode is None}
        while self._idle:
            if (hand := self._idle.pop()) in self._hands and hand.retirement:
                hand.retirement.cancel()
                return hand
        pipe = asyncio.subprocess.PIPE
        command = sys.executable, "-P", "-c", "from dockplan_board.child import main; main()"
        # In a session of its own, Ctrl-C does not reach it. It ends when its input does.
        process = await asyncio.create_subprocess_exec(
            *command, stdin=pipe, stdout=pipe, start_new_session=True
        )
        self._hands.add(hand := Hand(process))
        return hand

    def _release(self, hand: Hand) -> None:
        def retire() -> None:
            hand.retirement = None
            hand.dismiss()

        if hand.busy:
            hand.dismiss()
        else:
            hand.retirement = asyncio.get_running_loop().call_later(_IDLE_SECONDS, retire)
            self._idle.append(hand)
