"""Whether the worker is ready, and whether it is stuck."""

import asyncio
import logging
import time

from aiokafka import TopicPartition

from dockplan_bus.cancellation import raise_if_cancelled
from dockplan_bus.clients import consumer
from dockplan_scheduler import metrics
from dockplan_scheduler.app import SchedulerApp
from dockplan_scheduler.router import Router
from dockplan_scheduler.settings import SchedulerSettings

log = logging.getLogger(__name__)

_PROBE_SECONDS = 5


class Health:
    def __init__(self, settings: SchedulerSettings) -> None:
        self._settings = settings
        # What the worker is busy with, before it has started and once it is stopping.
        self.phase: str | None = "checking the topics"
        self.broker_up = True
        self.app: SchedulerApp | None = None
        self.router: Router | None = None
        self._well_at = time.monotonic()
        self._trouble: str | None = None
        self._was_ready = False
        self._unready_since = time.monotonic()

    def unready(self) -> str | None:
        if self.phase:
            return self.phase
        if not self.broker_up:
            return f"the broker at {self._settings.broker} is unreachable"
        if not self.app or self.app.rebalancing or self.app.table.recovering:
            return "joining the group and recovering state"
        if waiting := [number for number, owner in self.app.owners.items() if not owner.serving]:
            return f"recovering partitions {sorted(waiting)}"
        if not self.router or not self.router.joined:
            return (self.router and self.router.fault) or "joining the router's group"
        return None

    def stuck(self) -> str | None:
        seconds = time.monotonic() - self._well_at
        if seconds > self._settings.stall_timeout:
            return f"stuck for {seconds:.0f} s: {self._trouble or 'the checks do not run'}"
        return None

    def review(self) -> None:
        """Call it several times a second. Waiting for the broker does not count as stuck."""
        now, fault = time.monotonic(), self.unready()
        self._trouble = None if self.phase or not self.broker_up else fault or self._halted(now)
        if not self._trouble:
            self._well_at = now
        if self._was_ready and fault:
            self._unready_since = now
            log.info("Not ready: %s", fault)
        elif not self._was_ready and not fault:
            metrics.RECOVERY.set(now - self._unready_since)
            log.info("Ready")
        elif self.phase:
            self._unready_since = now
        self._was_ready = not fault
        tenures = [o.tenure for o in self.app.owners.values() if o.tenure] if self.app else []
        metrics.READY.set(not fault)
        metrics.BROKER_UP.set(self.broker_up)
        metrics.PARTITIONS.set(sum(tenure.serving for tenure in tenures))
        metrics.SITES.set(sum(len(tenure.docks.states) for tenure in tenures))

    def _halted(self, now: float) -> str | None:
        if self.router and now - self.router.last_turn > _PROBE_SECONDS:
            return "events are not being routed"
        for number, owner in self.app.owners.items() if self.app else ():
            if owner.tenure and now - owner.tenure.progressed_at > _PROBE_SECONDS:
                return f"partition {number} makes no progress"
        return None

    async def watch_broker(self) -> None:
        partition = TopicPartition(self._settings.topics.changelog, 0)
        while True:
            try:
                async with consumer(self._settings) as reader:
                    while True:
                        async with asyncio.timeout(_PROBE_SECONDS):
                            await reader.end_offsets([partition])
                        self.broker_up = True
                        await asyncio.sleep(1)
            except OSError as error:
                raise_if_cancelled()
                if self.broker_up:
                    log.warning("%s", error)
                self.broker_up = False
                await asyncio.sleep(0.5)
