"""Events of the Zebra IoT Connector, the Impinj R700 and webhooks, as reads at places."""

import base64
import re
from dataclasses import dataclass, field
from datetime import datetime
from typing import Annotated, Any, NamedTuple

from pydantic import Field

from dockplan.formats.feeds import webhooks
from dockplan.formats.feeds.payloads import Instant, batch
from dockplan.formats.feeds.receipt import Receipt, Skip
from dockplan.formats.site_file import SiteFile
from dockplan.model import gs1
from dockplan.model.errors import InputError
from dockplan.model.fields import Record

_Antenna = Annotated[int, Field(ge=0, le=65_535)]
_OWN_NAMES = ("hostname", "hostName", "MAC", "userDefined")
# What a reader says of itself. Any other event may be a truck, and so is refused.
_ZEBRA_STATUS = {"heartbeat", "gpi", "gpo", "error", "warning", "firmwareupdateprogress", "userapp"}
_IMPINJ_STATUS = {"antennaConnected", "antennaDisconnected", "antennaActivation", "gpiTransition"}
_IMPINJ_STATUS |= {"inventoryStatus", "overflow", "diagnostic", "keepalive", "heartbeat"}
_IMPINJ_STATUS |= {"antennaHubConnected", "antennaHubDisconnected"}


class Read(NamedTuple):
    """One sighting of a truck's tag. `position` is its item's in the payload."""

    position: int
    reader: str
    tag: str
    place: str
    time: datetime
    rssi: float | None
    # Whether `tag` is the id of a visit instead.
    is_visit: bool = False


@dataclass
class TagReads:
    """`heard` are the readers that gave any sign of life."""

    receipt: Receipt = field(default_factory=Receipt)
    reads: list[Read] = field(default_factory=list)
    heard: set[str] = field(default_factory=set)


class _Report(NamedTuple):
    epc: str
    antenna: int | None
    time: datetime
    rssi: float | None


class _ZebraTag(Record):
    idHex: str
    antenna: _Antenna | None = None
    peakRssi: float | None = Field(default=None, ge=-128, le=30)


class _Zebra(Record):
    timestamp: Instant
    data: _ZebraTag

    def report(self) -> _Report:
        return _Report(self.data.idHex, self.data.antenna, self.timestamp, self.data.peakRssi)


class _ImpinjTag(Record):
    epc: str | None = None
    epcHex: str | None = None
    antennaPort: _Antenna | None = None
    peakRssiCdbm: float | None = Field(default=None, ge=-12_800, le=3000)


class _Impinj(Record):
    timestamp: Instant
    tagInventoryEvent: _ImpinjTag

    def report(self) -> _Report:
        tag = self.tagInventoryEvent
        rssi = None if tag.peakRssiCdbm is None else tag.peakRssiCdbm / 100
        return _Report(tag.epcHex or _from_base64(tag.epc), tag.antennaPort, self.timestamp, rssi)


def read_tags(document: Any, site: SiteFile, reader: str | None = None) -> TagReads:
    """`reader` is the sender's name in the site file, where the address told it."""
    if reader is not None and reader not in site.readers:
        raise InputError(f"the site file has no [readers.{reader:.60}]; {_known(site)}")
    tag_reads = TagReads(heard={reader} if reader else set())
    if reader is None and len(site.readers) == 1 and site.has_webhooks:
        reader = next(iter(site.readers))
    if reader and (webhook := site.readers[reader].webhook):
        tag_reads.heard.add(reader)
        for position, item in enumerate(webhooks.items(document, webhook), 1):
            with tag_reads.receipt.item(position):
                tag, place, time = webhooks.read_item(item, site.readers[reader], site)
                read = Read(position, reader, tag, place, time, None, webhook.id_is == "truck")
                tag_reads.reads.append(read)
        return tag_reads
    for position, item in enumerate(batch(document), 1):
        with tag_reads.receipt.item(position):
            if not isinstance(item, dict):
                raise InputError("a reader's event must be a JSON object")
            names = _own_names(item)
            name = reader or _recognise(names, site)
            tag_reads.heard.update([name] if name else [])
            report = _report(item)
            if name is None:
                fault = (
                    f"the site file has no reader {names[0]:.60}" if names else "no reader named"
                )
                raise InputError(f"{fault}: post to /readers/NAME; {_known(site)}")
            tag_reads.reads.append(_placed(position, report, name, site))
    return tag_reads


def _report(item: dict[str, Any]) -> _Report:
    kind, data = item.get("type"), item.get("data")
    if "tagInventoryEvent" in item or item.get("eventType") == "tagInventory":
        return _Impinj.model_validate(item).report()
    if isinstance(data, dict) and "idHex" in data:
        return _Zebra.model_validate(item).report()
    events = [key.removesuffix("Event") for key in item if key.endswith("Event")]
    for status in (item.get("eventType"), *events):
        if isinstance(status, str) and status in _IMPINJ_STATUS:
            raise Skip("heartbeat", f"{status} tells of the reader, and of no tag")
    if isinstance(kind, str) and kind.lower() in _ZEBRA_STATUS:
        raise Skip("heartbeat", f"{kind} tells of the reader, and of no tag")
    raise InputError(
        "neither a Zebra event (data.idHex) nor an Impinj one (tagInventoryEvent): "
        "for any other JSON, give the reader a `webhook` in the site file"
    )


def _from_base64(epc: str | None) -> str:
    if not epc:
        raise InputError("tagInventoryEvent: needs epc or epcHex; have the reader report either")
    try:
        bare = epc.rstrip("=")
        return base64.b64decode(bare + "=" * (-len(bare) % 4), b"-_", validate=True).hex()
    except ValueError:
        raise InputError(f"tagInventoryEvent.epc: {epc!r:.60} is not base64") from None


def _own_names(item: dict[str, Any]) -> list[str]:
    parts = [part for part in (item, item.get("data")) if isinstance(part, dict)]
    names = (part.get(key) for key in _OWN_NAMES for part in parts)
    return [name for name in names if name and isinstance(name, str)]


def _recognise(names: list[str], site: SiteFile) -> str | None:
    if not names and len(site.readers) == 1:
        return next(iter(site.readers))
    for name in names:
        if name in site.readers:
            return name
    wanted = {name.lower() for name in names}
    return next((name for name in site.readers if name.lower() in wanted), None)


def _known(site: SiteFile) -> str:
    return f"its readers are: {', '.join(list(site.readers)[:20]) or 'none'}"


def _placed(position: int, report: _Report, name: str, site: SiteFile) -> Read:
    if not re.fullmatch(r"(?:[0-9A-Fa-f]{2}){1,64}", report.epc):
        raise InputError(f"the tag's id must be 1 to 64 bytes in hex (got {report.epc!r:.60})")
    reader, tag = site.readers[name], gs1.canonical(report.epc.upper())
    if report.antenna is None and reader.antennas:
        raise InputError(f"{name} is mapped by antenna, and the event names none")
    place = reader.at if report.antenna is None else reader.antennas.get(report.antenna, reader.at)
    if place is None:
        raise Skip("unmapped", f"antenna {report.antenna} of {name} is not in the site file")
    if not site.is_truck(tag):
        raise Skip("not_a_truck", f"{tag} is not a truck's tag: see [trailers] and tag_prefixes")
    if report.rssi is not None and reader.min_rssi is not None and report.rssi < reader.min_rssi:
        raise Skip("weak", f"{report.rssi:g} dBm is below the min_rssi of {name}")
    return Read(position, name, tag, place, report.time, report.rssi)
