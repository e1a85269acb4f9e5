"""Faults that cannot be caused from outside, so the worker runs in the test's own process."""

import asyncio
import random
import threading

import pytest
from aiokafka import TopicPartition
from aiokafka.consumer.group_coordinator import GroupCoordinator
from faust.tables.recovery import Recovery

from dockplan.live import LiveDock, Request
from dockplan_bus import changelog
from dockplan_bus.changelog import ChangelogView
from dockplan_bus.clients import FETCH_WAIT_MS, open_reader, producer
from dockplan_bus.entries import Checkpoint, Entry
from dockplan_bus.envelopes import encode
from dockplan_bus.patches.requests import guard_requests
from dockplan_bus.provision import ensure_topics
from dockplan_scheduler import health
from dockplan_scheduler.partition import processor
from dockplan_scheduler.partition.changelog_writer import ChangelogWriter, FencedError
from dockplan_scheduler.routing.inbox import InboxBatch
from tests.support import audit
from tests.support.traffic import Site, flowing, publish
from tests.support.waiting import eventually


async def cut_off(offsets):
    """What a commit meets if Faust's consumer stops while it is on its way."""
    raise asyncio.CancelledError


@pytest.mark.kafka
async def test_faust_may_drop_messages_fail_to_commit_or_crash(running, settings, monkeypatch):
    chance, add, site = random.Random(1), processor.InboxBuffer.add, Site("esk-1")
    monkeypatch.setattr(
        processor.InboxBuffer, "add", lambda *given: chance.random() < 0.5 and add(*given)
    )
    async with running() as state:
        app = state.app
        assert app.consumer._thread._consumer._fetch_max_wait_ms == FETCH_WAIT_MS
        assert not await app.commit_offsets({TopicPartition(settings.topics.inbox, 99): 1})
        assert not app.crash_reason

        await publish(settings, site.opening())
        async with flowing(settings, [site]):
            await audit.plan_of(settings, "esk-1", lambda plan: plan["version"] > 3)
            monkeypatch.setattr(app.consumer, "_commit", cut_off)
            await app.crash(RuntimeError("provoked"))
            await eventually(lambda: state.app not in (app, None) and not state.unready())
        # Not even the last event needs to come by Faust.
        monkeypatch.setattr(processor.InboxBuffer, "add", lambda *_: None)
        await publish(settings, [site.new_eta()])
        await audit.assert_settles(settings)
    await audit.assert_versions_rise(settings)


@pytest.mark.kafka
async def test_faust_delivers_many_batches_in_one_turn_of_the_loop(running, settings, monkeypatch):
    turn, delivered_in = 0, []
    monkeypatch.setattr(processor.InboxBuffer, "add", lambda *_: delivered_in.append(turn))
    async with running(), producer(settings) as sender, asyncio.timeout(90):
        for _ in range(50):
            await sender.send(settings.topics.inbox, InboxBatch(0, []).to_bytes(), partition=0)
        while len(delivered_in) < 50:
            turn += 1
            await asyncio.sleep(0)
    assert len(set(delivered_in)) < 10


@pytest.mark.kafka
async def test_a_recovery_that_hangs_is_begun_again(running, monkeypatch):
    resume, hung = Recovery.on_recovery_completed, []

    async def hang_once(*arguments):
        if not hung:
            hung.append(True)
            await asyncio.Event().wait()
        await resume(*arguments)

    monkeypatch.setattr(Recovery, "on_recovery_completed", hang_once)
    async with running(broker_timeout=3):
        assert hung


@pytest.mark.kafka
async def test_an_event_that_breaks_the_code_leaves_no_trace(running, settings, monkeypatch):
    site, apply = Site("esk-1"), LiveDock.apply
    poison, _ = site.passing_visit()

    def apply_and_fail(dock, event, received_at):
        outcome = apply(dock, event, received_at)
        assert event.id != poison["id"], "provoked"
        return outcome

    monkeypatch.setattr(LiveDock, "apply", apply_and_fail)
    last, _ = site.passing_visit()
    async with running():
        await publish(settings, [*site.opening(), poison, last])
        (letter,) = await audit.dead_letters(settings, 1)
        assert (letter.kind, letter.original.value) == ("internal", encode(poison))
        await audit.plan_of(settings, "esk-1", lambda plan: last["data"]["truck"] in str(plan))
    records = (await audit.stored(settings))["esk-1"]
    assert f"truck/{last['data']['truck']}" in records
    assert f"truck/{poison['data']['truck']}" not in records


@pytest.mark.kafka
async def test_a_hung_solver_gives_fallback_plans_and_a_hung_processor_fails_liveness(
    running, settings, monkeypatch
):
    site, release, solve = Site("esk-1"), threading.Event(), Request.solve
    monkeypatch.setattr(Request, "solve", lambda *a, **k: release.wait(120) and solve(*a, **k))
    monkeypatch.setattr(health, "_PROBE_SECONDS", 2)
    async with running(stall_timeout=1, drain_timeout=0) as state:
        try:
            await publish(settings, site.opening())
            await audit.assert_settles(settings)
        finally:
            release.set()
        solves = await eventually(lambda: audit.read(settings, "metrics"))
        assert audit.data(solves[0].value)["fallback"] == "overrun"

        await eventually(lambda: not state.stuck())
        monkeypatch.setattr(processor.InboxProcessor, "_process", lambda *_: asyncio.Event().wait())
        await publish(settings, [site.new_eta()])
        await eventually(lambda: "makes no progress" in (state.stuck() or ""))


@pytest.mark.kafka
async def test_no_plan_waits_for_its_snapshot_and_a_snapshot_loses_nothing(
    running, settings, monkeypatch
):
    site, snapshot, release, written = Site("esk-1"), ChangelogWriter.snapshot, asyncio.Event(), []

    async def held_back(writer, page_bytes):
        if "plan" in writer._view.sites.get("esk-1", ()):
            await release.wait()
            written.append(True)
        await snapshot(writer, page_bytes)

    monkeypatch.setattr(changelog, "_ENTRIES_PER_SNAPSHOT", 1)
    monkeypatch.setattr(ChangelogWriter, "snapshot", held_back)
    async with running():
        await publish(settings, site.opening())
        await audit.plan_of(settings, "esk-1")
        release.set()
        async with flowing(settings, [site]):
            await eventually(lambda: len(written) > 3)
        await audit.assert_settles(settings)


async def test_a_message_queued_before_a_freeze_is_not_sent_after_it(settings):
    await ensure_topics(settings)
    partition = TopicPartition(settings.topics.changelog, 0)
    async with (
        producer(settings) as frozen,
        producer(settings) as new,
        open_reader(settings) as reader,
    ):
        writer = ChangelogWriter(ChangelogView(partition), frozen, reader, lease_seconds=5)
        guard_requests(frozen, writer.hold_lease)
        await frozen.send_and_wait(settings.topics.plans, b"in time", b"esk-1")
        await ChangelogWriter(ChangelogView(partition), new, reader, lease_seconds=5).append(
            Entry({}, Checkpoint())
        )

        queued = await frozen.send(settings.topics.plans, b"too late", b"esk-1")
        writer._renewed_at -= 10  # as if ten seconds passed here
        with pytest.raises(FencedError):
            await queued
    assert [record.value for record in await audit.read(settings, "plans")] == [b"in time"]


@pytest.mark.kafka
async def test_a_worker_that_its_group_has_not_heard_retakes_nothing(
    running, settings, monkeypatch
):
    audible, heartbeat = asyncio.Event(), GroupCoordinator._do_heartbeat
    audible.set()

    async def held_up(coordinator):
        while coordinator.group_id.endswith(".scheduler") and not audible.is_set():  # noqa: ASYNC110
            await asyncio.sleep(0.05)
        return await heartbeat(coordinator)

    async def pages():
        return [r.value for r in await audit.read(settings, "changelog") if r.partition == 0]

    monkeypatch.setattr(GroupCoordinator, "_do_heartbeat", held_up)
    async with (
        running(session_timeout=2, broker_timeout=8) as state,
        producer(settings) as successor,
    ):
        audible.clear()
        await eventually(lambda: not state.app.in_group())
        await successor.send_and_wait(settings.topics.changelog, b"a successor's", b"page", 0)
        await eventually(lambda: "another worker wrote" in (state.unready() or ""))
        await asyncio.sleep(3)  # a retake would come within one
        assert (await pages())[-1] == b"a successor's"

        audible.set()
        await eventually(lambda: not state.unready())
        assert (await pages())[-1] != b"a successor's"
