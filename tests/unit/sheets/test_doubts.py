"""Sheets that have a likely reading which is wrong. Each is read right, noted or refused."""

import pytest

from tests.unit.sheets.saving import at, notes_on, read, refusal

DAY, BEFORE = "2026-05-11", "2026-05-01"
EIGHT = at(f"{DAY} 08:00")


def sheet(headers, *rows):
    return "\n".join(
        [f"Truck,Direction,{headers}", *(f"T{n},in,{row}" for n, row in enumerate(rows))]
    )


def arrivals(content, **options):
    return [truck.arrival for truck in read(content, **options).trucks]


@pytest.mark.parametrize(
    ("headers", "cells"),
    [
        ("Booked At,Start", f"{BEFORE} 14:23,{DAY} 08:00"),
        ("confirmed_at,slot_start", f"{BEFORE} 14:23,{DAY} 08:00"),
        ("Booked Date,Delivery Date,Time", f"{BEFORE},{DAY},08:00"),
        ("Booking Date,Appointment Date,Appointment Time", f"{BEFORE},{DAY},08:00"),
        ("Booking Date,Start", f"{BEFORE},{DAY} 08:00"),
    ],
)
def test_when_a_booking_was_made_is_not_when_its_truck_comes(headers, cells):
    assert arrivals(content := sheet(headers, cells)) == [EIGHT]
    assert f"columns not used: '{headers.partition(',')[0]}'" in notes_on(content)


def test_a_booking_date_serves_where_no_other_does():
    alone = sheet("Booking Date,Start Time", f"{DAY},08:00")
    assert arrivals(alone) == [EIGHT]
    assert "(Booking Date) is read as the day of the visit" in notes_on(alone)
    assert arrivals(alone.replace(DAY, BEFORE), date=DAY) == [EIGHT]
    rival = sheet("Booking Date,Tip Day,Start Time", f"{BEFORE},{DAY},08:00")
    assert "(Booking Date) and column D (Tip Day) could each be the date" in refusal(rival)


def test_times_that_lie_far_apart_are_noted_with_the_flag_that_helps():
    content = sheet("Time,Planned Start,Gate In", f"{BEFORE} 14:23,{DAY} 08:00,{DAY} 08:10")
    assert "(Time) is over 8 hours before column E (Gate In)" in notes_on(content)
    assert "over 8 hours" not in notes_on(content, column=["arrival="])
    assert arrivals(content, column=["arrival="]) == [at(f"{DAY} 08:10")]


@pytest.mark.parametrize(
    ("zone", "utc"),
    [
        ("Central European Time", "06:00"),
        ("Central Standard Time", "13:00"),
        ("GMT/BST", "07:00"),
        ("GMT+5.5", "02:30"),
        ("UTC +2h", "06:00"),
        ("Etc/GMT-2", "06:00"),
        ("Canada/Pacific", "15:00"),
    ],
)
def test_a_zone_is_read_whole_in_a_header_or_a_cell(zone, utc):
    in_header = sheet(f"ETA ({zone})*", f"{DAY} 08:00")
    in_cell = sheet("ETA,TZ", f"{DAY} 08:00,{zone}")
    for content in (in_header, in_cell):
        assert arrivals(content, time_zone="Asia/Tokyo") == [at(f"{DAY} {utc}")]


def test_a_zone_that_one_header_names_holds_for_the_others_until_the_site_has_one():
    content = sheet("Planned Start (PT),Check In", f"{DAY} 08:00,{DAY} 07:50")
    assert arrivals(content) == [at(f"{DAY} 14:50")]
    assert "the one that another column's header names" in notes_on(content)
    assert arrivals(content, time_zone="America/Denver") == [at(f"{DAY} 13:50")]
    two = sheet("Planned Start (PT),Check In,End (ET)", f"{DAY} 08:00,{DAY} 14:50,{DAY} 12:00")
    assert arrivals(two) == [at(f"{DAY} 14:50")]
    assert "read as UTC" in notes_on(two)


@pytest.mark.parametrize(
    "headers",
    ["Depart Date,Depart By", "Cut-off Date,Cut-off Time", "Deadline Date,Deadline Time"],
)
def test_a_deadline_is_on_the_day_of_its_own_date_column(headers):
    content = f"Truck,Direction,ETA,Pallets,{headers}\nA,out,{DAY} 16:00,4,2026-05-13,05:00"
    assert read(content).trucks[0].window.end == at("2026-05-13 05:00")


def test_a_slot_of_bare_hours_is_refused_with_the_way_to_write_it():
    assert "write a slot as 08:00-09:00" in refusal(sheet("Slot", "12-1"), date=DAY)


@pytest.mark.parametrize("zone", ["W. Europe Standard Time", "(UTC+01:00) Amsterdam", "Leeds"])
def test_a_zone_in_a_cell_that_is_not_known_is_refused(zone):
    content = sheet("ETA,TZ", f"{DAY} 08:00,{zone}")
    assert "is no zone such as Europe/Berlin" in refusal(content)
    assert arrivals(content, column=["time_zone="]) == [EIGHT]


@pytest.mark.parametrize(
    ("headers", "cell", "said"),
    [
        ("ETA (London),Pallets", 4, "(ETA (London)) is not known"),
        ("ETA (Central Africa Time),Pallets", 4, "its times are taken as this site's"),
        ("ETA,Quantity (000s)", 4, "its numbers are taken as pallets"),
        ("ETA,Duration (15 min slots)", 4, "it is not taken as a unit"),
        ("ETA,Duration (ms)", 900, "it is not taken as a unit"),
        ("ETA,Duration (min)", "12:30", "the time at the door is over 12 hours"),
        ("ETA,Qty", 900, "no trailer holds over 140 pallets"),
    ],
)
def test_a_remark_or_a_figure_that_may_mean_another_unit_is_noted(headers, cell, said):
    assert said in notes_on(sheet(headers, f"{DAY} 08:00,{cell}"))


def test_remarks_that_change_nothing_get_no_note():
    headers = "ETA (local time),Arrival (actual),Date (yyyy-mm-dd),Pallets (total)"
    assert "remark" not in notes_on(sheet(headers, f"08:00,08:05,{DAY},4"))


def test_a_zone_in_a_title_is_noted():
    content = "All times UTC\n" + sheet("ETA", f"{DAY} 08:00")
    assert "the zone in 'All times UTC' is not read" in notes_on(content)


@pytest.mark.parametrize(
    "never", ["0000-00-00 00:00:00", "1970-01-01T00:00:00Z", "1/1/1900 12:00:00 AM", "\\N"]
)
def test_what_a_database_writes_for_no_time_is_no_time(never):
    content = sheet("Planned Start,Actual Arrival,Cancelled At", f"{DAY} 08:00,{never},{never}")
    assert arrivals(content) == [EIGHT]


@pytest.mark.parametrize(
    ("header", "stands", "goes"),
    [
        ("Is Cancelled", ["0.0", "FALSCH", "Nein", "perhaps"], ["1.0", "WAHR", "x", "Cancelled"]),
        ("Cancelled At", [], [f"{BEFORE} 10:00"]),
        ("is_deleted", ["0"], ["1"]),
        (
            "Status",
            ["Cancel Request Denied", "No-Show Risk", "Reschedule declined", "Not cancelled"],
            ["Appt cancelled by shipper", "Request denied", "Late Cancel", "Turned away"],
        ),
    ],
)
def test_only_a_plain_cancellation_takes_a_truck_out(header, stands, goes):
    content = sheet(f"ETA,{header}", *(f"{DAY} 08:00,{cell}" for cell in ["", *stands, *goes]))
    assert [truck.id for truck in read(content).trucks] == [f"T{n}" for n in range(len(stands) + 1)]


def test_a_heading_that_contradicts_a_flag_is_refused():
    days = "Truck,Direction,Start\nMonday 11 May 2026\nA,in,08:00\nTuesday 12 May 2026\nB,in,08:00"
    assert "row 4, column A (Truck): 'Tuesday 12 May 2026' heads another" in refusal(days, date=DAY)
    sides = "Truck,Start\nInbound trucks today\nA,08:00\nOutbound trucks today\nB,08:00"
    assert "'Outbound trucks today' heads the" in refusal(sides, date=DAY, direction="inbound")


def test_a_date_that_may_not_be_the_rows_is_noted():
    night = sheet("Start", "22:00", "23:30", "01:00")
    assert "row 4: the times pass midnight here" in notes_on(night, date=DAY)
    assert "midnight" not in notes_on(sheet("Start", "22:00", "01:00", "23:00", "02:00"), date=DAY)
    once = sheet("Date,Start", "2026-05-12,08:00", ",09:00")
    assert "row 3: the date is empty, so that of --date is taken" in notes_on(once, date=DAY)


def test_a_booked_start_at_midnight_asks_for_the_column_of_times():
    content = sheet("Planned Start,Clock", f"{DAY} 00:00:00,08:00")
    assert "--column 'arrival=Clock'" in refusal(content)
    assert arrivals(content, column=["arrival=Clock"]) == [EIGHT]


@pytest.mark.parametrize(("header", "cell"), [("Duration", 60), ("Pallets", 5)])
def test_bookings_that_become_one_truck_are_noted(header, cell):
    rows = "".join(f"\n{name},Artic,in,{DAY} 08:00,{cell}" for name in "AB")
    content = f"Load ID,Vehicle,Direction,ETA,{header}{rows}"
    assert "rows 2-3: rows with one id and one arrival are one truck" in notes_on(content)


@pytest.mark.parametrize("day", ["2026-05-10T22:00:00.000Z", f"{DAY}T00:00:00Z"])
def test_a_date_that_is_written_as_an_instant_is_the_local_day(day):
    content = sheet("Date,Time", f"{day},10:00")
    assert arrivals(content, time_zone="Europe/Berlin") == [EIGHT]


@pytest.mark.parametrize("name", ["Lunch (30 min)", "Break 2", "DO NOT BOOK", "Dock maintenance"])
def test_a_row_that_keeps_a_slot_free_is_no_truck(name):
    content = f"Conf No,Time\nA,08:00\n{name},12:00"
    assert arrivals(content, date=DAY, direction="inbound") == [EIGHT]
