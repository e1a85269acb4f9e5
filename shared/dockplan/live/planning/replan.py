"""A re-plan in three steps: `prepare` on the loop, `solve` in a thread, `commit` on the loop."""

import threading
import time
from collections.abc import Collection
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import NamedTuple

from dockplan.live.ingest.retention import forget_old
from dockplan.live.planning.assignments import assign, next_deadline
from dockplan.live.planning.build import LiveProblem, build_problem, without_history
from dockplan.live.planning.changes import PlannedWork
from dockplan.live.planning.repair import (
    after_closing,
    fill_idle_doors,
    repair,
    still_fits,
    try_optimise,
)
from dockplan.live.planning.suggestions import new_suggestions
from dockplan.live.publish.diff import diff_plan
from dockplan.live.publish.messages import Publication, in_money, total_costs
from dockplan.live.publish.visits import completed_visits
from dockplan.live.schema.outputs import Money, SolveCompleted
from dockplan.live.snapshot.snapshot import Snapshot, take_snapshot
from dockplan.live.state.published import NewPlan
from dockplan.live.state.site import DockState, IdleSearch
from dockplan.model.fields import Side, timestamp
from dockplan.model.schedule import Costs
from dockplan.solver.problem import Solution
from dockplan.solver.solve import DEFAULT_TIME_LIMIT

# A gain of less than this share is not worth the messages.
_LEAST_GAIN = 0.002


@dataclass(frozen=True, slots=True)
class Request:
    """The remaining work of a site, apart from its state, which may move on meanwhile."""

    _snapshot: Snapshot = field(repr=False)
    _live: LiveProblem = field(repr=False)
    _state_key: tuple[int | None, ...]
    # The seconds that `solve` takes if it is given no limit.
    time_limit: float = DEFAULT_TIME_LIMIT
    _seed_offset: int = 0

    def is_for(self, state: DockState) -> bool:
        """Whether the state has had no change and no plan since this was made."""
        return self._state_key[:-1] == _state_key(state, None)[:-1]

    @property
    def size(self) -> int:
        """The number of operations to place."""
        return len(self._live.problem.operations)

    def solve(
        self,
        time_limit: float | None = None,
        max_iterations: int | None = None,
        seed: int = 0,
        algorithm: str = "auto",
        cold: bool = False,
        stop: threading.Event | None = None,
    ) -> "SolveResult":
        """Search, from any thread. A fault of the solver is returned, not raised.

        With neither limit, `self.time_limit` applies. `cold` ignores the last plan, but for
        the trucks that are already driving to a door: it is there for comparison.
        """
        began = time.monotonic()
        if time_limit is None and max_iterations is None:
            time_limit = self.time_limit
        solution, error = try_optimise(
            without_history(self._snapshot, self._live) if cold else self._live.problem,
            algorithm=algorithm,
            time_limit=time_limit,
            max_iterations=max_iterations,
            seed=seed + self._seed_offset,
            stop=stop,
        )
        return SolveResult(
            self, solution, time.monotonic() - began, error, bool(stop and stop.is_set())
        )


@dataclass(frozen=True, slots=True)
class SolveResult:
    """What `Request.solve` found, for `commit`."""

    _request: Request = field(repr=False)
    _solution: Solution | None = field(repr=False)
    latency: float
    error: str | None
    was_stopped: bool = False


class Draft(NamedTuple):
    """A plan for the state as it is now, and how it came about."""

    request: Request
    work: PlannedWork
    plan: NewPlan
    # The operations whose door has changed, and whether the truck knew its door in the yard.
    moves: dict[tuple[str, Side], bool]
    result: SolveResult | None
    searched: Solution
    repaired: bool
    error: str | None


def prepare(state: DockState, now: datetime) -> Request:
    """Raises `InputError` if the site is not configured."""
    request = make_request(state, now)
    if state.prepared_revision != state.revision:
        state.idle = IdleSearch()
    state.prepared_revision = state.revision
    return request


def commit(state: DockState, result: SolveResult | None, now: datetime) -> Publication:
    """Make a plan that is valid for the state as it is now, and say what differs from the last.

    A result that the state has moved on from is repaired. With none, because the solve overran,
    the last plan is.
    """
    # First, since a site that has stood still for long may be about to forget them.
    visits = completed_visits(state, state.now(now))
    forget_old(state, now)
    best = draft(state, result, now)
    if result and result._solution and best.request._live.is_suggested:
        as_suggested = draft(state, replace(result, _solution=None), now)
        if not _pays(best, as_suggested):
            best = as_suggested._replace(searched=best.searched)
    return replace(publish(state, best, now), visits=tuple(visits))


def _pays(searched: Draft, suggested: Draft) -> bool:
    """Whether the search saves more than its changes of door. Prices for safety do not count."""
    plans = [each.plan.assignments.values() for each in (suggested, searched)]
    before, after = (sum(total_costs(plan).values()) for plan in plans)
    old, new = ({op[:2]: op.door for a in plan for op in a.operations} for plan in plans)
    ops = suggested.request._live.problem.operations
    price = sum(op.move_price for op in ops if old.get(op[:2]) != new.get(op[:2]))
    return is_real_gain(before, after, price)


def is_real_gain(before: int, after: int, move_prices: int) -> bool:
    """Whether a fall in the cost is worth its messages and its changes of door."""
    return before - after > max(_LEAST_GAIN * before, move_prices)


def draft(state: DockState, result: SolveResult | None, now: datetime) -> Draft:
    """The first half of `commit`, which leaves the state as it is."""
    asked, found = (result._request, result._solution) if result else (None, None)
    if asked and asked._state_key == _state_key(state, state.now(now)):
        request, fits = asked, True
    else:
        request = make_request(state, now)
        fits = bool(
            asked and found and still_fits(asked._live.problem, request._live.problem, found)
        )
    solution, error = (found, None) if found and fits else repair(request._live.problem, found)
    request, solution, later_error = _settle(state, request, solution, now)
    work = PlannedWork(request._snapshot, request._live.problem, solution)
    plan = assign(request._live, work, state.memo.last("work"))
    moves = {
        op[:2]: last.arrived
        for truck, active in request._snapshot.visits.items()
        if (last := active.assignment) and last is not plan.assignments[truck]
        for op in plan.assignments[truck].operations
        if op.side in active.remaining and (was := last.operation(op.side)) and was.door != op.door
    }
    error = (result.error if result else None) or error or later_error
    repaired = found is not None and not fits
    return Draft(request, work, plan, moves, result, found or solution, repaired, error)


def publish(
    state: DockState, draft: Draft, now: datetime, idle_from: int | None = None
) -> Publication:
    """The second half of `commit`. `idle_from` is the cost that an idle search began with."""
    request, work, plan, moves, result, searched, repaired, error = draft
    snapshot, assignments = request._snapshot, plan.assignments.values()
    state.deadline = next_deadline(snapshot, plan.assignments)
    state.commits += 1
    state.memo.keep("work", work)
    publication = diff_plan(state, snapshot, plan, now)
    costs = total_costs(assignments)
    cost, money = sum(costs.values()), in_money(costs, snapshot.config.money)
    short = [a for a in assignments if a.short and a.status != "done"]
    state.idle.is_open = request.size > 1 and cost > 0
    report = SolveCompleted(
        site=state.site,
        version=state.version,
        latency=result.latency if result else 0,
        moves_tried=searched.iterations,
        cost_before=idle_from or max(0, cost + searched.initial_cost - searched.cost),
        cost_after=cost,
        doors_changed=len(moves),
        doors_changed_after_arrival=sum(moves.values()),
        operations=request.size,
        late_trucks=len([a for a in assignments if a.tardiness and "tardiness" in a.costs]),
        short_trucks=len(short),
        held_trucks=len([a for a in assignments if a.status == "held"]),
        repaired=repaired,
        fallback="overrun" if not result else "error" if error else None,
        costs=Costs(**costs),
        money=Money(**money) if money else None,
        detained_trucks=len([a for a in assignments if a.detention and "detention" in a.costs]),
        left_behind_units=sum(goods.quantity for a in short for goods in a.left_behind),
        left_on_floor_units=sum(lot.quantity for lot in plan.left_on_floor),
        idle=idle_from is not None,
    )
    return replace(publication, solve=report, error=error)


def _settle(
    state: DockState, request: Request, solution: Solution, now: datetime
) -> tuple[Request, Solution, str | None]:
    """Hold a solution to the rules of a live dock that the search does not know."""
    too_late: set[tuple[str, Side]] = set()
    error = None
    while True:
        snapshot, live = request._snapshot, request._live
        solution, idle_error = fill_idle_doors(snapshot, live, solution)
        if not (more := after_closing(snapshot, solution)):
            return request, solution, error or idle_error
        too_late |= more
        request = make_request(state, now, too_late)
        kept = [op for op in solution.operations if op.end <= min(snapshot.hours.closing.values())]
        solution, error = repair(request._live.problem, solution._replace(operations=kept))


def next_wakeup(state: DockState, now: datetime) -> datetime | None:
    """When time alone calls for the next re-plan; None where only events move the clock."""
    if state.config is None or not state.clock.on_wall(state.config.clock):
        return None
    if state.commits == 0:
        return now
    due = min(time for time in (state.deadline, state.forget_at) if time is not None)
    return max(now, timestamp(due))


def make_request(
    state: DockState, now: datetime, too_late: Collection[tuple[str, Side]] = ()
) -> Request:
    """The remaining work. `too_late` is as for `take_snapshot`."""
    snapshot = take_snapshot(state, state.now(now), too_late=too_late)
    live = build_problem(snapshot, state.memo, new_suggestions(snapshot, state.version))
    key = _state_key(state, snapshot.now)
    return Request(snapshot, live, key, snapshot.config.time_limit or DEFAULT_TIME_LIMIT)


def _state_key(state: DockState, now: int | None) -> tuple[int | None, ...]:
    """While this is the same, so is the snapshot."""
    return id(state), state.revision, state.commits, now
