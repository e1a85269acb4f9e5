"""Each service and command, with just the rights that the manual lists for it."""

import asyncio
import re
from contextlib import suppress
from fnmatch import fnmatchcase
from pathlib import Path

import aiohttp
import pytest
from aiokafka.admin import NewTopic

from dockplan_bus.clients import producer
from dockplan_bus.provision import ensure_topics
from tests.support import audit
from tests.support.feeds import SITE_FILE
from tests.support.kafka import administer
from tests.support.traffic import Site, publish
from tests.support.visits import completed, send_visits
from tests.support.waiting import eventually

pytestmark = pytest.mark.kafka

DOCS = Path(__file__).parents[3] / "docs"


def listed_rights(prefix, raw_topic):
    table = (DOCS / "kafka.md").read_text().split("\n## ACLs\n")[1].split("\n#")[0]
    rows = [line.strip("| ").split(" | ") for line in table.splitlines() if line.startswith("| ")]
    everyone = set(re.findall("`(.*?)`", " ".join(row[0] for row in rows)))
    groups = {"Everyone": everyone, "Whoever starts first": ["publish"]}
    return {
        (user, operation, kind, name)
        for who, operations, kind, names in rows[1:]
        for user in groups.get(who) or re.findall("`(.*?)`", who)
        for operation in operations.split(", ")
        for name in [f"{prefix}.{rest}" for rest in re.findall(r"`dockplan\.(.*?)`", names)]
        + [raw_topic] * ("raw topic" in names)
    }


async def test_the_listed_rights_are_enough_and_each_is_used(users, settings, dockplan, tmp_path):
    raw = f"{settings.topic_prefix}-raw"
    async with administer(settings.broker) as admin:
        await admin.create_topics([NewTopic(raw, 1, 1)])
    await users.allow(rights := listed_rights(settings.topic_prefix, raw))

    async def run(command, *arguments, **variables):
        variables |= users.environment(command)
        done = await asyncio.to_thread(dockplan.run, command, *arguments, env=variables)
        assert done.returncode == 0, done.stderr
        return done.stdout

    await run("publish", DOCS / "examples/day.json", "--site", "hall")
    (site_file := tmp_path / "site.toml").write_text(
        f'raw_topics = ["{raw}"]\n{SITE_FILE.read_text()}'
    )
    services = {
        name: dockplan.serve(name, *arguments, env=users.environment(name))
        for name, *arguments in [("scheduler",), ("gate", "--site-file", site_file), ("board",)]
    }
    for service in services.values():
        await asyncio.to_thread(service.wait_ready)
    door = (await audit.plan_of(settings, "hall", lambda plan: plan["operations"]))["operations"][0]
    await audit.plan_of(settings, "esk-1")
    await publish(settings, [Site("hall").event("truck.cancelled", truck="gone")])
    await eventually(lambda: '"hall"' in services["board"].get("/api/sites")[1])
    action = {"type": "dockplan.door.closed", "data": {"site": "hall", "door": door["door"]}}
    async with aiohttp.ClientSession(services["board"].url) as board:
        for route in ("/api/preview", "/api/actions"):
            answer = await board.post(route, json=action)
            assert answer.ok, await answer.text()

    async with producer(settings) as sender:
        await sender.send(raw, b"junk")
        await sender.send(settings.topics.events, b"junk")
    await audit.dead_letters(settings, 2)
    assert "2 sent again" in await run("dead-letters", "--resend")
    await audit.dead_letters(settings, 4)
    await send_visits(settings, [completed("left", 0, site="hall")])
    assert "unload_per_unit" in await run("report", "--site", "hall")
    await run("simulate", "--trucks", 4, "--duration", 0)

    async def leave_strays(*topics):
        """Some topics are read only where they hold something that was not expected."""
        async with producer(settings) as sender:
            for topic in topics:
                await sender.send(getattr(settings.topics, topic), None, b"stray/key")

    def unused(*left_out):
        used = users.decisions("Allowed")
        return [
            right
            for right in sorted(rights)
            if right[0] not in left_out
            and not (right[1].startswith("Describe") and right[2] == "Topic")
            and not any(use[:3] == right[:3] and fnmatchcase(use[3], right[3]) for use in used)
        ]

    await leave_strays(*audit.COMPACTED)
    with suppress(AssertionError):  # the assertions at the end say more
        await eventually(lambda: not unused("export-sites", "import-sites"), seconds=30)
    for service in services.values():
        assert await asyncio.to_thread(service.stop) == 0

    await leave_strays("events", "inbox", *audit.COMPACTED)
    await run("export-sites", "sites.jsonl.gz")
    async with administer(settings.broker) as admin:
        await admin.delete_topics([settings.topics.changelog])

        async def deleted():
            return settings.topics.changelog not in await admin.list_topics()

        await eventually(deleted)
    await ensure_topics(settings)
    await run("import-sites", "sites.jsonl.gz")
    assert (await audit.stored(settings)).keys() >= {"hall", "esk-1"}
    assert users.decisions("Denied") == set()
    assert unused() == []


async def test_a_cleanup_policy_that_is_hidden_is_not_taken_on_trust(users, settings, dockplan):
    await ensure_topics(settings)
    rights = listed_rights(settings.topic_prefix, "raw")
    await users.allow(right for right in rights if right[1] != "DescribeConfigs")
    variables = users.environment("scheduler")
    refused = await asyncio.to_thread(dockplan.run, "scheduler", "--port", 0, env=variables)
    assert refused.returncode == 2
    for words in (settings.topics.changelog, "DescribeConfigs", "DOCKPLAN_TRUST_CLEANUP_POLICY"):
        assert words in refused.stderr

    warned = dockplan.run("dead-letters", env=users.environment("dead-letters"))
    assert (warned.returncode, warned.stderr.count("DescribeConfigs")) == (0, 1)

    worker = dockplan.serve("scheduler", env=variables | {"DOCKPLAN_TRUST_CLEANUP_POLICY": "true"})
    await publish(settings, Site("esk-1").opening())
    await audit.plan_of(settings, "esk-1")
    assert "DescribeConfigs" not in worker.output


async def test_a_board_that_may_not_read_the_visits_shows_the_rest(users, settings, dockplan):
    await ensure_topics(settings)
    await send_visits(settings, [completed("left", 0)])
    rights = listed_rights(settings.topic_prefix, "raw")
    await users.allow(r for r in rights if r[0] == "board" and r[3] != settings.topics.visits)
    board = dockplan.serve("board", env=users.environment("board"))
    await asyncio.to_thread(board.wait_ready)
    refusal = f"may not read {settings.topics.visits}"
    await eventually(lambda: refusal in board.get("/api/report?site=esk")[1])
    assert '"broker_up":true' in board.get("/api/sites")[1]


def test_a_user_without_rights_is_told_which_to_ask_for(users, dockplan):
    done = dockplan.run("dead-letters", env=users.environment("stranger"))
    assert (done.returncode, done.stderr.count("\n")) == (1, 1)
    assert "Allow this user Describe on it, and Create" in done.stderr
