"""What the live layer costs around the solver: an event, and a re-plan with its messages.

    python -m tests.benchmarks.live [TRUCKS ...]

Figures are CPU time on one core, the median of the rounds. A round is one or twenty new ETAs and a
short search. The working day has not begun, and the terminal day is half over.
"""

import sys
import time
from datetime import UTC, datetime, timedelta
from random import Random
from statistics import median

import orjson

from dockplan import LiveDock
from dockplan.generate.terminal import terminal_day
from dockplan.generate.working_day import working_day
from dockplan.live import new_event
from dockplan.live.schema import inputs

START = datetime(2026, 3, 2, 6, tzinfo=UTC)
ROUNDS = 15


def booked(day, now):
    dock = LiveDock("hub")
    news = [inputs.SiteConfigured(site="hub", **day.model_dump(exclude={"trucks"}))]
    news += [inputs.TruckExpected(site="hub", truck=t.id, **t.model_dump()) for t in day.trucks]
    for data in news:
        dock.apply(new_event(data, source="bench", time=now), now)
    dock.replan(now, max_iterations=20_000)
    return dock


def follow_the_plan(dock, now):
    """Report all that the plan had happen before `now`."""
    for planned in dock.current().assignments:
        truck = {"site": "hub", "truck": planned.truck}
        news = [(planned.arrival, inputs.TruckArrived(**truck))]
        for op in planned.operations:
            news.append((op.start, inputs.TruckDocked(**truck, door=op.door, side=op.side)))
            news.append((op.end, inputs.TruckFinished(**truck, side=op.side)))
        news.append((news[-1][0] + timedelta(minutes=5), inputs.TruckDeparted(**truck)))
        yield from ((when, data) for when, data in news if when < now)


def measure(trucks, kind, events):
    now, random = START - timedelta(hours=2), Random(1)
    day = {"working": working_day, "terminal": terminal_day}[kind](trucks, seed=1, start=START)
    dock = booked(day, now)
    if kind == "terminal":
        now = sorted(truck.arrival for truck in day.trucks)[trucks // 2]
        for when, data in sorted(follow_the_plan(dock, now), key=lambda item: item[0]):
            dock.apply(new_event(data, source="bench", time=when), when)
        dock.replan(now, max_iterations=20_000)
    rounds, coming = [], [truck for truck in day.trucks if truck.arrival > now]
    for _ in range(ROUNDS):
        now += timedelta(seconds=1)
        late = [
            inputs.TruckExpected(
                site="hub", truck=t.id, arrival=t.arrival + timedelta(seconds=random.randrange(600))
            )
            for t in random.choices(coming, k=events)
        ]
        values = [new_event(data, source="bench", time=now).to_json() for data in late]
        dock.state.take_changes()
        marks = [time.process_time()]
        for value in values:
            dock.apply(orjson.loads(value), now)
            dock.state.take_changes()
        marks.append(time.process_time())
        request = dock.prepare(now)
        marks.append(time.process_time())
        result = request.solve(max_iterations=200)
        marks.append(time.process_time())
        publication = dock.commit(result, now)
        marks.append(time.process_time())
        publication.messages()
        dock.state.take_changes()
        marks.append(time.process_time())
        spans = [1e3 * (marks[n + 1] - marks[n]) for n in range(5)]
        rounds.append([*spans, spans[1] + spans[3] + spans[4], len(publication.assignments)])
    event, preparing, _, committing, writing, whole, changed = map(
        median, zip(*rounds, strict=True)
    )
    stored = sum(map(len, dock.records().values()))
    print(
        f"| {kind}, {trucks:,} | {events} | {changed} | {1e3 * event / events:.0f} "
        f"| {preparing:.1f} | {committing:.1f} | {writing:.1f} | {whole:.1f} "
        f"| {stored / 1e3:,.0f} |"
    )


if __name__ == "__main__":
    print(
        "| Day | ETAs | Trucks changed | Event, µs | Prepare, ms | Commit, ms | Serialise, ms "
        "| Re-plan, ms | Stored, kB |"
    )
    print("|---|" + "---:|" * 8)
    for kind in ("working", "terminal"):
        for size in sys.argv[1:] or ["200", "2000"]:
            for events in (1, 20):
                measure(int(size), kind, events)
