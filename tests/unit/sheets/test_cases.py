"""Files that each stand for a kind of fault in real sheets. The results are model-labelled."""

from datetime import timedelta
from pathlib import Path
from zoneinfo import ZoneInfo

import pytest

from dockplan import InputError, check, read_instance, solve
from dockplan.formats.event_log import read_events
from dockplan.formats.files import parse_instance
from dockplan.formats.remarks import remarks
from tests.unit.feeds.yard import Yard
from tests.unit.sheets.saving import at

CASES = Path(__file__).parent / "cases"


class Planned:
    def __init__(self, name, **options):
        notes, self.zone = [], ZoneInfo(options.get("time_zone", "UTC"))
        self.instance = read_instance(next(CASES.glob(f"{name}.*")), note=notes.append, **options)
        self.schedule = solve(self.instance, max_iterations=200).schedule
        assert check(self.instance, self.schedule).valid
        self.notes = "\n".join(notes)
        self.trucks = {truck.id: truck for truck in self.instance.trucks}
        self.work = {op.truck: op for op in self.schedule.operations}

    @property
    def starts(self):
        return {t: f"{op.start.astimezone(self.zone):%d %H:%M}" for t, op in self.work.items()}


@pytest.mark.parametrize(
    ("name", "options", "starts", "note"),
    [
        (
            "slot_read_as_offset",
            {"time_zone": "Europe/London"},
            {"OAK-1": "11 08:05", "OAK-2": "11 10:05", "OAK-3": "11 13:05"},
            "is read as a slot",
        ),
        ("zone_in_header", {"time_zone": "America/Chicago"}, {"OAK-1": "12 00:05"}, None),
        ("zero_pallets", {}, {"OAK-1": "11 08:05", "OAK-2": "11 08:05"}, "given for OAK-1,"),
        ("midnight_date_column", {}, {"OAK-1": "11 06:05", "OAK-2": "11 14:05"}, None),
        ("delivery_date_taken", {}, {"OAK-1": "11 06:05", "ELM-1": "11 09:05"}, "its ship date"),
        (
            "clock_without_colon",
            {"date": "2026-05-11"},
            {"OAK-1": "11 06:35", "ELM-1": "11 07:15"},
            "read as hours and minutes",
        ),
        ("placeholder_trailer", {}, {"A-101": "11 08:05", "A-102": "11 08:45"}, "Appointment ID"),
        ("outbound_only", {}, {"ELM-1": "11 08:05", "ELM-2": "11 09:05"}, "in the warehouse"),
        (
            "outbound_waits_for_unrelated_inbound",
            {},
            {"ELM-1": "11 15:48", "OAK-1": "11 15:05"},
            "ELM-1 must wait for goods that come later",
        ),
        (
            "outbound_waits_for_unrelated_inbound",
            {"goods_flow": "off"},
            {"ELM-1": "11 06:05", "OAK-1": "11 15:05"},
            None,
        ),
        ("cancelled_row", {}, {"OAK-2": "11 10:05", "ELM-1": "11 10:45"}, "row 2: skipped as can"),
        ("struck_out_row", {}, {"OAK-1": "11 06:05", "OAK-2": "11 07:05"}, "row 2: struck out"),
        ("inbound_list_no_direction", {"direction": "inbound"}, {"OAK-1": "11 06:05"}, None),
        ("trailer_twice", {}, {"5301": "11 06:05", "5301-2": "11 14:05"}, "another visit"),
        ("slot_in_time_column", {}, {"OAK-1": "11 08:05"}, None),
        ("name_outside_code_page", {}, {"ŁÓDŹ-1": "11 06:05"}, None),
    ],
)
def test_each_truck_starts_when_it_should(name, options, starts, note):
    planned = Planned(name, **options)
    assert planned.starts == starts
    assert not planned.schedule.shortages
    assert note is None or note in planned.notes


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("unit_in_header", r"\(Quantity \(kg\)\) is no count of pallets"),
        ("quantity_beside_pallets", r"\(Quantity\) and column E \(Pallets\) could each be"),
        ("inbound_list_no_direction", "give --direction inbound or outbound"),
    ],
)
def test_what_is_in_doubt_is_asked(name, cause):
    with pytest.raises(InputError, match=cause):
        Planned(name)


def test_a_window_shares_its_pm():
    window = Planned("window_shares_pm").trucks["ELM-1"].window
    assert (window.start, window.end) == (at("2026-05-11 14:00"), at("2026-05-11 15:00"))


def test_a_deadline_lies_on_the_next_morning():
    planned = Planned("deadline_next_morning")
    assert planned.trucks["NIGHT-1"].window.end == at("2026-05-12 05:00")
    assert planned.schedule.cost == 0 and "past midnight" in planned.notes


def test_counts_that_look_like_a_clock_are_doubted():
    assert "if they are hours and minutes, give --date" in Planned("clock_without_colon").notes


def test_one_number_on_two_sheets_is_pointed_out():
    assert "'1' is on several sheets" in Planned("same_number_on_two_sheets").notes


def test_a_cancelled_truck_feeds_no_other():
    assert Planned("cancelled_row").schedule.costs.tardiness == 3 * 3600 + 22 * 60 + 20


@pytest.mark.parametrize("options", [{}, {"column": ["truck=Booking No", "arrival=Start"]}])
def test_a_duration_is_the_time_at_the_door(options):
    work = Planned("duration_no_quantity", **options).work
    assert {truck: (op.side, op.door, op.end - op.start) for truck, op in work.items()} == {
        "B-101": ("receiving", "4", timedelta(minutes=90)),
        "B-102": ("shipping", "5", timedelta(minutes=45)),
    }


def test_the_usual_words_give_the_direction():
    sides = [op.side for _, op in sorted(Planned("direction_words").work.items())]
    assert sides == ["shipping"] * 2 + ["receiving"] * 4


def test_a_lunch_row_is_a_break_and_a_free_slot_is_nothing():
    planned = Planned("break_and_free_slot", date="2026-05-11")
    (lunch,) = planned.instance.crews
    assert (lunch.start, lunch.end) == (at("2026-05-11 12:00"), at("2026-05-11 12:30"))
    assert planned.starts == {"OAK-1": "11 12:30", "OAK-2": "11 12:35"}
    assert "row 3: a break" in planned.notes and "row 5: skipped as a slot" in planned.notes


def test_fractions_of_minutes_are_rounded():
    planned = Planned("fractional_minutes")
    assert [truck.arrival for truck in planned.trucks.values()] == [12, 56]
    assert "rounded" in planned.notes


def test_a_door_does_both():
    work = Planned("outbound_only", site_file=CASES / "door_both_ways.toml").work
    assert {truck: op.door for truck, op in work.items()} == {"ELM-1": "D1", "ELM-2": "D1"}


def test_an_empty_plan_says_so_and_names_the_trucks():
    planned = Planned("outbound_only", goods_flow="on")
    assert remarks(planned.instance, planned.schedule) == [
        "The plan is empty: no truck has work at a door.",
        "No door for ELM-1, ELM-2: each goes without all of its load.",
    ]


def test_a_sheet_of_times_leaves_a_notices_cargo():
    yard = Yard()
    yard.post("09")
    yard.send("stock.counted", stock={"OATS": 5})
    (event,) = read_events(CASES / "appointments_only.csv", yard.site.site, note=print)
    yard.apply(event.to_dict())
    assert (yard.cargo(), yard.pallets("A114")) == ({"A114": {"OATS": 5}}, 5)
    booked = yard.plan()["A114"]
    assert (booked.arrival, booked.window.end) == (at("2027-01-12 09:00"), at("2027-01-12 11:00"))


@pytest.mark.parametrize(
    ("header", "cells"),
    [("is_inbound", ("True", "false")), ("Is Outbound?", ("No", "Yes")), ("inbound_flag", "10")],
)
def test_a_column_of_yes_and_no_gives_the_direction(header, cells):
    rows = "".join(f"T{n},{cell},2026-05-11 08:00,{n}0\n" for n, cell in enumerate(cells, 1))
    content = f"truck,{header},start,duration\n{rows}".encode()
    trucks = parse_instance(content, "day.csv", note=print).trucks
    assert [(t.unload_time, t.load_time) for t in trucks] == [(600, None), (None, 1200)]
