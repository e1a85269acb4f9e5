"""Trucks that stand outside the flow of goods: plain appointments, and loads from the warehouse.

The functions here change the fields of an instance in place, before it is validated.
"""

import re
from collections import Counter
from collections.abc import Collection, Iterable
from typing import Any

from dockplan.formats.day import SIDES, Pins, Sheet
from dockplan.formats.options import Note, ReadOptions
from dockplan.model.errors import InputError
from dockplan.model.fields import ticks

_Fields = dict[str, Any]
_HOUR = 3600


def listed(names: Collection[str], most: int = 5) -> str:
    """The first few, and how many more there are."""
    more = f" and {len(names) - most:,} more" * (len(names) > most)
    return ", ".join(list(names)[:most]) + more


def give_door_time(sheet: Sheet, options: ReadOptions, note: Note, *, live: bool) -> None:
    """A truck without goods or a duration needs a door too. A live site waits for its manifest."""
    time, assumed, stays = options.door_time, [], False
    for truck in (truck for truck in (*sheet.trucks, *sheet.no_shows) if truck.untimed):
        own = time
        if own is None and truck.stay and not live:
            own, stays = truck.stay, True
            if truck.actual.departed is None:
                # Its departure is the end of its slot, and so no deadline.
                truck.fields["window"] = None
        elif own is None:
            own = None if live else max(1, round(_HOUR / sheet.tick))
            assumed.append(truck.fields["id"])
        truck.fields |= {f"{direction}_time": own for direction in truck.untimed}
    if stays:
        note("a truck without goods or a duration is at its door from its arrival to its departure")
    planned = {truck.fields["id"] for truck in sheet.trucks}
    if names := [name for name in assumed if name in planned]:
        then = "gets a door only once it has cargo" if live else "takes an hour at the door"
        note(
            f"no pallets and no duration are given for {listed(names)}, so each {then}; "
            "for another time, give --door-time"
        )


def has_no_flow(sheet: Sheet | None, options: ReadOptions, note: Note) -> bool:
    """Whether loads do not wait for what other trucks bring."""
    if options.goods_flow or not sheet:
        return options.goods_flow == "off"
    if sheet.has_products or sheet.stock or not sheet.lists_appointments:
        return False
    with_goods = [(t.fields, way) for t in sheet.trucks for way in SIDES if t.fields.get(way)]
    if not any(f"{way}_time" in fields for fields, way in with_goods):
        return False
    note("these are appointments, so no truck waits for goods; if they do, give --goods-flow on")
    return True


def settle_goods(day: _Fields, sheet: Sheet | None, options: ReadOptions, note: Note) -> None:
    """Put the loads into stock, where they do not come from other trucks."""
    loads, held = _total(day["trucks"], "load"), Counter[str](day["stock"])
    is_off = has_no_flow(sheet, options, note)
    if sheet and loads and not (is_off or options.goods_flow):
        is_off = not (_total(day["trucks"], "unload") or loads & held or sheet.stock)
        if is_off:
            note(
                "no truck brings goods and none are in stock, so all loads are taken to be ready "
                "in the warehouse; if not, give --goods-flow on"
            )
    if is_off:
        day["stock"] = dict(held | loads)
    elif sheet and not sheet.has_products and any(t.get("unload") for t in day["trucks"]):
        note("no column holds the product, so any unit can go on any truck")
        _note_waits(day["trucks"], held & loads, note)


def _total(trucks: Iterable[_Fields], direction: str) -> Counter[str]:
    total = Counter[str]()
    for truck in trucks:
        total.update(truck.get(direction, {}))
    return +total


def _note_waits(trucks: list[_Fields], stock: Counter[str], note: Note) -> None:
    floor, waiting = stock.total(), []
    for truck in sorted(trucks, key=lambda t: (ticks(t["arrival"]), not t.get("unload"))):
        load = sum(truck.get("load", {}).values())
        floor += sum(truck.get("unload", {}).values()) - load
        if load and floor < 0:
            waiting.append(truck["id"])
    if waiting:
        note(
            f"{listed(waiting)} must wait for goods that come later, or go short; "
            "if loads come from the warehouse, give --goods-flow off"
        )


def drop_goods(trucks: Iterable[_Fields], timing: dict[str, int], *, clear: bool) -> None:
    """Make plain appointments, for a live site, whose stock is not a file's to make up.

    With `clear`, they also take away the cargo that the site knows of.
    """
    for truck in trucks:
        for direction in SIDES:
            if any(truck.get(direction, {}).values()):
                truck[f"{direction}_time"] = _duration(truck, direction, timing)
            truck.pop(direction, None)
            if clear:
                truck[direction] = {}


def _duration(truck: _Fields, direction: str, timing: dict[str, int]) -> Any:
    if (stated := truck.get(f"{direction}_time")) is not None:
        return stated
    return timing[f"{direction}_per_unit"] * sum(truck.get(direction, {}).values())


def find_pins(sheet: Sheet, doors: list[_Fields] | None, options: ReadOptions, note: Note) -> Pins:
    """The booked doors that are to be kept, as `doors` name them if those are known."""
    booked = {truck.fields["id"]: truck.doors for truck in sheet.trucks if truck.doors}
    if not options.pin_doors:
        if booked:
            note("the booked doors are not kept; to keep them, give --pin-doors")
        return {}
    if not booked:
        note("--pin-doors has no effect, as no row names a door")
    if doors is None:
        return booked
    pins: Pins = {}
    faults: dict[str, str] = {}
    names = {name for own in booked.values() for name in own.values()}
    known = {name: door_named(name, doors) for name in names}
    for truck, own in booked.items():
        for side, name in own.items():
            if not (door := known[name]):
                there = listed([door["id"] for door in doors], 10)
                faults.setdefault(name, f"{truck} is booked for {name}, and the doors are {there}")
            elif door["side"] not in (side, "both"):
                faults.setdefault(name, f"{truck} is booked for {name}, which is no {side} door")
            else:
                pins.setdefault(truck, {})[side] = door["id"]
    if faults:
        raise InputError("\n  ".join(f"--pin-doors: {f}" for f in list(faults.values())[:10]))
    return pins


def door_named(name: str, doors: list[_Fields]) -> _Fields | None:
    """The door with that id in any case, or else the only one with that number: Dock 04 is D4."""

    def number(text: str) -> str:
        return re.sub(r"(?i)^(?:dock|door|bay|d|[\s#_-])*0*(?=\d)", "", text).casefold()

    for spelling in (str, str.casefold, number):
        if len(found := [d for d in doors if spelling(d["id"]) == spelling(name)]) == 1:
            return found[0]
    return None


def keep_to_doors(day: _Fields, pins: Pins) -> None:
    """An instance has no pins, but a time that is given for one door keeps a truck to it."""
    for truck in day["trucks"]:
        for direction, side in SIDES.items():
            if door := pins.get(truck["id"], {}).get(side):
                truck[f"{direction}_time"] = {door: _duration(truck, direction, day["timing"])}
