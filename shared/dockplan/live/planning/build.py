"""The solver's problem. Here a site's policy becomes earliest starts, fixed doors and prices."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import NamedTuple

from dockplan.live.planning.forecast import Forecast, Forecaster
from dockplan.live.planning.robustness import add_safety_prices, certainty, price_share, priced_at
from dockplan.live.planning.suggestions import Suggestions
from dockplan.live.snapshot.active import ActiveVisit
from dockplan.live.snapshot.snapshot import Snapshot
from dockplan.live.state.clock import postpone
from dockplan.live.state.memo import Memo
from dockplan.model.fields import Side
from dockplan.model.instance import Truck, Window
from dockplan.solver.goods import top_up
from dockplan.solver.problem import Lot, Operation, Problem, Transfer

# In rechecks: how often an overdue truck is looked at again, and how far off it is taken to be.
_OVERDUE_STEPS = 5
_OVERDUE_DISTANCE = 10


class Call(NamedTuple):
    """A truck that has been called to a door keeps that door."""

    door: str
    # From when it counts as present, and whether it has set off for the door by now.
    present: int
    has_set_off: bool
    # Nobody may be put in front of it.
    is_first: bool
    # The start that it was given on missing the one before.
    not_before: int | None


class LiveProblem(NamedTuple):
    """The remaining work, with a forecast for each operation and the calls by truck."""

    problem: Problem
    forecasts: list[Forecast]
    calls: dict[str, Call]
    is_suggested: bool = False


def build_problem(
    snapshot: Snapshot, memo: Memo, suggested: Suggestions | None = None
) -> LiveProblem:
    """The work that has not begun, warm-started from what is `suggested`, or the last plan."""
    config, now, ops, calls = snapshot.config, snapshot.now, [], dict[str, Call]()
    step = None if now is None else now // config.policy.recheck
    for active in snapshot.visits.values():
        if not active.operations or active.operations[0] != step:
            own = [_next_work(snapshot, active, side, calls) for side in active.remaining]
            active.operations = step, own
        ops += active.operations[1]
    if suggested:
        ops = [_starting_from(snapshot, op, suggested.get(op.truck, {}).get(op.side)) for op in ops]
        left = {op.truck: Counter(op.wanted) - Counter(op.cargo) for op in ops if op.flexible}
        left |= {truck: suggestion["short"] for truck, suggestion in suggested.items()}
        share_again(snapshot.floor.lots, ops, left)
    forecasts = memo.get("forecast", (config, now is None), Forecaster).forecast(snapshot, ops)
    problem = Problem(
        snapshot.use.availability(snapshot.hours),
        add_safety_prices(snapshot, ops, forecasts),
        snapshot.floor.lots,
        crews=snapshot.use.spare_crews(snapshot.hours),
        rolling=config.loading == "rolling",
        travel_weight=config.travel_price,
    )
    return LiveProblem(problem, forecasts, calls, bool(suggested))


def share_again(
    lots: Iterable[Lot], ops: list[Operation], left: Mapping[str, Mapping[str, int]]
) -> None:
    """Let the flexible loadings leave behind what `left` says, as far as the supply allows."""
    supply = defaultdict[str, int](int)
    for lot in lots:
        supply[lot.product] += lot.quantity
    for op in ops:
        for product, quantity in () if op.flexible else op.cargo.items():
            supply[product] += quantity if op.side == "receiving" else -quantity
    for index, op in enumerate(ops):
        if op.flexible:
            top_up(share := dict[str, int](), op.wanted, left.get(op.truck, {}), supply)
            ops[index] = op if share == op.cargo else op.with_share(share)


def _starting_from(snapshot: Snapshot, op: Operation, place: tuple[str, int] | None) -> Operation:
    """A pin, a call and a closed door all come before a suggestion."""
    active = snapshot.visits[op.truck]
    if not place or op.under_way or place[0] not in (op.allowed_doors or active.doors[op.side]):
        return op
    door, start = place
    price = _move_price(snapshot, active, start)
    return op._replace(previous_door=door, previous_start=start, move_price=price)


def _next_work(
    snapshot: Snapshot, active: ActiveVisit, side: Side, calls: dict[str, Call]
) -> Operation:
    """Adds to `calls` if the truck has been called for it."""
    present = _present(snapshot, active, side)
    from_now = present if snapshot.now is None else max(present, snapshot.now)
    op = _operation(snapshot, active, side, from_now)
    if call := _existing_call(snapshot, active, op):
        calls[op.truck] = call
        op = _operation(snapshot, active, side, max(present, call.present))
        op = op._replace(allowed_doors=(call.door,), under_way=call.is_first)
    return op


def without_history(snapshot: Snapshot, live: LiveProblem) -> Problem:
    """The same work for a planner with no memory. Trucks on their way keep their doors."""
    ops, builder = [], snapshot.hours.builder
    for op in live.problem.operations:
        if not (op.under_way and live.calls[op.truck].has_set_off):
            visit = snapshot.visits[op.truck].visit
            doors = builder.allowed_doors(visit.truck, op.side, visit.pins.get(op.side))
            op = op._replace(allowed_doors=doors, previous_door=None, under_way=False)
        ops.append(op._replace(previous_start=None, move_price=0))
    return replace(live.problem, operations=ops)


def overdue_until(snapshot: Snapshot, eta: int) -> int:
    """Until when the present guess about an overdue truck stands."""
    assert snapshot.now is not None
    return postpone(eta, snapshot.now, _OVERDUE_STEPS * snapshot.config.policy.recheck)


def expected_truck(snapshot: Snapshot, active: ActiveVisit) -> Truck:
    """The truck with the arrival that is now expected, from which its detention counts."""
    truck = active.visit.truck
    if active.overdue and truck.detention_weight:
        return truck.model_copy(update={"arrival": _present(snapshot, active, "receiving")})
    return truck


def awaited_trucks(snapshot: Snapshot, transfers: Iterable[Transfer]) -> list[str]:
    """The trucks on the road without which a rolling load may not start."""
    if snapshot.config.loading != "rolling":
        return []
    return [t.source for t in transfers if t.source and snapshot.is_on_road(t.source)]


def _operation(snapshot: Snapshot, active: ActiveVisit, side: Side, present: int) -> Operation:
    visit, truck, last = active.visit, expected_truck(snapshot, active), active.assignment
    if active.short and (window := visit.window) and not visit.may_leave_short:
        # A short truck leaves as late as it safely may, in case its goods turn up.
        latest = snapshot.last_safe_departure(window)
        held = {"window": Window.model_construct(start=latest, end=latest)}
        truck = truck.model_copy(update=held | {"earliness_weight": truck.earliness_weight or 1})
    was = last.operation(side) if last else None
    hours, pin, cargo = snapshot.hours, visit.pins.get(side), active.remaining[side]
    op = hours.builder.operation(
        truck,
        side,
        cargo if side == "shipping" else visit.unload,
        present=present,
        fixed_door=pin if pin in active.doors[side] else None,
        is_last=side == "shipping" or "shipping" not in active.remaining,
        # Drop the warm-start door if it is closed, so that moving is free.
        previous_door=was.door if was and not hours.is_lost(was.door, was.start) else None,
        previous_start=was.start if was else None,
        move_price=_move_price(snapshot, active, was.start) if was else 0,
    )
    if side == "shipping" and visit.units_per_pallet != 1:
        op = op._replace(units_per_pallet=visit.units_per_pallet)
    if side == "receiving" and snapshot.config.loading == "rolling" and snapshot.now is not None:
        op = op._replace(on_road=visit.arrived is None)
    if cargo is not op.cargo:
        op = op._replace(cargo=cargo)
    is_limited = active.doors[side] != hours.builder.suitable_doors(truck, side)
    if is_limited and pin not in active.doors[side]:
        op = op._replace(allowed_doors=active.doors[side])
    if was and was.door in hours.announced:
        start = max(was.start, op.release)
        if hours.closes(was.door, start, start + was.end - was.start):
            op = op._replace(previous_door=None)
    return op


def _move_price(snapshot: Snapshot, active: ActiveVisit, start: int) -> int:
    """At least 1, so that equally good doors are never exchanged."""
    now, policy = priced_at(snapshot, active), snapshot.config.policy
    if now is None:
        return 1
    price = policy.move_price * 0.5 ** (max(0, start - now) / policy.move_half_life)
    # Discounted like the lateness that it is weighed against. `robustness` adds the yard's price.
    price *= certainty(snapshot, now, start) * price_share(snapshot)
    return max(1, round(price * snapshot.config.pricing.rates.tardiness))


def _present(snapshot: Snapshot, active: ActiveVisit, side: Side) -> int:
    visit, config = active.visit, snapshot.config
    if side == "shipping" and (unloading := snapshot.started.get((visit.id, "receiving"))):
        return unloading.end + config.timing.leave + config.timing.truck_transfer
    assert visit.arrival is not None
    if not active.overdue:
        return visit.arrival
    return overdue_until(snapshot, visit.arrival) + _OVERDUE_DISTANCE * config.policy.recheck


def _existing_call(snapshot: Snapshot, active: ActiveVisit, op: Operation) -> Call | None:
    """The call that the last plan made, or would have by now, if that door will still do."""
    last, now, enter = active.assignment, snapshot.now, snapshot.config.timing.enter
    was = last.operation(op.side) if last else None
    if last is None or was is None or now is None or active.visit.arrived is None:
        return None
    is_called = last.status == "called" and was is last.operations[0]
    is_due = last.arrived and active.waits_for(op.side) and was.start - now <= snapshot.lead_time
    is_due &= op.side == "receiving" or not awaited_trucks(snapshot, last.transfers)
    doors = op.allowed_doors or active.doors[op.side]
    if not (is_called or is_due) or op.previous_door not in doors:
        return None
    not_before = None
    if was.start < now:
        # It missed its start. On the wall clock, give it until the next look.
        not_before = now + max(enter, snapshot.config.policy.recheck if snapshot.on_wall else 0)
    elif last.not_before is not None and last.not_before >= now:
        not_before = last.not_before
    present = min(now, was.start - enter) if not_before is None else not_before - enter
    has_set_off = was.start - enter <= now
    # Goods can still slip for a truck that loads, so it stays first only once it has set off.
    is_first = now <= was.start and (has_set_off or op.side == "receiving")
    # A driver who is a little slow would meet the next at the door, so one miss is forgiven.
    if last.instruction == "go" and last.not_before is None and is_called:
        is_first |= was.start < now <= was.start + snapshot.lead_time
    return Call(was.door, present, has_set_off, is_first, not_before)
