"""After each fault the state is that of an undisturbed replay, and the topics agree with it."""

import asyncio
import itertools
import random
import signal
import time

import pytest
from aiokafka import TopicPartition

from dockplan_bus.clients import consumer, producer
from dockplan_bus.topics import partition_of
from tests.support import audit
from tests.support.traffic import Site, flowing, publish
from tests.support.waiting import eventually


@pytest.fixture
def sites():
    sites = [Site(f"site-{number}", seed=number) for number in range(4)]
    assert {partition_of(site.name, 2) for site in sites} == {0, 1}
    return sites


async def open_sites(settings, sites):
    await publish(settings, [event for site in sites for event in site.opening()])


async def backlog(settings, sites, events):
    news = [event for site in sites for event in itertools.islice(site.news(), events)]
    await publish(settings, [*news, sites[0].event("truck.docked", truck="I1", door="")])


def serves(worker, partitions):
    ready = worker.get("/readyz")[0] == 200
    return ready and audit.metric(worker, "dockplan_partitions") == partitions


async def assert_unharmed(settings):
    await audit.assert_settles(settings)
    await audit.assert_versions_rise(settings)


@pytest.mark.kafka
@pytest.mark.parametrize("kills", [2, pytest.param(40, marks=pytest.mark.long)])
@pytest.mark.timeout(2400)
async def test_kill_9_with_a_backlog(start, settings, sites, kills):
    moments = random.Random(kills)
    await open_sites(settings, sites)
    for _ in range(kills):
        await backlog(settings, sites, 100)
        worker = await start(ready=False, DOCKPLAN_SESSION_TIMEOUT=3)
        await eventually(lambda w=worker: audit.metric(w, "dockplan_events_total"), seconds=240)
        await asyncio.sleep(moments.uniform(0, 0.3))
        worker.kill()
    await start()
    await assert_unharmed(settings)


@pytest.mark.kafka
async def test_kill_9_in_the_middle_of_a_solve(start, settings):
    worker, site = await start(DOCKPLAN_TIME_LIMIT=60), Site("esk-1", trucks=200)
    await publish(settings, site.opening())
    await eventually(lambda: audit.metric(worker, "dockplan_time_box_seconds") == 60)
    expected = audit.facts((await audit.replay(settings))[0]["esk-1"].records())

    async def all_stored():
        return audit.facts((await audit.stored(settings)).get("esk-1", {})) == expected

    await eventually(all_stored)
    assert audit.metric(worker, "dockplan_unplanned_change_age_seconds") > 0
    worker.kill()
    await start()
    await assert_unharmed(settings)


async def test_sigterm_drains_commits_and_exits_0(start, settings, sites):
    worker = await start()
    await open_sites(settings, sites)
    await backlog(settings, sites, 100)
    await eventually(lambda: audit.metric(worker, "dockplan_dead_letters_total"))

    async def all_read(group, topic):
        partitions = [TopicPartition(topic, number) for number in range(2)]
        count = len(await audit.read(settings, topic.rpartition(".")[2]))
        async with consumer(settings, group_id=f"{settings.topic_prefix}.{group}") as reader:
            return sum([max(await reader.committed(p) or 0, 0) for p in partitions]) == count

    await eventually(lambda: all_read("router", settings.topics.events))
    assert worker.stop() == 0
    await audit.assert_settles(settings, seconds=0)
    assert await all_read("scheduler", settings.topics.inbox)

    # A restart repeats nothing, dead letters included.
    worker = await start()
    assert audit.metric(worker, "dockplan_output_repairs_total") == 0
    assert audit.metric(worker, "dockplan_events_total") is None
    assert len(await audit.read(settings, "dead_letters")) == 1


@pytest.mark.kafka
async def test_a_second_worker_joins_leaves_and_is_killed(start, settings, sites):
    first = await start()
    await open_sites(settings, sites)
    async with flowing(settings, sites):
        second = await start()
        await eventually(lambda: serves(first, 1) and serves(second, 1), "a partition each")
        for site in sites:
            holders = [audit.metric(w, "dockplan_trucks", site=site.name) for w in (first, second)]
            assert holders.count(None) == 1, "a site's series leave with the site"
        assert await asyncio.to_thread(second.stop) == 0
        await eventually(lambda: serves(first, 2), "the first to take both back")

        third = await start()
        await eventually(lambda: serves(first, 1) and serves(third, 1), "a partition each")
        first.kill()
        await eventually(lambda: serves(third, 2), "the failover")
    await assert_unharmed(settings)


@pytest.mark.kafka
async def test_a_worker_is_paused_past_its_group_timeout(start, settings, sites):
    workers = await asyncio.gather(start(), start())
    await open_sites(settings, sites)
    async with flowing(settings, sites, pause=0.005):
        for paused, other in (workers, reversed(workers)):
            await eventually(lambda: all(serves(w, 1) for w in workers), "a partition each")
            await eventually(lambda w=paused: audit.metric(w, "dockplan_plan_version"))
            paused.process.send_signal(signal.SIGSTOP)
            await eventually(lambda w=other: serves(w, 2), "the failover")
            for site in sites:
                last = (await audit.plan_of(settings, site.name))["version"]
                await audit.plan_of(settings, site.name, lambda p, v=last: p["version"] > v)
            paused.process.send_signal(signal.SIGCONT)
        await eventually(lambda: all(serves(w, 1) for w in workers), "a partition each")
    await assert_unharmed(settings)


async def test_late_writes_of_a_deposed_worker_do_not_stand(start, settings):
    """What was already in its socket when it froze: old outputs, and an old changelog page."""
    worker, site = await start(), Site("esk-1")
    expected, cancelled = site.passing_visit()
    await publish(settings, [*site.opening(), expected])
    await audit.assert_settles(settings)
    number = partition_of("esk-1", 2)
    old = {
        topic: [r for r in await audit.read(settings, topic) if r.partition == number]
        for topic in ("changelog", *audit.COMPACTED)
    }
    await publish(settings, [cancelled, *(site.new_eta() for _ in range(20))])
    await audit.assert_settles(settings)

    async with producer(settings) as sender:
        for record in (record for topic in audit.COMPACTED for record in old[topic]):
            await sender.send(record.topic, record.value, record.key, number)
    await audit.assert_settles(settings)
    assert audit.metric(worker, "dockplan_output_repairs_total") > 0

    async with producer(settings) as sender:
        for record in old["changelog"]:
            await sender.send(record.topic, record.value, record.key + b"0", number)
    await eventually(lambda: audit.metric(worker, "dockplan_partition_restarts_total"))
    await publish(settings, [site.new_eta()])
    await audit.assert_settles(settings)


@pytest.mark.kafka
async def test_the_broker_is_away_for_30_seconds(start, settings, sites, kafka):
    worker, leaver = await asyncio.gather(start(DOCKPLAN_STALL_TIMEOUT=25), start())
    await open_sites(settings, sites)
    async with flowing(settings, sites):
        await audit.plan_of(settings, sites[0].name)
        await asyncio.to_thread(kafka.stop)
        back_at = time.monotonic() + 30
        try:
            await eventually(lambda: "unreachable" in worker.get("/readyz")[1])
            assert await asyncio.to_thread(leaver.stop) == 0
            await asyncio.sleep(back_at - time.monotonic())
            assert worker.get("/readyz")[0] == 503
            assert worker.get("/healthz")[0] == 200
        finally:
            await asyncio.to_thread(kafka.start)
        await asyncio.to_thread(worker.wait_ready)
    await assert_unharmed(settings)
