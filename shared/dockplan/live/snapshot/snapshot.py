"""The dock at one moment: who is where, what is left to do, and who gets which goods."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

from dockplan.live.schema.inputs import SiteConfigured
from dockplan.live.snapshot.active import ActiveVisit, active_visit
from dockplan.live.snapshot.doors import DoorHours, DoorUse, door_hours
from dockplan.live.snapshot.inventory import Floor, floor_of
from dockplan.live.snapshot.progress import Started, started_work
from dockplan.live.snapshot.supply import share_goods
from dockplan.live.state.site import DockState
from dockplan.live.state.visits import Visit
from dockplan.model.fields import Side


@dataclass(frozen=True, slots=True, kw_only=True)
class Snapshot:
    """It shares nothing with the state that the state will change."""

    config: SiteConfigured
    now: int | None
    on_wall: bool
    visits: dict[str, ActiveVisit]
    started: Started
    hours: DoorHours
    use: DoorUse
    # Without the goods of the loadings in progress.
    floor: Floor
    too_late: frozenset[tuple[str, Side]]

    @property
    def lead_time(self) -> int:
        """How long before its start a truck is called."""
        return max(self.config.policy.lead_time, self.config.timing.enter)

    def last_safe_departure(self, window: tuple[int, int]) -> int:
        """The window's end, less the margin. Nothing can run late before the clock has started."""
        margin = min(self.config.policy.margin, (window[1] - window[0]) // 2)
        return window[1] if self.now is None else window[1] - margin

    def is_on_road(self, truck: str | None) -> bool:
        """Whether this is a truck that is expected and has not come."""
        return truck in self.visits and self.visits[truck].visit.arrived is None


def take_snapshot(
    state: DockState,
    now: int | None,
    visits: Mapping[str, Visit] | None = None,
    too_late: Collection[tuple[str, Side]] = (),
) -> Snapshot:
    """The dock at the site's time `now`. `visits` stand in for the state's own.

    The work that is `too_late` is kept from the doors that are going to close until further notice.
    """
    started, hours = started_work(state, now, visits), door_hours(state, now)
    use = DoorUse(state, started, now)
    # A truck on the road stays as it is until its own news comes, or its ETA passes.
    known = state.memo.get("active", (hours, set(too_late), now is None), dict[str, ActiveVisit])
    active, latest, assignments = {}, visits or state.visits, state.assignments
    for truck in sorted(latest):
        if (visit := latest[truck]).ended is None:
            one = known.get(truck)
            is_same = one and one.visit is visit and one.published is assignments.get(truck)
            if not (one and is_same and (now is None or now <= one.holds_until)):
                one = active_visit(state, visit, started, hours, use, now, too_late)
            active[truck] = one
    known.clear()
    known.update((truck, one) for truck, one in active.items() if one.visit.arrived is None)
    floor = share_goods(state.settings, active, floor_of(state, started, now), state.memo)
    return Snapshot(
        config=state.settings,
        now=now,
        on_wall=state.clock.on_wall(state.settings.clock),
        visits=active,
        started=started,
        hours=hours,
        use=use,
        floor=floor,
        too_late=frozenset(too_late),
    )
