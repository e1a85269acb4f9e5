"""A report's figures, worked out by hand. The site is in Istanbul, where time 0 is 09:00."""

import csv
import io
import random
from datetime import date, datetime

import pytest
from openpyxl import load_workbook

from dockplan import InputError, LiveDock
from dockplan.report.build import SiteRecord, build_report
from dockplan.report.export import TABLES, export
from dockplan.report.figures import Spread
from dockplan.report.period import read_day
from dockplan_cli.report import files, terminal
from dockplan_yard.comparison import Trial
from tests.support.visits import DAY, HOUR, ZERO, completed, made_up, work
from tests.unit.live.site import TIMING
from tests.unit.report.test_history import history_of

MONDAY = date(2026, 3, 2)
PLAN = {"time_zone": "Europe/Istanbul", "timing": TIMING}
FORMULA = "=1+1\x1b[2J"
MONEY = dict.fromkeys(("earliness", "tardiness", "detention", "shortage", "travel"), 0)
SHIFT = [
    completed("IN", 2000, work("R1", 600, 1800), arrived=0, waiting=600),
    completed("OK", 5500, work("S1", 2700, 5400), arrived=2600, waiting=100, window=(0, 5500)),
    completed(
        FORMULA,
        7000,
        work("S1", 5040, 6300, reported=False),
        arrived=3000,
        window=(0, 6100),
        waiting=2040,
        tardiness=900,
        detention=400,
        cause="waiting",
        waited_for="Waits for OK to leave S1.",
        short={"P": 3},
        pallets_short=3,
        left_behind=[{"source": None, "product": "P", "quantity": 3}],
        costs={"tardiness": 900, "shortage": 33},
        money=MONEY | {"currency": "EUR", "total": 9.33},
    ),
    completed("OFF", 100, outcome="cancelled", arrived=50, window=(0, 10)),
    completed("AWAY", 200, outcome="no_show"),
    # It leaves at 00:10 on Tuesday, which in UTC is still Monday.
    completed("NIGHT", 15 * HOUR + 600, work("S2", 15 * HOUR - 900, 15 * HOUR + 360)),
]


def record_of(messages, plan=PLAN, **limits):
    return SiteRecord.of("esk", history_of(*messages, **limits).sites["esk"], plan)


def test_a_day_adds_up():
    report = build_report(record_of(SHIFT), MONDAY)
    total = report.total
    assert (total.start, total.end) == (ZERO - 9 * HOUR, ZERO + 15 * HOUR)
    assert (total.departed, total.cancelled, total.no_shows) == (3, 1, 1)
    assert (total.on_time, total.with_window, total.on_time_share) == (1, 2, 0.5)
    assert total.waiting == Spread(mean=913.3, median=600, p90=2040, longest=2040)
    assert total.dwell == Spread(mean=2966.7, median=2900, p90=4000, longest=4000)
    assert (total.detained_trucks, total.detention) == (1, 400)
    assert (total.short_trucks, total.pallets_left_behind) == (1, 3)
    assert (total.cost, total.money) == (933, {"EUR": 9.33})
    assert {n: step.departed for n, step in enumerate(report.steps) if step.departed} == {
        9: 1,
        10: 2,
    }
    assert "1 of 3 operations was not reported" in report.notes[0]


def test_door_use_is_split_at_the_hour_and_counts_a_door_once():
    report = build_report(record_of(SHIFT), MONDAY)
    used = {n: hour.doors_in_use for n, hour in enumerate(report.hours) if hour.doors_in_use}
    assert used == {9: 0.583, 10: 0.75, 23: 0.25}
    doors = [(use.door, use.operations, use.busy) for use in report.doors]
    assert doors == [("S1", 2, 3600), ("R1", 1, 1200), ("S2", 1, 900)]


def test_the_worst_cases_come_first_with_their_causes():
    report = build_report(record_of(SHIFT), MONDAY)
    worst = {kind: [(c.truck, c.amount) for c in cases] for kind, cases in report.worst.items()}
    assert worst == {
        "late": [(FORMULA, 900)],
        "waiting": [(FORMULA, 2040), ("IN", 600), ("OK", 100)],
        "detention": [(FORMULA, 400)],
        "left_behind": [(FORMULA, 3)],
    }
    assert report.worst["late"][0].cause == "Waited for OK to leave S1"
    assert "chose" in report.worst["left_behind"][0].cause
    assert report.causes == {"Waited for a door, a crew or goods": 1}


def test_the_period_is_that_of_the_latest_visit_and_a_week_starts_on_monday():
    record = record_of(SHIFT)
    assert build_report(record).first_day == date(2026, 3, 3)
    week = build_report(record, date(2026, 3, 8), week=True)
    assert (week.first_day, len(week.hours)) == (MONDAY, 168)
    assert [step.departed for step in week.steps] == [3, 1, 0, 0, 0, 0, 0]
    empty = build_report(record, date(2026, 3, 9))
    assert (empty.total.on_time_share, empty.total.waiting) == (None, None)
    assert empty.notes == ["No visit is known to have ended in this period."]


@pytest.mark.parametrize(("day", "hours"), [("2026-03-29", 23), ("2026-10-25", 25)])
def test_a_day_on_which_the_clocks_change(day, hours):
    record = record_of(SHIFT, PLAN | {"time_zone": "Europe/Berlin"})
    assert len(build_report(record, read_day(day)).steps) == hours


@pytest.mark.parametrize("text", ["", "2.3.2026", "2026-02-30", "0001-01-01", "9999-12-31"])
def test_a_bad_day_is_refused(text):
    with pytest.raises(InputError, match="day"):
        read_day(text)


def test_integer_times_have_no_calendar():
    early = completed("A", 90, work("R1", 15, 80, moment=int), arrived=5, moment=int)
    record = record_of([early, completed("B", 400, moment=int)])
    report = build_report(record)
    assert (report.span, report.total.start, report.total.end) == ("all", 0, 420)
    assert (report.total.departed, report.doors[0].busy) == (2, 65)
    assert b",R1,15,80," in export(report, record, "csv")
    with pytest.raises(InputError, match="no days or weeks"):
        build_report(record, week=True)


def test_a_period_whose_visits_were_dropped_is_marked():
    record = record_of([completed(f"T{n}", n * DAY // 2) for n in range(4)], most=3)
    first, second = (build_report(record, date(2026, 3, day)) for day in (2, 3))
    assert (first.complete, "dropped" in first.notes[0]) == (False, True)
    assert (second.complete, second.notes) == (True, [])


def test_it_agrees_with_the_simulator_s_own_count_of_a_day(monkeypatch):
    messages, replan = [], LiveDock.replan

    def recorded(*arguments, **options):
        publication = replan(*arguments, **options)
        messages.extend(publication.visits)
        return publication

    monkeypatch.setattr(LiveDock, "replan", recorded)
    counted = Trial(trucks=24, iterations=50, terminal=True).run(("warm", 0))
    [history] = history_of(*messages).sites.values()
    total = build_report(SiteRecord.of("hub", history, None), week=True).total
    assert (total.departed, total.with_window) == (counted.arrived, counted.departures)
    assert total.cost == counted.cost
    assert total.with_window - total.on_time == counted.late > 0
    assert total.pallets_left_behind == counted.left_behind > 0


def fits(rates, plan=PLAN, door="R1", **more):
    """One operation of ten pallets at each rate."""
    works = (work(door, n * HOUR, n * HOUR + 10 * rate, **more) for n, rate in enumerate(rates))
    messages = [completed(f"T{n}", n * HOUR, each) for n, each in enumerate(works)]
    return build_report(record_of(messages, plan)).handling


def test_handling_times_are_recovered_and_offered_only_where_they_differ():
    unloading, loading = build_report(record_of(made_up(1, 400, unload=75, load=51))).handling
    assert (unloading.configured, unloading.offered, loading.offered) == (60, True, False)
    assert unloading.low <= 75 <= unloading.high
    assert (unloading.fitted, loading.fitted) == pytest.approx((75, 51), abs=3)


def test_forgotten_finishes_do_not_move_the_fit():
    assert fits([80] * 20 + [2000] * 6 + [1] * 3)[0].fitted == 80


def test_the_fit_follows_the_latest_work():
    assert fits([200] * 600 + [40] * 500)[0].fitted == 40


@pytest.mark.parametrize("unfit", [{"reported": False}, {"set_time": True}, {"pallets": 0}])
def test_only_reported_work_by_the_pallet_is_fitted(unfit):
    fit = fits([80] * 30, **unfit)[0]
    assert (fit.operations, fit.fitted, fit.offered) == (0, None, False)


def test_nothing_is_offered_from_too_little_or_too_varied_work_or_rolling_loads():
    assert [fits([80] * count)[0].offered for count in (19, 20)] == [False, True]
    varied = fits(range(10, 160, 7))[0]
    assert (varied.fitted, varied.offered) == (80, False)
    rolling = PLAN | {"loading": "rolling"}
    assert [fits([80] * 30, plan, "S1")[1].offered for plan in (PLAN, rolling)] == [True, False]
    assert (fits([80] * 30, None)[0].fitted, fits([80] * 30, None)[0].offered) == (80, False)


def test_a_right_setting_is_seldom_questioned():
    chance = random.Random(1)
    samples = ([round(60 * chance.lognormvariate(0, 0.5)) for _ in range(25)] for _ in range(60))
    assert sum(fits(rates)[0].offered for rates in samples) <= 5


def test_exports_have_local_times_and_keep_text_as_text():
    record = record_of(SHIFT)
    report = build_report(record, MONDAY)
    rows = list(csv.DictReader(io.StringIO(export(report, record, "csv").decode())))
    assert [row["truck"] for row in rows] == ["OFF", "AWAY", "IN", "OK", f"'{FORMULA}"]
    wanted = {"load_start": "2026-03-02T10:24:00+03:00", "on_time": "False", "dwell": "4000"}
    assert wanted.items() <= rows[-1].items()
    book = load_workbook(io.BytesIO(export(report, record, "xlsx")))
    assert tuple(book.sheetnames) == TABLES
    assert (book["worst"]["B2"].data_type, book["worst"]["B2"].value[:4]) == ("s", "=1+1")
    summary = dict(zip(*book["summary"].values, strict=True))
    assert summary["start"] == datetime.fromisoformat("2026-03-02")
    assert (summary["waiting_median"], summary["money_EUR"]) == (600, 9.33)
    for kind, table in (("csv", "trucks"), ("doc", "visits")):
        with pytest.raises(InputError, match="choose"):
            export(report, record, kind, table)


def test_the_terminal_and_the_plots(capsys, tmp_path):
    record = record_of(SHIFT)
    terminal.show(report := build_report(record, MONDAY))
    lines = [" ".join(line.split()) for line in capsys.readouterr().out.splitlines()]
    assert lines[0] == "esk, Monday 2026-03-02 (Europe/Istanbul)"
    assert {"On time 50% (1 of 2)", "10:00 0.8 " + "#" * 30} <= set(lines)
    assert r"=1+1\x1b[2J 10:56 15 min Waited for OK to leave S1" in lines
    files.write(tmp_path / "day.svg", None, report, record)
    assert "Doors in use" in (tmp_path / "day.svg").read_text()
    with pytest.raises(InputError, match=r"must end in \.json, \.csv, \.xlsx, \.png"):
        files.check(tmp_path / "day.doc", None)
