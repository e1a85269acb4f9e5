"""The EDIFACT status report, of which only the expected times are read."""

from collections.abc import Callable

from dockplan.formats.feeds.edi.advice import Advice
from dockplan.formats.feeds.edi.edifact import Reader
from dockplan.formats.feeds.edi.segments import Segment
from dockplan.formats.feeds.payloads import MAX_ITEMS, MAX_SEGMENTS, check_count
from dockplan.formats.feeds.receipt import Skip


def read_iftsta(segments: list[Segment], is_here: Callable[[str], bool]) -> list[Advice]:
    """One advice for each consignment. What the heading says holds for all of them."""
    groups: list[list[Segment]] = [[]]
    for segment in segments:
        if segment.tag == "CNI":
            groups.append([])
        groups[-1].append(segment)
    heading, *consignments = groups
    if any(segment.tag == "BGM" and segment.get(3) == "1" for segment in heading):
        raise Skip("irrelevant", "it withdraws a report, and gives no time in its place")
    check_count(len(consignments), MAX_ITEMS, "consignments")
    check_count(len(heading) * len(consignments), MAX_SEGMENTS, "segments of heading to repeat")
    return [_consignment(heading, own, is_here) for own in consignments or [[]]]


def _consignment(
    heading: list[Segment], own: list[Segment], is_here: Callable[[str], bool]
) -> Advice:
    advice = Advice("status")
    # Its own segments first, since of two equal statements the first counts.
    for group in (own, heading):
        reader = Reader(advice, is_here)
        for segment in group:
            reader.read(segment)
    if own:
        advice.name("consignment", own[0].get(2))
    for kind in ("delivery", "consignor", "consignment"):
        if kind in advice.names:
            advice.names.setdefault("shipment", advice.names[kind])
    return advice
