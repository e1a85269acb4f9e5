"""The files under test, and the real tools that check them. A missing tool fails the test."""

import json
import os
import shutil
import subprocess
from pathlib import Path

import pytest
import yaml

ROOT = Path(__file__).parents[2]
DEPLOY, CHART, DOCS = ROOT / "deploy", ROOT / "helm/dockplan", ROOT / "docs"
TOOLS = ROOT / ".cache/deploy-tools"
ALERTS = yaml.safe_load((CHART / "files/alerts.yaml").read_text())["groups"][0]["rules"]
DASHBOARD = json.loads((CHART / "files/dashboard.json").read_text())
PANELS = [panel for panel in DASHBOARD["panels"] if panel["type"] != "row"]

_DEBIAN = {"prometheus": "prometheus", "promtool": "prometheus", "node": "nodejs"}


def tool(name):
    if name in _DEBIAN:
        return shutil.which(name) or pytest.fail(f"no {name}: apt-get install {_DEBIAN[name]}")
    return shutil.which(name, path=TOOLS / "bin") or pytest.fail(f"no {name}: make test-deploy")


def attempt(name, *arguments, env=None, **options):
    command, environment = [tool(name), *arguments], os.environ | (env or {})
    return subprocess.run(command, env=environment, capture_output=True, text=True, **options)


def run(name, *arguments, **options):
    done = attempt(name, *arguments, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def compose(**variables):
    """The Compose file as Compose itself resolves it, with no .env of the developer's."""
    options = ["-f", DEPLOY / "compose.yaml", "--env-file", os.devnull]
    tokens = {"DOCKPLAN_GATE_TOKEN": "", "DOCKPLAN_BOARD_TOKEN": ""} | variables
    return attempt("docker-compose", *options, "config", "--format", "json", env=tokens)
