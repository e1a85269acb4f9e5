"""What is left to do for one visit, at which doors, and what stands in the way."""

from collections.abc import Collection
from dataclasses import dataclass, field

from dockplan.live.limits import MAX_SPAN, MAX_TRUCK_COST
from dockplan.live.schema.inputs import SiteConfigured
from dockplan.live.schema.outputs import Hold
from dockplan.live.snapshot.doors import DoorHours, DoorUse
from dockplan.live.snapshot.progress import Started, StartedWork
from dockplan.live.state.door_events import Goods
from dockplan.live.state.published import Assignment
from dockplan.live.state.site import DockState
from dockplan.live.state.visits import SIDES, Visit
from dockplan.model.fields import Side
from dockplan.solver.problem import NEVER, Operation, Transfer


@dataclass(slots=True, eq=False)
class ActiveVisit:
    """A visit that has not ended, with what was last published about it and about earlier ones."""

    visit: Visit
    assignment: Assignment | None
    earlier_assignments: list[Assignment]
    overdue: bool
    # The latest assignment under its id, and the last moment for which all of this stands.
    published: Assignment | None
    holds_until: int
    current: StartedWork | None = None
    # Its last work, if nobody has reported that it is over.
    unconfirmed: StartedWork | None = None
    # The operations still to place, unloading first, their doors, and what stops any other.
    # An unloading's goods are those that no loading in progress waits for.
    remaining: dict[Side, Goods] = field(default_factory=dict)
    doors: dict[Side, tuple[str, ...]] = field(default_factory=dict)
    hold: Hold | None = None
    held_side: Side = "receiving"
    # What its share lacks. For a truck that may leave short, the search can change that.
    short: dict[str, int] = field(default_factory=dict)
    # For a loading in progress: its goods, and those of them that are still on a truck.
    transfers: list[Transfer] = field(default_factory=list)
    owed: list[Transfer] = field(default_factory=list)
    # What planning has worked out from all this, each with what else it depends on.
    operations: tuple[object, list[Operation]] | None = field(default=None, init=False)
    priced: dict[Side, tuple[object, Operation]] = field(default_factory=dict, init=False)
    shared: tuple[object, "ActiveVisit"] | None = field(default=None, init=False)

    def waits_for(self, side: Side) -> bool:
        """Whether the truck is in the yard, with nothing to do before its work on this side."""
        is_idle = self.visit.arrived is not None and self.current is None
        return is_idle and side == next(iter(self.remaining))


def active_visit(
    state: DockState,
    visit: Visit,
    started: Started,
    hours: DoorHours,
    use: DoorUse,
    now: int | None,
    too_late: Collection[tuple[str, Side]],
) -> ActiveVisit:
    """The visit before the goods are shared out."""
    config, absent = state.settings, visit.arrived is None
    late_by = now - visit.eta if absent and now is not None and visit.eta is not None else 0
    earlier = [last for old in visit.earlier if (last := state.assignment_of(old))]
    active = ActiveVisit(
        visit,
        state.assignment_of(visit),
        earlier,
        overdue=late_by > 0,
        published=state.assignments.get(visit.id),
        holds_until=NEVER if visit.eta is None else visit.eta,
    )
    if visit.arrival is None:
        active.hold = "no_appointment"
    elif visit.is_no_show(now, config.policy.no_show_after):
        active.hold = "no_show"
    elif not any(map(visit.has_work, SIDES)):
        active.hold = "no_manifest"
    for side in SIDES:
        if work := started.get((visit.id, side)):
            active.current = active.current if work.done else work
            active.unconfirmed = work if work.unconfirmed else None
        elif visit.has_work(side) and not active.hold:
            duration = visit.duration(side, config.timing)
            end = NEVER if (visit.id, side) in too_late else (visit.arrival or 0) + duration
            active.doors[side] = hours.usable(visit.truck, side, min(duration, MAX_SPAN), end)
            if use.parked and not absent:
                active.doors[side] = use.unblocked(active.doors[side], visit.pins.get(side))
            if not active.doors[side]:
                active.hold, active.held_side = "no_door", side
            elif _is_too_large(config, visit, side, duration):
                active.hold, active.held_side = "too_long", side
            else:
                active.remaining[side] = visit.cargo(side)
    return active


def _is_too_large(config: SiteConfigured, visit: Visit, side: Side, duration: int) -> bool:
    """The search counts in 64 bits."""
    stated = visit.truck.set_time(side)
    longest = max(stated.values()) if isinstance(stated, dict) else duration
    each = (visit.truck.shortage_weight or 0) + config.dearest_travel
    each += longest * (config.loading == "rolling")
    units = sum(visit.load.values()) if side == "shipping" else 0
    return longest > MAX_SPAN or units * each > MAX_TRUCK_COST
