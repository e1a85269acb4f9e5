"""Throughput, fairness, memory, growth with size, and failover of the scheduler on Apache Kafka.

Run as `python -m tests.benchmarks.scheduler_load [soak] [growth] [fleet]`.
"""

import argparse
import asyncio
import statistics
import time

from tests.support.rig import (
    apache_kafka,
    loop_seconds,
    megabytes,
    milliseconds,
    print_header,
    print_row,
    print_table,
    reading,
    rig,
)
from tests.support.stopwatch import bare_echo
from tests.support.traffic import DAYS, Site
from tests.support.waiting import eventually

# As often as the Prometheus of deploy/ does.
SCRAPE_SECONDS = 5
HEADER = [
    *("Events/s sent", "Taken", "Mean backlog", "Most", "Most unrouted"),
    *("Wait p50 ms", "p99", "Longest", "Echo p99", "Plans/s", "Box ms", "Loop busy", "Most MB"),
]


def make_sites(count, options, trucks=None):
    trucks = trucks or options.trucks
    return [Site(f"site-{n}", trucks, seed=n, day=options.day) for n in range(count)]


async def period(bench, watch, echo, seconds, *, is_last):
    """A row of HEADER for the next so many seconds.

    The backlog is what has been sent and not yet applied, at each scrape. The wait is that of
    every event, from its sending until a subscriber has an assignment that reflects it.
    """
    (worker,), backlogs, unrouted, memory = bench.workers, [], [], []

    async def totals():
        found = await reading(worker)
        lag = found["consumer_lag_messages"]
        unrouted.append(sum(count for place, count in lag.items() if ".events" in place))
        names = "events_total", "solve_duration_seconds_count", "time_box_seconds"
        taken, plans, boxes = (sum(found[name].values()) for name in names)
        backlogs.append(max(0, bench.sent - taken))
        memory.append(megabytes(worker))
        counts = bench.sent, taken, plans, loop_seconds(worker)
        return time.monotonic(), counts, boxes / len(found["time_box_seconds"])

    echo.take()
    began, before, _ = now, after, box = await totals()
    while now - began < seconds:
        await asyncio.sleep(min(SCRAPE_SECONDS, seconds - (now - began)))
        now, after, box = await totals()
    sent, taken, plans, busy = ((b - a) / (now - began) for a, b in zip(before, after, strict=True))
    waits = await watch.finish(patience=600) if is_last else watch.take()
    counts = sent, taken, statistics.mean(backlogs), max(backlogs), max(unrouted)
    return [
        *(f"{count:.0f}" for count in counts),
        *milliseconds(waits, 0.5, 0.99, 1),
        *milliseconds(echo.take(), 0.99),
        *(f"{plans:.1f}", f"{box * 1000:.0f}", f"{busy:.0%}", f"{max(memory):.0f}"),
    ]


async def soak(kafka, options):
    sites = make_sites(options.sites, options)

    async def under_load(sites, seconds, names):
        stream = asyncio.create_task(bench.stream(watch, sites, options.rate, seconds))
        ends = time.monotonic() + seconds
        for left, name in zip(range(len(names), 0, -1), names, strict=True):
            length = (ends - time.monotonic()) / left
            print_row([name, *await period(bench, watch, echo, length, is_last=left == 1)])
        await stream

    async with rig(kafka) as bench, bare_echo(bench.settings) as echo:
        await bench.open(sites)
        title = f"{options.sites} {options.day} days of {options.trucks} trucks"
        print_header([title, *HEADER])
        async with bench.stopwatch() as watch:
            names = [f"To {options.soak * n / 10:.0f} s" for n in range(1, 11)]
            await under_load(sites, options.soak, names)
            huge = Site("huge", 10 * options.trucks, day=options.day)
            await bench.open([huge])
            await under_load([*sites, huge], options.seconds, ["With a site ten times the size"])
    print()


async def growth(kafka, options):
    """Few enough events that most get a plan of their own, and no idle search between them.

    What the loop uses at rest is taken off.
    """
    few, trucks, rows = max(1, options.sites // 5), options.trucks, []
    for count, size in ((few, trucks), (few, 10 * trucks), (10 * few, trucks)):
        sites = make_sites(count, options, size)
        async with rig(kafka, DOCKPLAN_IDLE_SEARCH="false") as bench, bench.stopwatch() as watch:
            (worker,) = bench.workers
            empty = megabytes(worker)
            await bench.open(sites)
            idle = await loop_share(worker, asyncio.sleep(3))
            plans = await plans_made(worker)
            busy = await loop_share(worker, bench.stream(watch, sites, 3, options.seconds))
            each = (busy - idle) * options.seconds / max(1, await plans_made(worker) - plans)
            used = megabytes(worker) - empty
        rows.append([count, size, f"{idle:.0%}", f"{each * 1000:.0f}", f"{used:.0f}"])
    print_table(
        ["Sites", "Trucks each", "Loop at rest", "Loop ms a re-plan", "MB over empty"], rows
    )


async def loop_share(worker, work):
    began, used = time.monotonic(), loop_seconds(worker)
    await work
    return (loop_seconds(worker) - used) / (time.monotonic() - began)


async def plans_made(worker):
    return sum((await reading(worker))["solve_duration_seconds_count"].values())


async def fleet(kafka, options):
    sites = make_sites(options.sites, options)
    async with rig(kafka, workers=2) as bench, bench.stopwatch() as watch:

        async def shares():
            return [await reading(worker) for worker in bench.workers]

        async def balanced():
            found = [(r["ready"].get(""), r["partitions"].get("")) for r in await shares()]
            return found == [(1, 4), (1, 4)]

        await eventually(balanced)
        await bench.open(sites)
        rows = [
            [f"Worker {number}", f"{r['partitions']['']:.0f}", f"{r['sites']['']:.0f}", ""]
            for number, r in enumerate(await shares(), 1)
        ]
        stream = asyncio.create_task(bench.stream(watch, sites, options.sites, 600))
        await asyncio.sleep(3)
        bench.workers.pop().kill()
        killed_at = time.monotonic()

        async def all_planned():
            await asyncio.sleep(0.2)
            (left,) = await shares()
            return len(left["plan_version"]) == len(sites) and left["ready"][""]

        await eventually(all_planned)
        seconds = time.monotonic() - killed_at
        stream.cancel()
        (left,) = await shares()
    taken_over = [f"{left[name]['']:.0f}" for name in ("partitions", "sites")]
    rows.append(["Worker 1, after kill -9 of worker 2", *taken_over, f"{seconds:.1f}"])
    print_table(["", "Partitions", "Sites", "Seconds until every site has a new plan"], rows)


if __name__ == "__main__":
    parts = {"soak": soak, "growth": growth, "fleet": fleet}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=list(parts), metavar="|".join(parts))
    parser.add_argument("--sites", type=int, default=50)
    parser.add_argument("--trucks", type=int, default=200)
    parser.add_argument("--day", choices=DAYS, default="working")
    parser.add_argument("--rate", type=int, default=2000, help="events a second")
    parser.add_argument("--soak", type=float, default=120, help="seconds of the soak")
    parser.add_argument("--seconds", type=float, default=15, help="of each other measurement")
    arguments = parser.parse_args()
    with apache_kafka() as broker:
        for part in arguments.parts:
            asyncio.run(parts[part](broker, arguments))
