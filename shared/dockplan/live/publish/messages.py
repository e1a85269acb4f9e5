"""What a re-plan has to say, as messages to send and as models to read.

The data is built as plain dicts, since every re-plan writes hundreds of messages.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from functools import cached_property, partial
from operator import itemgetter
from typing import Any, NamedTuple, TypeVar
from urllib.parse import quote

import orjson

from dockplan.live.limits import MAX_MESSAGE_BYTES, MAX_QUEUE
from dockplan.live.schema import outputs
from dockplan.live.schema.visit import VisitWithdrawn
from dockplan.live.state import published
from dockplan.live.state.published import (
    Assignment,
    DoorQueue,
    PlanHeader,
    PlanShare,
    PublishedDoor,
)
from dockplan.model.fields import EPOCH, Record
from dockplan.model.schedule import Costs
from dockplan.solver.problem import ScheduledOperation

_Data = dict[str, Any]
_Model = TypeVar("_Model", bound=Record)
_EPOCH = EPOCH.replace(tzinfo=None)
_encode = partial(orjson.dumps, option=orjson.OPT_NAIVE_UTC | orjson.OPT_UTC_Z)
_NEWER_TIMES = ("appointment", "overrun_since", "free_until")
# A version keeps the fields that it was first sent with.
_NEWER_FIELDS = ("detention", "left_behind", "hold", "awaits", *_NEWER_TIMES)
_NOT_IN_FORMAT_1 = ("instruction", "flags")
# The lists that are halved until a message fits: the first group goes before the second.
_CUT_ORDER = (
    ("transfers", "queue", "left_on_floor"),
    ("operations", "shortages", "at_risk", "held", "closures", "crews"),
)


class Message(NamedTuple):
    """`value` is a structured CloudEvent, or None for a tombstone."""

    topic: outputs.Topic
    key: str
    value: bytes | None


@dataclass(frozen=True)
class Publication:
    """What differs from the last plan. Later events and plans do not alter it."""

    site: str
    _published_at: str = field(repr=False)
    _header: PlanHeader | None = field(repr=False)
    _trucks: dict[str, Assignment] = field(default_factory=dict, repr=False)
    _doors: dict[str, tuple[PublishedDoor, DoorQueue]] = field(default_factory=dict, repr=False)
    _plan: dict[str, Assignment] | None = field(default=None, repr=False)
    solve: outputs.SolveCompleted | None = None
    # The visits that have ended, been corrected or been withdrawn.
    visits: tuple[VisitWithdrawn, ...] = ()
    # Why the solve or a repair failed, for the log.
    error: str | None = None

    @property
    def version(self) -> int:
        """That of the site's latest plan."""
        return self._header.version if self._header else 0

    @property
    def changed(self) -> bool:
        """If not, the version stays and only `solve` is to be sent."""
        return self._plan is not None

    @cached_property
    def assignments(self) -> list[outputs.AssignmentUpdated]:
        """Those that changed."""
        data = (self._truck_data(t) for t, a in self._trucks.items() if a.removed_at is None)
        return [_read(outputs.AssignmentUpdated, one) for one in data]

    @property
    def ended(self) -> list[str]:
        """The trucks that get a tombstone."""
        return [truck for truck, last in self._trucks.items() if last.removed_at is not None]

    @cached_property
    def doors(self) -> list[outputs.DoorUpdated]:
        """Those that changed."""
        data = (self._door_data(n) for n, (d, _) in self._doors.items() if d.removed_at is None)
        return [_read(outputs.DoorUpdated, one) for one in data]

    @property
    def removed_doors(self) -> list[str]:
        """The doors that get a tombstone."""
        return [name for name, (door, _) in self._doors.items() if door.removed_at is not None]

    @cached_property
    def plan(self) -> outputs.PlanUpdated | None:
        """The whole plan, however large; None if it has not changed."""
        return _read(outputs.PlanUpdated, self._plan_data()) if self.changed else None

    def messages(self, max_bytes: Mapping[str, int] | None = None) -> list[Message]:
        """Assignments and doors, then the plan, then the metrics.

        Plans and doors' queues are cut to `max_bytes` for their topic, as far as they can be.
        """
        site, messages = self.site, []

        def add(topic: outputs.Topic, key: str, name: str, time: str, data: _Data | None) -> None:
            head = self._head(outputs.OUTPUT_TYPES[topic].type, name, time)
            value = None if data is None else _encode({**head, "data": data})
            if data and value and topic in ("doors", "plans"):
                most = min(MAX_MESSAGE_BYTES, (max_bytes or {}).get(topic, MAX_MESSAGE_BYTES))
                value = _fitted(value, head, data, most)
            messages.append(Message(topic, key, value))

        for truck, last in self._trucks.items():
            data = self._truck_data(truck) if last.removed_at is None else None
            name = f"{last.version}/truck/{truck}"
            add("assignments", f"{site}/{truck}", name, last.published_at, data)
        for name, (door, _) in self._doors.items():
            data = self._door_data(name) if door.removed_at is None else None
            add("doors", f"{site}/{name}", f"{door.version}/door/{name}", door.published_at, data)
        if self.changed:
            add("plans", site, f"{self.version}/plan", self._published_at, self._plan_data())
        if self.solve:
            name = f"{self.version}/solve/{self._published_at}"
            add("metrics", site, name, self._published_at, self.solve.model_dump())
        return messages

    def visit_messages(self) -> Iterator[tuple[str, bytes]]:
        """The key and the value of each message for the visits topic."""
        for one in self.visits:
            head = self._head(one.type, f"{one.visit}/{one.revision}", self._published_at)
            data = one.model_dump(mode="json")
            yield f"{self.site}/{one.truck}", _encode({**head, "data": data})

    def _head(self, kind: str, name: str, time: str) -> _Data:
        head = {"specversion": "1.0", "id": name, "source": self._source, "type": kind}
        return head | {"time": time, "datacontenttype": "application/json"}

    @cached_property
    def _source(self) -> str:
        return "/dockplan/" + quote(self.site, safe="")

    @cached_property
    def _time(self) -> Callable[[int | None], int | datetime | None]:
        return _as_it_is if self._header and self._header.integers else _in_utc

    def _operations(self, ops: Iterable[ScheduledOperation]) -> list[_Data]:
        time = self._time
        return [
            {"truck": truck, "side": side, "door": door, "start": time(start), "end": time(end)}
            for truck, side, door, start, end in ops
        ]

    def _shares(self, last: Assignment) -> list[PlanShare]:
        """Most assignments are in the next plan too, so they keep their JSON."""
        last._shares = []
        for op, data in zip(last.operations, self._operations(last.operations), strict=True):
            transfers = [
                {"source": source, "target": target, "product": product, "quantity": quantity}
                for source, target, product, quantity in last.transfers
                if op.side == "shipping"
            ]
            items = _fragment(transfers) if transfers else None
            last._shares.append((op.start, _fragment([data]), items))
        return last._shares

    def _has_newer_fields(self, version: int) -> bool:
        since = self._header.newer_fields_since if self._header else None
        return since is not None and version >= since

    def _truck_data(self, truck: str) -> _Data:
        last, time = self._trucks[truck], self._time
        data: _Data = {"site": self.site, "truck": truck, "version": last.version}
        data.update(zip(published.MESSAGE_FIELDS, published.message_values(last), strict=True))
        for name in _NEWER_TIMES:
            data[name] = time(data[name])
        data["left_behind"] = [goods._asdict() for goods in last.left_behind]
        for name in _NOT_IN_FORMAT_1 if last.instruction is None else ():
            del data[name]
        for name in () if self._has_newer_fields(last.version) else _NEWER_FIELDS:
            del data[name]
        return data | {
            "operations": self._operations(last.operations),
            "finished": self._operations(last.finished),
            "arrival": time(last.arrival),
            "window": last.window and {"start": time(last.window[0]), "end": time(last.window[1])},
        }

    def _door_data(self, name: str) -> _Data:
        (door, (current, queue)), time = self._doors[name], self._time
        data = {
            "site": self.site,
            "door": name,
            "version": door.version,
            "open": door.open,
            "current": current and self._operations([current])[0],
            "queue": self._operations(queue[:MAX_QUEUE]),
            "side": door.side,
            "tags": door.tags,
            "closed_until": time(door.until),
        }
        if door.closures is None:
            return data
        closures = [
            {"from": time(start), "until": time(until)}
            | ({"regular": True} if start in door.regular else {})
            for start, until in door.closures
        ]
        told = {"go": door.go, "get_ready": door.get_ready}
        newer = {"position": door.position} if self._has_newer_fields(door.version) else {}
        return data | told | {"closures": closures} | newer

    def _plan_data(self) -> _Data:
        header, trucks = self._header, self._plan or {}
        assert header is not None
        shares = [share for a in trucks.values() for share in a._shares or self._shares(a)]
        shares.sort(key=itemgetter(0))
        costs = total_costs(trucks.values())
        data = {
            "site": self.site,
            "version": header.version,
            "cost": sum(costs.values()),
            "operations": [operation for _, operation, _ in shares],
            "transfers": [transfers for _, _, transfers in shares if transfers],
            "shortages": [
                {"truck": truck, "product": product, "quantity": quantity}
                for truck, a in trucks.items()
                if a.short and a.status != "done"
                for product, quantity in a.short.items()
            ],
            "now": self._time(header.now),
            "clock": header.clock,
            "progress": header.progress,
            "time_zone": header.time_zone,
            "timing": header.timing,
            "at_risk": [truck for truck, a in trucks.items() if a.at_risk],
            "held": [truck for truck, a in trucks.items() if a.status == "held"],
            "complete": True,
        }
        if not header.has_costs:
            return data
        if not self._has_newer_fields(header.version):
            return data | {"costs": costs}
        time, names = self._time, outputs.FloorGoods.model_fields
        return data | {
            "costs": costs,
            "money": in_money(costs, header.money),
            "crews": [{"start": time(a), "end": time(b), "count": n} for a, b, n in header.crews],
            "loading": header.loading,
            "left_on_floor": [dict(zip(names, lot, strict=True)) for lot in header.left_on_floor],
        }


def _read(model: type[_Model], data: _Data) -> _Model:
    return model.model_validate(orjson.loads(_encode(data)))


def total_costs(assignments: Iterable[Assignment]) -> dict[str, int]:
    """Each part of a plan's cost."""
    totals = dict.fromkeys(Costs.model_fields, 0)
    for costs in [a.costs for a in assignments if a.costs]:
        for part, cost in costs.items():
            totals[part] += cost
    return totals


def in_money(costs: Mapping[str, int], money: tuple[str, float] | None) -> _Data | None:
    """The fields of `outputs.Money`, given a currency and what a cost of 1 is in it."""
    if money is None:
        return None
    parts = {part: round(cost * money[1], 2) for part, cost in costs.items()}
    return {"currency": money[0], "total": round(sum(parts.values()), 2), **parts}


def _fragment(items: list[_Data]) -> orjson.Fragment:
    """Items of a list, ready to be written. It is a copy, since orjson's buffer is far larger."""
    return orjson.Fragment(_encode(items)[1:-1])


def _as_it_is(time: int | None) -> int | None:
    return time


def _in_utc(seconds: int | None) -> datetime | None:
    """With no zone, which orjson writes several times as fast."""
    return None if seconds is None else _EPOCH + timedelta(0, seconds)


def _fitted(value: bytes, head: _Data, data: _Data, max_bytes: int) -> bytes:
    for names in _CUT_ORDER:
        while len(value) > max_bytes and any(data.get(name) for name in names):
            data = data | {n: data[n][: len(data[n]) // 2] for n in names if n in data}
            data |= {"complete": False} if "complete" in data else {}
            value = _encode({**head, "data": data})
    return value
