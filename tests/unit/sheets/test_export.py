import csv
import io
from datetime import datetime

import openpyxl
import pytest

from dockplan import Instance, Schedule, check
from dockplan.formats.sheets.export import to_csv, to_xlsx
from dockplan.formats.sheets.tables import NAMES, tables
from dockplan.model.fields import timestamp


def solved(name="I", time=int):
    """An inbound truck, a compound one that is late, an early one, and one that gets nothing."""

    def window(start, end):
        return {"start": time(start), "end": time(end)}

    def operation(truck, door, start, end):
        side = "receiving" if door == "R" else "shipping"
        return {"truck": truck, "side": side, "door": door, "start": time(start), "end": time(end)}

    timing = {"unload_per_unit": 1, "load_per_unit": 1, "enter": 1, "leave": 2}
    instance = Instance(
        doors=[{"id": "R", "side": "receiving"}, {"id": "S", "side": "shipping"}],
        timing=timing | {"goods_transfer": 0, "truck_transfer": 0},
        stock={"Q": 1},
        trucks=[
            {"id": name, "arrival": time(0), "unload": {"P": 5}},
            {"id": "C", "arrival": time(0), "unload": {"Q": 2}, "load": {"P": 5}}
            | {"window": window(0, 20)},
            {"id": "O", "arrival": time(0), "load": {"Q": 3}, "window": window(40, 50)},
            {"id": "N", "arrival": time(0), "load": {"Z": 1}},
        ],
    )
    goods = [(name, "C", "P", 5), ("C", "O", "Q", 2), (None, "O", "Q", 1)]
    schedule = Schedule(
        cost=6,
        operations=[
            operation("O", "S", 30, 33),
            operation("C", "S", 14, 19),
            operation(name, "R", 1, 6),
            operation("C", "R", 9, 11),
        ],
        transfers=[dict(source=s, target=t, product=p, quantity=q) for s, t, p, q in goods],  # noqa: C408
        shortages=[{"truck": "N", "product": "Z", "quantity": 1}],
    )
    assert check(instance, schedule).valid
    return instance, schedule


def test_the_tables():
    found = {name: table.rows for name, table in tables(*solved()).items()}
    assert tuple(found) == NAMES
    assert found["doors"] == [
        ("R", 1, "I", "receiving", 1, 6, None, None, None),
        ("R", 2, "C", "receiving", 9, 11, None, None, None),
        ("S", 1, "C", "shipping", 14, 19, 21, 0, 1),
        ("S", 2, "O", "shipping", 30, 33, 35, 5, 0),
    ]
    assert found["goods"] == [("I", "C", "P", 5), ("C", "O", "Q", 2), (None, "O", "Q", 1)]
    assert found["shortages"] == [("N", "Z", 1)]
    assert found["inbound"] == [("I", 0, "R", 1, 6, 5)]
    assert found["outbound"] == [
        ("O", 0, "S", 30, 33, 3, 40, 50, 35, 5, 0),
        ("N", 0, None, None, None, 0, None, None, None, None, None),
    ]
    assert found["compound"] == [("C", 0, "R", 9, 11, 2, "S", 14, 19, 5, 0, 20, 21, 0, 1)]
    assert [value for _, value in found["summary"]] == [6, 4, 1, 1, 1]


@pytest.mark.parametrize("name", ["=1+1", "+1", "-1", "@SUM(A1)", "#N/A", "007", "1e5", "Ç 1"])
def test_an_id_stays_text_in_a_workbook(name):
    book = openpyxl.load_workbook(io.BytesIO(to_xlsx(*solved(name))))
    assert tuple(book.sheetnames) == NAMES
    for cell in (book["doors"]["C2"], book["goods"]["A2"], book["inbound"]["A2"]):
        assert (cell.value, cell.data_type) == (name, "s")


def test_what_xml_cannot_hold_is_escaped_as_excel_does():
    book = openpyxl.load_workbook(io.BytesIO(to_xlsx(*solved("a\x1bb"))))
    assert book["doors"]["C2"].value == "a_x001B_b"


@pytest.mark.parametrize(
    ("name", "written"),
    [("=1+1", "'=1+1"), (" @x", "' @x"), ("a;=1", "a;'=1"), ("A-1", "A-1"), ('Ç,"1', 'Ç,"1')],
)
def test_an_id_is_no_formula_in_csv(name, written):
    content = to_csv(*solved(name))
    assert content.startswith(b"\xef\xbb\xbf") != name.isascii()
    assert next(csv.DictReader(io.StringIO(content.decode("utf-8-sig"))))["truck"] == written


def test_times_are_local():
    day = solved(time=lambda seconds: timestamp(1772989200 + seconds))
    assert b",2026-03-08T13:00:01-04:00," in to_csv(*day, "inbound", "America/New_York")
    book = openpyxl.load_workbook(io.BytesIO(to_xlsx(*day, "America/New_York")))
    assert book["doors"]["E2"].value == datetime.fromisoformat("2026-03-08 13:00:01")
    assert dict(book["summary"].values)["time_zone"] == "America/New_York"
