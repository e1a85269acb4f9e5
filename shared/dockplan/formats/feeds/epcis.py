"""The parts of GS1 EPCIS that tell of trucks, as sightings, manifests and retractions."""

import re
from collections import defaultdict
from collections.abc import Callable
from fractions import Fraction
from typing import Annotated, Any, Literal
from urllib.parse import unquote

from pydantic import AfterValidator, Field, TypeAdapter

from dockplan.formats.day import MOST_PALLETS
from dockplan.formats.feeds.edi.advice import Direction
from dockplan.formats.feeds.payloads import MAX_ITEMS, Instant, TooLarge, batch
from dockplan.formats.feeds.receipt import Receipt, Remark, Skip, fingerprint, retraction, wrap
from dockplan.formats.feeds.units import Line, Pallets, count_goods
from dockplan.formats.site_file import GATES, IN_GATE, OUT_GATE, SiteFile
from dockplan.live.schema import inputs as ev
from dockplan.model import gs1
from dockplan.model.errors import InputError
from dockplan.model.fields import Record

_VOCABULARY = re.compile(
    r"^(urn:epcglobal:cbv:[a-z]+:|(https?://(ref\.gs1\.org|ns\.gs1\.org)/cbv/|cbv:)[a-z]+-)",
    re.IGNORECASE,
)
_Word = Annotated[str, AfterValidator(lambda term: _VOCABULARY.sub("", term.strip()))]
_Epc = Annotated[str, Field(min_length=1), AfterValidator(gs1.canonical)]
SOURCE = "dockplan/gate/epcis"
_INBOUND = ("arriving", "unloading", "receiving")
_OUTBOUND = ("departing", "loading", "shipping")
_OF_GOODS_ALONE = ("TransactionEvent", "TransformationEvent", "AssociationEvent", "QuantityEvent")
# What a URL or URN has before a transaction's number, in which a slash may stand.
_ISSUER = re.compile(r"^(\w+://.*[:/]|.*:)")
_ISSUING_GLN = re.compile(r"urn:epcglobal:cbv:bt:([0-9]{13}):", re.IGNORECASE)
_SSCC = re.compile(r"[0-9]{18}")
# Of packing. It also ends a chain of labels that runs in a circle.
_MOST_LEVELS = 8
_REFERENCES = {"shipment": "desadv", "bill-of-lading": "bol"}


class _Place(Record):
    id: _Epc


class _Transaction(Record):
    type: _Word | None = None
    bizTransaction: str


class _Source(Record):
    source: _Epc


class _Destination(Record):
    # No part of the ids that derive from an event.
    type: _Word | None = Field(default=None, exclude=True)
    destination: _Epc


class _Quantity(Record):
    epcClass: _Epc
    quantity: float | None = Field(default=None, ge=0, le=1e15)
    uom: str = ""


_QUANTITIES = TypeAdapter(list[_Quantity])


class EpcisEvent(Record):
    """An ObjectEvent or an AggregationEvent."""

    type: str
    eventID: str | None = None
    eventTime: Instant
    action: Literal["ADD", "OBSERVE", "DELETE"]
    bizStep: _Word | None = None
    readPoint: _Place | None = None
    bizLocation: _Place | None = None
    bizTransactionList: list[_Transaction] = Field(default_factory=list)
    sourceList: list[_Source] = Field(default_factory=list)
    destinationList: list[_Destination] = Field(default_factory=list)
    epcList: list[_Epc] = Field(default_factory=list)
    # Read only where it makes a manifest, and no part of the ids that derive from an event.
    quantityList: Any = Field(default=None, exclude=True)
    parentID: _Epc | None = None
    childEPCs: list[_Epc] = Field(default_factory=list)
    childQuantityList: list[_Quantity] = Field(default_factory=list)
    errorDeclaration: dict[str, Any] | None = None

    @property
    def points(self) -> list[str]:
        """The read point and the business location, as far as they are given."""
        return [place.id for place in (self.readPoint, self.bizLocation) if place]

    def reference(self, kind: str) -> str | None:
        """The number of a business transaction, without its issuer."""
        return unquote(_ISSUER.sub("", self._transaction(kind), count=1)) or None

    def issuer(self, kind: str) -> str | None:
        """The GLN of the party that gave that number, if it is told."""
        found = _ISSUING_GLN.match(self._transaction(kind))
        return found[1] if found else None

    def _transaction(self, kind: str) -> str:
        entries = (entry for entry in self.bizTransactionList if entry.type == kind)
        return next((entry.bizTransaction.strip() for entry in entries), "")

    @property
    def destinations(self) -> list[str]:
        """Where the goods go: the locations, or else the parties that will own or hold them."""
        places = [entry for entry in self.destinationList if entry.type == "location"]
        return [entry.destination for entry in places or self.destinationList]

    def lines(self, is_truck: Callable[[str], bool]) -> list[Line]:
        """The goods that it lists. Those in an aggregation on an SSCC lie on that one pallet."""
        label = _label(self.parentID or "")
        on = Pallets(1, (label,)) if label and not is_truck(self.parentID or "") else None
        epcs, quantities = self.childEPCs, self.childQuantityList
        if self.type == "ObjectEvent":
            epcs = [epc for epc in self.epcList if not is_truck(epc)]
            quantities = _QUANTITIES.validate_python(self.quantityList or [])
        lines = []
        for epc in dict.fromkeys(epcs):
            kind, code = gs1.key(epc) or ("", epc)
            if kind != "00":
                lines.append(Line((code,), Fraction(1), "", on))
            elif on is None:
                # Its content is not told, so it is its own product.
                lines.append(Line((code,), Fraction(1), "PX"))
        for entry in quantities:
            if entry.quantity is None:
                raise InputError(f"the class {entry.epcClass:.80} has no quantity")
            _, code = gs1.key(entry.epcClass) or ("", entry.epcClass)
            lines.append(Line((code,), Fraction(str(entry.quantity)), entry.uom, on))
        # Of labelled cartons nothing is known but the pallet that they are on.
        return lines or ([Line((label,), Fraction(1), "PX")] if on else [])


def _label(epc: str) -> str:
    """The digits of an SSCC, or nothing for any other id."""
    kind, label = gs1.key(epc) or ("", "")
    return label if kind == "00" else ""


def _on_pallets(lines: list[Line], holders: dict[str, str]) -> list[Line]:
    """Each outermost label is one pallet, however many events tell of it or of what is on it."""

    def outermost(label: str) -> str:
        for _ in range(_MOST_LEVELS):
            label = holders.get(label, label)
        return label

    pallets: dict[str, Pallets] = {}
    goods, bare = [], {}
    for line in lines:
        if line.on:
            label = outermost(line.on.labels[0])
            goods.append(line._replace(on=pallets.setdefault(label, Pallets(1, (label,)))))
        elif line.unit == "PX" and _SSCC.fullmatch(line.codes[0]):
            label = outermost(line.codes[0])
            bare[label] = line._replace(codes=(label,))
        else:
            goods.append(line)
    return goods + [line for label, line in bare.items() if label not in pallets]


def event_list(document: Any) -> list[Any]:
    """The events of a document, of query results, of an array, or the one that stands alone."""
    if not isinstance(document, dict) or not is_document(document):
        return batch(document)
    for step in ("epcisBody", "queryResults", "resultsBody"):
        if isinstance(document.get(step), dict):
            document = document[step]
    if not isinstance(document.get("eventList"), list):
        raise InputError("the EPCIS document has no eventList in its epcisBody")
    return batch(document["eventList"])


def is_document(document: dict[str, Any]) -> bool:
    """Whether it wraps a list of events, rather than being one."""
    parts = ("epcisBody", "queryResults", "resultsBody", "eventList")
    kinds = ("EPCISDocument", "EPCISQueryDocument")
    return document.get("type") in kinds or any(part in document for part in parts)


def read_epcis(
    document: Any, site: SiteFile, truck: str | None = None, direction: Direction | None = None
) -> Receipt:
    """`truck` and `direction` settle what the events leave open."""
    reader = _Reader(site, truck, direction)
    for position, item in enumerate(event_list(document), 1):
        with reader.receipt.item(position):
            reader.take(position, _parsed(item))
        if len(reader.receipt.events) > 2 * MAX_ITEMS:
            raise TooLarge(f"the payload gives more than {2 * MAX_ITEMS:,} events, the limit")
    return reader.finish()


def _parsed(item: Any) -> EpcisEvent:
    kind = item.get("type") if isinstance(item, dict) else None
    if kind in ("ObjectEvent", "AggregationEvent"):
        return EpcisEvent.model_validate(item)
    # An extension's type is a URI.
    if isinstance(kind, str) and (kind in _OF_GOODS_ALONE or ":" in kind):
        raise Skip("irrelevant", f"the type {kind:.80} tells nothing of a truck at the dock")
    raise InputError(f"type: not an EPCIS event type such as ObjectEvent (got {kind!r:.60})")


class _Reader:
    def __init__(self, site: SiteFile, truck: str | None, direction: Direction | None) -> None:
        self.receipt = Receipt()
        self._site, self._truck, self._direction = site, truck, direction
        self._loads = defaultdict[tuple[str, Direction], dict[str, list[Line]]](dict)
        # The last aggregation of each load, which stands for those before it in the payload.
        self._last: dict[tuple[str, Direction], tuple[int, EpcisEvent, str | None, str]] = {}
        # The label of the package that each labelled package is in.
        self._holders: dict[str, str] = {}

    def take(self, position: int, event: EpcisEvent) -> None:
        site = self._site
        named = [event.parentID] if event.parentID else dict.fromkeys(event.epcList)
        tags = [epc for epc in named if site.is_truck(epc)]
        truck = self._truck or event.reference(_REFERENCES.get(site.truck_id, "-"))
        is_load = event.type == "AggregationEvent" and event.action != "DELETE"
        if not is_load and event.bizStep not in (*_INBOUND, *_OUTBOUND):
            raise Skip("irrelevant", f"the step {event.bizStep!s:.80} is none of a truck's visit")
        if not tags and not truck:
            raise Skip(
                "not_a_truck", "it names goods, and no truck: see [trailers], or add ?truck=ID"
            )
        if not (is_load and (tags or self._truck)) and self._is_bound_here(event):
            self._announce(position, event, truck or tags[0], next(iter(tags), None))
            return
        if is_load and (tags or self._truck) and (event.childEPCs or event.childQuantityList):
            self._load(position, event, truck or tags[0], next(iter(tags), None))
            if not tags or not any(point in site.read_points for point in event.points):
                return
            if event.bizStep not in (*_INBOUND, *_OUTBOUND):
                return
        # Of several tags, such as a tractor's and a trailer's, any may be the one that is known.
        names = [{"tag": tag} for tag in tags] or [{"truck": str(truck)}]
        if tags and self._truck:
            names = [{"truck": self._truck, "tag": tags[0]}]
        goods = event.quantityList or event.childEPCs or event.childQuantityList
        of_goods = bool(goods) or len(tags) < len(named) or not (tags or self._truck)
        kind, fields = self._sighting(event, of_goods)
        for name in names:
            identity = self._identity(event, kind.type, name)
            data = kind.model_validate({"site": site.site, **name, **fields})
            self.receipt.events.append(
                wrap(data, SOURCE, identity, event.eventTime)
                if event.errorDeclaration is None
                else retraction(site.site, SOURCE, identity)
            )

    def finish(self) -> Receipt:
        for (truck, way), (position, event, tag, identity) in self._last.items():
            with self.receipt.item(position):
                parts = self._loads[truck, way].values()
                lines = _on_pallets([line for part in parts for line in part], self._holders)
                cargo, packed, notes = count_goods(lines, self._site)
                fields = {"site": self._site.site, "truck": truck, way: cargo, "shipment": packed}
                data = ev.ManifestUpdated.model_validate(fields | ({"tag": tag} if tag else {}))
                self.receipt.events.append(wrap(data, SOURCE, identity, event.eventTime))
                notes.append(f"taken as all that truck {truck} has to {way}")
                self.receipt.notes += [Remark(position, note) for note in notes]
        self.receipt.errors.sort()
        return self.receipt

    def _is_here(self, locations: list[str]) -> bool:
        site = self._site
        return any(name in site.read_points or site.is_here(name) for name in locations)

    def _is_bound_here(self, event: EpcisEvent) -> bool:
        """Whether a partner tells that goods have left it for this site."""
        # The business location of a shipping is sometimes given as its destination.
        is_sent = event.bizStep in _OUTBOUND and not self._is_here(event.points[:1])
        return is_sent and event.action != "DELETE" and self._is_here(event.destinations)

    def _announce(self, position: int, event: EpcisEvent, truck: str, tag: str | None) -> None:
        site = self._site
        if not (lines := event.lines(site.is_truck)):
            raise Skip("irrelevant", "it tells that a truck has left a partner, and lists no goods")
        identity = self._identity(event, "shipment", truck, [line.codes for line in lines])
        if event.errorDeclaration is not None:
            self.receipt.events.append(retraction(site.site, SOURCE, identity))
            return
        # A label that is told at loading and again at shipping is still one pallet.
        is_labels = all(line.unit == "PX" for line in lines)
        if is_labels and len(lines) > MOST_PALLETS:
            lines = [line._replace(unit="CA") for line in lines]
        cargo, shipment, notes = count_goods(lines, site)
        if not is_labels and event.bizStep != "shipping":
            raise Skip("irrelevant", "a partner's goods count when it ships them")
        shipment["number"] = event.reference("desadv") or truck
        if issuer := event.issuer("desadv"):
            shipment["issuer"] = issuer
        shipment["action"] = "change" if is_labels else "add"
        shipment["orders"] = [] if is_labels else [identity]
        fields = {"site": site.site, "truck": truck, "unload": cargo, "shipment": shipment}
        data = ev.ManifestUpdated.model_validate(fields | ({"tag": tag} if tag else {}))
        self.receipt.events.append(wrap(data, SOURCE, identity, event.eventTime))
        self.receipt.notes += [Remark(position, note) for note in notes]

    def _load(self, position: int, event: EpcisEvent, truck: str, tag: str | None) -> None:
        way = self._direction or self._way(event)
        identity = self._identity(event, "manifest", truck, way)
        if event.errorDeclaration is not None:
            self.receipt.events.append(retraction(self._site.site, SOURCE, identity))
            self._loads[truck, way].pop(identity, None)
            return
        lines = event.lines(self._site.is_truck)
        if event.action == "OBSERVE" and tag:
            self._loads[truck, way].clear()
        self._loads[truck, way][identity] = lines
        self._last[truck, way] = position, event, tag, identity
        if not tag and (holder := _label(event.parentID or "")):
            self._holders |= dict.fromkeys(filter(None, map(_label, event.childEPCs)), holder)

    def _way(self, event: EpcisEvent) -> Direction:
        any_here = self._is_here
        if any_here(event.points) and event.bizStep in _INBOUND:
            return "unload"
        if any_here(event.destinations):
            return "unload"
        if any_here(event.points) and event.bizStep in (*_OUTBOUND, "packing", "staging_outbound"):
            return "load"
        if any_here([entry.source for entry in event.sourceList]):
            return "load"
        raise Skip("unmapped", "neither its place and step nor its destination say it comes here")

    def _sighting(
        self, event: EpcisEvent, of_goods: bool
    ) -> tuple[type[ev.Sighting], dict[str, str]]:
        site, step = self._site, event.bizStep
        place = next((site.read_points[p] for p in event.points if p in site.read_points), None)
        if place is None and not any(map(site.is_here, event.points)):
            point = next(iter(event.points), "no read point")
            raise Skip("unmapped", f"{point:.120} is not in [read_points] or `locations`")
        if step not in (*_INBOUND, *_OUTBOUND):
            raise Skip("irrelevant", f"the step {step!s:.80} is none of a truck's visit")
        if step == "arriving" or (step in _INBOUND and place == IN_GATE):
            return ev.TruckArrived, {}
        # Goods that pass a door show work there and never its end, since more may follow.
        if of_goods and place is not None and place not in GATES:
            return ev.TruckDocked, {"door": place}
        if step == "departing" or (step in _OUTBOUND and place == OUT_GATE):
            return ev.TruckDeparted, {}
        if step in ("receiving", "shipping") and not of_goods:
            return ev.TruckFinished, {"side": str(step)}
        if place is None or place in GATES:
            raise Skip("unmapped", f"{step} needs a read point that the site file maps to a door")
        return ev.TruckDocked, {"door": place}

    def _identity(self, event: EpcisEvent, *part: object) -> str:
        """An error declaration repeats its event, and so arrives at the id to retract."""
        own = event.eventID or event.model_dump(mode="json", exclude={"errorDeclaration"})
        return fingerprint(self._site.site, own, *part)
