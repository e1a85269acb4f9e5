"""The names of the topics, and the partition that a site lives on."""

from aiokafka.partitioner import murmur2


class Topics:
    """The full name of each topic, under one prefix."""

    def __init__(self, prefix: str) -> None:
        self.events = f"{prefix}.events"
        self.assignments = f"{prefix}.assignments"
        self.doors = f"{prefix}.doors"
        self.plans = f"{prefix}.plans"
        self.visits = f"{prefix}.visits"
        self.metrics = f"{prefix}.metrics"
        self.dead_letters = f"{prefix}.dead-letters"
        self.heartbeats = f"{prefix}.heartbeats"
        # The scheduler's own: the events sorted by site, and the state of every site.
        self.inbox = f"{prefix}.scheduler.inbox"
        self.changelog = f"{prefix}.scheduler.changelog"


def partition_of(site: str, partitions: int) -> int:
    """Where Kafka's Java client would put the key `site`."""
    return int(murmur2(site.encode()) & 0x7FFFFFFF) % partitions
