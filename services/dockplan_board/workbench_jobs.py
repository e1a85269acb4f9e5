"""The workbench's slow jobs, which run in a worker process: generate, read, solve and export."""

import math
from dataclasses import fields
from datetime import UTC, datetime
from typing import Literal

import orjson
from pydantic import ConfigDict

from dockplan import Instance, Parameters, Progress, Result, solve
from dockplan.formats.documents import parse_document, validated
from dockplan.formats.files import parse_instance, with_site
from dockplan.formats.options import ReadOptions, without_flags
from dockplan.formats.remarks import remarks
from dockplan.formats.sheets.export import to_csv, to_xlsx
from dockplan.formats.sheets.tables import Value, tables
from dockplan.formats.site_file import SiteFile
from dockplan.generate.paper import TIMING, Shape, paper_instance
from dockplan.generate.terminal import terminal_day
from dockplan.generate.working_day import working_day
from dockplan.live import to_instance
from dockplan.live.schema.inputs import SiteConfigured
from dockplan.model.errors import InputError
from dockplan.model.fields import Record, ticks
from dockplan.model.instance import Timing
from dockplan.model.rules import check
from dockplan.model.schedule import Schedule
from dockplan_board import pool_worker
from dockplan_board.site_state import configured_state
from dockplan_board.uploads import Given, columns_of
from dockplan_bus.settings import BusSettings

_PROGRESS_SECONDS = 0.1


class _GeneratorSettings(Record):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)

    kind: Literal["paper", "day", "terminal"]
    seed: int = 0
    # The paper's factors.
    inbound: int | None = None
    outbound: int | None = None
    compound: int | None = None
    receiving_doors: int | None = None
    shipping_doors: int | None = None
    products: int | None = None
    alpha: float | None = None
    beta: float | None = None
    rho: float | None = None
    theta: float | None = None
    timing: Timing = TIMING
    # A working day's. A terminal day takes only the trucks.
    trucks: int = 100
    hours: int = 8
    door_load: float = 0.9


class _Solved(Record):
    instance: Instance
    schedule: Schedule
    time_zone: str = "UTC"


def generate(body: bytes) -> bytes:
    """A data set from a generator's settings."""
    chosen = parse_document(_GeneratorSettings, body)
    if chosen.kind == "paper":
        factors = chosen.model_dump(include={f.name for f in fields(Shape)}, exclude_none=True)
        return _answer(paper_instance(Shape(**factors), seed=chosen.seed, timing=chosen.timing))
    morning = datetime.now(UTC).replace(hour=6, minute=0, second=0, microsecond=0)
    if chosen.kind == "terminal":
        return _answer(terminal_day(chosen.trucks, seed=chosen.seed, start=morning))
    day = working_day(
        chosen.trucks,
        seed=chosen.seed,
        hours=chosen.hours,
        door_load=chosen.door_load,
        start=morning,
    )
    return _answer(day)


def read_upload(content: bytes, name: str, given: Given, site: SiteFile | None = None) -> bytes:
    """A file as a data set, with the reader's notes."""
    notes: list[str] = []
    try:
        options = with_site(ReadOptions.of(**given), site)
        instance = parse_instance(content, name, options, site, note=notes.append)
    except InputError as error:
        raise InputError(without_flags(str(error))) from error
    return _answer(
        instance,
        notes=list(map(without_flags, notes)),
        time_zone=options.time_zone,
        sheets=columns_of(content, name, options),
        site=site and _terms_of(site),
    )


def read_for_site(
    settings: BusSettings, site: str, content: bytes, name: str, given: Given
) -> bytes:
    """As `read_upload`, with a live site's doors, timing, hours and prices."""
    config = configured_state(settings, site).settings
    dock = validated(SiteFile, config.model_dump(exclude_unset=True, exclude={"stock"}))
    return read_upload(content, name, given, dock)


def copy_site(settings: BusSettings, site: str) -> bytes:
    """A live site's remaining work as a data set."""
    state = configured_state(settings, site)
    instance, config = to_instance(state, datetime.now(UTC)), state.settings
    return _answer(instance, time_zone=config.time_zone, site=_terms_of(config))


def _terms_of(config: SiteConfigured) -> dict[str, object]:
    """What the page needs to show costs in money, and to take the prices out again."""
    prices = config.prices and config.prices.model_dump()
    return {"name": config.site, "prices": prices, "money": config.money}


def as_file(body: bytes) -> bytes:
    """A checked instance, as the JSON that `dockplan solve` reads."""
    instance = parse_document(Instance, body)
    return instance.model_dump_json(indent=1, exclude_defaults=True).encode() + b"\n"


def export(body: bytes, table: str | None) -> bytes:
    """One table as CSV, or with None all of them as a workbook."""
    solved = parse_document(_Solved, body)
    instance, schedule = solved.instance, solved.schedule
    if faults := check(instance, schedule).faults:
        raise InputError(f"the schedule does not fit the data set: {faults[0]}")
    if table is None:
        return to_xlsx(instance, schedule, solved.time_zone)
    return to_csv(instance, schedule, table, solved.time_zone)


def _answer(instance: Instance, **more: object) -> bytes:
    return orjson.dumps({"instance": instance.model_dump(mode="json"), **more})


class _SolveRequest(Record):
    instance: Instance
    algorithm: str = "auto"
    parameters: Parameters = Parameters()
    seed: int = 0
    time_limit: float | None = None
    max_iterations: int | None = None


def run_solve(body: bytes, most_seconds: float) -> bytes:
    """Sends `{"phase": "solving"}` once compilation is over, and then its progress."""
    request = parse_document(_SolveRequest, body)
    if request.time_limit is not None and request.time_limit > most_seconds:
        raise InputError(f"a solve on this board may take {most_seconds:g} s at most")
    nothing = Instance(doors=(), timing=request.instance.timing, trucks=())
    solve(nothing, algorithm=request.algorithm, parameters=request.parameters, max_iterations=1)
    pool_worker.send_progress({"phase": "solving"})
    sent = Progress(-math.inf, 0, 0)

    def watch(progress: Progress) -> bool:
        nonlocal sent
        # The cost falls fastest at first, so that is where the curve needs its points.
        if progress.seconds - sent.seconds >= min(_PROGRESS_SECONDS, progress.seconds / 4):
            sent = progress
            pool_worker.send_progress({"progress": progress._asdict()})
        # Not a time limit, which would make a run by iterations differ from one time to the next.
        return pool_worker.asked_to_stop() or progress.seconds >= most_seconds

    result = solve(
        request.instance,
        request.time_limit,
        seed=request.seed,
        algorithm=request.algorithm,
        max_iterations=request.max_iterations,
        parameters=request.parameters,
        on_progress=watch,
    )
    return orjson.dumps({"result": _described(request.instance, result)})


def _described(instance: Instance, result: Result) -> dict[str, object]:
    figures = ("cost", "status", "lower_bound", "initial_cost", "iterations", "seconds")
    return {name: getattr(result, name) for name in figures} | {
        "stopped": pool_worker.asked_to_stop(),
        "remarks": remarks(instance, result.schedule),
        "schedule": result.schedule.model_dump(mode="json"),
        "tables": {
            name: {"columns": table.columns, "rows": [list(map(_cell, row)) for row in table.rows]}
            for name, table in tables(instance, result.schedule).items()
        },
    }


def _cell(value: Value) -> object:
    """A timestamp is wrapped, so that the page cannot take an id for one."""
    return {"time": ticks(value)} if isinstance(value, datetime) else value
