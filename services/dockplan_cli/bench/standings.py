"""A comparison summed up by family."""

import math
from collections import defaultdict
from collections.abc import Sequence
from statistics import fmean

from dockplan_cli.bench.records import markdown
from dockplan_cli.bench.runs import Run


def yardsticks(runs: Sequence[Run]) -> dict[str, int]:
    """Each instance's listed cost or, where it has none, the least that any run found."""
    best: dict[str, int] = {}
    for run in runs:
        if run.case.listed is not None:
            best[run.case.name] = run.case.listed
        elif run.cost is not None:
            best[run.case.name] = min(run.cost, best.get(run.case.name, run.cost))
    return best


def ratio(cost: float, best: float) -> float:
    return cost / best if best else math.inf if cost else 1.0


def grouped(runs: Sequence[Run], *, each: bool = False) -> dict[str, dict[str, list[Run]]]:
    """By family (or by instance, with `each`), and then by entrant."""
    groups: dict[str, dict[str, list[Run]]] = defaultdict(lambda: defaultdict(list))
    for run in runs:
        groups[run.case.name if each else run.case.family][run.entrant.label].append(run)
    return groups


def mean_costs(runs: Sequence[Run]) -> dict[str, float]:
    costs = defaultdict(list)
    for run in runs:
        if run.cost is not None:
            costs[run.case.name].append(run.cost)
    return {name: fmean(values) for name, values in costs.items()}


def standings(runs: Sequence[Run], *, each: bool = False) -> str:
    best, first = yardsticks(runs), runs[0].entrant.label
    header = ["Instance" if each else "Family", "Entrant", "Solved", "Mean cost", "Ratio"]
    rows = [[*header, "Reached", "Proven", "Mean time", "Worst overrun", "First no worse"]]
    for group, entrants in grouped(runs, each=each).items():
        ours = mean_costs(entrants[first])
        for label, own in entrants.items():
            costs = mean_costs(own)
            shared = costs.keys() & ours.keys() if label != first else set()
            no_worse = sum(ours[name] <= costs[name] for name in shared)
            duel = f"{no_worse}/{len(shared)}" if shared else "-"
            solved = f"{len(costs)}/{len({run.case.name for run in own})}"
            rows.append([group, label, solved, *_figures(own, costs, best), duel])
    if all(run.entrant.label == first for run in runs):
        rows = [row[:-1] for row in rows]
    notes = sorted({f"{r.entrant.algorithm} {r.status}" for r in runs if r.cost is None})[:3]
    if unlisted := {run.case.name for run in runs if run.case.listed is None}:
        notes.append(
            f"Instances without a listed cost ({len(unlisted)}) are held against the least "
            "that this comparison found."
        )
    return "\n\n".join([markdown(rows, labels=2), *notes])


def _figures(runs: Sequence[Run], costs: dict[str, float], best: dict[str, int]) -> list[str]:
    if not costs:
        return ["-"] * 6
    unproven = {run.case.name for run in runs if run.status != "optimal"}
    seconds = [run.seconds for run in runs if run.cost is not None]
    box = runs[0].entrant.time_limit
    return [
        f"{fmean(costs.values()):,.1f}",
        f"{ratio(sum(costs.values()), sum(best[name] for name in costs)):.4f}",
        f"{sum(cost <= best[name] for name, cost in costs.items())}/{len(costs)}",
        f"{len(costs.keys() - unproven)}/{len(costs)}",
        f"{fmean(seconds):.3f} s",
        "-" if box is None else f"{max(0, max(seconds) - box) * 1000:.1f} ms",
    ]
