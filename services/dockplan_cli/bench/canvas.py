"""Figures, where matplotlib is installed."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def can_plot() -> bool:
    """Says so if it cannot, before any time is spent."""
    if find_spec("matplotlib") is None:
        advice = "plots need the extra `plot`: pip install 'dockplan[plot]'. Going on without them"
        print(f"dockplan: {advice}", file=sys.stderr)
        return False
    return True


@contextmanager
def panels(file: Path, count: int, *, width: float = 5.5) -> Iterator[list["Axes"]]:
    """`count` panels, three to a row, saved to `file` at the end."""
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    columns, rows = min(count, 3), -(-count // 3)
    # Instances' names are text, not formulae.
    with rc_context({"text.parse_math": False, "axes.grid": True, "grid.alpha": 0.3}):
        figure = Figure(figsize=(width * columns, 4 * rows), layout="constrained")
        yield [figure.add_subplot(rows, columns, n + 1) for n in range(count)]
        figure.savefig(file, dpi=90, metadata={"Software": None})
