"""The public samples of each format, which lie outside the repository."""

from pathlib import Path

import orjson
import pytest
import yaml

from dockplan.formats.feeds import cloud_events
from dockplan.formats.feeds.epcis import read_epcis
from dockplan.formats.feeds.notices import read_notices
from dockplan.formats.feeds.payloads import load
from dockplan.formats.feeds.readers import read_tags
from dockplan.formats.feeds.stays import Stays
from dockplan.formats.site_file import parse_site_file
from tests.support.feeds import said

SAMPLES = Path(__file__).parents[4] / "shared" / "formats"
pytestmark = pytest.mark.skipif(not SAMPLES.is_dir(), reason="../shared/formats is absent")

SITE = parse_site_file(b"""
site = "a"
readers.only.at = "in-gate"
per_unit = { pieces = 12, KGM = 100 }
read_points = { "urn:epc:id:sgln:0012345.11111.400" = "R1" }
locations = ["0614141007776"]
""")


def sample(name):
    return (SAMPLES / name).read_bytes()


@pytest.mark.parametrize(
    ("name", "tag"),
    [
        ("zebra-iotc/tag-event.transcribed.json", "E280699500007003A33462C4"),
        ("impinj-r700/tag-inventory.transcribed.json", "E2801191A5030065F26CCBFF"),
    ],
)
def test_reads(name, tag):
    receipt = Stays().sift(read_tags(load(sample(name)), SITE), SITE)
    assert said(receipt) == [("arrived", {"tag": tag})]


@pytest.mark.parametrize(
    ("name", "truck", "units"),
    [
        ("x12-856/856.Crossdock.OK.edi", "000009", [2, 1, 1, 1]),
        ("x12-856/ShipNotice.txt", "01140824", [1, 2]),
        ("edifact-desadv/D96ADESADV.edi", "Y02197250", [1, 1]),
        ("edifact-desadv/DespatchAdvice.txt", "DES587441", [1, 1, 1, 1]),
    ],
)
def test_notices(name, truck, units):
    ((kind, data),) = said(read_notices(sample(name), SITE))
    assert (kind, data["truck"], list(data["unload"].values())) == ("updated", truck, units)


def test_each_epcis_event_gives_news_or_a_reason():
    news = {}
    for path in (SAMPLES / "epcis").glob("*.jsonld"):
        if path.name != "epcis-context.jsonld":
            receipt = read_epcis(load(path.read_bytes()), SITE)
            news[path.name] = said(receipt)
            assert len(receipt.events) + len(receipt.skipped) == receipt.items > 0
    docked = [("docked", {"truck": "1152", "door": "R1"})]
    assert {name for name, events in news.items() if events == docked} == {
        "EPCISQueryDocument.jsonld",
        "Example_9.6.1-ObjectEvent.jsonld",
        "Example_9.6.1-ObjectEventWithDigitalLink.jsonld",
        "Example_9.6.1-ObjectEvent-with-error-declaration.jsonld",
    }


def test_the_aggregation_is_a_manifest_once_its_truck_is_named():
    document = load(sample("epcis/Example_9.6.3-AggregationEvent.jsonld"))
    ((_, data),) = said(read_epcis(document, SITE, "T"))
    assert data["unload"] == {"10614141073464": 1, "04012345987652": 1, "04012345123456": 1}


@pytest.mark.parametrize("name", ["epcis-context.jsonld", "EPCIS-JSON-Schema.json"])
def test_schemas_are_no_events(name):
    (error,) = read_epcis(load(sample(f"epcis/{name}")), SITE).errors
    assert "not an EPCIS event type" in error.detail


@pytest.mark.parametrize("name", ["v1.yaml", "v1_minimum.yaml"])
def test_conformance_events_are_refused_for_their_type_alone(name):
    for case in yaml.load_all(sample(f"cloudevents/{name}"), yaml.BaseLoader):
        attributes, data = case["ContextAttributes"], case["Data"]
        for receipt in (
            cloud_events.read_binary(attributes, data.encode()),
            cloud_events.read_structured(load(orjson.dumps(attributes | {"data": data}))),
        ):
            assert f"unknown event type {attributes['type']!r}" in receipt.errors[0].detail
