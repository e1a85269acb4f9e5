"""Events for tests and benchmarks of the scheduler."""

import asyncio
import itertools
import random
from collections import defaultdict, deque
from contextlib import asynccontextmanager
from datetime import UTC, datetime, timedelta

from dockplan.generate.terminal import terminal_day
from dockplan.generate.working_day import working_day
from dockplan_bus.clients import producer
from dockplan_bus.envelopes import send_event

START = datetime(2026, 3, 2, 6, tzinfo=UTC)
DAYS = {"working": working_day, "terminal": terminal_day}


class Site:
    """A generated day on the events clock, and an endless supply of new ETAs for its trucks."""

    def __init__(self, name, trucks=12, seed=0, day="working", **configuration):
        self.name, self._configuration = name, configuration
        self.instance = DAYS[day](trucks, seed=seed, start=START)
        self._random = random.Random(seed)
        self._numbers = itertools.count()
        self._delays = defaultdict(lambda: deque(maxlen=20))

    def event(self, kind, **data):
        number = next(self._numbers)
        return {
            "specversion": "1.0",
            "id": f"{self.name}-{number}",
            "source": "test",
            "type": f"dockplan.{kind}",
            "time": (START + timedelta(microseconds=number)).isoformat(),
            "data": {"site": self.name, **data},
        }

    def opening(self):
        day = self.instance.model_dump(mode="json", exclude_none=True)
        layout = {name: value for name, value in day.items() if name not in ("name", "trucks")}
        return [
            self.event("site.configured", clock="events", **layout, **self._configuration),
            *(self.event("truck.expected", truck=t.pop("id"), **t) for t in day["trucks"]),
        ]

    def new_eta(self, truck=None):
        truck = truck or self._random.choice(self.instance.trucks)
        # Never one of its last few, so that a message shows which of them it reflects.
        while (delay := self._random.randrange(1, 3600)) in self._delays[truck.id]:
            pass
        self._delays[truck.id].append(delay)
        arrival = truck.arrival + timedelta(seconds=delay)
        return self.event("truck.expected", truck=truck.id, arrival=arrival.isoformat())

    def passing_visit(self):
        """A truck that is announced, and the cancellation that will call for a tombstone."""
        truck = f"extra-{next(self._numbers)}"
        expected = self.event(
            "truck.expected", truck=truck, arrival=START.isoformat(), unload={"spare": 1}
        )
        return expected, self.event("truck.cancelled", truck=truck)

    def news(self):
        while True:
            expected, cancelled = self.passing_visit()
            yield from (expected, self.new_eta(), self.new_eta(), self.new_eta(), cancelled)


async def publish(settings, events):
    async with producer(settings) as sender:
        acks = [await send_event(sender, settings.topics.events, event) for event in events]
        await asyncio.gather(*acks)


@asynccontextmanager
async def flowing(settings, sites, pause=0.02):
    """News of every site in turn, for the length of the block."""
    stop = asyncio.Event()

    async def flow():
        async with producer(settings, request_timeout_ms=300_000) as sender:
            for events in zip(*(site.news() for site in sites), strict=True):
                for event in events:
                    await (await send_event(sender, settings.topics.events, event))
                    await asyncio.sleep(pause)
                if stop.is_set():
                    return

    task = asyncio.create_task(flow())
    try:
        yield
        stop.set()
        await task
    finally:
        task.cancel()
