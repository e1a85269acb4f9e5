"""The visits topic. No plan waits for it: what it does not take stays stored with its site."""

import asyncio
import logging
from collections.abc import Callable
from itertools import islice
from typing import NamedTuple

from aiokafka import AIOKafkaProducer

from dockplan.live.limits import MAX_UNSENT_VISITS
from dockplan.model.errors import InputError
from dockplan_bus.clients import producer
from dockplan_bus.envelopes import STRUCTURED
from dockplan_bus.lifetime import raise_if_cancelled
from dockplan_bus.provision import ensure_visits_topic
from dockplan_bus.settings import BusSettings
from dockplan_scheduler.producing.side_topics import PRODUCER_OPTIONS

log = logging.getLogger(__name__)

_BATCH, _RETRY_SECONDS = 500, 5


class _Unsent(NamedTuple):
    key: str
    value: str
    on_sent: Callable[[], None]


class VisitSender:
    """Sends with a producer of its own, and tries again until the broker has each message."""

    def __init__(self, settings: BusSettings) -> None:
        self._settings, self._topic = settings, settings.topics.visits
        # By site, and by number in its outbox.
        self._waiting: dict[str, dict[str, _Unsent]] = {}
        self._due = asyncio.Event()
        self._last_cause: str | None = None

    def send(
        self, site: str, number: str, message: tuple[str, str], on_sent: Callable[[], None]
    ) -> None:
        """Queue a key and its value, and return at once."""
        waiting = self._waiting.setdefault(site, {})
        waiting[number] = _Unsent(*message, on_sent)
        if len(waiting) > MAX_UNSENT_VISITS:
            del waiting[next(iter(waiting))]
        self._due.set()

    def forget(self, site: str) -> None:
        """The site is no longer this worker's to send for."""
        self._waiting.pop(site, None)

    async def run(self) -> None:
        """Until cancelled."""
        while True:
            await self._due.wait()
            try:
                # First, or a broker that creates topics on demand would give it no retention.
                await ensure_visits_topic(self._settings)
                async with producer(self._settings, **PRODUCER_OPTIONS) as sender:
                    while await self._due.wait():
                        await self._send_some(sender)
            except (OSError, InputError) as error:
                raise_if_cancelled()
                if str(error) != self._last_cause:
                    log.warning("Completed visits wait, as %s takes none: %s", self._topic, error)
                self._last_cause = str(error)
                self._due.set()
                await asyncio.sleep(_RETRY_SECONDS)

    async def _send_some(self, sender: AIOKafkaProducer) -> None:
        every = ((own, *item) for own in self._waiting.values() for item in own.items())
        if not (batch := list(islice(every, _BATCH))):
            self._due.clear()
            return
        async with asyncio.timeout(self._settings.retry_timeout):
            acks = [
                await sender.send(self._topic, value.encode(), key.encode(), headers=STRUCTURED)
                for _, _, (key, value, _) in batch
            ]
            results = await asyncio.gather(*acks, return_exceptions=True)
        for (own, number, unsent), result in zip(batch, results, strict=True):
            if not isinstance(result, BaseException) and own.get(number) is unsent:
                del own[number]
                unsent.on_sent()
        for result in results:
            if isinstance(result, BaseException):
                raise result
        self._last_cause = None
