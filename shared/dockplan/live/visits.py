"""What the facts about one truck add up to."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from dockplan.live.clock import DAWN
from dockplan.live.facts import SIGHTINGS, Fact
from dockplan.model.fields import Side
from dockplan.model.instance import Timing

Goods = Mapping[str, int]
SIDES: tuple[Side, Side] = ("receiving", "shipping")


@dataclass(slots=True)
class Stint:
    """An operation as it was reported. Whatever no event told is None."""

    door: str | None = None
    start: int | None = None
    end: int | None = None
    counted: Goods | None = None


@dataclass(slots=True)
class Visit:
    """Never changed once it is derived."""

    id: str
    eta: int | None
    window: tuple[int, int] | None
    unload: Goods
    load: Goods
    needs: tuple[str, ...]
    earliness_weight: int
    tardiness_weight: int
    tag: str | None
    pins: dict[Side, str]
    arrived: int | None = None
    stints: dict[Side, Stint] = field(default_factory=dict)
    ended: int | None = None
    cancelled: bool = False
    # False while all that is known is a pin.
    known: bool = False
    last_news: int = field(default=DAWN, compare=False)

    def cargo(self, side: Side) -> Goods:
        return self.unload if side == "receiving" else self.load


def duration(timing: Timing, side: Side, cargo: Goods) -> int:
    per_unit = timing.unload_per_unit if side == "receiving" else timing.load_per_unit
    return per_unit * sum(cargo.values())


def derive(truck: str, facts: Iterable[Fact], timing: Timing) -> Visit:
    """`facts` come in the order in which they happened."""
    booking: dict[str, Any] = {}
    pins: dict[Side, str] = {}
    sightings = []
    last_news = DAWN
    for fact in facts:
        last_news = fact.at
        if fact.kind in SIGHTINGS:
            sightings.append(fact)
            if "tag" in fact.data:
                booking.setdefault("tag", fact.data["tag"])
        elif fact.kind == "pinned":
            pins[fact.data["side"]] = fact.data["door"]
        elif fact.kind == "unpinned":
            pins.clear()
        else:
            booking.update(fact.data)
    window = booking.get("window")
    visit = Visit(
        truck,
        eta=booking.get("arrival"),
        window=(window[0], window[1]) if window else None,
        unload=booking.get("unload", {}),
        load=booking.get("load", {}),
        needs=tuple(booking.get("needs", ())),
        earliness_weight=booking.get("earliness_weight", 1),
        tardiness_weight=booking.get("tardiness_weight", 1),
        tag=booking.get("tag"),
        pins=pins,
        known=bool(booking or sightings),
        last_news=last_news,
    )
    for fact in sightings:
        _follow(visit, fact, timing)
    return visit


def _follow(visit: Visit, fact: Fact, timing: Timing) -> None:
    if fact.kind == "docked" and visit.cancelled:
        # Called off or not, it is taking up a door.
        visit.ended, visit.cancelled = None, False
    if fact.kind == "finished":
        _finish(visit, fact, timing)
    if visit.ended is not None:
        return
    if visit.arrived is None and fact.kind != "cancelled":
        visit.arrived = fact.at
    if fact.kind == "docked":
        _dock(visit, fact)
    elif fact.kind in ("departed", "cancelled"):
        visit.ended, visit.cancelled = fact.at, fact.kind == "cancelled"


def _only_side(visit: Visit) -> Side | None:
    if bool(visit.unload) == bool(visit.load):
        return None
    return "receiving" if visit.unload else "shipping"


def _dock(visit: Visit, fact: Fact) -> None:
    side: Side = _only_side(visit) or fact.data["side"]
    stint = visit.stints.setdefault(side, Stint())
    if stint.end is not None:
        stint.door = stint.door or fact.data["door"]
    elif stint.door != fact.data["door"]:
        stint.door, stint.start = fact.data["door"], fact.at
    if side == "shipping" and (visit.unload or "receiving" in visit.stints):
        _close(visit, "receiving", fact.at)


def _finish(visit: Visit, fact: Fact, timing: Timing) -> None:
    side = _only_side(visit) or fact.data.get("side") or _side_in_hand(visit, fact, timing)
    at = fact.at if visit.ended is None else visit.ended
    stint = _close(visit, side, at)
    stint.counted = fact.data.get("counted", stint.counted)
    if side == "shipping" and visit.unload:
        _close(visit, "receiving", at)


def _side_in_hand(visit: Visit, fact: Fact, timing: Timing) -> Side:
    """Which of a compound truck's operations a finish that does not say is about."""
    if "shipping" in visit.stints:
        return "shipping"
    unloading = visit.stints.get("receiving")
    if not visit.load or unloading is None or unloading.end is None:
        return "receiving"
    # With the second docking missed, only the time tells a loading from a repeat or a recount.
    crossing = timing.leave + timing.truck_transfer + timing.enter
    soonest = unloading.end + crossing + duration(timing, "shipping", visit.load) // 2
    return "shipping" if fact.at > soonest else "receiving"


def _close(visit: Visit, side: Side, at: int) -> Stint:
    stint = visit.stints.setdefault(side, Stint())
    if stint.end is None:
        stint.end = at
    return stint
