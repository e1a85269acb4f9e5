"""The visits that went worst, and why."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from heapq import nlargest
from operator import attrgetter

from dockplan.live.schema.visit import Cause
from dockplan.report.history import PastVisit

_LISTED = 10
CAUSES: dict[Cause | None, str] = {
    "late_arrival": "Arrived too late",
    "waiting": "Waited for a door, a crew or goods",
    "slow_handling": "Handling took longer than planned",
    "slow_departure": "Stayed after its work was done",
    None: "No cause is known",
}


@dataclass(frozen=True)
class Case:
    """`amount` is a duration, or for freight left behind a number of pallets."""

    truck: str
    ended: int
    doors: list[str]
    amount: int
    cause: str


def _why_delayed(visit: PastVisit) -> str:
    has_reason = visit.cause == "waiting" and visit.waited_for
    return _why_waiting(visit) if has_reason else CAUSES[visit.cause]


def _why_waiting(visit: PastVisit) -> str:
    """The plan's last reason, in the past tense."""
    if not visit.waited_for:
        return "The plan gave no reason to wait"
    return visit.waited_for.replace("Waits", "Waited", 1).removesuffix(".")


def _why_short(visit: PastVisit) -> str:
    if visit.short_by_choice:
        return "The plan chose to leave goods"
    return "Goods were missing or not loaded"


_KINDS: dict[str, tuple[str, Callable[[PastVisit], str]]] = {
    "late": ("tardiness", _why_delayed),
    "waiting": ("waiting", _why_waiting),
    "detention": ("detention", _why_delayed),
    "left_behind": ("pallets_short", _why_short),
}


def worst_cases(visits: Sequence[PastVisit]) -> dict[str, list[Case]]:
    """For each kind of trouble, the ten that had most of it."""
    found = {}
    for kind, (field, why) in _KINDS.items():
        amount = attrgetter(field)
        found[kind] = [
            Case(v.truck, v.ended, [w.door for w in v.operations if w.door], amount(v), why(v))
            for v in nlargest(_LISTED, filter(amount, visits), key=amount)
        ]
    return found


def count_causes(visits: Sequence[PastVisit]) -> dict[str, int]:
    """The trucks that were late or in detention, by cause, the commonest first."""
    causes = Counter(CAUSES[v.cause] for v in visits if v.tardiness or v.detention)
    return dict(causes.most_common())
