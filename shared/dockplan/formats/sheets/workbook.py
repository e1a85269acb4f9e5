"""The worksheets of an xlsx file, which is unpacked within limits."""

import io
import re
import warnings
import zipfile
from datetime import datetime, time, timedelta
from typing import Any

import openpyxl
from openpyxl.styles.numbers import is_datetime
from openpyxl.worksheet._reader import FORMULA_TAG, WorkSheetParser

from dockplan.formats.sheets.grid import MAX_CELLS, Broken, Dated, Grid, Number, quoted, tidy
from dockplan.model.errors import InputError

_ESCAPED_SPACE = re.compile("_x000[9AD]_")
# Far past any value that we accept. A workbook can repeat one huge text at no cost to itself.
_LONGEST = 1_000
MAX_UNPACKED_BYTES = 100 * 2**20
MAX_PARTS = 5_000
# Past this size, no real workbook packs a hundredfold, and no part but its cells gets so large.
_MODEST_BYTES = 10 * 2**20
_MAX_RATIO = 100
_CELL_PARTS = ("worksheets/", "sharedStrings", "pivotCache", "calcChain", "media/", "embeddings/")


class _Parser(WorkSheetParser):
    def parse_cell(self, element: Any) -> Any:
        cell: Any = super().parse_cell(element)
        is_formula = element.find(FORMULA_TAG) is not None
        if cell["value"] is None and is_formula and cell["data_type"] != "str":
            cell["value"] = Broken("its formula has no saved result: save the file from Excel")
        elif cell["data_type"] == "e":
            cell["value"] = Broken(f"it holds the error {quoted(str(cell['value']))}")
        return cell


def read_workbook(content: bytes, wanted: tuple[str, ...]) -> list[Grid]:
    """The sheets that are `wanted`, or else all that are visible."""
    try:
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(_unpacked(content), read_only=True, keep_links=False)
            return [_grid(book, sheet) for sheet in _chosen(book.worksheets, wanted)]
    except InputError:
        raise
    except Exception as error:
        # A damaged file comes out of zipfile, XML and openpyxl as a dozen kinds of exception.
        cause = tidy(f"{type(error).__name__}: {error}")[:120]
        raise InputError(f"it is damaged, or not an xlsx workbook ({cause})") from error


def _chosen(sheets: list[Any], wanted: tuple[str, ...]) -> list[Any]:
    if not wanted:
        return [sheet for sheet in sheets if sheet.sheet_state == "visible"]
    by_name = {tidy(sheet.title).casefold(): sheet for sheet in sheets}
    names = dict.fromkeys(tidy(name).casefold() for name in wanted)
    if missing := [name for name in names if name not in by_name]:
        there = ", ".join(quoted(sheet.title) for sheet in sheets)
        raise InputError(f"--sheet: there is no sheet {quoted(missing[0])}, only {there}")
    return [by_name[name] for name in names]


def _grid(book: Any, sheet: Any) -> Grid:
    grid = Grid(tidy(sheet.title))
    styles: dict[int, tuple[str, bool]] = {}
    with sheet._get_source() as source:
        parser: Any = _Parser(
            source,
            sheet._shared_strings,
            data_only=True,
            epoch=book.epoch,
            date_formats=book._date_formats,
            timedelta_formats=book._timedelta_formats,
        )
        for number, cells in parser.parse():
            row, struck = {}, 0
            for cell in cells:
                if cell["value"] is not None:
                    if (style := cell["style_id"] or 0) not in styles:
                        styles[style] = _style(sheet, style)
                    number_format, is_struck = styles[style]
                    if text := _text(cell["value"], number_format):
                        row[cell["column"]] = text
                        struck += is_struck
            grid.add(number, row)
            if struck:
                grid.struck_rows.add(number)
            if parser.row_dimensions.pop(str(number), {}).get("hidden") in ("1", "true"):
                grid.hidden_rows.add(number)
    _fill_merged(grid, parser.merged_cells.mergeCell if parser.merged_cells else [])
    return grid


def _style(sheet: Any, style: int) -> tuple[str, bool]:
    """Its number format, and whether its text is struck out."""
    cell = openpyxl.cell.ReadOnlyCell(sheet, 1, 1, None, style_id=style)
    return (cell.number_format or "")[:255], bool(cell.font and cell.font.strike)


def _text(value: Any, number_format: str) -> str:
    if isinstance(value, Broken):
        return value
    if isinstance(value, datetime):
        if value.time() == time() and is_datetime(number_format.lower()) == "date":
            return Dated(value.date())
        # Excel's fractions of a day can fall a hair short of the second.
        return Dated((value + timedelta(milliseconds=500)).replace(microsecond=0))
    if isinstance(value, time):
        value = datetime.combine(datetime.min, value) - datetime.min  # noqa: DTZ901
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return Dated(f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}")
    if type(value) in (int, float):
        # Excel keeps 15 digits. The format 00000 is how it keeps an id's leading zeros.
        digits = f"{value:.15g}"
        return Number(digits.zfill(0 if number_format.strip("0") else len(number_format)))
    return tidy(_ESCAPED_SPACE.sub(" ", str(value)[:_LONGEST]))


def _fill_merged(grid: Grid, ranges: list[Any]) -> None:
    """A cell merged down the rows speaks for each of them."""
    last, work = max(grid.rows, default=0), 0
    for span in ranges:
        below = range(span.min_row + 1, min(span.max_row, last) + 1)
        if (work := work + len(below)) > MAX_CELLS:
            raise InputError(f"a sheet may have {MAX_CELLS:,} merged cells at most")
        if text := grid.rows.get(span.min_row, {}).get(span.min_col):
            for number in below:
                if number in grid.rows:
                    grid.add(number, {span.min_col: text})


def _unpacked(content: bytes) -> io.BytesIO:
    """The same archive without compression, so that no later read can yield more than it says."""
    plain = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as packed, zipfile.ZipFile(plain, "w") as copy:
        _check_parts(packed.infolist(), len(content))
        if "xl/workbook.bin" in packed.namelist() or "mimetype" in packed.namelist():
            raise InputError("this kind of workbook is not read: save it as .xlsx or CSV")
        for part in packed.infolist():
            with packed.open(part) as source:
                copy.writestr(part.filename, source.read(part.file_size))
    return plain


def _check_parts(parts: list[zipfile.ZipInfo], packed_size: int) -> None:
    if len(parts) > MAX_PARTS:
        raise InputError(f"the workbook has {len(parts):,} parts, and the limit is {MAX_PARTS:,}")
    size = sum(part.file_size for part in parts)
    limit = min(MAX_UNPACKED_BYTES, max(_MODEST_BYTES, _MAX_RATIO * packed_size))
    if size > limit:
        raise InputError(
            f"the workbook unpacks to {size / 2**20:,.0f} MiB, "
            f"and the limit for a file of its size is {limit // 2**20} MiB"
        )
    for part in parts:
        if part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise InputError("the workbook is packed in a way that Excel does not use")
        if part.file_size > _MODEST_BYTES and not any(p in part.filename for p in _CELL_PARTS):
            raise InputError(
                f"the workbook's part {part.filename!r:.60} unpacks to more than "
                f"the limit of {_MODEST_BYTES // 2**20} MiB"
            )
