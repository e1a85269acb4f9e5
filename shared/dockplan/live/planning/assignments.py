"""From the solver's solution to an assignment for each truck."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

from dockplan.live.planning.build import LiveProblem, awaited_trucks, expected_truck, overdue_until
from dockplan.live.planning.changes import PlannedWork
from dockplan.live.planning.goods import PlannedGoods
from dockplan.live.planning.instructions import instruct
from dockplan.live.planning.reasons import ReasonWriter
from dockplan.live.schema.outputs import AssignmentFlag, Status
from dockplan.live.snapshot.active import ActiveVisit
from dockplan.live.snapshot.progress import StartedWork
from dockplan.live.snapshot.snapshot import Snapshot
from dockplan.live.state.published import Assignment, NewPlan
from dockplan.live.state.visits import SIDES
from dockplan.solver import evaluate
from dockplan.solver.build import cost_terms, free_until
from dockplan.solver.problem import NEVER, ScheduledOperation, Transfer


def assign(live: LiveProblem, work: PlannedWork, last: PlannedWork | None) -> NewPlan:
    """An assignment for every visit that has not ended. `last` gave the published ones."""
    snapshot, goods, changed = work.snapshot, work.goods, work.changed_since(last)
    assignments, made = {}, []
    for truck, active in snapshot.visits.items():
        if truck not in changed and active.published:
            assignments[truck] = active.published
            continue
        transfers = goods.transfers.get(truck, active.transfers)
        new = _assignment(snapshot, active, work.of_truck.get(truck, []), transfers, goods)
        new.not_before = live.calls[truck].not_before if truck in live.calls else None
        if truck in goods.short:
            new.left_behind = tuple(goods.left_behind(truck))
        elif new.short and active.assignment and (truck, "shipping") in snapshot.started:
            new.left_behind = active.assignment.left_within(new.short)
        _add_costs(snapshot, active, new, goods, transfers)
        assignments[truck] = new
        made.append(active)
    instruct(snapshot, assignments, work.queues)
    reasons = ReasonWriter(work)
    for active in made:
        reasons.explain(active, assignments[active.visit.id])
    left_on_floor = goods.left_on_floor() if snapshot.floor.is_traced else []
    return NewPlan(assignments, work.queues, left_on_floor)


def next_deadline(snapshot: Snapshot, assignments: dict[str, Assignment]) -> int | None:
    """The first moment at which the plan is out of date if no event comes."""
    return min(_deadlines(snapshot, assignments), default=None)


def _deadlines(snapshot: Snapshot, assignments: dict[str, Assignment]) -> Iterator[int]:
    # What is reported may still come at its very time; what is assumed happens then.
    grace, now = snapshot.config.progress == "reported", snapshot.now
    if snapshot.hours.next_change != NEVER:
        yield snapshot.hours.next_change
    no_show_after, first_eta = snapshot.config.policy.no_show_after, NEVER
    for truck, active in snapshot.visits.items():
        assignment, eta = assignments[truck], active.visit.eta
        if not assignment.arrived:
            if eta is not None and active.overdue and active.hold != "no_show":
                yield min(overdue_until(snapshot, eta), eta + no_show_after) + 1
            elif eta is not None and eta < first_eta and not active.overdue:
                yield (first_eta := eta) + 1
        elif active.current:
            yield active.current.end + grace
        elif assignment.status == "waiting":
            start = assignment.operations[0].start
            # One that is not called when due waits for another truck's arrival, which is an event.
            is_overdue = now is not None and start - snapshot.lead_time <= now
            yield start + 1 if is_overdue else start - snapshot.lead_time
        elif assignment.status == "called":
            start = assignment.operations[0].start
            yield start + (grace or start == now)
            sets_off = start - snapshot.config.timing.enter
            if assignment.instruction == "get_ready" and now is not None and sets_off > now:
                yield sets_off


def _assignment(
    snapshot: Snapshot,
    active: ActiveVisit,
    planned: list[ScheduledOperation],
    transfers: list[Transfer],
    goods: PlannedGoods,
) -> Assignment:
    visit, last = active.visit, active.assignment
    operations, finished = list(planned), list[ScheduledOperation]()
    for side in SIDES:
        if (work := snapshot.started.get((visit.id, side))) and work.door is not None:
            op = ScheduledOperation(visit.id, side, work.door, work.start, work.end)
            (finished if work.done else operations).append(op)
    operations.sort(key=lambda op: op.side)
    short = active.short
    if "shipping" in active.remaining and visit.may_leave_short:
        short = goods.short.get(visit.id, {})
    not_loaded = short if snapshot.config.progress == "assumed" else {}
    if loading := snapshot.started.get((visit.id, "shipping")):
        not_loaded = last.not_loaded if last else {}
        short = dict(Counter(visit.load) - Counter(loading.cargo)) if loading.done else short
    flags: list[AssignmentFlag] = []
    if active.unconfirmed and active.unconfirmed.displaced_by:
        flags.append("unconfirmed_finish")
    if active.hold == "no_manifest" and visit.reported:
        flags.append("no_manifest")
    return Assignment(
        status=_status(snapshot, active, operations, transfers),
        instruction="wait",
        appointment=visit.booking["appointment"],
        overrun_since=active.current.overrun_since if active.current else None,
        free_until=None if visit.arrived is None else free_until(visit.truck),
        operations=operations,
        finished=finished,
        arrival=visit.arrival,
        arrived=visit.arrived is not None,
        window=visit.window,
        tag=visit.tag,
        needs=visit.truck.needs,
        pinned=tuple(sorted({*visit.pins.values()})) if visit.pins else (),
        short=short,
        flags=tuple(flags),
        hold=active.hold,
        transfers=_named(snapshot, transfers),
        not_loaded=not_loaded,
        earlier=[replace(old, transfers=[], earlier=[]) for old in active.earlier_assignments],
    )


def _named(snapshot: Snapshot, transfers: list[Transfer]) -> list[Transfer]:
    if not snapshot.floor.is_traced:
        return transfers
    name = snapshot.floor.name
    return [t if name(t.source) else t._replace(source=None) for t in transfers]


def _add_costs(
    snapshot: Snapshot,
    active: ActiveVisit,
    new: Assignment,
    goods: PlannedGoods,
    transfers: list[Transfer],
) -> None:
    """Work that is finished has its lateness and detention, but no longer a cost."""
    visit, truck, costs = active.visit, expected_truck(snapshot, active), dict[str, int]()
    begun = snapshot.started
    last: ScheduledOperation | StartedWork | None = (
        new.operations[-1]
        if new.operations
        else begun.get((visit.id, "shipping")) or begun.get((visit.id, "receiving"))
    )
    if last:
        departure = last.end + snapshot.config.timing.leave
        terms = cost_terms(truck, last.side)
        for part, term in terms.items():
            if excess := evaluate.deviation(terms, part, departure):
                setattr(new, part, excess)
                costs[part] = excess * term.weight * bool(new.operations)
        if new.window and new.operation("shipping"):
            new.at_risk = departure > snapshot.last_safe_departure(new.window)
    loading = new.operation("shipping")
    is_empty = not loading and (active.hold == "no_goods" or "shipping" in active.remaining)
    if new.window and visit.has_work("shipping") and not (last and last.side == "shipping"):
        new.at_risk = is_empty or active.hold not in (None, "no_show", "no_appointment")
    if truck.shortage_weight and (loading or is_empty):
        costs["shortage"] = truck.shortage_weight * sum(new.short.values())
    if loading and snapshot.config.travel_price:
        new.travel = costs["travel"] = goods.travel(transfers, loading.door)
    elif active.assignment and (visit.id, "shipping") in begun:
        new.travel = active.assignment.travel
    new.costs = {part: cost for part, cost in costs.items() if cost}


def _status(
    snapshot: Snapshot,
    active: ActiveVisit,
    ops: list[ScheduledOperation],
    transfers: list[Transfer],
) -> Status:
    if active.current:
        return "at_door"
    if not ops:
        return "held" if active.hold or active.remaining else "done"
    if active.visit.arrived is None:
        return "expected"
    op, last = ops[0], active.assignment
    if op.side == "shipping" and awaited_trucks(snapshot, transfers):
        return "waiting"
    lead: float = snapshot.lead_time
    # A call is not taken back when the start slips, unless it slips far for a truck that loads:
    # that one would hold on to a door while it waits for goods.
    if last and last.status == "called" and last.is_bound_for(op):
        lead = 3 * lead if op.side == "shipping" else math.inf
    return "called" if snapshot.now is not None and op.start - snapshot.now <= lead else "waiting"
