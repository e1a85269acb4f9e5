"""Searching on in idle time, in rounds that grow longer for as long as they pay."""

from dataclasses import replace
from datetime import datetime

from dockplan.live.planning import replan
from dockplan.live.planning.replan import Request, SolveResult
from dockplan.live.publish.messages import Publication, total_costs
from dockplan.live.snapshot.active import ActiveVisit
from dockplan.live.snapshot.snapshot import Snapshot
from dockplan.live.state.site import DockState

# Seconds: of the first round, the longest, and the most that one operation can use.
_FIRST_ROUND, _LONGEST_ROUND, _PER_OPERATION = 0.25, 4.0, 0.01
_MAX_ROUNDS, _RESTARTS = 12, (0, 2)
# So many rounds in a row that gain less than this share end the search.
_MAX_MISSES, _WORTH_GOING_ON = 2, 0.01


def can_improve(state: DockState) -> bool:
    """Whether the plan is up to date, and more search may still pay."""
    idle = state.idle
    is_current = state.config is not None and not state.needs_plan and state.commits > 0
    return is_current and idle.is_open and idle.rounds < _MAX_ROUNDS and idle.misses < _MAX_MISSES


def prepare(state: DockState, now: datetime) -> Request:
    """The next round. Raises `InputError` if the site is not configured."""
    request, number = replan.make_request(state, now), int(state.idle.rounds)
    snapshot, live = request._snapshot, request._live
    ops = list(live.problem.operations)
    fresh = [i for i, op in enumerate(ops) if _is_fresh(snapshot, snapshot.visits[op.truck])]
    is_new_day = 2 * len(fresh) > len(ops)
    for index in fresh:
        op = ops[index]
        # Somebody has chosen a suggested door, so leaving it has to pay.
        if not snapshot.visits[op.truck].visit.booking.get("suggested"):
            op = op._replace(move_price=0)
        if is_new_day:
            # Nothing has gone wrong yet, so the day is planned as it is booked.
            op = op._replace(certainty=1, delay_penalty=None)
        if is_new_day and number in _RESTARTS:
            # A plan that was pieced together as bookings came can be a worse start than none.
            op = op._replace(previous_door=None, previous_start=None)
        ops[index] = op
    seconds = min(_FIRST_ROUND * 2**number, _LONGEST_ROUND, _PER_OPERATION * len(ops))
    live = live._replace(problem=replace(live.problem, operations=ops))
    return replace(request, _live=live, time_limit=seconds, _seed_offset=number + 1)


def commit(state: DockState, result: SolveResult, now: datetime) -> Publication:
    """Publish a round's plan if nothing has changed meanwhile, and it saves more than its moves."""
    asked, idle = result._request, state.idle
    nothing = Publication(state.site, "", state.header, error=result.error)
    if state.needs_plan or not asked.is_for(state):
        return nothing
    # A round that had to give way early shows little, but it too must count, or it never ends.
    share = min(1.0, max(0.1, result.latency / asked.time_limit)) if result.was_stopped else 1.0
    idle.rounds, idle.misses = idle.rounds + share, idle.misses + share
    if result._solution is None:
        return nothing
    draft = replan.draft(state, result, now)
    published = (a for a in state.assignments.values() if a.removed_at is None)
    before = sum(total_costs(published).values())
    after = sum(total_costs(draft.plan.assignments.values()).values())
    prices = {op[:2]: op.move_price for op in asked._live.problem.operations}
    if not replan.is_real_gain(before, after, sum(prices.get(key, 0) for key in draft.moves)):
        return nothing
    if before - after >= _WORTH_GOING_ON * before:
        idle.misses = 0
    return replan.publish(state, draft, now, idle_from=before)


def _is_fresh(snapshot: Snapshot, active: ActiveVisit) -> bool:
    """Whether a truck on the road was booked so lately that nobody has acted on its door."""
    if active.visit.arrived is not None:
        return False
    now, settling = snapshot.now, snapshot.config.policy.settling_time
    return now is None or now - active.visit.facts[0].at < settling
