"""The events of one site as they are kept: facts about subjects, in the order of their times.

All else is derived from facts, so neither the order of delivery nor a repeat can change the state,
and a retraction only has to hide one.
"""

from bisect import insort
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from hashlib import blake2b
from typing import Any

from dockplan.live.limits import MAX_SEEN_IDS
from dockplan.live.state.compact_json import compact_json
from dockplan.model.fields import Side

SIGHTINGS = frozenset({"arrived", "docked", "finished", "departed", "cancelled"})
# Reads this close together are one stay under a reader.
_SAME_STAY = 3600
_BUCKET_SIZE = 25
# Deep enough for the retraction of a retraction, and an end to those that go in a circle.
_MAX_RETRACTION_DEPTH = 3


@dataclass(slots=True)
class Fact:
    """`at` is site time, and `tie` orders the facts of one instant. Times in `data` are ticks."""

    id: str
    kind: str
    at: int
    tie: int
    data: dict[str, Any]
    _json: bytes = field(default=b"", init=False, compare=False, repr=False)

    def to_json(self) -> bytes:
        """Kept, since all of a subject's facts are measured and stored again with each new one."""
        if not self._json:
            self._json = compact_json(self)
        return self._json

    def amend(self, name: str, value: object) -> None:
        """Add to the data of a fact that is in the log."""
        self.data[name], self._json = value, b""


def order(fact: Fact) -> tuple[int, int]:
    """The sort key of facts."""
    return fact.at, fact.tie


def encode_facts(facts: Sequence[Fact]) -> bytes:
    """A JSON list of them."""
    return b"[%b]" % b",".join([fact.to_json() for fact in facts])


def pinned_sides(pin: Fact) -> tuple[Side, ...]:
    """The sides of a truck's work that a pin is for."""
    return (pin.data["side"],) if "side" in pin.data else ("receiving", "shipping")


def identity(source: str, event_id: str) -> str:
    """A short name for an event, since senders' own can be long."""
    name = f"{len(source)}:{source}{event_id}".encode(errors="surrogatepass")
    return blake2b(name, digest_size=8).hexdigest()


def redundant(facts: Sequence[Fact]) -> Fact | None:
    """One of a visit's facts, or a door's or the site's, that the others make needless."""
    return _repeated_read(facts) or next(iter(overridden(facts)), None)


def overridden(facts: Sequence[Fact]) -> list[Fact]:
    """The facts of which later ones replace every field, oldest first."""
    settled: set[str] = set()
    found = []
    for fact in reversed(facts):
        if fact.kind not in SIGHTINGS and fact.kind != "undocked":
            fields = _fields_set_by(fact)
            if fields <= settled:
                found.append(fact)
            settled |= fields
    return found[::-1]


def _fields_set_by(fact: Fact) -> set[str]:
    match fact.kind:
        case "expected" | "updated":
            return set(fact.data)
        case "shipment":
            # Shipments add up, so a fact replaces only its like of the same shipment.
            told = fact.data["shipment"]
            if told.get("action") in ("add", "change", "delete", "cancel"):
                return {fact.id}
            shipment = {k: v for k, v in told.items() if k not in ("lines", "pallets", "version")}
            return {f"{name} of {shipment}" for name in fact.data}
        case "pinned":
            return set(pinned_sides(fact))
        case "unpinned":
            return {"receiving", "shipping"}
        case "closed" if "from" in fact.data:
            return {f"from {fact.data['from']}"}
    return {"everything"}


def _repeated_read(facts: Sequence[Fact]) -> Fact | None:
    """The latest read that stands between two of its like: the first and last say it all."""
    later: dict[tuple[str, str | None], list[Fact]] = {}
    for fact in reversed(facts):
        if fact.kind in SIGHTINGS:
            run = later.setdefault((fact.kind, fact.data.get("door")), [])
            if run and run[-1].data != fact.data:
                run.clear()
            if len(run) > 1 and run[-2].at - fact.at <= _SAME_STAY:
                return run[-1]
            run.append(fact)
    return None


@dataclass(slots=True)
class Bucket:
    """Seen ids that are stored together, and the time of the latest."""

    at: int
    ids: list[str] = field(default_factory=list)


class SeenIds:
    """The ids of events whose facts were dropped, so that their repeats are still known.

    They are kept first in, first out, in numbered buckets. Methods return the numbers they changed.
    """

    def __init__(self, buckets: dict[int, Bucket] | None = None) -> None:
        self.buckets = dict(sorted((buckets or {}).items()))
        self._ids = {name for bucket in self.buckets.values() for name in bucket.ids}

    def __contains__(self, name: str) -> bool:
        return name in self._ids

    def add(self, name: str, at: int) -> list[int]:
        """Remember an id, and forget the oldest past the limit."""
        number = next(reversed(self.buckets), -1)
        if number < 0 or len(self.buckets[number].ids) >= _BUCKET_SIZE:
            number += 1
        bucket = self.buckets.setdefault(number, Bucket(at))
        bucket.at = max(bucket.at, at)
        bucket.ids.append(name)
        self._ids.add(name)
        if len(self._ids) > MAX_SEEN_IDS:
            return [number, self._drop(next(iter(self.buckets)))]
        return [number]

    def forget(self, before: int) -> list[int]:
        """Drop the buckets that are older than `before`."""
        return [self._drop(n) for n, bucket in list(self.buckets.items()) if bucket.at < before]

    def _drop(self, number: int) -> int:
        self._ids.difference_update(self.buckets.pop(number).ids)
        return number


class EventLog:
    """Subjects are `site`, `truck/ID`, `tag/ID`, `door/ID`, `count/EVENT` and `void/EVENT`.

    `touched` gathers the keys of the stored records that have changed.
    """

    def __init__(self, touched: set[str]) -> None:
        self.subjects: dict[str, list[Fact]] = {}
        self.sizes = Counter[str]()
        self.seen_ids = SeenIds()
        self._subject_of: dict[str, str] = {}
        self._touched = touched

    def knows(self, event: str) -> bool:
        """Whether an event with this identity has been taken."""
        return event in self._subject_of or event in self.seen_ids

    def subject_of(self, event: str) -> str | None:
        """Under which subject an event's fact is kept."""
        return self._subject_of.get(event)

    def valid_facts(self, subject: str) -> list[Fact]:
        """The subject's facts that have not been retracted."""
        facts = self.subjects.get(subject, ())
        if not self.sizes["void"]:
            return list(facts)
        return [fact for fact in facts if not self.is_retracted(fact.id)]

    def is_retracted(self, event: str, depth: int = _MAX_RETRACTION_DEPTH) -> bool:
        """Whether a retraction of it stands."""
        retractions = self.subjects.get("void/" + event)
        if not retractions or not depth:
            return False
        return any(not self.is_retracted(fact.id, depth - 1) for fact in retractions)

    def add(self, subject: str, fact: Fact) -> None:
        """Keep a fact in its place in time."""
        if subject not in self.subjects:
            self.subjects[subject] = []
            self.sizes[subject.partition("/")[0]] += 1
        fact._json = b""  # it may have been given another time
        # A fact goes after those of the same instant, so delivery settles exact ties.
        insort(self.subjects[subject], fact, key=order)
        # A configuration also stores its stock as a count, under the same id.
        if subject == "site" or fact.id not in self._subject_of:
            self._subject_of[fact.id] = subject
        self._touched.add(subject)

    def remove(self, subject: str, fact: Fact) -> None:
        """Drop a fact and its id."""
        facts = self.subjects[subject]
        facts.remove(fact)
        if not facts:
            del self.subjects[subject]
            self.sizes[subject.partition("/")[0]] -= 1
        if self._subject_of.get(fact.id) == subject:
            del self._subject_of[fact.id]
        self._touched.add(subject)

    def remove_all(self, subject: str) -> None:
        """Drop a subject."""
        for fact in list(self.subjects.get(subject, ())):
            self.remove(subject, fact)

    def drop_redundant(self, subject: str, visits: Sequence[Sequence[Fact]], usual: int) -> bool:
        """Drop one needless fact, keeping its id. False if every fact still matters.

        `visits` has the facts of each visit that the subject bears on, since no visit's facts
        replace another's. One with no more than `usual` facts keeps them all.
        """
        facts = self.subjects.get(subject, [])
        if len(facts) <= usual:
            return False
        retracted = (f for f in facts if self.is_retracted(f.id))
        fact = next(retracted, None) if self.sizes["void"] else None
        for group in visits or [facts]:
            own = [f for f in group if self._subject_of.get(f.id) == subject]
            if fact is None and len(own) > usual:
                # A visit's first fact marks where it begins.
                fact = redundant(own[1:] if visits and own[0] is group[0] else own)
        if fact:
            at = facts[-1].at
            self.remove(subject, fact)
            self._touched.update(f"spent/{n}" for n in self.seen_ids.add(fact.id, at))
        return fact is not None

    def forget_ids(self, before: int) -> None:
        """Forget the seen ids that are older than `before`."""
        self._touched.update(f"spent/{n}" for n in self.seen_ids.forget(before))
