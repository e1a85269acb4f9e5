import csv
from pathlib import Path

import pytest
from playwright.sync_api import expect

from tests.e2e.board.steps import MARKS
from tests.support.visits import DAY, HOUR, at, completed, made_up, send_visits

pytestmark = MARKS

MARKUP = "=<img src=x onerror=alert(1)>"


def test_a_manager_reads_exports_and_acts_on_the_report(stack, terminal, page):
    def tile(name):
        return page.locator(f".tile[data-figure={name}] strong")

    page.goto(terminal.url("report"))
    expect(page.locator("#notes")).to_contain_text("No visit is known")

    site = terminal.name
    trouble = {"tardiness": 7200, "cause": "waiting", "waited_for": "Waits for <b>I9</b>."}
    tuesday = [
        completed(MARKUP, DAY + 9000, arrived=DAY, window=(0, DAY + 1800), site=site, **trouble),
        *(completed(f"T{n}", DAY, arrived=DAY - 600, window=(0, DAY), site=site) for n in range(3)),
    ]
    monday = [v for v in made_up(1, 60, site, unload=90, load=60) if v.ended < at(15 * HOUR)]
    stack.wait_for(send_visits(stack.settings, [*monday, *tuesday]))
    expect(page.locator("#controls h2")).to_contain_text("Tue 3 Mar 2026")
    expect(tile("on-time")).to_have_text("75%")
    expect(tile("dwell")).to_have_text("45 min")
    cells = [MARKUP, "2 h 00 min", "Waited for <b>I9</b>", "", "11:30"]
    expect(page.locator("[data-list=late] tbody td")).to_have_text(cells)
    expect(page.locator(".plot.on-time rect title")).to_have_text(["09:00: 100", "11:00: 0"])

    expect(page.locator(".plot.departed .value")).to_have_text(list("012345"))

    with page.expect_download() as download:
        page.get_by_role("button", name="Export CSV").click()
    assert download.value.suggested_filename == f"{site}-day-2026-03-03.csv"
    rows = csv.DictReader(Path(download.value.path()).read_text().splitlines())
    assert [row["truck"] for row in rows][-2:] == ["T2", f"'{MARKUP}"]

    page.get_by_role("button", name="Earlier").click()
    expect(page.locator("#controls h2")).to_contain_text("Mon 2 Mar")
    page.get_by_role("button", name="Week").click()
    expect(tile("departed")).to_have_text(str(len(monday) + len(tuesday)))
    assert page.url.endswith("&day=2026-03-02&span=week")

    unloading = page.locator("#handling tbody tr").first.locator("td")
    fitted = unloading.nth(2).inner_text()
    assert int(fitted.split()[0]) == pytest.approx(90, abs=10)
    page.get_by_role("button", name="Use this time").click()
    page.get_by_role("button", name="Confirm").click()
    expect(unloading.nth(1)).to_have_text(fitted)
    expect(page.get_by_role("button", name="Use this time")).to_have_count(0)
    expect(page.locator("#handling tbody tr").last.locator("td").nth(1)).to_have_text("60 s")
