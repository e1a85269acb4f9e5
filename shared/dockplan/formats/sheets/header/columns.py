"""A sheet's header row, and the column of each field."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice

from dockplan.formats.sheets.cells.words import NOTHING
from dockplan.formats.sheets.grid import Grid, letter
from dockplan.formats.sheets.header.vocabulary import BOOKED_ARRIVALS, Title, parse_title

HEADER_WITHIN = 100
# Any of these can say when a truck is due.
ARRIVALS = ("arrival", "appointment", "start", "actual_arrival", "actual_start")
# Each of these may have its own column of dates.
DATED = (*ARRIVALS, "end", "actual_end", "actual_departure")
WINDOW = ("window_start", "window_end")
SET_TIMES = ("duration", "unload_time", "load_time")
_SAMPLE = 500
# The fields whose column may hold this one too, as a slot holds its end.
_STANDS_IN = {
    "truck": ("booking",),
    "arrival": (*ARRIVALS, "date"),
    "end": ("start", "appointment", "arrival", "date"),
    "window_start": ("window", "window_end"),
    "window_end": ("window", "window_start"),
}


@dataclass
class Header:
    """`columns` has each field's column number; `faults`, why the sheet cannot be read so.

    A time's own column of dates is the field `NAME_date`. `notes` are the choices that were made.
    """

    grid: Grid
    row: int
    columns: dict[str, int] = field(default_factory=dict)
    faults: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    # A booking's number stays when its trailer changes, so an export of appointments goes by it.
    is_named_by_booking: bool = False

    @property
    def titles(self) -> dict[int, str]:
        """The header row's text, by column number."""
        return self.grid.rows.get(self.row, {})

    @property
    def unused(self) -> list[int]:
        """The columns that hold no field."""
        return sorted(self.titles.keys() - self.columns.values())

    def title(self, column: int) -> str:
        """A column as an error names it."""
        title = self.titles.get(column)
        return f"column {letter(column)}" + (f" ({title[:40]})" if title else "")

    def column_of(self, name: str) -> int | None:
        """The column that holds a field, alone or together with another."""
        if name in self.columns or name not in _STANDS_IN:
            return self.columns.get(name)
        return next(filter(None, map(self.columns.get, _STANDS_IN[name])), None)

    def parsed(self, name: str) -> Title:
        """The header over a field."""
        return parse_title(self.titles.get(self.column_of(name) or 0, ""))

    def sample(self, column: int) -> list[str]:
        """The first cells of a column that hold something, by which to judge what it is."""
        cells = (row.get(column, "-") for row in self._body())
        return list(islice((text for text in cells if text.lower() not in NOTHING), _SAMPLE))

    def _body(self) -> Iterator[dict[int, str]]:
        rows = self.grid.rows.items()
        return (row for number, row in rows if number > self.row and row != self.titles)

    def has(self, *names: str) -> bool:
        """Whether any of these fields has a column."""
        return not self.columns.keys().isdisjoint(names)

    @cached_property
    def booked(self) -> str | None:
        """The field that holds the booked time, if the sheet has one."""
        if self.has("appointment"):
            return "appointment"
        if self.has("arrival") and self.parsed("arrival").word in BOOKED_ARRIVALS:
            return "arrival"
        # Beside an arrival, a bare Start may as well be when the work began.
        if self.has("start") and not (self.has("arrival") and self.has_bare("start")):
            return "start"
        return "arrival" if self.has("actual_arrival") else None

    def has_bare(self, name: str) -> bool:
        """Whether the field's header is only Start or the like, and not Planned Start."""
        word = self.parsed(name).word
        return word.startswith(("start", "begin", "time", "from")) and "plan" not in word

    @cached_property
    def lists_appointments(self) -> bool:
        """Whether it gives the trucks' times at the door, or else no goods to reckon them by."""
        has_slots = self.has("start") and self.has("end")
        return has_slots or self.has(*SET_TIMES) or not self.has("quantity")
