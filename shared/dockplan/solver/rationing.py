"""Rule 7: who goes without when a product falls short."""

from collections.abc import Iterable, Mapping

from dockplan.model.schedule import Shortage


def ration(
    supply: Mapping[str, int], orders: Iterable[tuple[str, int | None, Mapping[str, int]]]
) -> tuple[dict[str, dict[str, int]], list[Shortage]]:
    """Share `supply` among (truck, window end, load): what each truck gets, and what it lacks."""
    left = dict(supply)
    granted: dict[str, dict[str, int]] = {}
    shortages = []
    for truck, _, load in sorted(orders, key=lambda o: (o[1] is None, o[1] or 0, o[0])):
        share = granted[truck] = {}
        for product, wanted in load.items():
            if quantity := min(wanted, left.get(product, 0)):
                share[product] = quantity
                left[product] -= quantity
            if quantity < wanted:
                shortages.append(Shortage(truck=truck, product=product, quantity=wanted - quantity))
    return granted, shortages
