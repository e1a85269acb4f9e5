"""An owner's own consumer, for the stretches of its partitions that it has to look up."""

import asyncio
from collections.abc import AsyncIterator

from aiokafka import AIOKafkaConsumer, ConsumerRecord, TopicPartition

_POLL_MS = 200


class SideReader:
    def __init__(self, client: AIOKafkaConsumer, patience: float, *, exact_ends: bool) -> None:
        self.client = client
        self._patience = patience
        self._exact_ends = exact_ends
        self._in_use = asyncio.Lock()

    async def ends(self, *partitions: TopicPartition) -> dict[TopicPartition, int]:
        async with asyncio.timeout(self._patience):
            return dict(await self.client.end_offsets(partitions))

    async def was_emptied(self, partition: TopicPartition, known_end: int) -> bool:
        """True if the topic has been made anew. The embedded broker's ends are too low to tell."""
        return self._exact_ends and (await self.ends(partition))[partition] < known_end

    async def records(self, partition: TopicPartition, start: int) -> AsyncIterator[ConsumerRecord]:
        """From `start` to at least the present end. The reader is free while the caller works."""
        end = (await self.ends(partition))[partition]
        while start < end:
            records, start = await self._fetch(partition, start)
            for record in records:
                yield record

    async def _fetch(
        self, partition: TopicPartition, start: int
    ) -> tuple[list[ConsumerRecord], int]:
        async with self._in_use, asyncio.timeout(self._patience):
            self.client.assign([partition])
            self.client.seek(partition, start)
            try:
                while True:
                    records = (await self.client.getmany(timeout_ms=_POLL_MS)).get(partition, [])
                    if (position := await self.client.position(partition)) != start:
                        return records, position
            finally:
                self.client.unsubscribe()  # or it would go on polling
