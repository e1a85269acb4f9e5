"""Publishes a partition's plans, and keeps the compacted topics in agreement with its sites.

All of a site's messages go to one partition of each topic, which has no other writer. So any
offset that this one did not write marks a message of a former writer, to be read and checked.
"""

import asyncio
import logging
from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import orjson
from aiokafka import AIOKafkaProducer, TopicPartition

from dockplan.live import Message
from dockplan.live.schema.outputs import Topic
from dockplan_bus.changelog import ChangelogView
from dockplan_bus.clients import PartitionReader
from dockplan_bus.envelopes import STRUCTURED
from dockplan_bus.topics import Topics
from dockplan_scheduler import metrics
from dockplan_scheduler.context import WorkerContext
from dockplan_scheduler.partition.sites import SiteStore

log = logging.getLogger(__name__)

COMPACTED: tuple[Topic, ...] = ("assignments", "doors", "plans")
_UNKNOWN = object()


def output_partitions(topics: Topics, number: int) -> dict[Topic, TopicPartition]:
    """That partition of each compacted output."""
    return {name: TopicPartition(getattr(topics, name), number) for name in COMPACTED}


def site_of_key(key: str) -> str:
    """An output's key is `site`, `site/truck` or `site/door`."""
    return key.partition("/")[0]


class Outputs:
    """One partition of the assignments, doors and plans topics."""

    def __init__(
        self, context: WorkerContext, view: ChangelogView, sender: AIOKafkaProducer
    ) -> None:
        self._limits, self._sender, checkpoint = context.limits, sender, view.last.checkpoint
        self.partitions = output_partitions(context.settings.topics, view.partition.partition)
        # Below these offsets each topic agrees with the sites.
        self.verified: dict[str, int] = {
            name: checkpoint.published.get(name, 0) for name in COMPACTED
        }
        self.needs_check = True
        # The keys to check, each with the `data` that its topic holds for it.
        self._to_check: dict[tuple[Topic, str], Any] = {
            (name, key): _UNKNOWN for name in COMPACTED for key in checkpoint.unsent.get(name, ())
        }
        self._recreated: set[Topic] = set()
        # The keys whose message is too large for its topic, each with that size.
        self._withheld: dict[tuple[Topic, str], int] = {}

    @property
    def max_bytes(self) -> dict[str, int]:
        """The most bytes of a value, for each of the topics."""
        limit_of = self._limits.max_value_bytes
        return {name: limit_of(partition.topic) for name, partition in self.partitions.items()}

    def withheld(self, site: str) -> int:
        """How many of the site's messages are too large for their topics."""
        return sum(site_of_key(key) == site for _, key in self._withheld)

    def unsent(self, messages: list[Message]) -> dict[str, list[str]]:
        """The keys that a successor has to check, if this worker fails while it sends these."""
        keys: dict[str, list[str]] = defaultdict(list)
        for name, key in dict.fromkeys([*(message[:2] for message in messages), *self._withheld]):
            keys[name].append(key)
        return dict(keys)

    def prepare(self, sites: SiteStore, queued: list[Message]) -> list[Message]:
        """What a commit is to send: repairs, and the queued messages, all within the limits."""
        limits = self.max_bytes
        # The limit can fall while a message waits, so one that is too large is made afresh.
        oversized = {(name, key) for name, key, value in queued if len(value or b"") > limits[name]}
        self._to_check |= dict.fromkeys(oversized, _UNKNOWN)
        fitting = [message for message in queued if message[:2] not in oversized]
        for name, key, _ in fitting:
            self._withheld.pop((name, key), None)
        return self._repairs(sites, fitting) + fitting

    def _withhold_oversized(self, messages: list[Message]) -> list[Message]:
        """Put a tombstone for each message that is too large, so that no outdated one stands."""
        limits, fitted = self.max_bytes, []
        for name, key, value in messages:
            known = self._withheld.pop((name, key), None)
            if value and len(value) > limits[name]:
                self._withheld[name, key] = len(value)
                if not known:
                    log.error(
                        "Withholding %s: it has %d bytes, too many for max.message.bytes of %s",
                        *(key, len(value), self.partitions[name].topic),
                        extra={"site": site_of_key(key)},
                    )
                value = None
            fitted.append(Message(name, key, value))
        return fitted

    async def send(self, messages: list[Message]) -> None:
        """What the broker finds too large is left to the next `prepare`, to be cut smaller."""

        async def send_to(name: Topic) -> None:
            topic, partition = self.partitions[name]
            share = [message for message in messages if message.topic == name]
            records = (
                {"key": key.encode(), "value": value, "partition": partition}
                | {"headers": STRUCTURED if value else None}
                for _, key, value in share
            )
            acks = await self._limits.send(self._sender, topic, records)
            for message, ack in zip(share, acks, strict=True):
                if ack and ack.offset == self.verified[name]:
                    self.verified[name] += 1
                else:
                    self.needs_check = True
                if not ack:
                    self._to_check[name, message.key] = _UNKNOWN

        await asyncio.gather(*map(send_to, COMPACTED))

    def check_ends(self, ends: Mapping[TopicPartition, int]) -> None:
        """Look for foreign writes and for raised limits. Call it with no send in flight."""
        if any(ends[part] > self.verified[name] for name, part in self.partitions.items()):
            self.needs_check = True
        limits = self.max_bytes
        for (name, key), size in self._withheld.items():
            if size <= limits[name]:  # the limit has been raised
                self._to_check[name, key] = None
                self.needs_check = True

    async def read_unverified(self, reader: PartitionReader) -> None:
        """Read what stands on the topics beyond the verified offsets."""
        self.needs_check = False
        for name, partition in self.partitions.items():
            if await reader.was_recreated(partition, self.verified[name]):
                self.verified[name] = 0
                self._recreated.add(name)
            async for record in reader.records(partition, self.verified[name]):
                self.verified[name] = record.offset + 1
                key = record.key or b""
                # A key that is not UTF-8 is none of ours, and could not be written back.
                if key and (text := key.decode(errors="replace")).encode() == key:
                    self._to_check[name, text] = _data(record.value)

    def _repairs(self, sites: SiteStore, coming: list[Message]) -> list[Message]:
        """What must be sent, beside `coming`, to mend what `read_unverified` found."""
        if not self._to_check and not self._recreated:
            return []
        names = sites.docks if self._recreated else (site_of_key(key) for _, key in self._to_check)
        wanted = {message[:2]: message for message in sites.published(set(names), self.max_bytes)}
        found = {place: _UNKNOWN for place in wanted if place[0] in self._recreated}
        found |= self._to_check
        self._to_check, self._recreated = {}, set()
        for (name, site), data in found.items():
            if name == "plans" and isinstance(data, dict) and type(data.get("version")) is int:
                sites.note_version(site, data["version"])
        for message in coming:
            found.pop((message.topic, message.key), None)
        due = self._withhold_oversized(
            [wanted.get(place) or Message(*place, None) for place in found]
        )
        differing = [message for message in due if _data(message.value) != found[message[:2]]]
        metrics.REPAIRS.inc(len(differing))
        return sorted(differing, key=lambda message: COMPACTED.index(message.topic))


def _data(value: bytes | None) -> Any:
    try:
        return None if value is None else orjson.loads(value)["data"] or _UNKNOWN
    except (ValueError, KeyError, TypeError):
        return _UNKNOWN
