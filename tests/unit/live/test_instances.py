"""An instance that is sent as events gives a plan that is a schedule of that instance."""

from datetime import UTC, datetime, timedelta

import orjson
import pytest

import dockplan
from dockplan.generate.terminal import terminal_day
from dockplan.generate.working_day import working_day
from dockplan.live import DockState, apply, commit, current, new_event, prepare, to_instance
from dockplan.live.schema.inputs import SiteConfigured, TruckExpected
from dockplan.model.schedule import Schedule
from tests.unit.live.site import START

WALL = datetime(2026, 12, 20, 9, tzinfo=UTC)


def publish(instance, time, clock):
    state = DockState("esk")
    site = SiteConfigured(site="esk", clock=clock, **instance.model_dump(exclude={"trucks"}))
    assert apply(state, new_event(site, source="file", time=time), WALL).replan
    for truck in instance.trucks:
        data = TruckExpected(site="esk", truck=truck.id, **truck.model_dump(exclude={"id"}))
        assert apply(state, new_event(data, source="file", time=time), WALL).replan
    return state


def published_plan(state):
    publication = commit(state, prepare(state, WALL).solve(max_iterations=500), WALL)
    [message] = [message for message in publication.messages() if message.topic == "plans"]
    return orjson.loads(message.value)["data"], len(message.value)


@pytest.mark.parametrize(
    ("start", "stamp", "clock"),
    [
        (None, WALL, "events"),
        (None, WALL, "wall"),
        (None, datetime(1970, 1, 1, tzinfo=UTC), "events"),
        (START, START - timedelta(hours=9), "events"),
        (START, WALL, "events"),
    ],
)
def test_the_plan_obeys_the_rules_and_follows_a_late_eta(start, stamp, clock):
    instance = working_day(40, seed=1, compound=0.2, cold=0.2, start=start)
    state = publish(instance, stamp, clock)
    plan, _ = published_plan(state)
    assert dockplan.check(instance, Schedule.model_validate(plan)).faults == ()

    first, *others = instance.trucks
    late = first.model_copy(
        update={"arrival": first.arrival + (timedelta(hours=2) if start else 7200)}
    )
    news = TruckExpected(site="esk", truck=late.id, arrival=late.arrival)
    later = WALL + timedelta(seconds=5)
    assert apply(state, new_event(news, source="tms", time=later), later).replan
    again, _ = published_plan(state)
    changed = instance.model_copy(update={"trucks": (late, *others)})
    assert again["version"] == plan["version"] + 1
    assert dockplan.check(changed, Schedule.model_validate(again)).faults == ()


@pytest.mark.parametrize(("start", "stamp"), [(None, WALL), (START, START - timedelta(hours=1))])
def test_the_plan_of_a_terminal_day_obeys_the_rules_and_has_its_true_costs(start, stamp):
    instance = terminal_day(60, seed=3, start=start)
    state = publish(instance, stamp, "events")
    for _ in range(2):
        commit(state, prepare(state, WALL).solve(max_iterations=5000), WALL)
        plan = current(state).plan
        verdict = dockplan.check(instance, plan)
        assert (verdict.faults, verdict.costs) == ((), plan.costs)
    assert plan.costs.travel
    assert to_instance(state, WALL).crews == instance.crews


def test_a_plan_of_2000_trucks_fits_one_message_whole():
    instance = working_day(2000, seed=1, start=START)
    plan, size = published_plan(publish(instance, START - timedelta(hours=9), "events"))
    assert size < 1_000_000
    assert plan["complete"]


def test_a_site_that_has_not_begun_copies_as_the_instance_it_came_from():
    instance = working_day(30, seed=2, compound=0.2, cold=0.2)
    copy = to_instance(publish(instance, WALL, "events"), WALL)
    assert copy.trucks == tuple(sorted(instance.trucks, key=lambda truck: truck.id))
    assert (copy.doors, copy.timing, copy.stock) == (
        instance.doors,
        instance.timing,
        instance.stock,
    )


def test_a_timetable_that_comes_in_two_parts_is_planned_about_as_well_as_in_one():
    instance = working_day(120, seed=2, door_load=1.1)
    whole, _ = published_plan(publish(instance, WALL, "events"))
    state = publish(instance.model_copy(update={"trucks": instance.trucks[::2]}), WALL, "events")
    published_plan(state)
    for truck in instance.trucks[1::2]:
        data = TruckExpected(site="esk", truck=truck.id, **truck.model_dump(exclude={"id"}))
        apply(state, new_event(data, source="file", time=WALL), WALL)
    assert published_plan(state)[0]["cost"] <= 1.2 * whole["cost"]
