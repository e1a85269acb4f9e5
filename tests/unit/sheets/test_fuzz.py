"""Seeded: any day survives any way of saving it, and any damage gives an instance or a message."""

import csv
import io
from contextlib import suppress
from datetime import timedelta
from random import Random
from zoneinfo import ZoneInfo

import pytest

from dockplan import InputError
from dockplan.formats.event_log import day_events
from dockplan.formats.options import ReadOptions
from dockplan.generate.working_day import working_day
from tests.unit.sheets.saving import CLEAN, HEADER, at, read, workbook
from tests.unit.sheets.test_appointments import EXPORT
from tests.unit.sheets.test_workbooks import SHEET, repacked

SPELLINGS = ["%Y-%m-%d %H:%M:%S", "%d/%m/%Y %H:%M:%S", "%m/%d/%y %I:%M:%S %p", "%a %d %b %Y %X%z"]
SCRAPS = [
    *"0123456789,;:./-+\"' \n\r\t\0eTZ²٣é\ufeff",
    *("2026", "03", "1e99", "9" * 30, "24:00", "pm", "Mar", "+99:99", "46094.5", "load", "stock"),
    *("total", "date", "window", "due date", "needs", "time", "2026-03-08 02:30", "0830", "n/a"),
    *("TBD", "lunch", "both", "Cancelled", "1h", " (min)", " (UTC+2)", "-09:00", "2-3pm", "start"),
]


def damaged(text, chance):
    for _ in range(chance.randint(1, 4)):
        start = chance.randrange(len(text))
        text = text[:start] + chance.choice(SCRAPS) + text[start + chance.choice([0, 1, 2, 9]) :]
    return text


@pytest.mark.parametrize("seed", range(20))
def test_any_day_survives_any_way_of_saving_it(seed):
    chance = Random(seed)
    day = working_day(12, seed=seed, compound=0.3, start=at(f"2026-07-{14 + seed % 10} 20:00"))
    zone = ZoneInfo(chance.choice(["UTC", "America/New_York", "Asia/Kolkata"]))
    spelling, order = chance.choice(SPELLINGS), chance.sample(range(7), 7)

    def cell(time):
        local = time.astimezone(zone)
        return local.replace(tzinfo=None) if seed % 4 == 0 else local.strftime(spelling)

    rows = []
    for truck in day.trucks:
        window = [cell(truck.window.start), cell(truck.window.end)] if truck.window else ["", ""]
        for direction in ("unload", "load"):
            for goods in getattr(truck, direction).items():
                rows.append([truck.id, direction, cell(truck.arrival), *window, *goods])
    chance.shuffle(rows)
    rows = [["A title"], *([row[n] for n in order] for row in [HEADER.split(","), *rows])]
    if seed % 4 == 0:
        content = workbook(Plan=rows)
    else:
        csv.writer(out := io.StringIO(), delimiter=chance.choice(",;\t|")).writerows(rows)
        content = out.getvalue().encode(chance.choice(["utf-8", "utf-8-sig", "utf-16"]))
    found = read(content, time_zone=zone.key).trucks
    assert {truck.id: truck for truck in found} == {truck.id: truck for truck in day.trucks}


def test_damaged_text_gives_an_instance_or_a_message():
    chance, accepted = Random(1), 0
    beside = "truck,type,date,time,window,qty\nA,out,13/03/2026,22:00,23:00-01:00,4\n,stock,,,,4\n"
    for _ in range(1500):
        text = damaged(chance.choice([CLEAN, beside, f"{HEADER}\nA,out,5,10,20,P,4\n"]), chance)
        with suppress(InputError):
            read(text.encode(chance.choice(["utf-8", "cp1254"]), "replace"), time_zone="EST5EDT")
            accepted += 1
    assert 0 < accepted < 1500


def test_a_damaged_workbook_gives_an_instance_or_a_message():
    chance, refused = Random(2), 0
    content = workbook(Plan=CLEAN.splitlines())
    for _ in range(40):
        cut = chance.randrange(len(content))
        inside = repacked(content, SHEET, lambda xml: damaged(xml.decode(), chance).encode())
        for broken in (content[:cut], content[:cut] + b"\xff" + content[cut + 1 :], inside):
            try:
                read(broken)
            except InputError:
                refused += 1
    assert refused > 40


@pytest.mark.parametrize("seed", range(30))
def test_any_appointments_survive_any_way_of_exporting_them(seed):
    chance = Random(seed)
    clock = chance.choice(["%H:%M", "%I:%M %p", "%H%M", "%H:%M:%S"])
    stamp = f"%Y-%m-%d {clock}"
    headers, spelt = chance.choice(
        [
            ("Planned Start,Planned End", lambda a, b: f"{a:{stamp}},{b:{stamp}}"),
            ("Date,Start Time,End Time", lambda a, b: f"{a:%d %b %Y},{a:{clock}},{b:{clock}}"),
            ("Date,Time Slot", lambda a, b: f"{a:%F} 00:00:00,{a:{clock}}-{b:{clock}}"),
            ("Appointment Time", lambda a, b: f"{a:{stamp}} - {b:{clock}}"),
            ("start_ts,planned_service_min", lambda a, b: f"{a:%FT%TZ},{(b - a).seconds // 60}"),
            ("Scheduled For,Duration", lambda a, b: f"{a:{stamp}},{b - a}"),
        ]
    )
    words = chance.choice([("Inbound", "Outbound"), ("Delivery", "Pickup"), ("Goods In", "LOAD")])
    rows, expected = [f"Booking No,Type,Status,{headers}"], {}
    for number in range(12):
        start = at("2026-07-14 00:00") + timedelta(minutes=15 * chance.randrange(96))
        seconds, loads = 300 * chance.randint(3, 40), chance.randrange(2)
        status = chance.choice(["Scheduled", "", "Completed", "Cancelled", "No Show"])
        times = spelt(start, start + timedelta(seconds=seconds))
        rows.append(f"B{number},{words[loads]},{status},{times}")
        if status not in ("Cancelled", "No Show"):
            expected[f"B{number}"] = (start, *[(seconds, None), (None, seconds)][loads])
    found = read("\n".join(rows)).trucks
    assert {t.id: (t.arrival, t.unload_time, t.load_time) for t in found} == expected


DAMAGE_OPTIONS = [{}, {"pin_doors": True}, {"day": "2026-05-11"}, {"direction": "inbound"}]
DAMAGE_OPTIONS += [{"goods_flow": "off", "date": "2026-05-11"}, {"where": "site=Leeds"}]
EXPORTS = [
    EXPORT,
    "Date,Slot,Truck,Type,Gate In,Pallets,Duration\n2026-05-11,8-9am,A,in,7:50,4,1:10\n"
    "2026-05-11,12:00,LUNCH,,,,30\n2026-05-11,13:00,A,out,,0,\n2026-05-11,14:00,,,,,\n",
    "id,type,arrival_min,service_min,door,due\n1,both,5.5,30,D1,90\n2,out,7,20,D2,\nbreak,,9,4,,\n",
]


def test_a_damaged_export_gives_an_instance_and_events_or_a_message():
    chance, accepted = Random(3), 0
    for _ in range(400):
        text, options = damaged(chance.choice(EXPORTS), chance), chance.choice(DAMAGE_OPTIONS)
        with suppress(InputError):
            read(text, **options)
            day_events(text.encode(), "a.csv", "a", None, ReadOptions.of(**options), None, len)
            accepted += 1
    assert 0 < accepted < 400
