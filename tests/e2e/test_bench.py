import csv
import subprocess
import sys

import pytest

from dockplan import InputError, read_instance
from dockplan_cli.bench.suite import read_best_known

PNG = b"\x89PNG"


def runs(folder):
    return list(csv.DictReader((folder / "runs.csv").read_text().splitlines()))


def without(package, *arguments):
    """Run dockplan as if the package were not installed."""
    code = f"import sys; sys.modules[{package!r}] = None; import dockplan_cli.main as m; m.main()"
    return subprocess.run([sys.executable, "-c", code, *arguments], capture_output=True, text=True)


@pytest.fixture
def suite(commands, tmp_path):
    made = commands.run("generate", "small", "--output", tmp_path / "suite/instances")
    assert made.returncode == 0, made.stderr
    return tmp_path / "suite"


def test_bench_writes_a_table_a_csv_and_a_plot(commands, suite, tmp_path):
    (suite / "best_known.csv").write_text("instance,cost\nsmall-01,99999\nsmall-02,99999\n")
    options = "--match small-0[12] --algorithm auto --algorithm paper-sa:max-iterations=5 --seeds 2"
    done = commands.run("bench", suite, *options.split(), "--output", tmp_path / "out")
    assert done.returncode == 0, done.stderr
    assert (tmp_path / "out/table.md").read_text() == done.stdout
    assert (tmp_path / "out/convergence.png").read_bytes().startswith(PNG)
    costs = [int(run["cost"]) for run in runs(tmp_path / "out") if run["algorithm"] == "paper-sa"]
    assert len(costs) == 4
    assert f"{sum(costs) / 4 / 99999:.4f}" in done.stdout.splitlines()[3]


def test_bench_fails_when_a_bound_contradicts_a_listed_cost(commands, tmp_path):
    (tmp_path / "in").mkdir()
    options = ["--inbound", "1", "--outbound", "1", "--alpha", "0", "--beta", "0"]
    commands.run("generate", *options, "--output", tmp_path / "in/=late.json")
    (tmp_path / "in/best_known.csv").write_text("instance,cost\n=late,0\n")
    done = commands.run("bench", tmp_path / "in", "--no-plot", "--output", tmp_path / "out")
    assert done.returncode == 1
    assert "is above the known cost 0" in done.stderr
    assert runs(tmp_path / "out")[0]["instance"] == "'=late"


def test_a_missing_extra_is_named(suite, tmp_path):
    bench = "bench", suite, "--match", "small-01", "--output", tmp_path / "out", "--algorithm"
    refused = without("ortools", *bench, "cp-sat")
    assert refused.returncode == 2
    assert "pip install 'dockplan[exact]'" in refused.stderr
    plain = without("matplotlib", *bench, "paper-sa:max-iterations=1")
    assert (plain.returncode, len(runs(tmp_path / "out"))) == (0, 3)
    assert "pip install 'dockplan[plot]'" in plain.stderr


def test_the_experiment_writes_four_tables_and_two_figures(commands, tmp_path):
    brief = "--seeds 1 --max-iterations 2 --time-limit 0.002 --exact-time-limit 0.01"
    done = commands.run("experiment", *brief.split(), "--output", tmp_path / "out")
    assert done.returncode == 0, done.stderr
    tables = (tmp_path / "out/tables.md").read_text()
    assert (tables.count("| small-"), tables.count("| large-")) == (2 * 18, 2 * 30)
    assert len(runs(tmp_path / "out")) == 18 * 5 + 30 * 3
    for number in (6, 7):
        assert (tmp_path / f"out/figure-{number}.png").read_bytes().startswith(PNG)


def test_generate_takes_the_factors_of_each_kind(commands, tmp_path):
    file = tmp_path / "made.json"
    commands.run("generate", "--inbound", "10", "--outbound", "15", "--mu", "5", "--output", file)
    assert [door.id for door in read_instance(file).doors] == ["R1", "R2", "S1", "S2", "S3"]
    day = "day --trucks 20 --cold-share 0.5 --start 2026-03-02T06:00:00Z"
    file.write_text(commands.run("generate", *day.split()).stdout)
    assert read_instance(file).uses_timestamps
    assert any(truck.needs for truck in read_instance(file).trucks)
    refused = commands.run("generate", "day", "--rho", "0.3")
    assert refused.returncode == 2
    assert "--rho is an option of `generate paper`" in refused.stderr


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_best_known_may_come_from_a_spreadsheet(tmp_path, encoding):
    file = tmp_path / "best_known.csv"
    file.write_text('Cost;Instance\r\n\r\n12,0; "a-1"\r\n;\r\n', encoding=encoding)
    assert read_best_known(file) == {"a-1": 12}
    file.write_text("instance;cost\na-1;1.000\n", encoding=encoding)
    with pytest.raises(InputError, match="the cost of 'a-1' must be a whole number"):
        read_best_known(file)
