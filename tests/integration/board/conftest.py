import pytest
from aiohttp.test_utils import TestClient, TestServer

from dockplan_board.app import build
from dockplan_board.settings import BoardSettings
from dockplan_board.sites import Sites
from tests.support.waiting import free_port


@pytest.fixture
async def client_of(tmp_path):
    """Makes a client of a board in this process. It listens on loopback, whatever `host` says."""
    clients = []

    async def make(sites=None, history=None, **changes):
        given = {"broker": f"127.0.0.1:{free_port()}", "board_data": tmp_path / "saved"} | changes
        app = build(BoardSettings(**given), sites or Sites(), history)
        clients.append(TestClient(TestServer(app)))
        await clients[-1].start_server()
        return clients[-1]

    yield make
    for client in clients:
        await client.close()
