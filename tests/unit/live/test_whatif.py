import pytest

from dockplan import InputError
from dockplan.live import preview, terms_of
from tests.unit.live.site import Site, at, event

PRICES = {"currency": "EUR", "late_hour": 72, "detention_hour": 36, "pallet_left": 900}


def tried(site, kind, **data):
    return preview(site.state, [event(kind, site.now, **data)], at(site.now), 1000)


def test_a_priority_is_priced_by_the_weights_before_it():
    site = Site("R1", "S1", stock={"P": 99})
    site.expect("A", 0, load={"P": 10}, window=(0, 100))
    site.expect("B", 0, load={"P": 30}, window=(0, 200))
    outcome = tried(site, "truck.expected", truck="B", tardiness_weight=10)
    before, after = (
        {a.truck: a.tardiness for a in s} for s in (outcome.earlier, outcome.assignments)
    )
    assert (before, after) == ({"A": 510, "B": 2020}, {"A": 2120, "B": 1410})
    assert (outcome.cost_before, outcome.cost_after) == (510 + 2020, 2120 + 1410)


def test_a_preview_says_when_nothing_would_change():
    site = Site()
    site.expect("A", 600, unload={"P": 10})
    assert not tried(site, "event.retracted", event_source="x", event_id="forgotten").has_effect
    assert tried(site, "truck.arrived", truck="A").has_effect


def test_terms_give_the_last_count_and_the_weight_as_stated():
    site = Site(prices=PRICES)
    site.expect("C", 0, unload={"P": 10, "Q": 3}, load={"P": 4}, tardiness_weight=3)
    site.send("truck.finished", 900, truck="C", side="receiving", counted={"P": 8})
    terms = terms_of(site.state, "C")
    assert terms.booked == {"receiving": {"P": 10, "Q": 3}, "shipping": {"P": 4}}
    assert terms.goods == {"receiving": {"P": 8}, "shipping": {"P": 4}}
    assert (terms.tardiness_weight, terms.tardiness_rate, terms.shortage_rate) == (3, 2, 90_000)
    with pytest.raises(InputError, match="knows no truck D"):
        terms_of(site.state, "D")


def test_an_assignment_tells_when_an_overrun_and_detention_start():
    site = Site(defaults={"detention_weight": 1, "free_time": 3000})
    site.expect("A", 100, unload={"P": 10}, appointment=at(500))
    assert site.assignments["A"].free_until is None
    site.send("truck.docked", 200, truck="A", door="R1")
    assert (site.assignments["A"].overrun_since, site.assignments["A"].free_until) == (
        None,
        at(3500),
    )
    site.wait_until(1500)
    assert site.assignments["A"].overrun_since == at(800)
    assert site.message("assignments", "esk/A")["data"]["overrun_since"] == "2026-03-02T06:13:20Z"
