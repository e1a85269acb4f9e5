from dataclasses import replace
from datetime import timedelta

import pytest

from dockplan.formats.files import read_site
from dockplan.formats.options import ReadOptions
from dockplan.live.schema.policy import Policy
from dockplan.model.errors import InputError
from dockplan.model.fields import ticks
from dockplan_yard.comparison import play
from dockplan_yard.day import Fault, as_event, configuration, day_at_terminal
from dockplan_yard.physics.state import Report, Statistics
from dockplan_yard.policies.terminal_dispatcher import BY_ARRIVAL, TerminalDispatcher
from dockplan_yard.recorded.reading import read_record
from dockplan_yard.recorded.real_cost import real_cost
from dockplan_yard.tables import HAPPENED, PARTS, Unit, saving
from tests.unit.yard.days import DAWN, NO_SHOW_AFTER

SITE = """
site = "elm"
doors = [
    { id = "D1", side = "receiving", position = [0, 0] },
    { id = "D2", side = "shipping", position = [100, 400] },
]
[timing]
leave = 300
[defaults]
free_time = 3600
[prices]
currency = "EUR"
late_hour = 120
detention_hour = 30
pallet_left = 25
pallet_km = 4
"""
HEADER = (
    "Date,Truck,Direction,Product,Pallets,Appointment,Depart By,Actual Arrival,"
    "Door,Actual Start,Actual End,Status\n"
)
INBOUND = "2026-03-02,I,inbound,P,10,06:00,,06:30,Dock 1,07:00,07:55,\n"
OUTBOUND = "2026-03-02,O,outbound,P,12,07:30,08:30,07:10,Dock 2,08:15,08:55,\n"
START = ticks(DAWN)


@pytest.fixture
def read(tmp_path):
    def read(text, name="day.csv", site_file=SITE, site=None, **options):
        (tmp_path / name).write_text(text)
        (tmp_path / "site.toml").write_text(site_file or "")
        known = read_site(tmp_path / "site.toml" if site_file else None)
        return read_record(tmp_path / name, ReadOptions(**options), known, site, read.notes.append)

    read.notes = []
    return read


def dispatch(day):
    return play(day, TerminalDispatcher(NO_SHOW_AFTER, BY_ARRIVAL))


def log(*reports, site="elm"):
    """Each is a time in minutes from dawn, a kind of event and its data."""
    events = (as_event(site, Report(START + 60 * at, kind, data)) for at, kind, data in reports)
    return "".join(event.to_json().decode() + "\n" for event in events)


def at(minutes):
    return DAWN + timedelta(minutes=minutes)


BOOKED = 0, "truck.expected", {"truck": "I", "arrival": at(30), "unload": {"P": 4}, "tag": "T1"}
ARRIVED = 50, "truck.arrived", {"tag": "T1"}


def test_what_happened_is_costed_at_the_sites_prices(read):
    record = read(HEADER + INBOUND + OUTBOUND)
    stats = real_cost(record, read.notes.append)
    assert {part: record.unit.amount(getattr(stats, part)) for part in PARTS} == {
        "earliness": "0.00",
        "tardiness": "60.00",
        # Half an hour each: I from its late arrival, and O from its appointment.
        "detention": "30.00",
        "shortage": "50.00",
        "travel": "20.00",
    }


def test_the_replay_knows_the_booked_times_and_meets_the_real_ones(read):
    no_show = "2026-03-02,N,inbound,P,2,06:45,,,,,,no-show\n"
    day = read(HEADER + INBOUND + OUTBOUND + no_show).replay()
    assert [truck.arrival for truck in day.booked.trucks] == [at(0), at(90), at(45)]
    assert [real.arrival for real in day.actuals.values()] == [START + 1800, START + 4200, None]
    assert day.actuals["I"].handling["receiving"].duration(10 * 90) == 55 * 60


def test_the_prices_of_door_changes_follow_the_sites_prices(read):
    record = read(HEADER + INBOUND, site_file=SITE + "[policy]\nmove_price = 7\nmargin = 11")
    policy = record.policy(Policy(margin=13))
    assert record.unit.amount(policy.move_price) == f"{7 / 3600 * 120:.2f}"
    assert policy.margin == 13


@pytest.mark.parametrize("rows", [INBOUND, INBOUND + OUTBOUND])
def test_a_move_in_the_yard_is_priced_as_on_the_site_itself(read, rows):
    record = read(HEADER + rows, site_file=SITE + "[policy]\nyard_move_price = 90")
    weight = max([t.tardiness_weight for t in record.booked.trucks if t.window], default=1)
    assert record.unit.amount(weight * record.policy(Policy()).yard_move_price) == "3.00"


def test_a_day_with_no_deadline_and_no_price_is_costed_by_its_minutes_on_site(read):
    record = read(HEADER + INBOUND, site_file=None)
    assert record.unit.amount(real_cost(record, read.notes.append).cost) == str(85 + 4)


def test_a_gap_in_the_record_is_named_and_costs_nothing(read):
    record = read(HEADER + INBOUND + OUTBOUND.replace("08:15,08:55", ","))
    assert real_cost(record, read.notes.append).tardiness == 0
    assert read.notes[-1].endswith("counted as having cost nothing: O")


def test_without_real_ends_nothing_is_said_to_have_happened(read):
    record = read(HEADER + INBOUND.replace("07:00,07:55", ","))
    assert real_cost(record, read.notes.append) is None


def test_the_log_of_a_day_gives_that_day_and_its_cost_back(read):
    day = day_at_terminal(30, 5, DAWN)
    day = replace(day, faults=(Fault("D2", START + 9000, START + 11_000, START + 12_000),))
    yard = dispatch(day)
    events = [configuration("elm", day.booked, day.opens)]
    events += (as_event("elm", report) for report in yard.take_reports())
    record = read("\n".join(e.to_json().decode() for e in events), "day.jsonl", site_file=None)
    real, again = real_cost(record, read.notes.append), record.replay()
    assert real == replace(yard.stats, door_faults=0)
    assert real.travel and real.tardiness
    assert again.faults == day.faults
    assert {t.id: t for t in again.booked.trucks} == {t.id: t for t in day.booked.trucks}
    for name, actual in day.actuals.items():
        assert again.actuals[name].arrival == actual.arrival
        assert again.actuals[name].etas == actual.etas
        assert again.actuals[name].unload == actual.unload or actual.arrival is None


def test_a_log_is_read_as_a_live_dock_would_read_it(read):
    text = log(
        BOOKED,
        (10, "door.closed", {"door": "D1", "from": at(200), "until": at(230)}),
        (20, "door.closed", {"door": "D2", "until": at(40)}),
        (35, "door.closed", {"door": "D2", "until": at(90)}),
        (45, "truck.arrived", {"truck": "stranger"}),
        ARRIVED,
        (55, "truck.docked", {"tag": "T1", "door": "D9"}),
        (70, "door.opened", {"door": "D2"}),
        (80, "truck.departed", {"tag": "T1"}),
        (120, "truck.expected", {"truck": "I", "arrival": at(150), "unload": {"P": 6}}),
        (140, "truck.arrived", {"truck": "I"}),
    )
    day = read(text + log(BOOKED, site="oak"), "day.jsonl", site="elm").replay()
    assert {name: real.arrival - START for name, real in day.actuals.items()} == {
        "I": 3000,
        "I (visit 2)": 8400,
    }
    assert [(c.start, c.end) for c in day.booked.doors[0].closed] == [(at(200), at(230))]
    assert [(f.start - START, f.end - START) for f in day.faults] == [(1200, 2100), (2100, 4200)]
    assert "D9" in read.notes[0] and read.notes[1].endswith("stranger")
    opened = [r.time - START for r in dispatch(day).take_reports() if r.kind == "door.opened"]
    assert opened == [4200]


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        (HEADER + INBOUND.replace("06:30", "07:10"), {}, "I starts unloading before it arrives"),
        (HEADER + INBOUND + OUTBOUND.replace("03-02", "04-02"), {}, "at most 8 days"),
        ("truck,direction,arrival,quantity\nI,unload,5,4\n", {}, "its times are integers"),
        (HEADER + INBOUND, {"site": "elm"}, "--site is for an event log"),
        (
            HEADER + "".join(INBOUND.replace(",I,", f",I{n},").replace("k 1", n) for n in "12345"),
            {"site_file": None},
            "its trucks were at 5 doors, and the dock has 4",
        ),
    ],
    ids=range(5),
)
def test_a_sheet_that_is_no_fair_record_is_refused(read, text, options, cause):
    with pytest.raises(InputError, match=f"day.csv: .*{cause}"):
        read(text, **options)


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        (log(BOOKED), {}, "no booked truck arrives"),
        (log(BOOKED, ARRIVED), {"site_file": None}, "no site.configured"),
        (log(BOOKED, ARRIVED), {"enter": 5}, "takes only --site-file"),
        (log(BOOKED) + log(ARRIVED, site="oak"), {}, "with --site: elm, oak"),
        (log(BOOKED, ARRIVED), {"site": "ash"}, "with --site: elm"),
        (log(BOOKED) + log(ARRIVED).replace('"time"', '"at"'), {}, "event 2, .* its `time`"),
    ],
    ids=range(6),
)
def test_a_log_that_is_no_record_is_refused(read, text, options, cause):
    with pytest.raises(InputError, match=f"day.jsonl: .*{cause}"):
        read(text, "day.jsonl", **options)


def test_a_loss_is_not_called_a_saving():
    costs = {HAPPENED: 800, "dispatcher": 500, "warm": 600}
    results = {name: [Statistics(tardiness=cost)] for name, cost in costs.items()}
    assert saving(results, Unit("EUR", 0.5, 2)).splitlines() == [
        "Against what happened, dockplan would have saved 100.00 EUR (25%).",
        "Against a good dispatcher's rule, dockplan would have cost 50.00 EUR more.",
    ]
