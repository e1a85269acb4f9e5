"""Ids as the displays draw them, languages, and the page on a driver's phone."""

import pytest
from playwright.sync_api import expect

from tests.e2e.board.conftest import at
from tests.e2e.board.steps import MARKS
from tests.support.waiting import wait_until

pytestmark = MARKS

PLATES = ["AB12 CDE", "М123АВ77", "MSKU1234567", "WWWWWWWWWWWWWWWWWW"]  # noqa: RUF001
TWINS = ["TRAILER-" + "0" * 90 + town + "0" * 97 for town in ("LEEDS", "DERBY")]
SCREENS = [(1920, 1080), (1080, 1920), (1366, 768), (360, 740)]
# Each text that is on several lines, leaves its box or the screen's width, or is tiny.
MISFITS = """() => [...document.querySelectorAll(".fit > span")].filter((span) => {
    const range = document.createRange();
    range.selectNodeContents(span);
    const [text, box] = [range, span.parentNode].map((part) => part.getBoundingClientRect());
    const size = parseFloat(getComputedStyle(span).fontSize);
    return span.textContent && (text.height > 1.5 * size || size < 10
        || text.left < box.left - 1 || text.right > Math.min(box.right, innerWidth) + 1
        || text.top < box.top - 1 || text.bottom > box.bottom + 1);
}).map((span) => span.textContent)"""
FILLED = """() => [...document.querySelectorAll("li:not(.heading)")]
    .reduce((sum, row) => sum + row.getBoundingClientRect().height, 0) > 0.7 * innerHeight"""


def fits_every_screen(page, also="true"):
    """It waits, since a busy machine can put the stale banner on the page for a while."""

    def fits():
        page.evaluate("new Promise(requestAnimationFrame)")
        too_wide = page.evaluate("document.documentElement.scrollWidth > innerWidth")
        return not too_wide and not page.evaluate(MISFITS) and page.evaluate(also)

    for width, height in SCREENS:
        page.set_viewport_size({"width": width, "height": height})
        wait_until(fits, f"the page to fit {width} by {height}")


def test_ids_fit_stay_apart_and_are_found_as_people_type_them(page, terminal):
    sought = {"ab12cde": PLATES[0], "m123 ab": PLATES[1], "msku-123": PLATES[2]}
    sought |= {"lodz": "ŁÓDŹ 7", "GROSS1": "Groß-1", "izmir 35": "İZMİR-35", "IGDIR": "Iğdır"}  # noqa: RUF001
    terminal.configure(doors=terminal.doors[1:3])
    terminal.send("truck.cancelled", truck="I1")
    twins = ["TRAIL…00LEED…00000", "TRAIL…00DERB…00000"]

    def book(trucks):
        for truck in trucks:
            terminal.send("truck.expected", truck=truck, arrival=at(5), unload={"P": 10})

    book([*TWINS, *PLATES[1:3]])
    page.goto(terminal.url("door") + "&door=R2&lang=de")
    shown = page.locator("#now .fit, #next .fit")
    for label in (*twins, *PLATES[1:3]):
        expect(shown.get_by_text(label, exact=True)).to_be_visible()
    expect(page.locator("#next .when")).to_contain_text(["Danach"] * 3)
    fits_every_screen(page)

    book(sorted({*PLATES, *sought.values()} - {*PLATES[1:3]}))
    page.goto(terminal.url("yard") + "&lang=es")
    trucks, search = page.locator(".truck"), page.get_by_role("searchbox")
    expect(trucks).to_have_count(11)
    assert {*twins, *PLATES} <= set(trucks.all_inner_texts())
    fits_every_screen(page)
    for typed, truck in sought.items():
        search.fill(typed)
        expect(trucks).to_have_text([truck])
    search.fill("12")
    expect(trucks).to_have_count(3)
    fits_every_screen(page, also=FILLED)


@pytest.mark.parametrize("locale", ["tr-TR"])
def test_the_language_follows_the_browser_the_switch_and_the_address(page, terminal):
    page.goto(terminal.url("yard") + "&lang=no_such")
    expect(page.locator(".advice").first).to_have_text("○ Bekleniyor")
    page.get_by_label("Dil").select_option("Polski")
    expect(page.locator("h1")).to_have_text("Znajdź swoją rampę")
    page.reload()
    expect(page.locator("#clock")).to_contain_text("Na żywo09:00")
    page.goto(terminal.url("yard") + "&lang=en-US")
    expect(page.locator("#clock time")).to_have_text("9:00 AM")


def test_a_display_that_hears_nothing_tells_nobody_to_go(page, terminal):
    terminal.send("truck.pinned", truck="I1", door="R2")
    terminal.send("truck.arrived", truck="I1")

    def cable(socket):
        socket.connect_to_server().on_message(lambda frame: plugged_in and socket.send(frame))

    page.route_web_socket("**/api/feed?*", cable)
    for address in (terminal.url("yard"), terminal.url("door") + "&door=R2"):
        plugged_in = True
        page.goto(address)
        expect(page.locator("main")).to_contain_text("Go to")
        plugged_in = False
        expect(page.locator("#stale")).to_contain_text("No connection")
        expect(page.locator("main")).not_to_contain_text("Go to")


def test_a_phone_gives_the_orders_of_its_own_visit_and_never_a_stale_one(page, stack, terminal):
    def through_a_proxy(route):
        address = route.request.url.replace("http://docks.example/north", stack.board.url)
        route.fulfill(response=route.fetch(url=address))

    def show_code(board):
        page.goto(board)
        show = "async (site) => (await import('./static/common/visit-code.js')).showVisitCode"
        page.evaluate(show + "(site, 'I1')", terminal.name)

    page.context.route("http://docks.example/north/**", through_a_proxy)
    show_code("http://docks.example/north/")
    expect(page.locator("dialog")).to_contain_text("once the truck is checked in")
    terminal.send("truck.pinned", truck="I1", door="R2")
    terminal.send("truck.arrived", truck="I1")
    expect(page.get_by_role("img", name="QR code")).to_be_visible()
    address = page.locator("dialog a").inner_text()
    show_code(stack.board.url)
    expect(page.locator("dialog")).to_contain_text("DOCKPLAN_BOARD_URL")
    expect(page.locator("dialog a")).to_contain_text(f"{stack.board.url}/visit?")
    expect(page.get_by_role("img", name="QR code")).to_have_count(0)

    page.clock.install()
    page.goto(address)
    order = page.locator("#order")
    expect(order).to_have_text("➜Go to doorR2")
    fits_every_screen(page)
    hide_and_show = """() => {
        const order = () => document.getElementById("order").textContent;
        return order().includes("Go to") && [true, false].map((hidden) => {
            Object.defineProperty(document, "hidden", {value: hidden, configurable: true});
            document.dispatchEvent(new Event("visibilitychange"));
            return order();
        });
    }"""
    assert wait_until(lambda: page.evaluate(hide_and_show)) == ["…Connecting"] * 2
    expect(order).to_contain_text("Go to door")

    # The phone sleeps unannounced, while a `go` is on its way to it.
    held = []
    page.route("**/api/visit?*", lambda route: held.append(route))
    while not held:
        page.wait_for_timeout(100)
    page.clock.set_system_time(page.evaluate("Date.now()") / 1000 + 600)
    page.clock.run_for(200)
    assert "No current instruction" in order.inner_text()
    page.evaluate("""() => new MutationObserver(() => (window.changed = true))
        .observe(document.getElementById("order"), {childList: true, subtree: true})""")
    through_a_proxy(held[0])
    while len(held) < 2:
        page.wait_for_timeout(100)
    assert not page.evaluate("window.changed")
    through_a_proxy(held[1])
    page.unroute("**/api/visit?*")
    expect(order).to_contain_text("Go to door")

    terminal.send("truck.departed", time=at(1), truck="I1")
    expect(order).to_contain_text("This visit has ended")
    terminal.send("truck.expected", time=at(2), truck="I1", arrival=at(10), unload={"P": 1})
    terminal.send("truck.arrived", time=at(10), truck="I1")
    page.goto(terminal.url("yard"))
    expect(page.locator("li.go .truck")).to_have_text("I1")
    page.goto(address + "&lang=de")
    expect(order).to_contain_text("Dieser Aufenthalt ist beendet")
    page.context.unroute_all(behavior="ignoreErrors")
