"""The visits of a site, kept in step with its journal one truck at a time."""

from dockplan.live.facts import Fact, order
from dockplan.live.journal import Journal
from dockplan.live.tags import share_out
from dockplan.live.visits import Visit, derive
from dockplan.model.instance import Timing


class Roster:
    """Its methods derive anew what a subject bears on, and say whether any visit changed."""

    def __init__(self, journal: Journal, timing: Timing) -> None:
        self.visits: dict[str, Visit] = {}
        self._journal = journal
        self._timing = timing
        # Each visit by its own facts alone, and the reads of each tag by visit.
        self._booked: dict[str, Visit] = {}
        self._tagged: dict[str, set[str]] = {}
        self._shares: dict[str, dict[str, list[Fact]]] = {}
        for subject in journal.subjects:
            if subject.startswith("truck/"):
                self._book(subject.removeprefix("truck/"))
        tags = {s.removeprefix("tag/") for s in journal.subjects if s.startswith("tag/")}
        self._settle(set(self._booked), tags)

    def refresh_truck(self, truck: str) -> bool:
        before = self._booked.get(truck)
        after = self._book(truck)
        return self._settle({truck}, {truck} | {v.tag for v in (before, after) if v and v.tag})

    def refresh_tag(self, tag: str) -> bool:
        return self._settle(set(), {tag})

    def reads(self, truck: str) -> list[tuple[str, Fact]]:
        """The reads that were taken to be about this visit, each with its tag."""
        booked = self._booked.get(truck)
        tags = (truck, booked.tag) if booked and booked.tag and booked.tag != truck else (truck,)
        return [(tag, read) for tag in tags for read in self._shares.get(tag, {}).get(truck, ())]

    def bearers(self, tag: str) -> list[Visit]:
        names = self._tagged.get(tag, set()) | {tag}
        return [self._booked[name] for name in names if name in self._booked]

    def _book(self, truck: str) -> Visit | None:
        if (before := self._booked.pop(truck, None)) and before.tag:
            self._tagged[before.tag].discard(truck)
            if not self._tagged[before.tag]:
                del self._tagged[before.tag]
        if not (facts := self._journal.standing("truck/" + truck)):
            return None
        visit = self._booked[truck] = derive(truck, facts, self._timing)
        if visit.tag:
            self._tagged.setdefault(visit.tag, set()).add(truck)
        return visit

    def _settle(self, trucks: set[str], tags: set[str]) -> bool:
        for tag in tags:
            trucks.update(self._shares.pop(tag, ()))
            if reads := self._journal.standing("tag/" + tag):
                self._shares[tag] = share_out(tag, reads, self.bearers(tag))
                trucks.update(self._shares[tag])
        changed = False
        for truck in trucks:
            visit = self._booked.get(truck)
            if reads := [read for _, read in self.reads(truck)]:
                facts = sorted(self._journal.standing("truck/" + truck) + reads, key=order)
                visit = derive(truck, facts, self._timing)
            before = self.visits.pop(truck, None)
            if visit and visit.known:
                self.visits[truck] = visit
            changed |= before != self.visits.get(truck)
        return changed
