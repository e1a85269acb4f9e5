"""The same facts as other systems and planners write them."""

import pytest

from tests.unit.sheets.saving import at, notes_on, read, refusal, workbook

DAY = "2026-05-11"
EIGHT = f"{DAY} 08:00"


def sheet(headers, *rows):
    return "\n".join([f"Appt ID,{headers}", *(f"A{n},{row}" for n, row in enumerate(rows))])


def booked(headers, *rows):
    return sheet(f"Direction,Start,Duration,{headers}", *(f"in,{EIGHT},30,{row}" for row in rows))


def ids(content, **options):
    return [truck.id for truck in read(content, **options).trucks]


def sides(content, **options):
    return ["unload" if t.unload_time else "load" for t in read(content, **options).trucks]


@pytest.mark.parametrize(
    ("header", "hour"),
    [
        ("UTC Start", "08:00"),
        ("gmt_arrival", "08:00"),
        ("Arrival (UTC+2) Time", "06:00"),
        ("ETA (UTC) (yyyy-mm-dd hh:mm)", "08:00"),
        ("ETA Eastern Time", "12:00"),
        ("eta_pacific_standard_time", "15:00"),
    ],
)
def test_a_zone_counts_anywhere_in_a_header(header, hour):
    content = sheet(f"Direction,{header}", f"in,{EIGHT}")
    assert read(content, time_zone="America/Chicago").trucks[0].arrival == at(f"{DAY} {hour}")


def test_a_zone_counts_in_a_header_that_is_mapped():
    content = sheet("Direction,Due (UTC) at gate", f"in,{EIGHT}")
    day = read(content, time_zone="America/Chicago", column=["arrival=Due (UTC) at gate"])
    assert day.trucks[0].arrival == at(EIGHT)


@pytest.mark.parametrize(
    ("headers", "cells"),
    [
        ("Appointment Day,Appointment Time,Slot Minutes", f"{DAY},8:00 AM,45"),
        ("Appointment Window Start,Appointment Window End", f"{EIGHT},{DAY} 08:45"),
        ("scheduledStartAt,estimatedMinutes", f"{EIGHT},45"),
        ("Start,Length (min)", f"{EIGHT},45"),
        ("Start,Est Unload Time (min)", f"{EIGHT},45"),
        ("start,unload_minutes", f"{EIGHT},45"),
        ("Start,End,Duration", f"{EIGHT},08:45,TBD"),
        ("Start,End,Pallets", f"{EIGHT},08:45,Floor loaded"),
    ],
)
def test_a_start_and_a_length_need_no_flags(headers, cells):
    (truck,) = read(sheet(f"Direction,{headers}", f"in,{cells}")).trucks
    assert (truck.arrival, truck.unload_time) == (at(EIGHT), 45 * 60)


def test_a_count_that_is_no_number_is_noted_only_where_the_time_is_known():
    assert "(Pallets) is not used" in notes_on(booked("Pallets", "Floor"))
    assert "is not a number" in refusal(sheet("Direction,Start,Pallets", f"in,{EIGHT},Floor"))


@pytest.mark.parametrize(("slot", "start"), [("12 noon - 1pm", "12:00"), ("2300-2400", "23:00")])
def test_a_slot_may_touch_noon_or_midnight(slot, start):
    (truck,) = read(sheet("Direction,Slot", f"in,{slot}"), date=DAY).trucks
    assert (truck.arrival, truck.unload_time) == (at(f"{DAY} {start}"), 3600)


@pytest.mark.parametrize(
    ("due", "came", "arrival"),
    [("2:00 PM", "2:10", "14:10"), ("2:00 PM", "1:50", "13:50"), ("12:00 PM", "11:40", "11:40")],
)
def test_a_check_in_takes_the_half_of_the_day_that_is_near_its_booking(due, came, arrival):
    content = sheet("Direction,Appt Time,Check In", f"in,{due},{came}")
    assert read(content, date=DAY).trucks[0].arrival == at(f"{DAY} {arrival}")


def test_midnight_is_not_taken_beside_hours_without_a_colon():
    content = sheet("Direction,Appointment,Hour", f"in,{DAY} 00:00:00,1430")
    assert "give --column 'arrival=Hour'" in refusal(content)


@pytest.mark.parametrize("header", ["Revised ETA", "Rescheduled Time"])
def test_newer_times_that_are_not_used_are_pointed_out(header):
    assert f"({header}) may hold newer times" in notes_on(booked(header, f"{DAY} 11:00"))


def test_a_departure_in_a_log_is_doubted():
    content = sheet("Direction,Appt Time,Arrival Time,Departure Time", "out,08:00,08:10,09:00")
    assert "(Departure Time) is read as a deadline" in notes_on(content, date=DAY)
    told = {"date": DAY, "column": ["actual_departure=Departure Time"]}
    assert read(content, **told).trucks[0].window is None


@pytest.mark.parametrize(
    ("headers", "gone", "stays"),
    [
        ("Status", "Partner Cancelled", "Completed - 2 pallets rejected"),
        ("Status", "Unloading Refused", "Delivered (partially rejected)"),
        ("Status", "Missed Appointment", "Booked"),
        ("Status Name", "Carrier Cancel", "Booked"),
        ("Approval Status", "Rejected", "Approved"),
        ("Booking Status,Status", "Confirmed,No Show", "Confirmed,Arrived"),
        ("Truck Status,Load Status", "Expected,Cancelled", "Arrived,Open"),
        ("Cancellation Date", "2026-05-10", ""),
        ("Rejected", "Yes", "No"),
        ("Check In", "NO SHOW", "08:05"),
    ],
)
def test_a_truck_that_does_not_come_is_skipped(headers, gone, stays):
    assert ids(content := booked(headers, gone, stays)) == ["A1"]
    assert "row 2: skipped as" in notes_on(content)


def test_two_columns_of_statuses_both_count():
    rows = ("Cancelled,Open", "Confirmed,No Show", "Confirmed,Open")
    assert ids(booked("Booking Status,Status", *rows)) == ["A2"]


@pytest.mark.parametrize(("header", "cells"), [("State", ("NS", "ON")), ("Rejected", "10")])
def test_a_province_or_a_count_is_no_status(header, cells):
    assert ids(booked(header, *cells)) == ["A0", "A1"]


@pytest.mark.parametrize(
    ("word", "side"),
    [
        ("Unload - Live", "unload"),
        ("Delivery (LTL)", "unload"),
        ("Trailer Drop", "unload"),
        ("Supplier Delivery", "unload"),
        ("Live Loading", "load"),
        ("Drop Load", "load"),
        ("Carrier Pickup", "load"),
        ("Customer Collection", "load"),
    ],
)
def test_the_manner_of_a_visit_leaves_its_direction(word, side):
    assert sides(sheet("Type,Start", f"{word},{EIGHT}")) == [side]


@pytest.mark.parametrize("word", ["Customer Delivery", "Drop & Hook", "Live"])
def test_a_word_that_may_go_either_way_is_asked(word):
    assert "is not a direction" in refusal(sheet("Type,Start", f"{word},{EIGHT}"))


@pytest.mark.parametrize("options", [{}, {"direction": "inbound"}])
@pytest.mark.parametrize("header", ["inbound", "is_inbound"])
def test_a_flag_gives_the_direction_beside_a_type_or_an_option(header, options):
    content = sheet(f"{header},Load Type,Start", f"true,Dry,{EIGHT}", f"false,Dry,{EIGHT}")
    assert sides(content, **options) == ["unload", "load"]


def test_a_count_under_inbound_is_no_direction():
    content = sheet("Inbound,Start", f"1,{EIGHT}", f"12,{EIGHT}")
    assert "no column holds the direction" in refusal(content)


def test_a_sheets_name_may_say_more_than_its_direction():
    pages = {
        "Inbound Appts": ["Booking No,Start", f"B1,{EIGHT}"],
        "Shipping Schedule": ["Booking No,Start", f"B2,{EIGHT}"],
    }
    assert sides(workbook(**pages)) == ["unload", "load"]
    assert "no column holds the direction" in refusal(
        workbook(**{"Load Plan": pages["Inbound Appts"]})
    )


def test_a_break_or_a_free_slot_may_stand_in_place_of_the_carrier():
    rows = ["08:00,Oak,T1,In", "09:00,OPEN,,In", "12:00,Lunch Hour,,In", "13:00,BLOCKED,N/A,"]
    day = read("\n".join(["Time,Carrier,Trailer,Type", *rows]), date=DAY)
    assert [truck.id for truck in day.trucks] == ["T1"]
    assert [(b.start, b.end) for b in day.crews] == [(at(f"{DAY} 12:00"), at(f"{DAY} 13:00"))]


def test_any_door_is_no_pin():
    day = read(booked("Door", "D1", "Any"), pin_doors=True)
    assert [truck.unload_time for truck in day.trucks] == [{"D1": 1800}, 1800]


@pytest.mark.parametrize("name", ["0", "NA"])
def test_two_rows_are_not_joined_in_silence_by_what_may_be_no_id(name):
    content = f"Trailer,Direction,Arrival,Pallets\n{name},in,{EIGHT},3\n{name},out,{EIGHT},3"
    assert "rows 2-3: rows with one id and one arrival are one truck" in notes_on(content)
