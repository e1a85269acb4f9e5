import io
import struct
import tracemalloc
import zipfile
from datetime import date, datetime, time

import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from tests.unit.sheets.saving import CLEAN, HEADER, at, notes_on, read, refusal, workbook

SHEET = "xl/worksheets/sheet1.xml"


def local(clock):
    return datetime.fromisoformat(f"2026-03-13 {clock}")


def repacked(content, name, change):
    out = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(out, "w", 8) as new:
        for part in old.namelist():
            new.writestr(part, change(old.read(part)) if part == name else old.read(part))
    return out.getvalue()


@pytest.mark.parametrize("mac", [False, True])
def test_a_planners_workbook_equals_the_clean_file(mac):
    def dress(page):
        page["A4"].number_format = "000"
        page.merge_cells("A1:G1")
        for column in "ABC":
            page.merge_cells(f"{column}4:{column}5")
        page.row_dimensions[6].hidden = True
        if mac:
            page.parent.epoch = CALENDAR_MAC_1904

    rows = [
        ["Dock plan"],
        [],
        HEADER,
        [7, "Inbound", local("05:59:59.998"), None, None, "Café", 20.0],
        [None, None, None, None, None, "TEA", "8"],
        ["Müller", "unload", local("13:30"), None, None, "TEA", 2],
        ["Müller", "load", local("13:30"), time(15), local("16:00"), "Café", 20],
        ["Total", None, None, None, None, None, "=SUM(G4:G7)"],
    ]
    content = workbook(dress, Plan=rows, Carriers=["name,phone"])
    assert read(content) == read(CLEAN)
    notes = notes_on(content)
    assert "row 6: hidden" in notes and "sheets not read: 'Carriers'" in notes
    assert "no truck is named" not in notes


def test_date_cells_beside_time_cells():
    rows = ["truck,type,date,time,qty", ["T", "in", date(2026, 3, 8), time(13), 1]]
    day = read(workbook(Plan=rows), time_zone="America/New_York")
    assert day.trucks[0].arrival == at("2026-03-08 17:00")


def test_what_excel_has_spoilt_is_named():
    rows = [
        HEADER,
        [date(2026, 1, 2), "in", local("06:00"), None, None, 12345678901234567, "=2*3"],
        ["B", "in", date(2026, 3, 13), None, None, "#N/A", 1.125],
    ]
    message = refusal(workbook(Plan=rows))
    for fault in (
        "sheet 'Plan', row 2, column A (truck): '2026-01-02' was made a date",
        "has lost digits",
        "row 2, column G (quantity): its formula has no saved result",
        "row 3, column C (arrival): '2026-03-13' has no time of day",
        "row 3, column F (product): it holds the error '#N/A'",
        "'1.125' is not a whole number",
    ):
        assert fault in message


def test_a_formula_gives_its_saved_result():
    content = workbook(Plan=[HEADER, ["A", "in", 1, None, None, "P", "=2*3"]])
    content = repacked(content, SHEET, lambda xml: xml.replace(b"</f><v />", b"</f><v>6</v>"))
    assert read(content).trucks[0].unload == {"P": 6}


def test_one_of_several_days_must_be_chosen():
    content = workbook(Mon=[HEADER, "A,in,1,,,P,1"], Tue=[HEADER, "B,in,1,,,P,1"])
    assert "'Mon', 'Tue' all list trucks" in refusal(content)
    assert [truck.id for truck in read(content, sheet="tue").trucks] == ["B"]
    assert [truck.id for truck in read(content, sheet=["Mon", "Tue"]).trucks] == ["A", "B"]
    assert "no sheet 'wed', only 'Mon', 'Tue'" in refusal(content, sheet="Wed")


def test_sheets_named_for_a_direction_are_read_together():
    header = "truck,eta,sku,qty"
    day = read(workbook(Inbound=[header, "A,1,P,3"], Outbound=[header, "B,2,P,3"]))
    assert [(t.unload, t.load) for t in day.trucks] == [({"P": 3}, {}), ({}, {"P": 3})]


def test_a_far_cell_and_a_vast_merge_cost_nothing():
    def stray(page):
        page["XFD1048576"] = "x"

    merge = b'</sheetData><mergeCells><mergeCell ref="H3:XFC1048575"/></mergeCells>'
    content = workbook(stray, Plan=[HEADER, "A,in,1,,,P,1"])
    content = repacked(content, SHEET, lambda xml: xml.replace(b"</sheetData>", merge))
    assert "row 1048576: skipped" in notes_on(content)


def test_a_workbook_that_unpacks_to_an_absurd_size_is_refused_unopened():
    bomb = repacked(workbook(Plan=[HEADER]), SHEET, lambda xml: xml + b" " * 40 * 2**20)
    # The size in the zip's directory, which a reader could be fooled into trusting.
    size = bomb.rindex(SHEET.encode()) - 22
    liar = bomb[:size] + struct.pack("<I", 1000) + bomb[size + 4 :]
    read(workbook(Plan=[HEADER, "A,in,1,,,P,1"]))
    tracemalloc.start()
    try:
        assert "unpacks to 40 MiB" in refusal(bomb)
        assert "damaged" in refusal(liar)
        assert tracemalloc.get_traced_memory()[1] < 10 * 2**20
    finally:
        tracemalloc.stop()


def test_entities_are_not_expanded():
    doctype = b'<!DOCTYPE worksheet [<!ENTITY a "aaaa">]><worksheet'
    content = workbook(Plan=[HEADER, "A,in,1,,,P,1"])
    content = repacked(content, SHEET, lambda xml: xml.replace(b"<worksheet", doctype, 1))
    assert "damaged" in refusal(content)
