from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from dockplan.formats.options import ReadOptions
from dockplan.model.errors import InputError
from dockplan_cli.input_flags import Reader, tell, with_input_flags

if TYPE_CHECKING:
    from dockplan.live.schema.policy import Policy
    from dockplan_yard.comparison import Trial
    from dockplan_yard.physics.state import Statistics

_FOR_SIMULATED_DAYS = ("days", "seed", "terminal", "trucks", "door_load", "troubles")
_FOR_A_FILE = ("site", "site_file", *ReadOptions.model_fields)


@with_input_flags
def command(
    reader: Reader,
    context: typer.Context,
    file: Annotated[
        Path | None,
        typer.Argument(help="Your own day: a sheet or an event log, with booked and real times."),
    ] = None,
    site: Annotated[
        str | None, typer.Option(metavar="ID", help="Which site of an event log.")
    ] = None,
    days: Annotated[int, typer.Option(min=1)] = 20,
    seed: Annotated[int, typer.Option(help="The seed of the first day.")] = 1,
    policies: Annotated[
        str | None,
        typer.Option(metavar="NAMES", help="Joined by commas.", show_default="the usual ones"),
    ] = None,
    terminal: Annotated[
        bool, typer.Option("--terminal", help="Days at a terminal, under rules 8 to 15.")
    ] = False,
    trucks: Annotated[int, typer.Option(min=2, max=2000, help="Trucks a day.")] = 200,
    door_load: Annotated[
        float, typer.Option(help="The share of the day for which doors are needed.")
    ] = 1.0,
    troubles: Annotated[bool, typer.Option(help="Delays, no-shows and faults.")] = True,
    max_iterations: Annotated[
        int, typer.Option(min=1, max=10**9, help="Moves a re-solve.")
    ] = 20_000,
    site_policy: Annotated[
        str, typer.Option(metavar="JSON", help="The `policy` of `site.configured`.")
    ] = "{}",
    jobs: Annotated[int, typer.Option(min=1, max=256, help="Processes to use.")] = 1,
) -> None:
    """Play the same days under several policies, and print what each one cost.

    The days are simulated, unless you give a file.
    """
    if flag := _given(context, *(_FOR_SIMULATED_DAYS if file else _FOR_A_FILE)):
        raise InputError(f"{flag} is for {'simulated days, not for' if file else 'reading'} a file")
    if terminal and _given(context, "door_load"):
        raise InputError("--door-load is for a hub's days: a terminal has a door to ten trucks")
    settings = _settings(site_policy)
    if file:
        print(_own_day(reader, file, site, policies, max_iterations, settings, jobs))
        return

    from dockplan_yard.comparison import Trial
    from dockplan_yard.tables import cost_tables, hub_table

    trial = Trial(trucks, door_load, max_iterations, troubles, settings, terminal)
    results: dict[str, list[Statistics]] = {name: [] for name in trial.choose(policies)}
    runs = [(name, day) for day in range(seed, seed + days) for name in results]
    for (name, day), stats in zip(runs, _play(trial, runs, jobs), strict=True):
        results[name].append(stats)
        changes = f"{stats.changes_after_arrival} door changes after arrival"
        typer.echo(f"day {day}, {name}: {stats.cost / 60:,.0f} min, {changes}", err=True)
    print(cost_tables(results) if terminal else hub_table(results))


def _own_day(
    reader: Reader,
    file: Path,
    site: str | None,
    policies: str | None,
    iterations: int,
    settings: "Policy",
    jobs: int,
) -> str:
    from dockplan_yard.comparison import StrandedError, Trial
    from dockplan_yard.recorded.reading import read_record
    from dockplan_yard.recorded.real_cost import real_cost
    from dockplan_yard.tables import HAPPENED, cost_tables, saving

    record = read_record(file, reader.options, reader.site, site, tell)
    trial = Trial(
        iterations=iterations, site_policy=record.policy(settings), own_day=record.replay()
    )
    runs = [(name, 0) for name in trial.choose(policies)]
    results = {HAPPENED: [real]} if (real := real_cost(record, tell)) else {}
    try:
        for (name, _), stats in zip(runs, _play(trial, runs, jobs), strict=True):
            results[name] = [stats]
    except StrandedError as error:
        raise InputError(f"{error}: look at the doors' hours and the crews") from error
    return f"{cost_tables(results, record.unit)}\n\n{saving(results, record.unit)}".rstrip()


def _settings(text: str) -> "Policy":
    import json

    from dockplan.formats.documents import parse_document
    from dockplan.formats.files import naming
    from dockplan.live.schema.policy import Policy

    with naming("--site-policy"):
        settings = parse_document(Policy, text.encode())
        # Events may carry unknown fields, but here one would pass for a setting that was tried.
        if unknown := [name for name in json.loads(text) if name not in Policy.model_fields]:
            known = ", ".join(Policy.model_fields)
            raise InputError(f"unknown setting {unknown[0]!r}: choose from {known}")
    return settings


def _play(trial: "Trial", runs: list[tuple[str, int]], jobs: int) -> Iterator["Statistics"]:
    import multiprocessing
    import signal

    from dockplan_cli.compiling import ensure_compiled

    ensure_compiled()
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    if jobs == 1:
        yield from map(trial.run, runs)
        return
    ignore_ctrl_c = (signal.SIGINT, signal.SIG_IGN)
    with multiprocessing.get_context("spawn").Pool(jobs, signal.signal, ignore_ctrl_c) as pool:
        yield from pool.imap(trial.run, runs)


def _given(context: typer.Context, *names: str) -> str | None:
    """The first of these flags that the user gave."""
    for flag in context.command.params:
        source = context.get_parameter_source(flag.name or "")
        if flag.name in names and source and source.name != "DEFAULT":
            return "/".join([*flag.opts, *flag.secondary_opts])
    return None
