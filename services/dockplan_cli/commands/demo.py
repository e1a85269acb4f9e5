from typing import Annotated

import typer


def command(
    broker: Annotated[
        str | None, typer.Option(metavar="HOST:PORT", help="By default, an embedded one.")
    ] = None,
    port: Annotated[
        int, typer.Option(min=0, max=65535, help="The board's port. 0 takes a free one.")
    ] = 0,
    duration: Annotated[
        float | None, typer.Option(min=0, metavar="SECONDS", help="Counted from the first plan.")
    ] = None,
) -> None:
    """Run everything with a simulated yard, and watch the doors."""
    from dockplan_cli.demo.supervisor import run_demo

    run_demo(broker, port, duration)
