"""What the visits topic is told."""

import orjson
import pytest

from tests.unit.live.site import Site, at, seconds


class Recorded(Site):
    def __init__(self, *doors, **settings):
        self.visits = []
        super().__init__(*doors, **settings)

    def commit(self, result):
        publication = super().commit(result)
        self.visits += publication.visits
        return publication

    def news(self):
        told, self.visits = self.visits, []
        return [(v.truck, v.revision, getattr(v, "outcome", "withdrawn")) for v in told]


def visit(site, arrives=100, docks=200, finishes=700, departs=760, plan=True, **booking):
    site.expect("O1", 100, load={"P": 10}, window=(0, 900), plan=plan, **booking)
    site.send("truck.arrived", arrives, truck="O1", plan=plan)
    site.send("truck.docked", docks, truck="O1", door="S1", plan=plan)
    site.send("truck.finished", finishes, truck="O1", plan=plan)
    site.send("truck.departed", departs, truck="O1", id="exit")
    return site.visits[-1]


@pytest.mark.parametrize("plan", [True, False])
def test_a_departure_is_told_once_with_what_happened_even_if_no_plan_saw_the_truck(plan):
    site = Recorded("S1", stock={"P": 7})
    terms = {"appointment": at(150).isoformat(), "detention_weight": 2, "tardiness_weight": 3}
    done = visit(site, departs=1000, plan=plan, free_time=600, shortage_weight=11, **terms)
    times = done.appointment, done.arrived, done.departed
    assert (done.outcome, *map(seconds, times), done.waiting) == ("departed", 150, 100, 1000, 50)
    [op] = done.operations
    assert (op.door, seconds(op.start), seconds(op.end)) == ("S1", 200, 700)
    assert (op.pallets, op.reported, done.short, done.pallets_short) == (7, True, {"P": 3}, 3)
    assert (done.costs.tardiness, done.costs.detention, done.costs.shortage) == (300, 500, 33)
    [(key, value)] = site.last.visit_messages()
    message = orjson.loads(value)
    assert (key, message["type"]) == ("esk/O1", "dockplan.visit.completed")
    assert message["data"]["departed"] == "2026-03-02T06:16:40Z"
    site.news()
    site.restart()
    site.send("truck.departed", 1010, truck="O1")
    site.wait_until(200_000)
    assert (site.news(), [key for key in site.store if "O1" in key]) == ([], [])


@pytest.mark.parametrize(
    ("times", "cause"),
    [
        ((100, 200, 700, 760), None),
        ((800, 870, 1370, 1410), "late_arrival"),
        ((100, 870, 1370, 1410), "waiting"),
        ((100, 200, 1370, 1410), "slow_handling"),
        ((100, 200, 700, 1410), "slow_departure"),
    ],
)
def test_lateness_has_a_cause(times, cause):
    assert visit(Recorded("S1", stock={"P": 10}), *times).cause == cause


def test_later_news_corrects_or_withdraws_a_visit_and_the_next_is_another():
    site = Recorded("S1", stock={"P": 30})
    first = visit(site)
    site.send("truck.finished", 800, truck="O1", counted={"P": 8})
    assert (site.visits[-1].short, site.visits[-1].corrects) == ({"P": 2}, True)
    site.send("event.retracted", 810, event_source="test", event_id="exit")
    site.send("truck.departed", 820, truck="O1")
    assert {one.visit for one in site.visits} == {first.visit}
    assert [news[1:] for news in site.news()] == [
        (1, "departed"),
        (2, "departed"),
        (3, "withdrawn"),
        (4, "departed"),
    ]
    site.now = 5000
    site.expect("O1", 6000, load={"P": 1})
    site.send("truck.cancelled", 5001, truck="O1")
    assert site.visits[0].visit != first.visit
    assert site.news() == [("O1", 1, "cancelled")]


def test_a_no_show_is_withdrawn_when_it_turns_up():
    site = Recorded("R1")
    site.expect("I1", 100, unload={"P": 1})
    site.wait_until(7300)
    assert site.news() == []
    site.wait_until(7301)
    assert seconds(site.visits[0].ended) == 100
    site.send("truck.arrived", 9000, truck="I1")
    assert site.news() == [("I1", 1, "no_show"), ("I1", 2, "withdrawn")]


def test_what_it_waited_for_and_its_travel_outlast_its_work_and_new_prices_change_nothing():
    doors = [
        {"id": "R1", "side": "receiving", "position": [0, 0]},
        {"id": "S1", "side": "shipping", "position": [3, 4]},
    ]
    site = Recorded(doors=doors, travel_weight=2)
    site.expect("I1", 0, unload={"P": 10})
    site.send("truck.docked", 10, truck="I1", door="R1")
    done = visit(site, docks=910, finishes=1410, departs=1450)
    assert (done.waited_for, done.costs.travel) == ("Waits for goods from I1.", 140)
    site.news()
    prices = {"currency": "EUR", "late_hour": 90, "detention_hour": 10}
    site.send("site.configured", **site.state.config.model_dump() | {"prices": prices})
    assert site.news() == []
