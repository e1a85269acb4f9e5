"""One partition of the changelog, folded into the records of its sites.

`DockState.from_records(site, view.sites[site])` turns a site's records into its dock.

An entry is cut into pages, and each page names the offset at which its writer expects it. A
page that lands anywhere else is void, so of two writers only the one that has read everything
can add an entry. No key is used twice, so compaction removes only what has been tombstoned.

A writer has read all that lies before its page. So a void page lands late, never early, and its
sequence number is at most the next one. Any other page shows that the log is a copy or has holes.
"""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

from aiokafka import TopicPartition

from dockplan_bus import frames
from dockplan_bus.clients import PartitionReader, read_to_end
from dockplan_bus.entries import Changes, Checkpoint, Entry
from dockplan_bus.topics import partition_of

PAGE_BYTES = 900_000
# With the rule in `wants_snapshot`, this bounds what a recovery has to read.
_ENTRIES_PER_SNAPSHOT = 200
# The offset of the writer's last snapshot, that of the page, and the writer's name.
_KEY = re.compile(rb"(\d{1,18})/\d+/([^/]+)")


@dataclass(frozen=True)
class Page:
    """A record of the changelog: part of an entry, or with no value a tombstone."""

    key: bytes
    value: bytes | None


@dataclass(frozen=True)
class PageHead:
    """What a page says of itself."""

    writer: bytes
    offset: int
    sequence: int
    snapshot: bool
    page: int
    pages: int

    @classmethod
    def read(cls, key: bytes | None, value: bytes, place: str) -> tuple[Self, bytes] | None:
        """The head and the body, or None if the record is no page."""
        try:
            head, (body,) = frames.unpack(value, place)
            numbers = {name: int(head[name]) for name in ("offset", "sequence", "page", "pages")}
            snapshot = bool(head["snapshot"])
        except frames.StoredDataError:
            raise
        except (ValueError, KeyError, TypeError):
            return None
        match = _KEY.fullmatch(key or b"")
        return (cls(writer=match[2], snapshot=snapshot, **numbers), body) if match else None

    @property
    def entry(self) -> tuple[int, bytes]:
        """What the pages of one entry share: the offset of the first, and the writer."""
        return self.offset - self.page, self.writer


def reading_start(last_key: bytes | None) -> int:
    """Where a snapshot begins, given the key of a partition's last record."""
    return int(match[1]) if (match := _KEY.fullmatch(last_key or b"")) else 0


class ChangelogView:
    """The records of a partition's sites, as of the last entry that it has been fed."""

    def __init__(self, partition: TopicPartition, start: int = 0) -> None:
        self.partition = partition
        self.place = f"partition {partition.partition} of {partition.topic}"
        self.reset(start)

    def reset(self, start: int = 0) -> None:
        """Forget everything, so as to read again from that offset."""
        self.sites: dict[str, dict[str, bytes]] = {}
        self.last = Entry({}, Checkpoint())
        # The offset after the last entry, and after the last record of any kind.
        self.applied_end = self.end = start
        # Why `sites` may lack something that the log holds. The next valid entry clears it.
        self.fault: str | None = "has lost its entries" if start else None
        self._sequence = -1
        self._snapshot = start
        self._snapshot_bytes = self._bytes_since_snapshot = self._entries_since_snapshot = 0
        self._keys: dict[bytes, int] = {}
        self._pages: list[bytes] = []
        self._pages_of: tuple[int, bytes] | None = None

    def feed(
        self, offset: int, key: bytes | None, value: bytes | None, entry: Entry | None = None
    ) -> None:
        """Take in a record. Reading again is harmless. A writer can give the page's `entry`."""
        if offset < self.applied_end:
            return
        self.end = offset + 1
        if value is None:
            self._keys.pop(key or b"", None)
            if self.is_new:
                self.fault = self.fault or "has lost its entries"
            return
        found = PageHead.read(key, value, f"{self.place} at offset {offset}")
        if not (key and found):
            if self.is_new or _KEY.fullmatch(key or b""):
                self.fault = f"has a record at offset {offset} that dockplan cannot read"
            return
        head, body = found
        self._keys[key] = offset
        ahead = head.sequence > self._sequence + 1
        if offset < head.offset or (ahead and offset != head.offset):
            self.fault = f"is a copy (the page written at offset {head.offset} is at {offset})"
        elif ahead:
            self.fault = self.fault or "has lost entries that later ones build on"
        stored = self._gather(head, body) if offset == head.offset else None
        if stored is None:
            return
        if not head.snapshot and head.sequence != self._sequence + 1:
            self.fault = self.fault or "has lost entries that later ones build on"
            return
        # Read before anything moves, so that whoever feeds it again meets the same error.
        self.last = entry or Entry.from_bytes(stored, f"{self.place} at offset {offset}")
        self._sequence, self.applied_end, self.fault = head.sequence, offset + 1, None
        self._apply(len(stored), head.entry[0] if head.snapshot else None)

    def check(self, count: int | None = None) -> None:
        """Refuse a view, read to its end, that is not the state of its partition among `count`."""
        was = self.last.checkpoint.partitions
        if self.fault:
            raise frames.DamagedDataError(f"{self.place} {self.fault}")
        if was and count and was != count:
            raise frames.DamagedDataError(
                f"{self.place} was written with {was} partitions and the topic now has {count}"
            )
        for site in self.sites if was else ():
            if (home := partition_of(site, was)) != self.partition.partition:
                raise frames.DamagedDataError(
                    f"{self.place} is a copy (it holds site {site!r} of partition {home})"
                )

    @property
    def whole(self) -> bool:
        """Everything that was fed is either applied or known to be void."""
        return self.fault is None

    @property
    def is_new(self) -> bool:
        """No entry has been applied."""
        return self._sequence < 0

    @property
    def wants_snapshot(self) -> bool:
        """The next entry should hold the whole state, so that older ones can be deleted."""
        outgrown = self._bytes_since_snapshot > 4 * self._snapshot_bytes + PAGE_BYTES
        return self.is_new or outgrown or self._entries_since_snapshot >= _ENTRIES_PER_SNAPSHOT

    def everything_after(self, changes: Changes) -> Changes:
        """The changes of a snapshot that is to include `changes`."""
        return {
            site: {
                name: value
                for name, value in {**self.sites.get(site, {}), **changes.get(site, {})}.items()
                if value
            }
            for site in {**self.sites, **changes}
        }

    def paginate(
        self, stored: bytes, writer: str, *, snapshot: bool, page_bytes: int = PAGE_BYTES
    ) -> list[Page]:
        """The records that add an entry, if they land at `end`."""
        size = min(page_bytes, PAGE_BYTES)
        cuts = range(0, len(stored), size)
        head = {"sequence": self._sequence + 1, "snapshot": snapshot, "pages": len(cuts)}
        return [
            Page(
                f"{self._snapshot}/{self.end + page}/{writer}".encode(),
                frames.pack(
                    head | {"page": page, "offset": self.end + page},
                    [stored[cut : cut + size]],
                ),
            )
            for page, cut in enumerate(cuts)
        ]

    def tombstones(self) -> list[Page]:
        """For the pages that the last snapshot has made needless."""
        return [Page(key, None) for key, offset in self._keys.items() if offset < self._snapshot]

    def _gather(self, head: PageHead, body: bytes) -> bytes | None:
        """The entry, once its last page is in."""
        if head.page == 0:
            self._pages, self._pages_of = [], head.entry
        if head.entry != self._pages_of or head.page != len(self._pages):
            return None
        self._pages.append(body)
        if len(self._pages) < head.pages:
            return None
        stored, self._pages = b"".join(self._pages), []
        return stored

    def _apply(self, size: int, snapshot_at: int | None) -> None:
        self._bytes_since_snapshot += size
        self._entries_since_snapshot += 1
        if snapshot_at is not None:
            self.sites = {}
            self._snapshot, self._snapshot_bytes = snapshot_at, size
            self._bytes_since_snapshot = self._entries_since_snapshot = 0
        self.last.apply_to(self.sites)


async def open_views(
    reader: PartitionReader, topic: str, numbers: Iterable[int]
) -> list[ChangelogView]:
    """An empty view of each partition, set to start at a recent snapshot and not at the top."""
    partitions = [TopicPartition(topic, number) for number in numbers]
    ends, starts = await reader.end_offsets(*partitions), {}
    if last := {partition: end - 1 for partition, end in ends.items() if end}:
        async for record in read_to_end(reader.client, last):
            starts[record.partition] = min(reading_start(record.key), record.offset)
    return [ChangelogView(each, starts.get(each.partition, 0)) for each in partitions]


async def catch_up(reader: PartitionReader, view: ChangelogView, count: int | None = None) -> None:
    """Read to the end. Raises StoredDataError if that is not the true state, as `check` does."""
    await _feed(reader, view)
    # A gap can be compaction at work while we read, or a start that a stray key suggested.
    if not view.whole:
        view.reset()
        await _feed(reader, view)
    view.check(count)


async def _feed(reader: PartitionReader, view: ChangelogView) -> None:
    async for record in reader.records(view.partition, view.applied_end):
        view.feed(record.offset, record.key, record.value)
