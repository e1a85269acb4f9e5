"""A sheet or an instance as a recorded day. `appointment` is as booked, and `arrival` real."""

from collections import Counter
from datetime import datetime
from typing import Any

from dockplan.formats.appointments import door_named, listed
from dockplan.formats.day import Actual, Day
from dockplan.formats.documents import validated
from dockplan.formats.options import Note
from dockplan.live.schema.inputs import SiteConfigured
from dockplan.model.errors import InputError
from dockplan.model.fields import ticks
from dockplan.model.instance import Instance, Truck
from dockplan_yard.recorded.record import RecordedDay, RecordedVisit, RecordedWork


def record_of_sheet(day: Day, site: SiteConfigured | None, note: Note) -> RecordedDay:
    """A sheet does not say when its ETAs came, so nobody knows of a delay before it shows."""
    instance = day.instance
    if not instance.trucks:
        raise InputError("no truck comes in it, so it is no record of a day")
    if not instance.uses_timestamps:
        raise InputError("its times are integers, and a day is compared only by timestamps")
    doors = [{"id": door.id} for door in instance.doors]
    trucks, visits, unbooked = [], {}, []
    for truck in instance.trucks:
        actual = day.actuals.get(truck.id, Actual())
        booked, arrived = truck.appointment or actual.expected, ticks(truck.arrival)
        if booked is None and actual.arrived is not None:
            unbooked.append(truck.id)
        trucks.append(truck.model_copy(update={"arrival": booked or truck.arrival}))
        work = {
            side: RecordedWork(_door(real.door, doors), _ticks(real.start), _ticks(real.end))
            for side, real in actual.work.items()
        }
        visits[truck.id] = RecordedVisit(arrived, work, _ticks(actual.departed))
    if unbooked:
        note(f"no booked time, so expected just when they came: {listed(unbooked)}")
    if not day.actuals and tuple(trucks) == instance.trucks:
        note("it has no real arrivals beside the booked ones, so the day is played as booked")
    # A no-show that was booked again is planned for once.
    absent = [truck for truck in day.no_shows if truck.id not in visits]
    visits |= {truck.id: RecordedVisit(None) for truck in absent}
    fields = {"trucks": (*trucks, *absent), "stock": _stock(instance, absent)}
    return RecordedDay(validated(Instance, dict(instance) | fields), visits, site)


def _stock(instance: Instance, absent: list[Truck]) -> dict[str, int]:
    """Where every load is in stock, so is a no-show's: it must not take another truck's."""
    loads, stock = Counter[str](), Counter(instance.stock)
    for truck in instance.trucks:
        loads.update(truck.load)
    for truck in absent if loads <= stock else ():
        stock.update(truck.load)
    return dict(stock)


def _door(name: str | None, doors: list[dict[str, Any]]) -> str | None:
    door = door_named(name, doors) if name else None
    return door["id"] if door else name


def _ticks(time: int | datetime | None) -> int | None:
    return None if time is None else ticks(time)
