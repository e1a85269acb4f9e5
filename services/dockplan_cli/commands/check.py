from pathlib import Path
from typing import Annotated

import typer

import dockplan


def command(
    instance: Annotated[Path, typer.Argument(help="The instance.")],
    schedule: Annotated[Path, typer.Argument(help="A schedule for it, as JSON.")],
) -> None:
    """Hold a schedule against the rules of the dock. Exits 1 if it breaks any."""
    verdict = dockplan.check(dockplan.read_instance(instance), dockplan.read_schedule(schedule))
    print("\n".join(verdict.faults) or f"valid, cost {verdict.cost}")
    raise typer.Exit(0 if verdict.valid else 1)
