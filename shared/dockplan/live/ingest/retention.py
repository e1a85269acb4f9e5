"""Forgetting, so that a site's state stays the size of its last days."""

from datetime import datetime
from itertools import takewhile

from dockplan.live.snapshot.inventory import carry_forward
from dockplan.live.snapshot.progress import started_work
from dockplan.live.state.clock import BEFORE_CLOCK
from dockplan.live.state.event_log import overridden
from dockplan.live.state.site import DockState
from dockplan.live.state.visits import Visit
from dockplan.solver.problem import NEVER

_PASSES_PER_RETENTION = 24
# In retentions: how long to keep a truck that sits in the yard, and a manifest with no truck.
_STRANDED = 3
_UNBOOKED = 7


def forget_old(state: DockState, now: datetime) -> None:
    """Forget what is old enough. It does the work only a few times in each retention."""
    time, retention = state.now(now), state.settings.policy.retention
    if time is None or time < state.forget_at:
        return
    step = max(1, retention // _PASSES_PER_RETENTION)
    state.forget_at = (time // step + 1) * step
    horizon = time // step * step - retention
    carry_forward(state, started_work(state, time), horizon)
    for latest in list(state.visits.values()):
        for visit in takewhile(lambda v: _matters_until(state, v) < horizon, latest.history()):
            _drop_visit(state, visit, is_latest=visit is latest)
    for subject in list(state.log.subjects):
        _drop_old_facts(state, subject, horizon)
    for truck in state.completions.keys() - state.visits.keys():
        # One that stands is still to be withdrawn.
        if not any(last.digest for last in state.completions[truck].values()):
            del state.completions[truck]
            state.touched.add("completed/" + truck)
    state.log.forget_ids(horizon)
    for kind, rows in (("plan-truck", state.assignments), ("plan-door", state.published_doors)):
        for name, row in list(rows.items()):
            is_known = kind == "plan-truck" and name in state.visits
            if row.removed_at is not None and row.removed_at < horizon and not is_known:
                del rows[name]
                state.touched.add(f"{kind}/{name}")


def _matters_until(state: DockState, visit: Visit) -> int:
    if visit.ended is not None:
        return visit.facts[-1].at
    policy, assignment = state.settings.policy, state.assignment_of(visit)
    last = max(visit.facts[-1].at, state.clock.origin or BEFORE_CLOCK)
    if assignment and assignment.status == "done":
        return max([last, *(op.end for op in assignment.finished)])
    if visit.arrived is not None:
        due = visit.window[1] if visit.window else BEFORE_CLOCK
        # A site with hours can be closed for a long weekend.
        kept = _UNBOOKED if state.settings.has_hours else _STRANDED
        return max(last, due) + (kept - 1) * policy.retention
    if visit.eta is not None:
        return max(visit.facts[-1].at, visit.eta + policy.no_show_after)
    return last + (_UNBOOKED - 1) * policy.retention


def _drop_visit(state: DockState, visit: Visit, *, is_latest: bool) -> None:
    subjects = {"truck/" + visit.id}
    if state.completions.get(visit.id, {}).pop(visit.key, None):
        state.touched.add("completed/" + visit.id)
    # Another sender's shipment may have the same number.
    sharing = state.index.concerned("truck/" + visit.id) if state.index else []
    for fact in visit.facts:
        if subject := state.log.subject_of(fact.id):
            state.log.remove(subject, fact)
            subjects.add(subject)
    if is_latest and all(other.id == visit.id for other in sharing):
        state.log.remove_all("truck/" + visit.id)
    for subject in sorted(subjects):
        state.refresh(subject)
    assignment = state.assignments.get(visit.id)
    # Only a truck that is still on the displays needs a plan, for its tombstone.
    state.revision += is_latest and assignment is not None and assignment.removed_at is None


def _drop_old_facts(state: DockState, subject: str, horizon: int) -> None:
    log = state.log
    kind, _, name = subject.partition("/")
    facts = log.subjects.get(subject, [])
    if not facts or facts[0].at > horizon:
        return
    if kind == "site" or (kind == "door" and name in state.doors):
        ahead = {c.start for c in state.closures.get(name, ()) if c.overlaps(horizon, NEVER)}
        over = [f for f in facts if "from" in f.data and f.data["from"] not in ahead]
        retracted = [f for f in facts if log.is_retracted(f.id)]
        dead = over + retracted + overridden(log.valid_facts(subject))
        old = [f for f in facts if f in dead]
    elif kind in ("truck", "tag") and state.index:
        used = {fact.id for visit in state.index.concerned(subject) for fact in visit.facts}
        # A retracted fact stays while its visit does, since the retraction can be retracted.
        since = min((v.facts[0].at for v in state.index.concerned(subject)), default=NEVER)
        old = [f for f in facts if f.id not in used and (kind == "tag" or f.at < since)]
    else:
        old = [] if kind == "void" and log.subject_of(name) else list(facts)
    if old := [fact for fact in old if fact.at <= horizon]:
        for fact in old:
            log.remove(subject, fact)
        state.refresh(subject)
