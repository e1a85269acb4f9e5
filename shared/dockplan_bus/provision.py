"""Creates the topics that are missing, and refuses ones that would lose data."""

import asyncio
from collections import Counter
from dataclasses import dataclass

from aiokafka import errors
from aiokafka.admin import AIOKafkaAdminClient, NewTopic
from aiokafka.admin.config_resource import ConfigResource, ConfigResourceType

from dockplan.model.errors import InputError
from dockplan_bus.clients import MAX_MESSAGE_BYTES, broker_errors, close
from dockplan_bus.connection import BrokerError, client_options, reach
from dockplan_bus.settings import BusSettings
from dockplan_bus.topics import Topics

DEFAULT_PARTITIONS = 8
_KAFKA_MAX_MESSAGE_BYTES = 1_048_588
_HOUR_MS = 3_600_000


@dataclass(frozen=True)
class Layout:
    """The topics as they stand on the broker."""

    partitions: dict[str, int]
    max_message_bytes: dict[str, int]


def topic_configs(topics: Topics) -> dict[str, dict[str, str]]:
    """Every topic, with the configuration that it is created with."""
    # Small segments, because only closed ones are compacted and new readers start at the top.
    compacted = {"cleanup.policy": "compact", "segment.bytes": 32 * 2**20, "segment.ms": _HOUR_MS}
    large = {"max.message.bytes": MAX_MESSAGE_BYTES}
    configs: dict[str, dict[str, object]] = {
        topics.events: _kept(hours=7 * 24),
        topics.inbox: _kept(hours=7 * 24),
        topics.changelog: {**compacted},
        topics.assignments: compacted | large,
        topics.doors: compacted | large,
        topics.plans: compacted | large,
        topics.metrics: _kept(hours=24),
        topics.heartbeats: _kept(hours=1) | {"segment.ms": _HOUR_MS},
        topics.dead_letters: _kept(hours=30 * 24) | large,
    }
    return {name: {k: str(v) for k, v in config.items()} for name, config in configs.items()}


def _kept(hours: int) -> dict[str, object]:
    return {"cleanup.policy": "delete", "retention.ms": hours * _HOUR_MS}


def _by_site(topics: Topics) -> list[str]:
    """The topics in which a site has one and the same partition."""
    return [topics.changelog, topics.inbox, topics.assignments, topics.doors, topics.plans]


async def ensure_topics(settings: BusSettings) -> Layout:
    """Safe to call from every service at once. Raises InputError for topics that are unfit."""
    await reach(settings)
    admin = AIOKafkaAdminClient(**client_options(settings))
    try:
        with broker_errors(settings):
            await admin.start()
            counts = await _partition_counts(admin, settings.topics)
            await _create(admin, settings, counts)
            async with asyncio.timeout(3 * settings.broker_timeout):
                while len(counts) < len(topic_configs(settings.topics)):
                    await asyncio.sleep(0.02)  # new topics take a moment to reach every broker
                    counts = await _partition_counts(admin, settings.topics)
            configs = await _configs(admin, list(counts))
    finally:
        await close(admin)
    _check_partitions(settings, counts)
    _check_cleanup(settings.topics, configs)
    limits = {
        name: int(configs.get(name, {}).get("max.message.bytes", _KAFKA_MAX_MESSAGE_BYTES))
        for name in counts
    }
    return Layout(counts, limits)


async def _partition_counts(admin: AIOKafkaAdminClient, topics: Topics) -> dict[str, int]:
    # All topics are asked for, since naming one would have the broker create it with defaults.
    wanted = topic_configs(topics)
    return {
        topic["topic"]: len(topic["partitions"])
        for topic in await admin.describe_topics()
        if topic["topic"] in wanted and topic["partitions"]
    }


def _check_partitions(settings: BusSettings, counts: dict[str, int]) -> int:
    found = {name: counts[name] for name in _by_site(settings.topics) if name in counts}
    usual = Counter(found.values()).most_common(1)[0][0] if found else DEFAULT_PARTITIONS
    wanted = settings.partitions or usual
    if odd := [f"{name} has {count}" for name, count in found.items() if count != wanted]:
        reason = "DOCKPLAN_PARTITIONS says" if settings.partitions else "the others have"
        raise InputError(
            f"the topics {', '.join(_by_site(settings.topics))} need the same number of "
            f"partitions: {reason} {wanted}, but {', '.join(odd)}. "
            "Create them anew, or choose another DOCKPLAN_TOPIC_PREFIX"
        )
    return wanted


def _check_cleanup(topics: Topics, configs: dict[str, dict[str, str]]) -> None:
    for name, config in configs.items():
        wanted = topic_configs(topics)[name]["cleanup.policy"]
        policy = config.get("cleanup.policy", "delete")
        if policy != wanted and (name in _by_site(topics) or name == topics.events):
            raise InputError(
                f"the topic {name} has cleanup.policy={policy}, which would lose data. "
                f"Set cleanup.policy={wanted} on it"
            )


async def _create(
    admin: AIOKafkaAdminClient, settings: BusSettings, counts: dict[str, int]
) -> None:
    partitions = _check_partitions(settings, counts)
    missing = {k: v for k, v in topic_configs(settings.topics).items() if k not in counts}
    if not missing:
        return
    replicas = settings.replication or min(3, len((await admin.describe_cluster())["brokers"]))
    safety = {"min.insync.replicas": "2"} if replicas >= 3 else {}
    response = await admin.create_topics(
        [NewTopic(k, partitions, replicas, topic_configs=v | safety) for k, v in missing.items()],
        timeout_ms=int(settings.broker_timeout * 1000),
    )
    for name, code, message in response.topic_errors:
        if code not in (0, errors.TopicAlreadyExistsError.errno):
            cause = message or errors.for_code(code).__name__
            raise BrokerError(f"cannot create the topic {name}: {cause}")


async def _configs(admin: AIOKafkaAdminClient, names: list[str]) -> dict[str, dict[str, str]]:
    """A topic whose configuration this user may not read is left out."""
    responses = await admin.describe_configs(
        [ConfigResource(ConfigResourceType.TOPIC, name) for name in names]
    )
    return {
        name: {entry[0]: entry[1] for entry in entries}
        for response in responses
        for code, _, _, name, entries in response.resources
        if code == 0
    }
