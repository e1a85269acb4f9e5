"""Rules 8 to 15 on a live site."""

from pathlib import Path

import orjson
import pytest

import dockplan
from dockplan.live import parse_event
from tests.unit.live.site import TIMING, Site, at, seconds

BOTH = [{"id": "D1", "side": "both"}]
APART = [
    {"id": "R1", "side": "receiving", "position": [0, 0]},
    {"id": "R2", "side": "receiving", "position": [90, 0]},
    {"id": "S1", "side": "shipping", "position": [0, 20]},
    {"id": "S2", "side": "shipping", "position": [90, 20]},
]


def crews(start, end, count):
    return {"start": at(start).isoformat(), "end": at(end).isoformat(), "count": count}


def test_a_plain_appointment_is_planned_called_and_finished():
    site = Site("R1", "S1")
    site.expect("B7", 100, load_time=2700)
    assert (site.door("B7"), site.start("B7"), site.end("B7")) == ("S1", 170, 2870)
    site.send("truck.arrived", 100, truck="B7")
    assert site.told() == {"B7": "go"}
    site.send("truck.docked", 200, truck="B7", door="S1")
    assert site.end("B7") == 2900
    site.send("truck.finished", 2500, truck="B7")
    assert (site.told(), site.plan.shortages) == ({"B7": "leave"}, ())


def test_times_by_door_limit_a_truck_to_those_doors_and_set_its_duration_there():
    site = Site("R1", "R2", "R3")
    site.expect("I1", 0, unload_time={"R2": 900, "R3": 500})
    assert (site.door("I1"), site.end("I1") - site.start("I1")) == ("R3", 500)
    assert "does not list that door" in site.send("truck.pinned", truck="I1", door="R1").reason
    site.send("truck.docked", 80, truck="I1", door="R2")
    assert site.end("I1") == 980
    assert "has no door R9" in site.expect("I2", 0, unload_time={"R9": 5}).reason
    assert "lists no door" in site.expect("I2", 0, load_time={}).reason


def test_a_compound_truck_unloads_and_loads_at_one_two_way_door():
    site = Site(doors=BOTH, stock={"Q": 4})
    site.expect("C", 0, unload={"P": 10}, load={"Q": 4})
    assert site.doors["D1"].side == "both"
    site.send("truck.docked", 70, truck="C", door="D1")
    site.send("truck.finished", 670, truck="C")
    assert [op.side for op in site.assignments["C"].operations] == ["shipping"]
    site.send("truck.docked", 900, truck="C", door="D1")
    assert site.reason("C") == "Loading at D1."
    site.send("truck.finished", 1100, truck="C")
    assert site.told() == {"C": "leave"}


def test_a_reader_that_still_sees_a_trailer_at_a_two_way_door_does_not_begin_its_loading():
    site = Site(doors=BOTH, stock={"Q": 4})
    site.expect("C", 0, unload={"P": 10}, load={"Q": 4}, tag="E1")
    site.send("truck.docked", 70, tag="E1", door="D1")
    site.send("truck.finished", 670, truck="C")
    site.send("truck.docked", 690, tag="E1", door="D1")
    assert site.status("C") != "at_door"
    site.send("truck.docked", 700, truck="C", door="D1", side="shipping")
    assert site.reason("C") == "Loading at D1."


@pytest.mark.parametrize(("side", "doors"), [(None, "D2 D2"), ("shipping", "D1 D2")])
def test_a_pin_to_a_two_way_door_holds_both_sides_unless_it_names_one(side, doors):
    site = Site(doors=[*BOTH, {"id": "D2", "side": "both"}], stock={"Q": 4})
    site.expect("C", 0, unload={"P": 10}, load={"Q": 4})
    assert site.door("C") == "D1"
    site.send("truck.pinned", truck="C", door="D2", side=side)
    assert [op.door for op in site.assignments["C"].operations] == doors.split()
    assert (site.assignments["C"].pinned, site.reason("C").count("Pinned")) == (("D2",), 1)


def test_a_door_closes_and_opens_by_its_configured_hours_or_is_opened_early():
    closed = [{"start": at(500).isoformat(), "end": at(2000).isoformat()}]
    site = Site(doors=[BOTH[0] | {"closed": closed}])
    site.expect("I1", 0, unload={"P": 10})
    assert (site.start("I1"), site.reason("I1")) == (2070, "Waits for door D1 to reopen.")
    site.send("truck.arrived", truck="I1")
    site.wait_until(600)
    assert (site.doors["D1"].open, seconds(site.doors["D1"].closed_until)) == (False, 2000)
    site.send("door.opened", door="D1")
    assert (site.doors["D1"].open, site.start("I1"), site.told()) == (True, 670, {"I1": "go"})


def test_work_in_progress_keeps_its_crew():
    site = Site("R1", "R2", crews=[crews(0, 9000, 1)])
    site.expect("I1", 0, unload={"P": 10})
    site.send("truck.docked", 100, truck="I1", door="R1")
    site.expect("I2", 100, unload={"P": 3})
    site.send("truck.arrived", truck="I2")
    assert (site.door("I2"), site.start("I2")) == ("R2", 700)
    assert site.reason("I2") == "Waits for a crew."
    assert [(seconds(c.end), c.count) for c in site.plan.crews] == [(9000, 1)]
    site.wait_until(650)
    site.send("truck.docked", 650, truck="I1", door="R1")
    site.wait_until(900)
    assert site.start("I2") >= site.end("I1") >= 900


@pytest.mark.parametrize(("arrives", "detained"), [(400, 170), (1500, 210)])
def test_detention_counts_from_the_later_of_arrival_and_appointment(arrives, detained):
    site = Site("R1")
    terms = {"free_time": 500, "detention_weight": 3, "unload": {"P": 10}}
    site.expect("I1", 1000, appointment=at(1000).isoformat(), **terms)
    site.expect("I1", 1200)
    assert seconds(site.assignments["I1"].appointment) == 1000
    site.send("truck.arrived", arrives, truck="I1")
    site.send("truck.docked", max(1030, arrives + 70), truck="I1", door="R1")
    assert (site.assignments["I1"].detention, site.plan.costs.detention) == (detained, 3 * detained)


@pytest.mark.parametrize("free_time", [0, 7200])
def test_an_early_truck_does_not_take_a_booked_trucks_door(free_time):
    path, dock = Path(__file__).parent / "cases" / "early_truck_takes_slot.jsonl", None
    for event in map(orjson.loads, path.read_bytes().splitlines()):
        data, now = event["data"], parse_event(event).time
        if "arrival" in data:
            data |= {"appointment": data["arrival"], "detention_weight": 1, "free_time": free_time}
        dock = dock or dockplan.LiveDock(data["site"])
        assert dock.apply(event, now).replan
        dock.replan(now, max_iterations=500)
    starts = [(op.truck, f"{op.start:%H:%M}") for op in dock.current().plan.operations]
    assert starts == [("BOOKED", "08:05"), ("LATER", "08:29")]


def late_feeder(**settings):
    site = Site("R1", "S1", stock={"P": 6}, **settings)
    site.expect("I7", 100, unload={"P": 4})
    site.expect("O1", 0, load={"P": 10}, window=(0, 1500), shortage_weight=90)
    site.send("truck.arrived", truck="O1")
    assert not site.assignments["O1"].short
    site.expect("I7", 5000)
    return site


@pytest.mark.parametrize("progress", ["reported", "assumed"])
def test_what_is_left_behind_stays_on_the_floor_and_goes_on_a_later_truck(progress):
    site = late_feeder(progress=progress)
    assert "Leaves 4 pallets of I7 behind, to be on time." in site.reason("O1")
    assert (site.shortages(), site.plan.costs.shortage) == ({("O1", "P"): 4}, 360)
    assert [dict(goods) for goods in site.assignments["O1"].left_behind] == [
        {"source": "I7", "product": "P", "quantity": 4}
    ]
    site.restart()
    assert not site.replan().changed
    if progress == "reported":
        site.send("truck.docked", site.start("O1"), truck="O1", door="S1")
        assert "Leaves 4 pallets of I7 behind" in site.reason("O1")
    site.wait_until(2000)
    site.send("truck.departed", truck="O1")
    site.send("truck.docked", 5000, truck="I7", door="R1")
    site.send("truck.departed", 5300, truck="I7")
    site.wait_until(9000)
    site.replan()
    assert [tuple(dict(goods).values()) for goods in site.plan.left_on_floor] == [
        ("I7", "P", 4, "R1")
    ]
    site.expect("O2", 9500, load={"P": 4})
    assert [(t.source, t.target, t.quantity) for t in site.plan.transfers] == [("I7", "O2", 4)]
    assert (site.plan.left_on_floor, site.plan.shortages) == ((), ())


def test_goods_that_come_in_time_after_all_are_not_left_behind():
    site = late_feeder()
    site.expect("I7", 100)
    assert (site.shortages(), site.assignments["O1"].left_behind) == ({}, ())


def test_a_truck_that_the_plan_gives_nothing_is_held_and_not_told_to_leave():
    site = Site("R1", "S1")
    site.expect("I7", 7000, unload={"P": 4})
    site.expect("O1", 0, load={"P": 4}, window=(0, 500), shortage_weight=2)
    site.send("truck.arrived", truck="O1")
    assert (site.status("O1"), site.told()["O1"], site.plan.cost) == ("held", "see_office", 8)


def test_a_rolling_load_is_not_called_until_the_truck_with_its_goods_is_in_the_yard():
    site = Site("R1", "S1", stock={"P": 58}, loading="rolling")
    site.expect("I1", 900, unload={"P": 2})
    site.expect("O1", 0, load={"P": 60}, window=(0, 100))
    site.send("truck.arrived", truck="O1")
    assert site.start("O1") == 970
    site.wait_until(1500)
    assert (site.status("O1"), site.told()["O1"]) == ("waiting", "wait")
    assert site.reason("O1") == "Waits for goods from I1, which is overdue."
    assert site.assignments["O1"].awaits == "I1"
    site.send("truck.arrived", truck="I1")
    assert (site.told(), site.start("O1")) == ({"I1": "go", "O1": "go"}, 1570)
    site.send("truck.docked", 1570, truck="O1", door="S1")
    assert site.reason("O1") == "Loading at S1. Goods from I1 will follow."
    assert (site.end("O1"), site.shortages()) == (4570, {})


@pytest.mark.parametrize(("unloads_at", "loads_at"), [("R1", "S1"), ("R2", "S2")])
def test_goods_lie_where_they_were_unloaded(unloads_at, loads_at):
    site = Site(doors=APART, travel_weight=2)
    site.expect("I1", 0, unload={"P": 7})
    site.send("truck.docked", 100, truck="I1", door=unloads_at)
    site.send("truck.departed", 600, truck="I1")
    site.expect("I1", 90_000, unload={"Q": 1})
    site.wait_until(4000)
    site.restart()
    site.expect("O1", 4000, load={"P": 5})
    assert (site.door("O1"), site.plan.costs.travel) == (loads_at, 2 * 5 * 20)
    assert [(goods.quantity, goods.door) for goods in site.plan.left_on_floor] == [(2, unloads_at)]
    assert site.doors["S2"].position == (90, 20)


def test_defaults_apply_to_what_a_truck_does_not_state_and_follow_the_configuration():
    site = Site("R1", "R2", defaults={"detention_weight": 2, "free_time": 100})
    site.expect("plain", 50, unload={"P": 10})
    site.expect("dropped", 50, unload={"P": 5}, detention_weight=0)
    assert site.plan.costs.detention == 2 * (70 + 600 + 40 - 100)
    doors = [{"id": door, "side": "receiving"} for door in ("R1", "R2")]
    site.send("site.configured", 1, doors=doors, timing=TIMING, defaults={"detention_weight": 3})
    assert site.plan.costs.detention == 3 * 710
    site.expect("dropped", 50, use_defaults=True)
    assert site.plan.costs.detention == 3 * (710 + 410)


def test_costs_are_shown_at_the_sites_prices():
    prices = {"late_hour": 180, "detention_hour": 72, "pallet_left": 25, "pallet_km": 2.5}
    site = Site(doors=[APART[0], APART[2]], prices=prices | {"currency": "EUR"})
    site.expect("I1", 0, unload={"P": 10}, free_time=410)
    site.expect("O1", 0, load={"P": 12}, window=(0, 1110), detention_weight=0)
    # 300 s of detention, 400 s late, 2 pallets short, and 10 pallets over 20 m.
    parts = {"earliness": 0, "tardiness": 20, "detention": 6, "shortage": 50, "travel": 0.5}
    assert dict(site.plan.money) == {"currency": "EUR", "total": 76.5, **parts}
    assert site.last.solve.money == site.plan.money


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"hours": {"doors": [{"start": "06:00", "end": "14:00", "doors": ["X"]}]}}, "no door X"),
        ({"hours": {"doors": [{"start": "6am", "end": "14:00"}]}}, "a time of day"),
        ({"crews": [crews(9, 5, 1)]}, "ends .* before it starts"),
        ({"crews": [crews(0, 5, 1), {"start": 0, "end": 5, "count": 1}]}, "all integers"),
        ({"prices": {"currency": "EUR", "late_hour": 0}}, "late_hour"),
    ],
)
def test_a_configuration_that_makes_no_sense_is_refused_with_the_cause(settings, cause):
    with pytest.raises(dockplan.InputError, match=cause):
        Site(**settings)


def test_the_configured_times_and_the_bookings_are_of_one_kind():
    site = Site(crews=[{"start": 0, "end": 5, "count": 1}])
    assert "are integers" in site.expect("I1", 0, unload={"P": 1}).reason


@pytest.mark.parametrize(("window_end", "door"), [(1800, "S2"), (2600, "S1")])
def test_a_load_waits_for_a_nearer_door_only_if_that_leaves_it_some_slack(window_end, door):
    site = Site(doors=APART, travel_weight=1, policy={"idle_price": 0, "waiting_price": 0})
    site.expect("I1", 0, unload={"P": 2})
    site.send("truck.docked", 10, truck="I1", door="R1")
    site.send("truck.departed", 70, truck="I1")
    site.expect("B", 0, load_time=1100)
    site.send("truck.docked", 500, truck="B", door="S1")
    site.expect("O1", 500, load={"P": 2}, window=(0, window_end))
    assert site.door("O1") == door


def test_a_trailer_with_time_in_hand_waits_for_a_door_near_its_distant_load():
    site = Site(doors=[*APART[:2], APART[2]], travel_weight=1)
    site.expect("B", 0, unload_time=600)
    site.send("truck.docked", truck="B", door="R1")
    site.expect("O1", 20_000, load={"P": 5}, window=(20_000, 30_000), tardiness_weight=4)
    site.expect("I1", 0, unload={"P": 5})
    site.send("truck.arrived", truck="I1")
    assert (site.door("I1"), site.start("I1")) == ("R1", 600 + 40 + 70)


def test_a_load_that_is_held_for_late_goods_does_not_blame_the_crews():
    site = late_feeder(crews=[crews(0, 9000, 5)])
    assert site.reason("O1").startswith("Called to S1. Waits as long as its window allows")


@pytest.mark.parametrize("settings", [{}, {"crews": [crews(0, 30_000, 5)]}])
def test_a_load_that_waits_for_an_overdue_truck_blames_neither_window_nor_crews(settings):
    site = Site("R1", "S1", **settings)
    site.expect("I7", 100, unload={"P": 4})
    site.expect("O1", 0, load={"P": 4}, window=(0, 20_000), shortage_weight=9000)
    site.send("truck.arrived", truck="O1")
    site.wait_until(4000)
    assert site.start("O1") > site.end("I7") + TIMING["goods_transfer"]
    assert site.reason("O1") == "Waits for goods from I7, which is overdue."
    assert site.assignments["O1"].awaits == "I7"


def test_a_truck_that_leaves_goods_behind_and_is_still_late_is_not_said_to_be_on_time():
    site = Site("R1", "S1", stock={"P": 6})
    site.expect("I7", 5000, unload={"P": 4})
    site.expect("O1", 0, load={"P": 10}, window=(0, 200), shortage_weight=90)
    site.send("truck.arrived", truck="O1")
    assert site.assignments["O1"].tardiness == 210
    assert "Leaves 4 pallets of I7 behind, to be less late." in site.reason("O1")
