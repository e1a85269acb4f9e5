"""A site file's hours, defaults and prices give a file the plan that the live site would have."""

import json
import re
from datetime import UTC, datetime
from pathlib import Path

import pytest

import dockplan
from dockplan.formats.event_log import read_events
from dockplan.formats.site_file import read_site_file

MANUAL = (Path(__file__).parents[3] / "docs" / "site-file.md").read_text()
DOORS = """site = "hub"
doors = [
  { id = "D1", side = "receiving", position = [0, 0] },
  { id = "D2", side = "shipping", position = [0, 50] },
]
"""
DAY = {
    "doors": [{"id": "any", "side": "both"}],
    "timing": dict.fromkeys(dockplan.Timing.model_fields, 60),
    "trucks": [
        {"id": "I1", "arrival": "2026-03-30T00:00:00Z", "unload": {"P": 20}},
        {
            "id": "O1",
            "arrival": "2026-03-30T03:00:00Z",
            "load": {"P": 22},
            "window": {"start": "2026-03-30T03:00:00Z", "end": "2026-03-30T03:30:00Z"},
            "tardiness_weight": 2,
        },
    ],
}


@pytest.fixture
def files(tmp_path):
    blocks = re.findall(r"```toml\n(.*?)```", MANUAL, re.S)
    terms = [block for block in blocks if "[hours]" in block or "[prices]" in block]
    (tmp_path / "site.toml").write_text(DOORS + "".join(terms))
    (tmp_path / "day.json").write_text(json.dumps(DAY))
    return tmp_path / "day.json", tmp_path / "site.toml"


def test_the_manuals_terms_are_worked_into_an_instance(files):
    instance = dockplan.read_instance(files[0], site_file=files[1])
    schedule = dockplan.solve(instance, max_iterations=500).schedule
    # The doors open at five, summer time.
    assert schedule.operations[0].start == datetime(2026, 3, 30, 3, tzinfo=UTC)
    euros = {part: round(cost / 3000, 2) for part, cost in schedule.costs}
    assert euros == {"earliness": 0, "tardiness": 48, "detention": 81, "shortage": 80, "travel": 9}


def test_a_published_day_is_priced_once(files):
    dock, now = dockplan.LiveDock("hub"), datetime.now(UTC)
    for event in read_events(files[0], None, "events", site_file=read_site_file(files[1])):
        assert dock.apply(event, now).replan
    money = dock.replan(now, max_iterations=500).plan.money
    # A minute later than in the file, since nobody is sent to a door before it opens.
    assert (money.tardiness, money.detention, money.shortage, money.travel) == (52, 82, 80, 9)
