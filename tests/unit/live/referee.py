"""The rules of the dock for a plan in mid-shift, judged from what was published."""

from collections import Counter, defaultdict
from itertools import pairwise

from tests.unit.live.site import seconds


def faults(site):
    checks = (_door_faults, _truck_faults, _goods_faults, _crew_faults, _instruction_faults)
    return [fault for check in checks for fault in check(site)]


def _is_planned(site, op):
    assignment = site.assignments[op.truck]
    return not (assignment.status == "at_door" and op == assignment.operations[0])


def _door_faults(site):
    timing, turns = site.plan.timing, defaultdict(list)
    unfinished = [op for a in site.assignments.values() for op in a.operations]
    if Counter(unfinished) != Counter(site.plan.operations):
        yield "the plan and the assignments differ"
    for op in unfinished + [op for a in site.assignments.values() for op in a.finished]:
        turns[op.door].append(op)
    for name, door in site.doors.items():
        shown = [door.current] * bool(door.current) + list(door.queue)
        if Counter(shown) != Counter(op for op in unfinished if op.door == name):
            yield f"{name} shows another queue than the plan has"
        for first, second in pairwise(sorted(turns[name], key=lambda op: (op.start, op.end))):
            gap = seconds(second.start) - seconds(first.end)
            if second in door.queue and gap < timing.leave + timing.enter:
                yield f"rule 2: {second.truck} follows {first.truck} too closely"
        for op in door.queue:
            if door.side not in (op.side, "both") or set(site.assignments[op.truck].needs) - set(
                door.tags
            ):
                yield f"rule 5: {op.truck} at {name}"
            if not door.open and (door.closed_until is None or op.start < door.closed_until):
                yield f"{op.truck} is planned at {name} while it is closed"
            for closure in door.closures:
                if closure.from_ < op.end and (closure.until is None or op.start < closure.until):
                    yield f"{op.truck} is planned at {name} in a closure that was announced"


def _truck_faults(site):
    timing, cost, detention = site.plan.timing, 0, 0
    for truck, assignment in site.assignments.items():
        visit = site.state.visits[truck]
        terms = visit.truck
        present = assignment.arrival and seconds(assignment.arrival)
        for op in assignment.finished + assignment.operations:
            start, end = seconds(op.start), seconds(op.end)
            if op in assignment.operations and _is_planned(site, op):
                units = sum(visit.cargo(op.side).values())
                units -= sum(assignment.short.values()) if op.side == "shipping" else 0
                per_unit = {"receiving": timing.unload_per_unit, "shipping": timing.load_per_unit}
                stated = visit.booking["unload_time" if op.side == "receiving" else "load_time"]
                stated = stated[op.door] if isinstance(stated, dict) else stated
                if end - start != (units * per_unit[op.side] if stated is None else stated):
                    yield f"rule 1 or 8: {truck}"
                if start < present + timing.enter:
                    yield f"rule 2 or 3: {truck} starts before it is there"
                if op.start < site.plan.now:
                    yield f"{truck} starts in the past"
            if op in assignment.operations and op.side == "shipping" and assignment.window:
                early = max(0, seconds(assignment.window.start) - end - timing.leave)
                late = max(0, end + timing.leave - seconds(assignment.window.end))
                cost += visit.truck.earliness_weight * early
                cost += visit.truck.tardiness_weight * late
            present = end + timing.leave + timing.truck_transfer
        if assignment.operations and assignment.arrived:
            clock = max(filter(None, (assignment.arrival, assignment.appointment)))
            stay = seconds(assignment.operations[-1].end) + timing.leave - seconds(clock)
            if assignment.detention != max(0, stay - terms.free_time) * bool(
                terms.detention_weight
            ):
                yield f"rule 12: {truck}"
        detention += terms.detention_weight * assignment.detention * bool(assignment.operations)
    costs = site.plan.costs
    if (cost, detention) != (costs.earliness + costs.tardiness, costs.detention):
        yield f"rule 6 or 12: {cost} and {detention}, not {costs}"
    if site.plan.cost != sum(costs.model_dump().values()):
        yield "the cost is not the sum of its parts"


def _crew_faults(site):
    for op in filter(lambda op: _is_planned(site, op), site.plan.operations):
        for crews in site.plan.crews:
            time = max(op.start, crews.start)
            busy = sum(other.start <= time < other.end for other in site.plan.operations)
            if time < min(op.end, crews.end) and busy > crews.count:
                yield f"rule 11: no crew is free for {op.truck}"


def _instruction_faults(site):
    told = defaultdict(list)
    for truck, assignment in site.assignments.items():
        instruction = assignment.instruction
        if instruction in ("go", "get_ready"):
            told[assignment.operations[0].door, instruction].append(truck)
        if (instruction == "stay") != (assignment.status == "at_door"):
            yield f"{truck} is {assignment.status} and is told {instruction}"
        if instruction != "wait" and not assignment.arrived:
            yield f"{truck} has not come and is told {instruction}"
        finishes = [fact for fact in site.state.visits[truck].facts if fact.kind == "finished"]
        is_finished = finishes and site.plan.progress == "reported" and not assignment.operations
        if instruction == "leave" and not is_finished:
            yield f"{truck} is told to leave with no finish reported"
    for name, door in site.doors.items():
        for instruction, truck in (("go", door.go), ("get_ready", door.get_ready)):
            if told[name, instruction] != [truck] * bool(truck):
                yield f"{name} tells {truck} {instruction}, and {told[name, instruction]} are told"
        ends = [op.end for a in site.assignments.values() for op in a.finished if op.door == name]
        is_left = all(seconds(end) + site.plan.timing.leave <= site.now for end in ends)
        if door.go and not (door.open and door.current is None and is_left):
            yield f"{door.go} is sent to {name}, which is not open and empty"


def _goods_faults(site):
    ops = {
        (op.truck, op.side): op
        for a in site.assignments.values()
        for op in a.finished + a.operations
    }
    given, taken = defaultdict(Counter), defaultdict(Counter)
    for transfer in site.plan.transfers:
        given[transfer.target][transfer.product] += transfer.quantity
        taken[transfer.source][transfer.product] += transfer.quantity
        loading, unloading = (
            ops[transfer.target, "shipping"],
            ops.get((transfer.source, "receiving")),
        )
        if unloading and _is_planned(site, loading):
            ready = seconds(unloading.end) + site.plan.timing.goods_transfer
            if site.plan.loading == "rolling":
                is_called = site.assignments[transfer.target].status == "called"
                feeder = site.assignments[transfer.source]
                if not feeder.arrived and loading.start < feeder.arrival:
                    yield f"{transfer.target} starts before {transfer.source} has come"
                if is_called and site.assignments[transfer.target].operations[0] == loading:
                    yield from [f"{transfer.target} is called too soon"] * (not feeder.arrived)
                if seconds(loading.end) < ready:
                    yield f"rule 14: {transfer.target} ends before its goods are ready"
            elif seconds(loading.start) < ready:
                yield f"rule 4: {transfer.target} starts before {transfer.source}'s goods are ready"
    for op in site.plan.operations:
        visit = site.state.visits[op.truck]
        short = Counter(site.assignments[op.truck].short)
        if op.side == "shipping" and given[op.truck] + short != Counter(visit.load):
            yield f"rule 7: what {op.truck} gets and lacks is not its load"
        if op.side == "receiving" and taken[op.truck] - Counter(visit.unload):
            yield f"{op.truck} gives more than it holds"
