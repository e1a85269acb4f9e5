"""The chart's own resources, by Helm, by Kubernetes' schemas and by what they must promise."""

import copy
import tomllib

import pytest
import yaml

from dockplan_board.settings import BoardSettings
from dockplan_gate.settings import GateSettings
from dockplan_scheduler.settings import SchedulerSettings
from tests.deploy.chart import EVERYTHING, Refused, Release, helm
from tests.deploy.tools import CHART, ROOT, run

pytestmark = pytest.mark.deploy

SETTINGS = {"scheduler": SchedulerSettings, "gate": GateSettings, "board": BoardSettings}
CUSTOM = {"ServiceMonitor", "PrometheusRule", "KafkaTopic", "ScaledObject", "TriggerAuthentication"}


@pytest.mark.parametrize("values", [{}, EVERYTHING], ids=["defaults", "everything"])
def test_lint_has_no_warning(values):
    report = helm("lint", values)
    assert report["total_charts_linted"] == 1 and not report["errors"]
    assert [message for message in report["messages"] if message["severity"] > 1] == []


@pytest.mark.parametrize("version", ["1.27", "1.37"])
def test_kubernetes_accepts_every_resource(plain, full, tmp_path, version):
    assert {resource["kind"] for resource in full.resources} >= CUSTOM
    resources = plain.all("Deployment") + [r for r in full.resources if r["kind"] not in CUSTOM]
    (tmp_path / "all.yaml").write_text(yaml.safe_dump_all(resources))
    said = run("kubernetes-validate", "--strict", "-k", version, tmp_path / "all.yaml")
    assert said.count(" passed for ") == len(resources), said


def test_the_defaults_need_no_operator(plain):
    kinds = {resource["kind"] for resource in plain.resources}
    assert kinds == {"ConfigMap", "Deployment", "PodDisruptionBudget", "Service"}


def test_the_chart_has_the_version_of_the_package():
    version = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"]
    assert yaml.safe_load((CHART / "Chart.yaml").read_text())["appVersion"] == version


@pytest.mark.parametrize(
    ("values", "named"),
    [
        ({"sheduler": {}}, "sheduler"),
        ({"scheduler": {"timelimit": 1}}, "timelimit"),
        ({"scheduler": {"timeLimit": 0}}, "timeLimit"),
        ({"scheduler": {"replicas": 9}}, "kafka.partitions"),
        ({"scheduler": {"autoscaling": {"enabled": True, "maxReplicas": 9}}}, "maxReplicas"),
        ({"kafka": {"broker": "kafka"}}, "broker"),
        ({"kafka": {"sasl": {"mechanism": "PLAIN", "username": "me"}}}, "password"),
        ({"kafka": {"sasl": {"password": "in the clear"}}}, "password"),
        ({"gate": {"token": {"secret": ""}}}, "token"),
        ({"board": {"ingress": {"enabled": True}}}, "host"),
        ({"strimzi": {"enabled": True, "cluster": "main"}}, "kafka.replication"),
        ({"monitoring": {"rules": {"enabled": True, "disabled": ["Typo"]}}}, "Typo"),
    ],
)
def test_bad_values_are_refused_by_name(values, named):
    with pytest.raises(Refused, match=named):
        Release(values)


@pytest.mark.parametrize("component", SETTINGS)
def test_a_pod_is_confined_and_its_selectors_find_only_it(full, component):
    pod = full.pod(component)["spec"]
    [container] = pod["containers"]
    assert pod["securityContext"]["runAsNonRoot"] and not pod["automountServiceAccountToken"]
    assert container["securityContext"] == {
        "allowPrivilegeEscalation": False,
        "readOnlyRootFilesystem": True,
        "capabilities": {"drop": ["ALL"]},
    }
    assert container["resources"]["requests"].keys() == {"cpu", "memory"}
    for selector in (
        full.one("Service", component)["spec"]["selector"],
        full.one("Deployment", component)["spec"]["selector"]["matchLabels"],
        full.one("PodDisruptionBudget", component)["spec"]["selector"]["matchLabels"],
        full.one("NetworkPolicy", component)["spec"]["podSelector"]["matchLabels"],
    ):
        labels = {name: full.pod(name)["metadata"]["labels"] for name in SETTINGS}
        assert [name for name in labels if selector.items() <= labels[name].items()] == [component]


@pytest.mark.parametrize("component", SETTINGS)
def test_every_variable_is_a_setting_and_the_ports_agree(full, component):
    [container] = full.pod(component)["spec"]["containers"]
    config = full.one("ConfigMap", component)["data"]
    names = {*config, *(variable["name"] for variable in container["env"])}
    assert names <= {f"DOCKPLAN_{name.upper()}" for name in SETTINGS[component].model_fields}
    assert not [name for name in config if name.endswith(("TOKEN", "PASSWORD"))]
    port = int(config["DOCKPLAN_PORT"])
    assert container["ports"] == [{"name": "http", "containerPort": port}]
    assert full.one("NetworkPolicy", component)["spec"]["ingress"][0]["ports"][0]["port"] == port


def test_the_grace_period_covers_the_drain(full):
    drain = full.one("ConfigMap", "scheduler")["data"]["DOCKPLAN_DRAIN_TIMEOUT"]
    assert full.pod("scheduler")["spec"]["terminationGracePeriodSeconds"] == int(drain) + 20


def test_a_change_restarts_only_the_service_that_it_concerns(full):
    def restarted(changed):
        return [name for name in SETTINGS if changed.pod(name) != full.pod(name)]

    values = copy.deepcopy(EVERYTHING)
    values["gate"]["sites"]["esk-1"] += "# New.\n"
    assert restarted(Release(values)) == ["gate"]
    values["scheduler"]["timeLimit"] = 0.5
    assert restarted(Release(values)) == ["scheduler", "gate"]


def test_the_scheduler_can_stand_alone_under_a_long_name():
    off = {"gate": {"enabled": False}, "board": {"enabled": False}}
    [name] = {r["metadata"]["name"] for r in Release(off, name="a" * 53).resources}
    assert name.endswith("-scheduler") and len(name) <= 63


def test_network_policies_admit_only_who_is_listed():
    policy = {"enabled": True, "monitoringFrom": [], "boardFrom": [], "kafka": {"ports": [9095]}}
    release = Release({"networkPolicy": policy, "kafka": {"broker": "a:9092,[::1]:9094,b:9092"}})
    specs = {name: release.one("NetworkPolicy", name)["spec"] for name in SETTINGS}
    assert [name for name, spec in specs.items() if "ingress" in spec] == ["gate"]
    ports = [port["port"] for rule in specs["board"]["egress"] for port in rule["ports"]]
    assert ports == [53, 53, 9092, 9094, 9095]
