"""What a comparison leaves behind: a CSV file of its runs, and Markdown tables."""

import csv
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path

from dockplan_cli.bench.runs import Run

_COLUMNS = (
    *("instance", "entrant", "algorithm", "time_limit", "threads", "seed"),
    *("cost", "best_known", "lower_bound", "status", "seconds", "iterations"),
)


def record(runs: Iterable[Run], file: Path) -> list[Run]:
    """Write each run as it ends, so that an interrupted comparison keeps what it has."""
    done = []
    file.parent.mkdir(parents=True, exist_ok=True)
    with file.open("w", encoding="utf-8", errors="replace", newline="", buffering=1) as stream:
        writer = csv.writer(stream, lineterminator="\n")
        writer.writerow(_COLUMNS)
        for run in runs:
            name, entrant = run.case.name, run.entrant
            # A spreadsheet would take such a name for a formula.
            name = f"'{name}" if name.lstrip().startswith(("=", "+", "-", "@")) else name
            setting = entrant.label, entrant.algorithm, entrant.time_limit, entrant.threads
            outcome = run.cost, run.case.listed, run.lower_bound, run.status
            effort = f"{run.seconds:.5f}", run.iterations
            writer.writerow((name, *setting, run.seed, *outcome, *effort))
            done.append(run)
    return done


def report_faults(runs: Iterable[Run]) -> bool:
    """Say what was wrong with each run that failed its check. True if there was any."""
    failed = [run for run in runs if run.faults]
    for run in failed:
        where = f"{run.case.name}, {run.entrant.label}, seed {run.seed}"
        print(f"dockplan: {where}: {'; '.join(run.faults[:3])}", file=sys.stderr)
    return bool(failed)


def markdown(rows: Sequence[Sequence[object]], labels: int = 1) -> str:
    """The first row is the header. All but the first `labels` columns align right."""
    cells = [[_plain(str(cell)) for cell in row] for row in rows]
    widths = [max(3, *map(len, column)) for column in zip(*cells, strict=True)]
    cells.insert(1, ["-" * (w - 1) + ("-" if n < labels else ":") for n, w in enumerate(widths)])
    pads = [str.ljust if n < labels else str.rjust for n in range(len(widths))]
    lines = (
        " | ".join(pad(cell, width) for cell, width, pad in zip(row, widths, pads, strict=True))
        for row in cells
    )
    return "\n".join(f"| {line} |" for line in lines)


def _plain(text: str) -> str:
    return "".join(f"\\{c}" if c in "\\|<[*`" else c if c.isprintable() else "?" for c in text)
