import re

from playwright.sync_api import expect

from dockplan_bus.clients import producer
from dockplan_bus.provision import ensure_topics
from tests.e2e.board.conftest import at
from tests.e2e.board.steps import MARKS, find, open_dispatch, press, submit
from tests.support.outputs import Hall, send

pytestmark = MARKS


def test_a_pin_is_previewed_and_round_trips(page, terminal):
    open_dispatch(page, terminal)
    panel = page.locator("#panel")
    find(page, "O1")
    expect(panel).to_contain_text("Waits for goods from I1")
    expect(panel.locator("section", has_text="Fed by")).to_contain_text("I130 × P")  # noqa: RUF001
    old = panel.locator("dd b").inner_text()
    new = {"S1": "S2", "S2": "S1"}[old]
    press(page, "Pin to a door")
    place = page.locator("dialog .primary").bounding_box()
    page.locator("dialog select").select_option(new)
    expect(page.locator(".preview")).to_contain_text(f"O1{old} → {new}")
    assert page.locator("dialog .primary").bounding_box() == place
    submit(page)
    expect(panel).to_contain_text(f"⚑ Pinned to {new}")
    expect(page.locator(".bars .pinned")).to_have_attribute("title", re.compile(f"Load at {new}"))
    press(page, "Unpin")
    submit(page)
    expect(panel).not_to_contain_text("Pinned")


def test_a_visit_is_worked_through_from_the_page(page, terminal):
    open_dispatch(page, terminal)
    panel, figures = page.locator("#panel"), page.locator("#figures")
    expect(figures).to_contain_text("Forecast100%")
    find(page, "I1")
    press(page, "Change ETA")
    page.get_by_label("New ETA").fill("2026-03-02T10:30")
    expect(page.locator(".preview")).to_contain_text("Would become late: O1")
    submit(page)
    expect(panel).to_contain_text("ETA10:30")
    expect(figures).to_contain_text("Forecast0%")
    expect(page.locator(".bars .late")).to_have_text("▲ O1")
    for action, status in (("arrived", "Called"), ("docked", "At door"), ("finished", "Done")):
        press(page, f"Mark {action}")
        submit(page)
        expect(panel.locator(".chip").first).to_contain_text(status)
    expect(page.locator("#clock time")).to_have_text("09:00")


def test_a_preview_takes_no_finish_for_a_saving_and_no_departure_for_a_move(page, terminal):
    terminal.send("truck.finished", time=at(50), truck="I1")
    terminal.send("truck.docked", time=at(130), truck="O1", door="S1")
    open_dispatch(page, terminal, "11:10")
    preview = page.locator(".preview")
    find(page, "O1")
    press(page, "Mark finished")
    expect(preview.locator("strong")).to_have_text("Finishes the work of O1")
    submit(page)
    press(page, "Mark departed")
    expect(preview).to_contain_text("Nobody changes door")


def test_the_chart_opens_on_tomorrow_if_today_has_no_work(page, terminal):
    terminal.send("truck.cancelled", truck="O1")
    terminal.send("truck.expected", truck="I1", arrival=at(24 * 60))
    open_dispatch(page, terminal)
    expect(page.locator(".axis")).to_contain_text("Tue 3 Mar")
    expect(page.locator(".bars .op")).to_have_text("I1")
    expect(page.locator(".bars .op")).to_be_in_viewport()
    press(page, "Now")
    expect(page.locator(".axis")).to_contain_text("Mon 2 Mar")


def test_plates_are_whole_on_short_bars_and_long_ids_in_the_list(page, terminal):
    twins = [f"NORTHERN-FREIGHT-TRAILER-{town}-00417" for town in ("DERBY", "LEEDS")]
    terminal.send("truck.expected", truck="MSKU1234567", arrival=at(150), unload={"Q": 5})
    for truck in twins:
        terminal.send("truck.arrived", truck=truck)
    open_dispatch(page, terminal)
    plate, listed = page.locator(".bars").get_by_text("MSKU1234567"), page.locator(".entry b")
    expect(plate).to_be_in_viewport(ratio=1)
    expect(listed).to_have_text(twins)
    for name in (plate, *listed.all()):
        assert name.evaluate("node => node.scrollWidth <= node.clientWidth")
    plate.click()
    expect(page.locator("#panel h2")).to_have_text("MSKU1234567")


def test_closed_doors_are_listed_in_order_and_in_sight_on_a_phone(page, terminal):
    page.set_viewport_size({"width": 390, "height": 844})
    terminal.configure(doors=[{"id": name, "side": "both"} for name in ("D10", "D2", "D1")])
    for door in ("D10", "D2"):
        terminal.send("door.closed", door=door)
    open_dispatch(page, terminal)
    expect(page.locator(".entry b")).to_contain_text(["Door D2", "Door D10"])
    expect(page.locator(".entry").first).to_be_in_viewport()


def test_a_refusal_is_shown_before_and_after_sending(page, terminal):
    open_dispatch(page, terminal)
    find(page, "S2")
    press(page, "Close door")
    submit(page)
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
    submit(page)
    expect(page.locator(".notice.bad")).to_contain_text(
        "cannot be pinned to S1: the door is closed"
    )
    find(page, "S2")
    press(page, "Open door")
    submit(page)
    expect(page.locator("#figures")).to_contain_text("Held0")


def test_the_token_is_asked_for(page, stack, terminal):
    board = stack.commands.serve(
        "board", env={"DOCKPLAN_BOARD_TOKEN": "a-secret-of-some-length"}
    ).wait_ready()
    open_dispatch(page, terminal, board=board)
    find(page, "R1")
    press(page, "Close door")
    page.get_by_role("textbox", name="Token").fill("wrong")
    press(page, "Unlock")
    expect(page.get_by_text("That token was refused.")).to_be_visible()
    page.get_by_role("textbox", name="Token").fill("a-secret-of-some-length")
    press(page, "Unlock")
    expect(page.locator("dialog")).to_have_count(1)
    page.get_by_label("It reopens at a known time").check()
    submit(page)
    expect(page.locator("#panel")).to_contain_text("✕ Closed until 10:00")
    assert board.stop() == 0


def test_a_large_site_is_walked_by_keyboard_on_a_read_only_board(page, stack):
    async def publish():
        await ensure_topics(settings)
        async with producer(settings) as sender:
            await send(sender, settings, [*hall.everything(), hall.heartbeat()])

    # On topics of its own, since the scheduler deletes outputs that it did not write.
    settings = stack.settings.model_copy(update={"topic_prefix": "large"})
    hall = Hall(doors=100, turns=20)
    # First, so that the page gets it whole, and no banner comes or goes to resize the chart.
    stack.wait_for(publish())
    board = stack.commands.serve("board", "--read-only", env={"DOCKPLAN_TOPIC_PREFIX": "large"})
    page.goto(f"{board.wait_ready().url}/dispatch?site=hall")
    expect(page.locator("#stale")).to_contain_text("The scheduler is not answering")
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
