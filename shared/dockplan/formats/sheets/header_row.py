"""Finding the header row, and choosing among columns that could hold the same field."""

import difflib
import re
from collections import defaultdict

from dockplan.formats.sheets.columns import ARRIVALS, HEADER_WITHIN, SET_TIMES, Header
from dockplan.formats.sheets.dates import holds_time
from dockplan.formats.sheets.grid import Grid, key, quoted
from dockplan.formats.sheets.meanings import Meanings
from dockplan.formats.sheets.ranges import split_range
from dockplan.formats.sheets.vocabulary import (
    BOOKED_ARRIVALS,
    FIELDS,
    MAX_HEADERS,
    Vocabulary,
    parse_title,
)
from dockplan.formats.sheets.words import DIRECTIONS

# A near miss of one of these is asked about. Everyday headers come near the others: Lead Time.
CORE_FIELDS = (
    *("truck", "direction", "arrival", "date", "product", "quantity", "needs"),
    *("window", "window_date", "window_start", "window_end"),
    *("earliness_weight", "tardiness_weight"),
)
DATED = (*ARRIVALS, "end", "actual_end", "actual_departure")
_SHIP_DATES = {"shipdate", "shippingdate", "pickupdate", "collectiondate", "dispatchdate"}
_SHIP_DATES |= {"despatchdate", "loaddate", "loadingdate"}


def find_header(grid: Grid, vocabulary: Vocabulary, meanings: Meanings, directed: bool) -> Header:
    """The first row that is a whole header, or else the one that comes nearest.

    With `directed`, an option gives the direction.
    """
    best = Header(grid, 0, faults=["it is empty"])
    most = -1
    directed = directed or key(grid.name) in DIRECTIONS
    for number in sorted(grid.rows)[:HEADER_WITHIN]:
        if (score := vocabulary.score(grid.rows[number].values())) > most:
            best, most = Header(grid, number), score
            _Choice(best, vocabulary, meanings, directed).make()
            if not best.faults:
                break
    return best


def _is_code(text: str) -> bool:
    return bool(re.fullmatch(r"[A-Za-z][\w-]*\d", text))


class _Choice:
    """Fills a header's `columns`, `faults` and `notes`."""

    def __init__(
        self, header: Header, vocabulary: Vocabulary, meanings: Meanings, directed: bool
    ) -> None:
        self._header, self._vocabulary, self._meanings = header, vocabulary, meanings
        self._directed, self._mapped = directed, vocabulary.mapped
        self._titles = {column: parse_title(text) for column, text in header.titles.items()}
        # For each field, the rank of each column that could hold it.
        self._found: dict[str, dict[int, int]] = defaultdict(dict)
        for column, text in list(header.titles.items())[:MAX_HEADERS]:
            if meaning := vocabulary.meaning(text):
                self._found[meaning[0]][column] = meaning[1]

    def make(self) -> None:
        self._sort_arrivals()
        self._pair_dates()
        self._sort_dates()
        self._sort_directions()
        self._sort_quantities()
        for name in FIELDS:
            self._choose(name)
        self._adopt_times()
        self._check_goods()
        header = self._header
        header.faults += self._missing()
        rank = self._found["booking"].get(header.columns.get("booking", 0), 1)
        is_usual = rank == 0 and header.lists_appointments and not header.has("product")
        header.is_named_by_booking = "truck" not in self._mapped and (rank < 0 or is_usual)

    def _move(self, column: int, source: str, target: str, rank: int = 0) -> None:
        del self._found[source][column]
        if target not in self._mapped:
            self._found[target][column] = rank

    def _holds(self, column: int) -> str:
        """`times` if any cell has a time of day, `dates` if some have only a date, or nothing."""
        cells = (split_range(text) or (text,) for text in self._header.sample(column))
        parsed = [found for ends in cells if (found := holds_time(ends[0]))]
        if any(time.seconds or not time.days for time in parsed):
            return "times"
        return "dates" if parsed else ""

    def _sort_arrivals(self) -> None:
        """Tell the booked time from the ETA, and from a column that only looks like either."""
        found, arrivals = self._found, self._found["arrival"]
        for column in [c for c, rank in found["actual_arrival"].items() if rank >= 0]:
            # Checked In may hold a yes or a no.
            if (cells := self._header.sample(column)) and not re.search(r"\d", "".join(cells)):
                del found["actual_arrival"][column]
        if "arrival" in self._mapped:
            if "actual_arrival" not in self._mapped:
                found["actual_arrival"].clear()
            return
        for name in ("arrival", "appointment"):
            for column in [c for c in found[name] if name not in self._mapped]:
                cells = self._header.sample(column)
                is_noun = self._titles[column].word in ("appointment", "appt", "slot")
                has_other = sum(len(found[other]) for other in ARRIVALS) > 1
                if is_noun and has_other and any(map(_is_code, cells)) and not self._holds(column):
                    self._move(column, name, "booking", 1)
        booked = [c for c in arrivals if self._titles[c].word in BOOKED_ARRIVALS]
        expected = [c for c in arrivals if self._titles[c].word not in ("time", "datetime")]
        if len(expected) > len(booked):
            for column in booked:
                self._move(column, "arrival", "appointment", 1)
        if len(arrivals) == 1 and not found["date"] and (found["start"] or found["appointment"]):
            (column,) = arrivals
            if self._holds(column) == "dates":
                self._move(column, "arrival", "date")

    def _pair_dates(self) -> None:
        """End Date beside End Time is the day of that time, and of no other."""
        by_word = {title.word: column for column, title in self._titles.items()}
        for name in DATED:
            for column in sorted(self._found[name], key=self._found[name].__getitem__):
                stem = self._titles[column].word.removesuffix("time")
                other = by_word.get(f"{stem}date") if stem else None
                if other is None or column not in self._found[name]:
                    continue
                meaning = self._vocabulary.meaning(self._header.titles[other])
                if (meaning and meaning[1] < 0) or (name in ARRIVALS and "date" in self._mapped):
                    continue
                is_only_date = list(self._found["date"]) == [other]
                if self._found[name][column] == min(self._found[name].values()):
                    for columns in () if is_only_date else self._found.values():
                        columns.pop(other, None)
                    self._header.columns[f"{name}_date"] = other

    def _sort_dates(self) -> None:
        """A Delivery Date is a customer's for a truck that loads, and its Ship Date is ours."""
        dates = self._found["date"]
        if "date" in self._mapped:
            return
        others = [c for c in dates if self._titles[c].word != "deliverydate"]
        ships = [c for c, title in self._titles.items() if title.word in _SHIP_DATES]
        if others:
            self._found["date"] = {column: dates[column] for column in others}
        elif ships:
            self._header.columns["ship_date"] = ships[0]

    def _sort_directions(self) -> None:
        """A Load Type may as well say Reefer, or Live and Drop. The cells decide."""
        columns, shares = self._found["direction"], {}
        if "direction" in self._mapped or (len(columns) < 2 and not self._directed):
            return
        for column in columns:
            cells = self._header.sample(column)
            known = [text for text in cells if self._meanings.direction(text)]
            is_drop = all(key(text).startswith("drop") for text in known)
            if any(map(self._meanings.is_mapped, known)) or not is_drop:
                shares[column] = 2 * len(known) > len(cells)
        plain = {c: rank for c, rank in columns.items() if self._titles[c].word == "direction"}
        best = {c: columns[c] for c, share in shares.items() if share == max(shares.values())}
        self._found["direction"] = plain or best or ({} if self._directed else columns)

    def _sort_quantities(self) -> None:
        columns = self._found["quantity"]
        if "quantity" in self._mapped:
            return
        titles = {column: self._titles[column] for column in columns}
        counts = {c: columns[c] for c, t in titles.items() if not (t.is_weight or t.is_pieces)}
        if counts or any(self._found[name] for name in (*SET_TIMES, "end")):
            columns = counts
        pallets = [column for column in columns if titles[column].is_pallets]
        if pallets and not all(c in pallets for c in self._best(columns)):
            columns = dict.fromkeys([*self._best(columns), *pallets], 0)
        self._found["quantity"] = columns

    @staticmethod
    def _best(ranks: dict[int, int]) -> list[int]:
        least = min(ranks.values(), default=0)
        return sorted(column for column, rank in ranks.items() if rank == least)

    def _choose(self, name: str) -> None:
        header = self._header
        if not (columns := self._best(self._found[name])):
            return
        # A header that is the field's own name wins, unless it says less than its rival.
        is_vague = name == "date" or (
            name == "quantity" and any(self._titles[column].is_pallets for column in columns)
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
        return name in CORE_FIELDS or (name == "booking" and not found["truck"])

    def _adopt_times(self) -> None:
        """Without a column of arrivals, the dates may hold them, or a window may be the slot."""
        header, columns = self._header, self._header.columns
        is_bare = header.has("start") and header.has_bare("start") and "start" not in self._mapped
        is_open = not header.has("arrival", "appointment") and (is_bare or not header.has("start"))
        if is_open and header.has("date") and self._holds(columns["date"]) == "times":
            columns["arrival"] = columns.pop("date")
        if not header.has(*ARRIVALS):
            if header.has("window"):
                columns["start"] = columns.pop("window")
            elif header.has("window_start") and header.has("window_end"):
                columns["start"] = columns.pop("window_start")
                columns["end"] = columns.pop("window_end")
            elif header.has("date"):
                self._check_midnight(columns["date"])
                columns["arrival"] = columns.pop("date")
            if header.has("start"):
                header.notes.append("no column holds the arrival, so the window is the booked slot")
        elif is_bare and sum(map(header.has, ("arrival", "appointment", "actual_arrival"))) > 1:
            # The booking has its column, so this is when the work really began.
            for name in ("start", "end", "start_date", "end_date"):
                if header.has(name) and not header.has(f"actual_{name}"):
                    columns[f"actual_{name}"] = columns.pop(name)

    def _check_midnight(self, column: int) -> None:
        header = self._header
        if self._holds(column) != "dates":
            return
        for other in sorted(header.titles.keys() - header.columns.values())[:MAX_HEADERS]:
            if any(re.match(r"\d\d?[:.h]\d\d\b", text) for text in header.sample(other)[:5]):
                header.faults.append(
                    f"{header.title(column)} has no times of day. If {header.title(other)} has "
                    f"them, give --column {quoted(f'arrival={header.titles[other]}')}"
                )
                return
        header.notes.append(f"every time in {header.title(column)} is midnight")

    def _check_goods(self) -> None:
        header = self._header
        if not header.has("quantity"):
            if header.has(*SET_TIMES, "end") and "product" not in self._mapped:
                header.columns.pop("product", None)
            return
        title, column = header.parsed("quantity"), header.title(header.columns["quantity"])
        if title.is_weight and "quantity" not in self._mapped:
            header.faults.append(
                f"{column} is no count of pallets: name another with --column quantity=HEADER, "
                "or this one if the time for a unit is the time for one of these"
            )
        elif title.is_weight or title.is_pieces:
            header.notes.append(f"each unit of {column} takes the time of a whole pallet")
        # The rank of a dwell time: goods tell the work better than a stay in the yard does.
        if header.has("duration") and self._found["duration"][header.columns["duration"]] > 2:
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
