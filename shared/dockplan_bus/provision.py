"""Creates the topics that are missing, and refuses ones that would lose data."""

import asyncio
import functools
import logging
from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass

from aiokafka import errors
from aiokafka.admin import AIOKafkaAdminClient, NewTopic
from aiokafka.admin.config_resource import ConfigResource, ConfigResourceType

from dockplan.model.errors import InputError
from dockplan_bus.clients import admin_client
from dockplan_bus.connection import BrokerError, reach
from dockplan_bus.settings import BusSettings
from dockplan_bus.topics import Topics

log = logging.getLogger(__name__)

_Configs = dict[str, dict[str, str]]

DEFAULT_PARTITIONS = 8
_REPLICAS = 3
_KAFKA_MAX_MESSAGE_BYTES = 1_048_588
_HOUR_MS = 3_600_000
_ADVICE = {
    errors.TopicAuthorizationFailedError.errno: (
        "Allow this user Describe on it, and Create if it is missing"
    ),
    errors.PolicyViolationError.errno: (
        "See DOCKPLAN_SEGMENT_BYTES, DOCKPLAN_SEGMENT_MS, DOCKPLAN_MAX_MESSAGE_BYTES "
        "and DOCKPLAN_REPLICATION"
    ),
    errors.InvalidReplicationFactorError.errno: (
        "Wait until every broker is up, or set DOCKPLAN_REPLICATION to what the cluster can hold"
    ),
}


@dataclass(frozen=True)
class Layout:
    """The topics as they stand on the broker."""

    partitions: dict[str, int]
    max_message_bytes: dict[str, int]


@dataclass(frozen=True)
class _Cluster:
    """What the metadata tells. `brokers` includes any that is down but holds a replica."""

    brokers: int
    partitions: dict[str, int]
    replicas: dict[str, int]


def topic_configs(settings: BusSettings) -> dict[str, dict[str, str]]:
    """Every topic, with the configuration that it is created with."""
    topics = settings.topics
    # Small segments, because only closed ones are compacted and new readers start at the top.
    rolled = {"segment.ms": settings.segment_ms}
    compacted = {"cleanup.policy": "compact", "segment.bytes": settings.segment_bytes, **rolled}
    large = {"max.message.bytes": settings.max_message_bytes}
    configs: dict[str, dict[str, object]] = {
        topics.events: _kept(hours=7 * 24),
        topics.inbox: _kept(hours=7 * 24),
        topics.changelog: {**compacted},
        topics.assignments: compacted | large,
        topics.doors: compacted | large,
        topics.plans: compacted | large,
        topics.visits: _kept(hours=24 * settings.visits_retention_days) | large,
        topics.metrics: _kept(hours=24),
        topics.heartbeats: _kept(hours=1) | rolled,
        topics.dead_letters: _kept(hours=30 * 24) | large,
    }
    return {name: {k: str(v) for k, v in config.items()} for name, config in configs.items()}


def _kept(hours: float) -> dict[str, object]:
    return {"cleanup.policy": "delete", "retention.ms": round(hours * _HOUR_MS)}


def _needed(settings: BusSettings) -> _Configs:
    """All but the visits topic, to which an upgraded deployment may have no right yet."""
    return {k: v for k, v in topic_configs(settings).items() if k != settings.topics.visits}


def _by_site(topics: Topics) -> list[str]:
    """The topics in which a site has one and the same partition."""
    return [topics.changelog, topics.inbox, topics.assignments, topics.doors, topics.plans]


async def ensure_topics(settings: BusSettings, *, stores_state: bool = False) -> Layout:
    """Safe to call from every service at once. Raises InputError for topics that are unfit.

    For a caller that `stores_state`, a changelog whose cleanup policy is hidden is unfit too.
    """
    embedded = await reach(settings)
    async with admin_client(settings) as admin:
        cluster = await _describe(admin, settings)
        await _create(admin, settings, _needed(settings), cluster, embedded)
        cluster, configs = await _await_topics(admin, settings, _needed(settings), cluster)
        with suppress(BrokerError):
            await _ensure_visits(admin, settings, cluster, embedded)
    _check_partitions(settings, cluster.partitions)
    _check_cleanup(settings, configs, stores_state)
    _check_replicas(settings, cluster)
    limits = dict.fromkeys(cluster.partitions, _KAFKA_MAX_MESSAGE_BYTES) | _limits(configs)
    return Layout(cluster.partitions, limits)


async def ensure_visits_topic(settings: BusSettings) -> None:
    """Raises BrokerError, with the remedy, unless the topic is there or can be created."""
    embedded = await reach(settings)
    async with admin_client(settings) as admin:
        await _ensure_visits(admin, settings, await _describe(admin, settings), embedded)


async def _ensure_visits(
    admin: AIOKafkaAdminClient, settings: BusSettings, cluster: _Cluster, embedded: bool
) -> None:
    name = settings.topics.visits
    wanted = {name: topic_configs(settings)[name]}
    await _create(admin, settings, wanted, cluster, embedded)
    _, configs = await _await_topics(admin, settings, wanted, cluster)
    asked = wanted[name]["retention.ms"]
    kept = configs.get(name, {}).get("retention.ms", asked)
    if kept != asked and "visits_retention_days" in settings.model_fields_set:
        _warn_once(
            f"DOCKPLAN_VISITS_RETENTION_DAYS applies only when {name} is created, and that has "
            f"retention.ms={kept}. Set retention.ms={asked} on it with kafka-configs.sh"
        )


async def describe_limits(settings: BusSettings) -> dict[str, int]:
    """The present `max.message.bytes` of each topic whose configuration this user may read."""
    async with admin_client(settings) as admin:
        return _limits((await _describe_configs(admin, _needed(settings)))[0])


def _limits(configs: _Configs) -> dict[str, int]:
    key = "max.message.bytes"
    return {name: int(config[key]) for name, config in configs.items() if key in config}


async def _describe_configs(
    admin: AIOKafkaAdminClient, names: Iterable[str]
) -> tuple[_Configs, list[str]]:
    """The configurations that this user may read, and the topics that the broker does not know."""
    asked = [ConfigResource(ConfigResourceType.TOPIC, name) for name in names]
    found = [r for answer in await admin.describe_configs(asked) for r in answer.resources]
    unknown = errors.UnknownTopicOrPartitionError.errno
    configs = {name: {e[0]: e[1] for e in entries} for code, *_, name, entries in found if not code}
    return configs, [name for code, *_, name, _ in found if code == unknown]


async def _describe(admin: AIOKafkaAdminClient, settings: BusSettings) -> _Cluster:
    # All topics are asked for, since naming one would have the broker create it with defaults.
    metadata = (await admin._get_cluster_metadata()).to_object()
    every = {topic["topic"]: topic["partitions"] for topic in metadata["topics"]}
    brokers = {broker["node_id"] for broker in metadata["brokers"]}
    brokers.update(node for parts in every.values() for part in parts for node in part["replicas"])
    ours = {name: every[name] for name in topic_configs(settings) if every.get(name)}
    return _Cluster(
        len(brokers),
        {name: len(parts) for name, parts in ours.items()},
        {name: min(len(part["replicas"]) for part in parts) for name, parts in ours.items()},
    )


async def _await_topics(
    admin: AIOKafkaAdminClient, settings: BusSettings, names: _Configs, cluster: _Cluster
) -> tuple[_Cluster, _Configs]:
    """New topics take a moment to reach every broker. Hidden configurations are left out."""
    deadline = asyncio.get_running_loop().time() + settings.retry_timeout
    while True:
        if not (missing := [name for name in names if name not in cluster.partitions]):
            configs, missing = await _describe_configs(admin, names)
            if not missing:
                return cluster, configs
        if asyncio.get_running_loop().time() > deadline:
            raise BrokerError(
                f"the broker at {settings.broker} does not show the topic {missing[0]}, "
                "though it was created. Check that this user is allowed Describe on it"
            )
        await asyncio.sleep(0.02)
        cluster = await _describe(admin, settings)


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


def _check_cleanup(settings: BusSettings, configs: _Configs, stores_state: bool) -> None:
    topics, wanted = settings.topics, topic_configs(settings)
    names = [*_by_site(topics), topics.events]
    for name in (name for name in names if name in configs):
        policy = configs[name].get("cleanup.policy", "delete")
        if policy != wanted[name]["cleanup.policy"]:
            raise InputError(
                f"the topic {name} has cleanup.policy={policy}, which would lose data. "
                f"Set cleanup.policy={wanted[name]['cleanup.policy']} on it"
            )
    hidden = [name for name in names if name not in configs]
    if not hidden or settings.trust_cleanup_policy:
        return
    fault = (
        f"the cleanup.policy of {', '.join(hidden)} cannot be read, and a wrong one would lose "
        "data. Allow this user DescribeConfigs there, or check the policies yourself and set "
        "DOCKPLAN_TRUST_CLEANUP_POLICY=true"
    )
    if stores_state and topics.changelog in hidden:
        raise InputError(fault)
    _warn_once(f"Going on, though {fault}")


def _least_replicas(settings: BusSettings, cluster: _Cluster) -> int:
    return settings.replication or min(_REPLICAS, cluster.brokers)


def _check_replicas(settings: BusSettings, cluster: _Cluster) -> None:
    least = _least_replicas(settings, cluster)
    if few := [f"{name} has {count}" for name, count in cluster.replicas.items() if count < least]:
        _warn_once(
            f"The topics should have {least} replicas, but {', '.join(few)}. Add replicas with "
            "kafka-reassign-partitions.sh, or set DOCKPLAN_REPLICATION to the number that you mean"
        )


@functools.cache
def _warn_once(message: str) -> None:
    log.warning("%s", message)


async def _create(
    admin: AIOKafkaAdminClient,
    settings: BusSettings,
    wanted: _Configs,
    cluster: _Cluster,
    embedded: bool,
) -> None:
    partitions = _check_partitions(settings, cluster.partitions)
    missing = {k: v for k, v in wanted.items() if k not in cluster.partitions}
    least = _least_replicas(settings, cluster)
    # The metadata leaves out a broker that is down, but the controller will give it replicas.
    # So ask for the most, and for fewer only when told that the cluster is too small.
    replicas = least if settings.replication or embedded else _REPLICAS
    while missing:
        safety = {"min.insync.replicas": "2"} if replicas >= 3 else {}
        response = await admin.create_topics(
            [NewTopic(k, partitions, replicas, None, v | safety) for k, v in missing.items()],
            timeout_ms=int(settings.broker_timeout * 1000),
        )
        for name, code, message in response.topic_errors:
            if code in (0, errors.TopicAlreadyExistsError.errno):
                del missing[name]
            elif replicas == least:
                cause = (message or errors.for_code(code).__name__).rstrip(".")
                advice = f". {_ADVICE[code]}" if code in _ADVICE else ""
                raise BrokerError(f"cannot create the topic {name}: {cause}{advice}")
        replicas -= 1
