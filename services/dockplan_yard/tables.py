"""The results of a comparison as Markdown tables."""

from collections.abc import Iterable, Mapping, Sequence
from operator import attrgetter
from random import Random
from statistics import fmean, quantiles
from typing import NamedTuple

from dockplan_yard.physics.state import Statistics

# Each policy's days, in the same order.
Results = Mapping[str, Sequence[Statistics]]

HAPPENED = "happened"
_TITLES = {
    HAPPENED: "What happened",
    "fcfs": "First come, first served",
    "dispatcher": "Dispatcher",
    "morning": "Morning plan, kept",
    "cold": "Cold re-solves",
    "warm": "Warm re-solves (dockplan)",
    "hindsight": "Hindsight",
    "roomy": "Five times the doors",
}
_AGAINST = {
    HAPPENED: "Against what happened",
    "fcfs": "Against first come",
    "dispatcher": "Against dispatcher",
}
PARTS = {
    "earliness": "Early",
    "tardiness": "Late",
    "detention": "Detention",
    "shortage": "Left behind",
    "travel": "Travel",
}
_CHANGES = {
    "road_changes": "Door changes a truck: on the road",
    "changes_after_arrival": "After arrival",
    "gate_changes": "Of those, at the gate",
}
_RESAMPLES = 2000


class Unit(NamedTuple):
    """What costs are shown in, and how much of it a cost of 1 is."""

    name: str
    worth: float
    decimals: int = 0

    def amount(self, cost: float) -> str:
        """The number alone."""
        return f"{cost * self.worth:,.{self.decimals}f}"


WEIGHTED_MINUTES = Unit("weighted min", 1 / 60)


def hub_table(results: Results) -> str:
    """For days on which only windows cost."""
    baselines = [name for name in _AGAINST if name in results]
    head = ["Early + late, min a day", *(_AGAINST[name] for name in baselines)]
    head += ["Late trucks a day", "Pallets shipped a day", *_CHANGES.values()]
    rows = {
        name: [
            WEIGHTED_MINUTES.amount(_mean(days, "cost")),
            *(_against(days, results[other]) for other in baselines),
            f"{_mean(days, 'late'):.1f}",
            f"{_mean(days, 'shipped'):,.0f}",
            *_door_changes(days),
        ]
        for name, days in results.items()
    }
    return _markdown(head, rows)


def cost_tables(results: Results, unit: Unit = WEIGHTED_MINUTES) -> str:
    """A day's cost by its parts, and then what became of the trucks."""
    wanted = (HAPPENED if HAPPENED in results else "fcfs", "dispatcher")
    baselines = [name for name in wanted if name in results]
    head = [f"Cost a day, {unit.name}", *(_AGAINST[name] for name in baselines), *PARTS.values()]
    costs = {
        name: [
            unit.amount(_mean(days, "cost")),
            *(_against(days, results[other]) for other in baselines),
            *(unit.amount(_mean(days, part)) for part in PARTS),
        ]
        for name, days in results.items()
    }
    trucks = {
        name: [
            *(
                f"{_mean(days, count):,.{min(1, len(days) - 1)}f}"
                for count in ("late", "left_behind")
            ),
            *([""] * len(_CHANGES) if name == HAPPENED else _door_changes(days)),
        ]
        for name, days in results.items()
    }
    counts = ["Late trucks a day", "Pallets left a day", *_CHANGES.values()]
    blocks = [_markdown(head, costs), _markdown(counts, trucks)]
    if lost := max(_mean(days, "never_came") for days in results.values()):
        blocks.append(f"Of each policy's cost, {unit.amount(lost)} is for pallets that never came.")
    return "\n\n".join(blocks)


def saving(results: Results, unit: Unit) -> str:
    """What dockplan would have saved on one day, as a sentence for each baseline."""
    lines = []
    for name, whom in ((HAPPENED, "what happened"), ("dispatcher", "a good dispatcher's rule")):
        if {name, "warm"} <= results.keys():
            (other,), (own,) = results[name], results["warm"]
            amount = f"{unit.amount(abs(other.cost - own.cost))} {unit.name}"
            if own.cost == other.cost:
                verdict = "cost the same"
            elif own.cost < other.cost:
                verdict = f"saved {amount} ({1 - own.cost / other.cost:.0%})"
            else:
                verdict = f"cost {amount} more"
            lines.append(f"Against {whom}, dockplan would have {verdict}.")
    return "\n".join(lines)


def _mean(days: Sequence[Statistics], figure: str) -> float:
    return fmean(map(attrgetter(figure), days))


def _door_changes(days: Sequence[Statistics]) -> Iterable[str]:
    arrived = max(1, sum(day.arrived for day in days))
    return (f"{sum(map(attrgetter(kind), days)) / arrived:.2f}" for kind in _CHANGES)


def _markdown(head: list[str], rows: Mapping[str, list[str]]) -> str:
    lines = [["Policy", *head], ["---", *["---:"] * len(head)]]
    lines += ([_TITLES[name], *cells] for name, cells in rows.items())
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def _against(days: Sequence[Statistics], baseline: Sequence[Statistics]) -> str:
    """The change in total cost, with a 95% interval from resampling the paired days."""

    def change(pairs: Sequence[tuple[int, int]]) -> float:
        return sum(own - other for own, other in pairs) / max(1, sum(other for _, other in pairs))

    pairs = [(own.cost, other.cost) for own, other in zip(days, baseline, strict=True)]
    if days is baseline or not any(other for _, other in pairs):
        return ""
    if len(pairs) < 5:
        return f"{change(pairs):+.0%}"
    random = Random(0)
    cuts = quantiles((change(random.choices(pairs, k=len(pairs))) for _ in range(_RESAMPLES)), n=40)
    return f"{change(pairs):+.0%} ({cuts[0]:+.0%} to {cuts[-1]:+.0%})"
