"""A site's defaults, prices and weekly hours, written into an instance."""

from typing import Any

from dockplan.formats.documents import validated
from dockplan.formats.options import Note
from dockplan.live.schema.inputs import SiteConfigured
from dockplan.live.schema.site import Defaults
from dockplan.live.state.hours import Calendar
from dockplan.model.errors import InputError
from dockplan.model.fields import ticks, timestamp
from dockplan.model.instance import DoorIndex, Instance, Truck, work_of

_LONGEST_SPAN = 366 * 86_400


def with_terms(instance: Instance, site: SiteConfigured, note: Note) -> Instance:
    """Not for publishing, where the site applies them itself."""
    if not (site.has_hours or site.prices or site.defaults != Defaults()):
        return instance
    fields = dict(instance) | {"trucks": [priced(truck, site) for truck in instance.trucks]}
    if site.prices:
        # The options or the file may have given other doors, or the weight.
        dock = {"doors": instance.doors, "travel_weight": instance.travel_weight}
        own = SiteConfigured(site=site.site, timing=site.timing, prices=site.prices, **dock)
        fields["travel_weight"] = own.travel_price
    if instance.trucks and not instance.uses_timestamps:
        if site.has_hours:
            note("the site file's weekly hours have no effect, as the times are integers")
        if site.prices or site.defaults.free_time:
            note("the site file's prices and free time take the integer times for seconds")
    elif instance.trucks and site.has_hours:
        fields |= _with_hours(instance, site)
    return validated(Instance, fields)


def priced(truck: Truck, site: SiteConfigured) -> Truck:
    """With the site's weights where it states none, and all of them at the site's prices."""
    stated = {name: getattr(truck, name) for name in truck.model_fields_set}
    return truck.model_copy(update=site.pricing.weights(stated))


def _with_hours(instance: Instance, site: SiteConfigured) -> dict[str, Any]:
    def period(start: int, end: int) -> dict[str, Any]:
        return {"start": timestamp(start), "end": timestamp(end)}

    times = [ticks(truck.arrival) for truck in instance.trucks]
    times += [ticks(truck.window.end) for truck in instance.trucks if truck.window]
    if max(times) - min(times) > _LONGEST_SPAN:
        raise InputError("with weekly hours, the trucks' times may span a year: choose a --day")
    calendar = Calendar(site, min(times), max(times))
    _check_fit(instance, calendar)
    doors = [
        dict(door) | {"closed": [*door.closed, *(period(*p) for p in calendar.closures(door.id))]}
        for door in instance.doors
    ]
    crews = [period(start, end) | {"count": count} for start, end, count in calendar.crews()]
    return {"doors": doors, "crews": [*instance.crews, *crews]}


def _check_fit(instance: Instance, calendar: Calendar) -> None:
    """Work that outlasts every opening would be planned after the calendar's last day."""
    index = DoorIndex(instance.doors)
    longest = {door.id: calendar.longest_opening(door.id) for door in instance.doors}
    for truck in instance.trucks:
        for side, _, cargo, stated in work_of(truck):
            time = instance.timing.duration(side, cargo) if stated is None else stated
            doors = index.suitable(truck, side)
            if all((time[d] if isinstance(time, dict) else time) > longest[d] for d in doors):
                raise InputError(f"truck {truck.id} takes longer than any of its doors stays open")
