"""Sharing out the goods: to loadings in progress, then by rule 7, then to those of rule 13."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace

from dockplan.live.schema.inputs import SiteConfigured
from dockplan.live.snapshot.active import ActiveVisit
from dockplan.live.snapshot.inventory import Floor
from dockplan.live.snapshot.progress import StartedWork
from dockplan.live.state.door_events import Goods
from dockplan.live.state.memo import Memo
from dockplan.solver.build import share_supply
from dockplan.solver.goods import GoodsPool, goods_release
from dockplan.solver.problem import ALWAYS, Transfer


def share_goods(
    config: SiteConfigured, visits: dict[str, ActiveVisit], floor: Floor, memo: Memo
) -> Floor:
    """Put each visit's share in its place in `visits`. Returns the goods that are left."""
    loadings = [a.current for a in visits.values() if a.current and a.current.side == "shipping"]
    if loadings:
        pool = GoodsPool(reversed(floor.lots))
        for work in sorted(loadings, key=lambda work: work.start):
            _serve(config, visits, work, pool, floor.counted)
        floor = floor._replace(lots=pool.remaining())
    supply, demand, wanting = memo.get("totals", None, _Totals).update(visits)
    for lot in floor.lots:
        supply[lot.product] = supply.get(lot.product, 0) + lot.quantity
    # Only a product that falls short, or that a truck leaves behind, has to be shared out.
    scarce = {product for product, units in demand.items() if units > supply.get(product, 0)}
    trucks = {truck for product in scarce for truck in wanting[product]}
    trucks.update(t for t, a in visits.items() if a.assignment and a.assignment.left_behind)
    waiting = [visits[truck] for truck in sorted(trucks) if _order(visits[truck])]
    for active, share, short in _shares(supply, waiting, visits):
        key = share, short, any(supply.get(product) for product in active.visit.load)
        if not active.shared or active.shared[0] != key:
            active.shared = key, _with_share(active, *key)
        visits[active.visit.id] = active.shared[1]
    return floor


class _Totals:
    """The goods still to unload and to load, kept in step with the visits."""

    def __init__(self) -> None:
        self._counted: dict[str, ActiveVisit] = {}
        self._supply, self._demand = dict[str, int](), dict[str, int]()
        self._wanting: dict[str, set[str]] = {}

    def update(
        self, visits: dict[str, ActiveVisit]
    ) -> tuple[dict[str, int], Goods, Mapping[str, set[str]]]:
        """By product: the units that come, those that are wanted, and the trucks that want any."""
        before, self._counted = self._counted, dict(visits)
        for truck, new in visits.items():
            old = before.pop(truck, None)
            if old is not new and (not old or _cargo(old) != _cargo(new)):
                self._count(old, -1)
                self._count(new, 1)
        for old in before.values():
            self._count(old, -1)
        return dict(self._supply), self._demand, self._wanting

    def _count(self, active: ActiveVisit | None, sign: int) -> None:
        if active is None:
            return
        for totals, cargo in zip((self._supply, self._demand), _cargo(active), strict=True):
            for product, quantity in cargo.items():
                totals[product] = totals.get(product, 0) + sign * quantity
                if not totals[product]:
                    del totals[product]
        for product in _order(active):
            self._wanting.setdefault(product, set()).symmetric_difference_update([active.visit.id])
            if not self._wanting[product]:
                del self._wanting[product]


def _cargo(active: ActiveVisit) -> tuple[Goods, Goods]:
    return active.remaining.get("receiving", {}), _order(active)


def _order(active: ActiveVisit) -> Goods:
    """A truck that only lacks a door keeps its place in the line for goods."""
    return active.visit.load if "shipping" in active.remaining or active.hold == "no_door" else {}


def _shares(
    supply: Goods, waiting: list[ActiveVisit], visits: Mapping[str, ActiveVisit]
) -> Iterator[tuple[ActiveVisit, Goods, dict[str, int]]]:
    """For each truck that does not get all its load: its share, and the rest.

    One that may leave short first gets what the last plan gave it, and then any goods that were
    lacking. What that plan chose to leave behind is for the search to think again about.
    Those of a truck that has just come are wanted again, so that its door is chosen with them in
    mind.
    """
    lacked, left = {}, {}
    for active in waiting:
        if (last := active.assignment) and last.short and active.visit.may_leave_short:
            lacked[active.visit.id] = last.short
            # More of such a product would be the very goods that it was not to wait for.
            behind = {p for source, p, _ in last.left_behind if not _has_just_come(visits, source)}
            left[active.visit.id] = {p: n for p, n in last.short.items() if p in behind}
    granted, _ = share_supply(supply, [active.visit.truck for active in waiting], lacked, left)
    for active in waiting:
        visit = active.visit
        if (share := granted[visit.id]) != visit.load:
            yield active, share, dict(Counter(visit.load) - Counter(share))


def _has_just_come(visits: Mapping[str, ActiveVisit], truck: str | None) -> bool:
    active = visits.get(truck or "")
    last = active.assignment if active and active.visit.arrived is not None else None
    return last is not None and not last.arrived


def _with_share(
    active: ActiveVisit, share: Goods, short: dict[str, int], has_supply: bool
) -> ActiveVisit:
    active = replace(active, short=short, remaining=dict(active.remaining))
    if "shipping" in active.remaining:
        active.remaining["shipping"] = share
        # The search may yet find goods for one that can leave short.
        if not share and not (active.visit.may_leave_short and has_supply):
            del active.remaining["shipping"]
            active.hold, active.held_side = "no_goods", "shipping"
    return active


def _serve(
    config: SiteConfigured,
    visits: dict[str, ActiveVisit],
    work: StartedWork,
    pool: GoodsPool,
    counted: Goods,
) -> None:
    active, lots = visits[work.truck], []
    for product, ordered in active.visit.load.items():
        wanted = work.cargo.get(product, 0)
        missing = ordered - wanted
        if wanted and counted.get(product, work.start) > work.start:
            # Counted since the loading began, so the count leaves these out.
            active.transfers.append(Transfer(None, work.truck, product, wanted))
            lots.append((ALWAYS, wanted))
            wanted = 0
        for source, _, quantity, ready in pool.take({product: wanted}):
            active.transfers.append(Transfer(source, work.truck, product, quantity))
            lots.append((ready, quantity))
            wanted -= quantity
        for ready, source in _unloadings(config, visits, product) if wanted else ():
            feeder = visits[source]
            cargo = Counter(feeder.remaining["receiving"])
            if quantity := min(wanted, cargo[product]):
                rest = dict(cargo - Counter({product: quantity}))
                visits[source] = replace(feeder, remaining=feeder.remaining | {"receiving": rest})
                active.owed.append(Transfer(source, work.truck, product, quantity))
                lots.append((ready, quantity))
                wanted -= quantity
        if missing := missing + wanted:
            active.short[product] = missing
    active.transfers += active.owed
    if config.loading == "rolling":
        # It cannot get ahead of its goods.
        duration = active.visit.duration("shipping", config.timing, work.cargo, work.door)
        work.end = max(work.end, goods_release(lots, duration) + duration)


def _unloadings(
    config: SiteConfigured, visits: dict[str, ActiveVisit], product: str
) -> list[tuple[int, str]]:
    """The trucks that still have a product to unload, and about when it will be ready."""
    found, timing = [], config.timing
    for truck, active in visits.items():
        if product in active.remaining.get("receiving", ()):
            end = (active.visit.arrival or 0) + timing.enter
            end += active.visit.duration("receiving", timing)
            if active.assignment and (planned := active.assignment.operation("receiving")):
                end = max(end, planned.end)
            found.append((active.visit.arrived is None, end + timing.goods_transfer, truck))
    return [(ready, truck) for _, ready, truck in sorted(found)]
