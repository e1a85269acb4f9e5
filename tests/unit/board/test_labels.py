import random

import pytest

from dockplan_board.drivers.labels import LONGEST_WHOLE, labels_of
from tests.unit.board.test_feed import Board, frames


def test_plates_and_container_numbers_stay_whole():
    assert labels_of(["AB12 CDE", "М123АВ77", "MSKU1234567", "1FUJGLDR5CLBP8834"]) == {}  # noqa: RUF001


@pytest.mark.parametrize(
    ("ids", "labels"),
    [
        (["NORTH-HAULAGE-TRAILER-00417"], ["NORTH…00417"]),
        (
            ["NORTH-HAULAGE-LEEDS-TRAILER-00417", "NORTH-HAULAGE-YORK-TRAILER-00417"],
            ["NORTH…E-LEED…00417", "NORTH…E-YORK…00417"],
        ),
        (
            [f"ROUTE-OF-THE-DAY-{a}-BY-WAY-OF-{b}-EVENING" for a, b in ("1A", "1B", "2A")],
            ["ROUTE…Y-1-BY…F-A-EV…ENING", "ROUTE…Y-1-BY…F-B-EV…ENING", "ROUTE…Y-2-BY…ENING"],
        ),
    ],
)
def test_a_label_keeps_the_ends_and_what_differs(ids, labels):
    assert labels_of(ids) == dict(zip(ids, labels, strict=True))


def families():
    chance = random.Random(1)
    yield ["A" * n + "B" + "A" * (199 - n) for n in range(200)]
    yield ["A" * n for n in range(1, 201)]
    yield ["NORTH-HAULAGE-TRAILER-00417", "NORTH…00417"]
    for _ in range(20):
        yield ["".join(chance.choices("A…", [9, 1], k=chance.randint(10, 40))) for _ in range(60)]


def test_no_two_ids_look_the_same_in_whatever_order_they_came():
    for ids in map(set, families()):
        labels = labels_of(sorted(ids))
        assert labels.keys() == {name for name in ids if len(name) > LONGEST_WHOLE}
        assert len({labels.get(name, name) for name in ids}) == len(ids)
        assert max(map(len, labels.values())) <= 32
        assert labels_of(sorted(ids, reverse=True)) == labels


def test_displays_learn_that_a_newcomer_has_changed_a_label():
    board, ids = Board(), [f"NORTH-HAULAGE-{town}-TRAILER-00417" for town in ("LEEDS", "YORK")]
    view, feed = board.sites.views["hall"], board.feed()

    def labels_sent_with(name):
        view.put_truck(name, view.trucks["R1-T0"] | {"truck": name})
        view.commit()
        return dict(frames(feed)[-1]["labels"])

    assert labels_sent_with(ids[0]) == {ids[0]: "NORTH…00417"}
    assert labels_sent_with("SHORT") == {}
    assert labels_sent_with(ids[1]) == labels_of(ids)
    view.put_door("R1", view.doors["R1"] | {"go": ids[0]})
    view.commit()
    assert frames(board.feed("R1"))[0]["labels"] == [[ids[0], "NORTH…E-LEED…00417"]]
