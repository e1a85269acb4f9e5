"""The Faust table of dock state: a ledger for each partition, recovered from the changelog."""

import asyncio
from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import Any, cast

import faust
from aiokafka import TopicPartition
from faust.stores.memory import Store
from faust.types import TP, EventT

from dockplan_bus.changelog import new_ledger, open_ledgers
from dockplan_bus.clients import consumer
from dockplan_bus.frames import StoredDataError
from dockplan_bus.ledger import Ledger
from dockplan_bus.settings import BusSettings
from dockplan_scheduler.patches import FAUST_LOG


class DockTable(faust.Table[int, Ledger]):
    """Faust assigns and recovers it. A partition's owner writes it, through its `Journal`.

    Faust's own writes will not do: they are not acknowledged, not atomic, and not possible
    outside an agent's event.
    """

    logger = FAUST_LOG
    settings: BusSettings
    # While owners are at work, whatever Faust still reads of the changelog is ignored.
    recovering = True

    def ledger(self, partition: int) -> Ledger:
        return cast(Ledger, self[partition])

    def replace(self, partition: int, ledger: Ledger) -> Ledger:
        self.data[partition] = ledger
        return ledger

    def _new_store(self) -> "_LedgerStore":
        return _LedgerStore("memory://", self.app, self, table_name=self.name)


class _LedgerStore(Store[int, Ledger]):
    logger = FAUST_LOG

    async def on_rebalance(
        self, assigned: set[TP], revoked: set[TP], newly_assigned: set[TP], generation_id: int = 0
    ) -> None:
        settings = cast(DockTable, self.table).settings
        topic = settings.topics.changelog
        mine = {tp.partition for tp in assigned if tp.topic == topic}
        self.data = {number: ledger for number, ledger in self.data.items() if number in mine}
        new = {TopicPartition(topic, number) for number in mine - set(self.data)}
        ledgers = {partition: new_ledger(partition) for partition in new}
        # Only a short cut: without it the log is read from the top.
        with suppress(OSError):
            if new:
                async with asyncio.timeout(settings.broker_timeout), consumer(settings) as reader:
                    ledgers = await open_ledgers(reader, new)
        self.data.update({partition.partition: ledger for partition, ledger in ledgers.items()})

    def persisted_offset(self, tp: TP) -> int | None:
        settled: int = self.data[tp.partition].settled
        return settled - 1 if settled else None

    def apply_changelog_batch(
        self,
        batch: Iterable[EventT[Any]],
        to_key: Callable[[Any], Any],
        to_value: Callable[[Any], Any],
    ) -> None:
        for message in (event.message for event in batch):
            if cast(DockTable, self.table).recovering and message.partition in self.data:
                # Faust would swallow this error. The owner meets it again, and stops the worker.
                with suppress(StoredDataError):
                    self.data[message.partition].feed(message.offset, message.key, message.value)

    async def on_recovery_completed(self, active_tps: set[TP], standby_tps: set[TP]) -> None:
        """`on_rebalance` has already dropped what went to other workers."""
