"""The goods in the hall, and where they lie."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from typing import NamedTuple

from dockplan.model.instance import Door


class Lot(NamedTuple):
    """Units of a product that lie at the door where they were unloaded. Stock has no door."""

    product: str
    quantity: int
    ready: int
    source: str | None = None
    door: Door | None = None


def distance(one: Door | None, other: Door | None) -> int:
    """How far goods travel between two doors; 0 unless both have a position."""
    if not (one and one.position and other and other.position):
        return 0
    return sum(abs(a - b) for a, b in zip(one.position, other.position, strict=True))


class Floor:
    """Each product's lots, which are taken first in, first out."""

    def __init__(self, stock: Mapping[str, int] | None = None, now: int = 0) -> None:
        self.lots = defaultdict[str, list[Lot]](list)
        self.units = Counter[str]()
        for product, quantity in (stock or {}).items():
            self.add(Lot(product, quantity, now))

    def add(self, lot: Lot) -> None:
        """Put a lot behind the others of its product."""
        if lot.quantity:
            self.lots[lot.product].append(lot)
            self.units[lot.product] += lot.quantity

    def take(self, goods: Mapping[str, int]) -> list[Lot]:
        """Remove these goods, or as many of them as there are."""
        taken = []
        for product, wanted in goods.items():
            lots = self.lots[product]
            while wanted and lots:
                quantity = min(wanted, lots[0].quantity)
                taken.append(lots[0]._replace(quantity=quantity))
                rest = lots[0].quantity - quantity
                lots[:1] = [lots[0]._replace(quantity=rest)] if rest else []
                self.units[product] -= quantity
                wanted -= quantity
            if not lots:
                del self.lots[product], self.units[product]
        return taken
