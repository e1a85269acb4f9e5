"""Exact models on OR-Tools, which prove their bounds."""

from importlib.util import find_spec

from dockplan.model.errors import InputError

if find_spec("ortools") is None:
    raise InputError("mip and cp-sat need the extra `exact`: pip install 'dockplan[exact]'")
