from typing import Annotated

import typer


def command(
    broker: Annotated[str | None, typer.Option(metavar="HOST:PORT", help="The broker.")] = None,
    port: Annotated[int | None, typer.Option(help="For the pages. Default 8082.")] = None,
    host: Annotated[str | None, typer.Option(help="To listen on. Default 127.0.0.1.")] = None,
    read_only: Annotated[
        bool, typer.Option("--read-only", help="Displays only: no actions, no workbench.")
    ] = False,
) -> None:
    """Serve the dock displays and the planner's workbench."""
    import asyncio

    from dockplan_board.app import run
    from dockplan_board.settings import BoardSettings
    from dockplan_bus.signals import stop_requested
    from dockplan_cli.service import service

    async def main() -> None:
        await run(settings, stop_requested())

    flags = {"broker": broker, "port": port, "host": host, "board_read_only": read_only or None}
    with service(BoardSettings, **flags) as settings:
        asyncio.run(main())
