"""The options of an uploaded file, and how its columns were read."""

from collections.abc import Collection
from typing import Any

from aiohttp import web

from dockplan.formats.options import ReadOptions
from dockplan.formats.text import is_sheet
from dockplan.model.errors import InputError

# `ReadOptions` as a form gives them.
Given = dict[str, str | list[str]]
_CELLS_SHOWN, _MOST_COLUMNS, _LONGEST = 3, 200, 200


def read_options(without: Collection[str] = ()) -> list[dict[str, Any]]:
    """What a form needs to offer each option."""
    return [
        {
            "name": name,
            "about": field.description,
            "choices": ReadOptions.choices(name),
            "repeatable": ReadOptions.repeatable(name),
        }
        for name, field in ReadOptions.model_fields.items()
        if name not in without
    ]


def given_options(
    request: web.Request, beside: Collection[str], without: Collection[str] = ()
) -> Given:
    """The options in a request's address, which may also have the parameters `beside`."""
    query, known = request.query, ReadOptions.model_fields.keys() - without
    if unknown := query.keys() - known - {*beside}:
        raise InputError(f"no option is called {min(unknown)!r:.60}")
    return {
        key: query.getall(key) if ReadOptions.repeatable(key) else query[key]
        for key in query.keys() & known
    }


def columns_of(content: bytes, name: str, options: ReadOptions) -> list[dict[str, Any]]:
    """For each sheet that is read: every header, the field that it gave, and its first cells."""
    if not is_sheet(content, name):
        return []
    from dockplan.formats.sheets.reading import read_headers

    sheets = []
    for header in read_headers(content, options):
        fields = {column: field for field, column in header.columns.items()}
        columns = [
            {
                "header": title[:_LONGEST],
                "field": fields.get(column),
                "cells": [text[:_LONGEST] for text in header.sample(column)[:_CELLS_SHOWN]],
            }
            for column, title in sorted(header.titles.items())[:_MOST_COLUMNS]
        ]
        sheets.append({"name": header.grid.name, "columns": columns})
    return sheets
