"""A gate's intake with a live dock in place of the broker, on the site of the cases."""

import asyncio
from datetime import UTC, datetime, timedelta
from pathlib import Path

import orjson

from dockplan import LiveDock
from dockplan.formats.site_file import parse_site_file
from dockplan.live.schema.inputs import new_event
from dockplan_gate.intake import Intake
from dockplan_gate.metrics import Metrics
from dockplan_gate.sites import Sites
from tests.support.feeds import zebra

CASES = Path(__file__).parent / "cases"
MORNING = datetime(2027, 1, 12, 8, tzinfo=UTC)


def case(number):
    (path,) = CASES.glob(number + "*")
    return path.read_bytes()


def tag(trailer):
    return f"E2800000000000000000{trailer}"


def site_of_cases(top="", tables="", name="site.toml"):
    return parse_site_file(f"{top}\n{(CASES / name).read_text()}\n{tables}".encode())


class Yard:
    """Each post comes a second after the last. `written` has the events, with their times."""

    def __init__(self, top="", tables="", name="site.toml"):
        self.site, self.now, self.written = site_of_cases(top, tables, name), MORNING, []
        self.dock = LiveDock(self.site.site)
        self.restart()
        asyncio.run(self.write([new_event(self.site.configuration(), source="s", time=self.now)]))

    def restart(self):
        """Both the gate and the scheduler."""
        self.intake = Intake(self, Metrics(Sites([self.site])))
        visits = self.dock.state.visits
        self.dock = LiveDock.from_records(self.site.site, self.dock.records())
        assert self.dock.state.visits == visits

    async def write(self, events):
        for event in events:
            self.now += timedelta(seconds=1)
            self.apply(orjson.loads(event.to_json()))
        return len(events)

    def apply(self, message):
        self.written.append((self.now, message))
        assert self.dock.apply(message, self.now).reason is None

    def post(self, *payloads, truck=None):
        """Notices, or the cases with these numbers. Returns the last receipt."""
        for payload in payloads:
            content = case(payload) if isinstance(payload, str) else payload
            taken = asyncio.run(self.intake.notices(content, self.site, truck, None))
        return taken.receipt

    def epcis(self, content, truck=None):
        return asyncio.run(self.intake.epcis(content, self.site, truck, None)).receipt

    def reader(self, content, name="gate"):
        return asyncio.run(self.intake.reads(content, self.site, name)).receipt

    def read(self, trailer, antenna=1):
        """At the in-gate, or with antenna 2 at the out-gate."""
        self.now += timedelta(seconds=1)
        return self.reader(orjson.dumps(zebra(0, antenna, tag=tag(trailer), since=self.now)))

    def send(self, kind, **data):
        self.now += timedelta(seconds=1)
        envelope = {"specversion": "1.0", "id": str(len(self.written)), "source": "tms"}
        data = orjson.loads(orjson.dumps({"site": self.site.site, **data}))
        self.apply(envelope | {"type": f"dockplan.{kind}", "data": data})

    def book(self, truck, minutes=10, **data):
        self.send("truck.expected", truck=truck, arrival=self.soon(minutes), **data)

    def soon(self, minutes):
        return MORNING + timedelta(minutes=minutes)

    def wait(self, **span):
        self.now += timedelta(**span)

    def plan(self):
        """The assignments by truck."""
        self.dock.replan(self.now, max_iterations=300)
        return {one.truck: one for one in self.dock.current().assignments}

    def statuses(self):
        return {truck: one.status for truck, one in self.plan().items()}

    def cargo(self):
        """Of each visit that has not ended."""
        visits = self.dock.state.visits.values()
        return {v.id: {**v.unload, **v.load} for v in visits if v.ended is None}

    def pallets(self, truck):
        """How many its first operation takes the time of."""
        operation, timing = self.plan()[truck].operations[0], self.site.timing
        each = timing.unload_per_unit if operation.side == "receiving" else timing.load_per_unit
        return (operation.end - operation.start).total_seconds() / each
