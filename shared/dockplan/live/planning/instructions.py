"""What each driver should do now. Displays show nothing else as an order."""

from dockplan.live.schema.outputs import Instruction, Status
from dockplan.live.snapshot.active import ActiveVisit
from dockplan.live.snapshot.snapshot import Snapshot
from dockplan.live.state.published import Assignment, DoorQueue
from dockplan.solver.problem import ScheduledOperation


def instruct(
    snapshot: Snapshot, assignments: dict[str, Assignment], queues: dict[str, DoorQueue]
) -> None:
    """Instruct the trucks in the yard: for each door at most one `go` and one `get_ready`."""
    doors = set[str]()
    for truck, assignment in assignments.items():
        if assignment.arrived and assignment is not snapshot.visits[truck].published:
            assignment.instruction = _own(snapshot, snapshot.visits[truck], assignment.status)
            doors.update(op.door for op in assignment.operations[: assignment.status == "called"])
    for door in doors:
        queue = queues[door].queue
        is_clear = door not in snapshot.hours.closed and door not in snapshot.use.occupied
        for op in queue:
            assignment = assignments[op.truck]
            is_called = assignment.status == "called" and op == assignment.operations[0]
            if is_called and assignment.instruction == "wait":
                goes = op is queue[0] and is_clear and _is_due(snapshot, op)
                assignment.instruction = "go" if goes else "get_ready"
                if not goes:
                    break


def _own(snapshot: Snapshot, active: ActiveVisit, status: Status) -> Instruction:
    """The instruction of a truck that is not next at any door."""
    if status == "at_door":
        return "stay"
    if active.unconfirmed:
        # It may still be at that door, with a forklift inside.
        return "see_office"
    if status == "done":
        return "leave" if snapshot.config.progress == "reported" else "see_office"
    is_stuck = status == "held" and active.visit.arrived is not None and active.hold != "no_door"
    return "see_office" if is_stuck else "wait"


def _is_due(snapshot: Snapshot, op: ScheduledOperation) -> bool:
    """Whether it is time to set off. A driver who is on the way is not stopped by a later start."""
    last, now = snapshot.visits[op.truck].assignment, snapshot.now
    if now is None or snapshot.hours.closes(op.door, now, op.end):
        return False
    if last and last.removed_at is None and last.instruction == "go" and last.is_bound_for(op):
        return True
    return op.start - snapshot.config.timing.enter <= now
