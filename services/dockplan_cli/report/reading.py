"""Reads what a site's report needs from the broker."""

import logging
from typing import Any

from dockplan.formats.text import printable
from dockplan.model.errors import InputError
from dockplan.report.build import SiteRecord
from dockplan.report.history import History
from dockplan_bus.clients import PartitionReader, open_reader
from dockplan_bus.connection import BrokerError
from dockplan_bus.envelopes import decode
from dockplan_bus.settings import BusSettings
from dockplan_bus.topics import partition_of
from dockplan_bus.visits import read_visit, visits_reader

log = logging.getLogger(__name__)

MOST_VISITS = 1_000_000


async def read_site(settings: BusSettings, site: str | None) -> SiteRecord:
    """All that the visits topic holds of `site`, or with None of its only site."""
    history, names = History(MOST_VISITS), set[str]()
    async with visits_reader(settings) as (client, partitions):
        reader = PartitionReader(client, settings.retry_timeout)
        for partition in partitions:
            async for record in reader.records(partition, 0):
                name = (record.key or b"").decode(errors="replace").partition("/")[0]
                names.add(name)
                if site in (None, name) and (message := read_visit(record)):
                    history.take(message)
    known = printable(", ".join(sorted(filter(None, names))[:20]))
    if not history.sites:
        others = f": there are visits of {known}" if site and known else ""
        where = f" at {printable(site)}" if site else ""
        raise InputError(f"no visit has ended{where} yet{others}")
    if len(history.sites) > 1:
        raise InputError(f"choose a site with --site: {known}")
    [(site, visits)] = history.sites.items()
    try:
        plan = await _latest_plan(settings, site)
    except (BrokerError, InputError) as error:
        log.warning("Going on without the site's configured handling times: %s", error)
        plan = None
    return SiteRecord.of(site, visits, plan)


async def _latest_plan(settings: BusSettings, site: str) -> dict[str, Any] | None:
    topic, latest = settings.topics.plans, None
    async with open_reader(settings) as reader:
        if partitions := await reader.client.partitions_of(topic):
            partition = partitions[partition_of(site, len(partitions))]
            async for record in reader.records(partition, 0):
                if record.key == site.encode():
                    latest = record.value
    return decode(latest)["data"] if latest else None
