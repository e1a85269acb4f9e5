"""The manual lists what is public, no more and no less, and its links lead somewhere."""

import re
from pathlib import Path

import pytest

import dockplan
from dockplan_board.settings import BoardSettings
from dockplan_cli.main import app
from dockplan_gate.settings import GateSettings
from dockplan_scheduler.settings import SchedulerSettings
from dockplan_yard.settings import YardSettings

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def listed(page, heading=""):
    """The names in the first column of the tables under a heading, or of the whole page."""
    text = (ROOT / "docs" / page).read_text()
    if heading:
        text = text.split(f"\n## {heading}\n")[1].split("\n## ")[0]
    return set(re.findall(r"`(.*?)`", " ".join(re.findall(r"^\|(.*?)\|", text, re.M))))


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_every_setting():
    models = SchedulerSettings, GateSettings, BoardSettings, YardSettings
    names = {f"DOCKPLAN_{name.upper()}" for model in models for name in model.model_fields}
    assert listed("configuration.md") == names


def test_every_python_name():
    assert listed("interfaces.md", "Python") == set(dockplan.__all__)


def test_every_command():
    assert listed("interfaces.md", "Commands") == {c.name for c in app.registered_commands}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link(page):
    for link in re.findall(r"\]\((?!https?:)(.*?)\)", page.read_text()):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        assert target.exists() and (not anchor or anchor in anchors(target)), link
