"""The running demo, scraped by Prometheus and read as a subscriber would read it."""

import asyncio
import json
import re
from dataclasses import dataclass

import aiohttp
import pytest
import yaml
from jsonschema import validate

from dockplan_bus.clients import producer
from dockplan_bus.envelopes import send_event
from dockplan_bus.settings import BusSettings
from tests.deploy.prometheus import Prometheus, scraping
from tests.deploy.schemas import API, validator
from tests.deploy.tools import ALERTS, DASHBOARD, DOCS, PANELS, run
from tests.support.audit import read
from tests.support.processes import Running
from tests.support.waiting import eventually, wait_until

pytestmark = pytest.mark.deploy

ANNOUNCED = {
    "board": r"board at (http://[\d.:]+)",
    "gate": r"Gate at (http://[\d.:]+)",
    "scheduler": r"(http://[\d.:]+)/metrics",
}
VARIABLES = {"$job": "dockplan", "$site": "demo", "$__rate_interval": "1m"}
DOCUMENT = yaml.safe_load((API / "asyncapi.yaml").read_text())


@dataclass
class Demo:
    settings: BusSettings
    urls: dict[str, str]
    prometheus: Prometheus

    def metrics(self, name):
        return Running(None, None, int(self.urls[name].rpartition(":")[2])).get("/metrics")[1]


@pytest.fixture(scope="module")
def demo(image, tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo")
    running = image.start(folder, ["demo"], {"PYTHONUNBUFFERED": "1"})

    def announced():
        assert running.process.poll() is None, running.output
        return re.search(r"Kafka at ([\d.:]+)", running.output)

    try:
        settings = BusSettings(broker=wait_until(announced, "the demo", 240)[1])
        urls = {name: re.search(text, running.output)[1] for name, text in ANNOUNCED.items()}
        with scraping(folder, urls) as prometheus:
            asyncio.run(disturb(demo := Demo(settings, urls, prometheus)))
            yield demo
        running.stop()
    finally:
        image.end_all()


async def disturb(demo):
    """What the simulated yard does not do: send something bad, state prices, open a display."""
    await eventually(lambda: demo.prometheus.numbers("dockplan_dead_letters_total"), "a scrape")
    async with producer(demo.settings) as sender:
        await sender.send_and_wait(demo.settings.topics.events, b"not an event")
        events = await eventually(lambda: configurations(demo))
        data = events[-1]["data"]
        data["prices"] = data.get("prices") or {"currency": "EUR", "late_hour": 60}
        await send_event(sender, demo.settings.topics.events, events[-1] | {"id": "with-prices"})
    async with aiohttp.ClientSession() as client:
        refused = await client.post(demo.urls["gate"] + "/events", json={"type": "unknown"})
        assert 400 <= refused.status < 500
        async with client.ws_connect(demo.urls["board"] + "/api/feed?site=demo") as display:
            await display.receive()


async def configurations(demo):
    records = await read(demo.settings, "events")
    return [json.loads(r.value) for r in records if b"dockplan.site.configured" in r.value]


def filled(query):
    return re.sub(r"\$\w+", lambda found: VARIABLES[found[0]], query)


@pytest.mark.parametrize("panel", PANELS, ids=lambda panel: panel["title"])
def test_each_query_of_a_panel_draws_something(demo, panel):
    for target in panel["targets"]:
        query = filled(target["expr"])
        wait_until(lambda query=query: demo.prometheus.numbers(query), query, 60)


def test_the_variables_offer_the_job_and_the_site(demo):
    for variable in DASHBOARD["templating"]["list"][1:]:
        series, label = re.fullmatch(r"label_values\((.*), (\w+)\)", variable["query"]).groups()
        offered = demo.prometheus.ask(f"label/{label}/values", **{"match[]": filled(series)})
        assert offered == [VARIABLES[f"${variable['name']}"]]


@pytest.mark.parametrize("rule", ALERTS, ids=lambda rule: rule["alert"])
def test_an_alert_runs_on_series_and_labels_that_exist(demo, rule):
    demo.prometheus.ask("query", query=rule["expr"])
    labels = set()
    for selector in re.findall(r"\w+\{.*?\}", rule["expr"]):
        found = wait_until(
            lambda s=selector: demo.prometheus.ask("query", query=s)["result"], selector
        )
        labels.update(*(series["metric"] for series in found))
    assert set(re.findall(r"\w+", " ".join(re.findall(r"by \((.*?)\)", rule["expr"])))) <= labels


def test_the_bad_message_raises_its_alert_and_no_other(demo):
    def firing():
        alerts = demo.prometheus.ask("alerts")["alerts"]
        return [alert["labels"] for alert in alerts if alert["state"] == "firing"]

    wait_until(lambda: any(alert.get("kind") == "unreadable" for alert in firing()), "an alert")
    assert {alert["alertname"] for alert in firing()} == {"DockplanDeadLetters"}
    [group] = demo.prometheus.ask("rules")["groups"]
    assert {rule["health"] for rule in group["rules"]} == {"ok"}
    targets = demo.prometheus.ask("targets")["activeTargets"]
    assert {target["labels"]["component"] for target in targets} == ANNOUNCED.keys()


def test_metrics_follow_the_conventions_and_the_manual_lists_them_all(demo):
    served = set()
    for name in demo.urls:
        run("promtool", "check", "metrics", input=(text := demo.metrics(name)))
        served.update(re.findall(r"^# TYPE (dockplan_\w+)(?<!_created) ", text, re.M))
    listed = re.findall(r"^\| `(dockplan_\w+)`", (DOCS / "monitoring.md").read_text(), re.M)
    assert sorted(listed) == sorted(served)


@pytest.mark.parametrize("channel", [c for c in DOCUMENT["channels"] if c != "dead_letters"])
async def test_what_is_published_fits_the_schemas(demo, channel):
    described = DOCUMENT["channels"][channel]
    assert described["address"] == getattr(demo.settings.topics, channel)
    # By the first departure, the messages have shown every stage of a visit.
    departed = 'dockplan_events_total{type="dockplan.truck.departed"}'
    await eventually(lambda: demo.prometheus.numbers(departed), "a truck to leave")
    values = [r.value for r in await read(demo.settings, channel) if r.value != b"not an event"]
    events = [json.loads(value) for value in values if value]
    assert events
    # Plans are large and much alike, so a spread of them will do.
    for event in events[:: len(events) // 10 + 1] if channel == "plans" else events[:1500]:
        assert event["type"] in described["messages"]
        validator(event["type"], closed=channel != "events").validate(event)


async def test_a_dead_letter_has_the_headers_described(demo):
    [letter, *_] = await eventually(lambda: read(demo.settings, "dead_letters"), "a dead letter")
    described = DOCUMENT["components"]["messages"]["dead-letter"]["headers"]
    validate({name: value.decode() for name, value in letter.headers}, described)
