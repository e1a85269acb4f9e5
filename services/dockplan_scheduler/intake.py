"""Feeds a partition's docks from the inbox, each parcel once and in order.

Faust's stream drops and repeats messages around rebalances, so it is taken as an offer: a repeat
is ignored, and whatever is missing is read from the inbox directly.
"""

import asyncio
import logging
import time
from collections import deque
from collections.abc import Callable

from aiokafka import TopicPartition

from dockplan_bus.dead_letters import DeadLetter, Original
from dockplan_bus.entries import Bookmark
from dockplan_bus.frames import ForeignRecordError
from dockplan_scheduler.dead_letters import report
from dockplan_scheduler.docks import Docks, SpoiledError
from dockplan_scheduler.inbox import Origins, Parcel
from dockplan_scheduler.side_reader import SideReader

log = logging.getLogger(__name__)

_MAX_OFFERED_BYTES = 4 * 2**20
# How long it works before the rest of the loop gets a turn. Longer, and a flood stops all plans.
_SLICE_SECONDS = 0.002


class Offers:
    """What Faust has delivered and the owner has not yet taken. It outlives a reload."""

    def __init__(self) -> None:
        self._queue: deque[tuple[int, bytes]] = deque()
        self._bytes = 0
        self.waiting = asyncio.Event()
        # The inbox is known to reach this far.
        self.end = 0
        # Set while draining, since other workers go on filling the inbox.
        self.closed = False
        # Events that broke the code, with the fault, to be dead-lettered on the replay.
        self.poison: dict[tuple[int, int], str] = {}

    def add(self, offset: int, value: bytes) -> None:
        if self._bytes < _MAX_OFFERED_BYTES:
            self._queue.append((offset, value))
            self._bytes += len(value)
        self.reach(offset + 1)

    def reach(self, end: int) -> None:
        if not self.closed:
            self.end = max(self.end, end)
            self.waiting.set()

    def take(self, offset: int) -> bytes | None:
        while self._queue and self._queue[0][0] <= offset:
            found, value = self._queue.popleft()
            self._bytes -= len(value)
            if found == offset:
                return value
        return None


class Intake:
    def __init__(
        self,
        partition: TopicPartition,
        offers: Offers,
        docks: Docks,
        bookmark: Bookmark,
        on_applied: Callable[[list[DeadLetter]], None],
    ) -> None:
        self._partition, self._offers, self._docks = partition, offers, docks
        self._on_applied = on_applied
        self._slice_ends = 0.0
        # A commit may fall inside a parcel: the origins then tell which events it covered.
        self.position = bookmark.inbox
        self.origins = Origins(bookmark.origins)
        self.working_on: float | None = None
        self.poisoned = False

    @property
    def backlog(self) -> int:
        return max(0, self._offers.end - self.position)

    async def run(self, reader: SideReader) -> None:
        if await reader.was_emptied(self._partition, self.position):
            log.error("%s has been made anew, and is read from its start", self._partition.topic)
            self.position = self._offers.end = 0
        while True:
            self._offers.waiting.clear()
            self._slice_ends = time.monotonic() + _SLICE_SECONDS
            while self.backlog:
                if (value := self._offers.take(self.position)) is not None:
                    await self._open(self.position, value)
                else:
                    await self._fill_gap(reader)
            self.working_on = None
            await self._offers.waiting.wait()

    async def _fill_gap(self, reader: SideReader) -> None:
        known_end = self._offers.end
        async for record in reader.records(self._partition, self.position):
            if record.offset > self.position:
                lost = record.offset - self.position
                log.error("%d messages of %s expired before they were read", lost, record.topic)
            await self._open(record.offset, record.value or b"")
        if self.position < known_end == self._offers.end:
            self._offers.end = self.position

    async def _open(self, offset: int, value: bytes) -> None:
        place = f"partition {self._partition.partition} of {self._partition.topic} at {offset}"
        try:
            parcel = Parcel.from_bytes(value, place)
        except ForeignRecordError as error:
            stray = Original.unplaced(value)
            self._on_applied([report(DeadLetter("unreadable", str(error), stray))])
            parcel = Parcel(0, [])
        for event in parcel.events:
            if self.origins.admit(event):
                self.working_on = parcel.received_at(event)
                self._on_applied(self._apply(event, self.working_on))
            if time.monotonic() > self._slice_ends:
                await asyncio.sleep(0)
                self._slice_ends = time.monotonic() + _SLICE_SECONDS
        self.position = offset + 1
        self._on_applied([])

    def _apply(self, event: Original, received_at: float) -> list[DeadLetter]:
        if fault := self._offers.poison.get((event.partition, event.offset)):
            return [report(DeadLetter("internal", f"a fault in dockplan: {fault}", event))]
        try:
            return self._docks.apply(event, received_at)
        except Exception as error:
            log.exception("An event could not be applied")
            self._offers.poison[event.partition, event.offset] = repr(error)
            self.poisoned = True
            raise SpoiledError from error
