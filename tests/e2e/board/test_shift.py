"""A site from nothing to its report, in the browser alone."""

import re
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

from playwright.sync_api import expect

from tests.e2e.board.steps import MARKS, find, press, submit

pytestmark = MARKS

# One in which the shift does not run past midnight, into another day's report.
ZONE = "Asia/Tokyo" if datetime.now(UTC).hour < 12 else "America/Chicago"


def sheet(start):
    def at(minutes):
        return f"{start + timedelta(minutes=minutes):%Y-%m-%d %H:%M}"

    rows = [
        "Plaka,Direction,Arrival,Pallets,Product,Depart By,<i>Remark</i>",
        f"<b>IN-1</b>,Inbound,{at(0)},4,TEA,,<img src=x>",
        f"OUT-1,Outbound,{at(5)},4,TEA,{at(120)},",
    ]
    return {"name": "today.csv", "mimeType": "text/csv", "buffer": "\n".join(rows).encode()}


def set_up_site(page):
    page.get_by_role("link", name="Set up a site").click()
    page.get_by_label("Name", exact=True).fill("elm")
    press(page, "Save the site")
    expect(page.get_by_role("alert").last).to_have_text("a site needs at least one door")
    page.get_by_label("Doors to add").fill("2")
    press(page, "+ Receiving")
    press(page, "+ Shipping")
    expect(page.get_by_label("Id of S2")).to_be_visible()
    page.get_by_label("X of R2").fill("12")
    page.get_by_label("Y of R2").fill("0")
    press(page, "+ Opening hours")
    page.get_by_label("Doors of opening 1").fill("R2")
    page.get_by_label("Sat of opening 1").check()
    page.get_by_label("Id of R2").fill("Cold")
    page.get_by_label("Enter a door").fill("30")
    expect(page.get_by_label("Doors of opening 1")).to_have_value("Cold")
    press(page, "+ Prices")
    page.get_by_label("Currency").fill("JPY")
    press(page, "Save the site")
    expect(page).to_have_url(re.compile(r"setup\?site=elm"))
    expect(page.get_by_label("CSV, xlsx or JSON")).to_be_in_viewport()
    page.reload()
    expect(page.get_by_label("X of Cold")).to_have_value("12")
    expect(page.get_by_label("Sat of opening 1")).to_be_checked()
    expect(page.get_by_label("Sun of opening 1")).not_to_be_checked()
    # Or the shift would go otherwise on a Sunday. It is saved with the zone.
    press(page, "Remove opening 1")


def upload_sheet(page):
    start = datetime.now(ZoneInfo(ZONE))
    page.get_by_label("CSV, xlsx or JSON").set_input_files(sheet(start))
    day = page.locator("#day")
    expect(day.locator(".error")).to_contain_text("no column holds the truck")
    expect(day).not_to_contain_text("--")
    expect(page.get_by_label("Read Pallets as")).to_have_value("quantity")
    page.get_by_label("Read Plaka as").select_option("truck")
    first = day.locator(".bookings tbody tr").first
    expect(first).to_contain_text("<b>IN-1</b>")
    # The file's hours stay when the site's zone changes, so its times are other instants.
    page.get_by_label("Time zone").select_option(ZONE)
    press(page, "Save the site")
    expect(day).to_contain_text(f"Arrival, {ZONE}")
    expect(day.locator("[aria-busy=true]")).to_have_count(0)
    expect(first).to_contain_text(f"{start:%H:%M}")
    expect(day.locator("img, i")).to_have_count(0)
    press(page, "Make it live")
    expect(day).to_contain_text("2 trucks sent")


def plan_in_workbench(page):
    page.get_by_role("link", name="Compare plans in the workbench").click()
    page.get_by_label("Iterations").fill("2000")
    press(page, "Run")
    expect(page.locator("#runs b").last).to_have_text(re.compile(r"\d\.\d\d JPY"))
    press(page, "Make live")
    expect(page.locator("dialog .notes")).to_contain_text("keep the bookings that the site has")
    submit(page)
    page.get_by_role("link", name="Dispatcher's view").click()


def run_shift(page):
    status = page.locator("#panel .chip").first
    for truck in ("<b>IN-1</b>", "OUT-1"):
        find(page, truck)
        for step in ("arrived", "docked", "finished", "departed"):
            press(page, f"Mark {step}")
            submit(page)
        expect(status).to_contain_text("Left")
    press(page, "Check in")
    page.locator("dialog").get_by_label("Truck", exact=True).fill("WALK-IN")
    page.get_by_label("Or how long it takes").first.fill("20")
    expect(page.locator(".preview")).to_contain_text("done at")
    press(page, "Confirm")
    press(page, "Done")
    find(page, "WALK-IN")
    press(page, "Turn away")
    submit(page)


def test_a_shift_from_an_empty_broker_to_its_report(page, empty_stack):
    page.goto(empty_stack.board.url)
    expect(page.locator("#sites")).to_have_text("No site has a plan yet.")
    set_up_site(page)
    upload_sheet(page)
    plan_in_workbench(page)
    run_shift(page)
    press(page, "Log")
    changes = page.locator(".log .entry:not(:has(button)) b")
    expect(changes).to_have_text(
        [
            "Make a plan from the workbench live",
            "Book the trucks of today.csv",
            "Change the site's hours, time zone",
            "Set up the site",
        ]
    )
    page.get_by_role("link", name="Report").click()
    expect(page.locator("[data-figure=departed] strong")).to_have_text("2")
    expect(page.locator("[data-figure=departed]")).to_contain_text("1 cancelled")
    expect(page.locator("[data-figure=on-time] strong")).to_have_text("100%")
