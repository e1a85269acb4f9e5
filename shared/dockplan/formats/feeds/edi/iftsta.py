"""The EDIFACT status report, of which only the expected times are read."""

from collections.abc import Callable

from dockplan.formats.feeds.edi.advice import Advice
from dockplan.formats.feeds.edi.edifact import Reader
from dockplan.formats.feeds.edi.segments import Segment, split_at
from dockplan.formats.feeds.payloads import MAX_ITEMS, MAX_SEGMENTS, check_count
from dockplan.formats.feeds.receipt import Skip

# Element 4405, and the ports of element 3227.
_DELIVERED = "21"
_PORTS = ("9", "11", "12", "13")
# Element 2005: when the status changed, when the event was, and from when it holds.
_REPORTED = ("334", "78", "7")


def read_iftsta(segments: list[Segment], is_here: Callable[[str], bool]) -> list[Advice]:
    """One advice for each consignment. What the heading says holds for all of them."""
    heading, *consignments = split_at(segments, "CNI")
    if any(segment.tag == "BGM" and segment.get(3) == "1" for segment in heading):
        raise Skip("irrelevant", "it withdraws a report, and gives no time in its place")
    check_count(len(consignments), MAX_ITEMS, "consignments")
    check_count(len(heading) * len(consignments), MAX_SEGMENTS, "segments of heading to repeat")
    if not consignments:
        return [_consignment([], heading, is_here)]
    return [_consignment(heading, own, is_here) for own in consignments]


def _consignment(
    heading: list[Segment], own: list[Segment], is_here: Callable[[str], bool]
) -> Advice:
    advice = Advice("status")
    start, *statuses = split_at(own, "STS")
    # Of two equal statements the first counts: so the newest status first, and the heading last.
    statuses = sorted(statuses, key=_reported_at)[::-1]
    if statuses and statuses[0][0].get(2) == _DELIVERED:
        return advice
    for group in (start, *map(_port_first, statuses), heading):
        reader = Reader(advice, is_here)
        for segment in group:
            reader.read(segment)
    if start[0].tag == "CNI":
        advice.name("consignment", start[0].get(2))
    for kind in ("delivery", "consignor", "consignment"):
        if kind in advice.names:
            advice.names.setdefault("shipment", advice.names[kind])
    return advice


def _reported_at(status: list[Segment]) -> str:
    times = {segment.get(1): segment.get(1, 1) for segment in status if segment.tag == "DTM"}
    return next((times[code] for code in _REPORTED if code in times), "")


def _port_first(status: list[Segment]) -> list[Segment]:
    """A status gives its place after its times, where a stage of transport gives it before."""
    own = split_at(status, "TDT")[0]
    ports = [segment for segment in own if segment.tag == "LOC" and segment.get(1) in _PORTS]
    return [status[0], *ports[:1], *status[1:]]
