"""Which visits have ended, or been corrected, since the last plan, and what became of each."""

from collections import Counter
from collections.abc import Iterator, Mapping
from hashlib import blake2b

from dockplan.live.publish.messages import in_money
from dockplan.live.schema.outputs import Goods, Money
from dockplan.live.schema.visit import (
    Cause,
    PastOperation,
    VisitCompleted,
    VisitOutcome,
    VisitWithdrawn,
)
from dockplan.live.snapshot.progress import StartedWork, ended_work
from dockplan.live.state.clock import BEFORE_CLOCK
from dockplan.live.state.matching import as_line
from dockplan.live.state.published import Completion
from dockplan.live.state.site import DockState
from dockplan.live.state.visits import Visit
from dockplan.model.fields import timestamp
from dockplan.model.instance import Timing, Window
from dockplan.model.schedule import Costs
from dockplan.solver import evaluate
from dockplan.solver.build import cost_terms

# A change in these alone is no correction, so that new prices do not rewrite the past.
_NOT_COMPARED = {"revision", "corrects", "time_zone", "costs", "money", "detention", "cause"}


def completed_visits(state: DockState, now: int | None) -> list[VisitWithdrawn]:
    """The messages that are due. The state notes them as published."""
    visits, patience = state.visits, state.settings.policy.no_show_after
    no_shows = {t for t, v in visits.items() if v.is_no_show(now, patience)}
    seen, were_no_shows = state.memo.last("completed") or (dict[str, Visit](), set[str]())
    state.memo.keep("completed", (dict(visits), no_shows))
    trucks = {truck for truck, visit in visits.items() if seen.get(truck) is not visit}
    trucks |= (no_shows ^ were_no_shows) | (state.completions.keys() - visits.keys())
    messages: list[VisitWithdrawn] = []
    for truck in sorted(trucks):
        history = visits[truck].history() if truck in visits else ()
        if over := [v for v in history if v.ended is not None or truck in no_shows]:
            state.completions.setdefault(truck, {})
        if truck in state.completions:
            messages += _news(state, truck, over, now)
    return messages


def _news(
    state: DockState, truck: str, over: list[Visit], now: int | None
) -> Iterator[VisitWithdrawn]:
    known = state.completions[truck]
    before, standing = dict(known), {visit.key: visit for visit in over}
    for key, last in before.items():
        if key not in standing and last.digest:
            known[key] = Completion(last.revision + 1, "")
            yield VisitWithdrawn(
                site=state.site, truck=truck, visit=key, revision=last.revision + 1
            )
    for key, visit in standing.items():
        last = known.get(key, Completion(0, ""))
        message = _completed(state, visit, now, last)
        content = message.model_dump_json(exclude=_NOT_COMPARED).encode()
        if (digest := blake2b(content, digest_size=8).hexdigest()) != last.digest:
            known[key] = Completion(message.revision, digest)
            yield message
    if known != before:
        state.touched.add("completed/" + truck)


def _completed(state: DockState, visit: Visit, now: int | None, last: Completion) -> VisitCompleted:
    config, planned = state.settings, state.assignment_of(visit)
    outcome: VisitOutcome = (
        "no_show" if visit.ended is None else "cancelled" if visit.cancelled else "departed"
    )
    # A truck that left empty without docking did not load, and must not count as on time.
    works = [w for w in ended_work(state, visit, now) if w.door or w.cargo or w.end > w.start]
    loading = next((work for work in works if work.side == "shipping"), None)
    ended = visit.eta if visit.ended is None else visit.ended
    if ended is None or ended == BEFORE_CLOCK:
        ended = state.clock.origin or 0
    short, spans, costs = dict[str, int](), dict[str, int](), dict[str, int]()
    if outcome == "departed":
        short = dict(Counter(visit.load) - Counter(loading.cargo if loading else ()))
        terms = cost_terms(visit.truck, "shipping" if loading else "receiving")
        for part, term in terms.items():
            spans[part] = evaluate.deviation(terms, part, ended)
            costs[part] = spans[part] * term.weight
        costs["shortage"] = (visit.truck.shortage_weight or 0) * sum(short.values())
        costs["travel"] = planned.travel if planned else 0
    delays = _delays(visit, works, config.timing) if works else {}
    has_cause = delays and (spans.get("tardiness") or spans.get("detention"))
    money = in_money(dict(Costs(**costs)), config.money)
    moment = int if state.clock.integers else timestamp
    window = visit.window if loading else None
    times = {
        "appointment": visit.booking["appointment"],
        "eta": visit.eta,
        "arrived": visit.arrived,
        "departed": ended if outcome == "departed" else visit.departed,
    }
    left_behind = planned.left_within(short) if planned else ()
    return VisitCompleted(
        site=state.site,
        truck=visit.id,
        visit=visit.key,
        revision=last.revision + 1,
        outcome=outcome,
        corrects=bool(last.digest),
        ended=moment(ended),
        time_zone=config.time_zone,
        tag=visit.tag,
        **{name: None if time is None else moment(time) for name, time in times.items()},
        window=window and Window(start=moment(window[0]), end=moment(window[1])),
        operations=tuple(
            PastOperation(
                truck=visit.id,
                side=work.side,
                door=work.door,
                start=moment(work.start),
                end=moment(work.end),
                pallets=_pallets(work.cargo),
                reported=_is_reported(visit, work),
                set_time=visit.set_time(work.side) is not None,
            )
            for work in works
        ),
        short=short,
        left_behind=tuple(Goods(**goods._asdict()) for goods in left_behind),
        pallets_short=_pallets(short),
        waiting=max(0, works[0].start - _due(visit)) if works else 0,
        earliness=spans.get("earliness", 0),
        tardiness=spans.get("tardiness", 0),
        detention=spans.get("detention", 0),
        cause=max(delays, key=delays.__getitem__) if has_cause else None,
        waited_for=planned.waited_for if planned else None,
        costs=Costs(**costs),
        money=Money(**money) if money else None,
    )


def _due(visit: Visit) -> int:
    """From when a truck that has come counts as waiting."""
    assert visit.arrived is not None
    booked: int | None = visit.booking["appointment"]
    return visit.arrived if booked is None else max(visit.arrived, booked)


def _delays(visit: Visit, works: list[StartedWork], timing: Timing) -> dict[Cause, int]:
    """The time that each cause took, counted from the last arrival that would have been in time."""
    assert visit.ended is not None
    needed = [visit.duration(work.side, timing, work.cargo, work.door) for work in works]
    turns = len(works) * (timing.enter + timing.leave) + (len(works) - 1) * timing.truck_transfer
    taken, due = sum(work.end - work.start for work in works), _due(visit)
    in_time = due
    if visit.window and works[-1].side == "shipping" and visit.ended > visit.window[1]:
        in_time, due = visit.window[1] - sum(needed) - turns, visit.arrived or 0
    left_door = works[-1].end + timing.leave
    return {
        "late_arrival": due - in_time,
        "waiting": left_door - taken - turns - max(due, in_time),
        "slow_handling": taken - sum(needed),
        "slow_departure": visit.ended - left_door,
    }


def _is_reported(visit: Visit, work: StartedWork) -> bool:
    report = visit.reported.get(work.side)
    return bool(report and report.start is not None and report.is_finished)


def _pallets(goods: Mapping[str, int]) -> int:
    return round(sum(as_line(name, quantity).pallets for name, quantity in goods.items()))
