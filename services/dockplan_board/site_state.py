"""All that the scheduler knows of a site, read from its changelog."""

import asyncio

from dockplan.live import DockState
from dockplan.model.errors import InputError
from dockplan_bus.changelog import catch_up, open_views
from dockplan_bus.clients import open_reader
from dockplan_bus.provision import ensure_topics
from dockplan_bus.settings import BusSettings
from dockplan_bus.topics import partition_of


async def read_state(settings: BusSettings, site: str) -> DockState:
    """A copy, which is empty for a site that does not exist."""
    topic = settings.topics.changelog
    count = (await ensure_topics(settings)).partitions[topic]
    async with open_reader(settings) as reader, asyncio.timeout(settings.retry_timeout):
        (view,) = await open_views(reader, topic, [partition_of(site, count)])
        await catch_up(reader, view)
    return DockState.from_records(site, view.sites.get(site, {}))


def configured_state(settings: BusSettings, site: str) -> DockState:
    """For a job in a worker process. Raises `InputError` unless the site is configured."""
    state = asyncio.run(read_state(settings, site))
    if state.config is None:
        raise InputError(f"the scheduler knows no site {site}")
    return state
