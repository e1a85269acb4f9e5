"""Partners' payloads that are easy to misread. Their right results are model-labelled."""

from datetime import timedelta

import pytest

from tests.support.feeds import notes, said
from tests.unit.feeds.yard import Yard, case, tag

OIL, VINEGAR = "09529991000103", "09529991000202"
LABELS = ["395299910000000017", "395299910000000024"]
SSCCS = ["395299910000000018", "395299910000000025"]
HALF_PAST_NINE = "2027-01-12T09:30:00Z"


@pytest.fixture
def yard():
    return Yard()


@pytest.mark.parametrize(
    ("number", "cargo", "pallets"),
    [
        ("01", {"19529991000100": 1}, 1),
        ("02-mixed", {f"SOCK{n}": 1 for n in range(12)}, 1),
        ("02-one", {f"PEN{n}": 1 for n in range(8)}, 1),
        ("03-td1", {"HINGE": 18}, 18),
        ("03-pac", {OIL: 10, VINEGAR: 10}, 20),
        ("04", {"FLOUR": 6, "SUGAR": 4}, 10),
        ("13-pack", {"AXLE7": 1}, 1),
        ("13-sscc", dict.fromkeys(LABELS, 1), 2),
        ("13-listed", {"STEEL": 4}, 4),
        ("13-control", {"OATS": 1}, 1),
        ("14-transfer", {"OATS": 5}, 5),
    ],
)
def test_what_a_truck_brings_and_how_long_that_takes(yard, number, cargo, pallets):
    assert yard.post(number).errors == []
    ((truck, brought),) = yard.cargo().items()
    yard.send("truck.arrived", truck=truck)
    assert (brought, yard.pallets(truck)) == (cargo, pallets)


def test_05_equal_numbers_of_two_senders_are_two_visits(yard):
    yard.post("05a", "05b")
    yard.read(7301)
    assert yard.cargo() == {"1001": {"FLOUR": 6}, "1001 (ASHRUBBER)": {"TYRES": 2}}
    assert yard.statuses() == {"1001": "called", "1001 (ASHRUBBER)": "held"}
    yard.read(7302)
    assert set(yard.statuses().values()) == {"called"}


@pytest.mark.parametrize("timed", [False, True])
def test_06_a_notice_that_is_sent_again_after_its_cancellation_stands(yard, timed):
    resent = case("06c").replace(b"N1*ST", b"DTM*017*20270112*0815~N1*ST" if timed else b"N1*ST")
    for payload, shown in (("06a", ["A110"]), ("06b", []), (resent, ["A110"])):
        yard.post(payload)
        assert list(yard.plan()) == shown
        yard.restart()
    yard.read(7303)
    assert (yard.cargo(), yard.statuses()) == ({"A110": {"OATS": 7}}, {"A110": "called"})


@pytest.mark.parametrize(("name", "truck"), [("site.toml", "A111"), ("site-bol.toml", "BL900")])
def test_07_notices_for_one_trailer_add_up_and_one_can_be_cancelled(name, truck):
    yard = Yard(name=name)
    yard.post("07a")
    yard.restart()
    yard.post("07b")
    yard.read(7304)
    assert (yard.statuses(), yard.pallets(truck)) == ({truck: "called"}, 10)
    yard.restart()
    yard.post("07c")
    assert (yard.cargo(), yard.pallets(truck)) == ({truck: {"RICE": 6}}, 6)


def test_08_a_deletion_takes_only_its_line(yard):
    yard.post(case("03-pac").replace(b"B106", b"B113"), "08")
    assert yard.cargo() == {"B113": {OIL: 10}}


def test_09_the_site_as_shipper_loads(yard):
    receipt = yard.post("09")
    assert said(receipt) == [("updated", {"truck": "A114", "load": {"OATS": 5}})]
    assert "inbound" not in notes(receipt)


def test_10_midnight_leaves_a_booking_as_it_is(yard):
    yard.book("B116", 90)
    assert "no time of day" in notes(yard.post("10-midnight"))
    assignment = yard.plan()["B116"]
    assert (assignment.status, assignment.arrival) == ("expected", yard.soon(90))


@pytest.mark.parametrize(
    ("number", "times"),
    [
        ("10-last", ["09:30"]),
        ("10-times-dropped.edi", ["09:30", "09:30", "09:30", "09:00", "09:00", None]),
        ("10-times-dropped.x12", ["09:30", "14:30", None]),
    ],
)
def test_10_times_of_arrival(yard, number, times):
    receipt = yard.post(number)
    arrivals = [data.get("arrival") for _, data in said(receipt)]
    assert arrivals == [time and f"2027-01-12T{time}:00Z" for time in times]
    bare = [note.position for note in receipt.notes if "no time of day" in note.detail]
    assert bare == [n for n, time in enumerate(times, 1) if time is None]


def test_11_each_interchange_has_its_own_separators(yard):
    assert yard.post("11").items == 2
    assert yard.cargo() == {"A127": {"OATS": 1}, "A128": {"RICE": 2}}


@pytest.mark.parametrize(("senders", "pieces"), [("[]", 500), ('["9529991000011"]', 1000)])
def test_12_free_goods_come_on_top_or_get_a_note(senders, pieces):
    receipt = Yard(f"free_goods_on_top = {senders}").post("12")
    assert receipt.events[0].data.shipment.lines[0].quantity == pieces
    assert ("free goods" in notes(receipt)) == (pieces == 500)


@pytest.mark.parametrize(
    ("number", "data"),
    [
        ("14-eta", {"truck": "A110", "tag": tag(7303)}),
        ("14-transfer", {"truck": "A137", "tag": tag(7303), "unload": {"OATS": 5}}),
        ("14-appointment", {"truck": "A110", "appointment": HALF_PAST_NINE}),
    ],
)
def test_14_messages_that_give_a_time(yard, number, data):
    assert said(yard.post(number)) == [("expected", {"arrival": HALF_PAST_NINE, **data})]
    assert yard.plan()[data["truck"]].arrival == yard.soon(90)


def test_14_a_vehicle_in_tdt_gives_the_tag(yard):
    assert said(yard.post("14-plate"))[0][1]["tag"] == tag(7301)


def test_15_one_pallet_received_is_not_the_end_of_the_work(yard):
    yard.book("V1", 90, unload={"OATS": 5})
    yard.wait(minutes=100)
    assert said(yard.epcis(case("15"), "V1")) == [("docked", {"truck": "V1", "door": "R1"})]
    assert yard.statuses() == {"V1": "at_door"}


def test_16_cartons_on_a_pallet_are_one_pallet(yard):
    yard.epcis(case("16"), "V1")
    assert yard.cargo() == {"V1": {SSCCS[0]: 1}}


def test_17_epcis_xml(yard):
    trailer = "https://id.gs1.org/8004/95299917301"
    assert said(yard.epcis(case("17-arriving"))) == [("arrived", {"tag": trailer})]


def test_17_a_partner_ships_to_this_site(yard):
    yard.epcis(case("17-partner"))
    assert yard.cargo() == {"B139": dict.fromkeys(SSCCS, 1)}


@pytest.mark.parametrize("number", ["18-geofence", "18-zebra"])
def test_18_what_is_not_understood_is_refused(yard, number):
    receipt = yard.reader(case(number))
    assert (receipt.events, receipt.skipped) == ([], [])
    assert "webhook" in receipt.errors[0].detail


@pytest.mark.parametrize(
    ("number", "paths"),
    [
        ("18-geofence", 'id = "data.vehicle.name", time = "eventTime"'),
        ("18-zebra", 'id = "data.tagData[0].EPCid", time = "timestamp"'),
    ],
)
def test_18_and_is_an_arrival_once_it_is_mapped(number, paths):
    yard = Yard(tables=f'[readers.fence]\nat = "in-gate"\nwebhook = {{ {paths} }}')
    receipt = yard.reader(case(number), "fence")
    assert said(receipt) == [("arrived", {"tag": tag(7301)})]
    assert receipt.events[0].time == yard.soon(100)


@pytest.mark.parametrize("number", ["19-impinj", "19-zebra"])
def test_19_streams(yard, number):
    assert said(yard.reader(case(number))) == [("arrived", {"tag": tag(n)}) for n in (7301, 7302)]


def test_20_one_pallet_is_split_among_four_shops(yard):
    yard.post("20a", "20b")
    yard.read(7305)
    shops = [f"OUT{n}" for n in range(1, 5)]
    for shop in shops:
        yard.book(shop)
    plan = yard.plan()
    ready = plan["A140"].operations[0].end + timedelta(seconds=yard.site.timing.goods_transfer)
    for shop in shops:
        assert (plan[shop].status, plan[shop].short, yard.pallets(shop)) == ("expected", {}, 1)
        assert plan[shop].operations[0].start >= ready
    assert yard.pallets("A140") == 1


@pytest.mark.parametrize("numbers", [("21a", "21b"), ("21b", "21a")])
def test_21_a_date_chooses_todays_load(yard, numbers):
    yard.post(*numbers)
    yard.read(7301)
    assert (yard.statuses(), yard.pallets("A151")) == ({"A150": "held", "A151": "called"}, 2)
    yard.wait(hours=1)
    yard.read(7301, antenna=2)
    yard.wait(hours=23)
    yard.read(7301)
    assert (yard.statuses(), yard.pallets("A150")) == ({"A150": "called"}, 20)


def test_a_booking_with_times_only_leaves_the_cargo_of_a_notice(yard):
    yard.post("09")
    yard.book("A114", 60, window={"start": yard.soon(120), "end": yard.soon(180)})
    assert yard.cargo() == {"A114": {"OATS": 5}}
