from urllib.parse import quote

from playwright.sync_api import expect

from tests.e2e.board.conftest import at
from tests.e2e.board.steps import MARKS, open_dispatch
from tests.support.processes import frozen

pytestmark = MARKS

HOSTILE = "<img src=x onerror=alert(1)>\"'&/__proto__"


def test_an_event_appears_on_the_door_display(page, stack, terminal):
    page.goto(stack.board.url)
    page.locator("section", has_text=terminal.name).get_by_role("link", name="R2").click()
    expect(page.locator("#clock")).to_contain_text("Live09:00Istanbul")
    terminal.send("truck.docked", truck="I1", door="R2")
    expect(page.locator("#now")).to_have_text("● UnloadingI130 min leftuntil 09:30")
    terminal.send("truck.finished", truck="I1")
    terminal.send("door.closed", door="R2", until=at(90))
    expect(page.locator("#now")).to_contain_text("Closeduntil 10:30")


def test_the_yard_display_puts_calls_and_changes_first(page, terminal):
    page.goto(terminal.url("yard"))
    top = page.locator("li:not(.heading)").first
    expect(top).to_contain_text("Expected")
    terminal.send("truck.expected", truck="I2", arrival=at(90), unload={"Q": 5})
    terminal.send("truck.arrived", truck="I2")
    expect(top).to_contain_text("Go to door")
    expect(top.locator(".truck")).to_have_text("I2")
    door = top.locator(".door").inner_text()
    terminal.send("door.closed", door=door)
    expect(top).to_contain_text(f"Changed from {door}")


def test_a_hostile_truck_id_stays_text(page, terminal):
    terminal.send("truck.expected", truck=HOSTILE, arrival=at(0), unload={"__proto__": 5})
    terminal.send("truck.pinned", truck=HOSTILE, door="R1")

    # The displays shorten a long id.
    short = "<img src=x>"
    terminal.send("truck.docked", truck=short, door="R2")
    terminal.send("truck.arrived", truck=short[:-1] + " >")

    def is_text_in(selector, text=HOSTILE):
        expect(page.locator(selector)).to_contain_text(text)
        expect(page.locator("img[src=x]")).to_have_count(0)

    page.goto(terminal.url("door") + "&door=R2")
    is_text_in("main", short)
    page.goto(terminal.url("door") + f"&door={quote(HOSTILE)}")
    is_text_in("#door")
    page.goto(terminal.url("yard"))
    is_text_in("main", "<img src=x >")
    open_dispatch(page, terminal)
    page.locator(".bars .op", has_text="onerror").click()
    is_text_in("#panel")
    page.get_by_role("button", name="Unpin").click()
    is_text_in("dialog")
    page.goto(terminal.url("workbench"))
    page.get_by_role("button", name="Products").click()
    is_text_in("#data")
    expect(page.get_by_label(f"{HOSTILE} brings __proto__")).to_have_value("5")


def test_a_display_says_what_is_gone_and_recovers_unaided(page, stack, terminal):
    page.goto(terminal.url("door") + "&door=R1")
    banner, clock = page.locator("#stale"), page.locator("#clock")
    # The site's time comes with a heartbeat, and the banner is to name it.
    expect(clock).to_contain_text("Live09:00")

    stack.board.kill()
    expect(banner).to_contain_text("No connection to the board. This is the plan as of 09:00.")
    terminal.send("truck.docked", truck="I1", door="R1")
    port = stack.board.port
    stack.board = stack.commands.start("board", "--port", port, port=port)
    expect(page.locator("#now")).to_contain_text("UnloadingI1")
    expect(banner).to_be_empty()

    # A frozen process closes no socket, like a machine that has lost power.
    for process, words in (
        (stack.board.process, "No connection to the board"),
        (stack.scheduler.process, "The scheduler is not answering"),
        (stack.broker.process, "cannot reach the Kafka broker"),
    ):
        with frozen(process):
            expect(banner).to_contain_text(words)
            expect(page.locator("#now")).to_contain_text("I1")
        expect(clock).to_contain_text("Live")
    terminal.send("truck.finished", truck="I1")
    expect(page.locator("#now")).to_contain_text("Free")
