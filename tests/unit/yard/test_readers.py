from datetime import timedelta

import orjson

from dockplan.formats.feeds.cloud_events import read_structured
from dockplan.formats.feeds.debounce import Debouncer
from dockplan.formats.feeds.readers import read_tags
from dockplan.formats.site_file import parse_site_file
from dockplan.live import DockState, apply
from dockplan_yard.day import as_event, configuration, hub_day
from dockplan_yard.physics.yard import Yard
from dockplan_yard.policies.dispatchers import Dispatcher
from dockplan_yard.senders import Readers, payloads
from dockplan_yard.simulation import Scenario, Simulation
from tests.support.feeds import DAWN, EXAMPLES


def test_a_day_told_by_readers_is_the_day_that_happened():
    day = hub_day(60, 1, DAWN)
    yard, readers = Yard(day.booked, day.opens), Readers(day.booked.doors)
    yard.book(day)
    yard.run(Dispatcher(7200), day.opens + 20 * 3600)
    events = [configuration("a", day.booked, day.opens)]
    events += [as_event("a", report) for report in yard.take_reports()]
    site, stays, through_gate = parse_site_file(readers.site_file("a").encode()), Debouncer(), []
    for path, items in payloads(events, readers):
        items = orjson.loads(orjson.dumps(items))
        if path == "/events":
            through_gate += read_structured(items).events
        else:
            through_gate += stays.filter(read_tags(items, site, path.split("/")[2]), site).events

    def visits(told):
        state = DockState("a")
        for event in told:
            assert apply(state, event, DAWN + timedelta(days=1)).status != "refused"
        return {name: (v.arrived, v.reported, v.ended) for name, v in state.visits.items()}

    assert len(through_gate) == len(events)
    assert sum(len(work) for _, work, _ in visits(events).values()) > 50
    assert visits(through_gate) == visits(events)


def test_the_example_site_file_is_that_of_the_default_yard():
    readers = Simulation(Scenario("a"), print).readers
    assert (EXAMPLES / "simulated-yard.toml").read_text() == readers.site_file("*")


def test_each_day_at_a_terminal_is_configured_with_its_own_crews():
    simulation = Simulation(Scenario("a", trucks=20, terminal=True), lambda report: None)
    events = simulation._pass(0) + simulation._pass(2 * 86_400)
    state = DockState("a")
    assert all(apply(state, event, event.time).status != "refused" for event in events)
    first, second = (event.data for event in events if event.type.endswith("configured"))
    assert second.crews[0].start - first.crews[0].start == timedelta(days=1)
