"""Figures 6 and 7 of Ozden & Saricicek (2019), from the large problems."""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from pathlib import Path
from statistics import fmean, stdev
from typing import Any

from dockplan.generate.shapes import Shape
from dockplan_cli.bench.canvas import panels
from dockplan_cli.bench.experiment import HEURISTICS, PAPERS, Outcome, rpds

# Student's t at 97.5%, for 1 to 29 degrees of freedom: there are 30 problems.
_T = (
    *(12.706, 4.303, 3.182, 2.776, 2.571, 2.447, 2.365, 2.306, 2.262, 2.228),
    *(2.201, 2.179, 2.160, 2.145, 2.131, 2.120, 2.110, 2.101, 2.093, 2.086),
    *(2.080, 2.074, 2.069, 2.064, 2.060, 2.056, 2.052, 2.048, 2.045),
)


def interval(values: Sequence[float]) -> tuple[float, float]:
    """The mean, and half the width of its 95% confidence interval."""
    if len(values) < 2:
        return (values[0] if values else math.nan), 0.0
    return fmean(values), _T[len(values) - 2] * stdev(values) / math.sqrt(len(values))


def plot_deviations(problems: Sequence[Outcome], file: Path) -> None:
    groupings = {
        "(a) total": _grouped(problems, lambda shape: ("all",)),
        "(b) by time window (alpha, beta)": _grouped(problems, lambda s: (s.alpha, s.beta)),
        "(c) by trucks (inbound + outbound)": _grouped(problems, _trucks),
    }
    with panels(file, len(groupings), width=4.5) as all_axes:
        for axes, (title, groups) in zip(all_axes, groupings.items(), strict=True):
            for n, name in enumerate(HEURISTICS):
                means, halves = zip(
                    *(interval(rpds(g, name, PAPERS)) for g in groups.values()), strict=True
                )
                places = [place + (n - 1) / 5 for place in range(len(groups))]
                axes.errorbar(places, means, halves, fmt="o", capsize=3, label=name)
            axes.set_xticks(range(len(groups)), [", ".join(map(str, key)) for key in groups])
            axes.set(title=title, xlim=(-0.5, len(groups) - 0.5))
        all_axes[0].set(ylabel="RPD (%), mean and 95% interval")
        all_axes[0].legend()


def plot_times(problems: Sequence[Outcome], file: Path) -> None:
    groups = _grouped(problems, _trucks)
    with panels(file, 1, width=7) as (axes,):
        for name in HEURISTICS:
            seconds = [fmean(p.seconds[name] for p in group) for group in groups.values()]
            axes.plot([trucks for (trucks,) in groups], seconds, "o-", label=name)
        axes.set(xlabel="trucks (inbound + outbound)", ylabel="seconds a run", ylim=(0, None))
        axes.legend()


def _trucks(shape: Shape) -> tuple[int]:
    return (shape.inbound + shape.outbound,)


def _grouped(
    problems: Sequence[Outcome], key: Callable[[Shape], tuple[Any, ...]]
) -> dict[tuple[Any, ...], list[Outcome]]:
    groups = defaultdict(list)
    for problem in problems:
        groups[key(problem.shape)].append(problem)
    return dict(sorted(groups.items()))
