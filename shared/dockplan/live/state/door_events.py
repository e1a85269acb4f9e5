"""What a visit's dockings and finishes say about its operations."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from dockplan.live.state.event_log import Fact
from dockplan.model.fields import Side
from dockplan.model.instance import Timing

Goods = Mapping[str, int]


@dataclass(slots=True)
class ReportedWork:
    """An operation as it was reported. Whatever no event told is None."""

    door: str | None = None
    start: int | None = None
    end: int | None = None
    counted: Goods | None = None
    # A finish told its end, and not a later event.
    is_finished: bool = False


def reported_work(
    events: Iterable[tuple[Fact, int]], durations: Mapping[Side, int], timing: Timing
) -> tuple[dict[Side, ReportedWork], tuple[str, int] | None]:
    """The work on each side, and where and when the truck last docked with its work finished.

    Each event comes with the time at which it counts. `durations` has the sides that have work.
    """
    only: Side | None = next(iter(durations)) if len(durations) == 1 else None
    reported: dict[Side, ReportedWork] = {}
    parked = None
    finished: set[Side] = set()

    def finish(side: Side, at: int) -> None:
        work = reported.setdefault(side, ReportedWork())
        work.end = at if work.end is None else work.end

    for fact, at in events:
        side = only or fact.data.get("side") or _side_in_hand(reported, durations, fact, timing)
        door = fact.data.get("door")
        if door and side == "receiving" and "shipping" in reported and not finished:
            # It had gone to load too soon, and nothing has been finished.
            reported.clear()
        work = reported.setdefault(side, ReportedWork())
        parked = parked if work.end is not None else None
        if door is None:
            finished.add(side)
            work.is_finished |= work.end is None and at == fact.at
            finish(side, at)
            work.counted = fact.data.get("counted", work.counted)
        elif work.end is not None:
            work.door = work.door or door
            parked = (door, at) if parked or work.door != door else None
        elif work.door != door:
            work.door, work.start = door, at
        # A truck that loads has finished unloading.
        if side == "shipping" and ("receiving" in durations or (door and "receiving" in reported)):
            finish("receiving", at)
    return reported, parked


def _side_in_hand(
    reported: dict[Side, ReportedWork], durations: Mapping[Side, int], fact: Fact, timing: Timing
) -> Side:
    """Which operation an event that does not say is about: a finish, or a two-way docking."""
    if "shipping" in reported:
        return "shipping"
    unloading, door = reported.get("receiving"), fact.data.get("door")
    if "shipping" not in durations or unloading is None:
        return "receiving"
    crossing = timing.leave + timing.truck_transfer + timing.enter
    if unloading.end is None:
        if door in (None, unloading.door) or unloading.start is None:
            return "receiving"
        # Another door this soon puts a mistake right; any later, the finish was missed.
        soonest = unloading.start + durations["receiving"] // 2 + crossing
    elif door is None:
        # With the second docking missed, only the time tells a loading from a repeat or a recount.
        soonest = unloading.end + crossing + durations["shipping"] // 2
    elif door == unloading.door and "tag" in fact.data:
        # A reader sees the trailer until it has pulled away.
        soonest = unloading.end + crossing - 1
    else:
        return "shipping"
    return "shipping" if fact.at > soonest else "receiving"
