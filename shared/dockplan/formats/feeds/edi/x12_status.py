"""The X12 messages that say when a truck comes: the 214 status and the 163 appointment."""

from collections.abc import Callable
from itertools import chain

from dockplan.formats.feeds.edi.advice import Advice, Direction, Role
from dockplan.formats.feeds.edi.segments import Segment, split_at
from dockplan.formats.feeds.edi.times import x12_moment
from dockplan.formats.feeds.edi.x12 import add_equipment, read_common
from dockplan.formats.feeds.receipt import Skip

# Elements 1650 and 1652, the most believed first.
_ESTIMATES: dict[Direction, tuple[str, ...]] = {"unload": ("AG", "X2"), "load": ()}
_APPOINTMENTS: dict[Direction, tuple[str, ...]] = {
    "unload": ("AB", "ED", "LD"),
    "load": ("AA", "EP", "LP"),
}
# Unloaded, gone from the place of delivery, and cancelled.
_OVER = ("D1", "CD", "CA")
# Element 353.
_CANCELLED, _REQUEST, _REJECTED = ("01", "03", "17"), "13", "44"


def read_214(segments: list[Segment], is_here: Callable[[str], bool]) -> Advice:
    """A carrier's status message. Only estimates and appointments are read."""
    advice = Advice("status")
    stops = _still_to_come(_own_stops(_own_heading(segments, is_here), "LX", is_here))
    for segment in stops:
        match segment.tag:
            case "B10":
                advice.name("shipment", segment.get(2))
                advice.name("carrier", segment.get(1))
            case "MS2":
                add_equipment(advice, segment.get(3), segment.get(1), segment.get(2))
            case _:
                read_common(advice, segment)
    # Of two equal estimates, the later in the message is the newer.
    for segment in reversed(stops):
        if segment.tag == "AT7":
            _read_status(advice, segment, segment.get(1), segment.get(3), 5)
        elif segment.tag == "Q5":
            _read_status(advice, segment, segment.get(1), segment.get(1), 2)
    # B10 has the shipper's number, which is as often that of the bill of lading.
    if "shipment" in advice.names:
        advice.names.setdefault("bill-of-lading", advice.names["shipment"])
    return advice


def read_163(segments: list[Segment], is_here: Callable[[str], bool]) -> Advice:
    """An appointment that is asked for, granted, moved or withdrawn."""
    advice, purpose, request = Advice("status"), "", ""
    for segment in _own_stops(segments, "S5", is_here):
        match segment.tag:
            case "B13":
                request = segment.get(1)
            case "B2A":
                purpose = segment.get(1)
            case "N7":
                add_equipment(advice, segment.get(11), segment.get(1), segment.get(2))
            case _:
                read_common(advice, segment)
    if purpose == _REJECTED:
        raise Skip("irrelevant", "it rejects a time, and grants none")
    advice.name("appointment", request)
    advice.withdraws_appointment = purpose in _CANCELLED
    # A new appointment is also when the truck is now expected.
    for way, stated in advice.booked.items():
        advice.expected[way] += stated
    if purpose == _REQUEST:
        advice.booked.clear()
    return advice


def _read_status(advice: Advice, segment: Segment, status: str, booking: str, at: int) -> None:
    for table, code in ((_ESTIMATES, status), (_APPOINTMENTS, booking)):
        for way, codes in table.items():
            if code in codes:
                told = segment.get(at), segment.get(at + 1), segment.get(at + 2)
                moment = x12_moment(segment, *told, advice.notes)
                # Ahead of any G62 of the heading.
                rank = codes.index(code) - len(codes)
                advice.add_time(way, rank, moment, booked=table is _APPOINTMENTS)


def _own_heading(segments: list[Segment], is_here: Callable[[str], bool]) -> list[Segment]:
    """A 214's heading gives each party its own G62, so those in this site's role are left out."""
    heading, *loops = split_at(segments, "LX")
    start, *parties = split_at(heading, "N1")
    roles = [role for role, names in _roles(heading).items() if any(map(is_here, names))]
    for party in parties:
        names = [name for role in roles for name in _roles(party[:1])[role]]
        is_other = names and not any(map(is_here, names))
        start += (segment for segment in party if not (is_other and segment.tag == "G62"))
    return [*chain(start, *loops)]


def _still_to_come(segments: list[Segment]) -> list[Segment]:
    """Without the stops that are over: a last status repeats their old estimates."""
    heading, *loops = split_at(segments, "LX")
    left = []
    for loop in loops:
        statuses = [s.get(1) for s in loop if s.tag in ("AT7", "Q5") and s.get(1)]
        if not statuses or statuses[-1] not in _OVER:
            left.append(loop)
    if loops and not left:
        raise Skip("irrelevant", "it tells that the shipment is delivered or cancelled")
    return [*chain(heading, *left)]


def _own_stops(segments: list[Segment], tag: str, is_here: Callable[[str], bool]) -> list[Segment]:
    """The heading and its loops. If any loop names this site, those that name others are left."""
    heading, *loops = split_at(segments, tag)
    stops = [(loop, _parties(loop)) for loop in loops]
    own = [loop for loop, parties in stops if any(map(is_here, parties))]
    if not own and not any(map(is_here, _parties(heading))):
        return segments
    # A loop that names no one may be of any stop, so it counts only if this site's have no time.
    if not any(map(_tells_when, chain(*own))):
        own = [loop for loop, parties in stops if not parties or any(map(is_here, parties))]
    return [*chain(heading, *own)]


def _tells_when(segment: Segment) -> bool:
    is_estimate = segment.tag in ("AT7", "Q5") and segment.get(1) in _ESTIMATES["unload"]
    return is_estimate or segment.tag == "G62"


def _parties(segments: list[Segment]) -> list[str]:
    """Where the goods are collected, passed on and delivered."""
    roles = _roles(segments)
    return roles["ship_to"] + roles["ship_from"] + roles["via"]


def _roles(segments: list[Segment]) -> dict[Role, list[str]]:
    advice = Advice()
    for segment in segments:
        read_common(advice, segment)
    return advice.parties
