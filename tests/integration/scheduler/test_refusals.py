"""Topics that refuse a message for good, by its size or for want of a right."""

import asyncio
import json

import pytest
from confluent_kafka import admin
from prometheus_client import REGISTRY

from dockplan_bus.topics import partition_of
from dockplan_scheduler.producing import limits
from tests.support import audit
from tests.support.kafka import Kafka
from tests.support.traffic import START, Site, publish
from tests.support.waiting import eventually

pytestmark = pytest.mark.kafka

OUTPUTS = (*audit.COMPACTED, "dead_letters")


@pytest.fixture(scope="module")
def kafka(tmp_path_factory):
    properties = {
        "authorizer.class.name": "org.apache.kafka.metadata.authorizer.StandardAuthorizer",
        "allow.everyone.if.no.acl.found": "true",
    }
    with Kafka(tmp_path_factory.mktemp("refusing"), properties=properties) as running:
        yield running


class Operator:
    """Changes the topics of one test. A topic is named by its attribute of `Topics`."""

    def __init__(self, settings):
        self._topics = settings.topics
        self._client = admin.AdminClient({"bootstrap.servers": settings.broker})

    def limit(self, size, *topics):
        set_to = admin.AlterConfigOpType.SET
        entry = admin.ConfigEntry("max.message.bytes", str(size), incremental_operation=set_to)
        resources = [
            admin.ConfigResource("topic", getattr(self._topics, topic), incremental_configs=[entry])
            for topic in topics
        ]
        self._wait(self._client.incremental_alter_configs(resources))

    def deny(self, operation, *topics):
        rules = [(operation, "DENY"), ("ALL", "ALLOW")]
        acls = [admin.AclBinding(*self._acl(topic, *rule)) for topic in topics for rule in rules]
        self._wait(self._client.create_acls(acls))

    def allow(self, operation, *topics):
        acls = [admin.AclBindingFilter(*self._acl(topic, operation, "DENY")) for topic in topics]
        self._wait(self._client.delete_acls(acls))

    def _acl(self, topic, *rule):
        return "TOPIC", getattr(self._topics, topic), "LITERAL", "User:ANONYMOUS", "*", *rule

    def _wait(self, futures):
        for future in futures.values():
            future.result(60)


@pytest.fixture
def operator(settings):
    return Operator(settings)


@pytest.fixture
def neighbour():
    assert partition_of("esk-1", 2) == partition_of("neighbour", 2)
    return Site("neighbour", seed=1)


async def assert_is_served(settings, site):
    newcomer, _ = site.passing_visit()
    await publish(settings, [newcomer])
    await audit.plan_of(settings, site.name, lambda plan: newcomer["data"]["truck"] in str(plan))


@pytest.mark.parametrize(
    ("known", "trucks", "size"),
    [
        ("described", 400, 20_000),
        ("hidden", 400, 20_000),
        ("lowered", 400, 20_000),
        pytest.param("described", 2500, 512 * 1024, marks=pytest.mark.long),
    ],
)
async def test_a_large_site_is_cut_to_fit(
    start, settings, operator, neighbour, known, trucks, size
):
    if known == "hidden":
        operator.deny("DESCRIBE_CONFIGS", *OUTPUTS)
    if known != "lowered":
        operator.limit(size, "inbox", "changelog", *OUTPUTS)
    worker, site = await start(), Site("esk-1", trucks=trucks)
    # Each producer writes once, so that the broker knows its sequence numbers.
    await publish(settings, [*neighbour.opening(), neighbour.event("truck.unheard_of")])
    await audit.plan_of(settings, neighbour.name)
    await audit.dead_letters(settings, 1)
    if known == "lowered":
        operator.limit(size, "inbox", "changelog", *OUTPUTS)

    await publish(settings, [*site.opening(), site.event("truck.unheard_of", note="x" * size)])

    async def all_assigned():
        keys = await audit.standing(settings, "assignments")
        return sum(key.startswith("esk-1/") for key in keys) == trucks

    await eventually(all_assigned, "an assignment for every truck", 180)
    assert (await audit.plan_of(settings, "esk-1", lambda plan: not plan["complete"]))["operations"]
    letter = (await audit.dead_letters(settings, 2))[1]
    assert (letter.kind, letter.truncated) == ("too_large", True)
    await assert_is_served(settings, neighbour)
    expected = audit.facts((await audit.replay(settings))[0]["esk-1"].records())
    assert audit.facts((await audit.stored(settings))["esk-1"]) == expected
    assert audit.metric(worker, "dockplan_withheld_messages") == 0
    assert ("refused a message as too large" in worker.output) == (known != "described")
    if known != "lowered":
        assert audit.metric(worker, "dockplan_partition_restarts_total") == 0


async def test_what_cannot_be_cut_is_withheld_until_it_fits(
    running, settings, operator, neighbour, monkeypatch, caplog
):
    def withheld(site):
        return REGISTRY.get_sample_value("dockplan_withheld_messages", {"site": site})

    async def shown():
        return (await audit.standing(settings, "assignments")).get("esk-1/wide")

    monkeypatch.setattr(limits, "_DESCRIBE_SECONDS", 0.2)
    site, load = Site("esk-1"), {f"product-{number}": 1 for number in range(900)}
    booking = site.event("truck.expected", truck="wide", arrival=START, load={"spare": 1})
    async with running():
        await publish(settings, [*site.opening(), booking, *neighbour.opening()])
        await eventually(shown)
        operator.limit(10_000, "assignments")
        await publish(settings, [site.event("manifest.updated", truck="wide", load=load)])
        await eventually(lambda: withheld("esk-1") == 1)
        await assert_is_served(settings, neighbour)
        await assert_is_served(settings, site)
        assert not await shown(), "the outdated assignment is taken down"
        assert withheld(neighbour.name) == 0
        assert "Withholding esk-1/wide" in caplog.text

    async with running():
        await eventually(lambda: withheld("esk-1") == 1, "the next worker to know of it")
        operator.limit(100_000, "assignments")
        assert (await eventually(shown))["short"] == load
        assert withheld("esk-1") == 0
        await audit.assert_settles(settings)


async def test_side_topics_fail_softly_and_come_back(start, settings, operator, neighbour):
    def dropped(topic):
        name = getattr(settings.topics, topic)
        return audit.metric(worker, "dockplan_dropped_messages_total", topic=name)

    worker, site = await start(), Site("esk-1")
    side_topics = ("metrics", "heartbeats", "dead_letters")
    await publish(settings, [*neighbour.opening(), site.event("truck.unheard_of")])
    await audit.dead_letters(settings, 1)
    operator.deny("WRITE", "visits", *side_topics)
    await publish(settings, neighbour.passing_visit())
    await eventually(lambda: dropped("heartbeats"))

    # The router turns away the first, and the partition's worker the second.
    nameless = site.event("truck.arrived") | {"data": {"site": 7}}
    await publish(settings, [nameless, site.event("truck.unheard_of")])
    await assert_is_served(settings, neighbour)
    await eventually(lambda: dropped("metrics") and dropped("dead_letters") == 2)
    assert worker.get("/readyz")[0] == 200
    logged = [json.loads(line)["message"] for line in worker.output.splitlines()]
    for topic in (settings.topics.metrics, settings.topics.heartbeats):
        (line,) = (line for line in logged if line.startswith(f"Dropping messages for {topic}"))
        assert "TopicAuthorizationFailedError" in line

    assert not await audit.read(settings, "visits")
    operator.allow("WRITE", "visits", *side_topics)
    before = {topic: len(await audit.read(settings, topic)) for topic in side_topics}
    await eventually(lambda: grown(settings, before, "heartbeats"))
    await publish(settings, [site.event("truck.unheard_of"), neighbour.new_eta()])
    await eventually(lambda: grown(settings, before, "metrics"))
    await eventually(lambda: grown(settings, before, "dead_letters"))
    await eventually(lambda: audit.read(settings, "visits"))
    assert audit.metric(worker, "dockplan_partition_restarts_total") == 0


async def grown(settings, before, topic):
    return len(await audit.read(settings, topic)) > before[topic]


async def test_a_partition_that_cannot_publish_says_so(start, settings, operator):
    def served():
        return [audit.metric(worker, "dockplan_partition_served", partition=n) for n in "01"]

    worker, site = await start(DOCKPLAN_STALL_TIMEOUT=2), Site("site-0")
    number = partition_of(site.name, 2)
    await eventually(lambda: served() == [1, 1])
    operator.deny("WRITE", "plans")
    await publish(settings, site.opening())
    await eventually(lambda: "TopicAuthorizationFailedError" in worker.get("/readyz")[1])
    await asyncio.sleep(3)
    assert served() == [number != 0, number != 1]
    assert f"partitions [{number}]" in worker.get("/readyz")[1]
    assert worker.get("/healthz")[0] == 200, "a restart would only hurt the other partition"

    operator.allow("WRITE", "plans")
    await audit.assert_settles(settings)
    await eventually(lambda: served() == [1, 1])
