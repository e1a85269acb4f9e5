"""From a producer's send to a subscriber's receipt of the assignment, on Apache Kafka.

Run as `python -m tests.benchmarks.scheduler_latency`. A bare aiokafka echo, in a process of its
own, shows what the broker and the clients cost by themselves.
"""

import argparse
import asyncio
import multiprocessing
import random
import time
from contextlib import asynccontextmanager

from dockplan_bus.clients import consumer, producer
from dockplan_bus.envelopes import send_event
from tests.support import audit
from tests.support.rig import apache_kafka, percentile, print_table, reading, rig
from tests.support.traffic import Site


class Stopwatch:
    """Times each new ETA until a message shows it, or shows a later one for the same truck."""

    def __init__(self, sender, topic):
        self._sender, self._topic = sender, topic
        self._pending = {}
        self.seconds = []
        self.all_seen = asyncio.Event()

    async def send(self, event):
        data = event["data"]
        self.all_seen.clear()
        self._pending.setdefault(data["truck"], []).append((data["arrival"][:19], time.monotonic()))
        await send_event(self._sender, self._topic, event)

    def see(self, data):
        waiting = self._pending.get(data["truck"], [])
        shown = [n for n, (eta, _) in enumerate(waiting, 1) if eta == data["arrival"][:19]]
        if shown:
            self.seconds += [time.monotonic() - sent for _, sent in waiting[: shown[-1]]]
            del waiting[: shown[-1]]
            if not any(self._pending.values()):
                self.all_seen.set()

    async def finish(self):
        await asyncio.wait_for(self.all_seen.wait(), 60)
        seconds, self.seconds = self.seconds, []
        return seconds


@asynccontextmanager
async def stopwatch(settings, into, out_of):
    async with producer(settings) as sender, consumer(settings, out_of) as reader:
        watch = Stopwatch(sender, into)

        async def subscribe():
            async for record in reader:
                watch.see(audit.data(record.value))

        task = asyncio.create_task(subscribe())
        try:
            yield watch
        finally:
            task.cancel()


async def one_by_one(watch, site, count, rest):
    seconds = []
    for _ in range(count):
        await watch.send(site.new_eta())
        seconds += await watch.finish()
        await asyncio.sleep(rest * random.uniform(1, 1.5))
    return seconds


async def at_random(watch, site, count, rate):
    for _ in range(count):
        await watch.send(site.new_eta())
        await asyncio.sleep(random.expovariate(rate))
    return await watch.finish()


async def burst(watch, site, count):
    events, began = [site.new_eta() for _ in range(count)], time.monotonic()
    for event in events:
        await watch.send(event)
    await watch.finish()
    return time.monotonic() - began


def echo(settings):
    async def relay():
        async with producer(settings) as sender, consumer(settings, settings.topics.events) as got:
            async for record in got:
                await sender.send(settings.topics.metrics, record.value, record.key)

    asyncio.run(relay())


def row(name, seconds):
    return [name, len(seconds), *(f"{percentile(seconds, p) * 1000:.0f}" for p in (0.5, 0.99, 1))]


async def measure(kafka, count, trucks):
    site, rows = Site("esk-1", trucks), []
    async with rig(kafka, workers=0) as bare:
        topics = bare.settings.topics
        relay = multiprocessing.get_context("spawn").Process(target=echo, args=[bare.settings])
        relay.start()
        try:
            async with stopwatch(bare.settings, topics.events, topics.metrics) as watch:
                await one_by_one(watch, site, count, 0)  # warms the broker's JVM
                rows.append(row("Bare echo", await one_by_one(watch, site, count, 0.01)))
        finally:
            relay.kill()

    async with rig(kafka) as real:
        await real.open([site])
        topics = real.settings.topics
        async with stopwatch(real.settings, topics.events, topics.assignments) as watch:
            await one_by_one(watch, site, count // 10, 0.02)
            rows.append(row("One event at a time", await one_by_one(watch, site, count, 0.02)))
            rows.append(row("10 events/s at random", await at_random(watch, site, count, 10)))
            solves = await reading(real.workers[0])
            rows.append(row("Burst of 2,000", [await burst(watch, site, 2000) for _ in range(3)]))
    print_table([f"{trucks} trucks, 100 ms box", "Samples", "p50 ms", "p99 ms", "Worst ms"], rows)
    total, number = (
        solves[f"solve_duration_seconds_{part}"][site.name] for part in ("sum", "count")
    )
    print(f"A solve took {total / number * 1000:.0f} ms on average.")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=300)
    parser.add_argument("--trucks", type=int, default=200)
    options = parser.parse_args()
    random.seed(0)
    with apache_kafka() as broker:
        asyncio.run(measure(broker, options.samples, options.trucks))
