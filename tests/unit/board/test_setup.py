"""What a file or a workbench's plan becomes at a live site."""

import re
from datetime import UTC, datetime, timedelta
from pathlib import Path

import orjson
import pytest

import dockplan
from dockplan.formats.event_log import day_at_site
from dockplan.formats.options import ReadOptions, without_flags
from dockplan.live import DockState, commit, prepare, to_instance
from dockplan.live.publish.diff import current
from dockplan.live.schema.inputs import SiteConfigured, TruckCancelled
from dockplan.model.fields import ticks
from dockplan_board.setup.delivery import overdue_notes, rehearse
from dockplan_board.setup.plans import Handover, plan_news
from dockplan_board.uploads import columns_of
from dockplan_board.workbench_jobs import generate, read_upload
from tests.unit.live.site import TIMING, doors

EXAMPLES = Path(__file__).parents[3] / "docs" / "examples"
PRICES = {"currency": "EUR", "late_hour": 120, "detention_hour": 60, "pallet_left": 40}
DAY = (datetime.now(UTC) + timedelta(days=2)).date()
SHEET = f"""Truck,Direction,Arrival,Pallets,Product,Depart By,Lateness Weight
IN,Inbound,{DAY} 06:00,8,TEA,,
OUT,Outbound,{DAY} 06:10,8,TEA,{DAY} 06:20,3
""".encode()


def site_with(**settings):
    state = DockState("esk")
    dock = {"doors": doors("R1", "R2", "S1"), "timing": TIMING}
    rehearse(state, [SiteConfigured(site="esk", **dock | settings)])
    return state


def book(state, content=SHEET, **options):
    notes = []
    news = day_at_site(content, "day.csv", state.settings, ReadOptions(**options), notes.append)
    return notes + overdue_notes(state, rehearse(state, news))


def hand_over(state, instance, **more):
    schedule, notes = dockplan.solve(instance, max_iterations=20_000).schedule, []
    plan = Handover(instance=instance, schedule=schedule, **more)
    rehearse(state, plan_news(state, plan, notes.append))
    return schedule, notes


def weights(state):
    trucks = (visit.truck for visit in state.visits.values())
    return {t.id: (t.tardiness_weight, t.detention_weight, t.shortage_weight) for t in trucks}


def test_a_sheet_leaves_the_configuration_alone_and_is_priced_once():
    state = site_with(prices=PRICES)
    before = state.config
    assert book(state, time_zone="Asia/Tokyo") == []
    assert state.config == before
    assert weights(state) == {"IN": (2, 1, 2400), "OUT": (6, 1, 2400)}
    assert state.visits["IN"].eta == ticks(datetime.fromisoformat(f"{DAY}T06:00+09:00"))


def test_a_sheet_of_a_day_gone_by_is_noted_and_its_doors_are_found_by_number():
    state = site_with(doors=[{"id": f"D{n}", "side": "both"} for n in (1, 2, 3)])
    content = (EXAMPLES / "appointments.csv").read_bytes().replace(b"2026", b"2020")
    assert "long overdue" in book(state, content, pin_doors=True)[-1]
    assert state.visits["A-2043"].pins == {"shipping": "D3"}


@pytest.mark.parametrize(
    ("content", "fault"),
    [
        (b"truck,direction,arrival,duration\nA,unload,630,20", "have no day: give “Date”"),
        (SHEET.replace(b"Lateness Weight", b"Needs"), "OUT"),
    ],
)
def test_a_sheet_that_the_site_cannot_serve_is_refused(content, fault):
    with pytest.raises(dockplan.InputError) as raised:
        book(site_with(), content)
    assert fault in without_flags(str(raised.value))


def test_the_columns_of_a_sheet_that_is_refused_are_told():
    (sheet,) = columns_of(SHEET.replace(b"Truck", b"Plaka"), "day.csv", ReadOptions())
    assert sheet["columns"][0] == {"header": "Plaka", "field": None, "cells": ["IN", "OUT"]}
    assert sheet["columns"][5]["field"] == "window_end"


def test_every_flag_that_a_reader_names_has_a_label_on_a_page():
    folder = Path(dockplan.__file__).parent / "formats"
    sources = [*(folder / "sheets").rglob("*.py"), folder / "appointments.py", folder / "dock.py"]
    text = without_flags("".join(path.read_text() for path in sources))
    assert "“Time zone”" in text
    assert re.findall(r"(?<![\w-])--[a-z][a-z-]+", text) == []
    notes = orjson.loads(read_upload(SHEET, "day.csv", {}))["notes"]
    assert notes and "--" not in "".join(notes)


def test_a_new_site_starts_with_the_doors_and_order_of_the_plan():
    made = orjson.loads(generate(b'{"kind": "day", "trucks": 30}'))["instance"]
    state, now = DockState("esk"), datetime.now(UTC)
    schedule, _ = hand_over(state, dockplan.Instance(**made), clock="events")
    commit(state, prepare(state, now).solve(max_iterations=2000), now)

    def queues(operations):
        return [(op.door, op.truck) for op in sorted(operations, key=lambda o: (o.door, o.start))]

    assert queues(current(state).plan.operations) == queues(schedule.operations)


@pytest.mark.parametrize("target", ["the same", "another", "new"])
def test_prices_that_are_worked_into_a_data_set_count_once(target):
    book(origin := site_with(prices=PRICES))
    copy, expected = to_instance(origin, datetime.now(UTC)), weights(origin)
    state = {"the same": origin, "another": site_with(prices=PRICES), "new": DockState("esk")}
    hand_over(state[target], copy, terms={"prices": PRICES}, rebook=True)
    assert weights(state[target]) == expected


def test_a_plan_does_not_undo_what_the_site_has_heard_since():
    book(state := site_with())
    copy = to_instance(state, datetime.now(UTC))
    book(state, SHEET.replace(b"06:00", b"07:00"))
    rehearse(state, [TruckCancelled(site="esk", truck="OUT")])
    eta = state.visits["IN"].eta
    _, notes = hand_over(state, copy)
    assert (state.visits["IN"].eta, state.visits["OUT"].cancelled) == (eta, True)
    assert [note.split(": ")[-1] for note in notes] == ["IN", "OUT"]


def test_weights_of_unknown_origin_are_noted_at_a_site_with_prices():
    book(origin := site_with())
    _, notes = hand_over(site_with(prices=PRICES), to_instance(origin, datetime.now(UTC)))
    assert notes == ["the weights of OUT will multiply the site's prices"]


def test_a_plan_for_other_doors_is_refused():
    book(state := site_with())
    with pytest.raises(dockplan.InputError, match="has no door S1"):
        hand_over(site_with(doors=doors("R1", "R2", "S7")), to_instance(state, datetime.now(UTC)))
