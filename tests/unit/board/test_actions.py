import orjson
import pytest

from dockplan import InputError
from dockplan_board import action_log
from dockplan_board.action_log import ActionLog, Entry
from dockplan_board.actions import Action, read_action


def opening(site="a", door="D1"):
    return {"type": "dockplan.door.opened", "data": {"site": site, "door": door}}


def entry(title, site="a"):
    return Entry.of(Action.of(title, [opening(site).values()]), 540, "Ayşe")


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        (b"{", "not JSON"),
        ([], "needs `data` and a `type`"),
        ({"type": "dockplan.site.configured", "data": {}}, "needs `data` and a `type`"),
        ({"type": "dockplan.event.retracted", "data": {}}, "needs `data` and a `type`"),
        ({"type": "dockplan.truck.pinned", "data": {"site": "a", "truck": "T"}}, "door"),
        (b" " * 20_000, "at most"),
        ({"events": []}, "1 to 4 events"),
        ({"events": [opening("a"), opening("b")]}, "for one site"),
        (opening() | {"title": 7}, "`title` takes a text"),
        ({"undo": ["x"]}, "the id of an action"),
    ],
    ids=range(10),
)
def test_a_bad_action_is_refused_with_its_cause(body, cause):
    with pytest.raises(InputError, match=cause):
        read_action(body if isinstance(body, bytes) else orjson.dumps(body))


async def test_the_log_keeps_the_latest_entries_through_a_restart(tmp_path, monkeypatch):
    monkeypatch.setattr(action_log, "MAX_ENTRIES", 3)
    log, entries = ActionLog(tmp_path), [entry("1"), entry("2"), entry("3", "b"), entry("4")]
    for each in entries:
        await log.add(each)
    await log.amend(entries[1].id, "undone_by", ["r"])
    log.close()
    log = ActionLog(tmp_path)
    last, undone = await log.latest("a", 9)
    assert (last, undone.title, undone.undone_by) == (entries[3], "2", ["r"])
    assert log.fault is None
    log.close()


async def test_a_damaged_log_is_left_alone_and_the_shift_goes_on(tmp_path):
    (file := tmp_path / "actions.sqlite3").write_text("no database" * 20)
    log = ActionLog(tmp_path)
    await log.add(entry("1"))
    assert [each.title for each in await log.latest("a", 9)] == ["1"]
    assert "not a database" in log.fault
    assert file.read_text() == "no database" * 20
    log.close()
