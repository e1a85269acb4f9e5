"""Ship notices and status messages as events, one a shipment, which the scheduler adds up."""

import re
import threading
from collections import OrderedDict
from collections.abc import Iterator
from datetime import datetime
from typing import Any
from zoneinfo import ZoneInfo

from dockplan.formats.feeds.edi import desadv, iftsta, packing, x12, x12_status
from dockplan.formats.feeds.edi.advice import Advice, Direction, Role
from dockplan.formats.feeds.edi.interchange import read_messages
from dockplan.formats.feeds.edi.segments import Message
from dockplan.formats.feeds.edi.times import Moment, best, is_disputed
from dockplan.formats.feeds.receipt import Receipt, Remark, Skip, fingerprint, wrap
from dockplan.formats.feeds.units import count_goods
from dockplan.formats.site_file import SiteFile, plain
from dockplan.live.schema.inputs import EventData, ManifestUpdated, TruckCancelled, TruckExpected
from dockplan.model import gs1
from dockplan.model.errors import InputError

SOURCE = "dockplan/gate/notices"
_CANCELLATIONS_KEPT = 20_000
_REFERENCES_KEPT = 20
_ONLY_COLLECTS = "it has only a time to collect; if that is here, add ?direction=load"
# A kind of trailer, a mode or a carrier, where a number should be: 53FT, REEFER, LTL.
_NO_TRAILER = re.compile(r"[^0-9]+|[0-9]{2}(FT|FOOT)[A-Z]*|1|1234(5(6(7(8(90?)?)?)?)?)?")
# What it means for the site to be each party, the most telling first.
_WAYS: dict[Role, Direction] = {
    "ship_to": "unload",
    "ship_from": "load",
    "via": "unload",
    "buyer": "unload",
    "seller": "load",
}
# A buyer may have its goods taken elsewhere, and a seller have them collected elsewhere.
_ENDS: dict[Role, Role] = {"buyer": "ship_to", "seller": "ship_from"}


class Cancellations:
    """The last cancellation of each shipment, which tells a resend from a retry.

    An event's id derives from its notice, and the scheduler drops an id that it knows. So whatever
    follows a cancellation takes that cancellation into its id, and is news even if no byte differs.
    """

    def __init__(self) -> None:
        # The cancellation's event id, and its content for as long as nothing has followed it.
        self._last = OrderedDict[tuple[str, ...], tuple[str, str | None]]()
        self._lock = threading.Lock()

    def event_id(self, shipment: tuple[str, ...], content: str, *, cancels: bool) -> str:
        """The id for a notice whose fingerprint is `content`."""
        with self._lock:
            cancellation, repeat = self._last.pop(shipment, (None, None))
            if cancellation is None:
                identity = content
            else:
                identity = cancellation if content == repeat else fingerprint(content, cancellation)
            if cancels:
                self._last[shipment] = identity, content
            elif cancellation:
                self._last[shipment] = cancellation, None
            if len(self._last) > _CANCELLATIONS_KEPT:
                self._last.popitem(last=False)
            return identity


def read_notices(
    content: bytes,
    site: SiteFile,
    truck: str | None = None,
    direction: Direction | None = None,
    cancellations: Cancellations | None = None,
) -> Receipt:
    """X12 or EDIFACT interchanges. `truck` and `direction` settle what they leave open."""
    receipt = Receipt()
    originals: dict[tuple[str, str], tuple[int, set[str]]] = {}
    for position, message in enumerate(read_messages(content), 1):
        with receipt.item(position):
            events, notes = [], message.notes
            version = fingerprint(message.content())
            for advice, data in _events(message, version, site, truck, direction):
                number = advice.names.get("shipment", "")
                identity = fingerprint(message.control, version, data.model_dump_json())
                if cancellations and advice.action != "status":
                    shipment, cancels = (
                        (site.site, message.sender, number),
                        advice.action == "cancel",
                    )
                    identity = cancellations.event_id(shipment, identity, cancels=cancels)
                events.append(wrap(data, SOURCE, identity))
                if advice.action == "original" and number:
                    own = position, set(advice.orders)
                    first, orders = originals.setdefault((message.sender, number), own)
                    if first != position and not (orders and own[1] and orders.isdisjoint(own[1])):
                        notes.append(f"it has the number of message {first}, and replaces it")
            receipt.events += events
            receipt.notes += [Remark(position, note) for note in dict.fromkeys(notes)]
    return receipt


def _advices(message: Message, site: SiteFile) -> list[Advice]:
    kind, segments = message.type, message.segments
    if kind not in ("856", "943", "214", "163", "DESADV", "IFTSTA"):
        raise Skip("irrelevant", f"{kind:.20} is none of 856, 943, 214, 163, DESADV and IFTSTA")
    message.check_complete()
    match kind:
        case "856":
            return [x12.read_856(segments)]
        case "943":
            return [x12.read_943(segments)]
        case "214":
            return [x12_status.read_214(segments, site.is_here)]
        case "163":
            return [x12_status.read_163(segments, site.is_here)]
        case "DESADV":
            return [desadv.read_desadv(segments, site.is_here)]
    return iftsta.read_iftsta(segments, site.is_here)


def _events(
    message: Message, version: str, site: SiteFile, truck: str | None, direction: Direction | None
) -> Iterator[tuple[Advice, EventData]]:
    advices = _advices(message, site)
    silent = 0
    for advice in advices:
        # With no place beyond it, a warehouse on the way is where the truck goes.
        advice.parties["ship_to"] = advice.parties["ship_to"] or advice.parties["via"]
        way = direction or _direction(advice, message.sender, site)
        if advice.action == "status":
            data = _status(advice, way, site, truck)
        else:
            data = _notice(advice, message.sender, version, way, site, truck)
        silent += data is None
        message.notes += advice.notes
        if data:
            yield advice, data
    if silent == len(advices):
        causes = [note for note in message.notes if note.startswith(("segment", _ONLY_COLLECTS))]
        cause = f": {causes[0]}" if causes else ""
        raise Skip("irrelevant", f"it gives no time at which a truck is expected here{cause}")
    if silent:
        message.notes.append(f"{silent} of its consignments give no time, and are passed over")


def _direction(advice: Advice, sender: str, site: SiteFile) -> Direction:
    is_sender = advice.parties["ship_to"] and any(map(site.is_here, sender.split("/")))
    for role, way in _WAYS.items():
        if any(map(site.is_here, advice.parties[role])):
            if role == "via" and advice.action != "status":
                return "load" if is_sender else _passing_through(advice)
            if role in _ENDS and (others := advice.parties[_ENDS[role]]):
                advice.notes.append(
                    f"taken to {way} here, as the site is the {role}, though it names "
                    f"{others[0]:.60} as the place to {way}"
                )
            return way
    if is_sender:
        return "load"
    if advice.action != "cancel":
        advice.notes.append("taken as inbound, since it names none of the site's `locations`")
    return "unload"


def _passing_through(advice: Advice) -> Direction:
    onward = advice.parties["ship_to"][0]
    advice.notes.append(f"taken to unload here, on its way to {onward:.60}")
    if advice.expected.pop("unload", None):
        advice.notes.append(f"its time of delivery is that at {onward:.60}, and is not used")
    return "unload"


def _notice(
    advice: Advice, sender: str, version: str, way: Direction, site: SiteFile, truck: str | None
) -> EventData:
    number = advice.names.get("shipment")
    if advice.action == "delete" and not any(level.items for level in advice.levels):
        advice.action = "cancel"
    # The scheduler finds the shipment that a correction is about by its number.
    name = truck or advice.names.get(site.truck_id)
    name = name or (number if advice.action != "original" else None)
    if not name:
        raise InputError(
            f"the notice has no {site.truck_id} number to name its truck: add ?truck=ID"
        )
    orders = sorted({*advice.orders})
    shipment = _shipment(advice, sender=sender, number=number, version=version, orders=orders)
    fields: dict[str, Any] = {"site": site.site, "truck": name, "shipment": shipment}
    if advice.action == "cancel":
        if truck is None and site.truck_id == "shipment":
            return TruckCancelled(**fields)
        return ManifestUpdated(**fields | {way: {}})
    cargo = _goods(advice, sender, way, site, number or name, shipment)
    fields[way] = {} if advice.action == "delete" else cargo
    _add_trailer(advice, site, fields)
    moment = best(advice.expected[way])
    # An outbound notice tells when the truck leaves, and not when it comes.
    if moment and way == "unload" and (arrival := _time(moment, site, advice.notes)):
        return TruckExpected(arrival=arrival, **fields)
    if moment:
        shipment["date"] = moment.day
    return ManifestUpdated(**fields)


def _status(advice: Advice, way: Direction, site: SiteFile, truck: str | None) -> EventData | None:
    shipment = _shipment(advice, direction=way)
    fields: dict[str, Any] = {"site": site.site, "shipment": shipment}
    for field, stated in (("arrival", advice.expected), ("appointment", advice.booked)):
        if advice.withdraws_appointment:
            fields["appointment"] = None
        elif moment := best(stated[way]):
            if time := _time(moment, site, advice.notes):
                fields[field] = time
            else:
                shipment.setdefault("date", moment.day)
            if is_disputed(stated[way]):
                advice.notes.append(f"it has several times for the {field}, and the newest counts")
    if not fields.keys() & {"arrival", "appointment"} and "date" not in shipment:
        if way == "unload" and (advice.expected["load"] or advice.booked["load"]):
            advice.notes.append(_ONLY_COLLECTS)
        return None
    # By any of its numbers the scheduler can find the notice that it is about.
    name = truck or advice.names.get(site.truck_id) or next(iter(advice.references), None)
    if not name:
        raise InputError("the message has no number to name its truck: add ?truck=ID")
    _add_trailer(advice, site, fields)
    return TruckExpected(truck=name, **fields)


def _shipment(advice: Advice, **fields: Any) -> dict[str, Any]:
    references = [*dict.fromkeys(advice.references)][:_REFERENCES_KEPT]
    stated = {**fields, "action": advice.action, "references": references}
    return {name: value for name, value in stated.items() if value}


def _goods(
    advice: Advice, sender: str, way: Direction, site: SiteFile, name: str, shipment: dict[str, Any]
) -> dict[str, int]:
    """The cargo in whole handling units. Its lines are put into `shipment`."""
    _add_free_goods(advice, sender, site)
    deleted = advice.action == "delete"
    lines = packing.goods(advice.levels, name, advice.notes, partial=deleted)
    if not lines:
        raise InputError("the notice lists neither goods nor packages")
    # Freight goes on to its ship-to if it leaves this site, or only passes through.
    onward = {party for party in advice.parties["ship_to"] if not site.is_here(party)}
    passes = way == "load" or any(map(site.is_here, advice.parties["via"]))
    is_bound = len(onward) == 1 and (passes or onward <= site.destinations.keys())
    rest = onward.pop() if is_bound else None
    lines = [
        line._replace(to=line.to if line.to and not site.is_here(line.to) else rest)
        for line in lines
    ]
    counted = count_goods(lines, site, packing.stated_cases(advice.levels), deleted=deleted)
    shipment |= counted.shipment
    if deleted and not shipment["lines"]:
        raise InputError("it deletes too many lines for one event: send a replacement")
    if deleted:
        advice.notes.append(f"it deletes {', '.join(counted.cargo):.200} from shipment {name:.60}")
    else:
        advice.notes += counted.notes
    return counted.cargo


def _add_free_goods(advice: Advice, sender: str, site: SiteFile) -> None:
    for item in (item for level in advice.levels for item in level.items if item.free):
        is_extra = not site.free_goods_on_top.isdisjoint(sender.split("/"))
        if is_extra or item.free > (item.quantity or 0):
            item.quantity = (item.quantity or 0) + item.free
        else:
            advice.notes.append(
                f"{item.segment}: its free goods are taken to be part of the despatched quantity; "
                f"if they come on top, add {sender or 'the sender'} to `free_goods_on_top`"
            )


def _add_trailer(advice: Advice, site: SiteFile, fields: dict[str, Any]) -> None:
    # Taken for a trailer, such a word would put all the shipments that have it on one truck.
    advice.trailers = [
        spellings
        for spellings in advice.trailers
        if any(map(site.tag_of, spellings)) or not _NO_TRAILER.fullmatch(plain(spellings[-1]))
    ]
    trailers = advice.trailers or [(vehicle,) for vehicle in advice.vehicles]
    if len(numbers := {trailer[-1] for trailer in trailers}) > 1:
        advice.notes.append(f"{len(numbers)} trailers are named, and the first is taken")
    own = trailers[0] if trailers else ()
    if advice.trailers:
        owner = own[0].removesuffix(own[-1])
        fields["shipment"]["trailer"] = plain(owner) + plain(own[-1]).lstrip("0")
    tags = [tag for number in (*own, *advice.vehicles) if (tag := site.tag_of(number))]
    # Longer than any fleet number, so the sender has put the tag itself there.
    tags += [gs1.canonical(number) for number in own if len(number) >= 24]
    if own and site.has_webhooks:
        tags.append(plain(own[-1]))
    if tags:
        fields["tag"] = tags[0]
    elif advice.action in ("original", "replace"):
        cause = f"trailer {own[-1]:.60} is not in [trailers]" if own else "no trailer is named"
        advice.notes.append(f"{cause}, so reads find this truck only if its appointment has a tag")


def _time(moment: Moment, site: SiteFile, notes: list[str]) -> datetime | None:
    if (time := moment.time) is None:
        notes.append(f"{moment.day} has no time of day, so it leaves the truck's time as it is")
        return None
    if time.tzinfo is None:
        time = time.replace(tzinfo=ZoneInfo(site.time_zone))
        notes.append(f"the arrival has no zone, and is taken as {site.time_zone} time")
    if time.utcoffset() != time.replace(fold=1).utcoffset():
        notes.append(f"daylight saving skips or repeats {time:%Y-%m-%d %H:%M}: it is not used")
        return None
    return time
