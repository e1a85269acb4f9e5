"""Schedules and other tables as CSV and xlsx, in which an id stays text whatever it looks like."""

import csv
import io
import re
from collections.abc import Mapping
from datetime import datetime
from typing import Any

from dockplan.formats.sheets.tables import COSTS, NAMES, Table, Value, tables
from dockplan.model.errors import InputError
from dockplan.model.instance import Instance
from dockplan.model.schedule import Schedule

# Where Excel splits on semicolons or tabs, a formula can begin inside one of our cells.
_FORMULA = re.compile(r"(^|[;\t\r\n])(?=[\s\"]*[=+@\uff1d\uff0b\uff0d\uff20-])")
# What XML cannot hold, and text that looks like its escape.
_ESCAPED = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
_DATE_FORMAT = "yyyy-mm-dd hh:mm:ss"


def check_table(table: str) -> None:
    """Raise `InputError` unless a table has this name."""
    if table not in (names := (*NAMES, COSTS)):
        raise InputError(f"no table is called {table!r:.60}: choose {', '.join(names)}")


def to_csv(
    instance: Instance, schedule: Schedule, table: str = "doors", time_zone: str = "UTC"
) -> bytes:
    """One of a schedule's tables."""
    check_table(table)
    return table_as_csv(tables(instance, schedule, time_zone, with_costs=table == COSTS)[table])


def table_as_csv(table: Table) -> bytes:
    """Text that a spreadsheet would run as a formula gets an apostrophe in front."""
    out = io.StringIO()
    csv.writer(out).writerows([table.columns, *(map(_csv_value, row) for row in table.rows)])
    text = out.getvalue()
    # Excel needs the mark to see UTF-8, and other programs are better off without it.
    return text.encode("ascii" if text.isascii() else "utf-8-sig")


def _csv_value(value: Value) -> Value:
    if isinstance(value, datetime):
        return value.isoformat()
    return _FORMULA.sub(r"\1'", value) if isinstance(value, str) else value


def to_xlsx(instance: Instance, schedule: Schedule, time_zone: str = "UTC") -> bytes:
    """Every table of a schedule. Excel has no zones, so its dates are local to `time_zone`."""
    return tables_as_xlsx(tables(instance, schedule, time_zone))


def tables_as_xlsx(named: Mapping[str, Table]) -> bytes:
    """Each table on a sheet of its name."""
    from openpyxl import Workbook

    book = Workbook(write_only=True)
    for name, table in named.items():
        _fill(book.create_sheet(name), table)
    out = io.BytesIO()
    book.save(out)
    return out.getvalue()


def _fill(sheet: Any, table: Table) -> None:
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    def cell(value: Value, bold: bool = False) -> Any:
        if isinstance(value, datetime):
            made = WriteOnlyCell(sheet, value.replace(tzinfo=None))
            made.number_format = _DATE_FORMAT
        elif isinstance(value, str):
            made = WriteOnlyCell(sheet, _ESCAPED.sub(lambda m: f"_x{ord(m[0]):04X}_", value))
            # The format keeps it text when someone edits the cell, too.
            made.data_type, made.number_format = "s", "@"
            if bold:
                made.font = Font(bold=True)
        else:
            return value
        return made

    for number, values in enumerate(zip(table.columns, *table.rows, strict=True), 1):
        widest = max(len(_DATE_FORMAT if isinstance(v, datetime) else str(v)) for v in values)
        sheet.column_dimensions[get_column_letter(number)].width = min(widest, 40) + 4
    sheet.freeze_panes = "A2"
    sheet.auto_filter.ref = f"A1:{get_column_letter(len(table.columns))}{len(table.rows) + 1}"
    sheet.append([cell(title, bold=True) for title in table.columns])
    for row in table.rows:
        sheet.append([cell(value) for value in row])
