import pytest

from tests.unit.sheets.saving import at, notes_on, read, refusal, sheet

NEW_YORK = {"time_zone": "America/New_York"}


def arriving(*times):
    return sheet(*(f'T{n},unload,"{time}",,,P,1' for n, time in enumerate(times)))


def arrival(*times, **options):
    return read(arriving(*times), **options).trucks[0].arrival


@pytest.mark.parametrize(
    "spelling",
    [
        "2026-03-13T18:00:00Z",
        "2026-03-13t21:00:00.000+03:00",
        "2026-03-13 13:00 -0500",
        "2026/3/13 18:00 UTC",
        "13/03/2026 18:00",
        "3/13/26 6:00 PM",
        "13.03.2026 18.00",
        "13-Mar-26 18:00",
        "Friday, March 13th, 2026 at 6 p.m.",
        "Fri Mar 13 18:00:00 UTC 2026",
        "13. März 2026 18:00 Uhr",
        "13 mars 2026 18h00",
        "2026年3月13日 18:00",
        "18:00 13/03/2026",
        "20260313T180000Z",
        "202603131800",
        "Fri Mar 13 2026 19:00:00 GMT+0100 (Central European Standard Time)",
        "2026-03-13 14:00 EDT",
        "46094.75",
        "46094,75",
    ],
)
def test_spellings_of_one_moment(spelling):
    assert arrival(spelling) == at("2026-03-13 18:00")


@pytest.mark.parametrize(
    ("spelling", "cause"),
    [
        ("2026-03-13", "has no time of day"),
        ("06:00", "give --date"),
        ("0600", "give --date"),
        ("13 March 06:00", "has no year"),
        ("2026-02-30 06:00", "not a date of the calendar"),
        ("Monday 2026-03-13 06:00", "day of the week"),
        ("2026-03-13 13:00 PM", "not a time of day"),
        ("2026-03-13 06:00 EST", "give --time-zone"),
        ("2026-03-13 06:00 or later", "is not a date or time"),
        ("26-03-13 06:00", "--date-order dmy or ymd"),
    ],
)
def test_what_is_no_moment(spelling, cause):
    assert cause in refusal(arriving(spelling))


def test_day_and_month_are_settled_by_the_file_or_the_flag():
    doubtful = "03/04/2026 06:00"
    message = refusal(arriving(doubtful))
    assert f"row 2, column C (arrival): '{doubtful}' is ambiguous" in message
    assert "--date-order dmy or mdy" in message
    assert arrival(doubtful, date_order="dmy") == at("2026-04-03 06:00")
    assert arrival(doubtful, date_order="mdy") == at("2026-03-04 06:00")
    assert arrival(doubtful, "13/04/2026 06:00") == at("2026-04-03 06:00")
    assert arrival(f"Wed {doubtful}") == at("2026-03-04 06:00")
    assert arrival("04/04/2026 06:00") == at("2026-04-04 06:00")
    assert "differing orders" in refusal(arriving("13/04/2026 06:00", "04/13/2026 06:00"))
    assert "not a date in the order mdy" in refusal(arriving("13/04/2026 6:00"), date_order="mdy")
    assert arrival("03.04.2026 06:00") == at("2026-04-03 06:00")
    assert "day first" in notes_on(arriving("03.04.2026 06:00"))


def test_local_times_are_in_the_zone():
    assert arrival("2026-03-08 13:00", **NEW_YORK) == at("2026-03-08 17:00")
    assert arrival("2026-03-07 13:00", **NEW_YORK) == at("2026-03-07 18:00")
    assert "--time-zone" in notes_on(arriving("2026-03-08 13:00"))
    assert "--time-zone" not in notes_on(arriving("2026-03-08 13:00Z"))
    in_utc = arriving("2026-03-08 13:00").replace("arrival", "Arrival (UTC)")
    assert read(in_utc, **NEW_YORK).trucks[0].arrival == at("2026-03-08 13:00")


@pytest.mark.parametrize(
    ("time", "cause", "earlier", "later"),
    [
        ("2026-03-08 02:30", "skips", "2026-03-08 06:30", "2026-03-08 07:30"),
        ("2026-11-01 01:30", "repeats", "2026-11-01 05:30", "2026-11-01 06:30"),
    ],
)
def test_daylight_saving_is_never_guessed(time, cause, earlier, later):
    message = refusal(arriving(time), **NEW_YORK)
    assert "row 2, column C" in message and cause in message and "--dst" in message
    assert arrival(time, dst="earlier", **NEW_YORK) == at(earlier)
    assert arrival(time, dst="later", **NEW_YORK) == at(later)


def test_the_name_of_the_zone_settles_a_repeated_hour():
    assert arrival("2026-11-01 01:30 EST", **NEW_YORK) == at("2026-11-01 06:30")


@pytest.mark.parametrize(
    ("headers", "cells"),
    [
        ("date,time,window start,window end", "2026-03-13,22:30,23:30,00:30"),
        ("date,time,window start,window end", "13/03/2026,2230,2330,0030"),
        ("date,time,window start,window end", "46094,0.9375,23:30,24:30"),
        ("date,time,window", "2026-03-13,10:30 pm,23:30-00:30"),
        ("arrival,window", "2026-03-13 22:30,2026-03-13 23:30 to 2026-03-14 00:30"),
        ("arrival,departure date,earliest,latest", "2026-03-13 22:30,2026-03-13,23:30,0:30"),
    ],
)
def test_a_date_beside_times_of_day(headers, cells):
    (truck,) = read(f"truck,type,{headers},qty\nO1,out,{cells},1").trucks
    assert truck.arrival == at("2026-03-13 22:30")
    assert truck.window.start == at("2026-03-13 23:30")
    assert truck.window.end == at("2026-03-14 00:30")


def test_only_a_long_step_back_crosses_midnight():
    day = {"date": "2026-03-13"}
    night, late = read(sheet("A,out,23:00,1:00,2:00,P,1", "B,out,8:10,8:00,9:00,P,1"), **day).trucks
    assert (night.window.start, night.window.end) == (
        at("2026-03-14 01:00"),
        at("2026-03-14 02:00"),
    )
    assert late.window.start == at("2026-03-13 08:00")
    assert "past midnight" in notes_on(sheet("A,out,23:00,1:00,2:00,P,1"), **day)
    assert "before the window's start" in refusal(sheet("A,out,8:00,10:00,9:00,P,1"), **day)


def test_a_departure_date_is_a_deadline_only_with_a_time():
    text = "truck,type,eta,departure date,qty\nO1,out,2026-03-13 06:00,2026-03-13{},1"
    assert read(text.format(" 09:00")).trucks[0].window.end == at("2026-03-13 09:00")
    assert "makes no window" in notes_on(text.format(""))


def test_integers_stay_integers_and_the_odd_one_out_is_blamed():
    assert [t.arrival for t in read(arriving(0, 830, 46094)).trucks] == [0, 830, 46094]
    assert "row 4" in (message := refusal(arriving(5, 6, "2026-03-13 06:00")))
    assert "row 2" not in message
    assert "row 2" in refusal(arriving(5, "2026-03-13 06:00", "2026-03-13 07:00"))


def test_a_stray_date_is_pointed_out():
    assert "look for a wrong date" in notes_on(arriving("2026-03-13 06:00", "2025-03-13 06:00"))


@pytest.mark.parametrize(
    ("cell", "start", "end"),
    [
        ("2:00 - 3:00 PM", "13 14:00", "13 15:00"),
        ("2-3pm", "13 14:00", "13 15:00"),
        ("11:30 to 1 p.m.", "13 11:30", "13 13:00"),
        ("11:00 AM - 1:00", "13 11:00", "13 13:00"),
        ("11 - 1 AM", "13 23:00", "14 01:00"),
        ("12:00-12:30 PM", "13 12:00", "13 12:30"),
        ("18:00\u201306:00", "13 18:00", "14 06:00"),
        ("14.00-15.30", "13 14:00", "13 15:30"),
        ("2026-03-13 08:00-09:00", "13 08:00", "13 09:00"),
        ("3/13/2026 2:00-3:00 PM", "13 14:00", "13 15:00"),
        ("2026-03-13T08:00Z/2026-03-13T09:00Z", "13 08:00", "13 09:00"),
    ],
)
@pytest.mark.parametrize("header", ["window", "departure"])
def test_two_times_in_one_cell(header, cell, start, end):
    (truck,) = read(f"truck,type,eta,{header},qty\nO,out,2026-03-13 07:00,{cell},1").trucks
    assert (truck.window.start, truck.window.end) == (at(f"2026-03-{start}"), at(f"2026-03-{end}"))


@pytest.mark.parametrize(
    ("clocks", "options", "first"),
    [
        (["08:00-09:00"], {}, "08:00"),
        (["8:00-9:00", "23:30-00:30"], {}, "08:00"),
        (["04:00-05:00", "06:00-07:00"], {"time_zone": "America/Chicago"}, "09:00"),
        (["08:00:00-09:00"], {}, "17:00"),
        (["08:00 -09:00"], {}, "17:00"),
        (["13:00-05:00"], {}, "18:00"),
        (["04:00-05:00", "13:00-05:00"], {}, "09:00"),
        (["03:30-04:00"], NEW_YORK, "07:30"),
    ],
)
def test_a_slot_is_told_from_an_offset(clocks, options, first):
    times = (f"2026-03-13 {clock}" for clock in clocks)
    assert arrival(*times, **options) == at(f"2026-03-13 {first}")


@pytest.mark.parametrize(
    ("header", "utc"),
    [
        ("ETA (UTC+2)", "06:00"),
        ("ETA [GMT-03:30]", "11:30"),
        ("eta_utc", "08:00"),
        ("ETA UTC+2", "06:00"),
        ("ETA (Europe/Berlin)", "06:00"),
        ("ETA (EST)", "12:00"),
        ("ETA (CST)", "13:00"),
        ("ETA (local)", "13:00"),
        ("ETA (APPT)", "13:00"),
        ("Arrival (est.)", "13:00"),
    ],
)
def test_a_zone_in_a_header_holds(header, utc):
    text = f"truck,type,{header},qty\nA,in,2026-07-13 08:00,1"
    assert read(text, time_zone="America/Chicago").trucks[0].arrival == at(f"2026-07-13 {utc}")


def test_a_header_may_give_the_order_of_dates_or_a_zone_that_is_not_known():
    text = "truck,type,ETA ({}),qty\nA,in,03/04/2026 08:00,1"
    assert read(text.format("DD/MM/YYYY")).trucks[0].arrival == at("2026-04-03 08:00")
    assert read(text.format("m/d/y h:m")).trucks[0].arrival == at("2026-03-04 08:00")
    assert "is not known" in notes_on(text.format("Leeds time"), date_order="dmy")


def test_a_zone_of_several_places_must_be_the_sites():
    text = "truck,type,ETA (IST),qty\nA,in,2026-07-13 08:00,1"
    assert "is in IST" in refusal(text, **NEW_YORK)
    assert read(text, time_zone="Asia/Kolkata").trucks[0].arrival == at("2026-07-13 02:30")


@pytest.mark.parametrize(
    ("cells", "end"),
    [("14:00,,06:00", "14 06:00"), ("10:00,,08:00", "13 08:00"), ("20:00,06:00,22:00", "13 22:00")],
)
def test_a_deadline_is_the_next_days_only_if_it_is_long_past(cells, end):
    (truck,) = read(sheet(f"A,out,{cells},P,1"), date="2026-03-13").trucks
    assert truck.window.end == at(f"2026-03-{end}")


@pytest.mark.parametrize("clock", ["630", "6.30", "6:30a", "0630 hrs", "1899-12-30 06:30:00"])
def test_spellings_of_a_time_of_day(clock):
    assert arrival(clock, date="2026-03-13") == at("2026-03-13 06:30")


def test_midnight_in_a_column_of_dates_is_no_deadline():
    text = "truck,type,eta,due date,qty\nO1,out,2026-03-13 06:00,2026-03-13 00:00:00,1"
    assert read(text).trucks[0].window is None


@pytest.mark.parametrize(
    ("headers", "cells"),
    [
        ("time,window start,window end", "9:00 AM,2:00,3:00 PM"),
        ("time,window", "9:00 AM,2:00-3:00"),
        ("time,AM/PM,window", "9:00,AM,2:00-3:00"),
    ],
)
def test_a_rows_times_share_their_am_and_pm(headers, cells):
    (truck,) = read(f"truck,type,{headers},qty\nO,out,{cells},1", date="2026-03-13").trucks
    times = (truck.arrival, truck.window.start, truck.window.end)
    assert times == tuple(at(f"2026-03-13 {hour}:00") for hour in ("09", "14", "15"))


def test_an_afternoon_without_its_pm_is_pointed_out():
    notes = notes_on(arriving("11:00", "12:30", "1:00"), date="2026-03-13")
    assert "row 4: the time has no PM" in notes


def test_a_due_date_may_be_an_integer():
    assert read("truck,type,arrival,due date,qty\nO,out,3,60,1").trucks[0].window.end == 60
