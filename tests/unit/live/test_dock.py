"""`dockplan.LiveDock`, and its search in idle time."""

import threading
from datetime import datetime, timedelta

import pytest

import dockplan
from dockplan.formats.event_log import instance_events
from dockplan.generate.terminal import terminal_day
from tests.unit.live.site import START, at, configuration, event

DAY = terminal_day(40, seed=5, start=START)


def booked():
    """With a plan that no search has touched."""
    dock = dockplan.LiveDock("esk")
    for news in instance_events(DAY, "esk"):
        dock.apply(news.to_dict(), START)
    dock.replan(START, max_iterations=0)
    return dock


def idle(dock):
    updates = []
    while dock.can_improve:
        updates.append(dock.improve(START, max_iterations=3000))
    return updates


def doors(dock):
    return {(op.truck, op.side): op.door for op in dock.current().plan.operations}


def test_events_go_in_as_dicts_and_only_what_changed_comes_out():
    dock = dockplan.LiveDock("esk")
    assert dock.apply(configuration().to_dict(), START).replan
    booking = event("truck.expected", 0, truck="I1", arrival=500, unload={"P": 3}).to_dict()
    assert dock.apply(booking, START).replan
    update = dock.replan(START, time_limit=0.01)
    assert [op.start for op in update.plan.operations] == [at(570)]
    assert [assignment.truck for assignment in update.assignments] == ["I1"]
    assert dock.next_wakeup(START) == at(501)
    assert dock.apply(booking, START).status == "duplicate"
    again = dock.replan(START, max_iterations=10, seed=4)
    assert (again.plan, again.assignments) == (None, [])
    assert dockplan.LiveDock.from_records("esk", dock.records()).current().plan == update.plan


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda dock: dockplan.LiveDock("a/b"), "cannot hold '/'"),
        (lambda dock: dock.apply({"type": "dockplan.truck.arived"}, START), "did you mean"),
        (lambda dock: dock.apply(configuration(), datetime.min), "with a time zone"),  # noqa: DTZ901
        (lambda dock: dock.replan(START), "not configured"),
        (lambda dock: dock.replan(START, time_limit=-1), "time limit"),
        (lambda dock: dock.replan(START, algorithm="mip"), "auto, sa or ts"),
    ],
)
def test_bad_input_names_its_cause(call, cause):
    with pytest.raises(dockplan.InputError, match=cause):
        call(dockplan.LiveDock("esk"))


def test_idle_search_publishes_only_gains_and_then_ends_until_the_next_change():
    dock = booked()
    costs, updates = [dock.current().plan.cost], idle(dock)
    costs += [update.plan.cost for update in updates if update.changed]
    assert costs == sorted(set(costs), reverse=True)
    assert costs[-1] < 0.9 * costs[0]
    assert all(u.solve.idle if u.changed else not u.messages() for u in updates)
    assert dockplan.check(DAY, dock.current().plan).faults == ()

    dock.replan(START, max_iterations=0)
    assert not dock.can_improve
    dock.apply(event("truck.cancelled", 0, truck=DAY.trucks[-1].id), START)
    assert not dock.can_improve
    dock.replan(START, max_iterations=0)
    assert dock.can_improve


def test_once_doors_have_settled_idle_search_pays_their_price():
    dock, later = booked(), dock_time(600)
    settings = instance_events(DAY, "esk", settings={"policy": {"move_price": 10**7}})[0]
    dock.apply(settings.model_copy(update={"time": later}), START)
    dock.replan(START, max_iterations=0)
    before = doors(dock)
    assert idle(dock)
    assert doors(dock).items() >= {k: v for k, v in before.items() if k in doors(dock)}.items()


def dock_time(seconds):
    return min(truck.arrival for truck in DAY.trucks) + timedelta(seconds=seconds)


def test_a_round_that_a_change_overtakes_is_dropped():
    dock = booked()
    result = dock.prepare_improvement(START).solve(max_iterations=3000)
    dock.apply(event("truck.cancelled", 0, truck=DAY.trucks[-1].id), START)
    assert not dock.commit_improvement(result, START).changed


def test_rounds_that_are_stopped_at_once_count_for_little_but_do_end():
    dock, stop, rounds = booked(), threading.Event(), 0
    idle(dock)
    dock.apply(event("stock.counted", 0, stock={"spare": 1}), START)
    dock.replan(START, max_iterations=0)
    stop.set()
    while dock.can_improve:
        request = dock.prepare_improvement(START)
        dock.commit_improvement(request.solve(max_iterations=10**9, stop=stop), START)
        rounds += 1
    assert rounds > 2
