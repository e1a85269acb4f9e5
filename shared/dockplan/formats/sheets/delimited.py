"""CSV, with commas, semicolons, tabs or bars."""

import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

from dockplan.formats.sheets.columns import HEADER_WITHIN, Vocabulary
from dockplan.formats.sheets.grid import Grid, tidy
from dockplan.model.errors import InputError

_DELIMITERS = ",;\t|"
_START = 2**17
# Excel can pad a file with empty rows and cells down to its last row, 1,048,576.
_MAX_LINES, _MAX_FIELDS = 2_000_000, 20_000_000


class _QuoteError(InputError):
    pass


def read_delimited(text: str, vocabulary: Vocabulary) -> Grid:
    if "\0" in text[:20]:
        raise InputError("it is not text: give JSON, CSV or xlsx")
    delimiter = max(_DELIMITERS, key=lambda mark: _headers_found(text[:_START], mark, vocabulary))
    if max(map(text.count, "\r\n")) > _MAX_LINES or text.count(delimiter) > _MAX_FIELDS:
        raise InputError(f"a CSV file may have {_MAX_LINES:,} lines and {_MAX_FIELDS:,} fields")
    try:
        return _grid(text, delimiter)
    except _QuoteError:
        # Strict reading, which finds unclosed quotes, also minds a space after a closing one.
        return _grid(re.sub(rf'"[ \xa0]+(?=[{delimiter}\r\n]|$)', '"', text), delimiter)


def _rows(text: str, delimiter: str, strict: bool) -> Iterator[list[str]]:
    lines = io.StringIO(text, newline="")
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)


def _headers_found(text: str, delimiter: str, vocabulary: Vocabulary) -> tuple[int, int]:
    best = (0, 0)
    with suppress(csv.Error):
        for row in islice(filter(any, _rows(text, delimiter, strict=False)), HEADER_WITHIN):
            best = max(best, (vocabulary.score(row), len(row)))
    return best


def _grid(text: str, delimiter: str) -> Grid:
    grid, number = Grid(), 0
    try:
        for number, row in enumerate(_rows(text, delimiter, strict=True), 1):
            if any(_holds_rows(cell, delimiter, len(row)) for cell in row):
                raise _QuoteError(f'row {number}: a quote (") runs on over the rows below it')
            grid.add(number, {n: text for n, cell in enumerate(row, 1) if (text := tidy(cell))})
            if number in grid.rows:
                grid.widths[number] = len(row)
    except csv.Error as error:
        cause = 'a quote (") is left open or out of place'
        raise _QuoteError(f"row {number + 1}: {cause} ({error})") from error
    return grid


def _holds_rows(cell: str, delimiter: str, width: int) -> bool:
    """Two stray quotes, such as ditto marks, make one cell of everything between them."""
    has_break = "\n" in cell or "\r" in cell
    return has_break and width > 3 and cell.count(delimiter) >= width - 1
