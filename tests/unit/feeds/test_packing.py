"""From a notice's levels, lines and counts to goods and pallets."""

import math

import pytest

from dockplan.formats.feeds.notices import read_notices
from tests.support.feeds import edifact, notes, x12
from tests.unit.feeds.yard import site_of_cases

SITE = site_of_cases()
ONE, TWO = "395299910000000018", "395299910000000025"


def read(body, site=SITE):
    """The body of an 856 after its shipment level, or of a DESADV after its BGM."""
    is_x12 = "*" in body
    content = x12(f"BSN*00*A~HL*1**S~{body}") if is_x12 else edifact(f"BGM+351+A+9'{body}")
    return read_notices(content, site)


def counted(body, site=SITE):
    receipt = read(body, site)
    assert receipt.errors == []
    data = receipt.events[0].data
    return data.unload, math.ceil(data.shipment.pallets)


@pytest.mark.parametrize(
    ("body", "cargo"),
    [
        # Lots, serial numbers and components below an item.
        ("HL*2*1*I~LIN**VN*A~SN1**80*CA~HL*3*2*I~LIN**SN*77~SN1**1*EA", {"A": 2}),
        ("HL*2*1*I~LIN**VN*KIT~SN1**80*CA~HL*3*2*F~LIN**VN*BOLT~SN1**9000*EA", {"KIT": 2}),
        ("HL*2*1*I~LIN**LT*L1*PO*55*VN*A~SN1**80*CA~SLN*1**I*900*EA****VN*B", {"A": 2}),
        # Each item names the one before as its parent.
        ("HL*2*1*I~LIN**VN*A~SN1**80*CA~HL*3*2*I~LIN**VN*B~SN1**40*CA", {"A": 2, "B": 1}),
        # Only the packs have quantities.
        ("HL*2*1*I~LIN**VN*A~HL*3*2*P~SN1**50*CA~HL*4*2*P~SN1**50*CA", {"A": 3}),
        # Pallets below their item, in CLD, and as packs.
        ("HL*2*1*I~LIN**VN*A~SN1**9*LB~HL*3*2*T~HL*4*2*T~HL*5*2*T", {"A": 3}),
        ("HL*2*1*I~LIN**VN*A~SN1**9*LB~CLD*2*4*PLT90~CLD*1*1*SKD90", {"A": 3}),
        ("HL*2*1*P~TD1*PLT94*2~HL*3*2*I~LIN**VN*A~SN1**9*LB", {"A": 2}),
        # A total, of which an order states its part.
        (
            "TD1*PLT*7~HL*2*1*O~TD1*PLT*2~HL*3*2*I~LIN**VN*A~SN1**9*LB~"
            "HL*4*1*O~HL*5*4*I~LIN**VN*B~SN1**9*LB",
            {"A": 2, "B": 5},
        ),
        # Stated pallets are shared by bulk, and none is lost or added in rounding.
        (
            "TD1*PLT*10~HL*2*1*I~LIN**VN*A~SN1**1*CA~HL*3*1*I~LIN**VN*B~SN1**1000*EA~"
            "HL*4*1*I~LIN**VN*C~SN1**160*CA",
            {"A": 1, "B": 3, "C": 6},
        ),
        # Cartons are all that says how much this is.
        ("TD1*CTN25*100~HL*2*1*I~LIN**VN*A~SN1**700*LB", {"A": 3}),
        ("TD1*CTN25*100", {"A": 3}),
        ("TD1*PLT94*6", {"A": 6}),
        ("HL*2*1*O~N1*Z7**92*0042~HL*3*2*T~HL*4*2*T", {"0042": 2}),
        # An assortment counts, or else its sub-lines do.
        ("CPS+1'LIN+1++MIX'QTY+12:80:CT'LIN+2++A+1:1'QTY+12:9000", {"MIX": 2}),
        ("CPS+1'LIN+1++MIX'LIN+2++A+1:1'QTY+12:1500", {"A": 3}),
        # A total whose parts do not name it as their parent.
        ("CPS+1'PAC+3++201'CPS+2'PAC+3++201'LIN+1++A'QTY+12:9", {"A": 3}),
        # Pallets and goods that are listed apart.
        ("CPS+1'CPS+2+1'PAC+2++OH'CPS+3+1'PAC+1++PX'CPS+4+1'LIN+1++A'QTY+12:9", {"A": 3}),
        (f"CPS+1'PAC+2++201'PCI+33E'GIN+BJ+{ONE}+00{TWO}", {ONE: 1, TWO: 1}),
        (f"CPS+1'PAC+++201'PCI+33E'GIN+BJ+{ONE}'LIN+1'RFF+CR:5", {ONE: 1}),
        ("CPS+1'PAC+4++:::Europalette'LIN+1++A'QTY+12:9", {"A": 4}),
        ("CPS+1'LIN+1++A'QTY+192:1000", {"A": 2}),
    ],
)
def test_goods_count_once_and_stated_pallets_are_used(body, cargo):
    assert counted(body) == (cargo, sum(cargo.values()))


@pytest.mark.parametrize(
    "body",
    [
        f"HL*2*1*P~MAN*GM*00{ONE}~HL*3*1*P~MAN*GM*00{TWO}",
        f"TD1*CTN25*2~MAN*GM*00{ONE}~MAN*GM*00{TWO}",
        f"CPS+1'PAC+2++CT'PCI+33E'GIN+BJ+{ONE}+{TWO}",
        f"CPS+1'PAC+2++BG'PCI+33E'GIN+BJ+{ONE}+{TWO}",
        f"CPS+1'PAC+2++CT'CPS+2+1'PAC+1'GIN+BJ+{ONE}'CPS+3+1'PAC+1'GIN+BJ+{TWO}",
    ],
)
def test_labelled_cartons_share_a_pallet(body):
    assert counted(body) == ({ONE: 1, TWO: 1}, 1)


@pytest.mark.parametrize(
    "body",
    [
        f"MAN*GM*00{ONE}~MAN*GM*00{TWO}",
        f"TD1*CTN25*30~HL*2*1*O~MAN*GM*00{ONE}~HL*3*1*O~MAN*GM*00{TWO}",
        f"CPS+1'PAC+2'PCI+33E'GIN+BJ+{ONE}+{TWO}",
        f"CPS+1'CPS+2+1'PAC+12++CT'GIN+BJ+{ONE}'CPS+3+1'PAC+18++CT'GIN+BJ+{TWO}",
        f"CPS+1'CPS+2+1'PAC+1'GIN+BJ+{ONE}'CPS+3+2'PAC+1'GIN+BJ+395299910000000032'"
        f"CPS+4+1'PAC+1'GIN+BJ+{TWO}",
    ],
)
def test_outermost_labels_that_are_not_shown_to_be_on_cases_are_pallets(body):
    assert counted(body) == ({ONE: 1, TWO: 1}, 2)
    assert "they count as pallets: 2" in notes(read(body))


def test_more_bare_labels_than_a_trailer_holds_pallets_are_cases():
    cargo, pallets = counted("~".join(f"MAN*GM*{n:018}" for n in range(1, 201)))
    assert (len(cargo), pallets) == (200, 5)


@pytest.mark.parametrize(
    ("body", "pallets", "note"),
    [
        ("TD1*PLT94*480~HL*2*1*I~LIN**VN*A~SN1**480*CA", 12, "no trailer holds 480"),
        ("TD1*PLT94*9~HL*2*1*T~HL*3*2*I~LIN**VN*A~SN1**1*CA", 1, "8 more pallets"),
        ("TD1*PLT94*4~HL*2*1*I~LIN**VN*A~SN1**6*PL", 6, "4 pallets are stated"),
    ],
)
def test_a_count_that_is_set_aside_gets_a_note(body, pallets, note):
    assert counted(body) == ({"A": pallets}, pallets)
    assert note in notes(read(body))


@pytest.mark.parametrize(
    "body",
    [
        "HL*2*1*O~N1*BY**92*11~HL*3*2*I~LIN**VN*A~SN1**80*CA~"
        "HL*4*1*O~N1*Z7**92*12~N1*BY**92*HQ~HL*5*4*I~LIN**VN*A~SN1**120*CA",
        "HL*2*1*I~LIN**VN*A~SN1**200*CA~SDQ*CA*92*11*80*12*120",
        "CPS+1'LIN+1++A'QTY+12:200:CT'LOC+7+11'QTY+11:80'LOC+7+12'QTY+11:120",
        "CPS+1'LIN+1++A'QTY+12:80:CT'LOC+7+11'LIN+2++A'QTY+12:120:CT'NAD+UC+12",
    ],
)
def test_freight_keeps_its_destination_and_a_listed_one_names_it(body):
    lines = read(body).events[0].data.shipment.lines
    assert [(line.to, line.quantity) for line in lines] == [("11", 80), ("12", 120)]
    lanes = site_of_cases('destinations = { 11 = "NORTH" }')
    assert counted(body, lanes) == ({"NORTH": 2, "A": 3}, 5)


@pytest.mark.parametrize(
    ("products", "shops", "lines"), [(30, 40, 1200), (31, 40, 31), (1500, 1, 0)]
)
def test_a_long_notice_still_fits_one_event(products, shops, lines):
    places = "".join(f"~SDQ*EA*92*{9529990000000 + shop}*7" for shop in range(shops))
    items = (f"HL*{n + 2}*1*I~LIN**UK*{n:014}~SN1**{7 * shops}*EA{places}" for n in range(products))
    receipt = read("~".join(items))
    data = receipt.events[0].data
    assert (len(data.unload), len(data.shipment.lines)) == (products, lines)
    assert data.shipment.pallets == products * shops * 7 / 500
    assert ("left out" in notes(receipt)) == (lines != 1200)


def test_a_site_may_match_pallets_by_their_labels_whatever_is_on_them():
    body = f"HL*2*1*T~MAN*GM*00{ONE}~HL*3*2*I~LIN**VN*A~SN1**5*EA~HL*4*2*I~LIN**VN*B~SN1**5*EA"
    assert counted(body, site_of_cases("match_labels = true")) == ({ONE: 1}, 1)


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ("N1*ST*X", "neither goods nor packages"),
        ("HL*2*1*I~LIN**LT*L1~SN1**5*CA", "names no product"),
        ("HL*2*1*I~LIN**VN*A", "no shipped quantity"),
        ("HL*2*1*I~LIN**VN*A~SN1**5*LB", "no rule says how many LB"),
    ],
)
def test_what_cannot_be_counted_is_refused(body, cause):
    assert cause in read(body).errors[0].detail


@pytest.mark.parametrize(
    ("body", "said"),
    [
        ("TD1*CTN25*400~HL*2*1*I~LIN**VN*A~SN1**400*EA", "and its stated cases 10: the lines"),
        ("HL*2*1*I~LIN**VN*A~SN1**2000000*EA", "no trailer holds 4,000 pallets"),
        ("TD1*PLT*2~HL*2**S~TD1*PLT*3", "its 2 shipment levels are all taken as one truck's"),
        ("TD1*PLT*2~N1*BY**92*ELMDOCK~N1*ST**92*SHOP9", "it names SHOP9 as the place to unload"),
        ("TD1*PLT*2~N1*SU**92*ELMDOCK~N1*SF**92*MILL9", "it names MILL9 as the place to load"),
    ],
)
def test_goods_that_may_not_be_what_comes_here_get_a_note(body, said):
    assert said in notes(read(body))


@pytest.mark.parametrize("kind", ["OF", "OQ", "OR", "OS", "OV"])
def test_the_newer_codes_for_pallets(kind):
    assert counted(f"CPS+1'PAC+3++{kind}'LIN+1++A'QTY+12:9") == ({"A": 3}, 3)


def on_pallet(syntax, n, label, product):
    if syntax == "x12":
        pallet = f"HL*{n}1*1*O~HL*{n}2*{n}1*T~MAN*GM*00{label}"
        return f"{pallet}~HL*{n}3*{n}2*I~LIN**VN*{product}~SN1**5*CA~"
    return f"CPS+{n}+1'PAC+1++201'PCI+33E'GIN+BJ+{label}'LIN+{n}++{product}'QTY+12:5:CT'"


@pytest.mark.parametrize("syntax", ["x12", "edifact"])
@pytest.mark.parametrize(
    ("labels", "total", "pallets"),
    [
        ((ONE, TWO, ONE), 0, 2),
        ((ONE, TWO, ONE), 2, 2),
        ((ONE, ONE, ONE), 3, 3),
        (("0" * 18,) * 3, 0, 3),
    ],
)
def test_a_mixed_pallet_that_is_listed_again_counts_once(syntax, labels, total, pallets):
    head = f"TD1*PLT*{total}~" if syntax == "x12" else f"CPS+1'PAC+{total}++201'"
    listed = (on_pallet(syntax, n, label, f"P{n}") for n, label in enumerate(labels, 2))
    assert counted(head + "".join(listed)[:-1]) == ({"P2": 1, "P3": 1, "P4": 1}, pallets)


def test_returnable_containers_are_goods_only_if_they_travel_empty():
    totes = "TD1*PLT90*2~HL*2*1*I~LIN**RC*TOTE~SN1**20*EA"
    full = f"{totes}~HL*3*1*I~LIN**BP*AXLE~SN1**800*EA"
    assert (counted(totes), counted(full)) == (({"TOTE": 2}, 2), ({"AXLE": 2}, 2))
    assert "counts containers" in notes(read(full))


@pytest.mark.parametrize(
    "body",
    [
        "TD1*PLT*2~DTM*017*20270115*0900~N1*IC**92*ELMDOCK~N1*ST**92*SHOP9",
        "TD1*PLT*2~DTM*017*20270115*0900~N1*WH**92*ELMDOCK~N1*ST**92*SHOP9",
        "DTM+17:202701150900:203'NAD+LSP+ELMDOCK'NAD+DP+SHOP9'CPS+1'PAC+2++201",
    ],
)
def test_goods_that_pass_through_do_not_come_at_the_time_of_their_delivery(body):
    receipt = read(body)
    (event,) = receipt.events
    assert (event.type, event.data.unload) == ("dockplan.manifest.updated", {"A": 2})
    assert [line.to for line in event.data.shipment.lines] == ["SHOP9"]
    assert "time of delivery is that at SHOP9" in notes(receipt)


@pytest.mark.parametrize(
    ("sender", "parties", "way", "arrives"),
    [
        ("MILL", "N1*WH**92*ELMDOCK", "unload", True),
        ("ELMDOCK", "N1*WH**92*ELMDOCK~N1*ST**92*SHOP9", "load", False),
        ("ELMDOCK", "N1*WH**92*STORE2", "load", False),
    ],
)
def test_a_warehouse_receives_goods_or_ships_them(sender, parties, way, arrives):
    body = f"BSN*00*A~HL*1**S~TD1*PLT*2~DTM*017*20270115*0900~{parties}"
    (event,) = read_notices(x12(body, sender=sender), SITE).events
    assert getattr(event.data, way) == {"A": 2}
    assert (event.type == "dockplan.truck.expected") == arrives
