"""Which visit a shipment's facts go to, where that is not simply the truck id that they name.

Equal numbers from two senders are two visits, and the shipments of one trailer are one.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import chain

from dockplan.live.limits import MAX_SHIPMENTS_TOGETHER
from dockplan.live.schema.inputs import SiteConfigured
from dockplan.live.state.booking import day_of
from dockplan.live.state.event_log import SIGHTINGS, EventLog, Fact, order
from dockplan.live.state.manifest import CARGO_FIELDS, action_of
from dockplan.live.state.visits import READ_LINGER, SAME_DAY
from dockplan.model.limits import MAX_ID_LENGTH

# Times this close together are those of one trip.
_SAME_TRIP = 2 * 3600
# Each truck id has keys, and is routed together with all that have the opposite ones.
_OPPOSITE = {"has": "seeks", "seeks": "has"}
_Key = tuple[str, str]


@dataclass(eq=False)
class _Trip:
    """The facts under one name that are about one coming of its trailer."""

    name: str
    facts: list[Fact] = field(default_factory=list)
    notices: list[Fact] = field(default_factory=list)
    tag: str | None = None
    trailer: str | None = None
    sides: set[str] = field(default_factory=set)
    references: set[str] = field(default_factory=set)
    shipments: set[tuple[str | None, str]] = field(default_factory=set)
    # From when to when it was first said to come: a day, or one moment.
    due: tuple[int, int] | None = None
    # The same, by the last whole notice that said so.
    noticed: tuple[int, int] | None = None
    has_goods: bool = False
    # Its name, numbers and references, less those that too many share.
    numbers: set[str] = field(default_factory=set)
    # From when no shipment can be added to it, and the trip whose visit it is part of.
    closes: float = math.inf
    leader: "_Trip | None" = None

    def add(self, fact: Fact, zone: str) -> None:
        self.facts.append(fact)
        data, action = fact.data, action_of(fact)
        told = data.get("shipment", {})
        if fact.kind not in SIGHTINGS:
            self.tag = data.get("tag", self.tag)
        self.trailer = told.get("trailer", self.trailer)
        if action:
            self.notices.append(fact)
            self.references.update(told.get("references", ()))
            if "number" in told:
                self.shipments.add((told.get("sender") or told.get("issuer"), told["number"]))
        if action not in (None, "status", "cancel", "delete"):
            # An addition or a change may name no parties, and so not know its side.
            if action in ("original", "replace") or not self.sides:
                self.sides = data.keys() & CARGO_FIELDS.values()
            self.has_goods = True
        # A later estimate moves the trailer, and does not part its shipments.
        if action != "status" or not self.has_goods:
            if (time := data.get("appointment") or data.get("arrival")) is not None:
                self._set_due((time, time), action)
            elif "date" in told:
                self._set_due(day_of(told["date"], zone), action)

    def _set_due(self, due: tuple[int, int], action: str | None) -> None:
        if action in ("original", "replace"):
            # A notice that is sent again for another day is for another trip of the trailer.
            if self.noticed and not _are_near(self.noticed, due, SAME_DAY):
                self.due = None
            self.noticed = due
        if self.due is None or (_is_moment(due) and not _is_moment(self.due)):
            self.due = due


class Consolidation:
    """Kept in step with the event log. A truck id that has no shipments costs one look."""

    def __init__(self, log: EventLog, config: SiteConfigured) -> None:
        # The name that each fact had, where it went to a visit of another name.
        self.origins: dict[str, str] = {}
        self._log = log
        self._config = config
        self._keys: dict[str, set[_Key]] = {}
        self._holders: dict[_Key, set[str]] = {}
        # Of the ids that take part: the facts of their visits, and the visits of their facts.
        self._facts: dict[str, list[Fact]] = {}
        self._visits: dict[str, set[str]] = {}

    def facts(self, name: str) -> list[Fact]:
        """Those of the visits with this name, in order, without the reads of tags."""
        if name in self._facts:
            return list(self._facts[name])
        return self._log.valid_facts("truck/" + name)

    def visits(self, truck: str) -> Iterable[str]:
        """The names of the visits that a truck id's facts went to."""
        return self._visits.get(truck, (truck,))

    def refresh_trucks(self, trucks: Iterable[str]) -> set[str]:
        """After a change to their facts. Returns the names whose facts may have changed."""
        names, linked = set(), set()
        for truck in trucks:
            names.add(truck)
            facts = self._log.subjects.get("truck/" + truck, ())
            if truck in self._facts or "shipment" in [fact.kind for fact in facts]:
                linked |= {truck, *self._linked(truck)}
                self._set_keys(truck, set(_keys(truck, self._log.valid_facts("truck/" + truck))))
        return names | self._route(linked) if linked else names

    def refresh_tag(self, tag: str) -> set[str]:
        """After a change to a tag's reads, which say when a trailer's trip is over."""
        holders = self._holders.get(("tag", tag))
        return self._route(set(holders)) if holders and self._joins("tag", tag) else set()

    def _joins(self, kind: str, value: str | None, spare: int = 0) -> bool:
        holders = self._holders.get(("has" if kind == "seeks" else kind, value or ""), ())
        return len(holders) <= MAX_SHIPMENTS_TOGETHER + spare

    def _set_keys(self, truck: str, keys: set[_Key]) -> None:
        for key in self._keys.pop(truck, ()):
            self._holders[key].remove(truck)
            if not self._holders[key]:
                del self._holders[key]
        if keys:
            self._keys[truck] = keys
        for key in keys:
            self._holders.setdefault(key, set()).add(truck)

    def _linked(self, truck: str, seen: set[_Key] | None = None) -> Iterator[str]:
        """`seen` are keys whose holders are known already."""
        seen = set() if seen is None else seen
        yield from self._holders.get(("name", truck), ())
        for kind, value in self._keys.get(truck, set()) - seen:
            seen.add((kind, value))
            # With one to spare, so that its holders are routed again when a key passes the limit.
            if self._joins(kind, value, spare=1):
                yield from self._holders.get((_OPPOSITE.get(kind, kind), value), ())
            yield from [value] * (kind == "name")

    def _route(self, trucks: set[str]) -> set[str]:
        queue, seen = list(trucks), set[_Key]()
        while queue:
            found = set(self._linked(queue.pop(), seen)) - trucks
            trucks |= found
            queue += found
        before = {truck: self._facts.pop(truck, None) for truck in trucks}
        for fact in chain.from_iterable(filter(None, before.values())):
            self.origins.pop(fact.id, None)
        for truck in trucks:
            self._visits.pop(truck, None)
        routed = {t for t in trucks if t in self._keys or ("name", t) in self._holders}
        own = {truck: self._log.valid_facts("truck/" + truck) for truck in sorted(routed)}
        self._facts |= {truck: [] for truck in routed}
        for trip in self._trips(_by_sender(own)):
            name = (trip.leader or trip).name
            self._facts[name] += trip.facts
            self.origins.update((fact.id, trip.name) for fact in trip.facts if name != trip.name)
            for fact in trip.facts:
                truck = (self._log.subject_of(fact.id) or "").removeprefix("truck/")
                self._visits.setdefault(truck, set()).add(name)
        for name in routed:
            self._facts[name].sort(key=order)
        return {name for name, facts in before.items() if facts != self._facts.get(name)}

    def _trips(self, named: dict[str, list[Fact]]) -> list[_Trip]:
        """Each joins the first before it that is of the same trailer or shipment."""
        seen = self._sightings(named)
        trips = [trip for name, facts in named.items() for trip in self._cut(name, facts, seen)]
        announced = [trip for trip in trips if trip.notices]
        announced.sort(key=lambda trip: (_only_refers(trip), order(trip.facts[0]), trip.name))
        late = SAME_DAY if self._config.progress == "reported" else READ_LINGER
        for n, trip in enumerate(announced):
            trip.tag = trip.tag if self._joins("tag", trip.tag) else None
            trip.trailer = trip.trailer if self._joins("trailer", trip.trailer) else None
            numbers = {trip.name, *trip.references, *(number for _, number in trip.shipments)}
            trip.numbers = {number for number in numbers if self._joins("has", number)}
            trip.closes = _end(trip, seen, late)
            if (last := trip.notices[-1]).data.get("ends") and trip.has_goods:
                trip.closes = min(trip.closes, last.at)
            if first := next((one for one in announced[:n] if _belong_together(one, trip)), None):
                trip.leader = first.leader or first
        return trips

    def _sightings(self, named: dict[str, list[Fact]]) -> dict[_Key, list[Fact]]:
        """By tag and by trailer: the reads, and what was reported under a truck id."""
        seen = defaultdict[_Key, list[Fact]](list)
        for facts in named.values():
            for key in {key for key in _trailer_keys(facts) if self._joins(*key)}:
                if key not in seen and key[0] == "tag":
                    seen[key] = self._log.valid_facts("tag/" + key[1])
                seen[key] += (fact for fact in facts if fact.kind in SIGHTINGS)
        return {key: sorted(facts, key=order) for key, facts in seen.items()}

    def _cut(self, name: str, facts: list[Fact], seen: dict[_Key, list[Fact]]) -> list[_Trip]:
        trips = [_Trip(name)]
        for fact in facts:
            trip = trips[-1]
            is_news = trip.notices and _announces(fact, trip)
            if is_news and _end(trip, seen, SAME_DAY) < fact.at:
                trips.append(trip := _Trip(name))
            trip.add(fact, self._config.time_zone)
        return trips if facts else []


def _keys(truck: str, facts: list[Fact]) -> Iterator[_Key]:
    if notices := [fact for fact in facts if fact.kind == "shipment"]:
        yield from _trailer_keys(facts)
        for fact in notices:
            told, action = fact.data["shipment"], action_of(fact)
            for number in (truck, told.get("number", truck), *told.get("references", ())):
                yield "has", number
                yield from [("seeks", number)] * (action != "original")
        senders = _senders(truck, facts) + _later_issuers(truck, facts)
        for name in (_with_sender(truck, sender) for sender in senders):
            yield from (("name", name), ("has", name))


def _trailer_keys(facts: list[Fact]) -> Iterator[_Key]:
    for fact in facts:
        if "tag" in fact.data:
            yield "tag", fact.data["tag"]
        if "trailer" in fact.data.get("shipment", ()):
            yield "trailer", fact.data["shipment"]["trailer"]


def _sender(truck: str, fact: Fact, field: str = "sender") -> str | None:
    """Of a notice whose own number names the truck."""
    told = fact.data["shipment"] if fact.kind == "shipment" else {}
    return told.get(field) if told.get("number") == truck else None


def _senders(truck: str, facts: list[Fact]) -> list[str]:
    """In the order of their first notices, and then those that have only cancelled."""
    notices = sorted(facts, key=lambda fact: action_of(fact) == "cancel")
    return [*dict.fromkeys(filter(None, (_sender(truck, fact) for fact in notices)))]


def _later_issuers(truck: str, facts: list[Fact]) -> list[str]:
    """They count as senders. The first may be any sender under another name, so it does not."""
    issuers = filter(None, (_sender(truck, fact, "issuer") for fact in facts))
    return [*dict.fromkeys(issuers)][1:]


def _with_sender(truck: str, sender: str) -> str:
    suffix = f" ({sender:.80})"
    return truck[: MAX_ID_LENGTH - len(suffix)] + suffix


def _by_sender(own: dict[str, list[Fact]]) -> dict[str, list[Fact]]:
    """The first sender of a number keeps it as its name, and the others have theirs added."""
    named = defaultdict[str, list[Fact]](list)
    for truck, facts in own.items():
        senders, issuers = _senders(truck, facts), _later_issuers(truck, facts)
        names = {sender: _with_sender(truck, sender) for sender in senders + issuers}
        first = next((sender for sender in senders if sender not in issuers), None)
        # A name that events have used stays, even when the first sender's visit is forgotten.
        if first and not own[names[first]]:
            names[first] = truck
        # What else names the number is about the shipment whose trailer or references it names.
        marks = {
            mark: names[sender]
            for fact in reversed(facts)
            if (sender := _sender(truck, fact))
            for mark in _marks(truck, fact)
        }
        for fact in facts:
            meant = next((marks[mark] for mark in _marks(truck, fact) if mark in marks), truck)
            sender = _sender(truck, fact) or _sender(truck, fact, "issuer")
            named[names.get(sender or "", meant)].append(fact)
    return {name: sorted(facts, key=order) for name, facts in named.items()}


def _marks(truck: str, fact: Fact) -> Iterator[_Key]:
    yield from _trailer_keys([fact])
    references = fact.data.get("shipment", {}).get("references", ())
    yield from (("has", number) for number in references if number != truck)


def _announces(fact: Fact, trip: _Trip) -> bool:
    """Whether it could be the first word of another trip."""
    if (action := action_of(fact)) in ("original", "replace"):
        return all(fact.data != notice.data for notice in trip.notices)
    if action == "status":
        return (fact.data.get("appointment") or 0) > fact.at
    if (arrival := fact.data.get("arrival")) is not None and arrival <= fact.at:
        return all(arrival != other.data.get("arrival") for other in trip.facts)
    return fact.kind in ("expected", "updated", "arrived")


def _end(trip: _Trip, seen: dict[_Key, list[Fact]], stay: int) -> float:
    """When its trailer finished or left, or else had been here for `stay`."""
    key = ("tag", trip.tag) if trip.tag else ("trailer", trip.trailer or "")
    since = max(trip.facts[0].at, trip.due[0] - _SAME_TRIP) if trip.due else trip.facts[0].at
    end = math.inf
    for fact in seen.get(key, trip.facts):
        if since <= fact.at < end and fact.kind in ("finished", "departed"):
            return fact.at
        if since <= fact.at and fact.kind in ("arrived", "docked"):
            end = min(end, fact.at + stay)
    return end


def _only_refers(trip: _Trip) -> bool:
    """Whether it has no booking and no original, and so should not name a visit."""
    return all(action_of(fact) not in (None, "original") for fact in trip.facts)


def _belong_together(first: _Trip, trip: _Trip) -> bool:
    if first.name == trip.name or (first.tag and trip.tag and first.tag != trip.tag):
        return False
    is_one_trailer = (first.tag and first.tag == trip.tag) or (
        first.trailer and first.trailer == trip.trailer
    )
    common = first.numbers & trip.numbers
    if any(n in common for _, n in first.shipments & trip.shipments) and _only_refers(trip):
        return trip.notices[0].at <= first.closes
    if first.has_goods != trip.has_goods:
        status, notice = (trip, first) if first.has_goods else (first, trip)
        if common and not status.shipments:
            return notice.notices[0].at <= status.closes and (
                status.notices[0].at <= notice.closes + SAME_DAY
            )
    if not is_one_trailer or (first.sides and trip.sides and first.sides != trip.sides):
        return False
    if max(first.notices[0].at, trip.notices[0].at) > min(first.closes, trip.closes):
        return False
    return _are_due_together(first, trip)


def _are_due_together(first: _Trip, trip: _Trip) -> bool:
    share_a_number = not first.numbers.isdisjoint(trip.numbers)
    if first.due and trip.due:
        is_estimate = not (first.has_goods and trip.has_goods)
        return _are_near(
            first.due, trip.due, SAME_DAY if share_a_number or is_estimate else _SAME_TRIP
        )
    # A notice with no date is of a load that is on its way.
    dated, undated = (first, trip) if first.due else (trip, first)
    if dated.due:
        return share_a_number or _gap(undated.notices[0].at, dated.due) <= SAME_DAY
    return share_a_number or abs(first.notices[0].at - trip.notices[0].at) <= 2 * SAME_DAY


def _are_near(one: tuple[int, int], other: tuple[int, int], within: int) -> bool:
    """Two moments `within` so much of each other, or else on the same day."""
    gap = max(one[0] - other[1], other[0] - one[1])
    return gap <= (within if _is_moment(one) and _is_moment(other) else 0)


def _is_moment(period: tuple[int, int]) -> bool:
    return period[0] == period[1]


def _gap(time: int, period: tuple[int, int]) -> int:
    return max(period[0] - time, time - period[1], 0)
