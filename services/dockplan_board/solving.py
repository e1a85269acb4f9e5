"""The workbench's solve, as it runs in a crew's process."""

import math
from datetime import datetime

import orjson

from dockplan import Instance, Parameters, Progress, Result, solve
from dockplan.formats.documents import parse_document
from dockplan.formats.sheets.tables import Value, tables
from dockplan.model.errors import InputError
from dockplan.model.fields import Record, ticks
from dockplan_board import child

_NOTE_SECONDS = 0.1


class _Order(Record):
    instance: Instance
    algorithm: str = "auto"
    parameters: Parameters = Parameters()
    seed: int = 0
    time_limit: float | None = None
    max_iterations: int | None = None


def run(body: bytes, most_seconds: float) -> bytes:
    """Notes `{"phase": "solving"}` once compilation is over, and then its progress."""
    order = parse_document(_Order, body)
    if order.time_limit is not None and order.time_limit > most_seconds:
        raise InputError(f"a solve on this board may take {most_seconds:g} s at most")
    nothing = order.instance.model_copy(update={"trucks": ()})
    solve(nothing, algorithm=order.algorithm, parameters=order.parameters, max_iterations=1)
    child.note({"phase": "solving"})
    noted = Progress(-math.inf, 0, 0)

    def watch(progress: Progress) -> bool:
        nonlocal noted
        # The cost falls fastest at first, so that is where the curve needs its points.
        if progress.seconds - noted.seconds >= min(_NOTE_SECONDS, progress.seconds / 4):
            noted = progress
            child.note({"progress": progress._asdict()})
        # Not a time limit, which would make a run by iterations differ from one time to the next.
        return child.asked_to_stop() or progress.seconds >= most_seconds

    result = solve(
        order.instance,
        order.time_limit,
        seed=order.seed,
        algorithm=order.algorithm,
        max_iterations=order.max_iterations,
        parameters=order.parameters,
        on_progress=watch,
    )
    return orjson.dumps({"result": _described(order.instance, result)})


def _described(instance: Instance, result: Result) -> dict[str, object]:
    figures = ("cost", "status", "lower_bound", "initial_cost", "iterations", "seconds")
    return {name: getattr(result, name) for name in figures} | {
        "stopped": child.asked_to_stop(),
        "schedule": result.schedule.model_dump(mode="json"),
        "tables": {
            name: {"columns": table.columns, "rows": [list(map(_cell, row)) for row in table.rows]}
            for name, table in tables(instance, result.schedule).items()
        },
    }


def _cell(value: Value) -> object:
    """A timestamp is wrapped, so that the page cannot take an id for one."""
    return {"time": ticks(value)} if isinstance(value, datetime) else value
