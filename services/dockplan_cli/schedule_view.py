"""A schedule as a table for the terminal."""

from datetime import datetime

from rich.console import Console
from rich.table import Table
from rich.text import Text

from dockplan import Instance, Operation, Result
from dockplan.model.fields import ticks


def _plain(text: object) -> Text:
    """Ids come from outside: neither markup nor control characters may act."""
    return Text("".join(c if c.isprintable() else repr(c)[1:-1] for c in str(text)))


def _moment(time: int | datetime) -> str:
    return str(time) if isinstance(time, int) else f"{time:%Y-%m-%d %H:%M:%S}Z"


def _punctuality(instance: Instance, operation: Operation, window: tuple[int, int] | None) -> str:
    if operation.side == "receiving" or window is None:
        return ""
    departure = ticks(operation.end) + instance.timing.leave
    unit = " s" if instance.uses_timestamps else ""
    if departure < window[0]:
        return f"{window[0] - departure}{unit} early"
    return f"{departure - window[1]}{unit} late" if departure > window[1] else "on time"


def show(instance: Instance, result: Result) -> None:
    windows = {
        t.id: (ticks(t.window.start), ticks(t.window.end)) for t in instance.trucks if t.window
    }
    doors = {door.id: number for number, door in enumerate(instance.doors)}
    table = Table("Door", "Truck", "Work", "Start", "End", "Departs", box=None)
    for op in sorted(result.schedule.operations, key=lambda op: doors[op.door]):
        work = "unload" if op.side == "receiving" else "load"
        departs = _punctuality(instance, op, windows.get(op.truck))
        table.add_row(
            *map(_plain, (op.door, op.truck, work, _moment(op.start), _moment(op.end), departs))
        )
    console = Console(highlight=False)
    # Wide enough that no id is cut short.
    console.width = max(console.width, 600)
    console.print(table)
    for short in result.schedule.shortages:
        console.print(_plain(f"{short.truck} is short of {short.quantity} of {short.product}"))
    print(summary(result))


def summary(result: Result) -> str:
    bound = "optimal" if result.status == "optimal" else f"feasible, at least {result.lower_bound}"
    return (
        f"Cost {result.cost} ({bound}) by {result.algorithm} "
        f"in {result.seconds:.3f} s, {result.iterations:,} iterations"
    )
