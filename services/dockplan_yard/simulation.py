"""The yard on a fast clock, day after day: events out, published plans in."""

import asyncio
import itertools
import secrets
import time
from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

from aiokafka import AIOKafkaConsumer

from dockplan.live.schema.inputs import Event, check_site
from dockplan.live.schema.outputs import PlanUpdated
from dockplan.model.errors import InputError
from dockplan_bus import clients, envelopes
from dockplan_bus.provision import ensure_topics
from dockplan_yard.day import Day, as_event, configuration, day_at_terminal, hub_day
from dockplan_yard.physics.state import Report
from dockplan_yard.physics.yard import Yard
from dockplan_yard.policies.follower import Follower
from dockplan_yard.senders import Readers, Sender, through_gate, to_kafka
from dockplan_yard.settings import YardSettings

_STEP_SECONDS = 0.04
# After a stall of this process the clock does not leap, since the scheduler had no say meanwhile.
_LONGEST_STEP_SECONDS = 0.25
_EMPTY_YARD_SPEEDUP = 40
# A site on the events clock learns the time only from events, so silence is broken this often.
_LONGEST_SILENCE = 120
_SOLVE_SECONDS = 0.05


def new_site(prefix: str) -> str:
    """A site's clock never goes back, so each run on a lasting broker needs a site of its own."""
    return f"{prefix}-{secrets.token_hex(2)}"


@dataclass(frozen=True)
class Scenario:
    """`speed` is the yard's seconds in a real one."""

    site: str
    trucks: int = 96
    seed: int = 1
    speed: int = 480
    troubles: bool = True
    terminal: bool = False


class Simulation:
    """One site's yard, run against a scheduler over Kafka."""

    def __init__(self, scenario: Scenario, on_report: Callable[[Report], None]) -> None:
        check_site(scenario.site, "--site")
        self.scenario = scenario
        self.day = 0
        self.events_sent = 0
        # Set by the first plan. Until then the clock stands still.
        self.planned = asyncio.Event()
        self._on_report = on_report
        self._day_start = datetime.now(UTC).replace(hour=6, minute=0, second=0, microsecond=0)
        self._next_day = self._generate()
        self.yard = Yard(self._next_day.booked, self._next_day.opens)
        self.readers = Readers(self._next_day.booked.doors)
        self._follower = Follower()
        self._version = 0
        # The fraction of a second that the whole-second clock has still to make up.
        self._remainder = 0.0
        self._last_report = self.yard.now

    async def run(self, settings: YardSettings) -> None:
        """Runs until it is cancelled."""
        await ensure_topics(settings)
        site = self.scenario.site
        route = (
            through_gate(settings, site, self.readers) if settings.gate_url else to_kafka(settings)
        )
        async with (
            route as sender,
            clients.consumer(settings, settings.topics.plans) as plans,
        ):
            async for record in clients.read_to_end(plans):
                if record.key == site.encode():
                    raise InputError(f"the site {site} exists already: choose another with --site")
            await self._send(sender, self._pass(0))
            while not self.planned.is_set():
                await self._follow(plans)
                await asyncio.sleep(_STEP_SECONDS)
            last = time.monotonic()
            while True:
                await asyncio.sleep(_STEP_SECONDS)
                await self._follow(plans)
                last, before = time.monotonic(), last
                seconds = min(last - before, _LONGEST_STEP_SECONDS) * self.scenario.speed
                await self._send(sender, self._pass(seconds))

    def _generate(self) -> Day:
        return (day_at_terminal if self.scenario.terminal else hub_day)(
            self.scenario.trucks,
            self.scenario.seed + self.day,
            self._day_start + timedelta(days=self.day),
            suffix=f".{self.day + 1}" if self.day else "",
            troubles=self.scenario.troubles,
        )

    def _pass(self, seconds: float) -> list[Event]:
        """Move the clock on, and return the events of that time."""
        yard = self.yard
        self._remainder += seconds
        step, self._remainder = int(self._remainder), self._remainder % 1
        if all(visit.arrived is None for visit in yard.visits.values()):
            idle = (yard.next_change or self._next_day.opens) - yard.now
            step = max(step, min(step * _EMPTY_YARD_SPEEDUP, idle))
        yard.run(self._follower, min(yard.now + step, self._next_day.opens))
        events = self._news()
        if yard.now == (day := self._next_day).opens:
            # Each day has its own crews and door hours.
            site = self.scenario.site
            events.append(configuration(site, day.booked, day.opens, time_limit=_SOLVE_SECONDS))
            yard.book(day)
            events += self._news()
            self.day += 1
            self._next_day = self._generate()
        return events

    def _news(self) -> list[Event]:
        yard = self.yard
        reports = yard.take_reports()
        for report in reports:
            self._on_report(report)
        if not reports and yard.now >= self._last_report + _LONGEST_SILENCE:
            reports = [Report(yard.now, "stock.counted", {"stock": {}})]
        if reports:
            self._last_report = reports[-1].time
        return [as_event(self.scenario.site, report) for report in reports]

    async def _follow(self, plans: AIOKafkaConsumer) -> None:
        for record in itertools.chain(*(await plans.getmany()).values()):
            if record.key == self.scenario.site.encode() and record.value:
                plan = PlanUpdated.model_validate(envelopes.decode(record.value)["data"])
                if plan.version > self._version:
                    self._version = plan.version
                    self._follower.adopt(self.yard, plan)
                    self.planned.set()

    async def _send(self, sender: Sender, events: list[Event]) -> None:
        await sender(events)
        self.events_sent += len(events)
