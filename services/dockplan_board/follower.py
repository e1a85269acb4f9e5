"""Keeps the pictures in step with Kafka, through any outage."""

import asyncio
import logging
import time

from aiokafka import AIOKafkaConsumer, TopicPartition

from dockplan_board.reading import Reading
from dockplan_board.sites import STALE_AFTER_SECONDS, Sites
from dockplan_bus.cancellation import raise_if_cancelled
from dockplan_bus.clients import consumer, read_to_end
from dockplan_bus.connection import BrokerError
from dockplan_bus.provision import ensure_topics
from dockplan_bus.settings import BusSettings

log = logging.getLogger(__name__)

_PAUSE_SECONDS = 1.0
# Short enough that no outage which the displays notice ends without a fresh reading.
_ANSWER_SECONDS = STALE_AFTER_SECONDS - 2 * _PAUSE_SECONDS
_BATCH = 500


async def follow(settings: BusSettings, sites: Sites) -> None:
    """After a fault it reads everything anew, since the broker may have come back different."""
    last_fault = None
    while True:
        try:
            await _read(settings, sites)
        except Exception as error:
            raise_if_cancelled()
            if sites.broker_heard_at is not None or repr(error) != last_fault:
                unforeseen = not isinstance(error, OSError)
                log.warning("The displays are stale: %s", error, exc_info=unforeseen)
            sites.broker_heard_at, last_fault = None, repr(error)
        await asyncio.sleep(_PAUSE_SECONDS)


async def _read(settings: BusSettings, sites: Sites) -> None:
    topics, counts = settings.topics, (await ensure_topics(settings)).partitions

    def partitions(*names: str) -> list[TopicPartition]:
        return [TopicPartition(name, n) for name in names for n in range(counts[name])]

    async with consumer(settings) as reader:
        starts = dict.fromkeys(partitions(topics.assignments, topics.doors, topics.plans), 0)
        recent = await reader.end_offsets(partitions(topics.heartbeats, topics.dead_letters))
        # The last record is read as history, or the embedded broker would repeat it as news.
        starts |= {partition: max(0, end - 1) for partition, end in recent.items()}
        reading = Reading(topics)
        tasks = [
            asyncio.create_task(_take_records(reader, starts, reading, sites)),
            asyncio.create_task(_watch_broker(reader, list(starts), reading, sites, settings)),
        ]
        try:
            done, _ = await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
            done.pop().result()
        finally:
            for task in tasks:
                task.cancel()
            await asyncio.gather(*tasks, return_exceptions=True)


async def _take_records(
    reader: AIOKafkaConsumer, starts: dict[TopicPartition, int], reading: Reading, sites: Sites
) -> None:
    history = []
    async for record in read_to_end(reader, starts):
        history.append(record)
        if len(history) == _BATCH:
            reading.take(history, live=False)
            history.clear()
            await asyncio.sleep(0)
    reading.take(history, live=False)
    sites.broker_heard_at = time.monotonic()
    sites.replace(reading.pictures)
    log.info("Showing %d sites", len(sites.pictures))
    while True:
        batches = await reader.getmany(timeout_ms=1000, max_records=_BATCH)
        sites.ring(reading.take((r for batch in batches.values() for r in batch), live=True))
        await asyncio.sleep(0)


async def _watch_broker(
    reader: AIOKafkaConsumer,
    partitions: list[TopicPartition],
    reading: Reading,
    sites: Sites,
    settings: BusSettings,
) -> None:
    """A consumer whose broker is gone only falls silent, so ask a question that needs an answer."""
    before: dict[TopicPartition, int] = {}
    while True:
        await asyncio.sleep(_PAUSE_SECONDS)
        live = sites.pictures is reading.pictures
        async with asyncio.timeout(_ANSWER_SECONDS if live else settings.broker_timeout):
            ends = await reader.end_offsets(partitions)
        if any(end < before.get(partition, 0) for partition, end in ends.items()):
            raise BrokerError("the broker has lost messages")
        before = ends
        if live:
            sites.broker_heard_at = time.monotonic()
