"""What a truck carries, where shipments make it up."""

import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from dockplan.live.state.event_log import Fact
from dockplan.model.fields import Side

CARGO_FIELDS: dict[Side, str] = {"receiving": "unload", "shipping": "load"}
# Shares of a pallet are rounded, so their sum may be a little more than it is meant to be.
_SLACK = 1e-4


class Line(NamedTuple):
    """A `GoodsLine` of an event."""

    product: str
    pallets: float
    quantity: float | None = None
    measure: str = "pieces"
    per_pallet: int | None = None
    to: str | None = None

    def times(self, factor: float) -> "Line":
        """A part of the same goods."""
        quantity = self.quantity and self.quantity * factor
        return self._replace(pallets=self.pallets * factor, quantity=quantity)


def whole(amount: float) -> int:
    """Rounded up."""
    return max(1, math.ceil(amount - _SLACK)) if amount > 0 else 0


def in_pallets(lines: Iterable[Line]) -> dict[str, int]:
    """Whole handling units by product."""
    pallets = defaultdict[str, float](float)
    for line in lines:
        pallets[line.product] += line.pallets
    return {product: whole(share) for product, share in pallets.items() if share}


def action_of(fact: Fact) -> str | None:
    """What a fact does to its shipment; None if it is about no shipment."""
    return fact.data["shipment"].get("action", "original") if fact.kind == "shipment" else None


@dataclass(eq=False)
class _Part:
    """One notice's goods as they now stand. With no `number`, a booking's or a manifest's."""

    # The id that its events named, where that is not the visit's own.
    origin: str | None
    side: Side
    sender: str | None
    number: str | None
    orders: frozenset[str]
    lines: list[Line]
    # The data of the facts that made it what it is.
    said: list[dict[str, Any]] = field(default_factory=list)


class Manifest:
    """Takes the facts of one visit in their order."""

    def __init__(self) -> None:
        self._parts: list[_Part] = []

    def __bool__(self) -> bool:
        return any(part.lines for part in self._parts)

    def lines(self, side: Side) -> list[Line]:
        """A shipment that is told both by its sender and by someone unnamed counts once."""
        parts = [part for part in self._parts if part.side == side]
        named = {part.number for part in parts if part.sender}
        return [line for p in parts if p.sender or p.number not in named for line in p.lines]

    def repeats(self, fact: Fact) -> bool:
        """Whether the fact is a notice that is in force, sent again."""
        return fact.kind == "shipment" and any(fact.data in part.said for part in self._parts)

    def repeats_arrival(self, fact: Fact) -> bool:
        """Whether the fact corrects a notice, and gives the time that this gave already."""
        if action_of(fact) in (None, "status") or "arrival" not in fact.data:
            return False
        shipment = fact.data["shipment"].get("sender"), fact.data["shipment"].get("number")
        own = (part for part in self._parts if (part.sender, part.number) == shipment)
        times = [said["arrival"] for part in own for said in part.said if "arrival" in said]
        return times[-1:] == [fact.data["arrival"]]

    def contradicts(self, fact: Fact) -> bool:
        """Whether the fact is a status of the other end of the goods' journey."""
        direction = fact.data.get("shipment", {}).get("direction")
        ways = {CARGO_FIELDS[part.side] for part in self._parts if part.lines} if direction else ()
        return action_of(fact) == "status" and bool(ways) and direction not in ways

    def drop(self, origin: str | None) -> None:
        """Forget all that was said under one truck id."""
        self._parts = [part for part in self._parts if part.origin != origin]

    def take(self, fact: Fact, origin: str | None) -> None:
        """Apply a booking, a manifest or a shipment's news."""
        data, action = fact.data, action_of(fact)
        told = data.get("shipment", {})
        sides = [side for side, name in CARGO_FIELDS.items() if name in data]
        sender, number = (told.get("sender"), told.get("number")) if action else (None, None)
        orders = frozenset(told.get("orders", ()))
        own = [p for p in self._parts if action and (p.sender, p.number) == (sender, number)]
        same = [p for p in own if not (orders and p.orders and orders.isdisjoint(p.orders))]
        plain = [p for p in self._parts if p.origin == origin and p.number is None]
        if action == "cancel":
            self._remove((same or own) + [p for p in plain if not own and p.side in sides])
            self._remove(plain if data.get("ends") else [])
        for side in sides if action not in ("cancel", "status") else ():
            lines = _lines(data[CARGO_FIELDS[side]], told)
            new = _Part(origin, side, sender, number, orders, lines, [data])
            if action is None:
                self._remove([p for p in self._parts if p.origin == origin and p.side == side])
            elif action in ("original", "replace"):
                # A replacement may be for other orders than the one notice that it replaces.
                is_whole = action == "replace" and (not same or len(own) == 1)
                self._remove((own if is_whole else same) + [p for p in plain if p.side == side])
            elif action == "delete":
                self._delete(own or plain, lines, data)
                continue
            else:
                # A correction may name no parties, and so not say on which side its goods are.
                new.side = own[0].side if own else side
                # With no sender it is no correction, but the first word of a shipment.
                self._remove([p for p in plain if p.side == side and sender is None])
                changed = {line.product for line in lines if action == "change"}
                for part in own or plain:
                    if any(line.product in changed for line in part.lines):
                        part.lines = [line for line in part.lines if line.product not in changed]
                        part.said = [said for said in part.said if not _is_change(said)]
            self._parts.append(new)

    def _remove(self, parts: list[_Part]) -> None:
        if gone := set(parts):
            self._parts = [part for part in self._parts if part not in gone]

    @staticmethod
    def _delete(parts: list[_Part], lines: list[Line], data: dict[str, Any]) -> None:
        """Each line takes its quantity off. With none that compares, it takes its product off."""
        held = defaultdict[str, list[Line]](list)
        for line in (line for part in parts for line in part.lines):
            held[line.product].append(line)
        kept = defaultdict[str, float](lambda: 1)
        for gone in lines:
            own = held[gone.product]
            if gone.quantity and all(x.quantity and x.measure == gone.measure for x in own):
                kept[gone.product] -= gone.quantity / (sum(x.quantity or 0 for x in own) or 1)
            elif gone.quantity is None and gone.pallets:
                kept[gone.product] -= gone.pallets / (sum(x.pallets for x in own) or 1)
            else:
                kept[gone.product] = 0
        for part in parts:
            part.lines = [x.times(kept[x.product]) for x in part.lines if kept[x.product] > _SLACK]
            part.said.append(data)


def _is_change(data: dict[str, Any]) -> bool:
    return bool(data.get("shipment", {}).get("action") == "change")


def _lines(cargo: dict[str, int], told: dict[str, Any]) -> list[Line]:
    lines = [Line(**line) for line in told.get("lines", ())]
    lines = lines or [Line(product, units) for product, units in cargo.items()]
    total, stated = sum(line.pallets for line in lines), told.get("pallets")
    if total and stated and abs(stated - total) > _SLACK:
        return [line._replace(pallets=line.pallets * stated / total) for line in lines]
    return lines
