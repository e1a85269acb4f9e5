"""Producers, consumers and readers of partitions, set up alike for every service."""

import asyncio
from collections.abc import AsyncIterator, Iterator, Mapping
from contextlib import asynccontextmanager, contextmanager, suppress
from typing import Any

from aiokafka import (
    AIOKafkaClient,
    AIOKafkaConsumer,
    AIOKafkaProducer,
    ConsumerRecord,
    TopicPartition,
)
from aiokafka.admin import AIOKafkaAdminClient
from aiokafka.errors import KafkaError

from dockplan_bus.connection import BrokerError, client_options, reach
from dockplan_bus.patches.header_names import tolerate_bad_header_names
from dockplan_bus.patches.long_fetches import LongFetches
from dockplan_bus.settings import BusSettings

# The embedded broker answers a fetch only when this wait is over, so it sets the latency.
# On other brokers an idle consumer waits longer: see `LongFetches`.
FETCH_WAIT_MS = 20
# The most that a producer sends, whatever a topic would accept.
MAX_MESSAGE_BYTES = 16 * 2**20
PRODUCER_BATCH_BYTES = 256 * 1024
_STOP_SECONDS = 2
# How soon a subscriber notices a new topic, or new partitions of one.
_METADATA_MS = 5000
_POLL_MS = 200


class Consumer(AIOKafkaConsumer):  # type: ignore[misc]
    """Fit for topics that others write to: no aborted transaction or header name gets in its way.

    It reads from the start, and commits only when told to.
    """

    def __init__(self, settings: BusSettings, *topics: str, embedded: bool, **options: Any) -> None:
        tolerate_bad_header_names()
        self.embedded = embedded
        defaults = {
            "auto_offset_reset": "earliest",
            "enable_auto_commit": False,
            "fetch_max_wait_ms": FETCH_WAIT_MS,
            "isolation_level": "read_uncommitted" if embedded else "read_committed",
        }
        super().__init__(*topics, **client_options(settings) | defaults | options)

    async def start(self) -> None:
        """Connect, and join the group if there is one."""
        await super().start()
        if not self.embedded:
            LongFetches(self)

    async def partitions_of(self, topic: str) -> list[TopicPartition]:
        """Empty if the topic is missing or hidden. Asking for it by name might create it."""
        numbers = (await self._client.fetch_all_metadata()).partitions_for_topic(topic)
        return [TopicPartition(topic, number) for number in sorted(numbers or ())]


@asynccontextmanager
async def producer(settings: BusSettings, **options: Any) -> AsyncIterator[AIOKafkaProducer]:
    """A started producer whose sends are acknowledged by every in-sync replica.

    `send` only queues: await the future that it returns, under a timeout, since the producer
    retries for as long as the broker is away. A KafkaError leaves the block as a BrokerError.
    """
    embedded = await reach(settings)
    defaults = {
        "acks": "all",
        "enable_idempotence": not embedded,  # which the embedded broker lacks
        "max_batch_size": PRODUCER_BATCH_BYTES,
        "max_request_size": MAX_MESSAGE_BYTES,
    }
    client = AIOKafkaProducer(**client_options(settings) | defaults | options)
    try:
        with broker_errors(settings):
            await client.start()
            yield client
            async with asyncio.timeout(settings.broker_timeout):
                await client.flush()
    finally:
        # What is still queued is given up: `stop` would retry it for ever.
        client._message_accumulator.fail_all(KafkaError("the producer was closed"))
        await _stop(client)


@asynccontextmanager
async def consumer(settings: BusSettings, *topics: str, **options: Any) -> AsyncIterator[Consumer]:
    """A started consumer of every partition of `topics` from the start, in no group."""
    # Not for the rest: a consumer that has no topics asks for the metadata of the whole cluster.
    if topics or "group_id" in options:
        options.setdefault("metadata_max_age_ms", _METADATA_MS)
    client = Consumer(settings, *topics, embedded=await reach(settings), **options)
    try:
        with broker_errors(settings):
            await client.start()
            yield client
    finally:
        await _stop(client)


@asynccontextmanager
async def admin_client(settings: BusSettings) -> AsyncIterator[AIOKafkaAdminClient]:
    """A started admin client. A KafkaError leaves the block as a BrokerError."""
    client = AIOKafkaAdminClient(**client_options(settings))
    try:
        with broker_errors(settings):
            await client.start()
            yield client
    finally:
        await close(client)


async def read_to_end(
    reader: AIOKafkaConsumer, starts: Mapping[TopicPartition, int] | None = None
) -> AsyncIterator[ConsumerRecord]:
    """Each record up to at least the present end. Iterate over `reader` afterwards for the rest.

    With `starts`, the reader is first moved to just those partitions and offsets.
    """
    if starts is not None:
        reader.assign(list(starts))
        for partition, offset in starts.items():
            reader.seek(partition, offset)
    # The embedded broker gives an end inside the last batch, but batches arrive whole.
    ends = await reader.end_offsets(list(reader.assignment()))
    while ends := {part: end for part, end in ends.items() if await reader.position(part) < end}:
        for records in (await reader.getmany(timeout_ms=200)).values():
            for record in records:
                yield record


@contextmanager
def broker_errors(settings: BusSettings) -> Iterator[None]:
    """Turn aiokafka's errors into one line that names the broker."""
    try:
        yield
    except KafkaError as error:
        raise BrokerError(f"the broker at {settings.broker} failed: {error}") from error
    except TimeoutError as error:
        raise BrokerError(f"the broker at {settings.broker} did not answer in time") from error


async def close(client: AIOKafkaClient | AIOKafkaAdminClient) -> None:
    """In a task of its own, because aiokafka's `close` swallows its caller's cancellation."""
    await asyncio.shield(client.close())


async def _stop(client: AIOKafkaProducer | AIOKafkaConsumer) -> None:
    """aiokafka's `stop` can hang while the broker is down. Closing its sockets ends that."""
    stopping = asyncio.ensure_future(client.stop())
    stopping.add_done_callback(lambda done: done.cancelled() or done.exception())
    if not (await asyncio.wait([stopping], timeout=_STOP_SECONDS))[0]:
        stopping.cancel()
    if not stopping.done() or stopping.cancelled() or stopping.exception():
        with suppress(KafkaError):
            await close(getattr(client, "client", None) or client._client)


class PartitionReader:
    """One consumer that several tasks can share. Each request to the broker has `timeout`."""

    def __init__(self, client: Consumer, timeout: float) -> None:
        self.client, self._timeout = client, timeout
        self._in_use = asyncio.Lock()

    async def end_offsets(self, *partitions: TopicPartition) -> dict[TopicPartition, int]:
        """The offset that each partition's next record will get."""
        async with asyncio.timeout(self._timeout):
            return dict(await self.client.end_offsets(partitions))

    async def was_recreated(self, partition: TopicPartition, known_end: int) -> bool:
        """True if the topic has been made anew. The embedded broker's ends are too low to tell."""
        if self.client.embedded:
            return False
        return (await self.end_offsets(partition))[partition] < known_end

    async def records(self, partition: TopicPartition, start: int) -> AsyncIterator[ConsumerRecord]:
        """From `start` to at least the present end. The reader is free while the caller works."""
        end = (await self.end_offsets(partition))[partition]
        while start < end:
            records, start = await self._fetch(partition, start)
            for record in records:
                yield record

    async def _fetch(
        self, partition: TopicPartition, start: int
    ) -> tuple[list[ConsumerRecord], int]:
        async with self._in_use, asyncio.timeout(self._timeout):
            self.client.assign([partition])
            self.client.seek(partition, start)
            try:
                while True:
                    records = (await self.client.getmany(timeout_ms=_POLL_MS)).get(partition, [])
                    if (position := await self.client.position(partition)) != start:
                        return records, position
            finally:
                self.client.unsubscribe()  # or it would go on polling


@asynccontextmanager
async def open_reader(settings: BusSettings) -> AsyncIterator[PartitionReader]:
    """A reader with a consumer of its own."""
    async with consumer(settings) as client:
        yield PartitionReader(client, settings.retry_timeout)
