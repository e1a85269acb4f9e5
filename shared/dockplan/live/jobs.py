"""The solver's task. Here a site's policy becomes earliest starts, fixed doors and prices."""

from dataclasses import dataclass, replace

from dockplan.live.calls import Call, standing_call
from dockplan.live.cards import Card, Slot
from dockplan.live.clock import put_back
from dockplan.live.hedging import certainty, hedge
from dockplan.live.outlook import Outlook, look_ahead
from dockplan.live.survey import Case, Survey
from dockplan.model.fields import Side
from dockplan.solver.workload import Job, Workload

# In rechecks: how often an overdue truck is looked at again, and how far off it is taken to be.
_OVERDUE_STEPS = 5
_OVERDUE_DOUBT = 10


@dataclass(frozen=True, slots=True)
class Task:
    workload: Workload
    # By job, and by truck.
    outlooks: list[Outlook]
    calls: dict[str, Call]


def draw_up(survey: Survey) -> Task:
    jobs, calls = [], {}
    for truck, case in survey.cases.items():
        for side in case.pending:
            job = _job(survey, case, side)
            if call := standing_call(survey, case, job):
                calls[truck] = call
                job = job._replace(
                    present=max(_present(survey, case, side), call.present),
                    doors=(call.door,),
                    under_way=call.is_first,
                )
            jobs.append(job)
    outlooks = look_ahead(survey, jobs)
    jobs = hedge(survey, jobs, outlooks)
    workload = Workload(survey.access.bays, survey.config.timing, jobs, survey.floor)
    return Task(workload, outlooks, calls)


def forgetful(survey: Survey, task: Task) -> Workload:
    """The same work for a planner with no memory. Trucks on their way keep their doors."""
    jobs = []
    for job in task.workload.jobs:
        if not (job.under_way and task.calls[job.truck].has_left):
            doors = _doors(survey, survey.cases[job.truck], job.side)
            job = job._replace(doors=doors, last_door=None, under_way=False)
        jobs.append(job._replace(last_start=None, move_price=0))
    return replace(task.workload, jobs=jobs)


def overdue_until(survey: Survey, eta: int) -> int:
    """Until when the present guess about an overdue truck stands."""
    assert survey.now is not None
    return put_back(eta, survey.now, _OVERDUE_STEPS * survey.config.policy.recheck)


def margin(survey: Survey, window: tuple[int, int]) -> int:
    """Nothing can run late on a site whose clock has not started."""
    if survey.now is None:
        return 0
    return min(survey.config.policy.margin, (window[1] - window[0]) // 2)


def _job(survey: Survey, case: Case, side: Side) -> Job:
    visit, present = case.visit, _present(survey, case, side)
    slot = case.card.slot(side) if case.card else None
    return Job(
        visit.id,
        side,
        present if survey.now is None else max(present, survey.now),
        case.pending[side],
        _doors(survey, case, side),
        _window(survey, case) if side == "shipping" else None,
        max(visit.earliness_weight, 1 if case.short else 0),
        visit.tardiness_weight,
        # A closed door has no hold on its queue.
        slot.door if slot and slot.door not in survey.access.closed else None,
        slot.start if slot else None,
        _move_price(survey, case.card, slot) if case.card and slot else 0,
    )


def _doors(survey: Survey, case: Case, side: Side) -> tuple[str, ...] | None:
    usable = survey.access.usable(side, case.visit.needs)
    if (pin := case.visit.pins.get(side)) in usable:
        return (pin,)
    return usable if case.visit.needs else None


def _move_price(survey: Survey, card: Card, slot: Slot) -> int:
    """At least 1, so that equally good doors are never exchanged."""
    if survey.now is None:
        return 1
    policy = survey.config.policy
    price = policy.move_price * 0.5 ** (max(0, slot.start - survey.now) / policy.move_half_life)
    # Discounted like the lateness that it is weighed against. The yard's price is not, so a truck
    # there is moved only once the need is near and sure, and seldom twice.
    price *= certainty(survey, slot.start)
    return max(1, round(price)) + policy.yard_move_price * card.notice.arrived


def _present(survey: Survey, case: Case, side: Side) -> int:
    visit, timing = case.visit, survey.config.timing
    if side == "shipping" and (unloading := survey.started.get((visit.id, "receiving"))):
        return unloading.end + timing.leave + timing.truck_transfer
    if visit.arrived is not None:
        return visit.arrived
    assert visit.eta is not None
    if not case.overdue:
        return visit.eta
    return overdue_until(survey, visit.eta) + _OVERDUE_DOUBT * survey.config.policy.recheck


def _window(survey: Survey, case: Case) -> tuple[int, int] | None:
    window = case.visit.window
    if window is None or not case.short:
        return window
    # A short truck leaves as late as it safely may, in case its goods turn up.
    return window[1] - margin(survey, window), window[1] - margin(survey, window)
