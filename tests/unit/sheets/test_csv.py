import unicodedata

import pytest

from tests.unit.sheets.saving import CLEAN, HEADER, at, notes_on, read, refusal, sheet

ROWS = CLEAN.splitlines()
SAVED = {
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "cp1252")},
    "semicolons": CLEAN.replace(",", ";").replace(";20\n", ";20,00\n"),
    "tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "sep line": "sep=|\n" + CLEAN.replace(",", "|"),
    "old mac": CLEAN.replace("\n", "\r"),
    "spaces": CLEAN.replace(",", "\xa0 , "),
    "spaced quotes": "\r\n".join(' "' + row.replace(",", '" , "') + '" ' for row in ROWS),
    "case": CLEAN.replace(HEADER, HEADER.upper()).replace("unload", "UnLoad"),
    "case of an id": CLEAN.replace("TEA,2", "tea,2"),
    "decomposed": CLEAN.replace("Café", unicodedata.normalize("NFD", "Café"), 1),
    "title": "Dock plan; week 11\nDate,13 March\n\n" + CLEAN,
    "empty rows": CLEAN.replace("\n", "\n,,,,,,\n\n"),
    "header again": "\n".join([*ROWS[:3], HEADER, *ROWS[3:]]),
    "header sorted in": "\n".join([*ROWS[1:3], HEADER, *ROWS[3:]]),
    "units": "\n".join([HEADER, ",,,,,,pallets", *ROWS[1:]]),
    "footer": CLEAN + "Total,,,,,,50\nPrinted by the yard office\n```\n",
    "dashes": CLEAN.replace(",,,", ",-,n/a,"),
    "shielded zeros": CLEAN.replace("007", '="007"'),
    "padding": CLEAN.replace("007", "007\0\0") + "\x1a",
    "wide digits": CLEAN.replace(",8\n", ",\uff18\n"),
    "truck left out": CLEAN.replace("007,unload,2026-03-13 06:00,,,TEA", ",,,,,TEA"),
    "split line": CLEAN.replace("TEA,8", "TEA,5 pallets\n007,in,,,,TEA,3"),
    "comments": "\n".join([HEADER + ",", *(row + ",ring first" for row in ROWS[1:])]),
}


def test_rows_become_trucks():
    inbound, compound = read(CLEAN).trucks
    assert (inbound.id, inbound.unload, inbound.load) == ("007", {"Café": 20, "TEA": 8}, {})
    assert (inbound.arrival, inbound.window) == (at("2026-03-13 06:00"), None)
    assert (compound.unload, compound.load) == ({"TEA": 2}, {"Café": 20})
    assert compound.window.start == at("2026-03-13 15:00")
    assert compound.window.end == at("2026-03-13 16:00")


@pytest.mark.parametrize("way", SAVED)
def test_a_file_as_people_save_it_equals_the_clean_one(way):
    assert read(SAVED[way]) == read(CLEAN)


@pytest.mark.parametrize(
    ("way", "note"),
    [
        ("cp1252", "read as cp1252, which gives 'Café'"),
        ("case of an id", "'tea' is taken for 'TEA'"),
        ("footer", "rows 6-8: skipped"),
        ("truck left out", "row 3: no truck is named"),
        ("split line", "row 4: added to an earlier row"),
        ("comments", "rows 2-5: cells without a header"),
    ],
)
def test_each_assumption_is_told(way, note):
    assert note in notes_on(SAVED[way])


@pytest.mark.parametrize(
    ("name", "code_page"),
    [("Eskişehir", "cp1254"), ("Łódź", "cp1250"), ("Dvořák", "cp1250"), ("Москва", "cp1251")],
)
def test_a_code_page_is_told_by_its_letters(name, code_page):
    assert read(sheet(f"{name},in,1,,,P,1").encode(code_page)).trucks[0].id == name


@pytest.mark.parametrize(("name", "code_page"), [("맡빔뿐", "cp949"), ("東京便", "cp932")])
def test_another_code_page_must_be_named(name, code_page):
    content = sheet(f"{name},in,1,,,P,1").encode(code_page)
    assert "--encoding" in refusal(content)
    assert read(content, encoding=code_page).trucks[0].id == name


def test_usual_headers_are_known_and_others_are_listed():
    text = "Carrier,Trailer Number,Type,Appointment Date,SKU,Pallets (total)\n"
    text += "Acme,T1,Outbound,2026-03-13 06:00,P,4"
    (truck,) = read(text).trucks
    assert (truck.id, truck.arrival, truck.load) == ("T1", at("2026-03-13 06:00"), {"P": 4})
    assert "columns not used: 'Carrier'" in notes_on(text)


def test_any_header_can_be_mapped():
    text = "Plaka,direction,arrival,product,Qty,Pallets\nT1,in,5,P,480,4"
    message = refusal(text)
    assert "--column truck=HEADER" in message
    assert "column E (Qty) and column F (Pallets) could each be the quantity" in message
    assert read(text, column=["truck=PLAKA", "quantity=Pallets"]).trucks[0].unload == {"P": 4}
    assert "no column is headed 'Dorse'" in refusal(text, column={"truck": "Dorse"})
    assert "write FIELD=HEADER" in refusal(text, column="lorry=Plaka")


def test_a_misspelt_header_is_not_passed_over():
    text = sheet("O1,load,1,,9,P,1").replace("window_end", "windw_end")
    assert "is 'windw_end' the window_end?" in refusal(text)
    assert read(text, column="window_end=").trucks[0].window is None


def test_stock_weights_and_a_sheet_without_products():
    text = "truck,type,eta,due,pallets,tardiness weight\n,stock,,,7,\nO1,out,5,60,7,3"
    day = read(text)
    assert (day.stock, day.trucks[0].load) == ({"goods": 7}, {"goods": 7})
    assert day.trucks[0].tardiness_weight == 3
    assert (day.trucks[0].window.start, day.trucks[0].window.end) == (5, 60)


@pytest.mark.parametrize(
    ("cells", "options", "quantity"),
    [
        (["1,000"], {"decimal": "point"}, 1000),
        (["1,000"], {"decimal": "comma"}, 1),
        (["1.000", "2,0"], {}, 1000),
        (["1.000", "2.0"], {}, 1),
        (["1 200"], {}, 1200),
        (["1.200E+03"], {}, 1200),
    ],
)
def test_separators_follow_the_file_or_the_flag(cells, options, quantity):
    text = sheet(*(f'T{n},in,1,,,P,"{cell}"' for n, cell in enumerate(cells)))
    assert read(text, **options).trucks[0].unload == {"P": quantity}


def test_all_faults_come_at_once_with_their_places():
    rows = [
        "A,sideways,5,,,P,2.5",
        ",load,soon,,,P,-1",
        "B,load,5,90,80,,1",
        "B,load,5,,95,Q,1",
        "1.23457E+11,load,5,,,P,1",
        "C,load,5,,,P,1,5",
        "D,load,5,70,,P,1",
        "Big truck E;load;5;;;Big box;1",
    ]
    message = refusal(sheet(*rows))
    for fault in (
        "row 2, column B (direction): 'sideways' is not a direction",
        "row 2, column G (quantity): '2.5' is not a whole number",
        "row 3, column A (truck): the truck is missing",
        "row 3, column C (arrival): 'soon' is not a number",
        "row 3, column G (quantity): '-1' is negative",
        "row 4, column E (window_end): '80' is before the window's start",
        "row 4, column F (product): the product is missing",
        "row 5, column E (window_end): '95' differs from row 4",
        "row 6, column A (truck): '1.23457E+11' has lost digits",
        "row 7, column H: '5' has no header",
        "row 8, column E (window_end): the window has no end",
        "row 9, column B (direction): the direction is missing",
    ):
        assert fault in message


def test_a_fault_in_every_row_is_told_briefly():
    message = refusal(sheet(*(f'T{n},in,1,,,P,"1,000"' for n in range(500))))
    assert "500 faults" in message and "give --decimal" in message
    assert message.endswith("likewise rows 12-501")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "it is empty"),
        (HEADER, "no trucks"),
        (sheet('A,in,1,,,"P,1', "B,in,1,,,P,1"), "row 2: a quote"),
        (sheet('A,in,1,,,",1', 'B,in,1,,,",1'), "row 2: a quote"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", "save it as plain .xlsx"),
        (HEADER + "\n" * 2_000_001, "2,000,000 lines"),
    ],
    ids=lambda value: repr(value[-12:]),
)
def test_what_is_no_sheet_of_trucks_says_why(content, cause):
    assert cause in refusal(content)


def test_a_message_cannot_drive_the_terminal():
    assert "\x1b" not in refusal("truck,type,eta,qty,needs\nA\x1b[2J,in,1,1,cold")
