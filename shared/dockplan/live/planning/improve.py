"""Searching on in idle time, in rounds that grow longer for as long as they pay."""

from dataclasses import replace
from datetime import datetime

from dockplan.live.planning import replan
from dockplan.live.planning.replan import Request, SolveResult
from dockplan.live.publish.messages import Publication, total_costs
from dockplan.live.snapshot.active import ActiveVisit
from dockplan.live.snapshot.snapshot import Snapshot
from dockplan.live.state.site import DockState
from dockplan.solver.problem import Operation

# Seconds: of the first round, the longest, and the most that one operation can use.
_FIRST_ROUND, _LONGEST_ROUND, _PER_OPERATION = 0.25, 4.0, 0.01
_MAX_ROUNDS = 12
# So many rounds in a row that gain less than this share end the search.
_MAX_MISSES, _WORTH_GOING_ON = 2, 0.01
# A gain of less than this share is not worth the messages.
_LEAST_GAIN = 0.002


def can_improve(state: DockState) -> bool:
    """Whether the plan is up to date, and more search may still pay."""
    idle = state.idle
    is_current = state.config is not None and not state.needs_plan and state.commits > 0
    return is_current and idle.is_open and idle.rounds < _MAX_ROUNDS and idle.misses < _MAX_MISSES


def prepare(state: DockState, now: datetime) -> Request:
    """The next round. Raises `InputError` if the site is not configured."""
    request, idle = replan.make_request(state, now), state.idle
    snapshot, live = request._snapshot, request._live
    ops = list(live.problem.operations)
    fresh = [i for i, op in enumerate(ops) if _is_fresh(snapshot, snapshot.visits[op.truck])]
    # A plan that was pieced together as bookings came is a worse start than none.
    is_restart = 2 * len(fresh) > len(ops) and idle.rounds in RESTARTS
    for index in fresh:
        ops[index] = _freed(ops[index], is_restart=is_restart)
    seconds = min(_FIRST_ROUND * 2**idle.rounds, _LONGEST_ROUND, _PER_OPERATION * len(ops))
    live = live._replace(problem=replace(live.problem, operations=ops))
    return replace(request, _live=live, time_limit=seconds, _seed_offset=idle.rounds + 1)


RESTARTS = (0, 2)


def commit(state: DockState, result: SolveResult, now: datetime) -> Publication:
    """Publish a round's plan if nothing has changed meanwhile, and it saves more than its moves."""
    asked, idle = result._request, state.idle
    nothing = Publication(state.site, "", state.header, error=result.error)
    if state.needs_plan or not asked.is_for(state):
        return nothing
    idle.rounds, idle.misses = idle.rounds + 1, idle.misses + 1
    if result._solution is None:
        return nothing
    draft = replan.draft(state, result, now)
    published = (a for a in state.assignments.values() if a.removed_at is None)
    before = sum(total_costs(published).values())
    gain = before - sum(total_costs(draft.plan.assignments.values()).values())
    prices = {op[:2]: op.move_price for op in asked._live.problem.operations}
    if gain <= max(_LEAST_GAIN * before, sum(prices.get(key, 0) for key in draft.moves)):
        return nothing
    if gain >= _WORTH_GOING_ON * before:
        idle.misses = 0
    return replan.publish(state, draft, now, idle_from=before)


def _is_fresh(snapshot: Snapshot, active: ActiveVisit) -> bool:
    """Whether a truck on the road was booked so lately that nobody has acted on its door."""
    if active.visit.arrived is not None:
        return False
    now, settling = snapshot.now, snapshot.config.policy.settling_time
    return now is None or now - active.visit.facts[0].at < settling


def _freed(op: Operation, *, is_restart: bool) -> Operation:
    if is_restart:
        return op._replace(previous_door=None, previous_start=None, move_price=0)
    return op._replace(move_price=0)
