"""A report's plots, as one picture."""

from collections.abc import Sequence
from math import nan
from pathlib import Path

from dockplan.report.build import Report
from dockplan.report.figures import Figures, HourUse
from dockplan_cli.report.wording import Wording

_MOST_LABELS = 8


def draw(report: Report, file: Path) -> None:
    """In the format of the file's suffix."""
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    words, steps = Wording(report), report.steps
    unit, size = (", minutes", 60) if words.dated else ("", 1)
    shares = [nan if s.on_time_share is None else 100 * s.on_time_share for s in steps]
    panels: dict[str, tuple[Sequence[Figures | HourUse], Sequence[float]]] = {
        "On time, %": (steps, shares),
        f"Mean wait{unit}": (steps, [s.waiting.mean / size if s.waiting else nan for s in steps]),
        f"Mean dwell{unit}": (steps, [s.dwell.mean / size if s.dwell else nan for s in steps]),
        f"Detention{unit}": (steps, [s.detention / size for s in steps]),
        "Left behind, pallets": (steps, [s.pallets_left_behind for s in steps]),
        "Doors in use": (report.hours, [hour.doors_in_use for hour in report.hours]),
    }
    marks = [step.start for step in steps[:: -(-len(steps) // _MOST_LABELS)]]
    # A site's name is text, not a formula.
    with rc_context({"text.parse_math": False, "axes.grid": True, "axes.axisbelow": True}):
        figure = Figure(figsize=(16, 8), layout="constrained")
        figure.suptitle(words.title)
        for number, (title, (spans, values)) in enumerate(panels.items(), 1):
            axes = figure.add_subplot(2, 3, number, title=title)
            widths = [0.9 * (span.end - span.start) for span in spans]
            axes.bar([span.start for span in spans], values, widths, align="edge")
            axes.set_xticks(marks, [words.step(mark) for mark in marks])
            axes.set_xlim(report.total.start, report.total.end)
            axes.set_ylim(0, 100 if values is shares else None)
        figure.savefig(file, dpi=90)
