"""The messages that say when a truck comes."""

import pytest

from dockplan.formats.feeds.notices import read_notices
from tests.support.feeds import edifact, notes, reasons, said, x12
from tests.unit.feeds.yard import site_of_cases, tag

SITE = site_of_cases()
HERE = "N1*ST*ELM*92*ELMDOCK"


def at(time):
    return f"2027-01-12T{time}:00Z"


def read(kind, body):
    make = edifact if kind == "IFTSTA" else x12
    return read_notices(make(body, kind=kind), SITE)


@pytest.mark.parametrize(
    ("kind", "body", "times"),
    [
        ("214", "LX*1~AT7*X6*NS***20270112*0500~AT7*X2*NS***20270112*0930", {"arrival": "09:30"}),
        ("214", "LX*1~AT7*AG*NS***20270112*0800~AT7*AG*AO***20270112*0930", {"arrival": "09:30"}),
        ("214", "LX*1~AT7***AB*NA*20270112*1000*ET", {"appointment": "15:00"}),
        ("214", "G62*17*20270112*X*0930~LX*1~AT7*AF*NS***20270111*1700", {"arrival": "09:30"}),
        ("214", "LX*1~Q5*AG*270112*0930*LT", {"arrival": "09:30"}),
        # This site is the second stop of three.
        (
            "214",
            "LX*1~AT7*AG*NS***20270112*0700~N1*ST*A*92*1~"
            f"LX*2~AT7*AG*NS***20270112*0930~{HERE}~LX*3~AT7*AG*NS***20270112*1200~N1*ST*B*92*2",
            {"arrival": "09:30"},
        ),
        # A later loop that names no one may be another stop.
        (
            "214",
            f"LX*1~AT7*AG*NS***20270112*0930~{HERE}~LX*2~AT7*AG*NS***20270112*1500",
            {"arrival": "09:30"},
        ),
        (
            "214",
            f"LX*1~AT7*AF*NS***20270112*0500~{HERE}~LX*2~AT7*AG*NS***20270112*0930",
            {"arrival": "09:30"},
        ),
        # Each party of the heading has its own time.
        (
            "214",
            f"N1*ST*A*92*1~G62*70*20270112*X*0600~{HERE}~G62*70*20270112*X*0930~LX*1~AT7*X6*NS",
            {"appointment": "09:30"},
        ),
        # An earlier stop is done.
        (
            "214",
            "LX*1~AT7*D1*NS***20270112*0500~LX*2~AT7*AG*NS***20270112*0930",
            {"arrival": "09:30"},
        ),
        ("214", "LX*1~AT7*D1*NS***20270112*0500~AT7*AG*NS***20270112*0930", {"arrival": "09:30"}),
        # It collects here, so its delivery is someone else's.
        (
            "214",
            "N1*SF*ELM*92*ELMDOCK~LX*1~AT7***AA*NA*20270112*0930~AT7*AG*NS***20270112*1800",
            {"appointment": "09:30"},
        ),
        ("163", "B2A*00~G62*80*20270112*5*0930", {"arrival": "09:30"}),
        ("163", "B2A*06~G62*82*20270112*7*0930", {"arrival": "09:30", "appointment": "09:30"}),
        ("163", "B2A*13~G62*70*20270112*X*0930", {"arrival": "09:30"}),
        ("163", "B2A*00~G62*53*20270112*G*0930~G62*54*20270112*L*1100", {"arrival": "09:30"}),
        (
            "163",
            f"B2A*05~S5*1*PU~G62*70*20270112*X*0600~N1*ST*A*92*1~S5*2*CU~G62*70*20270112*X*0930~{HERE}",
            {"arrival": "09:30", "appointment": "09:30"},
        ),
    ],
)
def test_x12(kind, body, times):
    head = "B10*88001*A1*OAKT" if kind == "214" else "B13*R5*OAKT~L11*A1*SI"
    expected = {"truck": "A1"} | {name: at(time) for name, time in times.items()}
    assert said(read(kind, f"{head}~{body}")) == [("expected", expected)]


def test_an_iftsta_tells_of_each_of_its_consignments():
    receipt = read(
        "IFTSTA",
        "BGM+77+M1+9'DTM+137:202701120500:203'NAD+DP+9529990000014::9'"
        "CNI+1+C1'STS+1+31'RFF+AAK:A1'DTM+334:202701120455:203'DTM+17:202701120930:203'EQD+TE+7303'"
        "CNI+2+C2'STS+1+31'DTM+334:202701120455:203'"
        "CNI+3+C3'STS+1+31'TDT+20++3'LOC+13+X'DTM+132:202701120700:203'LOC+7+Y'DTM+132:202701121100:203",
    )
    assert said(receipt) == [
        ("expected", {"truck": "A1", "arrival": at("09:30"), "tag": tag(7303)}),
        ("expected", {"truck": "C3", "arrival": at("11:00")}),
    ]
    assert "1 of its consignments give no time" in receipt.notes[-1].detail


@pytest.mark.parametrize(
    ("kind", "body"),
    [
        ("214", "B10*1*A1*OAKT~LX*1~AT7*X3*NS***20270112*0930"),
        ("214", "B10*1*A1*OAKT~LX*1~AT7***X9*NA*20270112*0930"),
        ("214", "B10*1*A1*OAKT~LX*1~AT7*AG*NS***20271312*0930"),
        ("IFTSTA", "BGM+77+M+9'CNI+1+C'STS+1+1'TDT+20+V1+1'LOC+11+USLGB'DTM+132:202701120930:203"),
        # Its estimates are of a delivery that is made, or is off.
        ("214", "B10*1*A1*OAKT~LX*1~AT7*AG*NS***20270112*0900~AT7*D1*NS***20270112*0940"),
        ("214", "B10*1*A1*OAKT~G62*17*20270112*X*0930~LX*1~AT7*CA*NS***20270111*1400"),
        (
            "IFTSTA",
            "BGM+77+M+9'CNI+1+C'STS+1+21'DTM+7:202701121000:203'"
            "STS+1+31'DTM+7:202701120400:203'DTM+17:202701120930:203",
        ),
        ("163", "B13*R5*OAKT~B2A*44~G62*78*20270112*3*0930"),
        ("IFTSTA", "BGM+77+M+9'CNI+1+C'STS+1+1'DTM+132:202701120930:203'LOC+11+USLGB"),
        ("IFTSTA", "BGM+77+M+9'DTM+2:202701120900:203'CNI+1+C'STS+1+21"),
        ("IFTSTA", "BGM+77+M+1'CNI+1+C'STS+1+1'DTM+17:202701120930:203"),
    ],
)
def test_a_status_that_gives_no_time_here_is_skipped(kind, body):
    receipt = read(kind, body)
    assert (said(receipt), reasons(receipt)) == ([], [(1, "irrelevant")])


@pytest.mark.parametrize("consignment", ["CNI+1+C", "RFF+AAK:C"])
@pytest.mark.parametrize("order", [1, -1])
def test_the_newest_status_of_an_iftsta_counts(consignment, order):
    statuses = [
        "STS+1+31'DTM+334:202701110400:203'DTM+17:202701120930:203",
        "STS+1+20'DTM+334:202701112000:203'DTM+17:202701121430:203",
    ]
    receipt = read("IFTSTA", "'".join(["BGM+77+M+9", consignment, *statuses[::order]]))
    assert said(receipt) == [("expected", {"truck": "C", "arrival": at("14:30")})]
    assert "several times for the arrival" in notes(receipt)


def test_a_time_to_collect_from_no_one_says_how_to_have_it_read():
    content = x12("B10*1*A1*OAKT~LX*1~AT7***AA*NA*20270112*0930", kind="214")
    assert "add ?direction=load" in read_notices(content, SITE).skipped[0].detail
    told = said(read_notices(content, SITE, direction="load"))
    assert told == [("expected", {"truck": "A1", "appointment": at("09:30")})]


@pytest.mark.parametrize(
    ("kind", "body"),
    [
        ("214", "B10*1*A1~AT7*AG*NS***20270112*0930~MS2*OAKT*7301*TR~MS2*OAKT*7303*TL"),
        ("163", "B13*A1~G62*70*20270112*X*0930~N7*OAKT*7301*********TR~N7*OAKT*7303"),
        ("856", "BSN*00*A1~HL*1**S~TD1*PLT*2~TD3*TR**7301~TD3*TL**007303"),
    ],
)
def test_a_tractor_is_not_the_trailer(kind, body):
    assert read(kind, body).events[0].data.tag == tag(7303)


@pytest.mark.parametrize(
    ("of_shipment", "of_item", "arrival"),
    [
        ("DTM*073*20270112*0930", "", at("09:30")),
        ("DTM*072*20270112*0930~DTM*075*20270112*1100", "", at("09:30")),
        # Only the week is meant.
        ("DTM*076*20270111*0800", "", None),
        ("DTM*002*20270112*0930", "~DTM*017*20270120*1500", at("09:30")),
    ],
)
def test_the_time_of_an_856(of_shipment, of_item, arrival):
    body = f"BSN*00*A~HL*1**S~{of_shipment}~HL*2*1*I~LIN**VN*A~SN1**2*PL{of_item}"
    assert said(read("856", body))[0][1].get("arrival") == arrival


def test_a_time_for_no_shipment_is_refused():
    assert "?truck=ID" in read("214", "B10***OAKT~AT7*AG*NS***20270112*0930").errors[0].detail


def test_a_943_may_state_its_pallets_and_name_goods_by_their_case_code():
    body = "W06*F*T5*20270111~W10*01*7~W04*10*CA*012345678905~W04*25*CA**VN*OATS"
    cargo = {"00012345678905": 2, "OATS": 5}
    assert said(read("943", body)) == [("updated", {"truck": "T5", "unload": cargo})]


def test_a_shippers_number_that_is_not_supplied_names_no_truck():
    (event,) = read("214", "B10*88001*NS*OAKT~L11*BL7*BM~LX*1~AT7*AG*NS***20270112*0930").events
    assert (event.data.truck, list(event.data.shipment.references)) == ("88001", ["88001", "BL7"])
