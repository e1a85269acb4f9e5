"""Which truck a read of an RFID tag is about. The tag returns every day; the visit does not."""

import math
from collections.abc import Mapping, Sequence

from dockplan.live.schema.inputs import SiteConfigured
from dockplan.live.state.event_log import SIGHTINGS, Fact, order
from dockplan.live.state.visits import READ_LINGER, SAME_DAY, Visit, split


def assign_reads(
    tag: str,
    reads: Sequence[Fact],
    tagged: Mapping[str, list[Fact]],
    config: SiteConfigured,
    origins: Mapping[str, str],
) -> dict[str, list[Fact]]:
    """Give each read to the truck with the nearest visit under that tag.

    `tagged` are the trucks that have had the tag, with their own facts. Reads that fit none go to
    a truck named after the tag.
    """
    assigned: dict[str, list[Fact]] = {}
    exits = [order(read) for read in reads if read.kind == "departed"]
    visits: dict[str, list[Visit]] = {}
    for read in reads:
        for truck in sorted({*tagged, *assigned} - visits.keys()):
            # What is booked after the trailer next leaves is about a later visit.
            own = [fact for fact in tagged.get(truck, ()) if not exits or order(fact) <= exits[0]]
            facts = sorted(own + assigned.get(truck, []), key=order)
            visits[truck] = [
                v for v in split(truck, facts, config, origins) if facts and tag in (v.tag, v.id)
            ]
        ranked = [_rank(visit, read) for found in visits.values() for visit in found]
        fitting = [rank for rank in ranked if rank[1] < math.inf]
        if fitting or not ranked or read.kind in ("arrived", "docked"):
            truck = min(fitting)[-1] if fitting else tag
            assigned.setdefault(truck, []).append(read)
            visits.pop(truck, None)
        if read.kind == "departed":
            del exits[0]
            visits.clear()
    return assigned


def _rank(visit: Visit, read: Fact) -> tuple[bool, float, int, str]:
    """A cancelled visit comes last. Of equally near ones, the last to come is in the yard."""
    is_off = visit.cancelled and visit.ended is not None and visit.ended < read.at
    return is_off, _distance(visit, read), -(visit.arrived or 0), visit.id


def _distance(visit: Visit, read: Fact) -> float:
    """How far a read lies from this visit; infinite if it cannot be about it."""
    if visit.departed is not None and read.at > visit.departed:
        return read.at - visit.departed if read.at - visit.departed <= READ_LINGER else math.inf
    if visit.ended is not None and read.at > visit.ended:
        away = abs(read.at - (visit.ended if visit.eta is None else visit.eta))
        return away if away <= SAME_DAY else math.inf
    if visit.arrived is None and visit.eta is None and visit.day:
        # Today's load comes before one with no date, and another day's after any of today.
        away = max(visit.day[0] - read.at, read.at - visit.day[1])
        return READ_LINGER - 1 if away <= 0 else SAME_DAY + away
    if visit.arrived is None:
        return READ_LINGER if visit.eta is None else abs(read.at - visit.eta)
    if read.at < visit.arrived:
        return visit.arrived - read.at
    # Only a new arrival can mean that its departure was missed.
    if read.kind != "arrived" or visit.ended is not None:
        return 0
    return min(read.at - f.at for f in visit.facts if f.kind in SIGHTINGS and f.at <= read.at)
