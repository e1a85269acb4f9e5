"""What the search is given: operations to place, doors, and goods on the floor, in integer time.

It is wider than an `Instance`, so that a dock in mid-shift fits: doors can be busy, goods can be
on their way across, and leaving a published door can have a price.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from dockplan.model.fields import Side
from dockplan.model.instance import Timing


class Bay(NamedTuple):
    """A usable door. No operation starts there before `free_from + enter`; None is always free."""

    door: str
    side: Side
    free_from: int | None = None


class Lot(NamedTuple):
    """Goods that no job has to unload: stock (`source` None), or from work already started."""

    source: str | None
    product: str
    quantity: int
    ready: int | None = None


class Haste(NamedTuple):
    """Prices on each time unit by which a job starts later. They only steer the search."""

    soonest: int
    # From `soonest` on.
    waiting_price: float = 0.0
    # From `soonest` until `idle_until`.
    idle_until: int = 0
    idle_price: float = 0.0
    # From `needed_by` on.
    needed_by: int = 0
    need_price: float = 0.0

    def cost(self, start: int) -> float:
        return (
            self.waiting_price * max(0, start - self.soonest)
            + self.idle_price * max(0, min(start, self.idle_until) - self.soonest)
            + self.need_price * max(0, start - self.needed_by)
        )


class Job(NamedTuple):
    """One operation to place. A truck with a job on each side unloads first (rule 3)."""

    truck: str
    side: Side
    # The operation starts at least `enter` after this.
    present: int
    # Positive quantities. Shortages are settled beforehand: supply covers every shipping job.
    cargo: Mapping[str, int]
    # The doors it may use, at least one; None is every door of its side.
    doors: tuple[str, ...] | None = None
    window: tuple[int, int] | None = None
    earliness_weight: int = 1
    tardiness_weight: int = 1
    # Where and when the last plan had it: the warm start.
    last_door: str | None = None
    last_start: int | None = None
    # Added to the objective if it ends at another door than `last_door`.
    move_price: int = 0
    # On its way to its one door, so that no other job can go there first.
    under_way: bool = False
    # How much its earliness and tardiness count in the search, up to 1. Reported costs ignore it.
    certainty: float = 1.0
    haste: Haste | None = None


@dataclass(frozen=True)
class Workload:
    bays: Sequence[Bay]
    timing: Timing
    jobs: Sequence[Job]
    floor: Sequence[Lot] = ()


class Placement(NamedTuple):
    truck: str
    side: Side
    door: str
    start: int
    end: int


class Handover(NamedTuple):
    source: str | None
    target: str
    product: str
    quantity: int


@dataclass(frozen=True)
class Solution:
    """`placements` follow the order of the jobs. Costs are earliness plus tardiness alone."""

    placements: Sequence[Placement]
    handovers: Sequence[Handover]
    cost: int
    initial_cost: int
    lower_bound: int
    iterations: int
