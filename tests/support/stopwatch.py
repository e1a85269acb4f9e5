"""Times events from outside, as a producer and a subscriber see them, beside a bare echo."""

import asyncio
import multiprocessing
import time
import uuid
from array import array
from contextlib import asynccontextmanager

from dockplan_bus.clients import consumer, producer
from dockplan_bus.envelopes import send_event
from dockplan_bus.provision import ensure_topics
from tests.support import audit
from tests.support.traffic import Site


class Stopwatch:
    """Times each new ETA until a message shows it, or shows a later one for the same truck."""

    def __init__(self, sender, topic):
        self._sender, self._topic = sender, topic
        self._pending = {}
        self._seconds = array("d")
        self._all_seen = asyncio.Event()

    async def send(self, event):
        data = event["data"]
        self._all_seen.clear()
        waiting = self._pending.setdefault((data["site"], data["truck"]), [])
        waiting.append((data["arrival"][:19], time.monotonic()))
        await send_event(self._sender, self._topic, event)

    def see(self, data):
        truck = data["site"], data["truck"]
        waiting = self._pending.get(truck, ())
        shown = next((n for n, (eta, _) in enumerate(waiting, 1) if eta == data["arrival"][:19]), 0)
        if shown:
            self._seconds.extend(time.monotonic() - sent for _, sent in waiting[:shown])
            del waiting[:shown]
            if not waiting:
                del self._pending[truck]
            if not self._pending:
                self._all_seen.set()

    def take(self):
        """The times of the events that have been shown since the last call."""
        seconds, self._seconds = self._seconds, array("d")
        return seconds

    async def finish(self, patience=60):
        """`take`, once every event has been shown. It fails if one never is."""
        await asyncio.wait_for(self._all_seen.wait(), patience)
        return self.take()


@asynccontextmanager
async def stopwatch(settings, into, out_of):
    async with producer(settings) as sender, consumer(settings, out_of) as reader:
        watch = Stopwatch(sender, into)

        async def subscribe():
            while True:
                for records in (await reader.getmany(timeout_ms=1000, max_records=200)).values():
                    for record in records:
                        watch.see(audit.data(record.value))
                await asyncio.sleep(0)

        async with asyncio.TaskGroup() as tasks:
            subscriber = tasks.create_task(subscribe())
            yield watch
            subscriber.cancel()


@asynccontextmanager
async def bare_echo(settings):
    """The stopwatch of ten events a second that another process only sends back.

    It shows what the broker, the clients and the machine cost by themselves at that time.
    """
    settings = settings.model_copy(update={"topic_prefix": f"echo-{uuid.uuid4().hex[:8]}"})
    await ensure_topics(settings)
    relay = multiprocessing.get_context("spawn").Process(target=_relay, args=[settings])
    relay.start()
    site, topics = Site("echo"), settings.topics
    try:
        async with stopwatch(settings, topics.events, topics.metrics) as watch:
            for _ in range(300):  # warms the broker's JVM
                await watch.send(site.new_eta())
                await watch.finish()

            async def send():
                while True:
                    await watch.send(site.new_eta())
                    await asyncio.sleep(0.1)

            async with asyncio.TaskGroup() as tasks:
                sending = tasks.create_task(send())
                yield watch
                sending.cancel()
    finally:
        relay.kill()


def _relay(settings):
    async def relay():
        async with producer(settings) as sender, consumer(settings, settings.topics.events) as got:
            async for record in got:
                await sender.send(settings.topics.metrics, record.value, record.key)

    asyncio.run(relay())
