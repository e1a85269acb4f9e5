"""What a caller asks of a search, whichever algorithm runs it."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

from pydantic import ConfigDict, Field

from dockplan.model.fields import Record


class Parameters(Record):
    """Settings of single algorithms. What is left out is fitted, or is the paper's value."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)

    temperature: float | None = Field(None, gt=0, le=1e15, description="Starting temperature")
    cooling: float | None = Field(None, gt=0, le=1, description="Cooling ratio of an iteration")
    tabu_size: int | None = Field(None, ge=0, le=100_000, description="Length of the tabu list")
    neighbourhood: int | None = Field(None, ge=1, le=100_000, description="Moves tried in a step")


class Progress(NamedTuple):
    seconds: float
    iterations: int
    cost: int


@dataclass(frozen=True)
class Search:
    """It ends at whichever limit comes first, or once `on_progress` returns True."""

    algorithm: str = "auto"
    time_limit: float | None = None
    max_iterations: int | None = None
    seed: int = 0
    threads: int = 1
    parameters: Parameters = field(default_factory=Parameters)
    on_progress: Callable[[Progress], bool | None] | None = None
    began: float = field(default_factory=time.monotonic)

    @property
    def deadline(self) -> float:
        return math.inf if self.time_limit is None else self.began + self.time_limit

    def report(self, iterations: int, cost: int) -> bool:
        """Tell the caller the best cost so far. True means stop."""
        progress = Progress(time.monotonic() - self.began, iterations, cost)
        return bool(self.on_progress and self.on_progress(progress))
