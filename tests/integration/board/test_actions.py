import pytest

from dockplan_board.sites import Sites, SiteView
from dockplan_bus.clients import consumer
from dockplan_bus.envelopes import decode
from dockplan_bus.provision import ensure_topics

TRUCK = {"site": "hall", "truck": "W1"}
CHECK_IN = {
    "title": "Check in W1",
    "events": [
        {"type": "dockplan.truck.expected", "data": TRUCK | {"load_time": 900}},
        {"type": "dockplan.truck.arrived", "data": TRUCK},
    ],
}


async def log_of(client):
    return (await (await client.get("/api/actions/log?site=hall")).json())["entries"]


async def test_an_action_is_undone_whole_and_redone_by_a_later_board(settings, client_of):
    async def post(body):
        answer = await client.post("/api/actions", json=body)
        return answer.status, await answer.json()

    sites, bus = Sites(), {"broker": settings.broker, "topic_prefix": settings.topic_prefix}
    sites.replace({"hall": SiteView()})
    await ensure_topics(settings)
    client = await client_of(sites, **bus)
    action = (await post(CHECK_IN))[1]["id"]
    assert await post({"redo": action}) == (409, {"error": "that action is not undone"})
    undo = (await post({"undo": action}))[1]["id"]
    sites.views["hall"].refusals.append({"id": f"{undo}-1", "reason": "too many"})
    assert [entry["failure"] for entry in await log_of(client)] == ["Refused: too many", None]
    await client.close()

    client = await client_of(sites, **bus)
    assert await post({"undo": action}) == (409, {"error": "that action is already undone"})
    assert [(await post({"undo": name}))[0] for name in (undo, "unknown")] == [400, 404]
    await post({"redo": action})
    async with consumer(settings, settings.topics.events) as reader:
        events = [decode((await reader.getone()).value) for _ in range(6)]
    ids = [event["id"] for event in events]
    assert [event["data"]["event_id"] for event in events[2:]] == [ids[n] for n in (1, 0, 3, 2)]
    assert [(entry["title"], entry["undone_by"]) for entry in await log_of(client)] == [
        ("Redo: Check in W1", None),
        ("Undo: Check in W1", None),
        ("Check in W1", None),
    ]


@pytest.mark.parametrize(("header", "user"), [("", None), ("X-Forwarded-User", "Ayşe")])
async def test_only_the_configured_header_names_the_user(client_of, header, user):
    client = await client_of(board_user_header=header)
    named = [("X-Forwarded-User", "from the client"), ("X-Forwarded-User", "Ayşe")]
    assert (await client.post("/api/actions", json=CHECK_IN, headers=named)).status == 503
    [entry] = await log_of(client)
    assert entry["user"] == user
    assert entry["failure"].startswith("Not confirmed as sent: cannot reach the broker")
