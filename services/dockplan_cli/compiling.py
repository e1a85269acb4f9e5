"""Progress for the first run's compilation."""

import importlib
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from dockplan.solver.solving import ALGORITHMS

# Loading from the cache takes less than this, and should pass in silence.
_PATIENCE = 2.0


@contextmanager
def _progress() -> Iterator[None]:
    began, done = time.monotonic(), threading.Event()

    def tick() -> None:
        if done.wait(_PATIENCE):
            return
        print("Compiling the solver (the first run only) ", end="", file=sys.stderr, flush=True)
        while not done.wait(1):
            print(".", end="", file=sys.stderr, flush=True)
        print(f" {time.monotonic() - began:.0f} s", file=sys.stderr, flush=True)

    ticker = threading.Thread(target=tick, daemon=True)
    ticker.start()
    try:
        yield
    finally:
        done.set()
        ticker.join()


def ensure_compiled(*algorithms: str) -> None:
    """Compile what the algorithms need: by default, those that the scheduler can run."""
    with _progress():
        for algorithm in algorithms or ("auto", "ts"):
            if algorithm in ALGORITHMS:
                module = importlib.import_module(f"dockplan.solver.{ALGORITHMS[algorithm][0]}")
                module.warm_up(algorithm)
