import re

import pytest
from playwright.sync_api import expect

from dockplan_bus.clients import producer
from tests.support.outputs import Hall, send

pytestmark = pytest.mark.browser


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def find(page, name):
    page.get_by_role("searchbox").fill(name)
    expect(page.locator("#panel .entry").first).to_contain_text(name)
    page.keyboard.press("Enter")
    expect(page.locator("#panel .title")).to_contain_text(name)


def confirm(page):
    press(page, "Confirm")
    expect(page.locator("dialog")).to_have_count(0)


def test_a_pin_is_previewed_and_round_trips(page, terminal):
    page.goto(terminal.url("dispatch"))
    panel = page.locator("#panel")
    find(page, "O1")
    expect(panel).to_contain_text("Waits for goods from I1")
    expect(panel.locator("section", has_text="Fed by")).to_contain_text("I130 × P")  # noqa: RUF001
    old = panel.locator("dd b").inner_text()
    new = {"S1": "S2", "S2": "S1"}[old]
    press(page, "Pin to a door")
    page.locator("dialog select").select_option(new)
    expect(page.locator(".preview")).to_contain_text(f"O1{old} → {new}")
    confirm(page)
    expect(panel).to_contain_text(f"⚑ Pinned to {new}")
    expect(page.locator(".bars .pinned")).to_have_attribute("title", re.compile(f"Load at {new}"))
    press(page, "Unpin")
    confirm(page)
    expect(panel).not_to_contain_text("Pinned")


def test_a_visit_is_worked_through_from_the_page(page, terminal):
    page.goto(terminal.url("dispatch"))
    panel, figures = page.locator("#panel"), page.locator("#figures")
    expect(figures).to_contain_text("Forecast100%")
    find(page, "I1")
    press(page, "Change ETA")
    page.get_by_label("New ETA").fill("2026-03-02T10:30")
    expect(page.locator(".preview")).to_contain_text("Would become late: O1")
    confirm(page)
    expect(panel).to_contain_text("ETA10:30")
    expect(figures).to_contain_text("Forecast0%")
    expect(page.locator(".bars .late")).to_have_text("▲ O1")
    for action, status in (("arrived", "Called"), ("docked", "At door"), ("finished", "Done")):
        press(page, f"Mark {action}")
        confirm(page)
        expect(panel.locator(".chip").first).to_contain_text(status)
    expect(page.locator("#clock time")).to_have_text("09:00")


def test_a_refusal_is_shown_before_and_after_sending(page, terminal):
    page.goto(terminal.url("dispatch"))
    find(page, "S2")
    press(page, "Close door")
    confirm(page)
    expect(page.locator(".backdrop .closure")).to_have_text("✕ Closed")
    find(page, "O1")
    press(page, "Pin to a door")
    page.locator("dialog select").select_option("S2")
    expect(page.locator(".preview")).to_contain_text("cannot be pinned to S2: the door is closed")
    expect(page.get_by_role("button", name="Confirm")).to_be_disabled()
    page.locator("dialog select").select_option("S1")
    expect(page.locator(".preview")).to_contain_text("No change in cost")
    terminal.send("door.closed", door="S1")
    expect(page.locator("#figures")).to_contain_text("Held1")
    confirm(page)
    expect(page.locator(".notice.bad")).to_contain_text(
        "cannot be pinned to S1: the door is closed"
    )
    find(page, "S2")
    press(page, "Open door")
    confirm(page)
    expect(page.locator("#figures")).to_contain_text("Held0")


def test_the_token_is_asked_for(page, stack, terminal):
    board = stack.commands.serve(
        "board", env={"DOCKPLAN_BOARD_TOKEN": "a-secret-of-some-length"}
    ).wait_ready()
    page.goto(terminal.url("dispatch", board))
    # The form's times start from the site's, which a new board learns with the next heartbeat.
    expect(page.locator("#clock time")).to_have_text("09:00")
    find(page, "R1")
    press(page, "Close door")
    page.get_by_role("textbox", name="Token").fill("wrong")
    press(page, "Unlock")
    expect(page.get_by_text("That token was refused.")).to_be_visible()
    page.get_by_role("textbox", name="Token").fill("a-secret-of-some-length")
    press(page, "Unlock")
    page.get_by_label("It reopens at a known time").check()
    confirm(page)
    expect(page.locator("#panel")).to_contain_text("✕ Closed until 10:00")
    assert board.stop() == 0


def test_a_large_site_is_walked_by_keyboard_on_a_read_only_board(page, stack):
    async def publish():
        async with producer(settings) as sender:
            await send(sender, settings, [*hall.everything(), hall.heartbeat()])

    # On topics of its own, since the scheduler deletes outputs that it did not write.
    settings = stack.settings.model_copy(update={"topic_prefix": "large"})
    board = stack.commands.serve("board", "--read-only", env={"DOCKPLAN_TOPIC_PREFIX": "large"})
    hall = Hall(doors=100, turns=20)
    board.wait_ready()
    stack.wait_for(publish())
    page.goto(f"{board.url}/dispatch?site=hall")
    find(page, "S99-T18")
    expect(page.locator("#panel")).to_contain_text("No actions: this board is read-only")
    expect(page.locator(".bars .selected")).to_be_in_viewport()
    assert page.locator(".bars .op").count() < 500
    page.get_by_role("application").focus()
    for key, title in (("Up", "S98-T18"), ("Right", "S98-T19"), ("Left", "S98-T18")):
        page.keyboard.press(f"Arrow{key}")
        expect(page.locator("#panel h2")).to_have_text(title)
    page.keyboard.press("Enter")
    expect(page.locator("#panel")).to_be_focused()
    board.kill()
