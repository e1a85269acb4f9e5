"""A planner's doors and starts, which a site starts from and is free to leave."""

from typing import Any

from dockplan.live.snapshot.snapshot import Snapshot
from dockplan.live.state.visits import Visit

# By truck: a door and a start under each side, and under "short" what it leaves without.
Suggestions = dict[str, dict[str, Any]]


def new_suggestions(snapshot: Snapshot, version: int) -> Suggestions:
    """Those that the plan of this `version` has not yet answered.

    A planner's plan comes as many events, and the site may plan between two of them. So those
    within `settling_time` of a new suggestion count as new too.
    """
    visits = [a.visit for a in snapshot.visits.values() if a.visit.booking.get("suggested")]
    new = [_sent_at(v) for v in visits if v.booking["suggested"]["version"] == version]
    if not new:
        return {}
    since = min(new) - snapshot.config.policy.settling_time
    return {visit.id: visit.booking["suggested"] for visit in visits if _sent_at(visit) >= since}


def _sent_at(visit: Visit) -> int:
    return max(fact.at for fact in visit.facts if "suggested" in fact.data)
