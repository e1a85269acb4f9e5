"""A visit's rows as a truck: its times, its goods or its time at the door, and what it did."""

import re
from dataclasses import dataclass, field
from datetime import datetime
from functools import partial
from typing import Any

from dockplan.formats.attributes import ATTRIBUTES, Attribute, of_kind
from dockplan.formats.day import MOST_PALLETS, SIDES, ActualWork, SheetTruck
from dockplan.formats.options import ReadOptions
from dockplan.formats.sheets.cells.durations import Durations
from dockplan.formats.sheets.cells.meanings import Meanings
from dockplan.formats.sheets.cells.names import Names, checked_id
from dockplan.formats.sheets.cells.numbers import Numbers
from dockplan.formats.sheets.grid import quoted
from dockplan.formats.sheets.header.columns import ARRIVALS, SET_TIMES
from dockplan.formats.sheets.header.vocabulary import Title
from dockplan.formats.sheets.report import Line, Report
from dockplan.formats.sheets.rows.lines import direction_of
from dockplan.formats.sheets.rows.times import Times
from dockplan.formats.sheets.rows.visits import Rows
from dockplan.model import limits
from dockplan.model.fields import ticks

ANY_PRODUCT = "goods"
_UNIT = re.compile(r"(?i) ?(pallets?|plts?|pal|units?)\.?$")
# These may be ids, or stand for none.
_NO_ID = re.compile(r"(?i)0+|na|x+")
_PLAIN = tuple(a for a in ATTRIBUTES if a.kind != "time" and a.name not in SET_TIMES)
# The rows of a visit must agree on these.
_AGREED = {"window_start", "window_end", *(a.name for a in _PLAIN), *of_kind("time")}
_AGREED -= {"appointment"}
# Seconds. A slot that ends on the next day and is longer than this more likely lacks its PM.
_LONGEST_SLOT = 12 * 3600
# Seconds. Two times this far apart may not both be when the truck is due here.
_FAR_APART = 8 * 3600
_DEPARTURES = ("departure", "departuretime", "etd")
_Time = int | datetime


@dataclass
class _Visit:
    """What its rows have said so far. `given` has each field's value, and the row that gave it."""

    truck: SheetTruck
    given: dict[str, tuple[Any, Line]] = field(default_factory=dict)
    cargo: dict[str, dict[str, int]] = field(default_factory=lambda: {"unload": {}, "load": {}})
    directions: dict[str, None] = field(default_factory=dict)

    def get(self, name: str | None) -> Any:
        return self.given[name][0] if name in self.given else None


@dataclass
class TruckBuilder:
    """What it builds is whole if the report has no fault."""

    options: ReadOptions
    meanings: Meanings
    numbers: Numbers
    times: Times
    durations: Durations
    products: Names
    report: Report

    def stock(self, lines: list[Line]) -> dict[str, int]:
        """The goods of these rows, added up."""
        stock: dict[str, int] = {}
        for line in lines:
            self._add_goods(line, stock, needed=True)
        return stock

    def truck(self, name: str, rows: Rows) -> SheetTruck:
        """The truck of one visit."""
        visit = _Visit(SheetTruck({"id": name}))
        if not rows[0].lead:
            self.report.fault(rows[0], "arrival", "the arrival is missing")
        for line in rows:
            self._add_row(visit, line, rows[0])
        truck = visit.truck
        if any("quantity" in line.cells for line in rows):
            truck.fields |= visit.cargo
        names = (*_AGREED - {"window_start", "window_end"}, "unload_time", "load_time")
        truck.fields |= {name: visit.get(name) for name in names if name in visit.given}
        truck.fields |= self._arrival(visit, rows[0]) | {"window": self._window(visit, rows)}
        truck.untimed = [
            direction
            for direction in visit.directions
            if not any(visit.cargo[direction].values()) and f"{direction}_time" not in visit.given
        ]
        if len(truck.untimed) < len(visit.directions):
            # A row of 0 units adds no visit to a door for a truck that has other work.
            truck.untimed = [way for way in truck.untimed if not visit.cargo[way]]
        truck.stay = self._stay(visit, rows[0]) if len(truck.untimed) == 1 else None
        self._note_joined(visit, rows)
        if not self.times.are_integers:
            self._note_unlikely(visit, rows[0])
        return truck

    def _note_joined(self, visit: _Visit, rows: Rows) -> None:
        """An id may be shared by chance, or be a kind of vehicle."""
        bookings = {line.cells["booking"] for line in rows if "booking" in line.cells}
        bare = [line for line in rows if "quantity" not in line.cells]
        is_doubtful = len(bookings) > 1 and not rows[0].header.has("product")
        is_doubtful |= len(visit.directions) > 1 and bool(
            _NO_ID.fullmatch(visit.truck.fields["id"])
        )
        if is_doubtful or len(bare) > len(visit.directions):
            for line in rows:
                self.report.note("rows with one id and one arrival are one truck", line)

    def _note_unlikely(self, visit: _Visit, first: Line) -> None:
        """Figures that tell of a wrong column or unit."""
        header = first.header
        due = sorted((ticks(visit.get(name)), name) for name in ARRIVALS[:4] if name in visit.given)
        if due and due[-1][0] - due[0][0] > _FAR_APART:
            early, late = (header.title(header.column_of(due[n][1]) or 0) for n in (0, -1))
            self.report.note(
                f"{early} is over 8 hours before {late}; if one is not about this visit, "
                f"give --column {due[0][1]}= or --column {due[-1][1]}=",
                first,
            )
        if any((visit.get(name) or 0) > _LONGEST_SLOT for name in SET_TIMES):
            self.report.note("the time at the door is over 12 hours", first)
        is_timed = self.options.unload_per_unit or self.options.load_per_unit
        if not is_timed and any(sum(own.values()) > MOST_PALLETS for own in visit.cargo.values()):
            self.report.note(
                f"no trailer holds over {MOST_PALLETS} pallets; if these are smaller units, "
                "see that --unload-per-unit and --load-per-unit fit them",
                first,
            )

    def _stay(self, visit: _Visit, first: Line) -> int | None:
        start, end = visit.truck.actual.arrived, visit.truck.actual.departed
        is_departure = first.header.parsed("window_end").word in _DEPARTURES
        if is_departure and "window_start" not in visit.given and end is None:
            start, end = visit.get(first.lead), visit.get("window_end")
        if start is None or end is None or "quantity" in first.cells:
            return None
        return max(0, ticks(end) - ticks(start)) or None

    def _add_row(self, visit: _Visit, line: Line, first: Line) -> None:
        times = self.times.read(line, first)
        directions = self._directions(line)
        values: dict[str, Any] = {a.name: self._attribute(line, a) for a in _PLAIN} | times
        values |= self._set_times(line, directions, times)
        for name, value in values.items():
            if value is not None:
                known, where = visit.given.setdefault(name, (value, line))
                if value != known and name in _AGREED:
                    cause = f"differs from row {where.row}, which has the same truck and arrival"
                    self.report.fault(line, name, cause)
                elif value != known and name in SET_TIMES:
                    self.report.note("of a truck's several durations, the longest holds", line)
                    visit.given[name] = max(value, known), where
        is_timed = any(values.get(name) is not None for name in SET_TIMES)
        cargo = visit.cargo[directions[0]] if directions else {}
        # Where the time at the door is known, the plan can do without a count such as `Floor`.
        is_spare = is_timed and not line.header.has("product")
        if is_spare and self.report.read(line, "quantity", self._quantity, needed=False) is None:
            line.cells.pop("quantity", None)
        self._add_goods(line, cargo, needed="product" in line.cells and not is_timed)
        read = partial(self.report.read, line, parse=checked_id, needed=False)
        door, real = read("door"), read("actual_door")
        for direction in directions:
            visit.directions[direction] = None
            if door:
                visit.truck.doors.setdefault(SIDES[direction], door)
            work = ActualWork(real or door, *map(times.get, ("actual_start", "actual_end")))
            if real or work.start is not None or work.end is not None:
                visit.truck.actual.work.setdefault(SIDES[direction], work)

    def _directions(self, line: Line) -> list[str]:
        text = direction_of(line, self.options)
        direction = self.meanings.direction(text or "")
        if text is None:
            self.report.fault(line, "direction", "the direction is missing")
        elif direction is None:
            cause = "is not a direction: write unload or load, or give --value WORD=unload or =load"
            self.report.fault(line, "direction", cause)
        elif direction == "both" and line.cells.keys() & {"quantity", "product"}:
            self.report.fault(line, "direction", "has goods: give each direction its own row")
        elif direction != "stock":
            return ["unload", "load"] if direction == "both" else [direction]
        return []

    def _attribute(self, line: Line, attribute: Attribute) -> Any:
        if attribute.name not in line.cells:
            return None
        if attribute.most == limits.MAX_HORIZON:
            return self.durations.read(line, attribute.name)
        number = partial(self.numbers.whole, most=attribute.most)
        parsers: dict[str, Any] = {"number": number, "tags": _tags, "text": str}
        return self.report.read(line, attribute.name, parsers[attribute.kind])

    def _set_times(
        self, line: Line, directions: list[str], times: dict[str, _Time]
    ) -> dict[str, int | None]:
        """A time for that direction comes first, then a duration, then the length of the slot."""
        needed = "quantity" not in line.cells
        length = self.durations.read(line, "duration", needed=needed) or self._slot(line, times)
        if length and len(directions) > 1:
            self.report.note("half of the time is taken for unloading, half for loading", line)
        found: dict[str, int | None] = {}
        for number, direction in enumerate(directions):
            name = f"{direction}_time"
            share = (length + number) // len(directions) if length else None
            found[name] = self.durations.read(line, name, needed=needed) or share
        for name in (line.cells.keys() & SET_TIMES[1:]) - found.keys():
            self.report.reject(line, name, "is for the other direction", needed=False)
        return found

    def _slot(self, line: Line, times: dict[str, _Time]) -> int | None:
        has_goods = "quantity" in line.cells
        # Goods tell the work better than a slot does, unless it has two columns of its own.
        if has_goods and not {"start", "end"} <= line.header.columns.keys():
            return None
        names = ("start", line.header.booked, line.lead)
        start, end = next((times[n] for n in names if n and n in times), None), times.get("end")
        name = "end"
        if end is None and not has_goods:
            start, end, name = times.get("actual_start"), times.get("actual_end"), "actual_end"
        if start is None or end is None:
            return None
        length, needed = ticks(end) - ticks(start), name == "end" and not has_goods
        is_bare = len(line.cells[name]) <= len("00:00:00") and not self.times.are_integers
        if length < 0 or (is_bare and length > _LONGEST_SLOT):
            cause = "ends before it starts" if length < 0 else "makes a slot of over 12 hours"
            self.report.reject(line, name, cause, needed=needed)
            return None
        return length

    def _arrival(self, visit: _Visit, first: Line) -> dict[str, Any]:
        """The real arrival comes before the ETA, and that before the booked time."""
        header = first.header
        real, booked = visit.get("actual_arrival"), visit.get(header.booked)
        has_eta = header.has("arrival") and header.booked not in (None, "arrival")
        word = header.parsed("arrival").word
        is_estimate = re.search("^eta|^est|expected|estimated|predicted|^time|^date", word)
        if has_eta and not (is_estimate or header.has("actual_arrival")):
            real = visit.get("arrival")
        actual = visit.truck.actual
        actual.arrived, actual.departed = real, visit.get("actual_departure")
        if has_eta and real is not None and real != visit.get("arrival"):
            actual.expected = visit.get("arrival")
        fields = {"arrival": visit.get(first.lead) if real is None else real}
        is_apart = has_eta or header.has("appointment", "start", "actual_arrival")
        if booked is not None and (is_apart or header.lists_appointments):
            fields["appointment"] = booked
        return fields

    def _window(self, visit: _Visit, rows: Rows) -> Any:
        start, end = visit.get("window_start"), visit.get("window_end")
        if end is None:
            if start is not None and not any("window_end" in line.cells for line in rows):
                line = visit.given["window_start"][1]
                self.report.fault(line, "window_end", "the window has no end")
            return None
        line = visit.given["window_end"][1]
        if "load" not in visit.directions:
            self.report.note("a window has no effect on a truck that only unloads", line)
        if start is None:
            # A deadline: no departure is early.
            arrivals = [visit.get(name) for name in (rows[0].lead, "actual_arrival")]
            start = min([end, *(time for time in arrivals if time is not None)])
        if end < start:
            self.report.fault(line, "window_end", "is before the window's start")
        return {"start": start, "end": end}

    def _add_goods(self, line: Line, cargo: dict[str, int], *, needed: bool) -> None:
        if not needed and "quantity" not in line.cells:
            return
        product = ANY_PRODUCT
        if line.header.has("product"):
            product = self._required(line, "product", self.products.read)
        quantity = self._required(line, "quantity", self._quantity)
        unit = Title("", line.cells["unit"]) if "unit" in line.cells else None
        if unit and (unit.is_weight or unit.is_pieces):
            self.report.note(f"each {quoted(unit.remark)} takes the time of a whole pallet", line)
        if product is not None and quantity is not None:
            if product in cargo:
                self.report.note("added to an earlier row of the same truck and product", line)
            cargo[product] = cargo.get(product, 0) + quantity

    def _required(self, line: Line, name: str, parse: Any) -> Any:
        if name not in line.cells:
            self.report.fault(line, name, f"the {name} is missing")
        return self.report.read(line, name, parse)

    def _quantity(self, text: str) -> int:
        number = _UNIT.sub("", text) if _UNIT.search(text) else text
        return self.numbers.whole(number, limits.MAX_QUANTITY)


def _tags(text: str) -> list[str]:
    return sorted({tag.strip() for tag in re.split("[,;|]", text)} - {""})
