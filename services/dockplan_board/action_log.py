"""What was done on the board, when and by whom: a SQLite file in its data folder."""

import asyncio
import logging
import sqlite3
import threading
from dataclasses import dataclass, field
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, Self

import orjson

from dockplan_board.actions import Action

log = logging.getLogger(__name__)

MAX_ENTRIES = 10_000
_FILE = "actions.sqlite3"
_SCHEMA = """
CREATE TABLE IF NOT EXISTS actions (
    number INTEGER PRIMARY KEY, id TEXT UNIQUE, site TEXT, entry TEXT
)
"""


@dataclass(frozen=True, slots=True)
class Entry:
    """An action as it was sent. `events` have their `id`, `type` and `data`.

    A change to a site's set-up lists no events, and cannot be undone.
    """

    id: str
    site: str
    title: str
    events: list[dict[str, Any]]
    site_time: int | datetime | str | None
    user: str | None
    # Why it, or a part of it, did not take effect.
    failure: str | None = None
    # The ids of the retractions that stand against it.
    undone_by: list[str] | None = None
    time: str = field(default_factory=lambda: datetime.now(UTC).isoformat(timespec="seconds"))

    @classmethod
    def of(cls, action: Action, site_time: int | datetime | None, user: str | None) -> Self:
        """For an action that is sent now."""
        events = [{key: e.to_dict()[key] for key in ("id", "type", "data")} for e in action.events]
        return cls(action.id, action.site, action.title, events, site_time, user)


class ActionLog:
    """The latest `MAX_ENTRIES` of all sites.

    A file that cannot be used must not stop a shift: the log then goes on in memory, and `fault`
    says why.
    """

    def __init__(self, folder: Path) -> None:
        self.fault: str | None = None
        self._path = folder / _FILE
        self._database: sqlite3.Connection | None = None
        self._in_use = threading.Lock()

    async def add(self, entry: Entry) -> None:
        """Keep an entry, and drop the oldest past the limit."""
        row = entry.id, entry.site, orjson.dumps(entry).decode()
        await self._run("INSERT INTO actions (id, site, entry) VALUES (?, ?, ?)", *row)
        last = "(SELECT max(number) FROM actions)"
        await self._run(f"DELETE FROM actions WHERE number <= {last} - ?", MAX_ENTRIES)

    async def amend(self, action: str, name: str, value: object) -> None:
        """Set one field of an entry."""
        change = "UPDATE actions SET entry = json_set(entry, ?, json(?)) WHERE id = ?"
        await self._run(change, f"$.{name}", orjson.dumps(value).decode(), action)

    async def find(self, action: str) -> Entry | None:
        """The entry with this id."""
        return next(iter(await self._run("SELECT entry FROM actions WHERE id = ?", action)), None)

    async def latest(self, site: str, count: int) -> list[Entry]:
        """A site's entries, the newest first."""
        query = "SELECT entry FROM actions WHERE site = ? ORDER BY number DESC LIMIT ?"
        return await self._run(query, site, count)

    def close(self) -> None:
        """Let go of the file."""
        with self._in_use:
            if self._database:
                self._database.close()
            self._database = None

    async def _run(self, statement: str, *values: object) -> list[Entry]:
        rows = await asyncio.to_thread(self._execute, statement, values)
        return [Entry(**orjson.loads(entry)) for (entry,) in rows]

    def _execute(self, statement: str, values: tuple[object, ...]) -> list[Any]:
        with self._in_use:
            try:
                if self._database is None:
                    self._path.parent.mkdir(parents=True, exist_ok=True)
                    return self._open(self._path).execute(statement, values).fetchall()
                return self._database.execute(statement, values).fetchall()
            except (OSError, sqlite3.DatabaseError) as error:
                self.fault = f"{self._path} cannot be used: {error}"
                log.warning("The action log is kept in memory, since %s", self.fault)
                return self._open(":memory:").execute(statement, values).fetchall()

    def _open(self, place: Path | str) -> sqlite3.Connection:
        if self._database:
            self._database.close()
        self._database = sqlite3.connect(place, isolation_level=None, check_same_thread=False)
        self._database.execute(_SCHEMA)
        return self._database
