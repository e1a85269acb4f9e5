"""The same days under each way of running a dock, and a Markdown table of the results."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from functools import partial
from random import Random
from statistics import fmean, quantiles

import dockplan
from dockplan.live.schema.policy import Policy as SitePolicy
from dockplan.model.schedule import Schedule
from dockplan_yard.day import Day, hub_day
from dockplan_yard.physics.state import Statistics
from dockplan_yard.physics.yard import Policy, Yard
from dockplan_yard.policies.dispatchers import Dispatcher, FirstComeFirstServed, MorningPlan
from dockplan_yard.policies.follower import Follower
from dockplan_yard.policies.hindsight import hindsight_plan
from dockplan_yard.policies.replanner import Replanner

_DAY_START = datetime(2026, 3, 2, 6, tzinfo=UTC)
_HOUR = 3600
_LONGEST_DAY = 48
# A plan that is made once a day can take longer than one that is made at every event.
_MORNING_EFFORT, _HINDSIGHT_EFFORT = 50, 200
_BASELINES = {"fcfs": "Against first come", "dispatcher": "Against dispatcher"}
_RESAMPLES = 2000


@dataclass(frozen=True)
class Trial:
    """`iterations` bounds each re-solve, so that no result depends on the machine's speed."""

    trucks: int = 200
    door_load: float = 1.0
    iterations: int = 20_000
    troubles: bool = True
    site_policy: SitePolicy = field(default_factory=SitePolicy)

    def run(self, which: tuple[str, int]) -> Statistics:
        """One policy on the day of one seed."""
        policy, seed = which
        day = hub_day(
            self.trucks, seed, _DAY_START, door_load=self.door_load, troubles=self.troubles
        )
        return POLICIES[policy][1](self, day)


def play(day: Day, policy: Policy | Schedule) -> Yard:
    """The yard after a whole day under a policy, or under a plan that never changes."""
    yard = Yard(day.booked, day.opens)
    yard.book(day)
    if isinstance(policy, Schedule):
        plan, policy = policy, Follower()
        policy.adopt(yard, plan)
    for hours in range(1, _LONGEST_DAY + 1):
        yard.run(policy, day.opens + hours * _HOUR)
        if not yard.visits:
            return yard
    # A truck that never leaves is never late, so figures without it would flatter the policy.
    raise RuntimeError(f"{day.booked.name}: {', '.join(yard.visits)} never left the yard")


def _first_come(trial: Trial, day: Day) -> Statistics:
    return play(day, FirstComeFirstServed(trial.site_policy.no_show_after)).stats


def _dispatcher(trial: Trial, day: Day) -> Statistics:
    return play(day, Dispatcher(trial.site_policy.no_show_after)).stats


def _morning(trial: Trial, day: Day) -> Statistics:
    plan = dockplan.solve(day.booked, max_iterations=trial.iterations * _MORNING_EFFORT).schedule
    return play(day, MorningPlan(trial.site_policy.no_show_after, plan)).stats


def _replanned(trial: Trial, day: Day, *, cold: bool) -> Statistics:
    return play(day, Replanner(day, trial.site_policy, trial.iterations, cold=cold)).stats


def _hindsight(trial: Trial, day: Day) -> Statistics:
    return play(day, hindsight_plan(day, trial.iterations * _HINDSIGHT_EFFORT, seed=0)).stats


def _spare_doors(trial: Trial, day: Day) -> Statistics:
    """No policy, but a yardstick: what late trucks and goods cost when nobody waits for a door."""
    doors = (d.model_copy(update={"id": f"{d.id}.{n}"}) for d in day.booked.doors for n in range(5))
    booked = day.booked.model_copy(update={"doors": tuple(doors)})
    return _first_come(trial, replace(day, booked=booked, faults=()))


POLICIES: dict[str, tuple[str, Callable[[Trial, Day], Statistics]]] = {
    "fcfs": ("First come, first served", _first_come),
    "dispatcher": ("Dispatcher", _dispatcher),
    "morning": ("Morning plan, kept", _morning),
    "cold": ("Cold re-solves", partial(_replanned, cold=True)),
    "warm": ("Warm re-solves (dockplan)", partial(_replanned, cold=False)),
    "hindsight": ("Hindsight", _hindsight),
    "roomy": ("Five times the doors", _spare_doors),
}


def table(results: Mapping[str, Sequence[Statistics]]) -> str:
    """`results` holds each policy's days, in the same order."""
    baselines = [name for name in _BASELINES if name in results]
    rows = [
        [
            "Policy",
            "Early + late, min a day",
            *(_BASELINES[name] for name in baselines),
            "Late trucks a day",
            "Pallets shipped a day",
            "Door changes a truck: on the road",
            "After arrival",
            "Of those, at the gate",
        ]
    ]
    rows.append(["---", *["---:"] * (len(rows[0]) - 1)])
    for name, days in results.items():
        arrived = max(1, sum(day.arrived for day in days))
        changes = [(d.road_changes, d.changes_after_arrival, d.gate_changes) for d in days]
        rows.append(
            [
                POLICIES[name][0],
                f"{fmean(day.cost for day in days) / 60:,.0f}",
                *("" if name == other else _against(days, results[other]) for other in baselines),
                f"{fmean(day.late for day in days):.1f}",
                f"{fmean(day.shipped for day in days):,.0f}",
                *(f"{sum(counts) / arrived:.2f}" for counts in zip(*changes, strict=True)),
            ]
        )
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)


def _against(days: Sequence[Statistics], baseline: Sequence[Statistics]) -> str:
    """The change in total cost, with a 95% interval from resampling the paired days."""

    def change(pairs: Sequence[tuple[int, int]]) -> float:
        return sum(own - other for own, other in pairs) / max(1, sum(other for _, other in pairs))

    pairs = [(own.cost, other.cost) for own, other in zip(days, baseline, strict=True)]
    if not any(other for _, other in pairs):
        return ""
    if len(pairs) < 5:
        return f"{change(pairs):+.0%}"
    random = Random(0)
    cuts = quantiles((change(random.choices(pairs, k=len(pairs))) for _ in range(_RESAMPLES)), n=40)
    return f"{change(pairs):+.0%} ({cuts[0]:+.0%} to {cuts[-1]:+.0%})"
