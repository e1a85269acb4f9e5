import re
from pathlib import Path

import pytest

from dockplan_board.settings import BoardSettings
from dockplan_gate.settings import GateSettings
from dockplan_scheduler.settings import SchedulerSettings

PAGE = Path(__file__).parents[3] / "docs" / "configuration.md"


@pytest.mark.parametrize("model", [SchedulerSettings, GateSettings, BoardSettings])
def test_the_manual_lists_every_setting(model):
    listed = set(re.findall(r"^\| `DOCKPLAN_(\w+)`", PAGE.read_text(), re.MULTILINE))
    assert {name.upper() for name in model.model_fields} <= listed
