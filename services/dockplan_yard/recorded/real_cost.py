"""What a recorded day cost, counted as the simulated yard counts."""

from collections import Counter, deque

from dockplan.formats.appointments import listed
from dockplan.formats.options import Note
from dockplan.model.instance import Truck
from dockplan_yard.physics.floor import Floor, Lot
from dockplan_yard.physics.state import Statistics, Visit
from dockplan_yard.physics.yard import sides_of
from dockplan_yard.recorded.record import RecordedDay, RecordedVisit, RecordedWork


def real_cost(record: RecordedDay, note: Note) -> Statistics | None:
    """None if the file does not say when any truck was done. A gap never adds to the cost."""
    booked, stats = record.booked, Statistics()
    came = [truck for truck in booked.trucks if record.visits[truck.id].arrived is not None]
    cleared = {
        truck.id: time
        for truck in came
        if (time := _cleared(truck, record.visits[truck.id], booked.timing.leave)) is not None
    }
    if not cleared:
        note("no truck has a real end or departure, so what really happened cannot be costed")
        return None
    if unknown := [truck.id for truck in came if truck.id not in cleared]:
        note(f"no real end or departure, so counted as having cost nothing: {listed(unknown)}")
    stats.arrived, stats.no_shows = len(came), len(booked.trucks) - len(came)
    doors, lost = {door.id: door for door in booked.doors}, []
    floor, to_come = Floor(booked.stock), deque(sorted(_lots(record), key=lambda lot: lot.ready))
    for truck in sorted((t for t in came if t.id in cleared), key=lambda t: cleared[t.id]):
        real, time = record.visits[truck.id], cleared[truck.id]
        visit = Visit(truck, 0, [], real.arrived, cleared=time)
        if "shipping" in (sides := sides_of(truck)):
            while to_come and to_come[0].ready <= time:
                floor.add(to_come.popleft())
            work = real.work.get("shipping", RecordedWork())
            lots = floor.take(truck.load if work.counted is None else work.counted)
            loaded = sum(lot.quantity for lot in lots)
            if work.counted is not None:
                loaded = (Counter(work.counted) & Counter(truck.load)).total()
            if truck.load and not loaded:
                stats.leave_behind(visit, 0)
                visit.cleared = time if real.work else None
            else:
                stats.depart(visit, time, loaded)
            stats.carry(lots, doors.get(work.door or ""), booked.travel_weight)
        stats.detain(visit)
        if any(real.work.get(side, RecordedWork()).door not in doors for side in sides):
            lost.append(truck.id)
    if lost and booked.travel_weight:
        note(f"at no door of the site, so their real travel is not counted: {listed(lost)}")
    return stats


def _cleared(truck: Truck, visit: RecordedVisit, leave: int) -> int | None:
    """When it left its last door. The time at the gate comes second, as it includes paperwork."""
    last = visit.work.get(sides[-1]) if (sides := sides_of(truck)) else None
    if last is None or last.end is None:
        return visit.departed
    return last.end + leave if visit.departed is None else min(last.end + leave, visit.departed)


def _lots(record: RecordedDay) -> list[Lot]:
    """The goods that came, each from the first moment at which it may have been loaded."""
    doors, lots = {door.id: door for door in record.booked.doors}, []
    for truck in record.booked.trucks:
        visit = record.visits[truck.id]
        if visit.arrived is not None:
            work = visit.work.get("receiving", RecordedWork())
            ready = visit.arrived if work.start is None else work.start
            for product, quantity in visit.unloaded(truck).items():
                lots.append(Lot(product, quantity, ready, truck.id, doors.get(work.door or "")))
    return lots
