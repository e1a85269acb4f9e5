"""Serves a partition from its recovery to its first fault, and commits what changes."""

import asyncio
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from datetime import UTC, datetime
from functools import partial

from aiokafka import AIOKafkaProducer, TopicPartition

from dockplan.live import LiveDock, Message, Publication
from dockplan.live.state.outbox import Outbox
from dockplan_bus import heartbeats
from dockplan_bus.changelog import PAGE_BYTES, ChangelogView
from dockplan_bus.clients import PartitionReader
from dockplan_bus.dead_letters import DeadLetter
from dockplan_bus.entries import Checkpoint, Entry
from dockplan_bus.patches.requests import guard_requests
from dockplan_scheduler import metrics, outcomes
from dockplan_scheduler.context import WorkerContext
from dockplan_scheduler.partition.changelog_writer import ChangelogWriter
from dockplan_scheduler.partition.outputs import COMPACTED, Outputs
from dockplan_scheduler.partition.processor import InboxBuffer, InboxProcessor
from dockplan_scheduler.partition.sites import PartialUpdateError, SiteStore, load_site
from dockplan_scheduler.planning.planner import Planner
from dockplan_scheduler.producing.dead_letters import send_dead_letters

# Events are safe in the inbox, so their entry can wait for the plan that follows them.
_LINGER_SECONDS, _BUSY_LINGER_SECONDS = 0.25, 1.0
_EXPIRY_SECONDS = 60
# The brokers of a partition are asked each second, and count as silent after this long.
_SILENCE_SECONDS = 5


class PartitionSession:
    """Joins the inbox, the sites, their planners, the changelog and the outputs of a partition.

    Nothing in it is used again after a fault: the next session starts from the changelog.
    """

    def __init__(
        self,
        context: WorkerContext,
        view: ChangelogView,
        *,
        buffer: InboxBuffer,
        sender: AIOKafkaProducer,
        reader: PartitionReader,
    ) -> None:
        self._context, self._view = context, view
        self._buffer, self._sender, self._reader = buffer, sender, reader
        settings, checkpoint = context.settings, view.last.checkpoint
        self._inbox = TopicPartition(settings.topics.inbox, view.partition.partition)
        lease = settings.session_timeout / 2
        self._writer = ChangelogWriter(view, sender, reader, lease_seconds=lease)
        guard_requests(sender, self._writer.hold_lease)
        self._outputs = Outputs(context, view, sender)
        self._sites = SiteStore(on_change=self._on_change, on_removal=self._on_removal)
        self.processor = InboxProcessor(
            self._inbox,
            checkpoint,
            buffer=buffer,
            sites=self._sites,
            turns=context.turns,
            on_applied=self._on_applied,
        )
        self.planners: dict[str, Planner] = {}
        self._planner_tasks: dict[str, asyncio.Task[None]] = {}
        self._tasks = asyncio.TaskGroup()
        # What the next commit is to send, and the event that it sets once it has.
        self._messages: list[Message] = []
        self._reports: list[Message] = []
        self._visits: list[tuple[LiveDock, str]] = []
        self._letters = list(view.last.dead_letters)
        self._sent = asyncio.Event()
        self._commit_due = asyncio.Event()
        self._linger: asyncio.TimerHandle | None = None
        self.committing = asyncio.Lock()
        self._commit_unfinished = self.serving = False
        self.progressed_at = self._checked_at = time.monotonic()

    @property
    def brokers_answer(self) -> bool:
        """The leaders of this partition of the changelog, the inbox and the outputs all do."""
        return time.monotonic() - self._checked_at < _SILENCE_SECONDS

    async def run(self, in_group: Callable[[], bool]) -> None:
        """Serve until a fault. Returns, having written nothing, if the worker is not `in_group`."""
        for site in self._view.sites:
            self._sites.docks[site] = load_site(self._view, site)
            await asyncio.sleep(0)
        await self._outputs.read_unverified(self._reader)
        # Asked last of all, since the reading can outlast this worker's place in the group.
        if not in_group():
            return
        # The first entry fences the last writer out, and proves that the whole log has been read.
        await self.commit(always=True)
        self._checked_at = time.monotonic()
        try:
            async with self._tasks:
                for dock in self._sites.docks.values():
                    if dock.state.config:
                        self._planner(dock)
                    self._send_visits([(dock, number) for number in dock.state.outbox.messages])
                self._tasks.create_task(self.processor.run(self._reader))
                self._tasks.create_task(self._check_each_second())
                self.serving = True
                while True:
                    await self._commit_due.wait()
                    await self.commit()
        finally:
            for site in self.planners:
                self._forget(site)

    async def drain(self) -> None:
        """Take in nothing newer than what the inbox holds now, and wait until that is planned."""
        self._buffer.extend_to((await self._reader.end_offsets(self._inbox))[self._inbox])
        self._buffer.closed = True
        while not self._caught_up():  # noqa: ASYNC110
            await asyncio.sleep(0.02)

    async def commit(self, *, always: bool = False) -> None:
        """Store what has changed, and only then publish what follows from it."""
        settings, limits = self._context.settings, self._context.limits
        async with self.committing:
            if self._outputs.needs_check:
                await self._outputs.read_unverified(self._reader)
            if self._commit_unfinished or self.processor.failed:
                raise PartialUpdateError
            self._commit_unfinished = True
            last, (entry, messages, sent) = self._view.last, self._take_pending()
            reports, self._reports = self._reports, []
            visits, self._visits = self._visits, []
            async with asyncio.timeout(settings.retry_timeout):
                moved = entry.checkpoint.inbox != last.checkpoint.inbox
                owed = entry.dead_letters or last.dead_letters or entry.checkpoint.unsent
                if always or moved or owed or entry.changes:
                    with self._page_bytes() as page_bytes:
                        await self._writer.append(entry, page_bytes)
                await self._outputs.send(messages)
                await send_dead_letters(self._sender, entry.dead_letters, settings.topics, limits)
            sent.set()
            self._send_visits(visits)
            for _, key, value in reports:
                self._context.solve_reports.send(key, value)
            if moved or messages:
                self.progressed_at = time.monotonic()
            # A further entry says that the letters went, or the next session would repeat them.
            if entry.dead_letters or self._outputs.needs_check:
                self._commit_due.set()
            # Last, so that no plan waits for it.
            if self._view.wants_snapshot:
                async with asyncio.timeout(settings.retry_timeout):
                    with self._page_bytes() as page_bytes:
                        await self._writer.snapshot(page_bytes)
            self._commit_unfinished = False

    @contextmanager
    def _page_bytes(self) -> Iterator[int]:
        limits, topic = self._context.limits, self._view.partition.topic
        size = min(PAGE_BYTES, limits.max_value_bytes(topic))
        with limits.lowering_on_refusal(topic, size):
            yield size

    def _take_pending(self) -> tuple[Entry, list[Message], asyncio.Event]:
        """Does not yield, so the records, the position and the messages are of one moment."""
        self._commit_due.clear()
        if self._linger:
            self._linger.cancel()
        self._linger = None
        messages = self._outputs.prepare(self._sites, self._messages)
        checkpoint = Checkpoint(
            partitions=self._context.partition_count,
            inbox=self.processor.position,
            origins=dict(self.processor.deduplicator.origins),
            published=dict(self._outputs.verified),
            unsent=self._outputs.unsent(messages),
        )
        entry, sent = Entry(self._sites.take_changes(), checkpoint, self._letters), self._sent
        self._messages, self._letters, self._sent = [], [], asyncio.Event()
        return entry, messages, sent

    def _on_applied(self, letters: list[DeadLetter]) -> None:
        if letters:
            self._letters += letters
            self._commit_due.set()
        elif not self._linger:
            seconds = _BUSY_LINGER_SECONDS if self._context.solver_pool.waiting else _LINGER_SECONDS
            self._linger = asyncio.get_running_loop().call_later(seconds, self._commit_due.set)

    def _on_change(self, dock: LiveDock, received_at: float) -> None:
        self._planner(dock).note_change(received_at)

    def _on_removal(self, site: str, tombstones: Sequence[Message]) -> None:
        """Like any output, the tombstones go once the entry that lists their keys is stored."""
        if self.planners.pop(site, None):
            self._planner_tasks.pop(site).cancel()
            self._forget(site)
        self._messages += tombstones
        self._commit_due.set()

    def _planner(self, dock: LiveDock) -> Planner:
        site, context = dock.state.site, self._context
        if site not in self.planners:
            planner = Planner(
                dock, context.settings, context.solver_pool, context.turns, publish=self._publish
            )
            self.planners[site] = planner
            self._planner_tasks[site] = self._tasks.create_task(planner.run())
            metrics.WITHHELD.labels(site).set_function(partial(self._outputs.withheld, site))
            outcomes.open_site(site)
            outcomes.UNSENT.labels(site).set_function(lambda: len(dock.state.outbox.messages))
        return self.planners[site]

    def _forget(self, site: str) -> None:
        metrics.forget_site(site)
        outcomes.forget_site(site)
        self._context.visits.forget(site)

    def _send_visits(self, stored: list[tuple[LiveDock, str]]) -> None:
        for dock, number in stored:
            if message := dock.state.outbox.messages.get(number):
                on_sent = partial(self._on_visit_sent, dock, dock.state.outbox, number)
                self._context.visits.send(dock.state.site, number, message, on_sent)

    def _on_visit_sent(self, dock: LiveDock, outbox: Outbox, number: str) -> None:
        """Until this is stored, a successor would send the message again."""
        site = dock.state.site
        if self._sites.docks.get(site) is dock and dock.state.outbox is outbox:
            outbox.remove([number])
            self._sites.changed.add(site)
            self._on_applied([])

    async def _publish(self, site: str, publication: Publication) -> None:
        for message in publication.messages(max_bytes=self._outputs.max_bytes):
            (self._messages if message.topic in COMPACTED else self._reports).append(message)
        dock = self._sites.docks[site]
        self._visits += ((dock, dock.state.outbox.add(*m)) for m in publication.visit_messages())
        self._sites.changed.add(site)
        self._commit_due.set()
        await self._sent.wait()
        outcomes.note_visits(publication)

    def _caught_up(self) -> bool:
        return not self.processor.backlog and all(each.idle for each in self.planners.values())

    async def _check_each_second(self) -> None:
        """Look for other writers and for batches that Faust dropped, then send a heartbeat."""
        expired_at, inbox_end, changelog = time.monotonic(), 0, self._view.partition
        while True:
            asked_at, outputs = time.monotonic(), self._outputs.partitions.values()
            ends = await self._reader.end_offsets(changelog, self._inbox, *outputs)
            self._writer.renew_lease(ends[changelog], asked_at)
            self._checked_at = time.monotonic()
            if not self.committing.locked():
                self._outputs.check_ends(ends)
            if self._outputs.needs_check:
                self._commit_due.set()
            # The end as of the last check, since newer batches are most likely still in Faust.
            self._buffer.extend_to(inbox_end)
            inbox_end = ends[self._inbox]
            if asked_at - expired_at > _EXPIRY_SECONDS:
                self._on_applied(self._sites.expire_unconfigured())
                expired_at = asked_at
            if self._caught_up():
                self.progressed_at = asked_at
            self._send_heartbeat()
            await asyncio.sleep(heartbeats.INTERVAL_SECONDS)

    def _send_heartbeat(self) -> None:
        now, number = datetime.now(UTC), self._inbox.partition
        states = (dock.state for dock in self._sites.docks.values())
        sites = {state.site: state.site_time(now) for state in states if state.config}
        beat = heartbeats.Heartbeat(partition=number, worker=self._context.name, sites=sites)
        self._context.heartbeats.send(str(number), beat.to_message())
