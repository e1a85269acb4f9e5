import re
from pathlib import Path

import aiohttp
import pytest

import dockplan_board
from dockplan import InputError
from dockplan_board.settings import BoardSettings

TOKEN = {"board_token": "a-secret-of-some-length"}
BEARER = {"Authorization": "Bearer a-secret-of-some-length"}
OUTSIDE = {"host": "0.0.0.0"}
# The action is empty, so this is the answer to a request that has passed the guards.
PASSED = 400


@pytest.mark.parametrize(
    ("settings", "headers", "looking", "acting"),
    [
        ({}, {}, 200, PASSED),
        ({}, {"Host": "localhost:1", "Origin": "http://localhost:1"}, 200, PASSED),
        ({}, {"Host": "[::1]:1"}, 200, PASSED),
        ({}, {"Host": "rebound.example", "Sec-Fetch-Site": "same-origin"}, 403, 403),
        ({}, {"Host": "127.0.0.1.example"}, 403, 403),
        (TOKEN, {"Host": "rebound.example"} | BEARER, 403, 403),
        ({}, {"Origin": "http://other.example"}, 403, 403),
        ({}, {"Origin": "null"}, 403, 403),
        ({}, {"Host": "localhost:1", "Origin": "http://localhost:2"}, 403, 403),
        (TOKEN, {"Sec-Fetch-Site": "same-site"} | BEARER, 403, 403),
        ({}, {"Content-Type": "text/plain"}, 200, 415),
        ({}, {"X-Forwarded-For": "192.0.2.1"}, 200, 403),
        ({"board_hosts": "a.example, Dock.example:443"}, {"Host": "dock.example"}, 200, 403),
        (OUTSIDE, {}, 200, 403),
        (OUTSIDE | {"board_hosts": "dock.example"}, {"Host": "other.example"}, 403, 403),
        (OUTSIDE | TOKEN, {"Host": "dock.example"}, 200, 401),
        (OUTSIDE | TOKEN, {"Authorization": "Bearer sécret"}, 200, 401),
        (OUTSIDE | TOKEN, {"Host": "dock.example"} | BEARER, 200, PASSED),
        (TOKEN | {"board_read_only": True}, BEARER, 200, 403),
    ],
)
async def test_who_may_look_and_act(client_of, settings, headers, looking, acting):
    client = await client_of(**settings)
    assert (await client.get("/api/sites", headers=headers)).status == looking
    assert (await client.post("/api/actions", json={}, headers=headers)).status == acting
    assert (await client.get("/healthz", headers=headers)).status == 200


async def test_only_the_displays_routes_are_open_without_the_token(client_of):
    client = await client_of(**TOKEN)
    unguarded = set()
    for route in client.app.router.routes():
        path = route.resource.canonical
        if path.startswith("/api") and (await client.request(route.method, path)).status != 401:
            unguarded.add(path)
    assert unguarded == {
        "/api/feed",
        "/api/history",
        "/api/report",
        "/api/report/export",
        "/api/sites",
        "/api/transfers",
        "/api/visit",
        "/api/visit-code",
    }


async def test_another_origin_cannot_open_a_feed(client_of):
    client = await client_of()
    with pytest.raises(aiohttp.WSServerHandshakeError, match="403"):
        await client.ws_connect("/api/feed?site=a", origin="http://other.example")


async def test_pages_may_load_only_what_the_board_serves(client_of):
    client = await client_of()
    for path in ("/", "/door", "/yard", "/dispatch", "/workbench"):
        page = await client.get(path)
        policy = page.headers["Content-Security-Policy"]
        assert "default-src 'none'" in policy
        assert "unsafe" not in policy
        for asset in re.findall(r'(?:src|href)="([^"]+)"', await page.text()):
            assert (await client.get(f"/{asset.removeprefix('./')}")).status == 200, asset


def test_no_script_turns_text_into_markup():
    scripts = list(Path(dockplan_board.__file__).parent.rglob("*.js"))
    sinks = re.compile(r"innerHTML|outerHTML|insertAdjacentHTML|document\.write|\beval\(")
    assert scripts
    assert [script.name for script in scripts if sinks.search(script.read_text())] == []


def test_a_short_token_is_refused():
    with pytest.raises(InputError, match="DOCKPLAN_BOARD_TOKEN: the token needs 16"):
        BoardSettings.load(board_token="secret")
