"""Fits the time that a pallet takes to the work that was reported."""

import math
from bisect import bisect_left
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import accumulate
from operator import attrgetter

from dockplan.model.fields import Side
from dockplan.model.instance import Timing
from dockplan.report.history import PastVisit, Work

LEAST_OPERATIONS = 20
_LATEST_OPERATIONS = 500
_LEAST_DIFFERENCE = 0.1
_SETTINGS: dict[Side, str] = {"receiving": "unload_per_unit", "shipping": "load_per_unit"}


@dataclass(frozen=True)
class Fit:
    """One setting of `Timing`. The true value lies from `low` to `high`, with 95% confidence."""

    setting: str
    operations: int
    configured: int | None
    verdict: str
    fitted: int | None = None
    low: float | None = None
    high: float | None = None
    offered: bool = False


def fit_handling(visits: Sequence[PastVisit], timing: Timing | None, rolling: bool) -> list[Fit]:
    """For unloading and for loading. `rolling` says that a loading may wait at its door."""
    fits = []
    for side, setting in _SETTINGS.items():
        configured = getattr(timing, setting) if timing else None
        works = sorted(_measured(visits, side), key=attrgetter("end"))[-_LATEST_OPERATIONS:]
        if rolling and side == "shipping":
            why = "Not fitted: rolling loadings include the wait for their goods."
            fits.append(Fit(setting, len(works), configured, why))
        elif len(works) < LEAST_OPERATIONS:
            why = f"Too little reported work: it takes {LEAST_OPERATIONS} operations."
            fits.append(Fit(setting, len(works), configured, why))
        else:
            fits.append(_fit(setting, works, configured))
    return fits


def _measured(visits: Iterable[PastVisit], side: Side) -> Iterable[Work]:
    """An inferred time only repeats the setting, and a set time does not depend on it."""
    works = (work for visit in visits if visit.outcome == "departed" for work in visit.operations)
    timed = (w for w in works if w.side == side and w.reported and not w.set_time)
    return (work for work in timed if work.pallets > 0 and work.end > work.start)


def _fit(setting: str, works: list[Work], configured: int | None) -> Fit:
    """The median over pallets, which neither a break nor a load of one pallet can move far."""
    rates = sorted(((work.end - work.start) / work.pallets, work.pallets) for work in works)
    running = list(accumulate(pallets for _, pallets in rates))

    def quantile(share: float) -> float:
        return rates[min(bisect_left(running, share * running[-1]), len(rates) - 1)][0]

    # The usual interval of a median, at Kish's effective size of a weighted sample.
    margin = 0.98 * math.sqrt(sum(pallets**2 for _, pallets in rates)) / running[-1]
    low, fitted, high = quantile(0.5 - margin), round(quantile(0.5)), quantile(0.5 + margin)
    offered = False
    if configured is None:
        verdict = "The configured time is not known."
    elif abs(fitted - configured) <= _LEAST_DIFFERENCE * configured:
        verdict = "The configured time fits."
    elif low <= configured <= high:
        verdict = "The work varies too much to tell it from the configured time."
    else:
        offered = True
        verdict = f"The work is {'slower' if fitted > configured else 'faster'} than configured."
    return Fit(
        setting, len(works), configured, verdict, fitted, round(low, 1), round(high, 1), offered
    )
