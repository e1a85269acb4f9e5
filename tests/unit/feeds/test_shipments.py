"""How the live dock adds notices up, parts them, and matches their goods."""

import random
from datetime import timedelta
from itertools import count

import orjson
import pytest

from dockplan import LiveDock
from dockplan.live import to_instance
from tests.support.feeds import edifact, x12
from tests.unit.feeds.yard import Yard, case, tag

JAM = "JAM [cases, 40 a pallet]"
_controls = count(100)


def notice(number, goods="", trailer=7301, purpose="00", more="", shop=None, sender="OAK"):
    """`goods` is like "RICE 6 PL, JAM 40 CA". With a `shop` it is outbound."""
    lines = (line.split() for line in goods.split(",") if line)
    parts = [f"BSN*{purpose}*{number}", "HL*1**S", f"TD3*TL**{trailer}" if trailer else "", more]
    parts += ["N1*SF**92*ELMDOCK", f"N1*ST**92*{shop}"] if shop else ["N1*ST**92*ELMDOCK"]
    parts += (f"HL*{n}*1*I~LIN**VN*{p}~SN1**{q}*{u}" for n, (p, q, u) in enumerate(lines, 2))
    return x12("~".join(filter(None, parts)), sender=sender, control=next(_controls))


def status(number, time, more=""):
    body = f"B10*880*{number}*OAKT~LX*1~AT7*AG*NS***20270112*{time}{more}"
    return x12(body, kind="214", sender="CARRIER", control=next(_controls))


def appointment(number, time, purpose="00"):
    body = f"B13*AP1*OAKT~B2A*{purpose}~G62*70*20270112*X*{time}~L11*{number}*SI"
    return x12(body, kind="163", sender="CARRIER", control=next(_controls))


@pytest.fixture
def yard():
    return Yard()


@pytest.mark.parametrize(
    ("first", "second", "together"),
    [
        ("", "", True),
        ("DTM*017*20270112", "DTM*017*20270112*1500", True),
        ("DTM*017*20270112*0900", "DTM*017*20270112*1000", True),
        ("DTM*017*20270112*0900", "", True),
        ("DTM*017*20270112*0900~REF*BM*B9", "DTM*017*20270112*1500~REF*BM*B9", True),
        ("DTM*017*20270112*0900", "DTM*017*20270112*1500", False),
        ("DTM*017*20270112", "DTM*017*20270113", False),
        ("DTM*017*20270114", "", False),
    ],
)
def test_notices_of_one_trailer_are_one_visit_if_they_are_due_together(first, second, together):
    yard = Yard()
    yard.post(notice("A", "RICE 6 PL", more=first))
    yard.post(notice("B", "RICE 4 PL", more=second, sender="ASH"))
    apart = {"A": {"RICE": 6}, "B": {"RICE": 4}}
    assert yard.cargo() == ({"A": {"RICE": 10}} if together else apart)


@pytest.mark.parametrize("time", ["", "*0900"])
def test_a_notice_that_is_moved_to_another_day_leaves_its_trailers_other_goods(yard, time):
    today, tomorrow = (f"DTM*017*202701{day}{time}" for day in (12, 13))
    yard.post(notice("A", "RICE 6 PL", more=today), notice("B", "SALT 4 PL", more=today))
    yard.post(notice("B", "SALT 4 PL", purpose="05", more=tomorrow))
    assert yard.cargo() == {"A": {"RICE": 6}, "B": {"SALT": 4}}
    yard.post(notice("A", "RICE 6 PL", purpose="05", more=tomorrow))
    assert yard.cargo() == {"A": {"RICE": 6, "SALT": 4}}


@pytest.mark.parametrize(
    ("trailer", "visits"),
    [
        *((real, 1) for real in ("ZX 99", "123457")),
        *((filler, 2) for filler in ("TBD", "0000", None, "53 FT", "LTL", "12345", "1234567890")),
    ],
)
def test_a_trailer_needs_no_tag_but_a_real_number(yard, trailer, visits):
    yard.post(notice("A", "RICE 6 PL", trailer), notice("B", "SALT 4 PL", trailer))
    assert len(yard.cargo()) == visits


def test_leading_zeros_make_no_other_trailer(yard):
    yard.post(notice("A", "RICE 6 PL", "009001"), notice("B", "SALT 4 PL", "9001"))
    assert yard.cargo() == {"A": {"RICE": 6, "SALT": 4}}


def test_two_booked_trips_of_one_trailer_stay_apart_and_so_does_its_load(yard):
    yard.post(notice("A", "RICE 6 PL"), notice("B", "SALT 4 PL"), notice("C", "RICE 1 PL", shop=1))
    yard.book("A", 10)
    yard.book("B", 400)
    assert yard.cargo() == {"A": {"RICE": 6}, "B": {"SALT": 4}, "C": {"RICE": 1}}


def test_a_late_notice_joins_a_waiting_trailer_and_not_one_that_has_left(yard):
    yard.post(notice("A", "RICE 6 PL"))
    yard.read(7301)
    yard.post(notice("B", "SALT 4 PL"))
    assert yard.cargo() == {"A": {"RICE": 6, "SALT": 4}}
    yard.wait(hours=1)
    yard.read(7301, antenna=2)
    # Sent again by their senders, which begins no visit.
    yard.post(notice("A", "RICE 6 PL"), notice("B", "SALT 4 PL"), status("B", "0830"))
    assert yard.cargo() == {}
    yard.post(notice("C", "OATS 2 PL"), notice("B", "SALT 3 PL"))
    yard.wait(hours=2)
    yard.read(7301)
    assert (yard.cargo(), yard.statuses()) == ({"C": {"OATS": 2, "SALT": 3}}, {"C": "called"})


def test_a_route_may_bring_the_same_goods_under_the_same_number_every_day(yard):
    for day in ("20270112", "20270113"):
        yard.post(notice(f"ROUTE5*{day}", "RICE 6 PL"))
        yard.read(7301)
        assert yard.statuses() == {"ROUTE5": "called"}
        yard.wait(hours=1)
        yard.read(7301, antenna=2)
        yard.wait(hours=20)


def test_cancelling_the_first_keeps_the_visit_and_cancelling_the_last_ends_it(yard):
    yard.post(notice("A", "RICE 6 PL"), notice("B", "SALT 4 PL"), notice("C", "OATS 1 PL"))
    yard.post(notice("A", purpose="01", trailer=None))
    yard.send("truck.cancelled", truck="C")
    assert yard.cargo() == {"A": {"SALT": 4}}
    yard.post(notice("B", purpose="01", trailer=None))
    assert yard.plan() == {}


def test_a_sender_cancels_only_its_own_number(yard):
    yard.post(notice("7", "RICE 6 PL"), notice("7", "SALT 4 PL", 7302, sender="ASH"))
    yard.post(status("7", "0930", "~MS2*OAKT*7302"), notice("7", purpose="01", sender="ELM"))
    assert [one.arrival for one in yard.plan().values()] == [None, yard.soon(90)]
    yard.post(notice("7", purpose="01"))
    assert yard.cargo() == {"7 (ASH)": {"SALT": 4}}


def test_forgetting_one_senders_visit_leaves_the_others(yard):
    yard.post(notice("7", "RICE 6 PL"), notice("7", "SALT 4 PL", 7302, sender="ASH"))
    yard.send("truck.departed", truck="7")
    yard.wait(days=2)
    yard.plan()
    assert list(yard.cargo().values()) == [{"SALT": 4}]
    yard.wait(days=8)
    yard.plan()
    assert list(yard.dock.state.log.subjects) == ["site"]


def test_the_same_notice_stands_again_after_its_cancellation_at_any_gate(yard):
    for _ in range(2):
        yard.post(notice("A", "RICE 6 PL"))
        assert yard.cargo() == {"A": {"RICE": 6}}
        yard.post(notice("A", purpose="01"))
        assert yard.cargo() == {}
        yard.restart()


def test_a_correction_needs_only_its_shipments_number():
    yard = Yard(name="site-bol.toml")
    yard.post("07a", "07b", notice("A112", purpose="01", trailer=None, sender="OAKMILL"))
    assert yard.cargo() == {"BL900": {"RICE": 6}}


@pytest.mark.parametrize(
    ("function", "lines", "cargo"),
    [
        (2, "LIN+3++RICE'QTY+12:1:PX", {"RICE": 7, "SALT": 4}),
        (3, "LIN+1++RICE'QTY+12:2:PX", {"RICE": 4, "SALT": 4}),
        (3, "LIN+1++RICE", {"SALT": 4}),
        (4, "LIN+1++RICE'QTY+12:1:PX", {"RICE": 1, "SALT": 4}),
        (5, "LIN+1++RICE'QTY+12:1:PX", {"RICE": 1}),
        (7, "LIN+1++RICE'QTY+12:6:PX'LIN+2++SALT'QTY+12:4:PX", {"RICE": 6, "SALT": 4}),
    ],
)
@pytest.mark.parametrize("head", ["B+{}", "B2+{}'RFF+AAK:B"])
def test_each_function_of_a_correction_once_however_often_it_is_sent(function, lines, cargo, head):
    yard = Yard()
    yard.post(edifact("BGM+351+B+9'CPS+1'LIN+1++RICE'QTY+12:6:PX'LIN+2++SALT'QTY+12:4:PX"))
    head = "B+7" if function == 7 else head.format(function)
    yard.post(*(edifact(f"BGM+351+{head}'CPS+1'{lines}", control=n) for n in (2, 3)))
    assert yard.cargo() == {"B": cargo}


@pytest.mark.parametrize(("truck", "left"), [(None, {}), ("A", {"A": {}})])
def test_a_cancellation_also_undoes_a_manifest_that_names_no_shipment(yard, truck, left):
    yard.send("manifest.updated", truck="A", unload={"RICE": 5})
    yard.post(notice("A", purpose="01"), truck=truck)
    assert yard.cargo() == left


def test_a_notice_replaces_a_bookings_cargo_and_a_manifest_replaces_the_notices(yard):
    yard.book("A", unload={"GUESS": 9}, load={"CRATES": 2})
    yard.post(notice("A", "RICE 6 PL"))
    assert yard.cargo() == {"A": {"RICE": 6, "CRATES": 2}}
    yard.send("manifest.updated", truck="A", unload={"RICE": 5})
    assert yard.cargo() == {"A": {"RICE": 5, "CRATES": 2}}


@pytest.mark.parametrize("name", ["B", "BL9", "PRO7"])
@pytest.mark.parametrize("is_first", [False, True])
def test_a_status_finds_its_trailer_by_any_number_of_any_shipment(yard, name, is_first):
    notices = [notice("A", "RICE 6 PL"), notice("B", "SALT 4 PL", more="REF*BM*BL9~REF*CN*PRO7")]
    yard.post(*([status(name, "1430"), *notices] if is_first else [*notices, status(name, "1430")]))
    ((truck, one),) = yard.plan().items()
    assert (one.arrival, yard.pallets(truck)) == (yard.soon(390), 10)


def test_an_estimate_moves_neither_the_appointment_nor_is_undone_by_a_resend(yard):
    timed = {"number": "A", "goods": "RICE 6 PL", "more": "DTM*017*20270112*0900"}
    yard.post(notice(**timed), appointment("A", "0930"))
    yard.post(*(status("A", f"10{minute}") for minute in range(10, 41)), notice(**timed))
    visit = yard.dock.state.visits["A"]
    assert (visit.eta - visit.booking["appointment"], yard.pallets("A")) == (70 * 60, 6)
    assert len(visit.facts) < 15
    yard.post(status("A", "0000"))
    assert yard.plan()["A"].arrival == yard.soon(160)


@pytest.mark.parametrize("purpose", ["00", "04", "05"])
def test_a_correction_moves_the_truck_only_if_its_own_time_has_changed(yard, purpose):
    nine, eleven = "DTM*017*20270112*0900", "DTM*017*20270112*1100"
    yard.post(notice("A", "RICE 6 PL", more=nine), status("A", "1015"))
    yard.post(notice("A", "RICE 8 PL", purpose=purpose, more=nine))
    assert (yard.plan()["A"].arrival, yard.pallets("A")) == (yard.soon(135), 8)
    yard.post(notice("A", "RICE 7 PL", purpose=purpose, more=eleven))
    assert (yard.plan()["A"].arrival, yard.pallets("A")) == (yard.soon(180), 7)


def test_when_a_load_reaches_its_customer_is_not_when_its_truck_comes(yard):
    yard.book("A", 30)
    yard.post(notice("A", "RICE 6 PL", shop=1), status("A", "1700"))
    assert yard.plan()["A"].arrival == yard.soon(30)


def test_notices_that_replace_each_other_do_not_pile_up(yard):
    yard.post(*(notice("A", f"RICE {pallets} PL") for pallets in range(1, 31)))
    assert (yard.cargo(), len(yard.dock.state.visits["A"].facts)) == ({"A": {"RICE": 30}}, 12)


def test_a_trailer_number_that_too_many_share_joins_none(yard, monkeypatch):
    monkeypatch.setattr("dockplan.live.state.consolidation.MAX_SHIPMENTS_TOGETHER", 3)
    for number, visits in zip("ABCDE", (1, 1, 1, 4, 5), strict=True):
        yard.post(notice(number, "RICE 1 PL"))
        assert len(yard.cargo()) == visits
        yard.restart()


def test_a_withdrawn_appointment_keeps_the_goods(yard):
    yard.post(notice("A", "RICE 6 PL"), appointment("A", "0930"), appointment("A", "0930", "01"))
    assert (yard.cargo(), yard.statuses()) == ({"A": {"RICE": 6}}, {"A": "held"})


def stock(yard):
    return dict(to_instance(yard.dock.state, yard.now).stock)


def test_whole_pallets_are_matched_as_pallets(yard):
    yard.post(notice("IN", "JAM 80 CA"), notice("OUT", "JAM 500 EA", None, shop=1))
    assert yard.cargo() == {"IN": {"JAM": 2}, "OUT": {"JAM": 1}}


def test_stock_bookings_and_counts_in_pallets_meet_notices_in_cases():
    yard = Yard("stock = { JAM = 2 }")
    yard.book("PALLET", load={"JAM": 1})
    yard.post(*(notice(f"OUT{n}", f"JAM {n} CA", None, shop=n) for n in (15, 30)))
    for truck in ("OUT15", "OUT30"):
        yard.book(truck, window={"start": yard.soon(0), "end": yard.soon(200)})
    plan = yard.plan()
    assert {truck: one.short for truck, one in plan.items() if one.short} == {"PALLET": {JAM: 5}}
    assert [yard.pallets(truck) for truck in plan] == [1, 1, 1]
    yard.wait(minutes=1)
    yard.send("stock.counted", stock={"JAM": 3})
    assert (yard.plan()["PALLET"].short, stock(yard)) == ({}, {JAM: 120})


def test_what_is_left_of_a_pallet_stays_on_the_floor_while_visits_are_forgotten(yard):
    yard.post(notice("IN", "JAM 80 CA"), notice("OUT", "JAM 50 CA", None, shop=1))
    yard.send("truck.departed", truck="IN")
    yard.wait(hours=10)
    yard.send("truck.departed", truck="OUT")
    for hours, floor in ((0, {JAM: 30}), (20, {JAM: 30}), (20, {"JAM": 1})):
        yard.wait(hours=hours)
        yard.plan()
        yard.restart()
        assert stock(yard) == floor


def test_a_count_at_the_door_and_a_short_load_are_kept_in_cases(yard):
    yard.post("20a", "20b")
    yard.send("truck.finished", truck="A140", counted={JAM: 15})
    for truck in ("OUT1", "OUT2"):
        yard.wait(minutes=20)
        yard.send("truck.arrived", truck=truck)
        yard.send("truck.docked", truck=truck, door="S1")
        yard.send("truck.finished", truck=truck)
    yard.restart()
    plan = yard.plan()
    assert (plan["OUT1"].short, plan["OUT2"].short, stock(yard)) == ({}, {JAM: 5}, {})


def test_a_price_for_leaving_a_pallet_is_shared_among_its_cases(yard):
    yard.post("20b")
    yard.book("OUT1", shortage_weight=600)
    assert yard.dock.state.visits["OUT1"].truck.shortage_weight == 60


@pytest.mark.parametrize("unit", ["PL", "CA"])
def test_freight_for_a_shop_goes_to_the_truck_for_that_shop(yard, unit):
    for truck, shop, minutes in (("EARLY", 2, 10), ("LATE", 1, 200)):
        yard.post(notice(truck, f"JAM 3 {unit}", None, more=f"N1*Z7**92*{shop}"))
        yard.post(notice(f"TO{shop}", f"JAM 3 {unit}", None, shop=shop))
        yard.book(truck, minutes)
        yard.book(f"TO{shop}", window={"start": yard.soon(0), "end": yard.soon(60 * shop)})
    yard.plan()
    transfers = yard.dock.current().plan.transfers
    assert {(one.source, one.target) for one in transfers} == {("EARLY", "TO2"), ("LATE", "TO1")}


def test_a_partners_epcis_adds_up_by_label_and_gives_way_to_its_notice(yard):
    event = orjson.loads(case("17-partner"))
    for pallets in (event["epcList"][:1], event["epcList"], event["epcList"][1:]):
        yard.epcis(orjson.dumps(event | {"epcList": pallets}))
    assert sum(yard.cargo()["B139"].values()) == 2
    yard.post(notice("B139", "RICE 2 PL"))
    assert yard.cargo() == {"B139": {"RICE": 2}}


def test_equal_numbers_in_two_partners_epcis_are_two_shipments(yard):
    first = orjson.loads(case("17-partner"))
    second = orjson.loads(case("17-partner").replace(b"9529991", b"9529992"))
    yard.epcis(orjson.dumps(first))
    yard.epcis(orjson.dumps(second | {"epcList": second["epcList"][:1]}))
    yard.restart()
    pallets = {truck: sum(cargo.values()) for truck, cargo in yard.cargo().items()}
    assert pallets == {"B139": 2, "B139 (9529992000011)": 1}
    yard.post(notice("B139", "JAM 1 PL", trailer=7302, sender="9529992000011"))
    yard.post(notice("B139", "RICE 2 PL"))
    assert yard.cargo() == {"B139": {"RICE": 2}, "B139 (9529992000011)": {"JAM": 1}}


def busy_day(seed):
    chance, yard = random.Random(seed), Yard("stock = { JAM = 1 }")
    for _ in range(45):
        number, trailer = chance.choice("ABCD"), chance.choice([7301, 7301, 7302, None])
        goods = f"{chance.choice(['JAM', 'RICE'])} {chance.choice([10, 40])} CA"
        more = chance.choice(["", "REF*BM*B9", "DTM*017*20270112", "N1*Z7**92*1", "PRF*P2"])
        purpose = chance.choice(["00", "00", "00", "01", "02", "03", "05"])
        shop, sender = chance.choice([None, None, 1]), chance.choice(["OAK", "OAK", "ASH"])
        yard.wait(minutes=chance.choice([1, 1, 45]))
        match chance.randrange(10):
            case 0:
                yard.read(trailer or 7303, chance.choice([1, 2]))
            case 1:
                yard.post(status(chance.choice([number, "B9"]), "1100"))
            case 2:
                yard.book(number, chance.choice([10, 400]), tag=tag(trailer or 7303))
            case 3:
                kind = chance.choice(["truck.cancelled", "truck.arrived", "truck.departed"])
                yard.send(kind, truck=chance.choice([number, f"{number} (ASH)"]))
            case 4:
                _, wrong = chance.choice(yard.written[1:] or [(0, {"source": "s", "id": "x"})])
                yard.send("event.retracted", event_source=wrong["source"], event_id=wrong["id"])
            case _:
                yard.post(notice(number, goods, trailer, purpose, more, shop, sender))
    return chance, yard


@pytest.mark.parametrize("seed", range(12))
def test_any_order_of_delivery_with_repeats_and_a_restart_gives_the_same_visits(seed):
    chance, yard = busy_day(seed)
    configuration, *events = ({"time": at.isoformat()} | event for at, event in yard.written)
    dock = LiveDock(yard.site.site)
    for event in [configuration, *chance.sample(events * 2, 2 * len(events))]:
        assert dock.apply(event, yard.now + timedelta(seconds=1)).reason is None
    yard.restart()
    assert dock.state.visits == yard.dock.state.visits
    assert dock.state.matching.rules == yard.dock.state.matching.rules
    assert yard.plan().keys() == yard.cargo().keys()
