"""Reads a partition's state, and refuses one that is less than what was stored or published."""

from contextlib import suppress

import orjson

from dockplan_bus.changelog import ChangelogView, catch_up, open_views
from dockplan_bus.clients import PartitionReader, open_reader
from dockplan_bus.frames import StoredDataError
from dockplan_bus.settings import BusSettings
from dockplan_bus.topics import Topics
from dockplan_scheduler.partition.outputs import output_partitions, site_of_key
from dockplan_scheduler.partition.sites import load_site

# By output and key: the site and the version of the last message.
PublishedVersions = dict[tuple[str, str], tuple[str, int]]


async def check_partitions(settings: BusSettings, count: int) -> None:
    """Before a worker writes anything: a partition can look sound in a copy that is not.

    A fault of the broker ends the check, since each partition is checked again when it is taken.
    """
    with suppress(OSError):
        async with open_reader(settings) as reader:
            views = await open_views(reader, settings.topics.changelog, range(count))
            while views:  # popped, so that only one partition's state is in memory at a time
                await recover(reader, views.pop(0), settings.topics, count)


async def recover(reader: PartitionReader, view: ChangelogView, topics: Topics, count: int) -> None:
    """Read one of `count` partitions to its end. Raises StoredDataError if it is unfit."""
    await catch_up(reader, view, count)
    if lost := await lost_sites(reader, view, topics, count):
        more = f" and {len(lost) - 1} more" if lost[1:] else ""
        raise StoredDataError(
            f"{view.place} has lost state: the output topics hold later plans of site "
            f"{lost[0]!r}{more}. They are left as they are: restore a backup with `dockplan "
            "import-sites`, or delete the assignments, doors and plans topics to go on with "
            "what is left (docs/backup.md)"
        )


async def lost_sites(
    reader: PartitionReader, view: ChangelogView, topics: Topics, count: int
) -> list[str]:
    """The sites of which more was published than the changelog holds. The view reads on."""
    while True:
        end, starts = view.applied_end, view.last.checkpoint.published
        published = await read_outputs(reader, topics, view.partition.partition, starts)
        # Read second, so that it has whatever another worker stored before it published.
        await catch_up(reader, view, count)
        if not (lost := _ahead(view, published)) or view.applied_end == end:
            return lost


async def read_outputs(
    reader: PartitionReader, topics: Topics, number: int, starts: dict[str, int]
) -> PublishedVersions:
    """The scheduler's messages that stand on a partition of the outputs, from `starts` on."""
    published: PublishedVersions = {}
    for name, partition in output_partitions(topics, number).items():
        start = starts.get(name, 0)
        if start and await reader.was_recreated(partition, start):
            start = 0
        async for record in reader.records(partition, start):
            key = (record.key or b"").decode(errors="replace")
            published.pop((name, key), None)
            with suppress(ValueError, KeyError, TypeError):
                data = orjson.loads(record.value)["data"]
                if data["site"] == site_of_key(key):
                    published[name, key] = data["site"], int(data["version"])
    return published


def _ahead(view: ChangelogView, published: PublishedVersions) -> list[str]:
    """Nothing is published before it is stored, so a version above the stored one is a loss."""
    stored = {
        site: load_site(view, site).state.version for site in {s for s, _ in published.values()}
    }
    unsent = {(name, key) for name, keys in view.last.checkpoint.unsent.items() for key in keys}
    return sorted(
        {
            site
            for place, (site, version) in published.items()
            # A site that has just been removed has no version, and its tombstones are still owed.
            if version > stored[site] and (stored[site] or place not in unsent)
        }
    )
