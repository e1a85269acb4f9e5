"""The chart's resources for other operators, which no schema at hand checks."""

import json

import pytest
import yaml

from dockplan_bus.provision import topic_configs
from dockplan_scheduler.settings import SchedulerSettings
from tests.deploy.chart import EVERYTHING, Release
from tests.deploy.tools import ALERTS, CHART, DASHBOARD, run

pytestmark = pytest.mark.deploy

SETTINGS = SchedulerSettings(topic_prefix="dockplan")


def test_strimzi_creates_the_topics_that_the_services_would(full):
    topics = full.all("KafkaTopic")
    assert {topic["spec"]["topicName"]: topic["spec"] for topic in topics} == {
        name: {
            "topicName": name,
            "partitions": 4,
            "replicas": 3,
            "config": config | {"min.insync.replicas": "2"},
        }
        for name, config in topic_configs(SETTINGS).items()
    }
    assert len({topic["metadata"]["name"] for topic in topics}) == len(topics)
    for topic in topics:
        assert topic["metadata"]["labels"]["strimzi.io/cluster"] == "main"
        assert topic["metadata"]["annotations"] == {"helm.sh/resource-policy": "keep"}


def test_the_file_of_topics_has_the_default_sizes():
    listed = yaml.safe_load((CHART / "files/topics.yaml").read_text())
    assert {f"dockplan.{name}": of for name, of in listed.items()} == topic_configs(SETTINGS)


def test_other_sizes_reach_both_strimzi_and_the_services():
    sizes = {"segmentBytes": 104_857_600, "segmentMs": 86_400_000, "maxMessageBytes": 2_097_152}
    sizes["visitsRetentionDays"] = 400
    release = Release(EVERYTHING | {"kafka": EVERYTHING["kafka"] | sizes})
    assert release.one("KafkaTopic", "visits")["spec"]["config"]["retention.ms"] == "34560000000"
    assert release.one("ConfigMap", "gate")["data"]["DOCKPLAN_VISITS_RETENTION_DAYS"] == "400"
    config = {
        "segment.bytes": "104857600",
        "segment.ms": "86400000",
        "max.message.bytes": "2097152",
    }
    assert config.items() <= release.one("KafkaTopic", "plans")["spec"]["config"].items()
    variables = {f"DOCKPLAN_{k.upper().replace('.', '_')}": v for k, v in config.items()}
    assert variables.items() <= release.one("ConfigMap", "gate")["data"].items()


@pytest.mark.parametrize(
    ("own", "given"),
    [("", "a.yard.svc:1,b.kafka:2,127.0.0.1:3,[::1]:4"), ("other:5", "other:5")],
)
def test_keda_gets_names_that_hold_in_any_namespace(own, given):
    scheduler = {"autoscaling": {"enabled": True, "broker": own}}
    kafka = {"broker": "a:1,b.kafka:2,127.0.0.1:3,[::1]:4"}
    [trigger] = Release({"kafka": kafka, "scheduler": scheduler}).one("ScaledObject")["spec"][
        "triggers"
    ]
    assert trigger["metadata"]["bootstrapServers"] == given


def test_keda_scales_on_the_inbox_up_to_the_partitions(full):
    spec, deployment = full.one("ScaledObject")["spec"], full.one("Deployment", "scheduler")
    assert spec["scaleTargetRef"] == {"name": deployment["metadata"]["name"]}
    assert "replicas" not in deployment["spec"]
    assert (spec["minReplicaCount"], spec["maxReplicaCount"]) == (2, 4)
    [trigger] = spec["triggers"]
    assert trigger["metadata"] == {
        "bootstrapServers": "main-kafka-bootstrap.yard.svc:9093",
        "consumerGroup": SETTINGS.group,
        "topic": SETTINGS.topics.inbox,
        "lagThreshold": "50",
        "offsetResetPolicy": "earliest",
        "tls": "enable",
        "sasl": "scram_sha512",
    }
    login = full.one("TriggerAuthentication", trigger["authenticationRef"]["name"])["spec"]
    assert {s["parameter"]: (s["name"], s["key"]) for s in login["secretTargetRef"]} == {
        "ca": ("main-cluster-ca-cert", "ca.crt"),
        "cert": ("dockplan-client", "user.crt"),
        "key": ("dockplan-client", "user.key"),
        "password": ("dockplan-login", "password"),
    }
    assert login["env"][0]["name"] in full.one("ConfigMap", "scheduler")["data"]


def test_keda_needs_no_login_for_an_open_broker():
    release = Release({"scheduler": {"autoscaling": {"enabled": True}}})
    assert "authenticationRef" not in release.one("ScaledObject")["spec"]["triggers"][0]
    assert not release.all("TriggerAuthentication")


def test_the_monitor_finds_every_service_and_names_the_job_that_the_rules_select(full, tmp_path):
    monitor, rules = full.one("ServiceMonitor"), full.one("PrometheusRule")
    [endpoint] = monitor["spec"]["endpoints"]
    assert monitor["metadata"]["labels"]["release"] == "prometheus"
    for service in full.all("Service"):
        selector = monitor["spec"]["selector"]["matchLabels"]
        assert selector.items() <= service["metadata"]["labels"].items()
        assert service["spec"]["ports"][0]["name"] == endpoint["port"]
    assert endpoint["relabelings"][0]["replacement"] == "yard/esk-dockplan"
    (tmp_path / "rules.yaml").write_text(yaml.safe_dump(rules["spec"]))
    run("promtool", "check", "rules", tmp_path / "rules.yaml")
    for rule, source in zip(rules["spec"]["groups"][0]["rules"], ALERTS, strict=True):
        link = f"https://wiki.example.com/dockplan/runbook#{source['alert'].lower()}"
        assert rule == source | {
            "expr": source["expr"].replace('job="dockplan"', 'job="yard/esk-dockplan"'),
            "annotations": source["annotations"] | {"runbook_url": link},
        }


def test_an_alert_can_be_left_out():
    release = Release(
        {"monitoring": {"rules": {"enabled": True, "disabled": [ALERTS[1]["alert"]]}}}
    )
    kept = release.one("PrometheusRule")["spec"]["groups"][0]["rules"]
    assert [rule["alert"] for rule in kept] == [r["alert"] for r in ALERTS if r is not ALERTS[1]]


def test_grafana_gets_the_dashboard_as_it_is(full):
    found = full.one("ConfigMap", "dashboard")
    assert found["metadata"]["labels"]["grafana_dashboard"] == "1"
    assert json.loads(found["data"]["dockplan.json"]) == DASHBOARD
