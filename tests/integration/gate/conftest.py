from contextlib import AsyncExitStack

import aiohttp
import orjson
import pytest

from dockplan_gate.service import running
from dockplan_gate.settings import GateSettings
from tests.support import audit
from tests.support.feeds import SITE_FILE


class Client:
    def __init__(self, session, port):
        self.session, self.url = session, f"http://127.0.0.1:{port}"

    async def post(self, path, body, **headers):
        """The status and the answer. A header's underscores stand for hyphens."""
        data = orjson.dumps(body) if isinstance(body, dict | list) else body
        headers = {name.replace("_", "-"): value for name, value in headers.items()}
        async with self.session.post(self.url + path, data=data, headers=headers) as response:
            return response.status, await response.json()

    async def get(self, path):
        async with self.session.get(self.url + path) as response:
            return response.status, await response.text()


@pytest.fixture
async def start_gate(settings):
    async with AsyncExitStack() as stack:

        async def start(**own):
            given = settings.model_dump() | {"gate_site_files": [SITE_FILE]} | own
            port = await stack.enter_async_context(running(GateSettings(**given)))
            return Client(await stack.enter_async_context(aiohttp.ClientSession()), port)

        yield start


@pytest.fixture
def written(settings):
    """Reads the events topic back, less the sites' configurations."""

    async def read():
        events = [orjson.loads(record.value) for record in await audit.read(settings, "events")]
        return [event for event in events if event["type"] != "dockplan.site.configured"]

    return read
