"""From a producer's send to a subscriber's receipt of the assignment, on Apache Kafka.

Run as `python -m tests.benchmarks.scheduler_latency`. A bare echo runs all the while.
"""

import argparse
import asyncio
import random
import time

from tests.support.rig import apache_kafka, cpu_seconds, milliseconds, print_table, reading, rig
from tests.support.stopwatch import bare_echo
from tests.support.traffic import DAYS, Site

HEADER = ["Samples", "p50 ms", "p99 ms", "Worst ms", "Echo p50", "Echo p99", "Mean solve ms"]


async def one_by_one(watch, site, count, pause):
    seconds = []
    for _ in range(count):
        await watch.send(site.new_eta())
        seconds += await watch.finish()
        await asyncio.sleep(pause * random.uniform(1, 1.5))
    return seconds


async def at_random(watch, site, count, rate):
    for _ in range(count):
        await watch.send(site.new_eta())
        await asyncio.sleep(random.expovariate(rate))
    return await watch.finish()


async def bursts(watch, site, count):
    seconds = []
    for _ in range(3):
        events, began = [site.new_eta() for _ in range(count)], time.monotonic()
        for event in events:
            await watch.send(event)
        await watch.finish()
        seconds.append(time.monotonic() - began)
    return seconds


async def rest(worker):
    """Waits for the idle search to end. No round of it lasts as long as one of these looks."""
    searched = None
    while True:
        used = cpu_seconds(worker)
        await asyncio.sleep(6)
        share, found = (cpu_seconds(worker) - used) / 6, await reading(worker)
        if searched == (searched := sum(found["idle_search_seconds_total"].values())):
            better = sum(found["plan_improvements_total"].values())
            print(
                f"After the day's bookings: {better:.0f} better plans in {searched:.1f} s of idle"
            )
            print(f"search, and then the worker uses {share:.1%} of a core.\n")
            return


async def measure(kafka, count, trucks, day):
    site, rows = Site("esk-1", trucks, day=day), []

    async def solves():
        found = await reading(bench.workers[0])
        return [found[f"solve_duration_seconds_{part}"][site.name] for part in ("sum", "count")]

    async def add_row(name, traffic):
        total_before, number_before = await solves()
        echo.take()
        seconds = await traffic
        beside = milliseconds(echo.take(), 0.5, 0.99)
        total, number = await solves()
        solve = f"{(total - total_before) / (number - number_before) * 1000:.0f}"
        rows.append([name, len(seconds), *milliseconds(seconds, 0.5, 0.99, 1), *beside, solve])

    async with rig(kafka) as bench, bare_echo(bench.settings) as echo:
        await bench.open([site])
        await rest(bench.workers[0])
        async with bench.stopwatch() as watch:
            await one_by_one(watch, site, count // 10, 0.02)
            await add_row("One event at a time", one_by_one(watch, site, count, 0.02))
            await add_row("Each during an idle search", one_by_one(watch, site, count, 0.3))
            await add_row("10 events/s at random", at_random(watch, site, count, 10))
            await add_row("Burst of 2,000", bursts(watch, site, 2000))
    print_table([f"A {day} day of {trucks} trucks, 100 ms box", *HEADER], rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=300)
    parser.add_argument("--trucks", type=int, default=200)
    parser.add_argument("--day", choices=DAYS, default="terminal")
    options = parser.parse_args()
    random.seed(0)
    with apache_kafka() as broker:
        asyncio.run(measure(broker, options.samples, options.trucks, options.day))
