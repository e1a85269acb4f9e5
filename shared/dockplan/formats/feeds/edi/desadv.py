"""The EDIFACT despatch advice, and its EANCOM subset."""

import re
from collections.abc import Callable

from dockplan.formats.feeds.edi import packing
from dockplan.formats.feeds.edi.advice import Advice
from dockplan.formats.feeds.edi.edifact import Reader, party
from dockplan.formats.feeds.edi.packing import Item, Level
from dockplan.formats.feeds.edi.segments import Segment
from dockplan.formats.feeds.units import number
from dockplan.live.schema.shipment import Action
from dockplan.model import gs1

_GTINS = ("SRV", "EN", "UP")
# Element 1225.
_FUNCTIONS: dict[str, Action] = {
    **dict.fromkeys(("9", "6", "7", "31", "42", "43"), "original"),
    **{"1": "cancel", "2": "add", "3": "delete", "4": "change", "5": "replace"},
}
# Package types of EANCOM and of UN/ECE Recommendation 21.
_PALLETS = {"08", "09", "200", "201", "202", "203", "204", "205", "206", "210", "211", "212"}
_PALLETS |= {"8A", "AF", "AG", "AH", "PB", "PD", "PE", "PX", "PAL", "PLT", "CW"}
_PALLETS |= {"O" + last for last in "3456789ABCDEFGHIJLMNPQRSV"}
_CASES = ("CT", "CS", "BX", "CR", "PK", "PC")
_DESPATCHED, _FREE, _SPLIT = "12", "192", "11"


def read_desadv(segments: list[Segment], is_here: Callable[[str], bool]) -> Advice:
    """A despatch advice."""
    advice = Advice()
    common, contents = Reader(advice, is_here), _Contents(advice.levels, is_here)
    for segment in segments:
        common.read(segment)
        contents.read(segment)
        if segment.tag == "BGM":
            advice.names["shipment"] = segment.get(2)
            advice.set_action(segment, segment.get(3), _FUNCTIONS)
        # A correction may have a number of its own, and refer to the advice that it corrects.
        is_correction = advice.action != "original" and len(advice.levels) == 1
        if is_correction and segment.tag == "RFF" and segment.get(1) in ("AAK", "ACW"):
            advice.names["shipment"] = segment.get(1, 1) or advice.names.get("shipment", "")
    contents.finish()
    return advice


class _Contents:
    """Reads packages and lines into `levels`."""

    def __init__(self, levels: list[Level], is_here: Callable[[str], bool]) -> None:
        self._levels, self._is_here = levels, is_here
        self._by_id: dict[str, Level] = {}
        self._item: Item | None = None
        self._lines: dict[str, Item] = {}
        self._sub_lines: list[tuple[Item, Item]] = []
        # Whether the last packages are pallets, and whether a quantity is that of the last place.
        self._of_pallets = self._at_place = False

    def read(self, segment: Segment) -> None:
        level, item, code = self._levels[-1], self._item, segment.get(1)
        match segment.tag:
            case "CPS":
                self._by_id[code] = level = Level(self._by_id.get(segment.get(2)))
                self._levels.append(level)
                self._item, self._of_pallets = None, False
            case "PAC":
                self._read_packages(segment)
            case "GIN" if code in ("BJ", "AW", "SS") and not item:
                if self._of_pallets or not level.pallets:
                    marks = (mark for parts in segment.elements[2:] for mark in parts)
                    level.labels += (packing.label(m.strip()) for m in marks if m.strip())
            case "LIN":
                self._item, self._at_place = Item(segment, _codes(segment, 3)), False
                level.items.append(self._item)
                if segment.get(4) == "1" and (main := self._lines.get(segment.get(4, 1))):
                    self._sub_lines.append((main, self._item))
                self._lines[code] = self._item
            case "PIA" if item and code in ("1", "5"):
                item.codes += (one for n in range(2, 7) for one in _codes(segment, n))
            case "QTY" if item:
                self._read_quantity(item, segment)
            case "NAD" if code == "UC":
                self._bind(party(segment))
            case "LOC" if code in ("7", "8", "20") and (item or len(self._levels) > 1):
                self._bind(segment.get(2))

    def finish(self) -> None:
        """Count an assortment or its sub-lines, and never both."""
        parts = {id(line) for main, line in self._sub_lines if main.quantity is not None}
        parts |= {id(main) for main, _ in self._sub_lines if main.quantity is None}
        first = self._levels[1] if len(self._levels) > 1 else None
        for level in self._levels:
            for item in level.items:
                # A line that says nothing carries only references for its package.
                if not item.codes and item.quantity is None and level.labels:
                    parts.add(id(item))
                    level.to = level.to or next((place for place, _ in item.places), None)
            level.items = [item for item in level.items if id(item) not in parts]
        is_total = first is not None and not first.items and not first.labels
        for level in self._levels[1:]:
            if level.parent is None:
                level.parent = first if is_total and level is not first else self._levels[0]

    def _read_packages(self, segment: Segment) -> None:
        level, kind = self._levels[-1], segment.get(3)
        in_words = re.search(r"pall?et|^euro?$", segment.get(3, 3) or kind, re.IGNORECASE)
        self._of_pallets = kind in _PALLETS or (kind not in _CASES and bool(in_words))
        if kind and not self._of_pallets:
            level.kind = packing.PACK
        count = 1
        if segment.get(1) and (self._of_pallets or kind in _CASES):
            count = packing.count(segment, 1)
        if self._of_pallets and not self._item:
            level.pallets += count
        elif self._of_pallets and self._item and not level.pallets:
            self._item.pallets += count
        elif kind in _CASES:
            level.cases += count

    def _read_quantity(self, item: Item, segment: Segment) -> None:
        if (code := segment.get(1)) not in (_DESPATCHED, _FREE, _SPLIT):
            return
        quantity = number(segment.get(1, 1), f"{segment}: the quantity")
        if self._at_place and code != _FREE:
            item.places[-1], self._at_place = (item.places[-1][0], quantity), False
            item.unit = item.unit or segment.get(1, 2)
        elif code == _FREE:
            item.free += quantity
            item.unit = segment.get(1, 2) if item.quantity is None else item.unit
        elif code == _DESPATCHED and item.quantity is None:
            item.quantity, item.unit = quantity, segment.get(1, 2)

    def _bind(self, place: str) -> None:
        if place and not self._is_here(place):
            if self._item:
                self._item.places.append((place, None))
                self._at_place = True
            else:
                self._levels[-1].to = place


def _codes(segment: Segment, element: int) -> list[str]:
    code, kind = segment.get(element), segment.get(element, 1)
    # A batch, serial number or promotion does not say which product it is.
    if not code or kind in ("NB", "SN", "PV"):
        return []
    return [gs1.gtin(code) if kind in _GTINS else code]
