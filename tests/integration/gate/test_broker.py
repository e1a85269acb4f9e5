import asyncio
from contextlib import suppress

import orjson
from aiokafka import TopicPartition
from aiokafka.admin import AIOKafkaAdminClient, NewTopic

from dockplan_bus.clients import consumer, producer
from dockplan_bus.settings import BusSettings
from dockplan_cli.embedded_broker import embedded_broker
from tests.support import audit
from tests.support.feeds import SITE_FILE, cloud_event, epcis, example, impinj, zebra
from tests.support.processes import frozen
from tests.support.waiting import eventually


async def is_ready(gate):
    return (await gate.get("/readyz"))[0] == 200


async def test_no_success_without_an_acknowledgement_and_no_read_lost_to_debouncing(start_gate):
    with embedded_broker() as broker:
        settings = BusSettings(broker=broker.address)
        gate = await start_gate(broker=broker.address, topic_prefix="dockplan", broker_timeout=4)
        with frozen(broker.process):
            for second in (0, 1):
                status, answer = await gate.post("/readers/dock", zebra(second))
                assert (status, "again" in answer["error"]) == (503, True)
            assert not await is_ready(gate)
            assert (await gate.get("/healthz"))[0] == 200
        await eventually(lambda: is_ready(gate), "the gate to recover")
        status, answer = await gate.post("/readers/dock", zebra(2))
        assert (status, answer["written"], answer["skips"]) == (200, 1, {"repeat": 1})
        events = [orjson.loads(record.value) for record in await audit.read(settings, "events")]
        assert {e["id"] for e in events if "door" in e["data"]} == {answer["events"][0]["id"]}


async def test_an_idle_gate_notices_a_lost_broker_and_its_return(start_gate):
    with embedded_broker() as broker:
        gate = await start_gate(broker=broker.address)

    async def is_down():
        return not await is_ready(gate)

    await eventually(is_down, "the gate to notice")
    assert (await gate.post("/events", cloud_event()))[0] == 503
    with embedded_broker(int(broker.address.rpartition(":")[2])):
        await eventually(lambda: is_ready(gate), "the gate to recover")
        assert (await gate.post("/events", cloud_event()))[0] == 200


async def test_raw_topics_take_every_format_and_lose_no_bad_message(
    start_gate, written, settings, tmp_path
):
    mixed, own = (f"{settings.topic_prefix}-{name}" for name in ("mixed", "own"))
    admin = AIOKafkaAdminClient(bootstrap_servers=settings.broker)
    await admin.start()
    await admin.create_topics([NewTopic(name, 1, 1) for name in (mixed, own)])
    await admin.close()
    file = tmp_path / "site.toml"
    reader = f'[readers.exit]\nat = "out-gate"\ntopic = "{own}"'
    file.write_text(f'raw_topics = ["{mixed}"]\n{SITE_FILE.read_text()}\n{reader}')
    messages = [
        (b"junk", None),
        (example("ship-notice.x12"), None),
        (orjson.dumps(zebra()), b"gatehouse"),
        (orjson.dumps([impinj(600, hostname="dock"), {}]), None),
        (orjson.dumps(epcis("receiving", "R1")), None),
        (orjson.dumps(cloud_event(kind="truck.cancelled")), None),
    ]
    async with producer(settings) as sender:
        for value, key in messages:
            await sender.send_and_wait(mixed, value, key)
        await sender.send_and_wait(own, orjson.dumps(zebra(3000)))
    await start_gate(gate_site_files=[file])

    async def committed():
        async with consumer(settings, group_id=f"{settings.topic_prefix}.gate") as member:
            member.assign(partitions := [TopicPartition(name, 0) for name in (mixed, own)])
            with suppress(TimeoutError):
                async with asyncio.timeout(10):
                    return [await member.committed(p) for p in partitions] == [len(messages), 1]

    await eventually(committed, "the offsets")
    kinds = sorted(event["type"].rpartition(".")[2] for event in await written())
    assert kinds == ["arrived", "cancelled", "departed", "docked", "finished", "updated"]
    letters = sorted(await audit.dead_letters(settings, 2), key=lambda d: d.original.offset)
    assert [(d.kind, d.original.value) for d in letters] == [
        ("unreadable", b"junk"),
        ("invalid", messages[3][0]),
    ]
    assert letters[1].cause.startswith("item 2: ")
