"""What a caller asks of a search, whichever algorithm runs it."""

import gc
import math
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

from pydantic import ConfigDict, Field

from dockplan.model.fields import Record

# Seconds between reports, at the most.
_MAX_REPORT_INTERVAL = 0.1


class Parameters(Record):
    """Settings of single algorithms. What is left out is fitted, or is the paper's value."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)

    temperature: float | None = Field(None, gt=0, le=1e15, description="Starting temperature")
    cooling: float | None = Field(None, gt=0, le=1, description="Cooling ratio of an iteration")
    tabu_size: int | None = Field(None, ge=0, le=100_000, description="Length of the tabu list")
    neighbourhood: int | None = Field(None, ge=1, le=100_000, description="Moves tried in a step")


class Progress(NamedTuple):
    """The best cost after so many seconds and iterations."""

    seconds: float
    iterations: int
    cost: int


@dataclass(frozen=True)
class Search:
    """It ends at whichever limit comes first, or once `on_progress` returns True.

    Another thread can set `stop`, which ends `auto`, `sa` and `ts` within a few milliseconds.
    """

    algorithm: str = "auto"
    time_limit: float | None = None
    max_iterations: int | None = None
    seed: int = 0
    threads: int = 1
    parameters: Parameters = field(default_factory=Parameters)
    on_progress: Callable[[Progress], bool | None] | None = None
    stop: threading.Event | None = None
    began: float = field(default_factory=time.monotonic)

    @property
    def deadline(self) -> float:
        """When the time is up, on the monotonic clock."""
        return math.inf if self.time_limit is None else self.began + self.time_limit

    @property
    def is_stopped(self) -> bool:
        """Whether `stop` has been set."""
        return self.stop is not None and self.stop.is_set()

    def next_report(self) -> float:
        """When to report again: often at first, while the cost falls fast."""
        now = time.monotonic()
        return now + min((now - self.began) / 4, _MAX_REPORT_INTERVAL)

    def report(self, iterations: int, cost: int) -> bool:
        """Tell the caller the best cost so far. True means stop."""
        progress = Progress(time.monotonic() - self.began, iterations, cost)
        return bool(self.on_progress and self.on_progress(progress))


class CollectorPause:
    """Keeps the garbage collector out of the time box, which one full collection can outlast.

    A class, because leaving a generator's block allocates, and would start that very collection.
    """

    def __init__(self, wanted: bool = True) -> None:
        self._resumes = wanted and gc.isenabled()

    def __enter__(self) -> None:
        if self._resumes:
            gc.disable()

    def __exit__(self, kind: object, error: object, traceback: object) -> None:
        if self._resumes:
            gc.enable()
