"""Which rows are one visit of a truck, and the id that each visit gets."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import count

from dockplan.formats.sheets.cells.names import Names, bare
from dockplan.formats.sheets.cells.words import PLACEHOLDERS
from dockplan.formats.sheets.grid import key, quoted
from dockplan.formats.sheets.header.columns import ARRIVALS
from dockplan.formats.sheets.report import Line, Report
from dockplan.formats.sheets.rows.times import Times

# The rows of one visit. The first has its arrival, if any has.
Rows = list[Line]
_WHEN = ("date", "am_pm", *ARRIVALS, *(f"{name}_date" for name in ARRIVALS))


def is_placeholder(text: str) -> bool:
    """Whether the cell says that the id is not known. NA may well be a truck, but not N/A."""
    is_sign = not key(text) and not text.strip("-?.*_/ \u2013\u2014")
    return is_sign or (bool(key(text)) and key(text) in PLACEHOLDERS) or text.lower() == "n/a"


def _id_field(line: Line) -> str | None:
    header, cells = line.header, line.cells
    has_truck = "truck" in cells and not is_placeholder(cells["truck"])
    if "booking" in cells and (header.is_named_by_booking or not has_truck):
        return "booking"
    return "truck" if has_truck else None


def group_visits(lines: list[Line], times: Times) -> list[Rows]:
    """Rows with one id and one arrival. A row without a time belongs to that id's visit above."""
    by_id: dict[object, list[Line]] = defaultdict(list)
    for line in lines:
        head = line.above or line
        field = _id_field(head)
        by_id[bare(head.cells[field]).casefold() if field else head].append(line)
    visits = [visit for rows in by_id.values() for visit in _by_arrival(rows, times)]
    place = {line: number for number, line in enumerate(lines)}
    return sorted(visits, key=lambda rows: min(map(place.__getitem__, rows)))


def _by_arrival(rows: Rows, times: Times) -> list[Rows]:
    timed = [line for line in rows if line.lead]
    if len({tuple(map(line.cells.get, _WHEN)) for line in timed}) < 2:
        return [timed + [line for line in rows if not line.lead]]
    visits: dict[object, Rows] = defaultdict(list)
    current = None
    for line in [timed[0], *(line for line in rows if line is not timed[0])]:
        due = times.due(line, timed[0]) if line.lead else None
        current = current if due is None else due
        visits[current].append(line)
    return list(visits.values())


def name_visits(visits: list[Rows], report: Report, taken: set[str]) -> list[str]:
    """An id for each, which is added to `taken`. It is empty where the rows have a fault."""
    heads = [rows[0].above or rows[0] for rows in visits]
    cells = (line.cells.get(_id_field(line) or "") for rows in visits for line in rows)
    names = Names(filter(None, cells), report)
    given = []
    for head, rows in zip(heads, visits, strict=True):
        fields = [(line, field) for line in rows if (field := _id_field(line))]
        read = [report.read(line, field, names.read) for line, field in fields]
        given.append(read[0] or "" if read else _stand_in(head, report))
        if read and fields[0][1] == "booking" and "truck" in head.header.columns:
            title = head.header.title(head.header.columns["booking"])
            everywhere = head.header.is_named_by_booking
            report.note(f"trucks are named by {title}", None if everywhere else head)
    stated = set(given)
    later = defaultdict[str, Iterator[int]](lambda: count(2))
    for number, (name, rows) in enumerate(zip(given, visits, strict=True)):
        if name and name in taken:
            others = (f"{name}-{n}" for n in later[name])
            given[number] = next(n for n in others if n not in taken and n not in stated)
            said = "a truck that comes again is another visit, with -2, -3 and so on after its id"
            report.note(said, rows[0])
        taken.add(given[number])
        if len({line.header.grid.name for line in rows}) > 1:
            report.note(f"{quoted(name)} is on several sheets at one time, and is one truck")
    return given


def _stand_in(line: Line, report: Report) -> str:
    if "truck" not in line.cells:
        report.fault(line, "truck", "the truck is missing")
        return ""
    report.note(f"{quoted(line.cells['truck'])} is no id, so each is named by its row", line)
    return f"row-{line.row}"
