"""One broker, scheduler, board and browser for all these tests. Each test has a site of its own."""

import asyncio
import itertools
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from datetime import timedelta

import pytest
from playwright.sync_api import expect

from dockplan_bus.settings import BusSettings
from dockplan_cli.embedded_broker import embedded_broker
from tests.e2e.board.steps import PATIENCE_SECONDS
from tests.support.browser import chromium
from tests.support.processes import Commands
from tests.support.traffic import START, Site, publish

PATIENCE_MS = 1000 * PATIENCE_SECONDS
_numbers = itertools.count(1)


def at(minutes):
    return (START + timedelta(minutes=minutes)).isoformat()


class Stack:
    def __init__(self, broker, commands):
        self.broker, self.commands = broker, commands
        self.settings = BusSettings(broker=broker.address, broker_timeout=60, partitions=1)
        self.scheduler = commands.serve("scheduler")
        self.board = commands.serve("board")
        self.scheduler.wait_ready()
        self.board.wait_ready()

    def wait_for(self, work):
        """Playwright runs a loop of its own on this thread."""
        with ThreadPoolExecutor(1) as thread:
            thread.submit(asyncio.run, work).result()


class Terminal:
    """Two doors a side, and I1's goods for O1. It is 09:00 in Istanbul, and the clock stands."""

    def __init__(self, stack):
        self.name, self._stack = f"site-{next(_numbers)}", stack
        self._events = Site(self.name)
        self.doors = [{"id": f"R{n}", "side": "receiving"} for n in (1, 2)]
        self.doors += [{"id": f"S{n}", "side": "shipping"} for n in (1, 2)]
        self.timing = {"unload_per_unit": 60, "load_per_unit": 60, "enter": 60, "leave": 60}
        self.timing |= {"goods_transfer": 300, "truck_transfer": 60}
        self.configure()
        self.send("truck.expected", truck="I1", arrival=at(20), unload={"P": 30})
        window = {"start": at(60), "end": at(120)}
        self.send("truck.expected", truck="O1", arrival=at(30), load={"P": 30}, window=window)

    def configure(self, **changes):
        layout = {"doors": self.doors, "timing": self.timing, "time_zone": "Europe/Istanbul"}
        self.send("site.configured", clock="events", **layout | changes)

    def send(self, kind, time=None, **data):
        event = self._events.event(kind, **data) | ({"time": time} if time else {})
        self._stack.wait_for(publish(self._stack.settings, [event]))

    def url(self, page, board=None):
        return f"{(board or self._stack.board).url}/{page}?site={self.name}"


@contextmanager
def started_in(folder):
    with embedded_broker() as broker:
        environment = {"DOCKPLAN_BROKER": broker.address, "DOCKPLAN_PARTITIONS": "1"}
        environment |= {"DOCKPLAN_BOARD_DATA": str(folder), "DOCKPLAN_BROKER_TIMEOUT": "60"}
        with Commands(folder, environment) as commands:
            yield Stack(broker, commands)


@pytest.fixture(scope="package")
def stack(tmp_path_factory):
    with started_in(tmp_path_factory.mktemp("board")) as shared:
        yield shared


@pytest.fixture
def empty_stack(tmp_path):
    with started_in(tmp_path) as own:
        yield own


@pytest.fixture(scope="package")
def browser():
    expect.set_options(timeout=PATIENCE_MS)
    with chromium() as running:
        yield running


@pytest.fixture
def terminal(stack):
    return Terminal(stack)


@pytest.fixture
def locale():
    return "en-GB"


@pytest.fixture
def page(browser, locale):
    """In another zone than any site. It fails on a script error or a breach of the policy."""
    context = browser.new_context(timezone_id="America/Denver", locale=locale)
    context.set_default_timeout(PATIENCE_MS)
    faults = []
    context.on("weberror", lambda fault: faults.append(fault.error.stack))
    context.on("console", lambda line: "Content Security" in line.text and faults.append(line.text))
    yield context.new_page()
    context.close()
    assert faults == []
