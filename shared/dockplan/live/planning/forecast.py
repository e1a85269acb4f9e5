"""How soon each operation could start if doors were no limit, and who waits for whose goods."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from dockplan.live.snapshot.snapshot import Snapshot
from dockplan.model.fields import Side
from dockplan.solver.goods import GoodsPool, lot_offsets
from dockplan.solver.problem import ALWAYS, NEVER, Lot, Operation

# Goods should be unloaded this many of the site's margins before they are needed.
GOODS_MARGINS = 2
_Key = tuple[str, Side]
# The fields of an operation that bear on a forecast come before its doors.
_TIMED_FIELDS = Operation._fields.index("allowed_doors")


class Forecast(NamedTuple):
    """What is known of an operation before any search."""

    soonest: int
    # It waits for nothing that is still to come: no arrival, and no unloading.
    is_sure: bool
    # For each loading that an unloading feeds: the last start that does not delay it, its weight.
    feeds: tuple[tuple[int, int], ...] = ()


class Forecaster:
    """Goods go first in, first out, to the earliest window end.

    It keeps its last results, and works out again only the products that a change bears on.
    """

    def __init__(self) -> None:
        self._ops: dict[_Key, Operation] = {}
        self._forecasts: dict[_Key, Forecast] = {}
        self._lots: dict[str, list[Lot]] = {}
        # By product: the operations that give or take it, and the lots that each loading takes.
        self._users: dict[str, set[_Key]] = {}
        self._taken: dict[str, dict[str, list[tuple[str | None, str, int, int]]]] = {}
        # The entries of `feeds` by unloading and loading, and the unloadings of each loading.
        self._feeds: dict[str, dict[str, tuple[int, int]]] = {}
        self._feeders: dict[str, list[str]] = {}

    def forecast(self, snapshot: Snapshot, ops: Sequence[Operation]) -> list[Forecast]:
        """One for each operation."""
        stale, products = self._take_in(ops)
        lots = defaultdict(list)
        for lot in snapshot.floor.lots:
            lots[lot.product].append(lot)
        if lots != self._lots:
            products.update(p for p in lots | self._lots if lots.get(p) != self._lots.get(p))
            self._lots = dict(lots)
        for product in products:
            stale.update((truck, "shipping") for truck in self._allocate(product))
        # What those in the yard wait for can change with no change to their operations.
        in_yard = [a for a in snapshot.visits.values() if a.visit.arrived is not None]
        stale.update((a.visit.id, side) for a in in_yard for side in a.remaining)
        for truck in {truck for truck, _ in stale}:
            stale.update((feeder, "receiving") for feeder in self._loading(snapshot, truck))
        for key in stale:
            if key[1] == "receiving" and (op := self._ops.get(key)):
                feeds = tuple(sorted(self._feeds.get(op.truck, {}).values()))
                is_sure = snapshot.visits[op.truck].waits_for("receiving")
                self._forecasts[key] = Forecast(op.release, is_sure, feeds)
        # A loading that has begun needs its goods at once.
        urgent: dict[_Key, Forecast] = {}
        for active in in_yard:
            for key in {(transfer.source or "", "receiving") for transfer in active.owed}:
                own = urgent.get(key) or self._forecasts[key]
                need = own.soonest, active.visit.truck.tardiness_weight
                urgent[key] = own._replace(feeds=(need, *own.feeds))
        forecasts = self._forecasts | urgent if urgent else self._forecasts
        return [forecasts[key] for key in self._ops]

    def _take_in(self, ops: Sequence[Operation]) -> tuple[set[_Key], set[str]]:
        """Returns the operations that are new, changed or gone, and their products."""
        before, self._ops = self._ops, {(op.truck, op.side): op for op in ops}
        stale, products = set[_Key](), set[str]()
        changes: list[tuple[_Key, Operation | None, Operation | None]] = [
            (key, old, op)
            for key, op in self._ops.items()
            if (old := before.pop(key, None)) is not op and not (old and _is_alike(old, op))
        ]
        changes += ((key, old, None) for key, old in before.items())
        for key, old, new in changes:
            stale.add(key)
            self._forecasts.pop(key, None)
            # Who gets what depends on when goods come, and on the order of the loadings.
            if not (old and new and old.cargo == new.cargo and _turn(old) == _turn(new)):
                for product in old.cargo if old else ():
                    self._users[product].discard(key)
                    products.add(product)
                for product in new.cargo if new else ():
                    self._users.setdefault(product, set()).add(key)
                    products.add(product)
        return stale, products

    def _allocate(self, product: str) -> list[str]:
        """Hand a product out again. Returns the trucks that get other lots than before."""
        before = self._taken.pop(product, {})
        ops = [self._ops[key] for key in sorted(self._users.get(product, ()))]
        if not ops:
            self._users.pop(product, None)
            return []
        unloaded = [
            (_turn(op), op.truck, {product: op.cargo[product]})
            for op in ops
            if op.side == "receiving"
        ]
        pool = GoodsPool(self._lots.get(product, ()), unloaded)
        loadings = sorted((op for op in ops if op.side == "shipping"), key=_turn)
        taken = {op.truck: pool.take({product: op.cargo[product]}) for op in loadings}
        self._taken[product] = taken
        return [truck for truck, lots in taken.items() if lots != before.get(truck)]

    def _loading(self, snapshot: Snapshot, truck: str) -> list[str]:
        """Forecast a truck's loading, if it has one. Returns its feeders, past and present."""
        before = self._feeders.pop(truck, [])
        for feeder in before:
            del self._feeds[feeder][truck]
            if not self._feeds[feeder]:
                del self._feeds[feeder]
        if (op := self._ops.get((truck, "shipping"))) is None:
            return before
        forecast, lags = self._wait(snapshot, op)
        if window := op.start_window:
            last = max(window[1] - GOODS_MARGINS * snapshot.config.policy.margin, forecast.soonest)
            for feeder, lag in lags.items():
                self._feeds.setdefault(feeder, {})[truck] = last - lag, op.weight("tardiness")
            self._feeders[truck] = list(lags)
            forecast = forecast._replace(soonest=max(forecast.soonest, op.target))
        self._forecasts[truck, "shipping"] = forecast
        return [*before, *lags]

    def _wait(self, snapshot: Snapshot, op: Operation) -> tuple[Forecast, Mapping[str, int]]:
        """Also, by unloading that it waits for: from that one's start to this loading's."""
        rolling = op.duration * (snapshot.config.loading == "rolling")
        lots = [lot for product in op.cargo for lot in self._taken[product][op.truck]]
        is_sure, present = snapshot.visits[op.truck].waits_for("shipping"), op.release
        lags: dict[str, int] = {}
        if rolling:
            lots.sort(key=lambda lot: lot[3])
        goods, offsets = ALWAYS, lot_offsets([lot[2] for lot in lots], rolling)
        for (source, _, _, ready), offset in zip(lots, offsets, strict=True):
            goods = max(goods, ready - offset)
            if feeder := self._ops.get((source or "", "receiving")):
                lag = feeder.goods_ready_lag - offset
                lags[feeder.truck] = max(lag, lags.get(feeder.truck, lag))
                is_sure = False
            elif work := snapshot.started.get((source or "", "receiving")):
                is_sure &= work.done
        if first := self._ops.get((op.truck, "receiving")):
            present = max(present, first.release + first.truck_ready_lag)
            lags[op.truck] = max(lags.get(op.truck, 0), first.truck_ready_lag)
        if op.flexible and (window := op.start_window):
            # It need not wait for goods that would make it late.
            goods = min(goods, window[1])
        return Forecast(max(present, goods), is_sure), lags


def _is_alike(one: Operation, other: Operation) -> bool:
    return one[:_TIMED_FIELDS] == other[:_TIMED_FIELDS] and one.flexible == other.flexible


def _turn(op: Operation) -> int:
    """When an unloading's goods could be ready, or when a loading's window ends."""
    if op.side == "receiving":
        return op.release + op.goods_ready_lag
    return window[1] + op.departure_lag if (window := op.start_window) else NEVER
