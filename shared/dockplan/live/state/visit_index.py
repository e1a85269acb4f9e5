"""The visits of a site, kept in step with its event log one truck at a time."""

from collections.abc import Iterable
from itertools import chain

from dockplan.live.schema.inputs import SiteConfigured
from dockplan.live.state.consolidation import Consolidation
from dockplan.live.state.event_log import EventLog, Fact, order
from dockplan.live.state.matching import Matching, Use, match_goods, product_of, rule_for
from dockplan.live.state.rfid import assign_reads
from dockplan.live.state.visits import SIDES, Visit, derive


class VisitIndex:
    """Its methods derive anew what a subject bears on, and say whether any visit changed."""

    def __init__(self, log: EventLog, config: SiteConfigured) -> None:
        # The latest visit of each truck.
        self.visits: dict[str, Visit] = {}
        self.matching = Matching()
        self._log = log
        self._config = config
        self._consolidation = Consolidation(log, config)
        # The tags that each truck has had, the reverse, and the reads of each tag by truck.
        self._tags: dict[str, set[str]] = {}
        self._tagged: dict[str, set[str]] = {}
        self._reads: dict[str, dict[str, list[Fact]]] = {}
        # The lines that bear on how a product is matched, by product and truck.
        self._uses: dict[str, dict[str, list[Use]]] = {}
        trucks = {s.removeprefix("truck/") for s in log.subjects if s.startswith("truck/")}
        tags = {s.removeprefix("tag/") for s in log.subjects if s.startswith("tag/")}
        self._rederive(self._consolidation.refresh_trucks(trucks), tags)

    def refresh_truck(self, truck: str) -> bool:
        """After a change to a truck's facts."""
        return self._rederive(self._consolidation.refresh_trucks([truck]), set())

    def refresh_tag(self, tag: str) -> bool:
        """After a change to a tag's reads."""
        return self._rederive(self._consolidation.refresh_tag(tag), {tag})

    def concerned(self, subject: str) -> list[Visit]:
        """The visits, earlier ones included, that a subject's facts went to."""
        kind, _, name = subject.partition("/")
        trucks: Iterable[str] = self._reads.get(name, ()) if kind == "tag" else ()
        if kind == "truck":
            trucks = sorted(self._consolidation.visits(name))
        return [v for t in trucks if t in self.visits for v in self.visits[t].history()]

    def facts(self, truck: str) -> list[Fact]:
        """A truck's own facts and the reads that were taken to be about it, in order."""
        facts = self._consolidation.facts(truck)
        for tag in sorted({truck, *self._tags.get(truck, ())}):
            facts += self._reads.get(tag, {}).get(truck, ())
        return sorted(facts, key=order)

    def derive(self, truck: str, facts: list[Fact]) -> Visit:
        """The visit that some of a truck's facts would make."""
        visit = derive(truck, facts, self._config, self._consolidation.origins)
        return match_goods(visit, self.matching, self._config.timing)

    def _index_tags(self, truck: str) -> set[str]:
        """Returns the tags that the truck had before, and those that it has now."""
        before = self._tags.pop(truck, set())
        for tag in before:
            self._tagged[tag].discard(truck)
            if not self._tagged[tag]:
                del self._tagged[tag]
        facts = self._consolidation.facts(truck)
        if tags := {fact.data["tag"] for fact in facts if "tag" in fact.data}:
            self._tags[truck] = tags
        for tag in tags:
            self._tagged.setdefault(tag, set()).add(truck)
        return before | tags

    def _rederive(self, trucks: set[str], tags: set[str]) -> bool:
        config, origins = self._config, self._consolidation.origins
        for tag in tags.union(trucks, *map(self._index_tags, trucks)):
            trucks.update(self._reads.pop(tag, ()))
            if reads := self._log.valid_facts("tag/" + tag):
                names = {tag, *self._tagged.get(tag, ())}
                tagged = {n: facts for n in names if (facts := self._consolidation.facts(n))}
                self._reads[tag] = assign_reads(tag, reads, tagged, config, origins)
                trucks.update(self._reads[tag])
        visits = {truck: derive(truck, self.facts(truck), config, origins) for truck in trucks}
        if products := self._rematch(visits.values()):
            others = [t for t, v in self.visits.items() if t not in visits and _has(v, products)]
            visits |= {truck: derive(truck, self.facts(truck), config, origins) for truck in others}
        changed = bool(products)
        for truck, visit in visits.items():
            before = self.visits.pop(truck, None)
            if visit.known:
                self.visits[truck] = match_goods(visit, self.matching, config.timing)
            changed |= before != self.visits.get(truck)
        return changed

    def _rematch(self, visits: Iterable[Visit]) -> set[str]:
        """Take in the lines of new visits. Returns the products that are now matched otherwise."""
        touched = set()
        for visit in visits:
            if not (self._uses or visit.lines):
                continue
            uses, old = _uses(visit), self.visits.get(visit.id)
            for product in uses.keys() | _uses(old).keys() if old else uses:
                by_truck = self._uses.setdefault(product, {})
                if by_truck.pop(visit.id, None) != uses.get(product):
                    touched.add(product)
                by_truck.update([(visit.id, uses[product])] if product in uses else [])
                if not by_truck:
                    del self._uses[product]
        if not touched:
            return touched
        rules = {
            product: rule_for(product, [*chain(*self._uses.get(product, {}).values())])
            for product in touched
        }
        if changed := {p for p, rule in rules.items() if rule != self.matching.rules.get(p)}:
            merged = {**self.matching.rules, **rules}
            self.matching = Matching({product: rule for product, rule in merged.items() if rule})
        return changed


def _uses(latest: Visit) -> dict[str, list[Use]]:
    uses: dict[str, list[Use]] = {}
    for visit in latest.history():
        for side, lines in visit.lines.items() if not visit.cancelled else ():
            for line in lines:
                if line.quantity or line.to:
                    use = Use(side, line, visit.ended is not None)
                    uses.setdefault(line.product, []).append(use)
    return uses


def _has(latest: Visit, products: set[str]) -> bool:
    for visit in latest.history():
        counts = (work.counted or {} for work in visit.reported.values())
        if not products.isdisjoint(map(product_of, chain(*map(visit.cargo, SIDES), *counts))):
            return True
    return False
