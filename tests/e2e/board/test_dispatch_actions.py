"""What a dispatcher does in a shift, beyond marking trucks' progress."""

import re

from playwright.sync_api import expect

from tests.e2e.board.conftest import at
from tests.e2e.board.steps import MARKS, find, open_dispatch, press, submit

pytestmark = MARKS


def test_trucks_are_checked_in_tied_counted_moved_and_turned_away(page, terminal):
    terminal.send("truck.docked", time=at(15), tag="AB12CDE", door="R1")
    open_dispatch(page, terminal, "09:15")
    panel, preview = page.locator("#panel"), page.locator(".preview")
    find(page, "AB12CDE")
    press(page, "Tie to a visit")
    page.locator("dialog select").select_option("I1")
    submit(page)
    expect(panel).to_contain_text("Arrived09:15UnloadsR1, 09:15 – 09:45")  # noqa: RUF001
    press(page, "Enter count")
    page.get_by_label("Units of P").fill("26")
    expect(preview).to_contain_text("Would go short: O1")
    submit(page)

    press(page, "Check in")
    page.get_by_label("Truck", exact=True).fill("O1")
    expect(page.locator("dialog .warning")).to_contain_text("O1 has a booking")
    page.get_by_label("Truck", exact=True).fill("<b>Wö 1")
    page.get_by_label("It comes to").select_option("Load")
    page.get_by_role("spinbutton", name="how long it takes").fill("25")
    expect(preview).to_contain_text("done at 09:41")
    press(page, "Confirm")
    press(page, "Done")
    expect(panel).to_contain_text("09:16 – 09:41")  # noqa: RUF001
    old = panel.locator("dd b").inner_text()
    new = {"S1": "S2", "S2": "S1"}[old]
    bar = page.locator(".bars .selected")
    bar.drag_to(page.locator(".lanes .door", has_text="R2"))
    expect(page.locator("dialog")).to_have_count(0)
    bar.drag_to(page.locator(".lanes .door", has_text=new))
    submit(page)
    expect(panel).to_contain_text(f"⚑ Pinned to {new}")
    page.get_by_role("application").focus()
    page.keyboard.press("Shift+ArrowUp" if old < new else "Shift+ArrowDown")
    expect(page.locator(".drop")).to_have_text(f"<b>Wö 1 → {old}")
    page.keyboard.press("Enter")
    submit(page)
    expect(panel).to_contain_text(f"⚑ Pinned to {old}")
    press(page, "Turn away")
    submit(page)
    expect(page.locator(".bars .pinned")).to_have_count(0)

    page.reload()
    find(page, "<b>Wö 1")
    expect(panel).to_contain_text("✕ Cancelled 09:15")
    press(page, "Log")
    expect(panel).to_contain_text("Count what I1 unloadedUndo09:15 · unload · counted 26")
    press(page, "Undo: Turn <b>Wö 1 away")
    submit(page)
    expect(page.locator(".bars .pinned")).to_contain_text("<b>Wö 1")
    expect(panel.locator("s")).to_have_text("Turn <b>Wö 1 away")


def test_trouble_is_listed_as_time_passes_and_a_late_truck_is_helped(page, terminal):
    terminal.configure(defaults={"detention_weight": 1, "free_time": 7200})
    terminal.send("truck.expected", truck="I2", arrival=at(200), unload={"Q": 4})
    terminal.send("truck.expected", truck="O1", load={"P": 30, "Q": 4})
    terminal.send("truck.expected", truck="I3", arrival=at(10), unload_time=600)
    terminal.send("truck.arrived", time=at(1), truck="O1")
    terminal.send("truck.docked", time=at(2), truck="I1", door="R1")
    open_dispatch(page, terminal, "09:02")
    panel, preview = page.locator("#panel"), page.locator(".preview")
    expect(panel).to_contain_text("Freight is late for it")
    expect(panel.locator(".entry")).to_have_count(1)
    terminal.send("stock.counted", time=at(105), stock={})
    expect(panel.locator(".entry b")).to_have_text(["I1", "O1", "I3"])
    for words in ("Over by 73 min", "Detention in 16 min", "Waiting 1 h 44 min", "Overdue 95 min"):
        expect(panel).to_contain_text(words)

    find(page, "O1")
    press(page, "Raise priority")
    expect(preview).to_contain_text("No change in cost")
    expect(preview).to_contain_text(re.compile("O1: (its plan stays as it is|done at)"))
    press(page, "Cancel")
    press(page, "Change window")
    expect(preview).to_contain_text("▼ Saves")
    press(page, "Cancel")
    press(page, "Let it leave short")
    expect(preview).to_contain_text("without 4 × Q")  # noqa: RUF001
    submit(page)
    expect(panel).to_contain_text("Freight will miss it")

    late = {"start": at(200), "end": at(210)}
    terminal.send("truck.finished", time=at(106), truck="I1")
    terminal.send("truck.docked", time=at(107), truck="O1", door="S2")
    terminal.send("truck.expected", truck="O2", arrival=at(300), load_time=60, window=late)
    terminal.send("truck.departed", time=at(119), truck="O1")
    expect(panel).to_contain_text("✓ Left 10:59")
    page.reload()
    expect(page.locator("#figures")).to_contain_text("On time100%1 of 1 that leftForecast0%")
    expect(page.locator(".bars .done", has_text="O1")).to_be_visible()
    page.get_by_role("searchbox").fill("ö 1")
    expect(panel.locator(".entry")).to_have_text("O1✓ Left 10:59")


def test_trucks_that_are_held_are_told_apart(page, terminal):
    terminal.send("truck.expected", truck="GONE", arrival=at(-3000), unload={"Q": 1})
    terminal.send("truck.arrived", truck="BARE")
    open_dispatch(page, terminal)
    expect(page.locator("#panel .entry .chip")).to_have_text(["■ Held", "■ Held"])
    give = page.get_by_role("button", name="Give cargo or a duration")
    for truck, count in (("BARE", 1), ("GONE", 0)):
        find(page, truck)
        expect(give).to_have_count(count)


def test_a_truck_can_leave_short_where_the_prices_would_have_it_wait(page, terminal):
    terminal.configure(prices={"currency": "EUR", "late_hour": 60, "pallet_left": 500})
    terminal.send("truck.expected", truck="I2", arrival=at(300), unload={"Q": 3})
    terminal.send("truck.expected", truck="O1", load={"P": 30, "Q": 3})
    open_dispatch(page, terminal)
    expect(page.locator("#panel")).to_contain_text("Late by")
    find(page, "O1")
    press(page, "Let it leave short")
    expect(page.locator(".preview")).to_contain_text("→ 1,500 EUR")
