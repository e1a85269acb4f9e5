"""No door stands idle for long beside a truck that could use it.

The solver believes every ETA, so it will keep a door free for a truck that is still on the road.
That gain is a guess, and the idle time is a certain loss that delays every later truck.
"""

import math
from collections import defaultdict
from collections.abc import Iterator

from dockplan.live.survey import Survey
from dockplan.solver.workload import Bay, Job, Placement, Solution, Workload


def fill_idle_doors(survey: Survey, workload: Workload, solution: Solution) -> dict[int, Job]:
    """The jobs to send at once, by their index, each fixed to its door."""
    idle = list(_idle_doors(survey, workload, solution))
    ready = list(_ready(survey, workload, solution)) if idle else []
    sent: dict[int, Job] = {}
    for bay, start in idle:
        fitting = [
            # The door's own queue comes first, since that changes nobody's door.
            (place.door != bay.door, place.start, index)
            for index, place, soonest in ready
            if index not in sent
            and place.side == bay.side
            and soonest <= start < place.start - survey.config.policy.idle_limit
            and bay.door in (workload.jobs[index].doors or [bay.door])
        ]
        if fitting:
            *_, index = min(fitting)
            sent[index] = workload.jobs[index]._replace(
                doors=(bay.door,), last_door=bay.door, last_start=start, under_way=True
            )
    return sent


def _idle_doors(
    survey: Survey, workload: Workload, solution: Solution
) -> Iterator[tuple[Bay, int]]:
    """Each door that is free or being left, has nothing planned soon, and could start when."""
    now, timing = survey.now, workload.timing
    if now is None:
        return
    next_start: dict[str, int] = {}
    for place in solution.placements:
        next_start[place.door] = min(place.start, next_start.get(place.door, place.start))
    for bay in workload.bays:
        free = now if bay.free_from is None else max(now, bay.free_from)
        wait = next_start.get(bay.door, math.inf) - free - timing.enter
        is_free = free <= now + timing.leave and bay.door not in survey.access.closed
        if is_free and wait > survey.config.policy.idle_limit:
            yield bay, free + timing.enter


def _ready(
    survey: Survey, workload: Workload, solution: Solution
) -> Iterator[tuple[int, Placement, int]]:
    """Each job that needs nothing that is still to come, and the soonest that it can start."""
    timing = workload.timing
    crossing = {lot.source: lot.ready for lot in workload.floor if lot.ready is not None}
    sources = defaultdict(set)
    for handover in solution.handovers:
        if handover.source:
            sources[handover.target].add(handover.source)
    for index, (job, place) in enumerate(zip(workload.jobs, solution.placements, strict=True)):
        case = survey.cases[job.truck]
        if case.visit.arrived is None or job.under_way or job.side != next(iter(case.pending)):
            continue
        starts = [job.present + timing.enter]
        if job.side == "shipping":
            if not sources[job.truck] <= crossing.keys():
                continue
            starts += [crossing[source] for source in sources[job.truck]]
            if job.window and job.earliness_weight:
                starts.append(job.window[0] - timing.leave - (place.end - place.start))
        yield index, place, max(starts)
