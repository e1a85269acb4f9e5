"""Reads the topics back, and holds them against the delivery guarantee."""

import asyncio
import time
from collections import defaultdict
from datetime import UTC, datetime

import orjson
from prometheus_client.parser import text_string_to_metric_families

from dockplan.live import DockState, apply, current
from dockplan.live.schema.inputs import parse_event
from dockplan.model.errors import InputError
from dockplan_bus.changelog import catch_up, open_views
from dockplan_bus.clients import consumer, open_reader, read_to_end
from dockplan_bus.dead_letters import DeadLetter
from dockplan_bus.envelopes import decode
from dockplan_bus.provision import ensure_topics
from tests.support.waiting import eventually

COMPACTED = ("assignments", "doors", "plans")
_PLANNED = ("completed/", "outbox/", "plan", "floor", "removed")


async def read(settings, topic):
    async with consumer(settings, getattr(settings.topics, topic)) as reader:
        return [record async for record in read_to_end(reader)]


def data(value):
    return value and orjson.loads(value)["data"]


async def standing(settings, topic):
    """What a subscriber of a compacted topic ends up with."""
    last = {record.key.decode(): record.value for record in await read(settings, topic)}
    return {key: data(value) for key, value in last.items() if value}


async def plan_of(settings, site, condition=bool):
    async def found():
        plan = (await standing(settings, "plans")).get(site)
        return plan if plan and condition(plan) else None

    return await eventually(found, f"a plan of {site}")


async def dead_letters(settings, count):
    async def found():
        letters = [DeadLetter.read(record) for record in await read(settings, "dead_letters")]
        return letters if len(letters) >= count else None

    return await eventually(found, f"{count} dead letters")


async def stored(settings):
    topic = settings.topics.changelog
    count = (await ensure_topics(settings)).partitions[topic]
    async with open_reader(settings) as reader:
        views = await open_views(reader, topic, range(count))
        for view in views:
            await catch_up(reader, view)
    return {site: records for view in views for site, records in view.sites.items()}


def facts(records):
    """What events said. The rest is written by planning, which depends on when solves began."""
    return {name: value for name, value in records.items() if not name.startswith(_PLANNED)}


async def replay(settings):
    """The docks of a scheduler that nothing disturbed, and the places of the events it refused."""
    states, refused = {}, set()
    for record in await read(settings, "events"):
        try:
            event = parse_event(decode(record.value, record.headers))
        except InputError:
            refused.add((record.partition, record.offset))
            continue
        state = states.setdefault(event.data.site, DockState(event.data.site))
        if apply(state, event, datetime.fromtimestamp(record.timestamp / 1000, UTC)).reason:
            refused.add((record.partition, record.offset))
    return states, refused


async def assert_settles(settings, seconds=60):
    """With the events at an end: everything that docs/delivery.md promises comes true."""
    expected, refused = await replay(settings)
    deadline = time.monotonic() + seconds
    while True:
        try:
            await _assert_agreement(settings, expected, refused)
            break
        except AssertionError:
            if time.monotonic() > deadline:
                raise
            await asyncio.sleep(0.3)


async def _assert_agreement(settings, expected, refused):
    sites = await stored(settings)
    assert sites.keys() == expected.keys()
    wanted = {topic: {} for topic in COMPACTED}
    for site, records in sites.items():
        found, replayed = facts(records), facts(expected[site].records())
        assert found == replayed, f"{site} differs in {dict(found.items() ^ replayed.items())}"
        for message in current(DockState.from_records(site, records)).messages():
            if message.value:
                wanted[message.topic][message.key] = data(message.value)
    for topic in COMPACTED:
        assert await standing(settings, topic) == wanted[topic], f"the topic {topic}"
    # The plan is that of the last event, and no earlier one.
    live = {
        f"{site}/{name}": visit.arrived or visit.eta
        for site, state in expected.items()
        for name, visit in state.visits.items()
        if visit.ended is None
    }
    shown = {
        key: datetime.fromisoformat(card["arrival"]).timestamp()
        for key, card in wanted["assignments"].items()
    }
    assert shown == live
    letters = [DeadLetter.read(record).original for record in await read(settings, "dead_letters")]
    assert {(letter.partition, letter.offset) for letter in letters} == refused


async def assert_versions_rise(settings):
    for topic in COMPACTED:
        history = defaultdict(lambda: {"version": 0})
        for record in await read(settings, topic):
            if record.value:
                last, now = history[record.key], data(record.value)
                assert now["version"] > last["version"] or now == last, (topic, record.key)
                history[record.key] = now


def metric(worker, name, **labels):
    """The sum of the samples that match, or None if there are none."""
    values = [
        sample.value
        for family in text_string_to_metric_families(worker.get("/metrics")[1])
        for sample in family.samples
        if sample.name == name and labels.items() <= sample.labels.items()
    ]
    return sum(values) if values else None
