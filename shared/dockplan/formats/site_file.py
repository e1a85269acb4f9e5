"""The site file: a site's doors, timing and settings, and what its readers and partners mean."""

import difflib
import re
import tomllib
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import jmespath
from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    StringConstraints,
    ValidationError,
    model_validator,
)

from dockplan.formats.files import naming
from dockplan.formats.options import ReadOptions
from dockplan.formats.rule_fields import DOCK_FIELDS
from dockplan.formats.text import decode, read_bytes
from dockplan.live.schema.inputs import SiteConfigured
from dockplan.model import gs1, limits
from dockplan.model.errors import MAX_FAULTS_SHOWN, InputError, describe
from dockplan.model.fields import Id, Record
from dockplan.model.instance import DEFAULT_TIMING, Door, Timing

IN_GATE, OUT_GATE = GATES = ("in-gate", "out-gate")
# In place of an id: the file maps readers for every site that has no file of its own.
ANY_SITE = "*"


def _measure(name: str) -> str:
    if not re.fullmatch(r"pieces|cases|pallets|[A-Z0-9]{2,3}", name):
        raise ValueError("a measure is pieces, cases, pallets or a unit code such as KGM")
    return name


def _path(expression: str) -> str:
    try:
        jmespath.compile(expression)
    except (ValueError, RecursionError):
        raise ValueError("not a JMESPath expression such as data.vehicle.name") from None
    return expression


def plain(number: str) -> str:
    """A trailer's number or plate without the case, spaces and dashes in which senders differ."""
    return re.sub(r"[\W_]", "", number).upper()


def _with_defaults(timing: Any) -> Any:
    return DEFAULT_TIMING.model_dump() | timing if isinstance(timing, dict) else timing


_Gs1 = Annotated[Id, AfterValidator(gs1.canonical)]
_Path = Annotated[Id, AfterValidator(_path)]
_Dbm = Annotated[float, Field(ge=-120, le=0)]
_Topic = Annotated[str, StringConstraints(pattern=r"^[A-Za-z0-9._-]{1,249}$")]
# How many of each measure make one handling unit.
_PerUnit = dict[
    Annotated[str, AfterValidator(_measure)], Annotated[float, Field(ge=1e-6, le=1e9, strict=True)]
]


class Webhook(Record):
    """Where any JSON has a truck's id and the time. `place` has a key of `places`."""

    id: _Path
    time: _Path
    id_is: Literal["trailer", "truck"] = "trailer"
    place: _Path | None = None
    places: dict[str, Id] = Field(default_factory=dict)
    when: _Path | None = None
    items: _Path | None = None

    @model_validator(mode="after")
    def _paired(self) -> Self:
        if (self.place is None) == bool(self.places):
            raise ValueError("`place` and `places` need each other")
        return self


class Reader(Record):
    """`at` is the place of each antenna that `antennas` does not name: a gate or a door."""

    at: Id | None = None
    antennas: dict[Annotated[int, Field(ge=0)], Id] = Field(default_factory=dict)
    min_rssi: _Dbm | None = None
    topic: _Topic | None = None
    webhook: Webhook | None = None

    @model_validator(mode="after")
    def _placed(self) -> Self:
        if self.webhook and (self.antennas or self.min_rssi is not None):
            raise ValueError("a webhook has no `antennas` and no `min_rssi`")
        if self.at is None and not (self.webhook.places if self.webhook else self.antennas):
            raise ValueError(f"needs `at` or `{'webhook.places' if self.webhook else 'antennas'}`")
        return self


class Rfid(Record):
    """Which reads to believe. Spans are in seconds, and `margin` in dB."""

    debounce: float = Field(default=30, ge=0, le=3600)
    hold: float = Field(default=1800, ge=0, le=86_400)
    margin: float = Field(default=10, ge=0, le=120)
    tag_prefixes: tuple[Id, ...] = ()


class Product(Record):
    """A product's name in plans, and how much of it makes a handling unit."""

    name: Id | None = None
    per_unit: _PerUnit = Field(default_factory=dict)


class SiteFile(SiteConfigured):
    """With no `doors`, the file leaves the site's configuration to someone else."""

    doors: tuple[Door, ...] = Field((), max_length=limits.MAX_DOORS)
    timing: Annotated[Timing, BeforeValidator(_with_defaults)] = DEFAULT_TIMING
    sheets: ReadOptions = Field(default_factory=ReadOptions)
    readers: dict[Id, Reader] = Field(default_factory=dict)
    rfid: Rfid = Rfid()
    read_points: dict[_Gs1, Id] = Field(default_factory=dict)
    raw_topics: tuple[_Topic, ...] = ()
    locations: tuple[_Gs1, ...] = ()
    trailers: dict[Id, _Gs1] = Field(default_factory=dict)
    truck_id: Literal["shipment", "bill-of-lading", "appointment"] = "shipment"
    per_unit: _PerUnit = Field(default_factory=dict)
    products: dict[Annotated[Id, AfterValidator(gs1.gtin)], Product] = Field(default_factory=dict)
    destinations: dict[Id, Id] = Field(default_factory=dict)
    match_labels: bool = False
    free_goods_on_top: frozenset[Id] = frozenset()

    def configuration(self) -> SiteConfigured:
        """The data of the site's `site.configured` event."""
        given = self.model_fields_set & SiteConfigured.model_fields.keys() | {"doors", "timing"}
        return SiteConfigured(**{name: getattr(self, name) for name in given})

    def is_truck(self, tag: str) -> bool:
        """Whether a canonical id is a truck's: readers at doors also see the goods' tags."""
        if tag in self._trailer_tags:
            return True
        if prefixes := self.rfid.tag_prefixes:
            return tag.upper().startswith(tuple(prefix.upper() for prefix in prefixes))
        key = gs1.key(tag)
        return key is None or key[0] in ("8003", "8004")

    def is_here(self, location: str) -> bool:
        """Whether a party's code, a GLN or a part of a GLN is one of the site's `locations`."""
        name = gs1.canonical(location)
        key = gs1.key(name)
        if key is None:
            return name in self._locations
        return not self._locations.isdisjoint((name, key[1])) or key[1][:-1] in self._glns

    def tag_of(self, number: str) -> str | None:
        """The tag of the trailer with that number or plate, if `trailers` has it."""
        return self.trailers.get(number) or self._tags_by_number.get(plain(number).lstrip("0"))

    @cached_property
    def has_webhooks(self) -> bool:
        """Whether a sender, such as a plate camera, may name trailers that have no tag."""
        return any(reader.webhook for reader in self.readers.values())

    @cached_property
    def _tags_by_number(self) -> dict[str, str]:
        return {plain(number).lstrip("0"): tag for number, tag in self.trailers.items()}

    @cached_property
    def _trailer_tags(self) -> frozenset[str]:
        return frozenset(self.trailers.values())

    @cached_property
    def _locations(self) -> frozenset[str]:
        keys = (gs1.key(name) for name in self.locations if "/254/" not in name)
        return frozenset([*self.locations, *(key[1] for key in keys if key)])

    @cached_property
    def _glns(self) -> frozenset[str]:
        """Without their check digits, which an EPC URN does not carry."""
        return frozenset(code[:-1] for code in self._locations if re.fullmatch("[0-9]{13}", code))

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if faults := list(self._faults()):
            raise ValueError("\n  ".join(faults[:MAX_FAULTS_SHOWN]))
        return self

    def _faults(self) -> Iterator[str]:
        doors = [door.id for door in self.doors]
        if not doors:
            settings = {"timing", "stock", "clock", "progress", "time_limit", "policy"}
            settings |= {"defaults", "hours", "prices"}
            if idle := sorted(settings.union(DOCK_FIELDS) & self.model_fields_set):
                yield f"doors: missing, so {', '.join(idle)} would have no effect"
        topics = [*self.raw_topics, *(r.topic for r in self.readers.values() if r.topic)]
        if self.site == ANY_SITE and (doors or topics):
            yield f'site: a file for any site ("{ANY_SITE}") can have no doors and no topics'
        yield from (f"doors: {name} is the name of a gate" for name in GATES if name in doors)
        places = {f"read_points.{point}": place for point, place in self.read_points.items()}
        for name, reader in self.readers.items():
            places |= {f"readers.{name}.at": reader.at} if reader.at else {}
            places |= {f"readers.{name}.antennas.{n}": at for n, at in reader.antennas.items()}
            mapped = reader.webhook.places if reader.webhook else {}
            places |= {f"readers.{name}.webhook.places.{key}": at for key, at in mapped.items()}
        known = [*GATES, *doors]
        for where, place in places.items():
            if place not in known and (doors or _hint(place, list(GATES))):
                yield f"{where}: {place} is no door, in-gate or out-gate{_hint(place, known)}"


def read_site_file(path: str | Path) -> SiteFile:
    """Raises `InputError`, naming the file and each fault in it."""
    content = read_bytes(path)
    with naming(path):
        return parse_site_file(content)


def parse_site_file(content: bytes) -> SiteFile:
    """As `read_site_file`, for a file in memory."""
    try:
        data = tomllib.loads(re.sub(r"\r\n?", "\n", decode(content)))
    except InputError:
        raise
    except (ValueError, RecursionError) as error:
        raise InputError(f"not TOML: {error}") from None
    try:
        return SiteFile.model_validate(data, extra="forbid")
    except ValidationError as error:
        raise InputError(_explain(error)) from error


def _explain(error: ValidationError) -> str:
    text = describe(error, "\n  ")
    schema = SiteFile.model_json_schema()
    keys = [key for part in (schema, *schema["$defs"].values()) for key in part["properties"]]
    for fault in error.errors()[:MAX_FAULTS_SHOWN]:
        if fault["type"] == "extra_forbidden":
            name = str(fault["loc"][-1])
            hint = "; it does not belong in this table" if name in keys else _hint(name, keys)
            text = re.sub(rf"{fault['msg']}( \(got .*)?", f"unknown key{hint}", text, count=1)
    return text


def _hint(name: str, known: list[str]) -> str:
    spelt = {word.lower(): word for word in known}
    meant = difflib.get_close_matches(name[:100].lower(), spelt, 1, 0.7)
    return f"; did you mean {spelt[meant[0]]}?" if meant else ""
