from typing import Annotated

import typer

_WARN_AFTER_SECONDS = 10


def command(
    broker: Annotated[str | None, typer.Option(metavar="HOST:PORT", help="The broker.")] = None,
    site: Annotated[str | None, typer.Option(metavar="ID", help="By default, a new one.")] = None,
    trucks: Annotated[int, typer.Option(min=2, max=2000, help="Trucks a day.")] = 96,
    seed: Annotated[int, typer.Option(help="The seed of the first day.")] = 1,
    speed: Annotated[int, typer.Option(min=1, max=10_000, help="Times real time.")] = 480,
    troubles: Annotated[bool, typer.Option(help="Delays, no-shows and faults.")] = True,
    terminal: Annotated[
        bool, typer.Option("--terminal", help="Days at a terminal, under rules 8 to 15.")
    ] = False,
    duration: Annotated[
        float | None, typer.Option(min=0, metavar="SECONDS", help="Counted from the first plan.")
    ] = None,
    gate: Annotated[
        str | None,
        typer.Option(metavar="URL", help="Send through this gate, with real reader payloads."),
    ] = None,
    print_site_file: Annotated[
        bool, typer.Option("--print-site-file", help="Print the site file for that gate, and stop.")
    ] = False,
) -> None:
    """Run a simulated yard that sends events and obeys the published plans."""
    import asyncio
    import sys

    from dockplan.formats.site_file import ANY_SITE
    from dockplan_bus.lifetime import first_to_end, stop_requested, time_up
    from dockplan_bus.logs import configure_logging
    from dockplan_yard import report_text
    from dockplan_yard.physics.state import Report
    from dockplan_yard.settings import YardSettings
    from dockplan_yard.simulation import Scenario, Simulation, new_site

    def tell(report: Report) -> None:
        if text := report_text.disruption(report) or report_text.routine(report):
            print(f"{report_text.time_of_day(report.time)}  {text}", flush=True)

    async def clock() -> None:
        try:
            await asyncio.wait_for(simulation.planned.wait(), _WARN_AFTER_SECONDS)
        except TimeoutError:
            print("Waiting for a plan: is `dockplan scheduler` running?", file=sys.stderr)
        await simulation.planned.wait()
        print(f"Site {scenario.site}: {trucks} trucks a day, {speed} times real time", flush=True)
        await time_up(simulation.planned, duration)

    async def run() -> None:
        await first_to_end(stop_requested().wait(), simulation.run(settings), clock())

    settings = YardSettings.load(broker=broker, gate_url=gate)
    configure_logging(settings)
    name = new_site("yard") if site is None else site
    scenario = Scenario(name, trucks, seed, speed, troubles, terminal)
    simulation = Simulation(scenario, tell)
    if print_site_file:
        print(simulation.readers.site_file(ANY_SITE), end="")
        return
    asyncio.run(run())
    for label, value in report_text.outcome(simulation.yard.stats, terminal=terminal).items():
        print(f"{label:17}{value}")
