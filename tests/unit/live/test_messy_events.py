"""Repeats, disorder, wrong clocks, strangers and retractions."""

from itertools import permutations

import pytest

from dockplan.live import expire, limits
from tests.unit.live.site import Site, at, configuration, event, seconds

DAY = 86_400


@pytest.mark.parametrize("clock", ["wall", "events"])
def test_a_repeat_and_fifty_reads_make_one_arrival_and_one_solve(clock):
    site = Site(clock=clock)
    site.expect("I1", 100, unload={"P": 10}, tag="E280")
    solves = site.solves
    read = event("truck.arrived", 0, tag="E280")
    assert site.deliver(read).status == "applied"
    published = dict(site.topics)

    assert site.deliver(read).status == "duplicate"
    reads = [event("truck.arrived", 3 * n, tag="E280") for n in range(1, 51)]
    site.now = 150
    assert {site.deliver(again).status for again in reads} == {"unchanged"}
    assert {site.deliver(again).status for again in reads} == {"duplicate"}
    assert site.solves == solves + 1
    assert site.topics == published
    assert len(site.store["tag/E280"]) < 2000


def test_the_same_id_from_another_source_is_another_event():
    site = Site()
    first = event("truck.expected", 0, id="1", truck="I1", arrival=100, unload={"P": 1})
    second = event("truck.expected", 0, id="1", truck="I2", arrival=100, unload={"P": 1})
    site.deliver(first)
    assert site.deliver(second.model_copy(update={"source": "other"})).status == "applied"


def told(site):
    return {t: a.model_dump(exclude={"version", "reason"}) for t, a in site.assignments.items()}


@pytest.mark.parametrize("clock", ["wall", "events"])
def test_any_order_of_delivery_ends_the_same(clock):
    story = [
        event("manifest.updated", 10, truck="I1", unload={"P": 10}),
        event("truck.expected", 20, truck="I1", arrival=500, tag="T"),
        event("truck.expected", 30, truck="I1", arrival=900),
        event("truck.docked", 950, tag="T", door="R1"),
        event("truck.arrived", 960, truck="I1"),
    ]
    ends = []
    for delivery in permutations(story):
        site = Site("R1", "S1", clock=clock)
        site.now = 1000
        for news in delivery:
            site.deliver(news)
        ends.append(told(site))
    assert all(end == ends[0] for end in ends)
    assert (site.status("I1"), site.start("I1"), site.end("I1")) == ("at_door", 950, 1550)
    assert list(site.assignments) == ["I1"]


def test_an_older_eta_does_not_replace_a_newer_but_adds_what_it_alone_says():
    site = Site()
    site.send("truck.expected", 20, truck="I1", arrival=900)
    site.send("truck.expected", 10, truck="I1", arrival=500, unload={"P": 10})
    assert site.start("I1") == 970
    assert site.send("truck.expected", 15, truck="I1", arrival=700).status == "unchanged"


def test_of_two_events_with_one_time_the_later_delivered_wins():
    site = Site()
    site.send("door.closed", door="R1")
    site.send("door.opened", door="R1")
    assert site.doors["R1"].open


@pytest.mark.parametrize("name", [{"truck": "I1"}, {"tag": "T"}])
def test_a_late_read_does_not_bring_back_a_truck_that_has_left(name):
    site = Site()
    site.expect("I1", 0, unload={"P": 1}, tag="T")
    site.send("truck.arrived", 0, **name)
    site.send("truck.departed", 500, **name)
    assert site.topics["assignments", "esk/I1"] is None
    assert site.send("truck.arrived", 520, **name).status == "unchanged"
    assert site.send("truck.docked", 530, door="R1", **name).status == "unchanged"
    assert site.assignments == {}


def test_a_read_of_a_forgotten_visit_makes_no_ghost():
    site = Site()
    site.now = 2 * DAY
    assert site.send("truck.arrived", 0, truck="I1").flags == ("stale",)
    assert site.assignments == {}


def test_events_before_the_configuration_are_planned_once_it_comes():
    site = Site(configured=False)
    assert site.expect("I1", 100, unload={"P": 10}).flags == ("early",)
    site.send("door.closed", door="R1")
    site.send("door.closed", door="R9")
    assert not site.state.needs_plan
    site.restart()
    [(rejected, reason)] = site.deliver(configuration()).rejects
    assert rejected.data.door == "R9"
    assert "has no door R9" in reason
    assert (site.door("I1"), site.start("I1")) == ("R2", 170)
    assert not [key for key in site.store if key.startswith("early")]


def test_early_events_are_bounded_and_handed_back_in_the_end(monkeypatch):
    monkeypatch.setattr(limits, "MAX_PENDING_EVENTS", 2)
    site = Site(configured=False)
    outcomes = [site.send("truck.arrived", truck=truck) for truck in "ABC"]
    assert [outcome.status for outcome in outcomes] == ["applied", "applied", "refused"]
    assert "send site.configured" in outcomes[-1].reason
    assert expire(site.state, at(DAY)) == []
    assert [early.data.truck for early, _ in expire(site.state, at(DAY + 1))] == ["A", "B"]
    assert site.state.is_empty


@pytest.mark.parametrize("clock", ["wall", "events"])
@pytest.mark.parametrize("stamp", ["1970-01-01T00:03:00Z", "2027-03-02T06:00:00Z"])
def test_a_wrong_clock_is_flagged_and_drags_nothing_along(clock, stamp):
    site = Site(clock=clock)
    site.send("truck.expected", 100, truck="I1", arrival=500, unload={"P": 10})
    site.expect("I2", 900, unload={"P": 10})
    assert site.send("truck.arrived", stamp, truck="I1").flags == ("implausible_time",)
    assert seconds(site.assignments["I1"].arrival) == seconds(site.plan.now) == 100
    assert site.status("I2") == "expected"


def test_the_events_clock_follows_a_replay_over_a_long_gap():
    site = Site(clock="events")
    site.expect("I1", 100, unload={"P": 1})
    outcome = site.send("truck.expected", 30 * DAY, truck="I2", arrival=31 * DAY, unload={"P": 1})
    assert outcome.flags == ()
    assert seconds(site.plan.now) == 30 * DAY


@pytest.mark.parametrize("name", [{"truck": "X9"}, {"tag": "X9"}])
def test_a_stranger_is_held_until_its_manifest_comes(name):
    site = Site()
    site.send("truck.arrived", **name)
    assert site.status("X9") == "held"
    assert "no manifest" in site.reason("X9")
    assert site.assignments["X9"].hold == "no_manifest"
    assert site.plan.held == ("X9",)
    site.send("manifest.updated", truck="X9", unload={"P": 5})
    assert (site.status("X9"), site.start("X9")) == ("called", 70)


def test_an_unknown_tag_becomes_the_visit_that_claims_it():
    site = Site()
    site.send("truck.arrived", 0, tag="E280")
    site.send("manifest.updated", 50, truck="I1", unload={"P": 5}, tag="E280")
    assert site.topics["assignments", "esk/E280"] is None
    assert site.status("I1") == "called"


def test_a_manifest_alone_promises_no_goods():
    site = Site()
    site.send("manifest.updated", truck="I1", unload={"P": 5})
    site.expect("O1", 0, load={"P": 5})
    assert "no appointment" in site.reason("I1")
    assert site.shortages() == {("O1", "P"): 5}


@pytest.mark.parametrize("yesterday", ["departed", "never seen to leave", "no-show"])
def test_a_tag_that_returns_resolves_to_the_new_visit(yesterday):
    site = Site()
    site.expect("Mon", 0, unload={"P": 1}, tag="T")
    site.expect("Tue", DAY, unload={"P": 1}, tag="T")
    if yesterday != "no-show":
        site.send("truck.arrived", 10, tag="T")
        site.send("truck.docked", 100, tag="T", door="R1")
        site.send("truck.finished", 160, tag="T")
    if yesterday == "departed":
        site.send("truck.departed", 300, tag="T")
    assert site.status("Tue") == "expected"
    site.send("truck.arrived", DAY - 600, tag="T")
    site.send("truck.docked", DAY - 500, tag="T", door="R2")
    assert (site.status("Tue"), site.door("Tue")) == ("at_door", "R2")


def test_an_unknown_tag_that_returns_is_held_again():
    site = Site()
    site.send("truck.arrived", 0, tag="T")
    site.send("truck.departed", 100, tag="T")
    site.send("truck.arrived", 20_000, tag="T")
    assert seconds(site.assignments["T"].arrival) == 20_000


def retract(site, name, **more):
    return site.send("event.retracted", event_source="test", event_id=name, **more)


@pytest.mark.parametrize(
    ("kind", "data"),
    [
        ("truck.expected", {"truck": "I1", "arrival": 4000}),
        ("truck.expected", {"truck": "I2", "arrival": 0, "unload": {"P": 1}}),
        ("manifest.updated", {"truck": "I1", "unload": {"P": 3}}),
        ("truck.arrived", {"tag": "T"}),
        ("truck.arrived", {"tag": "stranger"}),
        ("truck.docked", {"truck": "I1", "door": "R1"}),
        ("truck.finished", {"truck": "I1", "counted": {"P": 2}}),
        ("truck.departed", {"truck": "O1"}),
        ("truck.cancelled", {"truck": "I1"}),
        ("truck.pinned", {"truck": "I1", "door": "R1"}),
        ("door.closed", {"door": "S1"}),
        ("stock.counted", {"stock": {"Q": 0}}),
        ("site.configured", {**configuration("R1").to_dict()["data"], "stock": {"Q": 1}}),
    ],
)
def test_a_retraction_undoes_the_event(kind, data):
    site = Site("R1", "S1", stock={"Q": 5})
    site.expect("I1", 1000, unload={"P": 10}, tag="T")
    site.expect("O1", 1000, load={"P": 10, "Q": 5}, window=(0, 9000))
    before = told(site)
    site.send(kind, id="wrong", **data)
    assert told(site) != before
    assert retract(site, "wrong").status == "applied"
    assert told(site) == before


def test_a_retraction_may_come_first_and_may_itself_be_retracted():
    site = Site()
    assert retract(site, "closing", id="oops").flags == ("unknown_event",)
    assert site.send("door.closed", id="closing", door="R1").status == "unchanged"
    retract(site, "oops")
    assert not site.doors["R1"].open


def test_a_retraction_of_itself_does_no_harm():
    assert retract(Site(), "me", id="me").status == "unchanged"
