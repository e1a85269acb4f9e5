"""Questions about a site that leave it as it is."""

from collections.abc import Iterable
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
from dockplan.live.state.visits import Visit
from dockplan.model.errors import InputError, describe
from dockplan.model.fields import Side, timestamp
from dockplan.model.instance import Instance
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
    count that work as finished, and are no saving.
    """

    refusal: str | None
    cost_before: int
    cost_after: int
    moves: tuple[Move, ...] = ()
    assignments: tuple[AssignmentUpdated, ...] = ()
    displaced: tuple[str, ...] = ()


def preview(
    state: DockState, events: Iterable[Event], now: datetime, max_iterations: int = 20_000
) -> Preview:
    """What these events would do, tried on a copy.

    The copy is first re-planned without them, so that they are not credited with what more search
    or the passing of time would have done anyway.
    """
    copy = DockState.from_records(state.site, state.records())
    cost = _replan(copy, now, max_iterations)[0]
    before = _doors(copy)
    working = {truck for truck, last in copy.assignments.items() if last.status == "at_door"}
    replan = False
    for event in events:
        outcome = apply(copy, event, now)
        if outcome.reason:
            return Preview(outcome.reason, cost, cost)
        replan |= outcome.replan
    if not replan:
        return Preview(None, cost, cost)
    cost_after, assignments = _replan(copy, now, max_iterations)
    after = _doors(copy)
    moves = tuple(
        Move(*key, before.get(key), after.get(key))
        for key in sorted(before | after)
        if before.get(key) != after.get(key)
    )
    flagged = (a.truck for a in assignments if "unconfirmed_finish" in a.flags)
    displaced = tuple(truck for truck in flagged if truck in working)
    return Preview(None, cost, cost_after, moves, assignments, displaced)


def _replan(
    state: DockState, now: datetime, moves: int
) -> tuple[int, tuple[AssignmentUpdated, ...]]:
    publication = commit(state, prepare(state, now).solve(max_iterations=moves), now)
    assert publication.solve is not None
    return publication.solve.cost_after, tuple(publication.assignments)


def _doors(state: DockState) -> dict[tuple[str, Side], str]:
    return {
        (operation.truck, operation.side): operation.door
        for assignment in current(state).assignments
        for operation in assignment.finished + assignment.operations
    }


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
