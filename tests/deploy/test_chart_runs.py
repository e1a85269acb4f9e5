"""The chart's three containers at work, on a Kafka that asks for TLS, a certificate and a login."""

import json
from datetime import UTC, datetime

import aiohttp
import pytest
import trustme
from cryptography.hazmat.primitives import serialization

from dockplan_bus.provision import ensure_topics
from dockplan_bus.settings import BusSettings
from tests.deploy.chart import Release
from tests.support.audit import metric, plan_of
from tests.support.kafka import Kafka
from tests.support.waiting import wait_until

pytestmark = pytest.mark.deploy

TOKEN, PASSWORD = "a-token-for-the-test", "a-password-for-the-test"


def pem(certificate):
    """The certificate, and its key in the form that Java reads."""
    key = serialization.load_pem_private_key(certificate.private_key_pem.bytes(), None)
    form = serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8
    private = key.private_bytes(*form, serialization.NoEncryption())
    return certificate.cert_chain_pems[0].bytes().decode(), private.decode()


@pytest.fixture
def authority():
    return trustme.CA()


@pytest.fixture
def secured(authority, tmp_path):
    authority.cert_pem.write_to_path(tmp_path / "ca.pem")
    (tmp_path / "broker.pem").write_text("".join(pem(authority.issue_cert("127.0.0.1"))))
    properties = {
        "ssl.keystore.type": "PEM",
        "ssl.keystore.location": tmp_path / "broker.pem",
        "ssl.truststore.type": "PEM",
        "ssl.truststore.location": tmp_path / "ca.pem",
        "sasl.enabled.mechanisms": "SCRAM-SHA-512",
        "listener.name.secure.ssl.client.auth": "required",
        "listener.name.secure.scram-sha-512.sasl.jaas.config": (
            "org.apache.kafka.common.security.scram.ScramLoginModule required;"
        ),
    }
    user = f"--add-scram=SCRAM-SHA-512=[name=dockplan,password={PASSWORD}]"
    with Kafka(tmp_path, {"SECURE": "SASL_SSL"}, properties, [user]) as kafka:
        yield kafka


async def test_a_truck_posted_to_the_gate_is_planned(engine, full, secured, authority, tmp_path):
    certificate, key = pem(authority.issue_cert("dockplan.example"))
    secrets = {
        "main-cluster-ca-cert": {"ca.crt": authority.cert_pem.bytes().decode()},
        "dockplan-client": {"user.crt": certificate, "user.key": key},
        "dockplan-login": {"password": PASSWORD},
        "dockplan-gate": {"token": TOKEN},
        "dockplan-board": {"token": TOKEN},
    }
    # Strimzi's part: one broker could not hold the three replicas that the services would ask for.
    settings = BusSettings(broker=secured.address, partitions=4)
    await ensure_topics(settings)
    broker = f"127.0.0.1:{secured.ports['SECURE']}"
    services = {
        name: engine.start_container(tmp_path / name, full.container(name, secrets), broker)
        for name in ("scheduler", "gate", "board")
    }
    for name, service in services.items():
        [spec] = full.pod(name)["spec"]["containers"]
        service.wait_ready()
        for probe in ("startupProbe", "livenessProbe", "readinessProbe"):
            assert service.get(spec[probe]["httpGet"]["path"])[0] == 200

    truck = {"truck": "I1", "arrival": datetime.now(UTC).isoformat(), "unload": {"TEA": 5}}
    event = {"specversion": "1.0", "id": "1", "source": "test", "type": "dockplan.truck.expected"}
    event["data"] = {"site": "esk-1"} | truck
    async with aiohttp.ClientSession(headers={"Authorization": f"Bearer {TOKEN}"}) as client:
        posted = await client.post(services["gate"].url + "/events", json=event)
        assert posted.ok, await posted.text()
        plan = await plan_of(settings, "esk-1", lambda plan: plan["operations"])
        assert plan["operations"][0]["door"] == "R1"
        for host, status in {"board.example.com": 200, "other.example.com": 403}.items():
            page = await client.get(services["board"].url, headers={"Host": host})
            assert page.status == status
        described = await (await client.get(services["gate"].url + "/openapi.json")).json()
    routes = {"/" + path.split("/")[1] for path, of in described["paths"].items() if "post" in of}
    exposed = full.one("Ingress", "gate")["spec"]["rules"][0]["http"]["paths"]
    assert {path["path"] for path in exposed} == routes

    for service in services.values():
        assert service.stop() == 0
        assert all(json.loads(line)["message"] for line in service.output.splitlines())
        assert service.output and PASSWORD not in service.output


def test_a_rollout_goes_on_when_the_new_worker_has_no_partition_yet(engine, kafka, tmp_path):
    release = Release({"kafka": {"partitions": 1}, "scheduler": {"replicas": 1}})
    container = release.container("scheduler", {})
    old, new = (
        engine.start_container(tmp_path / name, container, kafka.address).wait_ready()
        for name in ("old", "new")
    )
    old.wait_ready()
    assert old.stop() == 0
    wait_until(lambda: metric(new, "dockplan_partitions") == 1, "the new worker to take over")
