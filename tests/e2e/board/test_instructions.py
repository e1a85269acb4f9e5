"""What the pages tell drivers, where a status or a time would have told them wrongly."""

import pytest
from playwright.sync_api import expect

from tests.e2e.board.conftest import at
from tests.e2e.board.steps import MARKS, find, open_dispatch, press, submit

pytestmark = MARKS

DOORS = [{"id": "R1", "side": "receiving"}, {"id": "S1", "side": "shipping"}]


@pytest.fixture
def vans(terminal):
    """One receiving door, and the one-pallet vans V1 and V2 about to come."""
    terminal.configure(doors=DOORS, timing=terminal.timing | {"enter": 120})
    for truck in ("I1", "O1"):
        terminal.send("truck.cancelled", truck=truck)
    for truck in ("V1", "V2"):
        terminal.send("truck.expected", truck=truck, arrival=at(1), unload={truck: 1})
    return terminal


@pytest.fixture
def displays(page, vans):
    """The yard display, and that of R1."""
    door = page.context.new_page()
    page.goto(vans.url("yard"))
    door.goto(vans.url("door") + "&door=R1")
    return page, door.locator("main")


def advice(yard, truck):
    return yard.locator("li", has=yard.get_by_text(truck, exact=True)).locator(".advice")


def test_of_two_vans_for_one_door_one_goes_and_one_gets_ready(vans, displays):
    yard, door = displays
    vans.send("truck.arrived", truck="V1")
    expect(advice(yard, "V1")).to_have_text("➜ Go to door")
    vans.send("truck.arrived", truck="V2")
    expect(yard.locator(".advice")).to_have_text(["➜ Go to door", "◕ Get ready"])
    expect(door.locator("#now")).to_contain_text("➜ Go to this doorV1")
    expect(door.locator("#next")).to_contain_text("◕ Get ready")


def test_nobody_is_sent_to_a_door_that_another_truck_has_taken(vans, displays):
    yard, door = displays
    vans.send("truck.arrived", truck="V1")
    expect(advice(yard, "V1")).to_have_text("➜ Go to door")
    vans.send("truck.docked", truck="V2", door="R1")
    expect(advice(yard, "V1")).to_have_text("◕ Get ready")
    expect(door).to_contain_text("UnloadingV2")
    expect(door).not_to_contain_text("Go to")
    vans.send("truck.finished", truck="V2")
    expect(advice(yard, "V2")).to_have_text("✓ Free to leave")
    expect(advice(yard, "V1")).to_have_text("◕ Get ready")
    vans.send("truck.departed", time=at(1), truck="V2")
    expect(advice(yard, "V1")).to_have_text("➜ Go to door")


def test_nobody_is_sent_to_a_door_that_is_still_closed(vans, displays):
    yard, door = displays
    vans.send("door.closed", door="R1", until=at(3))
    vans.send("truck.arrived", truck="V1")
    expect(advice(yard, "V1")).to_have_text("◕ Get ready")
    expect(door).to_contain_text("Do not dock")
    expect(door).not_to_contain_text("Go to")
    vans.send("door.opened", door="R1")
    expect(advice(yard, "V1")).to_have_text("➜ Go to door")


def test_assumed_progress_releases_no_driver(vans, displays):
    yard, _ = displays
    vans.configure(doors=DOORS, progress="assumed")
    vans.send("truck.arrived", truck="V1")
    expect(advice(yard, "V1")).to_have_text("➜ Go to door")
    vans.send("stock.counted", time=at(30), stock={})
    expect(advice(yard, "V1")).to_have_text("■ See the office")
    yard.goto(vans.url("dispatch"))
    find(yard, "V1")
    expect(yard.locator("#panel")).to_contain_text("Driver sees■ See the office")
    expect(yard.locator("#panel")).not_to_contain_text("to leave")


def test_docking_at_an_occupied_door_is_warned_of_undone_and_confirmed(vans, displays):
    yard, door = displays
    vans.send("truck.docked", truck="V1", door="R1")
    vans.send("truck.arrived", truck="V2")
    desk = yard.context.new_page()
    desk.goto(vans.url("dispatch"))
    expect(desk.locator("#figures")).to_contain_text("1 of 2 busy")

    def dock_the_second_van():
        find(desk, "V2")
        press(desk, "Mark docked")
        expect(desk.locator("dialog h2 + .warning")).to_contain_text("V1 is at R1")
        expect(desk.locator(".preview strong")).to_have_text("⚠ Cuts off the work of V1")
        submit(desk)
        expect(advice(yard, "V1")).to_have_text("■ See the office")
        desk.get_by_role("searchbox").fill("")
        expect(desk.locator("#panel h2")).to_have_text("Needs attention")
        desk.locator("#panel .entry", has_text="V1? Finish unconfirmed").click()

    dock_the_second_van()
    press(desk, "Undo docking of V2")
    submit(desk)
    expect(door).to_contain_text("UnloadingV1")
    expect(desk.locator("#panel")).to_contain_text("Driver sees● Stay at door")

    dock_the_second_van()
    press(desk, "Confirm finish")
    submit(desk)
    expect(advice(yard, "V1")).to_have_text("✓ Free to leave")
    expect(desk.locator("#panel")).not_to_contain_text("unconfirmed")


def test_a_walk_in_with_no_manifest_is_put_before_the_dispatcher(page, terminal):
    terminal.send("truck.docked", truck="W", door="R2")
    open_dispatch(page, terminal)
    page.locator("#panel .entry", has_text="W? No manifest").click()
    expect(page.locator("#panel .warning")).to_contain_text("docked with no manifest")
    press(page, "Undo docking")
    submit(page)
    expect(page.locator("#panel")).to_contain_text("Driver sees■ See the office")


def test_closures_are_announced_ahead_and_leave_the_door_open(page, terminal):
    open_dispatch(page, terminal)
    find(page, "S2")
    for start, end in (("11:00", "11:45"), ("12:30", "13:10")):
        press(page, "Close door")
        page.get_by_label("It closes later").check()
        page.get_by_label("From (").fill(f"2026-03-02T{start}")
        page.get_by_label("It reopens at a known time").check()
        page.get_by_label("Until (").fill(f"2026-03-02T{end}")
        submit(page)
    expect(page.locator(".backdrop .closure")).to_have_text(
        ["✕ Closed from 11:00 until 11:45", "✕ Closed from 12:30 until 13:10"]
    )
    expect(page.locator("#panel .chip")).to_have_text("✓ Open")
    press(page, "Withdraw closure at 11:00")
    submit(page)
    expect(page.locator(".backdrop .closure")).to_have_text(["✕ Closed from 12:30 until 13:10"])


def test_a_removed_site_goes_from_the_board(page, stack, terminal):
    page.goto(stack.board.url)
    yard = page.context.new_page()
    yard.goto(terminal.url("yard"))
    card = page.get_by_role("heading", name=terminal.name, exact=True)
    expect(card).to_be_visible()
    expect(advice(yard, "I1")).to_be_visible()
    terminal.send("site.removed")
    expect(card).to_have_count(0)
    expect(yard.locator("main")).to_have_text("No such site")
    expect(yard.locator("#stale")).to_contain_text("it was removed")
