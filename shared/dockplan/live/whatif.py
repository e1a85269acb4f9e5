"""Questions about a site that leave it as it is."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import datetime

from pydantic import ValidationError

from dockplan.live.ingest.apply import apply
from dockplan.live.planning.build import build_problem
from dockplan.live.planning.replan import commit, prepare
from dockplan.live.publish.diff import current
from dockplan.live.schema.inputs import Event
from dockplan.live.schema.outputs import AssignmentUpdated
from dockplan.live.snapshot.snapshot import take_snapshot
from dockplan.live.state.booking import to_fields
from dockplan.live.state.site import DockState
from dockplan.live.state.visits import SIDES, Visit
from dockplan.model.errors import InputError, describe
from dockplan.model.fields import Side, timestamp
from dockplan.model.instance import Instance
from dockplan.model.limits import MAX_WEIGHT
from dockplan.solver.problem import Problem


@dataclass(frozen=True, slots=True)
class Move:
    """A change of door. None is no door: the truck is, or was, held or gone."""

    truck: str
    side: Side
    from_door: str | None
    to_door: str | None


@dataclass(frozen=True, slots=True)
class Preview:
    """What events would do. `assignments` are those that would change in any way.

    `displaced` are the trucks whose work in progress the events would cut off. The costs then
    count that work as finished, and are no saving. `earlier` are the assignments that `assignments`
    would replace. Both costs go by the weights before the events, since to raise a truck's priority
    makes its lateness no dearer in truth.
    """

    refusal: str | None
    cost_before: int
    cost_after: int
    moves: tuple[Move, ...] = ()
    assignments: tuple[AssignmentUpdated, ...] = ()
    displaced: tuple[str, ...] = ()
    earlier: tuple[AssignmentUpdated, ...] = ()
    has_effect: bool = True


def preview(
    state: DockState, events: Iterable[Event], now: datetime, max_iterations: int = 20_000
) -> Preview:
    """What these events would do, tried on a copy.

    The copy is first re-planned without them, so that they are not credited with what more search
    or the passing of time would have done anyway.
    """
    copy = DockState.from_records(state.site, state.records())
    cost = _replan(copy, now, max_iterations)[0]
    published, visits = current(copy).assignments, dict(copy.visits)
    before = _doors(published)
    working = {truck for truck, last in copy.assignments.items() if last.status == "at_door"}
    replan = has_effect = False
    for event in events:
        outcome = apply(copy, event, now)
        if outcome.reason:
            return Preview(outcome.reason, cost, cost)
        replan |= outcome.replan
        has_effect |= outcome.status == "applied"
    if not replan:
        return Preview(None, cost, cost, has_effect=has_effect)
    cost_after, assignments = _replan(copy, now, max_iterations)
    cost_after -= _from_new_weights(copy, visits)
    after = _doors(current(copy).assignments)
    moves = tuple(
        Move(*key, before.get(key), after.get(key))
        for key in sorted(before | after)
        if before.get(key) != after.get(key)
    )
    flagged = (a.truck for a in assignments if "unconfirmed_finish" in a.flags)
    displaced = tuple(truck for truck in flagged if truck in working)
    changed = {assignment.truck for assignment in assignments}
    earlier = tuple(assignment for assignment in published if assignment.truck in changed)
    return Preview(None, cost, cost_after, moves, assignments, displaced, earlier, has_effect)


def _from_new_weights(state: DockState, before: Mapping[str, Visit]) -> int:
    """The part of the plan's cost that stems only from weights that differ from those `before`."""
    excess = 0
    for truck, visit in state.visits.items():
        was, assignment = before.get(truck), state.assignments.get(truck)
        if not was or was is visit or was.ended is not None or visit.ended is not None:
            continue
        for part, cost in assignment.costs.items() if assignment else ():
            old, new = (getattr(v.truck, f"{part}_weight", None) for v in (was, visit))
            if old is not None and new:
                excess += cost - cost * old // new
    return excess


def _replan(
    state: DockState, now: datetime, moves: int
) -> tuple[int, tuple[AssignmentUpdated, ...]]:
    publication = commit(state, prepare(state, now).solve(max_iterations=moves), now)
    assert publication.solve is not None
    return publication.solve.cost_after, tuple(publication.assignments)


def _doors(assignments: Iterable[AssignmentUpdated]) -> dict[tuple[str, Side], str]:
    return {
        (operation.truck, operation.side): operation.door
        for assignment in assignments
        for operation in assignment.finished + assignment.operations
    }


@dataclass(frozen=True, slots=True)
class Terms:
    """What a visit is planned by, and no output message tells.

    `goods` are as last counted, or else as booked. The weight is as an event would state it, and
    the rates are what a weight of 1 costs at the site's prices. `delay_cost` is that of its
    lateness and detention in the last plan.
    """

    booked: dict[Side, dict[str, int]]
    goods: dict[Side, dict[str, int]]
    tardiness_weight: int
    tardiness_rate: int
    shortage_rate: int
    delay_cost: int
    max_weight: int = MAX_WEIGHT


def terms_of(state: DockState, truck: str) -> Terms:
    """Those of a truck's latest visit. Raises `InputError` if there is none."""
    if (visit := state.visits.get(truck)) is None:
        raise InputError(f"site {state.site} knows no truck {truck}")
    booked: dict[Side, dict[str, int]] = {side: dict(visit.cargo(side)) for side in SIDES}
    goods = dict(booked)
    goods["shipping"] = dict(Counter(visit.load) - Counter(visit.not_loaded or {}))
    for side, work in visit.reported.items():
        goods[side] = goods[side] if work.counted is None else dict(work.counted)
    rates = visit.pricing.rates
    weight = visit.truck.tardiness_weight // rates.tardiness
    costs = last.costs if (last := state.assignment_of(visit)) else {}
    delay = costs.get("tardiness", 0) + costs.get("detention", 0)
    return Terms(booked, goods, weight, rates.tardiness, rates.shortage, delay)


def to_instance(state: DockState, now: datetime) -> Instance:
    """The work that has not begun, as an instance.

    An instance knows no busy doors, pins or goods on their way across: its doors are all free, and
    those goods are stock. Trucks that have no door or are no-shows are left out.
    """
    snapshot = take_snapshot(state, state.now(now))
    config, hours = snapshot.config, snapshot.hours
    problem = build_problem(snapshot, state.memo).problem
    present = {op.truck: op.present for op in reversed(problem.operations)}
    moment = int if state.clock.integers else timestamp
    trucks = []
    for truck, active in snapshot.visits.items():
        if active.remaining or active.hold == "no_goods":
            visit, loads = active.visit, active.hold in (None, "no_goods")
            booking = visit.booking | {
                "arrival": present.get(truck, visit.arrival),
                "unload": active.remaining.get("receiving", {}),
                "load": visit.load if loads else {},
            }
            unloads = "receiving" in active.remaining
            booking["unload_time"] = _set_time(visit, "receiving", problem) if unloads else None
            booking["load_time"] = _set_time(visit, "shipping", problem) if loads else None
            fields = to_fields(booking, moment) | visit.pricing.weights(booking)
            trucks.append({"id": truck, **fields})

    def period(start: int, end: int) -> dict[str, object]:
        return {"start": moment(start), "end": moment(end)}

    doors = [
        dict(state.doors[door.id]) | {"closed": [period(*closed) for closed in door.closed]}
        for door in problem.doors
    ]
    dock = {
        "name": state.site,
        "doors": doors,
        "timing": config.timing,
        "stock": problem.stock,
        "crews": [period(start, end) | {"count": most} for start, end, most in hours.crews],
        "loading": config.loading,
        "travel_weight": config.travel_price,
    }
    try:
        return Instance.model_validate(dock | {"trucks": trucks})
    except ValidationError as error:
        raise InputError(f"site {state.site} makes no instance: {describe(error)}") from error


def _set_time(visit: Visit, side: Side, problem: Problem) -> int | dict[str, int] | None:
    """Without the doors that the problem lacks, being closed until further notice."""
    if isinstance(times := visit.set_time(side), dict):
        return {door: time for door, time in times.items() if door in problem.door_index}
    return times
