"""Exports of appointments: their headers, durations, statuses, ids, doors and filters."""

import pytest

from dockplan import read_instance, solve
from dockplan.formats.day import Actual, ActualWork
from dockplan.formats.files import parse_day
from dockplan.formats.options import without_flags
from dockplan.formats.remarks import remarks
from tests.unit.sheets.saving import at, notes_on, read, refusal, workbook

DAY = "2026-05-11"
EXPORT = f"""\
Appointment ID,Facility,Dock,Trailer,Direction,Planned Start,Planned End,Status
A1,Leeds,D2,T5,Inbound,{DAY} 08:00,{DAY} 09:10,Completed
A2,Leeds,D2,T6,Outbound,{DAY} 08:30,{DAY} 09:00,Scheduled
A3,York,D1,T5,Inbound,{DAY} 10:00,{DAY} 10:45,Scheduled
A4,Leeds,,T7,Inbound,,,Rejected
A5,Leeds,D10,T8,Inbound,2026-05-12 07:00,2026-05-12 07:20,Checked In
A6,Leeds,D1,T9,Outbound,{DAY} 11:00,{DAY} 12:00,NO_SHOW
"""


def on(clock, day=DAY):
    return at(f"{day} {clock}")


def ids(content, **options):
    return [truck.id for truck in read(content, **options).trucks]


def one(headers, cells, **options):
    (truck,) = read(f"Truck,Direction,{headers}\nT,in,{cells}", **options).trucks
    return truck


@pytest.mark.parametrize(
    ("headers", "cells"),
    [
        ("Booking No,Type,Start,End", f"B7,Delivery,{DAY} 08:00,{DAY} 09:10"),
        ("appointment_id,direction,planned_start,planned_service_min", f"B7,IN,{DAY}T08:00,70"),
        ("Appt #,Type,Scheduled For,Duration", f"B7,Inbound,{DAY} 08:00,70"),
        ("id,operationType,startTime,durationMinutes", f"B7,UNLOAD,{DAY}T08:00:00.000Z,70"),
        ("Confirmation Number,I/O,Date,Start Time,End Time", f"B7,I,{DAY},8:00 AM,9:10 AM"),
        ("Load ID,Activity,Date,Time Slot", f"B7,Live Unload,{DAY},08:00-09:10"),
        ("Reference,Direction,Date,Time Window", f"B7,Goods In,{DAY},0800-0910"),
        ("PO Number,Direction,Window Start,Window End", f"B7,in,{DAY} 08:00,{DAY} 09:10"),
        ("Trailer,Direction,Appointment Time", f"B7,Drop,{DAY} 08:00 - 09:10"),
        ("Appointment,Direction,Start,Duration (h:mm)", f"B7,Inbound - Live,{DAY} 08:00,1:10"),
        ("Truck,Direction,Start Date,Start Time,End Date,End Time", f"B7,in,{DAY},8:00,{DAY},9:10"),
        ("Truck,Direction,Start Date,End Date", f"B7,in,{DAY} 08:00,{DAY} 09:10"),
        ("Truck,Direction,Appointment,Start,End", f"B7,in,{DAY} 00:00:00,08:00,09:10"),
        ("Truck,Direction,scheduled_arrival,scheduled_departure", f"B7,in,{DAY} 8:00,{DAY} 9:10"),
        ("Truck,Load Type,Type,Commodity,Slot,Minutes", f"B7,Live,Inbound,Tea,{DAY} 0800,70"),
        ("Booking Ref,Type,Booking Date,Booking Time,Duration", f"B7,in,{DAY},8:00,70"),
        ("Load #,Type,Delivery Date,Delivery Time,Duration", f"B7,in,{DAY},8:00,70"),
        ("Truck,Type,Date,Slot,Start,End", f"B7,in,{DAY},3,8:00,9:10"),
        ("Truck,Type,Date,From,To", f"B7,in,{DAY},8:00,9:10"),
        ("Appointment,Type,Start,End", f"B7,in,{DAY} 4:00 AM EDT,{DAY} 5:10 AM EDT"),
        ("Appt No,Truck ID,Trailer ID,Type,Start,End", f"B7,1,2,in,{DAY} 8:00,9:10"),
        ("ID,Type,Start,End,Time Zone", f"B7,in,{DAY} 3:00,4:10,America/Chicago"),
        ("Truck,Direction,Date,start_min,Unloading Time (min)", f"B7,in,{DAY},480,70"),
        ("Truck,Direction,Date,Start (UTC+2),End", f"B7,in,{DAY},10:00,11:10"),
        (
            "Truck,Direction,Created,Requested Start,Planned Start,End",
            f"B7,in,x,7:00,{DAY} 8:00,9:10",
        ),
    ],
)
def test_the_usual_export_needs_no_flags(headers, cells):
    (truck,) = read(f"{headers}\n{cells}").trucks
    assert (truck.id, truck.arrival, truck.appointment) == ("B7", on("08:00"), on("08:00"))
    assert (truck.unload_time, truck.load_time, truck.unload) == (4200, None, {})


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        *(("Duration", cell) for cell in ("90", "1.5", "5400", "0.0625", "1:30", "01:30:00")),
        *(
            ("Duration", cell)
            for cell in ("90 min", "1h30", "1 hr 30 mins", "1.5 hours", "PT1H30M")
        ),
        ("Duration", "0 days 01:30:00"),
        ("Duration (mm:ss)", "90:00"),
        ("Duration [h]", '"1,5"'),
        ("Duration in minutes", "90"),
        ("Duration\uff08min\uff09", "90"),
        ("service_time_sec", "5400"),
        ("unload_time", "5400"),
        ("Unload Time", "90"),
    ],
)
def test_spellings_of_an_hour_and_a_half(header, cell):
    assert one(f"Start,{header}", f"{DAY} 08:00,{cell}").unload_time == 5400


def test_a_unit_that_is_not_named_is_told_and_integer_times_keep_theirs():
    assert "in minutes; if not" in notes_on(f"Truck,Type,Start,Duration\nT,in,{DAY} 08:00,45")
    assert one("Arrival,Duration", "5,45").unload_time == 45
    assert one("arrival_min,Duration (h)", "5,1.5").unload_time == 90
    assert one("Arrival (h),Duration (min)", "8.25,40").arrival == 495
    assert one("Start,Free time (min),End", f"{DAY} 08:00,120,9:00").free_time == 7200


@pytest.mark.parametrize(
    ("headers", "cells", "cause"),
    [
        ("Start,Duration", f"{DAY} 08:00,long", "is not a duration"),
        ("Start,Duration", f"{DAY} 08:00,-5", "is negative"),
        ("Start,End", f"{DAY} 08:00,{DAY} 07:00", "ends before it starts"),
        ("Start,End", f"{DAY} 12:30,1:30", "over 12 hours"),
        ("Start,Duraton", f"{DAY} 08:00,5", "is 'Duraton' the duration?"),
        ("Start,SKU", f"{DAY} 08:00,P", "no column holds the quantity"),
        ("Date,Uhrzeit,Pallets", f"{DAY} 00:00:00,06:00,4", "--column 'arrival=Uhrzeit'"),
        ("Date,Appointment Date,Time,Qty", f"2026-05-01,{DAY},6:00,4", "could each be the date"),
        ("ETA,Qty,Total Pallets", "5,960,20", "could each be the quantity"),
        ("ETA,quantity_lbs", "5,960", "no count of pallets"),
    ],
)
def test_what_cannot_be_planned_says_why(headers, cells, cause):
    assert cause in refusal(f"Truck,Direction,{headers}\nT,in,{cells}")


def test_pallets_beat_weights_and_pieces_and_other_counts_are_told():
    assert one("ETA,Quantity (kg),Qty (cases),Pallets", "5,9400,960,20").unload == {"goods": 20}
    assert one("ETA,Quantity (kg)", "5,94", column="quantity=Quantity (kg)").unload == {"goods": 94}
    assert one("ETA,Quantity (t)", "5,24", unload_per_unit=3).unload == {"goods": 24}
    for headers, cells in (("Qty (cases)", "960"), ("Qty,UOM", "960,EA")):
        assert "a whole pallet" in notes_on(f"Truck,Type,ETA,{headers}\nT,in,5,{cells}")


def test_columns_that_a_sheet_with_goods_can_do_without_never_refuse_it():
    plain = "Truck,Direction,Arrival,Pallets{}\nT,in,2026-05-11 08:00,4{}"
    more = plain.format(",Duration,Check In,Status,Dock,Bay,End", ",2 pallets,Y,Amber,1,2,soon")
    assert read(more) == read(plain.format("", ""))
    for said in ("(Duration) is not used", "not used: 'Check In'", "'Amber' is not known"):
        assert said in notes_on(more)
    log = ["Truck,Type,Time In", "T,in,2026-05-11 08:10"]
    assert read(workbook(Plan=plain.format("", "").split("\n"), Gate=log)) == read(more)


def test_appointments_with_pallets_wait_for_no_goods_unless_asked():
    text = f"ID,Type,Start,Duration,Pallets\nO,out,{DAY} 06:00,30,9\nI,in,{DAY} 09:00,45,12"
    assert (read(text).stock, read(text, goods_flow="on").stock) == ({"goods": 9}, {})
    assert (read(text).trucks[0].load, read(text).trucks[0].load_time) == ({"goods": 9}, 1800)


def test_a_day_that_only_ships_keeps_to_the_stock_that_it_states():
    text = "Truck,Type,ETA,SKU,Qty\nO,out,5,P,9\n,stock,,P,4"
    assert (read(text).stock, read(text, goods_flow="off").stock) == ({"P": 4}, {"P": 9})


def test_a_truck_without_goods_or_duration_takes_the_time_that_is_given():
    assert one("Start,Pallets", f"{DAY} 08:00,").unload_time == 3600
    assert one("Start,Pallets", f"{DAY} 08:00,0", door_time=900).unload_time == 900
    assert one("ETA,Pallets", "5,4\nT,out,5,0").load_time is None


@pytest.mark.parametrize("headers", ["Arrival,Departure", "Time In,Time Out"])
def test_without_goods_a_stay_is_the_time_at_the_door(headers):
    truck = one(headers, f"{DAY} 08:00,08:40")
    assert (truck.unload_time, truck.window) == (2400, None)


def test_a_cancellation_among_the_remarks_is_pointed_out():
    text = "Truck,Type,ETA,Qty,Notes\nA,in,5,1,Cancelled by phone\nB,in,6,1,ring first"
    assert "row 2: column E (Notes) speaks of a cancellation" in notes_on(text)
    assert ids(text, column="status=Notes") == ["B"]


def test_both_directions_share_the_time():
    (truck,) = read("job_id,operation,planned_arrival_min,service_min\nJ,BOTH,-20,45").trucks
    assert (truck.arrival, truck.unload_time, truck.load_time) == (-20, 22, 23)


@pytest.mark.parametrize(
    ("status", "is_planned"),
    [
        *((s, False) for s in ("Canceled", "CANCELLED BY CARRIER", "No-Show", "Carrier no show")),
        *((s, False) for s in ("Rejected", "declined", "VOID", "90 - Cancelled")),
        *(
            (s, True)
            for s in ("", "Open", "In Progress", "Not cancelled", "Cancellation requested")
        ),
    ],
)
def test_a_status_is_honoured(status, is_planned):
    text = f"Truck,Type,ETA,SKU,Qty,Status\nA,in,5,P,1,{status}\n,,,Q,2,\nB,in,6,P,3,"
    assert ids(text) == ["A"] * is_planned + ["B"]


def test_words_can_be_mapped_and_a_cancellation_may_have_its_own_column():
    text = "Truck,Type,ETA,Qty,Status,Is Cancelled\nA,WE,5,1,90,no\nB,WA,6,2,10,0\nC,WE,7,3,10,Y"
    assert "give --value WORD=unload" in refusal(text)
    (truck,) = read(text, value={"WE": "inbound", "wa": "load", "90": "cancelled"}).trucks
    assert (truck.id, truck.load) == ("B", {"goods": 2})
    assert "write WORD=MEANING" in refusal(text, value="WE=sideways")
    assert "no truck to plan" in refusal(text, value=["90=no-show", "10=cancelled"])


def test_words_that_may_mean_either_direction_are_not_guessed():
    assert "beside receipts" in refusal("Truck,Type,ETA,Qty\nA,Receipt,5,1\nB,Delivery,6,1")
    text = "Truck,Load Type,ETA,Qty\nA,Live,5,1\nB,Drop,6,2"
    assert "'Live' is not a direction" in refusal(text)
    assert [t.load for t in read(text, direction="outbound").trucks] == [{"goods": 1}, {"goods": 2}]
    assert "not a direction" in refusal("Truck,Load Type,ETA,Qty\nA,Full Load,5,1")


def test_a_filter_picks_a_site_or_a_day():
    assert ids(EXPORT) == ["A1", "A2", "A3", "A5"]
    assert "give --where 'Facility=Leeds'" in notes_on(EXPORT)
    assert ids(EXPORT, where="facility=leeds", day=DAY) == ["A1", "A2"]
    assert ids(EXPORT, where={"Trailer": ["T5", "T8"], "site": "Leeds"}) == ["A1", "A5"]
    assert "only 'Leeds', 'York'" in refusal(EXPORT, where="Facility=Hull")
    assert "no column is headed 'Town'" in refusal(EXPORT, where="Town=Hull")
    assert f"only on '{DAY}', '2026-05-12'" in refusal(EXPORT, day="2026-05-13")


def test_the_day_is_the_sites_and_other_days_only_settle_its_dates():
    text = "Truck,Type,ETA,Qty\nA,in,05/11/2026 02:00Z,1\nB,in,05/11/2026 9:00,2"
    text += "\nC,?,05/13/2026 9:00,x"
    assert ids(text, day="2026-05-10", time_zone="America/Chicago") == ["A"]


def test_visits_and_placeholders_get_ids_of_their_own():
    rows = ["7,in,5,P,1", "7,in,,Q,2", "7,out,90,P,3", ",,,Q,4", "7-2,in,6,P,5"]
    rows += ["TBD,in,8,P,6", ",,,Q,7", "N/A,in,8,P,8", "NA,in,8,P,9"]
    trucks = read("\n".join(["Truck,Type,ETA,SKU,Qty", *rows])).trucks
    assert {truck.id: (truck.unload, truck.load) for truck in trucks} == {
        "7": ({"P": 1, "Q": 2}, {}),
        "7-3": ({}, {"P": 3, "Q": 4}),
        "7-2": ({"P": 5}, {}),
        "row-7": ({"P": 6, "Q": 7}, {}),
        "row-9": ({"P": 8}, {}),
        "NA": ({"P": 9}, {}),
    }


def test_breaks_and_free_slots_are_no_trucks():
    rows = [
        "08:00-09:00,A,in,Ash",
        "09:00-10:00,OPEN,,",
        "10:00-10:15,,,Break",
        "10:15-11:00,,out,",
    ]
    day = read("\n".join(["Slot,Truck,Type,Carrier", *rows]), date=DAY)
    assert [truck.id for truck in day.trucks] == ["A"]
    assert [(c.start, c.end, c.count) for c in day.crews] == [(on("10:00"), on("10:15"), 0)]
    assert "the truck is missing" in refusal("Slot,Truck,Type,Carrier\n8:00,,in,Ash", date=DAY)


def doors_used(**options):
    schedule = solve(read(EXPORT, **options), max_iterations=200).schedule
    return {op.truck: (op.door, op.start) for op in schedule.operations}


def test_the_doors_are_the_sheets_and_a_booked_one_can_be_kept():
    doors = [(door.id, door.side) for door in read(EXPORT).doors]
    assert doors == [("D1", "receiving"), ("D2", "both"), ("D10", "receiving")]
    pinned = doors_used(pin_doors=True)
    assert [pinned[truck][0] for truck in ("A1", "A2", "A3", "A5")] == ["D2", "D2", "D1", "D10"]
    assert pinned["A1"][1] == on("08:05") and pinned["A2"][1] == on("09:24")
    assert "A1 is booked for D2, and the doors are R1, S1" in refusal(
        EXPORT, pin_doors=True, receiving_doors=1, shipping_doors=1
    )


def test_a_door_is_an_id_as_programs_write_it():
    day = read("Booking,Type,Start,Duration,Door\n7.0,in,5,9,4.0\n8.0,in,5,9,#REF!")
    assert ([t.id for t in day.trucks], [door.id for door in day.doors]) == (["7", "8"], ["4"])


def test_a_wait_without_a_price_is_told():
    day = read(EXPORT, pin_doors=True)
    (remark,) = remarks(day, solve(day, max_iterations=200).schedule)
    assert remark.endswith("Trucks that wait: 1, A2 the longest, 2,940 s.")


def test_a_site_file_holds_the_options_and_those_given_come_first(tmp_path):
    (sheet := tmp_path / "day.csv").write_text(EXPORT.replace("D1,", "Door 01,"))
    doors = ", ".join(f'{{id = "D{n}", side = "both"}}' for n in (1, 2, 10))
    options = 'pin_doors = true\nwhere = {Facility = "York"}\ncolumn = {truck = "Trailer"}'
    (site := tmp_path / "site.toml").write_text(
        f'site = "a"\ndoors = [{doors}]\n[sheets]\n{options}'
    )
    (truck,) = read_instance(sheet, site_file=site).trucks
    assert (truck.id, truck.unload_time) == ("T5", {"D1": 2700})
    trucks = read_instance(sheet, site_file=site, pin_doors=False, where="Dock=D10").trucks
    assert [(truck.id, truck.unload_time) for truck in trucks] == [("T8", 1200)]


@pytest.mark.parametrize(
    "headers",
    [
        "Appointment Time,Actual Arrival",
        "Scheduled Arrival,Arrival",
        "Planned Start,Check-in Time",
        "Appt Time,ETA",
        "Arrival (planned),Arrival (actual)",
        "ETA,Arrived At",
    ],
)
def test_booked_and_real_arrival_stand_side_by_side(headers):
    text = f"Truck,Type,Date,{headers},Qty\nA,in,{DAY},23:30,00:15,1\nB,in,{DAY},22:00,,1"
    late, due = read(text).trucks
    assert (late.appointment, late.arrival) == (on("23:30"), on("00:15", "2026-05-12"))
    assert due.appointment == due.arrival == on("22:00")


def test_what_really_happened_is_kept_beside_the_instance():
    text = f"""Booking,Type,Date,Slot,Gate In,Door,Actual Door,Started,Finished,Gate Out,Status
A,out,{DAY},22:00-23:00,21:50,D1,D4,23:10,00:20,00:30,Done
B,in,{DAY},08:00-08:30,,D1,,,,,No show
C,in,{DAY},09:00-09:30,,D1,,,,,Booked"""
    day = parse_day(text.encode(), "day.csv", note=print)
    work = {"shipping": ActualWork("D4", on("23:10"), on("00:20", "2026-05-12"))}
    assert day.actuals == {"A": Actual(on("21:50"), on("00:30", "2026-05-12"), work)}
    assert [(t.id, t.arrival, t.unload_time) for t in day.no_shows] == [("B", on("08:00"), 1800)]


def test_a_page_gets_its_fields_named_and_no_flags():
    said = without_flags(notes_on(f"Truck,Type,ETA,Qty\nA--leave,in,{DAY} 08:00,0"))
    assert "give “Time zone”" in said and "give “Receiving doors”\n" in said
    assert said.count("--") == 1 and "A--leave" in said
