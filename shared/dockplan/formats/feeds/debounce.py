"""From a flood of reads to one event for each stay of a truck under an antenna."""

from collections import OrderedDict
from dataclasses import dataclass
from typing import Any

from dockplan.formats.feeds.readers import Read, TagReads
from dockplan.formats.feeds.receipt import Receipt, Remark, Skip, fingerprint, retraction, wrap
from dockplan.formats.site_file import GATES, IN_GATE, OUT_GATE, Rfid, SiteFile
from dockplan.live.schema.inputs import Event, Sighting, TruckArrived, TruckDeparted, TruckDocked

SOURCE = "dockplan/gate/readers"
MAX_TAGS = 20_000
_STAYS_KEPT = 8


@dataclass(slots=True, eq=False)
class _Stay:
    place: str
    first: float
    last: float
    peak: float | None
    sighting: Event
    # The sightings that this one showed to be stray reads.
    disproved: list[Event]

    def gap(self, time: float) -> float:
        return max(self.first - time, time - self.last, 0)


class Debouncer:
    """Where each tag has lately been.

    A repeated read gives its stay's event again, with the same id. So nothing is lost if that
    event could not be written the first time, and whoever writes can drop what it has written.
    """

    def __init__(self) -> None:
        self._stays = OrderedDict[tuple[str, str], list[_Stay]]()

    def filter(self, tag_reads: TagReads, site: SiteFile) -> Receipt:
        """The events of the reads. Repeats and weak reads are listed as skipped."""
        receipt = tag_reads.receipt
        touched: dict[_Stay, None] = {}
        begun: dict[str, Read] = {}
        for read in sorted(tag_reads.reads, key=lambda read: (read.time, -(read.rssi or 0))):
            with receipt.item(read.position):
                stays = self._of(site.site, read.tag)
                if stay := _continued(stays, read, site.rfid):
                    touched[stay] = None
                    raise Skip("repeat", f"{read.tag} is at {read.place} already")
                stay = _begin(stays, read, site)
                touched[stay], begun[stay.sighting.id] = None, read
        strays = {event.id: stay for stay in touched for event in stay.disproved}
        for stay in touched:
            if winner := strays.get(stay.sighting.id):
                if stray := begun.get(stay.sighting.id):
                    detail = f"{stray.tag} is read more strongly at {winner.place}"
                    receipt.skipped.append(Remark(stray.position, detail, "weak"))
                    winner.disproved.remove(stay.sighting)  # It has never been sent.
                continue
            receipt.events += [retraction(site.site, SOURCE, e.id) for e in stay.disproved]
            receipt.events.append(stay.sighting)
        receipt.skipped.sort()
        return receipt

    def _of(self, site: str, tag: str) -> list[_Stay]:
        stays = self._stays.setdefault((site, tag), [])
        self._stays.move_to_end((site, tag))
        if len(self._stays) > MAX_TAGS:
            self._stays.popitem(last=False)
        return stays


def _continued(stays: list[_Stay], read: Read, rules: Rfid) -> _Stay | None:
    time = read.time.timestamp()
    for stay in stays:
        if stay.place == read.place and stay.gap(time) <= rules.debounce:
            # A door goes on hearing a truck that has moved next door, but faintly.
            if not _is_below(read.rssi, stay.peak, rules.margin):
                stay.first, stay.last = min(stay.first, time), max(stay.last, time)
                if stay.peak is None or _is_below(stay.peak, read.rssi, 0):
                    stay.peak = read.rssi
            return stay
    return None


def _begin(stays: list[_Stay], read: Read, site: SiteFile) -> _Stay:
    time, rules, at_gate = read.time.timestamp(), site.rfid, read.place in GATES
    rivals = [s for s in stays if s.place != read.place and (s.place in GATES) == at_gate]
    before = max((s for s in stays if s.first <= time), key=lambda s: s.last, default=None)
    strays = []
    for rival in rivals:
        if rival.peak is None or read.rssi is None:
            continue
        if rival.gap(time) <= rules.debounce:
            weak = read.rssi <= rival.peak
            if rival.first >= time - rules.debounce:
                strays.append(rival)
        else:
            holds = rival is before and not at_gate and rival.gap(time) <= rules.hold
            weak = holds and _is_below(read.rssi, rival.peak, rules.margin)
        if weak:
            beside = f"{rival.peak:g} dBm at {rival.place}"
            raise Skip("weak", f"{read.rssi:g} dBm at {read.place} is weak beside {beside}")
    disproved = [event for stray in strays for event in (*stray.disproved, stray.sighting)]
    stay = _Stay(read.place, time, time, read.rssi, _sighting(read, site.site), disproved)
    stays[:] = [*(other for other in stays if other not in strays), stay][-_STAYS_KEPT:]
    return stay


def _is_below(rssi: float | None, other: float | None, margin: float) -> bool:
    return rssi is not None and other is not None and rssi < other - margin


def _sighting(read: Read, site: str) -> Event:
    data: Sighting
    name: dict[str, Any] = {"truck" if read.is_visit else "tag": read.tag}
    if read.place == IN_GATE:
        data = TruckArrived(site=site, **name)
    elif read.place == OUT_GATE:
        data = TruckDeparted(site=site, **name)
    else:
        data = TruckDocked(site=site, door=read.place, **name)
    return wrap(data, SOURCE, fingerprint(site, read.tag, read.place, read.time), read.time)
