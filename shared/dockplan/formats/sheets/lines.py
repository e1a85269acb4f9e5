"""The rows below a header that speak of a truck, and an account of those that do not."""

import re
from collections.abc import Iterator

from dockplan.formats.sheets.columns import Header
from dockplan.formats.sheets.grid import key, quoted
from dockplan.formats.sheets.report import Line, Report
from dockplan.formats.sheets.words import DIRECTIONS, NOTHING, TOTALS

_CARGO = {"direction", "product", "quantity"}
_RANGE = re.compile(r" (?:-|to) | ?[\u2013\u2014] ?|\.\.")


def read_lines(header: Header, report: Report) -> Iterator[Line]:
    grid = header.grid
    _note_columns(header, report)
    above = None
    for number in sorted(number for number in grid.rows if number > header.row):
        row = grid.rows[number]
        line = Line(header, number, _cells(header, row))
        if row == header.titles:
            continue
        if _is_remark(line, row):
            report.note("skipped as a total or a remark", line)
            above = None
            continue
        if grid.is_delimited and max(row) > max(header.titles):
            cause = "has no header: if a value holds the delimiter, put it in quotes"
            report.fault(line, max(row), cause)
            continue
        if number in grid.hidden_rows:
            report.note("hidden in the workbook, and read all the same", line)
        if "direction" not in header.columns:
            line.cells["direction"] = grid.name
        if above and above.row == number - 1 and _continues(line, above):
            report.note("no truck is named, so the truck of the row above is taken", line)
            inherited = {f: above.cells[f] for f in ("truck", "direction") if f in above.cells}
            line.cells = inherited | line.cells
        _split_window(line, report)
        yield (above := line)


def _cells(header: Header, row: dict[int, str]) -> dict[str, str]:
    return {
        field: text
        for field, column in header.columns.items()
        # NA may well be a product, or a truck.
        if (text := row.get(column))
        and (field in ("truck", *_CARGO) or text.lower() not in NOTHING)
    }


def _note_columns(header: Header, report: Report) -> None:
    used = set(header.columns.values())
    if unused := [title for column, title in header.titles.items() if column not in used]:
        report.note(f"columns not used: {', '.join(map(quoted, unused[:30]))}")
    if "product" not in header.columns:
        report.note("no column holds the product, so any unit can go on any truck")


def _is_remark(line: Line, row: dict[int, str]) -> bool:
    if not line.cells:
        return True
    if key(line.cells.get("direction", "")) in DIRECTIONS:
        return False
    if line.cells.keys() & {"arrival", "date"} and len(row) > 2:
        return False
    first = row[min(row)]
    words = [key(word) for word in first.split()]
    if words[0] in TOTALS or words[-1] in TOTALS:
        return True
    # One word alone may be a truck whose row was never finished.
    return len(row) == 1 and (len(words) > 2 or first.startswith("#"))


def _continues(line: Line, above: Line) -> bool:
    is_stock = DIRECTIONS.get(key(line.cells.get("direction", ""))) == "stock"
    has_goods = {"product", "quantity"} <= line.cells.keys() <= _CARGO
    return has_goods and "truck" in above.cells and not is_stock


def _split_window(line: Line, report: Report) -> None:
    if text := line.cells.get("window"):
        ends = _RANGE.split(text) if _RANGE.search(text) else text.split("-")
        if line.cells.keys() & {"window_start", "window_end"}:
            report.fault(line, "window", "stands beside another window: give --column window=")
        elif len(ends) == 2 and all(ends):
            line.cells["window_start"], line.cells["window_end"] = map(str.strip, ends)
        else:
            report.fault(line, "window", "is not a range such as 08:00 - 09:00")
