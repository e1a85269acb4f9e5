"""Fixtures for tests that need a broker or run dockplan's commands."""

import os
import uuid

import pytest

from dockplan_bus.settings import BusSettings
from dockplan_cli.embedded_broker import embedded_broker
from tests.support.kafka import Kafka
from tests.support.processes import Commands

BROKER_KIND = os.environ.get("DOCKPLAN_TEST_BROKER", "embedded")
if BROKER_KIND not in ("embedded", "kafka"):
    raise pytest.UsageError("DOCKPLAN_TEST_BROKER must be embedded or kafka")


def pytest_collection_modifyitems(config, items):
    """A run on Apache Kafka leaves out what needs no broker, since `make test` has run it."""

    def is_repeat(item):
        marked = any(item.get_closest_marker(name) for name in ("kafka", "long"))
        return not marked and "broker" not in item.fixturenames

    if BROKER_KIND == "kafka":
        config.hook.pytest_deselected(items=list(filter(is_repeat, items)))
        items[:] = [item for item in items if not is_repeat(item)]


@pytest.fixture(scope="session")
def kafka(tmp_path_factory):
    with Kafka(tmp_path_factory.mktemp("kafka")) as running:
        yield running


@pytest.fixture
def broker(request):
    """HOST:PORT of Apache Kafka if DOCKPLAN_TEST_BROKER=kafka, else of an embedded broker."""
    if BROKER_KIND == "kafka" or request.node.get_closest_marker("kafka"):
        yield request.getfixturevalue("kafka").address
    else:
        with embedded_broker() as running:
            yield running.address


@pytest.fixture
def settings(broker):
    """Settings for that broker, with topics that no other test has."""
    prefix = f"test-{uuid.uuid4().hex[:8]}"
    return BusSettings(broker=broker, topic_prefix=prefix, partitions=2, broker_timeout=30)


@pytest.fixture
def commands(tmp_path):
    """Runs dockplan's commands, with no broker given."""
    with Commands(tmp_path) as runner:
        yield runner
    for running in runner.started:
        print(f"--- {running.log.name}\n{running.output[-6000:]}")


@pytest.fixture
def dockplan(settings, commands):
    """Runs dockplan's commands on the broker and topics of `settings`."""
    commands.environment |= {
        "DOCKPLAN_BROKER": settings.broker,
        "DOCKPLAN_TOPIC_PREFIX": settings.topic_prefix,
        "DOCKPLAN_PARTITIONS": str(settings.partitions),
    }
    return commands
