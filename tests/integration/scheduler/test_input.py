"""Whatever a producer sends, it is applied or dead-lettered, and the stream goes on."""

import asyncio
import itertools
import json

import confluent_kafka
import pytest
from aiokafka.admin import AIOKafkaAdminClient, NewTopic

from dockplan_bus.clients import producer
from dockplan_bus.envelopes import encode
from tests.support import audit
from tests.support.traffic import Site, publish


async def test_bad_events_are_dead_lettered_listed_and_sent_again(start, settings, dockplan):
    worker, site = await start(), Site("esk-1")
    opening = site.opening()
    await publish(settings, opening)
    truck = site.instance.trucks[0].id
    negative = encode(site.event("manifest.updated", truck=truck, unload={"P1": -4}))
    bad = {
        b"{not json\x1b[2J": ("unreadable", "not JSON"),
        b"": ("unreadable", "empty"),
        '{"site": "Eskişehir"}'.encode("cp1254"): ("unreadable", "not UTF-8"),
        b"[" * 100_000 + b"]" * 100_000: ("unreadable", "nested too deeply"),
        b'"' + b"x" * 950_000 + b'"': ("too_large", "the limit is 900,000"),
        encode(site.event("truck.arived", truck=truck)): ("invalid", "did you mean"),
        encode(site.new_eta() | {"data": {"truck": truck}}): ("invalid", "site"),
        negative: ("invalid", "unload.P1"),
        encode(site.event("truck.pinned", truck=truck, door="X9")): ("refused", "X9"),
    }
    async with producer(settings) as sender:
        for value in bad:
            await sender.send(settings.topics.events, value, b"esk-1", headers=[("kind", b"own")])
    await publish(settings, [site.new_eta()])

    letters = {dead.original.value: dead for dead in await audit.dead_letters(settings, len(bad))}
    for value, (kind, words) in bad.items():
        letter = letters[value]
        assert (letter.kind, letter.original.key) == (kind, b"esk-1")
        assert letter.original.headers == [("kind", b"own")]
        assert words in letter.cause
    await audit.assert_settles(settings)
    assert audit.metric(worker, "dockplan_dead_letters_total", kind="invalid") == 3
    logged = [json.loads(line) for line in worker.output.splitlines()]
    assert ("esk-1", json.loads(negative)["id"]) in {
        (line.get("site"), line.get("event_id")) for line in logged
    }

    listing = dockplan.run("dead-letters").stdout
    assert all(words in listing for _, words in bad.values())
    assert "\x1b" not in listing

    # With the door added, the refused pin goes through.
    layout = {name: opening[0]["data"][name] for name in ("clock", "timing", "doors")}
    side = "receiving" if site.instance.trucks[0].unload else "shipping"
    layout["doors"] = [*layout["doors"], {"id": "X9", "side": side}]
    await publish(settings, [site.event("site.configured", **layout)])
    done = dockplan.run("dead-letters", "--kind", "refused", "--resend", "--json")
    assert "1 sent again" in done.stderr
    assert "X9" in json.loads(done.stdout)["cause"]
    await audit.plan_of(
        settings,
        "esk-1",
        lambda plan: (truck, "X9") in {(op["truck"], op["door"]) for op in plan["operations"]},
    )


@pytest.mark.kafka
async def test_a_site_past_its_limits_is_dead_lettered_and_others_go_on(start, settings):
    await start()
    crowded, other = Site("crowded"), Site("other")
    doors = [{"id": f"D{number}", "side": "shipping"} for number in range(1001)]
    timing = crowded.instance.timing.model_dump()
    too_many = [crowded.event("site.configured", doors=doors, timing=timing)]
    too_many += [crowded.new_eta() for _ in range(5001)]
    await publish(settings, too_many + other.opening())
    causes = [letter.cause for letter in await audit.dead_letters(settings, 2)]
    assert "at most 1000" in causes[0]
    assert "which is the limit" in causes[1]
    await audit.plan_of(settings, "other")
    await audit.assert_settles(settings)


@pytest.mark.kafka
async def test_another_client_with_any_key_codec_and_mode(start, settings):
    await start()
    codecs = ("none", "gzip", "snappy", "lz4", "zstd", "transactional")
    sites = [Site(codec, trucks=40) for codec in codecs]
    for site in sites:
        await asyncio.to_thread(send_by_librdkafka, settings, site)
    for site in sites:
        wanted = {truck.id for truck in site.instance.trucks}
        await audit.plan_of(
            settings, site.name, lambda p, w=wanted: {op["truck"] for op in p["operations"]} == w
        )
    assert {record.partition for record in await audit.read(settings, "events")} == {0, 1}
    assert not await audit.read(settings, "dead_letters")
    assert (await audit.stored(settings)).keys() == set(codecs)


def send_by_librdkafka(settings, site):
    transactional = site.name == "transactional"
    options = {"transactional.id": "t"} if transactional else {"compression.type": site.name}
    client = confluent_kafka.Producer({"bootstrap.servers": settings.broker, **options})
    if transactional:
        client.init_transactions()
        client.begin_transaction()
        client.produce(settings.topics.events, encode(Site("aborted").opening()[0]))
        client.flush()
        client.abort_transaction()
        client.begin_transaction()
    keys = itertools.cycle([site.name, None, "wrong", b"\xff\x00", "also wrong"])
    for number, (event, key) in enumerate(zip(site.opening(), keys, strict=False)):
        headers = {}
        if number % 2:
            headers = {f"ce_{name}": value for name, value in event.items() if name != "data"}
        client.produce(
            settings.topics.events,
            encode(event["data"] if headers else event),
            key,
            headers=headers,
        )
    assert client.flush(60) == 0
    if transactional:
        client.commit_transaction()


@pytest.mark.kafka
async def test_a_message_too_large_even_for_a_dead_letter_is_cut(settings, dockplan):
    admin = AIOKafkaAdminClient(bootstrap_servers=settings.broker)
    await admin.start()
    await admin.create_topics([NewTopic(settings.topics.dead_letters, 1, 1)])
    await admin.close()
    await asyncio.to_thread(dockplan.serve("scheduler").wait_ready)
    async with producer(settings, compression_type="gzip") as sender:
        await sender.send(settings.topics.events, b"x" * 10_000_000)
    await publish(settings, Site("esk-1").opening())
    (letter,) = await audit.dead_letters(settings, 1)
    assert (letter.kind, letter.truncated) == ("too_large", True)
    assert "10,000,000 bytes" in letter.cause
    await audit.plan_of(settings, "esk-1")
    assert "1 too large to send" in dockplan.run("dead-letters", "--resend").stdout
