from typing import Annotated

import typer


def command(
    context: typer.Context,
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
    """Play the same simulated days under several policies, and print what each one cost."""
    import json
    import multiprocessing
    import signal
    import sys
    from collections.abc import Iterable
    from contextlib import ExitStack

    from dockplan.formats.documents import parse_document
    from dockplan.formats.files import naming
    from dockplan.live.schema.policy import Policy
    from dockplan.model.errors import InputError
    from dockplan_cli.compiling import ensure_compiled
    from dockplan_yard.comparison import Trial
    from dockplan_yard.physics.state import Statistics
    from dockplan_yard.tables import cost_tables, hub_table

    if terminal and _given(context, "door_load"):
        raise InputError("--door-load is for a hub's days: a terminal has a door to ten trucks")
    with naming("--site-policy"):
        settings = parse_document(Policy, site_policy.encode())
        # Events may carry unknown fields, but here one would pass for a setting that was tried.
        if unknown := [name for name in json.loads(site_policy) if name not in Policy.model_fields]:
            known = ", ".join(Policy.model_fields)
            raise InputError(f"unknown setting {unknown[0]!r}: choose from {known}")
    trial = Trial(trucks, door_load, max_iterations, troubles, settings, terminal)
    results = {name: list[Statistics]() for name in trial.choose(policies)}
    ensure_compiled()
    runs = [(name, day) for day in range(seed, seed + days) for name in results]
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with ExitStack() as stack:
        all_stats: Iterable[Statistics] = map(trial.run, runs)
        if jobs > 1:
            ignore_ctrl_c = (signal.SIGINT, signal.SIG_IGN)
            pool = multiprocessing.get_context("spawn").Pool(jobs, signal.signal, ignore_ctrl_c)
            all_stats = stack.enter_context(pool).imap(trial.run, runs)
        for (name, day), stats in zip(runs, all_stats, strict=True):
            results[name].append(stats)
            changes = f"{stats.changes_after_arrival} door changes after arrival"
            print(f"day {day}, {name}: {stats.cost / 60:,.0f} min, {changes}", file=sys.stderr)
    print(cost_tables(results) if terminal else hub_table(results))


def _given(context: typer.Context, *names: str) -> str | None:
    """The first of these flags that the user gave."""
    for flag in context.command.params:
        source = context.get_parameter_source(flag.name or "")
        if flag.name in names and source and source.name != "DEFAULT":
            return "/".join([*flag.opts, *flag.secondary_opts])
    return None
