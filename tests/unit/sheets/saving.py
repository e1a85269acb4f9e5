"""Small sheets, and ways to save and read them."""

import io
from datetime import datetime

import openpyxl
import pytest

from dockplan import InputError
from dockplan.formats.files import parse_instance
from dockplan.formats.options import ReadOptions

HEADER = "truck,direction,arrival,window_start,window_end,product,quantity"
CLEAN = f"""{HEADER}
007,unload,2026-03-13 06:00,,,Café,20
007,unload,2026-03-13 06:00,,,TEA,8
Müller,unload,2026-03-13 13:30,,,TEA,2
Müller,load,2026-03-13 13:30,2026-03-13 15:00,2026-03-13 16:00,Café,20
"""


def at(text):
    return datetime.fromisoformat(text + "Z")


def sheet(*rows):
    return "\n".join([HEADER, *rows])


def read(content, notes=None, **options):
    content = content.encode() if isinstance(content, str) else content
    note = ([] if notes is None else notes).append
    return parse_instance(content, "day.csv", ReadOptions.of(**options), note=note)


def notes_on(content, **options):
    read(content, notes := [], **options)
    return "\n".join(notes)


def refusal(content, **options):
    with pytest.raises(InputError) as caught:
        read(content, **options)
    return str(caught.value)


def workbook(change=None, **sheets):
    """Each keyword is a sheet's rows. `change` may edit the first before it is saved."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        page = book.create_sheet(name)
        for row in rows:
            page.append(row.split(",") if isinstance(row, str) else row)
    if change:
        change(book.worksheets[0])
    book.save(out := io.BytesIO())
    return out.getvalue()
