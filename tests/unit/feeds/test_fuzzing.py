"""Whatever is done to a payload, the answer is events that the scheduler can read, or a cause."""

import copy
import random
import re
from contextlib import suppress

import orjson
import pytest

from dockplan.formats.feeds.cloud_events import read_structured
from dockplan.formats.feeds.debounce import Debouncer
from dockplan.formats.feeds.epcis import read_epcis
from dockplan.formats.feeds.epcis_xml import load_xml
from dockplan.formats.feeds.notices import read_notices
from dockplan.formats.feeds.payloads import (
    MAX_DEPTH,
    MAX_ITEMS,
    MAX_SEGMENTS,
    TooLarge,
    load,
    load_stream,
)
from dockplan.formats.feeds.readers import read_tags
from dockplan.formats.site_file import parse_site_file
from dockplan.live import LiveDock
from dockplan.live.schema.inputs import new_event, parse_event
from dockplan.model.errors import InputError
from dockplan.model.gs1 import canonical
from tests.support import feeds
from tests.unit.feeds.test_epcis import XML
from tests.unit.feeds.test_webhooks import FENCE, sighting

SITE = feeds.site('destinations = { 12 = "NORTH" }', FENCE)
ROUNDS = 300
CONFIGURATION = new_event(SITE.configuration(), source="s", time=feeds.DAWN)
ODD = [None, True, -1, 0, 1.5, 1e308, 2**63, "", " ", "\0", "٣", "x" * 300, [], [[]], {}, {"id": 1}]
ODD += ["0001-01-01T00:00:00+23:59", "9999-12-31T23:59:59-23:59", "urn:epc:tag:", "%", feeds.TAG]
ODD += ["0001-01-01T00:00:00Z", "9999-12-31T23:59:59Z", "DELETE", "loading", feeds.GRAI]
WORDS = [b"", b"0", b"-1", b"1e9", b"9" * 15, b"9" * 40, b".", b"\xff", b"\0", b"\n", b"x" * 300]
WORDS += [bytes([mark]) for mark in b"*~+:'?>=[]\""] + ["²".encode(), b"000101010000", b"T"]
WORDS += [b"HL", b"LIN", b"SN1", b"SE", b"ST", b"CPS", b"QTY", b"UNT", b"UNH", b"999912312359"]
WORDS += [b"ISA", b"UNA", b"\x1a", b"\x1d", b"<", b"&x;", b"extension", b"CNI", b"LX", b"03", b"3"]


def scramble_json(document, chance):
    document = copy.deepcopy(document)
    for _ in range(chance.randint(1, 3)):
        holder = document
        while holder:
            key = chance.choice(list(holder) if isinstance(holder, dict) else range(len(holder)))
            if isinstance(holder[key], dict | list) and chance.random() < 0.8:
                holder = holder[key]
                continue
            if chance.random() < 0.25:
                del holder[key]
            else:
                holder[key] = copy.deepcopy(chance.choice(ODD))
            break
    return orjson.dumps(document)


def scramble_text(content, chance):
    parts = re.findall(rb"\w+|\W", content)
    for _ in range(chance.randint(1, 3)):
        at = chance.randrange(len(parts))
        parts[at] = chance.choice(WORDS if chance.random() < 0.7 else parts)
    return b"".join(parts[: chance.randrange(len(parts))] if chance.random() < 0.1 else parts)


def tags(content, reader="dock"):
    return Debouncer().filter(read_tags(load_stream(content), SITE, reader), SITE)


def notices(content):
    return read_notices(content, SITE)


CASES = {
    "readers": (tags, [feeds.zebra(), feeds.impinj(1, 2, -53), feeds.zebra(2, 3, -30)]),
    "epcis": (
        lambda content: read_epcis(load(content), SITE),
        {"epcisBody": {"eventList": [feeds.epcis(), feeds.aggregation(point="R1")]}},
    ),
    "cloudevents": (
        lambda content: read_structured(load(content)),
        [feeds.cloud_event(tag="e280") | {"time": "2026-03-02T06:00:00Z"}],
    ),
    "x12": (notices, feeds.example("ship-notice.x12").replace(b"PRF", b"DTM*017*20260302*0900*ET")),
    "desadv": (
        notices,
        feeds.example("despatch-advice.edi").replace(
            b"NAD+SF+", b"DTM+17:202603020900:203'NAD+DP+"
        ),
    ),
    "packed-x12": (
        notices,
        feeds.x12(
            "BSN*00*A~HL*1**S~TD1*PLT94*7~TD3*TL**9~HL*2*1*O~PRF*1~N1*BY**92*11~HL*3*2*T~MAN*GM*5~"
            "HL*4*3*I~LIN**VN*A~SN1**8*CA~SDQ*CA*92*12*3~HL*5*4*P~SN1**8*CA~HL*6*2*T~MAN*GM*6~"
            "HL*7*1*I~LIN**VN*B~SN1**9*LB~CLD*2*4*PLT90",
            "BSN*03*A~HL*1**I~LIN**VN*A~SN1**2*CA",
            "BSN*00*B~N1*SF**UL*9521234000013~N1*ST**92*11~TD1*CTN*3~HL*1**I~LIN**VN*A~SN1**2*EA",
        ),
    ),
    "packed-desadv": (
        notices,
        feeds.edifact(
            "BGM+351+A+9'TDT+20++30+++++:::9'LOC+7+X'DTM+132:202603020900?+01:303'CPS+1'PAC+3++201'"
            "CPS+2+1'PAC+1++201'GIN+BJ+5'LIN+1++A'QTY+12:8:CT'QTY+192:1'LOC+7+12'QTY+11:3'"
            "LIN+2++B+1:1'QTY+12:4'CPS+3+1'PAC+1++201'GIN+BJ+6",
            "BGM+351+B+4'RFF+AAK:A'CPS+1'LIN+1++A'QTY+12:2:CT",
        ),
    ),
    "times": (
        notices,
        feeds.x12("B10*8*A*C~LX*1~AT7*AG*NS*AB**20260302*0900*20~MS2*C*9~N1*ST*X", kind="214")
        + feeds.x12("B13*8~B2A*00~N7**9~S5*1~G62*70*20260302*X*0900~L11*A*SI", kind="163")
        + feeds.x12("W06*F*A~G62*17*20260302~W27*M******9~W10*1*2~W04*5*PL**VN*A", kind="943")
        + feeds.edifact("CNI+1+A'DTM+17:202603020900202603021000:719'EQD+TE+9", kind="IFTSTA"),
    ),
    "xml": (lambda content: read_epcis(load_xml(content), SITE), XML["1.2"].encode()),
    "stream": (tags, b"\n".join(map(orjson.dumps, [feeds.zebra(), [feeds.impinj(1, 2)]]))),
    "webhook": (
        lambda content: tags(content, "fence"),
        {"events": [sighting(), sighting(1772431200000, "Exit")]},
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_scrambled_payloads(name):
    read, payload = CASES[name]
    scramble = scramble_text if isinstance(payload, bytes) else scramble_json
    chance, events, errors = random.Random(name), 0, 0
    for _ in range(ROUNDS):
        with suppress(InputError):
            receipt = read(scramble(payload, chance))
            dock = LiveDock(SITE.site)
            for event in [CONFIGURATION, *receipt.events]:
                assert parse_event(orjson.loads(event.to_json())) == event
                dock.apply(event, feeds.DAWN)
            assert all(1 <= r.position <= receipt.items for r in receipt.errors + receipt.skipped)
            assert receipt.events or receipt.errors or receipt.skipped or not receipt.items
            events, errors = events + len(receipt.events), errors + len(receipt.errors)
    assert min(events, errors) > ROUNDS / 100, "the scrambling must reach both outcomes"


def test_scrambled_site_files():
    chance, content, valid = random.Random(1), feeds.example("site.toml") + FENCE.encode(), 0
    for _ in range(300):
        with suppress(InputError):
            valid += bool(parse_site_file(scramble_text(content, chance)).configuration())
    assert 0 < valid < 300


def test_a_canonical_id_stays_as_it_is():
    chance = random.Random(1)
    ids = [feeds.GRAI_URN, "urn:epc:tag:giai-202:3.9521234.a%2F", "http://a/01/95212340/10/x/21/y"]
    for _ in range(ROUNDS):
        scrambled = scramble_text(chance.choice(ids).encode(), chance).decode(errors="replace")
        for name in (scrambled, f"3{chance.getrandbits(chance.choice([92, 172, 204])):x}"):
            assert canonical(canonical(name)) == canonical(name)


def test_the_limits_lie_where_they_are_stated():
    assert load(b"[" * MAX_DEPTH + b"1" + b"]" * MAX_DEPTH)
    for depth in (MAX_DEPTH + 1, 100_000):
        with pytest.raises(InputError, match=r"nested deeper than the limit of 64"):
            load(b"[" * depth + b"1" + b"]" * depth)
    assert read_structured([7] * MAX_ITEMS).items == MAX_ITEMS
    with pytest.raises(TooLarge, match="10,001 items"):
        read_structured([7] * (MAX_ITEMS + 1))
    with pytest.raises(TooLarge, match="300,001 objects and arrays"):
        load(b"[" + b"[]," * 300_000)
    with pytest.raises(TooLarge, match="500,001 elements"):
        notices(b"UNH" + b"+" * 500_001)
    with pytest.raises(TooLarge, match="segments"):
        notices(b"UNH'" * (MAX_SEGMENTS + 1))


def test_the_limits_hold_for_xml_and_streams():
    def nested(depth):
        return b"<EventList>" + b"<extension>" * depth + b"</extension>" * depth + b"</EventList>"

    assert load_xml(nested(MAX_DEPTH - 1)) == []
    for read, content, cause in [
        (load_xml, nested(MAX_DEPTH), "nested deeper"),
        (load_xml, nested(100_000), "nested deeper"),
        (load_xml, b"<a>" + b"<b/>" * 300_000, "300,001 elements"),
        (load_stream, b"{}" * (MAX_ITEMS + 1), "10,001 items"),
        (load_stream, b"{}" + b"[" * 66 + b"1" + b"]" * 66, "nested deeper"),
        (load_stream, b"{}" + b"[" * 100_000, "not JSON"),
        (load_stream, b'{}{"cut', "not JSON, in document 2"),
    ]:
        with pytest.raises(InputError, match=cause):
            read(content)
