"""The Compose file's containers at work, on a Kafka with the Compose file's settings."""

import json
import re
import subprocess
import sys
from pathlib import Path

import pytest

from tests.deploy.image import Container
from tests.deploy.tools import compose
from tests.support import kafka
from tests.support.audit import metric
from tests.support.waiting import free_port, wait_until

pytestmark = pytest.mark.deploy


def container(service):
    assert service["read_only"] and not service.get("entrypoint")
    binds = [v for v in service.get("volumes", []) if v["type"] == "bind"]
    kept = [v["target"] for v in service.get("volumes", []) if v["type"] == "volume"]
    files = {volume["target"]: Path(volume["source"]).read_text() for volume in binds}
    return Container(service["command"], service["environment"], files, service["tmpfs"] + kept)


def local_kafka(service, folder):
    """The broker, and a function that moves any of its addresses to loopback."""
    assert service["image"] == f"apache/kafka:{kafka.VERSION}"
    ports = {port: str(free_port()) for port in ("19092", "9092", "9093")}

    def local(text):
        return re.sub(r"[\w.]+:(\d+)", lambda found: f"127.0.0.1:{ports[found[1]]}", text)

    # The image makes a property of each KAFKA_ variable.
    properties = {
        name.removeprefix("KAFKA_").lower().replace("_", "."): local(value)
        for name, value in service["environment"].items()
    }
    broker = kafka.Kafka(folder, properties=properties | {"log.dirs": folder / "data"})
    broker.ports = {name: int(port) for name, port in ports.items()}
    return broker, local


def test_the_simulated_yard_runs_through_every_service(engine, tmp_path):
    services = json.loads(compose(DOCKPLAN_GATE_TOKEN="a-token-for-the-test").stdout)["services"]
    broker, local = local_kafka(services["kafka"], tmp_path)

    def start(name):
        address = services[name]["environment"]["DOCKPLAN_BROKER"]
        assert f"://{address}" in services["kafka"]["environment"]["KAFKA_ADVERTISED_LISTENERS"]
        return engine.start_container(tmp_path / name, container(services[name]), local(address))

    def healthy(name, port):
        _, _, *check = services[name]["healthcheck"]["test"]
        done = subprocess.run([sys.executable, *check], env={"DOCKPLAN_PORT": str(port)})
        return done.returncode == 0

    with broker:
        running = {name: start(name) for name in ("scheduler", "gate", "board")}
        for name, service in running.items():
            assert healthy(name, service.wait_ready().port)
        command = services["simulator"]["command"]
        named = f"http://gate:{services['gate']['environment']['DOCKPLAN_PORT']}"
        command[command.index(named)] = running["gate"].url
        running["simulator"] = start("simulator")

        def docked():
            assert running["simulator"].process.poll() is None, running["simulator"].output
            labels = {"type": "dockplan.truck.docked", "outcome": "applied"}
            return metric(running["scheduler"], "dockplan_events_total", **labels)

        wait_until(docked, "a truck to dock where the plan sent it")
        assert metric(running["gate"], "dockplan_gate_requests_total", route="/readers/{reader}")
        assert [service.stop() for service in reversed(running.values())] == [0] * 4
        assert not healthy("gate", running["gate"].port)
