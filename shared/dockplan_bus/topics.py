"""The names of the topics, and the partition that a site lives on."""

from dataclasses import dataclass

from aiokafka.partitioner import murmur2


@dataclass(frozen=True)
class Topics:
    prefix: str

    @property
    def events(self) -> str:
        return f"{self.prefix}.events"

    @property
    def assignments(self) -> str:
        return f"{self.prefix}.assignments"

    @property
    def doors(self) -> str:
        return f"{self.prefix}.doors"

    @property
    def plans(self) -> str:
        return f"{self.prefix}.plans"

    @property
    def metrics(self) -> str:
        return f"{self.prefix}.metrics"

    @property
    def dead_letters(self) -> str:
        return f"{self.prefix}.dead-letters"

    @property
    def heartbeats(self) -> str:
        return f"{self.prefix}.heartbeats"

    @property
    def inbox(self) -> str:
        """The scheduler's own: the events, sorted by site."""
        return f"{self.prefix}.scheduler.inbox"

    @property
    def changelog(self) -> str:
        """The scheduler's own: the state of every dock."""
        return f"{self.prefix}.scheduler.changelog"


def partition_of(site: str, partitions: int) -> int:
    """Where Kafka's Java client would put the key `site`."""
    return int(murmur2(site.encode()) & 0x7FFFFFFF) % partitions
