"""Door scheduling for cross-docks. These names are the public API; every submodule is internal."""

from importlib import import_module
from typing import TYPE_CHECKING

from dockplan.formats.files import read_instance, read_schedule
from dockplan.model.errors import InputError
from dockplan.model.instance import Crews, Door, Instance, Period, Timing, Truck, Window
from dockplan.model.rules import Verdict, check
from dockplan.model.schedule import Costs, Operation, Schedule, Shortage, Transfer
from dockplan.solver.search import Parameters, Progress
from dockplan.solver.solve import Result, solve

if TYPE_CHECKING:
    from dockplan.live import LiveDock, Outcome, Publication
else:

    def __getattr__(name: str) -> object:
        """The live dock is imported on first use, since it would double the time to start."""
        if name not in __all__:
            raise AttributeError(f"module 'dockplan' has no attribute {name!r}")
        return getattr(import_module("dockplan.live"), name)


__all__ = [
    "Costs",
    "Crews",
    "Door",
    "InputError",
    "Instance",
    "LiveDock",
    "Operation",
    "Outcome",
    "Parameters",
    "Period",
    "Progress",
    "Publication",
    "Result",
    "Schedule",
    "Shortage",
    "Timing",
    "Transfer",
    "Truck",
    "Verdict",
    "Window",
    "check",
    "read_instance",
    "read_schedule",
    "solve",
]
