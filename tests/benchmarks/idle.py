"""What a booked day that is sent as events and left alone costs, over what `solve` finds in 1 s.

    python -m tests.benchmarks.idle [PATTERN ...]

Bookings come in bursts of 25, with one re-plan of 100 ms after each. The first figure is taken
then, and the second from the last plan that is published within five more seconds. Each is the
mean of three seeds, with integer times and then as a day on the clock, from its first arrival.
"""

import sys
import time
from datetime import UTC, datetime, timedelta
from pathlib import Path
from statistics import fmean

import dockplan
from dockplan.formats.event_log import instance_events

INSTANCES = Path(__file__).parent / "instances"
PATTERNS = ["shift-0[1-5]00", "terminal-0[12]00-*"]
START = datetime(2026, 3, 2, 6, tzinfo=UTC)
BURST, QUIET, SEEDS = 25, 5, range(3)


def on_the_clock(value, key=None):
    if isinstance(value, dict):
        return {name: on_the_clock(part, name) for name, part in value.items()}
    if isinstance(value, list | tuple):
        return [on_the_clock(part) for part in value]
    is_time = key in ("arrival", "appointment", "start", "end") and value is not None
    return START + timedelta(seconds=value) if is_time else value


def left_alone(instance, seed):
    """The cost after the last booking and after the quiet, and the seconds until it went idle."""
    dock, now = dockplan.LiveDock("hub"), datetime.now(UTC)
    events = instance_events(instance, "hub")
    for number, event in enumerate(events, 1):
        assert dock.apply(event, now).replan
        if number % BURST == 0 or number == len(events):
            dock.replan(now, seed=seed)
    first = last = dock.current().plan
    began = time.monotonic()
    while dock.can_improve:
        plan = dock.improve(now, seed=100 * seed).plan
        last = plan if plan and time.monotonic() - began <= QUIET else last
    assert dockplan.check(instance, last).faults == ()
    return first.cost, last.cost, time.monotonic() - began


def measure(path):
    instance = dockplan.read_instance(path)
    solved = fmean(dockplan.solve(instance, 1, seed=seed).cost for seed in SEEDS)
    cells = [path.stem, f"{solved:,.0f}"]
    for day in (instance, dockplan.Instance(**on_the_clock(instance.model_dump()))):
        first, last, seconds = map(fmean, zip(*(left_alone(day, s) for s in SEEDS), strict=True))
        cells += [f"{first / solved:.2f}", f"{last / solved:.2f}", f"{seconds:.1f}"]
    print("|", " | ".join(cells), "|", flush=True)


if __name__ == "__main__":
    print("| Day | `solve` | Booked | Quiet | Idle after, s | Booked | Quiet | Idle after, s |")
    print("|---|---:|---:|---:|---:|---:|---:|---:|")
    for pattern in sys.argv[1:] or PATTERNS:
        for path in sorted(INSTANCES.glob(pattern + ".json")):
            measure(path)
