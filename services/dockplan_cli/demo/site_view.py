"""What the demo knows of the dock. All of it but the yard's own news comes from Kafka."""

from collections import Counter, deque
from collections.abc import Callable
from typing import Literal, NamedTuple

from dockplan.live.schema.outputs import AssignmentUpdated, DoorUpdated, SolveCompleted
from dockplan.model.fields import ticks
from dockplan_bus import clients, envelopes
from dockplan_bus.settings import BusSettings
from dockplan_yard.report_text import time_of_day

Category = Literal["trouble", "move", "call", "routine"]
_SOLVES_KEPT = 1000
# Moves further off than this concern nobody yet, and are only counted.
_NEAR = 3600


class LogLine(NamedTuple):
    """A line of the demo's log. Its category gives its colour."""

    category: Category
    text: str


class SiteView:
    """The site's doors, trucks and solves. `on_line` hears of each change worth a line."""

    def __init__(
        self, site: str, now: Callable[[], int], on_line: Callable[[LogLine], None]
    ) -> None:
        self.doors: dict[str, DoorUpdated] = {}
        self.trucks: dict[str, AssignmentUpdated] = {}
        self.solves = deque[SolveCompleted](maxlen=_SOLVES_KEPT)
        self.counts = Counter[Literal["solves", "assignments", "moves"]]()
        self._site = site
        self._now = now
        self._on_line = on_line

    async def follow(self, settings: BusSettings) -> None:
        """Read the output topics until cancelled."""
        topics = settings.topics
        async with clients.consumer(
            settings, topics.assignments, topics.doors, topics.metrics
        ) as reader:
            async for record in reader:
                site, _, name = (record.key or b"").decode(errors="replace").partition("/")
                if site != self._site:
                    continue
                if not record.value:
                    (self.doors if record.topic == topics.doors else self.trucks).pop(name, None)
                    continue
                data = envelopes.decode(record.value)["data"]
                if record.topic == topics.assignments:
                    self._assign(AssignmentUpdated.model_validate(data))
                elif record.topic == topics.doors:
                    self.doors[name] = DoorUpdated.model_validate(data)
                else:
                    self.solves.append(SolveCompleted.model_validate(data))
                    self.counts["solves"] += 1

    def _assign(self, new: AssignmentUpdated) -> None:
        old = self.trucks.get(new.truck)
        self.trucks[new.truck] = new
        self.counts["assignments"] += 1
        if old is None:
            return
        doors = {op.side: op.door for op in old.operations}
        for op in new.operations:
            if (before := doors.get(op.side, op.door)) != op.door:
                self.counts["moves"] += 1
                if (start := ticks(op.start)) <= self._now() + _NEAR:
                    move = f"{new.truck} moves {before} -> {op.door} for {time_of_day(start)}"
                    self._on_line(LogLine("move", f"{move}. {new.reason}"))
        if new.status != old.status and (line := _progress(new)):
            self._on_line(line)
        if _order(new) != _order(old) and (line := _instruction(new)):
            self._on_line(line)


def _progress(new: AssignmentUpdated) -> LogLine | None:
    if new.status == "held":
        return LogLine("trouble", f"{new.truck}: {new.reason}")
    if new.status == "at_door" and new.operations:
        op = new.operations[0]
        work = "unloads" if op.side == "receiving" else "loads"
        return LogLine(
            "routine", f"{new.truck} {work} at {op.door} until {time_of_day(ticks(op.end))}"
        )
    if new.status == "done" and (units := sum(new.short.values())):
        return LogLine("trouble", f"{new.truck} leaves without {units} of its pallets")
    if new.status == "done" and new.tardiness >= 60:
        return LogLine("trouble", f"{new.truck} is loaded {new.tardiness // 60} min late")
    return None


def _order(truck: AssignmentUpdated) -> tuple[str, str | None]:
    """The instruction, with its door if it is about one."""
    about_door = truck.instruction in ("go", "get_ready")
    return truck.instruction, truck.operations[0].door if about_door else None


def _instruction(truck: AssignmentUpdated) -> LogLine | None:
    match _order(truck):
        case "go", door:
            return LogLine("call", f"{truck.truck}: go to {door}")
        case "get_ready", door:
            return LogLine("routine", f"{truck.truck}: get ready for {door}")
        case "leave", _:
            return LogLine("routine", f"{truck.truck}: free to leave")
        case "see_office", _:
            return LogLine("trouble", f"{truck.truck}: see the office")
    return None
