"""What `dockplan solve` gives back: a file in the format of its suffix, or a table on screen."""

import codecs
import json
import sys
from datetime import datetime
from pathlib import Path

from rich.cells import cell_len

from dockplan import InputError, Instance, Result, Schedule
from dockplan.formats.remarks import remarks
from dockplan.formats.rule_fields import uses_more_rules
from dockplan.formats.sheets.export import check_table, to_csv, to_xlsx
from dockplan.formats.sheets.tables import COSTS, Table, Value, tables
from dockplan.formats.text import printable
from dockplan.model.schedule import Costs

# A currency, and how much of it a cost of 1 is.
Money = tuple[str, float] | None


def check_output(output: Path | None, table: str | None, source: Path) -> None:
    """Called before the solve, which may be long, so that its result is not lost to a typo."""
    if table is not None:
        check_table(table)
    check_target(output, table, [".json", ".csv", ".xlsx"])
    if output and output.is_file() and source.exists() and output.samefile(source):
        raise InputError(f"--output would overwrite the instance, {source}")


def check_target(output: Path | None, table: str | None, suffixes: list[str]) -> None:
    """Raise `InputError` unless `--output` can be written, and `--table` has an effect."""
    if table is not None and (not output or output.suffix.lower() != ".csv"):
        raise InputError("--table chooses what a CSV file holds: give --output FILE.csv")
    if output is None:
        return
    if output.suffix.lower() not in ("", *suffixes):
        listed = f"{', '.join(suffixes[:-1])} or {suffixes[-1]}"
        raise InputError(f"--output: {output.name} must end in {listed}")
    if output.is_dir():
        raise InputError(f"--output: {output} is a folder")
    if not output.parent.is_dir():
        raise InputError(f"--output: there is no folder {output.parent}")


def write_schedule(
    output: Path, table: str | None, instance: Instance, schedule: Schedule, time_zone: str
) -> None:
    """Write CSV or xlsx if the name ends so, and otherwise JSON."""
    match output.suffix.lower():
        case ".csv":
            content = to_csv(instance, schedule, table or "doors", time_zone)
        case ".xlsx":
            content = to_xlsx(instance, schedule, time_zone)
        case _:
            content = schedule.model_dump_json(indent=1).encode() + b"\n"
    try:
        output.write_bytes(content)
    except OSError as error:
        raise OSError(f"cannot write {output}: {error.strerror}") from error


def show_json(schedule: Schedule) -> None:
    """Print it as JSON, which is UTF-8: in any other encoding, only ASCII is the same."""
    text = schedule.model_dump_json()
    if not text.isascii() and codecs.lookup(sys.stdout.encoding or "utf-8").name != "utf-8":
        text = json.dumps(json.loads(text), separators=(",", ":"))
    print(text)


def _moment(time: Value, one_day: bool) -> str:
    if isinstance(time, datetime):
        return f"{time:%H:%M:%S}" if one_day else f"{time:%Y-%m-%d %H:%M:%S}"
    return str(time)


def _punctuality(row: dict[str, Value], unit: str) -> str:
    words = {"earliness": "early", "tardiness": "late", "detention": "in detention"}
    said = [f"{row[part]}{unit} {word}" for part, word in words.items() if row.get(part)]
    is_on_time = row["earliness"] == row["tardiness"] == 0
    return ", ".join(["on time"] * is_on_time + said)


def print_columns(rows: list[list[str]]) -> None:
    """Print the rows with their cells lined up."""
    # Measured as they will be printed, with escapes for what the encoding lacks.
    encoding, errors = sys.stdout.encoding or "utf-8", sys.stdout.errors or "strict"
    rows = [[text.encode(encoding, errors).decode(encoding) for text in row] for row in rows]
    widths = [max(map(cell_len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        cells = (text + " " * (n - cell_len(text)) for text, n in zip(row, widths, strict=True))
        print("  ".join(cells).rstrip())


def show(instance: Instance, result: Result, time_zone: str, money: Money = None) -> None:
    """Print the operations door by door, then the trucks' costs, the shortages and the summary."""
    found = tables(instance, result.schedule, time_zone)
    operations = [
        dict(zip(found["doors"].columns, row, strict=True)) for row in found["doors"].rows
    ]
    moments = (op[end] for op in operations for end in ("start", "end"))
    days = {time.date() for time in moments if isinstance(time, datetime)}
    unit = " s" if instance.uses_timestamps else ""
    rows = [["Door", "Truck", "Work", "Start", "End", "Departs"]]
    for op in operations:
        work = "unload" if op["side"] == "receiving" else "load"
        times = (_moment(op[end], len(days) == 1) for end in ("start", "end"))
        ids = (printable(str(op[name])) for name in ("door", "truck"))
        rows.append([*ids, work, *times, _punctuality(op, unit)])
    if days:
        print(f"{min(days)}, {time_zone}" if len(days) == 1 else f"Times in {time_zone}")
    print_columns(rows)
    show_costs(found)
    show_shortages(result.schedule)
    print(summary(instance, result, money))


def show_costs(found: dict[str, Table]) -> None:
    """Print the trucks that cost anything, if these tables have the costs."""
    if COSTS in found and (costly := [row for row in found[COSTS].rows if row[-1]]):
        heading = [column.capitalize() for column in found[COSTS].columns]
        print()
        print_columns([heading, *([printable(str(value)) for value in row] for row in costly)])


def show_shortages(schedule: Schedule) -> None:
    """Print what each truck leaves behind."""
    for short in schedule.shortages:
        print(printable(f"{short.truck} is short of {short.quantity} of {short.product}"))


def by_part(costs: Costs) -> str:
    """The parts of a cost, on one line."""
    return "By part: " + ", ".join(f"{part} {amount}" for part, amount in costs)


def summary(instance: Instance, result: Result, money: Money = None) -> str:
    """The cost, its bound and the effort, and then what that figure leaves unsaid."""
    bound = "optimal" if result.status == "optimal" else f"feasible, at least {result.lower_bound}"
    lines = [
        f"Cost {result.cost} ({bound}) by {result.algorithm} "
        f"in {result.seconds:.3f} s, {result.iterations:,} iterations"
    ]
    if (costs := result.schedule.costs) and uses_more_rules(instance):
        lines.append(by_part(costs))
    if money:
        lines.append(printable(f"At the site's prices: {result.cost * money[1]:,.2f} {money[0]}"))
    return "\n".join([*lines, *map(printable, remarks(instance, result.schedule))])
