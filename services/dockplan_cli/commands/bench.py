from pathlib import Path
from typing import Annotated

import typer
from typer import Option


def command(
    folder: Annotated[Path, typer.Argument(help="Instances, or instances/ beside best_known.csv.")],
    match: Annotated[
        list[str] | None,
        Option(metavar="PATTERN", help="Only the instances named like 'large-*'. Repeatable."),
    ] = None,
    algorithm: Annotated[
        list[str] | None,
        Option(
            metavar="NAME",
            help="Repeatable. It may bring its own settings: "
            "cp-sat:time-limit=10,threads=2,seeds=1 or paper-sa:max-iterations=200,cooling=0.95.",
            show_default="auto",
        ),
    ] = None,
    time_limit: Annotated[
        list[float] | None, Option(help="Seconds. Repeatable.", show_default="0.1")
    ] = None,
    max_iterations: Annotated[
        int | None, Option(help="In place of a time limit, for repeatable costs.")
    ] = None,
    seeds: Annotated[int, Option(help="Runs of each instance, with seeds from 1 up.")] = 3,
    threads: Annotated[int, Option(help="Cores for one solve.")] = 1,
    each: Annotated[bool, Option("--each", help="A row for each instance, not family.")] = False,
    plot: Annotated[bool, Option(help="Draw convergence, from one more run an instance.")] = True,
    output: Annotated[
        Path, Option(help="The folder for table.md, runs.csv and convergence.png.")
    ] = Path("bench-results"),
) -> None:
    """Compare algorithms on a folder of instances, checking every schedule."""
    from dockplan_cli.bench.canvas import can_plot
    from dockplan_cli.bench.convergence import plot_convergence
    from dockplan_cli.bench.entrants import parse_entrants
    from dockplan_cli.bench.records import record, report_faults
    from dockplan_cli.bench.runs import rehearse, run_all
    from dockplan_cli.bench.standings import standings
    from dockplan_cli.bench.suite import read_suite

    specs = algorithm or ["auto"]
    entrants = parse_entrants(specs, time_limit or (), max_iterations, threads, seeds)
    cases = read_suite(folder, match or ())
    rehearse(entrants)
    plot = plot and can_plot()
    # What an earlier comparison left must not pass for this one's.
    for name in ("table.md", "convergence.png"):
        (output / name).unlink(missing_ok=True)
    runs = record(run_all(cases, entrants, traced=plot), output / "runs.csv")
    table = standings(runs, each=each)
    print(table)
    (output / "table.md").write_text(table + "\n", encoding="utf-8")
    if plot:
        plot_convergence(runs, output / "convergence.png")
    if report_faults(runs):
        raise typer.Exit(1)
