"""A report as JSON, or as tables in CSV or xlsx. Durations are in seconds, as in a schedule's."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict, fields
from typing import Any

import orjson

from dockplan.formats.options import zone_named
from dockplan.formats.sheets.export import table_as_csv, tables_as_xlsx
from dockplan.formats.sheets.tables import Table
from dockplan.model.errors import InputError
from dockplan.model.fields import timestamp
from dockplan.report.build import Report, SiteRecord
from dockplan.report.figures import DoorUse, Figures, HourUse, Spread
from dockplan.report.handling import Fit
from dockplan.report.history import PastVisit
from dockplan.report.worst import Case

_Row = dict[str, Any]

FORMATS = ("json", "csv", "xlsx")
TABLES = ("summary", "steps", "hours", "doors", "causes", "worst", "handling", "visits", "notes")
_WORK = {"receiving": "unload", "shipping": "load"}
_VISIT_COLUMNS = (
    *("truck", "tag", "outcome", "appointment", "arrived"),
    *(f"{work}_{part}" for work in _WORK.values() for part in ("door", "start", "end", "pallets")),
    *("ended", "window_start", "window_end", "on_time", "waiting", "dwell", "tardiness"),
    *("detention", "pallets_short", "cause", "waited_for", "reported", "cost", "money", "currency"),
)
_TIMES = ("start", "end", "ended", "arrived", "appointment")


def check_table(table: str) -> None:
    """Raise `InputError` unless a table has this name."""
    if table not in TABLES:
        raise InputError(f"no table is called {table!r:.60}: choose {', '.join(TABLES)}")


def export(report: Report, record: SiteRecord, kind: str, table: str = "visits") -> bytes:
    """In one of `FORMATS`. CSV holds just `table`."""
    if kind == "json":
        return orjson.dumps(report)
    if kind == "xlsx":
        return tables_as_xlsx({name: _table(report, record, name) for name in TABLES})
    if kind != "csv":
        raise InputError(f"no format is called {kind!r:.60}: choose {', '.join(FORMATS)}")
    check_table(table)
    return table_as_csv(_table(report, record, table))


def _table(report: Report, record: SiteRecord, name: str) -> Table:
    columns, rows = _rows(report, record, name)
    zone = zone_named(report.time_zone)
    times = {c for c in columns if record.dated and c.rpartition("_")[2] in _TIMES}

    def cell(row: _Row, column: str) -> Any:
        value = row.get(column)
        return timestamp(value).astimezone(zone) if column in times and value is not None else value

    return Table(columns, [tuple(cell(row, column) for column in columns) for row in rows])


def _rows(report: Report, record: SiteRecord, name: str) -> tuple[tuple[str, ...], Iterable[_Row]]:
    total = report.total
    match name:
        case "summary":
            row = {"site": report.site, "time_zone": report.time_zone} | _flat(total, total.money)
            return (*row, "complete"), [row | {"complete": report.complete}]
        case "steps":
            rows = [_flat(step, total.money) for step in report.steps]
            return tuple(rows[0]), rows
        case "hours":
            return _names(HourUse), map(asdict, report.hours)
        case "doors":
            return _names(DoorUse), map(asdict, report.doors)
        case "causes":
            return ("cause", "trucks"), (
                {"cause": c, "trucks": n} for c, n in report.causes.items()
            )
        case "worst":
            return ("kind", *_names(Case)), (
                asdict(case) | {"kind": kind, "doors": ", ".join(case.doors)}
                for kind, cases in report.worst.items()
                for case in cases
            )
        case "handling":
            return _names(Fit), map(asdict, report.handling)
        case "notes":
            return ("note",), ({"note": note} for note in report.notes)
        case _:
            return _VISIT_COLUMNS, map(_visit_row, record.between(total.start, total.end))


def _names(kind: Any) -> tuple[str, ...]:
    return tuple(field.name for field in fields(kind))


def _flat(figures: Figures, currencies: Mapping[str, float]) -> _Row:
    row: _Row = {}
    for name, value in asdict(figures).items():
        if name in ("waiting", "dwell"):
            row |= {f"{name}_{part}": value and value[part] for part in _names(Spread)}
        elif name == "money":
            row |= {f"money_{currency}": value.get(currency, 0) for currency in currencies}
        else:
            row[name] = value
    return row


def _visit_row(visit: PastVisit) -> _Row:
    row = visit._asdict() | {"on_time": visit.on_time, "waiting": visit.wait, "dwell": visit.dwell}
    row["window_start"], row["window_end"] = visit.window or (None, None)
    row["money"] = visit.currency and visit.money
    if visit.operations:
        row["reported"] = all(work.reported for work in visit.operations)
    for work in visit.operations:
        row |= {f"{_WORK[work.side]}_{part}": value for part, value in work._asdict().items()}
    return row
