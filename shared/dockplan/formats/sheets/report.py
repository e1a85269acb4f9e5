"""Faults and assumptions, gathered so that a file's are all reported at once."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sized
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TypeVar

from dockplan.formats.options import Note
from dockplan.formats.sheets.grid import Broken, quoted
from dockplan.formats.sheets.header.columns import ARRIVALS, Header
from dockplan.model.errors import InputError

_T = TypeVar("_T")
_SHOWN_OF_A_KIND = 10
_MAX_LINES = 200


class CellError(Exception):
    """What is wrong with a cell, without its place or its value."""


@dataclass(slots=True, eq=False)
class Line:
    """A row below the header, by field. Empty cells are left out.

    A row with only goods has the row that names its truck as `above`.
    """

    header: Header
    row: int
    cells: dict[str, str]
    above: "Line | None" = None

    @property
    def lead(self) -> str | None:
        """The field that says when its truck is due, and without which it cannot be planned."""
        return next(filter(self.cells.__contains__, ARRIVALS), None)

    @property
    def place(self) -> str:
        """The row as an error names it."""
        name = self.header.grid.name
        return f"sheet {quoted(name)}, row {self.row}" if name else f"row {self.row}"


class Report:
    """The faults and notes of one file."""

    def __init__(self) -> None:
        self._faults: dict[tuple[str, str, str], dict[int, tuple[Line, str]]] = defaultdict(dict)
        self._notes: dict[str, dict[int, None]] = defaultdict(dict)

    def fault(self, line: Line, field: str | int, cause: str) -> None:
        """`field` may be a column's number."""
        header = line.header
        column = field if isinstance(field, int) else header.column_of(field)
        text = header.grid.rows[line.row].get(column or 0)
        value = f"{quoted(text)} " if text and not isinstance(text, Broken) else ""
        title = header.title(column) if column else str(field)
        self._faults[header.grid.name, title, cause][line.row] = line, value

    def reject(self, line: Line, field: str, cause: str, *, needed: bool = True) -> None:
        """A fault, or only a note if the plan can do without the cell."""
        if needed:
            self.fault(line, field, cause)
        else:
            title = line.header.title(line.header.column_of(field) or 0)
            self.note(f"{title} is not used, as the cell {cause}", line)

    def read(
        self, line: Line, field: str, parse: Callable[[str], _T], *, needed: bool = True
    ) -> _T | None:
        """The cell's value, or None where it is empty or is rejected."""
        if (text := line.cells.get(field)) is None:
            return None
        try:
            if isinstance(text, Broken):
                raise CellError(text if needed else "has no value")
            return parse(text)
        except CellError as error:
            self.reject(line, field, str(error), needed=needed)
            return None

    @contextmanager
    def muted(self) -> Iterator[Sized]:
        """Keep out what is found in rows that are not planned. Gives those faults."""
        kept = self._faults, self._notes
        self._faults, self._notes = defaultdict(dict), defaultdict(dict)
        try:
            yield self._faults
        finally:
            self._faults, self._notes = kept

    def note(self, assumption: str, line: Line | None = None) -> None:
        """Record an assumption. One that is made on many rows is reported once."""
        rows = self._notes[assumption]
        if line:
            rows[line.row] = None

    def close(self, note: Note) -> None:
        """Raise every fault, or else tell every assumption."""
        messages = []
        for (sheet, title, cause), found in self._faults.items():
            rows = sorted(found)
            for row in rows[:_SHOWN_OF_A_KIND]:
                line, value = found[row]
                text = f"{line.place}, {title}: {value}{cause}"
                if row == rows[:_SHOWN_OF_A_KIND][-1] and (rest := rows[_SHOWN_OF_A_KIND:]):
                    text += f"; likewise {_rows(rest)}"
                messages.append((sheet, row, text))
        if messages:
            lines = [text for *_, text in sorted(messages)]
            if (more := len(lines) - _MAX_LINES) > 0:
                lines[_MAX_LINES:] = [f"and {more:,} more"]
            count = sum(map(len, self._faults.values()))
            raise InputError("\n  ".join([f"{count:,} faults"] * (count > 1) + lines))
        for assumption, noted in self._notes.items():
            note(f"{_rows(noted)}: {assumption}" if noted else assumption)


def _rows(numbers: Iterable[int]) -> str:
    runs: list[list[int]] = []
    for number in sorted(numbers):
        if runs and runs[-1][1] == number - 1:
            runs[-1][1] = number
        else:
            runs.append([number, number])
    spans = [str(first) if first == last else f"{first}-{last}" for first, last in runs[:20]]
    plural = "s" * (len(runs) > 1 or runs[0][0] != runs[0][1])
    return f"row{plural} {', '.join(spans)}{' and more' * (len(runs) > 20)}"
