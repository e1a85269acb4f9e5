"""The rules, the dashboard and their provisioning, as files."""

import itertools
import json
import re

import pytest
import yaml

from tests.deploy.tools import ALERTS, CHART, DASHBOARD, DEPLOY, DOCS, PANELS, compose, run

pytestmark = pytest.mark.deploy

RULE_TESTS = DEPLOY / "prometheus/alerts.test.yaml"


@pytest.fixture(scope="module")
def services():
    done = compose(DOCKPLAN_GATE_TOKEN="0123456789abcdef")
    assert done.returncode == 0 and not done.stderr, done.stderr
    return json.loads(done.stdout)["services"]


def mounted(service):
    return {v["target"]: v["source"] for v in service.get("volumes", []) if v["type"] == "bind"}


def test_promtool_accepts_the_rules_and_their_cases():
    run("promtool", "check", "rules", "--lint-fatal", CHART / "files/alerts.yaml")
    run("promtool", "check", "config", "--syntax-only", DEPLOY / "prometheus/prometheus.yaml")
    run("promtool", "test", "rules", RULE_TESTS)


def test_each_alert_has_a_case_that_fires_and_an_entry_in_the_runbook():
    names = [rule["alert"] for rule in ALERTS]
    cases = [
        c for t in yaml.safe_load(RULE_TESTS.read_text())["tests"] for c in t["alert_rule_test"]
    ]
    assert {case["alertname"] for case in cases if case["exp_alerts"]} == set(names)
    assert re.findall(r"^## (Dockplan\w+)", (DOCS / "runbook.md").read_text(), re.M) == names


def test_every_query_keeps_to_one_installation():
    queries = [(rule["expr"], "dockplan") for rule in ALERTS]
    queries += [(target["expr"], "$job") for panel in PANELS for target in panel["targets"]]
    for query, job in queries:
        assert len(re.findall(r"\b(?:dockplan_\w+|up)\b", query)) == query.count(f'{{job="{job}"')


def test_the_dashboard_leads_with_solve_latency_and_explains_each_panel():
    rows = [panel["title"] for panel in DASHBOARD["panels"] if panel["type"] == "row"]
    assert rows == ["Latency", "Flow", "Errors", "Plan quality", "Real outcomes"]
    assert "dockplan_solve_duration_seconds" in PANELS[0]["targets"][0]["expr"]
    assert [v["name"] for v in DASHBOARD["templating"]["list"]] == ["datasource", "job", "site"]
    assert len({panel["id"] for panel in DASHBOARD["panels"]}) == len(DASHBOARD["panels"])
    for panel in PANELS:
        assert panel["description"] and panel["fieldConfig"]["defaults"]["unit"], panel["title"]
        assert panel["datasource"]["uid"] == "${datasource}"


def test_panels_do_not_overlap():
    cells = [
        cell
        for at in (panel["gridPos"] for panel in DASHBOARD["panels"])
        for cell in itertools.product(
            range(at["x"], at["x"] + at["w"]), range(at["y"], at["y"] + at["h"])
        )
    ]
    assert len(cells) == len(set(cells)) and max(cells)[0] == 23


def test_compose_publishes_on_loopback_only_and_mounts_files_that_exist(services):
    ports = [port for service in services.values() for port in service.get("ports", [])]
    assert len(ports) == 5 and {port["host_ip"] for port in ports} == {"127.0.0.1"}
    sources = [source for service in services.values() for source in mounted(service).values()]
    assert sources and all((DEPLOY / source).is_file() for source in sources)


def test_compose_has_no_default_token():
    assert "DOCKPLAN_GATE_TOKEN" in compose().stderr


def test_compose_wires_prometheus_and_grafana_to_the_charts_files(services):
    config = yaml.safe_load((DEPLOY / "prometheus/prometheus.yaml").read_text())
    [rules], [job] = config["rule_files"], config["scrape_configs"]
    assert mounted(services["prometheus"])[rules] == str(CHART / "files/alerts.yaml")
    targets = {target for group in job["static_configs"] for target in group["targets"]}
    targets |= {f"{found['names'][0]}:{found['port']}" for found in job["dns_sd_configs"]}
    assert targets == {
        f"{name}:{services[name]['environment']['DOCKPLAN_PORT']}"
        for name in ("scheduler", "gate", "board")
    }
    [provider] = yaml.safe_load((DEPLOY / "grafana/dashboards.yaml").read_text())["providers"]
    dashboard = mounted(services["grafana"])[provider["options"]["path"] + "/dockplan.json"]
    assert dashboard == str(CHART / "files/dashboard.json")
    [source] = yaml.safe_load((DEPLOY / "grafana/datasources.yaml").read_text())["datasources"]
    assert source["url"] == f"http://prometheus:{services['prometheus']['ports'][0]['target']}"
    assert source["jsonData"]["timeInterval"] == config["global"]["scrape_interval"]
