"""Writes a report to a file, in the format of its suffix."""

from importlib.util import find_spec
from pathlib import Path

from dockplan.model.errors import InputError
from dockplan.report.build import Report, SiteRecord
from dockplan.report.export import FORMATS, check_table, export
from dockplan_cli.report.plots import draw
from dockplan_cli.schedule_output import check_target

_PICTURES = ("png", "svg", "pdf")


def check(output: Path | None, table: str | None) -> None:
    """Called before the topic is read, which may take a while."""
    if table is not None:
        check_table(table)
    check_target(output, table, [f".{kind}" for kind in (*FORMATS, *_PICTURES)])
    if output and _kind(output) in _PICTURES and find_spec("matplotlib") is None:
        raise InputError("plots need the extra `plot`: pip install 'dockplan[plot]'")


def write(output: Path, table: str | None, report: Report, record: SiteRecord) -> None:
    """`table` is what a CSV file holds."""
    try:
        if (kind := _kind(output)) in _PICTURES:
            draw(report, output)
        else:
            output.write_bytes(export(report, record, kind, table or "visits"))
    except OSError as error:
        raise OSError(f"cannot write {output}: {error.strerror}") from error


def _kind(output: Path) -> str:
    return output.suffix.lower()[1:] or "json"
