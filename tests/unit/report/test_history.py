"""Which visits stand, how many are kept, and what a live page is told of them."""

from itertools import permutations

import pytest

from dockplan.report.history import History
from dockplan_board.history.store import MOST_SHOWN, HistoryStore
from tests.support.visits import HOUR, ZERO, completed, withdrawn, work


def history_of(*messages, most=10_000):
    history = History(most)
    for message in messages:
        history.take(message)
    return history


def standing(history, site="esk"):
    return [(visit.truck, visit.ended - ZERO) for visit in history.sites[site].visits()]


@pytest.mark.parametrize(
    ("last", "left"), [(completed("A", 30, revision=3), [("A", 30)]), (withdrawn("A", 3), [])]
)
def test_the_highest_revision_stands_in_any_order_and_through_repeats(last, left):
    for order in permutations([completed("A", 10), withdrawn("A", 2), last]):
        assert standing(history_of(*order, *order)) == left


def test_visits_are_told_apart_by_site_truck_and_visit():
    again, elsewhere = completed("A", 20, visit="v2"), completed("A", 40, site="izm")
    history = history_of(completed("A", 10), again, completed("B", 30), elsewhere)
    assert standing(history) == [("A", 10), ("A", 20), ("B", 30)]
    assert standing(history, "izm") == [("A", 40)]


def test_the_busiest_site_loses_its_oldest_visits_and_notes_how_far():
    busy = (completed(f"T{n}", n) for n in range(20))
    history = history_of(completed("Q", 1, site="quiet"), *busy, most=4)
    assert standing(history) == [("T17", 17), ("T18", 18), ("T19", 19)]
    assert standing(history, "quiet") == [("Q", 1)]
    assert [site.dropped_until for site in history.sites.values()] == [None, ZERO + 16]


def test_withdrawals_and_sites_count_towards_the_limit():
    assert len(history_of(*(withdrawn(f"T{n}", 2) for n in range(9)), most=4).sites["esk"]) == 4
    assert len(history_of(*(completed("A", 0, site=f"s{n}") for n in range(9)), most=4).sites) == 4


def test_a_page_gets_the_shift_and_then_only_what_changes():
    left = completed("A", 3 * HOUR, work("S1", 70, 90), window=(0, 100), tardiness=5)
    history, store = history_of(completed("old", HOUR), left), HistoryStore()
    store.replace(history)
    now = ZERO + 14 * HOUR
    first = store.news("esk", "", now)
    [(key, visit)] = first["changes"]
    assert (first["whole"], key, visit["on_time"]) == (True, "A/v1", False)
    assert (visit["operations"][0]["start"], visit["window"]["end"]) == (ZERO + 70, ZERO + 100)
    assert store.news("esk", first["cursor"], now)["changes"] == []

    history.take(completed("B", 4 * HOUR))
    history.take(withdrawn("A", 2))
    later = store.news("esk", first["cursor"], now)
    told = [(key, visit and visit["truck"]) for key, visit in later["changes"]]
    assert (later["whole"], told) == (False, [("B/v1", "B"), ("A/v1", None)])

    store.replace(history_of(*(completed(f"T{n}", 3 * HOUR) for n in range(MOST_SHOWN + 5))))
    anew = store.news("esk", later["cursor"], now)
    assert (anew["whole"], len(anew["changes"])) == (True, MOST_SHOWN)
    assert anew["changes"][0][0] == "T5/v1"


def test_a_published_time_is_read_as_any_other():
    quick, usual = (
        completed("A", f"2026-03-02T{t}", moment=str) for t in ("06:00:07Z", "09:00:07+03:00")
    )
    assert (quick.ended, quick.ended.tzinfo) == (usual.ended, usual.ended.tzinfo)
    with pytest.raises(ValueError, match="a time must be"):
        completed("A", "2026-02-30T06:00:00Z", moment=str)
