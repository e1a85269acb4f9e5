"""Seeded days, delivered shuffled and repeated, with restarts and results that come late."""

import random
from collections import Counter

import pytest

from dockplan.live import DockState, commit, current, prepare, to_instance
from tests.unit.live.referee import faults
from tests.unit.live.site import Site, at, doors, event

DOORS = ("R1:cold", "R2", "S1:cold", "S2", "S3")


def cargo(rng):
    return {product: rng.randint(1, 8) for product in rng.sample("PQR", rng.randint(1, 2))}


def terminal(rng):
    """Settings with every one of rules 8 to 15."""

    def period(start, length):
        return {"start": at(start).isoformat(), "end": at(start + length).isoformat()}

    placed = [door | {"position": [rng.randrange(9), n]} for n, door in enumerate(doors(*DOORS))]
    placed[1]["side"] = placed[3]["side"] = "both"
    placed[4]["closed"] = [period(rng.randrange(8000), 900)]
    return {
        "doors": placed,
        "crews": [
            period(0, 12_000) | {"count": 2},
            period(rng.randrange(9000), 600) | {"count": 0},
        ],
        "hours": {"doors": [{"doors": ["R2"], "start": "06:30", "end": "08:00"}]},
        "loading": rng.choice(["staged", "rolling"]),
        "travel_weight": 3,
        "defaults": {"detention_weight": 1, "free_time": 900},
    }


def with_terminal_fields(events, rng):
    for time, news in events:
        if "needs" in news.data.model_fields_set:
            fields = {"appointment": news.data.arrival, "shortage_weight": rng.randrange(900)}
            fields |= {"unload_time": {"R1": 700, "R2": 300}, "load_time": rng.randrange(1, 900)}
            chosen = {name: value for name, value in fields.items() if rng.random() < 0.4}
            news = news.model_copy(update={"data": news.data.model_copy(update=chosen)})
        yield time, news


def story_of(truck, rng):
    """One truck's events. It pays no heed to the plan, and some of its reads are missed."""
    eta = rng.randrange(6000)
    work = {side: cargo(rng) for side in rng.choice([["unload"], ["load"], ["unload", "load"]])}
    booking = {"arrival": eta, "tag": f"tag-{truck}", "needs": ["cold"] * (rng.random() < 0.2)}
    booking |= {"earliness_weight": rng.randint(0, 2), "tardiness_weight": rng.randint(3, 5)}
    if "load" in work:
        booking["window"] = (opens := eta + rng.randrange(4000), opens + rng.randrange(2000))
    yield "truck.expected", rng.randrange(500), {"truck": truck, **booking}
    yield "manifest.updated", rng.randrange(500), {"truck": truck, **work}
    if rng.random() < 0.3:
        yield "truck.expected", 600, {"truck": truck, "arrival": eta + rng.randrange(3000)}
    if rng.random() < 0.4:
        # While the truck is on its way; the door may be closed or lack a tag.
        door = rng.choice(["R1", "R2"] if "unload" in work else ["S1", "S2"])
        yield "truck.pinned", rng.randrange(500, 700), {"truck": truck, "door": door}
        yield from [("truck.unpinned", rng.randrange(500, 4000), {"truck": truck})] * rng.randint(
            0, 1
        )
    name = rng.choice([{"truck": truck}, {"tag": f"tag-{truck}"}])
    time = max(700, eta + rng.randint(-500, 2000))
    if rng.random() < 0.2:
        yield from [("truck.cancelled", time, name)] * rng.randint(0, 1)
        return
    for again in range(rng.choice([1, 1, 20])):
        yield "truck.arrived", time + again, name
    for side, goods in work.items():
        door = rng.choice(["R1", "R2"] if side == "unload" else ["S1", "S2", "S3"])
        time += rng.randint(60, 2000)
        if rng.random() < 0.9:
            yield "truck.docked", time, {**name, "door": door}
        time += rng.randint(60, 900)
        if rng.random() < 0.9:
            short = {product: rng.randint(0, n) for product, n in goods.items()}
            yield "truck.finished", time, name | ({"counted": short} if rng.random() < 0.3 else {})
    if rng.random() < 0.8:
        yield "truck.departed", time + rng.randint(60, 600), name


def stories_of(truck, rng):
    """A truck that has left, or was cancelled, may come again."""
    news = list(story_of(truck, rng))
    kind, ended, name = news[-1]
    if kind == "truck.cancelled" and rng.random() < 0.5:
        news.append(("truck.arrived", ended + rng.randint(1, 900), name))
    elif kind in ("truck.cancelled", "truck.departed") and rng.random() < 0.7:
        shift = max(time for _, time, _ in news) + rng.choice([1, 2000])
        for kind, time, data in story_of(truck, rng):
            later = {"arrival": data["arrival"] + shift} if "arrival" in data else {}
            later |= {"window": [t + shift for t in data["window"]]} if "window" in data else {}
            news.append((kind, time + shift, data | later))
    return news


def day(rng):
    news = [item for n in range(9) for item in stories_of(f"T{n}", rng)]
    for _ in range(3):
        time, door = rng.randrange(8000), rng.choice(DOORS)[:2]
        until = {"until": time + rng.randrange(3000)} if rng.random() < 0.5 else {}
        news.append(("door.closed", time, {"door": door, **until}))
        ahead = {"from": (start := time + rng.randrange(4000)), "door": rng.choice(DOORS)[:2]}
        ahead |= {"until": start + rng.randrange(2000)} if rng.random() < 0.7 else {}
        news.append(("door.closed", time, ahead))
        news.append(("door.opened", time + rng.randint(1, 3000), {"door": door}))
        news.append(("stock.counted", rng.randrange(8000), {"stock": cargo(rng)}))
    # Only the order of delivery can part events of one instant, so no two share one.
    news.sort(key=lambda item: item[1])
    stamps = [at(time).replace(microsecond=n).isoformat() for n, (_, time, _) in enumerate(news)]
    events = [
        (time, event(kind, stamp, **data))
        for stamp, (kind, time, data) in zip(stamps, news, strict=True)
    ]
    for time, wrong in rng.sample([item for item in events if "arrived" not in item[1].type], 3):
        retraction = event("event.retracted", time + 100, event_source="test", event_id=wrong.id)
        events.append((time + 100, retraction))
    return events


def delivery(events, rng):
    copies = events + rng.sample(events, len(events) // 3)
    delayed = [(time + rng.choice([0, 0, 30, 2000]), news) for time, news in copies]
    return sorted(delayed, key=lambda item: item[0])


def started(site):
    return {
        (truck, op.side): (op.door, op.start)
        for truck, assignment in site.assignments.items()
        for op in assignment.finished + assignment.operations[: assignment.status == "at_door"]
    }


def floor(site):
    return to_instance(site.state, at(site.now)).stock


def called(site):
    return {t: a.operations[0] for t, a in site.assignments.items() if a.status == "called"}


class Watched(Site):
    """A site whose every plan is checked against the rules and against the plan before."""

    def __init__(self, *doors, **settings):
        self.seen, self.statuses = {}, Counter()
        self.heard, self.refused, self.deliveries = {}, set(), []
        super().__init__(*doors, **settings)

    def deliver(self, event, plan=True):
        if event.id in self.refused:
            return
        self.deliveries.append((self.now, event))
        # Noted first, since the delivery itself may make a plan.
        self.heard[event.id] = event
        if reason := super().deliver(event, plan).reason:
            assert "cannot be pinned" in reason
            self.refused.add(event.id)

    def due_to_be_shown(self):
        """The trucks whose latest word is a booking or an arrival, by the events alone."""
        heard = sorted(self.heard.values(), key=lambda event: event.time)
        retracted = {event.data.event_id for event in heard if "retracted" in event.type}
        latest = {}
        for news in heard:
            kind, data = news.type.rpartition(".")[2], vars(news.data)
            truck = data.get("truck") or data.get("tag", "").removeprefix("tag-")
            if truck and news.id not in retracted and "pinned" not in kind:
                latest[truck] = kind
        return {t for t, kind in latest.items() if kind in ("expected", "updated", "arrived")}

    def replan(self):
        if self.solves % 4 == 0:
            afresh = DockState.from_records("esk", self.store)
            kept, made = (prepare(state, at(self.now))._live for state in (self.state, afresh))
            assert kept == made
        return super().replan()

    def commit(self, result):
        begun, calls, version = started(self), called(self), self.state.version
        # One that has kept nothing from earlier plans must come to the same.
        afresh = DockState.from_records("esk", self.store) if self.solves % 4 == 1 else None
        if afresh:
            afresh.forget_at = self.state.forget_at
            commit(afresh, result, at(self.now))
        publication = super().commit(result)
        assert afresh is None or afresh.assignments == self.state.assignments
        assert faults(self) == []
        assert publication.version == version + publication.changed
        # A read whose tag no booking has claimed yet is shown under the tag.
        assert self.due_to_be_shown() <= {name.removeprefix("tag-") for name in self.assignments}
        visits, now_begun = self.state.visits, started(self)
        for (truck, side), place in begun.items():
            if visits.get(truck) == self.seen[truck]:
                assert now_begun[truck, side] == place, "started work moved"
        for truck, op in calls.items():
            door = self.doors[op.door]
            if visits.get(truck) == self.seen[truck] and door.open and not door.closures:
                same_side = [o for o in self.assignments[truck].operations if o.side == op.side]
                # A pin that was set aside holds again when its door opens.
                allowed = {op.door, *self.assignments[truck].pinned}
                assert {o.door for o in same_side} <= allowed, "a called truck moved"
        self.seen = dict(visits)
        self.statuses.update(assignment.status for assignment in self.assignments.values())
        return publication


def run(events, rng, **settings):
    site = Watched(*DOORS, stock={"P": 5}, **settings)
    in_flight = None
    for time, news in delivery(events, rng):
        site.wait_until(time)
        site.deliver(news, plan=rng.random() < 0.7)
        if in_flight:
            site.commit(in_flight.solve(max_iterations=200) if rng.random() < 0.8 else None)
        in_flight = prepare(site.state, at(time)) if rng.random() < 0.2 else None
        if rng.random() < 0.05:
            visits, in_flight = site.state.visits, None
            assert site.store == site.state.records()
            site.restart()
            assert site.state.visits == visits
    site.replan()
    return site


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("progress", ["reported", "assumed"])
@pytest.mark.parametrize("clock", ["wall", "events"])
def test_every_plan_is_valid_and_the_end_is_that_of_an_orderly_delivery(clock, progress, seed):
    rng = random.Random(f"{clock} {progress} {seed}")
    events = day(rng)
    site = run(events, rng, clock=clock, progress=progress)
    assert {"expected", "called", "at_door", "done", "held"} <= site.statuses.keys()

    orderly = Site(*DOORS, stock={"P": 5}, clock=clock, progress=progress)
    for orderly.now, news in sorted(events, key=lambda item: item[0]):
        # The one exception: a pin that comes ahead of older news is judged without it.
        if news.id not in site.refused and (reason := orderly.deliver(news, plan=False).reason):
            assert "cannot be pinned" in reason
            site.deliver(event("event.retracted", site.now, event_source="test", event_id=news.id))
    assert site.state.visits == orderly.state.visits
    assert site.state.closures == orderly.state.closures

    unplanned = Site(*DOORS, stock={"P": 5}, clock=clock, progress=progress)
    for unplanned.now, news in site.deliveries[1:]:
        unplanned.deliver(news, plan=False)
    if progress == "reported":
        assert floor(unplanned) == floor(site), "the goods depend on when plans were made"

    recovered = current(DockState.from_records("esk", site.store))
    assert {(m.topic, m.key): m.value for m in recovered.messages()} == site.topics


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("progress", ["reported", "assumed"])
def test_every_plan_is_valid_under_all_the_rules(progress, seed):
    rng = random.Random(f"terminal {progress} {seed}")
    site = run(list(with_terminal_fields(day(rng), rng)), rng, progress=progress, **terminal(rng))
    assert {"expected", "called", "at_door", "done"} <= site.statuses.keys()
    recovered = current(DockState.from_records("esk", site.store))
    assert {(m.topic, m.key): m.value for m in recovered.messages()} == site.topics
