"""A site file's defaults, prices and hours in a file that is solved."""

import pytest

from dockplan import InputError, check, solve
from dockplan.formats.files import parse_instance
from dockplan.formats.site_file import parse_site_file
from tests.unit.sheets.saving import at

SITE = """site = "hub"
time_zone = "Europe/Berlin"
doors = [{id = "D1", side = "both", position = [0, 0]},
         {id = "D2", side = "both", position = [0, 9]}]
defaults = {free_time = 1800}
prices = {currency = "EUR", late_hour = 72, detention_hour = 36, pallet_km = 10}
[hours]
doors = [{days = ["mon", "tue"], start = "06:00", end = "14:00"}]
crews = [{start = "06:00", end = "07:00", count = 0}]
"""
SHEET = """Truck,Type,Start,Duration,Detention Weight
A,in,2026-05-11 05:00,40,
B,in,2026-05-11 13:30,60,3
"""


def read(content, name="day.csv", notes=None):
    note = ([] if notes is None else notes).append
    return parse_instance(content.encode(), name, site=parse_site_file(SITE.encode()), note=note)


def test_weights_are_priced_and_work_keeps_to_the_hours():
    day = read(SHEET)
    terms = [(t.free_time, t.detention_weight, t.tardiness_weight) for t in day.trucks]
    assert (terms, day.travel_weight) == ([(1800, 1, 2), (1800, 3, 2)], 1)
    schedule = solve(day, max_iterations=200).schedule
    starts = {op.truck: op.start for op in schedule.operations}
    assert starts == {"A": at("2026-05-11 05:00"), "B": at("2026-05-12 05:00")}
    assert check(day, schedule).valid


def test_json_gets_the_defaults_only_where_it_states_nothing():
    timing = '"unload_per_unit": 1, "load_per_unit": 1, "enter": 0, "leave": 0'
    day = f"""{{"doors": [], "timing": {{{timing}, "goods_transfer": 0, "truck_transfer": 0}},
    "trucks": [{{"id": "A", "arrival": 0}}, {{"id": "B", "arrival": 0, "free_time": 0}}]}}"""
    trucks = read(day, "day.json", notes := []).trucks
    assert [truck.free_time for truck in trucks] == [1800, 0]
    assert "weekly hours have no effect" in notes[0]


def test_work_that_outlasts_every_opening_is_refused():
    with pytest.raises(InputError, match="truck B takes longer than any of its doors stays open"):
        read(SHEET.replace(",60,", ",9 h,"))
