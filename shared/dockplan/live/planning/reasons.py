"""Why a truck waits, is held or was moved, in a dispatcher's words.

A reason names no moment and no span, which would go stale and cause a message at every plan.
"""

from collections import Counter
from collections.abc import Iterable, Iterator

from dockplan.live.planning.build import awaited_trucks
from dockplan.live.planning.changes import PlannedWork
from dockplan.live.planning.robustness import last_full_start
from dockplan.live.snapshot.active import ActiveVisit
from dockplan.live.state.published import Assignment
from dockplan.model.fields import Side
from dockplan.solver.goods import lot_offsets
from dockplan.solver.problem import ALWAYS, ScheduledOperation

_MOST_NAMED = 3
_DOING = {"receiving": "Unloading", "shipping": "Loading"}
_HOPING = "Waits as long as its window allows, in case more goods come."
_HOLDS = {
    "no_manifest": "Held: no manifest says what it brings or takes.",
    "no_appointment": "Held: no appointment says when it arrives.",
    "no_show": "Held: a no-show. It will be planned if it arrives or gets a new ETA.",
    "no_goods": "Held: there are no goods for it.",
    "too_long": "Held: its quantities are too large to be right.",
}


class ReasonWriter:
    """Explains the assignments of one solution."""

    def __init__(self, work: PlannedWork) -> None:
        self._work, self._snapshot = work, work.snapshot
        self._hours, self._parked = work.snapshot.hours, work.snapshot.use.parked

    def explain(self, active: ActiveVisit, new: Assignment) -> None:
        """Fill in the reason, and the door that it was last moved from while that matters."""
        if last := active.assignment:
            new.waited_for = last.waited_for if last.arrived else None
            # A driver has no use for a move that was made before the truck came.
            just_came = new.arrived and not last.arrived
            if last.move and not just_came and new.operation(last.move[0]):
                new.moved_from, new.move = last.moved_from, last.move
            for op in reversed(new.operations):
                if (was := last.operation(op.side)) and was.door != op.door:
                    new.moved_from, new.move = was.door, (op.side, self._cause(active, was, op))
        new.reason = " ".join(self._sentences(active, new))

    def _sentences(self, active: ActiveVisit, new: Assignment) -> Iterator[str]:
        if active.overdue and not active.hold:
            yield "Overdue: trucks in the yard go first."
        if (work := active.unconfirmed) and work.displaced_by:
            yield f"No finish was reported, but {work.displaced_by} docked at {work.door}."
        elif work:
            yield f"By the plan it has finished at {work.door}; nobody has reported that."
        elif new.status == "done":
            yield "Done, and free to leave." if new.instruction == "leave" else "Done."
        if work := active.current:
            yield f"{_DOING[work.side]} at {work.door}{', overrunning' * work.overrunning}."
            if active.owed and self._snapshot.config.loading == "rolling":
                yield f"Goods from {_listed(t.source or '' for t in active.owed)} will follow."
            elif active.owed:
                yield f"It docked before its {_listed(t.product for t in active.owed)} came in."
        elif new.operations:
            if new.status == "called":
                yield f"Called to {new.operations[0].door}."
            yield (wait := self._wait(active, new))
            if new.arrived and wait.startswith("Waits"):
                new.waited_for = wait
        if len(new.operations) > 1:
            yield f"Then loads at {new.operations[1].door}."
        if active.hold:
            yield _HOLDS.get(active.hold) or self._doorless(active)
        elif "shipping" in active.remaining and not new.operation("shipping"):
            yield "Held: by the plan it leaves with none of its load."
        if short := active.short if new.status == "done" else new.short:
            yield from _shortage(
                new, short, "pallet" if active.visit.units_per_pallet == 1 else "unit"
            )
        pins = []
        for side, door in active.visit.pins.items():
            if side in active.remaining and (op := new.operation(side)):
                why = "" if op.door == door else f", but {self._unfit(active, side, door)}"
                pins.append(f"Pinned to {door}{why}.")
        yield from dict.fromkeys(pins)
        if new.move:
            yield f"Moved from {new.moved_from}: {new.move[1]}."

    def _wait(self, active: ActiveVisit, new: Assignment) -> str:
        """What its next start hangs on."""
        snapshot, hours, op = self._snapshot, self._hours, new.operations[0]
        timing = snapshot.config.timing
        if op.side == "shipping" and (feeder := self._awaited(new, op)):
            return self._wait_for_goods(new, feeder)
        if op.door in self._parked:
            return f"Waits for door {op.door}, where {self._parked[op.door]} still stands."
        reopenings = [closure.until for closure in hours.announced.get(op.door, ())]
        if op.start - timing.enter in (hours.closed.get(op.door), *reopenings):
            return f"Waits for door {op.door} to reopen."
        assert active.operations
        own = active.operations[1][op.side == "shipping" and len(active.remaining) > 1]
        if op.start <= own.release:
            return "Its door is free." if new.arrived else f"Goes to {op.door} on arrival."
        ahead = self._work.ahead_of(op)
        if ahead and op.start == ahead.end + timing.leave + timing.enter:
            return f"Waits for door {op.door}, after {ahead.truck}."
        if new.left_behind and op.start <= last_full_start(snapshot, active):
            return _HOPING
        is_held_back = own.target != ALWAYS and op.end - own.duration <= own.target
        if is_held_back:
            is_hoping = active.short and not active.visit.may_leave_short
            return _HOPING if is_hoping else "Waits for its window, so as not to leave early."
        sources = (t.source for t in new.transfers if op.side == "shipping")
        # The plan expects an overdue truck's goods later than its unloading says.
        if feeder := next(filter(self._is_overdue, sources), None):
            return self._wait_for_goods(new, feeder)
        return "Waits for a crew." if self._work.has_crews else _HOPING

    def _wait_for_goods(self, new: Assignment, feeder: str) -> str:
        new.awaits = feeder
        return f"Waits for goods from {feeder}{', which is overdue' * self._is_overdue(feeder)}."

    def _is_overdue(self, truck: str | None) -> bool:
        active = self._snapshot.visits.get(truck or "")
        return active is not None and active.overdue

    def _awaited(self, new: Assignment, op: ScheduledOperation) -> str | None:
        """The truck whose goods a loading starts as soon as it can after."""
        config = self._snapshot.config
        lots = sorted(
            (work.end + config.timing.goods_transfer, t.quantity, t.source)
            if (work := self._work.unloadings.get(t.source or ""))
            else (ALWAYS, t.quantity, "")
            for t in new.transfers
        )
        rolling = (op.end - op.start) * (config.loading == "rolling")
        offsets = lot_offsets([quantity for _, quantity, _ in lots], rolling)
        for (ready, _, source), offset in zip(lots, offsets, strict=True):
            if op.start == ready - offset:
                return source
        is_due = new.arrived and op.start - self._snapshot.lead_time <= (self._snapshot.now or 0)
        for source in awaited_trucks(self._snapshot, new.transfers):
            own = self._snapshot.visits[source].operations
            if own and (is_due or op.start <= own[1][0].release):
                return source
        return None

    def _cause(self, active: ActiveVisit, was: ScheduledOperation, op: ScheduledOperation) -> str:
        if (op.truck, op.side) in self._snapshot.started:
            return f"it docked at {op.door}"
        if active.visit.pins.get(op.side) == op.door:
            return "a dispatcher pinned it"
        if was.door in self._parked:
            return f"{self._parked[was.door]} is at that door"
        closes = self._hours.closes(was.door, was.start, was.end)
        is_lost = self._hours.is_lost(was.door, was.start)
        if closes or is_lost or was.door not in active.doors[op.side]:
            return self._unfit(active, op.side, was.door)
        arrival = active.assignment.arrival if active.assignment else None
        if arrival is not None and (active.overdue or arrival != active.visit.arrival):
            return "its arrival changed"
        for other in self._snapshot.visits.values():
            if (work := other.current) and work.door == was.door and work.end > was.start:
                return f"{work.truck} is at that door"
        if op.start < was.start:
            return "it can start sooner"
        has_travel = self._snapshot.config.travel_price
        return "to save time or travel" if has_travel else "to keep trucks on time"

    def _unfit(self, active: ActiveVisit, side: Side, door: str) -> str:
        if door in self._hours.closed:
            return "that door is closed"
        if door in self._hours.fitting(side, active.visit.truck):
            return "that door will be closed"
        if isinstance(times := active.visit.set_time(side), dict) and door not in times:
            return "it has no time for that door"
        if door in self._hours.fitting(side):
            return f"that door lacks what it needs ({_listed(active.visit.truck.needs)})"
        return f"that is no longer a {side} door"

    def _doorless(self, active: ActiveVisit) -> str:
        side, truck = active.held_side, active.visit.truck
        kind = f"{side} door" + (f" tagged {_listed(truck.needs)}" if truck.needs else "")
        kind += " that it has a time for" * isinstance(truck.set_time(side), dict)
        if closed := self._hours.fitting(side, truck):
            if all(self._hours.closed.get(door, 0) is not None for door in closed) and not any(
                door in self._hours.closing for door in closed
            ):
                return f"Held: no {kind} is open for long enough at a time."
            state = "is" if all(door in self._hours.closed for door in closed) else "is or will be"
            return f"Held: every {kind} {state} closed ({_listed(closed)})."
        return f"Held: the site has no {kind}."


def _shortage(new: Assignment, short: dict[str, int], unit: str) -> Iterator[str]:
    lacking, left = Counter(short), Counter[str]()
    for source, product, quantity in new.left_behind:
        lacking[product] -= quantity
        left[source or product] += quantity
    if left:
        lots = _listed(f"{n} {unit}{'s' * (n > 1)} of {name}" for name, n in left.items())
        aim = "to be less late" if new.tardiness else "to be on time"
        yield f"Leaves {lots} behind, {aim if new.window else 'to save time'}."
    if lacking := +lacking:
        yield f"Short of {_listed(f'{n} {p}' for p, n in lacking.items())}."


def _listed(names: Iterable[str]) -> str:
    names = list(dict.fromkeys(names))
    more = len(names) - _MOST_NAMED
    return ", ".join(names[:_MOST_NAMED]) + (f" and {more} more" if more > 0 else "")
