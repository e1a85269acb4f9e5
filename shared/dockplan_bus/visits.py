"""Reads the visits topic, which an upgraded deployment may lack, or have no right to."""

import logging
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from aiokafka import ConsumerRecord, TopicPartition
from aiokafka.errors import TopicAuthorizationFailedError

from dockplan.live.schema.visit import VisitCompleted, VisitWithdrawn
from dockplan_bus.clients import Consumer, consumer
from dockplan_bus.connection import BrokerError
from dockplan_bus.envelopes import decode
from dockplan_bus.settings import BusSettings

log = logging.getLogger(__name__)

_MODELS = {model.type: model for model in (VisitCompleted, VisitWithdrawn)}


@asynccontextmanager
async def visits_reader(
    settings: BusSettings,
) -> AsyncIterator[tuple[Consumer, list[TopicPartition]]]:
    """A consumer, and the partitions for it to read. A BrokerError names the remedy."""
    topic = settings.topics.visits
    async with consumer(settings) as reader:
        if not (partitions := await reader.partitions_of(topic)):
            raise BrokerError(
                f"the topic {topic} is missing, or this user may not describe it. "
                "The scheduler creates it, if it is allowed to"
            )
        try:
            yield reader, partitions
        except TopicAuthorizationFailedError:
            raise BrokerError(f"this user may not read {topic}: allow it Read there") from None


def read_visit(record: ConsumerRecord) -> VisitWithdrawn | None:
    """The message; None, with a warning, if it cannot be read."""
    try:
        event = decode(record.value)
        return _MODELS[event["type"]].model_validate(event["data"])
    except (ValueError, KeyError, TypeError) as error:
        place = record.topic, record.partition, record.offset
        log.warning("Skipped %s, partition %d, offset %d: %.200r", *place, error)
        return None
