"""Sheets as events, and what a live site makes of them."""

import pytest

from dockplan import LiveDock
from dockplan.formats.event_log import read_events
from dockplan.formats.options import ReadOptions
from dockplan.formats.site_file import parse_site_file
from tests.unit.sheets.saving import at

SITE = """site = "hub"
clock = "events"
doors = [{id = "D1", side = "both"}, {id = "D2", side = "both"}, {id = "D3", side = "both"}]
"""
NOW = at("2026-05-11 06:00")


class Site:
    def __init__(self, folder):
        self.dock, self.path = LiveDock("hub"), folder / "day.csv"

    def publish(self, text, site_file=SITE, **options):
        self.path.write_text(text)
        site = site_file and parse_site_file(site_file.encode())
        events = read_events(self.path, "hub", None, ReadOptions.of(**options), site, print)
        for event in events:
            assert self.dock.apply(event.to_dict(), NOW).status != "refused"
        return [event.to_dict()["data"] for event in events]

    def work(self):
        """Each truck's door, start and minutes."""
        self.dock.replan(NOW, max_iterations=500)
        return {
            op.truck: (op.door, f"{op.start:%H:%M}", (op.end - op.start).seconds // 60)
            for op in self.dock.current().plan.operations
        }


@pytest.fixture
def site(tmp_path):
    return Site(tmp_path)


def test_durations_pins_and_a_break_hold_at_a_live_site(site):
    sheet = (
        "Booking,Type,Start,End,Door\nA,in,8:00,8:40,3\nB,out,8:10,8:35,Dock 3\nLunch,,9:00,9:30,"
    )
    site.publish(sheet, date="2026-05-11", pin_doors=True)
    assert site.work() == {"A": ("D3", "08:05", 40), "B": ("D3", "09:30", 25)}


def test_a_sheet_without_doors_sends_its_pins_too(site):
    site.publish("Booking,Type,Start,Duration\nA,in,2026-05-11 08:00,40")
    site.publish(
        "Booking,Type,Start,Duration,Door\nA,in,2026-05-11 09:00,50,D2", None, pin_doors=True
    )
    assert site.work() == {"A": ("D2", "09:05", 50)}


def test_times_alone_leave_the_cargo_that_the_site_knows(site):
    site.publish("Truck,Type,ETA,SKU,Qty\nA,in,2026-05-11 08:00,TEA,20")
    site.publish("Truck,Type,ETA\nA,in,2026-05-11 10:00", None)
    assert site.work()["A"][1:] == ("10:05", 30)


def test_no_stock_is_made_up_but_the_flow_can_be_turned_off(site):
    sheet = "Truck,Type,ETA,Pallets\nO,out,2026-05-11 08:00,12"
    assert site.publish(sheet)[0]["stock"] == {} == site.work()
    site.publish(sheet, None, goods_flow="off")
    assert site.work()["O"][1:] == ("08:05", 20)


def test_a_trucks_own_terms_are_sent_and_the_sites_are_not_applied_twice(site):
    terms = '[defaults]\nfree_time = 60\n[prices]\ncurrency = "EUR"\nlate_hour = 60'
    terms += "\ndetention_hour = 30"
    headers = "Truck,Type,Appointment Time,ETA,Load Time (min),Detention Weight,Shortage Weight"
    configured, booking = site.publish(
        f"{headers}\nO,out,2026-05-11 08:00,7:40,25,3,9", SITE + terms
    )
    assert configured["defaults"]["free_time"] == 60 and "free_time" not in booking
    assert (booking["arrival"][11:16], booking["appointment"][11:16]) == ("07:40", "08:00")
    assert [booking[n] for n in ("load_time", "detention_weight", "shortage_weight")] == [
        1500,
        3,
        9,
    ]
