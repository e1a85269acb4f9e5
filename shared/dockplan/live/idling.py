"""No door idles for an overdue truck while another is in the yard and could start."""

from collections import defaultdict

from dockplan.live.survey import Survey
from dockplan.live.visits import duration
from dockplan.solver.workload import Job, Placement, Solution, Workload


def give_way(survey: Survey, workload: Workload, solution: Solution) -> list[Placement] | None:
    """The placements in an order that lets such trucks go first; None if they do already.

    The solver takes every estimate for a fact, and would hold a door for an urgent truck that has
    been "almost here" for an hour.
    """
    if survey.now is None or not any(case.overdue for case in survey.cases.values()):
        return None
    queues = defaultdict(list)
    for index, place in enumerate(solution.placements):
        queues[place.door].append((place.start, index))
    lacking = _lacking_goods(survey, workload, solution, survey.now + workload.timing.enter)
    placements, changed = list(solution.placements), False
    for bay in workload.bays:
        if (bay.free_from is not None and bay.free_from > survey.now) or not queues[bay.door]:
            continue
        (_, first), *behind = sorted(queues[bay.door])
        blocked = workload.jobs[first].truck
        if not (survey.cases[blocked].overdue or (bay.side == "shipping" and lacking.get(blocked))):
            continue
        for _, index in behind:
            if _could_start(survey, workload.jobs[index], lacking):
                placements[index] = placements[index]._replace(start=survey.now)
                changed = True
                break
    return placements if changed else None


def _lacking_goods(
    survey: Survey, workload: Workload, solution: Solution, by: int
) -> dict[str, bool]:
    """The trucks whose goods are not ready `by` then, and whether an overdue truck has some."""
    ready = {lot.source for lot in workload.floor if lot.ready is None or lot.ready <= by}
    lacking: dict[str, bool] = {}
    for source, target, _, _ in solution.handovers:
        if source not in ready:
            feeder = survey.cases.get(source or "")
            lacking[target] = lacking.get(target, False) or bool(feeder and feeder.overdue)
    return lacking


def _could_start(survey: Survey, job: Job, lacking: dict[str, bool]) -> bool:
    case, timing, now = survey.cases[job.truck], survey.config.timing, survey.now
    if case.visit.arrived is None or now is None or job.present > now:
        return False
    if job.side == "receiving":
        return True
    departure = now + timing.enter + duration(timing, job.side, job.cargo) + timing.leave
    is_early = job.window is not None and job.earliness_weight > 0 and departure < job.window[0]
    return not (is_early or job.truck in lacking or "receiving" in case.pending)
