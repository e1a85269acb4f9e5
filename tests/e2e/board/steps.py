"""What a user does on several pages. Each step waits for what it needs."""

import pytest
from playwright.sync_api import expect

# The board's workers run at low priority, and so are slow to start on a busy machine.
PATIENCE_SECONDS = 240
MARKS = [pytest.mark.browser, pytest.mark.timeout(4 * PATIENCE_SECONDS)]


def press(scope, name):
    scope.get_by_role("button", name=name, exact=True).last.click()


def find(page, name):
    page.get_by_role("searchbox").fill(name)
    expect(page.locator("#panel .entry").first).to_contain_text(name)
    page.keyboard.press("Enter")
    expect(page.locator("#panel .title")).to_contain_text(name)


def submit(page):
    """After any preview: unread ones would fill the board's queue of jobs."""
    expect(page.locator("dialog")).to_be_visible()
    expect(page.locator("dialog [aria-busy=true]")).to_have_count(0)
    page.locator("dialog .primary").click()
    expect(page.locator("dialog")).to_have_count(0)


def open_dispatch(page, terminal, time="09:00", board=None):
    """The site's time comes with a heartbeat, apart from its trucks, and moves the chart."""
    page.goto(terminal.url("dispatch", board))
    expect(page.locator("#clock")).to_contain_text(f"Live{time}")
