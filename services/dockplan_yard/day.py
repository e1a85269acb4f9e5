"""A day as it is booked, as it really turns out, and as events. See docs/simulator.md."""

from collections import Counter
from dataclasses import dataclass, field
from datetime import datetime
from random import Random
from typing import NamedTuple

from dockplan.generate.terminal import terminal_day
from dockplan.generate.working_day import HOUR, MINUTE, working_day
from dockplan.live.schema.inputs import EVENT_TYPES, Event, SiteConfigured, new_event
from dockplan.model.fields import Side, ticks, timestamp
from dockplan.model.instance import Instance, Truck
from dockplan_yard.physics.state import Report

_DELAYED, _AHEAD, _TRACKED = 0.15, 0.05, 0.7
_NO_SHOW, _SHORT_COUNT, _MISHAP, _DOOR_FAULT = 0.015, 0.05, 0.05, 0.1
_REPORT_LEADS = (120 * MINUTE, 60 * MINUTE, 30 * MINUTE, 15 * MINUTE)
# The share of a terminal's trailers that are unloaded by hand, in a set time.
_FLOOR_LOADED = 0.05
SOURCE = "dockplan/yard"


class Handling(NamedTuple):
    """How an operation's real duration differs from its planned one."""

    pace: float = 1.0
    stoppage: int = 0

    def duration(self, planned: int) -> int:
        """The real duration."""
        return round(planned * self.pace) + self.stoppage


@dataclass(frozen=True)
class TruckActuals:
    """What will happen to one truck, whatever the dock decides. An `arrival` of None is never."""

    arrival: int | None
    unload: dict[str, int]
    # (when it is reported, the new ETA)
    etas: tuple[tuple[int, int], ...] = ()
    cancelled: int | None = None
    handling: dict[Side, Handling] = field(default_factory=dict)
    # When the dock hears of it, if that is after the yard has opened.
    booked_at: int | None = None


class Fault(NamedTuple):
    """No truck is sent to the door from `start` to `end`. `promised` is the fitter's guess."""

    door: str
    start: int
    end: int
    promised: int | None


@dataclass(frozen=True)
class Day:
    """The bookings, when the yard opens, and what really happens."""

    booked: Instance
    opens: int
    actuals: dict[str, TruckActuals]
    faults: tuple[Fault, ...] = ()


def calm(booked: Instance) -> Day:
    """The day on which everything goes to plan."""
    actuals = {
        truck.id: TruckActuals(ticks(truck.arrival), truck.unload) for truck in booked.trucks
    }
    return Day(booked, _opening(booked), actuals)


def disturbed(booked: Instance, seed: int) -> Day:
    """The day with a yard's usual troubles. `booked` must be timed in seconds."""
    random = Random(f"troubles {seed}")
    opens = _opening(booked)
    actuals = {truck.id: _truck_actuals(random, truck, opens) for truck in booked.trucks}
    last = max(ticks(truck.arrival) for truck in booked.trucks)
    faults = []
    for door in booked.doors:
        if random.random() < _DOOR_FAULT:
            start = random.randint(opens + 30 * MINUTE, last)
            repair = random.randint(20 * MINUTE, 90 * MINUTE)
            guess = start + round(repair * random.uniform(0.7, 1.3))
            faults.append(Fault(door.id, start, start + repair, random.choice([guess, None])))
    return Day(booked, opens, actuals, tuple(faults))


def _opening(booked: Instance) -> int:
    return min(ticks(truck.arrival) for truck in booked.trucks) - 30 * MINUTE


def _truck_actuals(random: Random, truck: Truck, opens: int) -> TruckActuals:
    due = ticks(truck.arrival)
    # Nobody knows of a jam or a breakdown before it happens.
    known = max(opens + 1, due - random.randint(0, 2 * HOUR))
    if random.random() < _NO_SHOW:
        return TruckActuals(None, {}, cancelled=random.choice([known, None]))
    arrival = max(opens + 1, due + _deviation(random))
    etas = _etas(random, due, arrival, known) if random.random() < _TRACKED else ()
    unload = dict(truck.unload)
    if sum(unload.values()) > 1 and random.random() < _SHORT_COUNT:
        product = random.choice(list(unload))
        unload[product] -= min(random.randint(1, 6), unload[product], sum(unload.values()) - 1)
    return TruckActuals(
        arrival,
        {product: count for product, count in unload.items() if count},
        etas,
        handling={"receiving": _handling(random), "shipping": _handling(random)},
    )


def _deviation(random: Random) -> int:
    seconds, luck = random.gauss(0, 10 * MINUTE), random.random()
    if luck < _DELAYED:
        seconds += min(random.expovariate(1 / (45 * MINUTE)), 3 * HOUR)
    elif luck < _DELAYED + _AHEAD:
        seconds -= random.uniform(15 * MINUTE, 45 * MINUTE)
    return round(seconds)


def _etas(random: Random, due: int, arrival: int, known: int) -> tuple[tuple[int, int], ...]:
    """Reports that sharpen as the truck comes near, sent when they differ enough to matter."""
    reports, believed = [], due
    for lead in _REPORT_LEADS:
        eta = arrival + round(random.gauss(0, 0.15 * lead))
        if arrival - lead >= known and abs(eta - believed) >= 5 * MINUTE:
            reports.append((arrival - lead, eta))
            believed = eta
    return tuple(reports)


def _handling(random: Random) -> Handling:
    stoppage = random.randint(10 * MINUTE, 30 * MINUTE) if random.random() < _MISHAP else 0
    return Handling(random.lognormvariate(0, 0.1), stoppage)


def hub_day(
    trucks: int,
    seed: int,
    start: datetime,
    *,
    door_load: float = 0.9,
    suffix: str = "",
    troubles: bool = True,
) -> Day:
    """`suffix` keeps the trucks' ids apart from those of the site's other days."""
    day = working_day(trucks, seed=seed, start=start, door_load=door_load, compound=0.1, cold=0.1)
    renamed = tuple(truck.model_copy(update={"id": truck.id + suffix}) for truck in day.trucks)
    day = day.model_copy(update={"trucks": renamed})
    return disturbed(day, seed) if troubles else calm(day)


def day_at_terminal(
    trucks: int, seed: int, start: datetime, *, suffix: str = "", troubles: bool = True
) -> Day:
    """A day under rules 8 to 15. Its delays are the yard's troubles, not the generator's."""
    day, random = as_booked(terminal_day(trucks, seed=seed, start=start)), Random(f"loose {seed}")

    def booking(truck: Truck) -> Truck:
        # Freight is named after its departure, so what is left of it fits none of another day.
        fields: dict[str, object] = {
            "id": truck.id + suffix,
            "unload": {lane + suffix: n for lane, n in truck.unload.items()},
            "load": {lane + suffix: n for lane, n in truck.load.items()},
        }
        if truck.unload and random.random() < _FLOOR_LOADED:
            fields["unload_time"] = HOUR
        return truck.model_copy(update=fields)

    day = day.model_copy(update={"trucks": tuple(map(booking, day.trucks))})
    return disturbed(day, seed) if troubles else calm(day)


def as_booked(day: Instance) -> Instance:
    """The same day with each truck that has an appointment expected at that time."""
    trucks = tuple(
        truck
        if truck.appointment is None
        else truck.model_copy(update={"arrival": truck.appointment})
        for truck in day.trucks
    )
    return day.model_copy(update={"trucks": trucks})


def price_of_missing_goods(day: Day) -> int:
    """The least that any policy pays for pallets that were ordered and never came."""
    came = [truck for truck in day.booked.trucks if day.actuals[truck.id].arrival is not None]
    supply, price = Counter(day.booked.stock), 0
    for truck in came:
        supply.update(day.actuals[truck.id].unload)
    for truck in sorted(came, key=lambda truck: -(truck.shortage_weight or 0)):
        price += (Counter(truck.load) - supply).total() * (truck.shortage_weight or 0)
        supply -= Counter(truck.load)
    return price


def configuration(site: str, booked: Instance, time: int, **settings: object) -> Event:
    """The `site.configured` event of a booked day."""
    fields = booked.model_dump(exclude={"name", "trucks"}, exclude_defaults=True)
    data = SiteConfigured.model_validate({"site": site, "clock": "events", **fields, **settings})
    return new_event(data, source=SOURCE, time=timestamp(time))


def as_event(site: str, report: Report) -> Event:
    """A report of the yard as the event that a real one would send."""
    data = EVENT_TYPES[f"dockplan.{report.kind}"].model_validate({"site": site, **report.data})
    return new_event(data, source=SOURCE, time=timestamp(report.time))
