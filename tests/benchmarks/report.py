"""How long the report of a week takes, and whether the board's memory stays bounded.

    python -m tests.benchmarks.report [--trucks 2000] [--days 56]

The times are for a topic that holds one week, with the real broker, board and command. The board is
then sent the rest of the days, a week at a time. Drawing in a browser is not counted.
"""

import argparse
import asyncio
import itertools
import statistics
import sys
import tempfile
import time
from pathlib import Path

import aiohttp
import psutil

from dockplan_bus.provision import ensure_topics
from dockplan_bus.settings import BusSettings
from dockplan_cli.embedded_broker import embedded_broker
from tests.support.processes import Commands
from tests.support.visits import made_up, send_visits
from tests.support.waiting import eventually

TARGET_SECONDS = 2
WEEK = "site=esk&span=week&day=2026-03-02"


async def timed(name, work, times):
    """Prints and returns the median. The processor time is that of all our child processes."""

    def busy():
        children = psutil.Process().children(recursive=True)
        return sum(psutil.Process().cpu_times()[2:4]) + sum(
            sum(c.cpu_times()[:2]) for c in children
        )

    samples, before = [], busy()
    for _ in range(times):
        start = time.perf_counter()
        await work()
        samples.append(time.perf_counter() - start)
    median, processor = statistics.median(samples), (busy() - before) / times
    print(f"{name}: median {median:.2f} s, worst {max(samples):.2f} s, CPU {processor:.2f} s")
    return median


async def measure(settings, commands, trucks, days):
    await ensure_topics(settings)
    board = commands.serve("board")
    await asyncio.to_thread(board.wait_ready)
    visits, sent = made_up(days, trucks), 0
    async with aiohttp.ClientSession(board.url, raise_for_status=True) as session:

        async def get(path):
            return await (await session.get(path)).read()

        async def send_week():
            nonlocal sent
            await send_visits(settings, week := list(itertools.islice(visits, 7 * trucks)))
            sent += len(week)

            async def taken():
                news = await (await session.get("/api/history?site=esk")).json()
                return news["cursor"].endswith(f"-{sent}")

            await eventually(taken, "the board to take the visits")
            memory = psutil.Process(board.process.pid).memory_info().rss / 2**20
            print(f"The board's memory after {sent:,} visits: {memory:.0f} MiB")

        async def command():
            done = commands.run("report", "--week", "--day", "2026-03-02")
            assert done.returncode == 0, done.stderr

        await send_week()
        slowest = max(
            await timed("The board's report", lambda: get(f"/api/report?{WEEK}"), 9),
            await timed("dockplan report", command, 3),
        )
        for kind in ("csv", "xlsx"):
            path = f"/api/report/export?{WEEK}&format={kind}"
            await timed(f"Export as {kind}", lambda path=path: get(path), 1)
        while sent < days * trucks:
            await send_week()
    return slowest


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trucks", type=int, default=2000, help="a day")
    parser.add_argument("--days", type=int, default=56)
    arguments = parser.parse_args()
    with embedded_broker() as broker, tempfile.TemporaryDirectory() as folder:
        environment = {"DOCKPLAN_BROKER": broker.address, "DOCKPLAN_BOARD_DATA": folder}
        with Commands(Path(folder), environment) as commands:
            settings = BusSettings(broker=broker.address, broker_timeout=60)
            slowest = asyncio.run(measure(settings, commands, arguments.trucks, arguments.days))
    sys.exit(slowest >= TARGET_SECONDS)


if __name__ == "__main__":
    main()
