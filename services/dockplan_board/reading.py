"""From Kafka's records to the sites' pictures."""

import logging
import time
from collections.abc import Iterable

from aiokafka import ConsumerRecord

from dockplan.live.outputs import AssignmentUpdated, DoorUpdated, PlanUpdated
from dockplan_board import metrics
from dockplan_board.actions import SOURCE
from dockplan_board.picture import Data, Picture
from dockplan_bus.dead_letters import DeadLetter
from dockplan_bus.envelopes import decode
from dockplan_bus.heartbeats import Heartbeat
from dockplan_bus.topics import Topics

log = logging.getLogger(__name__)

# Checking every line of a large plan would hold up the displays, which use none of these.
_UNCHECKED: Data = {"operations": (), "transfers": (), "shortages": ()}
_NEXT_SHOWN = 4


class Reading:
    """One pass over the topics, from their start."""

    def __init__(self, topics: Topics) -> None:
        self.pictures: dict[str, Picture] = {}
        self._topics = topics

    def take(self, records: Iterable[ConsumerRecord], *, live: bool) -> set[str]:
        """Returns the sites that have news. Only a `live` heartbeat shows a living scheduler."""
        sites: set[str] = set()
        for record in records:
            try:
                sites.update(self._take(record, live))
            except (ValueError, KeyError, TypeError) as error:
                metrics.UNREADABLE.inc()
                place = record.topic, record.partition, record.offset
                log.warning("Skipped %s, partition %d, offset %d: %.200r", *place, error)
        for site in sites:
            self.pictures[site].seal()
            if self.pictures[site].is_empty:
                del self.pictures[site]
        return sites

    def _take(self, record: ConsumerRecord, live: bool) -> Iterable[str]:
        topics = self._topics
        if record.topic == topics.dead_letters:
            return self._refusal(DeadLetter.read(record)) if live else ()
        data = None if record.value is None else decode(record.value)["data"]
        if record.topic == topics.heartbeats:
            return self._heartbeat(Heartbeat.model_validate(data), live)
        site, _, name = (record.key or b"").decode().partition("/")
        picture = self.pictures.get(site) or Picture()
        if record.topic == topics.plans:
            picture.put_plan(None if data is None else _plan(data))
        elif record.topic == topics.doors:
            # No page shows more of a queue, and checking it is most of the work of a re-plan.
            data = data and data | {"queue": data["queue"][:_NEXT_SHOWN]}
            picture.put_door(name, _checked(DoorUpdated, data, "door", name))
        else:
            picture.put_truck(name, _checked(AssignmentUpdated, data, "truck", name))
        self.pictures[site] = picture
        return [site]

    def _heartbeat(self, beat: Heartbeat, live: bool) -> Iterable[str]:
        known = beat.sites.keys() & self.pictures.keys()
        for site in known:
            self.pictures[site].now = beat.sites[site]
            if live:
                self.pictures[site].heard_at = time.monotonic()
        return known

    def _refusal(self, letter: DeadLetter) -> Iterable[str]:
        if SOURCE.encode() not in letter.original.value:
            return ()
        event = decode(letter.original.value)
        if event["source"] != SOURCE or (site := event["data"]["site"]) not in self.pictures:
            return ()
        self.pictures[site].refusals.append({"id": str(event["id"])[:64], "reason": letter.cause})
        return [site]


def _checked(
    model: type[DoorUpdated | AssignmentUpdated], data: Data | None, field: str, name: str
) -> Data | None:
    if data is None:
        return None
    checked = model.model_validate(data).model_dump(mode="json", exclude={"site"})
    if checked[field] != name:
        raise ValueError(f"the key names another {field} than the data")
    return checked


def _plan(data: Data) -> Data:
    heading = PlanUpdated.model_validate(data | _UNCHECKED).model_dump(mode="json")
    return heading | {"transfers": data["transfers"]}
