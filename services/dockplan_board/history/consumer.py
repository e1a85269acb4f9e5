"""Keeps the history current, with a consumer of its own so that no fault stops a display."""

import asyncio
import logging

from aiokafka import ConsumerRecord

from dockplan.report.history import History
from dockplan_board import metrics
from dockplan_board.history.store import HistoryStore
from dockplan_board.settings import BoardSettings
from dockplan_board.sites import Sites
from dockplan_bus.clients import read_to_end
from dockplan_bus.lifetime import first_to_end, raise_if_cancelled
from dockplan_bus.visits import read_visit, visits_reader

log = logging.getLogger(__name__)

_LOOK_SECONDS = 0.2
_RETRY_SECONDS = 5.0


async def follow_visits(settings: BoardSettings, sites: Sites, store: HistoryStore) -> None:
    """Reads anew whenever the displays' consumer does, which is the one that watches the broker."""
    while True:
        if not sites.broker_up:
            store.fault = "the board cannot reach the broker"
            await asyncio.sleep(_LOOK_SECONDS)
            continue
        try:
            await first_to_end(_read(settings, store), _until_outage(sites))
        except Exception as error:
            raise_if_cancelled()
            if str(error) != store.fault:
                unforeseen = not isinstance(error, OSError)
                log.warning("There is no current history: %s", error, exc_info=unforeseen)
            store.fault = str(error)
            await asyncio.sleep(_RETRY_SECONDS)


async def _until_outage(sites: Sites) -> None:
    views = sites.views
    while sites.broker_up and sites.views is views:  # noqa: ASYNC110
        await asyncio.sleep(_LOOK_SECONDS)


async def _read(settings: BoardSettings, store: HistoryStore) -> None:
    history = History(settings.board_max_visits)
    async with visits_reader(settings) as (reader, partitions):
        firsts = await reader.beginning_offsets(partitions)
        ends = await reader.end_offsets(partitions)
        # The topic may hold months, and what would not fit is not worth reading.
        starts = {part: max(firsts[part], ends[part] - history.most) for part in partitions}
        skipped = {part.partition for part in partitions if starts[part] > firsts[part]}

        async def take(record: ConsumerRecord, *, live: bool) -> None:
            if message := read_visit(record):
                history.take(message, after_gap=not live and record.partition in skipped)
            else:
                metrics.UNREADABLE.inc()
            if record.offset % 50 == 0:
                await asyncio.sleep(0)

        async for record in read_to_end(reader, starts):
            await take(record, live=False)
        while True:
            # Asked before the history is shown, since an empty topic is refused only now.
            batches = await reader.getmany(timeout_ms=500)
            for record in (record for batch in batches.values() for record in batch):
                await take(record, live=True)
            store.replace(history)
