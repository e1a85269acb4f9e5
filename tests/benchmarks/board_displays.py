"""How long an update takes from Kafka to 200 connected displays.

    python -m tests.benchmarks.board_displays [--displays 200] [--updates 100] [--solving]

Each update is a whole re-plan of a site with 100 doors and 2,000 trucks that changes every door,
so every display gets every update. A sample runs from the first message being handed to the
producer until one display has its part. Drawing in a browser is not counted.
"""

import argparse
import asyncio
import statistics
import sys
import tempfile
import time
from pathlib import Path

import aiohttp
import orjson
import psutil

from dockplan.generate.working_day import working_day
from dockplan_bus.clients import producer
from dockplan_bus.provision import ensure_topics
from dockplan_bus.settings import BusSettings
from dockplan_cli.embedded_broker import embedded_broker
from tests.support.outputs import Hall, send
from tests.support.processes import Commands
from tests.support.waiting import eventually

TARGET_MS = 250
PAUSE_SECONDS = 0.25


async def display(session, hall, door, arrivals):
    """Notes when each version is complete: its door, or for a whole site all that changed."""
    query = {"site": hall.site} | ({"door": door} if door else {})
    trucks, plan = {}, {}
    async with session.ws_connect("/api/feed", params=query, max_msg_size=0) as socket:
        async for message in socket:
            frame = orjson.loads(message.data)
            if frame["type"] == "pulse":
                continue
            if door:
                version = min(frame["doors"][0]["version"], frame["trucks"][0]["version"])
            else:
                trucks |= {truck["truck"]: truck["version"] for truck in frame["trucks"]}
                plan |= frame["plan"]
                version = min(plan["version"], *(trucks[f"{d}-T0"] for d in hall.doors))
            for complete in range(len(arrivals) + 1, version + 1):
                arrivals[complete] = time.perf_counter()


async def start_solving(session):
    instance = working_day(500, seed=1).model_dump(mode="json")
    response = await session.post(
        "/api/workbench/solve", json={"instance": instance, "time_limit": 3600}
    )
    while b"phase" not in (line := await response.content.readline()):
        assert b"run" in line, line
    return asyncio.create_task(response.content.read())


async def measure(settings, commands, options):
    hall = Hall(doors=100, turns=20)
    await ensure_topics(settings)
    async with producer(settings) as sender:
        await send(sender, settings, hall.everything())
        board = await asyncio.to_thread(commands.serve("board").wait_ready)
        unlimited = {"connector": aiohttp.TCPConnector(limit=0), "timeout": aiohttp.ClientTimeout()}
        async with aiohttp.ClientSession(board.url, **unlimited) as session:
            seen = [{} for _ in range(options.displays)]
            # One in ten follows the whole site, as a yard display or a dispatcher does.
            doors = [hall.doors[n % 100] if n % 10 else None for n in range(len(seen))]
            tasks = [
                asyncio.create_task(display(session, hall, door, arrivals))
                for door, arrivals in zip(doors, seen, strict=True)
            ]
            await eventually(lambda: all(seen), "the first picture")
            if options.solving:
                tasks.append(await start_solving(session))
            samples, process = [], psutil.Process(board.process.pid)
            cpu = sum(process.cpu_times()[:2])
            for _ in range(options.updates):
                messages = hall.replan()
                await asyncio.sleep(PAUSE_SECONDS)
                began = time.perf_counter()
                await send(sender, settings, messages)
                await eventually(lambda: all(hall.version in each for each in seen), "an update")
                samples += [1000 * (each[hall.version] - began) for each in seen]
            cpu = 1000 * (sum(process.cpu_times()[:2]) - cpu) / options.updates
            assert not any(task.done() for task in tasks), "a display or the solve ended early"
            for task in tasks:
                task.cancel()
            return samples, cpu, process.memory_info().rss / 2**20


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--displays", type=int, default=200)
    parser.add_argument("--updates", type=int, default=100)
    parser.add_argument("--solving", action="store_true", help="with a workbench solve running")
    options = parser.parse_args()
    with embedded_broker() as broker, tempfile.TemporaryDirectory() as folder:
        environment = {
            "DOCKPLAN_BROKER": broker.address,
            "DOCKPLAN_BOARD_MAX_SOLVE_SECONDS": "3600",
        }
        with Commands(Path(folder), environment) as commands:
            settings = BusSettings(broker=broker.address, broker_timeout=30)
            samples, cpu, memory = asyncio.run(measure(settings, commands, options))
    cuts = statistics.quantiles(samples, n=100, method="inclusive")
    print(f"{options.displays} displays, {options.updates} updates, {len(samples):,} samples")
    print(f"p50 {cuts[49]:.0f} ms, p99 {cuts[98]:.0f} ms, max {max(samples):.0f} ms")
    print(f"board: {cpu:.0f} ms of CPU an update, {memory:.0f} MiB")
    print(f"p99 within {TARGET_MS} ms: {'yes' if cuts[98] <= TARGET_MS else 'NO'}")
    return 0 if cuts[98] <= TARGET_MS else 1


if __name__ == "__main__":
    sys.exit(main())
