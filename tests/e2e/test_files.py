"""`solve`, `check` and `publish` on the files that the docs ship."""

import csv
import json
import os
import subprocess
import sys
from pathlib import Path

import openpyxl
import pytest

from dockplan_bus import clients, envelopes

EXAMPLES = Path(__file__).parents[2] / "docs/examples"
SHEET = (EXAMPLES / "day.csv", "--receiving-doors", 2, "--shipping-doors", 2)


def test_a_sheet_is_solved_and_checked_with_the_same_flags(commands):
    solved = commands.run("solve", *SHEET, "--json", "--output", "plan.xlsx")
    assert solved.returncode == 0, solved.stderr
    assert "note: local times are read as UTC" in solved.stderr
    plan = json.loads(solved.stdout)
    _, *rows = openpyxl.load_workbook(commands.folder / "plan.xlsx")["doors"].values
    assert sorted(row[2] for row in rows) == sorted(op["truck"] for op in plan["operations"])

    (commands.folder / "plan.json").write_text(solved.stdout)
    checked = commands.run("check", SHEET[0], "plan.json", *SHEET[1:])
    assert (checked.returncode, checked.stdout) == (0, f"valid, cost {plan['cost']}\n")
    slower = commands.run("check", SHEET[0], "plan.json", *SHEET[1:], "--load-per-unit", 200)
    assert (slower.returncode, "rule 1: NORTH takes" in slower.stdout) == (1, True)


def test_the_table_is_in_local_time_and_ids_stay_text(commands):
    day = (EXAMPLES / "day.json").read_text().replace("00417", r"[red]\u001b[2J")
    (commands.folder / "day.json").write_text(day)
    shown = commands.run("solve", "day.json", "--time-zone", "Europe/Istanbul").stdout
    assert shown.startswith("2026-03-02, Europe/Istanbul\n") and "\nCost " in shown
    assert r"[red]\x1b[2J" in shown and " 09:" in shown and "\x1b" not in shown
    assert "By part" not in shown and "Detention" not in shown


def test_costs_are_printed_by_part_and_truck_only_under_rules_8_to_15(commands):
    day = EXAMPLES / "terminal.json"
    commands.run("solve", day, "--max-iterations", 20_000, "--output", "plan.json")
    plan = json.loads((commands.folder / "plan.json").read_text())
    parts = "By part: " + ", ".join(f"{part} {n}" for part, n in plan.pop("costs").items())
    (commands.folder / "plan.json").write_text(json.dumps(plan))
    solved = commands.run("solve", day, "--max-iterations", 20_000).stdout
    assert "900 s in detention" in solved
    for shown in (solved, commands.run("check", day, "plan.json").stdout):
        lines = [" ".join(line.split()) for line in shown.splitlines()]
        assert {parts, "00422 0 0 900 0 0 900", "NORTH is short of 4 of NORTH"} <= set(lines)


@pytest.mark.parametrize("encoding", ["cp1252", "ascii"])
def test_a_name_outside_the_terminals_encoding_is_escaped(commands, encoding):
    def printed(*flags):
        command = [sys.executable, "-m", "dockplan_cli", "solve", sheet, *flags]
        environment = os.environ | {"PYTHONIOENCODING": encoding}
        return subprocess.run(command, env=environment, capture_output=True, check=True).stdout

    sheet = Path(__file__).parents[1] / "unit/sheets/cases/name_outside_code_page.csv"
    if encoding == "ascii":
        assert rb"\u0141\u00d3D\u0179-1  unload  06:05:00" in printed()
    else:
        assert json.loads(printed("--json"))["operations"][0]["truck"] == "ŁÓDŹ-1"


def test_an_export_of_appointments_is_filtered_and_pinned(commands):
    flags = ("--pin-doors", "--where", "Direction=Delivery", "--day", "2026-03-02", "--json")
    solved = commands.run("solve", EXAMPLES / "appointments.csv", *flags)
    doors = {op["truck"]: op["door"] for op in json.loads(solved.stdout)["operations"]}
    assert doors == {"A-2041": "1", "A-2042": "2", "A-2045": "2"}
    assert "row 5: skipped as cancelled" in solved.stderr and "A-2045 the longest" in solved.stderr


def test_csv_output_holds_the_chosen_table(commands):
    commands.run("solve", EXAMPLES / "day.json", "--output", "goods.CSV", "--table", "goods")
    with (commands.folder / "goods.CSV").open() as file:
        assert sum(int(row["quantity"]) for row in csv.DictReader(file)) == 106


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["solve", "day.csv"], "day.csv: row 2, column C (eta): '03/04/2026 6:00' is ambiguous"),
        (["solve", "day.csv", "--output", "./day.csv"], "would overwrite the instance"),
        (["solve", "day.csv", "--output", "plan.pdf"], "must end in .json, .csv or .xlsx"),
        (["solve", "day.csv", "--date-order", "dmy", "--algorithm", "x"], "no algorithm"),
        (["check", EXAMPLES / "day.json", "absent.json"], "cannot read absent.json"),
    ],
)
def test_a_mistake_gets_a_message(commands, arguments, cause):
    (commands.folder / "day.csv").write_text("truck,type,eta,qty\nA,in,03/04/2026 6:00,1")
    done = commands.run(*arguments)
    assert (done.returncode, done.stdout) == (2, "")
    assert cause in done.stderr and "Traceback" not in done.stderr


async def test_a_sheet_is_published(dockplan, settings):
    done = dockplan.run("publish", *SHEET, "--site", "hub", "--time-zone", "Europe/Istanbul")
    assert done.returncode == 0, done.stderr
    async with clients.consumer(settings, settings.topics.events) as events:
        told = [envelopes.decode(r.value)["data"] async for r in clients.read_to_end(events)]
    site, first, *_ = told
    assert (len(told), len(site["doors"]), site["time_zone"]) == (12, 4, "Europe/Istanbul")
    assert (first["truck"], first["arrival"]) == ("00417", "2026-03-02T03:00:00Z")


def test_csv_is_read_without_the_heavy_libraries():
    script = "import dockplan, sys; dockplan.read_instance(sys.argv[1]); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script, SHEET[0]], text=True).split()
    assert not {"openpyxl", "numba"} & set(loaded)
