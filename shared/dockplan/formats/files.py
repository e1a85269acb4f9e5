"""Reading instances and schedules from files and uploads."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePath
from typing import TYPE_CHECKING, Any

from dockplan.formats.appointments import find_pins, give_door_time, keep_to_doors, settle_goods
from dockplan.formats.day import Actual, Day, Sheet
from dockplan.formats.dock import describes_dock, with_dock
from dockplan.formats.documents import parse_document, validated
from dockplan.formats.options import Note, ReadOptions
from dockplan.formats.text import check_size, is_sheet, printable, read_bytes
from dockplan.model.errors import InputError
from dockplan.model.instance import Instance, Truck
from dockplan.model.schedule import Schedule

if TYPE_CHECKING:
    from dockplan.formats.site_file import SiteFile

warn = logging.getLogger("dockplan").warning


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


def with_site(options: ReadOptions, site: "SiteFile | None") -> ReadOptions:
    """The options, with the site's time zone and its `[sheets]` where they say nothing else."""
    if not site:
        return options
    zone = {"time_zone": site.time_zone} if "time_zone" in site.model_fields_set else {}
    fields = zone | site.sheets.model_dump(exclude_unset=True)
    for name, value in options.model_dump(exclude_unset=True).items():
        # Of two mappings of one field or word, the later holds.
        fields[name] = (*fields.get(name, ()), *value) if name in ("column", "value") else value
    return ReadOptions(**fields)


def parse_instance(
    content: bytes,
    name: str,
    options: ReadOptions | None = None,
    site: "SiteFile | None" = None,
    *,
    note: Note = warn,
) -> Instance:
    """As `read_instance`, for a file in memory."""
    return parse_day(content, name, options, site, note=note).instance


def parse_day(
    content: bytes,
    name: str,
    options: ReadOptions | None = None,
    site: "SiteFile | None" = None,
    *,
    note: Note = warn,
) -> Day:
    """As `parse_instance`, with what a sheet says really happened."""
    options = with_site(options or ReadOptions(), site)
    check_size(content, name)
    with naming(name):
        if not (is_sheet(content, name) or describes_dock(options, site) or options.goods_flow):
            return Day(parse_document(Instance, content))
        day, sheet = parse_fields(content, name, options, note)
        day = with_dock(day, sheet, options, site, note)
        if sheet:
            give_door_time(sheet, options, note, live=False)
        settle_goods(day, sheet, options, note)
        if sheet:
            keep_to_doors(day, find_pins(sheet, day["doors"], options, note))
        instance = validated(Instance, day)
        trucks, absent = (sheet.trucks, sheet.no_shows) if sheet else ((), ())
        no_shows = [validated(Truck, truck.fields) for truck in absent]
        if site:
            from dockplan.formats.site_terms import priced, with_terms

            instance = with_terms(instance, site, note)
            no_shows = [priced(truck, site) for truck in no_shows]
        actuals = {t.fields["id"]: t.actual for t in trucks if t.actual != Actual()}
        return Day(instance, actuals, tuple(no_shows))


def parse_fields(
    content: bytes, name: str, options: ReadOptions, note: Note
) -> tuple[dict[str, Any], Sheet | None]:
    """The fields of an instance that the file itself gives, and the sheet if it is one."""
    if not is_sheet(content, name):
        instance = parse_document(Instance, content)
        # What a truck leaves unsaid is for the site's defaults, but its cargo is always whole.
        empty: dict[str, Any] = {"unload": {}, "load": {}}
        trucks = [empty | truck.model_dump(exclude_unset=True) for truck in instance.trucks]
        return instance.model_dump(exclude={"trucks"}) | {"trucks": trucks}, None
    from dockplan.formats.sheets.reading import read_sheet

    sheet = read_sheet(content, options, note)
    trucks = [truck.fields for truck in sheet.trucks]
    return {"name": printable(PurePath(name).stem), "trucks": trucks, "stock": sheet.stock}, sheet


def read_schedule(path: str | Path) -> Schedule:
    """Read a schedule from JSON. Raises `InputError`, naming the file."""
    content = read_bytes(path)
    with naming(path):
        if is_sheet(content, str(path)):
            raise InputError("a schedule is read only as JSON, which `solve --output` writes too")
        return parse_document(Schedule, content)
