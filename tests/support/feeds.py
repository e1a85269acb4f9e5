"""The example site, and payloads as its readers and partners send them."""

import base64
from datetime import UTC, datetime, timedelta
from pathlib import Path

from dockplan.formats.site_file import parse_site_file

EXAMPLES = Path(__file__).parents[2] / "docs" / "examples"
SITE_FILE = EXAMPLES / "site.toml"
DAWN = datetime(2026, 3, 2, 6, tzinfo=UTC)
TAG = "E2801191A5030065F0004711"
GRAI = "https://id.gs1.org/8003/09521234000075815"
GRAI_URN = "urn:epc:id:grai:9521234.00007.815"
COFFEE, TEA = "9521234000105", "9521234000204"


def example(name):
    return (EXAMPLES / name).read_bytes()


def site(top="", tables=""):
    """The example site, with more keys before its tables and more tables after them."""
    return parse_site_file(f"{top}\n{SITE_FILE.read_text()}\n{tables}".encode())


def zebra(seconds=0, antenna=1, rssi=-40, tag=TAG, since=DAWN, **data):
    time = since + timedelta(seconds=seconds)
    return {
        "type": "SIMPLE",
        "timestamp": f"{time:%Y-%m-%dT%H:%M:%S}.{time.microsecond // 1000:03}+0000",
        "data": {"idHex": tag.lower(), "antenna": antenna, "peakRssi": rssi, **data},
    }


def impinj(seconds=0, antenna=1, rssi=-40, tag=TAG, since=DAWN, **envelope):
    time = since + timedelta(seconds=seconds)
    return {
        "timestamp": f"{time:%Y-%m-%dT%H:%M:%S.%f}000Z",
        "eventType": "tagInventory",
        "tagInventoryEvent": {
            "epc": base64.urlsafe_b64encode(bytes.fromhex(tag)).decode(),
            "antennaPort": antenna,
            "peakRssiCdbm": rssi * 100,
        },
        **envelope,
    }


def epcis(step="arriving", point="IN", **fields):
    return {
        "type": "ObjectEvent",
        "eventTime": "2026-03-02T09:00:00+03:00",
        "eventTimeZoneOffset": "+03:00",
        "action": "OBSERVE",
        "bizStep": step,
        "epcList": [GRAI_URN],
        "readPoint": {"id": f"urn:epc:id:sgln:9521234.00001.{point}"},
        **fields,
    }


def aggregation(pieces=960, step="receiving", point="0", **fields):
    contents = [{"epcClass": "urn:epc:idpat:sgtin:9521234.000010.*", "quantity": pieces}]
    own = {"type": "AggregationEvent", "parentID": GRAI_URN, "childQuantityList": contents}
    return epcis(step, point, **{"epcList": [], **own, **fields})


def cloud_event(id="1", kind="truck.arrived", **data):
    return {
        "specversion": "1.0",
        "id": id,
        "source": "tests",
        "type": f"dockplan.{kind}",
        "data": {"site": "esk-1", **(data or {"truck": "I1"})},
    }


def said(receipt):
    """Each event as its short type and its data, less the site and the shipment."""
    assert receipt.errors == []
    return [
        (
            event.type.rpartition(".")[2],
            {k: v for k, v in event.to_dict()["data"].items() if k not in ("site", "shipment")},
        )
        for event in receipt.events
    ]


def notes(receipt):
    return " | ".join(note.detail for note in receipt.notes)


def x12(*bodies, kind="856", sender="ROASTERY", control=1):
    """An interchange with one transaction set for each body, whose segments `~` parts."""
    sets = "".join(f"ST*{kind}*1~{body}~SE*{body.count('~') + 3}*1~" for body in bodies)
    head = f"ISA*00*{'':10}*00*{'':10}*ZZ*{sender:15}*ZZ*{'ESK':15}*260302*0410*U*00401"
    return f"{head}*{control:09}*0*P*>~{sets}IEA*1*{control:09}~".encode()


def edifact(*bodies, kind="DESADV", sender="MILL", control=1):
    """The same in EDIFACT, with `'` between segments."""
    end = "'"
    found = "".join(f"UNH+1+{kind}:D:01B:UN'{b}'UNT+{b.count(end) + 3}+1'" for b in bodies)
    return f"UNB+UNOC:3+{sender}+ESK+260302:0500+{control}'{found}UNZ+1+{control}'".encode()


def reasons(receipt):
    return [(skip.position, skip.reason) for skip in receipt.skipped]
