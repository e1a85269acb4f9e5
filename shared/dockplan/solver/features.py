"""Each search lists the features of a problem that it supports, so none can ignore a new one.

A feature is a part of the cost, or a field that is not at its default. An operation's fields go by
their bare names, and the others as `problem.*`, `door.*` and `lot.*`.
"""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import fields
from typing import Any

from dockplan.model.errors import InputError
from dockplan.solver.problem import Problem


def features(names: str) -> frozenset[str]:
    """A set of features, from their names with spaces between."""
    return frozenset(names.split())


# Rules 1 to 7 on an empty dock, with a warm start. Every search supports these: never add to them.
BASIC = features(
    "problem.doors problem.operations problem.lots door.id door.side "
    "lot.source lot.product lot.quantity truck side cargo present release duration "
    "door_occupancy departure_lag goods_ready_lag truck_ready_lag cost_terms earliness tardiness "
    "allowed_doors previous_door previous_start"
)
# What users know a feature by.
_RULES = {
    "door_durations": "set times that differ by door (rule 8)",
    "two_way_doors": "two-way doors (rule 9)",
    "door.closed": "door hours (rule 10)",
    "problem.crews": "crews (rule 11)",
    "detention": "detention (rule 12)",
    "flexible": "leaving short (rule 13)",
    "problem.rolling": "rolling loading (rule 14)",
    "problem.travel_weight": "travel (rule 15)",
}


def unsupported(problem: Problem, supported: Collection[str]) -> list[str]:
    """The features that the problem uses and that are not among those `supported`."""
    used = {f"problem.{f.name}" for f in fields(problem) if getattr(problem, f.name) != f.default}
    used.update(*(op.cost_terms for op in problem.operations))
    used.update("two_way_doors" for door in problem.doors if door.side == "both")
    for prefix, rows in (
        ("", problem.operations),
        ("door.", problem.doors),
        ("lot.", problem.lots),
    ):
        used.update(_used_fields(prefix, rows, supported))
    # Positions only count through `travel_weight`.
    used.discard("door.position")
    if not problem.travel_weight:
        used.discard("lot.position")
    return sorted(used.difference(supported))


def require_support(algorithm: str, problem: Problem, supported: Collection[str]) -> None:
    """Raise `InputError`, with the names, if the problem uses more than the algorithm supports."""
    if missing := unsupported(problem, supported):
        rules = [name for feature, name in _RULES.items() if feature in missing]
        names = ", ".join(rules + [feature for feature in missing if feature not in _RULES])
        raise InputError(f"{algorithm} does not support {names}")


def _used_fields(prefix: str, rows: Sequence[Any], skipped: Collection[str]) -> Iterator[str]:
    for kind in {row.__class__ for row in rows}:
        for name in kind._fields:
            default = kind._field_defaults.get(name, object())
            if prefix + name not in skipped and any(
                getattr(row, name, default) != default for row in rows
            ):
                yield prefix + name
