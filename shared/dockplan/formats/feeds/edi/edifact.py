"""The EDIFACT segments that mean the same in a despatch advice and in a status report."""

from collections.abc import Callable

from dockplan.formats.feeds.edi.advice import Advice, Direction, Role
from dockplan.formats.feeds.edi.segments import Segment
from dockplan.formats.feeds.edi.times import ON_A_LINE, edifact_moment

_REFERENCES = {"BM": "bill-of-lading", "AAS": "bill-of-lading", "BN": "appointment"}
_REFERENCES |= {"AAK": "shipment", "DQ": "delivery", "AAU": "delivery", "SI": "delivery"}
_REFERENCES |= {"SRN": "delivery", "CU": "consignor", "CN": "carrier", "FF": "carrier"}
_ROLES: dict[str, Role] = {
    **dict.fromkeys(("DP", "ST", "CN"), "ship_to"),
    **dict.fromkeys(("SF", "PW", "CZ", "SH"), "ship_from"),
    **dict.fromkeys(("SU", "SE"), "seller"),
    **dict.fromkeys(("IC", "CS", "LSP", "WH"), "via"),
    "BY": "buyer",
}
# Element 2005, the most believed first: estimated, scheduled, promised, requested, a slot's ends.
_TIMES: dict[Direction, tuple[str, ...]] = {
    "unload": ("17", "132", "191", "232", "76", "358", "69", "2", "64", "359", "63"),
    "load": ("200", "234", "133", "189", "11", "10"),
}
# These are a vehicle's times, at whichever place the message has just named.
_OF_A_VEHICLE = ("132", "232", "133", "189")
# Element 3227: the places at which a stage ends or begins with the goods' owner.
_ENDS: dict[Direction, tuple[str, ...]] = {"unload": ("7", "8", "20"), "load": ("5", "10", "88")}
_NOT_BY_ROAD = ("1", "10", "2", "20", "4", "40", "8", "80")


class Reader:
    """Reads references, parties, transport and times into `advice`, one segment at a time."""

    def __init__(self, advice: Advice, is_here: Callable[[str], bool]) -> None:
        self.advice = advice
        self._is_here = is_here
        # The stage of transport and the place that the next time would be about.
        self._stage: Segment | None = None
        self._place: Segment | None = None
        self._on_line = False

    def read(self, segment: Segment) -> None:
        """Take the next segment."""
        advice, code = self.advice, segment.get(1)
        if segment.tag in ("NAD", "TDT", "EQD", "CPS", "LIN", "STS", "CNI", "GID"):
            self._stage = self._place = None
            self._on_line = segment.tag == "LIN" or (self._on_line and segment.tag == "NAD")
        match segment.tag:
            case "RFF" if code in _REFERENCES and not self._on_line:
                advice.name(_REFERENCES[code], segment.get(1, 1))
            case "RFF" if code == "ON" and segment.get(1, 1):
                advice.orders.append(segment.get(1, 1))
            case "NAD" if code in _ROLES and (name := party(segment)):
                advice.parties[_ROLES[code]].append(name)
            case "EQD" if code in ("TE", "CN", "SW"):
                advice.add_trailer(segment.get(2))
            case "TDT":
                self._stage = segment
                if segment.get(3) not in _NOT_BY_ROAD:
                    advice.add_vehicle(segment.get(8) or segment.get(8, 3))
            case "LOC":
                self._place = segment
                if code == "7" and self._is_here(segment.get(2)):
                    advice.parties["ship_to"].append(segment.get(2))
            case "DTM":
                self._read_time(segment, code)

    def _read_time(self, segment: Segment, code: str) -> None:
        for way, codes in _TIMES.items():
            if code in codes:
                # A despatch date serves only an outbound truck, so its faults need no note.
                notes = self.advice.notes if way == "unload" else []
                if self._is_elsewhere(way, code):
                    notes.append(f"{segment} is a time at another place, and is not used")
                else:
                    rank = codes.index(code) + ON_A_LINE * self._on_line
                    self.advice.add_time(way, rank, edifact_moment(segment, notes))

    def _is_elsewhere(self, way: Direction, code: str) -> bool:
        place, stage = self._place, self._stage
        if place and self._is_here(place.get(2)):
            return False
        if stage and stage.get(3) in _NOT_BY_ROAD and code in _OF_A_VEHICLE:
            return True
        is_placed = stage is not None or code in _OF_A_VEHICLE
        return place is not None and is_placed and place.get(1) not in _ENDS[way]


def party(segment: Segment) -> str:
    """A NAD segment's code, or else its name."""
    return segment.get(2) or segment.get(4) or segment.get(3)
