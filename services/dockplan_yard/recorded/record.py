"""What a file says about a day that has happened, and that day made ready to play again."""

from dataclasses import dataclass, field

from dockplan.formats.text import printable
from dockplan.live.schema.inputs import SiteConfigured
from dockplan.live.schema.policy import Policy
from dockplan.model.fields import Side, ticks
from dockplan.model.instance import Instance, Truck
from dockplan_yard.day import Day, Fault, Handling, TruckActuals
from dockplan_yard.physics.yard import work_time
from dockplan_yard.tables import WEIGHTED_MINUTES, Unit

_OPENS_BEFORE = 1800


@dataclass(frozen=True)
class RecordedWork:
    """One operation. Whatever the file does not say is None."""

    door: str | None = None
    start: int | None = None
    end: int | None = None
    counted: dict[str, int] | None = None


@dataclass(frozen=True)
class RecordedVisit:
    """One truck. An `arrived` of None is never, and a `booked_at` of None before the day."""

    arrived: int | None
    work: dict[Side, RecordedWork] = field(default_factory=dict)
    departed: int | None = None
    booked_at: int | None = None
    # (when it was reported, the new ETA)
    etas: tuple[tuple[int, int], ...] = ()
    cancelled: int | None = None

    def unloaded(self, truck: Truck) -> dict[str, int]:
        """What it really brought."""
        counted = self.work.get("receiving", RecordedWork()).counted
        return truck.unload if counted is None else counted


@dataclass(frozen=True)
class RecordedDay:
    """`booked` has each truck at its booked time, and its weights at the site's prices."""

    booked: Instance
    visits: dict[str, RecordedVisit]
    site: SiteConfigured | None
    faults: tuple[Fault, ...] = ()

    @property
    def unit(self) -> Unit:
        """Money, if the site states prices."""
        if self.site is None or self.site.prices is None:
            return WEIGHTED_MINUTES
        return Unit(printable(self.site.prices.currency), self.site.pricing.rates.money, decimals=2)

    def policy(self, changes: Policy) -> Policy:
        """The site's settings with these changes, for a dock that is given priced weights."""
        if self.site is None:
            return changes
        policy = self.site.policy.model_copy(update=changes.model_dump(exclude_unset=True))
        rate = self.site.pricing.rates.tardiness
        priced = {"move_price": policy.move_price * rate}
        # The dock itself multiplies the yard's price by the weights of any trucks with windows.
        if not any(truck.window for truck in self.booked.trucks):
            priced["yard_move_price"] = policy.yard_move_price * rate
        return policy.model_copy(update=priced)

    def replay(self) -> Day:
        """The day with the same arrivals, counts, durations and faults, and every choice open."""
        actuals = {truck.id: self._actuals(truck) for truck in self.booked.trucks}
        times = [ticks(truck.arrival) for truck in self.booked.trucks]
        times += [visit.arrived for visit in self.visits.values() if visit.arrived is not None]
        return Day(self.booked, min(times) - _OPENS_BEFORE, actuals, self.faults)

    def _actuals(self, truck: Truck) -> TruckActuals:
        visit, handling = self.visits[truck.id], {}
        for side, work in visit.work.items():
            if work.start is not None and work.end is not None:
                cargo = truck.unload if side == "receiving" else truck.load
                goods = cargo if work.counted is None else work.counted
                usual = work_time(self.booked.timing, truck, side, goods, work.door)
                # As a pace, so that a smaller load or a quicker door still saves time.
                took = work.end - work.start
                handling[side] = Handling(took / usual) if usual else Handling(stoppage=took)
        unload = visit.unloaded(truck)
        return TruckActuals(
            visit.arrived, unload, visit.etas, visit.cancelled, handling, visit.booked_at
        )
