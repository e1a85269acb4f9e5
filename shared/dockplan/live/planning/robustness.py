"""Prices that guard a plan against a day that will not go as booked.

The solver believes every ETA and duration. Left alone it keeps a door idle for a truck on the road,
unloads just in time, and lets a far future that will not happen as planned veto what is right now.
The constants were found by simulating.
"""

from collections.abc import Sequence

from dockplan.live.planning.forecast import GOODS_MARGINS, Forecast
from dockplan.live.snapshot.active import ActiveVisit
from dockplan.live.snapshot.snapshot import Snapshot
from dockplan.solver.problem import ALWAYS, DelayPenalty, Operation

# However far ahead it lies, lateness counts this much, so that the whole plan stays a good one.
_LEAST_CERTAINTY = 0.125
# An unloading has a margin before it makes anyone late, and a loading has none.
_IDLE_SHARE = {"receiving": 0.25, "shipping": 1.0}
_NEED_SHARE = 0.8
# Where travel has a price, the shares of its tardiness weight that a loading pays: for any wait,
# and for using up its margins.
_RISK_SHARE, _SLACK_SHARE = 0.12, 0.4
# Since each loading then guards its own slack, idle doors and its feeders' delays count less.
_FURTHER_SHARE = 0.5
_SHARE_BESIDE_TRAVEL = 0.25


def price_share(snapshot: Snapshot) -> float:
    """How much the prices for waiting, idle doors and door changes count.

    In full they outweigh any travel, so that no truck would wait or move for a nearer door.
    """
    return _SHARE_BESIDE_TRAVEL if snapshot.config.travel_price else 1


def priced_at(snapshot: Snapshot, active: ActiveVisit) -> int | None:
    """The time from which a truck's prices are worked out.

    On the road it moves in steps of `recheck`, so that most prices stand from plan to plan.
    """
    if snapshot.now is None or active.visit.arrived is not None:
        return snapshot.now
    return snapshot.now - snapshot.now % snapshot.config.policy.recheck


def add_safety_prices(
    snapshot: Snapshot, ops: Sequence[Operation], forecasts: Sequence[Forecast]
) -> list[Operation]:
    """The operations with their certainty and delay penalty, once the site's clock has started."""
    if snapshot.now is None:
        return list(ops)
    # Time lost at a door is lost to whichever trucks come later. Rounded, so that it holds still.
    weights = [op.cost_terms["tardiness"].weight for op in ops if "earliness" in op.cost_terms]
    mean = float(f"{sum(weights) / (len(weights) or 1):.2g}")
    weight = max(mean, snapshot.config.pricing.rates.tardiness) * price_share(snapshot)
    priced, step = [], snapshot.now // snapshot.config.policy.recheck
    may_leave_short = any(op.flexible for op in ops)
    for op, own in zip(ops, forecasts, strict=True):
        active = snapshot.visits[op.truck]
        if may_leave_short and active.overdue and op.side == "receiving":
            op = _with_doubtful_goods(active, op)
        key, known = (op, own, weight, step), active.priced.get(op.side)
        if not known or known[0] != key:
            known = active.priced[op.side] = key, _priced(snapshot, active, op, own, weight)
        priced.append(known[1])
    return priced


def _priced(
    snapshot: Snapshot, active: ActiveVisit, op: Operation, own: Forecast, weight: float
) -> Operation:
    timing, policy = snapshot.config.timing, snapshot.config.policy
    now = priced_at(snapshot, active)
    assert now is not None
    nearness, half_life = _nearness(snapshot, now, own.soonest), GOODS_MARGINS * policy.margin + 1
    # From when an unloading endangers a loading, and the weight of all that it soon will.
    needed_by = max(own.soonest, min(own.feeds)[0]) if own.feeds else own.soonest
    need = sum(w * 0.5 ** (max(0, time - needed_by) / half_life) for time, w in own.feeds)
    risk, idle = 0.0, policy.idle_price * _IDLE_SHARE[op.side]
    if snapshot.config.travel_price:
        need, idle = need * _FURTHER_SHARE, idle * _FURTHER_SHARE
        if op.side == "shipping" and (window := op.start_window):
            # Or the search would spend all of a truck's slack on a nearer door.
            needed_by = max(op.release, window[1] - GOODS_MARGINS * policy.margin)
            risk, need = (share * op.weight("tardiness") for share in (_RISK_SHARE, _SLACK_SHARE))
    if op.move_price and active.assignment and active.assignment.arrived:
        # Not discounted by distance, so that a truck in the yard is moved only once the need is
        # near and sure, and seldom twice.
        op = op._replace(move_price=op.move_price + round(weight * policy.yard_move_price))
    if op.flexible and not op.under_way:
        op = op._replace(release=max(op.release, _held_until(snapshot, active, own)))
    if op.flexible and active.assignment and active.assignment.left_behind:
        # Or these prices would stand in the way of waiting for the rest after all.
        weight = risk = 0
    # A truck that is early has no claim to a door before its booked time.
    booked = active.visit.booking["appointment"]
    penalty = DelayPenalty(
        soonest=own.soonest if booked is None else max(own.soonest, booked + timing.enter),
        waiting_price=weight * nearness * policy.waiting_price + nearness * risk,
        idle_until=now + timing.enter + max(timing.enter + timing.leave, policy.lead_time),
        idle_price=weight * own.is_sure * idle,
        needed_by=needed_by,
        need_price=need * nearness * _NEED_SHARE,
    )
    return op._replace(certainty=max(_LEAST_CERTAINTY, nearness), delay_penalty=penalty)


def _with_doubtful_goods(active: ActiveVisit, op: Operation) -> Operation:
    """The longer a truck is overdue, the longer its goods are likely to take yet.

    If they were always ten minutes off, a load that may leave short would wait for them for hours.
    """
    assert active.visit.arrival is not None
    return op._replace(goods_ready_lag=op.goods_ready_lag + op.present - active.visit.arrival)


def _held_until(snapshot: Snapshot, active: ActiveVisit, own: Forecast) -> int:
    """Leaving goods behind cannot be undone, so it waits until a full load would have to start."""
    if active.assignment and active.assignment.left_behind:
        return last_full_start(snapshot, active)
    return ALWAYS if own.is_sure else min(own.soonest, last_full_start(snapshot, active))


def last_full_start(snapshot: Snapshot, active: ActiveVisit) -> int:
    """The last start at which a full load is safely on time. With no window, `ALWAYS`."""
    if not (window := active.visit.window):
        return ALWAYS
    timing, margins = snapshot.config.timing, GOODS_MARGINS * snapshot.config.policy.margin
    return window[1] - margins - timing.leave - active.visit.duration("shipping", timing)


def certainty(snapshot: Snapshot, now: int, start: int) -> float:
    """How much the lateness of an operation counts, if it can start then."""
    return max(_LEAST_CERTAINTY, _nearness(snapshot, now, start))


def _nearness(snapshot: Snapshot, now: int, start: int) -> float:
    ahead = max(0, start - now - snapshot.config.timing.enter)
    return float(0.5 ** (ahead / snapshot.config.policy.certainty_half_life))
