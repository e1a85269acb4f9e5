"""What a message says of one shipment, whatever its syntax."""

import re
from collections import defaultdict
from dataclasses import dataclass, field
from typing import Literal

from dockplan.formats.feeds.edi.packing import Level
from dockplan.formats.feeds.edi.segments import Segment
from dockplan.formats.feeds.edi.times import Moment, Stated
from dockplan.formats.site_file import plain
from dockplan.live.schema.shipment import Action

Direction = Literal["unload", "load"]
# Where the goods are taken and collected, who buys and sells them, and who passes them on.
Role = Literal["ship_to", "ship_from", "buyer", "seller", "via"]
# NS is how carriers say that no number was supplied.
_NO_NUMBER = re.compile(r"0*|9{4,}|X+|N[AS]|NONE|NULL|TB[ACD]|UNK(NOWN)?|TRAILER|TRUCK")


@dataclass
class Advice:
    """A ship notice, or a status message if `action` says so."""

    action: Action = "original"
    # By the values of the site file's `truck_id`.
    names: dict[str, str] = field(default_factory=dict)
    references: list[str] = field(default_factory=list)
    orders: list[str] = field(default_factory=list)
    # Each trailer's spellings: with its owner's prefix and without.
    trailers: list[tuple[str, ...]] = field(default_factory=list)
    # The ids of its means of transport, which may be tractors.
    vehicles: list[str] = field(default_factory=list)
    # Each party's code, or else its name.
    parties: defaultdict[Role, list[str]] = field(default_factory=lambda: defaultdict(list))
    # When the truck is expected, and when it is booked: to deliver, and to collect.
    expected: defaultdict[Direction, list[Stated]] = field(
        default_factory=lambda: defaultdict(list)
    )
    booked: defaultdict[Direction, list[Stated]] = field(default_factory=lambda: defaultdict(list))
    withdraws_appointment: bool = False
    levels: list[Level] = field(default_factory=lambda: [Level()])
    notes: list[str] = field(default_factory=list)

    def name(self, kind: str, number: str) -> None:
        """Note a number of the shipment. The first of each `kind` can name its truck."""
        if not _NO_NUMBER.fullmatch(plain(number)):
            self.names.setdefault(kind, number)
            self.references.append(number)

    def add_trailer(self, number: str, owner: str = "") -> None:
        """Note a trailer, unless its number only fills the field."""
        if not _NO_NUMBER.fullmatch(plain(number)):
            self.trailers.append((owner + number, number))

    def add_vehicle(self, number: str) -> None:
        """Note a vehicle, unless its number only fills the field."""
        if not _NO_NUMBER.fullmatch(plain(number)):
            self.vehicles.append(number)

    def add_time(
        self, way: Direction, rank: int, moment: Moment | None, *, booked: bool = False
    ) -> None:
        """Note when the truck comes, if that could be read."""
        if moment:
            (self.booked if booked else self.expected)[way].append(Stated(rank, moment))

    def set_action(self, segment: Segment, code: str, actions: dict[str, Action]) -> None:
        """From the message's purpose or function."""
        self.action = actions.get(code, "original")
        if code and code not in actions:
            self.notes.append(f"{segment}: the purpose {code:.20} is taken to mean an original")
