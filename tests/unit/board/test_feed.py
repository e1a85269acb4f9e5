import random
import time
import tracemalloc
from types import SimpleNamespace

import orjson
import pytest

from dockplan_board.actions import read_action
from dockplan_board.consumer import ViewBuilder
from dockplan_board.displays import DisplayFeed
from dockplan_board.sites import STALE_AFTER_SECONDS, Sites
from dockplan_bus.dead_letters import DeadLetter, Original
from dockplan_bus.topics import Topics
from tests.support.outputs import Hall

TOPICS = Topics("t")


class Board:
    def __init__(self):
        self.hall, self.sites, self.builder = Hall(), Sites(), ViewBuilder(TOPICS)
        self.sites.replace(self.builder.views)
        self.sites.broker_heard_at = time.monotonic()
        self.take(*self.hall.everything())

    def take(self, *messages, live=True, headers=()):
        place = {"partition": 0, "offset": 0, "timestamp": 0, "headers": headers}
        records = [
            SimpleNamespace(topic=getattr(TOPICS, topic), key=key, value=value, **place)
            for topic, key, value in messages
        ]
        self.builder.take(records, live=live)

    def feed(self, door=None):
        return DisplayFeed(self.sites, "hall", door)


@pytest.fixture
def board():
    return Board()


def frames(feed, pulses=False):
    return [f for f in map(orjson.loads, feed.frames()) if (f["type"] == "pulse") == pulses]


def test_a_display_gets_the_whole_picture_and_then_only_changes(board):
    feed = board.feed()
    [first] = frames(feed)
    assert (first["type"], len(first["trucks"]), len(first["doors"])) == ("snapshot", 12, 4)
    assert frames(feed) == []
    board.take(
        board.hall.assignment("R1", 0, status="called"), ("assignments", b"hall/R2-T1", None)
    )
    [change] = frames(feed)
    assert [(t["truck"], t["status"]) for t in change["trucks"]] == [("R1-T0", "called")]
    assert (change["type"], change["ended"], change["doors"]) == ("change", ["R2-T1"], [])


def test_a_display_that_reads_at_any_pace_ends_with_the_true_picture(board):
    chance, feed, shown = random.Random(1), board.feed(), {}
    for step in range(60):
        for _ in range(chance.choice([1, 2, 15, 16, 17, 40])):
            door, turn = chance.choice(board.hall.doors), chance.randrange(9)
            topic, key, value = board.hall.assignment(door, turn, reason=str(step))
            board.take((topic, key, value if chance.random() < 0.7 else None))
        for frame in frames(feed):
            kept = {} if frame["type"] == "snapshot" else shown
            shown = {name: truck for name, truck in kept.items() if name not in frame["ended"]}
            shown |= {truck["truck"]: truck for truck in frame["trucks"]}
        assert shown == board.sites.views["hall"].trucks


def test_nothing_is_kept_for_a_display_that_does_not_read(board):
    feed = board.feed()
    frames(feed)
    held = []
    tracemalloc.start()
    try:
        for number in range(400):
            board.take(board.hall.assignment("R1", 0, reason=f"{number:10000}"))
            held.append(tracemalloc.get_traced_memory()[0])
    finally:
        tracemalloc.stop()
    assert held[-1] - held[99] < 300_000, "these 300 changes come to 3 MB"
    assert [frame["type"] for frame in frames(feed)] == ["snapshot"]


def test_a_door_display_hears_only_of_its_own_door(board):
    feed = board.feed("R1")
    assert [truck["truck"] for truck in frames(feed)[0]["trucks"]] == ["R1-T0", "R1-T1", "R1-T2"]
    board.hall.version = 2
    board.take(board.hall.assignment("R2", 0), board.hall.door("R2"), board.hall.plan())
    assert frames(feed) == []
    board.take(board.hall.door("R1"))
    assert frames(feed)[0]["doors"][0]["version"] == 2


def test_an_older_version_is_ignored(board):
    old = board.hall.everything()
    board.take(*board.hall.replan())
    board.take(*old)
    view = board.sites.views["hall"]
    held = view.trucks["R1-T0"], view.doors["R1"], view.plan
    assert [data["version"] for data in held] == [2, 2, 2]


@pytest.mark.parametrize("topic", ["assignments", "doors", "plans", "heartbeats", "dead_letters"])
@pytest.mark.parametrize("value", [b"\xff", b"[]", b"{}", b'{"data":7}', b'{"data":{"version":9}}'])
def test_an_unreadable_message_changes_nothing(board, topic, value):
    before = frames(board.feed())
    board.take((topic, b"hall/R1", value), (topic, None, value), (topic, b"\xff", value))
    assert frames(board.feed()) == before
    assert list(board.sites.views) == ["hall"]


def test_a_site_whose_keys_are_all_deleted_is_forgotten(board):
    board.take(*((topic, key, None) for topic, key, _ in board.hall.everything()))
    assert board.sites.directory() == []


def test_a_display_is_told_what_is_gone(board):
    def stale():
        return frames(board.feed(), pulses=True)[0]["stale"]

    board.take(board.hall.heartbeat(), live=False)
    assert stale() == "scheduler"
    board.take(board.hall.heartbeat())
    assert stale() is None
    board.sites.views["hall"].heard_at -= STALE_AFTER_SECONDS
    assert stale() == "scheduler"
    board.sites.broker_heard_at -= STALE_AFTER_SECONDS
    assert stale() == "broker"


def test_a_board_that_has_read_nothing_does_not_wipe_a_display():
    assert frames(DisplayFeed(Sites(), "hall", None)) == []


def test_the_refusal_of_an_action_reaches_the_displays(board):
    action = {"type": "dockplan.door.opened", "data": {"site": "hall", "door": "X"}}
    [event] = read_action(orjson.dumps(action)).events
    for value in (event.to_json(), event.model_copy(update={"source": "gate"}).to_json()):
        letter = DeadLetter("refused", "no door X", Original.unplaced(value)).message("e", 10**6)
        board.take(("dead_letters", None, letter["value"]), headers=letter["headers"])
    [pulse] = frames(board.feed(), pulses=True)
    assert pulse["refusals"] == [{"id": event.id, "reason": "no door X"}]
