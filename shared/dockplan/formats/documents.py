"""Instances and schedules as JSON."""

import difflib
from collections.abc import Iterator
from typing import Any, TypeVar

import orjson
from pydantic import BaseModel, ValidationError

from dockplan.formats.text import decode
from dockplan.model.errors import MAX_FAULTS_SHOWN, InputError, describe

_Model = TypeVar("_Model", bound=BaseModel)


def parse_json(content: bytes) -> Any:
    try:
        return orjson.loads(decode(content))
    except orjson.JSONDecodeError as error:
        raise InputError(f"not JSON: {error}") from error


def parse_document(model: type[_Model], content: bytes) -> _Model:
    data = parse_json(content)
    try:
        document = model.model_validate(data)
    except ValidationError as error:
        raise InputError(describe(error, "\n  ")) from error
    if faults := list(_misspelt(document, data, "")):
        raise InputError("\n  ".join(faults[:MAX_FAULTS_SHOWN]))
    return document


def _misspelt(parsed: object, data: Any, place: str) -> Iterator[str]:
    """Unknown fields are ignored, but ignoring `windw` would quietly solve another problem."""
    if isinstance(parsed, tuple):
        for index, (item, source) in enumerate(zip(parsed, data, strict=True)):
            yield from _misspelt(item, source, f"{place}[{index}]")
    elif isinstance(parsed, BaseModel):
        fields = type(parsed).model_fields
        for name, source in data.items():
            here = f"{place}.{name}".removeprefix(".")
            if name in fields:
                yield from _misspelt(getattr(parsed, name), source, here)
            elif meant := difflib.get_close_matches(name.lower(), fields.keys() - data, 1, 0.75):
                yield f"{here}: unknown field; did you mean {meant[0]}?"
