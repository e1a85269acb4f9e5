"""The inbox: events sorted by site, in batches that remember where each event came from."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import orjson

from dockplan_bus import frames
from dockplan_bus.dead_letters import Original
from dockplan_bus.envelopes import MAX_EVENT_BYTES

_EVENTS_PER_BATCH = 1000
# An event of the largest size, with room for its key and headers.
MAX_BATCH_BYTES = MAX_EVENT_BYTES + 50_000


@dataclass(frozen=True)
class InboxBatch:
    """One message of the inbox: events of any of the sites of its partition, in order."""

    routed_at: int
    events: list[Original]

    def to_bytes(self) -> bytes:
        """The stored form."""
        head = {"routed_at": self.routed_at, "events": [event.describe() for event in self.events]}
        return frames.pack(head, [event.value for event in self.events])

    @classmethod
    def from_bytes(cls, stored: bytes, place: str) -> Self:
        """Raises ForeignRecordError, naming `place`, for what no router wrote."""
        head, values = frames.unpack(stored, place)
        return cls(head["routed_at"], list(map(Original.restore, head["events"], values)))

    def received_at(self, event: Original) -> float:
        """The event's Kafka timestamp in seconds, unless it has none or lies in the future."""
        return (event.timestamp if 0 < event.timestamp < self.routed_at else self.routed_at) / 1000


def stored_size(event: Original) -> int:
    """The bytes that the event adds to a batch, at most."""
    return len(event.value) + len(orjson.dumps(event.describe())) + 10


def batches(events: list[Original], routed_at: int, max_bytes: int) -> Iterator[InboxBatch]:
    """The events in order, in as few batches of up to `max_bytes` as will hold them."""
    packed: list[Original] = []
    total = 0
    for event in events:
        size = stored_size(event)
        if packed and (total + size > max_bytes or len(packed) == _EVENTS_PER_BATCH):
            yield InboxBatch(routed_at, packed)
            packed, total = [], 0
        packed.append(event)
        total += size
    yield InboxBatch(routed_at, packed)


class Deduplicator:
    """Tells the events that a restarted router sends a second time.

    A router sends each partition's events in order from a committed offset, so an offset that
    does not pass the last one is a repeat. Unless its timestamp is newer than any before: then
    the events topic has been made anew.
    """

    def __init__(self, origins: dict[str, list[int]]) -> None:
        self.origins = dict(origins)

    def admit(self, event: Original) -> bool:
        """True, and remembered, if the event is not a repeat."""
        offset, timestamp = self.origins.get(str(event.partition), (-1, -1))
        if event.offset <= offset and event.timestamp <= timestamp:
            return False
        self.origins[str(event.partition)] = [event.offset, max(timestamp, event.timestamp)]
        return True
