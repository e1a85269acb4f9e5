"""Moving sites to other topics, by export and import or by a copy of the records."""

import asyncio
import itertools
from contextlib import contextmanager

import pytest

from dockplan.live import DockState
from dockplan_board.workbench_jobs import copy_site
from dockplan_bus.clients import producer
from dockplan_bus.frames import StoredDataError
from dockplan_bus.provision import ensure_topics
from dockplan_bus.topics import partition_of
from dockplan_cli.backup import file
from dockplan_cli.embedded_broker import embedded_broker
from tests.conftest import BROKER_KIND
from tests.support import audit
from tests.support.kafka import Kafka
from tests.support.traffic import Site, flowing, publish
from tests.support.waiting import eventually

WRITTEN = ("changelog", "inbox", "heartbeats", *audit.COMPACTED)


@contextmanager
def another_cluster(folder):
    with Kafka(folder) if BROKER_KIND == "kafka" else embedded_broker() as running:
        yield running.address


def renamed(settings, name, **changes):
    prefix = f"{settings.topic_prefix}-{name}"
    return settings.model_copy(update={"topic_prefix": prefix, **changes})


def environment(settings):
    names = ("broker", "topic_prefix", "partitions")
    return {f"DOCKPLAN_{name.upper()}": getattr(settings, name) for name in names}


@pytest.fixture
def run(dockplan):
    """Runs a command on the topics of some settings, and returns all that it printed."""

    async def run_command(settings, *arguments, status=0):
        done = await asyncio.to_thread(dockplan.run, *arguments, env=environment(settings))
        assert done.returncode == status, done.stderr
        return done.stdout + done.stderr

    return run_command


async def copy(source, target, *topics, keep=lambda record: True, lead=0):
    """Record by record, as a mirror does. `lead` tombstones first shift the changelog up."""
    await ensure_topics(target)
    async with producer(target) as sender:
        for number, _ in itertools.product(range(target.partitions), range(lead)):
            await sender.send_and_wait(target.topics.changelog, None, b"earlier", number)
        for topic in topics:
            for r in filter(keep, await audit.read(source, topic)):
                name = getattr(target.topics, topic)
                await sender.send_and_wait(name, r.value, r.key, r.partition, r.timestamp)


async def sizes(settings):
    return {topic: len(await audit.read(settings, topic)) for topic in WRITTEN}


async def facts(settings):
    return {site: audit.facts(records) for site, records in (await audit.stored(settings)).items()}


async def outputs_agree(settings):
    """Waits until the outputs are just what the stored sites say, and returns the plans."""

    async def agree():
        wanted = {topic: {} for topic in audit.COMPACTED}
        for site, records in (await audit.stored(settings)).items():
            for message in audit.current(DockState.from_records(site, records)).messages():
                if message.value:
                    wanted[message.topic][message.key] = audit.data(message.value)
        found = {topic: await audit.standing(settings, topic) for topic in audit.COMPACTED}
        return found == wanted and found["plans"]

    return await eventually(agree, "the outputs to agree with the changelog")


async def test_sites_move_to_another_cluster_with_another_partition_count(
    start, settings, run, tmp_path
):
    sites = [Site(f"esk-{n}", trucks=5 + n, seed=n) for n in range(3)]
    prices = {"currency": "EUR", "late_hour": 72, "pallet_km": 5}
    hours = {"crews": [{"start": "12:00", "end": "12:30", "count": 0}]}
    sites.append(Site("esk-3", 20, day="terminal", prices=prices, hours=hours))
    assert any(partition_of(s.name, 2) != partition_of(s.name, 3) for s in sites)
    old = await start()
    sent = [event for site in sites for event in site.opening()]
    await publish(settings, sent)
    await audit.assert_settles(settings)
    async with flowing(settings, sites):
        await run(settings, "export-sites", "live.gz", "--site", "esk-2")
    assert file.read(tmp_path / "live.gz").sites.keys() == {"esk-2"}
    await audit.assert_settles(settings)
    await asyncio.to_thread(old.stop)
    late = [site.new_eta() for site in sites[:3]]
    await publish(settings, late)
    assert "not in the file: 3\n" in await run(settings, "export-sites", "all.gz")
    before = await audit.standing(settings, "plans")

    (tmp_path / "other").mkdir()
    with another_cluster(tmp_path / "other") as address:
        target = renamed(settings, "new", broker=address, partitions=3)
        await run(target, "import-sites", "all.gz")
        assert await facts(target) == await facts(settings)
        new = await start(**environment(target))
        plans = await outputs_agree(target)
        for site, plan in before.items():
            assert plans[site]["version"] > plan["version"]
            trucks = [{op["truck"] for op in p["operations"]} for p in (plan, plans[site])]
            assert trucks[0] == trucks[1]
        assert plans["esk-3"]["money"]["currency"] == "EUR"
        assert plans["esk-3"]["crews"] == before["esk-3"]["crews"] != []

        # The feed is sent again from too far back, and then goes on.
        news = [site.passing_visit()[0] for site in sites]
        await publish(target, [*sent, *late, *news])
        await publish(settings, news)
        for event in news:
            truck = event["data"]["truck"]
            await audit.plan_of(target, event["data"]["site"], lambda p, t=truck: t in str(p))
        counted = {
            outcome: audit.metric(new, "dockplan_events_total", outcome=outcome)
            for outcome in ("duplicate", "applied")
        }
        assert counted == {"duplicate": len(sent), "applied": len(late) + len(news)}
        await outputs_agree(target)
        await audit.assert_versions_rise(target)
        new.kill()


async def test_a_copied_changelog_is_refused_and_then_exported(start, settings, run, tmp_path):
    sites = [Site(f"esk-{n}", trucks=4 + n, seed=n) for n in range(3)]
    worker = await start()
    await publish(settings, [event for site in sites for event in site.opening()])
    await audit.assert_settles(settings)
    await publish(settings, [site.new_eta() for site in sites])
    await audit.assert_settles(settings)
    await asyncio.to_thread(worker.stop)
    mirror = renamed(settings, "mirror")
    await copy(settings, mirror, "changelog", *audit.COMPACTED, lead=3)
    copied = await sizes(mirror)

    last_line = (await run(mirror, "scheduler", "--port", 0, status=2)).splitlines()[-1]
    assert "is a copy" in last_line
    assert "dockplan export-sites" in last_line
    with pytest.raises(StoredDataError, match="is a copy"):
        await asyncio.to_thread(copy_site, mirror, "esk-1")
    await run(mirror, "export-sites", "saved.gz")
    assert "is a copy" in await run(mirror, "import-sites", "saved.gz", status=2)
    assert await sizes(mirror) == copied
    assert file.read(tmp_path / "saved.gz").sites == await audit.stored(settings)


@pytest.mark.parametrize(
    "left", ["nothing", pytest.param("the first entries", marks=pytest.mark.long)]
)
async def test_a_lost_changelog_is_refused_and_a_backup_catches_up(start, settings, run, left):
    site, worker = Site("esk-1"), await start()
    gone, cancelled = site.passing_visit()
    await publish(settings, [*site.opening(), gone])
    await audit.assert_settles(settings)
    await run(settings, "export-sites", "night.gz")
    end = max(r.offset for r in await audit.read(settings, "changelog"))
    since = [cancelled, site.passing_visit()[0], site.new_eta()]
    await publish(settings, since)
    await audit.assert_settles(settings)
    await asyncio.to_thread(worker.stop)
    harmed = renamed(settings, "harmed")
    await copy(settings, harmed, "inbox", *audit.COMPACTED)
    if left != "nothing":
        await copy(settings, harmed, "changelog", keep=lambda record: record.offset <= end)
    before = await sizes(harmed)

    last_line = (await run(harmed, "scheduler", "--port", 0, status=2)).splitlines()[-1]
    assert "has lost state: the output topics hold later plans of site 'esk-1'" in last_line
    assert await sizes(harmed) == before

    await run(harmed, "import-sites", "night.gz", "--if-exists", "replace")
    worker = await start(**environment(harmed))
    wanted = await facts(settings)

    async def caught_up():
        return await facts(harmed) == wanted

    await eventually(caught_up, "the events since the backup")
    await outputs_agree(harmed)
    await audit.assert_versions_rise(harmed)
    assert audit.metric(worker, "dockplan_events_total") == len(since), "no older one was read"


@pytest.mark.long
async def test_an_import_beside_a_busy_worker(start, settings, run):
    busy, restored = Site("esk-1"), Site("esk-3", trucks=7, seed=3)
    settings = renamed(settings, "one", partitions=1)
    await ensure_topics(settings)
    await start(**environment(settings))
    await publish(settings, [*busy.opening(), *restored.opening()])
    await audit.assert_settles(settings)
    await run(settings, "export-sites", "before.gz", "--site", "esk-3")
    saved = (await facts(settings))["esk-3"]
    await publish(settings, [mistake := restored.passing_visit()[0]])
    await audit.assert_settles(settings)

    changed = await facts(settings)
    assert "'esk-3' exists" in await run(settings, "import-sites", "before.gz", status=2)
    assert "Kept esk-3" in await run(settings, "import-sites", "before.gz", "--if-exists", "keep")
    assert await facts(settings) == changed
    async with flowing(settings, [busy]):
        await run(settings, "import-sites", "before.gz", "--if-exists", "replace")

    wanted = {"esk-1": audit.facts((await audit.replay(settings))[0]["esk-1"].records())}

    async def settled():
        return await facts(settings) == wanted | {"esk-3": saved}

    await eventually(settled, "every event of the busy site, and the other as it was")
    await outputs_agree(settings)
    assert f"esk-3/{mistake['data']['truck']}" not in await audit.standing(settings, "assignments")
    await audit.assert_versions_rise(settings)
