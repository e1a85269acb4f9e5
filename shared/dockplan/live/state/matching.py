"""In what each product is matched between trucks: handling units, or the measure of its notices.

Bookings, counts and stock are in handling units. Once notices split a product's pallets, all of it
is put into their measure, under a name that says so. Freight for one place likewise gets a name of
its own. The names carry all that is needed to convert them, so stored figures never go stale.
"""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from dockplan.live.state.manifest import CARGO_FIELDS, Line, whole
from dockplan.live.state.visits import Visit
from dockplan.model import limits
from dockplan.model.fields import Side
from dockplan.model.instance import Timing

_NAME = re.compile(
    r"(.+?)(?: \[(\w+), ([1-9][0-9]{0,9}) a pallet\])?(?: \[bound for (.+)\])?", re.S
)


class Unit(NamedTuple):
    """A measure, and how many of it fill a pallet."""

    measure: str
    per_pallet: int


class Rule(NamedTuple):
    """How a product is matched, and the places whose freight is kept apart."""

    unit: Unit | None = None
    places: frozenset[str] = frozenset()


class Use(NamedTuple):
    """A line of a remembered visit."""

    side: Side
    line: Line
    has_ended: bool


_IN_PALLETS = Rule()


@dataclass(frozen=True, eq=False)
class Matching:
    """The products that are not simply matched in handling units. A change makes a new one."""

    rules: Mapping[str, Rule] = field(default_factory=dict)

    def cargo(self, lines: Iterable[Line], side: Side) -> dict[str, int]:
        """The quantities to match."""
        amounts = defaultdict[str, float](float)
        estimated = set()
        for line in lines:
            unit, places = self.rules.get(line.product, _IN_PALLETS)
            name = _name(line.product, unit, line.to if line.to in places else None)
            amounts[name] += _amount(line, unit)
            if unit and side == "shipping" and line.measure != unit.measure:
                estimated.add(name)
        # A load that is converted from another measure must not ask for more than it means.
        return {
            name: min(max(1, round(n)) if name in estimated else whole(n), limits.MAX_QUANTITY)
            for name, n in amounts.items()
            if n
        }

    def convert(self, goods: Mapping[str, int]) -> Mapping[str, int]:
        """Goods in handling units, or as they were once matched, as they are matched now."""
        if not any(name in self.rules or name[-1] == "]" for name in goods):
            return goods
        lines = [as_line(name, quantity) for name, quantity in goods.items()]
        # A count keeps its zeros.
        names = self.cargo((line._replace(pallets=1, quantity=1) for line in lines), "receiving")
        return dict.fromkeys(names, 0) | self.cargo(lines, "receiving")

    def take(self, goods: dict[str, int], name: str, quantity: int) -> None:
        """Take a load off the floor. What was not there came out of freight for other places."""
        product = product_of(name)
        unit, places = self.rules.get(product, _IN_PALLETS)
        if not places:
            goods[name] = max(0, goods.get(name, 0) - quantity)
            return
        for lot in (name, *(_name(product, unit, place) for place in sorted(places))):
            taken = min(quantity, goods.get(lot, 0))
            goods[lot], quantity = goods.get(lot, 0) - taken, quantity - taken


def match_goods(latest: Visit, matching: Matching, timing: Timing) -> Visit:
    """The last step of deriving: goods are put as they are matched, and still take their time."""
    for visit in latest.history():
        for side, name in CARGO_FIELDS.items():
            stated = visit.cargo(side)
            if lines := visit.lines.get(side):
                cargo: Mapping[str, int] = matching.cargo(lines, side)
            elif not stated or (cargo := matching.convert(stated)) is stated:
                continue
            lines = lines or [as_line(*goods) for goods in stated.items()]
            pallets, units = whole(sum(line.pallets for line in lines)), sum(cargo.values())
            visit.booking[name] = cargo
            visit.unload, visit.load = visit.booking["unload"], visit.booking["load"]
            if pallets != units and visit.set_time(side) is None:
                visit.booking[name + "_time"] = timing.duration(side, {"pallets": pallets})
            if side == "shipping" and pallets:
                visit.units_per_pallet = units / pallets
        if visit.not_loaded:
            visit.not_loaded = matching.convert(visit.not_loaded)
        for work in visit.reported.values():
            work.counted = work.counted and matching.convert(work.counted)
    return latest


def as_line(name: str, quantity: int) -> Line:
    """So much of a product, by the name under which it is or was matched."""
    if name[-1] != "]" or not (found := _NAME.fullmatch(name)):
        return Line(name, quantity)
    product, measure, size, to = found.groups()
    if measure is None:
        return Line(product, quantity, to=to)
    return Line(product, quantity / int(size), quantity, measure, int(size), to)


def product_of(name: str) -> str:
    """A matched name without its measure and place."""
    return name if name[-1] != "]" else as_line(name, 0).product


def rule_for(product: str, uses: list[Use]) -> Rule | None:
    """None for a product that is matched in handling units, wherever it goes."""
    unit = _unit(uses)
    if len(_name(product, unit, None)) > limits.MAX_ID_LENGTH:
        unit = None
    brought, wanted = Counter[str](), Counter[str]()
    for side, line, has_ended in uses:
        if line.to and (side == "receiving" or not has_ended):
            (brought if side == "receiving" else wanted)[line.to] += whole(_amount(line, unit))
    # A truck that needs more than is bound for it is served from all the goods, as any other.
    places = frozenset(
        to
        for to, quantity in wanted.items()
        if brought[to] >= quantity and len(_name(product, unit, to)) <= limits.MAX_ID_LENGTH
    )
    return Rule(unit, places) if unit or places else None


def _unit(uses: list[Use]) -> Unit | None:
    """The finest measure in which a load is asked for, unless all notices are in like pallets."""
    measured = [
        (side, line, Unit(line.measure, line.per_pallet))
        for side, line, _ in uses
        if line.quantity and line.per_pallet
    ]
    if not (asked := [unit for side, _, unit in measured if side == "shipping"]):
        return None
    units = {unit for _, _, unit in measured}
    if len(units) == len({unit.measure for unit in units}) and all(
        math.isclose(line.quantity or 0, whole(line.pallets) * unit.per_pallet)
        for _, line, unit in measured
    ):
        return None
    finest = max(asked, key=lambda unit: (unit.per_pallet, unit.measure))
    # The pallets that come in are those that lie on the floor.
    brought = [u for side, _, u in measured if side == "receiving" and u.measure == finest.measure]
    return max(brought, default=finest)


def _amount(line: Line, unit: Unit | None) -> float:
    if unit is None:
        return line.pallets
    if line.quantity and line.measure == unit.measure:
        return line.quantity
    pallets = line.quantity / line.per_pallet if line.quantity and line.per_pallet else line.pallets
    return pallets * unit.per_pallet


def _name(product: str, unit: Unit | None, to: str | None) -> str:
    measure = f" [{unit.measure}, {unit.per_pallet} a pallet]" if unit else ""
    return product + measure + (f" [bound for {to}]" if to else "")
