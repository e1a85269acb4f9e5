import sys
from pathlib import Path
from typing import Annotated

import typer
from typer import Option

import dockplan
from dockplan.formats.sheets.tables import COSTS, NAMES
from dockplan.model.errors import as_input_error
from dockplan.solver.solve import ALGORITHMS
from dockplan_cli.compiling import ensure_compiled
from dockplan_cli.input_flags import Reader, with_input_flags
from dockplan_cli.schedule_output import check_output, show, show_json, summary, write_schedule

_TUNING = "Algorithm parameters"


@with_input_flags
def command(
    reader: Reader,
    file: Annotated[Path, typer.Argument(help="The instance: JSON, CSV or xlsx.")],
    algorithm: Annotated[str, Option(help=f"One of {', '.join(ALGORITHMS)}.")] = "auto",
    time_limit: Annotated[float | None, Option(help="Seconds.", show_default="0.1")] = None,
    max_iterations: Annotated[
        int | None, Option(help="In place of a time limit, for a repeatable result.")
    ] = None,
    seed: Annotated[int, Option(help="Of the search.")] = 0,
    threads: Annotated[int, Option(help="Cores to use.")] = 1,
    warm_start: Annotated[Path | None, Option(help="A schedule to start from.")] = None,
    as_json: Annotated[bool, Option("--json", help="Print the schedule as JSON.")] = False,
    output: Annotated[
        Path | None, Option(help="Write the schedule to a .json, .csv or .xlsx file.")
    ] = None,
    table: Annotated[
        str | None,
        Option(
            help=f"What a .csv output holds: {', '.join(NAMES)}, {COSTS}.", show_default="doors"
        ),
    ] = None,
    temperature: Annotated[float | None, Option(rich_help_panel=_TUNING)] = None,
    cooling: Annotated[float | None, Option(rich_help_panel=_TUNING)] = None,
    tabu_size: Annotated[int | None, Option(rich_help_panel=_TUNING)] = None,
    neighbourhood: Annotated[int | None, Option(rich_help_panel=_TUNING)] = None,
) -> None:
    """Schedule the trucks in a file."""
    with as_input_error():
        parameters = dockplan.Parameters(
            temperature=temperature,
            cooling=cooling,
            tabu_size=tabu_size,
            neighbourhood=neighbourhood,
        )
    check_output(output, table, file)
    instance = reader.read(file)
    previous = dockplan.read_schedule(warm_start) if warm_start else None
    ensure_compiled(algorithm)
    result = dockplan.solve(
        instance,
        time_limit,
        seed=seed,
        algorithm=algorithm,
        warm_start=previous,
        max_iterations=max_iterations,
        threads=threads,
        parameters=parameters,
    )
    if output:
        write_schedule(output, table, instance, result.schedule, reader.time_zone)
    if as_json:
        show_json(result.schedule)
    money = reader.site.money if reader.site else None
    if as_json or output:
        print(summary(instance, result, money), file=sys.stderr)
    else:
        show(instance, result, reader.time_zone, money)
