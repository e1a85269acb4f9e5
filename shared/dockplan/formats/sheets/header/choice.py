"""Finding the header row, and choosing among columns that could hold the same field."""

import difflib
import re

from dockplan.formats.options import ReadOptions
from dockplan.formats.sheets.cells.meanings import Meanings, direction_of_sheet
from dockplan.formats.sheets.cells.ranges import first_time
from dockplan.formats.sheets.grid import Grid, key, quoted
from dockplan.formats.sheets.header.candidates import Candidates, best_of, holds
from dockplan.formats.sheets.header.columns import ARRIVALS, HEADER_WITHIN, SET_TIMES, Header
from dockplan.formats.sheets.header.vocabulary import (
    FIELDS,
    LAST_RESORT,
    MAX_HEADERS,
    Vocabulary,
    parse_title,
)

# A near miss of one of these is asked about. Everyday headers come near the others: Lead Time.
CORE_FIELDS = (
    *("truck", "direction", "arrival", "date", "product", "quantity", "needs"),
    *("window", "window_date", "window_start", "window_end"),
    *("earliness_weight", "tardiness_weight"),
)
_REVISED = re.compile(
    r"(revised|rescheduled|updated|new|latest|current)(eta|arrival|app|slot|start)"
    r"|(revised|rescheduled|new)(time|date|to|for)"
)


def find_header(
    grid: Grid, vocabulary: Vocabulary, meanings: Meanings, options: ReadOptions
) -> Header:
    """The first row that is a whole header, or else the one that comes nearest."""
    best = Header(grid, 0, faults=["it is empty"])
    most = -1
    for number in sorted(grid.rows)[:HEADER_WITHIN]:
        if (score := vocabulary.score(grid.rows[number].values())) > most:
            best, most = Header(grid, number), score
            _Choice(best, vocabulary, meanings, options).make()
            if not best.faults:
                break
    return best


class _Choice:
    """Fills a header's `columns`, `faults` and `notes`."""

    def __init__(
        self, header: Header, vocabulary: Vocabulary, meanings: Meanings, options: ReadOptions
    ) -> None:
        self._header, self._vocabulary, self._mapped = header, vocabulary, vocabulary.mapped
        self._directed = bool(options.direction or direction_of_sheet(header.grid.name))
        self._has_day = options.date is not None
        self._is_timed = options.unload_per_unit is not None or options.load_per_unit is not None
        self._found = Candidates(header, vocabulary, meanings, self._directed).ranks

    def make(self) -> None:
        for name in FIELDS:
            self._choose(name)
        self._check_date()
        self._adopt_times()
        self._check_midnight()
        self._check_revised()
        self._check_departure()
        self._check_goods()
        header = self._header
        header.faults += self._missing()
        rank = self._found["booking"].get(header.columns.get("booking", 0), 1)
        is_usual = rank == 0 and header.lists_appointments and not header.has("product")
        header.is_named_by_booking = "truck" not in self._mapped and (rank < 0 or is_usual)

    def _choose(self, name: str) -> None:
        header = self._header
        if not (columns := best_of(self._found[name])):
            return
        # A header that is the field's own name wins, unless it says less than its rival.
        is_vague = name == "date" or (
            name == "quantity"
            and any(parse_title(header.titles[column]).is_pallets for column in columns)
        )
        if not is_vague:
            columns = [c for c in columns if key(header.titles[c]) == key(name)] or columns
        if len(columns) > 1:
            columns = [c for c in columns if self._says_something(c, name)] or columns[:1]
        if all(header.sample(column) == header.sample(columns[0]) for column in columns[1:]):
            header.columns[name] = columns[0]
            return
        rivals = f"{' and '.join(map(header.title, columns[:5]))} could each be the {name}"
        if self._is_needed(name):
            header.columns[name] = columns[0]
            header.faults.append(f"{rivals}: rename one, or choose with --column {name}=HEADER")
        else:
            header.notes.append(f"{rivals}, so none is used: choose with --column {name}=HEADER")

    def _says_something(self, column: int, name: str) -> bool:
        """A Day of `Monday` is no rival of a Date, and an empty column is none of any."""
        cells = self._header.sample(column)
        return any(re.search(r"\d", text) for text in cells) if name == "date" else bool(cells)

    def _is_needed(self, name: str) -> bool:
        found = self._found
        if name in ARRIVALS[1:]:
            return not any(found[other] for other in ARRIVALS[: ARRIVALS.index(name)])
        if name in (*SET_TIMES, "end"):
            return not found["quantity"]
        if name == "truck":
            return min(found["booking"].values(), default=1) > 0
        return name in CORE_FIELDS or (name == "booking" and not found["truck"])

    def _check_date(self) -> None:
        """A Booking Date may be the day on which it was made, so it serves only if nothing does."""
        header = self._header
        if self._found["date"].get(column := header.columns.get("date", 0)) != LAST_RESORT:
            return
        due = next((name for name in ARRIVALS if header.has(name)), "")
        times = map(first_time, header.sample(header.columns.get(due, 0)))
        is_dated = self._has_day or header.has(f"{due}_date")
        if due and (is_dated or all(time.days for time in times if time)):
            del header.columns["date"]
        elif other := next((c for c in header.unused[:30] if holds(header, c) == "dates"), None):
            rivals = f"{header.title(column)} and {header.title(other)} could each be the date"
            header.faults.append(f"{rivals}: choose with --column date=HEADER")
        else:
            header.notes.append(f"{header.title(column)} is read as the day of the visit")

    def _adopt_times(self) -> None:
        """Without a column of arrivals, the dates may hold them, or a window may be the slot."""
        header, columns = self._header, self._header.columns
        is_bare = header.has("start") and header.has_bare("start") and "start" not in self._mapped
        is_open = not header.has("arrival", "appointment") and (is_bare or not header.has("start"))
        if is_open and header.has("date") and holds(header, columns["date"]) == "times":
            columns["arrival"] = columns.pop("date")
        if self._found["start"].get(columns.get("start", 0)) == LAST_RESORT:
            header.notes.append(f"{header.title(columns['start'])} is read as the booked time")
        if not header.has(*ARRIVALS):
            if header.has("window"):
                columns["start"] = columns.pop("window")
            elif header.has("window_start") and header.has("window_end"):
                columns["start"] = columns.pop("window_start")
                columns["end"] = columns.pop("window_end")
            elif header.has("date"):
                columns["arrival"] = columns.pop("date")
            if header.has("start"):
                header.notes.append("no column holds the arrival, so the window is the booked slot")
        elif is_bare and sum(map(header.has, ("arrival", "appointment", "actual_arrival"))) > 1:
            # The booking has its column, so this is when the work really began.
            for name in ("start", "end", "start_date", "end_date"):
                if header.has(name) and not header.has(f"actual_{name}"):
                    columns[f"actual_{name}"] = columns.pop(name)

    def _check_midnight(self) -> None:
        header = self._header
        column = next(filter(None, map(header.columns.get, ARRIVALS[:3])), None)
        if not column or holds(header, column) != "dates":
            return
        for other in header.unused[:MAX_HEADERS]:
            is_named = re.search("time|hour", key(header.titles[other]))
            clock = r"\d\d?[:.h]?\d\d\b" if is_named else r"\d\d?[:.h]\d\d\b"
            if any(re.match(clock, text) for text in header.sample(other)[:5]):
                header.faults.append(
                    f"{header.title(column)} has no times of day. If {header.title(other)} has "
                    f"them, give --column {quoted(f'arrival={header.titles[other]}')}"
                )
                return
        header.notes.append(f"every time in {header.title(column)} is midnight")

    def _check_revised(self) -> None:
        header = self._header
        for column in header.unused[:MAX_HEADERS] if "arrival" not in self._mapped else ():
            if _REVISED.match(key(title := header.titles[column])) and holds(header, column):
                header.notes.append(
                    f"{header.title(column)} may hold newer times, and is not used; "
                    f"to plan by it, give --column {quoted(f'arrival={title}')}"
                )

    def _check_departure(self) -> None:
        """In a log that has the booked and the real arrival, a Departure may be the real one."""
        header = self._header
        is_log = header.has("actual_arrival") or (
            header.has("arrival") and header.has("appointment")
        )
        is_open = (
            not header.has("window_start", "actual_departure") and "window_end" not in self._mapped
        )
        is_bare = header.has("window_end") and header.parsed("window_end").word.startswith(
            "departure"
        )
        if is_log and is_open and is_bare:
            column = header.columns["window_end"]
            header.notes.append(
                f"{header.title(column)} is read as a deadline; if it is when the truck left, "
                f"give --column {quoted(f'actual_departure={header.titles[column]}')}"
            )

    def _check_goods(self) -> None:
        header = self._header
        if not header.has("quantity"):
            if header.has(*SET_TIMES, "end") and "product" not in self._mapped:
                header.columns.pop("product", None)
            return
        title, column = header.parsed("quantity"), header.title(header.columns["quantity"])
        if title.is_weight and "quantity" not in self._mapped and not self._is_timed:
            header.faults.append(
                f"{column} is no count of pallets: name another with --column quantity=HEADER, "
                "or give --unload-per-unit and --load-per-unit for its unit"
            )
        elif (title.is_weight or title.is_pieces) and not self._is_timed:
            header.notes.append(f"each unit of {column} takes the time of a whole pallet")
        if self._found["duration"].get(header.columns.get("duration", 0)) == LAST_RESORT:
            del header.columns["duration"]

    def _missing(self) -> list[str]:
        header, mapped = self._header, self._mapped
        needed = {"truck", "arrival"} | ({"direction"} if not self._directed else set())
        needed |= {"quantity"} if header.has("product") else set()
        titles = list(header.titles.values())[:MAX_HEADERS]
        unknown = {key(text[:200]): text for text in titles if not self._vocabulary.meaning(text)}
        spelt = CORE_FIELDS + ("duration",) * (not header.has("quantity", "end"))
        faults = []
        for name in (name for name in FIELDS if not header.has(name)):
            meant = name in spelt and difflib.get_close_matches(key(name), unknown, 1, 0.85)
            if title := mapped.get(name):
                if not self._found[name]:
                    faults.append(f"no column is headed {quoted(title)}, which --column names")
            elif meant and name not in mapped:
                faults.append(
                    f"is {quoted(unknown[meant[0]])} the {name}? If so, give --column "
                    f"{quoted(f'{name}={unknown[meant[0]]}')}; if not, --column {name}="
                )
            elif name in needed and not header.column_of(name):
                other = ", or give --direction inbound or outbound" * (name == "direction")
                faults.append(
                    f"no column holds the {name}: name it with --column {name}=HEADER{other}"
                )
        if faults:
            faults.append(f"the headers found are {', '.join(map(quoted, titles[:30]))}")
        return faults
