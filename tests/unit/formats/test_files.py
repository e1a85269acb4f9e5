"""JSON instances and schedules, and where the doors and timing of any file come from."""

import json
from pathlib import Path

import pytest

from dockplan import InputError, read_instance, read_schedule
from dockplan.formats import text
from dockplan.formats.event_log import read_events
from dockplan.formats.options import ReadOptions
from dockplan.formats.site_file import read_site_file
from dockplan.model.instance import DEFAULT_TIMING
from tests.unit.sheets.saving import CLEAN, at, sheet

EXAMPLES = Path(__file__).parents[3] / "docs/examples"
DAY = (EXAMPLES / "day.json").read_text()
SITE = """site = "nyc"
time_zone = "America/New_York"
time_limit = 0.5
doors = [{id = "A", side = "receiving"}, {id = "B", side = "shipping", tags = ["cold"]}]
timing = {enter = 7}
stock = {TEA = 4}
"""


@pytest.fixture
def save(tmp_path):
    def save(name, content, encoding="utf-8"):
        (tmp_path / name).write_bytes(content.encode(encoding))
        return tmp_path / name

    return save


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("name", ["day.JSON", "day.txt"])
def test_json_is_read_however_it_was_saved(save, name, encoding):
    day = read_instance(save(name, "\r\n" + DAY, encoding))
    assert day == read_instance(EXAMPLES / "day.json")
    assert (day.trucks[0].id, day.stock) == ("00417", {"WATER": 6})


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "it is empty"),
        (DAY[:-20], "not JSON: .* line "),
        ("[" * 100_000, "not JSON"),
        ("[]", "valid dictionary"),
        (DAY.replace('"window"', '"windw"'), r"trucks\[4\].windw: .* did you mean window"),
        (DAY.replace('"TEA": 8', '"COFFEE": 8'), r"'COFFEE' is repeated .*18 and 8"),
        (DAY.replace(": 24", ": -1"), r"(?s)trucks\[1\].unload.MILK.*trucks\[6\].load.MILK"),
        (DAY.replace("06:00:00Z", "06:00:00"), "needs an offset"),
        (DAY.replace("00422", "00417"), "00417 is used 2 times"),
    ],
    ids=range(9),
)
def test_bad_json_names_the_file_and_the_cause(save, content, cause):
    with pytest.raises(InputError, match=cause) as caught:
        read_instance(save("day.json", content))
    assert "day.json: " in str(caught.value)


def test_files_that_cannot_be_read(save, tmp_path, monkeypatch):
    with pytest.raises(InputError, match="No such file"):
        read_instance(tmp_path / "absent.json")
    with pytest.raises(InputError, match="line 1 is not utf-8"):
        read_instance(save("day.json", '{"name": "é"}', "cp1252"))
    with pytest.raises(InputError, match="only as JSON"):
        read_schedule(save("plan.csv", "door,truck"))
    with pytest.raises(InputError, match="operations: Field required"):
        read_schedule(save("plan.json", json.dumps({"cost": 0})))
    monkeypatch.setattr(text, "MAX_FILE_BYTES", 100)
    with pytest.raises(InputError, match="larger than the limit"):
        read_instance(save("day.json", DAY))


def test_defaults_are_logged_and_fit_the_unit_of_time(save, caplog):
    day = read_instance(save("day.csv", CLEAN), shipping_doors=1)
    assert ([door.id for door in day.doors], day.timing) == (["R1", "R2", "S1"], DEFAULT_TIMING)
    assert "2 receiving doors are assumed" in caplog.text and "--enter 300" in caplog.text
    timing = read_instance(save("day.csv", sheet("A,in,5,,,P,1")), leave=0).timing
    assert (timing.enter, timing.leave, "in minutes" in caplog.text) == (5, 0, True)


def test_options_come_before_the_site_file_and_that_before_the_file(save):
    site = save("site.toml", SITE, "utf-16")
    path = save("day.csv", sheet("A,in,2026-03-08 13:00,,,P,1"))
    day = read_instance(path, site_file=site, receiving_doors=1, leave=9)
    assert [door.id for door in day.doors] == ["B", "R1"]
    assert (day.timing.enter, day.timing.leave, day.stock) == (7, 9, {"TEA": 4})
    assert day.trucks[0].arrival == at("2026-03-08 17:00")
    slower = read_instance(EXAMPLES / "day.json", enter=1)
    assert (slower.timing.enter, slower.timing.leave, len(slower.doors)) == (1, 240, 4)


def test_bad_options_are_named_as_flags():
    with pytest.raises(InputError, match=r"(?s)--enter.*--time-zone.*--encoding.*--colour"):
        ReadOptions.of(enter="-1", time_zone="Mars", encoding="hex", colour="red")


def test_a_sheet_configures_a_site_only_when_given_its_doors(save):
    path, notes = save("day.csv", CLEAN + ",stock,,,,TEA,3"), []
    told = [event.data for event in read_events(path, "a", note=notes.append)]
    assert [data.type.split(".")[1] for data in told] == ["stock", "truck", "truck"]
    assert any("only the trucks are sent" in note for note in notes)
    with pytest.raises(InputError, match="give --receiving-doors and --shipping-doors"):
        read_events(path, "a", options=ReadOptions(enter=5))

    site = read_site_file(save("site.toml", SITE))
    configured, first, _ = (event.data for event in read_events(path, None, site_file=site))
    assert configured == site.configuration().model_copy(update={"stock": {"TEA": 3}})
    assert (first.site, first.arrival) == ("nyc", at("2026-03-13 10:00"))
