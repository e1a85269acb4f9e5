"""A plan allows for a day that will not go as booked."""

import pytest

from dockplan.live import prepare
from tests.unit.live.site import Site, at


@pytest.mark.parametrize(("idle_price", "first"), [(0, "urgent"), (40, "here")])
def test_keeping_a_door_idle_for_a_truck_on_the_road_has_a_price(idle_price, first):
    site = Site("R1", "S1", policy={"idle_price": idle_price})
    site.expect("urgent", 400, unload={"P": 10})
    site.expect("O1", 0, load={"P": 10}, window=(0, 1000))
    site.expect("here", 0, unload={"Q": 30})
    assert site.start("urgent") < site.start("here")
    site.send("truck.arrived", truck="here")
    assert min(("urgent", "here"), key=site.start) == first


@pytest.mark.parametrize(("margin", "first"), [(0, "small"), (600, "feeder")])
def test_goods_are_unloaded_with_a_margin_and_not_just_in_time(margin, first):
    site = Site("R1", "S1", policy={"margin": margin})
    site.send("truck.expected", plan=False, truck="small", arrival=600, unload={"Q": 5})
    site.send("truck.expected", plan=False, truck="feeder", arrival=600, unload={"P": 10})
    site.expect("O1", 0, load={"P": 10}, window=(0, 2700))
    assert site.plan.cost == 0
    assert min(("small", "feeder"), key=site.start) == first


@pytest.mark.parametrize(("half_life", "first"), [(10**6, "later"), (300, "now")])
def test_lateness_that_is_further_off_counts_for_less(half_life, first):
    policy = {"certainty_half_life": half_life, "waiting_price": 0, "move_price": 0}
    site = Site("S1", stock={"P": 60}, policy=policy)
    site.expect("now", 0, load={"P": 50}, window=(0, 3120))
    site.expect("later", 900, load={"P": 10}, window=(0, 1620))
    assert min(("now", "later"), key=site.start) == first


def test_even_the_weightiest_overdue_truck_keeps_no_door_from_another_queue():
    site = Site("R1", "R2", "S1", policy={"yard_move_price": 100})
    site.expect("slow", 0, unload={"X": 200})
    site.send("truck.docked", truck="slow", door="R2")
    site.expect("late", 100, unload={"P": 10})
    site.expect("O1", 0, load={"P": 10}, window=(0, 1000), tardiness_weight=10_000)
    site.send("truck.expected", truck="here", arrival=90, unload={"Q": 50})
    site.send("truck.pinned", truck="here", door="R2")
    site.send("truck.arrived", 200, truck="here")
    assert (site.door("late"), site.door("here")) == ("R1", "R2")
    site.send("truck.unpinned", truck="here")
    assert (site.door("here"), site.start("here")) == ("R1", 270)


def short_load(feeder_due, **order):
    """Six pallets are in stock, and four more are on their way."""
    site = Site("R1", "S1", stock={"P": 6})
    site.expect("I1", feeder_due, unload={"P": 4})
    site.expect("O1", 0, **{"load": {"P": 10}, "window": (0, 4000), "shortage_weight": 500} | order)
    site.send("truck.arrived", truck="O1")
    return site


def test_goods_are_not_left_behind_before_a_full_load_would_have_to_start():
    site = short_load(9000)
    assert (site.shortages(), site.start("O1")) == ({("O1", "P"): 4}, 4000 - 40 - 500 - 600)
    site.wait_until(2000)
    site.expect("I1", 2100)
    assert site.shortages() == {}


def test_a_truck_whose_goods_were_given_up_is_pressing_again_when_it_comes():
    site = short_load(9000)
    site.wait_until(1000)
    site.send("truck.arrived", plan=False, truck="I1")
    request = prepare(site.state, at(site.now))
    unloading = next(op for op in request._live.problem.operations if op.truck == "I1")
    assert unloading.delay_penalty.need_price > 0


def test_a_load_gives_up_on_a_long_overdue_truck_that_is_always_nearly_there():
    site = short_load(0)
    site.wait_until(1000)
    assert site.shortages() == {}
    site.wait_until(3000)
    assert site.shortages() == {("O1", "P"): 4}


def test_pallets_that_will_never_come_do_not_undo_leaving_others_behind():
    site = short_load(9000, load={"P": 12})
    assert site.shortages() == {("O1", "P"): 6}
    site.commit(None)
    assert site.shortages() == {("O1", "P"): 6}


@pytest.mark.parametrize("weight", [1, 10])
def test_the_price_of_moving_a_truck_in_the_yard_grows_with_the_weights(weight):
    site = Site("S1", "S2", stock={"P": 60}, policy={"idle_price": 0, "yard_move_price": 1500})
    site.expect("first", 0, load={"P": 20})
    site.send("truck.docked", truck="first", door="S1")
    site.expect("next", 0, load={"P": 10}, window=(0, 100), tardiness_weight=weight)
    site.send("truck.pinned", truck="next", door="S1")
    site.send("truck.arrived", truck="next")
    site.send("truck.unpinned", truck="next")
    assert site.door("next") == "S1"
