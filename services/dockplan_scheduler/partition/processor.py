"""Feeds a partition's sites from the inbox, each batch once and in order.

Faust's stream drops and repeats messages around rebalances, so its messages go by their offsets: a
repeat is ignored, and whatever is missing is read from the inbox directly.
"""

import asyncio
import logging
import time
from collections import deque
from collections.abc import Callable

from aiokafka import TopicPartition

from dockplan_bus.clients import PartitionReader
from dockplan_bus.dead_letters import DeadLetter, Original
from dockplan_bus.entries import Checkpoint
from dockplan_bus.frames import ForeignRecordError
from dockplan_scheduler.partition.sites import PartialUpdateError, SiteStore
from dockplan_scheduler.producing.dead_letters import report
from dockplan_scheduler.routing.inbox import Deduplicator, InboxBatch
from dockplan_scheduler.turns import Turns

log = logging.getLogger(__name__)

_MAX_BUFFERED_BYTES = 4 * 2**20
# The processor time of one turn. By the clock, other threads could use it up.
_SLICE_SECONDS = 0.005
# Reading that time is a system call.
_EVENTS_PER_LOOK = 8


class InboxBuffer:
    """What Faust has delivered and no session has taken yet. It outlives a session."""

    def __init__(self) -> None:
        self._queue: deque[tuple[int, bytes]] = deque()
        self._bytes = 0
        self.waiting = asyncio.Event()
        # The inbox is known to reach this far.
        self.end = 0
        # Set while draining, since other workers go on filling the inbox.
        self.closed = False
        # Events that broke the code, with the fault, to be dead-lettered on the replay.
        self.poison_events: dict[tuple[int, int], str] = {}

    def add(self, offset: int, value: bytes) -> None:
        """Keep a message, unless the buffer is full. Then it will be read directly."""
        if self._bytes < _MAX_BUFFERED_BYTES:
            self._queue.append((offset, value))
            self._bytes += len(value)
        self.extend_to(offset + 1)

    def extend_to(self, end: int) -> None:
        """Take note that the inbox has messages up to this offset."""
        if not self.closed:
            self.end = max(self.end, end)
            self.waiting.set()

    def take(self, offset: int) -> bytes | None:
        """The message at this offset, if it is here. Earlier ones are dropped."""
        while self._queue and self._queue[0][0] <= offset:
            found, value = self._queue.popleft()
            self._bytes -= len(value)
            if found == offset:
                return value
        return None


class InboxProcessor:
    """Applies events from the checkpoint on. `on_applied` gets each one's dead letters."""

    def __init__(
        self,
        partition: TopicPartition,
        checkpoint: Checkpoint,
        *,
        buffer: InboxBuffer,
        sites: SiteStore,
        turns: Turns,
        on_applied: Callable[[list[DeadLetter]], None],
    ) -> None:
        self._partition, self._buffer, self._sites = partition, buffer, sites
        self._turns, self._on_applied = turns, on_applied
        self._slice_ends = 0.0
        # A commit may fall inside a batch: the origins then tell which events it covered.
        self.position = checkpoint.inbox
        self.deduplicator = Deduplicator(checkpoint.origins)
        self.current_received_at: float | None = None
        self.failed = False

    @property
    def backlog(self) -> int:
        """How many messages are known to be waiting."""
        return max(0, self._buffer.end - self.position)

    async def run(self, reader: PartitionReader) -> None:
        """Raises PartialUpdateError if an event breaks the code."""
        if await reader.was_recreated(self._partition, self.position):
            log.error("%s has been made anew, and is read from its start", self._partition.topic)
            self.position = self._buffer.end = 0
        while True:
            self._buffer.waiting.clear()
            while self.backlog:
                if (value := self._buffer.take(self.position)) is not None:
                    await self._process(self.position, value)
                else:
                    await self._fill_gap(reader)
            self.current_received_at = None
            await self._buffer.waiting.wait()

    async def _fill_gap(self, reader: PartitionReader) -> None:
        known_end = self._buffer.end
        async for record in reader.records(self._partition, self.position):
            if record.offset > self.position:
                lost = record.offset - self.position
                log.error("%d messages of %s expired before they were read", lost, record.topic)
            await self._process(record.offset, record.value or b"")
        if self.position < known_end == self._buffer.end:
            self._buffer.end = self.position

    async def _process(self, offset: int, value: bytes) -> None:
        place = f"partition {self._partition.partition} of {self._partition.topic} at {offset}"
        try:
            batch = InboxBatch.from_bytes(value, place)
        except ForeignRecordError as error:
            stray = Original.unplaced(value)
            self._on_applied([report(DeadLetter("unreadable", str(error), stray))])
            batch = InboxBatch(0, [])
        for number, event in enumerate(batch.events):
            if number % _EVENTS_PER_LOOK == 0 and time.thread_time() > self._slice_ends:
                await self._turns.for_events()
                self._slice_ends = time.thread_time() + _SLICE_SECONDS
            if self.deduplicator.admit(event):
                self.current_received_at = batch.received_at(event)
                self._on_applied(self._apply(event, self.current_received_at))
        self.position = offset + 1
        self._on_applied([])

    def _apply(self, event: Original, received_at: float) -> list[DeadLetter]:
        if fault := self._buffer.poison_events.get((event.partition, event.offset)):
            return [report(DeadLetter("internal", f"a fault in dockplan: {fault}", event))]
        try:
            return self._sites.apply(event, received_at)
        except Exception as error:
            log.exception("An event could not be applied")
            self._buffer.poison_events[event.partition, event.offset] = repr(error)
            self.failed = True
            raise PartialUpdateError from error
