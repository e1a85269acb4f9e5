"""Publishes a partition's plans, and keeps the compacted topics in agreement with its docks.

All of a site's messages go to one partition of each topic, which has no other writer. So any
offset that this one did not write marks a message of a former owner, to be read and checked.
"""

import asyncio
from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import orjson
from aiokafka import AIOKafkaProducer, TopicPartition

from dockplan.live import Message
from dockplan.live.outputs import Topic
from dockplan_bus.entries import Bookmark
from dockplan_bus.envelopes import STRUCTURED
from dockplan_bus.topics import Topics
from dockplan_scheduler import metrics
from dockplan_scheduler.docks import Docks
from dockplan_scheduler.side_reader import SideReader

COMPACTED: tuple[Topic, ...] = ("assignments", "doors", "plans")
_UNKNOWN = object()


class Outputs:
    def __init__(
        self, topics: Topics, partition: int, sender: AIOKafkaProducer, bookmark: Bookmark
    ) -> None:
        self._topics, self._sender = topics, sender
        self.partitions = {
            name: TopicPartition(getattr(topics, name), partition) for name in COMPACTED
        }
        # Below these offsets each topic agrees with the docks.
        self.agreed: dict[str, int] = {name: bookmark.published.get(name, 0) for name in COMPACTED}
        self.in_doubt = True
        # The keys to check, each with the `data` that its topic holds for it.
        self._suspects: dict[tuple[Topic, str], Any] = {
            (name, key): _UNKNOWN for name in COMPACTED for key in bookmark.unsent.get(name, ())
        }
        self._emptied: set[Topic] = set()

    async def send(self, messages: list[Message]) -> None:
        acks = [
            await self._sender.send(
                getattr(self._topics, message.topic),
                message.value,
                message.key.encode(),
                self.partitions[message.topic].partition if message.topic in COMPACTED else None,
                headers=STRUCTURED if message.value else None,
            )
            for message in messages
        ]
        for message, ack in zip(messages, await asyncio.gather(*acks), strict=True):
            if ack.offset == self.agreed.get(message.topic):
                self.agreed[message.topic] += 1
            elif message.topic in COMPACTED:
                self.in_doubt = True

    def check_ends(self, ends: Mapping[TopicPartition, int]) -> None:
        """Call it with no send in flight."""
        if any(ends[part] > self.agreed[name] for name, part in self.partitions.items()):
            self.in_doubt = True

    async def inspect(self, reader: SideReader) -> None:
        """Read what stands on the topics beyond the point of agreement."""
        self.in_doubt = False
        for name, partition in self.partitions.items():
            if await reader.was_emptied(partition, self.agreed[name]):
                self.agreed[name] = 0
                self._emptied.add(name)
            async for record in reader.records(partition, self.agreed[name]):
                self.agreed[name] = record.offset + 1
                key = record.key or b""
                # A key that is not UTF-8 is none of ours, and could not be written back.
                if key and (text := key.decode(errors="replace")).encode() == key:
                    self._suspects[name, text] = _data(record.value)

    def corrections(self, docks: Docks, coming: list[Message]) -> list[Message]:
        """What must be sent, beside `coming`, to mend what `inspect` found."""
        if not self._suspects and not self._emptied:
            return []
        keys = None if self._emptied else {key for _, key in self._suspects}
        wanted = {(message.topic, message.key): message for message in docks.published(keys)}
        found = {place: _UNKNOWN for place in wanted if place[0] in self._emptied} | self._suspects
        self._suspects, self._emptied = {}, set()
        for (name, site), data in found.items():
            if name == "plans" and isinstance(data, dict) and type(data.get("version")) is int:
                docks.note_version(site, data["version"])
        for message in coming:
            found.pop((message.topic, message.key), None)
        due = (wanted.get((name, key)) or Message(name, key, None) for name, key in found)
        mends = [message for message in due if _data(message.value) != found[message[:2]]]
        metrics.REPAIRS.inc(len(mends))
        return sorted(mends, key=lambda message: COMPACTED.index(message.topic))


def keys_of(messages: list[Message]) -> dict[str, list[str]]:
    keys: dict[str, list[str]] = defaultdict(list)
    for message in messages:
        if message.topic in COMPACTED:
            keys[message.topic].append(message.key)
    return dict(keys)


def _data(value: bytes | None) -> Any:
    try:
        return None if value is None else orjson.loads(value)["data"] or _UNKNOWN
    except (ValueError, KeyError, TypeError):
        return _UNKNOWN
