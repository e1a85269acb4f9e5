"""Output messages of a site of any size, for trying the board without a scheduler."""

import asyncio
from datetime import timedelta

from dockplan.model.instance import DEFAULT_TIMING
from dockplan_bus.envelopes import encode
from dockplan_bus.heartbeats import Heartbeat
from tests.support.traffic import START


class Hall:
    """`turns` trucks at each door. A message is (topic name, key, value)."""

    def __init__(self, site="hall", doors=4, turns=3):
        self.site, self.turns, self.version = site, turns, 1
        self.doors = [f"{'RS'[2 * n // doors]}{n + 1}" for n in range(doors)]

    def operation(self, door, turn):
        # Each version moves the first truck of every door by a second.
        start = START + timedelta(minutes=50 * turn, seconds=0 if turn else self.version)
        side = "receiving" if door[0] == "R" else "shipping"
        span = {"start": start, "end": start + timedelta(minutes=40)}
        return {"truck": f"{door}-T{turn}", "side": side, "door": door, **span}

    def assignment(self, door, turn, **changes):
        operation = self.operation(door, turn)
        data = {"truck": operation["truck"], "status": "expected", "operations": [operation]}
        data |= {"earliness": 0, "tardiness": 0, "arrival": operation["start"]}
        data |= {"reason": f"Goes to {door} on arrival."} | changes
        return self._message("assignments", data["truck"], data)

    def door(self, door):
        queue = [self.operation(door, turn) for turn in range(self.turns)]
        data = {"door": door, "open": True, "current": None, "queue": queue}
        return self._message("doors", door, data | {"side": queue[0]["side"]})

    def plan(self):
        operations = [self.operation(d, turn) for d in self.doors for turn in range(self.turns)]
        half = len(operations) // 2
        transfers = [
            {"source": source["truck"], "target": target["truck"], "product": p, "quantity": 5}
            for source, target in zip(operations[:half], operations[half:], strict=True)
            for p in "ABCD"
        ]
        data = {"cost": 0, "operations": operations, "transfers": transfers, "now": START}
        data |= {"clock": "events", "progress": "reported", "time_zone": "UTC"}
        return self._message("plans", None, data | {"timing": dict(DEFAULT_TIMING)})

    def heartbeat(self):
        beat = Heartbeat(partition=0, worker="test", sites={self.site: START})
        return "heartbeats", b"0", beat.to_message()

    def everything(self):
        return self._publication(self.turns)

    def replan(self):
        """A new version in which every door, and its first truck, has changed."""
        self.version += 1
        return self._publication(1)

    def _publication(self, turns):
        trucks = [self.assignment(door, turn) for door in self.doors for turn in range(turns)]
        return [*trucks, *map(self.door, self.doors), self.plan()]

    def _message(self, topic, name, data):
        key = self.site if name is None else f"{self.site}/{name}"
        data = {"site": self.site, "version": self.version} | data
        return topic, key.encode(), encode({"specversion": "1.0", "data": data})


async def send(sender, settings, messages):
    acks = [
        await sender.send(getattr(settings.topics, topic), value, key, partition=0)
        for topic, key, value in messages
    ]
    await asyncio.gather(*acks)
