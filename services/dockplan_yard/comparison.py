"""The same days under each way of running a dock."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from functools import partial

import dockplan
from dockplan.live.schema.policy import Policy as SitePolicy
from dockplan.model.errors import InputError
from dockplan.model.fields import ticks
from dockplan.model.schedule import Schedule
from dockplan_yard.day import Day, day_at_terminal, hub_day, price_of_missing_goods
from dockplan_yard.physics.state import Statistics
from dockplan_yard.physics.yard import Policy, Yard
from dockplan_yard.policies.dispatchers import Dispatcher, FirstComeFirstServed, MorningPlan
from dockplan_yard.policies.follower import Follower
from dockplan_yard.policies.hindsight import hindsight_plan
from dockplan_yard.policies.replanner import Replanner
from dockplan_yard.policies.terminal_dispatcher import BY_ARRIVAL, Habits, TerminalDispatcher
from dockplan_yard.policies.terminal_hindsight import solve_in_hindsight

_DAY_START = datetime(2026, 3, 2, 6, tzinfo=UTC)
_HOUR = 3600
# After the last truck has come. Long enough to wait out a weekend with closed doors.
_LONGEST_STAY = 96 * _HOUR
# A plan that is made once a day can take longer than one that is made at every event.
_MORNING_EFFORT, _HINDSIGHT_EFFORT = 50, 200


class StrandedError(RuntimeError):
    """A truck that never leaves is never late, so figures without it would flatter the policy."""


@dataclass(frozen=True)
class Trial:
    """`iterations` bounds each re-solve, so that no result depends on the machine's speed.

    The days are a hub's, a terminal's, or always `own_day`.
    """

    trucks: int = 200
    door_load: float = 1.0
    iterations: int = 20_000
    troubles: bool = True
    site_policy: SitePolicy = field(default_factory=SitePolicy)
    terminal: bool = False
    own_day: Day | None = None

    @property
    def policies(self) -> dict[str, "Runner"]:
        """Those that can run its days, by name."""
        return TERMINAL_POLICIES if self.terminal or self.own_day else HUB_POLICIES

    def choose(self, names: str | None) -> list[str]:
        """The policies in a list that is joined by commas, or else the usual ones."""
        if names is None:
            # Cold re-solves are slow, and say nothing new beyond a hub's days.
            return [n for n in self.policies if n != "cold" or self.policies is HUB_POLICIES]
        chosen = list(dict.fromkeys(name.strip() for name in names.split(",")))
        if unknown := [name for name in chosen if name not in self.policies]:
            known = ", ".join(self.policies)
            raise InputError(f"unknown policy {unknown[0]!r}: choose from {known}")
        return chosen

    def run(self, which: tuple[str, int]) -> Statistics:
        """One policy on the day of one seed."""
        policy, seed = which
        day = self.own_day or self._day(seed)
        return replace(self.policies[policy](self, day), never_came=price_of_missing_goods(day))

    def _day(self, seed: int) -> Day:
        make = day_at_terminal if self.terminal else partial(hub_day, door_load=self.door_load)
        return make(self.trucks, seed, _DAY_START, troubles=self.troubles)


Runner = Callable[[Trial, Day], Statistics]


def play(day: Day, policy: Policy | Schedule) -> Yard:
    """The yard after a whole day under a policy, or under a plan that never changes."""
    yard = Yard(day.booked, day.opens)
    yard.book(day)
    if isinstance(policy, Schedule):
        plan, policy = policy, Follower()
        policy.adopt(yard, plan)
    last = max(day.actuals[t.id].arrival or ticks(t.arrival) for t in day.booked.trucks)
    while yard.now < last + _LONGEST_STAY:
        yard.run(policy, yard.now + _HOUR)
        if not yard.visits and yard.now >= last:
            return yard
    raise StrandedError(f"{day.booked.name}: {', '.join(yard.visits)} never left the yard")


def _first_come(trial: Trial, day: Day) -> Statistics:
    return play(day, FirstComeFirstServed(trial.site_policy.no_show_after)).stats


def _dispatcher(trial: Trial, day: Day) -> Statistics:
    return play(day, Dispatcher(trial.site_policy.no_show_after)).stats


def _morning(trial: Trial, day: Day) -> Statistics:
    plan = dockplan.solve(day.booked, max_iterations=trial.iterations * _MORNING_EFFORT).schedule
    return play(day, MorningPlan(trial.site_policy.no_show_after, plan)).stats


def _replanned(trial: Trial, day: Day, *, cold: bool, idle: bool = False) -> Statistics:
    return play(
        day, Replanner(day, trial.site_policy, trial.iterations, cold=cold, idle=idle)
    ).stats


def _hindsight(trial: Trial, day: Day) -> Statistics:
    return play(day, hindsight_plan(day, trial.iterations * _HINDSIGHT_EFFORT, seed=0)).stats


def _spare_doors(trial: Trial, day: Day) -> Statistics:
    """No policy, but a yardstick: what late trucks and goods cost when nobody waits for a door."""
    doors = (d.model_copy(update={"id": f"{d.id}.{n}"}) for d in day.booked.doors for n in range(5))
    booked = day.booked.model_copy(update={"doors": tuple(doors)})
    return _first_come(trial, replace(day, booked=booked, faults=()))


def _terminal_dispatcher(trial: Trial, day: Day, *, habits: Habits) -> Statistics:
    return play(day, TerminalDispatcher(trial.site_policy.no_show_after, habits)).stats


def _terminal_hindsight(trial: Trial, day: Day) -> Statistics:
    return play(*solve_in_hindsight(day, trial.iterations * _HINDSIGHT_EFFORT, seed=0)).stats


HUB_POLICIES: dict[str, Runner] = {
    "fcfs": _first_come,
    "dispatcher": _dispatcher,
    "morning": _morning,
    "cold": partial(_replanned, cold=True),
    "warm": partial(_replanned, cold=False),
    "hindsight": _hindsight,
    "roomy": _spare_doors,
}
TERMINAL_POLICIES: dict[str, Runner] = {
    "fcfs": partial(_terminal_dispatcher, habits=BY_ARRIVAL),
    "dispatcher": partial(_terminal_dispatcher, habits=Habits()),
    "cold": partial(_replanned, cold=True),
    "warm": partial(_replanned, cold=False, idle=True),
    "hindsight": _terminal_hindsight,
}
