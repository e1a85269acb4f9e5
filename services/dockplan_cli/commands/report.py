from pathlib import Path
from typing import Annotated

from typer import Option


def command(
    broker: Annotated[str | None, Option(metavar="HOST:PORT", help="The broker.")] = None,
    site: Annotated[str | None, Option(help="The site.", show_default="the only one")] = None,
    day: Annotated[
        str | None,
        Option(metavar="DATE", help="In the site's zone.", show_default="that of the latest visit"),
    ] = None,
    week: Annotated[bool, Option("--week", help="That day's week, from Monday.")] = False,
    as_json: Annotated[bool, Option("--json", help="Print the report as JSON.")] = False,
    output: Annotated[
        Path | None,
        Option(help="Write it to a .json, .csv or .xlsx file, or its plots to .png, .svg or .pdf."),
    ] = None,
    table: Annotated[
        str | None, Option(help="Which table a .csv output holds.", show_default="visits")
    ] = None,
) -> None:
    """Report what really happened at a site in a day or a week."""
    import gc

    # The process is short, and would spend much of it searching the visits for garbage.
    gc.disable()
    import asyncio

    from dockplan.report.build import build_report
    from dockplan.report.period import read_day
    from dockplan_bus.logs import configure_logging
    from dockplan_bus.settings import BusSettings
    from dockplan_cli.report import files, terminal
    from dockplan_cli.report.reading import read_site

    settings = BusSettings.load(broker=broker)
    configure_logging(settings)
    chosen = None if day is None else read_day(day)
    files.check(output, table)
    record = asyncio.run(read_site(settings, site))
    report = build_report(record, chosen, week=week)
    if output:
        files.write(output, table, report, record)
    if as_json:
        terminal.show_json(report)
    else:
        terminal.show(report, briefly=output is not None)
    # Or it would search once more as it exits.
    gc.freeze()
