"""How each entrant's ratio falls with time."""

from collections.abc import Sequence
from pathlib import Path

from dockplan_cli.bench.canvas import panels
from dockplan_cli.bench.runs import Run
from dockplan_cli.bench.standings import grouped, ratio, yardsticks

MAX_PANELS = 12


def curve(runs: Sequence[Run], best: dict[str, int]) -> list[tuple[float, float]]:
    """The ratio over time, from the moment when every traced run has a plan."""
    traced = [run for run in runs if run.trace]
    whole = sum(best[run.case.name] for run in traced)
    moments = sorted((at, n, cost) for n, run in enumerate(traced) for at, cost in run.trace)
    costs: dict[int, int] = {}
    total, points = 0, []
    for seconds, n, cost in moments:
        total += cost - costs.get(n, 0)
        costs[n] = cost
        if len(costs) == len(traced):
            points.append((seconds, ratio(total, whole)))
    return points


def plot_convergence(runs: Sequence[Run], file: Path) -> None:
    """A panel for each family, or one for them all if they are many."""
    from matplotlib.ticker import LogFormatter

    best, families = yardsticks(runs), grouped(runs)
    labels = list(dict.fromkeys(run.entrant.label for run in runs))
    if len(families) > MAX_PANELS:
        families = {"all": {x: [run for run in runs if run.entrant.label == x] for x in labels}}
    with panels(file, len(families)) as all_axes:
        for axes, (family, entrants) in zip(all_axes, families.items(), strict=True):
            axes.axhline(1, color="grey", linestyle="--", linewidth=1, label="best known")
            ratios = [1.0]
            for label, own in entrants.items():
                if points := curve(own, best):
                    times, values = zip(*points, strict=True)
                    style = f"C{labels.index(label)}o-"
                    axes.step(times, values, style, where="post", label=label, markevery=[-1])
                    ratios += values
            axes.set(title=family, xlabel="seconds", ylabel="cost over best known", xscale="log")
            axes.xaxis.set_major_formatter("{x:g}")
            axes.xaxis.set_minor_formatter(LogFormatter())
            if min(ratios) > 0 and max(ratios) > 10:
                axes.set_yscale("log")
                axes.yaxis.set_major_formatter("{x:g}")
                axes.yaxis.set_minor_formatter(LogFormatter())
            axes.legend(fontsize="small")
