"""Throughput, fairness, memory, growth with size, and failover of the scheduler on Apache Kafka.

Run as `python -m tests.benchmarks.scheduler_load [soak] [growth] [fleet]`.
"""

import argparse
import asyncio
import time

from tests.support.rig import apache_kafka, loop_seconds, megabytes, print_table, reading, rig
from tests.support.traffic import Site
from tests.support.waiting import eventually

HEADER = ["Events/s taken", "Backlog", "Fewest plans a site", "Oldest unplanned s", "Box ms", "MB"]


def make_sites(count, trucks):
    return [Site(f"site-{number}", trucks, seed=number) for number in range(count)]


async def watch(bench, seconds):
    """A row of HEADER for the next so many seconds. The backlog is that at their end."""

    async def totals():
        readings = [await reading(worker) for worker in bench.workers]
        names = ("solve_duration_seconds_count", "unplanned_change_age_seconds", "time_box_seconds")
        merged = [{k: v for r in readings for k, v in r[name].items()} for name in names]
        return sum(sum(r["events_total"].values()) for r in readings), *merged

    began, oldest = time.monotonic(), 0
    taken_before, plans_before, _, _ = await totals()
    while time.monotonic() - began < seconds:
        await asyncio.sleep(min(2, seconds))
        sent = bench.sent
        taken, plans, ages, boxes = await totals()
        oldest = max(oldest, *ages.values())
    return [
        f"{(taken - taken_before) / (time.monotonic() - began):.0f}",
        f"{max(0, sent - taken):.0f}",
        f"{min(plans[site] - plans_before.get(site, 0) for site in plans):.0f}",
        f"{oldest:.1f}",
        f"{sum(boxes.values()) / len(boxes) * 1000:.0f}",
        f"{max(map(megabytes, bench.workers)):.0f}",
    ]


async def under_load(bench, sites, rate, seconds, parts=1):
    stream = asyncio.create_task(bench.stream(sites, rate, seconds))
    rows = [await watch(bench, seconds / parts) for _ in range(parts)]
    await stream
    return rows


async def soak(kafka, options):
    sites, parts = make_sites(options.sites, options.trucks), 6
    async with rig(kafka) as bench:
        await bench.open(sites)
        rows = await under_load(bench, sites, options.rate, options.soak, parts)
        rows = [[f"To {options.soak * n / parts:.0f} s", *row] for n, row in enumerate(rows, 1)]
        huge = Site("huge", 10 * options.trucks)
        await bench.open([huge])
        (row,) = await under_load(bench, [*sites, huge], options.rate, options.seconds)
    title = f"{options.sites} sites of {options.trucks} trucks, {options.rate} events/s"
    print_table([title, *HEADER], [*rows, ["With a site ten times the size", *row]])


async def growth(kafka, options):
    """Few enough events that most get a plan of their own. What an idle loop uses is taken off."""
    few, trucks, rows = max(1, options.sites // 5), options.trucks, []
    for count, size in ((few, trucks), (few, 10 * trucks), (10 * few, trucks)):
        sites = make_sites(count, size)
        async with rig(kafka) as bench:
            (worker,) = bench.workers
            empty = megabytes(worker)
            await bench.open(sites)
            idle = await loop_share(worker, asyncio.sleep(3))
            plans = await plans_made(worker)
            busy = await loop_share(worker, bench.stream(sites, 3, options.seconds))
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
    sites = make_sites(options.sites, options.trucks)
    async with rig(kafka, workers=2) as bench:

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
        stream = asyncio.create_task(bench.stream(sites, options.sites, 600))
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
    parser.add_argument("--rate", type=int, default=2000, help="events a second")
    parser.add_argument("--soak", type=float, default=120, help="seconds of the soak")
    parser.add_argument("--seconds", type=float, default=15, help="of each other measurement")
    arguments = parser.parse_args()
    with apache_kafka() as broker:
        for part in arguments.parts:
            asyncio.run(parts[part](broker, arguments))
