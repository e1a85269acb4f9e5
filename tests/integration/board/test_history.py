import asyncio
import json

from dockplan_board.consumer import follow
from dockplan_board.history import consumer
from dockplan_board.history.store import HistoryStore
from dockplan_board.settings import BoardSettings
from dockplan_board.sites import Sites
from dockplan_bus.clients import producer
from dockplan_bus.provision import ensure_topics
from dockplan_cli.report.reading import read_site
from tests.support.outputs import Hall, send
from tests.support.visits import ZERO, completed, send_visits, withdrawn
from tests.support.waiting import eventually


async def test_the_board_and_the_command_read_the_topic_once_it_is_there(
    settings, client_of, monkeypatch
):
    monkeypatch.setattr(consumer, "_RETRY_SECONDS", 0.1)
    board = BoardSettings(broker=settings.broker, topic_prefix=settings.topic_prefix)
    board = board.model_copy(update={"board_max_visits": 100})
    sites, store, hall = Sites(), HistoryStore(), Hall("esk")
    client = await client_of(sites, store)

    async def get(path):
        answer = await client.get(path)
        return answer.status, json.loads(await answer.read())

    sites.broker_heard_at = float("inf")
    tasks = [asyncio.create_task(consumer.follow_visits(board, sites, store))]
    try:
        await eventually(lambda: "is missing" in store.fault)
        status, answer = await get("/api/report?site=esk")
        assert (status, f"{settings.topics.visits} is missing" in answer["error"]) == (503, True)

        sites.broker_heard_at = None
        await ensure_topics(settings)
        async with producer(settings) as sender:
            await send(sender, settings, hall.everything())
        visits = [completed(f"T{n}", n) for n in range(150)]
        await send_visits(settings, [*visits, (b"esk/X", b"{"), visits[-1]])
        tasks.append(asyncio.create_task(follow(settings, sites)))
        await eventually(lambda: store.fault is None and store.site("esk").visits())
        assert len(store.site("esk")) <= 100
        assert store.site("esk").dropped_until >= ZERO + 49

        cursor = (await get("/api/history?site=esk"))[1]["cursor"]
        await send_visits(settings, [withdrawn("T149", 2)])
        await eventually(lambda: store.cursor("esk") != cursor)
        news = (await get(f"/api/history?site=esk&cursor={cursor}"))[1]
        assert news["changes"] == [["T149/v1", None]]
    finally:
        for task in tasks:
            task.cancel()
        await asyncio.gather(*tasks, return_exceptions=True)

    report = (await get("/api/report?site=esk&span=week"))[1]["report"]
    assert (report["span"], report["complete"]) == ("week", False)
    for query, status in (("site=nowhere", 404), ("site=esk&day=x", 400), ("site=esk&span=x", 400)):
        assert (await get(f"/api/report?{query}"))[0] == status

    record = await read_site(settings, None)
    assert (len(record.visits), record.dropped_until) == (149, None)
    assert record.timing.unload_per_unit == report["handling"][0]["configured"]
