import random

import pytest

from dockplan_bus import ledger as ledger_module
from dockplan_bus.dead_letters import DeadLetter, Original
from dockplan_bus.entries import Bookmark, Entry
from dockplan_bus.frames import StoredDataError
from dockplan_bus.ledger import Ledger, reading_start


@pytest.fixture(autouse=True)
def small_pages(monkeypatch):
    monkeypatch.setattr(ledger_module, "PAGE_BYTES", 80)


def read(log, start=0):
    ledger = Ledger("the log", start)
    for offset, page in log:
        ledger.feed(offset, page.key, page.value)
    return ledger


def pages_for(ledger, changes, writer):
    snapshot = ledger.wants_snapshot
    entry = Entry(ledger.everything_after(changes) if snapshot else changes, Bookmark())
    return ledger.paginate(entry.to_bytes(), writer, snapshot=snapshot)


def compacted(log):
    last = {page.key: offset for offset, page in log}
    kept = [(o, page) for o, page in log[:-1] if last[page.key] == o and page.value]
    return kept + log[-1:]


@pytest.mark.parametrize("seed", range(20))
def test_racing_and_crashing_writers_leave_just_the_acknowledged_entries(seed):
    """Writers take turns page by page. Each entry counts up from what its writer last read."""
    chance = random.Random(seed)
    log, acknowledged, names = [], [], (f"writer-{number}" for number in range(10**6))

    def writer():
        while True:
            ledger, name = read(log), next(names)
            unbroken = True
            while unbroken:
                count = int(ledger.sites.get("site", {}).get("count", 0)) + 1
                changes = {"count": b"%d" % count, f"t{count}": b"1", f"t{count - 3}": None}
                pages = pages_for(ledger, {"site": changes}, name)
                for page in pages:
                    yield
                    if chance.random() < 0.03:
                        unbroken = False
                        break
                    unbroken &= len(log) == ledger.end
                    log.append((len(log), page))
                    if unbroken:
                        ledger.feed(len(log) - 1, page.key, page.value)
                if unbroken:
                    acknowledged.append(count)
                    for page in ledger.tombstones():
                        unbroken &= len(log) == ledger.end
                        log.append((len(log), page))
                        ledger.feed(len(log) - 1, page.key, None)

    writers = [writer(), writer()]
    for _ in range(40):
        active = chance.choice(writers)
        for _ in range(chance.randrange(1, 15)):
            next(active)

    last = len(acknowledged)
    assert acknowledged == list(range(1, last + 1))
    wanted = {"count": b"%d" % last, **{f"t{last - back}": b"1" for back in range(3)}}
    assert len(compacted(log)) < len(log)
    for ledger in (read(log), read(compacted(log)), read(log, reading_start(log[-1][1].key))):
        assert ledger.whole
        assert ledger.sites == {"site": wanted}


def test_an_entry_after_a_lost_one_is_not_applied(monkeypatch):
    monkeypatch.setattr(ledger_module, "PAGE_BYTES", 10_000)
    log = []
    for number in range(3):
        (page,) = pages_for(read(log), {"site": {f"t{number}": b"1"}}, "writer")
        log.append((number, page))
    ledger = read([log[0], log[2]])
    assert (ledger.whole, ledger.sites) == (False, {"site": {"t0": b"1"}})
    for offset, page in log:
        ledger.feed(offset, page.key, page.value)
    assert (ledger.whole, len(ledger.sites["site"])) == (True, 3)


def test_a_stray_record_is_passed_over_and_a_newer_format_is_not():
    ledger = Ledger("the log")
    assert ledger.feed(0, b"key", b"hello") == ledger.feed(1, None, b"[]") == set()
    with pytest.raises(StoredDataError, match="the log at offset 2 has format 2"):
        ledger.feed(2, b"key", b'{"format": 2}')


def test_an_entry_keeps_any_bytes():
    original = Original(1, 2, 3, b"\xff", b"\x00\n\xfe", [("name", None), ("ü", b"\x80")])
    entry = Entry(
        {"ş": {"a\nb": b'"\n"', "gone": None}},
        Bookmark(8, 5, {"0": [1, 2]}, {"plans": 4}, {"plans": ["ş"]}),
        [DeadLetter("refused", "why", original)],
    )
    assert Entry.from_bytes(entry.to_bytes(), "here") == entry
