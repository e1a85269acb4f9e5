"""Reading instances and schedules from files and uploads."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePath
from typing import TYPE_CHECKING, Any

from dockplan.formats.dock import describes_dock, with_dock
from dockplan.formats.documents import parse_document, validated
from dockplan.formats.options import Note, ReadOptions
from dockplan.formats.text import check_size, is_sheet, printable, read_bytes
from dockplan.model.errors import InputError
from dockplan.model.instance import Instance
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
            day = instance.model_dump()
        return validated(Instance, with_dock(day, options, site, note))


def read_schedule(path: str | Path) -> Schedule:
    content = read_bytes(path)
    with naming(path):
        if is_sheet(content, str(path)):
            raise InputError("a schedule is read only as JSON, which `solve --output` writes too")
        return parse_document(Schedule, content)
