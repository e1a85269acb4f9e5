"""The metrics and heartbeats topics. No plan waits for them, or fails because they do."""

import asyncio
import logging
from typing import Any

from aiokafka.errors import KafkaError

from dockplan_bus.clients import producer
from dockplan_bus.envelopes import STRUCTURED
from dockplan_bus.lifetime import raise_if_cancelled
from dockplan_bus.settings import BusSettings
from dockplan_scheduler import metrics

log = logging.getLogger(__name__)

_MAX_QUEUED = 5000
PRODUCER_OPTIONS = {
    # An idempotent producer would retry for ever, and an old report is of no use.
    "enable_idempotence": False,
    # Or it would learn of a new leader only by timing out on the old one.
    "metadata_max_age_ms": 5000,
}


class SideTopic:
    """Sends with a producer of its own. What cannot be sent is dropped, logged and counted."""

    def __init__(self, settings: BusSettings, topic: str) -> None:
        self._settings, self._topic = settings, topic
        self._queue: asyncio.Queue[tuple[bytes, bytes | None] | None] = asyncio.Queue()
        self._dropped = metrics.DROPPED.labels(topic)
        self._last_cause: str | None = None

    def send(self, key: str, value: bytes | None) -> None:
        """Queue a message, and return at once."""
        if self._queue.qsize() < _MAX_QUEUED:
            self._queue.put_nowait((key.encode(), value))
        else:
            self._drop(1, "too many are waiting")

    def stop(self) -> None:
        """Make `run` return, once it has sent what is queued."""
        self._queue.put_nowait(None)

    async def run(self) -> None:
        """Send what is queued, until stopped."""
        while True:
            try:
                async with producer(self._settings, **PRODUCER_OPTIONS) as sender:
                    while message := await self._queue.get():
                        key, value = message
                        try:
                            ack = await sender.send(self._topic, value, key, headers=STRUCTURED)
                        except KafkaError:
                            self._dropped.inc()
                            raise
                        ack.add_done_callback(self._note_result)
                return
            except OSError as error:
                raise_if_cancelled()
                queued = [self._queue.get_nowait() for _ in range(self._queue.qsize())]
                self._drop(len(queued), str(error))
                if None in queued:
                    return
                await asyncio.sleep(1)

    def _note_result(self, ack: asyncio.Future[Any]) -> None:
        if error := ack.exception():
            self._drop(1, str(error))
        else:
            self._last_cause = None

    def _drop(self, count: int, cause: str) -> None:
        self._dropped.inc(count)
        if cause != self._last_cause:
            log.warning("Dropping messages for %s: %s", self._topic, cause)
        self._last_cause = cause
