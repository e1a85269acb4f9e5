"""Numbers with decimal points, decimal commas and grouped thousands."""

import re
import unicodedata
from collections.abc import Iterable
from decimal import ROUND_HALF_UP, Decimal

from dockplan.formats.sheets.grid import Number
from dockplan.formats.sheets.report import CellError

_FULL_WIDTH = re.compile("[\uff01-\uff5e]")
_SPACED = re.compile(r"(?<=\d)[ '\u2019](?=\d{3}(?!\d))")
# Each decimal mark, with the mark that then groups the thousands.
_MARKS = ((".", ","), (",", "."))
_PATTERNS = {
    mark: re.compile(
        rf"[+-]?(\d{{1,20}}|[1-9]\d{{0,2}}(\{group}\d{{3}}){{1,6}}(?![eE]))(\{mark}\d{{1,20}})?"
        r"([eE][+-]?\d\d?)?",
        re.ASCII,
    )
    for mark, group in _MARKS
}


def narrow(text: str) -> str:
    """With full-width digits and signs, as Asian keyboards type them, made ordinary."""
    return _FULL_WIDTH.sub(lambda wide: unicodedata.normalize("NFKC", wide[0]), text)


def readings(text: str) -> dict[str, Decimal]:
    """The number under each decimal mark with which it makes sense."""
    plain = _SPACED.sub("", narrow(text).removeprefix("'")).replace("\u2212", "-")
    return {
        mark: Decimal(plain.replace(group, "").replace(mark, "."))
        for mark, group in _MARKS[: 1 if isinstance(text, Number) else 2]
        if _PATTERNS[mark].fullmatch(plain)
    }


class Numbers:
    """Reads 1,000 by the option, or as the file's other numbers are written."""

    def __init__(self, texts: Iterable[str], decimal: str | None) -> None:
        typed = {text for text in texts if not isinstance(text, Number)}
        marks = {next(iter(found)) for found in map(readings, typed) if len(found) == 1}
        if decimal:
            marks = {"." if decimal == "point" else ","}
        self._mark = marks.pop() if len(marks) == 1 else None

    def value(self, text: str) -> Decimal:
        """The number, or a `CellError`."""
        found = readings(text)
        if not found:
            raise CellError("is not a number")
        if self._mark in found:
            return found[self._mark]
        if len(set(found.values())) > 1:
            raise CellError("may have decimals or thousands: give --decimal point or comma")
        return next(iter(found.values()))

    def whole(self, text: str, most: int) -> int:
        """An integer from 0 to `most`, or a `CellError`."""
        value = within(self.value(text), most)
        if value != int(value):
            raise CellError("is not a whole number")
        return int(value)


def within(value: Decimal, most: int, least: int = 0) -> Decimal:
    """The value, or a `CellError` if it is out of range."""
    if not least <= value <= most:
        raise CellError("is negative" if value < 0 == least else f"is past the limit, {most:,}")
    return value


def nearest(value: Decimal) -> int:
    """The nearest integer, with a half rounded up."""
    return int(value.to_integral_value(ROUND_HALF_UP))
