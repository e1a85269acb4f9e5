"""Two-way doors, hours, crews, bookings, goods left behind and prices, as the pages show them."""

import pytest
from playwright.sync_api import expect

from tests.e2e.board.conftest import at
from tests.e2e.board.steps import MARKS, find, open_dispatch, press, submit

pytestmark = MARKS


@pytest.fixture
def terminal(terminal, page):
    """O1 leaves without the goods of I2, and its detention is all of the rest of the cost."""
    terminal.doors[-2:] = [{"id": "D1", "side": "both"}]
    hours = {"doors": [{"doors": ["D1"], "start": "06:00", "end": "12:30"}]}
    hours["crews"] = [{"start": "09:00", "end": "09:15", "count": 0}]
    prices = {"currency": "EUR", "late_hour": 360, "detention_hour": 36, "pallet_left": 50}
    terminal.configure(hours=hours, prices=prices, defaults={"free_time": 7200})
    terminal.send("truck.expected", truck="I2", arrival=at(240), unload={"Q": 4})
    terminal.send("truck.expected", truck="O1", load={"P": 30, "Q": 4}, free_time=1800)
    terminal.send("truck.expected", truck="O1", appointment=at(35))
    terminal.send("truck.pinned", truck="I1", door="R1")
    # Or one plan would both move O1 from S1 and learn of its arrival, and show that as a change.
    page.goto(terminal.url("yard"))
    expect(page.locator("li", has_text="O1")).to_contain_text("D1")
    terminal.send("truck.arrived", time=at(1), truck="O1")
    return terminal


def test_the_displays_tell_drivers_and_crews(page, terminal):
    page.goto(terminal.url("yard"))
    expect(page.locator("#break")).to_have_text("‖ Break until 09:15")
    expect(page.locator("li", has_text="O1")).to_contain_text("Booked for 09:35")
    page.goto(terminal.url(""))
    page.locator("section", has=page.get_by_text(terminal.name, exact=True)).get_by_text(
        "D1"
    ).click()
    expect(page.locator("#side")).to_have_text("two-way")
    expect(page.locator("#now .timing")).to_contain_text("loads ")
    expect(page.locator("#notes span")).to_have_text(
        [
            "◆ Goes without 4 × Q from I2",  # noqa: RUF001
            "‖ Break until 09:15",
            "✕ Closed from 12:30 until Tue 06:00",
        ]
    )


def test_the_dispatcher_sees_costs_in_money_and_can_rebook(page, terminal):
    open_dispatch(page, terminal, "09:01")
    panel, figures = page.locator("#panel"), page.locator("#figures")
    expect(figures).to_contain_text("Detained1")
    expect(page.locator(".backdrop .crews").first).to_have_text("Break")
    expect(page.locator(".bars .detained")).to_have_text("↑ ◆ ◷ O1")
    find(page, "O1")
    expect(panel).to_contain_text("Booked09:35")
    expect(panel).to_contain_text("Leaves4 × Q from I2")  # noqa: RUF001
    press(page, "Change booking")
    page.get_by_label("Booked for").fill("2026-03-02T11:00")
    expect(page.locator(".preview strong")).to_contain_text("EUR")
    submit(page)
    expect(figures).to_contain_text("Detained0")
    page.locator("#figures .cost").click()
    expect(panel.locator("dl")).to_have_text("Goods not loaded200 EURTotal200 EUR")
    find(page, "D1")
    expect(panel).to_contain_text("HoursClosed from 12:30")
    terminal.send("door.closed", door="D1", **{"from": at(180), "until": at(190)})
    expect(panel.get_by_text("Withdraw")).to_have_text(["Withdraw closure at 12:00"])


def test_a_pin_at_a_two_way_door_asks_which_work_is_meant(page, terminal):
    terminal.send("truck.expected", truck="C1", arrival=at(130), unload={"R": 2}, load={"R": 1})
    open_dispatch(page, terminal, "09:01")
    find(page, "C1")
    press(page, "Pin to a door")
    page.locator("dialog select").first.select_option("R1")
    expect(page.locator("dialog select").last).to_be_hidden()
    page.locator("dialog select").first.select_option("D1")
    page.locator("dialog select").last.select_option("Unload")
    with page.expect_request("**/api/actions") as sent:
        submit(page)
    assert sent.value.post_data_json["events"][0]["data"]["side"] == "receiving"
    expect(page.locator("#panel")).to_contain_text("UnloadsD1")
