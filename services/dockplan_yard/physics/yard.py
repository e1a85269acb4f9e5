"""The physics: a discrete-event yard in which no decision can break the rules of the dock."""

import heapq
import itertools
from collections import Counter
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, Protocol

from dockplan.model.fields import Side, ticks, timestamp
from dockplan.model.instance import Door, Instance, Timing, Truck
from dockplan_yard.day import Day, Fault, Handling, TruckActuals
from dockplan_yard.physics.crews import Roster
from dockplan_yard.physics.floor import Floor, Lot
from dockplan_yard.physics.state import DoorState, Job, Report, Statistics, Visit

# Long after any delay, the yard forgets a truck that neither came nor cancelled.
_FORGET_AFTER = 4 * 3600


def sides_of(truck: Truck) -> list[Side]:
    """The sides on which a truck has cargo or a set time, in order."""
    work: dict[Side, object] = {"receiving": truck.unload, "shipping": truck.load}
    return [side for side, cargo in work.items() if cargo or truck.set_time(side) is not None]


def work_time(
    timing: Timing, truck: Truck, side: Side, goods: Mapping[str, int], door: str | None = None
) -> int:
    """How long the work should take at a door, or else at the quickest."""
    stated = truck.set_time(side)
    if isinstance(stated, dict):
        return stated.get(door or "", min(stated.values()))
    per_unit = timing.unload_per_unit if side == "receiving" else timing.load_per_unit
    return per_unit * sum(goods.values()) if stated is None else stated


class Policy(Protocol):
    """Whoever decides which truck goes to which door."""

    def act(self, yard: "Yard") -> None:
        """Send the trucks that should go now. Called whenever anything has changed."""


class Yard:
    """Its public attributes hold only what the staff could know by `now`.

    A decision is to send a truck to a door, where its operation starts `enter` later, or as soon
    after as a crew is free.
    """

    def __init__(self, site: Instance, now: int) -> None:
        self.now = now
        self.timing = site.timing
        self.rolling = site.loading == "rolling"
        self.travel_weight = site.travel_weight
        self.doors = {door.id: DoorState(door, free_from=now) for door in site.doors}
        self.visits: dict[str, Visit] = {}
        # Goods that will be ready when a truck that is sent now has pulled in.
        self.floor = Floor(site.stock, now)
        # Unloaded and counted, and further off than that.
        self.crossing = Floor()
        # In the order in which the trucks were sent.
        self.jobs: list[Job] = []
        self.stats = Statistics()
        self._roster = Roster()
        self._faults = Counter[str]()
        self._durations: dict[Job, int] = {}
        self._reports: list[Report] = []
        self._actuals: dict[str, TruckActuals] = {}
        self._event_queue: list[tuple[int, int, Callable[[], None]]] = []
        self._order = itertools.count()
        self._wakeups: set[int] = set()

    def book(self, day: Day) -> None:
        """Take on a day's hours and crews, announce its trucks, and queue what will happen."""
        self._roster = Roster(day.booked.crews)
        for start, end, _ in self._roster.periods:
            for time in (start, end):
                self.wake_at(time - self.timing.enter)
                self._at(time, self._work)
        for door in day.booked.doors:
            self.doors[door.id].spec = door
            for period in door.closed:
                self.wake_at(ticks(period.end) - self.timing.enter)
        for truck in day.booked.trucks:
            actual = day.actuals[truck.id]
            if actual.booked_at is None:
                self._announce(truck, actual)
            else:
                self._at(actual.booked_at, self._announce, truck, actual)
        for fault in day.faults:
            self._at(fault.start, self._close, fault)

    def run(self, policy: Policy, until: int) -> None:
        """Let time pass up to `until`, with `policy` deciding."""
        policy.act(self)
        while self._event_queue and self._event_queue[0][0] <= until:
            self.now = max(self.now, self._event_queue[0][0])
            while self._event_queue and self._event_queue[0][0] <= self.now:
                heapq.heappop(self._event_queue)[2]()
            policy.act(self)
        self.now = max(self.now, until)

    @property
    def next_change(self) -> int | None:
        """When something next happens. For whoever runs the clock: no policy may look."""
        return self._event_queue[0][0] if self._event_queue else None

    def take_reports(self) -> list[Report]:
        """What has happened since the last call."""
        reports, self._reports = self._reports, []
        return reports

    def wake_at(self, time: int) -> None:
        """Have the policy asked again at `time`."""
        if time > self.now and time not in self._wakeups:
            self._wakeups.add(time)
            self._at(time, self._wakeups.discard, time)

    def suits(self, visit: Visit, door: Door, side: Side) -> bool:
        """Whether the truck may ever do that side of its work at this door."""
        times = visit.truck.set_time(side)
        return (
            door.side in (side, "both")
            and set(visit.truck.needs) <= set(door.tags)
            and (not isinstance(times, dict) or door.id in times)
        )

    def can_send(self, visit: Visit, door: DoorState, goods: Mapping[str, int]) -> bool:
        """Whether the truck could go to this door now, to unload or to load `goods`.

        By its planned duration, the work must fit the door's hours and have a crew throughout.
        """
        if not (
            door.open
            and door.free_from is not None
            and visit.present is not None
            and max(visit.present, door.free_from) <= self.now
            and self.suits(visit, door.spec, side := visit.sides[0])
        ):
            return False
        if side == "shipping" and not self._has_goods(goods):
            return False
        start = self.now + self.timing.enter
        cargo = visit.truck.unload if side == "receiving" else goods
        end = start + work_time(self.timing, visit.truck, side, cargo, door.spec.id)
        if any(ticks(c.start) < end and start < ticks(c.end) for c in door.spec.closed):
            return False
        return self._roster.has_crew(start, end, [job.expected(self.now) for job in self.jobs])

    def send(self, visit: Visit, door: DoorState, goods: Mapping[str, int]) -> None:
        """Send a truck to be unloaded, or to be loaded with `goods`."""
        if not self.can_send(visit, door, goods):
            raise ValueError(f"{visit.truck.id} cannot go to {door.spec.id} now")
        truck, side, at = visit.truck, visit.sides[0], door.spec.id
        cargo = dict(truck.unload if side == "receiving" else goods)
        planned = work_time(self.timing, truck, side, cargo, at)
        job = Job(visit, door, side, cargo, self.now + self.timing.enter, planned)
        actual = self._actuals[truck.id]
        if side == "receiving":
            planned = work_time(self.timing, truck, side, actual.unload, at)
        else:
            job.lacks.update(cargo)
            self._supply(job)
        self._durations[job] = actual.handling.get(side, Handling()).duration(planned)
        self.jobs.append(job)
        visit.present = door.free_from = None
        self._at(job.start, self._work)
        if self._roster.periods:
            # Its crew can be promised to the next truck.
            self.wake_at(self.now + job.planned_duration)

    def turn_away(self, visit: Visit) -> None:
        """A waiting truck for which there is nothing leaves empty."""
        self.stats.leave_behind(visit, 0)
        self.stats.detain(visit)
        self._depart(visit)

    def _has_goods(self, goods: Mapping[str, int]) -> bool:
        """A staged load needs them all on the floor, and a rolling one something to start on."""
        if self.rolling and goods:
            return any(self.floor.units[product] for product in goods)
        return all(self.floor.units[product] >= count for product, count in goods.items())

    def _announce(self, truck: Truck, actual: TruckActuals) -> None:
        self._actuals[truck.id] = actual
        visit = self.visits[truck.id] = Visit(truck, ticks(truck.arrival), sides_of(truck))
        booking = truck.model_dump(exclude={"id"}, exclude_defaults=True)
        self._report("truck.expected", truck=truck.id, **booking)
        for time, eta in actual.etas:
            self._at(time, self._revise, visit, eta)
        if actual.arrival is None:
            self._at(actual.cancelled or visit.eta + _FORGET_AFTER, self._cancel, visit)
        else:
            self._at(actual.arrival, self._arrive, visit)

    def _revise(self, visit: Visit, eta: int) -> None:
        visit.eta = eta
        self._report("truck.expected", truck=visit.truck.id, arrival=timestamp(eta))

    def _cancel(self, visit: Visit) -> None:
        self.stats.no_shows += 1
        self._depart(visit, "truck.cancelled")

    def _arrive(self, visit: Visit) -> None:
        self.stats.arrived += 1
        visit.arrived = visit.present = self.now
        self._report("truck.arrived", truck=visit.truck.id)
        if not visit.sides:
            self._depart(visit)

    def _work(self) -> None:
        """End the work that is done, and give free crews to the trucks at doors, in turn."""
        for job in list(self.jobs):
            if job.has_begun and self._end(job) <= self.now and not self._awaits_goods(job):
                self._finish(job)
        for job in self.jobs:
            if not job.has_begun and job.start <= self.now and self._has_idle_crew():
                job.start, job.has_begun = self.now, True
                self._report("truck.docked", truck=job.visit.truck.id, door=job.door.spec.id)
                self._at(self._end(job), self._work)

    def _end(self, job: Job) -> int:
        """When the work really ends, if it gets no more goods."""
        duration = self._durations[job]
        is_set = job.visit.truck.set_time(job.side) is not None
        return max(job.out_of_work(duration), job.start + duration * is_set)

    def _has_idle_crew(self) -> bool:
        return sum(job.has_begun for job in self.jobs) < self._roster.on_duty(self.now)

    def _awaits_goods(self, job: Job) -> bool:
        """Whether a rolling load that has run out of goods stays for more.

        It stays for those of trucks at doors. If it may not leave short, it also stays for those
        of trucks that wait in the yard, unless loads like itself leave them no door or crew.
        """
        if not job.lacks:
            return False
        if any(self.crossing.units[product] for product in job.lacks):
            return True
        stalled = [o for o in self.jobs if o.has_begun and o.lacks and self._end(o) <= self.now]
        has_crew = len(stalled) < self._roster.on_duty(self.now)
        for other in self.jobs:
            is_source = other.side == "receiving" and not job.lacks.keys().isdisjoint(other.goods)
            if is_source and (other.has_begun or has_crew):
                return True
        if job.visit.truck.shortage_weight is not None or not has_crew:
            return False
        doors = [d.spec for d in self.doors.values() if all(o.door is not d for o in stalled)]
        return any(
            visit.present is not None
            and visit.sides[0] == "receiving"
            and not job.lacks.keys().isdisjoint(visit.truck.unload)
            and any(self.suits(visit, door, "receiving") for door in doors)
            for visit in self.visits.values()
        )

    def _finish(self, job: Job) -> None:
        timing, visit, door = self.timing, job.visit, job.door
        self.jobs.remove(job)
        del self._durations[job], visit.sides[0]
        clear = door.free_from = visit.cleared = self.now + timing.leave
        self.wake_at(clear)
        if job.side == "receiving":
            goods, ready = self._actuals[visit.truck.id].unload, self.now + timing.goods_transfer
            for product, quantity in goods.items():
                self.crossing.add(Lot(product, quantity, ready, visit.truck.id, door.spec))
            self._at(ready - timing.enter, self._stage, goods)
        else:
            goods = Counter(job.goods) - job.lacks
            self.stats.depart(visit, clear, sum(goods.values()))
            self.stats.carry(job.lots, door.spec, self.travel_weight)
        self._report("truck.finished", truck=visit.truck.id, side=job.side, counted=dict(goods))
        if visit.sides:
            visit.present = clear + timing.truck_transfer
            self.wake_at(visit.present)
        else:
            self.stats.detain(visit)
            self._at(clear, self._depart, visit)
        if any(other.lacks for other in self.jobs):
            self._at(self.now, self._work)

    def _stage(self, goods: Mapping[str, int]) -> None:
        for lot in self.crossing.take(goods):
            self.floor.add(lot)
        for job in self.jobs:
            if job.lacks:
                self._supply(job)
                self._at(self._end(job), self._work)

    def _supply(self, job: Job) -> None:
        for lot in self.floor.take(job.lacks):
            job.lots.append(lot)
            job.lacks -= Counter({lot.product: lot.quantity})

    def _depart(self, visit: Visit, kind: str = "truck.departed") -> None:
        del self.visits[visit.truck.id], self._actuals[visit.truck.id]
        self._report(kind, truck=visit.truck.id)

    def _close(self, fault: Fault) -> None:
        self.stats.door_faults += 1
        self._faults[fault.door] += 1
        self.doors[fault.door].open = False
        until = {"until": timestamp(fault.promised)} if fault.promised else {}
        self._report("door.closed", door=fault.door, **until)
        self._at(fault.end, self._open, fault.door)

    def _open(self, door: str) -> None:
        self._faults[door] -= 1
        if not self._faults[door]:
            self.doors[door].open = True
            self._report("door.opened", door=door)

    def _at(self, time: int, action: Callable[..., None], *arguments: object) -> None:
        step: Callable[[], None] = partial(action, *arguments)
        heapq.heappush(self._event_queue, (time, next(self._order), step))

    def _report(self, kind: str, **data: Any) -> None:
        self._reports.append(Report(self.now, kind, data))
