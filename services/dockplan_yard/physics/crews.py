"""How many operations the crews can work on at once."""

import math
from collections.abc import Iterable, Sequence

from dockplan.model.fields import ticks
from dockplan.model.instance import Crews


class Roster:
    """The periods of crews. Where they overlap the fewest count, and outside them any number."""

    def __init__(self, crews: Iterable[Crews] = ()) -> None:
        self.periods = [(ticks(c.start), ticks(c.end), c.count) for c in crews]

    def on_duty(self, time: int) -> float:
        """The number of crews at that time."""
        return min((n for start, end, n in self.periods if start <= time < end), default=math.inf)

    def has_crew(self, start: int, end: int, others: Sequence[tuple[int, int]]) -> bool:
        """Whether a crew is free from `start` to `end`, beside the other operations' spans."""
        if not self.periods:
            return True
        tighter = (t for t, *_ in (*self.periods, *others) if start < t < end)
        return all(
            sum(first <= time < last for first, last in others) < self.on_duty(time)
            for time in (start, *tighter)
        )
