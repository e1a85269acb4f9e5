"""The stored form of a site: small JSON records, each `{"format": 2, "value": ...}`.

Format 1 is converted as it is read. Record keys are the same in both, so some keep words that the
code does not use: `early` is pending, `floor` inventory, `spent` seen ids and `void` retracted.
"""

from dataclasses import dataclass
from functools import cache
from typing import Any

import orjson
from pydantic import TypeAdapter, ValidationError

from dockplan.live.state.clock import SiteClock
from dockplan.live.state.compact_json import compact_json
from dockplan.live.state.event_log import Bucket, Fact
from dockplan.live.state.published import Assignment, Completion, PlanHeader, PublishedDoor
from dockplan.model.errors import InputError, describe

FORMAT = 2
_RENAMED_IN_2 = {"issued": "published_at", "gone": "removed_at", "cut": "not_loaded"}


@dataclass(slots=True)
class PendingEvent:
    """An event, as JSON, that waits for its site's configuration."""

    number: int
    received: str
    event: str


@dataclass(slots=True)
class InventoryPage:
    """Part of the goods that lay on the floor at `at`, the start of what is remembered."""

    at: int
    goods: dict[str, int]


@dataclass(slots=True)
class Removal:
    """What outlives a removed site: its last version, and the ids of the events that removed it."""

    received: str
    version: int
    ids: list[str]


_SHAPES: dict[str, Any] = {
    **dict.fromkeys(("site", "truck", "tag", "door", "count", "void"), list[Fact]),
    "clock": SiteClock,
    "spent": Bucket,
    "early": PendingEvent,
    "floor": InventoryPage,
    "removed": Removal,
    "plan": PlanHeader,
    "plan-truck": Assignment,
    "plan-door": PublishedDoor,
    "completed": dict[str, Completion],
    "outbox": tuple[str, str],
}


def encode(value: object) -> bytes | None:
    """A record's bytes; None for one that is to be deleted."""
    if value is None:
        return None
    return compact_json({"format": FORMAT, "value": value})


def decode(site: str, key: str, content: bytes) -> Any:
    """A record's value. Raises `InputError` if it is damaged or from a later release."""
    place = f"the stored record {key!r} of site {site}"
    try:
        record = orjson.loads(content)
        if record["format"] > FORMAT:
            raise InputError(
                f"{place} has format {record['format']}, and this release reads up to "
                f"{FORMAT}: run the release that wrote it, or a later one"
            )
        kind, _, name = key.partition("/")
        value = (
            _from_format_1(kind, name, record["value"])
            if record["format"] == 1
            else record["value"]
        )
        return _reader(kind).validate_python(value)
    except ValidationError as error:
        raise InputError(f"{place} is damaged: {describe(error)}") from error
    except (orjson.JSONDecodeError, KeyError, TypeError, AttributeError) as error:
        raise InputError(f"{place} is not one that dockplan wrote") from error


def _from_format_1(kind: str, name: str, value: Any) -> Any:
    if not kind.startswith("plan"):
        return value
    value = {_RENAMED_IN_2.get(key, key): part for key, part in value.items()}
    if kind == "plan-truck":
        value |= value.pop("notice")
        value["transfers"] = [[source, name, *rest] for source, *rest in value.pop("picks")]
        if cost := value.pop("cost"):
            value["costs"] = {"tardiness" if value["tardiness"] else "earliness": cost}
    return value


@cache
def _reader(kind: str) -> TypeAdapter[Any]:
    return TypeAdapter(_SHAPES[kind])
