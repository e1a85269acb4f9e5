"""CSV, with any usual delimiter, and in Unicode or a code page that the file does not name."""

import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

from dockplan.formats.options import Note
from dockplan.formats.sheets.grid import Grid, quoted, tidy
from dockplan.formats.sheets.header.columns import HEADER_WITHIN
from dockplan.formats.sheets.header.vocabulary import Vocabulary
from dockplan.formats.text import decode
from dockplan.model.errors import InputError

_DELIMITERS = ",;\t|"
_START = 2**17
# Excel can pad a file with empty rows and cells down to its last row, 1,048,576.
_MAX_LINES, _MAX_FIELDS = 2_000_000, 20_000_000
# Read in the wrong code page, a text mixes letters that no language mixes. Commonest first.
_ALPHABETS = (
    ("cp1252", "àâçéèêëîïôœùûüäöß"),
    ("cp1252", "áéíóúñüçãõâêôàèìòùäöß"),
    ("cp1252", "åäöæøéü"),
    ("cp1254", "çğ\u0131öşüâîûİ"),
    ("cp1250", "ąćęłńóśźż"),
    ("cp1250", "áäčďéěíĺľňóôŕřšťúůýž"),
    ("cp1250", "áéíóöőúüűăâîşţčćđšž"),
    ("cp1252", "àáâãäåæçèéêëìíîïñòóôõöøùúûüßœ"),
    ("cp1251", "абвгдеёжзийклмнопрстуфхцчшщъыьэюяіїєґ"),
)
_SIGNS = set("\xa0€£°ºª§©®™·«»½¼¾²³µ\xd7\u2013\u2014\u2018\u2019“”„…•")
_WORD = re.compile(r"[A-Za-z\x80-\U0010ffff]+")
_SIGN_IN_WORD = re.compile(r"[£³º¼½¾](?=[^\W\d])|(?<=[a-z]{2})[£³]")
_FOREIGN_RUN = re.compile(r"[\xc0-\u024f]{4}")
# Latin beside Cyrillic, or a capital or a sign inside a word: Asian text looks so in cp1251.
_NOT_CYRILLIC = re.compile(
    r"[A-Za-z][\u0400-\u04ff]|[\u0400-\u04ff][A-Za-z]|[\u0430-\u045f][\u0400-\u042f]"
    r"|[\u0400-\u04ff][\xa1-\xbf]+[\u0400-\u04ff]"
)


class _QuoteError(InputError):
    pass


def read_delimited(
    content: bytes, encoding: str | None, vocabulary: Vocabulary, note: Note
) -> Grid:
    """The cells, split at the delimiter that gives the most known headers."""
    text = _decode(content, encoding, note)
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


def _decode(content: bytes, encoding: str | None, note: Note) -> str:
    if encoding:
        try:
            return decode(content, encoding)
        except InputError as error:
            raise InputError(f"{error}, or give another --encoding") from error
    try:
        return decode(content)
    except InputError as error:
        for code_page, alphabet in _ALPHABETS:
            text = content.decode(code_page, "replace")
            words = [word for word in dict.fromkeys(_WORD.findall(text)) if not word.isascii()]
            if words and all(_fits(word, alphabet) for word in words):
                sample = ", ".join(map(quoted, words[:3]))
                note(f"read as {code_page}, which gives {sample}; if not, give --encoding")
                return text
        raise InputError(f"{error}, or name its code page with --encoding") from error


def _fits(word: str, alphabet: str) -> bool:
    if any(odd.search(word) for odd in (_SIGN_IN_WORD, _FOREIGN_RUN, _NOT_CYRILLIC)):
        return False
    return all(c.isascii() or c in _SIGNS or c in alphabet or c.lower() in alphabet for c in word)
