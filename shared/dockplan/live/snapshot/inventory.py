"""The goods in the hall: what was counted, plus what came in since, less what went out."""

from typing import NamedTuple

from dockplan.live.snapshot.progress import Started, StartedWork
from dockplan.live.state.clock import BEFORE_CLOCK
from dockplan.live.state.event_log import order
from dockplan.live.state.site import DockState
from dockplan.live.state.storage import InventoryPage
from dockplan.model.limits import MAX_ID_LENGTH
from dockplan.solver.problem import ALWAYS, Lot

_PAGE_SIZE = 500
# In a plan an id stands for its latest visit, so an earlier one gets a name too long to be an id.
_EARLIER_VISIT = "-" * MAX_ID_LENGTH


class Floor(NamedTuple):
    """The goods in the hall, in the order in which they are ready."""

    lots: list[Lot]
    # When each product was last counted, and the door at which each source was unloaded.
    counted: dict[str, int]
    doors: dict[str | None, str]
    # Whether lots keep their source once they have crossed the hall.
    is_traced: bool

    @staticmethod
    def name(source: str | None) -> str | None:
        """A lot's source as it is published."""
        return source if source and len(source) <= MAX_ID_LENGTH else None


def inventory_at(state: DockState, started: Started, until: int | None = None) -> dict[str, int]:
    """Units by product. Goods being unloaded are in, and goods being loaded are not yet out."""
    return _balance(state, started, until)[0]


def floor_of(state: DockState, started: Started, now: int | None) -> Floor:
    """Goods that have crossed the hall count as stock, unless it matters where they came from."""
    config, visits = state.settings, state.visits.values()
    is_traced = bool(config.travel_price) or any(v.may_leave_short for v in visits)
    since = ALWAYS if is_traced or now is None else now - config.timing.goods_transfer
    moves = [work for work in started.all() if work.done or work.side == "receiving"]
    unloadings = [w for w in moves if w.side == "receiving" and (w.end > since or not w.done)]
    counts = dict(state.counts), dict(state.inventory), len(started.earlier)
    key = config, state.matching, is_traced, moves, len(unloadings), counts
    return state.memo.get("floor", key, lambda: _floor(state, started, unloadings, is_traced))


def _floor(
    state: DockState, started: Started, unloadings: list[StartedWork], is_traced: bool
) -> Floor:
    config = state.settings
    goods, counted = _balance(state, started, None)
    transfer, positions = config.timing.goods_transfer, state.doors if config.travel_price else {}
    found, doors = [], dict[str | None, str]()
    # What has been taken was the first to come, so the latest unloadings keep theirs.
    for work in sorted(unloadings, key=lambda work: (work.end, work.truck), reverse=True):
        for product, brought in work.cargo.items():
            if not (quantity := min(brought, goods.get(product, 0))):
                continue
            # A count says how much there is, and not where.
            is_counted = work.done and work.end <= counted.get(product, BEFORE_CLOCK)
            if is_counted and not is_traced:
                continue
            goods[product] -= quantity
            source: str | None = work.truck
            if work is not started.get((work.truck, "receiving")):
                source = f"{_EARLIER_VISIT}{work.end}/{work.truck}" if is_traced else None
            door = positions.get(work.door or "")
            doors.update([(source, work.door)] if source and work.door else [])
            ready = ALWAYS if is_counted else work.end + transfer
            found.append(Lot(source, product, quantity, ready, door.position if door else None))
    found += [Lot(None, product, n) for product, n in sorted(goods.items(), reverse=True) if n]
    return Floor(found[::-1], counted, doors, is_traced)


def carry_forward(state: DockState, started: Started, until: int) -> None:
    """Fold all that moved by `until` into the opening balance, so that it can be forgotten."""
    if until <= _opened(state):
        return
    lines = sorted(inventory_at(state, started, until).items())
    state.touched.update("floor/" + page for page in state.inventory)
    state.inventory.clear()
    for first in range(0, len(lines) or 1, _PAGE_SIZE):
        page = str(first // _PAGE_SIZE)
        state.inventory[page] = InventoryPage(until, dict(lines[first : first + _PAGE_SIZE]))
        state.touched.add("floor/" + page)


def _opened(state: DockState) -> int:
    return state.inventory["0"].at if state.inventory else BEFORE_CLOCK - 1


def _balance(
    state: DockState, started: Started, until: int | None
) -> tuple[dict[str, int], dict[str, int]]:
    opened, last = _opened(state), -BEFORE_CLOCK if until is None else until
    opening = {p: n for page in state.inventory.values() for p, n in page.goods.items()}
    matching = state.matching
    goods = dict(matching.convert(opening))
    counted: dict[str, int] = {}
    for count in sorted(state.counts.values(), key=order):
        if opened < count.at <= last:
            goods.update(figures := matching.convert(count.data))
            counted.update(dict.fromkeys(figures, count.at))
    # In at the start and out at the end, so that a late report of a finish cannot put a loading
    # before the unloading that fed it.
    moves = [
        (work.start if work.side == "receiving" else work.end, work.side, work.truck, work)
        for work in started.all()
        if work.done or work.side == "receiving"
    ]
    for at, side, _, work in sorted(moves, key=lambda move: move[:3]):
        if not opened < at <= last:
            continue
        for product, quantity in work.cargo.items():
            if side == "shipping":
                if work.start >= counted.get(product, BEFORE_CLOCK):
                    matching.take(goods, product, quantity)
            elif not work.done or work.end > counted.get(product, BEFORE_CLOCK):
                goods[product] = goods.get(product, 0) + quantity
    return {product: quantity for product, quantity in goods.items() if quantity}, counted
