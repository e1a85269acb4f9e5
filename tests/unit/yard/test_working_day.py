from collections import Counter
from datetime import UTC, datetime

import pytest

from dockplan.generate.working_day import working_day
from dockplan.model.errors import InputError
from dockplan.model.fields import ticks


def test_the_seed_decides_the_trucks_but_not_the_doors():
    assert working_day(60, seed=1) == working_day(60, seed=1)
    assert working_day(60, seed=1).trucks != working_day(60, seed=2).trucks
    assert working_day(60, seed=1).doors == working_day(60, seed=2).doors


@pytest.mark.parametrize("trucks", [2, 3, 40, 500])
@pytest.mark.parametrize(("compound", "cold"), [(0, 0), (0.2, 0.2), (1, 1)])
def test_a_day_has_the_size_asked_for_and_supply_equals_demand(trucks, compound, cold):
    day = working_day(trucks, compound=compound, cold=cold)
    assert len(day.trucks) == pytest.approx(trucks, rel=0.05, abs=1)
    supply = sum((Counter(truck.unload) for truck in day.trucks), Counter())
    assert supply == sum((Counter(truck.load) for truck in day.trucks), Counter())
    both = sum(bool(truck.load and truck.unload) for truck in day.trucks)
    assert both == pytest.approx(compound * sum(bool(t.load) for t in day.trucks), rel=0.05, abs=1)
    assert cold or not any(truck.needs for truck in day.trucks)


def test_door_load_is_the_share_of_the_day_that_doors_are_needed():
    day = working_day(400, door_load=0.7)
    work = sum(100 * sum(truck.load.values()) + 540 for truck in day.trucks if truck.load)
    doors = sum(door.side == "shipping" for door in day.doors)
    assert work / (doors * 8 * 3600) == pytest.approx(0.7, abs=0.04)


def test_timestamps_are_the_same_day_from_the_start_given():
    start = datetime(2026, 3, 2, 6, tzinfo=UTC)
    stamped = [ticks(t.arrival) - ticks(start) for t in working_day(20, start=start).trucks]
    assert stamped == [truck.arrival for truck in working_day(20).trucks]


def test_an_impossible_size_is_refused():
    with pytest.raises(InputError, match="trucks must lie between 2 and"):
        working_day(1)
