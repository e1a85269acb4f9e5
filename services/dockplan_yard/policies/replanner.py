"""The scheduler's own live dock in charge of a yard, with no broker between them."""

import math

from dockplan import LiveDock
from dockplan.live.publish.messages import Publication
from dockplan.live.schema.inputs import Event
from dockplan.live.schema.policy import Policy
from dockplan.model.fields import ticks, timestamp
from dockplan_yard.day import Day, as_event, configuration
from dockplan_yard.physics.yard import Yard
from dockplan_yard.policies.follower import Follower

_SITE = "hub"
# The service searches on whenever it is idle. That would take hours here, so it does so this
# often, with so many times the moves of a re-solve in a round.
_IDLE_EVERY, _IDLE_EFFORT = 3600, 10


class Replanner:
    """It learns of the yard through events alone. A solve takes none of the yard's time.

    With `idle`, it also searches on between events now and then.
    """

    def __init__(
        self, day: Day, policy: Policy, iterations: int, *, cold: bool, idle: bool
    ) -> None:
        self._next_idle = day.opens if idle else math.inf
        self._iterations = iterations
        self._cold = cold
        self._follower = Follower()
        self._dock = LiveDock(_SITE)
        self._wakeup: int | None = None
        self._solves = 0
        self._apply(configuration(_SITE, day.booked, day.opens, clock="wall", policy=policy))

    def act(self, yard: Yard) -> None:
        """Hear the yard's news, re-plan if that calls for it, and follow the plan."""
        news = [self._apply(as_event(_SITE, report)) for report in yard.take_reports()]
        if any(news) or (self._wakeup is not None and self._wakeup <= yard.now):
            self._replan(yard)
        self._follower.act(yard)

    def _apply(self, event: Event) -> bool:
        assert event.time
        outcome = self._dock.apply(event, event.time)
        if outcome.status == "refused":
            raise RuntimeError(f"the yard's {event.type} was refused: {outcome.reason}")
        return outcome.replan

    def _replan(self, yard: Yard) -> None:
        now = timestamp(yard.now)
        self._solves += 1
        update = self._dock.replan(
            now, max_iterations=self._iterations, seed=self._solves, cold=self._cold
        )
        self._adopt(yard, update)
        if yard.now >= self._next_idle:
            self._next_idle, moves = yard.now + _IDLE_EVERY, self._iterations * _IDLE_EFFORT
            while self._dock.can_improve:
                self._adopt(yard, self._dock.improve(now, max_iterations=moves, seed=self._solves))
        wakeup = self._dock.next_wakeup(now)
        self._wakeup = max(ticks(wakeup), yard.now + 1) if wakeup else None
        if self._wakeup:
            yard.wake_at(self._wakeup)

    def _adopt(self, yard: Yard, update: Publication) -> None:
        if update.error:
            # The service falls back on a repair, which would hide the fault in a fair figure.
            raise RuntimeError(f"a solve failed: {update.error}")
        if update.plan:
            self._follower.adopt(yard, update.plan)
