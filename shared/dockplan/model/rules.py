"""The rules of the dock as a checker. It shares no code with the solver, so it can catch it out."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

from dockplan.model.fields import Side, ticks
from dockplan.model.instance import Instance
from dockplan.model.schedule import Operation, Schedule

_Operations = dict[tuple[str, Side], Operation]
_Goods = dict[str, Counter[str]]


@dataclass(frozen=True)
class Verdict:
    """`cost` is the true cost of the operations; `faults` says which rules they break."""

    cost: int
    faults: tuple[str, ...]

    @property
    def valid(self) -> bool:
        return not self.faults


def check(instance: Instance, schedule: Schedule) -> Verdict:
    """Hold a schedule against every rule, and report all its faults."""
    operations = {(op.truck, op.side): op for op in schedule.operations}
    served = _served(instance)
    cost = _cost(instance, operations)
    faults = list(_roll_call(instance, schedule, served))
    if not faults:
        faults += _door_faults(instance, schedule)
        faults += _time_faults(instance, operations, served)
        faults += _transfer_faults(instance, schedule, operations, served)
        faults += _shortage_faults(instance, schedule, served)
    if schedule.cost != cost:
        faults.append(f"the stated cost is {schedule.cost}, and the true cost {cost}")
    return Verdict(cost, tuple(faults))


def _served(instance: Instance) -> _Goods:
    """What each truck is due by rule 7."""
    left = Counter(instance.stock)
    for truck in instance.trucks:
        left.update(truck.unload)
    served: _Goods = {}
    for truck in sorted(
        instance.trucks, key=lambda t: (not t.window, ticks(t.window.end) if t.window else 0, t.id)
    ):
        served[truck.id] = Counter(truck.load) & left
        left.subtract(served[truck.id])
    return served


def _cost(instance: Instance, operations: _Operations) -> int:
    cost = 0
    for truck in instance.trucks:
        if truck.window and (loading := operations.get((truck.id, "shipping"))):
            departure = ticks(loading.end) + instance.timing.leave
            cost += truck.earliness_weight * max(0, ticks(truck.window.start) - departure)
            cost += truck.tardiness_weight * max(0, departure - ticks(truck.window.end))
    return cost


def _roll_call(instance: Instance, schedule: Schedule, served: _Goods) -> Iterator[str]:
    due = Counter((truck.id, "receiving") for truck in instance.trucks if truck.unload)
    due.update((truck, "shipping") for truck, goods in served.items() if goods)
    found = Counter[tuple[str, str]]((op.truck, op.side) for op in schedule.operations)
    for truck, side in sorted(due | found):
        if due[truck, side] != found[truck, side]:
            yield f"{truck} has {found[truck, side]} {side} operations, not {due[truck, side]}"
    for op in schedule.operations:
        if any(isinstance(time, int) == instance.uses_timestamps for time in (op.start, op.end)):
            yield f"{op.truck} has times of another kind than the instance (integer or timestamp)"


def _door_faults(instance: Instance, schedule: Schedule) -> Iterator[str]:
    doors = {door.id: door for door in instance.doors}
    needs = {truck.id: set(truck.needs) for truck in instance.trucks}
    queues = defaultdict(list)
    for op in schedule.operations:
        door = doors.get(op.door)
        if door is None or door.side != op.side:
            yield f"{op.truck} uses {op.door}, which is not a {op.side} door"
        elif missing := needs[op.truck].difference(door.tags):
            yield f"rule 5: {op.truck} needs {', '.join(sorted(missing))}, which {op.door} lacks"
        queues[op.door].append((ticks(op.start), ticks(op.end), op.truck))
    changeover = instance.timing.leave + instance.timing.enter
    for name, queue in queues.items():
        for (_, end, first), (start, _, second) in pairwise(sorted(queue)):
            if start < end + changeover:
                yield f"rule 2: {second} starts at {name} before {first} has made room"


def _time_faults(instance: Instance, operations: _Operations, served: _Goods) -> Iterator[str]:
    timing = instance.timing
    for truck in instance.trucks:
        present, rule = ticks(truck.arrival), 2
        work: dict[Side, int] = {
            "receiving": timing.unload_per_unit * sum(truck.unload.values()),
            "shipping": timing.load_per_unit * served[truck.id].total(),
        }
        for side, duration in work.items():
            if op := operations.get((truck.id, side)):
                if (taken := ticks(op.end) - ticks(op.start)) != duration:
                    yield f"rule 1: {truck.id} takes {taken} at {op.door}, not {duration}"
                if ticks(op.start) < present + timing.enter:
                    yield f"rule {rule}: {truck.id} starts at {op.door} before it can be there"
                present, rule = ticks(op.end) + timing.leave + timing.truck_transfer, 3


def _transfer_faults(
    instance: Instance, schedule: Schedule, operations: _Operations, served: _Goods
) -> Iterator[str]:
    held: dict[str | None, dict[str, int]] = {truck.id: truck.unload for truck in instance.trucks}
    held[None] = instance.stock
    taken = Counter[tuple[str | None, str]]()
    given: _Goods = defaultdict(Counter)
    for transfer in schedule.transfers:
        source, target = transfer.source, transfer.target
        taken[source, transfer.product] += transfer.quantity
        given[target][transfer.product] += transfer.quantity
        if transfer.quantity <= 0:
            yield f"{target} is given {transfer.quantity} of {transfer.product}"
        unloading = operations.get((source, "receiving")) if source else None
        if unloading and (loading := operations.get((target, "shipping"))):
            ready = ticks(unloading.end) + instance.timing.goods_transfer
            if ticks(loading.start) < ready:
                yield f"rule 4: {target} starts before the goods of {source} are ready"
    for (source, product), quantity in taken.items():
        if quantity > (there := held.get(source, {}).get(product, 0)):
            yield f"{source or 'stock'} gives {quantity} of {product} and holds {there}"
    for target in sorted(given.keys() | served.keys()):
        if given[target] != (due := served.get(target, Counter())):
            yield f"rule 7: {target} is given {dict(given[target])} and is due {dict(due)}"


def _shortage_faults(instance: Instance, schedule: Schedule, served: _Goods) -> Iterator[str]:
    stated = Counter((s.truck, s.product, s.quantity) for s in schedule.shortages)
    true = Counter(
        (truck.id, product, quantity)
        for truck in instance.trucks
        for product, quantity in (Counter(truck.load) - served[truck.id]).items()
    )
    for truck, product, quantity in true - stated:
        yield f"rule 7: {truck} is short of {quantity} of {product}, which is not stated"
    for truck, product, quantity in stated - true:
        yield f"rule 7: {truck} is wrongly stated to be short of {quantity} of {product}"
