"""Reading instances and schedules from files and uploads.

Doors and timing come from the options, then the site file, then the file itself.
"""

import logging
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path, PurePath
from typing import TYPE_CHECKING, Any

from dockplan.formats.documents import parse_document, validated
from dockplan.formats.options import Note, ReadOptions, flag
from dockplan.formats.rule_fields import DOCK_FIELDS, DOOR_FIELDS
from dockplan.formats.text import check_size, is_sheet, printable, read_bytes
from dockplan.model.errors import InputError
from dockplan.model.instance import DEFAULT_TIMING, Instance, Timing
from dockplan.model.schedule import Schedule

if TYPE_CHECKING:
    from dockplan.formats.site_file import SiteFile

warn = logging.getLogger("dockplan").warning

DEFAULT_DOORS = 2
_SIDES = {"receiving": "R", "shipping": "S"}
# Integers this large can only be counted from 1970.
_EPOCH_SECONDS, _EPOCH_MILLISECONDS = 10**9, 10**12


@contextmanager
def naming(path: str | Path) -> Iterator[None]:
    """Put the file's name in front of whatever is wrong with it."""
    try:
        yield
    except InputError as error:
        lines = f"{path}: {error}".split("\n")
        raise InputError("\n".join(map(printable, lines))) from error


def read_instance(
    path: str | Path, *, site_file: str | Path | None = None, note: Note = warn, **options: Any
) -> Instance:
    """Read JSON, CSV or xlsx. Raises `InputError`, naming the file and each fault in it.

    `options` are the commands' flags, such as `receiving_doors=4` or `date_order="dmy"`.
    `note` hears each assumption that had to be made; by default they are logged as warnings.
    """
    site = read_site(site_file)
    return parse_instance(read_bytes(path), str(path), ReadOptions.of(**options), site, note=note)


def read_site(path: str | Path | None) -> "SiteFile | None":
    """The site file, if there is one. Imported late, since it loads the live dock."""
    if path is None:
        return None
    from dockplan.formats.site_file import read_site_file

    return read_site_file(path)


def with_zone(options: ReadOptions, site: "SiteFile | None") -> ReadOptions:
    """The options, with the site's time zone unless they have their own."""
    if options.time_zone or not (site and "time_zone" in site.model_fields_set):
        return options
    return options.model_copy(update={"time_zone": site.time_zone})


def parse_instance(
    content: bytes,
    name: str,
    options: ReadOptions | None = None,
    site: "SiteFile | None" = None,
    *,
    note: Note = warn,
) -> Instance:
    """As `read_instance`, for a file in memory."""
    options = with_zone(options or ReadOptions(), site)
    check_size(content, name)
    with naming(name):
        if is_sheet(content, name):
            from dockplan.formats.sheets.reading import read_sheet

            day = read_sheet(content, options, note) | {"name": printable(PurePath(name).stem)}
        else:
            instance = parse_document(Instance, content)
            if not describes_dock(options, site):
                return instance
            # What a truck leaves unsaid is for the site's defaults.
            trucks = [truck.model_dump(exclude_unset=True) for truck in instance.trucks]
            day = instance.model_dump(exclude={"trucks"}) | {"trucks": trucks}
        return validated(Instance, _with_dock(day, options, site, note))


def read_schedule(path: str | Path) -> Schedule:
    """Read a schedule from JSON. Raises `InputError`, naming the file."""
    content = read_bytes(path)
    with naming(path):
        if is_sheet(content, str(path)):
            raise InputError("a schedule is read only as JSON, which `solve --output` writes too")
        return parse_document(Schedule, content)


def describes_dock(options: ReadOptions, site: "SiteFile | None") -> bool:
    """Whether the options or the site file give any doors or timing."""
    fields = {*Timing.model_fields, *(f"{side}_doors" for side in _SIDES)}
    return bool(options.model_dump(include=fields, exclude_none=True) or (site and site.doors))


def _with_dock(
    day: dict[str, Any], options: ReadOptions, site: "SiteFile | None", note: Note
) -> dict[str, Any]:
    """`day` has an instance's fields, though from a sheet no doors and no timing."""
    latest = max((truck["arrival"] for truck in day["trucks"]), default=None)
    if site and site.doors:
        _note_replaced(day.get("doors", ()), "the site file", note)
        day = day | site.model_dump(include={"doors", *site.model_fields_set & {*DOCK_FIELDS}})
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
            _note_replaced([d for d in doors if d["side"] == side], f"--{side}-doors", note)
            if two_way := sum(door["side"] == "both" for door in doors):
                note(f"--{side}-doors leaves the two-way doors as they are: {two_way} more")
            doors = [door for door in doors if door["side"] != side]
            doors += [{"id": f"{prefix}{n}", "side": side} for n in range(1, count + 1)]
    return doors


def _note_replaced(doors: Sequence[dict[str, Any]], source: str, note: Note) -> None:
    if lost := [name for name in DOOR_FIELDS if any(door.get(name) for door in doors)]:
        note(f"{source} replaces doors that have {' and '.join(f'`{name}`' for name in lost)}")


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
