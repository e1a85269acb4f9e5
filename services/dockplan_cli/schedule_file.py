"""Where `solve --output` puts a schedule, in the format that the file's name asks for."""

from pathlib import Path

from dockplan import InputError, Instance, Schedule
from dockplan.formats.sheets.export import check_table, to_csv, to_xlsx


def check_output(output: Path | None, table: str | None, source: Path) -> None:
    """Called before the solve, which may be long, so that its result is not lost to a typo."""
    if table is not None:
        check_table(table)
        if not output or output.suffix.lower() != ".csv":
            raise InputError("--table chooses what a CSV file holds: give --output FILE.csv")
    if output is None:
        return
    if output.suffix.lower() not in ("", ".json", ".csv", ".xlsx"):
        raise InputError(f"--output: {output.name} must end in .json, .csv or .xlsx")
    if output.is_dir():
        raise InputError(f"--output: {output} is a folder")
    if not output.parent.is_dir():
        raise InputError(f"--output: there is no folder {output.parent}")
    if output.is_file() and source.exists() and output.samefile(source):
        raise InputError(f"--output would overwrite the instance, {source}")


def write_schedule(
    output: Path, table: str | None, instance: Instance, schedule: Schedule, time_zone: str
) -> None:
    match output.suffix.lower():
        case ".csv":
            content = to_csv(instance, schedule, table or "doors", time_zone)
        case ".xlsx":
            content = to_xlsx(instance, schedule, time_zone)
        case _:
            content = schedule.model_dump_json(indent=1).encode() + b"\n"
    try:
        output.write_bytes(content)
    except OSError as error:
        raise OSError(f"cannot write {output}: {error.strerror}") from error
