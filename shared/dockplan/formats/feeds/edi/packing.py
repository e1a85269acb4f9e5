"""A notice's levels of packing, and the goods and pallets that they come to."""

import re
from collections import Counter
from dataclasses import dataclass, field
from fractions import Fraction

from dockplan.formats.day import MOST_PALLETS
from dockplan.formats.feeds.edi.segments import Segment
from dockplan.formats.feeds.units import Line, Pallets, number
from dockplan.model.errors import InputError

# The kind of a level that is a package smaller than a pallet, as X12 writes it.
PACK = "P"
# One digit over and over only fills the field.
_SSCC = re.compile(r"(?!(.)\1+$)[0-9]{18}")


@dataclass
class Item:
    """A line of goods. `codes` are the product's ids, the best first."""

    segment: Segment
    codes: list[str]
    quantity: Fraction | None = None
    unit: str = ""
    free: Fraction = Fraction(0)
    pallets: int = 0
    # The places that it is bound for, each with its part of the quantity if that is stated.
    places: list[tuple[str, Fraction | None]] = field(default_factory=list)


@dataclass(eq=False)
class Level:
    """One level of the packing: the whole shipment, an order, a pallet or a case."""

    parent: "Level | None" = None
    kind: str = ""
    pallets: int = 0
    cases: int = 0
    labels: list[str] = field(default_factory=list)
    to: str | None = None
    items: list[Item] = field(default_factory=list)


def count(segment: Segment, element: int) -> int:
    """A number of packages."""
    return int(number(segment.get(element), f"{segment}: the number of packages"))


def label(mark: str) -> str:
    """A package's label, without the application identifier that an SSCC may have before it."""
    return found[1] if (found := re.fullmatch(r"(?:\(00\)|00)([0-9]{18})", mark)) else mark


def goods(levels: list[Level], name: str, notes: list[str], *, partial: bool = False) -> list[Line]:
    """Each item on its pallets. Packages whose content is not told are goods themselves.

    They are named by their labels, their destination, or else `name`. A `partial` notice may name
    a product without a quantity. Levels come after their parents.
    """
    _drop_implausible(levels, notes)
    if not any(level.items or level.pallets for level in levels):
        _take_labels_for_pallets(levels, notes)
    on = _pallets_of(levels, notes)
    to: dict[Level | None, str | None] = {None: None}
    lines: list[Line] = []
    for level in levels:
        to[level] = level.to or to[level.parent]
        for item in level.items:
            pallets = Pallets(item.pallets) if item.pallets else on[level]
            lines += _lines(item, pallets, to[level], partial)
    used = {line.on for line in lines}
    empty = {p: level for level in reversed(levels) if (p := on[level]) and p not in used}
    if any(line.on is None for line in lines) and empty:
        # The pallets and the goods are listed apart.
        together = Pallets(sum(pallets.count for pallets in empty))
        if together.count > MOST_PALLETS:
            raise InputError(f"no trailer holds the {together.count:,} pallets that are listed")
        return [line._replace(on=line.on or together) for line in lines]
    for pallets, level in reversed(empty.items()):
        if pallets.labels:
            lines += (Line((mark,), Fraction(1), "PX", to=to[level]) for mark in pallets.labels)
        elif not (pallets.is_rest and used):
            lines.append(Line((to[level] or name,), Fraction(pallets.count), "PX", to=to[level]))
        else:
            notes.append(f"{pallets.count} more pallets are stated than listed, and are left out")
    return lines or _cases(levels, to, name)


def _drop_implausible(levels: list[Level], notes: list[str]) -> None:
    holders: list[Level | Item] = [*levels, *(item for level in levels for item in level.items)]
    for holder in holders:
        if holder.pallets > MOST_PALLETS:
            notes.append(f"no trailer holds {holder.pallets:,} pallets, so that count is not used")
            holder.pallets = 0


def _take_labels_for_pallets(levels: list[Level], notes: list[str]) -> None:
    """An outermost label marks what is handled as one, unless the notice shows it to be a case."""
    within: set[Level | None] = set()
    outermost: list[Level] = []
    for level in levels:
        is_case = level.kind == PACK and level.cases <= len(level.labels)
        if level.parent in within:
            within.add(level)
        elif level.labels and not is_case:
            within.add(level)
            outermost.append(level)
    total = sum(len({*level.labels}) for level in outermost)
    if 0 < total <= MOST_PALLETS and total != stated_cases(levels):
        notes.append(f"it does not say what its labels are on, so they count as pallets: {total}")
        for level in outermost:
            level.pallets = len({*level.labels})


def _pallets_of(levels: list[Level], notes: list[str]) -> dict[Level | None, Pallets | None]:
    """What each level lies on. One that sums those below keeps only what they leave over."""
    repeats = _repeated_pallets(levels)
    below = Counter[Level | None]()
    for level in reversed(levels):
        below[level] += sum(item.pallets for item in level.items)
        below[level.parent] += max(level.pallets * (level not in repeats), below[level])
    on: dict[Level | None, Pallets | None] = {None: None}
    for level in levels:
        on[level] = on[level.parent]
        if level in repeats:
            on[level] = on[repeats[level]]
        elif (own := level.pallets - below[level]) > 0:
            labels = tuple(dict.fromkeys(level.labels))
            on[level] = Pallets(own, labels if len(labels) == own else (), own < level.pallets)
        elif level.pallets and own < 0:
            notes.append(f"{level.pallets} pallets are stated, and the {below[level]} listed count")
    return on


def _repeated_pallets(levels: list[Level]) -> dict[Level, Level]:
    """A mixed pallet is listed again for each order or line on it. Gives each repeat its first."""
    first: dict[str, Level] = {}
    listed = {}
    for level in levels:
        if level.pallets == 1 and level.labels and _SSCC.fullmatch(level.labels[0]):
            listed[level] = first.setdefault(level.labels[0], level)
    # A total that counts every listing shows that the sender gives many pallets one label.
    if any(level.pallets == len(listed) for level in levels):
        return {}
    return {level: same for level, same in listed.items() if level is not same}


def _lines(item: Item, on: Pallets | None, to: str | None, partial: bool) -> list[Line]:
    if not item.codes:
        raise InputError(f"{item.segment}: the line names no product")
    parts = [(place, part) for place, part in item.places if part is not None]
    quantity = sum(part for _, part in parts) if item.quantity is None and parts else item.quantity
    if quantity is None and not partial:
        raise InputError(f"{item.segment}: no shipped quantity follows the line")
    line = Line(tuple(item.codes), Fraction(quantity or 0), item.unit, on, to)
    rest = line.quantity - sum(part for _, part in parts)
    if parts and rest >= 0:
        return [line._replace(quantity=n, to=place) for place, n in (*parts, (to, rest)) if n]
    return [line._replace(to=item.places[0][0]) if len(item.places) == 1 else line]


def _cases(levels: list[Level], to: dict[Level | None, str | None], name: str) -> list[Line]:
    """Of a notice with neither goods nor pallets: its labelled cases, or else their number."""
    labelled = [
        Line((mark,), Fraction(1), "CA", to=to[level]) for level in levels for mark in level.labels
    ]
    cases = stated_cases(levels)
    return labelled or ([Line((name,), Fraction(cases), "CA")] if cases else [])


def stated_cases(levels: list[Level]) -> int:
    """How many cases the notice says that it has in all."""
    below = Counter[Level | None]()
    for level in reversed(levels):
        below[level.parent] += max(level.cases, below[level])
    return below[None]
