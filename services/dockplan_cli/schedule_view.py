"""A schedule as a table for the terminal."""

from datetime import datetime

from rich.cells import cell_len

from dockplan import Instance, Result
from dockplan.formats.sheets.tables import Value, tables
from dockplan.formats.text import printable


def _moment(time: Value, one_day: bool) -> str:
    if isinstance(time, datetime):
        return f"{time:%H:%M:%S}" if one_day else f"{time:%Y-%m-%d %H:%M:%S}"
    return str(time)


def _punctuality(early: Value, late: Value, unit: str) -> str:
    if early is None:
        return ""
    return f"{early}{unit} early" if early else f"{late}{unit} late" if late else "on time"


def show(instance: Instance, result: Result, time_zone: str) -> None:
    operations = tables(instance, result.schedule, time_zone)["doors"].rows
    days = {time.date() for row in operations for time in row[4:6] if isinstance(time, datetime)}
    unit = " s" if instance.uses_timestamps else ""
    rows = [["Door", "Truck", "Work", "Start", "End", "Departs"]]
    for door, _, truck, side, start, end, _, early, late in operations:
        work = "unload" if side == "receiving" else "load"
        times = (_moment(time, len(days) == 1) for time in (start, end))
        ids = (printable(str(name)) for name in (door, truck))
        rows.append([*ids, work, *times, _punctuality(early, late, unit)])
    if days:
        print(f"{min(days)}, {time_zone}" if len(days) == 1 else f"Times in {time_zone}")
    widths = [max(map(cell_len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        cells = (text + " " * (n - cell_len(text)) for text, n in zip(row, widths, strict=True))
        print("  ".join(cells).rstrip())
    for short in result.schedule.shortages:
        print(printable(f"{short.truck} is short of {short.quantity} of {short.product}"))
    print(summary(result))


def summary(result: Result) -> str:
    bound = "optimal" if result.status == "optimal" else f"feasible, at least {result.lower_bound}"
    return (
        f"Cost {result.cost} ({bound}) by {result.algorithm} "
        f"in {result.seconds:.3f} s, {result.iterations:,} iterations"
    )
