"""EPCIS 1.x and 2.0 XML, put into the shape of EPCIS 2.0 JSON."""

import re
from typing import Any
from xml.etree.ElementTree import Element, ParseError, TreeBuilder

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import DefusedXMLParser

from dockplan.formats.feeds.payloads import MAX_BRACKETS, MAX_DEPTH, check_count
from dockplan.formats.text import decode
from dockplan.model.errors import InputError

# Version 1.x wraps each field that it gained after 1.0 in one of these.
_WRAPPERS = ("extension", "baseExtension")
_TEXTS = ("eventID", "eventTime", "action", "bizStep", "parentID")
_TYPED_LISTS = ("bizTransactionList", "sourceList", "destinationList")


class _Builder(TreeBuilder):
    """Stops at the limit on nesting, before the rest is parsed."""

    depth = 0

    def start(self, tag: Any, attrs: Any, /) -> Element:
        self.depth += 1
        if self.depth > MAX_DEPTH:
            raise InputError(f"the XML is nested deeper than the limit of {MAX_DEPTH} levels")
        return super().start(tag, attrs)

    def end(self, tag: str, /) -> Element:
        self.depth -= 1
        return super().end(tag)


def is_xml(content: bytes) -> bool:
    """Told by the first character, past any byte-order mark and the zeros of UTF-16."""
    return content[:200].lstrip(b"\0\xef\xbb\xbf\xff\xfe \t\r\n").startswith(b"<")


def load_xml(content: bytes) -> list[dict[str, Any]]:
    """The events of a document, of query results, or the one that stands alone."""
    root = _parse(content)
    lists = [element for element in root.iter() if _name(element) == "EventList"]
    if lists:
        return [_event(event) for found in lists for event in _children(found)]
    if _name(root).endswith("Event"):
        return [_event(root)]
    raise InputError(f"the XML is no EPCIS document: {_name(root):.80} holds no EventList")


def _parse(content: bytes) -> Element:
    check_count(content.count(b"<") - content.count(b"</"), MAX_BRACKETS, "elements")
    parser = DefusedXMLParser(target=_Builder(), forbid_dtd=True)
    try:
        parser.feed(_decoded(content).lstrip())
        root: Element = parser.close()
    except InputError:
        raise
    except DefusedXmlException:
        raise InputError("the XML has a DOCTYPE or entities, which are not accepted") from None
    except (ParseError, ValueError, LookupError) as error:
        raise InputError(f"not XML: {error}") from None
    return root


def _decoded(content: bytes) -> str:
    """Unicode first, since a file that is saved again often keeps its old declaration."""
    try:
        return decode(content)
    except InputError:
        declared = re.match(rb"\s*<\?xml[^>]{0,80}encoding=.([\w-]{1,40})", content)
        return decode(content, declared[1].decode() if declared else "utf-8")


def _name(element: Element) -> str:
    """Without the namespace of EPCIS. A vendor's element keeps its own, and so matches nothing."""
    space, _, name = element.tag.removeprefix("{").rpartition("}")
    return f"{space}:{name}" if space and not space.startswith("urn:epcglobal:") else name


def _children(parent: Element) -> list[Element]:
    return [
        inner
        for child in parent
        for inner in (_children(child) if _name(child) in _WRAPPERS else [child])
    ]


def _text(element: Element) -> str:
    return (element.text or "").strip()


def _fields(element: Element) -> dict[str, str]:
    return {_name(child): _text(child) for child in element if _text(child)}


def _event(element: Element) -> dict[str, Any]:
    event: dict[str, Any] = {"type": _name(element)}
    for child in _children(element):
        if (name := _name(child)) in _TEXTS and _text(child):
            event[name] = _text(child)
        elif name in ("epcList", "childEPCs"):
            event[name] = [_text(epc) for epc in child if _text(epc)]
        elif name in ("quantityList", "childQuantityList"):
            event[name] = [_fields(entry) for entry in child]
        elif name in _TYPED_LISTS:
            event[name] = [{"type": e.get("type"), _name(e): _text(e)} for e in child]
        elif name == "errorDeclaration" or (name in ("readPoint", "bizLocation") and len(child)):
            event[name] = _fields(child)
    return event
