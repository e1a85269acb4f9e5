"""The experiment of section 4.3 of Ozden & Saricicek (2019), and its tables 1 to 4."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from statistics import fmean

from dockplan.generate.paper import paper_family
from dockplan.generate.shapes import FAMILIES, Shape
from dockplan_cli.bench.entrants import Entrant
from dockplan_cli.bench.records import markdown
from dockplan_cli.bench.runs import Run, run_all
from dockplan_cli.bench.standings import ratio
from dockplan_cli.bench.suite import Case

PAPERS = ("paper-sa", "paper-ts")
HEURISTICS = (*PAPERS, "auto")


@dataclass(frozen=True)
class Outcome:
    """One test problem: each algorithm's best cost, and the mean seconds of its runs."""

    name: str
    shape: Shape
    costs: dict[str, int]
    seconds: dict[str, float]
    proven: frozenset[str]

    def best(self, among: Sequence[str]) -> int:
        return min(self.costs[algorithm] for algorithm in among)

    def rpd(self, algorithm: str, among: Sequence[str]) -> float | None:
        """Per cent above the best of `among`. None where that is zero and this cost is not."""
        cost, best = self.costs[algorithm], self.best(among)
        return None if cost and not best else 100 * (ratio(cost, best) - 1)


def conduct(seed: int, heuristics: Sequence[Entrant], exact: Sequence[Entrant]) -> Iterator[Run]:
    for family, entrants in (("small", [*exact, *heuristics]), ("large", heuristics)):
        cases = [Case(instance.name, instance) for instance in paper_family(family, seed=seed)]
        yield from run_all(cases, entrants)


def outcomes(runs: Sequence[Run], family: str) -> list[Outcome]:
    problems: dict[str, dict[str, list[Run]]] = {}
    for run in runs:
        if run.case.family == family:
            problems.setdefault(run.case.name, {}).setdefault(run.entrant.algorithm, []).append(run)
    return [
        Outcome(
            name,
            shape,
            costs={a: min(r.cost for r in own if r.cost is not None) for a, own in tries.items()},
            seconds={a: fmean(r.seconds for r in own) for a, own in tries.items()},
            proven=frozenset(a for a, own in tries.items() if own[0].status == "optimal"),
        )
        for (name, tries), shape in zip(problems.items(), FAMILIES[family], strict=True)
    ]


def report(small: Sequence[Outcome], large: Sequence[Outcome], setting: str) -> str:
    everyone = list(small[0].costs)
    parts = [
        "# The paper's experiment",
        setting,
        "A cost is the best of an algorithm's runs, and a time their mean in seconds. An ! marks "
        "a cost that the algorithm proved optimal. RPD is the per cent above the best cost, and "
        "has no value (-) above a best of zero.",
        "## Table 1: small problems",
        _costs_and_times(small),
        "## Table 2: RPD on small problems, from the best of all",
        _deviations(small, HEURISTICS, everyone),
        "## Table 3: large problems",
        _costs_and_times(large),
        "## Table 4: RPD on large problems, from the better of the paper's two",
        _deviations(large, HEURISTICS, PAPERS),
    ]
    return "\n\n".join(parts)


def _costs_and_times(problems: Sequence[Outcome]) -> str:
    names = list(problems[0].costs)
    factors = "Problem", "I", "O", "R", "S", "alpha, beta", "rho"
    rows: list[Sequence[object]] = [[*factors, *names, *(f"{name} (s)" for name in names)]]
    for problem in problems:
        shape = problem.shape
        sizes = shape.inbound, shape.outbound, shape.receiving_doors, shape.shipping_doors
        costs = (f"{problem.costs[name]}{'!' * (name in problem.proven)}" for name in names)
        times = (f"{problem.seconds[name]:.3f}" for name in names)
        rows.append(
            [problem.name, *sizes, f"{shape.alpha}, {shape.beta}", shape.rho, *costs, *times]
        )
    costs = (f"{fmean(problem.costs[name] for problem in problems):.1f}" for name in names)
    times = (f"{fmean(problem.seconds[name] for problem in problems):.3f}" for name in names)
    return markdown([*rows, ["Mean", *[""] * (len(factors) - 1), *costs, *times]])


def _deviations(problems: Sequence[Outcome], names: Sequence[str], among: Sequence[str]) -> str:
    rows = [["Problem", "Best", *names]]
    for problem in problems:
        best = f"{problem.best(among)}{'!' * bool(problem.proven.intersection(among))}"
        values = (problem.rpd(name, among) for name in names)
        rows.append([problem.name, best, *("-" if v is None else f"{v:.2f}" for v in values)])
    means = (f"{fmean(rpds(problems, name, among) or [0]):.2f}" for name in names)
    return markdown([*rows, ["Mean", "", *means]])


def rpds(problems: Sequence[Outcome], algorithm: str, among: Sequence[str]) -> list[float]:
    return [v for problem in problems if (v := problem.rpd(algorithm, among)) is not None]
