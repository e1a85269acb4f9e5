"""Which rows are planned: not those that a filter or a status rules out, nor breaks."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import timedelta
from functools import cache
from itertools import groupby
from typing import Any

from dockplan.formats.options import ReadOptions
from dockplan.formats.sheets.cells.dates import holds_time
from dockplan.formats.sheets.cells.durations import Durations
from dockplan.formats.sheets.cells.meanings import Meanings
from dockplan.formats.sheets.cells.numbers import readings
from dockplan.formats.sheets.cells.words import ANSWERS, BREAKS, FREE_SLOTS
from dockplan.formats.sheets.grid import key, quoted
from dockplan.formats.sheets.header.columns import Header
from dockplan.formats.sheets.report import Line, Report
from dockplan.formats.sheets.rows.times import Times
from dockplan.formats.sheets.rows.visits import Rows, group_visits, is_placeholder
from dockplan.model.errors import InputError
from dockplan.model.fields import ticks

# Seconds. If the next row comes later than this, it does not say when a break ends.
_LONGEST_BREAK = 2 * 3600
# As in `Lunch (30 min)` and `Break 2`.
_LENGTH = re.compile(r"(?i)\d+( ?(min(ute)?s?|h(ou)?rs?|h)\b)?")
_STATUSES = ("status", "other_status", "no_show", "cancelled")


@dataclass
class Selection:
    """The rows of each visit, those of the stock, and the breaks as periods without a crew."""

    visits: list[Rows] = field(default_factory=list)
    no_shows: list[Rows] = field(default_factory=list)
    stock: list[Line] = field(default_factory=list)
    breaks: list[dict[str, Any]] = field(default_factory=list)


@dataclass
class Selector:
    """Sorts a sheet's rows, and tells the report of each that it leaves out."""

    options: ReadOptions
    meanings: Meanings
    times: Times
    durations: Durations
    report: Report

    def select(self, lines: list[Line]) -> Selection:
        """Raises `InputError` if a filter cannot be applied, or leaves nothing."""
        found, trucks = Selection(), []
        lines = self._filtered(lines)
        for number, line in enumerate(lines):
            if self.meanings.direction(line.cells.get("direction", "")) == "stock":
                found.stock.append(line)
            elif self._is_break(line):
                found.breaks += self._break(line, lines[number + 1 : number + 2])
            elif self._is_free_slot(line):
                self.report.note("skipped as a slot without a truck", line)
            else:
                trucks.append(line)
        for rows in self._on_day(group_visits(trucks, self.times)):
            statuses = [self._status(line, rows) for line in rows]
            for status, visits in (("booked", found.visits), ("no_show", found.no_shows)):
                if kept := [row for row, own in zip(rows, statuses, strict=True) if own == status]:
                    visits.append(kept)
        self._note_sites(found.visits)
        self._note_remarks([line for rows in found.visits for line in rows])
        return found

    def _filtered(self, lines: list[Line]) -> list[Line]:
        """Rows must meet one of the values that are given for each column."""
        wanted: dict[str, set[str]] = {}
        for condition in self.options.where:
            title, equals, value = (part.strip() for part in condition.partition("="))
            if not (title and equals):
                raise InputError(f"--where {quoted(condition)}: write HEADER=VALUE")
            wanted.setdefault(title, set()).add(value.casefold())
        total, headers = len(lines), {id(line.header): line.header for line in lines}
        for title, values in wanted.items():
            columns = {number: _column(header, title) for number, header in headers.items()}
            cells = [_cell(line, columns[id(line.header)]) for line in lines]
            lines = [n for n, text in zip(lines, cells, strict=True) if text.casefold() in values]
            if not lines:
                raise InputError(f"--where: no row has that {quoted(title)}, only {_some(cells)}")
        if wanted:
            self.report.note(f"--where keeps {len(lines):,} of {total:,} rows")
        return lines

    def _on_day(self, visits: list[Rows]) -> list[Rows]:
        if not (day := self.options.day):
            return visits
        if self.times.are_integers:
            raise InputError("--day needs dates, and the sheet's times are integers")
        days = [self.times.day(rows[0]) for rows in visits]
        # A row whose day cannot be read stays, for its fault to be told.
        kept = [rows for rows, own in zip(visits, days, strict=True) if own in (day, None)]
        if any(days) and day not in days:
            raise InputError(f"--day: no truck is due on {day}, only on {_some(days)}")
        self.report.note(f"--day keeps {len(kept):,} of {len(visits):,} trucks")
        return kept

    def _status(self, line: Line, rows: Rows) -> str:
        """A row with neither a status nor a time has the status of its truck's first row."""
        has_own = line.lead or line.cells.keys() & _STATUSES
        cells, status = (line if has_own else rows[0]).cells, "booked"
        for name in filter(cells.__contains__, _STATUSES):
            text = cells[name]
            if not (known := self.meanings.status(text) or _flagged(name, text)):
                self.report.note(
                    f"the status {quoted(text)} is not known, and is planned; "
                    f"if it should not be, give --value {quoted(f'{text}=cancelled')}",
                    line,
                )
            elif known != "booked":
                status = known
        if status != "booked":
            what = "a no-show" if status == "no_show" else "cancelled or rejected"
            self.report.note(f"skipped as {what}", line)
        return status

    def _is_break(self, line: Line) -> bool:
        names = [line.cells[name] for name in ("truck", "booking") if name in line.cells]
        is_directed = self.meanings.direction(line.cells.get("direction", ""))
        if _has_goods(line):
            return False
        if is_directed and not names:
            # Beside a carrier, Lunch is a remark on a truck that lacks its id.
            return bool(others := _others(line)) and all(map(_names_break, others))
        return any(map(_names_break, names or line.header.grid.rows[line.row].values()))

    def _break(self, line: Line, following: list[Line]) -> list[dict[str, Any]]:
        """It lasts to its own end, or else to the time of the next row."""
        if self.options.day and self.times.day(line) != self.options.day:
            return []
        with self.report.muted():
            times, length = self.times.read(line, line), self.durations.read(line, "duration")
        start, end = times.get(line.lead or ""), times.get("end")
        if start is not None and end is None:
            later = self.times.due(following[0], line) if following else None
            if length is None and later is not None:
                length = ticks(later) - ticks(start)
                length *= self.durations.seconds(length) <= _LONGEST_BREAK
            length = length or 0
            end = start + length if isinstance(start, int) else start + timedelta(seconds=length)
        if start is None or end is None or ticks(end) <= ticks(start) or "door" in line.cells:
            self.report.note("skipped as a break, which is not kept free of work", line)
            return []
        self.report.note("a break, which is skipped as a truck and kept free of work", line)
        return [{"start": start, "end": end, "count": 0}]

    def _is_free_slot(self, line: Line) -> bool:
        if _has_goods(line) or not (line.lead or "date" in line.cells):
            return False
        cells = line.cells
        names = [cells[name] for name in ("truck", "booking") if name in cells]
        if any(key(name) not in FREE_SLOTS and not is_placeholder(name) for name in names):
            return False
        if any(key(text) in FREE_SLOTS for text in (*names, cells.get("status", ""))):
            return True
        others = _others(line)
        if others and all(key(text) in FREE_SLOTS for text in others):
            return True
        if any(map(key, names)):
            return False
        # A slot may be set aside for one direction. With a carrier too, it lacks only its id.
        return not (others and self.meanings.direction(cells.get("direction", "")))

    def _note_remarks(self, lines: list[Line]) -> None:
        """A cancellation may stand in a column of comments, or in place of the id."""
        status = cache(self.meanings.status)
        for _, some in groupby(lines, key=lambda line: id(line.header)):
            header = (own := list(some))[0].header
            columns = {*header.unused, header.column_of("truck")}
            for line in own:
                for column, text in header.grid.rows[line.row].items():
                    # Short codes, such as NS, mean many things.
                    if column in columns and len(text) > 5 and status(text) not in (None, "booked"):
                        self.report.note(
                            f"{header.title(column)} speaks of a cancellation or no-show, but the "
                            "truck is planned; if that is its status, give --column status=HEADER",
                            line,
                        )

    def _note_sites(self, visits: list[Rows]) -> None:
        named = [rows[0] for rows in visits if "site" in rows[0].cells]
        if len({line.cells["site"].casefold() for line in named}) > 1:
            header, sites = named[0].header, [line.cells["site"] for line in named]
            choice = quoted(f"{header.titles[header.columns['site']]}={sites[0]}")
            self.report.note(
                f"the trucks of {_some(sites)} are planned as one site: "
                f"to choose one, give --where {choice}"
            )


def _flagged(name: str, text: str) -> str | None:
    """The status that a cell under Is Cancelled, Cancelled At or No Show gives."""
    if name.endswith("status"):
        return None
    if (answer := ANSWERS.get(key(text))) == "no":
        return "booked"
    return name if answer or key(text) in ("x", "") or holds_time(text) else None


def _others(line: Line) -> list[str]:
    """What the row has in the columns that hold no field, such as a carrier."""
    row = line.header.grid.rows[line.row]
    return [row[column] for column in row.keys() & line.header.unused]


def _names_break(text: str) -> bool:
    return key(_LENGTH.sub("", text)) in BREAKS


def _has_goods(line: Line) -> bool:
    return "product" in line.cells or any(readings(line.cells.get("quantity", "")).values())


def _column(header: Header, title: str) -> int:
    """By its header, or else by its field."""
    headed = (column for column, text in header.titles.items() if key(text) == key(title))
    if not (column := next(headed, None) or header.columns.get(title.lower())):
        there = ", ".join(map(quoted, list(header.titles.values())[:30]))
        raise InputError(f"--where: no column is headed {quoted(title)}, only {there}")
    return column


def _cell(line: Line, column: int) -> str:
    rows = line.header.grid.rows
    return rows[line.row].get(column) or rows[(line.above or line).row].get(column, "")


def _some(values: Sequence[object]) -> str:
    names = sorted({str(value) for value in values if value})
    return ", ".join(map(quoted, names[:8])) + " and more" * (len(names) > 8) or "empty cells"
