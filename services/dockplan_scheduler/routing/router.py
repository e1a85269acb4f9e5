"""Moves each event to the inbox partition of its site, whatever its key and partition were."""

import asyncio
import logging
import time
from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress
from functools import cache, partial

from aiokafka import (
    AIOKafkaConsumer,
    AIOKafkaProducer,
    ConsumerRebalanceListener,
    ConsumerRecord,
    TopicPartition,
)
from aiokafka.errors import KafkaError

from dockplan.live.schema.inputs import parse_event
from dockplan.model.errors import InputError
from dockplan_bus.clients import consumer, producer
from dockplan_bus.dead_letters import DeadLetter, Original
from dockplan_bus.envelopes import MAX_EVENT_BYTES, decode
from dockplan_bus.lifetime import raise_if_cancelled
from dockplan_bus.topics import partition_of
from dockplan_scheduler import metrics
from dockplan_scheduler.context import WorkerContext
from dockplan_scheduler.producing.dead_letters import report, send_dead_letters
from dockplan_scheduler.routing import inbox

log = logging.getLogger(__name__)

_COMMIT_SECONDS = 1.0
# A round takes as long for few as for many, so this bounds how fast a backlog is routed.
_FETCH_RECORDS = 4000
# While sites wait for the solver their events would wait anyway, so they go in fuller batches.
_LINGER_PER_WAITING_SITE, _LONGEST_LINGER = 0.008, 0.4


def site_of(event: Original, max_bytes: int = inbox.MAX_BATCH_BYTES) -> str | DeadLetter:
    """Reads no more than the site. The site's partition validates the rest."""
    if len(event.value) > MAX_EVENT_BYTES:
        cause = f"the message has {len(event.value):,} bytes; the limit is {MAX_EVENT_BYTES:,}"
        return DeadLetter("too_large", cause, event)
    if (size := inbox.stored_size(event)) > max_bytes:
        cause = f"with its key and headers it has {size:,} bytes; the inbox takes {max_bytes:,}"
        return DeadLetter("too_large", cause, event)
    try:
        message = decode(event.value, event.headers)
    except InputError as error:
        return DeadLetter("unreadable", str(error), event)
    data = message.get("data")
    if isinstance(data, dict) and isinstance(data.get("site"), str):
        return str(data["site"])
    try:
        return parse_event(message).data.site
    except InputError as error:
        return DeadLetter("invalid", str(error), event)


class Router(ConsumerRebalanceListener):  # type: ignore[misc]
    """Commits an offset only once the inbox or the dead-letter topic has its event."""

    def __init__(self, context: WorkerContext) -> None:
        self._context, self._settings = context, context.settings
        self._reader: AIOKafkaConsumer
        self._routed: dict[TopicPartition, int] = {}
        self._measured: set[TopicPartition] = set()
        self._busy = asyncio.Lock()
        self._stopping = False
        self.joined = False
        self.fault: str | None = None
        self.polled_at = time.monotonic()

    async def run(self) -> None:
        """Route until `stop`, with new clients after each fault."""
        while not self._stopping:
            raise_if_cancelled()
            try:
                await self._route_until_fault()
            except OSError as error:
                if self.joined:
                    log.warning("Routing starts again: %s", error)
                    metrics.RESTARTS.inc()
                self.fault = str(error)
                await asyncio.sleep(1)
            finally:
                self.joined = False
                self._routed = {}
                self._forget_lag()

    def stop(self) -> None:
        """Make `run` return, once it has forwarded and committed what it has read."""
        self._stopping = True

    async def on_partitions_revoked(self, revoked: set[TopicPartition]) -> None:
        """Commit first, so that the next router repeats nothing."""
        self.joined = False
        async with self._busy:
            await self._commit()
        self._forget_lag()

    async def on_partitions_assigned(self, assigned: set[TopicPartition]) -> None:
        """From here on the router counts as ready."""
        self.joined, self.fault = True, None

    async def _route_until_fault(self) -> None:
        settings = self._settings
        options = settings.group_options(settings.router_group)
        async with producer(settings) as sender, consumer(settings, **options) as self._reader:
            self._reader.subscribe([settings.topics.events], listener=self)
            committed_at = time.monotonic()
            while not self._stopping:
                raise_if_cancelled()
                fetched = await self._reader.getmany(timeout_ms=200, max_records=_FETCH_RECORDS)
                async with self._busy, asyncio.timeout(settings.retry_timeout):
                    letters = await self._forward(sender, fetched.values())
                    self._routed |= {part: got[-1].offset + 1 for part, got in fetched.items()}
                    self.polled_at = time.monotonic()
                    # At once after a dead letter, since a crash before the commit repeats it.
                    if letters or self.polled_at - committed_at > _COMMIT_SECONDS:
                        await self._commit()
                        await self._measure_lag()
                        committed_at = self.polled_at
                if waiting := self._context.solver_pool.waiting:
                    await asyncio.sleep(min(_LONGEST_LINGER, waiting * _LINGER_PER_WAITING_SITE))
            await self._commit()

    async def _forward(
        self, sender: AIOKafkaProducer, fetched: Iterable[list[ConsumerRecord]]
    ) -> list[DeadLetter]:
        topics, limits = self._settings.topics, self._context.limits
        max_bytes = min(inbox.MAX_BATCH_BYTES, limits.max_value_bytes(topics.inbox))
        shares: dict[int, list[Original]] = defaultdict(list)
        letters = []
        # The hash is slow in Python. Kept for one round, since a site's id is not yet checked.
        home = cache(partial(partition_of, partitions=self._context.partition_count))
        for event in (Original.of(record) for records in fetched for record in records):
            site = site_of(event, max_bytes)
            if isinstance(site, DeadLetter):
                letters.append(report(site))
            else:
                shares[home(site)].append(event)

        async def deliver(partition: int, events: list[Original]) -> None:
            # One at a time: a later batch that passed a failed one would mark it as a repeat.
            for batch in inbox.batches(events, int(time.time() * 1000), max_bytes):
                value = batch.to_bytes()
                with limits.lowering_on_refusal(topics.inbox, len(value)):
                    await sender.send_and_wait(topics.inbox, value, partition=partition)

        await asyncio.gather(*(deliver(*share) for share in shares.items()))
        await send_dead_letters(sender, letters, topics, limits)
        return letters

    async def _commit(self) -> None:
        """A commit that fails only means that some events are routed twice."""
        routed, self._routed = self._routed, {}
        if offsets := {k: v for k, v in routed.items() if k in self._reader.assignment()}:
            with suppress(KafkaError, TimeoutError):
                async with asyncio.timeout(self._settings.session_timeout / 2):
                    await self._reader.commit(offsets)

    async def _measure_lag(self) -> None:
        with suppress(KafkaError, TimeoutError):
            async with asyncio.timeout(0.05):
                for part in self._reader.assignment() if self.joined else ():
                    if (end := self._reader.highwater(part)) is not None:
                        lag = max(0, end - await self._reader.position(part))
                        metrics.LAG.labels(part.topic, part.partition).set(lag)
                        self._measured.add(part)

    def _forget_lag(self) -> None:
        while self._measured:
            metrics.LAG.remove(*self._measured.pop())
