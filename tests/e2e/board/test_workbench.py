import csv
import json
import re
from pathlib import Path
from xml.etree import ElementTree

import openpyxl
from playwright.sync_api import expect

import dockplan
from tests.e2e.board.steps import MARKS, press, submit
from tests.support.attributes import SHEET, with_more_attributes
from tests.unit.sheets.test_appointments import EXPORT

pytestmark = MARKS

EXAMPLES = Path(__file__).parents[3] / "docs" / "examples"
SAME_AXES = """() => {
  const [one, other] = document.querySelectorAll(".axis");
  return one.childElementCount > 0 && one.isEqualNode(other);
}"""


def download(page, name, folder):
    with page.expect_download() as coming:
        press(page, name)
    coming.value.save_as(path := folder / coming.value.suggested_filename)
    return path


def test_a_whole_run_from_generating_to_exporting(page, stack, tmp_path):
    page.goto(stack.board.url)
    page.get_by_role("link", name="Open the workbench").click()
    press(page, "Generate")
    page.get_by_label("Inbound trucks").fill("22")
    submit(page)
    expect(page.locator("#data")).to_contain_text("48 trucks, 13 doors, 5 products")

    page.get_by_label("Arrival of C1").fill("7")
    press(page, "Products")
    page.get_by_label("C1 takes P1").fill("9000")
    page.keyboard.press("Tab")
    expect(page.locator("#data .chip.short")).to_be_visible()
    press(page, "Save")
    page.get_by_label("Name").fill("Monday")
    submit(page)
    instance = dockplan.read_instance(stack.commands.folder / "Monday.json")
    assert (instance.trucks[0].arrival, instance.trucks[0].load["P1"]) == (7, 9000)
    page.reload()
    press(page, "Open")
    submit(page)
    expect(page.get_by_label("Arrival of C1")).to_have_value("7")

    runs = page.locator("#runs tbody tr")
    page.get_by_label("Algorithm").select_option("sa")
    page.get_by_label("Temperature").fill("50")
    page.get_by_label("Seconds").fill("60")
    press(page, "Run")
    expect(page.locator("#curve .line")).to_have_count(1)
    press(runs, "Stop")
    expect(runs).to_contain_text("Stopped")
    page.get_by_label("Algorithm").select_option("ts")
    page.get_by_label("Tabu list").fill("7")
    page.get_by_label("Iterations").fill("20")
    press(page, "Run")
    expect(runs.nth(1)).to_contain_text("Done")
    # Which is better depends on how soon the first was stopped.
    costs = [int(re.sub(r"\D", "", cost)) for cost in runs.locator(".figure b").all_inner_texts()]
    assert ["★ Best" in text for text in runs.all_inner_texts()] == [c == min(costs) for c in costs]
    page.get_by_label("Beside").select_option("1")
    expect(page.locator(".gantt")).to_have_count(2)
    page.wait_for_function(SAME_AXES)
    before = page.locator(".axis").last.inner_text()
    page.get_by_label("Zoom in").first.click(click_count=3)
    expect(page.locator(".axis").last).not_to_have_text(before, use_inner_text=True)
    page.wait_for_function(SAME_AXES)

    schedule = dockplan.read_schedule(download(page, "JSON", tmp_path))
    assert dockplan.check(instance, schedule).valid
    expect(runs.nth(1)).to_contain_text(f"{schedule.cost:,} time units")
    assert "C1 · Load at" in "".join(
        ElementTree.parse(download(page, "SVG", tmp_path)).getroot().itertext()
    )
    rows = page.locator("#results tbody tr")
    for tab, count in (("Door sequences", 13), ("Inbound", 18), ("Compound", 4), ("Goods", 25)):
        press(page, tab)
        expect(rows).to_have_count(count)
    with download(page, "CSV", tmp_path).open(newline="") as file:
        assert len(list(csv.DictReader(file))) == len(schedule.transfers)
    assert "outbound" in openpyxl.load_workbook(download(page, "Workbook", tmp_path)).sheetnames


def test_rules_8_to_15_are_shown_edited_saved_and_drawn(page, stack, tmp_path):
    page.goto(f"{stack.board.url}/workbench")
    press(page, "Upload")
    page.get_by_label("JSON, CSV or xlsx").set_input_files(EXAMPLES / "terminal.json")
    submit(page)
    page.get_by_label("Time zone").select_option("Europe/Berlin")
    expect(page.get_by_label("Load time of PARCELS", exact=True)).to_have_value("D2: 900, D3: 1500")
    expect(page.get_by_label("Appointment of 00422")).to_have_value("2026-03-02T06:30")
    page.get_by_label("Load time of PARCELS", exact=True).fill("D2: 840")
    page.get_by_label("Unload time of RETURNS").fill("D2:600,")
    page.get_by_label("Free time of 00422").fill("1700")
    press(page, "Doors and times")
    page.get_by_label("X of D3").fill("-8")
    page.get_by_label("Travel weight").fill("2")
    press(page, "Closures and crews")
    page.get_by_label("Count of crew period 2").fill("0")
    press(page, "+ Closure")
    page.get_by_label("End of closure 1 at D1").fill("2026-03-02T06:05")
    page.get_by_label("Door of closure 1 at D1").select_option("D3")
    press(page, "Save")
    page.get_by_label("Name").fill("Terminal")
    submit(page)

    expected = json.loads((EXAMPLES / "terminal.json").read_text())
    expected |= {"name": "Terminal", "travel_weight": 2}
    closure = {"start": "2026-03-02T04:50:00Z", "end": "2026-03-02T05:05:00Z"}
    expected["doors"][2] |= {"position": [-8, 24], "closed": [closure]}
    expected["crews"][1]["count"] = 0
    expected["trucks"][1]["free_time"] = 1700
    expected["trucks"][4]["unload_time"] = {"D2": 600}
    expected["trucks"][5]["load_time"] = {"D2": 840}
    instance = dockplan.Instance(**expected)
    for file in (stack.commands.folder / "Terminal.json", download(page, "Download", tmp_path)):
        assert dockplan.read_instance(file) == instance
        assert file.read_text().count("detention_weight") == 2
    (stack.commands.folder / "Terminal.json").unlink()

    runs = page.locator("#runs tbody tr")
    page.get_by_label("Algorithm").select_option("paper-sa")
    press(page, "Run")
    expect(runs.locator(".error")).to_contain_text("paper-sa does not support two-way doors")
    expect(runs.locator(".error")).to_contain_text("detention")
    page.get_by_label("Algorithm").select_option("sa")
    page.get_by_label("Iterations").fill("20000")
    press(page, "Run")
    expect(page.locator(".lanes .group")).to_have_text(
        ["crews", "receiving", "two-way", "shipping"]
    )
    expect(page.locator(".backdrop .crews")).to_contain_text(["2 crews", "Break"])
    expect(page.locator(".backdrop .closure").first).to_contain_text("from 08:00 until 08:30")
    expect(page.get_by_title("RETURNS · Unload at D2")).to_contain_text("↓")
    expect(page.get_by_title("PARCELS · Load at D2")).to_contain_text("↑")
    schedule = dockplan.read_schedule(download(page, "JSON", tmp_path))
    assert dockplan.check(instance, schedule).valid and schedule.costs.detention >= 1000
    expect(page.locator("#results")).to_contain_text(f"detention {schedule.costs.detention:,} s")
    drawn = set(ElementTree.parse(download(page, "SVG", tmp_path)).getroot().itertext())
    assert {"Break", "Closed"} <= drawn
    press(page, "Costs")
    expect(page.locator("#results tbody tr")).to_have_count(6)


def test_an_upload_is_read_or_its_fault_is_named(page, stack):
    page.goto(f"{stack.board.url}/workbench")
    press(page, "Upload")
    file = page.get_by_label("JSON, CSV or xlsx")
    file.set_input_files({"name": "a.json", "mimeType": "text/plain", "buffer": b'{"doors": 1}'})
    press(page.locator("dialog"), "Upload")
    expect(page.locator("dialog .error")).to_contain_text("timing: Field required")
    file.set_input_files(EXAMPLES / "day.csv")
    page.locator("dialog details").evaluate("details => details.open = true")
    for name, value in {"receiving_doors": "2", "shipping_doors": "3"}.items():
        page.locator(f"dialog [name={name}]").fill(value)
    submit(page)
    expect(page.locator("#data")).to_contain_text("5 doors")
    arrival = page.get_by_label("Arrival of 00417").input_value()
    with page.expect_response("**/upload?*"):
        page.get_by_label("Time zone").select_option("Asia/Tokyo")
    expect(page.locator("#data .notes")).not_to_contain_text("UTC")
    expect(page.get_by_label("Arrival of 00417")).to_have_value(arrival)
    expect(page.locator("#data")).to_contain_text("5 doors")
    page.get_by_text("How the columns were read").click()
    page.get_by_label("Read product as").select_option("")
    expect(page.locator("#data")).to_contain_text("1 product")


def test_an_export_of_appointments_is_filtered_mapped_and_pinned(page, stack):
    page.goto(f"{stack.board.url}/workbench")
    press(page, "Upload")
    sheet = EXPORT.replace("Inbound", "WE").replace("Outbound", "WA").encode()
    file = {"name": "export.csv", "mimeType": "text/csv", "buffer": sheet}
    page.get_by_label("JSON, CSV or xlsx").set_input_files(file)
    press(page.locator("dialog"), "Upload")
    expect(page.locator("dialog .error")).to_contain_text("give “Value” WORD=unload")
    options = {"value": "WE=unload; WA=load", "where": "Facility=Leeds", "day": "2026-05-11"}
    for name, value in options.items():
        page.locator(f"dialog [name={name}]").fill(value)
    page.locator("dialog [name=pin_doors]").select_option("yes")
    submit(page)
    expect(page.get_by_label("Load time of A2", exact=True)).to_have_value("D2: 1800")
    expect(page.locator("#data .notes")).to_contain_text("“Day” keeps")
    expect(page.locator("#data .notes")).not_to_contain_text("--")
    press(page, "Run")
    expect(page.get_by_text("A2 the longest")).to_be_visible()


def test_a_new_attribute_of_a_truck_is_shown_edited_and_saved(page, stack, tmp_path):
    environment = with_more_attributes(tmp_path) | {"DOCKPLAN_BOARD_DATA": tmp_path}
    board = stack.commands.serve("board", env=environment).wait_ready()
    page.goto(f"{board.url}/workbench")
    press(page, "Upload")
    sheet = {
        "name": "day.csv",
        "mimeType": "text/csv",
        "buffer": SHEET.replace("1,8", "18").encode(),
    }
    page.get_by_label("JSON, CSV or xlsx").set_input_files(sheet)
    submit(page)
    expect(page.get_by_label("Sealed at of A")).to_have_value("2026-03-02T05:40")
    press(page, "+ Inbound")
    edits = {"Toll weight of B": "12", "Rest time of A": "", "Permits of B": " night run ,, x"}
    edits |= {"Haulier of B": "Elm", "Sealed at of B": "2026-03-02T06:10", "Needs of A": ""}
    edits |= {"Window end of B": "2026-03-02T08:20", "Tardiness weight of B": "4"}
    for label, text in edits.items():
        page.get_by_label(label).fill(text)
    press(page, "Save")
    submit(page)
    added, first, second = json.loads((tmp_path / "day.json").read_text())["trucks"]
    assert added.keys() == {"id", "arrival", "unload"}
    assert (first["toll_weight"], first["haulier"], "rest_time" in first) == (3, "Ash & Co", False)
    assert second.pop("window")["end"] == "2026-03-02T08:20:00Z"
    assert {name: second[name] for name in second.keys() - added.keys() - {"load"}} == {
        "toll_weight": 12,
        "permits": ["night run", "x"],
        "haulier": "Elm",
        "sealed_at": "2026-03-02T06:10:00Z",
        "tardiness_weight": 4,
    }
    board.kill()
