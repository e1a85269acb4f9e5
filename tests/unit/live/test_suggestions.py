"""A plan from elsewhere, as the starting point of a live site's."""

import pytest

from dockplan.live import prepare
from dockplan.live.planning import improve
from tests.unit.live.site import Site, at

# Equal trucks, on the doors and in the order that the site would not choose by itself.
PLAN = {"D": ("R2", 3700), "C": ("R2", 4500), "B": ("R2", 5300), "A": ("R1", 3700)}


def suggestion(door, start, side="receiving"):
    return {side: {"door": door, "start": at(start)}}


def book(site, trucks, plan=False, **more):
    for truck in trucks:
        suggested = suggestion(*PLAN[truck])
        site.expect(truck, 3600, unload_time=600, suggested=suggested, plan=plan, **more)


def queues(site):
    order = sorted(PLAN, key=site.start)
    return {door: "".join(t for t in order if site.door(t) == door) for door in ("R1", "R2")}


def search_while_idle(site):
    while improve.can_improve(site.state):
        result = improve.prepare(site.state, at(site.now)).solve(max_iterations=1000)
        published = improve.commit(site.state, result, at(site.now))
        site.assignments.update((a.truck, a) for a in published.assignments)


@pytest.mark.parametrize("delivery", ["at once", "one by one", "during a solve", "restart"])
def test_a_plan_keeps_its_doors_and_order_against_one_that_is_as_good(delivery):
    site = Site()
    book(site, "AB", plan=delivery == "one by one")
    result = prepare(site.state, at(0)).solve(max_iterations=1000)
    book(site, "CD", plan=delivery == "one by one")
    if delivery == "restart":
        site.restart()
    if delivery == "during a solve":
        site.commit(result)
    elif delivery != "one by one":
        site.replan()
    assert queues(site) == {"R1": "A", "R2": "DCB"}


def test_idle_search_keeps_it_too():
    site = Site()
    book(site, PLAN)
    site.expect("late", 3600, load_time=600, window=(0, 3000))
    assert improve.can_improve(site.state)
    search_while_idle(site)
    assert queues(site) == {"R1": "A", "R2": "DCB"}


def test_a_gain_of_seconds_is_not_worth_a_change_of_door():
    site = Site()
    book(site, PLAN, detention_weight=1, free_time=2125)
    site.replan()
    assert 0 < site.plan.cost < 10
    search_while_idle(site)
    assert sorted(queues(site)["R2"]) == ["B", "C", "D"]


def test_it_is_left_for_a_real_gain():
    site = Site()
    book(site, PLAN, detention_weight=5)
    site.replan()
    assert sorted(map(len, queues(site).values())) == [2, 2]


def test_it_replaces_a_published_plan_once_and_gives_way_to_a_pin():
    site = Site()
    for truck in PLAN:
        site.expect(truck, 3600, unload_time=600)
    assert queues(site) != {"R1": "A", "R2": "DCB"}
    site.send("truck.pinned", truck="B", door="R1")
    for truck, place in PLAN.items():
        site.send("truck.expected", truck=truck, suggested=suggestion(*place), plan=False)
    site.replan()
    assert [site.door(truck) for truck in "ABCD"] == ["R1", "R1", "R2", "R2"]
    site.send("truck.unpinned", truck="B")
    assert site.door("B") == "R1"


def test_it_says_what_a_truck_leaves_without():
    site = Site()
    site.expect("early", 600, unload={"P": 5}, plan=False)
    site.expect("late", 9000, unload={"P": 2}, plan=False)
    suggested = suggestion("S2", 1300, "shipping") | {"short": {"P": 2}}
    terms = {"window": (0, 3000), "shortage_weight": 100, "suggested": suggested}
    site.expect("out", 600, load={"P": 7}, plan=False, **terms)
    site.commit(None)
    assert (site.door("out"), site.shortages()) == ("S2", {("out", "P"): 2})
    assert site.end("out") < 3000


@pytest.mark.parametrize(
    ("suggested", "reason"),
    [
        (suggestion("R9", 0), "has no door R9"),
        (suggestion("R1", 0, "shipping"), "R1 is no shipping door"),
        ({"receiving": {"door": "R1", "start": 5}}, "are timestamps"),
    ],
)
def test_a_suggestion_that_cannot_be_meant_is_refused(suggested, reason):
    assert reason in Site().expect("A", 3600, unload_time=600, suggested=suggested).reason
