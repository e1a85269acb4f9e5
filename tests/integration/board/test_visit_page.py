from urllib.parse import parse_qsl, urlsplit

import pytest

from dockplan_board.sites import STALE_AFTER_SECONDS
from tests.unit.board.test_feed import Board

PROXY = "https://docks.example/north/"


class Yard(Board):
    def __init__(self):
        super().__init__()
        self.take(self.hall.heartbeat())
        self.view = self.sites.views["hall"]
        self.tell(arrival="2026-03-02T06:00:00Z", instruction="go")

    def tell(self, arrived=True, **fields):
        self.take(self.hall.assignment("R1", 1, arrived=arrived, **fields))


@pytest.fixture
def yard():
    return Yard()


async def code(client, board=PROXY, truck="R1-T1"):
    query = {"site": "hall", "truck": truck, "board": board}
    response = await client.get("/api/visit-code", params=query)
    return response.status, await response.json()


@pytest.fixture
async def phone(client_of, yard):
    client = await client_of(yard.sites, board_read_only=True)
    query = dict(parse_qsl(urlsplit((await code(client))[1]["address"]).query))

    async def ask():
        return await (await client.get("/api/visit", params=query)).json()

    return ask


async def test_a_phone_is_told_of_its_own_truck_alone(phone):
    news = await phone()
    assert (news["truck"], news["instruction"], news["next"]["door"]) == ("R1-T1", "go", "R1")
    assert str(news).count("-T") == str(news).count("R1-T1")


@pytest.mark.parametrize(
    ("later", "state"),
    [
        ({"arrival": "2026-03-02T05:58:00Z"}, "live"),
        ({"arrival": "2026-03-02T06:00:01Z"}, "ended"),
        ({"arrival": "2026-03-02T06:00:00Z", "arrived": False}, "ended"),
    ],
)
async def test_a_code_outlasts_a_late_gate_read_but_not_its_visit(phone, yard, later, state):
    yard.tell(instruction="go", **later)
    news = await phone()
    assert (news["state"], "instruction" in news) == (state, state == "live")


async def test_a_departure_ends_the_visit(phone, yard):
    yard.take(("assignments", b"hall/R1-T1", None))
    assert await phone() == {"state": "ended"}


@pytest.mark.parametrize("silent", ["scheduler", "broker"])
async def test_a_stale_board_gives_no_order(phone, yard, silent):
    if silent == "scheduler":
        yard.view.heard_at -= STALE_AFTER_SECONDS
    else:
        yard.sites.broker_heard_at = None
    assert await phone() == {"state": "stale"}


@pytest.mark.parametrize(
    ("setting", "browser", "start"),
    [
        (None, PROXY, "https://docks.example/north/visit?site=hall&"),
        (None, "http://ann:secret@192.0.2.7:8082/", "http://192.0.2.7:8082/visit?"),
        ("https://docks.example/south", "http://localhost/", "https://docks.example/south/visit?"),
    ],
)
async def test_the_code_holds_the_address_for_phones(client_of, yard, setting, browser, start):
    _, answer = await code(await client_of(yard.sites, board_url=setting), browser)
    assert answer["address"].startswith(start)


async def test_the_board_answers_to_the_name_in_its_codes(client_of):
    client = await client_of(board_url=PROXY)
    for host, status in (("docks.example", 200), ("other.example", 403)):
        assert (await client.get("/visit", headers={"Host": host})).status == status


async def test_there_is_no_code_that_could_not_work(client_of, yard):
    client = await client_of(yard.sites)
    for host in ("localhost", "127.0.0.1", "[::1]", "0.0.0.0"):
        _, answer = await code(client, f"http://{host}:8082/")
        assert "DOCKPLAN_BOARD_URL" in answer["warning"] and "rows" not in answer
        assert answer["address"].startswith(f"http://{host}:8082/visit?")
    for board in ("docks.example", "http://[", PROXY + "x" * 1000):
        assert (await code(client, board))[0] == 400
    yard.tell(arrived=False)
    for truck in ("R1-T1", "unknown"):
        assert (await code(client, truck=truck))[0] == 409
    assert (await client.get("/api/visit?site=hall&visit=R1-T1")).status == 400
