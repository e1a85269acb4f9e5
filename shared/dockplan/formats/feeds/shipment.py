"""A ship notice as either syntax tells it."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import datetime
from fractions import Fraction

from dockplan.formats.feeds.edi import Segment
from dockplan.formats.feeds.units import Line, Pallets
from dockplan.model.errors import InputError


@dataclass
class Item:
    segment: Segment
    codes: list[str]
    quantity: Fraction | None = None
    unit: str = ""


@dataclass(eq=False)
class Level:
    """One level of the packing: the whole shipment, an order, a pallet or a case."""

    parent: "Level | None" = None
    pallets: int = 0
    items: list[Item] = field(default_factory=list)


@dataclass
class Shipment:
    # By the values of the site file's `truck_id`.
    names: dict[str, str] = field(default_factory=dict)
    # Each trailer's spellings: with its owner's prefix and without.
    trailers: list[tuple[str, ...]] = field(default_factory=list)
    origins: list[str] = field(default_factory=list)
    destinations: list[str] = field(default_factory=list)
    # Naive where it is the site's local time.
    arrival: datetime | None = None
    cancelled: bool = False
    amends: bool = False
    levels: list[Level] = field(default_factory=lambda: [Level()])
    notes: list[str] = field(default_factory=list)

    def lines(self) -> Iterator[Line]:
        """Each item with the pallets that it is on. A level that sums those below is left out."""
        totals: set[Level | None] = set()
        for level in reversed(self.levels):
            if level.pallets or level in totals:
                totals.add(level.parent)
        on: dict[Level | None, Pallets | None] = {None: None}
        for level in self.levels:
            own = level.pallets and level not in totals
            on[level] = Pallets(level.pallets) if own else on[level.parent]
            for item in level.items:
                if not item.codes:
                    raise InputError(f"{item.segment}: the line names no product")
                if item.quantity is None:
                    raise InputError(f"{item.segment}: no shipped quantity follows the line")
                yield Line(tuple(item.codes), item.quantity, item.unit, on[level])
