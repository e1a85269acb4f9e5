import pytest

from dockplan.formats.feeds.epcis import read_epcis
from dockplan.formats.feeds.epcis_xml import load_xml
from dockplan.live import DockState, apply
from dockplan.live.schema.inputs import new_event
from dockplan.model.errors import InputError
from tests.support.feeds import DAWN, GRAI, GRAI_URN, aggregation, epcis, reasons, said, site

SITE = site()
ITEM = "urn:epc:id:sgtin:9521234.000010.1"
WRONG = {"errorDeclaration": {"declarationTime": "2026-03-02T07:00:00Z", "reason": "did_not_occur"}}
NOTICE = {
    "bizTransactionList": [
        {"type": "urn:epcglobal:cbv:btt:desadv", "bizTransaction": "urn:epcglobal:cbv:bt:1:S-9"}
    ]
}


@pytest.mark.parametrize(
    "prefix", ["", "urn:epcglobal:cbv:bizstep:", "https://ref.gs1.org/cbv/BizStep-", "cbv:BizStep-"]
)
@pytest.mark.parametrize(
    ("step", "point", "kind", "fields"),
    [
        ("arriving", "IN", "arrived", {}),
        ("arriving", "0", "arrived", {}),
        ("departing", "OUT", "departed", {}),
        ("unloading", "R1", "docked", {"door": "R1"}),
        ("loading", "S1", "docked", {"door": "S1"}),
        ("receiving", "R1", "finished", {"side": "receiving"}),
        ("shipping", "S1", "finished", {"side": "shipping"}),
        ("shipping", "OUT", "departed", {}),
    ],
)
def test_each_step_in_each_spelling(prefix, step, point, kind, fields):
    receipt = read_epcis(epcis(prefix + step, point), SITE)
    assert said(receipt) == [(kind, {"tag": GRAI, **fields})]
    assert receipt.events[0].time == DAWN


def test_documents_query_results_and_bare_events_give_one_event():
    body = {"eventList": [epcis()]}
    linked = epcis(epcList=[GRAI], readPoint={"id": "https://x.example/414/9521234000013/254/IN"})
    forms = [
        {"type": "EPCISDocument", "epcisBody": body},
        {"type": "EPCISQueryDocument", "epcisBody": {"queryResults": {"resultsBody": body}}},
        [epcis(recordTime="2026-03-02T07:00:00Z")],
        linked,
    ]
    events = read_epcis(epcis(), SITE).events
    assert len(events) == 1
    assert all(read_epcis(form, SITE).events == events for form in forms)


@pytest.mark.parametrize("named", [{}, {"eventID": "urn:uuid:1"}])
@pytest.mark.parametrize("make", [epcis, aggregation])
def test_an_error_declaration_undoes_its_event_although_it_shares_its_id(make, named):
    state = DockState(SITE.site)
    apply(state, new_event(SITE.configuration(), source="s", time=DAWN), DAWN)
    (original,) = read_epcis(make(**named), SITE).events
    (declared,) = read_epcis(make(**named, **WRONG), SITE).events
    assert apply(state, original, DAWN).status == "applied"
    assert list(state.visits) == [GRAI]
    assert apply(state, declared, DAWN).status == "applied"
    assert not state.visits


def test_an_aggregation_on_a_trailer_is_its_manifest():
    manifest = {"truck": "S-9", "unload": {"COFFEE": 2}, "tag": GRAI}
    assert said(read_epcis(aggregation(**NOTICE), SITE)) == [("updated", manifest)]
    supplier = {"id": "urn:epc:id:sgln:9529999.00001.0"}
    to_us = [{"type": "location", "destination": "urn:epc:id:sgln:9521234.00001.0"}]
    sent = aggregation(step="loading", readPoint=supplier, destinationList=to_us, **NOTICE)
    assert said(read_epcis(sent, SITE)) == [("updated", manifest)]
    assert reasons(read_epcis(sent | {"destinationList": []}, SITE)) == [(1, "unmapped")]


def test_additions_in_one_payload_add_up_and_loading_at_a_door_docks():
    adding = [aggregation(n, "loading", "S1", action="ADD", eventID=f"e{n}") for n in (480, 481)]
    docked = ("docked", {"tag": GRAI, "door": "S1"})
    manifest = ("updated", {"truck": GRAI, "load": {"COFFEE": 3}, "tag": GRAI})
    assert said(read_epcis(adding, SITE)) == [docked, docked, manifest]


def test_pallets_make_a_manifest_for_the_truck_that_the_sender_names():
    pallets = [aggregation(7, parentID=f"urn:epc:id:sscc:9521234.000000000{n}") for n in (1, 2)]
    assert reasons(read_epcis(pallets, SITE)) == [(1, "not_a_truck"), (2, "not_a_truck")]
    manifest = {"truck": "T", "unload": {"COFFEE": 2}}
    assert said(read_epcis(pallets, SITE, "T")) == [("updated", manifest)]


def test_goods_that_are_received_show_work_at_a_door_and_not_its_end():
    receipt = read_epcis(epcis("receiving", "R1", epcList=[ITEM], **NOTICE), SITE)
    assert said(receipt) == [("docked", {"truck": "S-9", "door": "R1"})]


PALLET = "urn:epc:id:sscc:9521234.0000000001"
CASES = [{"epcClass": "urn:epc:idpat:sgtin:9521234.000010.*", "quantity": 480}]
OFF_TRAILER = {"type": "AggregationEvent", "parentID": GRAI_URN, "epcList": [], "action": "DELETE"}


@pytest.mark.parametrize(
    ("step", "door"), [("receiving", "R1"), ("shipping", "S1"), ("departing", "S1")]
)
@pytest.mark.parametrize(
    "goods",
    [
        {"epcList": [PALLET]},
        {"epcList": [GRAI_URN, PALLET]},
        {"epcList": [], "quantityList": CASES},
        {"quantityList": CASES},
        OFF_TRAILER | {"childEPCs": [PALLET]},
        OFF_TRAILER | {"childQuantityList": CASES},
        OFF_TRAILER | {"parentID": PALLET},
        OFF_TRAILER | {"childEPCs": [PALLET], "action": "ADD"},
    ],
)
def test_no_event_that_names_goods_ends_a_trucks_work(step, door, goods):
    events = said(read_epcis(epcis(step, door, **goods), SITE, "V1", "unload"))
    sightings = [(kind, data.get("door")) for kind, data in events if kind != "updated"]
    assert sightings == [("docked", door)]


@pytest.mark.parametrize("whole", [{}, {"epcList": []}, OFF_TRAILER])
def test_a_receipt_of_the_truck_itself_is_its_finish(whole):
    [(kind, data)] = said(read_epcis(epcis("receiving", "R1", **whole), SITE, "V1"))
    assert (kind, data["truck"], data["side"]) == ("finished", "V1", "receiving")


def test_valid_events_of_no_concern_are_skipped_and_bad_ones_named():
    payload = [
        epcis("commissioning"),
        epcis(type="TransformationEvent"),
        epcis(epcList=[ITEM]),
        epcis(readPoint={"id": "urn:epc:id:sgln:9529999.00001.0"}),
        epcis(eventTime="2026-03-02"),
        epcis(type="Objectevent"),
        epcis(),
    ]
    receipt = read_epcis(payload, SITE)
    assert [why for _, why in reasons(receipt)] == ["irrelevant"] * 2 + ["not_a_truck", "unmapped"]
    assert [(e.position, e.detail[:5]) for e in receipt.errors] == [(5, "event"), (6, "type:")]
    assert len(receipt.events) == 1


SHIPPED = epcis(
    "shipping",
    eventID="urn:uuid:7",
    epcList=[GRAI_URN, PALLET],
    quantityList=[CASES[0] | {"quantity": 961}],
    readPoint={"id": "urn:epc:id:sgln:9529999.00001.0"},
    destinationList=[{"type": "location", "destination": "urn:epc:id:sgln:9521234.00001.0"}],
    **NOTICE,
)


def xml(version, base, extension):
    """`base` and `extension` say how the fields that came after version 1.0 are wrapped."""
    later = f"""<quantityList><quantityElement><epcClass>{CASES[0]["epcClass"]}</epcClass>
        <quantity>961</quantity></quantityElement></quantityList><destinationList><destination
        type="urn:epcglobal:cbv:sdt:location">urn:epc:id:sgln:9521234.00001.0</destination>
        </destinationList>"""
    return f"""<?xml version="1.0" encoding="UTF-8"?>
    <e:EPCISDocument xmlns:e="urn:epcglobal:epcis:xsd:{version}" xmlns:v="https://example.org/v">
    <EPCISBody><EventList><ObjectEvent><eventTime>2026-03-02T09:00:00+03:00</eventTime>
    {base.format("<eventID>urn:uuid:7</eventID>")}
    <epcList><epc> {GRAI_URN} </epc><epc>{PALLET}</epc></epcList><action>OBSERVE</action>
    <bizStep>urn:epcglobal:cbv:bizstep:shipping</bizStep><v:bizStep>arriving</v:bizStep>
    <readPoint><id>urn:epc:id:sgln:9529999.00001.0</id></readPoint><bizTransactionList>
    <bizTransaction type="urn:epcglobal:cbv:btt:desadv">urn:epcglobal:cbv:bt:1:S-9</bizTransaction>
    </bizTransactionList>{extension.format(later)}</ObjectEvent>
    {extension.format("<TransformationEvent/>")}</EventList></EPCISBody></e:EPCISDocument>"""


XML = {
    "1.2": xml(1, "<baseExtension>{}</baseExtension>", "<extension>{}</extension>"),
    "2.0": xml(2, "{}", "{}"),
}


@pytest.mark.parametrize("version", XML)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_xml_gives_the_same_events_as_json(version, encoding):
    receipt = read_epcis(load_xml(XML[version].encode(encoding)), SITE)
    cargo = {"095212340000000013": 1, "COFFEE": 3}
    assert said(receipt) == [("updated", {"truck": "S-9", "unload": cargo, "tag": GRAI})]
    assert receipt.events == read_epcis(SHIPPED, SITE).events
    assert reasons(receipt) == [(2, "irrelevant")]


def test_xml_is_read_in_the_encoding_that_it_declares():
    text = XML["2.0"].replace("UTF-8", "Shift_JIS").replace("S-9", "便9")
    assert read_epcis(load_xml(text.encode("shift_jis")), SITE).events[0].data.truck == "便9"


def test_an_error_declaration_in_xml_retracts_a_partners_shipping():
    wrong = XML["1.2"].replace("</eventID>", "</eventID><errorDeclaration></errorDeclaration>")
    (declared,) = read_epcis(load_xml(wrong.encode()), SITE).events
    assert declared.data.event_id == read_epcis(SHIPPED, SITE).events[0].id


def test_goods_that_this_site_only_owns_do_not_come_here():
    owner = {"type": "owning_party", "destination": "urn:epc:id:sgln:9521234.00001.0"}
    place = {"type": "location", "destination": "urn:epc:id:sgln:9529999.00002.0"}
    receipt = read_epcis(SHIPPED | {"destinationList": [owner, place]}, SITE)
    assert (said(receipt), reasons(receipt)) == ([], [(1, "unmapped")])


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b'<!DOCTYPE a [<!ENTITY b "c">]><EventList>&b;</EventList>', "DOCTYPE"),
        (b'<!DOCTYPE a SYSTEM "absent.dtd"><EventList/>', "DOCTYPE"),
        (b"<EventList><ObjectEvent>", "not XML"),
        (b'<?xml version="1.0" encoding="none"?><a>\xff</a>', "not XML"),
        (b"<DespatchAdvice/>", "no EPCIS document"),
    ],
)
def test_xml_that_is_unsafe_or_not_epcis_is_refused_whole(content, cause):
    with pytest.raises(InputError, match=cause):
        load_xml(content)


def test_a_pallet_counts_once_however_many_events_tell_of_it():
    pallet, *cases = (f"urn:epc:id:sscc:9521234.000000000{n}" for n in range(3))
    packed = [aggregation(5, parentID=case) for case in cases]
    packed += [aggregation(n, parentID=pallet) for n in (7, 8)]
    packed.append(aggregation(parentID=pallet, childEPCs=cases, childQuantityList=[]))
    packed.append(aggregation(action="ADD", childEPCs=[pallet], childQuantityList=[]))
    (event,) = read_epcis(packed, site(), truck="V1").events
    assert (event.data.unload, event.data.shipment.pallets) == ({"COFFEE": 1}, 1)
    assert event.data.shipment.lines[0].quantity == 25


@pytest.mark.parametrize(
    ("transaction", "number"),
    [
        ("urn:epcglobal:cbv:bt:9529999000016:15/2027", "15/2027"),
        ("urn:epcglobal:cbv:bt:9529999000016:15%2F2027", "15/2027"),
        ("https://mill.example/bt/15%2F2027", "15/2027"),
        ("DN/2027/15", "DN/2027/15"),
    ],
)
def test_a_transactions_number_may_have_a_slash(transaction, number):
    shipped = SHIPPED | {"bizTransactionList": [{"type": "desadv", "bizTransaction": transaction}]}
    assert read_epcis(shipped, SITE).events[0].data.truck == number


@pytest.mark.parametrize(("labels", "pallets"), [(30, 30), (200, 5)])
def test_more_labels_than_a_trailer_holds_pallets_are_cases(labels, pallets):
    listed = [f"urn:epc:id:sscc:9521234.{n:010}" for n in range(labels)]
    shipped = SHIPPED | {"epcList": listed, "quantityList": []}
    cases = SITE.model_copy(update={"per_unit": {"cases": 40}})
    assert read_epcis(shipped, cases).events[0].data.shipment.pallets == pallets
