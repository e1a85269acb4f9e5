"""A site's weekly hours, in its own zone."""

from datetime import UTC, datetime

import pytest

from tests.unit.live.site import Site, seconds

WEEKDAYS = ["mon", "tue", "wed", "thu", "fri"]


def moment(text):
    return seconds(datetime.fromisoformat(f"2026-{text}").replace(tzinfo=UTC))


def site_with(**hours):
    return Site("R1", "R2", time_zone="Europe/Berlin", hours=hours)


@pytest.mark.parametrize(
    ("arrival", "opening"),
    [
        ("03-26 22:00", "03-27 05:00"),
        # The clocks go forward on Sunday the 29th.
        ("03-27 22:00", "03-30 04:00"),
        # Good Friday and Easter Monday are closed days.
        ("04-02 22:00", "04-07 04:00"),
    ],
)
def test_a_truck_that_comes_at_night_waits_for_the_next_local_opening(arrival, opening):
    shifts = [{"days": WEEKDAYS, "start": "06:00", "end": "22:00"}]
    site = site_with(doors=shifts, closed_days=["2026-04-03", "2026-04-06"])
    site.wait_until(moment(arrival) - 3600)
    site.expect("I1", moment(arrival), unload={"P": 10})
    site.send("truck.arrived", moment(arrival), truck="I1")
    assert site.start("I1") == moment(opening) + 70
    door = site.door("I1")
    site.wait_until(moment(opening) - 1)
    assert (site.doors[door].open, site.told()["I1"]) == (False, "get_ready")
    site.wait_until(moment(opening))
    assert (site.door("I1"), site.doors[door].open, site.told()["I1"]) == (door, True, "go")


@pytest.mark.parametrize(("night", "hours"), [("03-21", 8), ("03-28", 7), ("10-24", 9)])
def test_a_night_shift_is_as_long_as_the_clock_on_the_wall_makes_it(night, hours):
    site = site_with(crews=[{"days": ["sat"], "start": "22:00", "end": "06:00", "count": 1}])
    site.now = moment(f"{night} 12:00")
    site.expect("I1", site.now, unload={"P": 1})
    [shift] = site.plan.crews
    assert ((shift.end - shift.start).seconds, shift.count) == (hours * 3600, 1)


def test_hours_can_be_for_some_doors_only():
    site = site_with(doors=[{"doors": ["R1"], "start": "12:00", "end": "13:00"}])
    site.expect("I1", 0, unload={"P": 10})
    assert (site.door("I1"), site.start("I1")) == ("R2", 70)
    assert (site.doors["R1"].open, site.doors["R2"].closures) == (False, ())


def test_a_truck_that_fits_no_opening_is_held():
    site = site_with(doors=[{"start": "06:00", "end": "07:00"}])
    site.expect("I1", 0, unload={"P": 60})
    assert site.reason("I1") == "Held: no receiving door is open for long enough at a time."
