"""The workbench's jobs that make, read and export data sets. They run in a crew's process."""

from dataclasses import fields
from datetime import UTC, datetime
from typing import Literal

import orjson
from pydantic import ConfigDict

from dockplan.formats.documents import parse_document
from dockplan.formats.files import parse_instance
from dockplan.formats.options import ReadOptions
from dockplan.formats.sheets.export import to_csv, to_xlsx
from dockplan.generate.paper import TIMING, paper_instance
from dockplan.generate.shapes import Shape
from dockplan.generate.working_day import working_day
from dockplan.model.errors import InputError
from dockplan.model.fields import Record
from dockplan.model.instance import Instance, Timing
from dockplan.model.rules import check
from dockplan.model.schedule import Schedule


class _Recipe(Record):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)

    kind: Literal["paper", "day"]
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
    # A working day's.
    trucks: int = 100
    hours: int = 8
    door_load: float = 0.9


class _Solved(Record):
    instance: Instance
    schedule: Schedule
    time_zone: str = "UTC"


def generate(body: bytes) -> bytes:
    recipe = parse_document(_Recipe, body)
    if recipe.kind == "paper":
        factors = recipe.model_dump(include={f.name for f in fields(Shape)}, exclude_none=True)
        return _answer(paper_instance(Shape(**factors), seed=recipe.seed, timing=recipe.timing))
    morning = datetime.now(UTC).replace(hour=6, minute=0, second=0, microsecond=0)
    day = working_day(
        recipe.trucks,
        seed=recipe.seed,
        hours=recipe.hours,
        door_load=recipe.door_load,
        start=morning,
    )
    return _answer(day)


def read_upload(content: bytes, name: str, given: dict[str, str | list[str]]) -> bytes:
    notes: list[str] = []
    options = ReadOptions.of(**given)
    instance = parse_instance(content, name, options, note=notes.append)
    return _answer(instance, notes=notes, time_zone=options.time_zone)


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
