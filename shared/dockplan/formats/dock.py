"""An instance's doors and timing: from the options, then the site file, then the file itself."""

from datetime import datetime
from typing import TYPE_CHECKING, Any

from dockplan.formats.options import Note, ReadOptions, flag
from dockplan.model.instance import DEFAULT_TIMING, Timing

if TYPE_CHECKING:
    from dockplan.formats.site_file import SiteFile

DEFAULT_DOORS = 2
_SIDES = {"receiving": "R", "shipping": "S"}
# Integers this large can only be counted from 1970.
_EPOCH_SECONDS, _EPOCH_MILLISECONDS = 10**9, 10**12


def describes_dock(options: ReadOptions, site: "SiteFile | None") -> bool:
    fields = {*Timing.model_fields, *(f"{side}_doors" for side in _SIDES)}
    return bool(options.model_dump(include=fields, exclude_none=True) or (site and site.doors))


def with_dock(
    day: dict[str, Any], options: ReadOptions, site: "SiteFile | None", note: Note
) -> dict[str, Any]:
    """`day` has an instance's fields, though from a sheet no doors and no timing."""
    latest = max((truck["arrival"] for truck in day["trucks"]), default=None)
    if site and site.doors:
        day = day | site.model_dump(include={"doors"})
        day["stock"] = site.stock | day["stock"]
        if "timing" in site.model_fields_set:
            day["timing"] = site.timing.model_dump()
            if isinstance(latest, int):
                note("the times are integers, and are taken to be in the site file's unit, seconds")
    given = options.model_dump(include=set(Timing.model_fields), exclude_none=True)
    timing = day.get("timing") or _default_timing(given, latest, note)
    return day | {"doors": _doors(day.get("doors"), options, note), "timing": timing | given}


def _doors(known: list[dict[str, Any]] | None, options: ReadOptions, note: Note) -> list[Any]:
    doors = list(known or ())
    for side, prefix in _SIDES.items():
        count = getattr(options, f"{side}_doors")
        if count is None and known is None:
            count = DEFAULT_DOORS
            note(f"{count} {side} doors are assumed: give --{side}-doors or --site-file")
        if count is not None:
            doors = [door for door in doors if door["side"] != side]
            doors += [{"id": f"{prefix}{n}", "side": side} for n in range(1, count + 1)]
    return doors


def _default_timing(given: dict[str, int], time: int | datetime | None, note: Note) -> Any:
    if given.keys() == Timing.model_fields.keys():
        return given
    unit, per_second = "seconds", 1.0
    if isinstance(time, int) and time < _EPOCH_SECONDS:
        unit, per_second = "minutes, which the sheet's integer times are taken for", 1 / 60
    elif isinstance(time, int) and time >= _EPOCH_MILLISECONDS:
        unit, per_second = "milliseconds", 1000
    timing = {name: round(per_second * span) for name, span in DEFAULT_TIMING if name not in given}
    note(f"default timing, in {unit}: {' '.join(f'{flag(n)} {t}' for n, t in timing.items())}")
    return timing
