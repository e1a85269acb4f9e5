"""Sending dead letters, with their log lines and their count."""

import asyncio
import logging

from aiokafka import AIOKafkaProducer

from dockplan_bus.clients import MAX_MESSAGE_BYTES
from dockplan_bus.dead_letters import DeadLetter
from dockplan_bus.provision import Layout
from dockplan_bus.topics import Topics
from dockplan_scheduler import metrics

log = logging.getLogger(__name__)


def report(letter: DeadLetter, event_type: str = "unknown", **context: str | None) -> DeadLetter:
    metrics.EVENTS.labels(event_type, "dead_lettered").inc()
    metrics.DEAD_LETTERS.labels(letter.kind).inc()
    place = {"partition": letter.original.partition, "offset": letter.original.offset}
    log.warning("Dead letter: %.500s", letter.cause, extra=context | place | {"kind": letter.kind})
    return letter


async def send_dead_letters(
    sender: AIOKafkaProducer, letters: list[DeadLetter], topics: Topics, layout: Layout
) -> None:
    limit = min(MAX_MESSAGE_BYTES, layout.max_message_bytes[topics.dead_letters])
    acks = [
        await sender.send(topics.dead_letters, **letter.message(topics.events, limit))
        for letter in letters
    ]
    await asyncio.gather(*acks)
