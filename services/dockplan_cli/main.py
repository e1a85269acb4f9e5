"""Assembles the commands, and turns a user's mistake into a message in place of a traceback."""

import codecs
import importlib
import io
import json
import pkgutil
import sys
from importlib.metadata import version
from typing import Annotated

import typer

from dockplan.model.errors import InputError
from dockplan_cli import commands

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
for _module in pkgutil.iter_modules(commands.__path__):
    _command = importlib.import_module(f"{commands.__name__}.{_module.name}").command
    app.command(_module.name.replace("_", "-"))(_command)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"dockplan {version('dockplan')}")
        raise typer.Exit


@app.callback()
def _root(
    _: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Live door scheduling for cross-docks."""


def _escape(error: UnicodeError) -> tuple[str, int]:
    """As JSON spells a character, so that printed JSON stays whole in any encoding."""
    if not isinstance(error, UnicodeEncodeError):
        raise error
    return json.dumps(error.object[error.start : error.end])[1:-1], error.end


def main() -> None:
    """Run the command that the arguments name."""
    codecs.register_error("dockplan.escape", _escape)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="dockplan.escape")
    try:
        app(prog_name="dockplan")
    except (InputError, OSError) as error:
        print(f"dockplan: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
