"""A CSV or xlsx file as trucks and stock."""

from datetime import datetime, timedelta
from fractions import Fraction

from dockplan.formats.attributes import of_kind
from dockplan.formats.day import Sheet, SheetTruck, tick_of
from dockplan.formats.options import Note, ReadOptions
from dockplan.formats.sheets.cells.durations import Durations
from dockplan.formats.sheets.cells.meanings import Meanings, direction_of_sheet, without_manner
from dockplan.formats.sheets.cells.names import Names
from dockplan.formats.sheets.cells.numbers import Numbers, readings
from dockplan.formats.sheets.cells.words import CARRIERS_WORDS, RECEIPTS
from dockplan.formats.sheets.delimited import read_delimited
from dockplan.formats.sheets.grid import key, quoted
from dockplan.formats.sheets.header.choice import CORE_FIELDS, find_header
from dockplan.formats.sheets.header.columns import SET_TIMES, Header
from dockplan.formats.sheets.header.vocabulary import Vocabulary
from dockplan.formats.sheets.report import Line, Report
from dockplan.formats.sheets.rows.lines import read_lines
from dockplan.formats.sheets.rows.selection import Selection, Selector
from dockplan.formats.sheets.rows.times import Times, planned_cells
from dockplan.formats.sheets.rows.trucks import TruckBuilder
from dockplan.formats.sheets.rows.visits import name_visits
from dockplan.formats.text import is_workbook
from dockplan.model.errors import InputError

_LONG = timedelta(days=14)
_NUMBERS = ("quantity", *(name for name in of_kind("number") if name not in SET_TIMES))


def read_sheet(content: bytes, options: ReadOptions, note: Note) -> Sheet:
    """What the file says, before any doors and timing. Raises `InputError` with all its faults."""
    report, meanings = Report(), Meanings(options.value)
    headers = _headers(content, options, meanings, report, note)
    lines = [line for header in headers for line in read_lines(header, options, meanings, report)]
    if not lines:
        report.close(note)
        raise InputError("it has a header and no trucks")
    planned = planned_cells(lines)
    numbers = Numbers([*_cells(lines, *_NUMBERS), *planned], options.decimal)
    times = Times(lines, numbers, options, report)
    tick = _tick(times, planned)
    durations = Durations(tick, times.are_integers, options.decimal, report)
    found = Selector(options, meanings, times, durations, report).select(lines)
    _check_directions([line for rows in found.visits for line in rows], meanings, report)
    products = Names(_cells(lines, "product"), report)
    builder = TruckBuilder(options, meanings, numbers, times, durations, products, report)
    trucks, no_shows = _trucks(found, builder)
    stock = builder.stock(found.stock)
    report.close(note)
    if not (trucks or stock):
        raise InputError("it has no truck to plan: every row is cancelled, a no-show or no truck")
    _note_span(trucks, note)
    return Sheet(
        trucks,
        no_shows,
        stock,
        found.breaks,
        tick,
        has_products=any(header.has("product") for header in headers),
        lists_appointments=all(header.lists_appointments for header in headers),
    )


def _cells(lines: list[Line], *fields: str) -> list[str]:
    return [line.cells[field] for line in lines for field in fields if field in line.cells]


def read_headers(content: bytes, options: ReadOptions) -> list[Header]:
    """The headers that `read_sheet` goes by, even if it would refuse them."""
    return _find_headers(content, options, Meanings(options.value), Report(), lambda _: None)


def _find_headers(
    content: bytes, options: ReadOptions, meanings: Meanings, report: Report, note: Note
) -> list[Header]:
    vocabulary = Vocabulary(options.column)
    if is_workbook(content):
        from dockplan.formats.sheets.workbook import read_workbook

        grids = read_workbook(content, options.sheet)
    else:
        grids = [read_delimited(content, options.encoding, vocabulary, note)]
    headers = [find_header(grid, vocabulary, meanings, options) for grid in grids]
    return headers if options.sheet else _with_trucks(headers, report)


def _headers(
    content: bytes, options: ReadOptions, meanings: Meanings, report: Report, note: Note
) -> list[Header]:
    headers = _find_headers(content, options, meanings, report, note)
    if faults := [_placed(header, fault) for header in headers for fault in header.faults]:
        raise InputError("\n  ".join(faults))
    if options.direction and any(header.has("direction") for header in headers):
        report.note("--direction holds only for rows that give none")
    return headers


def _with_trucks(headers: list[Header], report: Report) -> list[Header]:
    """The one sheet of trucks, or those that are named Inbound, Outbound and the like."""
    if not headers:
        raise InputError("the workbook has no visible sheet")
    chosen = [h for h in headers if not h.faults or len(h.columns.keys() & CORE_FIELDS) > 3]
    # Beside a sheet with goods, one with only ids and times is a gate's log or the like.
    if any(header.has("quantity") for header in chosen):
        chosen = [h for h in chosen if h.has("quantity") or direction_of_sheet(h.grid.name)]
    chosen = chosen or [max(headers, key=lambda header: len(header.columns))]
    if len(chosen) > 1 and not all(direction_of_sheet(header.grid.name) for header in chosen):
        names = ", ".join(quoted(header.grid.name) for header in chosen)
        raise InputError(f"the sheets {names} all list trucks: choose one or more with --sheet")
    read = {header.grid.name for header in chosen}
    if rest := [h.grid.name for h in headers if h.grid.name not in read and h.grid.rows]:
        report.note(f"sheets not read: {', '.join(map(quoted, rest))}")
    return chosen


def _placed(header: Header, fault: str) -> str:
    sheet = [f"sheet {quoted(header.grid.name)}"] * bool(header.grid.name)
    place = ", ".join(sheet + [f"row {header.row}"] * bool(header.row))
    return f"{place}: {fault}" if place else fault


def _tick(times: Times, planned: set[str]) -> Fraction:
    if not times.are_integers:
        return Fraction(1)
    latest = max(value for text in planned for value in readings(text).values())
    return Fraction(times.unit) if times.unit else tick_of(int(latest))


def _check_directions(lines: list[Line], meanings: Meanings, report: Report) -> None:
    """Tell how a carrier's words were read, and ask where they may be a warehouse's."""
    first = {line.cells["direction"]: line for line in lines[::-1] if "direction" in line.cells}
    has_receipts = not RECEIPTS.isdisjoint(map(key, first))
    has_loads = "load" in map(meanings.direction, first)
    for text, line in first.items():
        word = without_manner(text)
        if (direction := CARRIERS_WORDS.get(word)) and not meanings.is_mapped(text):
            other = quoted(f"{text}={'load' if direction == 'unload' else 'unload'}")
            if word.startswith("deliver") and has_receipts and not has_loads:
                cause = f"may go out, as it stands beside receipts: give --value {other} or =unload"
                report.fault(line, "direction", cause)
            report.note(f"{quoted(text)} is read as {direction}; if not, give --value {other}")


def _trucks(found: Selection, builder: TruckBuilder) -> tuple[list[SheetTruck], list[SheetTruck]]:
    """Those to plan, and of the no-shows those that have no fault."""
    report, taken, no_shows = builder.report, set[str](), []
    trucks = list(map(builder.truck, name_visits(found.visits, report, taken), found.visits))
    for rows in found.no_shows:
        with report.muted() as faults:
            truck = builder.truck(name_visits([rows], report, taken)[0], rows)
        no_shows += [] if faults else [truck]
    return trucks, no_shows


def _note_span(trucks: list[SheetTruck], note: Note) -> None:
    arrivals = [time for t in trucks if isinstance(time := t.fields["arrival"], datetime)]
    if arrivals and max(arrivals) - min(arrivals) > _LONG:
        span = f"{min(arrivals):%Y-%m-%d} to {max(arrivals):%Y-%m-%d}"
        note(f"the arrivals run from {span}: choose one with --day, or look for a wrong date")
