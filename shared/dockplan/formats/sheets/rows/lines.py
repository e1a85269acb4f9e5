"""The rows below a header as fields, without titles, totals and remarks."""

import re
from collections.abc import Iterator

from dockplan.formats.options import ReadOptions, zone_named
from dockplan.formats.sheets.cells.dates import PLAIN_CLOCK, holds_time
from dockplan.formats.sheets.cells.meanings import Meanings, direction_of_sheet
from dockplan.formats.sheets.cells.numbers import readings
from dockplan.formats.sheets.cells.ranges import (
    SEPARATOR,
    doubtful_slots,
    has_half,
    nearest_half,
    share_half,
    split_range,
)
from dockplan.formats.sheets.cells.words import (
    ANSWERS,
    FLAGS,
    NOTHING,
    PLACEHOLDERS,
    TOTALS,
)
from dockplan.formats.sheets.grid import Broken, key, quoted
from dockplan.formats.sheets.header.columns import ARRIVALS, DATED, SET_TIMES, WINDOW, Header
from dockplan.formats.sheets.header.vocabulary import Title
from dockplan.formats.sheets.report import Line, Report

# These make a row more than a line of the goods of the truck above it.
_OWN = {"truck", "date", "window", "window_start", "window_end", "window_date", *ARRIVALS}
_PASTED_ROW = re.compile(r"(?i)\b(unload|load|inbound|outbound)[,;| ]+\d|(;[^;]*){4}")
_NUMBERED = ("booking", "door", "actual_door", "direction", "cancelled", "no_show")
_WHOLE = re.compile(r"^(\d+)\.0$")
_SMALL_HOUR = re.compile(r"[1-6]:\d\d")
# What databases write for the time of something that has not happened.
_NEVER = re.compile(
    r"(0000-00-00|0001-01-01|1899-12-3[01]|19[07]0-01-01|0?1[/.]0?1[/.](19[07]0|0001))"
    r"([ T](0?0|12):00(:00)?(\.0+)?( AM|Z|\+00(:00)?)?)?"
)
_MAY_BE_OPEN = (*ARRIVALS, "end", "duration", "booking", "door", "quantity")
_RANGED = (*ARRIVALS[:3], *WINDOW)


def read_lines(
    header: Header, options: ReadOptions, meanings: Meanings, report: Report
) -> Iterator[Line]:
    """The rows that may hold trucks or stock. The others are noted in the report."""
    grid = header.grid
    _note_columns(header, options, report)
    slots = {name: _slots(header, name, options, report) for name in _RANGED if header.has(name)}
    above, last = None, max(header.titles)
    for number in sorted(grid.rows):
        row = grid.rows[number]
        line = Line(header, number, _cells(header, row))
        # Above the header stand titles, unless a sort has moved it in among the trucks.
        if row == header.titles or (number < header.row and not _is_whole(line, meanings)):
            continue
        _read_flag(line, meanings)
        _read_absence(line, meanings)
        if _is_remark(line, row, meanings):
            report.note("skipped as a total, a remark or units", line)
            _check_heading(line, options, meanings, report)
            above = None
            continue
        if grid.widths.get(number, 0) > grid.widths.get(header.row, 0) and max(row) > last:
            cause = "has no header: if a value holds the delimiter, put it in quotes"
            report.fault(line, max(row), cause)
            continue
        if not row.keys() <= header.titles.keys():
            report.note("cells without a header are not used", line)
        if number in grid.hidden_rows:
            report.note("hidden in the workbook, and read all the same", line)
        if number in grid.struck_rows:
            report.note("struck out in the workbook, and read all the same", line)
        if above and above.row == number - 1 and _continues(line, above, meanings):
            report.note("no truck is named, so the truck of the row above is taken", line)
            line.above = above.above or above
            if "direction" in above.cells:
                line.cells.setdefault("direction", above.cells["direction"])
        _adopt_dates(line, meanings, options, report)
        _split_slots(line, slots)
        _split_window(line)
        _add_halves(line)
        yield (above := line)


def _read_flag(line: Line, meanings: Meanings) -> None:
    """Under Is Inbound, a yes is an unloading and a no a loading."""
    text = line.cells.get("direction", "")
    answer = None if meanings.is_mapped(text) else ANSWERS.get(text.lower())
    if answer and (sides := FLAGS.get(line.header.parsed("direction").word)):
        line.cells["direction"] = sides[answer == "no"]


def _read_absence(line: Line, meanings: Meanings) -> None:
    """A gate's log has No Show or Cancelled in place of the time at which the truck came."""
    for name in ("arrival", "actual_arrival"):
        text = line.cells.get(name, "")
        if text[:1].isalpha() and (status := meanings.status(text)) in ("cancelled", "no_show"):
            del line.cells[name]
            line.cells[status] = "yes"


def direction_of(line: Line, options: ReadOptions) -> str | None:
    """The row's word for its direction, or else its sheet's name or the option."""
    named = None if line.header.has("direction") else direction_of_sheet(line.header.grid.name)
    return line.cells.get("direction") or named or options.direction


def _cells(header: Header, row: dict[int, str]) -> dict[str, str]:
    return {
        # Where a column of whole numbers has gaps, some programs write 4 as 4.0.
        field: _WHOLE.sub(r"\1", text) if field in _NUMBERED and _WHOLE.match(text) else text
        for field, column in header.columns.items()
        if (text := row.get(column)) and not _is_empty(field, text)
    }


def _is_empty(field: str, text: str) -> bool:
    # NA may well be a product, or a truck.
    if field in ("truck", "product"):
        return False
    if field.startswith(("actual_", "cancelled", "no_show")) and _NEVER.fullmatch(text):
        return True
    is_open = field in _MAY_BE_OPEN and key(text) in PLACEHOLDERS
    return is_open or text.lower() in NOTHING


def _note_columns(header: Header, options: ReadOptions, report: Report) -> None:
    for choice in header.notes:
        report.note(choice)
    for name, column in header.columns.items():
        if doubt := _doubt_of_remark(name, header.parsed(name)):
            report.note(f"the remark in {header.title(column)} is not known, so {doubt}")
    for number, row in header.grid.rows.items():
        for text in row.values() if number < header.row else ():
            if re.search(r"(?i)\btime(s| ?zone)\b", text) and Title("", text[:200]).zone:
                report.note(f"the zone in {quoted(text)} is not read: put it in the times' headers")
    filters = {key(condition.partition("=")[0]) for condition in options.where}
    unused = [header.titles[c] for c in header.unused if key(header.titles[c]) not in filters]
    if unused:
        report.note(f"columns not used: {', '.join(map(quoted, unused[:30]))}")


def _doubt_of_remark(field: str, title: Title) -> str | None:
    """What is assumed in spite of a remark that may mean something else."""
    if title.is_idle:
        return None
    if field in (*DATED, *WINDOW, "window", "date"):
        is_known = title.zone or title.seconds
        return None if is_known else "its times are taken as this site's, in local time"
    if field == "quantity":
        is_known = title.is_pallets or title.is_weight or title.is_pieces
        return None if is_known else "its numbers are taken as pallets"
    return "it is not taken as a unit" if field in SET_TIMES and not title.seconds else None


def _check_heading(line: Line, options: ReadOptions, meanings: Meanings, report: Report) -> None:
    """A row such as `Tuesday 12 May 2026` or `Outbound loads today` speaks for those below it."""
    header = line.header
    column, text = min(header.grid.rows[line.row].items())
    days = found.days.values() if (found := holds_time(text)) else ()
    if options.date and days and options.date not in days and not header.has("date"):
        report.fault(line, column, "heads another day than --date: put the dates in a column")
    given = None if header.has("direction") else direction_of(line, options)
    if given and meanings.direction(text) not in (None, meanings.direction(given)):
        report.fault(line, column, "heads the other direction: put the directions in a column")


def _slots(
    header: Header, field: str, options: ReadOptions, report: Report
) -> dict[str, tuple[str, str]]:
    cells = (row.get(header.columns[field], "") for row in header.grid.rows.values())
    slots, assumption = doubtful_slots(cells, zone_named(options.time_zone or "UTC"))
    if assumption:
        report.note(f"in {header.title(header.columns[field])}, {assumption}")
    return slots


def _is_whole(line: Line, meanings: Meanings) -> bool:
    if line.header.has("quantity"):
        return len(line.cells) > 2 and bool(readings(line.cells.get("quantity", "")))
    has_time = line.lead and re.search(r"\d", line.cells[line.lead])
    return bool(has_time and meanings.direction(line.cells.get("direction", "")))


def _is_remark(line: Line, row: dict[int, str], meanings: Meanings) -> bool:
    if not line.cells:
        return True
    if meanings.direction(line.cells.get("direction", "")):
        return False
    if (line.lead or "date" in line.cells) and len(row) > 2 and re.search(r"\d", str(line.cells)):
        return False
    first = row[min(row)]
    is_units = line.row == line.header.row + 1 and not line.cells.keys() & {"truck", "direction"}
    if not any(map(key, row.values())) or (is_units and not re.search(r"\d", str(line.cells))):
        return True
    words = [key(word) for word in first.split()]
    if words[0] in TOTALS or words[-1] in TOTALS:
        return True
    # A word or two may be a truck's unfinished row, and more a row that was pasted into one cell.
    is_prose = len(words) > 2 and not _PASTED_ROW.search(first) and not split_range(first)
    return len(row) == 1 and (is_prose or first.startswith("#"))


def _continues(line: Line, above: Line, meanings: Meanings) -> bool:
    cells, head = line.cells, (above.above or above).cells
    is_stock = meanings.direction(cells.get("direction", "")) == "stock"
    has_goods = {"product", "quantity"} <= cells.keys() and _OWN.isdisjoint(cells)
    is_named = "booking" in cells and cells["booking"] != head.get("booking")
    return has_goods and not (is_stock or is_named) and bool(head.keys() & {"truck", "booking"})


def _adopt_dates(line: Line, meanings: Meanings, options: ReadOptions, report: Report) -> None:
    cells, header = line.cells, line.header
    loads = meanings.direction(direction_of(line, options) or "") == "load"
    if loads and "ship_date" in cells and (header.has("date") or not options.date):
        cells["date"] = cells["ship_date"]
        if header.has("date"):
            report.note("a truck that loads is planned on its ship date", line)
    elif loads and "date" in cells and header.parsed("date").word == "deliverydate":
        report.note("a truck that loads is planned on its delivery date", line)
    cells.pop("ship_date", None)
    if "window_date" in cells and not header.has("window", "window_end"):
        parsed = holds_time(cells["window_date"])
        if ":" in cells["window_date"] and (not parsed or parsed.seconds):
            cells["window_end"] = cells["window_date"]
        elif cells["window_date"] != cells.get("date"):
            report.note("a departure date without a time of day makes no window", line)


def _split_slots(line: Line, slots: dict[str, dict[str, tuple[str, str]]]) -> None:
    cells = line.cells
    for field, known in slots.items():
        text = cells.get(field)
        if not text or isinstance(text, Broken):
            continue
        if ends := known.get(text) or split_range(text):
            if field not in WINDOW:
                cells[field] = ends[0]
                cells.setdefault("end", ends[1])
            elif not all(name in cells for name in WINDOW):
                cells["window_start"], cells["window_end"] = ends
            else:
                cells[field] = ends[field == "window_end"]


def _split_window(line: Line) -> None:
    """The field `window` stays only where it has a fault."""
    if (text := line.cells.get("window")) and line.cells.keys().isdisjoint(WINDOW):
        # Integers, and times that have a fault of their own, are parted at the separator.
        ends = split_range(text) or SEPARATOR.split(text)
        ends = ends if len(ends) > 1 else re.split(r"-(?=[^-]*$)" if ":" in text else "-", text)
        if len(ends) == 2 and all(ends):
            line.cells["window_start"], line.cells["window_end"] = map(str.strip, ends)
            del line.cells["window"]


def _add_halves(line: Line) -> None:
    """On a twelve-hour clock, AM or PM may be written once for several of a row's times."""
    cells = line.cells
    if not (lead := line.lead) or isinstance(cells[lead], Broken):
        return
    if "am_pm" in cells and not has_half(cells[lead]):
        cells[lead] += f" {cells['am_pm']}"
    booked = next((cells[name] for name in ARRIVALS[:3] if has_half(cells.get(name, ""))), None)
    for name in ARRIVALS:
        if booked and PLAIN_CLOCK.fullmatch(cells.get(name, "")):
            cells[name] = nearest_half(cells[name], booked)
    for first, last in (("start" if "start" in cells else lead, "end"), WINDOW):
        ends = cells.get(first, ""), cells.get(last, "")
        if any(map(has_half, ends)) and any(map(PLAIN_CLOCK.fullmatch, ends)):
            cells[first], cells[last] = share_half(cells[first], cells[last])
    for name in WINDOW if has_half(cells[lead]) else ():
        if _SMALL_HOUR.fullmatch(cells.get(name, "")):
            cells[name] = share_half(cells[lead], cells[name])[1]
