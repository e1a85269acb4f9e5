"""A workbench's data set and schedule, as news for a live site."""

from collections import defaultdict
from typing import Any

from dockplan.formats.appointments import listed
from dockplan.formats.documents import validated
from dockplan.formats.event_log import booking_of
from dockplan.formats.options import Note
from dockplan.live import DockState
from dockplan.live.schema import inputs as ev
from dockplan.live.schema.site import Prices, Rates
from dockplan.live.state.visits import SAME_DAY, Visit
from dockplan.model.errors import InputError
from dockplan.model.fields import Record, ticks
from dockplan.model.instance import Instance, Truck
from dockplan.model.schedule import Schedule

_WEIGHTS = ("earliness_weight", "tardiness_weight", "detention_weight", "shortage_weight")


class Terms(Record):
    """Says that a site's defaults, and these prices, are worked into a data set's weights."""

    prices: Prices | None = None


class Handover(Record):
    """`rebook` also sends the bookings of trucks that the site expects, and `count` the stock."""

    instance: Instance
    schedule: Schedule
    terms: Terms | None = None
    time_zone: str = "UTC"
    clock: ev.Clock = "wall"
    rebook: bool = False
    count: bool = False


def plan_news(state: DockState, plan: Handover, note: Note) -> list[ev.EventData]:
    """A site that exists keeps its configuration. Any other gets the data set's."""
    site, instance = state.site, plan.instance
    news: list[ev.EventData] = [] if state.config else [_configuration(site, plan)]
    if state.config and _dock(state.config) != _dock(instance):
        note("the site's doors or timing differ from the data set's, and stay as they are")
    if instance.stock and (plan.count or not state.config):
        news.append(ev.StockCounted(site=site, stock=instance.stock))
    places = defaultdict[str, dict[str, Any]](dict)
    for op in plan.schedule.operations:
        places[op.truck][op.side] = ev.Place(door=op.door, start=op.start)
    for lack in plan.schedule.shortages:
        places[lack.truck].setdefault("short", {})[lack.product] = lack.quantity
    kept, gone, booked = [], [], []
    for truck in instance.trucks:
        visit, suggested = state.visits.get(truck.id), ev.Suggestion(**places[truck.id])
        if visit and _is_over(visit, truck, plan.rebook):
            gone.append(truck.id)
        elif visit and _keeps_booking(visit, plan.rebook):
            kept.append(truck.id)
            news.append(ev.TruckExpected(site=site, truck=truck.id, suggested=suggested))
        else:
            booked.append(truck)
            booking = booking_of(site, _as_stated(truck, plan.terms))
            news.append(booking.model_copy(update={"suggested": suggested}))
    if state.config and booked:
        if instance.stock and not plan.count:
            note("the data set's stock is not sent, so loads that rely on it may go short")
        weighted = [t.id for t in booked if any((getattr(t, n) or 0) > 1 for n in _WEIGHTS)]
        if state.config.prices and not plan.terms and weighted:
            note(f"the weights of {listed(weighted)} will multiply the site's prices")
    if kept:
        note(f"these keep the bookings that the site has, and get only their doors: {listed(kept)}")
    if gone:
        note(f"not sent, as they have left or were cancelled: {listed(gone)}")
    if len(gone) == len(instance.trucks):
        raise InputError("the plan has no truck that the site has still to serve")
    return news


def _is_over(visit: Visit, truck: Truck, rebook: bool) -> bool:
    """Whether the plan's truck is a visit that has ended, and not the next under its id."""
    is_same_day = abs(ticks(truck.arrival) - (visit.arrival or 0)) < SAME_DAY
    return visit.ended is not None and is_same_day and not (visit.cancelled and rebook)


def _keeps_booking(visit: Visit, rebook: bool) -> bool:
    return visit.ended is None and visit.known and (visit.arrived is not None or not rebook)


def _dock(dock: Instance | ev.SiteConfigured) -> object:
    return dock.timing, {door.id: door.side for door in dock.doors}


def _configuration(site: str, plan: Handover) -> ev.SiteConfigured:
    instance, prices = plan.instance, plan.terms and plan.terms.prices
    fields = instance.model_dump(exclude={"name", "trucks", "stock"})
    if prices:
        travel = _weight(instance.travel_weight, prices.rates().travel)
        fields |= {"prices": prices, "travel_weight": travel}
    clock = plan.clock if instance.uses_timestamps else "events"
    settings = {"site": site, "clock": clock, "time_zone": plan.time_zone}
    return validated(ev.SiteConfigured, fields | settings)


def _as_stated(truck: Truck, terms: Terms | None) -> Truck:
    """A live site applies its own prices and defaults, so they must not come with the truck."""
    fields: dict[str, Any] = truck.model_dump(exclude_defaults=terms is None)
    rates = terms.prices.rates() if terms and terms.prices else Rates()
    for name in _WEIGHTS:
        if weight := fields.get(name):
            fields[name] = _weight(weight, getattr(rates, name.removesuffix("_weight")))
    return validated(Truck, fields)


def _weight(priced: int, rate: int) -> int:
    return max(1, round(priced / rate)) if priced and rate else priced
