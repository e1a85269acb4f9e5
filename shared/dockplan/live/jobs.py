"""The solver's task. Here a site's policy becomes earliest starts, fixed doors and prices."""

from dataclasses import dataclass, replace
from typing import Self

from dockplan.live.clock import put_back
from dockplan.live.survey import Case, Survey
from dockplan.live.visits import Goods, duration
from dockplan.model.fields import Side
from dockplan.solver.workload import Job, Workload

# An overdue truck is a rougher guess than an overrun, so it is put back in larger steps.
_OVERDUE_STEPS = 5


@dataclass(frozen=True, slots=True)
class Task:
    workload: Workload
    # By truck: the start after a missed one, and the doors that it could use were it not called.
    not_before: dict[str, int]
    uncalled: dict[tuple[str, Side], tuple[str, ...] | None]

    def cold(self) -> Self:
        """The same task for a planner with no memory. Trucks on their way keep their doors."""
        jobs = [
            job._replace(
                doors=self.uncalled.get((job.truck, job.side), job.doors),
                last_door=None,
                last_start=None,
                move_price=0,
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
    _give_way(survey, jobs)
    return task


def overdue_until(survey: Survey, eta: int) -> int:
    """The soonest that an overdue truck is now looked for."""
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
    price = 0
    if slot:
        last_start = slot.start
        # A closed door has no hold on its queue.
        last_door = None if slot.door in survey.access.closed else slot.door
        price = 1
    if card and slot and now is not None:
        halvings = max(0, slot.start - now) / policy.move_half_life
        price = max(1, round(policy.move_price * 0.5**halvings))
        is_next = case.current is None and side == next(iter(case.pending))
        is_called = card.notice.status == "called" and slot is card.notice.operations[0]
        is_due = card.notice.arrived and is_next and slot.start - now <= lead_time(survey)
        keeps = last_door in usable and (pin not in usable or pin == last_door)
        if (is_called or is_due) and keeps and visit.arrived is not None:
            if slot.start - timing.enter > now:
                task.uncalled[visit.id, side] = doors
            doors = (slot.door,)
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
        max(visit.earliness_weight, bool(case.short)),
        visit.tardiness_weight,
        last_door,
        last_start,
        price,
    )


def _present(survey: Survey, case: Case, side: Side) -> int:
    visit, timing = case.visit, survey.config.timing
    if side == "shipping" and (unloading := survey.started.get((visit.id, "receiving"))):
        return unloading.end + timing.leave + timing.truck_transfer
    if visit.arrived is not None:
        return visit.arrived
    assert visit.eta is not None
    return overdue_until(survey, visit.eta) if case.overdue else visit.eta


def _window(survey: Survey, case: Case) -> tuple[int, int] | None:
    if (window := case.visit.window) is None:
        return None
    end = window[1] - margin(survey, window)
    # A short truck leaves as late as it may, in case its goods turn up.
    return end if case.short else window[0], end


def _give_way(survey: Survey, jobs: list[Job]) -> None:
    """Put overdue trucks behind those in the yard, so that no door idles for one."""
    overdue = [n for n, job in enumerate(jobs) if survey.cases[job.truck].overdue]
    if not overdue or survey.now is None:
        return
    timing = survey.config.timing
    longest = {"receiving": 0, "shipping": 0}
    last_start: dict[str | None, int] = {}
    for job in jobs:
        if job.present <= survey.now and survey.cases[job.truck].visit.arrived is not None:
            turn = timing.enter + duration(timing, job.side, job.cargo) + timing.leave
            longest[job.side] = max(longest[job.side], turn)
            if job.last_start is not None:
                last_start[job.last_door] = max(
                    job.last_start, last_start.get(job.last_door, job.last_start)
                )
    for n in overdue:
        job = jobs[n]
        start = job.last_start
        if start is not None and job.last_door in last_start:
            start = max(start, last_start[job.last_door] + 1)
        jobs[n] = job._replace(present=job.present + longest[job.side], last_start=start)
