"""Which fields of rules 8 to 15 a file sets. Results show more for such a file."""

from collections.abc import Iterable

from pydantic import BaseModel

from dockplan.model.instance import Door, Instance, Truck

DOCK_FIELDS = ("crews", "loading", "travel_weight")
DOOR_FIELDS = ("closed", "position")
TRUCK_FIELDS = (
    *("unload_time", "load_time"),
    *("appointment", "free_time", "detention_weight", "shortage_weight"),
)


def fields_set(
    dock: BaseModel | None = None, doors: Iterable[Door] = (), trucks: Iterable[Truck] = ()
) -> list[str]:
    """Those that are not at their defaults, each with the first door or truck that has it."""
    found = {name: name for name in (_changed(dock, DOCK_FIELDS) if dock else ())}
    for door in doors:
        for name in ['side "both"'] * (door.side == "both") + _changed(door, DOOR_FIELDS):
            found.setdefault(name, f"{name} (door {door.id})")
    for truck in trucks:
        for name in _changed(truck, TRUCK_FIELDS):
            found.setdefault(name, f"{name} (truck {truck.id})")
    return list(found.values())


def uses_more_rules(instance: Instance) -> bool:
    """Whether it sets any field of rules 8 to 15."""
    return bool(fields_set(instance, instance.doors, instance.trucks))


def _changed(record: BaseModel, names: Iterable[str]) -> list[str]:
    fields = type(record).model_fields
    return [name for name in names if getattr(record, name) != fields[name].default]
