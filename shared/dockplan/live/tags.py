"""Which visit a read of an RFID tag is about. The tag returns every day; the visit does not."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from dockplan.live.facts import Fact
from dockplan.live.visits import Visit

# A trailer that is read this soon after it left is still on its way out.
_LINGER = 1800


@dataclass(slots=True)
class _Stay:
    truck: str
    eta: int | None = None
    arrived: int | None = None
    seen: int | None = None
    ended: int | None = None
    cancelled: bool = False

    def distance(self, read: Fact) -> float:
        """How far a read lies from this visit; infinite if it cannot be about it."""
        if self.ended is not None and read.at > self.ended:
            gone = self.cancelled or read.at > self.ended + _LINGER
            return math.inf if gone else read.at - self.ended
        if self.arrived is None:
            return _LINGER if self.eta is None else abs(read.at - self.eta)
        if read.at < self.arrived:
            return self.arrived - read.at
        # Only a new arrival can mean that its departure was missed.
        if read.kind != "arrived" or self.ended is not None:
            return 0
        return max(0, read.at - (self.arrived if self.seen is None else self.seen))

    def note(self, read: Fact) -> None:
        self.seen = read.at
        if read.kind != "cancelled" and (self.arrived is None or read.at < self.arrived):
            self.arrived = read.at
        if read.kind in ("departed", "cancelled") and self.ended is None:
            self.ended, self.cancelled = read.at, read.kind == "cancelled"


def share_out(tag: str, reads: Sequence[Fact], visits: Iterable[Visit]) -> dict[str, list[Fact]]:
    """Give each read to the nearest visit with that tag.

    Reads that fit none go to a visit named after the tag, which begins anew when it returns.
    """
    stays = [_Stay(v.id, v.eta, v.arrived, None, v.ended, v.cancelled) for v in visits]
    stays.sort(key=lambda stay: stay.truck)
    shares: dict[str, list[Fact]] = {}
    for read in reads:
        # Of equally near visits, the one that came last is the one in the yard.
        stay = min(stays, key=lambda s: (s.distance(read), -(s.arrived or 0)), default=None)
        if stay is None or stay.distance(read) == math.inf:
            if stays and read.kind != "arrived" and read.kind != "docked":
                continue
            stays = [other for other in stays if other.truck != tag]
            stays.append(stay := _Stay(tag))
            shares[tag] = []
        stay.note(read)
        shares.setdefault(stay.truck, []).append(read)
    return shares
