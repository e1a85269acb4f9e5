"""The columns that could hold each field, without those that their cells rule out."""

import re
from collections import defaultdict

from dockplan.formats.sheets.cells.dates import is_integer_time
from dockplan.formats.sheets.cells.meanings import Meanings, without_manner
from dockplan.formats.sheets.cells.ranges import first_time
from dockplan.formats.sheets.cells.words import ANSWERS, FLAGS
from dockplan.formats.sheets.header.columns import ARRIVALS, DATED, SET_TIMES, Header
from dockplan.formats.sheets.header.vocabulary import (
    BOOKED_ARRIVALS,
    LAST_RESORT,
    MAX_HEADERS,
    Vocabulary,
    parse_title,
)

_VAGUE = ("appointment", "appt", "time", "scheduled")
_NOT_COMING = {"cancelled", "no_show"}
_SHIP_DATES = {"shipdate", "shippingdate", "pickupdate", "collectiondate", "dispatchdate"}
_SHIP_DATES |= {"despatchdate", "loaddate", "loadingdate"}


def holds(header: Header, column: int) -> str:
    """`times` if any cell has a time of day, `dates` if some have only a date, or nothing."""
    parsed = list(filter(None, map(first_time, header.sample(column))))
    if any(time.seconds or not time.days for time in parsed):
        return "times"
    return "dates" if parsed else ""


def best_of(ranks: dict[int, int]) -> list[int]:
    """The columns of the earliest rank."""
    least = min(ranks.values(), default=0)
    return sorted(column for column, rank in ranks.items() if rank == least)


class Candidates:
    """`ranks` has, for each field, the rank of each column that could hold it.

    A column of dates that belongs to one time goes straight into the header's `columns`.
    """

    def __init__(
        self, header: Header, vocabulary: Vocabulary, meanings: Meanings, directed: bool
    ) -> None:
        self._header, self._vocabulary, self._meanings = header, vocabulary, meanings
        self._directed, self._mapped = directed, vocabulary.mapped
        self._titles = {column: parse_title(text) for column, text in header.titles.items()}
        self.ranks: dict[str, dict[int, int]] = defaultdict(dict)
        for column, text in list(header.titles.items())[:MAX_HEADERS]:
            if meaning := vocabulary.meaning(text):
                self.ranks[meaning[0]][column] = meaning[1]
        self._drop_words()
        self._sort_arrivals()
        self._pair_dates()
        self._sort_dates()
        self._sort_directions()
        self._sort_statuses()
        self._sort_quantities()

    def _move(self, column: int, source: str, target: str, rank: int = 0) -> None:
        del self.ranks[source][column]
        if target not in self._mapped:
            self.ranks[target][column] = rank

    def _drop_words(self) -> None:
        """Checked In may hold a yes or a no, Service a kind of service, and Start a town."""
        found = self.ranks
        is_whole = found["quantity"] and (found["arrival"] or found["date"])
        for name in (*DATED[1:], *SET_TIMES) if is_whole else ("actual_arrival",):
            for column in [column for column, rank in found[name].items() if rank >= 0]:
                cells = self._header.sample(column)
                # A column of real times is empty until the day has begun.
                is_judged = cells or not name.startswith("actual")
                if is_judged and not re.search(r"\d", "".join(cells)):
                    del found[name][column]

    def _sort_arrivals(self) -> None:
        """Tell the booked time from the ETA, and from a column that only looks like either."""
        found, arrivals = self.ranks, self.ranks["arrival"]
        is_due = any(
            rank < LAST_RESORT for name in ARRIVALS[:3] for rank in found[name].values()
        ) or any(
            rank < LAST_RESORT and holds(self._header, column) == "times"
            for column, rank in found["date"].items()
        )
        for name in ("start", "end") if is_due else ():
            found[name] = {c: rank for c, rank in found[name].items() if rank < LAST_RESORT}
        if self._mapped.get("arrival"):
            if "actual_arrival" not in self._mapped:
                found["actual_arrival"].clear()
            return
        self._drop_numbers()
        booked = [c for c in arrivals if self._titles[c].word in BOOKED_ARRIVALS]
        expected = [c for c in arrivals if self._titles[c].word not in ("time", "datetime")]
        if len(expected) > len(booked):
            for column in booked:
                self._move(column, "arrival", "appointment", 1)
        if len(arrivals) == 1 and not found["date"] and (found["start"] or found["appointment"]):
            (column,) = arrivals
            if holds(self._header, column) == "dates":
                self._move(column, "arrival", "date")

    def _drop_numbers(self) -> None:
        """Beside a column of times, Appointment or Slot may be a number, and Time a duration."""
        found, sample = self.ranks, self._header.sample
        columns = {column: name for name in ARRIVALS[:3] for column in found[name]}
        clocks = [column for column in columns if any(":" in text for text in sample(column))]
        for column, name in columns.items() if len(columns) > 1 else ():
            word, cells = self._titles[column].word, sample(column)
            is_vague = word == "slot" or (clocks and word in _VAGUE)
            if column in clocks or found[name][column] < 0 or not (is_vague and cells):
                continue
            times = map(first_time, cells)
            # 1042 is more likely a booking's number than its time.
            if not all(time and (time.seconds or 0) % 300 == 0 for time in times):
                del found[name][column]
                if word.startswith("app") and "booking" not in self._mapped:
                    found["booking"][column] = 1

    def _pair_dates(self) -> None:
        """End Date beside End Time is the day of that time, and of no other."""
        by_word = {title.word: column for column, title in self._titles.items()}
        for name in DATED:
            for column in sorted(self.ranks[name], key=self.ranks[name].__getitem__):
                stem = self._titles[column].word.removesuffix("time")
                other = by_word.get(f"{stem}date") if stem else None
                if other is None or column not in self.ranks[name]:
                    continue
                meaning = self._vocabulary.meaning(self._header.titles[other])
                if (meaning and meaning[1] < 0) or (name in ARRIVALS and "date" in self._mapped):
                    continue
                is_only_date = list(self.ranks["date"]) == [other]
                if self.ranks[name][column] == min(self.ranks[name].values()):
                    for columns in () if is_only_date else self.ranks.values():
                        columns.pop(other, None)
                    self._header.columns[f"{name}_date"] = other

    def _sort_dates(self) -> None:
        """A Delivery Date is a customer's for a truck that loads, and its Ship Date is ours."""
        dates = self.ranks["date"]
        for column in [c for c, rank in self.ranks["window_date"].items() if rank >= 0]:
            # In scheduling, a due date is any time, an integer too.
            cells = self._header.sample(column)
            if cells and all(re.fullmatch(r"\d{1,4}(\.\d+)?", text) for text in cells):
                self._move(column, "window_date", "window_end", 1)
        if "date" in self._mapped:
            return
        others = [
            column
            for column, rank in dates.items()
            if self._titles[column].word != "deliverydate" and rank < LAST_RESORT
        ]
        ships = [c for c, title in self._titles.items() if title.word in _SHIP_DATES]
        if others:
            self.ranks["date"] = {column: dates[column] for column in others}
        elif ships and (dates or not self._has_integers()):
            self._header.columns["ship_date"] = ships[0]

    def _has_integers(self) -> bool:
        cells = [text for column in self.ranks["arrival"] for text in self._header.sample(column)]
        return bool(cells) and all(map(is_integer_time, cells))

    def _sort_directions(self) -> None:
        """A Load Type may as well say Reefer, or Live and Drop. The cells decide."""
        columns, shares = self.ranks["direction"], {}
        if "direction" in self._mapped:
            return
        flags = [column for column in columns if self._titles[column].word in FLAGS]
        # A bare Inbound may head a count or a time.
        for column in (c for c in flags if self._titles[c].word in ("inbound", "outbound")):
            if {text.lower() in ANSWERS for text in self._header.sample(column)} != {True}:
                del columns[column]
        if len(columns) < 2 and not self._directed:
            return
        for column in columns:
            cells = self._header.sample(column)
            known = [text for text in cells if self._meanings.direction(text)]
            known += [text for text in cells if column in flags and text.lower() in ANSWERS]
            is_drop = all(without_manner(text).startswith("drop") for text in known)
            if any(map(self._meanings.is_mapped, known)) or not is_drop:
                shares[column] = 2 * len(known) > len(cells)
        plain = {c: rank for c, rank in columns.items() if self._titles[c].word == "direction"}
        best = {c: columns[c] for c, share in shares.items() if share == max(shares.values())}
        self.ranks["direction"] = plain or best or ({} if self._directed else columns)

    def _sort_statuses(self) -> None:
        """A booking may be Confirmed in one column and a No Show in another. Both count."""
        columns, flags, sample = self.ranks["status"], self.ranks["cancelled"], self._header.sample
        for column in [c for c in flags if self._titles[c].word == "rejected" and flags[c] >= 0]:
            # It may count the pallets that were refused.
            if any(text.isdigit() for text in sample(column)):
                del flags[column]
        if "status" in self._mapped:
            return
        for column in [c for c in columns if self._titles[c].word == "state"]:
            # The State of an address: NS is Nova Scotia.
            if all(len(text) == 2 and text.isalpha() for text in sample(column)):
                del columns[column]
        telling = [
            column
            for column in sorted(columns, key=columns.__getitem__)
            if not _NOT_COMING.isdisjoint(map(self._meanings.status, set(sample(column))))
        ]
        if telling:
            best = best_of(columns)
            first = telling[0] if telling[0] in best else best[0]
            self.ranks["status"] = {first: 0}
            if other := next((column for column in telling if column != first), None):
                self._header.columns["other_status"] = other

    def _sort_quantities(self) -> None:
        columns = self.ranks["quantity"]
        if "quantity" in self._mapped:
            return
        titles = {column: self._titles[column] for column in columns}
        counts = {c: columns[c] for c, t in titles.items() if not (t.is_weight or t.is_pieces)}
        if counts or any(self.ranks[name] for name in (*SET_TIMES, "end")):
            columns = counts
        pallets = [column for column in columns if titles[column].is_pallets]
        if pallets and not all(c in pallets for c in best_of(columns)):
            columns = dict.fromkeys([*best_of(columns), *pallets], 0)
        self.ranks["quantity"] = columns
