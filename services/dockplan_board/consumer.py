"""Reads the output topics into the sites' views, and keeps them current through any outage."""

import asyncio
import logging
import time
from collections.abc import Iterable

from aiokafka import AIOKafkaConsumer, ConsumerRecord, TopicPartition

from dockplan.live.schema.outputs import AssignmentUpdated, DoorUpdated, PlanUpdated
from dockplan_board import metrics
from dockplan_board.actions import SOURCE
from dockplan_board.sites import STALE_AFTER_SECONDS, Data, Sites, SiteView
from dockplan_bus.clients import consumer, read_to_end
from dockplan_bus.connection import BrokerError
from dockplan_bus.dead_letters import DeadLetter
from dockplan_bus.envelopes import decode
from dockplan_bus.heartbeats import Heartbeat
from dockplan_bus.lifetime import first_to_end, raise_if_cancelled
from dockplan_bus.provision import ensure_topics
from dockplan_bus.settings import BusSettings
from dockplan_bus.topics import Topics

log = logging.getLogger(__name__)

# Checking every line of a large plan would hold up the displays, which use none of these.
_UNCHECKED: Data = {"operations": (), "transfers": (), "shortages": ()}
_NEXT_SHOWN = 4
_PAUSE_SECONDS = 1.0
# Short enough that no outage which the displays notice ends without a fresh builder.
_ANSWER_SECONDS = STALE_AFTER_SECONDS - 2 * _PAUSE_SECONDS
_BATCH = 500


class ViewBuilder:
    """One pass over the topics, from their start."""

    def __init__(self, topics: Topics) -> None:
        self.views: dict[str, SiteView] = {}
        self._topics = topics

    def take(self, records: Iterable[ConsumerRecord], *, live: bool) -> set[str]:
        """Returns the sites that have news. Only a `live` heartbeat shows a living scheduler."""
        sites: set[str] = set()
        for record in records:
            try:
                sites.update(self._take(record, live))
            except (ValueError, KeyError, TypeError) as error:
                metrics.UNREADABLE.inc()
                place = record.topic, record.partition, record.offset
                log.warning("Skipped %s, partition %d, offset %d: %.200r", *place, error)
        for site in sites:
            self.views[site].commit()
            if self.views[site].is_empty:
                del self.views[site]
        return sites

    def _take(self, record: ConsumerRecord, live: bool) -> Iterable[str]:
        topics = self._topics
        if record.topic == topics.dead_letters:
            return self._refusal(DeadLetter.read(record)) if live else ()
        data = None if record.value is None else decode(record.value)["data"]
        if record.topic == topics.heartbeats:
            return self._heartbeat(Heartbeat.model_validate(data), live)
        site, _, name = (record.key or b"").decode().partition("/")
        view = self.views.get(site) or SiteView()
        if record.topic == topics.plans:
            view.put_plan(None if data is None else _plan(data))
        elif record.topic == topics.doors:
            # No page shows more of a queue, and checking it is most of the work of a re-plan.
            data = data and data | {"queue": data["queue"][:_NEXT_SHOWN]}
            view.put_door(name, _checked(DoorUpdated, data, "door", name))
        else:
            view.put_truck(name, _checked(AssignmentUpdated, data, "truck", name))
        self.views[site] = view
        return [site]

    def _heartbeat(self, beat: Heartbeat, live: bool) -> Iterable[str]:
        known = beat.sites.keys() & self.views.keys()
        for site in known:
            self.views[site].now = beat.sites[site]
            if live:
                self.views[site].heard_at = time.monotonic()
        return known

    def _refusal(self, letter: DeadLetter) -> Iterable[str]:
        if SOURCE.encode() not in letter.original.value:
            return ()
        event = decode(letter.original.value)
        if event["source"] != SOURCE or (site := event["data"]["site"]) not in self.views:
            return ()
        self.views[site].refusals.append({"id": str(event["id"])[:64], "reason": letter.cause})
        return [site]


def _checked(
    model: type[DoorUpdated | AssignmentUpdated], data: Data | None, field: str, name: str
) -> Data | None:
    if data is None:
        return None
    checked = model.model_validate(data).model_dump(mode="json", exclude={"site"})
    if checked[field] != name:
        raise ValueError(f"the key names another {field} than the data")
    return checked


def _plan(data: Data) -> Data:
    heading = PlanUpdated.model_validate(data | _UNCHECKED).model_dump(mode="json")
    return heading | {"transfers": data["transfers"]}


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
        builder = ViewBuilder(topics)
        await first_to_end(
            _take_records(reader, starts, builder, sites),
            _watch_broker(reader, list(starts), builder, sites, settings),
        )


async def _take_records(
    reader: AIOKafkaConsumer, starts: dict[TopicPartition, int], builder: ViewBuilder, sites: Sites
) -> None:
    history = []
    async for record in read_to_end(reader, starts):
        history.append(record)
        if len(history) == _BATCH:
            builder.take(history, live=False)
            history.clear()
            await asyncio.sleep(0)
    builder.take(history, live=False)
    sites.broker_heard_at = time.monotonic()
    sites.replace(builder.views)
    log.info("Showing %d sites", len(sites.views))
    while True:
        batches = await reader.getmany(timeout_ms=1000, max_records=_BATCH)
        sites.notify(builder.take((r for batch in batches.values() for r in batch), live=True))
        await asyncio.sleep(0)


async def _watch_broker(
    reader: AIOKafkaConsumer,
    partitions: list[TopicPartition],
    builder: ViewBuilder,
    sites: Sites,
    settings: BusSettings,
) -> None:
    """A consumer whose broker is gone only falls silent, so ask a question that needs an answer."""
    before: dict[TopicPartition, int] = {}
    while True:
        await asyncio.sleep(_PAUSE_SECONDS)
        live = sites.views is builder.views
        async with asyncio.timeout(_ANSWER_SECONDS if live else settings.broker_timeout):
            ends = await reader.end_offsets(partitions)
        if any(end < before.get(partition, 0) for partition, end in ends.items()):
            raise BrokerError("the broker has lost messages")
        before = ends
        if live:
            sites.broker_heard_at = time.monotonic()
