"""The flags with which `solve`, `check` and `publish` read their file."""

import functools
import inspect
import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from dockplan import Instance
from dockplan.formats.day import Day
from dockplan.formats.files import parse_day, read_site, with_site
from dockplan.formats.options import ReadOptions, flag
from dockplan.formats.text import printable, read_bytes

if TYPE_CHECKING:
    from dockplan.formats.site_file import SiteFile

_DOCK = "The dock (timing is in seconds, or in the unit of integer times)"
_SHEETS = "Reading spreadsheets"
_VALUES = {
    "time_zone": "ZONE",
    "date": "DAY",
    "column": "FIELD=HEADER",
    "value": "WORD=MEANING",
    "where": "HEADER=VALUE",
    "day": "DAY",
}


def tell(assumption: str) -> None:
    """Report on standard error what a reader assumed."""
    print(f"note: {printable(assumption)}", file=sys.stderr)


@dataclass(frozen=True)
class Reader:
    """Reads instances as the flags and the site file say."""

    options: ReadOptions
    site: "SiteFile | None"

    @property
    def time_zone(self) -> str:
        """The zone in which to show times."""
        return with_site(self.options, self.site).time_zone or "UTC"

    def read(self, path: Path) -> Instance:
        """The instance in a JSON, CSV or xlsx file."""
        return self.read_day(path).instance

    def read_day(self, path: Path) -> Day:
        """That instance, with what its sheet says really happened."""
        return parse_day(read_bytes(path), str(path), self.options, self.site, note=tell)


def _flags() -> Iterator[tuple[str, Any]]:
    about = "TOML with the doors, timing and time zone."
    yield "site_file", Annotated[Path | None, Option(help=about, rich_help_panel=_DOCK)]
    for name, field in ReadOptions.model_fields.items():
        if field.annotation is bool:
            both = f"{flag(name)}/{flag(f'no_{name}')}"
            option = Option(both, help=field.description, metavar="", rich_help_panel=_SHEETS)
            yield name, Annotated[bool | None, option]
            continue
        is_count = field.annotation == int | None
        words = "|".join(ReadOptions.choices(name))
        option = Option(
            flag(name),
            help=field.description,
            metavar="N" if is_count else words or _VALUES.get(name, "NAME"),
            rich_help_panel=_DOCK if is_count or name == "time_zone" else _SHEETS,
        )
        # As text, so that ReadOptions alone judges them, as it does a form's.
        yield name, Annotated[(list[str] if ReadOptions.repeatable(name) else str) | None, option]


def with_input_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the flags, in place of its first parameter, which takes a `Reader`."""

    @functools.wraps(command)
    def run(site_file: Path | None, **given: Any) -> None:
        options = ReadOptions.of(**{name: given.pop(name) for name in ReadOptions.model_fields})
        command(Reader(options, read_site(site_file)), **given)

    _, *parameters = inspect.signature(command).parameters.values()
    parameters += [
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=kind)
        for name, kind in _flags()
    ]
    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return run
