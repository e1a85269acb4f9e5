"""A sheet as text, whichever kind of file it came from."""

import re
import unicodedata
from dataclasses import dataclass, field
from functools import lru_cache

from dockplan.model import limits
from dockplan.model.errors import InputError

MAX_ROWS = limits.MAX_CARGO_LINES
MAX_CELLS = 5_000_000

_INVISIBLE = re.compile("[\ufeff\u200b\u200e\u200f\u202a-\u202e\u2060\u00ad\x1a\x00]")


class Number(str):
    """A workbook's number: its decimal mark is a point, whatever the user's is."""


class Dated(str):
    """A workbook's date or time, in ISO 8601."""


class Broken(str):
    """A cell without a usable value. The text says why; that matters only in a column we read."""


@dataclass
class Grid:
    """The cells that hold something, by row and column number. Both count from 1."""

    name: str = ""
    rows: dict[int, dict[int, str]] = field(default_factory=dict)
    hidden_rows: set[int] = field(default_factory=set)
    struck_rows: set[int] = field(default_factory=set)
    # In CSV, how many fields each row has, the empty ones too.
    widths: dict[int, int] = field(default_factory=dict)
    cells: int = 0

    def add(self, number: int, cells: dict[int, str]) -> None:
        """Put cells into a row. Raises `InputError` past the limits on a sheet."""
        if cells:
            self.rows.setdefault(number, {}).update(cells)
            self.cells += len(cells)
        if len(self.rows) > MAX_ROWS or self.cells > MAX_CELLS:
            raise InputError(f"a sheet may have {MAX_ROWS:,} rows and {MAX_CELLS:,} cells at most")


def tidy(text: str) -> str:
    """Without the differences that nobody can see in a cell."""
    if not (text.isascii() and text.isprintable()):
        text = unicodedata.normalize("NFC", _INVISIBLE.sub("", text))
    return " ".join(text.split())


@lru_cache(maxsize=4096)
def key(text: str) -> str:
    """Only the letters and digits, without case or accents: for matching words."""
    plain = unicodedata.normalize("NFKD", text.casefold().replace("\u0131", "i"))
    return "".join(filter(str.isalnum, plain))


def letter(column: int) -> str:
    """A column's name in Excel: 28 is AB."""
    before, last = divmod(column - 1, 26)
    return (letter(before) if before else "") + chr(ord("A") + last)


def quoted(text: str) -> str:
    """A cell's text for a message, cut short if it is long."""
    return repr(text[:40] + "..." if len(text) > 43 else str(text))
