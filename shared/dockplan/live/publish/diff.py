"""Comparing a plan with the last, and giving what differs a new version."""

from collections.abc import Collection, Iterable
from dataclasses import replace
from datetime import UTC, datetime
from typing import TypeVar

from dockplan.live.limits import MAX_FLOOR_LINES
from dockplan.live.publish.messages import Publication
from dockplan.live.snapshot.snapshot import Snapshot
from dockplan.live.state import published
from dockplan.live.state.published import Assignment, DoorQueue, NewPlan, PlanHeader, PublishedDoor
from dockplan.live.state.site import DockState
from dockplan.model.fields import ticks

_Row = TypeVar("_Row", Assignment, PublishedDoor)


def diff_plan(
    state: DockState,
    snapshot: Snapshot,
    plan: NewPlan,
    wall: datetime,
) -> Publication:
    """Make this the published plan, and return what differs from the last."""
    config, floor, assignments = snapshot.config, snapshot.floor, plan.assignments
    header = PlanHeader(
        integers=bool(state.clock.integers),
        clock=config.clock,
        progress=config.progress,
        time_zone=config.time_zone,
        timing=dict(config.timing),
        now=snapshot.now,
        has_costs=True,
        money=config.money,
        crews=snapshot.hours.shown_crews,
        loading=config.loading,
        left_on_floor=tuple(
            (floor.name(lot.source), lot.product, lot.quantity, floor.doors.get(lot.source))
            for lot in plan.left_on_floor[-MAX_FLOOR_LINES:]
        ),
        version=max(state.version + 1, state.least_version),
        published_at=wall.astimezone(UTC).isoformat().replace("+00:00", "Z"),
    )
    since = state.header.newer_fields_since if state.header else None
    header.newer_fields_since = since or header.version
    # After another worker's plan, or a change in the kind of time, everything is sent again.
    whole = state.least_version > state.version or (
        state.header is not None and state.header.integers != header.integers
    )
    now = ticks(wall) if snapshot.now is None else snapshot.now
    trucks, plan_differs = _diff_trucks(state, assignments, header, whole=whole)
    trucks += _remove(state.assignments, assignments, now, whole=whole)
    doors = _diff_doors(state, snapshot, plan, header, whole=whole)
    doors += _remove(state.published_doors, state.doors, now, whole=whole)
    state.touched.update(["plan-truck/" + t for t in trucks], ["plan-door/" + d for d in doors])
    if not (trucks or doors or plan_differs or whole or header != state.header):
        return Publication(state.site, header.published_at, state.header)
    state.header = header
    state.touched.add("plan")
    return _publication(state, header, trucks, doors)


def current(state: DockState) -> Publication:
    """All that stands published, the same to the byte, and the tombstones still remembered."""
    if state.header is None:
        return Publication(state.site, "", None)
    return _publication(state, state.header, state.assignments, state.published_doors)


def _publication(
    state: DockState, header: PlanHeader, trucks: Iterable[str], doors: Iterable[str]
) -> Publication:
    known, queues, idle = state.assignments, state.door_queues, DoorQueue(None, [])

    # A `go` is sent last, so that no subscriber holds two for one door.
    def order(truck: str) -> tuple[bool, str]:
        return known[truck].removed_at is None and known[truck].instruction == "go", truck

    return Publication(
        state.site,
        header.published_at,
        header,
        _trucks={truck: known[truck] for truck in sorted(trucks, key=order)},
        _doors={name: (state.published_doors[name], queues.get(name, idle)) for name in doors},
        _plan={truck: last for truck in sorted(known) if (last := known[truck]).removed_at is None},
    )


def _remove(rows: dict[str, _Row], kept: Collection[str], now: int, *, whole: bool) -> list[str]:
    """Mark what is no longer `kept` for a tombstone."""
    gone = [n for n, row in rows.items() if n not in kept and (row.removed_at is None or whole)]
    rows.update((name, replace(rows[name], removed_at=now)) for name in gone)
    return gone


def _diff_trucks(
    state: DockState, assignments: dict[str, Assignment], header: PlanHeader, *, whole: bool
) -> tuple[list[str], bool]:
    """The trucks that need a message, and whether the plan differs in anything else."""
    trucks, plan_differs, values = [], False, published.message_values
    for truck, new in assignments.items():
        if (old := state.assignments.get(truck)) is new:
            if not whole:
                continue
            new = replace(new)
        if old is None or whole or old.removed_at is not None or values(old) != values(new):
            new.version, new.published_at = header.version, header.published_at
            trucks.append(truck)
        elif old != new:
            new.version, new.published_at = old.version, old.published_at
            plan_differs |= old.transfers != new.transfers or old.costs != new.costs
            state.touched.add("plan-truck/" + truck)
        else:
            continue
        state.assignments[truck] = new
    return trucks, plan_differs


def _diff_doors(
    state: DockState,
    snapshot: Snapshot,
    plan: NewPlan,
    header: PlanHeader,
    *,
    whole: bool,
) -> list[str]:
    before, state.door_queues = state.door_queues, plan.queues
    called = (item for item in plan.assignments.items() if item[1].status == "called")
    told = {(a.operations[0].door, a.instruction): truck for truck, a in called}
    changed, status = [], snapshot.hours
    for name, door in state.doors.items():
        new = PublishedDoor(
            side=door.side,
            tags=door.tags,
            open=name not in status.closed,
            until=status.closed.get(name),
            go=told.get((name, "go")),
            get_ready=told.get((name, "get_ready")),
            closures=status.shown.get(name, ()),
            regular=status.regular.get(name, ()),
            position=door.position,
            version=header.version,
            published_at=header.published_at,
        )
        is_same = before.get(name) == state.door_queues.get(name)
        if whole or not is_same or new != state.published_doors.get(name):
            state.published_doors[name] = new
            changed.append(name)
    return changed
