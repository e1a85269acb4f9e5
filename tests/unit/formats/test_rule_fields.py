"""The fields of rules 8 to 15 in JSON, sheets and site files, and at a live site."""

import json
import re
from pathlib import Path

import pytest

from dockplan import InputError, read_instance
from dockplan.formats.event_log import read_events
from dockplan.formats.rule_fields import TRUCK_FIELDS
from dockplan.formats.site_file import read_site_file
from tests.unit.sheets.saving import at

DOCS = Path(__file__).parents[3] / "docs"
TERMINAL, DAY = DOCS / "examples/terminal.json", DOCS / "examples/day.json"
SITE = re.search(r"```toml\n(.*?)```", (DOCS / "site-file.md").read_text(), re.S)[1]
PERIOD = {"start": "2026-03-02T08:00:00Z", "end": "2026-03-02T09:00:00Z"}


@pytest.fixture
def save(tmp_path):
    def save(name, content):
        (tmp_path / name).write_text(content)
        return tmp_path / name

    return save


@pytest.fixture
def sheet(save):
    def sheet(headers, cells):
        text = f"Truck,Type,Appointment,Qty,{headers}\nA,out,2026-03-02 06:00,4,{cells}\n"
        return save("day.csv", text)

    return sheet


def test_offsets_are_read_in_appointments_closures_and_crews(save):
    day = read_instance(TERMINAL)
    assert day.trucks[1].appointment == at("2026-03-02 05:30")
    assert day.doors[1].closed[0].end == at("2026-03-02 07:30")
    assert day.crews[1].start == at("2026-03-02 08:00")
    assert read_instance(save("again.json", day.model_dump_json(exclude_defaults=True))) == day


def test_a_misspelt_field_is_refused_but_a_senders_reference_is_not(save):
    text = TERMINAL.read_text()
    with pytest.raises(InputError, match="did you mean closed"):
        read_instance(save("day.json", text.replace('"closed"', '"closes"')))
    text = DAY.read_text().replace('"id": "CITY"', '"id": "CITY", "appointment_id": "A-7"')
    assert read_instance(save("day.json", text)) == read_instance(DAY)


def test_flags_keep_the_other_fields_and_tell_what_they_replace():
    notes, whole = [], read_instance(TERMINAL)
    assert read_instance(TERMINAL, enter=300) == whole
    day = read_instance(TERMINAL, receiving_doors=2, note=notes.append)
    assert [door.id for door in day.doors] == ["D2", "D3", "R1", "R2"]
    assert day.model_copy(update={"doors": whole.doors}) == whole
    assert "replaces doors that have `position`" in notes[0] and "two-way" in notes[1]
    with pytest.raises(InputError, match="PARCELS: load_time is for an unknown door, D3"):
        read_instance(TERMINAL, shipping_doors=1)


def test_a_site_file_gives_its_rules_to_a_sheet(save, sheet):
    day = read_instance(sheet("SKU", "P"), site_file=save("site.toml", SITE))
    (door,), (crews,) = day.doors, day.crews
    assert (door.side, door.position) == ("both", (0, 0))
    assert (door.closed[0].start, crews.end) == (at("2026-03-02 07:00"), at("2026-03-02 11:30"))
    assert (crews.count, day.loading, day.travel_weight) == (0, "rolling", 1)


def test_a_site_file_replaces_only_the_rules_that_it_names(save):
    doors = 'doors = [{id = "D2", side = "both"}, {id = "D3", side = "both"}]'
    site, notes = save("site.toml", f'site = "a"\ntravel_weight = 3\n{doors}'), []
    day = read_instance(TERMINAL, site_file=site, note=notes.append)
    assert (day.travel_weight, day.loading, len(day.crews)) == (3, "rolling", 2)
    assert notes == ["the site file replaces doors that have `closed` and `position`"]
    with pytest.raises(InputError, match="loading would have no effect"):
        read_site_file(save("site.toml", 'site = "a"\nloading = "rolling"'))


def test_a_sheet_has_a_column_for_each_field(sheet):
    headers = "Booked Time,Free time,Detention weight,Shortage weight,Load time,Unload time"
    notes = []
    path = sheet(headers, "05:45,3600,2,900,1500,")
    (truck,) = read_instance(path, time_zone="Europe/Berlin", note=notes.append).trucks
    assert (truck.arrival, truck.appointment) == (at("2026-03-02 05:00"), at("2026-03-02 04:45"))
    assert (truck.free_time, truck.detention_weight, truck.shortage_weight) == (3600, 2, 900)
    assert (truck.load_time, truck.unload_time) == (1500, None)
    assert any(note.startswith("column I (Load time) is read as seconds") for note in notes)


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        ("Load Time", "08:00"),
        ("Lead Time", "3"),
    ],
)
def test_a_column_that_only_looks_like_a_field_is_left_out_with_a_note(sheet, header, cell):
    notes = []
    (truck,) = read_instance(sheet(header, cell), note=notes.append).trucks
    assert (truck.load, truck.load_time, truck.free_time) == ({"goods": 4}, None, 0)
    assert any(header in note and "not used" in note for note in notes)


@pytest.mark.parametrize(
    ("owner", "field", "value"),
    [
        *(("trucks", name, 5) for name in TRUCK_FIELDS if name != "appointment"),
        ("trucks", "appointment", PERIOD["start"]),
        ("doors", "side", "both"),
        ("doors", "closed", [PERIOD]),
        ("doors", "position", [0, 0]),
        (None, "crews", [PERIOD | {"count": 1}]),
        (None, "loading", "rolling"),
        (None, "travel_weight", 1),
    ],
)
def test_an_instance_that_sets_one_is_published_with_it(save, owner, field, value):
    day = json.loads(DAY.read_text())
    (day[owner][1] if owner else day)[field] = value
    events = read_events(save("day.json", json.dumps(day)), "hub")
    site, _, truck = (event.to_dict()["data"] for event in events[:3])
    assert {"trucks": truck, "doors": site["doors"][1], None: site}[owner][field] == value


def test_a_truck_is_published_with_the_weights_that_it_states_and_no_others(sheet):
    (booking,) = read_events(sheet("Shortage weight", "7"), "hub", note=print)
    data = booking.to_dict()["data"]
    assert (data["shortage_weight"], data["use_defaults"]) == (7, True)
    assert "tardiness_weight" not in data


def test_a_site_file_configures_a_live_site_with_them(save):
    site = read_site_file(save("site.toml", SITE))
    configuration = site.configuration()
    assert (configuration.doors, configuration.crews) == (site.doors, site.crews)
    assert (configuration.loading, configuration.travel_weight) == ("rolling", site.travel_weight)
