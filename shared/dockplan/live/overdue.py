"""No door idles for an overdue truck, whatever the search made of its weight."""

from dockplan.live.jobs import Task
from dockplan.live.survey import Survey
from dockplan.solver.workload import Job, Placement, Solution


def fill_kept_doors(survey: Survey, task: Task, solution: Solution) -> dict[int, Job]:
    """The jobs, by their index, to send at once to the free doors that are kept for one."""
    now, timing, jobs = survey.now, task.workload.timing, task.workload.jobs
    if now is None or not any(case.overdue for case in survey.cases.values()):
        return {}
    firsts: dict[str, Placement] = {}
    for place in sorted(solution.placements, key=lambda place: place.start):
        firsts.setdefault(place.door, place)
    sent: dict[int, Job] = {}
    for bay in task.workload.bays:
        free = now if bay.free_from is None else max(now, bay.free_from)
        first, start = firsts.get(bay.door), free + timing.enter
        is_free = free <= now + timing.leave and bay.door not in survey.access.closed
        if not (is_free and first and survey.cases[first.truck].overdue):
            continue
        waiting = [
            # The door's own queue comes first, since that changes nobody's door.
            (place.door != bay.door, place.start, index)
            for index, place in enumerate(solution.placements)
            if index not in sent
            and place.side == bay.side
            and task.outlooks[index].is_sure
            and task.outlooks[index].soonest <= start
            and (place.door == bay.door or _would_move(jobs[index], bay.door, start, place.start))
        ]
        if waiting:
            *_, index = min(waiting)
            sent[index] = jobs[index]._replace(
                doors=(bay.door,), last_door=bay.door, last_start=start, under_way=True
            )
    return sent


def _would_move(job: Job, door: str, start: int, planned: int) -> bool:
    """Whether the job would leave its own door for this one, if nobody else wanted it."""
    assert job.haste
    saving = job.haste.cost(planned) - job.haste.cost(start)
    return door in (job.doors or [door]) and saving > job.move_price * (job.last_door != door)
