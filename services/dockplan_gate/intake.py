"""From a payload to acknowledged events, whether it came by HTTP or on a raw topic."""

import asyncio
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple, TypeVar

from dockplan.formats.feeds import cloud_events
from dockplan.formats.feeds.debounce import Debouncer
from dockplan.formats.feeds.edi.advice import Direction
from dockplan.formats.feeds.edi.interchange import is_edi
from dockplan.formats.feeds.epcis import is_document, read_epcis
from dockplan.formats.feeds.epcis_xml import is_xml, load_xml
from dockplan.formats.feeds.notices import Cancellations, read_notices
from dockplan.formats.feeds.payloads import load, load_stream
from dockplan.formats.feeds.readers import read_tags
from dockplan.formats.feeds.receipt import Receipt
from dockplan.formats.site_file import SiteFile
from dockplan_gate.metrics import Metrics
from dockplan_gate.outbox import Outbox

_T = TypeVar("_T")
# Larger payloads are parsed in a thread, one at a time, so that reads need not wait for them.
_SMALL_BYTES = 32_768


class Taken(NamedTuple):
    """What became of a payload, and how many of its events were new."""

    receipt: Receipt
    written: int


class Intake:
    """Each method raises `InputError` for a payload that is bad as a whole, or `BrokerError`."""

    def __init__(self, outbox: Outbox, metrics: Metrics) -> None:
        self._outbox = outbox
        self._metrics = metrics
        self._debouncer = Debouncer()
        self._cancellations = Cancellations()
        self._turn = asyncio.Lock()

    async def events(self, content: bytes, attributes: Mapping[str, str]) -> Taken:
        """`attributes` are those of binary mode, or empty."""

        def read() -> Receipt:
            if attributes:
                return cloud_events.read_binary(attributes, content)
            return cloud_events.read_structured(load(content))

        return await self._write("cloudevents", await self._parse("cloudevents", content, read))

    async def reads(self, content: bytes, site: SiteFile, reader: str | None) -> Taken:
        """The payload of an RFID reader or a webhook."""
        # An empty post is a sign of life.
        reading = await self._parse(
            "readers",
            content,
            lambda: read_tags(load_stream(content) if content.strip() else [], site, reader),
        )
        self._metrics.heard(site.site, reading.heard)
        return await self._write("readers", self._debouncer.filter(reading, site))

    async def epcis(
        self, content: bytes, site: SiteFile, truck: str | None, direction: Direction | None
    ) -> Taken:
        """An EPCIS event or document, in JSON or XML."""
        parse = load_xml if is_xml(content) else load
        receipt = await self._parse(
            "epcis", content, lambda: read_epcis(parse(content), site, truck, direction)
        )
        return await self._write("epcis", receipt)

    async def notices(
        self, content: bytes, site: SiteFile, truck: str | None, direction: Direction | None
    ) -> Taken:
        """X12 or EDIFACT ship notices and status messages."""
        receipt = await self._parse(
            "notices",
            content,
            lambda: read_notices(content, site, truck, direction, self._cancellations),
        )
        return await self._write("notices", receipt)

    async def anything(
        self, content: bytes, site: SiteFile, attributes: Mapping[str, str]
    ) -> Taken:
        """For a payload that no route has sorted."""
        if attributes:
            return await self.events(content, attributes)
        if is_edi(content):
            return await self.notices(content, site, None, None)
        if is_xml(content):
            return await self.epcis(content, site, None, None)
        first = await self._parse("unknown", content, lambda: _first_object(load_stream(content)))
        if "specversion" in first:
            return await self.events(content, {})
        if is_document(first) or {"eventTime", "type"} <= first.keys():
            return await self.epcis(content, site, None, None)
        return await self.reads(content, site, None)

    async def _parse(self, format: str, content: bytes, read: Callable[[], _T]) -> _T:
        with self._metrics.items.labels(format, "refused").count_exceptions():
            if len(content) <= _SMALL_BYTES:
                return read()
            async with self._turn:
                return await asyncio.to_thread(read)

    async def _write(self, format: str, receipt: Receipt) -> Taken:
        written = await self._outbox.write(receipt.events)
        self._metrics.count(format, receipt)
        return Taken(receipt, written)


def _first_object(document: Any) -> dict[str, Any]:
    items = document if isinstance(document, list) else [document]
    return next((item for item in items if isinstance(item, dict)), {})
