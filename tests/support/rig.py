"""Apache Kafka with schedulers on it, and the instruments that the scheduler's benchmarks share."""

import asyncio
import itertools
import tempfile
import time
import uuid
from collections import defaultdict
from contextlib import asynccontextmanager, contextmanager

import psutil
from prometheus_client.parser import text_string_to_metric_families

from dockplan.solver.local_search.driver import compile_kernels
from dockplan_bus.provision import ensure_topics
from dockplan_bus.settings import BusSettings
from tests.support.kafka import Kafka
from tests.support.processes import Commands
from tests.support.stopwatch import stopwatch
from tests.support.traffic import publish
from tests.support.waiting import eventually


@contextmanager
def apache_kafka():
    # Fills the cache, as an image's build does. A worker that compiles keeps the memory it took.
    compile_kernels()
    with tempfile.TemporaryDirectory() as folder, Kafka(folder) as kafka:
        yield kafka


class Rig:
    """Fresh topics, with the default settings."""

    def __init__(self, settings, commands):
        self.settings, self._commands = settings, commands
        self.workers = []
        self.sent = 0

    async def add_worker(self):
        self.workers.append(self._commands.serve("scheduler"))
        return await asyncio.to_thread(self.workers[-1].wait_ready)

    async def open(self, sites):
        await self.send([event for site in sites for event in site.opening()])
        await self.settled()

    async def send(self, events):
        await publish(self.settings, events)
        self.sent += len(events)

    async def stream(self, watch, sites, rate, seconds):
        """New ETAs, each of which calls for a new plan, for the sites in turn."""
        turns, began, count = itertools.cycle(sites), time.monotonic(), 0
        while count < rate * seconds:
            due = min(rate * seconds, rate * (time.monotonic() - began))
            while count < due:
                await watch.send(next(turns).new_eta())
                count, self.sent = count + 1, self.sent + 1
            await asyncio.sleep(0.02)

    def stopwatch(self):
        """From the events to the assignments."""
        topics = self.settings.topics
        return stopwatch(self.settings, topics.events, topics.assignments)

    async def settled(self):
        async def quiet():
            readings = [await reading(worker) for worker in self.workers]
            taken = sum(sum(r["events_total"].values()) for r in readings)
            waiting = any(any(r["unplanned_change_age_seconds"].values()) for r in readings)
            await asyncio.sleep(0.5)  # reading the metrics costs the worker something
            return taken >= self.sent and not waiting

        await eventually(quiet, "every event to be planned", 600)


@asynccontextmanager
async def rig(kafka, workers=1, **variables):
    settings = BusSettings(broker=kafka.address, topic_prefix=f"bench-{uuid.uuid4().hex[:8]}")
    await ensure_topics(settings)
    environment = {
        "DOCKPLAN_BROKER": settings.broker,
        "DOCKPLAN_TOPIC_PREFIX": settings.topic_prefix,
    }
    with Commands(kafka.folder, environment | variables) as commands:
        made = Rig(settings, commands)
        await asyncio.gather(*(made.add_worker() for _ in range(workers)))
        yield made


async def reading(worker):
    """A worker's metrics, by name less `dockplan_` and then by label values joined with commas."""
    page = (await asyncio.to_thread(worker.get, "/metrics"))[1]
    lines = (line for line in page.splitlines() if "_bucket{" not in line)
    values = defaultdict(dict)
    for family in text_string_to_metric_families("\n".join(lines)):
        for sample in family.samples:
            labels = ",".join(sample.labels.values())
            values[sample.name.removeprefix("dockplan_")][labels] = sample.value
    return values


def megabytes(worker):
    return psutil.Process(worker.process.pid).memory_info().rss / 1e6


def cpu_seconds(worker):
    return sum(psutil.Process(worker.process.pid).cpu_times()[:2])


def loop_seconds(worker):
    """CPU time of the main thread. The solver's threads take whatever time they are given."""
    pid = worker.process.pid
    (main,) = (thread for thread in psutil.Process(pid).threads() if thread.id == pid)
    return main.user_time + main.system_time


def percentile(values, share):
    return sorted(values)[min(len(values) - 1, int(share * len(values)))]


def milliseconds(seconds, *shares):
    return [f"{percentile(seconds, share) * 1000:.0f}" if seconds else "none" for share in shares]


def print_row(row):
    print("| " + " | ".join(map(str, row)) + " |", flush=True)


def print_header(header):
    print_row(header)
    print_row(["---"] * len(header))


def print_table(header, rows):
    print_header(header)
    for row in rows:
        print_row(row)
    print(flush=True)
