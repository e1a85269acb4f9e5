import re

from playwright.sync_api import expect

from tests.e2e.board.conftest import at
from tests.e2e.board.steps import MARKS, PATIENCE_SECONDS, open_dispatch, press, submit
from tests.e2e.board.test_workbench import EXAMPLES
from tests.support.waiting import wait_until

pytestmark = MARKS


def test_a_change_keeps_what_the_form_does_not_show(page, stack, terminal):
    terminal.doors[0]["closed"] = [{"start": at(600), "end": at(660)}]
    hours = {"doors": [{"start": "00:00", "end": "24:00", "doors": ["R2", "S2"]}]}
    hidden = {"defaults": {"tardiness_weight": 3}, "hours": hours}
    terminal.configure(**hidden)
    address = f"{stack.board.url}/api/setup/site?site={terminal.name}"

    def configuration():
        return page.request.get(address).json().get("configuration", {})

    wait_until(lambda: "hours" in configuration(), seconds=PATIENCE_SECONDS)
    page.goto(terminal.url("setup"))
    page.get_by_label("Tags of R1").fill("cold")
    press(page, "Remove R2")
    page.get_by_label("Free time, minutes").fill("90")
    terminal.configure(**hidden, policy={"lead_time": 77})
    wait_until(lambda: "policy" in configuration(), seconds=PATIENCE_SECONDS)
    expect(page.get_by_text("Not saved")).to_be_visible()
    press(page, "Save the site")
    expect(page.get_by_text("Not saved")).to_have_count(0)

    saved = configuration()
    assert [door["id"] for door in saved["doors"]] == ["R1", "S1", "S2"]
    assert (saved["doors"][0]["tags"], len(saved["doors"][0]["closed"])) == (["cold"], 1)
    assert saved["hours"] == {"doors": [{"start": "00:00", "end": "24:00", "doors": ["S2"]}]}
    assert saved["defaults"] == {"tardiness_weight": 3, "free_time": 5400}
    assert (saved["policy"], saved["clock"]) == ({"lead_time": 77}, "events")
    again = page.request.post(f"{address}&new=true", data={"doors": terminal.doors})
    assert "already" in again.json()["error"]
    log = page.request.get(f"{stack.board.url}/api/actions/log?site={terminal.name}")
    [entry] = log.json()["entries"]
    assert entry["title"] == "Change the site's defaults, doors, hours"
    undo = page.request.post(f"{stack.board.url}/api/actions", data={"undo": entry["id"]})
    assert "cannot be undone" in undo.json()["error"]


def test_a_new_site_waits_for_a_scheduler_that_is_late(page, stack):
    def untaken(route):
        """As the board answers once it has waited in vain, which takes a minute."""
        if route.request.method == "POST":
            route.fulfill(json=route.fetch().json() | {"taken": False})
        else:
            questions.append(route)

    questions = []
    page.route("**/api/setup/site?*", untaken)
    page.goto(f"{stack.board.url}/setup")
    page.get_by_label("Name", exact=True).fill("late")
    press(page, "+ Two-way")
    press(page, "Save the site")
    expect(page.get_by_role("alert").last).to_contain_text("no scheduler has taken it yet")
    expect(page.get_by_text("Saving…")).to_be_visible()
    while not questions:
        page.wait_for_timeout(100)
    questions[0].continue_()
    expect(page.locator("#day-step")).to_be_visible()
    expect(page.get_by_text("no scheduler has taken it yet")).to_have_count(0)


def test_a_sheet_planned_on_a_sites_doors_goes_live_at_a_new_site(page, stack, terminal):
    open_dispatch(page, terminal)
    expect(page.locator(".gantt")).to_contain_text("I1")
    page.goto(f"{stack.board.url}/workbench")
    press(page, "Upload")
    page.get_by_label("JSON, CSV or xlsx").set_input_files(EXAMPLES / "appointments.csv")
    page.get_by_label("hours and prices from").select_option(terminal.name)
    submit(page)
    expect(page.get_by_label("Time zone")).to_have_value("Europe/Istanbul")
    page.get_by_label("Iterations").fill("500")
    press(page, "Run")
    titles = page.locator(".gantt [title*=' at ']")
    expect(titles).to_have_count(5)
    planned = {re.match(r".* at \w+", each.get_attribute("title"))[0] for each in titles.all()}
    press(page, "Make live")
    page.get_by_role("combobox", name="Site").select_option("A new site")
    page.get_by_label("Name of the new site").fill(f"{terminal.name}-trial")
    page.keyboard.press("Tab")
    page.get_by_label("Clock").select_option("events")
    submit(page)
    page.get_by_role("link", name="Dispatcher's view").click()
    for title in planned:
        expect(page.locator(".gantt").get_by_title(title)).to_be_attached()
