"""Writes one partition of the changelog, and knows whether it still has the right to."""

import asyncio
import time
import uuid
from dataclasses import replace

from aiokafka import AIOKafkaProducer
from aiokafka.errors import KafkaError

from dockplan_bus.changelog import PAGE_BYTES, ChangelogView, Page
from dockplan_bus.clients import PartitionReader
from dockplan_bus.entries import Entry


class FencedError(KafkaError):  # type: ignore[misc]
    """Another writer has been at the changelog, so the sites in memory may be out of date."""

    def __str__(self) -> str:
        return "another worker wrote to the changelog"


class ChangelogWriter:
    """Appends to what `view` has read, and raises FencedError once the log holds anything else."""

    def __init__(
        self,
        view: ChangelogView,
        sender: AIOKafkaProducer,
        reader: PartitionReader,
        *,
        lease_seconds: float,
    ) -> None:
        self._partition, self._view = view.partition, view
        self._sender, self._reader = sender, reader
        self._name = uuid.uuid4().hex[:12]
        self._lease_seconds = lease_seconds
        self._renewed_at = time.monotonic()
        # Where the log will end once the pages in flight have landed.
        self._end = view.end

    async def append(self, entry: Entry, page_bytes: int = PAGE_BYTES) -> None:
        """Store an entry. Nothing that follows from it may be published before this returns."""
        await self._append(entry, page_bytes, snapshot=self._view.is_new)

    async def snapshot(self, page_bytes: int = PAGE_BYTES) -> None:
        """Store the last entry again with the whole state, and delete all that came before."""
        await self._append(self._view.last, page_bytes, snapshot=True)

    async def _append(self, entry: Entry, page_bytes: int, *, snapshot: bool) -> None:
        view, asked_at = self._view, time.monotonic()
        if snapshot:
            entry = replace(entry, changes=view.everything_after(entry.changes))
        stored = await asyncio.to_thread(entry.to_bytes) if snapshot else entry.to_bytes()
        pages = view.paginate(stored, self._name, snapshot=snapshot, page_bytes=page_bytes)
        await self._write(pages, entry)
        self._renewed_at = asked_at
        if snapshot:
            await self._write(view.tombstones())

    def renew_lease(self, end: int, asked_at: float) -> None:
        """Renew from `asked_at`, when the broker gave this end, unless another has written."""
        if end > self._end:
            raise FencedError
        self._renewed_at = max(self._renewed_at, asked_at)

    async def hold_lease(self) -> None:
        """Does not yield, unless this process has stood still long enough to be replaced."""
        while (now := time.monotonic()) - self._renewed_at > self._lease_seconds:
            ends = await self._reader.client.end_offsets([self._partition])
            self.renew_lease(ends[self._partition], now)

    async def _write(self, pages: list[Page], entry: Entry | None = None) -> None:
        topic, number = self._partition
        first = self._view.end
        self._end = first + len(pages)
        acks = [await self._sender.send(topic, p.value, p.key, partition=number) for p in pages]
        landed = [ack.offset for ack in await asyncio.gather(*acks)]
        if landed != list(range(first, self._end)):
            raise FencedError
        for offset, page in zip(landed, pages, strict=True):
            self._view.feed(offset, page.key, page.value, entry)
