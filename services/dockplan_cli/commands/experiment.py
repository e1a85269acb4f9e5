from pathlib import Path
from typing import Annotated

from typer import Exit, Option


def command(
    output: Annotated[
        Path, Option(help="The folder for tables.md, runs.csv, figure-6.png and figure-7.png.")
    ] = Path("experiment-results"),
    seed: Annotated[int, Option(min=0, max=2**63, help="Of the test problems.")] = 0,
    seeds: Annotated[int, Option(min=1, max=1000, help="Runs of a heuristic on a problem.")] = 10,
    max_iterations: Annotated[int, Option(min=0, help="Of paper-sa and paper-ts.")] = 200,
    time_limit: Annotated[float, Option(help="Seconds for auto.")] = 0.1,
    exact_time_limit: Annotated[
        float, Option(help="Seconds for mip and cp-sat on a small problem. 0 leaves them out.")
    ] = 2,
) -> None:
    """Repeat the paper's experiment on its 18 small and 30 large shapes, with auto beside it."""
    import os
    import platform

    from dockplan_cli.bench.canvas import can_plot
    from dockplan_cli.bench.entrants import parse_entrants
    from dockplan_cli.bench.experiment import PAPERS, conduct, outcomes, report
    from dockplan_cli.bench.figures import plot_deviations, plot_times
    from dockplan_cli.bench.records import record, report_faults
    from dockplan_cli.bench.runs import rehearse

    heuristics = parse_entrants(PAPERS, max_iterations=max_iterations, seeds=seeds)
    heuristics += parse_entrants(["auto"], [time_limit], seeds=seeds)
    exact = (
        parse_entrants(["mip", "cp-sat"], [exact_time_limit], seeds=1) if exact_time_limit else []
    )
    rehearse([*exact, *heuristics])
    plot = can_plot()
    # What an earlier experiment left must not pass for this one's.
    for name in ("tables.md", "figure-6.png", "figure-7.png"):
        (output / name).unlink(missing_ok=True)
    done = record(conduct(seed, heuristics, exact), output / "runs.csv")
    small, large = outcomes(done, "small"), outcomes(done, "large")
    setting = (
        f"Written by `dockplan experiment --seed {seed} --seeds {seeds} "
        f"--max-iterations {max_iterations} --time-limit {time_limit:g} "
        f"--exact-time-limit {exact_time_limit:g}`, on one of "
        f"{os.cpu_count()} {platform.machine()} cores, with Python {platform.python_version()}."
    )
    tables = report(small, large, setting)
    (output / "tables.md").write_text(tables + "\n", encoding="utf-8")
    print(tables)
    if plot:
        plot_deviations(large, output / "figure-6.png")
        plot_times(large, output / "figure-7.png")
    if report_faults(done):
        raise Exit(1)
