"""Messages of the visits topic. Times are seconds after 06:00 UTC on Monday 2026-03-02."""

import asyncio
import random

from dockplan.live.schema.visit import VisitCompleted, VisitWithdrawn
from dockplan.model.fields import ticks, timestamp
from dockplan_bus.clients import producer
from dockplan_bus.envelopes import encode
from tests.support.traffic import START

ZERO = ticks(START)
HOUR, DAY = 3600, 86400


def at(seconds):
    return timestamp(ZERO + seconds)


def work(door, start, end, pallets=10, moment=at, **more):
    """At R1 it unloads, and at any other door it loads."""
    side = "receiving" if (door or "").startswith("R") else "shipping"
    times = {"start": moment(start), "end": moment(end)}
    usual = {"truck": "T", "reported": True, "set_time": False}
    return usual | times | {"side": side, "door": door, "pallets": pallets} | more


def completed(truck, ended, *operations, arrived=None, window=None, moment=at, **more):
    data = {"site": "esk", "visit": "v1", "revision": 1, "outcome": "departed", "corrects": False}
    data |= dict.fromkeys(("tag", "appointment", "eta", "cause", "waited_for", "money"))
    data |= dict.fromkeys(("pallets_short", "waiting", "earliness", "tardiness", "detention"), 0)
    data |= {"short": {}, "left_behind": (), "costs": {}, "time_zone": "Europe/Istanbul"}
    data |= {"truck": truck, "ended": moment(ended), "departed": moment(ended)}
    data["arrived"] = None if arrived is None else moment(arrived)
    data["window"] = window and {"start": moment(window[0]), "end": moment(window[1])}
    return VisitCompleted(**data | {"operations": operations} | more)


def withdrawn(truck, revision):
    return VisitWithdrawn(site="esk", truck=truck, visit="v1", revision=revision)


def made_up(days, trucks, site="esk", unload=75, load=60):
    """`trucks` a day, with every kind of trouble. A pallet takes about `unload` or `load`."""
    chance = random.Random(0)
    for day, number in ((day, number) for day in range(days) for number in range(trucks)):
        arrived = day * DAY + round(chance.triangular(-3, 16, 4) * HOUR)
        ships, pallets = number % 2, chance.randint(4, 33)
        waiting = round(chance.expovariate(1 / 900))
        start = arrived + waiting
        end = start + round(pallets * (load if ships else unload) * chance.lognormvariate(0, 0.2))
        door = f"{'RS'[ships]}{chance.randint(1, max(1, trucks // 25))}"
        ended, short = end + 240, ships * (chance.random() < 0.1) * chance.randint(1, 6)
        late, detention = ships * max(0, ended - arrived - 3000), max(0, ended - arrived - HOUR)
        parts = {"tardiness": late / 100, "detention": detention / 50, "shortage": short * 40}
        yield completed(
            f"{('IN', 'OUT')[ships]}-{day}-{number}",
            ended,
            work(door, start, end, pallets),
            site=site,
            visit=f"{chance.getrandbits(64):016x}",
            arrived=arrived,
            appointment=at(arrived - 60),
            window=(arrived, arrived + 3000) if ships else None,
            waiting=waiting,
            tardiness=late,
            detention=detention,
            short={"P": short} if short else {},
            pallets_short=short,
            cause=("waiting" if waiting > 1500 else "slow_handling") if late or detention else None,
            waited_for=f"Waits for {door}." if waiting > 600 else None,
            costs={"tardiness": late, "detention": 2 * detention},
            money={"currency": "EUR", "total": sum(parts.values()), "earliness": 0, "travel": 0}
            | parts,
        )


def record(message):
    """Its key and value."""
    event = {"specversion": "1.0", "type": message.type, "data": message.model_dump(mode="json")}
    return f"{message.site}/{message.truck}".encode(), encode(event)


async def send_visits(settings, messages):
    """Each is a message, or a key and a value."""
    async with producer(settings) as sender:
        records = (each if isinstance(each, tuple) else record(each) for each in messages)
        topic = settings.topics.visits
        await asyncio.gather(*[await sender.send(topic, v, k, partition=0) for k, v in records])
