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


def read_delimited(text: str, vocabulary: Vocabulary) -> Grid:
    if "\0" in text:
        raise InputError("it is not text: give JSON, CSV or xlsx")
    delimiter = max(_DELIMITERS, key=lambda mark: _headers_found(text[:_START], mark, vocabulary))
    try:
        return _grid(text, delimiter)
    except InputError:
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
    grid, number = Grid(is_delimited=True), 0
    try:
        for number, row in enumerate(_rows(text, delimiter, strict=True), 1):
            if any(_holds_rows(cell, delimiter, len(row)) for cell in row):
                raise InputError(f'row {number}: a quote (") runs on over the rows below it')
            grid.add(number, {n: text for n, cell in enumerate(row, 1) if (text := tidy(cell))})
    except csv.Error as error:
        cause = 'a quote (") is left open or out of place'
        raise InputError(f"row {number + 1}: {cause} ({error})") from error
    return grid


def _holds_rows(cell: str, delimiter: str, width: int) -> bool:
    """Two stray quotes, such as ditto marks, make one cell of everything between them."""
    has_break = "\n" in cell or "\r" in cell
    return has_break and width > 3 and cell.count(delimiter) >= width - 1
