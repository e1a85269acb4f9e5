"""One partition of the changelog, folded into the records of its sites.

An entry is cut into pages, and each page names the offset at which its writer expects it. A
page that lands anywhere else is void, so of two writers only the one that has read everything
can add an entry. No key is used twice, so compaction removes only what has been tombstoned.
"""

from dataclasses import dataclass

from dockplan_bus import frames
from dockplan_bus.entries import Bookmark, Changes, Entry

PAGE_BYTES = 900_000
# With the rule in `wants_snapshot`, this bounds what a recovery has to read.
_ENTRIES_PER_SNAPSHOT = 200


@dataclass(frozen=True)
class Page:
    key: bytes
    value: bytes | None


def reading_start(last_key: bytes | None) -> int:
    """Where a snapshot begins, given the key of a partition's last record."""
    start = (last_key or b"").partition(b"/")[0]
    return int(start) if start.isdigit() and (last_key or b"").count(b"/") == 2 else 0


class Ledger:
    def __init__(self, place: str, start: int = 0) -> None:
        self.place = place
        self.sites: dict[str, dict[str, bytes]] = {}
        self.last = Entry({}, Bookmark())
        # The offset after the last entry, and after the last record of any kind.
        self.settled = self.end = start
        # False if an entry was met that builds on one that was not.
        self.whole = True
        self._sequence = -1
        self._snapshot = start
        self._snapshot_bytes = self._journal_bytes = self._journal_entries = 0
        self._keys: dict[bytes, int] = {}
        self._pages: list[bytes] = []
        self._pages_of: tuple[int, bytes] | None = None

    def feed(self, offset: int, key: bytes | None, value: bytes | None) -> set[str]:
        """Take in a record, and return the sites that changed. Reading again is harmless."""
        if offset < self.settled:
            return set()
        self.end = offset + 1
        if value is None or key is None:
            self._keys.pop(key or b"", None)
            return set()
        self._keys[key] = offset
        try:
            head, (page,) = frames.unpack(value, f"{self.place} at offset {offset}")
        except frames.ForeignRecordError:
            return set()
        if head["offset"] != offset:
            return set()
        entry_id = offset - head["page"], key.rpartition(b"/")[2]
        if head["page"] == 0:
            self._pages, self._pages_of = [], entry_id
        if entry_id != self._pages_of or head["page"] != len(self._pages):
            return set()
        self._pages.append(page)
        if len(self._pages) < head["pages"]:
            return set()
        stored, self._pages = b"".join(self._pages), []
        if not head["snapshot"] and head["sequence"] != self._sequence + 1:
            self.whole = False
            return set()
        self._sequence, self.settled, self.whole = head["sequence"], offset + 1, True
        return self._apply(stored, entry_id[0] if head["snapshot"] else None)

    @property
    def wants_snapshot(self) -> bool:
        outgrown = self._journal_bytes > 4 * self._snapshot_bytes + PAGE_BYTES
        return self._sequence < 0 or outgrown or self._journal_entries >= _ENTRIES_PER_SNAPSHOT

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

    def paginate(self, stored: bytes, writer: str, *, snapshot: bool) -> list[Page]:
        """The records that add an entry, if they land at `end`."""
        cuts = range(0, len(stored), PAGE_BYTES)
        head = {"sequence": self._sequence + 1, "snapshot": snapshot, "pages": len(cuts)}
        return [
            Page(
                f"{self._snapshot}/{self.end + page}/{writer}".encode(),
                frames.pack(
                    head | {"page": page, "offset": self.end + page},
                    [stored[cut : cut + PAGE_BYTES]],
                ),
            )
            for page, cut in enumerate(cuts)
        ]

    def tombstones(self) -> list[Page]:
        """For the pages that the last snapshot has made needless."""
        return [Page(key, None) for key, offset in self._keys.items() if offset < self._snapshot]

    def _apply(self, stored: bytes, snapshot_at: int | None) -> set[str]:
        self.last = Entry.from_bytes(stored, self.place)
        changed = set(self.last.changes)
        self._journal_bytes += len(stored)
        self._journal_entries += 1
        before = self.sites
        if snapshot_at is not None:
            self.sites = {}
            self._snapshot, self._snapshot_bytes = snapshot_at, len(stored)
            self._journal_bytes = self._journal_entries = 0
        for site, changes in self.last.changes.items():
            records = self.sites.setdefault(site, {})
            for name, value in changes.items():
                if value is None:
                    records.pop(name, None)
                else:
                    records[name] = value
            if not records:
                del self.sites[site]
        if snapshot_at is None:
            return changed
        return {site for site in changed | set(before) if before.get(site) != self.sites.get(site)}
