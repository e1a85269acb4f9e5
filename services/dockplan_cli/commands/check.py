from pathlib import Path
from typing import Annotated

import typer

import dockplan
from dockplan.formats.text import printable
from dockplan_cli.input_flags import Reader, with_input_flags


@with_input_flags
def command(
    reader: Reader,
    instance: Annotated[Path, typer.Argument(help="The instance: JSON, CSV or xlsx.")],
    schedule: Annotated[Path, typer.Argument(help="A schedule for it, as JSON.")],
) -> None:
    """Hold a schedule against the rules of the dock. Exits 1 if it breaks any."""
    verdict = dockplan.check(reader.read(instance), dockplan.read_schedule(schedule))
    print("\n".join(map(printable, verdict.faults)) or f"valid, cost {verdict.cost}")
    raise typer.Exit(0 if verdict.valid else 1)
