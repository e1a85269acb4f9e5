"""Reading instances and schedules from files."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from dockplan.formats.documents import parse_document
from dockplan.formats.text import read_bytes
from dockplan.model.errors import InputError
from dockplan.model.instance import Instance
from dockplan.model.schedule import Schedule


@contextmanager
def naming(path: str | Path) -> Iterator[None]:
    """Put the file's name in front of whatever is wrong with it."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{path}: {error}") from error


def read_instance(path: str | Path) -> Instance:
    """Read an instance. Raises `InputError`, naming the file and each fault in it."""
    content = read_bytes(path)
    with naming(path):
        return parse_document(Instance, content)


def read_schedule(path: str | Path) -> Schedule:
    content = read_bytes(path)
    with naming(path):
        return parse_document(Schedule, content)
