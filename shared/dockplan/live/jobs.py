"""The solver's task. Here a site's policy becomes earliest starts, fixed doors and prices."""

from dataclasses import dataclass, replace
from typing import Self

from dockplan.live.clock import put_back
from dockplan.live.survey import Case, Survey
from dockplan.live.visits import Goods
from dockplan.model.fields import Side
from dockplan.solver.workload import Job, Workload

# In rechecks: how often an overdue truck is looked at again, and how far off it is taken to be.
_OVERDUE_STEPS = 5
_OVERDUE_DOUBT = 10


@dataclass(frozen=True, slots=True)
class Task:
    workload: Workload
    # By truck: the start after a missed one, and the doors that it could use were it not called.
    not_before: dict[str, int]
    uncalled: dict[tuple[str, Side], tuple[str, ...] | None]

    def cold(self) -> Self:
        """The same task for a planner with no memory. Trucks on their way keep their doors."""
        jobs = [
            job._replace(last_start=None, move_price=0)
            if job.under_way and (job.truck, job.side) not in self.uncalled
            else job._replace(
                doors=self.uncalled.get((job.truck, job.side), job.doors),
                last_door=None,
                last_start=None,
                move_price=0,
                under_way=False,
            )
            for job in self.workload.jobs
        ]
        return replace(self, workload=replace(self.workload, jobs=jobs))


def draw_up(survey: Survey) -> Task:
    config = survey.config
    jobs: list[Job] = []
    workload = Workload(
        survey.access.bays, config.timing, jobs, survey.floor, config.policy.waiting_price
    )
    task = Task(workload, {}, {})
    for case in survey.cases.values():
        for side, cargo in case.pending.items():
            jobs.append(_job(survey, task, case, side, cargo))
    return task


def overdue_until(survey: Survey, eta: int) -> int:
    """Until when the present guess about an overdue truck stands."""
    assert survey.now is not None
    return put_back(eta, survey.now, _OVERDUE_STEPS * survey.config.policy.recheck)


def lead_time(survey: Survey) -> int:
    return max(survey.config.policy.lead_time, survey.config.timing.enter)


def margin(survey: Survey, window: tuple[int, int]) -> int:
    """Nothing can run late on a site whose clock has not started."""
    if survey.now is None:
        return 0
    return min(survey.config.policy.margin, (window[1] - window[0]) // 2)


def _job(survey: Survey, task: Task, case: Case, side: Side, cargo: Goods) -> Job:
    visit, card, now = case.visit, case.card, survey.now
    timing, policy = survey.config.timing, survey.config.policy
    usable = survey.access.usable(side, visit.needs)
    doors = usable if visit.needs else None
    slot = card.slot(side) if card else None
    pin = visit.pins.get(side)
    if pin in usable:
        doors = (pin,)
    present = _present(survey, case, side)
    soonest = now
    last_door = last_start = None
    price, under_way = 0, False
    if slot:
        last_start = slot.start
        # A closed door has no hold on its queue.
        last_door = None if slot.door in survey.access.closed else slot.door
        price = 1
    if card and slot and now is not None:
        halvings = max(0, slot.start - now) / policy.half_life
        price = max(1, round(policy.move_price * 0.5**halvings))
        if visit.arrived is not None:
            price += policy.yard_move_price
        is_next = case.current is None and side == next(iter(case.pending))
        is_called = card.notice.status == "called" and slot is card.notice.operations[0]
        is_due = card.notice.arrived and is_next and slot.start - now <= lead_time(survey)
        keeps = last_door in usable and (pin not in usable or pin == last_door)
        if (is_called or is_due) and keeps and visit.arrived is not None:
            if not (has_left := slot.start - timing.enter <= now):
                task.uncalled[visit.id, side] = doors
            doors = (slot.door,)
            # Goods can still slip for a truck that loads, so it stays first only once it has left.
            under_way = now <= slot.start and (has_left or side == "receiving")
            soonest = min(now, slot.start - timing.enter)
            if slot.start < now:
                # It missed its start. On the wall clock, give it until the next look.
                wait = max(timing.enter, policy.recheck if survey.on_wall else 0)
                task.not_before[visit.id] = now + wait
            elif card.not_before is not None and card.not_before >= now:
                task.not_before[visit.id] = card.not_before
            if visit.id in task.not_before:
                soonest = task.not_before[visit.id] - timing.enter
    return Job(
        visit.id,
        side,
        present if soonest is None else max(present, soonest),
        cargo,
        doors,
        _window(survey, case) if side == "shipping" else None,
        max(visit.earliness_weight, 1 if case.short else 0),
        visit.tardiness_weight,
        last_door,
        last_start,
        price,
        under_way,
        _certainty(survey, case),
    )


def _certainty(survey: Survey, case: Case) -> float:
    """Without this, a far future that will not happen as planned vetoes what is right now."""
    if survey.now is None or case.visit.window is None:
        return 1.0
    policy = survey.config.policy
    beyond = max(0, case.visit.window[1] - survey.now - policy.half_life // 2)
    return float(0.5 ** (beyond / policy.half_life))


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
