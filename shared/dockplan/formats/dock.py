"""A file's doors and timing: from the options, then the site file, then the file itself."""

import re
from collections import defaultdict
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from dockplan.formats.day import SIDES, Sheet
from dockplan.formats.options import Note, ReadOptions, flag
from dockplan.formats.rule_fields import DOCK_FIELDS, DOOR_FIELDS
from dockplan.model.instance import DEFAULT_TIMING, Timing

if TYPE_CHECKING:
    from dockplan.formats.site_file import SiteFile

DEFAULT_DOORS = 2
_PREFIXES = {"receiving": "R", "shipping": "S"}
_UNITS = {1: "seconds", 0.001: "milliseconds"}


def describes_dock(options: ReadOptions, site: "SiteFile | None") -> bool:
    """Whether the options or the site file give any doors or timing."""
    fields = {*Timing.model_fields, *(f"{side}_doors" for side in _PREFIXES)}
    return bool(options.model_dump(include=fields, exclude_none=True) or (site and site.doors))


def with_dock(
    day: dict[str, Any],
    sheet: Sheet | None,
    options: ReadOptions,
    site: "SiteFile | None",
    note: Note,
) -> dict[str, Any]:
    """`day` has an instance's fields, though from a sheet no doors and no timing."""
    if site and site.doors:
        _note_replaced(day.get("doors", ()), "the site file", note)
        day = day | site.model_dump(include={"doors", *site.model_fields_set & {*DOCK_FIELDS}})
        day["stock"] = site.stock | day["stock"]
        if "timing" in site.model_fields_set:
            day["timing"] = site.timing.model_dump()
            if any(isinstance(truck["arrival"], int) for truck in day["trucks"]):
                note("the times are integers, and are taken to be in the site file's unit, seconds")
    elif sheet and options.receiving_doors is options.shipping_doors is None:
        day = day | _booked_doors(sheet, options, note)
    if sheet and sheet.breaks:
        day = day | {"crews": [*day.get("crews", ()), *sheet.breaks]}
    given = options.model_dump(include=set(Timing.model_fields), exclude_none=True)
    timing = default_timing(given, sheet, note) if sheet and "timing" not in day else day["timing"]
    return day | {"doors": _doors(day.get("doors"), options, note), "timing": timing | given}


def _booked_doors(sheet: Sheet, options: ReadOptions, note: Note) -> dict[str, Any]:
    """The doors that an export of appointments names, each for the sides that it is booked for."""
    names, sides = dict[str, str](), defaultdict[str, set[str]](set)
    for truck in sheet.trucks:
        for side, door in truck.doors.items():
            sides[names.setdefault(door.casefold(), door)].add(side)
    if not sides or not (sheet.lists_appointments or options.pin_doors):
        return {}
    needed = {
        side
        for direction, side in SIDES.items()
        for t in sheet.trucks
        if direction in t.untimed or t.fields.get(direction) or f"{direction}_time" in t.fields
    }
    unserved = needed - set[str]().union(*sides.values())
    note(
        f"the doors are the {len(sides):,} that the sheet names; "
        "for others, give --receiving-doors and --shipping-doors, or --site-file"
    )
    in_order = sorted(sides, key=lambda name: re.sub(r"\d+", lambda n: n[0].zfill(9), name))
    both = {name for name in sides if len(sides[name] | unserved) > 1}
    return {"doors": [{"id": n, "side": "both" if n in both else min(sides[n])} for n in in_order]}


def _doors(known: list[dict[str, Any]] | None, options: ReadOptions, note: Note) -> list[Any]:
    doors = list(known or ())
    for side, prefix in _PREFIXES.items():
        count = getattr(options, f"{side}_doors")
        if count is None and known is None:
            count = DEFAULT_DOORS
            note(f"{count} {side} doors are assumed: give --{side}-doors or --site-file")
        if count is not None:
            _note_replaced([d for d in doors if d["side"] == side], f"--{side}-doors", note)
            if two_way := sum(door["side"] == "both" for door in doors):
                note(f"--{side}-doors leaves the two-way doors as they are: {two_way} more")
            doors = [door for door in doors if door["side"] != side]
            doors += [{"id": f"{prefix}{n}", "side": side} for n in range(1, count + 1)]
    return doors


def _note_replaced(doors: Sequence[dict[str, Any]], source: str, note: Note) -> None:
    if lost := [name for name in DOOR_FIELDS if any(door.get(name) for door in doors)]:
        note(f"{source} replaces doors that have {' and '.join(f'`{name}`' for name in lost)}")


def default_timing(given: dict[str, int], sheet: Sheet, note: Note) -> dict[str, int]:
    """The durations that are not `given`, in the sheet's unit."""
    timing = {name: round(span / sheet.tick) for name, span in DEFAULT_TIMING if name not in given}
    if timing:
        unit = {60: "minutes", 3600: "hours"}.get(int(sheet.tick), "days")
        unit = _UNITS.get(
            float(sheet.tick), f"{unit}, which the sheet's integer times are taken for"
        )
        note(f"default timing, in {unit}: {' '.join(f'{flag(n)} {t}' for n, t in timing.items())}")
    return timing
