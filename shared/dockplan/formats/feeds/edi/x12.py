"""The X12 ship notices: the 856, and the 943 that a depositor sends to its warehouse."""

from fractions import Fraction

from dockplan.formats.feeds.edi import packing
from dockplan.formats.feeds.edi.advice import Advice, Direction, Role
from dockplan.formats.feeds.edi.packing import Item, Level
from dockplan.formats.feeds.edi.segments import Segment
from dockplan.formats.feeds.edi.times import ON_A_LINE, x12_moment
from dockplan.formats.feeds.units import number
from dockplan.live.schema.shipment import Action
from dockplan.model import gs1
from dockplan.model.errors import InputError

_GTINS = ("UK", "EN", "UP", "EO")
# Ids of element 235 that do not say which product it is: lots, serial numbers, orders and their
# lines, origins, revisions, containers, colours and sizes.
_NOT_PRODUCTS = {"LT", "B8", "SN", "PO", "PL", "VO", "ON", "RN", "JN", "CH", "EC", "DR", "RC"}
_NOT_PRODUCTS |= {"BO", "CL", "CM", "VE", "IZ", "SM", "SZ"}
_PURPOSES: dict[str, Action] = {
    **dict.fromkeys(("00", "06", "07", "14"), "original"),
    **{"01": "cancel", "17": "cancel", "02": "add", "03": "delete"},
    **{"04": "replace", "05": "replace"},
}
_REFERENCES = {"BM": "bill-of-lading", "MB": "master", "AO": "appointment", "CN": "carrier"}
_REFERENCES |= {"SI": "shipment", "LO": "load", "2I": "carrier"}
_ROLES: dict[str, Role] = {
    **dict.fromkeys(("ST", "CN", "DA", "BS", "SD", "RC", "UP"), "ship_to"),
    **dict.fromkeys(("SF", "SH", "PW", "PU", "LP"), "ship_from"),
    **dict.fromkeys(("SU", "SE", "VN"), "seller"),
    **dict.fromkeys(("IC", "CS", "WH"), "via"),
    "BY": "buyer",
}
_MARKED_FOR = ("Z7", "MA", "UC")
# Element 374, the most believed first: estimated, scheduled, promised, requested, a slot's ends.
_DTM: dict[Direction, tuple[str, ...]] = {
    "unload": (
        *("017", "371", "067", "070", "069", "072", "002", "071", "064"),
        *("073", "075", "074", "063"),
    ),
    "load": ("011", "068", "010"),
}
# Element 432 in the same order. Those of `_G62_BOOKED` tell of an appointment that is granted.
_G62: dict[Direction, tuple[str, ...]] = {
    "unload": ("17", "99", "82", "78", "70", "97", "80", "68", "02", "53", "54", "67"),
    "load": ("98", "81", "77", "69", "96", "79", "10", "11", "37", "38"),
}
_G62_BOOKED = ("99", "82", "78", "70", "98", "81", "77", "69")
_PALLETS, _CASES = ("PLT", "SKD", "SLP"), ("CTN", "CAS", "BOX", "PKG")


def read_856(segments: list[Segment]) -> Advice:
    """A ship notice."""
    advice = Advice()
    levels: dict[str, Level] = {}
    for segment in segments:
        level = advice.levels[-1]
        match segment.tag:
            case "BSN":
                advice.set_action(segment, segment.get(1), _PURPOSES)
                advice.names["shipment"] = segment.get(2)
                if segment.get(1) == "04":
                    advice.notes.append("it is a change, and is taken as the whole shipment")
            case "HL":
                # A level with no parent is part of the shipment all the same. T is a pallet.
                top = advice.levels[1] if levels and advice.levels[1].kind == "S" else None
                kind = segment.get(3)
                parent = levels.get(segment.get(2), None if kind == "S" else top)
                levels[segment.get(1)] = level = Level(parent, kind, pallets=int(kind == "T"))
                advice.levels.append(level)
            case "TD3":
                add_equipment(advice, segment.get(1), segment.get(2), segment.get(3))
            case "PRF" if segment.get(1):
                advice.orders.append(segment.get(1))
            case "N1" if _is_onward(segment.get(1), level):
                level.to = party(segment) or level.to
                if segment.get(1) == "ST":
                    read_common(advice, segment)
            case "DTM":
                _read_dtm(advice, segment, on_line=level.kind == "I")
            case "TD1" | "PAL" | "MAN" | "CLD":
                _read_packages(level, segment)
            case "LIN" | "SN1" | "SDQ":
                _read_goods(level, segment)
            case _:
                read_common(advice, segment)
    if (shipments := sum(level.kind == "S" for level in advice.levels)) > 1:
        advice.notes.append(f"its {shipments} shipment levels are all taken as one truck's goods")
    _count_once(advice.levels, advice.notes)
    _set_containers_aside(advice.levels, advice.notes)
    return advice


def read_943(segments: list[Segment]) -> Advice:
    """A stock transfer to a warehouse."""
    advice = Advice()
    level = advice.levels[0]
    for segment in segments:
        match segment.tag:
            case "W06":
                advice.names["shipment"] = segment.get(4) or segment.get(2)
                advice.name("order", segment.get(2))
                advice.orders += filter(None, [segment.get(6)])
                advice.action = "replace" if segment.get(1) == "R" else "original"
            case "W27":
                add_equipment(advice, segment.get(5), segment.get(6), segment.get(7))
            case "W10" if segment.get(2):
                level.pallets = packing.count(segment, 2)
            case "W04":
                pairs = [(segment.get(n), segment.get(n + 1)) for n in (4, 6, 14)]
                item = Item(segment, _codes([*pairs, ("UP", segment.get(3))]), unit=segment.get(2))
                item.quantity = number(segment.get(1), f"{segment}: the quantity")
                level.items.append(item)
            case "W03" if segment.get(7) in ("PL", "PF") and segment.get(6):
                level.pallets = packing.count(segment, 6)
            case _:
                read_common(advice, segment)
    # A transfer has no appointment of its own to grant.
    for way, stated in advice.booked.items():
        advice.expected[way] += stated
    advice.booked.clear()
    return advice


def read_common(advice: Advice, segment: Segment) -> None:
    """References, parties and G62 times, which mean the same in every transaction set."""
    code = segment.get(1)
    match segment.tag:
        case "REF" | "N9" if code in _REFERENCES:
            advice.name(_REFERENCES[code], segment.get(2))
        case "L11" if segment.get(2) in _REFERENCES:
            advice.name(_REFERENCES[segment.get(2)], code)
        case "N1" if code in _ROLES and party(segment):
            advice.parties[_ROLES[code]].append(party(segment))
        case "G62":
            for way, codes in _G62.items():
                if code in codes:
                    told = segment.get(2), segment.get(4), segment.get(5)
                    moment = x12_moment(segment, *told, advice.notes)
                    advice.add_time(way, codes.index(code), moment, booked=code in _G62_BOOKED)


def add_equipment(advice: Advice, kind: str, owner: str, number: str) -> None:
    """`kind` is a code of element 40, in which TR is a tractor."""
    if kind == "TR":
        advice.add_vehicle(number)
    else:
        advice.add_trailer(number, owner)


def party(segment: Segment) -> str:
    """An N1 segment's code, or else its name."""
    return segment.get(4) or segment.get(2)


def _is_onward(role: str, level: Level) -> bool:
    """Below the shipment, the buyer or ship-to is the shop that the freight is packed for."""
    is_below = level.kind not in ("", "S")
    return role in _MARKED_FOR or (is_below and not level.to and role in ("BY", "ST"))


def _read_dtm(advice: Advice, segment: Segment, *, on_line: bool) -> None:
    day, time = segment.get(2), segment.get(3)
    if not day and segment.get(5) in ("D8", "DT", "RD8", "RDT"):
        start = segment.get(6).partition("-")[0]
        day, time = start[:8], start[8:]
    for way, codes in _DTM.items():
        if segment.get(1) in codes:
            # A ship date serves only an outbound truck, so its faults are not worth a note.
            notes = advice.notes if way == "unload" else []
            moment = x12_moment(segment, day, time, segment.get(4), notes)
            advice.add_time(way, codes.index(segment.get(1)) + ON_A_LINE * on_line, moment)


def _read_packages(level: Level, segment: Segment) -> None:
    match segment.tag:
        case "TD1" if segment.get(1).startswith(_PALLETS) and segment.get(2):
            if level.kind != "T":
                level.pallets += packing.count(segment, 2)
        case "TD1" if segment.get(1).startswith(_CASES) and segment.get(2).isdecimal():
            level.cases += packing.count(segment, 2)
        case "PAL" if level.kind == packing.PACK:
            level.pallets = level.pallets or 1
        case "MAN" if segment.get(1) in ("GM", "AA") and segment.get(2):
            level.labels.append(packing.label(segment.get(2)))
        case "CLD" if level.items and segment.get(3).startswith(_PALLETS):
            level.items[-1].pallets += packing.count(segment, 1)


def _read_goods(level: Level, segment: Segment) -> None:
    if segment.tag == "LIN":
        level.items.append(Item(segment, _codes(_ids(segment))))
    elif segment.tag == "SN1":
        if not level.items:
            level.items.append(Item(segment, []))
        elif level.items[-1].quantity is not None:
            raise InputError(f"{segment}: no LIN says what the quantity is of")
        level.items[-1].quantity = number(segment.get(2), f"{segment}: the quantity")
        level.items[-1].unit = segment.get(3)
    elif level.items:
        item = level.items[-1]
        item.unit = item.unit or segment.get(1)
        for n in range(3, min(len(segment.elements), 23), 2):
            if segment.get(n) and segment.get(n + 1):
                part = number(segment.get(n + 1), f"{segment}: the quantity")
                item.places.append((segment.get(n), part))


def _ids(line: Segment) -> list[tuple[str, str]]:
    return [(line.get(n), line.get(n + 1)) for n in range(2, len(line.elements), 2)]


def _codes(pairs: list[tuple[str, str]]) -> list[str]:
    named = [(kind, code) for kind, code in pairs if code and kind not in _NOT_PRODUCTS]
    gtins = [gs1.gtin(code) for kind, code in named if kind in _GTINS]
    return gtins + [code for kind, code in named if kind not in _GTINS]


def _count_once(levels: list[Level], notes: list[str]) -> None:
    """Goods may be told at several levels: a case and its pieces, or an item and its lots.

    An item's level counts, whatever lies below it. Otherwise the lowest that names a product does.
    """
    above: dict[Level | None, tuple[Level, Item] | None] = {None: None}
    for level in levels:
        above[level] = above[level.parent]
        if owner := above[level]:
            holder, whole = owner
            is_part = holder.kind == "I" or not any(item.codes for item in level.items)
            others = [i for i in level.items if i.codes and set(i.codes).isdisjoint(whole.codes)]
            if holder.kind == level.kind == "I" and others and whole.quantity is not None:
                # Some senders give each item the one before as its parent.
                notes.append(f"{others[0].segment} is an item below another, and both count")
                level.parent = holder.parent
            elif whole.quantity is not None and is_part:
                if holder.kind == "I":
                    whole.pallets, level.pallets = whole.pallets + level.pallets, 0
                level.items.clear()
            for item in level.items:
                item.codes = item.codes or whole.codes
        if level.items and level.items[-1].codes:
            above[level] = level, level.items[-1]
    summed: set[Level | None] = set()
    for level in reversed(levels):
        if level in summed:
            level.pallets = level.pallets or sum(item.pallets for item in level.items)
            level.items.clear()
        if level.items or level in summed:
            summed.add(level.parent)
        for item in level.items:
            if level.kind == packing.PACK and item.codes and item.quantity is None:
                item.quantity, item.unit = Fraction(1), "CA"


def _set_containers_aside(levels: list[Level], notes: list[str]) -> None:
    """A line of returnable containers tells what the goods are in, unless they travel empty."""
    has_goods = any(item.codes for level in levels for item in level.items)
    for level in levels:
        kept = []
        for item in level.items:
            container = not item.codes and dict(_ids(item.segment)).get("RC")
            if container and has_goods:
                notes.append(f"{item.segment} counts containers, which are not goods")
            else:
                item.codes = [container] if container else item.codes
                kept.append(item)
        level.items = kept
